//! Removes `suppose`.
//!
//! The proof becomes the body of a loop with an unknown condition and no invariant, which starts with no permissions
//! and keeps what is known about variables. It ends in `inhale false`, so it leaves no trace.

use viper_ast::{Builder, Check, Loop, Measure, Name, Program, StmtKind, Type, Var, visit_stmts_mut};
use viperkit_common::Diagnostic;

static PRECONDITION: Check = Check::new("not.wellformed", "this specification might not be well defined");
pub(crate) static POSTCONDITION: Check = Check::new("postcondition.violated", "this postcondition might not hold");

/// Marks a method that only a supposition calls. Until this pass its `decreases` clauses are those of its original.
pub(crate) const IN_PROOF: &str = "inProof";

pub(crate) fn lower(program: &mut Program, _: &mut Vec<Diagnostic>) {
    for member in &mut program.members {
        let is_marked = member.annotations.pop_if(|it| it.key == IN_PROOF).is_some();
        if let Some(method) = member.as_method_mut().filter(|_| is_marked) {
            method.decreases = vec![Builder::NONE.decreases(Measure::Assumed, None)];
        }
    }
    program.rewrite_stmts(&mut |own, stmt, out| {
        let StmtKind::Suppose(mut it) = stmt.kind else { return out.push(stmt) };
        let b = Builder::bookkeeping(own.origin().span);
        let (start, maybe) = (Name::fresh("supposed"), Var::fresh("maybe", Type::Bool));
        visit_stmts_mut(&mut it.body, &mut |stmt| stmt.exprs_mut().into_iter().for_each(|e| *e = e.old_means(&start)));
        let exhale = crate::checking(own, &POSTCONDITION);

        let mut proof: Vec<_> = it.vars.iter().map(|var| b.declare(var)).collect();
        proof.extend(it.pres.iter().map(|pre| b.checking(&PRECONDITION).inhale(pre)));
        proof.push(b.label(&start));
        proof.append(&mut it.body);
        proof.extend([exhale.exhale(b.all(it.posts.iter().map(|post| post.old_means(&start)))), b.inhale(false)]);
        let mut isolated = Loop::new(&maybe, Vec::new(), [vec![b.assign(&maybe, false)], proof].concat());
        isolated.decreases.push(b.decreases(Measure::Assumed, None));
        out.extend([b.declare(&maybe), b.while_loop(isolated)]);
    });
}
