//! Statements, labels and jumps.

use viperkit_common::Span;

use super::Checker;
use super::declarations::constants;
use super::scope::Object;
use crate::syntax::ast::{self, CheckKind, Decl, Direction, Operator, StmtKind as Syntax};
use crate::tree::{Expr, ExprKind, Stmt, StmtKind};
use crate::types::{Type, TypeKind};

/// The labels that `stmt` bears.
fn labels_of(stmt: &ast::Stmt) -> Vec<&ast::Name> {
    match &stmt.kind {
        Syntax::Labelled(name, inner) => {
            [name].into_iter().chain(inner.iter().flat_map(|inner| labels_of(inner))).collect()
        }
        Syntax::Ghost(inner) => labels_of(inner),
        _ => Vec::new(),
    }
}

fn all_labels<'s>(stmt: &'s ast::Stmt, found: &mut Vec<&'s ast::Name>) {
    let inner: Vec<&ast::Stmt> = match &stmt.kind {
        Syntax::Labelled(name, inner) => {
            found.push(name);
            inner.as_deref().into_iter().collect()
        }
        Syntax::Ghost(inner) => vec![inner],
        Syntax::Block(body) | Syntax::Package(_, body) | Syntax::Critical(_, body) | Syntax::AssertBy { body, .. } => {
            body.iter().collect()
        }
        Syntax::If { then, otherwise, .. } => then.iter().chain(otherwise.as_deref()).collect(),
        Syntax::For(it) => it.body.iter().collect(),
        Syntax::Switch { cases, .. } | Syntax::TypeSwitch { cases, .. } | Syntax::Match(_, cases) => {
            cases.iter().flat_map(|case| &case.body).collect()
        }
        Syntax::Select(cases) => cases.iter().flat_map(|(_, body)| body).collect(),
        _ => Vec::new(),
    };
    inner.into_iter().for_each(|inner| all_labels(inner, found));
}

impl<'a> Checker<'a> {
    /// Declares the labels of a function or an outlined block.
    pub(super) fn enter_labels(&mut self, stmts: &[ast::Stmt]) {
        let mut names = Vec::new();
        stmts.iter().for_each(|stmt| all_labels(stmt, &mut names));
        self.cx.labels.clear();
        for (index, name) in names.iter().enumerate() {
            if let Some(first) = names[..index].iter().find(|first| first.text == name.text) {
                self.duplicate(&name.text, first.span, name.span);
            }
            let label = self.new_label();
            self.cx.labels.insert(name.text.clone(), label);
        }
    }

    pub(super) fn block(&mut self, stmts: &'a [ast::Stmt]) -> Vec<Stmt> {
        self.scoped(|checker| checker.stmts(stmts))
    }

    /// Checks statements in the current scope. A `goto` leaves all statements before its label.
    pub(super) fn stmts(&mut self, stmts: &'a [ast::Stmt]) -> Vec<Stmt> {
        let labels = |checker: &Self, stmt| {
            labels_of(stmt).iter().filter_map(|name| checker.cx.labels.get(&name.text).copied()).collect::<Vec<_>>()
        };
        let ahead: Vec<_> = stmts.iter().flat_map(|stmt| labels(self, stmt)).collect();
        self.cx.labels_ahead.extend(ahead);
        let mut out = Vec::new();
        for stmt in stmts {
            for label in labels(self, stmt) {
                self.cx.labels_ahead.retain(|&known| known != label);
                if self.used_labels.contains(&label) {
                    out = vec![self.stmt_of(StmtKind::Leavable(label, out), stmt.span)];
                }
            }
            self.stmt(stmt, None, &mut out);
        }
        out
    }

