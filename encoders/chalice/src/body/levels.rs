//! The choice of a wait level, and how the field `mu` relates to what else is known about levels.

use viper_ast::{Builder, Expr, Type, Var};
use viperkit_chalice::tree::{self as ch, Op};

use super::Body;
use crate::checks;
use crate::obligation::{channel_level, level, waits_below};

enum Bound {
    /// With the condition under which it counts: a null object is no bound.
    Level(Option<Expr>, Expr),
    /// `waitlevel`, in a program with obligations, where it is no value.
    Obligations,
}

impl Body<'_> {
    /// A level for `object` strictly between the bounds, which are checked first. By default it lies above `waitlevel`.
    pub(super) fn choose_level(&mut self, b: Builder, object: &Expr, bounds: &ch::Bounds) -> Expr {
        let [mut lower, upper] =
            [&bounds.lower, &bounds.upper].map(|side| side.iter().map(|it| self.bound(b, it)).collect::<Vec<_>>());
        if bounds.exprs().next().is_none() {
            lower.push(self.waitlevel_bound(b));
        }
        lower.push(Bound::Level(None, b.no_perm()));
        let pairs =
            lower.iter().flat_map(|low| upper.iter().map(move |high| below(b.checking(&checks::BOUNDS), low, high)));
        self.require(b, pairs.collect::<Vec<_>>());
        let chosen =
            if self.cx.program.finite_blocking { level(b, object) } else { self.declare("level", Type::Perm).into() };
        let middle = Bound::Level(None, chosen.clone());
        let above = lower.iter().map(|low| below(b, low, &middle));
        self.assume(b, above.chain(upper.iter().map(|high| below(b, &middle, high))));
        chosen
    }

    pub(super) fn require_above_waitlevel(&mut self, b: Builder, level: &Expr) {
        let is_above =
            below(b.checking(&checks::WAIT_ORDER), &self.waitlevel_bound(b), &Bound::Level(None, level.clone()));
        self.require(b, (!self.cx.options.no_deadlock_checks).then_some(is_above));
    }

    fn waitlevel_bound(&self, b: Builder) -> Bound {
        if self.cx.program.finite_blocking {
            Bound::Obligations
        } else {
            Bound::Level(None, self.cx.waitlevel(b, &self.env.thread))
        }
    }

    fn bound(&mut self, b: Builder, bound: &ch::Expr) -> Bound {
        if bound.op == Op::WaitLevel {
            return self.waitlevel_bound(b);
        }
        let (here, value) = (Builder::claim(bound.span), self.stable(b, bound, &[]));
        let exists = Some(b.ne(&value, b.null()));
        match bound.ty {
            ch::Type::Level => Bound::Level(None, value),
            ch::Type::Token(_) => Bound::Level(exists, level(here, &value)),
            ch::Type::Channel(_) if !self.cx.program.finite_blocking => {
                Bound::Level(exists, here.call("channel_mu", [value]))
            }
            ch::Type::Channel(_) => Bound::Level(exists, channel_level(here, &value)),
            _ => Bound::Level(exists, here.field(value, "mu")),
        }
    }

    /// A lock's `mu` is the level at which this thread holds it, since only the holder can change that. With
    /// obligations it is the one level that the lock ever has.
    pub(super) fn relate_levels(&mut self) {
        let (b, lock, thread) = (Builder::NONE, Var::fresh("lock", Type::Ref), &self.env.thread);
        let mu = b.field(&lock, "mu");
        let agrees = if self.cx.program.finite_blocking {
            b.implies(b.ne(&mu, b.no_perm()), b.eq(level(b, &b.var(&lock)), &mu))
        } else if self.locks.is_some() {
            b.implies(thread.ask(b, "held", &lock), b.eq(thread.ask(b, "held_at", &lock), &mu))
        } else {
            return;
        };
        self.emit(b.inhale(b.forperm(vec![lock], mu.clone(), b.and(b.le(b.no_perm(), mu), agrees))));
    }
}

fn below(b: Builder, low: &Bound, high: &Bound) -> Expr {
    let Bound::Level(high_exists, high) = high else { return b.bool(false) };
    let (low_exists, fact) = match low {
        Bound::Level(exists, low) => (exists, b.lt(low, high)),
        Bound::Obligations => (&None, waits_below(b, high)),
    };
    low_exists.iter().chain(high_exists).rev().fold(fact, |fact, exists| b.implies(exists, fact))
}
