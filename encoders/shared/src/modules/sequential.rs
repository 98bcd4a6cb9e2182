//! Lazy order without threads needs no tokens: while an invariant is open, only code below its module may run.
//!
//! A ghost flag for each module that a method opens says whether it is open. It must be clear on every exit.

use indexmap::IndexMap;
use viper_ast::{Block, Builder, Check, Expr, ModuleAction, Name, StmtKind, Type, Var, rewrite_stmts, visit_stmts};
use viperkit_common::Diagnostic;

use super::Modules;
use crate::misuse;

static TOO_HIGH: Check = Check::new(
    "module.level:invariant.open",
    "a module's invariant might be open, so only code below its level may run",
);
static NOT_OPEN: Check = Check::new("module.close.failed:not.open", "the module's invariant might not be open");
static LEFT_OPEN: Check = Check::new("module.left.open:invariant.open", "a module's invariant might be left open");

pub(super) fn guard(body: &mut Block, modules: &Modules<'_>, b: Builder, diagnostics: &mut Vec<Diagnostic>) {
    let mut flags: IndexMap<Name, Var> = IndexMap::new();
    visit_stmts(body, &mut |stmt| {
        let problem = match &stmt.kind {
            StmtKind::Fork(_) => "in sequential order there can be no threads",
            StmtKind::Module(_, ModuleAction::Open(Some(_)) | ModuleAction::Close(Some(_))) => {
                "in sequential order an invariant is opened as a whole"
            }
            StmtKind::Module(module, ModuleAction::Open(_) | ModuleAction::Close(_)) => {
                flags.entry(module.clone()).or_insert_with(|| Var::fresh(format!("{module}_is_open"), Type::Bool));
                return;
            }
            _ => return,
        };
        diagnostics.push(misuse("module.sequential", stmt.origin, b.origin(), problem));
    });
    if flags.is_empty() {
        return;
    }
    let closed_up_to = |b: Builder, level: u32| -> Expr {
        b.all(flags.iter().filter(|(module, _)| modules.level_of_module(module) <= level).map(|(_, flag)| b.not(flag)))
    };
    rewrite_stmts(body, &mut |own, mut stmt, out| {
        let may_run = |level| own.checking(&TOO_HIGH).assert(closed_up_to(own.checking(&TOO_HIGH), level));
        match &mut stmt.kind {
            StmtKind::Call(call) | StmtKind::Invoke(_, _, call) => {
                out.push(may_run(modules.level_of_method(&call.method)))
            }
            StmtKind::Module(module, ModuleAction::Trigger) => out.push(may_run(modules.level_of_module(module))),
            StmtKind::Module(module, ModuleAction::Open(_)) => {
                out.extend([may_run(modules.level_of_module(module)), b.assign(&flags[&*module], true)]);
            }
            StmtKind::Module(module, ModuleAction::Close(_)) => {
                out.extend([own.checking(&NOT_OPEN).assert(&flags[&*module]), b.assign(&flags[&*module], false)]);
            }
            StmtKind::While(it) => {
                for flag in flags.values() {
                    let before = flag.renewed();
                    out.push(b.define(&before, flag));
                    it.invariants.push(own.checking(&LEFT_OPEN).eq(flag, before));
                }
            }
            _ => {}
        }
        out.push(stmt);
    });
    let all_closed = b.checking(&LEFT_OPEN).assert(closed_up_to(b, u32::MAX));
    let protected = b.try_finally(std::mem::take(body), vec![all_closed]);
    *body = flags.values().map(|flag| b.define(flag, false)).chain([protected]).collect();
}
