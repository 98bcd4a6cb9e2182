//! The proof that an operation terminates when it says so.

use viper_ast::{Builder, Check, Declarations, Expr, IoOperation, Method, Op, Origin};

use crate::assertion::filter;

static POSITIVE: Check = Check::new("io.termination:measure.not.positive", "this measure might not be positive");
static GAP: Check = Check::new("io.termination:gap.enabled", "an operation that terminates might reach this gap");
static INNER: Check = Check::new("io.termination:inner.may.diverge", "this inner operation might not terminate");
static SMALLER: Check =
    Check::new("io.termination:measure.not.decreasing", "the measure of this inner operation might not be smaller");

/// `net` is the operation's body, over its inputs.
pub(super) fn proof(
    operation: &IoOperation,
    net: Option<&Expr>,
    origin: Origin,
    declarations: &Declarations<'_>,
) -> Option<Method> {
    let measure_of = |it: &IoOperation| it.measure.clone().unwrap_or_else(|| Builder::at(origin).int(1));
    let (terminates, measure) = (operation.terminates.as_ref()?, measure_of(operation));
    if net.is_none() && operation.measure.is_none() {
        return None;
    }
    let b = Builder::check(measure.origin.span, &POSITIVE);
    let mut checks = vec![b.assert(b.lt(0, &measure))];
    let mut inner = Vec::new();
    net.and_then(|net| {
        filter(net, &mut |guards, e| {
            inner.push((Builder::at(e.origin).all(guards.to_vec()), e.clone()));
            true
        })
    });
    for check in [&GAP, &INNER, &SMALLER] {
        for (guard, e) in &inner {
            let Some(it) = (if let Op::Predicate(name) = e.op() { declarations.io(name) } else { None }) else {
                continue;
            };
            let (b, instance) = (Builder::check(e.origin.span, check), |of: &Expr| of.substitute(&it.inputs, e.args()));
            let claim = match check {
                _ if check == &GAP => b.bool(!it.gap),
                _ if check == &INNER => it.terminates.as_ref().map_or_else(|| b.bool(false), instance),
                _ => b.lt(instance(&measure_of(it)), &measure),
            };
            checks.extend((!claim.is_true()).then(|| b.assert(b.implies(guard, claim))));
        }
    }
    let mut method = Method::new(operation.inputs.clone(), Vec::new());
    method.body = Some(vec![Builder::bookkeeping(origin.span).if_then(terminates, checks)]);
    Some(method)
}
