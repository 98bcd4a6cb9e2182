//! `call` is Viper's call. Around it, the caller picks the amount `rd` and trades credits.
//!
//! The callee's `waitlevel` counts the debts that it is given, and those that stay with the caller.

use num_bigint::Sign;
use viper_ast::{Builder, Expr};
use viperkit_chalice::tree as ch;
use viperkit_common::Span;

use super::Body;
use crate::checks;
use crate::env::{Env, Old};
use crate::thread_state::mentions_credits;

impl<'a> Body<'a> {
    pub(super) fn call(&mut self, span: Span, call: &ch::Call) {
        let (cx, callee) = (self.cx, &self.cx.program[call.method]);
        let (b, after) = (Builder::check(span, &checks::CALL), Builder::check(span, &checks::CALL_RESULT));
        let mut ghosts = cx.ghosts(call.method);
        let (pres, posts): (Vec<_>, _) = (callee.pres.iter().collect(), cx.public_posts(call.method).0);
        let trades = self.credits.is_some() && callee.contract().any(mentions_credits);
        let is_plain = ghosts.params().next().is_none() && !trades && !cx.has_epsilons && !cx.options.auto_fold;
        let mut args = if is_plain { cx.exprs(&call.args, &self.env) } else { self.arguments(span, call) };

        self.out.extend(ghosts.read.iter().chain(&ghosts.credits).map(|var| b.declare(var)));
        self.out.extend(ghosts.results().map(|var| b.declare(&var)));
        ghosts.locks = ghosts.locks.and(self.locks.clone());
        let targets: Vec<_> = call.targets.iter().map(|&target| self.target(target)).collect();
        let env = Env { thread: self.env.thread.clone(), ..self.callee_env(span, call.method, &args) };
        let (pre, post) = ghosts.envs(&env.binding(&callee.outs, b.vars(&targets)));
        self.prepare_exhale(b, &pres, &pre, false);
        self.choose_read(b, &pres, &pre);
        self.move_credits(b, Sign::Minus, &pres, &pre);
        if let Some(credits) = &ghosts.credits {
            self.assume(b, [b.eq(credits, self.credits_for(self.debt_level(), &pres, &pre))]);
        }
        let post = post.with_old(if trades { Old::Label(self.label("before_call")) } else { Old::Current });

        args.extend(ghosts.params().map(Expr::from));
        let results = targets.into_iter().chain(ghosts.results()).collect();
        self.emit(Builder::claim(span).call_method(results, cx.method(call.method), args));

        if let (Some(locks), Some(changed)) = (self.locks.clone(), &ghosts.locks_out) {
            self.emit(after.assign(locks, changed));
            self.relate_levels();
        } else {
            self.gained(&posts);
        }
        if let Some(credits) = &ghosts.credits_out {
            self.assume(after, [b.eq(credits, self.credits_for(self.debt_level(), &posts, &post))]);
        }
        self.move_credits(after, Sign::Plus, &posts, &post);
    }

    /// The receiver and the arguments, as values that stay the same during the call.
    pub(super) fn arguments(&mut self, span: Span, call: &ch::Call) -> Vec<Expr> {
        let b = Builder::check(span, &checks::ARGUMENT);
        call.args.iter().map(|arg| self.stable(b, arg, &call.targets)).collect()
    }

    pub(super) fn callee_env(&self, span: Span, method: ch::MethodId, args: &[Expr]) -> Env<'a> {
        Env::at(span, &args[0]).binding(&self.cx.program[method].ins, args[1..].to_vec())
    }
}
