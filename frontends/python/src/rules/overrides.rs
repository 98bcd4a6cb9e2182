//! What an override must keep of the signature. That it keeps the contract is left to the proof.

use crate::failure::{Checked, Failure};
use crate::program::*;
use crate::types::Type;

pub(super) fn check(program: &Program, id: FunctionId) -> Checked<()> {
    let new = &program[id];
    let (Some(base), Some(class)) = (new.overrides, new.class) else { return Ok(()) };
    let old = &program[base];
    if new.name == "__init__" && !program.is_virtual_constructor(id) {
        return Ok(());
    }
    let invalid = |message: &str| Err(Failure::invalid(new.span, "invalid.override", message));
    if program.is_library(base) && old.kind != FunctionKind::Predicate && new.name != "__init__" {
        return Err(Failure::unsupported(new.span, "an override of a built-in method"));
    }
    if new.marks.inline || old.marks.inline {
        return Err(Failure::invalid(
            new.span,
            "overriding.inline.method",
            "inlined methods take no part in overriding",
        ));
    }
    if new.kind != old.kind || new.receiver != old.receiver || (new.marks.ghost != old.marks.ghost) {
        return invalid("an override must have the decorators of the method that it replaces");
    }
    if new.kind == FunctionKind::Pure && !(old.marks.contract_only || (old.marks.opaque && new.marks.opaque)) {
        return invalid(
            "callers rely on the body of a pure function, so only an opaque or abstract one can be overridden",
        );
    }
    if new.kind == FunctionKind::Predicate && new.marks.contract_only != old.marks.contract_only {
        let message = "the predicates of a family must all have a body, or none";
        return Err(Failure::invalid(new.span, "partially.abstract.predicate.family", message));
    }
    if program.is_library(base) && new.name == "__init__" {
        return if new.params.len() == 1 { Ok(()) } else { invalid("`cls()` could not call this constructor") };
    }
    let mismatch =
        |what: &str| Err(Failure::type_error(new.span, format!("{what} does not fit the overridden method")));
    let same_shape =
        |(new, old): (&Param, &Param)| new.kind == old.kind && (new.default.is_some() || old.default.is_none());
    if new.params.len() != old.params.len() || !new.params.iter().zip(&old.params).all(same_shape) {
        return mismatch("the list of parameters");
    }
    let inherited = old.class.and_then(|owner| program.arguments_as(&program.self_type(class), owner));
    let mut with = inherited.filter(|_| new.receiver == Receiver::Instance).unwrap_or_default();
    with.extend(old.type_params.iter().zip(&new.type_params).map(|(old, new)| (*old, Type::Var(*new))));
    let skip = usize::from(new.receiver != Receiver::None);
    for (new, old) in new.params.iter().zip(&old.params).skip(skip).map(|(a, b)| (&program[a.var], &program[b.var])) {
        if !program.is_assignable(&program.substitute(&old.ty, &with), &new.ty) || new.ghost != old.ghost {
            return mismatch(&format!("the type of `{}`", new.name));
        }
        if new.name != old.name {
            return invalid("an override must keep the names of the parameters");
        }
    }
    let fits = program.is_assignable(&new.result, &program.substitute(&old.result, &with));
    if !fits || new.result_ghost != old.result_ghost || new.type_params.len() != old.type_params.len() {
        return mismatch("the result type");
    }
    let declared = |class| old.contract.exsures.iter().any(|(allowed, _)| program.derives(class, *allowed));
    if !new.contract.exsures.iter().all(|(class, _)| declared(*class)) {
        return invalid("an override can only raise what the method that it replaces may raise");
    }
    Ok(())
}
