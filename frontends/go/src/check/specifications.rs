//! Assertions, and the expressions that only annotations have.

use viperkit_common::Span;

use super::Checker;
use super::functions::param_names;
use super::scope::Past;
use crate::syntax::ast::{self, ExprKind as Syntax, Operator};
use crate::tree::{Expr, ExprKind, FuncKind, Role, State};
use crate::types::{Type, TypeKind};

impl<'a> Checker<'a> {
    /// A pure expression that may hold permissions.
    pub(super) fn assertion(&mut self, expr: &'a ast::Expr) -> Expr {
        let value = self.open_assertion(expr);
        self.outputs_are_given(value)
    }

    /// Like [`Self::assertion`], but it may be an IO operation without its outputs.
    fn open_assertion(&mut self, expr: &'a ast::Expr) -> Expr {
        let value = self.pure_value(expr);
        self.coerce(value, Type::ASSERTION)
    }

    /// A pure Boolean expression of an annotation.
    pub(super) fn condition(&mut self, expr: &'a ast::Expr) -> Expr {
        let value = self.ghostly(|checker| checker.boolean(expr));
        self.require_pure(value)
    }

    pub(super) fn pure_value(&mut self, expr: &'a ast::Expr) -> Expr {
        let value = self.ghostly(|checker| checker.value(expr));
        self.require_pure(value)
    }

    pub(super) fn require_pure(&mut self, value: Expr) -> Expr {
        let mut culprit = &value;
        while let Some(inner) = culprit.args.iter().find(|arg| arg.effects) {
            culprit = inner;
        }
        if value.effects {
            self.error(culprit.span, "only a pure expression can stand here, but this one has effects")
        } else {
            value
        }
    }

    /// `acc(target, amount)`
    pub(super) fn access(&mut self, target: &'a ast::Expr, amount: Option<&'a ast::Expr>, span: Span) -> Expr {
        let target = self.pure_value(target);
        let amount = match amount {
            Some(amount) if amount.is_blank() => self.make(ExprKind::Wildcard, vec![], Type::PERM, amount.span),
            Some(amount) => self.ghostly(|checker| checker.amount(amount)),
            None => {
                let one = self.int(1, span);
                self.conversion(one, Type::PERM, span)
            }
        };
        match self.shape(target.ty) {
            TypeKind::Pointer { .. } | TypeKind::Slice { .. } | TypeKind::Map(..) | TypeKind::Invalid => {}
            TypeKind::Assertion
                if matches!(target.kind, ExprKind::Call { .. } | ExprKind::PredicateApply | ExprKind::Zero) => {}
            _ => {
                let message = format!(
                    "`acc` takes a pointer, a slice, a map or a predicate instance, not {}",
                    self.show(target.ty)
                );
                return self.error_with_help(target.span, message, "for a field or an element, write `acc(&x.f)`");
            }
        }
        self.make(ExprKind::Acc, vec![target, amount], Type::ASSERTION, span)
    }

    /// A predicate instance, with or without `acc`, whose body is known.
    pub(super) fn foldable(&mut self, expr: &'a ast::Expr, as_statement: bool) -> Expr {
        let access = self.open_assertion(expr);
        let instance = if access.kind == ExprKind::Acc { &access.args[0] } else { &access };
        let func = match (&instance.kind, instance.args.first().map(|first| &first.kind)) {
            (ExprKind::Zero, _) => return access,
            (ExprKind::Call { func, .. }, _) if self.program[*func].kind == FuncKind::Predicate => *func,
            (ExprKind::PredicateApply, Some(ExprKind::PredicateValue(partial))) if as_statement => partial.func,
            (ExprKind::PredicateApply, _) if !as_statement => {
                return self
                    .error(expr.span, "`unfolding` takes an instance of a named predicate, not of a predicate value");
            }
            _ => return self.error(expr.span, "expected an instance of a predicate that is named here"),
        };
        let func = &self.program[func];
        if func.role == Role::Operation && !as_statement {
            return self.error(expr.span, "an IO operation can only be opened by the statement `unfold`");
        }
        if !func.has_body && func.role != Role::Abstract {
            return self.error(expr.span, format!("`{}` has no body to fold or unfold", func.name));
        }
        access
    }

    pub(super) fn unfolding(&mut self, instance: &'a ast::Expr, body: &'a ast::Expr, span: Span) -> Expr {
        let instance = self.foldable(instance, false);
        self.in_context_of(ExprKind::Unfolding, instance, body, span)
    }

    /// `unfolding context in body` and `asserting context in body`.
    pub(super) fn in_context_of(&mut self, kind: ExprKind, context: Expr, body: &'a ast::Expr, span: Span) -> Expr {
        let body = self.value(body);
        let body = self.without_permissions(body);
        let ty = body.ty;
        self.make(kind, vec![context, body], ty, span)
    }

    fn without_permissions(&mut self, value: Expr) -> Expr {
        if value.ty == Type::ASSERTION {
            self.error(value.span, "permissions cannot stand here")
        } else {
            self.require_pure(value)
        }
    }

    pub(super) fn old(&mut self, state: State, operand: &'a ast::Expr, span: Span) -> Expr {
        let operand = self.pure_value(operand);
        let operand = self.without_permissions(operand);
        let ty = operand.ty;
        self.make(ExprKind::Old(state), vec![operand], ty, span)
    }

