//! Parses expressions.

use std::sync::Mutex;

use num_bigint::BigInt;
use viperkit_common::Diagnostic;

use super::lexer::{Kind, Token};
use super::outline::Sort;
use super::{Parsed, Parser};
use crate::syntax::{APPLIED, BINARY, CONSTANTS, Side};
use crate::{Annotation, Check, Expr, Ext, Name, Op, Origin, Type};

impl<'a> Parser<'a> {
    pub(super) fn expr(&mut self) -> Parsed<Expr> {
        self.scoped(|p| {
            let start = p.peek();
            let condition = p.binary(1)?;
            if !p.eat("?") {
                return Ok(condition);
            }
            let then = p.expr()?;
            p.expect(":")?;
            let otherwise = p.expr()?;
            Ok(p.since(start).cond(condition, then, otherwise))
        })
    }

    pub(super) fn args(&mut self) -> Parsed<Vec<Expr>> {
        self.list("(", ")", Self::expr)
    }

    pub(super) fn parenthesised(&mut self) -> Parsed<Expr> {
        self.expect("(")?;
        let inner = self.expr()?;
        self.expect(")")?;
        Ok(inner)
    }

    pub(super) fn annotation(&mut self) -> Parsed<Annotation> {
        let mut key = self.next().text.to_owned();
        while self.eat(".") {
            key = format!("{key}.{}", self.next().text);
        }
        Ok(Annotation { key, values: self.list("(", ")", Self::string)? })
    }

    fn binary(&mut self, least: u8) -> Parsed<Expr> {
        let (start, depth) = (self.peek(), self.depth);
        let mut left = self.unary()?;
        // The middle of `a < b < c`, which means `a < b && b < c`.
        let mut middle: Option<Expr> = None;
        while let Some((_, op, level, side)) = BINARY.into_iter().find(|it| it.2 >= least && self.sees(it.0)) {
            self.next();
            self.deepen()?;
            let right = match op {
                Op::Implies | Op::Wand => self.expr_after(&op, level)?,
                Op::Eq | Op::Ne => self.binary(level)?,
                _ => self.binary(if side == Side::Right { level } else { level + 1 })?,
            };
            let (b, is_order) = (self.since(start), matches!(op, Op::Lt | Op::Le | Op::Gt | Op::Ge));
            left = match middle.take().filter(|_| is_order) {
                Some(middle) => b.and(left, b.op(op, [middle, right.clone()])),
                None => b.op(op, [left, right.clone()]),
            };
            middle = is_order.then_some(right);
        }
        self.depth = depth;
        Ok(left)
    }

    /// The right side of a wand is a whole expression; that of an implication stops before `?` and `<==>`.
    fn expr_after(&mut self, op: &Op, level: u8) -> Parsed<Expr> {
        if *op == Op::Wand { self.expr() } else { self.binary(level) }
    }

    fn unary(&mut self) -> Parsed<Expr> {
        let start = self.peek();
        if self.sees("-") && self.ahead(1).kind == Kind::Number {
            self.next();
            let value: BigInt = self.number()?;
            return Ok(self.since(start).int(-value));
        }
        let op = match start.text {
            "!" => Op::Not,
            "-" => Op::Neg,
            _ => return self.suffixed(),
        };
        self.next();
        let operand = self.scoped(Self::unary)?;
        Ok(self.since(start).op(op, [operand]))
    }

    pub(super) fn suffixed(&mut self) -> Parsed<Expr> {
        let (start, depth) = (self.peek(), self.depth);
        let mut e = self.atom()?;
        loop {
            if self.eat(".") {
                let op = self.selector()?;
                e = self.since(start).op(op, [e]);
            } else if self.eat("[") {
                e = self.subscript(start, e)?;
            } else {
                self.depth = depth;
                return Ok(e);
            }
            self.deepen()?;
        }
    }

    fn selector(&mut self) -> Parsed<Op> {
        let word = self.word()?;
        Ok(match word.strip_prefix("is").filter(|rest| self.outline.sorts.get(rest) == Some(&Sort::Constructor)) {
            Some(constructor) => Op::Is(Name::new(constructor)),
            None if self.outline.destructors.contains(word) => Op::Destruct(Name::new(word)),
            None => Op::Field(Name::new(word)),
        })
    }

