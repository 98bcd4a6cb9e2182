//! Verifies annotated Go, Python and Chalice through Viper, and is a library for writing further frontends.
//!
//! A frontend implements [`Frontend`]: source in, extended Viper or diagnostics out. [`Tool::of`] gives it lowering,
//! slicing, the cache, the verifier, errors in the source's terms, a command line and the test runner.
#![warn(missing_docs)]

mod driver;
mod frontend;
pub mod languages;
mod output;
mod report;
mod settings;
mod testing;
mod tool;
mod toolbox;
mod verify;

pub use clap;
pub use frontend::{Failure, Frontend, Translation, UsageError};
pub use report::{Report, Verdict};
pub use settings::{Emit, Format, Settings};
pub use testing::{TestRun, run_tests};
pub use tool::Tool;
#[doc(hidden)]
pub use toolbox::main as toolbox_main;
pub use viper_ast as ast;
pub use viperkit_backend::Verifier;
pub use viperkit_common::{Diagnostic, FileId, Kind, Label, LoadError, Position, Severity, Sources, Span};
