//! Infers the type arguments of a call, from the place that it stands in and then from its arguments.

use viperkit_common::Span;

use super::arguments::Target;
use crate::failure::{Checked, Failure};
use crate::program::*;
use crate::types::Type;

pub(super) struct Solver {
    class: Option<ClassId>,
    /// Whether the first argument is an object under construction.
    pub has_object: bool,
    /// The type parameters of an inherited constructor's class, in terms of the class that is being built.
    inherited: Vec<(TypeVarId, Type)>,
    result: Type,
    unknowns: Vec<Unknown>,
    /// The type arguments of the receiver.
    given: Vec<(TypeVarId, Type)>,
}

struct Unknown {
    var: TypeVarId,
    ty: Option<Type>,
    /// Whether `ty` can no longer widen.
    fixed: bool,
}

impl Solver {
    pub(super) fn new(program: &Program, id: FunctionId, target: &Target) -> Solver {
        let function = &program[id];
        let unknowns = function.type_params.iter().map(|&var| Unknown { var, ty: None, fixed: false }).collect();
        let mut solver = Solver {
            class: function.class,
            has_object: target.builds.is_some() && function.receiver == Receiver::Instance,
            inherited: Vec::new(),
            result: function.result.clone(),
            unknowns,
            given: Vec::new(),
        };
        if let Some((built, given)) = &target.builds {
            let mut vars = Vec::new();
            built.collect_vars(&mut vars);
            solver.unknowns.retain(|unknown| !vars.contains(&unknown.var));
            solver.unknowns.extend(vars.into_iter().map(|var| {
                let ty = given.iter().find(|(own, _)| *own == var).map(|(_, ty)| ty.clone());
                Unknown { var, fixed: ty.is_some(), ty }
            }));
            if function.name != "__new__" {
                solver.inherited =
                    function.class.and_then(|class| program.arguments_as(built, class)).unwrap_or_default();
                solver.result = built.clone();
            }
        }
        // A bare `T` as the result says too little: `x: object = first(numbers)` must not make `T` an `object`.
        if let (Some(wants), Type::Class(class, _)) = (&target.wants, solver.result.clone()) {
            let fits = |member: &&Type| matches!(member, Type::Class(base, _) if program.derives(class, *base));
            if let Some(wanted @ Type::Class(base, _)) = wants.members().iter().find(fits) {
                let patterns = program.arguments_as(&solver.result, *base).unwrap_or_default();
                for ((_, pattern), wanted) in patterns.iter().zip(wanted.parts()) {
                    solver.relate(program, pattern, wanted, !base.is_covariant());
                }
            }
        }
        solver
    }

    /// A parameter's type in terms of the unknowns.
    pub(super) fn adjusted(&self, program: &Program, declared: &Type) -> Type {
        program.substitute(declared, &self.inherited)
    }

    pub(super) fn take_receiver(&mut self, program: &Program, receiver: &Type) {
        let receiver = program.without_none(receiver);
        self.given = self.class.and_then(|class| program.arguments_as(&receiver, class)).unwrap_or_default();
    }

    /// `declared`, if all its unknowns are settled.
    pub(super) fn so_far(&self, program: &Program, declared: &Type) -> Option<Type> {
        let open = |ty: &Type| self.unknowns.iter().any(|unknown| *ty == Type::Var(unknown.var) && !unknown.fixed);
        let settled = self.unknowns.iter().filter_map(|unknown| Some((unknown.var, unknown.ty.clone()?)));
        let with: Vec<_> = settled.chain(self.given.iter().cloned()).collect();
        (!declared.mentions(&open)).then(|| program.substitute(declared, &with))
    }

    pub(super) fn learn(&mut self, program: &Program, declared: &Type, given: &Type) {
        self.relate(program, declared, given, false);
    }

    fn relate(&mut self, program: &Program, pattern: &Type, given: &Type, exactly: bool) {
        match (pattern, given) {
            (_, Type::Never) => {}
            (Type::Var(var), _) => {
                if let Some(unknown) = self.unknowns.iter_mut().find(|unknown| unknown.var == *var && !unknown.fixed) {
                    let given = given.clone();
                    let earlier = unknown.ty.take().filter(|_| !exactly);
                    unknown.ty = Some(earlier.map_or(given.clone(), |earlier| program.join(&earlier, &given)));
                    unknown.fixed = exactly && given != Type::Unknown;
                }
            }
            (Type::Union(members), _) => {
                let (open, closed): (Vec<_>, Vec<_>) =
                    members.iter().partition(|it| it.mentions(&|ty| matches!(ty, Type::Var(_))));
                let rest =
                    given.members().iter().filter(|it| !closed.iter().any(|closed| program.is_subtype(it, closed)));
                let rest = program.union(rest.cloned());
                open.into_iter().for_each(|member| self.relate(program, member, &rest, exactly));
            }
            (_, Type::Union(members)) => {
                members.iter().for_each(|member| self.relate(program, pattern, member, exactly))
            }
            (Type::Tuple(patterns), Type::Tuple(parts)) => {
                patterns.iter().zip(parts).for_each(|(pattern, part)| self.relate(program, pattern, part, exactly));
            }
            (Type::Class(class, patterns), _) => {
                for (pattern, (_, part)) in patterns.iter().zip(program.arguments_as(given, *class).unwrap_or_default())
                {
                    self.relate(program, pattern, &part, exactly || !class.is_covariant());
                }
            }
            _ => {}
        }
    }

    fn solved(&self) -> Vec<(TypeVarId, Type)> {
        self.unknowns.iter().map(|unknown| (unknown.var, unknown.ty.clone().unwrap_or(Type::Never).known())).collect()
    }

    /// The type arguments of the function and of its class.
    pub(super) fn solve(&self, program: &Program, span: Span) -> Checked<Vec<(TypeVarId, Type)>> {
        let solved = self.solved();
        if let Some((var, ty)) = solved.iter().find(|(var, ty)| !program.is_subtype(ty, &program[*var].bound)) {
            let (TypeVar { name, bound }, ty) = (&program[*var], program.show(ty));
            return Err(Failure::type_error(span, format!("`{name}` must be a `{}`, not `{ty}`", program.show(bound))));
        }
        let inherited = self.inherited.iter().map(|(var, ty)| (*var, program.substitute(ty, &solved)));
        Ok(inherited.chain(solved.iter().cloned()).chain(self.given.iter().cloned()).collect())
    }

    pub(super) fn result(&self, program: &Program, type_args: &[(TypeVarId, Type)]) -> Type {
        let with = if self.inherited.is_empty() { type_args.to_vec() } else { self.solved() };
        program.substitute(&self.result, &with).known()
    }
}
