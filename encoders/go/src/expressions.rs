//! The values of expressions.

use num_traits::ToPrimitive;
use viper_ast::{self as vpr, Builder};
use viperkit_go::tree::{self as go, ExprKind, FuncKind, State};
use viperkit_go::types::{Type, TypeKind};
use viperkit_go::{Const, Operator};

use crate::{Encoder, apply, errors, plain, with_operands};

impl<'p> Encoder<'p> {
    /// The values of an expression that has any number of them.
    pub(crate) fn values(&mut self, e: &'p go::Expr) -> Vec<vpr::Expr> {
        self.prepare([e]);
        match (&e.kind, self.frame.evaluated.get(&std::ptr::from_ref(e))) {
            (_, Some(values)) => values.clone(),
            (ExprKind::Assert { .. }, _) => self.type_assertion(e),
            (ExprKind::Lookup, _) => {
                let (b, map) = (Builder::claim(e.span), &e.args[0]);
                let (entries, key) = (self.entries_of(map), self.key(map.ty, &e.args[1]));
                vec![self.lookup(&entries, map.ty, &key), b.is_in(key, b.keys(entries))]
            }
            _ => vec![self.value(e)],
        }
    }

    pub(crate) fn values_of(&mut self, operands: &'p [go::Expr]) -> Vec<vpr::Expr> {
        operands.iter().map(|operand| self.value(operand)).collect()
    }

    /// An operand that is only evaluated under some condition, or in another state.
    fn branch(&mut self, e: &'p go::Expr) -> vpr::Expr {
        self.guarded(|encoder| encoder.value(e))
    }

