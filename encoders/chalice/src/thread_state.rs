//! The locks and credits of a thread, as values of the prelude's types. `waitlevel` is the highest level among the
//! locks that it holds and the channels on which it, or a caller, owes a message.

use num_bigint::Sign;
use viper_ast::{Builder, Expr, Type, Var};
use viperkit_chalice::tree::{self as ch, LockMode, Op};

use crate::assertion::Leaf;
use crate::env::Env;
use crate::{Encoder, checks};

#[derive(Clone)]
pub(crate) struct ThreadState {
    pub locks: Expr,
    pub credits: Expr,
}

pub(crate) fn locks_var(name: &str) -> Var {
    Var::fresh(name, Type::named("Locks"))
}

pub(crate) fn credits_var(name: &str) -> Var {
    Var::fresh(name, Type::named("Credits"))
}

/// No credits and no debts, in a thread whose other activations owe messages up to the level `residue`.
pub(crate) fn no_credits(residue: Expr) -> Expr {
    Builder::NONE.call("no_credits", [residue])
}

pub(crate) fn mentions_locks(e: &ch::Expr) -> bool {
    e.mentions(|op| matches!(op, Op::WaitLevel | Op::Holds(_) | Op::AtAcquire | Op::AtRelease))
}

pub(crate) fn mentions_credits(e: &ch::Expr) -> bool {
    e.mentions(|op| *op == Op::Credit)
}

impl ThreadState {
    pub(crate) fn fresh_thread() -> ThreadState {
        let b = Builder::NONE;
        ThreadState { locks: b.call("no_locks", []), credits: no_credits(b.no_perm()) }
    }

    /// One of the prelude's functions from the locks and an object.
    pub(crate) fn ask(&self, b: Builder, question: &str, object: impl Into<Expr>) -> Expr {
        b.call(question, [self.locks.clone(), object.into()])
    }

    pub(crate) fn holds(&self, b: Builder, object: &Expr, mode: LockMode) -> Expr {
        let reading = self.ask(b, "reading", object);
        b.and(self.ask(b, "held", object), if mode == LockMode::Read { reading } else { b.not(reading) })
    }

    pub(crate) fn last_seen(&self, object: &Expr, level: Expr) -> Expr {
        Builder::NONE.call("last_seen", [self.locks.clone(), object.clone(), level])
    }

    /// The state in which this thread acquired a lock that it holds.
    pub(crate) fn acquired_in(&self, object: &Expr) -> Expr {
        self.last_seen(object, self.ask(Builder::NONE, "held_at", object))
    }
}

impl Encoder<'_> {
    pub(crate) fn counts_credits(&self) -> bool {
        !self.program.channels.is_empty() && !self.options.no_deadlock_checks && !self.program.finite_blocking
    }

    pub(crate) fn waitlevel(&self, b: Builder, thread: &ThreadState) -> Expr {
        let of_locks = b.call("highest_level", [thread.locks.clone()]);
        match self.counts_credits() {
            _ if self.options.no_deadlock_checks => b.no_perm(),
            true => b.call("higher", [of_locks, b.call("debt_level", [thread.credits.clone()])]),
            false => of_locks,
        }
    }

    /// That every lock but the `listed` ones is as it was. Between two states of a held lock that a monitor invariant
    /// relates, the lock must not have been released, so its last acquire is part of that.
    pub(crate) fn same_locks(&self, b: Builder, before: &Expr, after: &Expr, listed: &[Expr]) -> Expr {
        let lock = Var::fresh("lock", Type::Ref);
        let [before, after] =
            [before, after].map(|it| ThreadState { locks: it.clone(), ..ThreadState::fresh_thread() });
        let same = |question| b.eq(after.ask(b, question, &lock), before.ask(b, question, &lock));
        let mut details = vec![same("reading"), same("held_at")];
        if self.keeps_history() {
            details.push(b.eq(after.acquired_in(&b.var(&lock)), before.acquired_in(&b.var(&lock))));
        }
        let mut unchanged = b.and(same("held"), b.implies(before.ask(b, "held", &lock), b.all(details)));
        if !listed.is_empty() {
            unchanged = b.implies(b.all(listed.iter().map(|object| b.ne(&lock, object))), unchanged);
        }
        let triggers = [&before, &after].map(|state| vec![state.ask(b, "held", &lock)]);
        b.forall(vec![lock], triggers.into(), unchanged)
    }

    /// `credits` with those of the leaves added, or taken away.
    pub(crate) fn add_credits(&self, credits: Expr, sign: Sign, leaves: &[Leaf<'_>], env: &Env<'_>) -> Expr {
        let b = Builder::NONE;
        leaves.iter().filter(|leaf| leaf.atom.op == Op::Credit).fold(credits, |credits, leaf| {
            let [channel, count] = [0, 1].map(|index| self.expr(&leaf.atom.args[index], env));
            let count = if sign == Sign::Minus { b.neg(count) } else { count };
            b.call("with_credits", [credits, leaf.or_else(b, channel, b.null()), leaf.or_else(b, count, b.int(0))])
        })
    }

    /// That none of the leaves is a debt.
    pub(crate) fn only_credits(&self, leaves: &[Leaf<'_>], env: &Env<'_>) -> Vec<Expr> {
        let doubtful = leaves.iter().filter(|leaf| {
            leaf.atom.op == Op::Credit && leaf.atom.args[1].as_integer().is_none_or(|count| count.sign() == Sign::Minus)
        });
        let fact = |leaf: &Leaf<'_>| {
            let b = Builder::check(leaf.atom.span, &checks::DEBT_STORED);
            leaf.guarding(b, b.le(0, self.expr(&leaf.atom.args[1], env)))
        };
        doubtful.filter(|_| self.counts_credits()).map(fact).collect()
    }
}

pub(crate) fn no_debts(b: Builder, credits: Expr) -> Expr {
    let channel = Var::fresh("channel", Type::Ref);
    let balance = b.call("balance", [credits, b.var(&channel)]);
    b.forall(vec![channel], vec![vec![balance.clone()]], b.le(0, balance))
}
