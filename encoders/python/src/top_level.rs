//! Top-level code: the main module, with each imported module run in place at its first import.
//!
//! A name must be defined before it is read. For a call, that goes for every name that the callee can reach, through
//! the overrides of the classes that exist by then.

use std::collections::{BTreeSet, HashSet};

use viper_ast::{Builder, Check, Expr, Method, Name, StmtKind as Viper};
use viperkit_common::Span;
use viperkit_python::{self as py, ClassId, ExprKind, FunctionId, GlobalId, Item, ModuleId, Owner, Proof, StmtKind};

use crate::context::{Encoded, Encoder, Slot};
use crate::values::Value;

static UNDEFINED: Check =
    Check::new("expression.undefined:undefined.global.name", "this name might not be defined yet");
static NEEDED: Check = Check::new(
    "assert.failed:assertion.false",
    "this needs a name, or the invariant of a module, that might not be there yet",
);

/// How far top-level code has come.
#[derive(Default)]
pub(crate) struct Progress {
    is_running: bool,
    started: HashSet<ModuleId>,
    /// What is defined on every path.
    defined: HashSet<Item>,
    /// How many statements enclose the current one.
    pub depth: usize,
}

impl Encoder<'_> {
    pub(crate) fn top_level_code(&mut self) -> Encoded<()> {
        let program = self.program;
        let Some(span) = program[ModuleId::MAIN].body.first().map(|stmt| stmt.span) else { return Ok(()) };
        self.top_level = Progress { is_running: true, ..Progress::default() };
        let encoded = self.collect(|encoder| {
            for global in program.globals().filter(|&it| program[it].mutable && program[it].owner != Owner::Interpreter)
            {
                let (b, place) =
                    (encoder.plain(program[global].span), encoder.global_place(global, program[global].span));
                encoder.emit(b.inhale(b.acc(place.expr)));
                encoder.declare_flag(Slot::Global(global), &program[global].name, program[global].span);
            }
            encoder.run_module(ModuleId::MAIN)
        });
        self.top_level.is_running = false;
        let (body, ()) = encoded?;
        if !body.iter().all(|stmt| matches!(stmt.kind, Viper::Declare(_, None))) {
            let mut method = Method::new(Vec::new(), Vec::new());
            method.body = Some(body);
            self.members.push(Builder::bookkeeping(span).member(Name::fresh("top_level"), method));
        }
        Ok(())
    }

    fn run_module(&mut self, module: ModuleId) -> Encoded<()> {
        match !self.program[module].library && self.top_level.started.insert(module) {
            true => self.statements(&self.program[module].body).and_then(|()| self.establish_invariants(module)),
            false => Ok(()),
        }
    }

    /// Encodes what `stmt` has to do with definitions, and says whether that is all of it.
    pub(crate) fn top_level_statement(&mut self, stmt: &py::Stmt) -> Encoded<bool> {
        match &stmt.kind {
            StmtKind::Import(module) => self.run_module(*module)?,
            StmtKind::Define(item) => self.define(*item, stmt.span),
            StmtKind::Need(items) => self.require(items.iter().copied(), stmt.span),
            StmtKind::Proof(proof, _) if !matches!(proof, Proof::RuntimeAssert | Proof::OpenModule) => {
                return Ok(false);
            }
            kind => {
                let executed = if matches!(kind, StmtKind::While(..) | StmtKind::For(..)) { 1 } else { usize::MAX };
                for expr in stmt.exprs().into_iter().take(executed) {
                    let exists = |class| self.top_level.defined.contains(&Item::Class(class));
                    let mut reached = BTreeSet::new();
                    expr.each(&mut |part| {
                        if !matches!(part.kind, ExprKind::Global(_)) {
                            self.reach(part, &exists, &mut reached);
                        }
                    });
                    self.require(reached, stmt.span);
                }
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(crate) fn define(&mut self, item: Item, span: Span) {
        if let Item::Global(global) = item {
            self.mark_bound(Slot::Global(global), span);
        }
        if self.top_level.depth == 0 && self.frame.function.is_none() {
            self.top_level.defined.insert(item);
        }
    }

    fn is_defined(&self, item: Item) -> Expr {
        let program = self.program;
        let (module, always) = match item {
            Item::Class(class) => (program[class].module, false),
            Item::Module(module) => (module, false),
            Item::Function(function) => {
                (program[function].module, program[function].class.is_some() || program[function].marks.nested)
            }
            Item::Global(global) => {
                (program[global].module, matches!(program[global].owner, Owner::Interpreter | Owner::Default))
            }
        };
        match item {
            _ if always || program[module].library || self.top_level.defined.contains(&item) => true.into(),
            Item::Global(global) => self.frame.bound.get(&Slot::Global(global)).cloned().unwrap_or(false.into()),
            _ => false.into(),
        }
    }

    fn require(&mut self, items: impl IntoIterator<Item = Item>, span: Span) {
        let b = self.check(span, &NEEDED);
        let all = crate::types::all(b, items.into_iter().map(|item| self.is_defined(item)));
        if !all.is_true() {
            self.emit(b.assert(all));
        }
    }

    /// `value`, with a check that `global` is defined if top-level code reads it.
    pub(crate) fn if_defined(&self, global: GlobalId, value: Value, span: Span) -> Value {
        let is_defined = self.is_defined(Item::Global(global));
        if !self.top_level.is_running || self.frame.function.is_some() || is_defined.is_true() {
            return value;
        }
        value.with(self.claim(span).asserting(is_defined.at(self.check(span, &UNDEFINED).origin()), &value.expr))
    }

    /// The names that evaluating `expr` may use, if only the classes that pass `exists` have instances.
    pub(crate) fn reached_from(&self, expr: &py::Expr, exists: &dyn Fn(ClassId) -> bool) -> BTreeSet<Item> {
        let mut reached = BTreeSet::new();
        expr.each(&mut |part| self.reach(part, exists, &mut reached));
        reached
    }

    fn reach(&self, part: &py::Expr, exists: &dyn Fn(ClassId) -> bool, reached: &mut BTreeSet<Item>) {
        let program = self.program;
        let called: FunctionId = match &part.kind {
            ExprKind::Global(global) | ExprKind::ClassAttribute(_, global) => {
                if reached.insert(Item::Global(*global)) {
                    program[*global]
                        .value
                        .iter()
                        .for_each(|value| value.each(&mut |inner| self.reach_pure(inner, exists, reached)));
                }
                return;
            }
            ExprKind::Class(class) | ExprKind::Adt(class, _) | ExprKind::Enumerator(class, _) => {
                reached.insert(Item::Class(*class));
                return;
            }
            ExprKind::Initialised(module) => {
                reached.insert(Item::Module(*module));
                return;
            }
            ExprKind::Call(call) if !program.is_library(call.function) => call.function,
            ExprKind::Closure(op) => match &**op {
                py::ClosureOp::Make(spec) => spec.function,
                _ => return,
            },
            ExprKind::Thread(op) => match &**op {
                py::ThreadOp::Create(_, function, _) => *function,
                _ => return,
            },
            _ => return,
        };
        let replaces = |id: &FunctionId| {
            std::iter::successors(program[*id].overrides, |&it| program[it].overrides).any(|it| it == called)
        };
        let overrides = program
            .functions()
            .filter(replaces)
            .filter(|&id| program[id].name != "__init__" && program[id].class.is_some_and(exists));
        for function in [called].into_iter().chain(overrides) {
            if reached.insert(Item::Function(function)) {
                py::each_expr(program[function].body.as_deref().unwrap_or_default(), &mut |inner| {
                    self.reach(inner, exists, reached)
                });
            }
        }
    }

    /// What the definition of a constant uses. That was needed when it was defined, so it adds nothing but cycles.
    fn reach_pure(&self, part: &py::Expr, exists: &dyn Fn(ClassId) -> bool, reached: &mut BTreeSet<Item>) {
        if self.program.effect_in(part).is_none() {
            self.reach(part, exists, reached);
        }
    }
}
