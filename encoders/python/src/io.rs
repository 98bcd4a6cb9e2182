//! IO operations, on the shared extension. The names of `IOExists` are its bound variables.
//!
//! The values on a net are not held to their types, apart from numbers and Booleans: existing nets pass `None` for a
//! string or an exception.

use viper_ast::{Builder, Expr, Ext, IoOperation, Member, Name, Stmt, Type as Sort, Var};
use viperkit_common::Span;
use viperkit_python::{self as py, ExprKind, FunctionId, StmtKind, VarId, VarKind};

use crate::classes::described;
use crate::context::{Encoded, Encoder, Mode, Need, Slot, unsupported};
use crate::values::{OPERAND, Rep, Value};

impl Encoder<'_> {
    /// A net carries the value of a number, not its class.
    fn net_value(&self, var: VarId, expr: Expr) -> Value {
        let ty = self.ty(&self.program[var].ty);
        Value::new(expr, Rep::of(&ty), ty)
    }

    pub(crate) fn bind_existential(&mut self, id: VarId) {
        if !self.frame.vars.contains_key(&id) {
            let (entry, rep) = (&self.program[id], self.existential_rep(id));
            let var = Var::fresh(&entry.name, rep.sort());
            self.frame.vars.insert(id, Value::new(var.clone().into(), rep, self.ty(&entry.ty)));
            self.frame.existentials.push(var);
        }
    }

    fn existential_rep(&self, id: VarId) -> Rep {
        self.rep(Slot::Var(id), &self.ty(&self.program[id].ty))
    }

    fn is_new_existential(&self, expr: &py::Expr) -> Option<VarId> {
        let ExprKind::Local(id, _) = expr.kind else { return None };
        (self.program[id].kind == VarKind::Existential && !self.frame.vars.contains_key(&id)).then_some(id)
    }

    /// `name == value`, if that is the first use of `name`.
    pub(crate) fn definition_of_existential(&mut self, expr: &py::Expr) -> Encoded<Option<Expr>> {
        let (ExprKind::Equal(name, value) | ExprKind::Is(name, value)) = &expr.kind else { return Ok(None) };
        let Some(id) = self.is_new_existential(name) else { return Ok(None) };
        let (value, name) = (self.value(value)?, self.value(name)?);
        let content = self.pass(value, &name.ty, self.existential_rep(id), expr.span, &OPERAND)?;
        Ok(Some(self.claim(expr.span).eq(name.expr, content)))
    }

    fn io_arguments(&mut self, call: &py::Call, span: Span) -> Encoded<Vec<Expr>> {
        let mut args = Vec::new();
        for (param, arg) in self.program[call.function].params.iter().zip(&call.args) {
            let ty = &self.program[param.var].ty;
            // An output of `eval_io` is an object, whatever the type of its name.
            if let Some(id) = self.is_new_existential(arg).filter(|&id| self.existential_rep(id) != Rep::of(ty)) {
                let var = Var::fresh(&self.program[id].name, Rep::of(ty).sort());
                self.frame.vars.insert(id, Value::new(var.clone().into(), Rep::of(ty), self.program[id].ty.clone()));
                self.frame.existentials.push(var);
            }
            let value = self.value(arg)?;
            args.push(self.pass(value, ty, Rep::of(ty), span, &OPERAND)?);
        }
        Ok(args)
    }

    pub(crate) fn io_use(&mut self, call: &py::Call, span: Span) -> Encoded<Expr> {
        let args = self.io_arguments(call, span)?;
        Ok(self.claim(span).ext(Ext::Io(self.need(Need::Function(call.function))), args))
    }

    fn inputs(&mut self, operation: &py::Expr) -> Encoded<(FunctionId, Vec<Expr>)> {
        let call = operation.call().ok_or_else(|| unsupported(operation.span, "this form of IO operation"))?;
        Ok((call.function, self.within(Mode::Specification, |encoder| encoder.io_arguments(call, operation.span))?))
    }

    pub(crate) fn open_operation(&mut self, operation: &py::Expr, span: Span) -> Encoded<Stmt> {
        let (id, inputs) = self.inputs(operation)?;
        Ok(self.claim(span).open_io(self.need(Need::Function(id)), inputs))
    }

    pub(crate) fn io_output(&mut self, operation: &py::Expr, index: usize, span: Span) -> Encoded<Value> {
        let (id, inputs) = self.inputs(operation)?;
        let output = Ext::Output(self.need(Need::Function(id)), index - inputs.len());
        Ok(self.net_value(self.program[id].params[index].var, self.claim(span).ext(output, inputs)))
    }

    pub(crate) fn io_operation(&mut self, id: FunctionId, name: &Name) -> Encoded<Member> {
        let (function, mut operation) = (&self.program[id], IoOperation::default());
        self.frame.function = Some(id);
        for param in &function.params {
            let var = Var::fresh(&self.program[param.var].name, Rep::of(&self.program[param.var].ty).sort());
            self.frame.vars.insert(param.var, self.net_value(param.var, var.clone().into()));
            if param.default.is_none() { &mut operation.inputs } else { &mut operation.outputs }.push(var);
        }
        let contract = &function.contract;
        operation.terminates = contract.terminates.as_ref().map(|it| self.truth(it)).transpose()?;
        if let Some(measure) = &contract.measure {
            operation.measure = Some(self.plain(measure.span).add(self.number(measure)?, 0));
        }
        if let Some(py::Stmt { kind: StmtKind::Return(net), .. }) = function.body.as_deref().and_then(<[_]>::first) {
            operation.body = Some(self.clause(net)?);
        }
        operation.binds = std::mem::take(&mut self.frame.existentials);
        operation.gap = self.program.is_library(id) && function.name == "gap_io";
        Ok(self.claim(function.span).member(name, operation))
    }

    pub(crate) fn function_value(&self, id: FunctionId, name: &Name) -> Member {
        described(Builder::bookkeeping(self.program[id].span), name, Vec::new(), Sort::Ref, Vec::new())
    }
}
