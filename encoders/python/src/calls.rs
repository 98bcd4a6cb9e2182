//! Calls. A call is checked against the contract of the method that the static type has.
//!
//! Three kinds are expanded instead: library functions that are one expression, `@Inline` functions, and calls that
//! bypass overriding, such as `super().m()`. A method is only verified for the classes that use it as it is, so its
//! contract says nothing for a subclass that overrides it.

use viper_ast::{Check, Expr, Name, Var};
use viperkit_common::Span;
use viperkit_python::{self as py, FunctionId, FunctionKind, Receiver, StmtKind, Type, TypeVarId};

use crate::context::{Encoded, Encoder, Frame, Mode, Need, Slot, unsupported};
use crate::values::{ARGUMENT, OPERAND, Rep, Value, evaluating};

/// Inlined functions that call each other twice double with each level.
const MAX_INLINED: usize = 2_000;

type TypeArgs = Vec<(TypeVarId, Type)>;

impl Encoder<'_> {
    pub(crate) fn type_args(&self, call: &py::Call) -> TypeArgs {
        call.type_args.iter().map(|(var, ty)| (*var, self.ty(ty))).collect()
    }

    pub(crate) fn call(&mut self, call: &py::Call, span: Span) -> Encoded<Value> {
        let (function, type_args) = (&self.program[call.function], self.type_args(call));
        if let Some(native) = &function.native {
            return self.native(native, call, span);
        }
        let args = self.operands(&call.args)?;
        let args = self.with_hashed_keys(call.function, args, span)?;
        let is_library = self.program.is_library(call.function);
        match function.body.as_deref() {
            Some([py::Stmt { kind: StmtKind::Return(body), .. }]) if is_library => {
                self.expand(call.function, args, type_args, body, span)
            }
            Some(body) if function.marks.inline || (call.exact && function.kind == FunctionKind::Method) => {
                self.inline(call.function, args, type_args, body, span)
            }
            _ if call.exact
                && function.kind == FunctionKind::Method
                && !is_library
                && self.program.is_overridden(call.function)
                && !function.marks.contract_only =>
            {
                Err(unsupported(span, "a direct call of an overridden method whose body is not known"))
            }
            _ if function.kind == FunctionKind::Pure => self.apply(call, args, &type_args, span),
            _ if function.kind == FunctionKind::Method => self.invoke(call.function, args, &type_args, span),
            _ => Err(unsupported(span, "a predicate as a value")),
        }
    }

    /// The Viper arguments: one for each parameter, and then the types.
    pub(crate) fn arguments(
        &mut self,
        id: FunctionId,
        args: Vec<Value>,
        type_args: &TypeArgs,
        span: Span,
    ) -> Encoded<Vec<Expr>> {
        let function = &self.program[id];
        let check: &'static Check = if function.kind == FunctionKind::Method { &ARGUMENT } else { &OPERAND };
        let mut encoded = Vec::new();
        for (position, (param, mut value)) in function.params.iter().zip(args).enumerate() {
            let declared = &self.program[param.var].ty;
            let ty = self.program.substitute(declared, type_args);
            // The contract takes the type arguments from the object, and the caller must be right about them.
            if position == 0 && function.receiver == Receiver::Instance && !declared.parts().is_empty() {
                value = self.typed(value, &self.program.optional(ty.clone()), span, check)?;
            }
            encoded.push(self.pass(value, &ty, self.rep(Slot::Var(param.var), declared), span, check)?);
        }
        for var in &function.type_params {
            encoded.push(self.type_value(self.plain(span), &self.program.substitute(&Type::Var(*var), type_args))?);
        }
        Ok(encoded)
    }

    pub(crate) fn result_rep(&self, id: FunctionId) -> Rep {
        self.rep(Slot::Result(id), &self.program[id].result)
    }

    fn result_of(&self, id: FunctionId, expr: Expr, type_args: &TypeArgs) -> Value {
        self.read(
            Slot::Result(id),
            expr,
            self.result_rep(id),
            self.program.substitute(&self.program[id].result, type_args),
        )
    }

    fn apply(&mut self, call: &py::Call, args: Vec<Value>, type_args: &TypeArgs, span: Span) -> Encoded<Value> {
        let (b, id) = (self.claim(span), call.function);
        let arguments = self.arguments(id, args, type_args, span)?;
        if call.revealed && self.program.is_overridden(id) && !call.exact {
            return Err(unsupported(span, "`Reveal` of a function that is overridden"));
        }
        let own = call.exact && self.program.is_overridden(id) && self.program[id].body.is_some();
        let application = b.call(self.need(if own { Need::Implementation(id) } else { Need::Function(id) }), arguments);
        if call.revealed {
            self.revealed.insert(id);
        }
        let mut application = if call.revealed { b.reveal(application) } else { application };
        // An application without arguments passes for a constant, which may be dropped or evaluated later.
        if call.args.is_empty() && !self.program[id].contract.requires.is_empty() && self.mode != Mode::Specification {
            application = b.asserting(true, application);
        }
        Ok(self.result_of(id, application, type_args))
    }

    pub(crate) fn invoke(
        &mut self,
        id: FunctionId,
        args: Vec<Value>,
        type_args: &TypeArgs,
        span: Span,
    ) -> Encoded<Value> {
        if self.mode != Mode::Statement {
            return Err(unsupported(span, "a call with effects in this position"));
        }
        let (b, arguments) = (self.claim(span), self.arguments(id, args, type_args, span)?);
        let has_result = self.program[id].result != Type::None;
        let result = has_result.then(|| self.fresh("result", self.result_rep(id).sort(), span));
        let method = self.need(Need::Function(id));
        self.emit(b.call_method(result.iter().cloned().collect(), method, arguments));
        Ok(result.map_or_else(|| Value::none(b), |result| self.result_of(id, b.var(&result), type_args)))
    }

    fn expansion(&self, id: FunctionId, type_args: TypeArgs) -> Frame {
        let expanding = [&self.frame.expanding[..], &[id]].concat();
        let (type_vars, constructing) = (self.frame.type_vars.clone(), self.frame.constructing);
        let round = self.frame.round.clone();
        Frame { function: Some(id), type_vars, type_args, expanding, constructing, round, ..Frame::default() }
    }

    fn expand(
        &mut self,
        id: FunctionId,
        args: Vec<Value>,
        type_args: TypeArgs,
        body: &py::Expr,
        span: Span,
    ) -> Encoded<Value> {
        let mut frame = Frame { site: Some(self.place(span)), ..self.expansion(id, type_args) };
        let (has_effect, mut values, mut named) = (self.has_effect(body), Vec::new(), Vec::new());
        for (param, value) in self.program[id].params.iter().zip(args) {
            let ty = self.program.substitute(&self.program[param.var].ty, &frame.type_args);
            let value = self.typed(value, &ty, span, &OPERAND)?;
            let name =
                (value.is_large() && !has_effect).then(|| Var::fresh(&self.program[param.var].name, value.rep.sort()));
            named.extend(name.clone().map(|name| (name, value.expr.clone())));
            let value = name.map_or(value.clone(), |name| value.with(name.into()));
            values.push(if has_effect { self.spill(value, span) } else { value });
            frame.vars.extend(values.last().map(|value| (param.var, value.clone())));
        }
        let result = self.in_frame(frame, |encoder| encoder.value(body))?;
        let whole = values.iter().fold(result.expr.clone(), |whole, value| evaluating(value, whole));
        Ok(result
            .with(named.into_iter().rfold(whole, |body, (name, value)| self.claim(span).let_in(name, value, body))))
    }

    fn inline(
        &mut self,
        id: FunctionId,
        args: Vec<Value>,
        type_args: TypeArgs,
        body: &[py::Stmt],
        span: Span,
    ) -> Encoded<Value> {
        let (b, function) = (self.claim(span), &self.program[id]);
        if self.frame.expanding.iter().skip(1).any(|&outer| outer == id) {
            return Err(unsupported(span, "recursion through an inlined or direct call"));
        }
        self.inlined_calls += 1;
        if self.inlined_calls > MAX_INLINED {
            return Err(unsupported(span, &format!("over {MAX_INLINED} inlined calls in one function")));
        }
        let (start, end) = (Name::fresh("start"), Name::fresh(format!("end_of_{}", function.name)));
        let mut frame = Frame {
            inlined: Some((start.clone(), end.clone())),
            on_behalf: !function.marks.inline,
            ..self.expansion(id, type_args)
        };
        for (param, value) in function.params.iter().zip(args) {
            let (slot, entry) = (Slot::Var(param.var), &self.program[param.var]);
            let value = self.typed(value, &self.program.substitute(&entry.ty, &frame.type_args), span, &ARGUMENT)?;
            let ty = self.program.substitute(&entry.stored, &frame.type_args).known();
            let rep = self.rep(slot, &ty);
            let (initial, var) = (self.convert(&value, rep)?, Var::fresh(&entry.name, rep.sort()));
            self.emit(b.define(&var, initial));
            frame.vars.insert(param.var, self.read(slot, b.var(&var), rep, ty));
        }
        let ty = self.program.substitute(&function.result, &frame.type_args).known();
        let rep = self.rep(Slot::Result(id), &ty);
        let result = self.fresh("result", rep.sort(), span);
        let result = self.read(Slot::Result(id), b.var(&result), rep, ty);
        frame.result = Some(result.clone());
        let mut uses_old = false;
        py::each_expr(body, &mut |expr| uses_old |= matches!(expr.kind, py::ExprKind::Old(..)));
        if uses_old {
            self.emit(b.label(start));
        }
        let (block, ()) = self.in_frame(frame, |encoder| encoder.collect(|encoder| encoder.function_body(id, body)))?;
        self.emit(b.named(end, block));
        Ok(result)
    }
}
