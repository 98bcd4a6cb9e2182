//! Rebuilds when an embedded explanation changes.

fn main() {
    println!("cargo::rerun-if-changed=src/toolbox/explanations");
}
