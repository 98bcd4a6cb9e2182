//! Floats. The preludes define the operations, and know more of those on the constants that the encoder points out.

use num_bigint::BigInt;
use viper_ast::{Axiom, Builder, Domain, Expr, Member, Name, Type as Sort, Var};
use viperkit_common::Span;
use viperkit_python::Type;

use crate::Floats;
use crate::arithmetic::{constant, two_to};
use crate::classes::described;
use crate::context::{Encoder, Need};
use crate::values::{Value, argument_of};

impl Encoder<'_> {
    /// Any integer literal may come to meet a float.
    pub(crate) fn int_literal(&mut self, number: Expr) -> Value {
        if self.options.floats == Floats::Ieee32 && self.plan.has_floats {
            self.need(Need::Converted(number.clone()));
        }
        Value::int(number)
    }

    /// Under the `real` encoding a float is a mathematical value, without an identity.
    pub(crate) fn float_occasion(&mut self, span: Span) -> Expr {
        self.learned.has_floats = true;
        if self.options.floats == Floats::Real { 0.into() } else { self.occasion(span) }
    }

    /// An operand of a product. A constant goes through a function that brings the axiom for it into the proof.
    pub(crate) fn factor(&mut self, b: Builder, operand: Expr) -> Expr {
        let float = argument_of(&operand, "float_box", 0).and_then(|it| argument_of(it, "float_literal", 0));
        let int = argument_of(&operand, "int_box", 0).filter(|it| constant(it).is_some());
        match float.cloned().or(int.map(|it| b.fraction(it, 1))) {
            Some(value) if self.options.floats == Floats::Rounded => b.call(self.need(Need::Factor(value)), [operand]),
            _ => operand,
        }
    }

    pub(crate) fn float_literal(&mut self, value: f64, span: Span) -> Value {
        let b = self.claim(span);
        let content = if value.is_nan() {
            b.call("not_a_number", [])
        } else if value.is_infinite() {
            b.call("infinity", [b.bool(value > 0.0)])
        } else {
            let (numerator, denominator) =
                if self.options.floats == Floats::Real { decimal(value) } else { binary(value) };
            b.call("float_literal", [b.fraction(b.int(numerator), b.int(denominator))])
        };
        Value::object(b.call("float_box", [content, self.float_occasion(span)]), Type::FLOAT)
    }
}

/// The integers in a constant, as a part of a name.
pub(crate) fn digits(value: &Expr) -> String {
    let parts = || value.args().iter().map(digits).collect::<Vec<_>>().join("_");
    constant(value).map_or_else(parts, |number| number.to_string().replace('-', "minus"))
}

/// The identity on objects, with the axiom for products with `factor`, which are linear.
pub(crate) fn factor_declaration(factor: &Expr, name: &Name) -> Member {
    let (b, object) = (Builder::bookkeeping(Span::NONE), Var::new("r", Sort::Ref));
    let (x, y) = (Var::new("x", Sort::Perm), Var::new("y", Sort::Perm));
    let (same, product) = (b.call(name, b.vars([&object])), b.call("product", b.vars([&x, &y])));
    let linear = b.implies(b.eq(&y, factor), b.eq(&product, b.mul(&x, factor)));
    let axioms = vec![
        b.forall(vec![object.clone()], vec![vec![same.clone()]], b.eq(same, &object)),
        b.forall(vec![x, y], vec![vec![product]], linear),
    ];
    described(b, name, vec![object], Sort::Ref, axioms)
}

/// The axiom that makes the integer `number` a literal float.
pub(crate) fn conversion(number: &Expr, name: &Name) -> Member {
    let b = Builder::bookkeeping(Span::NONE);
    let fact = b.eq(b.call("exactly", [number.clone()]), b.call("float_literal", [b.fraction(number, 1)]));
    b.member(name, Domain::new(Vec::new(), vec![Axiom::new(fact)]))
}

/// The shortest decimal fraction that reads as `value`.
fn decimal(value: f64) -> (BigInt, BigInt) {
    let text = value.to_string();
    let places = text.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    (text.replace('.', "").parse().unwrap_or_default(), BigInt::from(10).pow(places as u32))
}

/// The exact value of a finite float.
fn binary(value: f64) -> (BigInt, BigInt) {
    let (mut scaled, mut bits) = (value, 0);
    while scaled.fract() != 0.0 {
        (scaled, bits) = (scaled * 2.0, bits + 1);
    }
    (format!("{scaled:.0}").parse().unwrap_or_default(), two_to(bits))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_literal_is_read_in_decimal_or_as_the_float_that_it_is() {
        assert_eq!(decimal(-1.25), ((-125).into(), 100.into()));
        assert_eq!(binary(-1.25), ((-5).into(), 4.into()));
        assert_eq!(binary(0.1), (3_602_879_701_896_397_i64.into(), two_to(55)));
    }
}
