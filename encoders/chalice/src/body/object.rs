//! Assignments, `new` and `free`.
//!
//! A new object has default values, is not shared, and was never held. An assignment to a `tracked` field also moves
//! the object between the backpointer sets of the old and the new target. Assigning a `ghost const` reveals the value
//! that it had all along.

use viper_ast::{Builder, Expr, Type, Var};
use viperkit_chalice::tree::{self as ch, FieldId, Op, Value};
use viperkit_common::Span;

use super::refinement::Write;
use super::{Body, owned};
use crate::env::Env;
use crate::{checks, names};

impl Body<'_> {
    pub(super) fn assign(&mut self, span: Span, target: &ch::Expr, value: &Value) {
        let b = Builder::claim(span);
        match (target.parts(), value) {
            ((Op::Local(local), _), _) if self.env.assigned.contains_key(local) => {
                let (b, flag) = (b.checking(&checks::ASSIGNMENT), self.env.assigned[local].clone());
                self.require(b, [b.checking(&checks::ALREADY_ASSIGNED).not(&flag)]);
                let value = self.value(span, value);
                self.assume(b, [b.eq(self.target(*local), value)]);
                self.emit(b.assign(flag, true));
            }
            ((Op::Local(local), _), Value::Expr(value)) => self.store(b, self.target(*local).into(), self.expr(value)),
            ((Op::Local(local), _), _) if value.exprs().is_empty() => self.create(span, &self.target(*local), value),
            ((Op::Local(local), _), _) => {
                let value = self.value(span, value);
                self.store(b, self.target(*local).into(), value);
            }
            ((Op::Field(field), [receiver]), _) => {
                let (receiver, value) = (self.expr(receiver), self.value(span, value));
                self.set_field(b, Builder::claim(target.span).field(receiver, self.cx.field(*field)), *field, value);
            }
            _ => {}
        }
    }

    fn value(&mut self, span: Span, value: &Value) -> Expr {
        if let Value::Expr(value) = value {
            return self.expr(value);
        }
        let object = self.declare("object", Type::Ref);
        self.create(span, &object, value);
        object.into()
    }

    fn create(&mut self, span: Span, target: &Var, value: &Value) {
        match value {
            Value::Object(class, fields) => self.new_object(span, target, *class, fields),
            Value::Channel(_, bounds) => self.new_channel(span, target, bounds),
            Value::Delegate(_, method, receiver) => self.new_delegate(span, target, *method, receiver),
            Value::Expr(value) => self.emit(Builder::claim(span).assign(target, self.expr(value))),
        }
    }

    pub(super) fn new_object(&mut self, span: Span, target: &Var, class: ch::ClassId, given: &[(FieldId, ch::Expr)]) {
        let (cx, b) = (self.cx, Builder::claim(span));
        let fields = [cx.program.fields_of(class), vec![FieldId::MU]].concat();
        self.emit(b.allocate(target, fields.iter().map(|&field| cx.field(field)).collect()));
        for &field in &fields {
            self.emit(b.assign(b.field(target, cx.field(field)), default_value(b, &cx.program[field].ty)));
        }
        if self.locks.is_some() {
            let threads = [&self.env.thread, &self.env.old_thread];
            self.assume(Builder::NONE, threads.map(|thread| b.not(thread.ask(b, "held", target))));
        }
        for field in fields {
            let value = match (given.iter().find(|(it, _)| *it == field), &cx.program[field].initial) {
                (Some((_, value)), _) => self.expr(value),
                (None, Some(initial)) => self.value(span, initial),
                (None, None) => continue,
            };
            self.set_field(b, b.field(target, cx.field(field)), field, value);
        }
        // From now on the representation goes with the permission to the fields that it replaces.
        for coupling in cx.program.lineage(class).flat_map(|owner| &cx.program[owner].couplings) {
            let invariant = cx.assertion(&coupling.invariant, &Env::at(span, target));
            self.emit(b.checking(&checks::COUPLING_INITIAL).exhale(invariant));
        }
    }

    fn set_field(&mut self, b: Builder, location: Expr, field: FieldId, value: Expr) {
        let Some(set) = self.cx.program[field].backpointers else { return self.write(b, location, field, value) };
        let b = b.checking(&checks::ASSIGNMENT);
        let source = self.define(b, "source", Type::Ref, location.args()[0].clone());
        let location = location.with_args(vec![b.var(&source)]);
        let targets =
            [self.define(b, "previous", Type::Ref, location.clone()), self.define(b, "next", Type::Ref, value)];
        self.write(b, location, field, b.var(&targets[1]));
        for (target, update) in targets.iter().zip([viper_ast::Op::SetMinus, viper_ast::Op::Union]) {
            let sources = b.checking(&checks::BACKPOINTERS).field(target, self.cx.field(set));
            let updated = b.op(update, [sources.clone(), b.set(Type::Ref, [b.var(&source)])]);
            let moved = self.nested(|it| it.write(b, sources, set, updated));
            self.emit(b.if_then(b.ne(target, b.null()), moved));
        }
    }

    fn write(&mut self, b: Builder, location: Expr, field: FieldId, value: Expr) {
        let Some(trial) = &mut self.trial else { return self.store(b, location, value) };
        let write = Write::new(field, names::ty(&self.cx.program[field].ty));
        let saved = location.with_args(vec![b.var(&write.object)]);
        self.out.push(b.assign(&write.object, &location.args()[0]));
        self.out.push(b.assign(&write.previous, &saved));
        self.out.push(b.assign(saved, value));
        trial.push(write);
    }

    pub(super) fn free(&mut self, span: Span, operand: &ch::Expr) {
        let (cx, b) = (self.cx, Builder::check(span, &checks::FREE));
        let object = self.operand(b, operand, &[]);
        let fields = if let ch::Type::Class(class) = operand.ty { cx.program.fields_of(class) } else { Vec::new() };
        let whole = |field| owned(b, &checks::FIELDS_OWNED, b.field(&object, cx.field(field)));
        let mu = owned(b, &checks::MU_WRITABLE, b.field(&object, "mu"));
        self.emit(b.exhale(b.all(fields.into_iter().map(whole).chain([mu]))));
    }
}

fn default_value(b: Builder, ty: &ch::Type) -> Expr {
    match names::ty(ty) {
        Type::Int => b.int(0),
        Type::Bool => b.bool(false),
        Type::Perm => b.no_perm(),
        Type::Ref => b.null(),
        collection => b.empty(collection),
    }
}
