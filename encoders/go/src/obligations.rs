//! Obligations and IO operations, on the shared extensions.

use viper_ast::{self as vpr, Builder, Ext, Name};
use viperkit_go::tree::{self as go, Duty, ExprKind, FuncId, Measure, Role};

use crate::{Encoder, plain};

/// Whether the program has anything that must not be dropped or that moves with a goroutine.
pub fn are_used(go: &go::Program) -> bool {
    go.obligations || go.funcs().any(|func| go[func].role == Role::Operation)
}

impl<'p> Encoder<'p> {
    pub(crate) fn obligation(&mut self, e: &'p go::Expr) -> vpr::Expr {
        let ext = match e.kind {
            ExprKind::Duty(Duty::Release) => Ext::MustRelease,
            ExprKind::Duty(Duty::Token) => Ext::Token,
            ExprKind::Duty(Duty::CreditToken) => Ext::CreditToken,
            ExprKind::Output(func, index) => Ext::Output(self.func(func), index),
            ExprKind::Call { func, .. } => Ext::Io(self.func(func)),
            ExprKind::Level => Ext::Level,
            _ => Ext::WaitsBelow,
        };
        Builder::claim(e.span).ext(ext, self.values_of(&e.args))
    }

    pub(crate) fn operation(&mut self, id: FuncId, name: &Name) -> vpr::Member {
        let (func, mut operation) = (&self.go[id], vpr::IoOperation::default());
        (operation.inputs, operation.outputs) = (self.variables(&func.params), self.variables(&func.results));
        operation.binds = self.variables(&func.contract.binds);
        if let Some(measure) = func.contract.measures.first() {
            operation.terminates = Some(self.applies(measure));
            operation.measure = measure.terms.iter().flatten().next().map(|term| self.term(term));
        }
        if let go::Body::Expr(net) = &func.body {
            operation.body = Some(self.assertion(net));
        }
        operation.gap = self.go[func.package].library && func.name == "GapIO";
        Builder::claim(func.span).member(name, operation)
    }

    /// The promise to terminate that `measures` make. Our own checks keep it, so the shared pass may assume it.
    pub(crate) fn promise(&mut self, measures: &'p [Measure]) -> Vec<vpr::Decreases> {
        if !self.has_obligations || measures.is_empty() {
            return Vec::new();
        }
        let conditions: Vec<_> =
            measures.iter().map(|measure| self.unchecked(|encoder| encoder.applies(measure))).collect();
        let condition = (!conditions.iter().any(vpr::Expr::is_true)).then(|| plain().any(conditions));
        vec![Builder::bookkeeping(measures[0].span).decreases(vpr::Measure::Assumed, condition)]
    }
}
