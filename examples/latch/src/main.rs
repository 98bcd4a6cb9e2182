//! A verifier for Latch, a small language with cells, locks and closures. `docs/new-frontend.md` walks through it.

mod declarations;
mod expressions;
mod reader;
mod statements;

use std::path::PathBuf;
use std::process::ExitCode;

use viperkit::{Frontend, Sources, Tool, Translation, UsageError, clap};

/// Verifies a Latch program
#[derive(clap::Parser)]
#[command(name = "latch")]
struct Latch {
    /// The file to verify
    file: PathBuf,
}

impl Frontend for Latch {
    const EXTENSIONS: &'static [&'static str] = &["latch"];

    fn translate(&self, sources: &mut Sources) -> Result<Vec<Translation>, UsageError> {
        let mut translation = match sources.load(&self.file) {
            Ok(file) => Translation::new(&self.file, declarations::program(sources, file).map_err(|error| vec![error])),
            Err(error) => Translation::unloaded(&self.file, error)?,
        };
        // Latch's types are Viper's, so Viper's checker can report the user's type errors.
        translation.handwritten = true;
        Ok(vec![translation])
    }
}

fn main() -> ExitCode {
    Tool::of::<Latch>().main()
}

#[test]
fn programs_have_the_errors_that_they_state() {
    let programs = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("programs");
    let run = viperkit::run_tests(&[Tool::of::<Latch>()], &[programs], &["--no-cache".into()]).unwrap();
    assert!(run.failures.is_empty() && run.passed > 0, "{}", run.failures.join("\n"));
}
