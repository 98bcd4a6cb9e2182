//! Expressions, and the assertions of contracts.

use viperkit::Diagnostic;
use viperkit::ast::{BigInt, Expr, Ext, Op};

use crate::declarations::VALUE;
use crate::reader::{Read, Reader};

/// From the loosest to the tightest.
const OPERATORS: [&[(&str, Op)]; 5] = [
    &[("||", Op::Or)],
    &[("&&", Op::And)],
    &[("==", Op::Eq), ("!=", Op::Ne), ("<", Op::Lt), ("<=", Op::Le), (">", Op::Gt), (">=", Op::Ge)],
    &[("+", Op::Add), ("-", Op::Sub)],
    &[("*", Op::Mul)],
];

impl Reader<'_> {
    pub fn expr(&mut self) -> Read<Expr> {
        self.binary(0)
    }

    fn binary(&mut self, level: usize) -> Read<Expr> {
        let Some(operators) = OPERATORS.get(level) else { return self.order() };
        let (start, mut left) = (self.here(), self.binary(level + 1)?);
        while let Some((_, op)) = operators.iter().find(|(token, _)| self.eat(token)) {
            let right = self.binary(level + 1)?;
            left = self.since(start).op(op.clone(), [left, right]);
        }
        Ok(left)
    }

    /// `a << b`: the lock `a` comes before `b`. `waitlevel << b`: so does every lock that is held.
    fn order(&mut self) -> Read<Expr> {
        let start = self.here();
        let lower = (!self.eat("waitlevel")).then(|| self.atom()).transpose()?;
        if let Some(plain) = lower.clone().filter(|_| self.peek() != "<<") {
            return Ok(plain);
        }
        self.expect("<<")?;
        let (upper, b) = (self.atom()?, self.since(start));
        Ok(match lower {
            Some(lower) => b.lt(b.ext(Ext::Level, [lower]), b.ext(Ext::Level, [upper])),
            None => b.ext(Ext::WaitsBelow, [b.ext(Ext::Level, [upper])]),
        })
    }

    fn atom(&mut self) -> Read<Expr> {
        let start = self.here();
        if self.eat("(") {
            let inner = self.expr()?;
            return self.expect(")").map(|()| inner);
        }
        let prefixes = [("*", Op::Field(VALUE.into())), ("!", Op::Not), ("-", Op::Neg), ("old", Op::Old(None))];
        if let Some((_, op)) = prefixes.into_iter().find(|(token, _)| self.eat(token)) {
            let operand = self.atom()?;
            return Ok(self.since(start).op(op, [operand]));
        }
        let word = self.word()?;
        let args = (self.peek() == "(").then(|| self.list(Self::expr)).transpose()?;
        let b = self.since(start);
        Ok(match (word, args, self.local(word), word.parse::<BigInt>()) {
            ("own", Some(cells), ..) => b.all(cells.into_iter().map(|cell| b.acc(b.field(cell, VALUE)))),
            ("holds", Some(lock), ..) => b.ext(Ext::MustRelease, lock),
            (kind, Some(lock), ..) => b.ext(Ext::Shared(kind.into()), lock),
            ("true" | "false", ..) => b.bool(word == "true"),
            (.., Ok(number)) => b.int(number),
            (_, _, Some(local), _) => b.var(&local.var),
            _ => return Err(Diagnostic::type_error(start, format!("there is no variable `{word}`"))),
        })
    }
}
