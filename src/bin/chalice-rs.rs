//! Verifies Chalice.

fn main() -> std::process::ExitCode {
    viperkit::Tool::of::<viperkit::languages::Chalice>().main()
}
