//! Functions as values, on the shared extension. A value is an object that holds a `Closure`.

use viper_ast::{Axiom, Builder, Domain, DomainFunction, Entailment, Expr, Ext, Member, Name, Type as Sort, Var};
use viperkit_common::Span;
use viperkit_python::{self as py, ClassId, ClosureOp, FunctionId, FunctionKind, Spec, Type};

use crate::context::{Encoded, Encoder, Mode, Need, Slot, unsupported};
use crate::values::Value;

impl Encoder<'_> {
    pub(crate) fn closure_operation(&mut self, operation: &ClosureOp, ty: Type, span: Span) -> Encoded<Value> {
        let b = self.claim(span);
        Ok(match operation {
            ClosureOp::Cell(cell) => self.value(cell)?,
            ClosureOp::Make(spec) => {
                let (name, bound) = self.spec(spec, span)?;
                self.need(Need::Closures);
                Value::object(b.call("closure_box", [b.ext(Ext::Closure(name), bound), self.occasion(span)]), ty)
            }
            ClosureOp::Implements(closure, spec) => {
                let (closure, (name, bound)) = (self.closure(closure)?, self.spec(spec, span)?);
                Value::bool(b.ext(Ext::Implements(name), [closure].into_iter().chain(bound)))
            }
            ClosureOp::Invoke(closure, bound, call) => {
                let call = call.call().ok_or_else(|| unsupported(span, "this call"))?;
                let mut values = self.operands([closure].into_iter().chain(&call.args))?;
                let closure = self.unwrapped(&values.remove(0))?;
                let (id, args) = (call.function, self.arguments(call.function, values, &Vec::new(), span)?);
                let result = self.invocation(b, id, closure, *bound, args, None);
                result.map_or(Value::none(b), |result| {
                    self.read(Slot::Result(id), result, self.result_rep(id), self.program[id].result.clone())
                })
            }
            ClosureOp::Entail(closure, wanted, known) => {
                self.within(Mode::Statement, |encoder| encoder.entail(closure, wanted, known, span))?;
                Value::none(b)
            }
        })
    }

    fn unwrapped(&mut self, value: &Value) -> Encoded<Expr> {
        self.need(Need::Closures);
        Ok(Builder::at(value.expr.origin).call("closure_value", [self.boxed(value)?]))
    }

    fn closure(&mut self, closure: &py::Expr) -> Encoded<Expr> {
        self.value(closure).and_then(|value| self.unwrapped(&value))
    }

    /// The member that `spec` names, and its bound arguments.
    fn spec(&mut self, spec: &Spec, span: Span) -> Encoded<(Name, Vec<Expr>)> {
        // A function and its specification must hold numbers in the same way, whatever else either does with them.
        if self.plan.tells_ints_apart {
            let params = self.program[spec.function].params.iter().map(|param| Slot::Var(param.var));
            self.learned.boxed.extend(params.chain([Slot::Result(spec.function)]));
        }
        let values = self.operands(&spec.bound)?;
        Ok((self.need(Need::Function(spec.function)), self.arguments(spec.function, values, &Vec::new(), span)?))
    }

    /// Calls `closure` by the contract of `spec`, and returns the result, which goes to `target` if there is one.
    fn invocation(
        &mut self,
        b: Builder,
        spec: FunctionId,
        closure: Expr,
        bound: usize,
        mut args: Vec<Expr>,
        target: Option<Var>,
    ) -> Option<Expr> {
        let name = self.need(Need::Function(spec));
        if self.program[spec].kind == FunctionKind::Pure {
            let value = b.ext(Ext::Invoke(name, bound), [closure].into_iter().chain(args));
            self.out.extend(target.map(|target| b.assign(target, &value)));
            return Some(value);
        }
        let has_result = self.program[spec].result != Type::None;
        let target =
            target.or_else(|| has_result.then(|| self.fresh("result", self.result_rep(spec).sort(), b.origin().span)));
        let open = args.split_off(bound);
        self.emit(b.invoke(target.iter().cloned().collect(), closure, name, args, open));
        target.map(Expr::from)
    }

    fn entail(&mut self, closure: &py::Expr, wanted: &Spec, known: &Spec, span: Span) -> Encoded<()> {
        let (b, function) = (self.claim(span), &self.program[wanted.function]);
        let closure = self.value(closure).map(|value| self.spill(value, span))?;
        let closure = self.unwrapped(&closure)?;
        let ((name, bound), (_, own)) = (self.spec(wanted, span)?, self.spec(known, span)?);
        let mut entailment = Entailment::new(closure.clone(), name, bound);
        for param in &function.params[wanted.bound.len()..] {
            let entry = &self.program[param.var];
            entailment.params.push(Var::fresh(&entry.name, self.rep(Slot::Var(param.var), &entry.ty).sort()));
        }
        let result =
            (function.result != Type::None).then(|| Var::fresh("result", self.result_rep(wanted.function).sort()));
        entailment.results.extend(result.clone());
        let (count, args) = (own.len(), [own, b.vars(&entailment.params)].concat());
        entailment.body =
            self.collect(|encoder| Ok(encoder.invocation(b, known.function, closure, count, args, result)))?.0;
        self.emit(b.entail(entailment));
        Ok(())
    }

    pub(crate) fn closure_objects(&self, name: &Name) -> Member {
        let b = Builder::bookkeeping(Span::NONE);
        let params = vec![Var::new("closure", Sort::Closure), Var::new("occasion", Sort::Int)];
        let object = b.call("closure_box", b.vars(&params));
        let class = b.eq(b.call("class_of", [object.clone()]), self.class_number(b, ClassId::CALLABLE));
        let facts = b.and(b.eq(b.call("closure_value", [object.clone()]), &params[0]), class);
        let functions = vec![
            DomainFunction::new("closure_box", params.clone(), Sort::Ref),
            DomainFunction::new("closure_value", vec![Var::new("r", Sort::Ref)], Sort::Closure),
        ];
        b.member(name, Domain::new(functions, vec![Axiom::new(b.forall(params, vec![vec![object]], facts))]))
    }
}