    fn subscript(&mut self, start: Token<'a>, base: Expr) -> Parsed<Expr> {
        let from = (!self.sees("..")).then(|| self.expr()).transpose()?;
        let is_slice = self.eat("..");
        let is_update = !is_slice && self.eat(":=");
        let second = (is_update || (is_slice && !self.sees("]"))).then(|| self.expr()).transpose()?;
        self.expect("]")?;
        let b = self.since(start);
        Ok(match (from, second) {
            (Some(index), Some(value)) if is_update => b.update(base, index, value),
            (Some(from), Some(to)) => b.drop(b.take(base, to), from),
            (Some(from), None) if is_slice => b.drop(base, from),
            (Some(index), None) => b.index(base, index),
            (None, Some(to)) => b.take(base, to),
            (None, None) => return Err(Diagnostic::syntax(b.origin().span, "a slice needs a bound")),
        })
    }

    fn atom(&mut self) -> Parsed<Expr> {
        let start = self.peek();
        let (op, args) = if start.kind == Kind::Number {
            (Op::Int(self.number()?), Vec::new())
        } else if self.eat("(") {
            let inner = self.expr()?;
            let ty = self.optional(":", Self::ty)?;
            self.expect(")")?;
            let Some(ty) = ty else { return Ok(inner) };
            (Op::Ascribe(ty), vec![inner])
        } else if self.eat("[") {
            let first = self.expr()?;
            let (op, close) =
                if self.eat("..") { (Op::Range, ")") } else { self.expect(",").map(|()| (Op::InhaleExhale, "]"))? };
            let second = self.expr()?;
            self.expect(close)?;
            (op, vec![first, second])
        } else if self.eat("|") {
            let inner = self.expr()?;
            self.expect("|")?;
            (Op::Len, vec![inner])
        } else if self.eat("@") {
            let (annotation, inner) = (self.annotation()?, self.expr()?);
            match (annotation.key.as_str(), annotation.values.as_slice()) {
                ("check", [id, message]) => return Ok(as_check(&inner, id, message)),
                _ => (Op::Annotated(annotation), vec![inner]),
            }
        } else if let Some(parts) = self.scoped(Self::keyword_form)? {
            parts
        } else {
            return self.named();
        };
        Ok(self.since(start).op(op, args))
    }

    fn keyword_form(&mut self) -> Parsed<Option<(Op, Vec<Expr>)>> {
        let start = self.peek();
        if let Some((_, op)) = CONSTANTS.into_iter().find(|it| self.eat(it.0)) {
            return Ok(Some((op, Vec::new())));
        }
        if matches!(start.text, "Seq" | "Set" | "Multiset" | "Map") {
            return self.collection().map(Some);
        }
        if let Some((_, op)) = APPLIED.into_iter().find(|it| self.eat(it.0)) {
            let mut args = self.args()?;
            if let (Op::Acc | Op::Perm, Some(first)) = (&op, args.first_mut()) {
                *first = as_location(first);
            }
            return Ok(Some((op, args)));
        }
        Ok(Some(match start.text {
            "result" => {
                let ty = self
                    .result
                    .clone()
                    .ok_or_else(|| Diagnostic::type_error(start.span, "`result` outside a function"))?;
                self.next();
                (Op::Result(ty), Vec::new())
            }
            "old" => {
                self.next();
                let op = if self.eat("[") {
                    let op = if self.eat("lhs") { Op::OldLhs } else { Op::Old(Some(self.label()?)) };
                    self.expect("]").map(|()| op)?
                } else {
                    Op::Old(None)
                };
                (op, vec![self.parenthesised()?])
            }
            "let" => {
                self.next();
                let word = self.word()?;
                self.expect("==")?;
                let value = self.parenthesised()?;
                self.expect("in")?;
                // Its type may depend on declarations that come later.
                (Op::Let(self.declare(word, Type::Unknown)), vec![value, self.expr()?])
            }
            "forall" | "exists" | "forperm" => self.quantifier()?,
            "unfolding" | "applying" | "asserting" => {
                let (op, first) = match self.next().text {
                    "unfolding" => (Op::Unfolding, as_location(&self.suffixed()?)),
                    "applying" => (Op::Applying, self.suffixed()?),
                    _ => (Op::Asserting, self.parenthesised()?),
                };
                self.expect("in")?;
                (op, vec![first, self.expr()?])
            }
            "epsilon" => return Err(Diagnostic::unsupported(start.span, "Silicon has no `epsilon`")),
            _ => match self.bracketed_extension()? {
                Some(ext) => (Op::Ext(ext), self.args()?),
                None => return Ok(None),
            },
        }))
    }