    /// The value of an expression whose effects have been emitted.
    pub(crate) fn value(&mut self, e: &'p go::Expr) -> vpr::Expr {
        if let Some([value]) = self.frame.evaluated.get(&std::ptr::from_ref(e)).map(Vec::as_slice) {
            return value.clone();
        }
        if e.ghost
            && self.frame.real
            && e.args.iter().all(|arg| !arg.effects)
            && !matches!(e.kind, ExprKind::Call { .. })
        {
            return self.ghostly(|encoder| encoder.value(e));
        }
        if let Some(number) = self.computed_number(e) {
            return self.typed_number(number, e.ty);
        }
        if e.shared {
            let place = self.place(e);
            return self.load(&place);
        }
        let b = Builder::claim(e.span);
        let first = || &e.args[0];
        match &e.kind {
            ExprKind::Const(value) => self.constant(value, e.ty, b),
            ExprKind::Zero => self.zero(e.ty),
            ExprKind::Var(var) => self.var(*var).at(b.origin()),
            ExprKind::Current => self.frame.current.clone().unwrap_or_else(|| self.zero(e.ty)),
            ExprKind::Field(_) | ExprKind::VariantField(..) | ExprKind::Get => {
                let (variant, field) = match e.kind {
                    ExprKind::Field(field) => (0, field),
                    ExprKind::VariantField(variant, field) => (variant, field),
                    _ => (1, 0),
                };
                let whole = self.value(first());
                self.project(&whole, first().ty, variant, field)
            }
            ExprKind::Address => self.address(first()),
            ExprKind::Index => self.indexed(first(), &e.args[1], b),
            ExprKind::Slice => self.sliced(e),
            ExprKind::Not => b.not(self.value(first())),
            ExprKind::Negate => match (self.value(first()), self.shape(e.ty)) {
                (value, TypeKind::Float(bits)) => self.negated_float(&value, *bits),
                (value, _) => b.neg(value),
            },
            ExprKind::Binary(operator) => self.binary(*operator, first(), &e.args[1], e),
            ExprKind::Min | ExprKind::Max => {
                let (operands, least) = ([self.value(first()), self.value(&e.args[1])], e.kind == ExprKind::Min);
                with_operands(operands, self.sort(e.ty), |[x, y]| match self.shape(e.ty) {
                    TypeKind::Float(bits) => self.extreme_float(least, &x, &y, *bits),
                    _ => b.cond(
                        self.ordered(if least { Operator::Le } else { Operator::Ge }, x.clone(), y.clone(), e.ty, b),
                        x,
                        y,
                    ),
                })
            }
            ExprKind::Fraction => {
                let numerator = if self.is_integer(first().ty) { self.number(first()) } else { self.value(first()) };
                b.fraction(numerator, self.number(&e.args[1]))
            }
            ExprKind::Conditional => b.cond(self.value(first()), self.branch(&e.args[1]), self.branch(&e.args[2])),
            ExprKind::Convert => self.conversion(first(), e.ty, b),
            ExprKind::Assert { .. } => self.type_assertion(e).swap_remove(0),
            ExprKind::HasType(ty) => {
                let value = self.value(first());
                self.has_type(&value, first().ty, *ty)
            }
            ExprKind::TypeOf => b.call("dynamic_type", [self.value(first())]),
            ExprKind::TypeValue(ty) => self.type_number(*ty),
            ExprKind::IsComparable if first().ty == Type::TYPE_VALUE => {
                b.call("is_comparable_type", [self.value(first())])
            }
            ExprKind::IsComparable => b.call("is_comparable", [self.value(first())]),
            ExprKind::Call { func, .. } if self.go[*func].role == go::Role::Operation => self.obligation(e),
            ExprKind::Call { func, .. } if self.go[*func].kind == FuncKind::Predicate => self.written_instance(e),
            ExprKind::Call { func, reveal } => self.pure_call(*func, *reveal, e),
            ExprKind::CallAs(spec) => self.call_pure_closure(spec, e),
            ExprKind::Implements(spec) => self.implements(spec, e),
            ExprKind::FuncValue(func) => self.func_value(*func, e),
            ExprKind::PredicateValue(partial) => {
                let args = self.values_of(&e.args);
                self.predicate_value(partial, args)
            }
            ExprKind::PredicateApply => self.written_instance(e),
            ExprKind::Struct | ExprKind::Variant(_) | ExprKind::Some => {
                let variant = if let ExprKind::Variant(variant) = e.kind {
                    variant
                } else {
                    usize::from(e.kind == ExprKind::Some)
                };
                let fields = self.values_of(&e.args);
                self.construct(e.ty, variant, fields)
            }
            ExprKind::IsVariant(variant) => {
                let value = self.value(first());
                self.is_variant(&value, first().ty, *variant).at(b.origin())
            }
            ExprKind::Elements { .. } | ExprKind::Members => self.literal(e),
            ExprKind::Entries => self.literal_entries(e),
            ExprKind::NoMatch => {
                self.require(e.span, &errors::NO_MATCH, b.bool(false));
                self.zero(e.ty)
            }
            ExprKind::Interval => self.interval(e),
            ExprKind::Keys => b.keys(self.entries_of(first())),
            ExprKind::Values => b.values(self.entries_of(first())),
            ExprKind::Updated if matches!(self.shape(e.ty), TypeKind::Seq(_)) => {
                let (items, index, item) = (self.value(first()), self.number(&e.args[1]), self.value(&e.args[2]));
                self.replaced(items, index, item, e.args[1].span)
            }
            ExprKind::Updated => b.update(self.value(first()), self.value(&e.args[1]), self.value(&e.args[2])),
            ExprKind::Old(state) => self.old(*state, first(), b),
            ExprKind::Let(var) => {
                let value = self.value(first());
                b.let_in(self.variable(*var), value, self.branch(&e.args[1]))
            }
            ExprKind::Quantifier { universal, vars } => self.quantifier(*universal, vars, e),
            ExprKind::Unfolding => {
                let access = self.ghostly(|encoder| {
                    let (instance, amount) = encoder.instance_and_amount(first());
                    Builder::claim(first().span).acc_part(encoder.written_instance(instance), amount)
                });
                b.unfolding(access, self.branch(&e.args[1]))
            }
            ExprKind::Asserting => b.asserting(self.assertion(first()), self.branch(&e.args[1])),
            ExprKind::Acc => self.access(first(), &e.args[1], b),
            ExprKind::Duty(_) | ExprKind::Level | ExprKind::WaitsBelow | ExprKind::Output(..) => self.obligation(e),
            ExprKind::Wildcard => b.wildcard(),
            ExprKind::Unpack(_) => self.value(&e.args[1]),
            ExprKind::Ranged => self.blaming(e.span, &errors::RANGE, |encoder| {
                let (value, sort) = (encoder.value(first()), encoder.sort(e.ty));
                if encoder.frame.imperative { encoder.saved(value, sort) } else { value }
            }),
            ExprKind::Arbitrary
            | ExprKind::New
            | ExprKind::Delete
            | ExprKind::Clear
            | ExprKind::Closure(_)
            | ExprKind::Lookup
            | ExprKind::Deref
            | ExprKind::Len
            | ExprKind::Cap
            | ExprKind::Complement
            | ExprKind::Trigger => {
                self.unsupported(e.span, "this expression is not supported in this position");
                self.zero(e.ty)
            }
        }
    }

