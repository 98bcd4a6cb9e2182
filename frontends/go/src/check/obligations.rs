//! Obligations, wait levels and IO operations.

use viperkit_common::Span;

use super::Checker;
use crate::syntax::ast::{self, CheckKind, ExprKind as Syntax};
use crate::tree::{Duty, Expr, ExprKind, FuncId, Role, VarId};
use crate::types::{Type, TypeKind};

impl<'a> Checker<'a> {
    /// `mustRelease(l, m)`, `token(p, m)`, `ctoken(p)`, `level(l)` and `waitsBelow(level)`.
    pub(super) fn obligation(&mut self, name: &str, args: &'a [ast::Expr], span: Span) -> Expr {
        if !self.options.obligations && !name.ends_with("token") {
            return self.error_with_help(
                span,
                format!("`{name}` needs the flag --obligations"),
                "a line `// ##(--obligations)` sets it",
            );
        }
        if name == "waitsBelow" {
            let level = self.value_as(&args[0], Type::PERM);
            return self.make(ExprKind::WaitsBelow, vec![level], Type::ASSERTION, span);
        }
        let mut operands = vec![self.value(&args[0])];
        if !matches!(self.shape(operands[0].ty), TypeKind::Pointer { .. } | TypeKind::Invalid) {
            return self.error(
                args[0].span,
                format!("`{name}` takes {}", if name.ends_with("token") { "a `Place`" } else { "a pointer to a lock" }),
            );
        }
        operands.extend(args.get(1).map(|measure| self.value_as(measure, Type::INTEGER)));
        match name {
            "level" => self.make(ExprKind::Level, operands, Type::PERM, span),
            "mustRelease" => self.make(ExprKind::Duty(Duty::Release), operands, Type::ASSERTION, span),
            "token" => self.make(ExprKind::Duty(Duty::Token), operands, Type::ASSERTION, span),
            _ => self.make(ExprKind::Duty(Duty::CreditToken), operands, Type::ASSERTION, span),
        }
    }

    /// Checks clauses in which, if `allowed`, `?x` binds a name for the rest of them. Gives those variables too.
    pub(super) fn binding<T>(&mut self, allowed: bool, check: impl FnOnce(&mut Self) -> T) -> (T, Vec<VarId>) {
        let outer = std::mem::replace(&mut self.cx.binds, allowed.then(Vec::new));
        let checked = self.scoped(check);
        (checked, std::mem::replace(&mut self.cx.binds, outer).unwrap_or_default())
    }

    /// `op(inputs, outputs)`, or `op(inputs)` for opening it or naming an output.
    pub(super) fn io_operation(&mut self, func: FuncId, args: &'a [ast::Expr], span: Span) -> Expr {
        let (inputs, slots) =
            (self.program[func].params.len(), [&self.program[func].params[..], &self.program[func].results].concat());
        if args.len() != inputs && args.len() != slots.len() {
            return self.error(span, format!("expected {inputs} inputs and {} outputs", slots.len() - inputs));
        }
        let mut operands = Vec::new();
        for (position, (arg, slot)) in args.iter().zip(slots).enumerate() {
            let ty = self.program[slot].ty;
            let name = match &arg.kind {
                Syntax::Binding(name) => Some(name.clone()),
                _ => arg.is_blank().then(|| ast::Name { text: "_".into(), span: arg.span }),
            };
            operands.push(match name.filter(|_| position >= inputs && self.cx.binds.is_some()) {
                Some(name) => {
                    let var = self.declare_bound(&name, ty, true);
                    self.cx.binds.iter_mut().for_each(|binds| binds.push(var));
                    self.var(var, arg.span)
                }
                None => self.value_as(arg, ty),
            });
        }
        self.call_of(func, operands, span)
    }

    /// The operation of `value`, if that gives its inputs and nothing else.
    fn without_outputs(&self, value: &Expr) -> Option<FuncId> {
        match value.kind {
            ExprKind::Call { func, .. } if self.program[func].role == Role::Operation => {
                (value.args.len() == self.program[func].params.len()).then_some(func)
            }
            _ => None,
        }
    }

    /// `op(inputs).name`
    pub(super) fn output(&mut self, operation: Expr, name: &str, span: Span) -> Option<Expr> {
        let func = self.without_outputs(&operation)?;
        let index = self.program[func].results.iter().position(|&output| self.program[output].name == name)?;
        let ty = self.program[self.program[func].results[index]].ty;
        Some(Expr { ghost: true, ..self.make(ExprKind::Output(func, index), operation.args, ty, span) })
    }

    pub(super) fn outputs_are_given(&mut self, assertion: Expr) -> Expr {
        let mut incomplete = None;
        assertion.walk(&mut |part| {
            let lacks = self.without_outputs(part).is_some_and(|func| !self.program[func].results.is_empty());
            incomplete = incomplete.or(lacks.then_some(part.span));
        });
        incomplete.map_or(assertion, |span| {
            self.error(span, "this operation needs its outputs too; `_` or `?x` stands for any")
        })
    }

    pub(super) fn only_opens_operations(&mut self, kind: CheckKind, instance: Expr) -> Expr {
        let is_operation = instance
            .any(&|it| matches!(it.kind, ExprKind::Call { func, .. } if self.program[func].role == Role::Operation));
        if is_operation && (kind == CheckKind::Fold || self.without_outputs(&instance).is_none()) {
            return self.error(instance.span, "an IO operation cannot be folded; `unfold op(inputs)` opens it");
        }
        instance
    }
}
