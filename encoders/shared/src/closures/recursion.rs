//! Cycles through closures.
//!
//! Viper compares measures only at calls that it sees to be recursive, and an invocation looks like a call of the
//! specification. If that can stand for code that leads back to the caller, the measures are not comparable.

use petgraph::algo::has_path_connecting;
use petgraph::graphmap::DiGraphMap;
use std::collections::HashMap;
use viper_ast::{Builder, Decl, Ext, Measure, Member, Name, Op, Program, Stmt, StmtKind, visit_stmts};
use viperkit_common::Diagnostic;

use crate::assertion::termination_conditions;

pub(super) fn check(program: &Program, diagnostics: &mut Vec<Diagnostic>) {
    let index: HashMap<&Name, usize> =
        program.members.iter().enumerate().map(|(index, it)| (&it.name, index)).collect();
    let (mut calls, mut entailments) = (DiGraphMap::<usize, ()>::new(), Vec::new());
    for (caller, member) in program.members.iter().enumerate().filter(|(_, member)| is_checked(member)) {
        let mut called = Vec::new();
        runs(member.body(), &mut called);
        if let Decl::Function(function) = &member.decl {
            function.body.iter().for_each(|body| applied(body, &mut called));
        }
        called
            .into_iter()
            .filter_map(|name| index.get(name))
            .for_each(|&callee| _ = calls.add_edge(caller, callee, ()));
    }
    for member in &program.members {
        visit_stmts(member.body(), &mut |stmt| {
            let StmtKind::Entail(it) = &stmt.kind else { return };
            let Some(&spec) = index.get(&it.spec).filter(|&&spec| promises(&program.members[spec])) else { return };
            let mut invoked = Vec::new();
            runs(&it.body, &mut invoked);
            for &target in invoked.into_iter().filter_map(|name| index.get(name)).filter(|&&target| target != spec) {
                calls.add_edge(spec, target, ());
                entailments.push((spec, target, stmt.origin.span));
            }
        });
    }
    for (spec, target, span) in entailments {
        // A cycle of specifications alone runs no code.
        let runs_code = |&it: &usize| is_checked(&program.members[it]) && has_path_connecting(&calls, it, spec, None);
        if petgraph::visit::Walker::iter(petgraph::visit::Dfs::new(&calls, target), &calls).any(|it| runs_code(&it)) {
            let (spec, target) = (&program.members[spec].name, &program.members[target].name);
            let message = format!(
                "`{target}` can invoke a closure as `{spec}`, so proving that it implements `{spec}` could hide endless recursion"
            );
            let help =
                format!("invoke the closure with its own specification, or do not promise termination in `{spec}`");
            diagnostics.push(Diagnostic::unsupported(span, message).with_help(help));
        }
    }
}

/// For each specification in an entailment, a number that it shares with those that entail each other in a circle.
pub(super) fn circles(program: &Program) -> HashMap<Name, usize> {
    let (mut names, mut entails) = (indexmap::IndexSet::new(), DiGraphMap::<usize, ()>::new());
    for member in &program.members {
        visit_stmts(member.body(), &mut |stmt| {
            let StmtKind::Entail(it) = &stmt.kind else { return };
            let mut invoked = Vec::new();
            runs(&it.body, &mut invoked);
            entails
                .extend(invoked.into_iter().map(|inner| (names.insert_full(&it.spec).0, names.insert_full(inner).0)));
        });
    }
    let circles = petgraph::algo::tarjan_scc(&entails).into_iter().enumerate();
    circles
        .flat_map(|(number, circle)| circle.into_iter().map(move |it| (it, number)))
        .map(|(it, number)| (names[it].clone(), number))
        .collect()
}

fn clauses(member: &Member) -> (&[viper_ast::Decreases], bool) {
    match &member.decl {
        Decl::Method(it) => (&it.decreases, it.body.is_some()),
        Decl::Function(it) => (&it.decreases, it.body.is_some()),
        _ => (&[], false),
    }
}

fn promises(member: &Member) -> bool {
    !termination_conditions(Builder::NONE, clauses(member).0).is_empty()
}

/// Whether the member's termination is proved, as opposed to assumed or not claimed.
fn is_checked(member: &Member) -> bool {
    let (clauses, has_body) = clauses(member);
    has_body && clauses.iter().any(|it| matches!(it.measure, Measure::Tuple(_)))
}

/// What the statements call, apart from the proofs among them.
fn runs<'a>(block: &'a [Stmt], called: &mut Vec<&'a Name>) {
    for stmt in block.iter().filter(|stmt| !matches!(stmt.kind, StmtKind::Entail(_) | StmtKind::Fork(_))) {
        called.extend(stmt.members());
        stmt.exprs().into_iter().for_each(|e| applied(e, called));
        stmt.blocks().into_iter().for_each(|inner| runs(inner, called));
    }
}

fn applied<'a>(e: &'a viper_ast::Expr, called: &mut Vec<&'a Name>) {
    e.visit(&mut |e| {
        if let Op::Call(name) | Op::Ext(Ext::Invoke(name, _)) = e.op() {
            called.push(name);
        }
    });
}
