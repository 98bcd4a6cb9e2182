//! Verifies Python.

fn main() -> std::process::ExitCode {
    viperkit::Tool::of::<viperkit::languages::Nagini>().main()
}
