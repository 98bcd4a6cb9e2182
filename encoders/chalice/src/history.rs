//! States that are over, but that a specification refers to: that of a fork, and those in which a monitor was seen.
//!
//! Such a state is a `Ref`. For each field and function there is an uninterpreted function that gives its value in a
//! state. When the state occurs, these are equated with the heap, as far as it can be read. So what is known about a
//! state can pass through contracts, and needs no permission.

use viper_ast::{Builder, DomainFunction, Expr, Ext, Name, Type, Var};
use viperkit_chalice::tree::{self as ch, Op};

use crate::env::{Env, Old};
use crate::{Encoder, checks, names};

impl Encoder<'_> {
    pub(crate) fn has_history(&self, class: ch::ClassId) -> bool {
        self.has_lock_eval || self.program[class].invariants.iter().any(|it| it.mentions(|op| *op == Op::Old))
    }

    pub(crate) fn keeps_history(&self) -> bool {
        self.program.class_ids().any(|class| self.has_history(class))
    }

    /// Applies an uninterpreted function of a state and further arguments, and declares it.
    fn record(&self, b: Builder, name: String, types: &[Type], result: &ch::Type, args: Vec<Expr>) -> Expr {
        let name = Name::new(name);
        self.records.borrow_mut().entry(name.clone()).or_insert_with(|| {
            let rest = types.iter().enumerate().map(|(index, ty)| Var::new(format!("a{index}"), ty.clone()));
            let params = [Var::new("state", Type::Ref)].into_iter().chain(rest).collect();
            DomainFunction::new(&name, params, names::ty(result))
        });
        b.call(name, args)
    }

    pub(crate) fn recorded_field(&self, b: Builder, state: &Expr, field: ch::FieldId, object: Expr) -> Expr {
        let name = format!("{}$field_at", self.field(field));
        self.record(b, name, &[Type::Ref], &self.program[field].ty, vec![state.clone(), object])
    }

    pub(crate) fn recorded_application(&self, b: Builder, state: &Expr, id: ch::FunctionId, args: Vec<Expr>) -> Expr {
        let types: Vec<_> = self.function_params(id).into_iter().map(|param| param.ty).collect();
        let name = format!("{}$at", self.function(id));
        self.record(b, name, &types, &self.program[id].result, [vec![state.clone()], args].concat())
    }

    /// The receiver and the arguments with which the thread of `token` was forked.
    pub(crate) fn fork_arguments(&self, token: &Expr, id: ch::MethodId) -> Vec<Expr> {
        let method = &self.program[id];
        if self.program.finite_blocking {
            let types = [Type::Ref].into_iter().chain(self.vars(&method.ins).into_iter().map(|param| param.ty));
            return types
                .enumerate()
                .map(|(index, ty)| Builder::NONE.ext(Ext::ForkArg(index, ty), [token.clone()]))
                .collect();
        }
        let receiver = ch::Type::Class(method.class);
        let argument = |(index, ty)| {
            self.record(Builder::NONE, format!("{}$argument{index}", self.method(id)), &[], ty, vec![token.clone()])
        };
        [&receiver]
            .into_iter()
            .chain(method.ins.iter().map(|&param| &self.program[param].ty))
            .enumerate()
            .map(argument)
            .collect()
    }

    pub(crate) fn eval(&self, e: &ch::Expr, env: &Env<'_>) -> Expr {
        let b = Builder::claim(e.span);
        let subject = self.expr(&e.args[0], env);
        let (state, mut facts) = match e.op {
            Op::AtFork(method) => {
                let pairs = self.fork_arguments(&subject, method).into_iter().zip(&e.args[2..]);
                let same = |(actual, claimed): (Expr, &ch::Expr)| {
                    b.checking(&checks::FORK_ARGUMENTS).eq(actual, self.expr(claimed, env))
                };
                (subject, pairs.filter(|(_, claimed)| claimed.op != Op::Anything).map(same).collect())
            }
            Op::AtAcquire => (env.thread.acquired_in(&subject), Vec::new()),
            _ => {
                let mu = ch::Expr::new(Op::Field(ch::FieldId::MU), vec![e.args[0].clone()], ch::Type::Level, e.span);
                (env.thread.last_seen(&subject, self.expr(&mu, env)), Vec::new())
            }
        };
        facts.push(self.expr(&e.args[1], &env.in_state(state)));
        b.all(facts)
    }

    /// Facts that equate `state` with the current one: on the fields that `held` gives access to, and on whatever else
    /// the `old` expressions of `readers` read. Those are recorded for all values of the `unknown` variables.
    pub(crate) fn recording<'e>(
        &self,
        state: &Expr,
        held: &[ch::Expr],
        readers: impl IntoIterator<Item = &'e ch::Expr>,
        unknown: &[ch::LocalId],
        env: &Env<'_>,
    ) -> Vec<Expr> {
        let b = Builder::NONE;
        let env = &env.with_old(Old::Current);
        let mut facts = Vec::new();
        for leaf in self.leaves(held, env) {
            let Some(field) = leaf.field().filter(|&field| field != ch::FieldId::CHANNEL_MU) else { continue };
            let same = |at: Expr| b.eq(self.recorded_field(b, state, field, at.args()[0].clone()), at);
            facts.push(leaf.guarding(b, self.for_locations(leaf.atom, env, true, same)));
        }
        let mut terms = Vec::new();
        readers.into_iter().for_each(|reader| self.hidden_reads(reader, false, unknown, &mut terms));
        for (term, locals) in terms {
            let vars: Vec<Var> = locals.iter().map(|&local| self.local(local).renewed()).collect();
            let env = env.clone().binding(&locals, b.vars(&vars));
            let same = b.eq(self.expr(term, &env.in_state(state)), self.expr(term, &env));
            facts.push(b.forall(vars, Vec::new(), b.implies(self.is_defined(term, &env), same)));
        }
        facts
    }

    /// The terms under `old` that read through predicates or functions, each with the `unknown` variables in it.
    fn hidden_reads<'e>(
        &self,
        e: &'e ch::Expr,
        is_old: bool,
        unknown: &[ch::LocalId],
        out: &mut Vec<(&'e ch::Expr, Vec<ch::LocalId>)>,
    ) {
        let reads = matches!(e.op, Op::Apply(id) if self.reads_heap(id)) || e.op == Op::Unfolding;
        if is_old && reads && !out.iter().any(|(known, _)| known.same(e)) {
            out.push((e, unknown.iter().copied().filter(|&it| e.mentions(|op| *op == Op::Local(it))).collect()));
        }
        let bound = if let Op::Quantified(_, bound) = &e.op { &bound[..] } else { &[] };
        for arg in &e.args {
            self.hidden_reads(arg, is_old || e.op == Op::Old, &[unknown, bound].concat(), out);
        }
    }

    /// A condition that can always be evaluated, and under which `e` can.
    pub(crate) fn is_defined(&self, e: &ch::Expr, env: &Env<'_>) -> Expr {
        let b = Builder::NONE;
        let value = |e| self.expr(e, env);
        let ordered = |chain: &[Expr]| b.all(chain.windows(2).map(|pair| b.le(&pair[0], &pair[1])));
        let own = match e.parts() {
            (Op::And | Op::Or | Op::Implies | Op::Conditional, [guard, branches @ ..]) => {
                let [holds, fails] = [value(guard), b.not(value(guard))];
                let conditions = if e.op == Op::Or { [fails, holds] } else { [holds, fails] };
                let rest = branches.iter().zip(conditions).map(|(it, when)| b.implies(when, self.is_defined(it, env)));
                return conjoin([self.is_defined(guard, env)].into_iter().chain(rest));
            }
            (Op::Unfolding, [instance, body]) => {
                let env = &Env { read: None, ..env.clone() };
                let (enough, needed) = (self.is_met(instance, env), self.instance(instance, env));
                return conjoin([
                    self.is_defined(instance, env),
                    enough,
                    b.unfolding(needed, self.is_defined(body, env)),
                ]);
            }
            (Op::Quantified(_, locals), [body, domain @ ..]) => {
                let vars: Vec<Var> = locals.iter().map(|&local| self.local(local).renewed()).collect();
                let within = b.all(domain.iter().flat_map(|it| vars.iter().map(move |var| b.is_in(var, value(it)))));
                let body = self.is_defined(body, &env.clone().binding(locals, b.vars(&vars)));
                let each = (!body.is_true()).then(|| b.forall(vars, Vec::new(), b.implies(within, body)));
                return conjoin(domain.iter().map(|it| self.is_defined(it, env)).chain(each));
            }
            (Op::Access, [location, amount]) => {
                return conjoin([&location.args[0], amount].map(|it| self.is_defined(it, env)));
            }
            (Op::Field(_), _) => b.lt(b.no_perm(), b.perm(self.location(e, env))),
            (Op::Apply(id), args) => {
                let (function, args) = (&self.program[*id], self.exprs(args, env));
                let exists = (!function.is_static).then(|| b.ne(&args[0], b.null()));
                let env = self.function_env(*id, args, env);
                conjoin(exists.into_iter().chain(function.pres.iter().map(|pre| self.is_met(pre, &env))))
            }
            (Op::Divide | Op::Remainder, [_, divisor]) => b.ne(value(divisor), 0),
            (Op::Index | Op::Update, [sequence, index, ..]) => {
                b.and(b.le(0, value(index)), b.lt(value(index), b.len(value(sequence))))
            }
            (Op::Take | Op::Drop, [sequence, count]) => ordered(&[b.int(0), value(count), b.len(value(sequence))]),
            (Op::Range, [from, to]) => ordered(&[value(from), value(to)]),
            _ => b.bool(true),
        };
        conjoin(e.args.iter().map(|arg| self.is_defined(arg, env)).chain([own]))
    }

    /// Whether a function's precondition holds, given that its earlier conjuncts do.
    fn is_met(&self, pre: &ch::Expr, env: &Env<'_>) -> Expr {
        let b = Builder::NONE;
        match pre.parts() {
            _ if pre.is_pure() => self.expr(pre, env),
            (Op::And, conjuncts) => b.all(conjuncts.iter().map(|it| self.is_met(it, env))),
            (Op::Implies, [guard, body]) => b.implies(self.expr(guard, env), self.is_met(body, env)),
            (Op::Conditional, [guard, then, otherwise]) => {
                b.cond(self.expr(guard, env), self.is_met(then, env), self.is_met(otherwise, env))
            }
            _ => self.for_locations(pre, env, true, |at| match self.amounts(&pre.args[1], env).pop() {
                Some(amount) if *amount.op() != viper_ast::Op::Wildcard => {
                    b.and(b.lt(b.no_perm(), &amount), b.le(amount, b.perm(at)))
                }
                _ => b.lt(b.no_perm(), b.perm(at)),
            }),
        }
    }
}

/// The conjunction of conditions of our own making, without the trivial ones.
fn conjoin(conditions: impl IntoIterator<Item = Expr>) -> Expr {
    let is_trivial = |it: &Expr| it.is_true() || *it.op() == viper_ast::Op::Implies && it.args()[1].is_true();
    Builder::NONE.all(conditions.into_iter().filter(|it| !is_trivial(it)))
}
