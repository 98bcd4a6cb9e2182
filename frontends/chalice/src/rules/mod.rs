//! The static rules that need the whole typed program.

mod ghost;
mod refinement;
mod threads;

use viperkit_common::Diagnostic;

use crate::tree::Program;

pub(crate) fn check(program: &Program) -> Vec<Diagnostic> {
    let mut diagnostics = Vec::new();
    ghost::check(program, &mut diagnostics);
    refinement::check(program, &mut diagnostics);
    threads::check(program, &mut diagnostics);
    diagnostics
}
