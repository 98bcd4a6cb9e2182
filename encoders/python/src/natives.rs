//! The library's `@Native` functions: Viper's own operators, and the functions of the prelude.

use viper_ast::{Builder, Check, Expr, Ext, Op, Type as Sort};
use viperkit_common::Span;
use viperkit_python::{self as py, ClassId, ExprKind, ParamKind, Type};

use crate::context::{Encoded, Encoder, unsupported};
use crate::expressions::items_of;
use crate::reach::Reach;
use crate::values::{OPERAND, Rep, Value, argument_of, evaluating};

static UNREADABLE: Check = Check::new(
    "application.precondition:insufficient.permission",
    "there might be no permission to read this collection",
);

impl Encoder<'_> {
    pub(crate) fn native(&mut self, name: &str, call: &py::Call, span: Span) -> Encoded<Value> {
        if matches!(name, "new_lock" | "acquire" | "release") {
            return self.lock_operation(name, call, span);
        }
        if matches!(name, "new_channel" | "send" | "receive") {
            return self.channel_operation(name, call, span);
        }
        if name == "checked_length" && self.is_trusted_length(&call.args[0]) {
            return self.value(&call.args[0]);
        }
        let (b, function, type_args) = (self.claim(span), &self.program[call.function], self.type_args(call));
        let values = self.native_operands(call, span)?;
        let ty = self.program.substitute(&function.result, &type_args).known();
        let result = |expr| Ok(Value::new(expr, Rep::of(&function.result), ty.clone()));
        match (name, &values[..]) {
            ("ignore", _) => {
                values.into_iter().for_each(|value| drop(self.spill(value, span)));
                Ok(Value::none(b))
            }
            ("nothing", _) => Ok(Value::none(b)),
            ("key", [item]) => result(self.key(b, item)?),
            ("keys" | "has", [items, ..]) => {
                let all = self.convert(items, Rep::Seq)?;
                let is_plain = items.ty.parts().first().is_none_or(|element| self.is_own_key(element));
                let keys = if is_plain { all } else { b.call("keys", [all]) };
                result(values.get(1).map_or(Ok(keys.clone()), |item| self.key(b, item).map(|key| b.is_in(key, &keys)))?)
            }
            ("number_text!", [number]) => {
                self.learned.tells_ints_apart |= number.rep != Rep::Int || !number.blurred.is_empty();
                let points = b.call("number_points", [self.boxed(number)?]);
                result(self.sequence(b, ClassId::STR, points))
            }
            ("unknown_text!", _) => {
                // Only the value of a number goes in, and the occasion covers its class.
                let parts = values.iter().map(|it| if it.rep == Rep::Int { self.key(b, it) } else { self.boxed(it) });
                let parts = b.seq(Sort::Ref, parts.collect::<Encoded<Vec<_>>>()?);
                let points = b.call("unknown_points", [parts, self.occasion(span)]);
                result(self.sequence(b, ClassId::STR, points))
            }
            ("greatest" | "least", [items]) => Ok(Value::object(b.call(name, [self.convert(items, Rep::Seq)?]), ty)),
            ("item" | "map_item", _) => {
                let args = self.native_arguments(call, &values)?;
                Ok(Value::object(b.call(name, args), ty))
            }
            _ => {
                let args = self.native_arguments(call, &values)?;
                let expr = self.operator(b, name, args, &ty, span)?;
                result(values.iter().fold(expr, |expr, value| evaluating(value, expr)))
            }
        }
    }

    /// A `__len__` that rests on a function without a body is trusted, as that function is, to give what Python demands.
    fn is_trusted_length(&self, length: &py::Expr) -> bool {
        let mut reach = Reach::new(self.program, &|_| false);
        length
            .call()
            .filter(|call| self.program[call.function].name == "__len__")
            .iter()
            .for_each(|it| reach.call(it.function));
        reach.items.iter().any(|item| matches!(item, py::Item::Function(id) if self.program[*id].marks.contract_only))
    }

    /// The operands, each proved to have its parameter's type; those for `*args` one by one.
    fn native_operands(&mut self, call: &py::Call, span: Span) -> Encoded<Vec<Value>> {
        let (type_args, mut parts) = (self.type_args(call), Vec::new());
        for (param, arg) in self.program[call.function].params.iter().zip(&call.args) {
            let ty = self.program.substitute(&self.program[param.var].ty, &type_args);
            match (&arg.kind, param.kind) {
                (ExprKind::Tuple(items), ParamKind::Star) => {
                    parts.extend(items.iter().map(|item| (item, ty.parts()[0].clone())))
                }
                _ => parts.push((arg, ty)),
            }
        }
        let values = self.operands(parts.iter().map(|(arg, _)| *arg))?;
        let is_marker = |ty: &Type| matches!(ty, Type::Class(class, _) if self.program[*class].name == "_WaitLevel");
        let checked = values
            .into_iter()
            .zip(parts)
            .map(|(value, (_, ty))| (value, if is_marker(&ty) { Type::OBJECT } else { ty }));
        checked.collect::<Vec<_>>().into_iter().map(|(value, ty)| self.typed(value, &ty, span, &OPERAND)).collect()
    }

    fn native_arguments(&mut self, call: &py::Call, values: &[Value]) -> Encoded<Vec<Expr>> {
        let params = &self.program[call.function].params;
        let rep = |position: usize| {
            let param = &params[position.min(params.len() - 1)];
            let ty = &self.program[param.var].ty;
            Rep::of(if param.kind == ParamKind::Star { &ty.parts()[0] } else { ty })
        };
        let reps: Vec<_> = (0..values.len()).map(rep).collect();
        values.iter().zip(reps).map(|(value, rep)| self.convert(value, rep)).collect()
    }

    pub(crate) fn resource_arguments(&mut self, call: &py::Call, span: Span) -> Encoded<Vec<Expr>> {
        let values = self.native_operands(call, span)?;
        self.native_arguments(call, &values)
    }

    fn operator(&mut self, b: Builder, name: &str, mut args: Vec<Expr>, ty: &Type, span: Span) -> Encoded<Expr> {
        if name == "float_multiply!" {
            args = args.into_iter().map(|operand| self.factor(b, operand)).collect();
        }
        if let Some(expr) = self.arithmetic(b, name, &args) {
            return Ok(expr);
        }
        let op = match (name, &args[..]) {
            ("same", [only]) => return Ok(only.clone()),
            ("seq", _) => return Ok(b.seq(Sort::Ref, args)),
            ("set", _) => return Ok(b.set(Sort::Ref, args)),
            ("multiset", _) => return Ok(b.multiset(Sort::Ref, args)),
            ("byte_seq", _) => {
                return Ok(
                    b.seq(Sort::Ref, args.into_iter().map(|it| b.call("int_box", [b.call("checked_byte", [it])])))
                );
            }
            ("no_entries", _) => return Ok(b.empty(Rep::Map.sort())),
            ("size", [items]) => return Ok(self.size(b, items)),
            ("member" | "map_has", [items, item]) => return Ok(b.is_in(item, items)),
            ("items_of", [object]) => return Ok(items_of(b, object)),
            ("has_part", [whole, part]) => return Ok(b.call("occurs", [items_of(b, part), items_of(b, whole)])),
            ("new_str!", [items]) => return Ok(self.sequence(b, ClassId::STR, items.clone())),
            ("new_bytes!", [items]) => return Ok(self.sequence(b, ClassId::BYTES, items.clone())),
            ("new_iterator", [items]) => {
                return Ok(b.call("sequence", [self.class_number(b, ClassId::ITERATOR), items.clone(), b.int(0)]));
            }
            ("new_tuple!", [items]) => return Ok(self.sequence(b, ClassId::TUPLE, items.clone())),
            ("range_start" | "range_stop" | "range_step", [range]) => {
                let index = ["range_start", "range_stop", "range_step"].iter().position(|part| *part == name);
                return Ok(index
                    .and_then(|index| argument_of(range, "new_range", index))
                    .cloned()
                    .unwrap_or_else(|| b.call(name, args)));
            }
            ("viewed", [view]) => {
                return Ok(argument_of(view, "view", 1).cloned().unwrap_or_else(|| b.call(name, args)));
            }
            ("view", [owner]) => {
                let Type::Class(class, _) = ty else { return Err(unsupported(span, "this view")) };
                return Ok(b.call(name, [self.class_number(b, *class), owner.clone(), self.occasion(span)]));
            }
            ("concat", _) => Op::Concat,
            ("take", _) => Op::Take,
            ("drop", _) => Op::Drop,
            ("union", _) => Op::Union,
            ("intersection", _) => Op::Intersection,
            ("difference", _) => Op::SetMinus,
            ("subset", _) => Op::Subset,
            ("map_with", _) => Op::Update,
            ("level", _) => Op::Ext(Ext::Level),
            ("joinable", [thread]) => return Ok(self.will_end(b, thread)),
            (_, [collection]) if name.ends_with('@') => {
                let state = format!("{}_state", name.split('_').next().unwrap_or(name));
                args.push(self.check(span, &UNREADABLE).field(collection, state));
                Op::Call(name.trim_end_matches('@').into())
            }
            _ if name.ends_with('!') => {
                let is_float = name.starts_with("float") || name == "int_divide!";
                args.push(if is_float { self.float_occasion(span) } else { self.occasion(span) });
                Op::Call(name.trim_end_matches('!').into())
            }
            _ => Op::Call(name.into()),
        };
        Ok(b.op(op, args))
    }

    fn size(&self, b: Builder, items: &Expr) -> Expr {
        let counter = self.frame.previous.values().find(|(previous, _)| items.as_var() == Some(previous));
        match counter {
            Some((_, count)) => b.var(count),
            None if argument_of(items, "range_items", 0).is_some() => b.call("range_length", items.args().to_vec()),
            None => b.len(items),
        }
    }
}
