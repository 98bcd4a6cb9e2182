//! Rebuilds the crate when an embedded file is added, changed or removed.

fn main() {
    for folder in ["chalice", "go", "python", "viper"] {
        println!("cargo::rerun-if-changed={folder}");
    }
}
