//! Lowers extended Viper to plain Viper, with one pass for each extension. It knows no source language.

mod exits;

use viper_ast::Program;
use viperkit_common::Diagnostic;

/// Removes every extension from a program that passes [`viper_ast::check`].
///
/// Returns warnings, and errors for extensions that are misused. After an error the program is of no use.
pub fn lower(program: &mut Program) -> Vec<Diagnostic> {
    exits::lower(program);
    Vec::new()
}
