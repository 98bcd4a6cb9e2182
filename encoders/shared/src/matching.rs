//! What the solver matches quantifiers with.
//!
//! A quantifier such as `forall i :: s[i] < s[i+1]` matches the terms that its own instances make, without end. It gets
//! a weight, so that the solver turns to it after the others, and for fewer rounds.

use viper_ast::{Annotation, Builder, Expr, Op, Var};

/// The solver adds this to the depth of each instance, and stops at a depth of 100.
const LOOPING_WEIGHT: &str = "10";

/// `forall vars :: triggers body`, with a weight if it feeds itself.
pub fn weighted_forall(b: Builder, vars: Vec<Var>, triggers: Vec<Vec<Expr>>, body: Expr) -> Expr {
    let loops = body.is_pure() && feeds_itself(&vars, &triggers, &body);
    let quantifier = b.forall(vars, triggers, body);
    if loops { b.op(Op::Annotated(Annotation::new("weight", &[LOOPING_WEIGHT])), [quantifier]) } else { quantifier }
}

/// Whether the solver can match `term` against others.
pub fn can_trigger(term: &Expr) -> bool {
    let inner = if let (Op::Old(_) | Op::OldLhs, [inner]) = term.parts() { inner } else { term };
    is_application(inner.op()) && fits_in_trigger(term)
}

/// Whether `term` may be a part of a trigger.
pub fn fits_in_trigger(term: &Expr) -> bool {
    use Op::*;
    let is_leaf = |op: &Op| matches!(op, Var(_) | Int(_) | Bool(_) | Null | Result(_) | Empty(_) | Write | NoPerm);
    term.find(&|part| !is_application(part.op()) && !is_leaf(part.op())).is_none()
}

fn is_application(op: &Op) -> bool {
    use Op::*;
    matches!(op, Call(_) | Predicate(_) | Field(_) | Index | In | Len | Keys | Values | Take | Drop | Concat | Update)
        || matches!(op, Union | Intersection | SetMinus | Subset | Seq | Set | Multiset | Old(_) | OldLhs)
}

/// Whether `term` is `pattern` with other terms for `vars`. If so, whether one of them is computed from `vars`.
fn matches(pattern: &Expr, term: &Expr, vars: &[Var]) -> Option<bool> {
    let is_bound = |it: &Expr| it.as_var().is_some_and(|var| vars.contains(var));
    if is_bound(pattern) {
        return Some(!is_bound(term) && term.find(&is_bound).is_some());
    }
    let mut pairs = pattern.args().iter().zip(term.args());
    (pattern.op() == term.op() && pattern.args().len() == term.args().len())
        .then(|| pairs.try_fold(false, |grows, (pattern, term)| Some(matches(pattern, term, vars)? || grows)))?
}

/// Whether an instance of `body` has a new term that matches one of `triggers`, or of those that the solver may choose.
fn feeds_itself(vars: &[Var], triggers: &[Vec<Expr>], body: &Expr) -> bool {
    let mut terms = Vec::new();
    body.visit(&mut |term| terms.extend(matches!(term.op(), Op::Call(_) | Op::Index).then_some(term)));
    let loops = |pattern| terms.iter().any(|term| matches(pattern, term, vars) == Some(true));
    match triggers {
        [] => terms.iter().copied().filter(|term| can_trigger(term)).any(loops),
        _ => triggers.iter().any(|trigger| matches!(trigger.as_slice(), [only] if loops(only))),
    }
}

#[cfg(test)]
mod tests {
    use viper_ast::Type;
    use viperkit_common::Span;

    use super::*;

    #[test]
    fn only_a_quantifier_that_matches_its_own_instances_gets_a_weight() {
        let (b, i) = (Builder::bookkeeping(Span::NONE), Var::new("i", Type::Int));
        let has_weight = |other: &str, index: Expr| {
            let trigger = b.call("f", [b.var(&i)]);
            let body = b.le(&trigger, b.call(other, [index]));
            matches!(weighted_forall(b, vec![i.clone()], vec![vec![trigger]], body).op(), Op::Annotated(_))
        };
        assert!(has_weight("f", b.add(&i, 1)));
        assert!(!has_weight("g", b.add(&i, 1)) && !has_weight("f", b.int(1)));
    }
}