    fn constant(&mut self, value: &Const, ty: Type, b: Builder) -> vpr::Expr {
        match (value, self.shape(ty)) {
            (Const::Bool(value), _) => b.bool(*value),
            (Const::Int(value), _) => b.int(value.clone()),
            (Const::String(bytes), _) => self.string(bytes),
            (Const::Ratio(value), TypeKind::Float(bits)) => self.float(value.to_f64().unwrap_or_default(), *bits),
            (Const::Ratio(value), _) => match value.to_integer().to_u8().filter(|_| value.is_integer()) {
                Some(0) => b.no_perm(),
                Some(1) => b.write(),
                _ => b.fraction(b.int(value.numer().clone()), b.int(value.denom().clone())),
            },
        }
    }

    fn binary(&mut self, operator: Operator, left: &'p go::Expr, right: &'p go::Expr, e: &go::Expr) -> vpr::Expr {
        use Operator::*;
        let b = Builder::claim(e.span);
        match operator {
            And => return b.and(self.value(left), self.branch(right)),
            Or => return b.or(self.value(left), self.branch(right)),
            Implies => return b.implies(self.value(left), self.branch(right)),
            Wand => return b.wand(self.branch(left), self.branch(right)),
            Elem => return self.membership(left, right, b),
            Eq | Ne | Lt | Le | Gt | Ge | Identical | NotIdentical => {
                return self.comparison(operator, left, right, e.span);
            }
            _ => {}
        }
        let (x, y) = (self.value(left), self.value(right));
        match (self.shape(left.ty), operator) {
            (TypeKind::Float(bits), _) => self.float_operation(operator, &x, &y, *bits),
            (TypeKind::String, _) => apply("string_concat", [&x, &y]),
            (_, Add) => b.add(x, y),
            (_, Sub) => b.sub(x, y),
            (_, Mul) => b.mul(x, y),
            (_, Div) => b.fraction(x, y),
            _ => self.collection_operation(operator, x, y, b),
        }
    }

    fn conversion(&mut self, operand: &'p go::Expr, ty: Type, b: Builder) -> vpr::Expr {
        use TypeKind::*;
        if self.is_integer(operand.ty) && *self.shape(ty) == Perm {
            return b.mul(self.number(operand), plain().write());
        }
        let value = self.value(operand);
        match (self.shape(operand.ty), self.shape(ty)) {
            (_, Interface(_)) => self.boxed(&value, operand.ty),
            (Slice { .. }, Array(..)) => self.array_of_slice(&value, ty, operand.span),
            (Float(from), Float(to)) if from != to => self.resized_float(&value, *to),
            (Float(_), Int(_) | Integer) | (Int(_) | Integer, Float(_)) => {
                self.unknown_conversion(&value, operand.ty, ty)
            }
            (from, to @ (Seq(_) | Set(_) | Multiset(_) | Dict(..))) if from != to => {
                self.collected(value, operand.ty, ty)
            }
            _ => value,
        }
    }

    fn old(&mut self, state: State, operand: &'p go::Expr, b: Builder) -> vpr::Expr {
        match state {
            State::Entry => b.old(self.branch(operand)),
            State::Label(label) => b.old_at(self.label(label), self.branch(operand)),
            State::WandLeft => b.old_lhs(self.branch(operand)),
            State::Outline => {
                let vars = self.frame.vars.clone().into_iter().chain(self.frame.before.clone()).collect();
                b.old(self.with(|frame| &mut frame.vars, vars, |encoder| encoder.branch(operand)))
            }
        }
    }
}
