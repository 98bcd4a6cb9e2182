//! The static rules that need the whole typed program.

mod ghost;
mod refinement;
mod threads;

use viperkit_common::Diagnostic;

use crate::tree::{Method, Program, Stmt, visit};

pub(crate) fn check(program: &Program) -> Vec<Diagnostic> {
    let mut diagnostics = Vec::new();
    ghost::check(program, &mut diagnostics);
    refinement::check(program, &mut diagnostics);
    threads::check(program, &mut diagnostics);
    diagnostics
}

fn statements(block: &[Stmt]) -> Vec<&Stmt> {
    let mut all = Vec::new();
    visit(block, &mut |stmt| all.push(stmt));
    all
}

fn body(method: &Method) -> &[Stmt] {
    method.body.as_deref().unwrap_or_default()
}
