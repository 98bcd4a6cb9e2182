//! Threads. Their operations name functions, which are not values anywhere else.

use viperkit_common::Span;

use super::Body;
use crate::declare::Symbol;
use crate::failure::{Checked, Failure};
use crate::program::*;
use crate::syntax::ast::{self, Comparison, ExprKind as Syntax};
use crate::tree::{Expr, ExprKind, ParamKind, ThreadOp};
use crate::types::Type;

fn operation(span: Span, ty: Type, op: ThreadOp) -> Expr {
    Expr::new(span, ty, ExprKind::Thread(op.into()))
}

impl Body<'_, '_> {
    /// The method that `expr` names, and the object that it is bound to.
    fn runnable(&mut self, expr: &ast::Expr, rule: &str, span: Span) -> Checked<(FunctionId, Option<Expr>)> {
        let invalid = || Failure::invalid(span, rule, "a thread runs an impure function or method of the program");
        let (function, receiver) = match (self.symbol(expr), &expr.kind) {
            (Some(Symbol::Functions(overloads)), _) => (overloads[0], None),
            (None, Syntax::Attribute(base, name)) => {
                let object = self.expr(base)?;
                let object = object.clone().with_type(self.program().without_none(&object.ty));
                let (class, is_class) = self.owner_of(&object);
                let method = self.program().method(class, name).ok_or_else(invalid)?;
                if is_class && self.program().is_overridden(method) && rule == "invalid.thread.creation" {
                    return Err(Failure::unsupported(expr.span, "a thread that bypasses the overrides of a method"));
                }
                (method, Some(object).filter(|_| !is_class && self.program()[method].receiver == Receiver::Instance))
            }
            _ => return Err(invalid()),
        };
        let entry = &self.program()[function];
        if entry.kind != FunctionKind::Method
            || entry.marks.ghost
            || entry.marks.generated
            || self.program().is_library(function)
        {
            return Err(invalid());
        }
        let variadic = entry.params.iter().any(|param| matches!(param.kind, ParamKind::Star | ParamKind::DoubleStar));
        if variadic || entry.marks.inline || entry.receiver == Receiver::Class || !entry.type_params.is_empty() {
            return Err(Failure::unsupported(
                expr.span,
                "a thread that runs an inlined, generic, variadic or class method",
            ));
        }
        Ok((function, receiver))
    }

    pub(super) fn new_thread(&mut self, arguments: &[ast::Argument], span: Span) -> Checked<Expr> {
        const PARAMS: [&str; 4] = ["group", "target", "name", "args"];
        let invalid = |message: &str| Failure::invalid(span, "invalid.thread.creation", message);
        let mut given = [None; 4];
        for (position, argument) in arguments.iter().enumerate() {
            let slot =
                argument.keyword.as_ref().map_or(Some(position), |keyword| PARAMS.iter().position(|it| it == keyword));
            let slot = slot.and_then(|slot| given.get_mut(slot));
            *slot.ok_or_else(|| invalid("`Thread` takes `group`, `target`, `name` and `args`"))? =
                Some(&argument.value);
        }
        let [group, target, name, args] = given;
        let group = group.map_or(Ok(Expr::none(span)), |group| self.expr(group))?;
        let target = target.ok_or_else(|| invalid("a thread needs a `target`"))?;
        let (function, receiver) = self.runnable(target, "invalid.thread.creation", span)?;
        let name = name.map_or(Ok(Expr::none(span)), |name| self.expr(name))?;
        self.expect(&name, &Type::STR, "the name of a thread")?;
        let mut values: Vec<_> = receiver.into_iter().collect();
        match args.map(|args| &args.kind) {
            None => {}
            Some(Syntax::Tuple(parts)) => {
                values.extend(parts.iter().map(|part| self.expr(part)).collect::<Checked<Vec<_>>>()?)
            }
            Some(_) => return Err(invalid("write `args` as a tuple")),
        }
        if values.len() != self.program()[function].params.len() {
            return Err(invalid("`args` must have one value for each parameter of the target"));
        }
        self.sharing(name, |_, _| {
            Ok(operation(span, Type::of(ClassId::THREAD), ThreadOp::Create(group, function, values)))
        })
    }

    pub(super) fn start_or_join(
        &mut self,
        thread: Expr,
        name: &str,
        arguments: &[ast::Argument],
        span: Span,
    ) -> Checked<Expr> {
        let rule = format!("invalid.thread.{name}");
        let listed = arguments.iter().map(|argument| Ok(self.runnable(&argument.value, &rule, span)?.0));
        let mut listed = listed.collect::<Checked<Vec<_>>>()?;
        listed.sort();
        listed.dedup();
        Ok(operation(
            span,
            Type::None,
            if name == "start" { ThreadOp::Start(thread, listed) } else { ThreadOp::Join(thread, listed) },
        ))
    }

    fn thread(&mut self, expr: &ast::Expr) -> Checked<Expr> {
        let thread = self.expr(expr)?;
        self.expect(&thread, &Type::of(ClassId::THREAD), "the thread").map(|()| thread)
    }

    /// `getMethod(t) == f`, if the comparison is that.
    pub(super) fn thread_method_test(
        &mut self,
        left: &ast::Expr,
        comparison: Comparison,
        right: &ast::Expr,
        span: Span,
    ) -> Option<Checked<Expr>> {
        let (thread, method) =
            [(left, right), (right, left)].into_iter().find_map(|(call, method)| match &call.kind {
                Syntax::Call(callee, arguments)
                    if arguments.len() == 1 && self.special(callee).as_deref() == Some("getMethod") =>
                {
                    Some((&arguments[0].value, method))
                }
                _ => None,
            })?;
        let equal = match comparison {
            Comparison::Eq | Comparison::Is => true,
            Comparison::Ne | Comparison::IsNot => false,
            _ => return None,
        };
        Some(self.thread(thread).and_then(|thread| {
            let (method, _) = self.runnable(method, "invalid.get.method.use", span)?;
            let test = operation(span, Type::BOOL, ThreadOp::Runs(thread, method));
            Ok(if equal { test } else { test.negated() })
        }))
    }

    pub(super) fn thread_old(&mut self, thread: &ast::Expr, value: &ast::Expr, span: Span) -> Checked<Expr> {
        let key: String = self.c.sources.snippet(value.span).split_whitespace().collect();
        self.c.program.asked_of_threads.push(key.clone());
        Ok(operation(span, Type::OBJECT, ThreadOp::Old(self.thread(thread)?, key)))
    }

    /// The text by which `getOld` names `Old(value)`: no spaces, and `arg(i)` for each parameter.
    pub(super) fn old_key(&self, value: &ast::Expr) -> String {
        let params = self.function.map_or(&[][..], |function| &self.program()[function].params);
        let mut key = String::new();
        for piece in self.c.sources.snippet(value.span).split_inclusive(|c: char| !c.is_alphanumeric() && c != '_') {
            let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric() && c != '_');
            match params.iter().position(|param| self.program()[param.var].name == word) {
                Some(position) if !key.ends_with('.') => key += &format!("arg({position})"),
                _ => key += word,
            }
            key += piece[word.len()..].trim();
        }
        key
    }
}
