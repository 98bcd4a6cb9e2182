//! The flags of `chalice-rs`.

use std::path::PathBuf;

use crate::{Frontend, Sources, Translation, UsageError};

/// Verifies Chalice
#[derive(clap::Parser, Debug)]
#[command(name = "chalice-rs")]
pub struct Chalice {
    /// The file to verify
    file: PathBuf,
}

impl Frontend for Chalice {
    const EXTENSIONS: &'static [&'static str] = &["chalice"];

    fn translate(&self, _sources: &mut Sources) -> Result<Vec<Translation>, UsageError> {
        Err(UsageError::new(format!("cannot verify {}: Chalice has no encoder", self.file.display())))
    }
}
