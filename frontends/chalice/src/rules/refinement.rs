//! What refinement blocks may contain, and who may touch a replaced field.

use viperkit_common::Diagnostic;

use super::ghost::executed;
use crate::tree::*;

pub(super) fn check(program: &Program, diagnostics: &mut Vec<Diagnostic>) {
    for method in &program.methods {
        let mut ancestors = program.lineage(method.class).skip(1);
        if method.refines.is_some() && ancestors.any(|class| !program[class].couplings.is_empty()) {
            let message = "refining a class that itself replaces fields is not supported";
            diagnostics.push(Diagnostic::unsupported(method.span, message));
        }
        for stmt in method.statements() {
            if let StmtKind::Refine(block) = &stmt.kind {
                check_block(program, method.class, block, diagnostics);
            }
        }
    }
    for class in program.class_ids() {
        let replaced: Vec<_> = program[class].couplings.iter().flat_map(|it| it.replaced.clone()).collect();
        for method in program.method_ids().filter(|&method| !replaced.is_empty() && runs_with(program, method, class)) {
            forbid_replaced(
                program,
                program[method].body.as_deref().unwrap_or_default(),
                &replaced,
                class,
                diagnostics,
            );
        }
    }
}

fn check_block(program: &Program, class: ClassId, block: &Refinement, diagnostics: &mut Vec<Diagnostic>) {
    use StmtKind as K;
    let mut refuse = |stmt: &Stmt, message: &str| diagnostics.push(Diagnostic::unsupported(stmt.span, message));
    let contract: Option<Vec<&Expr>> = match &block.original[..] {
        [Stmt { kind: K::Spec(spec), .. }] => Some(spec.pre.iter().collect()),
        [Stmt { kind: K::Call(call), .. }] => Some(program[call.method].pres.iter().collect()),
        _ => None,
    };
    for stmt in statements(&block.original).into_iter().filter(|_| contract.is_none()) {
        match &stmt.kind {
            K::Block(_) | K::Declare(_) | K::Assign(_, Value::Expr(_)) | K::If(..) | K::Assert(_) => {}
            K::Assume(fact) | K::Spec(Spec { pre: None, post: fact, .. }) if fact.is_pure() => {}
            K::Call(_) | K::Spec(_) => refuse(stmt, "this statement can be replaced only by itself: refine it first"),
            _ => refuse(stmt, "this statement cannot be replaced: keep it, with a pattern"),
        }
    }
    // What lies under a predicate escapes the check that the replacement leaves the rest of the heap alone.
    let is_foreign = |expr: &Expr| match expr.parts() {
        (Op::Access, [Expr { op: Op::Predicate(id), .. }, amount]) => {
            let granted = |clause: &&Expr| clause.mentions(|op| *op == Op::Predicate(*id));
            let representation = program[class].couplings.iter().map(|coupling| &coupling.invariant);
            !matches!(amount.op, Op::Read | Op::Starred)
                && program[*id].class != class
                && !contract.iter().flatten().copied().chain(representation).any(|clause| granted(&clause))
        }
        _ => false,
    };
    for stmt in statements(&block.replacement) {
        let taken = match &stmt.kind {
            K::Unfold(instance) => std::slice::from_ref(instance),
            K::Call(call) => &program[call.method].pres[..],
            K::Spec(spec) => spec.pre.as_slice(),
            K::While(it) => &it.invariants[..],
            K::Block(_) | K::Declare(_) | K::Assign(..) | K::If(..) | K::Assert(_) | K::Assume(_) | K::Fold(_) => &[],
            K::Free(_) => &[],
            _ => {
                refuse(stmt, "a refinement block cannot use locks, channels or threads: they would expose its steps");
                continue;
            }
        };
        if taken.iter().any(|clause| clause.find(&is_foreign).is_some()) {
            refuse(stmt, "a refinement block cannot open or pass on a predicate that the refined code can see");
        }
    }
}

/// Whether the code of `method` is part of a program in which `class` stands in for the classes that it refines.
fn runs_with(program: &Program, method: MethodId, class: ClassId) -> bool {
    let lineage: Vec<_> = program.lineage(class).collect();
    let owner = program[method].class;
    if lineage.contains(&owner) {
        return !program.methods.iter().any(|it| it.refines == Some(method) && lineage.contains(&it.class));
    }
    // Other refinements of the same classes are alternatives to this one.
    program.lineage(owner).any(|it| it == class) || !program.lineage(owner).any(|it| lineage.contains(&it))
}

fn forbid_replaced(program: &Program, block: &[Stmt], fields: &[FieldId], by: ClassId, out: &mut Vec<Diagnostic>) {
    let is_replaced = |expr: &Expr| matches!(expr.op, Op::Field(field) if fields.contains(&field));
    for stmt in block {
        if let StmtKind::Refine(inner) = &stmt.kind {
            for stmt in statements(&inner.original) {
                let other = |expr: &Expr| is_replaced(expr) && expr.args[0].op != Op::This;
                for access in stmt.exprs().into_iter().filter_map(|expr| expr.find(&other)) {
                    out.push(Diagnostic::unsupported(access.span, "only the replaced fields of `this` can be refined"));
                }
            }
            // The replacement may assign them, as ghost state, to give a witness.
            for stmt in statements(&inner.replacement) {
                if !matches!(&stmt.kind, StmtKind::Assign(target, _) if is_replaced(target) && target.args[0].op == Op::This)
                {
                    report_access(program, stmt, &is_replaced, by, out);
                }
            }
            continue;
        }
        report_access(program, stmt, &is_replaced, by, out);
        stmt.blocks().into_iter().for_each(|inner| forbid_replaced(program, inner, fields, by, out));
    }
}

fn report_access(
    program: &Program,
    stmt: &Stmt,
    test: &impl Fn(&Expr) -> bool,
    by: ClassId,
    out: &mut Vec<Diagnostic>,
) {
    let mut exprs = executed(program, stmt);
    let mut initialised = None;
    if let StmtKind::Assign(target, value) = &stmt.kind {
        exprs.extend(Some(target).filter(|target| test(target)));
        if let Value::Object(_, fields) = value {
            let sets = |(field, value): &(FieldId, Expr)| test(&Expr { op: Op::Field(*field), ..value.clone() });
            initialised = fields.iter().any(sets).then_some(stmt.span);
        }
    }
    if let Some(span) = exprs.into_iter().find_map(|expr| expr.find(test)).map(|access| access.span).or(initialised) {
        let Class { name, span: class, .. } = &program[by];
        let error = Diagnostic::type_error(span, format!("this code would run on a field that `{name}` replaces"));
        out.push(error.with_label(*class, "this class must refine the statement"));
    }
}