    pub(super) fn stmt(&mut self, stmt: &'a ast::Stmt, label: Option<&str>, out: &mut Vec<Stmt>) {
        let span = stmt.span;
        let kind = match &stmt.kind {
            Syntax::Block(body) => StmtKind::Block(self.block(body)),
            Syntax::Decl(decl) => return self.local_declaration(decl, out),
            Syntax::Expr(expr) => StmtKind::Expr(self.expression_statement(expr)),
            Syntax::Send(channel, value) => StmtKind::Expr(self.send(channel, value, span)),
            Syntax::Assign { left, right, define } => {
                let values = self.right_side(left.len(), right, span);
                self.assignment(left, values, *define)
            }
            Syntax::Update(place, operator, operand) => self.update(place, *operator, operand.as_ref(), span),
            Syntax::Return(values) => return self.return_statement(values, span, out),
            Syntax::Go(call) => StmtKind::Go(self.detached_call(call, "go")),
            Syntax::Defer(inner) => StmtKind::Defer(Box::new(self.deferred(inner))),
            Syntax::If { init, condition, then, otherwise } => self.scoped(|checker| {
                let (mut before, mut alternative) = (Vec::new(), Vec::new());
                init.iter().for_each(|init| checker.stmt(init, None, &mut before));
                let (condition, then) = (checker.guard(condition), checker.block(then));
                otherwise.iter().for_each(|otherwise| checker.stmt(otherwise, None, &mut alternative));
                before.push(checker.stmt_of(StmtKind::If(condition, then, alternative), span));
                StmtKind::Block(before)
            }),
            Syntax::For(it) => self.scoped(|checker| checker.for_statement(it, label, span)),
            Syntax::Switch { .. } | Syntax::TypeSwitch { .. } | Syntax::Select(_) => {
                self.scoped(|checker| checker.branching(stmt, label))
            }
            Syntax::Match(value, cases) => {
                return self.ghostly(|checker| checker.match_statement(value, cases, span, out));
            }
            Syntax::Labelled(name, inner) => {
                out.extend(self.cx.labels.get(&name.text).map(|&id| self.stmt_of(StmtKind::Label(id), span)));
                return inner.iter().for_each(|inner| self.stmt(inner, Some(&name.text), out));
            }
            Syntax::Break(name) => return out.extend(self.leave(name.as_ref(), false, span)),
            Syntax::Continue(name) => return out.extend(self.leave(name.as_ref(), true, span)),
            Syntax::Goto(name) => return out.extend(self.goto(name, span)),
            Syntax::Fallthrough => {
                return drop(self.error(span, "`fallthrough` can only end a case of a `switch` that is not the last"));
            }
            Syntax::Ghost(inner) => return self.ghostly(|checker| checker.stmt(inner, label, out)),
            Syntax::Check(kind, claim) => return out.push(self.check_statement(*kind, claim, span)),
            Syntax::AssertBy { contra: false, .. } => {
                let help = "put the proof before a plain `assert`, or use `by contra`";
                return drop(self.error_with_help(
                    span,
                    "`assert .. by` is only available as a proof by contradiction",
                    help,
                ));
            }
            Syntax::AssertBy { claim, body, .. } => {
                let kind = StmtKind::Contradiction(self.condition(claim), self.ghost_region(body));
                return out.push(Stmt { kind, span, ghost: true });
            }
            Syntax::Package(wand, body) => {
                let kind = StmtKind::Package(self.wand_operand(wand), self.wand_proof(body));
                return out.push(Stmt { kind, span, ghost: true });
            }
            Syntax::Proof(claim, body) => {
                return out.extend(self.closure_proof(claim, body, span).map(|kind| Stmt { kind, span, ghost: true }));
            }
            Syntax::Outline(spec, body) => self.outline(spec, body, span),
            Syntax::Critical(invariant, body) => self.critical(invariant, body, span),
            Syntax::Share(_) => {
                return drop(self.error(span, "`share` can only stand at the start of a function's body"));
            }
            Syntax::OpenDupInvariant if self.cx.initialising => {
                return drop(self.error(
                    span,
                    "the package's invariants do not hold yet in code that may run during initialisation",
                ));
            }
            Syntax::OpenDupInvariant => StmtKind::OpenDupInvariant,
        };
        out.push(self.stmt_of(kind, span));
    }

    /// A condition on which the control flow depends.
    pub(super) fn guard(&mut self, condition: &'a ast::Expr) -> Expr {
        let condition = self.boolean(condition);
        self.steers_control(&condition);
        condition
    }

    pub(super) fn steers_control(&mut self, value: &Expr) {
        if value.ghost && !self.cx.ghost {
            self.error_with_help(
                value.span,
                "real control flow cannot depend on ghost data",
                "write `ghost` before the statement",
            );
        }
    }

    fn local_declaration(&mut self, decl: &'a Decl, out: &mut Vec<Stmt>) {
        match decl {
            Decl::Var(specs) => specs.iter().for_each(|spec| out.push(self.var_declaration(spec))),
            Decl::Const(specs) => {
                for (name, source) in constants(specs) {
                    let object = self.constant_object(name, source);
                    self.declare(name, object);
                }
            }
            Decl::Type(specs) => {
                for spec in specs {
                    if !spec.params.is_empty() {
                        self.unsupported(spec.name.span, "a generic type inside a function is not supported");
                    }
                    let ty = self.declared_type(spec, None, Vec::new());
                    self.declare(&spec.name, Object::Type(ty));
                }
            }
        }
    }

    fn expression_statement(&mut self, expr: &'a ast::Expr) -> Expr {
        let value = self.values(expr);
        if value.ty == Type::ASSERTION {
            return self.error(expr.span, "an assertion is not a statement; write `assert` before it");
        }
        if self.is_untyped(value.ty) { self.with_default_type(value) } else { value }
    }

