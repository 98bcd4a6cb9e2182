//! What a thread may leave behind: no lock, and no debt that nobody has to pick up.

use num_bigint::Sign;
use viperkit_common::Diagnostic;

use crate::tree::*;

pub(super) fn check(program: &Program, diagnostics: &mut Vec<Diagnostic>) {
    for stmt in program.methods.iter().flat_map(Method::statements) {
        if let StmtKind::Fork(call, _) = &stmt.kind
            && let Some(object) = program[call.method].lockchange.first()
        {
            let error = Diagnostic::type_error(stmt.span, "a thread must end without locks, so this cannot be forked");
            diagnostics.push(error.with_label(object.span, "the method may keep this lock"));
        }
    }
    let may_be_debt = |expr: &Expr| match expr.parts() {
        (Op::Credit, [_, count]) => count.as_integer().is_none_or(|count| count.sign() == Sign::Minus),
        _ => false,
    };
    for debt in program.channels.iter().flat_map(|it| &it.invariants).filter_map(|clause| clause.find(&may_be_debt)) {
        let message = "a message may carry this debt, so deadlock freedom holds only if every such message is received";
        diagnostics.push(Diagnostic::type_error(debt.span, message).with_id("debt.in.message").into_warning());
    }
}
