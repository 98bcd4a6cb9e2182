//! `-autoMagic`: completes specifications with the permissions and the null checks that their reads need.

use crate::tree::*;

pub(crate) fn complete(program: &mut Program) {
    for class in &mut program.classes {
        clauses(&mut class.invariants);
    }
    for predicate in &mut program.predicates {
        clauses(predicate.body.as_mut_slice());
    }
    for function in &mut program.functions {
        clauses(&mut function.pres);
    }
    for method in &mut program.methods {
        clauses(&mut method.pres);
        clauses(&mut method.posts);
        loops(method.body.as_deref_mut().unwrap_or_default());
    }
}

fn loops(block: &mut [Stmt]) {
    for stmt in block {
        match &mut stmt.kind {
            StmtKind::While(it) => {
                clauses(&mut it.invariants);
                loops(&mut it.body);
            }
            StmtKind::If(_, then, otherwise) => [then, otherwise].into_iter().for_each(|branch| loops(branch)),
            StmtKind::Block(body) | StmtKind::Lock(_, _, body) => loops(body),
            _ => {}
        }
    }
}

fn clauses(clauses: &mut [Expr]) {
    let mut framed = Vec::new();
    clauses.iter_mut().for_each(|clause| frame(clause, &mut framed));
}

/// `framed` lists the locations that earlier conjuncts give access to.
fn frame(assertion: &mut Expr, framed: &mut Vec<Expr>) {
    let mut missing = Vec::new();
    match (&assertion.op, &mut assertion.args[..]) {
        (Op::And, conjuncts) => conjuncts.iter_mut().for_each(|conjunct| frame(conjunct, framed)),
        (Op::Implies | Op::Conditional, [guard, branches @ ..]) => {
            reads(guard, framed, &mut missing);
            branches.iter_mut().for_each(|branch| frame(branch, &mut framed.clone()));
        }
        (Op::Access, [location, amount]) => {
            location.args.iter().chain([&*amount]).for_each(|part| reads(part, framed, &mut missing));
            framed.push(location.clone());
        }
        _ => reads(assertion, framed, &mut missing),
    }
    // A permission implies that its receiver is not null, so no separate check is added.
    for location in missing.into_iter().rev() {
        let span = assertion.span;
        let access = Expr::new(Op::Access, vec![location, Expr::full(span)], Type::Bool, span);
        *assertion = Expr::new(Op::And, vec![access, assertion.clone()], Type::Bool, span);
    }
}

/// Collects the fields that `expr` is sure to read in the current state.
fn reads(expr: &Expr, framed: &mut Vec<Expr>, missing: &mut Vec<Expr>) {
    let evaluated = match expr.parts() {
        (Op::Old | Op::Unfolding | Op::Quantified(..), _) => &[],
        (Op::Or | Op::Implies | Op::Conditional | Op::AtAcquire | Op::AtRelease | Op::AtFork(_), args) => &args[..1],
        (_, args) => args,
    };
    evaluated.iter().for_each(|arg| reads(arg, framed, missing));
    if matches!(expr.op, Op::Field(_)) && !framed.iter().any(|known| known.same(expr)) {
        framed.push(expr.clone());
        missing.push(expr.clone());
    }
}
