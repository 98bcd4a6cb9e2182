//! Triggers. Viper allows no arithmetic in them, and would choose our helper functions, which match far too much.

use viper_ast::{Builder, Expr, Op, Var};
use viperkit_lower::matching::fits_in_trigger;

use crate::values::{Rep, argument_of};

const HELPERS: [&str; 12] = [
    "int_box",
    "int_value",
    "bool_box",
    "instance",
    "is_a",
    "class_of",
    "key",
    "expect",
    "type_argument",
    "items_of",
    "seq_value",
    "absolute",
];

/// `value`, or a name for it if it could not stand in a trigger.
pub(crate) fn hoist(value: &Expr, rep: Rep, hoisted: &mut Vec<(Var, Expr)>) -> Expr {
    if fits_in_trigger(value) {
        return value.clone();
    }
    let var = Var::fresh("bound", rep.sort());
    hoisted.push((var.clone(), value.clone()));
    var.into()
}

/// The same for the bounds in a test for membership of a range.
pub(crate) fn hoist_bounds(test: &Expr, hoisted: &mut Vec<(Var, Expr)>) -> Expr {
    let Some(number) = argument_of(test, "in_range", 0) else { return test.clone() };
    test.with_args(
        [number.clone()]
            .into_iter()
            .chain(test.args()[1..].iter().map(|bound| hoist(bound, Rep::Int, hoisted)))
            .collect(),
    )
}

pub(crate) fn choose(
    vars: &[Var],
    written: Vec<Vec<Expr>>,
    memberships: Vec<Expr>,
    body: &Expr,
    is_resource: bool,
) -> Vec<Vec<Expr>> {
    let covers = |terms: &Vec<Expr>| vars.iter().all(|var| terms.iter().any(|term| term.free_vars().contains(var)));
    let usable = |terms: &Vec<Expr>| covers(terms) && terms.iter().all(|term| is_term(term, vars));
    let mut triggers: Vec<_> = written.iter().map(|terms| terms.iter().map(core).collect()).filter(usable).collect();
    if triggers.is_empty() && is_resource {
        return triggers;
    }
    if triggers.is_empty() {
        let mut terms = Vec::new();
        candidates(body, vars, &mut Vec::new(), &mut terms);
        let whole = |term: &Expr| covers(&vec![term.clone()]);
        let is_least = |term: &&Expr| {
            !terms.iter().any(|other| other != *term && whole(other) && term.find(&|part| part == other).is_some())
        };
        triggers.extend(terms.iter().filter(|term| whole(term)).filter(is_least).map(|term| vec![term.clone()]));
        if triggers.is_empty() {
            let mut chosen: Vec<_> = vars
                .iter()
                .filter_map(|var| terms.iter().find(|term| term.free_vars().contains(var)).cloned())
                .collect();
            chosen.dedup();
            triggers.extend(Some(chosen).filter(covers));
        }
    }
    triggers.extend(Some(memberships).filter(usable));
    // The prelude's axioms speak of `s[i]`, and so must be able to reach a claim about `item(s, i)`.
    let raw = |term: &Expr| match term.args() {
        [items, index] if argument_of(term, "item", 0).is_some() => Builder::at(term.origin).index(items, index),
        _ => term.clone(),
    };
    let mut all: Vec<Vec<Expr>> = Vec::new();
    for terms in triggers.iter().cloned().chain(triggers.iter().map(|terms| terms.iter().map(raw).collect())) {
        if !all.contains(&terms) {
            all.push(terms);
        }
    }
    all
}

/// What is left of a written trigger without the checks and conversions around it.
fn core(term: &Expr) -> Expr {
    match term.parts() {
        (Op::Not | Op::Acc, [inner, ..])
        | (Op::Asserting | Op::Let(_) | Op::Unfolding, [_, inner])
        | (Op::Annotated(_), [inner]) => core(inner),
        (Op::Old(_), [inner]) => term.with_args(vec![core(inner)]),
        _ => term.clone(),
    }
}

fn is_term(term: &Expr, vars: &[Var]) -> bool {
    let head = if let (Op::Old(_), [inner]) = term.parts() { inner } else { term };
    let is_application = matches!(
        head.op(),
        Op::Call(_) | Op::Index | Op::In | Op::Len | Op::Field(_) | Op::Predicate(_) | Op::Take | Op::Drop
    );
    is_application && fits_in_trigger(term) && term.free_vars().iter().any(|var| vars.contains(var))
}

/// The terms in `expr` that could be triggers, inner ones first. `local` holds the variables that are bound on the way.
fn candidates(expr: &Expr, vars: &[Var], local: &mut Vec<Var>, found: &mut Vec<Expr>) {
    if let (Op::Old(_), [inner]) = expr.parts() {
        let mut earlier = Vec::new();
        candidates(inner, vars, local, &mut earlier);
        found.extend(earlier.into_iter().map(|term| expr.with_args(vec![term])));
        return;
    }
    let outer = local.len();
    local.extend(expr.op().bound().iter().cloned());
    let args = match expr.op() {
        Op::Forall(_) | Op::Exists(_) => &expr.args()[..1],
        // What is read under `unfolding` cannot be evaluated outside it.
        Op::Unfolding => &[],
        _ => expr.args(),
    };
    args.iter().for_each(|arg| candidates(arg, vars, local, found));
    local.truncate(outer);
    let is_helper = match expr.op() {
        Op::Call(name) => HELPERS.iter().any(|helper| *name == (*helper).into()),
        op => matches!(op, Op::Field(_) | Op::Len),
    };
    // A collection that depends on a variable is matched through its elements.
    let reads_state =
        expr.args().iter().any(|arg| matches!(arg.op(), Op::Field(name) if name.text().ends_with("_state")));
    let is_closed = || expr.free_vars().iter().all(|var| !local.contains(var));
    if !is_helper && !reads_state && is_term(expr, vars) && is_closed() && !found.contains(expr) {
        found.push(expr.clone());
    }
}
