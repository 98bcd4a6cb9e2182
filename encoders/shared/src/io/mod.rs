//! Removes IO operations, `open`, and the variables that stand for outputs. Tokens are left to the obligations.
//!
//! An operation becomes an abstract predicate over its inputs, and an uninterpreted function of the inputs for each
//! output. The predicate never gets the body: Viper would read a recursive one inductively, and nets may be infinite.

mod bindings;
mod termination;

use std::collections::HashMap;

use bindings::Bindings;
use viper_ast::{
    Builder, Check, Decl, Declarations, Expr, Ext, IoOperation, Member, Method, Name, Op, Origin, Predicate, Program,
    StmtKind,
};
use viperkit_common::Diagnostic;

use crate::assertion::{conjuncts, filter, reads_heap};
use crate::generated::{self, Generated, snapshot, types};
use crate::{checking, misuse};

static OPEN: Check = Check::new("open.failed", "this operation might not be available to open");

pub(crate) fn lower(program: &mut Program, diagnostics: &mut Vec<Diagnostic>) {
    let binds = |it: &Member| matches!(&it.decl, Decl::Io(_)) || it.as_method().is_some_and(|it| !it.binds.is_empty());
    let loop_binds = |it: &StmtKind| matches!(it, StmtKind::While(it) if !it.binds.is_empty());
    if !program.members.iter().any(binds) && !generated::uses(program, |_| false, loop_binds) {
        return;
    }
    let contracts = generated::contracts(program);
    let declarations = Declarations::of(&contracts);
    let (mut generated, mut nets, mut getters) = (Generated::default(), HashMap::new(), HashMap::new());
    for member in &mut program.members {
        let origin = member.origin;
        match &mut member.decl {
            Decl::Io(operation) => {
                for (index, output) in operation.outputs.iter().enumerate() {
                    let getter = Name::fresh(format!("{}_{}", member.name, output.name));
                    generated.function(&getter, &types(&operation.inputs), output.ty.clone());
                    getters.insert((member.name.clone(), index), getter);
                }
                let net = net(&member.name, operation, origin, &declarations, diagnostics);
                let proof = termination::proof(operation, net.as_ref(), origin, &declarations);
                let name = Name::fresh(format!("{}_terminates", member.name));
                if let Some(proof) = proof.filter(|_| !member.on_demand) {
                    generated.add(Builder::at(origin).member(name, proof));
                }
                nets.insert(member.name.clone(), net);
                member.decl = Predicate::new(operation.inputs.clone(), None).into();
            }
            Decl::Method(method) => contract(method, origin, &declarations, diagnostics),
            _ => {}
        }
    }
    program.rewrite_stmts(&mut |own, mut stmt, out| {
        if let StmtKind::While(it) = &mut stmt.kind {
            let binds = std::mem::take(&mut it.binds);
            Bindings::new(&binds, stmt.origin, &declarations).eliminate(&mut it.invariants, diagnostics);
        }
        let StmtKind::OpenIo(name, inputs) = &stmt.kind else { return out.push(stmt) };
        let (Some(operation), Some(Some(net))) = (declarations.io(name), nets.get(name)) else {
            let message = format!("`{name}` is a basic operation, so it has no body to open");
            return diagnostics.push(misuse("io.open.basic", stmt.origin, stmt.origin, message));
        };
        let inputs = snapshot(checking(own, &OPEN), &operation.inputs, inputs, out);
        out.push(checking(own, &OPEN).exhale(own.predicate(name, inputs.clone())));
        out.push(Builder::bookkeeping(stmt.origin.span).inhale(net.substitute(&operation.inputs, &inputs)));
    });
    generated.finish(program);
    program.rewrite_exprs(&mut |e| {
        let b = Builder::at(e.origin);
        let getter = |name: &Name, index, inputs: &[Expr]| b.call(&getters[&(name.clone(), index)], inputs.to_vec());
        match e.op() {
            Op::Ext(Ext::Output(name, index)) => getter(name, *index, e.args()),
            // An operation that binds nothing, as in a predicate or an `exhale`.
            Op::Ext(Ext::Io(name)) => {
                let (inputs, outputs) = e.args().split_at(declarations.io(name).map_or(0, |it| it.inputs.len()));
                let equal = outputs.iter().enumerate().map(|(index, it)| b.eq(getter(name, index, inputs), it));
                b.all(std::iter::once(b.predicate(name, inputs.to_vec())).chain(equal))
            }
            _ => e,
        }
    });
}

/// The body of a composite operation, over its inputs alone.
fn net(
    name: &Name,
    operation: &IoOperation,
    origin: Origin,
    declarations: &Declarations<'_>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Expr> {
    let declared = [&operation.terminates, &operation.measure, &operation.body].into_iter().flatten();
    if let Some(part) = declared.into_iter().find(|it| reads_heap(it, declarations)) {
        diagnostics.push(misuse("io.body.invalid", part.origin, origin, "an IO operation cannot depend on the heap"));
    }
    let (body, b) = (operation.body.as_ref()?, Builder::at(origin));
    if let Some(other) = filter(body, &mut |_, it| it.is_pure() || matches!(it.op(), Op::Ext(Ext::Io(_)))) {
        let message = "the body of an IO operation can hold only operations and facts";
        diagnostics.push(misuse("io.body.invalid", other.origin, origin, message));
    }
    let own =
        (0..operation.outputs.len()).map(|index| b.ext(Ext::Output(name.clone(), index), b.vars(&operation.inputs)));
    let mut clauses = vec![body.clone()];
    Bindings::new(&operation.binds, origin, declarations).eliminate(&mut clauses, diagnostics);
    Some(clauses.pop()?.substitute(&operation.outputs, &own.collect::<Vec<_>>()))
}

fn contract(method: &mut Method, origin: Origin, declarations: &Declarations<'_>, diagnostics: &mut Vec<Diagnostic>) {
    diagnostics.extend(unfounded_promise(method, declarations));
    let binds = std::mem::take(&mut method.binds);
    let mut bindings = Bindings::new(&binds, origin, declarations);
    bindings.eliminate(&mut method.pres, diagnostics);
    for clause in &mut method.decreases {
        if let viper_ast::Measure::Tuple(items) = &mut clause.measure {
            items.iter_mut().for_each(|item| *item = bindings.resolve(item, diagnostics));
        }
        clause.condition = clause.condition.take().map(|it| bindings.resolve(&it, diagnostics));
    }
    bindings.enter_postcondition();
    method.throws.iter_mut().for_each(|throws| bindings.clone().eliminate(&mut throws.posts, diagnostics));
    bindings.eliminate(&mut method.posts, diagnostics);
}

/// A trusted primitive that promises to return from an operation that is not declared to terminate.
fn unfounded_promise(method: &Method, declarations: &Declarations<'_>) -> Option<Diagnostic> {
    let parts: Vec<&Expr> = method.pres.iter().flat_map(conjuncts).filter(|_| method.body.is_none()).collect();
    let mut operations =
        parts.iter().filter_map(|it| if let Op::Ext(Ext::Io(name)) = it.op() { Some(name) } else { None });
    let (name, None) = (operations.next()?, operations.next()) else { return None };
    let promise = parts.iter().find(|it| *it.op() == Op::Ext(Ext::MustTerminate))?;
    let terminates = declarations.io(name)?.terminates.as_ref().is_some_and(|it| *it.op() != Op::Bool(false));
    let message = format!("this promises to terminate, but the operation `{name}` is not declared to");
    (!terminates).then(|| misuse("io.termination.unfounded", promise.origin, promise.origin, message).into_warning())
}
