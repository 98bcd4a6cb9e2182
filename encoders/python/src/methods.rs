//! Impure functions and methods.
//!
//! A method is verified for objects of exactly the known classes that use it. A subclass in another module has the
//! methods that it inherits verified again there.

use viper_ast::{Builder, Check, Expr, Ext, Measure, Member, Method, Name, Throws, Type as Sort, Var};
use viperkit_python::{self as py, ClassId, FunctionId, ParamKind, Receiver, Type};

use crate::context::{Encoded, Encoder, Need, Slot};
use crate::types::type_sort;
use crate::values::{RETURNED, Rep};

static UNDECLARED: Check = Check::new(
    "postcondition.violated:assertion.false",
    "this function might raise an exception that no `Exsures` declares",
);

impl Encoder<'_> {
    /// Names the parameters and type parameters of `id`, and returns them with what their types say.
    pub(crate) fn enter(&mut self, id: FunctionId) -> Encoded<(Vec<Var>, Vec<Expr>)> {
        let (program, function) = (self.program, &self.program[id]);
        (self.frame.function, self.frame.expanding) = (Some(id), vec![id]);
        let (b, mut params, mut facts) = (self.plain(function.span), Vec::new(), Vec::new());
        for param in &function.params {
            let (slot, entry) = (Slot::Var(param.var), &program[param.var]);
            let rep = self.rep(slot, &entry.ty);
            params.push(Var::fresh(&entry.name, rep.sort()));
            self.frame.vars.insert(param.var, self.read(slot, b.var(&params[params.len() - 1]), rep, entry.ty.clone()));
        }
        let class = function.class.filter(|_| function.receiver == Receiver::Instance);
        if let Some(class) = class {
            let receiver = self.frame.vars[&function.params[0].var].clone();
            let receiver = self.boxed(&receiver)?;
            self.bind_type_parameters(b, class, &receiver);
        }
        for &var in &function.type_params {
            params.push(Var::fresh(&program[var].name, type_sort()));
            self.frame.type_vars.insert(var, b.var(&params[params.len() - 1]));
        }
        for (position, param) in function.params.iter().enumerate() {
            let (b, value) = (self.plain(program[param.var].span), self.frame.vars[&param.var].clone());
            let ty = class.filter(|_| position == 0).map_or(value.ty.clone(), |class| program.erased(class));
            facts.push(self.value_has_type(b, &value, &ty)?);
            facts.extend((param.kind == ParamKind::DoubleStar).then(|| b.acc(b.field(&value.expr, "dict_state"))));
        }
        facts.retain(|fact| !fact.is_true());
        Ok((params, facts))
    }

    /// The contract of `id` as a method without a body. A constructor builds an object of `class`.
    pub(crate) fn contract(&mut self, id: FunctionId, class: Option<ClassId>) -> Encoded<Method> {
        let (function, (params, mut pres)) = (&self.program[id], self.enter(id)?);
        let b = self.plain(function.span);
        if let Some(class) = class.filter(|_| function.name == "__init__") {
            self.frame.constructing = true;
            pres.extend(self.unbuilt(b, &b.var(&params[0]), class, &[]));
        }
        let mut method = Method::new(params, Vec::new());
        for clause in &function.contract.requires {
            pres.push(self.clause(clause)?);
        }
        method.pres = pres;
        self.place_method(id, &mut method);
        if function.result != Type::None {
            let (rep, result) = (self.result_rep(id), Var::fresh("result", self.result_rep(id).sort()));
            let value = self.read(Slot::Result(id), b.var(&result), rep, function.result.clone());
            let typed = self.value_has_type(b, &value, &function.result)?;
            method.posts.extend((!typed.is_true()).then(|| typed.at(self.check(function.span, &RETURNED).origin())));
            (self.frame.result, method.returns) = (Some(value), vec![result]);
        }
        for clause in &function.contract.ensures {
            method.posts.push(self.clause(clause)?);
        }
        method.throws = self.exceptions(function)?;
        method.binds = std::mem::take(&mut self.frame.existentials);
        Ok(method)
    }

    fn exceptions(&mut self, function: &py::Function) -> Encoded<Option<Throws>> {
        if function.contract.exsures.is_empty() {
            return Ok(None);
        }
        let (b, exception) = (self.plain(function.span), Var::fresh("exception", Sort::Ref));
        let raised = b.var(&exception);
        self.frame.raised = Some(raised.clone());
        let declared = b.any(function.contract.exsures.iter().map(|(class, _)| self.instance(b, &raised, *class)));
        let mut posts = vec![declared.at(self.check(function.span, &UNDECLARED).origin())];
        for (class, clause) in &function.contract.exsures {
            posts.push(self.claim(clause.span).implies(self.instance(b, &raised, *class), self.clause(clause)?));
        }
        Ok(Some(Throws::new(exception, posts)))
    }

    pub(crate) fn method(&mut self, id: FunctionId, name: &Name) -> Encoded<Member> {
        let function = &self.program[id];
        let (b, mut method) = (Builder::claim(function.span), self.contract(id, function.class)?);
        if self.program.is_library(id) {
            // A built-in operation is a call with the least measure. Where nothing promises to terminate, that is moot.
            match self.uses_termination() {
                _ if self.may_block(id) => {}
                true => method.pres.push(b.ext(Ext::MustTerminate, [b.int(1)])),
                false => method.decreases.push(b.decreases(Measure::Assumed, None)),
            }
            return Ok(Builder::bookkeeping(function.span).member(name, method));
        }
        let users = self.verified_users(id);
        if let Some(body) = function.body.as_deref().filter(|_| self.is_selected(id) || !users.is_empty()) {
            let (block, ()) = self.collect(|encoder| {
                encoder.require_ghost_method_to_end(id, body, &method.pres);
                encoder.method_body(id, &users, body)
            })?;
            method.body = Some(block);
        }
        Ok(b.member(name, method))
    }

    /// Whether the library's method `id` performs an IO operation that need not end. Entering a gap does end.
    fn may_block(&self, id: FunctionId) -> bool {
        let never_promises = |expr: &py::Expr| {
            let operation = expr.call().map(|call| &self.program[call.function]).filter(|it| it.name != "gap_io");
            operation
                .and_then(|it| it.contract.terminates.as_ref())
                .is_some_and(|it| matches!(it.kind, py::ExprKind::Bool(false)))
        };
        self.program[id].contract.requires.iter().any(|clause| clause.find(&never_promises).is_some())
    }

    fn uses_termination(&self) -> bool {
        let (program, mut found) = (self.program, false);
        let promises = |expr: &py::Expr| {
            expr.call().is_some_and(|call| program[call.function].native.as_deref() == Some("must_terminate"))
        };
        for function in program.functions().map(|id| &program[id]) {
            found |= function.contract.requires.iter().any(|clause| clause.find(&promises).is_some());
        }
        found
    }

    fn method_body(&mut self, id: FunctionId, users: &[ClassId], body: &[py::Stmt]) -> Encoded<()> {
        let function = &self.program[id];
        let b = self.plain(function.span);
        if function.receiver != Receiver::None {
            self.assume_class(b, id, users)?;
        }
        let class_params =
            function.class.filter(|_| function.receiver == Receiver::Instance).map(|class| &self.program[class].params);
        for var in function.type_params.iter().chain(class_params.into_iter().flatten()) {
            let object = Var::fresh("r", Sort::Ref);
            let test = b.call("is_a", [b.var(&object), self.type_value(b, &Type::Var(*var))?]);
            let bounded = self.has_type(b, &b.var(&object), &self.program[*var].bound)?;
            if !bounded.is_true() {
                self.emit(b.inhale(b.forall(vec![object], vec![vec![test.clone()]], b.implies(test, bounded))));
            }
        }
        self.function_body(id, body)
    }

    /// Assumes that the receiver of `id` has exactly one of `classes`.
    pub(crate) fn assume_class(&mut self, b: Builder, id: FunctionId, classes: &[ClassId]) -> Encoded<()> {
        let receiver = self.frame.vars[&self.program[id].params[0].var].clone();
        let number = if receiver.rep == Rep::Class {
            receiver.expr.clone()
        } else {
            b.call("class_of", [self.boxed(&receiver)?])
        };
        self.emit(b.inhale(self.is_among(b, &number, classes.iter().copied())));
        if receiver.rep == Rep::Ref {
            let facts = b.any(classes.iter().map(|&class| self.instance(b, &receiver.expr, class)));
            self.out.extend((classes != self.program[id].class.as_slice()).then(|| b.inhale(facts)));
        }
        Ok(())
    }

    pub(crate) fn need_root(&mut self, id: FunctionId) {
        let is_replaced = self.program[id].kind == py::FunctionKind::Pure
            && self.program.is_overridden(id)
            && self.program[id].body.is_some();
        self.need(Need::Function(id));
        if is_replaced {
            self.need(Need::Implementation(id));
        }
    }
}
