//! Statements. Each states what it does with an extension, and the shared passes add every check.

use viperkit::ast::{
    Block, Builder, Declarations, Entailment, Expr, Ext, Levels, Loop, Name, Program, Stmt, SyncAction, Type, Var,
};
use viperkit::{Diagnostic, Span};

use crate::declarations::{VALUE, implements, vars};
use crate::reader::{Local, Read, Reader};

impl Reader<'_> {
    pub fn block(&mut self) -> Read<Block> {
        let (outer, mut block) = (self.scope.len(), Vec::new());
        self.expect("{")?;
        while !self.eat("}") {
            let stmt = self.statement(&mut block)?;
            block.push(stmt);
        }
        self.scope.truncate(outer);
        Ok(block)
    }

    /// Returns the last Viper statement, and pushes any before it to `out`.
    fn statement(&mut self, out: &mut Block) -> Read<Stmt> {
        let start = self.here();
        if self.eat("if") {
            let (condition, b, then) = (self.expr()?, self.since(start), self.block()?);
            return Ok(b.if_else(condition, then, if self.eat("else") { self.block()? } else { Vec::new() }));
        } else if self.eat("while") {
            let (condition, b, mut invariants) = (self.expr()?, self.since(start), Vec::new());
            while self.eat("invariant") {
                invariants.push(self.expr()?);
            }
            return Ok(b.while_loop(Loop::new(condition, invariants, self.block()?)));
        }
        let stmt = if self.eat("let") {
            self.definition(start, out)?
        } else if self.eat("return") {
            self.since(start).ret()
        } else if self.eat("assert") {
            let claim = self.expr()?;
            self.since(start).assert(claim)
        } else if matches!(self.peek(), "share" | "acquire" | "release" | "fork") {
            self.concurrency(start)?
        } else if self.sees_call() {
            self.call(start, Vec::new())?
        } else {
            let (target, (), value) = (self.expr()?, self.expect("=")?, self.expr()?);
            self.since(start).assign(target, value)
        };
        self.expect(";").map(|()| stmt)
    }

    fn concurrency(&mut self, start: Span) -> Read<Stmt> {
        let (verb, name, args) = (self.word()?, self.word()?, self.list(Self::expr)?);
        let above = (verb == "share" && self.eat("after")).then(|| self.expr()).transpose()?;
        let b = self.since(start);
        let levels = Levels::new(above.into_iter().map(|lock| b.ext(Ext::Level, [lock])).collect(), Vec::new());
        Ok(match verb {
            "share" => b.share(name, args, levels),
            "acquire" => b.sync(SyncAction::Acquire, name, args),
            "release" => b.sync(SyncAction::Release, name, args),
            _ => b.fork(name, args, None, levels),
        })
    }

    /// The procedure or specification that the next word calls.
    fn callee(&self) -> Option<Name> {
        let procedure = || Some(Name::new(self.peek())).filter(|name| self.procedures.contains_key(name));
        self.local(self.peek()).map_or_else(procedure, |local| local.spec)
    }

    fn sees_call(&self) -> bool {
        self.callee().is_some() && self.is_applied()
    }

    fn call(&mut self, start: Span, targets: Vec<Var>) -> Read<Stmt> {
        let (name, args) = (self.word()?, self.list(Self::expr)?);
        let b = self.since(start);
        Ok(match self.local(name) {
            Some(Local { var, spec: Some(spec) }) => b.invoke(targets, b.var(&var), spec, Vec::new(), args),
            _ => b.call_method(targets, name, args),
        })
    }

    /// `let x = e`, where `e` may also be `new e`, a call or a closure.
    fn definition(&mut self, start: Span, out: &mut Block) -> Read<Stmt> {
        let (name, ()) = (self.word()?, self.expect("=")?);
        let b = Builder::bookkeeping(start);
        let mut declare = |ty, spec| {
            let var = Var::fresh(name, ty);
            out.push(b.declare(&var));
            Local { var, spec }
        };
        let (local, stmt) = if self.eat("new") {
            let (local, value) = (declare(Type::Ref, None), self.expr()?);
            out.push(b.allocate(&local.var, vec![VALUE.into()]));
            out.push(b.inhale(b.ext(Ext::Unshared, [b.var(&local.var)])));
            (local.clone(), self.since(start).assign(b.field(&local.var, VALUE), value))
        } else if self.eat("fn") {
            let (closure, proof) = self.closure(start)?;
            let local = declare(Type::Closure, Some(proof.spec.clone()));
            out.push(self.since(start).entail(proof));
            (local.clone(), b.assign(&local.var, closure))
        } else if let Some((method, spec)) =
            self.callee().filter(|_| self.sees_call()).and_then(|it| self.procedures.get(&it))
        {
            let local = declare(method.returns.first().map_or(Type::Int, |result| result.ty.clone()), spec.clone());
            (local.clone(), self.call(start, vec![local.var])?)
        } else {
            let (spec, value) = (self.callee(), self.expr()?);
            let local = declare(Declarations::of(&Program::new(self.members.clone())).type_of(&value), spec);
            (local.clone(), self.since(start).assign(&local.var, value))
        };
        self.scope.push(local);
        Ok(stmt)
    }

    /// `fn(parameters) -> result contract { … } as Spec`. It becomes a method whose first parameters are copies of
    /// the variables that it uses. The proof that it implements `Spec` only has to invoke it.
    fn closure(&mut self, start: Span) -> Read<(Expr, Entailment)> {
        let (mut captured, b, name) = (self.scope.clone(), self.since(start), Name::fresh("closure"));
        let mut method = self.procedure(None)?;
        self.scope.truncate(captured.len());
        let mut used = Vec::new();
        b.member(&name, method.clone()).visit_exprs(&mut |e| used.extend(e.as_var().cloned()));
        captured.retain(|local| used.contains(&local.var));
        self.expect("as")?;
        let (place, spec) = (self.here(), self.word()?);
        if !self.procedures.contains_key(&Name::new(spec)) {
            return Err(Diagnostic::type_error(place, format!("there is no procedure `{spec}`")));
        }
        let bound = b.vars(&vars(&captured));
        let closure = b.ext(Ext::Closure(name.clone()), bound.clone());
        let mut proof = Entailment::new(closure.clone(), spec, Vec::new());
        proof.params = method.params.iter().map(Var::renewed).collect();
        proof.results = method.returns.iter().map(Var::renewed).collect();
        proof.body.push(b.invoke(proof.results.clone(), closure.clone(), name.clone(), bound, b.vars(&proof.params)));

        method.params.splice(0..0, vars(&captured));
        method.pres.splice(0..0, captured.iter().filter_map(implements));
        self.members.push(b.member(name, method));
        Ok((closure, proof))
    }
}
