//! What is remembered of a fork, as functions of the thread, which need no permissions.
//!
//! Each largest part of an `old(e)` that reads the heap gets a function. Its further arguments are the results and
//! bound variables in it. Parts that differ only in the names of parameters share their function, across methods too.

use std::collections::HashMap;

use viper_ast::{Builder, Expr, Ext, Method, Name, Op, Type, Var};

use super::Pass;
use crate::assertion::{is_heap_read, reads_heap};
use crate::generated::types;

/// The names of the functions.
#[derive(Default)]
pub(super) struct Records {
    arguments: HashMap<(usize, Type), Name>,
    results: HashMap<(Name, usize), Name>,
    method_ids: HashMap<Name, Name>,
    reads: HashMap<Expr, Name>,
}

impl Records {
    pub(super) fn argument(&mut self, index: usize, ty: &Type) -> Name {
        self.arguments
            .entry((index, ty.clone()))
            .or_insert_with(|| Name::fresh(format!("fork_arg{index}_{ty}")))
            .clone()
    }

    pub(super) fn method_id(&mut self, method: &Name) -> Name {
        self.method_ids.entry(method.clone()).or_insert_with(|| Name::fresh(format!("{method}_id"))).clone()
    }
}

/// A read of the heap under `old`, with the conditions under which the postcondition evaluates it.
struct Read {
    value: Expr,
    guards: Vec<Expr>,
}

impl Pass<'_> {
    pub(super) fn results(&mut self, b: Builder, thread: &Expr, name: &Name, method: &Method) -> Vec<Expr> {
        let result = |(index, var): (usize, &Var)| {
            let hint = || Name::fresh(format!("{name}_{}", var.name));
            let function = self.records.results.entry((name.clone(), index)).or_insert_with(hint);
            self.generated.function(function, &[Type::Ref], var.ty.clone());
            b.call(&*function, [thread.clone()])
        };
        method.returns.iter().enumerate().map(result).collect()
    }

    /// The facts that tie the records of `thread` to the state at the label `before`.
    pub(super) fn record(
        &mut self,
        b: Builder,
        thread: &Expr,
        method: &Method,
        args: &[Expr],
        before: &Name,
    ) -> Vec<Expr> {
        let mut facts = Vec::new();
        for Read { value, guards } in self.reads(method) {
            let record = self.record_of(thread, &method.params, &value);
            let others = others(&value, &method.params);
            let is_known =
                |guard: &&Expr| guard.free_vars().iter().all(|it| method.params.contains(it) || others.contains(it));
            // The permission says exactly when a field can be read, whatever the postcondition's own conditions are.
            let guards = match readable(b, &value) {
                Some(readable) if others.is_empty() => readable,
                _ => guards.iter().filter(is_known).cloned().collect(),
            };
            let fact = b.forall(others, vec![vec![record.clone()]], b.implies(b.all(guards), b.eq(record, value)));
            facts.extend((!facts.contains(&fact)).then_some(fact));
        }
        facts.iter().map(|fact| b.old_at(before, fact.substitute(&method.params, args))).collect()
    }

    /// `post` with records in place of `old`.
    pub(super) fn over_records(&mut self, thread: &Expr, method: &Method, post: &Expr) -> Expr {
        post.replace(&mut |e| (*e.op() == Op::Old(None)).then(|| self.recorded(thread, &method.params, &e.args()[0])))
    }

    /// A fact of the precondition over the records, if all that it reads is recorded.
    pub(super) fn over_known_records(&mut self, thread: &Expr, method: &Method, fact: &Expr) -> Option<Expr> {
        let (known, mut needed) = (self.reads(method), Vec::new());
        self.collect(fact, true, &mut Vec::new(), &mut needed);
        let is_recorded = |it: &Read| {
            let is_plain = readable(Builder::NONE, &it.value).is_some() && others(&it.value, &method.params).is_empty();
            is_plain && known.iter().any(|read| read.value == it.value)
        };
        needed.iter().all(is_recorded).then(|| self.recorded(thread, &method.params, fact))
    }

    /// The meaning of `forkOld(thread, value)`.
    pub(super) fn stated_record(&mut self, thread: &Expr, value: &Expr) -> Expr {
        let (mut params, mut args) = (Vec::new(), Vec::new());
        let value = value.replace(&mut |e| {
            let (Op::Ext(Ext::ForkArg(index, ty)), true) = (e.op(), e.args() == std::slice::from_ref(thread)) else {
                return None;
            };
            params.push(placeholder(*index, ty));
            args.push(e.clone());
            params.last().map(Expr::from)
        });
        let by_position = |index| params.iter().find(|it| it.name == placeholder(index, &it.ty).name).cloned();
        let positions =
            (0..MOST_PARAMETERS).map(|index| by_position(index).unwrap_or_else(|| Var::fresh("", Type::Int)));
        self.recorded(thread, &positions.collect::<Vec<_>>(), &value).substitute(&params, &args)
    }

    fn recorded(&mut self, thread: &Expr, params: &[Var], value: &Expr) -> Expr {
        match value.parts() {
            (Op::Old(None), [inner]) => self.recorded(thread, params, inner),
            _ if is_heap_read(value, self.declarations) => self.record_of(thread, params, value),
            // A trigger that reads the heap becomes a record too, and so stays a valid trigger.
            _ => value.map_args(|arg| self.recorded(thread, params, arg)),
        }
    }

    fn record_of(&mut self, thread: &Expr, params: &[Var], value: &Expr) -> Expr {
        let others = others(value, params);
        let canonical = params.iter().enumerate().map(|(index, it)| placeholder(index, &it.ty));
        let canonical = canonical
            .chain(others.iter().enumerate().map(|(index, it)| Var::new(format!("$other{index}"), it.ty.clone())));
        let canonical: HashMap<&Var, Var> = params.iter().chain(&others).zip(canonical).collect();
        // `substitute` would renew the bound variables, and equal reads would get different keys.
        let key = rename(value, &canonical);
        let function = self.records.reads.entry(key).or_insert_with(|| Name::fresh("at_fork"));
        self.generated.function(
            function,
            &[vec![Type::Ref], types(&others)].concat(),
            self.declarations.type_of(value),
        );
        let b = Builder::at(value.origin);
        b.call(&*function, std::iter::once(thread.clone()).chain(b.vars(&others)))
    }

    fn reads(&self, method: &Method) -> Vec<Read> {
        let mut reads = Vec::new();
        method.posts.iter().for_each(|post| self.collect(post, false, &mut Vec::new(), &mut reads));
        reads
    }

    fn collect(&self, e: &Expr, is_old: bool, guards: &mut Vec<Expr>, reads: &mut Vec<Read>) {
        if is_old && is_heap_read(e, self.declarations) {
            return reads.push(Read { value: e.clone(), guards: guards.clone() });
        }
        for (index, arg) in e.args().iter().enumerate().filter(|(_, arg)| *arg.op() != Op::Trigger) {
            let condition = match (e.op(), index) {
                (Op::And | Op::Implies | Op::Cond, 1) => Some(e.args()[0].clone()),
                (Op::Or, 1) | (Op::Cond, 2) => Some(Builder::at(e.origin).not(&e.args()[0])),
                _ => None,
            };
            let depth = guards.len();
            let parts = condition.iter().flat_map(crate::assertion::conjuncts);
            let known_at_fork = parts.filter(|it| it.is_pure() && (is_old || !reads_heap(it, self.declarations)));
            guards.extend(known_at_fork.map(without_old));
            self.collect(arg, is_old || *e.op() == Op::Old(None), guards, reads);
            guards.truncate(depth);
        }
    }
}

