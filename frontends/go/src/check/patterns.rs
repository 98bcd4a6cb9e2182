//! `match`, as an expression and as a statement. Both become a chain of conditions.

use viperkit_common::Span;

use super::Checker;
use super::expressions::Item;
use crate::constant::Const;
use crate::syntax::ast::{self, ExprKind as Syntax, Operator};
use crate::tree::{Expr, ExprKind, Stmt, StmtKind, VarId};
use crate::types::{Type, TypeKind};

/// What must hold for a pattern to fit, and the variables that it binds.
#[derive(Default)]
struct Fit {
    tests: Vec<Expr>,
    bindings: Vec<(VarId, Expr)>,
}

impl<'a> Checker<'a> {
    fn pattern(&mut self, pattern: &'a ast::Expr, subject: Expr, fit: &mut Fit) {
        match &pattern.kind {
            _ if pattern.is_blank() => return,
            Syntax::Binding(name) => return fit.bindings.push((self.declare_bound(name, subject.ty, true), subject)),
            Syntax::Composite(Some(head), parts) => {
                if let Item::Variant(ty, variant) = self.item(head)
                    && let TypeKind::Adt(adt) = self.shape(ty)
                {
                    let fields = self.program[adt].variants[variant].1.clone();
                    let subject = self.coerce(subject, ty);
                    if fields.len() != parts.len() || parts.iter().any(|part| part.key.is_some()) {
                        self.error(pattern.span, format!("expected {} patterns, without keys", fields.len()));
                    }
                    fit.tests.push(self.wrap(ExprKind::IsVariant(variant), subject.clone(), Type::BOOL));
                    for (index, (field, part)) in fields.iter().zip(parts).enumerate() {
                        let inner = self.wrap(ExprKind::VariantField(variant, index), subject.clone(), field.ty);
                        self.pattern(&part.value, inner, fit);
                    }
                    return;
                }
            }
            _ => {}
        }
        let expected = self.pure_value(pattern);
        fit.tests.push(self.operation(Operator::Identical, subject, expected, pattern.span));
    }

    /// The condition under which `pattern` fits, if it can fail, and its bindings, which it declares.
    fn arm(&mut self, pattern: Option<&'a ast::Expr>, subject: &Expr) -> (Option<Expr>, Vec<(VarId, Expr)>) {
        let mut fit = Fit::default();
        if let Some(pattern) = pattern {
            self.pattern(pattern, subject.clone(), &mut fit);
        }
        (fit.tests.into_iter().reduce(|all, next| self.test(Operator::And, all, next)), fit.bindings)
    }

    pub(super) fn match_expression(
        &mut self,
        value: &'a ast::Expr,
        arms: &'a [(Option<ast::Expr>, ast::Expr)],
        span: Span,
    ) -> Expr {
        let subject = self.pure_value(value);
        let subject = self.with_default_type(subject);
        let mut checked = Vec::new();
        for (pattern, body) in arms {
            checked.push(self.scoped(|checker| {
                let (test, bindings) = checker.arm(pattern.as_ref(), &subject);
                let body = checker.pure_value(body);
                (pattern.is_none(), test, checker.bind_all(bindings, body, span))
            }));
        }
        if checked.iter().filter(|(default, ..)| *default).count() > 1 || checked.is_empty() {
            return self.error(span, "a `match` has at least one case and at most one default");
        }
        checked.sort_by_key(|(default, ..)| *default);
        let ty = checked
            .last()
            .map(|(.., body)| body.ty)
            .map_or(Type::BOOL, |ty| if ty == Type::ASSERTION { Type::BOOL } else { ty });
        let none = self.make(ExprKind::NoMatch, vec![], ty, span);
        let chain = checked.into_iter().rfold(none, |rest, (_, test, body)| match test {
            Some(test) => self.conditional(test, body, rest, span),
            None => body,
        });
        Expr { ghost: true, ..chain }
    }

    pub(super) fn match_statement(
        &mut self,
        value: &'a ast::Expr,
        cases: &'a [ast::Case],
        span: Span,
        out: &mut Vec<Stmt>,
    ) {
        let subject = self.pure_value(value);
        let subject = self.with_default_type(subject);
        let subject = self.save("subject", subject, out);
        let mut checked = Vec::new();
        for case in cases {
            checked.push(self.scoped(|checker| {
                let (test, bindings) = checker.arm(case.values.first(), &subject);
                let mut body: Vec<_> = bindings.into_iter().map(|(var, value)| checker.define(var, value)).collect();
                body.extend(checker.stmts(&case.body));
                (case.values.is_empty(), test, body)
            }));
        }
        checked.sort_by_key(|(default, ..)| *default);
        let none = self.make(ExprKind::NoMatch, vec![], Type::BOOL, span);
        let none = vec![self.stmt_of(StmtKind::Expr(none), span)];
        out.extend(checked.into_iter().rfold(none, |rest, (_, test, body)| {
            let test = test.unwrap_or_else(|| self.constant(Const::Bool(true), Type::BOOL, span));
            vec![self.stmt_of(StmtKind::If(test, body, rest), span)]
        }));
    }
}
