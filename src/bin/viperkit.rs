//! Verifies files of any language, runs annotated tests, and looks after the back end.

fn main() -> std::process::ExitCode {
    viperkit::toolbox_main()
}
