//! Prints expressions.

use num_bigint::Sign;

use super::Writer;
use crate::syntax::{APPLIED, BINARY, CONSTANTS, Side, level};
use crate::{Annotation, Expr, Ext, Op, Space};

impl Writer<'_> {
    pub(super) fn expr(&mut self, e: &Expr) -> &mut Self {
        self.operand(e, level::OPEN)
    }

    pub(super) fn exprs(&mut self, items: &[Expr]) -> &mut Self {
        self.commas(items, Self::expr)
    }

    pub(super) fn args(&mut self, items: &[Expr]) -> &mut Self {
        self.put("(").exprs(items).put(")")
    }

    pub(super) fn annotation(&mut self, annotation: &Annotation) -> &mut Self {
        self.put("@").put(&annotation.key).put("(").commas(&annotation.values, |w, value| w.quoted(value)).put(")")
    }

    /// Prints `e` where nothing looser than `least` may stand. The verifier may count the parentheses or not.
    pub(super) fn operand(&mut self, e: &Expr, least: u8) -> &mut Self {
        self.node(e.origin, |w| {
            if level_of(e.op()) < least {
                w.put("(").expr(e).put(")");
            } else {
                w.scope(|w| _ = w.bare(e));
            }
        })
    }

    fn bare(&mut self, e: &Expr) -> &mut Self {
        let (op, args) = e.parts();
        if let (Some(&(word, _, level, side)), [a, b]) = (BINARY.iter().find(|entry| entry.1 == *op), args) {
            let least = |own: Side| if side == own { level } else { level + 1 };
            return self.operand(a, least(Side::Left)).put(" ").put(word).put(" ").operand(b, least(Side::Right));
        }
        if let Some((word, _)) = CONSTANTS.iter().find(|entry| entry.1 == *op) {
            return self.put(word);
        }
        if let Some((word, _)) = APPLIED.iter().find(|entry| entry.1 == *op) {
            return self.put(word).args(args);
        }
        match (op, args) {
            (Op::Int(value), _) => self.put(&value.to_string()),
            (Op::Result(_), _) => self.put("result"),
            (Op::Var(var), _) => self.var(var),
            (Op::Not, [a]) => self.put("!").operand(a, level::ATOM),
            (Op::Neg, [a]) if matches!(a.op(), Op::Int(_)) => self.put("-(").expr(a).put(")"),
            (Op::Neg, [a]) => self.put("-").operand(a, level::ATOM),
            (Op::Cond, [a, b, c]) => self.operand(a, 1).put(" ? ").operand(b, 1).put(" : ").expr(c),
            (Op::Empty(ty), _) => self.ty(ty).put("()"),
            (Op::Map, _) => {
                self.put("Map(").commas(args.chunks_exact(2), |w, pair| w.entry(&pair[0], &pair[1])).put(")")
            }
            (Op::Range, [a, b]) => self.put("[").operand(a, 1).put("..").operand(b, 1).put(")"),
            (Op::Len, [a]) => self.put("|").operand(a, level::SUM).put("|"),
            (Op::Index, [a, b]) => self.receiver(a).put("[").expr(b).put("]"),
            (Op::Update, [a, b, c]) => self.receiver(a).put("[").entry(b, c).put("]"),
            (Op::Take, [a, b]) => self.receiver(a).put("[..").expr(b).put("]"),
            (Op::Drop, [a, b]) => self.receiver(a).put("[").operand(b, 1).put("..]"),
            (Op::Field(name) | Op::Destruct(name), [a]) => self.receiver(a).put(".").global(Space::Field, name),
            (Op::Is(name), [a]) => self.receiver(a).put(".is").name(name),
            (Op::Call(name) | Op::Predicate(name), _) => self.name(name).args(args),
            (Op::Ascribe(ty), [a]) => self.put("(").expr(a).put(": ").ty(ty).put(")"),
            (Op::Old(None), _) => self.put("old").args(args),
            (Op::Old(Some(label)), _) => self.put("old[").label(label).put("]").args(args),
            (Op::OldLhs, _) => self.put("old[lhs]").args(args),
            (Op::Let(var), [value, body]) => {
                // The spelling is chosen first and is in the way of the value's own binders, but not in its scope.
                let spelling = self.locals.bind(&crate::Name::fresh(var.name.text()));
                self.put("let ").put(&spelling).put(" == (").expr(value).put(") in ");
                self.locals.enter(&var.name, spelling, false);
                self.expr(body)
            }
            (Op::Forall(vars) | Op::Exists(vars), [body, triggers @ ..]) => {
                self.put(if matches!(op, Op::Forall(_)) { "forall " } else { "exists " }).bind(vars).put(" :: ");
                triggers.iter().for_each(|trigger| _ = self.expr(trigger).put(" "));
                self.expr(body)
            }
            (Op::Trigger, _) => self.put("{ ").exprs(args).put(" }"),
            (Op::ForPerm(vars), [resource, body]) => {
                self.put("forperm ").bind(vars).put(" [").expr(resource).put("] :: ").expr(body)
            }
            (Op::Unfolding, [a, b]) => self.put("unfolding ").operand(a, level::ATOM).put(" in ").expr(b),
            (Op::Applying, [a, b]) => self.put("applying (").expr(a).put(") in ").expr(b),
            (Op::Asserting, [a, b]) => self.put("asserting (").expr(a).put(") in ").expr(b),
            (Op::InhaleExhale, _) => self.put("[").exprs(args).put("]"),
            (Op::Annotated(annotation), [a]) => self.annotation(annotation).put(" ").operand(a, level::ATOM),
            (Op::Ext(ext), _) => self.ext(ext).args(args),
            // The checker reports a wrong number of arguments; this keeps it visible, and unacceptable to Viper.
            _ => self.put("<malformed>").args(args),
        }
    }

    fn receiver(&mut self, e: &Expr) -> &mut Self {
        self.operand(e, level::ATOM)
    }

    fn entry(&mut self, key: &Expr, value: &Expr) -> &mut Self {
        self.operand(key, 1).put(" := ").expr(value)
    }

    /// The head of an operator that is more than a word.
    pub(super) fn ext(&mut self, ext: &Ext) -> &mut Self {
        match ext {
            Ext::Shared(name) | Ext::Io(name) => return self.name(name),
            Ext::Runs(name) => self.put("runs[").name(name),
            Ext::ForkArg(index, ty) => self.put(&format!("forkArg[{index}, ")).ty(ty),
            Ext::Output(name, index) => self.put("output[").name(name).put(&format!(", {index}")),
            Ext::Closure(name) => self.put("closure[").name(name),
            Ext::Implements(name) => self.put("implements[").name(name),
            Ext::Invoke(name, count) => self.put("invoke[").name(name).put(&format!(", {count}")),
            Ext::ModuleToken(name) => self.put("moduleToken[").name(name),
            _ => return self,
        };
        self.put("]")
    }
}

fn level_of(op: &Op) -> u8 {
    match op {
        Op::Cond | Op::Let(_) | Op::Forall(_) | Op::Exists(_) | Op::ForPerm(_) => level::OPEN,
        // Viper reads a wand's right side as far as it can.
        Op::Unfolding | Op::Applying | Op::Asserting | Op::Annotated(_) | Op::Wand => level::OPEN,
        Op::Not | Op::Neg => level::UNARY,
        Op::Int(value) if value.sign() == Sign::Minus => level::UNARY,
        _ => BINARY.iter().find(|entry| entry.1 == *op).map_or(level::ATOM, |entry| entry.2),
    }
}
