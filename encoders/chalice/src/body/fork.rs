//! `fork` exhales the precondition, for a thread without locks; `join` inhales the postcondition.
//!
//! A token is a new object with the field `joinable`. It is also the recorded state that `old` means in the
//! postcondition, and the arguments and the amount `rd` are functions of it. So a token can be joined anywhere.

use viper_ast::{Builder, Expr, Type};
use viperkit_chalice::tree::{self as ch, FieldId, Op};
use viperkit_common::Span;

use super::Body;
use crate::assertion::has_read;
use crate::checks;
use crate::contract::conjuncts;
use crate::env::{Env, Old};
use crate::thread_state::{ThreadState, credits_var};

impl Body<'_> {
    pub(super) fn fork(&mut self, span: Span, call: &ch::Call) {
        let (cx, callee) = (self.cx, &self.cx.program[call.method]);
        let b = Builder::check(span, &checks::FORK);
        let args = self.arguments(span, call);
        if call.args[0].op != Op::This {
            self.require(b, [Builder::check(call.args[0].span, &checks::NULL).ne(&args[0], b.null())]);
        }
        let token = self.declare("token", Type::Ref);
        self.emit(b.allocate(&token, call.targets.iter().map(|_| cx.field(FieldId::JOINABLE)).collect()));

        let pres: Vec<_> = callee.pres.iter().collect();
        let mut env = self.callee_env(span, call.method, &args);
        env.read = has_read(callee.contract()).then(|| b.call("token_read", [b.var(&token)]));
        self.fold_missing(&pres, &env, false);
        self.choose_read(b, &pres, &env);
        if cx.ghosts(call.method).credits.is_some() {
            let given = self.credits_for(b.no_perm(), &pres, &env);
            env.thread.credits = self.define(b, "thread_credits", Type::named("Credits"), given).into();
            env.old_thread = env.thread.clone();
        }
        let Some(&target) = call.targets.first() else { return self.exhale(b, &pres, &env) };
        let looks_back = callee.all_posts().any(|post| post.mentions(|op| *op == Op::Old));
        let before = (looks_back || cx.evaluated.contains(&call.method)).then(|| self.label("before_fork"));
        self.exhale(b, &pres, &env);

        let token = Expr::from(token);
        let b = Builder::bookkeeping(span);
        self.assume(b, cx.fork_arguments(&token, call.method).into_iter().zip(args).map(|(it, arg)| b.eq(it, arg)));
        if let Some(before) = before {
            let facts = cx.recording(&token, &callee.pres, callee.all_posts(), &callee.outs, &env);
            self.assume(b, facts.into_iter().map(|fact| b.old_at(&before, fact)));
        }
        self.emit(b.assign(b.field(&token, cx.field(FieldId::JOINABLE)), true));
        self.emit(b.assign(self.target(target), token));
    }

    pub(super) fn join(&mut self, span: Span, targets: &[ch::LocalId], token: &ch::Expr) {
        let ch::Type::Token(id) = token.ty else { return };
        let (cx, callee) = (self.cx, &self.cx.program[id]);
        let b = Builder::check(span, &checks::JOIN);
        let token = self.stable(b, token, targets);
        let joinable = b.field(&token, cx.field(FieldId::JOINABLE));
        self.require(b, [b.checking(&checks::TOKEN_WRITABLE).acc(&joinable)]);
        self.require(b, [joinable.at(b.checking(&checks::NOT_JOINABLE).origin())]);
        self.emit(b.assign(joinable, false));

        let args = cx.fork_arguments(&token, id);
        let results: Vec<_> = callee.outs.iter().map(|&out| cx.local(out).renewed()).collect();
        self.out.extend(results.iter().map(|result| b.declare(result)));
        let mut env = self.callee_env(span, id, &args).binding(&callee.outs, b.vars(&results));
        env.read = Some(b.call("token_read", [token.clone()]));
        if cx.ghosts(id).locks.is_some() {
            // The thread started and ended without locks, but we do not know its debts or what it has seen.
            for thread in [&mut env.old_thread, &mut env.thread] {
                let locks = self.declare("thread_locks", Type::named("Locks"));
                self.assume(b, [cx.same_locks(b, &thread.locks, &b.var(&locks), &[])]);
                let credits = credits_var("thread_credits");
                self.out.extend(cx.counts_credits().then(|| b.declare(&credits)));
                *thread = ThreadState { locks: locks.into(), credits: credits.into() };
            }
        }
        let at_fork = Env { thread: env.old_thread.clone(), ..env.in_state(&token) };
        let facts = callee.pres.iter().filter(|pre| says_something(pre)).map(|pre| cx.expr(pre, &at_fork));
        self.assume(b, [b.ne(&args[0], b.null())].into_iter().chain(facts));
        let posts = cx.public_posts(id).0.into_iter().flat_map(conjuncts).filter(|post| !cx.is_unframed(id, post));
        self.inhale(b, &posts.collect::<Vec<_>>(), &env.with_old(Old::Recorded(token)));
        for (&target, result) in targets.iter().zip(results) {
            self.emit(b.assign(self.target(target), result));
        }
    }
}

/// Whether an assertion holds more than permissions.
fn says_something(e: &ch::Expr) -> bool {
    match e.parts() {
        (Op::And, conjuncts) => conjuncts.iter().any(says_something),
        (Op::Implies | Op::Conditional, [_, branches @ ..]) => branches.iter().any(says_something),
        _ => e.is_pure(),
    }
}
