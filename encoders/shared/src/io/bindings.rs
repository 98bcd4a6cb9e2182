//! Replaces each bound variable by its definition, so that no existential quantifier reaches the verifier.

use indexmap::IndexMap;
use viper_ast::{Builder, Declarations, Expr, Ext, Name, Op, Origin, Type, Var};
use viperkit_common::Diagnostic;

use crate::assertion::reads_heap;
use crate::misuse;

#[derive(Clone)]
pub(super) struct Bindings<'a> {
    bound: &'a [Var],
    owner: Origin,
    declarations: &'a Declarations<'a>,
    definitions: IndexMap<Var, Expr>,
}

impl<'a> Bindings<'a> {
    pub(super) fn new(bound: &'a [Var], owner: Origin, declarations: &'a Declarations<'a>) -> Bindings<'a> {
        Bindings { bound, owner, declarations, definitions: IndexMap::new() }
    }

    pub(super) fn eliminate(&mut self, clauses: &mut [Expr], diagnostics: &mut Vec<Diagnostic>) {
        let has_operations = |it: &Expr| it.find(&|e| matches!(e.op(), Op::Ext(Ext::Io(_)))).is_some();
        if !self.bound.is_empty() || clauses.iter().any(has_operations) {
            clauses.iter_mut().for_each(|clause| *clause = self.assertion(clause, diagnostics));
        }
    }

    /// From here on, the definitions so far are about the state before the call.
    pub(super) fn enter_postcondition(&mut self) {
        let stale = self.definitions.values_mut().filter(|it| reads_heap(it, self.declarations));
        stale.for_each(|it| *it = Builder::at(it.origin).old(&*it));
    }

    fn assertion(&mut self, e: &Expr, diagnostics: &mut Vec<Diagnostic>) -> Expr {
        let b = Builder::at(e.origin);
        match e.parts() {
            (Op::And, _) => e.map_args(|arg| self.assertion(arg, diagnostics)),
            (Op::Implies, [guard, then]) => {
                e.with_args(vec![self.resolve(guard, diagnostics), self.assertion(then, diagnostics)])
            }
            (Op::Cond, [guard, then, otherwise]) => {
                let (guard, mut other) = (self.resolve(guard, diagnostics), self.clone());
                let arms = [self.assertion(then, diagnostics), other.assertion(otherwise, diagnostics)];
                for (var, second) in other.definitions {
                    let first = self.definitions.entry(var).or_insert_with(|| second.clone());
                    if *first != second {
                        *first = b.cond(&guard, &*first, second);
                    }
                }
                e.with_args([vec![guard], arms.to_vec()].concat())
            }
            (Op::Eq, [left, right]) if self.undefined(left).is_some() => {
                let value = self.resolve(right, diagnostics);
                self.definitions.extend(self.undefined(left).map(|var| (var, value.clone())));
                b.eq(&value, &value)
            }
            (Op::Ext(Ext::Io(name)), args) => self.operation(b, name, args, diagnostics),
            _ => self.resolve(e, diagnostics),
        }
    }

    fn operation(&mut self, b: Builder, name: &Name, args: &[Expr], diagnostics: &mut Vec<Diagnostic>) -> Expr {
        let (inputs, outputs) = args.split_at(self.declarations.io(name).map_or(0, |it| it.inputs.len()));
        let inputs: Vec<Expr> = inputs.iter().map(|input| self.resolve(input, diagnostics)).collect();
        let mut parts = vec![b.predicate(name, inputs.clone())];
        for (index, output) in outputs.iter().enumerate() {
            let getter = b.ext(Ext::Output(name.clone(), index), inputs.clone());
            if let Some(var) = self.undefined(output) {
                self.definitions.insert(var, getter);
                continue;
            }
            let output = self.resolve(output, diagnostics);
            let mut earlier_places = std::iter::successors(inputs.first(), |place| match place.parts() {
                (Op::Ext(Ext::Output(..)), inputs) => inputs.first(),
                _ => None,
            });
            if self.declarations.type_of(&output) == Type::Ref && earlier_places.any(|place| *place == output) {
                let message = "this net returns to a place, which says that each read there gives the same value";
                diagnostics.push(misuse("io.place.reused", b.origin(), self.owner, message).into_warning());
            }
            parts.push(b.eq(getter, output));
        }
        b.all(parts)
    }

    fn undefined(&self, e: &Expr) -> Option<Var> {
        e.as_var().filter(|var| self.bound.contains(var) && !self.definitions.contains_key(*var)).cloned()
    }

    /// `e` with definitions in place of bound variables.
    pub(super) fn resolve(&self, e: &Expr, diagnostics: &mut Vec<Diagnostic>) -> Expr {
        let used: Vec<Var> = e.free_vars().into_iter().filter(|var| self.bound.contains(var)).collect();
        let mut values = Vec::new();
        for var in &used {
            let under_old = || e.find(&|it| matches!(it.op(), Op::Old(_)) && it.free_vars().contains(var)).is_some();
            let problem = match self.definitions.get(var) {
                None => "is used before an operation's output or an equation defines it",
                Some(value) if reads_heap(value, self.declarations) && under_old() => {
                    "depends on the heap, so `old` cannot hold it"
                }
                Some(value) => {
                    values.push(value.clone());
                    continue;
                }
            };
            diagnostics.push(misuse(
                "io.variable.undefined",
                e.origin,
                self.owner,
                format!("`{}` {problem}", var.name),
            ));
            return e.clone();
        }
        if used.is_empty() { e.clone() } else { e.substitute(&used, &values) }
    }
}
