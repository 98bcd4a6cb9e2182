//! What a verdict rests on: the parts of the user's program that are believed and not proved.

use std::fmt::Write;

use serde::Serialize;
use viper_ast::{Decl, Measure, Origin, Program, Role, StmtKind, Verb, visit_stmts};

use super::{Report, count};
use crate::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Basis {
    /// An `assume` or `inhale`.
    Assumption,
    /// A contract without a verified body: of a member that is abstract, trusted, imported or not selected.
    Contract,
    Axiom,
    /// A `decreases _`, or a recursive function without a measure.
    Termination,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Assumption {
    pub basis: Basis,
    pub span: Span,
}

impl Report {
    pub(crate) fn note_assumptions(&mut self, program: &Program) {
        let mut note = |basis, origin: Origin| {
            if origin.role == Role::Claim && self.sources.is_user(origin.span) {
                self.assumptions.push(Assumption { basis, span: origin.span });
            }
        };
        program.unmeasured_recursion().into_iter().for_each(|member| note(Basis::Termination, member.origin));
        for member in &program.members {
            let (is_believed, mut measures) = match &member.decl {
                Decl::Method(it) => (it.body.is_none(), it.decreases.iter().collect()),
                Decl::Function(it) => (it.body.is_none() && !it.posts.is_empty(), it.decreases.iter().collect()),
                _ => (false, Vec::new()),
            };
            if is_believed {
                note(Basis::Contract, member.origin);
            } else if let Decl::Domain(domain) = &member.decl {
                domain.axioms.iter().for_each(|axiom| note(Basis::Axiom, axiom.body.origin));
            }
            visit_stmts(member.body(), &mut |stmt| match &stmt.kind {
                StmtKind::Do(Verb::Assume | Verb::Inhale, _) => note(Basis::Assumption, stmt.origin),
                StmtKind::While(it) => measures.extend(&it.decreases),
                _ => {}
            });
            let assumed = measures.into_iter().filter(|clause| clause.measure == Measure::Assumed && !is_believed);
            assumed.for_each(|clause| note(Basis::Termination, clause.origin));
        }
        self.assumptions.sort_by_key(|it| (it.basis, it.span.file, it.span.start));
        self.assumptions.dedup();
    }

    /// A line for each kind, with its first places.
    pub(super) fn assumptions_summary(&self) -> String {
        const SHOWN: usize = 3;
        let mut text = String::new();
        for group in self.assumptions.chunk_by(|a, b| a.basis == b.basis) {
            let noun = match group[0].basis {
                Basis::Assumption => "assumption",
                Basis::Contract => "unverified contract",
                Basis::Axiom => "axiom",
                Basis::Termination => "termination assumption",
            };
            let place = |it: &Assumption| {
                format!("{}:{}", self.sources.path(it.span.file).display(), self.sources.start(it.span).line)
            };
            let places = group.iter().take(SHOWN).map(place).collect::<Vec<_>>().join(", ");
            let more = if group.len() > SHOWN { ", …" } else { "" };
            let _ = writeln!(text, "  rests on {}: {places}{more}", count(group.len(), noun));
        }
        text
    }
}
