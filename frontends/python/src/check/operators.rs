//! Arithmetic, subscripts and truth, as calls of the special methods that Python defines them by.

use num_traits::ToPrimitive;
use viperkit_common::Span;

use super::Body;
use super::arguments::{Actual, Target};
use crate::failure::{Checked, Failure};
use crate::program::*;
use crate::syntax::ast::{self, ExprKind as Syntax, Operator};
use crate::tree::{Expr, ExprKind};
use crate::types::Type;

impl Body<'_, '_> {
    pub(super) fn unary(&mut self, whole: &ast::Expr, method: &str, operand: &ast::Expr) -> Checked<Expr> {
        match (whole.integer(), &operand.kind) {
            (Some(value), _) => Ok(Expr::int(whole.span, value)),
            (_, Syntax::Float(value)) if method == "neg" => {
                Ok(Expr::new(whole.span, Type::FLOAT, ExprKind::Float(-value)))
            }
            _ => {
                let operand = self.expr(operand)?;
                self.call_method(operand, &format!("__{method}__"), &[], whole.span, "this operator")
            }
        }
    }

    pub(super) fn binary_expr(
        &mut self,
        operator: Operator,
        left: &ast::Expr,
        right: &ast::Expr,
        span: Span,
        wants: Option<&Type>,
    ) -> Checked<Expr> {
        let left = self.expr_for(left, wants)?;
        let right = self.expr_for(right, Some(&left.ty))?;
        self.binary(operator, left, right, span)
    }

    pub(super) fn binary(&mut self, operator: Operator, left: Expr, right: Expr, span: Span) -> Checked<Expr> {
        let (method, reflected) = (format!("__{}__", operator.method), format!("__r{}__", operator.method));
        self.operator_call(operator.symbol, &method, &reflected, left, right, span)
    }

    /// Calls `method` of the left operand, or else `reflected` of the right.
    pub(super) fn operator_call(
        &mut self,
        symbol: &str,
        method: &str,
        reflected: &str,
        left: Expr,
        right: Expr,
        span: Span,
    ) -> Checked<Expr> {
        self.for_each_pair(left, right, false, &mut |body, left, right| {
            let (left_type, right_type) = (left.ty.clone(), right.ty.clone());
            let attempt = |body: &mut Self, name: &str, object: Expr, other: Expr| {
                let target = Target::to(body.methods(&object, name).ok_or(Failure::ECHO)?, span, None);
                body.apply(&target, vec![Actual::of(object), Actual::of(other)])
            };
            body.refuse_reflected_override(reflected, &left, &right, span)?;
            let direct = attempt(body, method, left.clone(), right.clone());
            let found = direct.or_else(|_| body.sharing(left, |body, left| attempt(body, reflected, right, left)));
            found.map_err(|_| {
                let (left, right) = (body.program().show(&left_type), body.program().show(&right_type));
                Failure::type_error(span, format!("`{symbol}` is not defined for `{left}` and `{right}`"))
            })
        })
    }

    /// Python asks the right operand first if its class derives from the left's and overrides the reflected method.
    pub(super) fn refuse_reflected_override(
        &self,
        reflected: &str,
        left: &Expr,
        right: &Expr,
        span: Span,
    ) -> Checked<()> {
        let (program, left, right) = (self.program(), self.owner_of(left).0, self.owner_of(right).0);
        let own = program.method(right, reflected).filter(|&method| !program.is_library(method));
        if left != right && program.derives(right, left) && own.is_some() && own != program.method(left, reflected) {
            return Err(Failure::unsupported(span, &format!("an operand of a subclass that defines `{reflected}`")));
        }
        Ok(())
    }

    /// Splits both operands into the members of their unions.
    pub(super) fn for_each_pair(
        &mut self,
        left: Expr,
        right: Expr,
        with_none: bool,
        each: &mut dyn FnMut(&mut Self, Expr, Expr) -> Checked<Expr>,
    ) -> Checked<Expr> {
        let mut split = |body: &mut Self, left: Expr, right: Expr| {
            body.for_each_member(left, with_none, &mut |body, left| {
                body.for_each_member(right.clone(), with_none, &mut |body, right| each(body, left.clone(), right))
            })
        };
        if self.cases(&left.ty, with_none).len() == 1 && self.cases(&right.ty, with_none).len() == 1 {
            return split(self, left, right);
        }
        self.sharing(left, |body, left| body.sharing(right, |body, right| split(body, left, right)))
    }