    pub(super) fn send(&mut self, channel: &'a ast::Expr, value: &'a ast::Expr, span: Span) -> Expr {
        let channel = self.value(channel);
        match self.shape(channel.ty) {
            TypeKind::Channel(Direction::Both | Direction::Send, element) => {
                let value = self.value_as(value, element);
                let channel = self.call_builtin("__sendable", &[element], vec![channel], span);
                self.call_real_builtin("__send", &[element], vec![channel, value], span)
            }
            TypeKind::Invalid => channel,
            _ => self.error(span, format!("cannot send to {}", self.show(channel.ty))),
        }
    }

    /// The call of a `go` or `defer` statement.
    fn detached_call(&mut self, call: &'a ast::Expr, word: &str) -> Expr {
        let mut call = self.values(call);
        if call.kind == ExprKind::Convert && call.effects {
            call = call.args.swap_remove(0);
        }
        match call.kind {
            _ if call.ty == Type::INVALID => call,
            _ if word == "go" && (self.cx.ghost || call.ghost) => self.error(call.span, "a goroutine cannot be ghost"),
            ExprKind::Call { .. } | ExprKind::CallAs(_) if call.ty != Type::ASSERTION => call,
            ExprKind::Delete | ExprKind::Clear if word == "defer" => call,
            _ => self.error(call.span, format!("`{word}` needs a call of a function")),
        }
    }

    fn deferred(&mut self, inner: &'a ast::Stmt) -> Stmt {
        let kind = match &inner.kind {
            Syntax::Check(kind @ (CheckKind::Fold | CheckKind::Unfold), instance) => {
                return self.check_statement(*kind, instance, inner.span);
            }
            Syntax::Expr(call) => StmtKind::Expr(self.detached_call(call, "defer")),
            _ => StmtKind::Expr(self.error(inner.span, "only a call, `fold` or `unfold` can be deferred")),
        };
        self.stmt_of(kind, inner.span)
    }

    pub(super) fn defers_run_once(&mut self, stmts: &[Stmt]) {
        let mut repeated = Vec::new();
        let mut in_loop = |stmt: &Stmt| repeated.extend(matches!(stmt.kind, StmtKind::Defer(_)).then_some(stmt.span));
        for stmt in stmts {
            stmt.walk(&mut |outer| {
                if matches!(outer.kind, StmtKind::Loop(_)) {
                    outer.walk(&mut in_loop);
                }
            });
        }
        repeated.into_iter().for_each(|span| drop(self.unsupported(span, "`defer` inside a loop is not supported")));
    }

    fn check_statement(&mut self, kind: CheckKind, claim: &'a ast::Expr, span: Span) -> Stmt {
        let claim = match kind {
            CheckKind::Fold | CheckKind::Unfold => {
                let instance = self.foldable(claim, true);
                self.only_opens_operations(kind, instance)
            }
            CheckKind::Apply => self.wand_operand(claim),
            _ => self.assertion(claim),
        };
        Stmt { kind: StmtKind::Check(kind, claim), span, ghost: true }
    }

    fn wand_operand(&mut self, wand: &'a ast::Expr) -> Expr {
        match self.assertion(wand) {
            wand if wand.kind == ExprKind::Binary(Operator::Wand) || wand.ty == Type::INVALID => wand,
            other => self.error(other.span, "expected a wand, `A --* B`"),
        }
    }

    fn leave(&mut self, name: Option<&ast::Name>, continues: bool, span: Span) -> Option<Stmt> {
        let target = self.cx.breakables.iter().rev().find(|it| match name {
            Some(name) => it.name.as_deref() == Some(&name.text),
            None => !continues || it.next.is_some(),
        });
        match target.and_then(|it| Some((if continues { it.next? } else { it.end }, it.ghost))) {
            Some((_, false)) if self.cx.ghost => self.error(span, "ghost code cannot leave a real statement"),
            Some((label, _)) => {
                self.used_labels.insert(label);
                return Some(self.stmt_of(StmtKind::Leave(label), span));
            }
            None => self.error(span, "there is no enclosing statement that this can leave"),
        };
        None
    }

    fn goto(&mut self, name: &ast::Name, span: Span) -> Option<Stmt> {
        match self.cx.labels.get(&name.text).copied() {
            None => self.error(name.span, format!("there is no label `{}`", name.text)),
            Some(_) if self.cx.ghost && !self.in_ghost_function() => {
                self.error(span, "ghost code cannot jump in a real function")
            }
            Some(label) if self.cx.labels_ahead.contains(&label) => {
                self.used_labels.insert(label);
                return Some(self.stmt_of(StmtKind::Leave(label), span));
            }
            Some(_) => self.unsupported(span, "only a `goto` to a later statement of an enclosing block is supported"),
        };
        None
    }

    pub(super) fn in_ghost_function(&self) -> bool {
        self.cx.func.is_some_and(|func| self.program[func].ghost)
    }
}
