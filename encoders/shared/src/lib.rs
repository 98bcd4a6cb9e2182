//! Lowers extended Viper to plain Viper, with one pass for each extension. It knows no source language.
//!
//! `docs/extensions.md` gives the rules that the passes implement.

pub mod assertion;
mod closures;
pub mod defined;
mod exits;
mod generated;
mod io;
pub mod matching;
mod modules;
mod obligations;
pub mod states;
mod suppose;
mod threads;

use viper_ast::{Builder, Check, Origin, Program};
use viperkit_common::Diagnostic;

/// Removes every extension from a program that passes [`viper_ast::check`]. It adds only what the program uses.
///
/// Returns warnings, and errors for extensions that are misused. After an error the program is of no use.
pub fn lower(program: &mut Program) -> Vec<Diagnostic> {
    // Each pass may leave nodes for those after it. Exits go early, so that the last passes see bodies with one end.
    let passes: [fn(&mut Program, &mut Vec<Diagnostic>); 7] =
        [modules::lower, io::lower, closures::lower, exits::lower, threads::lower, obligations::lower, suppose::lower];
    generated::name_all_fields(program);
    let mut diagnostics = Vec::new();
    for pass in passes {
        pass(program, &mut diagnostics);
        if diagnostics.iter().any(Diagnostic::is_error) {
            break;
        }
    }
    diagnostics
}

/// An extension where its rules do not allow it. A node without a place is blamed on `fallback`.
fn misuse(id: &str, origin: Origin, fallback: Origin, message: impl Into<String>) -> Diagnostic {
    Diagnostic::type_error(if origin.span.is_none() { fallback.span } else { origin.span }, message).with_id(id)
}

/// The frontend's own check on a statement stands; otherwise it gets `check`.
fn checking(own: Builder, check: &'static Check) -> Builder {
    if own.origin().as_check().is_some() { own } else { own.checking(check) }
}

/// 30 bits of the FNV-1a hash. It is the same in every build, so names and numbers that come from it are stable.
pub fn checksum(bytes: &[u8]) -> i64 {
    let step = |hash: u32, &byte: &u8| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    (bytes.iter().fold(0x811c_9dc5, step) >> 2).into()
}
