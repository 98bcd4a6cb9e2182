//! Builds the expressions of core Viper.

use num_bigint::BigInt;

use super::{Builder, list};
use crate::{Annotation, Expr, Name, Op, Type, Var};

macro_rules! operators {
    ($($(#[$doc:meta])* $name:ident($($arg:ident),*) => $op:ident;)*) => {$(
        $(#[$doc])*
        pub fn $name(self $(, $arg: impl Into<Expr>)*) -> Expr {
            self.op(Op::$op, [$($arg.into()),*])
        }
    )*};
}

// The methods take the operands, so those named like the operator traits cannot be mistaken for them.
#[allow(clippy::should_implement_trait)]
impl Builder {
    /// Any operator.
    pub fn op(self, op: Op, args: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::new(self.0, op, list(args))
    }

    operators! {
        /// `null`
        null() => Null;
        /// `write`
        write() => Write;
        /// `none`
        no_perm() => NoPerm;
        /// `wildcard`
        wildcard() => Wildcard;
        /// `!a`
        not(a) => Not;
        /// `-a`
        neg(a) => Neg;
        /// `a && b`
        and(a, b) => And;
        /// `a || b`
        or(a, b) => Or;
        /// `a ==> b`
        implies(a, b) => Implies;
        /// `a <==> b`
        iff(a, b) => Iff;
        /// `a == b`
        eq(a, b) => Eq;
        /// `a != b`
        ne(a, b) => Ne;
        /// `a < b`
        lt(a, b) => Lt;
        /// `a <= b`
        le(a, b) => Le;
        /// `a > b`
        gt(a, b) => Gt;
        /// `a >= b`
        ge(a, b) => Ge;
        /// `a + b`
        add(a, b) => Add;
        /// `a - b`
        sub(a, b) => Sub;
        /// `a * b`
        mul(a, b) => Mul;
        /// `a \ b`: Euclidean division of integers.
        div(a, b) => Div;
        /// `a % b`, which is never negative.
        modulo(a, b) => Mod;
        /// `a / b`, as a `Perm`.
        fraction(a, b) => Fraction;
        /// `condition ? then : otherwise`
        cond(condition, then, otherwise) => Cond;
        /// `[from..to)`
        range(from, to) => Range;
        /// `|a|`
        len(a) => Len;
        /// `a[index]`
        index(a, index) => Index;
        /// `a[index := value]`
        update(a, index, value) => Update;
        /// `a[..count]`
        take(a, count) => Take;
        /// `a[count..]`
        drop(a, count) => Drop;
        /// `a ++ b`
        concat(a, b) => Concat;
        /// `element in collection`
        is_in(element, collection) => In;
        /// `a union b`
        union(a, b) => Union;
        /// `a intersection b`
        intersection(a, b) => Intersection;
        /// `a setminus b`
        set_minus(a, b) => SetMinus;
        /// `a subset b`
        subset(a, b) => Subset;
        /// `domain(map)`
        keys(map) => Keys;
        /// `range(map)`
        values(map) => Values;
        /// `acc(location)`
        acc(location) => Acc;
        /// `acc(location, amount)`
        acc_part(location, amount) => Acc;
        /// `perm(location)`
        perm(location) => Perm;
        /// `a --* b`
        wand(a, b) => Wand;
        /// `old[lhs](a)`
        old_lhs(a) => OldLhs;
        /// `unfolding predicate in body`
        unfolding(predicate, body) => Unfolding;
        /// `applying (wand) in body`
        applying(wand, body) => Applying;
        /// `asserting (assertion) in body`
        asserting(assertion, body) => Asserting;
        /// `[inhaled, exhaled]`
        inhale_exhale(inhaled, exhaled) => InhaleExhale;
    }

    /// `true` or `false`
    pub fn bool(self, value: bool) -> Expr {
        self.op(Op::Bool(value), [])
    }

    /// An integer.
    pub fn int(self, value: impl Into<BigInt>) -> Expr {
        self.op(Op::Int(value.into()), [])
    }

    /// A use of a variable.
    pub fn var(self, var: &Var) -> Expr {
        self.op(Op::Var(var.clone()), [])
    }

    /// A use of each variable.
    pub fn vars<'a>(self, vars: impl IntoIterator<Item = &'a Var>) -> Vec<Expr> {
        vars.into_iter().map(|var| self.var(var)).collect()
    }

    /// `result`, in a function of type `ty`.
    pub fn result(self, ty: Type) -> Expr {
        self.op(Op::Result(ty), [])
    }

    /// The conjunction, or `true`.
    pub fn all(self, items: impl IntoIterator<Item = Expr>) -> Expr {
        items.into_iter().reduce(|a, b| self.and(a, b)).unwrap_or_else(|| self.bool(true))
    }

    /// The disjunction, or `false`.
    pub fn any(self, items: impl IntoIterator<Item = Expr>) -> Expr {
        items.into_iter().reduce(|a, b| self.or(a, b)).unwrap_or_else(|| self.bool(false))
    }

    /// The collection of type `ty` without elements.
    pub fn empty(self, ty: Type) -> Expr {
        self.op(Op::Empty(ty), [])
    }

    /// A sequence of any number of elements of type `element`.
    pub fn seq(self, element: Type, items: impl IntoIterator<Item = Expr>) -> Expr {
        self.collection(Type::seq(element), Op::Seq, list(items))
    }

    /// A set of any number of elements of type `element`.
    pub fn set(self, element: Type, items: impl IntoIterator<Item = Expr>) -> Expr {
        self.collection(Type::set(element), Op::Set, list(items))
    }

    /// A multiset of any number of elements of type `element`.
    pub fn multiset(self, element: Type, items: impl IntoIterator<Item = Expr>) -> Expr {
        self.collection(Type::multiset(element), Op::Multiset, list(items))
    }

    /// A map of any number of entries.
    pub fn map(self, key: Type, value: Type, entries: impl IntoIterator<Item = (Expr, Expr)>) -> Expr {
        self.collection(Type::map(key, value), Op::Map, entries.into_iter().flat_map(<[Expr; 2]>::from).collect())
    }

    fn collection(self, ty: Type, op: Op, items: Vec<Expr>) -> Expr {
        if items.is_empty() { self.empty(ty) } else { self.op(op, items) }
    }

    /// `receiver.field`
    pub fn field(self, receiver: impl Into<Expr>, field: impl Into<Name>) -> Expr {
        self.op(Op::Field(field.into()), [receiver.into()])
    }

    /// `value.destructor`
    pub fn destruct(self, value: impl Into<Expr>, destructor: impl Into<Name>) -> Expr {
        self.op(Op::Destruct(destructor.into()), [value.into()])
    }

    /// `value.isConstructor`
    pub fn is(self, value: impl Into<Expr>, constructor: impl Into<Name>) -> Expr {
        self.op(Op::Is(constructor.into()), [value.into()])
    }

    /// Applies a function, a domain function or a constructor.
    pub fn call(self, function: impl Into<Name>, args: impl IntoIterator<Item = Expr>) -> Expr {
        self.op(Op::Call(function.into()), args)
    }

    /// `(call: ty)`
    pub fn ascribe(self, call: Expr, ty: Type) -> Expr {
        self.op(Op::Ascribe(ty), [call])
    }

    /// `@reveal() call`
    pub fn reveal(self, call: Expr) -> Expr {
        self.op(Op::Annotated(Annotation::new("reveal", &[])), [call])
    }

    /// A predicate instance: a location for `acc` and `perm`, and by itself the assertion of all of it.
    pub fn predicate(self, predicate: impl Into<Name>, args: impl IntoIterator<Item = Expr>) -> Expr {
        self.op(Op::Predicate(predicate.into()), args)
    }

    /// `old(a)`
    pub fn old(self, a: impl Into<Expr>) -> Expr {
        self.op(Op::Old(None), [a.into()])
    }

    /// `old[label](a)`
    pub fn old_at(self, label: impl Into<Name>, a: impl Into<Expr>) -> Expr {
        self.op(Op::Old(Some(label.into())), [a.into()])
    }

    /// `let var == (value) in body`
    pub fn let_in(self, var: Var, value: impl Into<Expr>, body: impl Into<Expr>) -> Expr {
        self.op(Op::Let(var), [value.into(), body.into()])
    }

    /// `forall vars :: triggers body`, or `body` if there are no variables.
    pub fn forall(self, vars: Vec<Var>, triggers: Vec<Vec<Expr>>, body: impl Into<Expr>) -> Expr {
        self.quantify(Op::Forall(vars), triggers, body.into())
    }

    /// `exists vars :: triggers body`, or `body` if there are no variables.
    pub fn exists(self, vars: Vec<Var>, triggers: Vec<Vec<Expr>>, body: impl Into<Expr>) -> Expr {
        self.quantify(Op::Exists(vars), triggers, body.into())
    }

    fn quantify(self, op: Op, triggers: Vec<Vec<Expr>>, body: Expr) -> Expr {
        if op.bound().is_empty() {
            return body;
        }
        self.op(op, std::iter::once(body).chain(triggers.into_iter().map(|terms| self.op(Op::Trigger, terms))))
    }

    /// `forperm vars [resource] :: body`
    pub fn forperm(self, vars: Vec<Var>, resource: Expr, body: impl Into<Expr>) -> Expr {
        self.op(Op::ForPerm(vars), [resource, body.into()])
    }
}
