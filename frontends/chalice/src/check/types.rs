//! Resolves, compares and names types.

use super::{Checker, Member};
use crate::syntax;
use crate::tree::{Expr, Op, Type};

impl Checker {
    /// A variable without a type is an `int`.
    pub(super) fn declared_type(&mut self, variable: &syntax::Variable) -> Type {
        variable.ty.as_ref().map_or(Type::Int, |ty| self.resolve(ty))
    }

    pub(super) fn resolve(&mut self, ty: &syntax::Type) -> Type {
        let name = ty.name.text.as_str();
        let problem = match (name, ty.argument.as_deref(), &ty.member) {
            ("seq", Some(element), None) => return Type::Seq(Box::new(self.resolve(element))),
            ("set", Some(element), None) => return Type::Set(Box::new(self.resolve(element))),
            ("token", Some(class), Some(method)) => match self.resolve(class) {
                Type::Class(class) => match self.member(class, &method.text) {
                    Some(Member::Method(method)) => return Type::Token(method),
                    _ => format!("class `{}` has no method `{}`", self.program[class].name, method.text),
                },
                Type::Unknown => return Type::Unknown,
                other => format!("`{}` is not a class", self.show(&other)),
            },
            ("seq" | "set", ..) => format!("`{name}` needs the type of its elements, as in `{name}<int>`"),
            ("token", ..) => "`token` needs a method, as in `token<C.m>`".to_owned(),
            (_, argument, _) => match (self.types.get(name), argument) {
                (Some(found), None) => return found.clone(),
                (Some(_), Some(_)) => format!("`{name}` takes no type argument"),
                (None, None) if name == "place" => return Type::Place,
                (None, _) => format!("there is no type `{name}`"),
            },
        };
        self.error(ty.span, problem);
        Type::Unknown
    }

    pub(super) fn assignable(&self, from: &Type, to: &Type) -> bool {
        match (from, to) {
            (Type::Unknown, _) | (_, Type::Unknown) => true,
            (Type::Null, to) => to.is_reference(),
            (Type::Class(from), Type::Class(to)) => self.program.lineage(*from).any(|class| class == *to),
            (Type::Seq(from), Type::Seq(to)) | (Type::Set(from), Type::Set(to)) => self.assignable(from, to),
            _ => from == to,
        }
    }

    /// The type that holds the values of both.
    fn join(&self, a: &Type, b: &Type) -> Option<Type> {
        match (a, b) {
            (Type::Unknown, other) | (other, Type::Unknown) => Some(other.clone()),
            (Type::Seq(a), Type::Seq(b)) => Some(Type::Seq(Box::new(self.join(a, b)?))),
            (Type::Set(a), Type::Set(b)) => Some(Type::Set(Box::new(self.join(a, b)?))),
            _ if self.assignable(a, b) => Some(b.clone()),
            _ => self.assignable(b, a).then(|| a.clone()),
        }
    }

    /// Gives the expressions one type, and returns it.
    pub(super) fn unify(&mut self, exprs: &mut [Expr]) -> Type {
        let mut common = Type::Unknown;
        for expr in exprs.iter() {
            let Some(wider) = self.join(&common, &expr.ty) else {
                self.mismatch(expr, &format!("`{}`", self.show(&common)));
                return Type::Unknown;
            };
            common = wider;
        }
        exprs.iter_mut().for_each(|expr| settle(expr, &common));
        common
    }

    pub(super) fn coerce(&mut self, mut expr: Expr, to: &Type) -> Expr {
        if !self.assignable(&expr.ty, to) {
            self.mismatch(&expr, &format!("`{}`", self.show(to)));
        }
        settle(&mut expr, to);
        expr
    }

    pub(super) fn mismatch(&mut self, expr: &Expr, wanted: &str) {
        if expr.ty != Type::Unknown {
            self.error(expr.span, format!("expected {wanted}, but this has type `{}`", self.show(&expr.ty)));
        }
    }

    pub(super) fn show(&self, ty: &Type) -> String {
        match ty {
            Type::Int => "int".into(),
            Type::Bool => "bool".into(),
            Type::String => "string".into(),
            Type::Level => "wait level".into(),
            Type::Amount => "permission".into(),
            Type::Place => "place".into(),
            Type::Null => "null".into(),
            Type::Class(class) => self.program[*class].name.clone(),
            Type::Channel(channel) => self.program[*channel].name.clone(),
            Type::Token(method) => {
                let method = &self.program[*method];
                format!("token<{}.{}>", self.program[method.class].name, method.name)
            }
            Type::Seq(element) => format!("seq<{}>", self.show(element)),
            Type::Set(element) => format!("set<{}>", self.show(element)),
            Type::Unknown => "_".into(),
        }
    }
}

pub(super) fn is_open(ty: &Type) -> bool {
    *ty == Type::Unknown || ty.element().is_some_and(is_open)
}

/// Tells the empty collections in `expr` the type that its context has chosen.
fn settle(expr: &mut Expr, ty: &Type) {
    if !is_open(&expr.ty) || *ty == Type::Unknown {
        return;
    }
    expr.ty = ty.clone();
    let element = ty.element().unwrap_or(&Type::Unknown);
    match (&expr.op, &mut expr.args[..]) {
        (Op::Collection, elements) => elements.iter_mut().for_each(|it| settle(it, element)),
        (Op::Conditional | Op::Unfolding, [_, branches @ ..]) => branches.iter_mut().for_each(|it| settle(it, ty)),
        (Op::Concat | Op::Add | Op::Subtract | Op::Multiply | Op::Old | Op::Take | Op::Drop, operands) => {
            operands.iter_mut().for_each(|it| settle(it, ty));
        }
        _ => {}
    }
}

/// Makes the elements of empty collections that nothing has constrained integers.
pub(super) fn close(expr: &mut Expr) {
    fn closed(ty: &Type) -> Type {
        match ty {
            Type::Unknown => Type::Int,
            Type::Seq(element) => Type::Seq(Box::new(closed(element))),
            Type::Set(element) => Type::Set(Box::new(closed(element))),
            other => other.clone(),
        }
    }
    if expr.ty != Type::Unknown {
        let ty = closed(&expr.ty);
        settle(expr, &ty);
    }
}
