//! The flags of `gobra-rs`.

use std::path::PathBuf;

use crate::{Frontend, Sources, Translation, UsageError};

/// Verifies Go
#[derive(clap::Parser, Debug)]
#[command(name = "gobra-rs")]
pub struct Gobra {
    /// The file to verify
    file: PathBuf,
}

impl Frontend for Gobra {
    const EXTENSIONS: &'static [&'static str] = &["go", "gobra"];

    fn translate(&self, _sources: &mut Sources) -> Result<Vec<Translation>, UsageError> {
        Err(UsageError::new(format!("cannot verify {}: Go has no encoder", self.file.display())))
    }
}