    /// `bool(value)`.
    pub(super) fn truth(&mut self, value: Expr) -> Checked<Expr> {
        if value.ty == Type::BOOL {
            return Ok(value);
        }
        let span = value.span;
        let split = |body: &mut Self, value: Expr| {
            body.for_each_member(value, true, &mut |body, value| body.plain_truth(value, span))
        };
        let (class, _) = self.owner_of(&value);
        // The checker lets a variable of any class hold `None`, which is false.
        if matches!(value.ty, Type::Class(..)) && !self.program()[self.program()[class].module].library {
            let ty = self.program().optional(value.ty.clone());
            return split(self, value.with_type(ty));
        }
        split(self, value)
    }

    fn plain_truth(&mut self, value: Expr, span: Span) -> Checked<Expr> {
        let program = self.program();
        let class = program.class_of(&value.ty).map_or(ClassId::OBJECT, |(class, _)| class);
        let defines = |class, name| program.method(class, name).is_some();
        let differs = |name| program.descendants(class).any(|below| defines(below, name) != defines(class, name));
        if differs("__bool__") || (!defines(class, "__bool__") && differs("__len__")) {
            return self.call_primitive("_truth", vec![value], span);
        }
        if value.ty == Type::None {
            return Ok(Expr::test(span, ExprKind::Is(value.into(), Expr::none(span).into())).negated());
        }
        if defines(class, "__bool__") {
            let truth = self.call_method(value, "__bool__", &[], span, "truth")?;
            return self.expect(&truth, &Type::BOOL, "the result of `__bool__`").map(|()| truth);
        }
        if defines(class, "__len__") {
            let length = self.call_method(value, "__len__", &[], span, "`len`")?;
            return Ok(Expr::test(span, ExprKind::Equal(length.into(), Expr::int(span, 0).into())).negated());
        }
        Ok(Expr::test(span, ExprKind::Is(value.into(), Expr::none(span).into())).negated())
    }

    pub(super) fn subscript(&mut self, base: &ast::Expr, index: &ast::Expr, span: Span) -> Checked<Expr> {
        if self.is_type(base) {
            return Err(Failure::type_error(span, "only a plain class can be used as a value"));
        }
        let object = self.expr(base)?;
        if let Syntax::Slice(bounds) = &index.kind {
            let bounds = self.slice_bounds(bounds, span)?;
            return self.call_method(object, "_slice", &bounds, span, "slices");
        }
        self.for_each_member(object, false, &mut |body, object| match (&object.ty, index.integer()) {
            (Type::Tuple(parts), Some(position)) => {
                let from_start = if position < 0.into() { position + parts.len() } else { position };
                let position = from_start.to_usize().filter(|&position| position < parts.len());
                let position = position.ok_or_else(|| Failure::type_error(span, "this index is outside the tuple"))?;
                Ok(tuple_item(object, position, span))
            }
            _ => body.call_method(object, "__getitem__", &[Actual::written(index)], span, "indexing"),
        })
    }

    /// The start, whether there is an end, and the end.
    pub(super) fn slice_bounds(
        &mut self,
        [start, end, step]: &[Option<ast::Expr>; 3],
        span: Span,
    ) -> Checked<[Actual<'static>; 3]> {
        if let Some(step) = step.as_ref().filter(|step| step.integer() != Some(1.into())) {
            return Err(Failure::unsupported(step.span, "a slice with a step"));
        }
        let mut bound =
            |bound: &Option<ast::Expr>| bound.as_ref().map_or(Ok(Expr::int(span, 0)), |bound| self.expr(bound));
        Ok([bound(start)?, Expr::boolean(span, end.is_some()), bound(end)?].map(Actual::of))
    }
}

pub(super) fn tuple_item(tuple: Expr, position: usize, span: Span) -> Expr {
    Expr::new(span, tuple.ty.parts()[position].clone().known(), ExprKind::TupleItem(tuple.into(), position))
}
