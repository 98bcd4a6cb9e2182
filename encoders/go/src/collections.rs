//! Sequences, sets, multisets and dicts, which are Viper's own, and the operations that all containers have.

use viper_ast::{self as vpr, Builder};
use viperkit_common::Span;
use viperkit_go::Operator;
use viperkit_go::tree::{self as go, ExprKind};
use viperkit_go::types::{Type, TypeKind};

use crate::arrays::within;
use crate::{Encoder, Key, apply, bound, errors, for_all, plain};

impl<'p> Encoder<'p> {
    pub(crate) fn length(&mut self, operand: &'p go::Expr, b: Builder) -> vpr::Expr {
        match self.shape(operand.ty) {
            TypeKind::Array(length, _) if operand.has_calls() => {
                // The length is known, but finding the array may panic.
                let found = if operand.shared { self.place(operand).base } else { self.value(operand) };
                let sort = if operand.shared { vpr::Type::Ref } else { self.sort(operand.ty) };
                b.let_in(vpr::Var::fresh("array", sort), found, b.int(*length))
            }
            TypeKind::Array(length, _) => b.int(*length),
            TypeKind::Slice { .. } => b.call("slice_len", [self.value(operand)]),
            TypeKind::String => b.call("string_len", [self.value(operand)]),
            TypeKind::Map(..) | TypeKind::Dict(..) => b.len(self.entries_of(operand)),
            TypeKind::Adt(_) => {
                let value = self.value(operand);
                self.rank(&value, operand.ty)
            }
            _ => b.len(self.value(operand)),
        }
    }

    /// `container[index]`, where that is no shared location.
    pub(crate) fn indexed(&mut self, container: &'p go::Expr, index: &'p go::Expr, b: Builder) -> vpr::Expr {
        let value = self.value(container);
        match self.shape(container.ty) {
            TypeKind::Array(..) => {
                let index = self.array_index(container.ty, index);
                self.array_get(&value, container.ty, &index)
            }
            TypeKind::Map(..) => {
                let (entries, key) = (self.entries(&value, container.ty), self.key(container.ty, index));
                self.lookup(&entries, container.ty, &key)
            }
            TypeKind::Dict(..) => b.index(value, self.value(index)),
            _ => b.index(value, self.number(index)),
        }
    }

    pub(crate) fn array_index(&mut self, array: Type, index: &'p go::Expr) -> vpr::Expr {
        let (number, length) = (self.number(index), self.dimensions(array).0);
        self.require_within(index.span, &number, length);
        number
    }

    fn require_within(&mut self, span: Span, index: &vpr::Expr, length: vpr::Expr) {
        if !within(index, &length).is_true() {
            self.require(span, &errors::NEGATIVE_INDEX, plain().le(0, index));
            self.require(span, &errors::INDEX_PAST_END, plain().lt(index, length));
        }
    }

    /// The sequence `items[index = item]`, where `span` is that of the index.
    pub(crate) fn replaced(&mut self, items: vpr::Expr, index: vpr::Expr, item: vpr::Expr, span: Span) -> vpr::Expr {
        self.require_within(span, &index, plain().len(&items));
        Builder::claim(span).call("replaced", [items, index, item])
    }

    pub(crate) fn membership(&mut self, element: &'p go::Expr, collection: &'p go::Expr, b: Builder) -> vpr::Expr {
        let element = self.value(element);
        match self.shape(collection.ty) {
            TypeKind::Map(..) | TypeKind::Dict(..) => b.is_in(element, b.keys(self.entries_of(collection))),
            TypeKind::Multiset(_) => b.lt(0, b.is_in(element, self.value(collection))),
            _ => b.is_in(element, self.value(collection)),
        }
    }

    /// `element # collection`
    pub(crate) fn count(&mut self, element: &'p go::Expr, collection: &'p go::Expr, b: Builder) -> vpr::Expr {
        let (element, items) = (self.value(element), self.value(collection));
        match self.shape(collection.ty) {
            TypeKind::Set(_) => b.cond(b.is_in(element, items), 1, 0),
            TypeKind::Seq(_) => b.is_in(element, multiset_of(&items)),
            _ => b.is_in(element, items),
        }
    }

    pub(crate) fn collection_operation(
        &mut self,
        operator: Operator,
        left: vpr::Expr,
        right: vpr::Expr,
        b: Builder,
    ) -> vpr::Expr {
        match operator {
            Operator::Concat => b.concat(left, right),
            Operator::Union => b.union(left, right),
            Operator::Intersection => b.intersection(left, right),
            Operator::Difference => b.set_minus(left, right),
            _ => b.subset(left, right),
        }
    }

