//! `Forall` and `Exists`. Over a collection, the variable ranges over its elements, and membership is a trigger.

use viper_ast::{Expr, Var};
use viperkit_common::Span;
use viperkit_lower::matching::weighted_forall;
use viperkit_python::{self as py, Domain};

use crate::context::{Encoded, Encoder, Slot};
use crate::triggers;
use crate::types::all;
use crate::values::{OPERAND, Rep, Value};

impl Encoder<'_> {
    pub(crate) fn quantifier(&mut self, it: &py::Quantifier, span: Span) -> Encoded<Expr> {
        let b = self.claim(span);
        let (mut vars, mut guards, mut memberships, mut hoisted) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (id, domain) in &it.vars {
            let (name, ty) = (&self.program[*id].name, self.ty(&self.program[*id].ty));
            if let Some(Domain::Elements(collection)) = domain {
                let value = self.value(collection)?;
                let believed = self.ty(&collection.ty);
                let rep = Rep::of(&believed);
                let collection = self.coerce(value, &believed, rep, span, &OPERAND)?;
                let var = Var::fresh(name, Rep::Ref.sort());
                let count = b.is_in(&var, triggers::hoist(&collection, rep, &mut hoisted));
                guards.push(if rep == Rep::Multiset { b.gt(&count, 0) } else { count.clone() });
                memberships.push(count);
                self.frame.vars.insert(*id, Value::object(b.var(&var), ty));
                vars.push(var);
                continue;
            }
            let rep = self.rep(Slot::Var(*id), &ty);
            let var = Var::fresh(name, rep.sort());
            guards.push(self.holds_type(b, &b.var(&var), rep, &ty)?);
            self.frame.vars.insert(*id, self.read(Slot::Var(*id), b.var(&var), rep, ty));
            if let Some(Domain::Where(test)) = domain {
                let test = self.conditionally(|encoder| encoder.truth(test))?;
                let test = triggers::hoist_bounds(&test, &mut hoisted);
                guards.push(test.clone());
                memberships.push(test);
            }
            vars.push(var);
        }
        let (body, written) = self.conditionally(|encoder| {
            let terms = |terms: &Vec<py::Expr>| {
                terms.iter().map(|term| encoder.trigger_term(term)).collect::<Encoded<Vec<_>>>()
            };
            let written = it.triggers.iter().map(terms).collect::<Encoded<Vec<_>>>()?;
            Ok((encoder.assertion(&it.body)?, written))
        })?;
        let (guard, is_resource) = (all(b, guards), !body.is_pure());
        let triggers = triggers::choose(&vars, written, memberships, &body, is_resource);
        let quantified = match (it.universal, guard.is_true()) {
            (true, true) => weighted_forall(b, vars, triggers, body),
            (true, false) => weighted_forall(b, vars, triggers, b.implies(guard, body)),
            (false, _) => b.exists(vars, triggers, all(b, [guard, body])),
        };
        Ok(hoisted.into_iter().rfold(quantified, |body, (var, value)| b.let_in(var, value, body)))
    }

    fn trigger_term(&mut self, term: &py::Expr) -> Encoded<Expr> {
        if self.program.is_resource(term) { self.assertion(term) } else { Ok(self.value(term)?.expr) }
    }
}