    fn collection(&mut self) -> Parsed<(Op, Vec<Expr>)> {
        let start = self.peek();
        let ty = if self.ahead(1).text == "[" { Some(self.ty()?) } else { None };
        self.at += usize::from(ty.is_none());
        let items = self.list("(", ")", |p| {
            let mut parts = vec![p.expr()?];
            if start.text == "Map" {
                p.expect(":=")?;
                parts.push(p.expr()?);
            }
            Ok(parts)
        })?;
        let op = match start.text {
            _ if items.is_empty() => Op::Empty(ty.ok_or_else(|| {
                Diagnostic::unsupported(
                    start.span,
                    format!("give this empty collection its type: `{}[…]()`", start.text),
                )
            })?),
            "Seq" => Op::Seq,
            "Set" => Op::Set,
            "Multiset" => Op::Multiset,
            _ => Op::Map,
        };
        Ok((op, items.concat()))
    }

    fn quantifier(&mut self) -> Parsed<(Op, Vec<Expr>)> {
        let word = self.next().text;
        let vars = self.commas(Self::typed_var)?;
        if word == "forperm" {
            return self.forperm(vars);
        }
        self.expect("::")?;
        let mut args = Vec::new();
        while self.sees("{") {
            let start = self.peek();
            let terms = self.list("{", "}", Self::expr)?;
            args.push(self.since(start).op(Op::Trigger, terms));
        }
        args.insert(0, self.expr()?);
        Ok((if word == "forall" { Op::Forall(vars) } else { Op::Exists(vars) }, args))
    }

    fn forperm(&mut self, vars: Vec<crate::Var>) -> Parsed<(Op, Vec<Expr>)> {
        self.expect("[")?;
        let resource = as_location(&self.expr()?);
        self.expect("]")?;
        self.expect("::")?;
        Ok((Op::ForPerm(vars), vec![resource, self.expr()?]))
    }

    /// A variable, an application or a macro.
    fn named(&mut self) -> Parsed<Expr> {
        let start = self.peek();
        let word = self.word().map_err(|_| self.expected("an expression"))?;
        if let Some(value) = self.lookup(word) {
            return Ok(if value.args().is_empty() { value.at(Origin::claim(start.span)) } else { value.clone() });
        }
        if let Some(definition) = self.macro_named(word) {
            return self.expand(start, definition, Self::expr);
        }
        if !self.sees("(") {
            return Err(Diagnostic::type_error(start.span, format!("no variable `{word}` is in scope")));
        }
        let (name, args) = (Name::new(word), self.args()?);
        let op = match self.outline.sorts.get(word) {
            Some(Sort::Predicate) => Op::Predicate(name),
            Some(Sort::Io) => Op::Ext(Ext::Io(name)),
            Some(Sort::Invariant) => Op::Ext(Ext::Shared(name)),
            _ => Op::Call(name),
        };
        Ok(self.since(start).op(op, args))
    }
}

/// Where only a predicate can stand, an application is one, even if another program declares it.
pub(super) fn as_location(e: &Expr) -> Expr {
    match e.op() {
        Op::Call(name) => Expr::new(e.origin, Op::Predicate(name.clone()), e.args().to_vec()),
        _ => e.clone(),
    }
}

fn as_check(e: &Expr, id: &str, message: &str) -> Expr {
    // Checks live as long as the process; each distinct one is allocated once.
    static CHECKS: Mutex<Vec<&'static Check>> = Mutex::new(Vec::new());
    let mut checks = CHECKS.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
    let check = checks.iter().copied().find(|it| it.id == id && it.message == message).unwrap_or_else(|| {
        let check = Box::leak(Box::new(Check::new(String::from(id).leak(), String::from(message).leak())));
        checks.push(check);
        check
    });
    e.rewrite(&mut |part| part.at(Origin::check(part.origin.span, check)))
}