    /// A literal of an array, a sequence, a set or a multiset.
    pub(crate) fn literal(&mut self, e: &'p go::Expr) -> vpr::Expr {
        let (b, values) = (Builder::claim(e.span), self.values_of(&e.args));
        match (&e.kind, self.shape(e.ty)) {
            (ExprKind::Elements { indices, .. }, TypeKind::Array(..)) => {
                let zero = self.zero(e.ty);
                indices
                    .iter()
                    .zip(&values)
                    .fold(zero, |array, (&index, value)| self.array_set(&array, e.ty, &plain().int(index), value))
            }
            (ExprKind::Elements { indices, length }, &TypeKind::Seq(element)) => {
                if *length > values.len() as u64 {
                    let zeros = apply("repeated", [&self.zero(element), &b.int(*length)]);
                    return indices
                        .iter()
                        .zip(values)
                        .fold(zeros, |items, (&index, value)| b.call("replaced", [items, b.int(index), value]));
                }
                let mut items = vec![self.zero(element); *length as usize];
                indices.iter().zip(values).for_each(|(&index, value)| items[index as usize] = value);
                b.seq(self.sort(element), items)
            }
            (_, &TypeKind::Multiset(element)) => b.multiset(self.sort(element), values),
            (_, &TypeKind::Set(element)) => b.set(self.sort(element), values),
            _ => self.zero(e.ty),
        }
    }

    pub(crate) fn interval(&mut self, e: &'p go::Expr) -> vpr::Expr {
        let b = Builder::claim(e.span);
        let (from, to) = (self.number(&e.args[0]), self.number(&e.args[1]));
        if self.sized(Type::INT).is_none() {
            return b.range(from, to);
        }
        let (int, sort) = (vpr::Type::Int, self.sort(e.ty));
        let name = self.uninterpreted(
            Key::OfType("interval", e.ty),
            "interval",
            &[int.clone(), int.clone()],
            sort,
            |encoder, name| {
                let (b, (low_var, low), (high_var, high), (var, index)) =
                    (plain(), bound("a", int.clone()), bound("b", int.clone()), bound("i", int));
                let items = apply(name, [&low, &high]);
                let item = b.eq(b.index(&items, &index), encoder.typed_number(b.add(&low, &index), Type::INT));
                vec![
                    for_all([&low_var, &high_var], &items, b.eq(b.len(&items), b.len(b.range(&low, &high)))),
                    for_all(
                        [&low_var, &high_var, &var],
                        &b.index(&items, &index),
                        b.implies(within(&index, b.len(&items)), item),
                    ),
                ]
            },
        );
        b.call(name, [from, to])
    }

    /// `seq(x)`, `set(x)`, `mset(x)` or `dict(x)`, of a value of another kind.
    pub(crate) fn collected(&mut self, value: vpr::Expr, from: Type, to: Type) -> vpr::Expr {
        let b = plain();
        let sequence = match *self.shape(from) {
            TypeKind::Map(..) => return self.entries(&value, from),
            TypeKind::Array(..) => self.array_items(&value, from),
            TypeKind::Option(element) => {
                let (sort, item) = (self.sort(from), self.sort(element));
                let key = Key::OfType("items", self.go.types.underlying(from));
                let name = self.uninterpreted(
                    key,
                    format!("{}_items", self.shape_hint(from)),
                    std::slice::from_ref(&sort),
                    vpr::Type::seq(item.clone()),
                    |encoder, name| {
                        let (var, option) = bound("o", sort.clone());
                        let (present, content) =
                            (encoder.is_variant(&option, from, 1), encoder.project(&option, from, 1, 0));
                        let items = apply(name, [&option]);
                        vec![for_all(
                            [&var],
                            &items,
                            b.eq(&items, b.cond(present, b.seq(item.clone(), [content]), b.seq(item, []))),
                        )]
                    },
                );
                apply(name, [&value])
            }
            _ => value,
        };
        match (self.shape(to), sequence.parts()) {
            (TypeKind::Set(_), (vpr::Op::Range, [from, to])) => apply("interval_set", [from, to]),
            (TypeKind::Set(_), _) => apply("set_of", [&sequence]),
            (TypeKind::Multiset(_), _) => multiset_of(&sequence),
            _ => sequence,
        }
    }
}

fn multiset_of(sequence: &vpr::Expr) -> vpr::Expr {
    match sequence.parts() {
        (vpr::Op::Range, [from, to]) => apply("interval_multiset", [from, to]),
        _ => apply("multiset_of", [sequence]),
    }
}
