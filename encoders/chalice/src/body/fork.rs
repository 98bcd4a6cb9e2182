//! `fork` exhales the precondition, for a thread without locks; `join` inhales the postcondition.
//!
//! A token is a new object with the field `joinable`. It is also the recorded state that `old` means in the
//! postcondition, and the arguments and the amount `rd` are functions of it. So a token can be joined anywhere.
//!
//! In a program with obligations both statements are those of the shared pass, which also orders joins.

use viper_ast::{Builder, Expr, Ext, Levels, Type};
use viperkit_chalice::tree::{self as ch, FieldId, Op};
use viperkit_common::Span;

use super::delegate::Known;
use super::{Body, owned};
use crate::checks;
use crate::contract::conjuncts;
use crate::env::{Env, Old};
use crate::thread_state::{ThreadState, credits_var};

/// A thread that is being forked.
struct Thread<'s> {
    token: Expr,
    /// Whether the program keeps the token.
    is_kept: bool,
    bounds: &'s ch::Bounds,
}

impl Body<'_> {
    pub(super) fn fork(&mut self, span: Span, call: &ch::Call, bounds: &ch::Bounds) {
        let (cx, b) = (self.cx, Builder::check(span, &checks::FORK));
        let args = self.arguments(span, call);
        let token = self.declare("token", Type::Ref);
        let thread = Thread { token: b.var(&token), is_kept: !call.targets.is_empty(), bounds };
        let joinable = (thread.is_kept && !cx.program.finite_blocking).then(|| cx.field(FieldId::JOINABLE));
        self.emit(b.allocate(&token, joinable.iter().cloned().collect()));
        self.out.extend(joinable.map(|field| b.assign(b.field(&token, field), true)));
        if cx.is_signature(call.method) {
            let start = |it: &mut Self, known: &Known| {
                it.require(b, [cx.implements(b, &args[0], known.spec, &known.bound)]);
                it.unfold_for_target(b, cx.program[call.method].class, known);
                let number = it.forked_specs.insert_full((call.method, known.spec)).0;
                it.assume(b, [forked_by(&thread.token, number)]);
                it.start(b, known.spec, [&known.bound, &args[1..]].concat(), &thread);
            };
            self.dispatch(&args[0], start, vec![b.assert(b.checking(&checks::NO_CONTRACT).bool(false))]);
        } else {
            let exists = Builder::check(call.args[0].span, &checks::NULL).ne(&args[0], b.null());
            self.require(b, (call.args[0].op != Op::This).then_some(exists));
            self.start(b, call.method, args, &thread);
        }
        for &target in &call.targets {
            self.emit(b.assign(self.target(target), &token));
        }
    }

    fn start(&mut self, b: Builder, method: ch::MethodId, args: Vec<Expr>, thread: &Thread<'_>) {
        let (cx, callee, token) = (self.cx, &self.cx.program[method], &thread.token);
        let (pres, ghosts): (Vec<_>, _) = (callee.pres.iter().collect(), cx.ghosts(method));
        let mut env = self.callee_env(b.origin().span, method, &args);
        env.read = ghosts.read.map(|_| b.call("token_read", [token.clone()]));
        self.fold_missing(&pres, &env, false);
        self.choose_read(b, &pres, &env);
        if cx.program.finite_blocking {
            self.prepare_exhale(b, &pres, &env, false);
            let levels =
                Levels::new(cx.exprs(&thread.bounds.lower, &self.env), cx.exprs(&thread.bounds.upper, &self.env));
            self.emit(b.inhale(b.ext(Ext::Unshared, [token.clone()])));
            let args = args.into_iter().chain(env.read).collect();
            return self.emit(b.fork(cx.method(method), args, Some(token.clone()), levels));
        }
        if ghosts.credits.is_some() {
            let given = self.credits_for(b.no_perm(), &pres, &env);
            env.thread.credits = self.define(b, "thread_credits", Type::named("Credits"), given).into();
            env.old_thread = env.thread.clone();
        }
        let looks_back = callee.all_posts().any(|post| post.mentions(|op| *op == Op::Old));
        let before =
            (thread.is_kept && (looks_back || cx.evaluated.contains(&method))).then(|| self.label("before_fork"));
        self.exhale(b, &pres, &env);

        let b = Builder::bookkeeping(b.origin().span);
        let arguments = cx.fork_arguments(token, method).into_iter().zip(args).filter(|_| thread.is_kept);
        self.assume(b, arguments.map(|(recorded, arg)| b.eq(recorded, arg)));
        if let Some(before) = before {
            let facts = cx.recording(token, &callee.pres, callee.all_posts(), &callee.outs, &env);
            self.assume(b, facts.into_iter().map(|fact| b.old_at(&before, fact)));
        }
    }

    pub(super) fn join(&mut self, span: Span, targets: &[ch::LocalId], token: &ch::Expr) {
        let ch::Type::Token(id) = token.ty else { return };
        let (cx, b) = (self.cx, Builder::check(span, &checks::JOIN));
        let token = self.stable(b, token, targets);
        if !cx.program.finite_blocking {
            let joinable = b.field(&token, cx.field(FieldId::JOINABLE));
            self.require(b, [owned(b, &checks::TOKEN_WRITABLE, joinable.clone())]);
            self.require(b, [joinable.at(b.checking(&checks::NOT_JOINABLE).origin())]);
            self.emit(b.assign(joinable, false));
            if cx.can_block && !cx.options.no_deadlock_checks {
                // As the user's own assumption, it is listed with the verdict.
                self.emit(b.comment("Assumed: this join does not deadlock."));
                self.emit(Builder::claim(span).inhale(true));
            }
        }
        if !cx.is_signature(id) {
            return self.finish(b, id, targets, &token);
        }
        let mut chain = vec![b.assert(b.checking(&checks::FORKED_ELSEWHERE).bool(false))];
        for (number, (_, spec)) in self.forked_specs.clone().into_iter().enumerate().filter(|(_, it)| it.0 == id) {
            chain = vec![b.if_else(
                forked_by(&token, number),
                self.nested(|it| it.finish(b, spec, targets, &token)),
                chain,
            )];
        }
        self.out.extend(chain);
    }

    fn finish(&mut self, b: Builder, id: ch::MethodId, targets: &[ch::LocalId], token: &Expr) {
        let (cx, callee) = (self.cx, &self.cx.program[id]);
        let args = cx.fork_arguments(token, id);
        let results: Vec<_> = callee.outs.iter().map(|&out| cx.local(out).renewed()).collect();
        self.out.extend(results.iter().map(|result| b.declare(result)));
        let mut env = self.callee_env(b.origin().span, id, &args).binding(&callee.outs, b.vars(&results));
        env.read = Some(b.call("token_read", [token.clone()]));
        let posts = cx.public_posts(id).0.into_iter().flat_map(conjuncts).filter(|post| !cx.is_unframed(id, post));
        let posts: Vec<_> = posts.collect();
        if cx.program.finite_blocking {
            self.emit(b.join(results.clone(), vec![cx.method(id)], token.clone(), None));
            self.gained(b, &posts, &env.with_old(Old::Recorded(token.clone())));
        } else {
            if cx.ghosts(id).locks.is_some() {
                (env.old_thread, env.thread) = (self.lockless_thread(b), self.lockless_thread(b));
            }
            let at_fork = Env { thread: env.old_thread.clone(), ..env.in_state(token) };
            let facts = callee.pres.iter().filter(|pre| says_something(pre)).map(|pre| cx.expr(pre, &at_fork));
            self.assume(b, [b.ne(&args[0], b.null())].into_iter().chain(facts));
            self.inhale(b, &posts, &env.with_old(Old::Recorded(token.clone())));
        }
        for (&target, result) in targets.iter().zip(results) {
            self.store(b, self.target(target).into(), result.into());
        }
    }

    /// A thread at its start or end: it holds no locks, but we do not know its debts or what it has seen.
    fn lockless_thread(&mut self, b: Builder) -> ThreadState {
        let locks = Expr::from(self.declare("thread_locks", Type::named("Locks")));
        self.assume(b, [self.cx.same_locks(b, &ThreadState::fresh_thread().locks, &locks, &[])]);
        let credits = credits_var("thread_credits");
        self.out.extend(self.cx.counts_credits().then(|| b.declare(&credits)));
        ThreadState { locks, credits: credits.into() }
    }
}

fn forked_by(token: &Expr, number: usize) -> Expr {
    Builder::NONE.eq(Builder::NONE.call("forked_by", [token.clone()]), Builder::NONE.int(number))
}

/// Whether an assertion holds more than permissions.
fn says_something(e: &ch::Expr) -> bool {
    match e.parts() {
        (Op::And, conjuncts) => conjuncts.iter().any(says_something),
        (Op::Implies | Op::Conditional, [_, branches @ ..]) => branches.iter().any(says_something),
        _ => e.is_pure(),
    }
}
