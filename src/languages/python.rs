//! The flags of `nagini-rs`.

use std::path::PathBuf;

use crate::{Frontend, Sources, Translation, UsageError};

/// Verifies Python
#[derive(clap::Parser, Debug)]
#[command(name = "nagini-rs")]
pub struct Nagini {
    /// The file to verify
    file: PathBuf,
}

impl Frontend for Nagini {
    const EXTENSIONS: &'static [&'static str] = &["py"];

    fn translate(&self, _sources: &mut Sources) -> Result<Vec<Translation>, UsageError> {
        Err(UsageError::new(format!("cannot verify {}: Python has no encoder", self.file.display())))
    }
}
