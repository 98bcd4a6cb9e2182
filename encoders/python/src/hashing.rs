//! A set or a dictionary raises `TypeError` on a key that cannot be hashed. The type checker rejects a key type that
//! never can be; what is left is a key whose type does not say.

use viper_ast::Check;
use viperkit_common::Span;
use viperkit_python::{ClassId, FunctionId, Type};

use crate::context::{Encoded, Encoder, Mode, unsupported};
use crate::values::{Rep, Value};

static UNHASHABLE: Check = Check::new("application.precondition:assertion.false", "the key might not be hashable");

fn is_doubtful(ty: &Type) -> bool {
    use ClassId as C;
    match ty {
        Type::Unknown | Type::Class(C::OBJECT | C::LIST | C::SET | C::DICT | C::BYTEARRAY, _) => true,
        Type::Union(_) => ty.members().iter().any(is_doubtful),
        Type::Tuple(parts) | Type::Class(C::TUPLE, parts) => parts.iter().any(is_doubtful),
        _ => false,
    }
}

impl Encoder<'_> {
    /// `key`, proved to be a number, a text or an object that is compared by identity, unless its type settles it.
    pub(crate) fn hashed(&mut self, key: Value, span: Span) -> Value {
        if self.mode == Mode::Specification || key.rep != Rep::Ref || !is_doubtful(&key.ty) {
            return key;
        }
        let b = self.check(span, &UNHASHABLE);
        let values = [ClassId::INT, ClassId::FLOAT, ClassId::STR, ClassId::BYTES];
        let by_identity = b.ge(b.call("class_of", [key.expr.clone()]), 0);
        let hashable = b.any(values.map(|class| self.instance(b, &key.expr, class)).into_iter().chain([by_identity]));
        key.with(b.asserting(hashable, key.expr.clone()))
    }

    /// The arguments of a call, with the key checked if `function` is a method of a set or a dictionary.
    pub(crate) fn with_hashed_keys(
        &mut self,
        function: FunctionId,
        args: Vec<Value>,
        span: Span,
    ) -> Encoded<Vec<Value>> {
        let program = self.program;
        if !matches!(program[function].class, Some(ClassId::SET | ClassId::DICT)) {
            return Ok(args);
        }
        let named = program[function].params.iter().map(|param| &*program[param.var].name).zip(args);
        named
            .map(|(name, value)| match name {
                "item" | "key" => Ok(self.hashed(value, span)),
                "items" if value.ty.parts().first().is_some_and(is_doubtful) => {
                    Err(unsupported(span, "a set of elements whose type does not say that they can be hashed"))
                }
                _ => Ok(value),
            })
            .collect()
    }
}
