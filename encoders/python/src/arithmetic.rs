//! Integers. An operation with a constant operand stays linear; the rest goes through functions and tables.

use num_bigint::BigInt;
use viper_ast::{Builder, Check, Expr, Function, Measure, Member, Name, Op, Type as Sort, Var};
use viperkit_common::Span;

use crate::classes::described;
use crate::context::{Encoder, Need};

/// The tables of shifts and of `bit_length` are exact up to this many bits.
const TABLE_BITS: u32 = 64;
/// A shift by an unknown count up to this is tried case by case.
const SPLIT_COUNTS: u32 = 8;
/// Constant exponents and shift counts up to these are multiplied out.
const MAX_EXPONENT: u32 = 16;
const MAX_FOLDED: u32 = 4096;

static TOO_WIDE: Check =
    Check::new("assertion.false", "an operand might not fit the width that --int-bitops-size sets");

pub(crate) fn constant(expr: &Expr) -> Option<&BigInt> {
    if let Op::Int(value) = expr.op() { Some(value) } else { None }
}

fn small(expr: &Expr, limit: u32) -> Option<u32> {
    u32::try_from(constant(expr)?).ok().filter(|value| *value <= limit)
}

pub(crate) fn two_to(bits: u32) -> BigInt {
    BigInt::from(1) << bits
}

