//! Channels, on the shared extension. All have one message invariant, the family of `Channel.invariant`.

use viper_ast::{Ext, Invariant, Member, Name, SyncAction, Type as Sort};
use viperkit_common::Span;
use viperkit_python::{self as py, ClassId, Type};

use crate::context::{Encoded, Encoder, Need, unsupported};
use crate::values::{ARGUMENT, Rep, Value};

impl Encoder<'_> {
    pub(crate) fn message_invariant(&mut self, name: &Name) -> Encoded<Member> {
        let root =
            self.program.method(ClassId::CHANNEL, "invariant").ok_or_else(|| unsupported(Span::NONE, "channels"))?;
        let (b, (mut params, mut facts)) = (self.plain(self.program[root].span), self.enter(root)?);
        let message = params.split_off(1);
        facts.push(self.family(root)?);
        Ok(b.member(name, Invariant::channel(params, message, b.all(facts))))
    }

    /// Such a predicate may hold credits, so it exists only as a part of the invariant of all channels.
    pub(crate) fn is_message_invariant(&self, id: py::FunctionId) -> bool {
        self.program[self.program.root(id)].class == Some(ClassId::CHANNEL)
    }

    pub(crate) fn channel_operation(&mut self, name: &str, call: &py::Call, span: Span) -> Encoded<Value> {
        let (b, plain, args) = (self.claim(span), self.plain(span), self.operands(&call.args)?);
        let (function, type_args) = (&self.program[call.function], self.type_args(call));
        let ty = self.program.substitute(&self.program.self_type(ClassId::CHANNEL), &type_args);
        let channel = self.coerce(args[0].clone(), &ty, Rep::Ref, span, &ARGUMENT)?;
        let (channel, invariant) =
            (self.spill(Value::object(channel, Type::OBJECT), span).expr, self.need(Need::Messages));
        if name == "new_channel" {
            return self.share(invariant, channel, &args[1..], span).map(|()| Value::none(b));
        }
        // Building a channel shares it.
        self.emit(plain.inhale(plain.ext(Ext::Shared(invariant.clone()), [channel.clone()])));
        let (action, result) = match args.get(1) {
            Some(message) => (SyncAction::Send(vec![self.boxed(message)?]), Value::none(b)),
            None => {
                let message = self.fresh("message", Sort::Ref, span);
                (
                    SyncAction::Receive(vec![message.clone()]),
                    Value::object(b.var(&message), self.program.substitute(&function.result, &type_args)),
                )
            }
        };
        self.emit(b.sync(action, invariant, vec![channel]));
        Ok(result)
    }
}
