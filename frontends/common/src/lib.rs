//! Source files, spans and diagnostics for Viperkit. Nothing here knows a language.

mod decode;
mod diagnostic;
mod render;
mod source;
#[cfg(feature = "tree-sitter")]
pub mod syntax;

pub use decode::{DecodeError, decode};
pub use diagnostic::{Diagnostic, Kind, Label, Severity};
pub use render::{Style, render};
pub use source::{FileId, LoadError, MAX_FILE_BYTES, Position, Sources, Span};
