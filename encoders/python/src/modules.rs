//! The invariants of modules. Top-level code proves them where the module's code ends.
//!
//! A plain one then travels in contracts. One that can be copied is given up for good, and any code that runs later may
//! open it; `top_level` checks that no code which runs earlier can reach such an opening.

use viper_ast::{Check, Suppose};
use viperkit_common::Span;
use viperkit_python::{self as py, ExprKind, Item, ModuleId};

use crate::context::{Encoded, Encoder, Frame};

static NOT_ESTABLISHED: Check =
    Check::new("module.invariant.not.established", "the module's code might not establish this invariant");
static NOT_DUPLICABLE: Check = Check::new("module.invariant.not.duplicable", "this invariant might not be duplicable");

impl Encoder<'_> {
    pub(crate) fn establish_invariants(&mut self, module: ModuleId) -> Encoded<()> {
        let invariants = &self.program[module].invariants;
        let mut copied = Vec::new();
        for (claim, _) in invariants.iter().filter(|(_, duplicable)| *duplicable) {
            copied.push((claim.span, self.clause(claim)?));
        }
        if let Some((span, _)) = copied.first() {
            let (b, mut twice) = (self.check(*span, &NOT_DUPLICABLE), Suppose::default());
            let whole = b.all(copied.iter().map(|(_, claim)| claim.clone()));
            (twice.pres, twice.body) = (vec![whole.clone()], vec![b.exhale(b.and(&whole, &whole))]);
            self.out.extend([self.plain(*span).suppose(twice), self.check(*span, &NOT_ESTABLISHED).exhale(whole)]);
        }
        let mut kept = Vec::new();
        for (claim, _) in invariants.iter().filter(|(_, duplicable)| !*duplicable) {
            kept.push(self.clause(claim)?);
            let b = self.check(claim.span, &NOT_ESTABLISHED);
            self.emit(b.assert(b.all(kept.clone())));
        }
        self.define(Item::Module(module), Span::NONE);
        Ok(())
    }

    pub(crate) fn open_module(&mut self, claim: &py::Expr, span: Span) -> Encoded<()> {
        let ExprKind::Initialised(module) = claim.kind else { return Ok(()) };
        for (invariant, _) in self.program[module].invariants.iter().filter(|(_, duplicable)| *duplicable) {
            let frame = Frame { function: self.frame.function, site: Some(span), ..Frame::default() };
            let invariant = self.in_frame(frame, |encoder| encoder.clause(invariant))?;
            self.emit(self.plain(span).inhale(invariant));
        }
        Ok(())
    }
}
