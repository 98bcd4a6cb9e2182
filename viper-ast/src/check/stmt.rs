//! Checks statements.

use std::collections::HashSet;
use std::slice::from_ref;

use super::Checker;
use super::expr::is_location;
use super::infer::{expect_all, types};
use crate::{Call, Decl, Entailment, Expr, Levels, Loop, Name, Op, Space, Stmt, StmtKind, SyncAction, Type, Var, Verb};

impl<'a> Checker<'a> {
    pub(super) fn block(&mut self, block: &'a [Stmt]) {
        self.scope(|c| block.iter().for_each(|stmt| c.at(stmt.origin, |c| c.stmt(stmt))));
    }

    fn stmt(&mut self, stmt: &'a Stmt) {
        match &stmt.kind {
            StmtKind::Declare(var, value) => {
                value.iter().for_each(|value| self.value(value, &var.ty));
                self.declare(from_ref(var), true);
            }
            StmtKind::Assign(target, value) => {
                match target.op() {
                    Op::Var(var) => self.variable(var, true),
                    Op::Field(_) => {}
                    _ => self.error(format!("`{target}` cannot be assigned")),
                }
                let ty = self.expr(target);
                self.value(value, &ty);
            }
            StmtKind::New(var, fields) => {
                self.targets(from_ref(var), &[Type::Ref]);
                for field in fields.iter().flatten().filter(|it| self.declarations.owner(Space::Field, it).is_none()) {
                    self.error(format!("there is no field `{field}`"));
                }
            }
            StmtKind::Call(call) => self.call(call),
            StmtKind::Do(verb, e) => {
                self.assertions(from_ref(e));
                match verb {
                    Verb::Fold | Verb::Unfold => _ = self.report(self.foldable(e)),
                    Verb::Apply => self.wand(e),
                    _ => {}
                }
            }
            StmtKind::Package(wand, proof) => {
                self.assertions(from_ref(wand));
                self.wand(wand);
                self.apart(proof);
            }
            StmtKind::Havoc(vars, condition, resource) => self.scope(|c| {
                c.declare(vars, false);
                condition.iter().for_each(|condition| c.value(condition, &Type::Bool));
                c.expr(resource);
                if !is_location(resource) {
                    c.error(format!("`{resource}` is not a location"));
                }
            }),
            StmtKind::Block(body) => self.block(body),
            StmtKind::If(condition, then, otherwise) => {
                self.value(condition, &Type::Bool);
                self.block(then);
                self.block(otherwise);
            }
            StmtKind::While(it) => self.while_loop(it),
            StmtKind::Label(_, invariants) => self.assertions(invariants),
            StmtKind::Goto(label) if !self.labels.contains(label) => self.error(format!("there is no label `{label}`")),
            StmtKind::Goto(_) | StmtKind::Comment(_) | StmtKind::Return => {}
            _ => self.extension(stmt),
        }
    }

    fn wand(&mut self, e: &Expr) {
        if *e.op() != Op::Wand {
            self.error(format!("`{e}` is not a magic wand"));
        }
    }

    /// Checks a block that no `break` or `continue` may leave.
    fn apart(&mut self, block: &'a [Stmt]) {
        let outer = std::mem::take(&mut self.exits);
        self.block(block);
        self.exits = outer;
    }

    fn while_loop(&mut self, it: &'a Loop) {
        self.value(&it.condition, &Type::Bool);
        self.scope(|c| {
            c.declare(&it.binds, false);
            c.assertions(&it.invariants);
        });
        self.decreases(&it.decreases);
        self.exits.push((it.label.as_ref(), true));
        self.block(&it.body);
        self.exits.pop();
        self.block(&it.step);
    }

    fn args(&mut self, name: &Name, params: Option<&[Var]>, args: &'a [Expr]) {
        let found: Vec<Type> = args.iter().map(|arg| self.pure(arg)).collect();
        let fits = params.ok_or_else(|| "it is not declared, or not as that kind".to_owned());
        self.report(
            fits.and_then(|it| expect_all(&types(it), &found)).map_err(|cause| format!("for `{name}`: {cause}")),
        );
    }

    fn targets(&mut self, targets: &[Var], results: &[Type]) {
        targets.iter().for_each(|target| self.variable(target, true));
        self.report(expect_all(results, &types(targets)).map_err(|cause| format!("wrong targets: {cause}")));
        if targets.iter().collect::<HashSet<_>>().len() < targets.len() {
            self.error("the targets must be distinct".to_owned());
        }
    }

    fn call(&mut self, call: &'a Call) {
        let method = self.declarations.method(&call.method);
        self.args(&call.method, method.map(|it| it.params.as_slice()), &call.args);
        method.iter().for_each(|method| self.targets(&call.targets, &types(&method.returns)));
    }