    pub(super) fn labelled_old(&mut self, label: &'a ast::Expr, operand: &'a ast::Expr, span: Span) -> Expr {
        let known = label.name().and_then(|name| self.cx.labels.get(name)).filter(|_| self.cx.past != Past::None);
        match (&label.kind, known) {
            (Syntax::WandLeft, _) if self.cx.in_wand => self.old(State::WandLeft, operand, span),
            (_, Some(&label)) => self.old(State::Label(label), operand, span),
            _ => self.error(label.span, "expected a label of this function, or `#lhs` on the right of a wand"),
        }
    }

    pub(super) fn wand(&mut self, left: &'a ast::Expr, right: &'a ast::Expr, span: Span) -> Expr {
        let left = self.assertion(left);
        let outer = std::mem::replace(&mut self.cx.in_wand, true);
        let right = self.assertion(right);
        self.cx.in_wand = outer;
        self.make(ExprKind::Binary(Operator::Wand), vec![left, right], Type::ASSERTION, span)
    }

    pub(super) fn quantifier(
        &mut self,
        universal: bool,
        groups: &'a [ast::Params],
        triggers: &'a [Vec<ast::Expr>],
        body: &'a ast::Expr,
        span: Span,
    ) -> Expr {
        self.scoped(|checker| {
            let mut vars = Vec::new();
            for group in groups {
                let ty = checker.ty(&group.ty);
                vars.extend(
                    param_names(std::slice::from_ref(group)).iter().map(|name| checker.declare_bound(name, ty, true)),
                );
            }
            let mut args = vec![if universal { checker.assertion(body) } else { checker.condition(body) }];
            for trigger in triggers {
                let terms = trigger.iter().map(|term| checker.pure_value(term)).collect();
                args.push(checker.make(ExprKind::Trigger, terms, Type::BOOL, span));
            }
            let ty = if args[0].ty == Type::ASSERTION { Type::ASSERTION } else { Type::BOOL };
            checker.make(ExprKind::Quantifier { universal, vars }, args, ty, span)
        })
    }

    pub(super) fn let_expression(
        &mut self,
        names: &'a [ast::Name],
        values: &'a [ast::Expr],
        body: &'a ast::Expr,
        span: Span,
    ) -> Expr {
        let mut values: Vec<_> = values.iter().map(|value| self.value(value)).collect();
        if let ([lookup], 2) = (values.as_mut_slice(), names.len())
            && lookup.kind == ExprKind::Index
            && let TypeKind::Map(..) | TypeKind::Dict(..) = self.shape(lookup.args[0].ty)
        {
            let present = self.test(Operator::Elem, lookup.args[1].clone(), lookup.args[0].clone());
            let zero = self.zero(lookup.ty, span);
            let value = self.conditional(present.clone(), lookup.clone(), zero, span);
            values = vec![value, present];
        }
        if values.len() != names.len() {
            return self.error(span, format!("{} names cannot be bound to {} values", names.len(), values.len()));
        }
        self.scoped(|checker| {
            let mut bindings = Vec::new();
            for (name, value) in names.iter().zip(values) {
                let value = checker.with_default_type(value);
                bindings.push((checker.declare_bound(name, value.ty, value.ghost), value));
            }
            let body = checker.value(body);
            let whole = checker.bind_all(bindings, body, span);
            checker.require_pure(whole)
        })
    }

    pub(super) fn bind_all(&mut self, bindings: Vec<(crate::tree::VarId, Expr)>, body: Expr, span: Span) -> Expr {
        let ty = body.ty;
        bindings
            .into_iter()
            .rfold(body, |body, (var, value)| self.make(ExprKind::Let(var), vec![value, body], ty, span))
    }

    /// `s[i = v, ..]`
    pub(super) fn updated(&mut self, base: &'a ast::Expr, updates: &'a [(ast::Expr, ast::Expr)], span: Span) -> Expr {
        let base = self.value(base);
        let (ty, (key, element)) = match self.shape(base.ty) {
            TypeKind::Seq(element) => (base.ty, (Type::INTEGER, element)),
            TypeKind::Dict(key, value) => (base.ty, (key, value)),
            TypeKind::Invalid => return base,
            _ => {
                return self
                    .error(span, format!("only a sequence or a dict can be updated, not {}", self.show(base.ty)));
            }
        };
        updates.iter().fold(base, |base, (index, value)| {
            let args = vec![base, self.value_as(index, key), self.value_as(value, element)];
            self.make(ExprKind::Updated, args, ty, span)
        })
    }

    /// `seq[a .. b]`, `set[a .. b]` and `mset[a .. b]`.
    pub(super) fn interval(&mut self, [kind, from, to]: &'a [ast::Expr; 3], span: Span) -> Expr {
        let Some(name @ ("seq" | "set" | "mset")) = kind.name() else {
            return self.error(kind.span, "expected `seq`, `set` or `mset`");
        };
        let bounds = vec![self.value_as(from, Type::INTEGER), self.value_as(to, Type::INTEGER)];
        let ty = self.intern(TypeKind::Seq(Type::INT));
        let sequence = self.make(ExprKind::Interval, bounds, ty, span);
        self.collection_of(name, sequence, span)
    }
}
