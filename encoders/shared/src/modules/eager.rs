//! The level rules in eager order, where the imports give the levels.
//!
//! Code *needs* the modules that must be initialised before it runs. An ordinary method needs its own module; an
//! initialiser or `mayInit` method needs only the imports; other members need what they use. A closure counts where
//! it is created, so every closure that exists may be invoked.

use std::collections::{HashMap, HashSet};

use viper_ast::{Decl, Expr, Ext, Member, ModuleAction, Name, Op, Origin, Program, Stage, StmtKind, Verb, visit_stmts};
use viperkit_common::Diagnostic;

use super::Modules;
use crate::misuse;

pub(super) fn check(program: &Program, modules: &Modules<'_>, diagnostics: &mut Vec<Diagnostic>) {
    for (member, _) in modules.all.iter().filter(|(it, _)| modules.imports(&it.name).contains(&&it.name)) {
        let message = format!("`{}` imports itself, so it would be used before it is initialised", member.name);
        diagnostics.push(misuse("module.cycle", member.origin, member.origin, message));
    }
    let uses: Vec<Vec<(&Name, Origin)>> = program.members.iter().map(|member| uses(member, diagnostics)).collect();
    let mut needs: HashMap<&Name, HashSet<&Name>> = HashMap::new();
    let (mut fixed, mut inferred) = (Vec::new(), Vec::new());
    for (member, uses) in program.members.iter().zip(&uses).filter(|(it, _)| it.space() == viper_ast::Space::Member) {
        let placement = member.as_method().and_then(|it| it.placement.as_ref());
        let (module, is_early) = match (modules.initialised_by(&member.name), placement, &member.decl) {
            (Some((module, _)), ..) => (module, true),
            (_, Some(it), _) => (&it.module, it.stage == Stage::MayInit),
            (.., Decl::Module(_)) => (&member.name, false),
            _ => {
                inferred.push((member, uses));
                continue;
            }
        };
        needs.insert(&member.name, modules.imports(module).into_iter().chain((!is_early).then_some(module)).collect());
        fixed.push((member, uses));
    }
    let mut grew = true;
    while std::mem::take(&mut grew) {
        for (member, uses) in &inferred {
            let found: HashSet<&Name> =
                uses.iter().filter_map(|(name, _)| needs.get(name)).flatten().copied().collect();
            grew |= found.len() > needs.get(&member.name).map_or(0, HashSet::len);
            needs.insert(&member.name, found);
        }
    }
    for (member, uses) in fixed {
        for (used, origin) in uses {
            let missing = |module: &&Name| {
                needs.get(used).is_some_and(|it| it.contains(module)) && !needs[&member.name].contains(module)
            };
            let Some(module) = modules.all.iter().map(|(it, _)| &it.name).find(missing) else { continue };
            let message = if module == *used {
                format!("the invariant of `{module}` might not be established yet when this runs")
            } else {
                format!("`{used}` needs `{module}` to be initialised, which it might not be yet when this runs")
            };
            diagnostics.push(misuse("module.level", *origin, member.origin, message));
        }
    }
}

/// The methods, functions and modules that the member's code uses.
fn uses<'a>(member: &'a Member, diagnostics: &mut Vec<Diagnostic>) -> Vec<(&'a Name, Origin)> {
    let mut found = Vec::new();
    let in_expr = |e: &'a Expr, place: Origin, found: &mut Vec<_>| {
        e.visit(&mut |e| {
            if let Op::Call(name) | Op::Ext(Ext::Closure(name)) = e.op() {
                found.push((name, if e.origin.span.is_none() { place } else { e.origin }));
            }
        });
    };
    if let Decl::Function(function) = &member.decl {
        function.body.iter().for_each(|body| in_expr(body, member.origin, &mut found));
    }
    visit_stmts(member.body(), &mut |stmt| {
        match &stmt.kind {
            StmtKind::Call(_) | StmtKind::Fork(_) | StmtKind::Module(_, ModuleAction::OpenDuplicable) => {
                found.extend(stmt.members().iter().map(|name| (name, stmt.origin)));
            }
            StmtKind::Module(_, ModuleAction::Open(_) | ModuleAction::Close(_)) => {
                let message = "in eager order the exclusive invariant is not opened: it is passed on in contracts";
                diagnostics.push(misuse("module.token.misplaced", stmt.origin, member.origin, message));
            }
            StmtKind::Do(Verb::Assert | Verb::Exhale | Verb::Refute, _) => return,
            _ => {}
        }
        stmt.exprs().into_iter().for_each(|e| in_expr(e, stmt.origin, &mut found));
    });
    found
}
