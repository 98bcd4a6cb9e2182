//! Checks expressions: their types, and that each form stands where Viper allows it.

use super::infer::common;
use super::{Checker, Reach};
use crate::{Decl, Expr, Ext, Op, Type};

impl<'a> Checker<'a> {
    /// Checks a pure expression of type `expected`.
    pub(super) fn value(&mut self, e: &'a Expr, expected: &Type) {
        let found = self.pure(e);
        self.at(e.origin, |c| c.report(common(expected, &found).map_err(|cause| format!("{cause}: `{}`", brief(e)))));
    }

    pub(super) fn pure(&mut self, e: &'a Expr) -> Type {
        if !e.is_pure() {
            self.at(e.origin, |c| c.error(format!("`{}` holds resources, so it cannot stand for a value", brief(e))));
        }
        self.expr(e)
    }

    pub(super) fn expr(&mut self, e: &'a Expr) -> Type {
        self.at(e.origin, |c| {
            let mut args = Vec::new();
            for (index, arg) in e.args().iter().enumerate() {
                args.push(c.scope(|c| {
                    c.declare(if e.op().binds_in(index) { e.op().bound() } else { &[] }, false);
                    if may_hold_resources(e.op(), index) { c.expr(arg) } else { c.pure(arg) }
                }));
            }
            e.as_var().iter().for_each(|var| c.variable(var, false));
            let placed = c.placement(e);
            c.report(placed);
            let inferred = c.declarations.infer(e.op(), &args);
            c.report(inferred.map_err(|cause| format!("{cause}: `{}`", brief(e)))).unwrap_or(Type::Unknown)
        })
    }

    fn placement(&self, e: &Expr) -> Result<(), String> {
        let in_function = matches!(self.member.decl, Decl::Function(_));
        let has_preconditions = |name| self.declarations.function(name).is_some_and(|it| !it.pres.is_empty());
        let complaint = match e.parts() {
            (Op::Field(_) | Op::Predicate(_), _) if self.reach < Reach::Heap => "an axiom cannot read the heap",
            (Op::Call(name), _) if self.reach < Reach::Heap && has_preconditions(name) => {
                "an axiom cannot use a function with preconditions"
            }
            (Op::Old(_), _) if self.reach < Reach::Old => "`old` belongs in postconditions and method bodies",
            (Op::Old(Some(label)), _) if !self.labels.contains(label) => "this label is not declared",
            (Op::Result(ty), _) if !matches!(&self.member.decl, Decl::Function(it) if it.result == *ty) => {
                "this is not the result of the enclosing function"
            }
            (Op::Perm | Op::ForPerm(_), _) if in_function => "a function cannot look at permission amounts",
            (Op::Acc | Op::Perm | Op::ForPerm(_), [location, ..]) if !is_location(location) => "this is not a location",
            (Op::Unfolding, [predicate, _]) => return self.foldable(predicate),
            (Op::Ascribe(_), [value]) if !matches!(value.op(), Op::Call(_)) => "only a call can be given a type",
            (Op::Forall(vars) | Op::Exists(vars), [_, triggers @ ..]) => {
                let covers = |trigger: &Expr| vars.iter().all(|var| trigger.free_vars().contains(var));
                if triggers.iter().all(|it| *it.op() == Op::Trigger && covers(it)) {
                    return Ok(());
                }
                "a trigger must mention every variable of its quantifier"
            }
            _ => return Ok(()),
        };
        Err(format!("{complaint}: `{}`", brief(e)))
    }

    /// Whether `e` is an amount of a predicate that has a body.
    pub(super) fn foldable(&self, e: &Expr) -> Result<(), String> {
        let location = if let (Op::Acc, [location, ..]) = e.parts() { location } else { e };
        match location.op() {
            Op::Predicate(name) => match self.declarations.member(name).map(|member| &member.decl) {
                Some(Decl::Predicate(it)) if it.body.is_none() => Err(format!("the predicate `{name}` has no body")),
                _ => Ok(()),
            },
            Op::Ext(Ext::ModuleToken(_)) => Err("open a module's invariant with a statement".to_owned()),
            _ => Err(format!("`{}` is not a predicate", brief(e))),
        }
    }
}

pub(super) fn is_location(e: &Expr) -> bool {
    matches!(e.op(), Op::Field(_) | Op::Predicate(_) | Op::Wand)
        || matches!(e.op(), Op::Ext(Ext::Joinable | Ext::Unshared | Ext::ModuleToken(_)))
}

fn may_hold_resources(op: &Op, index: usize) -> bool {
    match op {
        Op::And | Op::Wand | Op::InhaleExhale | Op::Annotated(_) | Op::Forall(_) | Op::Trigger => true,
        Op::Implies | Op::Cond | Op::Let(_) => index > 0,
        Op::Acc | Op::Perm | Op::ForPerm(_) | Op::Unfolding | Op::Applying | Op::Asserting => index == 0,
        _ => false,
    }
}

fn brief(e: &Expr) -> String {
    const LONGEST: usize = 160;
    let text = e.to_string();
    if text.len() > LONGEST { format!("{}…", &text[..LONGEST]) } else { text }
}
