//! Verifies Go.

fn main() -> std::process::ExitCode {
    viperkit::Tool::of::<viperkit::languages::Gobra>().main()
}