    fn levels(&mut self, levels: &'a Levels) {
        levels.above.iter().chain(&levels.below).for_each(|bound| self.value(bound, &Type::Perm));
    }

    fn extension(&mut self, stmt: &'a Stmt) {
        match &stmt.kind {
            StmtKind::Break(label) | StmtKind::Continue(label) => {
                let needs_loop = label.is_none() || matches!(stmt.kind, StmtKind::Continue(_));
                if !self
                    .exits
                    .iter()
                    .any(|&(it, is_loop)| (label.is_none() || it == label.as_ref()) && (is_loop || !needs_loop))
                {
                    self.error("nothing encloses this statement that it could leave".to_owned());
                }
            }
            StmtKind::Named(label, body) => {
                self.exits.push((Some(label), false));
                self.block(body);
                self.exits.pop();
            }
            StmtKind::Throw(exception) => self.value(exception, &Type::Ref),
            StmtKind::Try(it) => {
                [&it.body, &it.otherwise, &it.finally].into_iter().for_each(|block| self.block(block));
                for catch in &it.catches {
                    self.scope(|c| {
                        c.declare(from_ref(&catch.exception), true);
                        c.value(&catch.guard, &Type::Bool);
                        c.block(&catch.body);
                    });
                }
            }
            StmtKind::Fork(it) => {
                self.args(&it.method, self.declarations.method(&it.method).map(|it| it.params.as_slice()), &it.args);
                it.thread.iter().for_each(|thread| self.value(thread, &Type::Ref));
                self.levels(&it.levels);
            }
            StmtKind::Join(it) => {
                self.value(&it.thread, &Type::Ref);
                it.amount.iter().for_each(|amount| self.value(amount, &Type::Perm));
                for name in &it.methods {
                    match self.declarations.method(name) {
                        Some(method) if !it.targets.is_empty() => self.targets(&it.targets, &types(&method.returns)),
                        Some(_) => {}
                        None => self.error(format!("there is no method `{name}`")),
                    }
                }
            }
            StmtKind::Share(name, args, levels) => {
                self.args(name, self.declarations.invariant(name).map(|it| it.params.as_slice()), args);
                self.levels(levels);
            }
            StmtKind::Sync(it) => {
                let is_message = matches!(it.action, SyncAction::Send(_) | SyncAction::Receive(_));
                let invariant =
                    self.declarations.invariant(&it.invariant).filter(|it| it.message.is_some() == is_message);
                self.args(&it.invariant, invariant.map(|it| it.params.as_slice()), &it.args);
                match (&it.action, invariant.and_then(|it| it.message.as_deref())) {
                    (SyncAction::Send(args), Some(message)) => self.args(&it.invariant, Some(message), args),
                    (SyncAction::Receive(targets), Some(message)) => self.targets(targets, &types(message)),
                    _ => {}
                }
            }
            StmtKind::OpenIo(name, inputs) => {
                self.args(name, self.declarations.io(name).map(|it| it.inputs.as_slice()), inputs)
            }
            StmtKind::Invoke(closure, count, call) => {
                self.value(closure, &Type::Closure);
                self.call(call);
                if *count > call.args.len() {
                    self.error(format!("`{}` has fewer than {count} parameters", call.method));
                }
            }
            StmtKind::Entail(it) => self.entailment(it),
            StmtKind::Suppose(it) => self.scope(|c| {
                c.declare(&it.vars, true);
                [&it.pres, &it.posts].into_iter().for_each(|clauses| c.assertions(clauses));
                c.apart(&it.body);
            }),
            StmtKind::Module(name, _) => {
                self.module(name);
                stmt.exprs().into_iter().for_each(|amount| self.value(amount, &Type::Perm));
            }
            _ => {}
        }
    }

    fn entailment(&mut self, it: &'a Entailment) {
        self.value(&it.closure, &Type::Closure);
        let found: Vec<Type> = it.bound.iter().map(|arg| self.pure(arg)).collect();
        let (params, results) = match self.declarations.member(&it.spec).map(|member| &member.decl) {
            Some(Decl::Method(method)) => (&method.params, types(&method.returns)),
            Some(Decl::Function(function)) => (&function.params, vec![function.result.clone()]),
            _ => return self.error(format!("there is no method or function `{}`", it.spec)),
        };
        let fits = expect_all(&types(params), &[found, types(&it.params)].concat());
        let fits = fits.and_then(|()| expect_all(&results, &types(&it.results)));
        self.report(fits.map_err(|cause| format!("for `{}`: {cause}", it.spec)));
        self.scope(|c| {
            c.declare(&it.params, false);
            c.declare(&it.results, true);
            c.apart(&it.body);
        });
    }
}