/// `forkOld` can name the arguments before this index; those after it match no record.
const MOST_PARAMETERS: usize = 64;

fn placeholder(index: usize, ty: &Type) -> Var {
    Var::new(format!("$arg{index}"), ty.clone())
}

fn others(value: &Expr, params: &[Var]) -> Vec<Var> {
    value.free_vars().into_iter().filter(|var| !params.contains(var)).collect()
}

fn rename(e: &Expr, names: &HashMap<&Var, Var>) -> Expr {
    let bound = e.op().bound();
    match e.as_var().and_then(|var| names.get(var)) {
        Some(renamed) => renamed.into(),
        None if bound.is_empty() => e.map_args(|arg| rename(arg, names)),
        None => {
            let inner =
                names.iter().filter(|(var, _)| !bound.contains(var)).map(|(var, to)| (*var, to.clone())).collect();
            let args = e.args().iter().enumerate();
            e.with_args(
                args.map(|(index, arg)| rename(arg, if e.op().binds_in(index) { &inner } else { names })).collect(),
            )
        }
    }
}

fn without_old(e: &Expr) -> Expr {
    e.rewrite(&mut |e| if *e.op() == Op::Old(None) { e.args()[0].clone() } else { e })
}

/// The conditions under which a chain of fields from a variable can be read, if `value` is one.
fn readable(b: Builder, value: &Expr) -> Option<Vec<Expr>> {
    match value.parts() {
        (Op::Var(_), _) => Some(Vec::new()),
        (Op::Field(_), [receiver]) => Some([readable(b, receiver)?, vec![b.gt(b.perm(value), b.no_perm())]].concat()),
        _ => None,
    }
}
