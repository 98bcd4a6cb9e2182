//! Quantifiers and their triggers.

use viper_ast::{self as vpr, Builder};
use viperkit_go::Operator;
use viperkit_go::tree::{self as go, ExprKind, VarId};
use viperkit_go::types::{Type, TypeKind};
use viperkit_lower::matching::{can_trigger, weighted_forall};

use crate::integers::in_range;
use crate::{Encoder, plain};

impl<'p> Encoder<'p> {
    /// Binds the variables of a quantifier, and gives the bounds of those that range over `Int` instead of their type.
    fn bind_quantified(&mut self, vars: &[VarId], body: &go::Expr) -> (Vec<vpr::Var>, Vec<vpr::Expr>) {
        let (mut variables, mut bounds) = (Vec::new(), Vec::new());
        for &var in vars {
            let ty = self.go[var].ty;
            let index_of = |it: &go::Expr| {
                let position =
                    it.args.get(1).map(|index| if index.kind == ExprKind::Convert { &index.args[0] } else { index });
                let by_number =
                    !it.args.is_empty() && !matches!(self.shape(it.args[0].ty), TypeKind::Map(..) | TypeKind::Dict(..));
                it.kind == ExprKind::Index
                    && by_number
                    && position.is_some_and(|index| index.kind == ExprKind::Var(var))
            };
            let mut is_index = false;
            body.walk(&mut |it| is_index |= index_of(it));
            let Some(kind) = self.sized(ty).filter(|_| is_index) else {
                variables.push(self.variable(var));
                continue;
            };
            let (variable, number) = crate::bound(&self.go[var].name, vpr::Type::Int);
            bounds.push(in_range(&number, kind));
            self.frame.numbers.insert(var, number);
            variables.push(variable);
        }
        (variables, bounds)
    }

    pub(crate) fn quantifier(&mut self, universal: bool, vars: &[VarId], e: &'p go::Expr) -> vpr::Expr {
        let b = Builder::claim(e.span);
        let (variables, bounds) = self.bind_quantified(vars, e);
        let mut body = self.with(|frame| &mut frame.under_quantifier, true, |encoder| encoder.assertion(&e.args[0]));
        if !bounds.is_empty() {
            body = if universal { b.implies(b.all(bounds), body) } else { b.and(b.all(bounds), body) };
        }
        let mut triggers = Vec::new();
        for trigger in &e.args[1..] {
            let terms: Vec<_> = self.ghostly(|encoder| {
                encoder.unchecked(|encoder| trigger.args.iter().map(|term| encoder.trigger(term)).collect())
            });
            let mentions = |term: &vpr::Expr, var| term.free_vars().contains(var);
            let terms: Vec<_> =
                terms.into_iter().filter(|term| variables.iter().any(|var| mentions(term, var))).collect();
            // The solver chooses triggers itself in place of those that it could not use.
            if terms.iter().all(can_trigger) && variables.iter().all(|var| terms.iter().any(|term| mentions(term, var)))
            {
                triggers.push(terms);
            }
        }
        if universal { weighted_forall(b, variables, triggers, body) } else { b.exists(variables, triggers, body) }
    }

    /// A location triggers by its address where it has one, so that the trigger does not depend on the heap.
    fn trigger(&mut self, term: &'p go::Expr) -> vpr::Expr {
        let location = if term.kind == ExprKind::Address { &term.args[0] } else { term };
        match (&term.kind, term.args.as_slice()) {
            _ if location.shared && !matches!(location.kind, ExprKind::Deref | ExprKind::Var(_)) => {
                match self.place(location) {
                    place if place.slot.is_none() => place.base,
                    place
                        if *Self::element_term(&place.base).op() == vpr::Op::Call("element".into())
                            && location.args[0].kind != ExprKind::Deref =>
                    {
                        place.base
                    }
                    place if term.kind != ExprKind::Address => self.cell(&place),
                    _ => self.value(term),
                }
            }
            (ExprKind::Acc, [instance, _]) if instance.ty == Type::ASSERTION => self.written_instance(instance),
            (ExprKind::Old(_), [inner])
                if inner.shared
                    && inner.kind == ExprKind::Index
                    && !inner.args.iter().any(|arg| arg.any(&|it| it.shared)) =>
            {
                self.trigger(inner)
            }
            (ExprKind::Binary(Operator::Elem), [element, collection])
                if matches!(self.shape(collection.ty), TypeKind::Multiset(_)) =>
            {
                self.count(element, collection, plain())
            }
            (ExprKind::Len | ExprKind::Cap | ExprKind::Binary(Operator::Count), _) => self.number(term),
            (ExprKind::Index, [text, _]) if *self.shape(text.ty) == TypeKind::String => self.number(term),
            _ => self.value(term),
        }
    }
}
