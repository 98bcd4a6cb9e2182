//! Checks assertions, amounts of permission, and the built-in forms that are written as calls.

use viperkit_common::Span;

use super::delegate::Entailment;
use super::obligation::{PLAIN_LOCKS, USE_MUST_RELEASE};
use super::{Checker, Member, Site, boolean, integer, unknown};
use crate::syntax::{self, ExprKind, Moment};
use crate::tree::*;

impl Checker {
    pub(super) fn assertions(&mut self, site: Site, clauses: &[syntax::Expr]) -> Vec<Expr> {
        let entailments = Entailment::among(clauses);
        self.at(site, |it| clauses.iter().map(|clause| it.conjunct(clause, &entailments)).collect())
    }

    /// The names that it binds end with it.
    pub(super) fn assertion(&mut self, source: &syntax::Expr) -> Expr {
        self.scoped(|it| it.conjunct(source, &Entailment::among([source])))
    }

    fn conjunct(&mut self, source: &syntax::Expr, entailments: &[Entailment<'_>]) -> Expr {
        let span = source.span;
        if let Some(entailment) = Entailment::of(source) {
            return self.entailment(entailment, entailments, span);
        }
        match &*source.kind {
            ExprKind::Binary("&&", left, right) => {
                boolean(Op::And, vec![self.conjunct(left, entailments), self.conjunct(right, entailments)], span)
            }
            ExprKind::Binary("<<", left, level)
                if matches!(*left.kind, ExprKind::WaitLevel) && self.program.finite_blocking =>
            {
                self.waits_below(level, span)
            }
            ExprKind::Binary("==>", guard, body) => {
                boolean(Op::Implies, vec![self.typed(guard, &Type::Bool), self.assertion(body)], span)
            }
            ExprKind::Conditional(guard, then, otherwise) => {
                let args = vec![self.typed(guard, &Type::Bool), self.assertion(then), self.assertion(otherwise)];
                boolean(Op::Conditional, args, span)
            }
            _ => match self.term(source) {
                predicate @ Expr { op: Op::Predicate(_), .. } => {
                    boolean(Op::Access, vec![predicate, Expr::full(span)], span)
                }
                other => self.coerce(other, &Type::Bool),
            },
        }
    }

    /// The operand of `fold`, `unfold` or `unfolding`.
    pub(super) fn instance(&mut self, source: &syntax::Expr) -> Expr {
        let instance = self.assertion(source);
        match instance.parts() {
            (Op::Access, [Expr { op: Op::Predicate(id), .. }, _]) => {
                let predicate = &self.program[*id];
                if self.abstract_predicates.contains(id) {
                    return self.wrong(
                        source.span,
                        format!(
                            "predicate `{}` is abstract, or a delegate's, and cannot be folded or unfolded",
                            predicate.name
                        ),
                    );
                }
                instance
            }
            (Op::Anything, _) => instance,
            _ => self.wrong(source.span, "expected a predicate"),
        }
    }

    /// `None` if the callee is not built in.
    pub(super) fn builtin(&mut self, callee: &syntax::Expr, args: &[syntax::Expr], span: Span) -> Option<Expr> {
        let name = if let ExprKind::Read = *callee.kind { "rd" } else { callee.as_name()?.text.as_str() };
        Some(match (name, args) {
            ("acc", [location]) => self.access(location, Expr::full(span), span),
            ("acc", [location, amount]) => {
                let amount = self.amount(amount);
                self.access(location, percent_if_integer(amount), span)
            }
            ("rd", [location]) => self.access(location, self.read(span), span),
            ("rd", [location, star]) if matches!(*star.kind, ExprKind::Star) => {
                self.access(location, starred(span), span)
            }
            ("rd", [location, count]) => {
                let count = self.typed(count, &Type::Int);
                self.access(location, amount(Op::Epsilons, vec![count], span), span)
            }
            ("credit", [channel] | [channel, _]) => self.credit(channel, args.get(1), span),
            ("holds", [object]) => self.holds(LockMode::Write, object, span),
            ("old", [operand]) => {
                self.allow(matches!(self.site, Site::Body | Site::Postcondition | Site::Monitor), span, "`old`");
                if self.site == Site::Monitor {
                    self.classic_only(span, "`old` in a monitor invariant", PLAIN_LOCKS);
                }
                let operand = self.expr(operand);
                let ty = operand.ty.clone();
                Expr::new(Op::Old, vec![operand], ty, span)
            }
            ("assigned", [constant]) => match self.expr(constant).op {
                Op::Local(id) if self.program[id].mutability == Mutability::Prophecy => {
                    boolean(Op::Assigned(id), Vec::new(), span)
                }
                _ => self.wrong(constant.span, "`assigned` takes a `ghost const` that was declared without a value"),
            },
            ("ite", [condition, then, otherwise]) => self.conditional(condition, then, otherwise, span),
            ("acc" | "rd" | "credit" | "holds" | "old" | "assigned" | "ite", _) => {
                self.wrong(span, format!("`{name}` cannot take {} arguments", args.len()))
            }
            // The later additions to the language give way to the program's own members.
            _ if self.class.is_some_and(|class| self.member(class, name).is_some()) => return None,
            _ => {
                let known = self.perform(callee, args, span).or_else(|| self.obligation(name, args, span));
                return known.or_else(|| self.unknown_contract(name, args, span));
            }
        })
    }

    pub(super) fn access(&mut self, location: &syntax::Expr, amount: Expr, span: Span) -> Expr {
        let (receiver, member) = match &*location.kind {
            ExprKind::AllFields(receiver) => (receiver, None),
            ExprKind::Select(receiver, name) if matches!(*receiver.kind, ExprKind::Each(_)) => (receiver, Some(name)),
            _ => {
                let location = self.term(location);
                return match location.op {
                    Op::Field(_) | Op::Predicate(_) => boolean(Op::Access, vec![location, amount], span),
                    Op::Anything => unknown(span),
                    _ => self.wrong(location.span, "expected a field or a predicate"),
                };
            }
        };
        let (object, each) = match &*receiver.kind {
            ExprKind::Each(collection) => {
                let collection = self.any_collection(collection);
                let ty = collection.ty.element().cloned().unwrap_or(Type::Unknown);
                (Expr::new(Op::Anything, Vec::new(), ty, receiver.span), Some(collection))
            }
            _ => (self.expr(receiver), None),
        };
        let fields = match (member, &object.ty) {
            (_, Type::Unknown) => return unknown(span),
            (Some(name), _) => match self.select(object.clone(), name, location.span).op {
                Op::Field(field) => vec![field],
                Op::Anything => return unknown(span),
                _ => return self.wrong(name.span, "`[*]` works for fields only"),
            },
            (None, Type::Class(class)) => {
                self.program.fields_of(*class).into_iter().filter(|&field| !self.program[field].managed).collect()
            }
            (None, _) => return self.wrong(receiver.span, "`.*` needs an object of a class"),
        };
        let one = |field| match &each {
            Some(collection) => boolean(Op::AccessEach(field), vec![collection.clone(), amount.clone()], span),
            None => boolean(Op::Access, vec![self.field(object.clone(), field, location.span), amount.clone()], span),
        };
        let all = fields.into_iter().map(one).reduce(|a, b| boolean(Op::And, vec![a, b], span));
        all.unwrap_or_else(|| boolean(Op::Bool(true), Vec::new(), span))
    }

    fn read(&self, span: Span) -> Expr {
        let stored = matches!(self.site, Site::Predicate | Site::Monitor | Site::Message | Site::Coupling);
        amount(if stored { Op::StoredRead } else { Op::Read }, Vec::new(), span)
    }

    /// An amount, or an integer: that is a factor next to `*`, and otherwise a percentage.
    fn amount(&mut self, source: &syntax::Expr) -> Expr {
        let span = source.span;
        match &*source.kind {
            ExprKind::Read => self.read(span),
            ExprKind::Call(callee, args) if matches!(*callee.kind, ExprKind::Read) && args.len() == 1 => {
                let operand = self.term(&args[0]);
                match (&operand.op, &operand.ty) {
                    (Op::Predicate(_), _) | (_, Type::Class(_) | Type::Channel(_)) => {
                        amount(Op::StoredRead, vec![operand], span)
                    }
                    (_, Type::Token(_)) => amount(Op::TokenRead, vec![operand], span),
                    (_, Type::Int | Type::Unknown) => amount(Op::Epsilons, vec![operand], span),
                    _ => self.wrong(operand.span, "`rd` takes a number, a token, a monitor, a channel or a predicate"),
                }
            }
            ExprKind::Binary(operator @ ("+" | "-" | "*"), left, right) => {
                let (left, right) = (self.amount(left), self.amount(right));
                let op = match *operator {
                    "+" => Op::Add,
                    "-" => Op::Subtract,
                    _ => Op::Multiply,
                };
                match (left.ty == Type::Amount, right.ty == Type::Amount) {
                    (false, false) => Expr::new(op, vec![left, right], Type::Int, span),
                    _ if op != Op::Multiply => amount(op, [left, right].map(percent_if_integer).into(), span),
                    (false, true) => amount(op, vec![left, right], span),
                    (true, false) => amount(op, vec![right, left], span),
                    (true, true) => self.wrong(span, "two permissions cannot be multiplied"),
                }
            }
            _ => self.typed(source, &Type::Int),
        }
    }

    fn credit(&mut self, channel: &syntax::Expr, count: Option<&syntax::Expr>, span: Span) -> Expr {
        self.allow(self.site.has_thread() || matches!(self.site, Site::Monitor | Site::Message), span, "`credit`");
        self.classic_only(
            span,
            "`credit`",
            "write `mayReceive(c, n)` for a credit, and `mustSend(c, n, m)` for a debt",
        );
        let channel = self.channel(channel);
        let count = count.map_or_else(|| integer(1, span), |count| self.typed(count, &Type::Int));
        boolean(Op::Credit, vec![channel, count], span)
    }

    pub(super) fn holds(&mut self, mode: LockMode, object: &syntax::Expr, span: Span) -> Expr {
        self.allow(self.site.has_thread(), span, "`holds`");
        self.classic_only(span, "`holds`", USE_MUST_RELEASE);
        boolean(Op::Holds(mode), vec![self.object(object)], span)
    }

    pub(super) fn object(&mut self, source: &syntax::Expr) -> Expr {
        let object = self.expr(source);
        if !self.is_object(&object.ty) {
            self.mismatch(&object, "an object");
        }
        object
    }

    pub(super) fn is_object(&self, ty: &Type) -> bool {
        matches!(ty, Type::Class(class) if self.program[*class].signature.is_none())
    }

    pub(super) fn token(&mut self, source: &syntax::Expr) -> Expr {
        let token = self.expr(source);
        if !matches!(token.ty, Type::Token(_)) {
            self.mismatch(&token, "a token");
        }
        token
    }

    pub(super) fn channel(&mut self, source: &syntax::Expr) -> Expr {
        let channel = self.expr(source);
        if !matches!(channel.ty, Type::Channel(_)) {
            self.mismatch(&channel, "a channel");
        }
        channel
    }

    pub(super) fn eval(&mut self, subject: &syntax::Expr, moment: &Moment, body: &syntax::Expr, span: Span) -> Expr {
        let body = self.at(Site::Eval, |it| it.assertion(body));
        if !matches!(moment, Moment::Fork(_)) || body.op != Op::Bool(true) {
            self.classic_only(span, "this `eval`", "only `eval(t.fork e.m(…), true)` is");
        }
        let Moment::Fork(call) = moment else {
            self.allow(self.site.has_thread(), span, "the history of a lock");
            let op = if let Moment::Acquire = moment { Op::AtAcquire } else { Op::AtRelease };
            return boolean(op, vec![self.object(subject), body], span);
        };
        let ExprKind::Call(callee, args) = &*call.kind else { return self.wrong(call.span, "expected a method call") };
        let Some((receiver, Member::Method(method))) = self.callee(callee, "method") else { return unknown(span) };
        let mut all = vec![self.typed(subject, &Type::Token(method)), body, receiver];
        let params = self.program[method].ins.clone();
        self.count(args.len(), params.len(), "arguments", call.span);
        for (arg, param) in args.iter().zip(params) {
            let ty = self.program[param].ty.clone();
            let blank = arg.as_name().is_some_and(|name| name.text == "_");
            all.push(if blank { Expr::new(Op::Anything, Vec::new(), ty, arg.span) } else { self.typed(arg, &ty) });
        }
        boolean(Op::AtFork(method), all, span)
    }
}

fn amount(op: Op, args: Vec<Expr>, span: Span) -> Expr {
    Expr::new(op, args, Type::Amount, span)
}

pub(super) fn starred(span: Span) -> Expr {
    amount(Op::Starred, Vec::new(), span)
}

fn percent_if_integer(expr: Expr) -> Expr {
    let span = expr.span;
    if expr.ty == Type::Amount { expr } else { amount(Op::Percent, vec![expr], span) }
}
