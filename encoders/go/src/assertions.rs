//! Assertions, permissions and quantifiers.
//!
//! Outside a quantifier, `acc(&s[i])` also says that the element exists, as the address would not otherwise.

use viper_ast::{self as vpr, Builder, Check};
use viperkit_go::Operator;
use viperkit_go::tree::{self as go, ExprKind, VarId};
use viperkit_go::types::{Type, TypeKind};

use crate::heap::Place;
use crate::integers::in_range;
use crate::{Encoder, plain};

/// Whether the solver can match `term` against others.
pub fn can_trigger(term: &vpr::Expr) -> bool {
    use vpr::Op::*;
    let is_head = |op: &vpr::Op| {
        matches!(
            op,
            Call(_) | Predicate(_) | Field(_) | Index | In | Len | Keys | Values | Take | Drop | Concat | Update
        ) || matches!(op, Union | Intersection | SetMinus | Subset | Seq | Set | Multiset | Old(_) | OldLhs)
    };
    let is_leaf = |op: &vpr::Op| matches!(op, Var(_) | Int(_) | Bool(_) | Null | Result(_) | Empty(_) | Write | NoPerm);
    let inner = if let (Old(_) | OldLhs, [inner]) = term.parts() { inner } else { term };
    is_head(inner.op()) && term.find(&|part| !is_head(part.op()) && !is_leaf(part.op())).is_none()
}

impl<'p> Encoder<'p> {
    /// A clause of a contract or a loop.
    pub(crate) fn clause(&mut self, e: &'p go::Expr, check: &'static Check) -> vpr::Expr {
        let encoded = self.blaming(e.span, check, |encoder| encoder.assertion(e));
        let keeps_origin = encoded.origin.as_check().is_some() && matches!(encoded.op(), vpr::Op::Call(_));
        if keeps_origin { Builder::claim(e.span).and(true, encoded) } else { encoded.at(vpr::Origin::claim(e.span)) }
    }

    pub(crate) fn assertion(&mut self, e: &'p go::Expr) -> vpr::Expr {
        self.ghostly(|encoder| encoder.guarded(|encoder| encoder.value(e)))
    }

    /// `acc(target, amount)`
    pub(crate) fn access(&mut self, target: &'p go::Expr, amount: &'p go::Expr, b: Builder) -> vpr::Expr {
        let amount = self.value(amount);
        match *self.shape(target.ty) {
            TypeKind::Slice { element, .. } => {
                let slice = self.value(target);
                self.slice_footprint(&slice, element, &amount, b)
            }
            TypeKind::Map(..) => {
                let map = self.value(target);
                b.acc_part(self.map_cell(&map, target.ty, b), amount)
            }
            TypeKind::Pointer { to, .. } => {
                let (place, exists) = match (&target.kind, target.args.as_slice()) {
                    (ExprKind::Address, [location]) => {
                        let through_array = location.any(&|part| part.kind == ExprKind::Index && part.shared);
                        (self.place(location), (through_array || !self.has_own_cell(to)).then(|| self.exists(location)))
                    }
                    _ => {
                        let pointer = self.value(target);
                        (
                            Place::at(pointer.clone(), to, target.span),
                            (!self.has_own_cell(to)).then(|| b.ne(pointer, b.null())),
                        )
                    }
                };
                let exists = exists.filter(|it| !it.is_true() && !self.frame.under_quantifier);
                let exists = exists.map(|it| {
                    it.rewrite(&mut |part| {
                        if part.origin.span.is_none() {
                            part.at(b.checking(&crate::errors::OUTSIDE_SLICE).origin())
                        } else {
                            part
                        }
                    })
                });
                b.all(exists.into_iter().chain([self.footprint(&place, &amount, Vec::new(), b)]))
            }
            _ => b.acc_part(self.written_instance(target), amount),
        }
    }

    /// Binds the variables of a quantifier, and gives the bounds of those that range over `Int` instead of their type.
    pub(crate) fn bind_quantified(&mut self, vars: &[VarId], body: &go::Expr) -> (Vec<vpr::Var>, Vec<vpr::Expr>) {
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
        if universal { b.forall(variables, triggers, body) } else { b.exists(variables, triggers, body) }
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