impl Encoder<'_> {
    /// The native `name`, if it is an operation on integers or Booleans that the encoder spells out.
    pub(crate) fn arithmetic(&mut self, b: Builder, name: &str, args: &[Expr]) -> Option<Expr> {
        let [x, y] = args else {
            return match (name, args) {
                ("negate", [x]) => Some(b.neg(x)),
                ("nonzero", [x]) if constant(x).is_some_and(|step| *step != 0.into()) => Some(x.clone()),
                ("bit_length", [x]) => {
                    Some(b.call(self.need(Need::Table("bit_length")), [b.call("absolute", [x.clone()])]))
                }
                _ => None,
            };
        };
        let positive = constant(y).is_some_and(|divisor| *divisor > 0.into());
        Some(match name {
            "+" => b.add(x, y),
            "-" => b.sub(x, y),
            "*" => b.mul(x, y),
            "<" => b.lt(x, y),
            "<=" => b.le(x, y),
            ">" => b.gt(x, y),
            ">=" => b.ge(x, y),
            // Both operands are evaluated, which `&&` and `||` would not do.
            "both" => b.eq(b.add(b.cond(x, 1, 0), b.cond(y, 1, 0)), 2),
            "either" => b.gt(b.add(b.cond(x, 1, 0), b.cond(y, 1, 0)), 0),
            "differ" => b.ne(x, y),
            "floor_div" if positive => b.div(x, y),
            "floor_mod" if positive => b.modulo(x, y),
            "power" => match constant(x).filter(|base| base.bits() <= 64).zip(small(y, MAX_FOLDED)) {
                Some((base, exponent)) => b.int(base.pow(exponent)),
                None if x.size() > crate::values::LARGE => return None,
                None => {
                    (0..small(y, MAX_EXPONENT)?).map(|_| x.clone()).reduce(|all, x| b.mul(all, x)).unwrap_or(b.int(1))
                }
            },
            "shift_left" | "shift_right" => match (small(y, MAX_FOLDED).map(two_to), name == "shift_left") {
                (Some(factor), true) => {
                    constant(x).map_or_else(|| b.mul(x, b.int(factor.clone())), |x| b.int(x * &factor))
                }
                (Some(factor), false) => b.div(x, b.int(factor)),
                (None, left) => {
                    let table = self.need(Need::Table(if left { "shift_left" } else { "shift_right" }));
                    b.call(table, [x.clone(), b.call("shift_count", [y.clone()])])
                }
            },
            "bit_and" => self.bit_and(b, x, y),
            "bit_or" => b.sub(b.add(x, y), self.bit_and(b, x, y)),
            "bit_xor" => b.sub(b.add(x, y), b.mul(2, self.bit_and(b, x, y))),
            _ => return None,
        })
    }

    /// With a mask of ones, `&` is a remainder, whatever the width of the other operand.
    fn bit_and(&mut self, b: Builder, x: &Expr, y: &Expr) -> Expr {
        let modulus = |mask: &Expr| {
            constant(mask)
                .map(|mask| mask + 1)
                .filter(|next: &BigInt| *next > 0.into() && (next & (next - 1)) == 0.into())
        };
        match (constant(x).zip(constant(y)), modulus(y), modulus(x)) {
            (Some((x, y)), ..) => b.int(x & y),
            (_, Some(modulus), _) => b.modulo(x, b.int(modulus)),
            (_, _, Some(modulus)) => b.modulo(y, b.int(modulus)),
            _ => b.call(self.need(Need::Table("bit_and")), [x.clone(), y.clone()]),
        }
    }

    pub(crate) fn table(&mut self, table: &str, name: &Name) -> Member {
        let b = Builder::bookkeeping(Span::NONE);
        let (x, y) = (Var::new("x", Sort::Int), Var::new("y", Sort::Int));
        let both = vec![x.clone(), y.clone()];
        match table {
            "bit_and" => {
                let (bits, mut function) = (self.options.bitops_size, Function::new(both, Sort::Int));
                let fits = |it: &Var| b.and(b.le(b.int(-two_to(bits)), it), b.lt(it, b.int(two_to(bits))));
                function.pres = [&x, &y].map(|it| fits(it).at(b.checking(&TOO_WIDE).origin())).to_vec();
                let is_set = |it: &Var, bit| b.eq(b.modulo(b.div(it, b.int(two_to(bit))), 2), 1);
                let sign = b.cond(b.and(b.lt(&x, 0), b.lt(&y, 0)), b.int(-two_to(bits)), 0);
                let sum = (0..bits).fold(sign, |sum, bit| {
                    b.add(sum, b.cond(b.and(is_set(&x, bit), is_set(&y, bit)), b.int(two_to(bit)), 0))
                });
                let result = b.result(Sort::Int);
                let bounded = |it: &Var| b.implies(b.ge(it, 0), b.and(b.le(0, &result), b.le(&result, it)));
                function.posts = vec![b.eq(&result, sum), bounded(&x), bounded(&y)];
                function.decreases = vec![b.decreases(Measure::Assumed, None)];
                b.member(name, function)
            }
            "bit_length" => {
                let length = b.call(name, [b.var(&x)]);
                let facts =
                    (0..=TABLE_BITS).map(|bits| b.eq(b.lt(&x, b.int(two_to(bits))), b.le(&length, b.int(bits))));
                let facts = b.implies(b.ge(&x, 0), b.and(b.ge(&length, 0), b.all(facts)));
                described(
                    b,
                    name,
                    vec![x.clone()],
                    Sort::Int,
                    vec![b.forall(vec![x], vec![vec![length.clone()]], facts)],
                )
            }
            _ => {
                let shifted = |count: Expr| b.call(name, [b.var(&x), count]);
                let mut axioms: Vec<_> = (0..=TABLE_BITS)
                    .map(|count| {
                        let (term, factor) = (shifted(b.int(count)), b.int(two_to(count)));
                        let value = if table == "shift_left" { b.mul(&x, factor) } else { b.div(&x, factor) };
                        b.forall(vec![x.clone()], vec![vec![term.clone()]], b.eq(term, value))
                    })
                    .collect();
                let term = shifted(b.var(&y));
                let cases =
                    b.or(b.gt(&y, b.int(SPLIT_COUNTS)), b.any((0..=SPLIT_COUNTS).map(|count| b.eq(&y, b.int(count)))));
                let (nearer, farther) =
                    if table == "shift_left" { (b.var(&x), term.clone()) } else { (term.clone(), b.var(&x)) };
                let keeps_sign = b.cond(
                    b.ge(&x, 0),
                    b.and(b.le(0, &nearer), b.le(&nearer, &farther)),
                    b.and(b.le(&farther, &nearer), b.lt(&nearer, 0)),
                );
                axioms.push(b.forall(both.clone(), vec![vec![term]], b.implies(b.ge(&y, 0), b.and(cases, keeps_sign))));
                described(b, name, both, Sort::Int, axioms)
            }
        }
    }
}
