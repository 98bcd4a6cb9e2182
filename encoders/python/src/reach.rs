//! What running a piece of code may use, through all that it calls.

use std::collections::BTreeSet;

use viperkit_python::{self as py, ClassId, ClosureOp, ExprKind, FunctionId, Item, StmtKind, ThreadOp};

/// Collects the items that code reaches.
pub(crate) struct Reach<'a> {
    program: &'a py::Program,
    /// Whether a class may have instances, so that its overrides may run.
    exists: &'a dyn Fn(ClassId) -> bool,
    /// Whether a function that is a value counts where it is called, by any specification that it is proved to meet.
    /// Otherwise it counts where it is made.
    pub follows_specs: bool,
    pub items: BTreeSet<Item>,
}

impl<'a> Reach<'a> {
    pub(crate) fn new(program: &'a py::Program, exists: &'a dyn Fn(ClassId) -> bool) -> Reach<'a> {
        Reach { program, exists, follows_specs: false, items: BTreeSet::new() }
    }

    /// What evaluating `expr` may use, whatever objects there are.
    pub(crate) fn of(program: &py::Program, expr: &py::Expr) -> BTreeSet<Item> {
        let mut reach = Reach::new(program, &|_| true);
        expr.each(&mut |part| reach.part(part));
        reach.items
    }

    pub(crate) fn block(&mut self, block: &[py::Stmt]) {
        py::each_stmt(block, &mut |stmt| match &stmt.kind {
            StmtKind::Import(module) | StmtKind::Module(module, _) => _ = self.items.insert(Item::Module(*module)),
            StmtKind::Need(items) => self.items.extend(items),
            _ => {}
        });
        py::each_expr(block, &mut |part| self.part(part));
    }

    /// What `part` itself uses, apart from its operands.
    pub(crate) fn part(&mut self, part: &py::Expr) {
        let program = self.program;
        match &part.kind {
            ExprKind::Global(global) | ExprKind::ClassAttribute(_, global) => {
                // What the definition of a constant uses was needed when it was defined, so it adds nothing but cycles.
                let is_new = self.items.insert(Item::Global(*global));
                if let Some(value) = program[*global].value.as_ref().filter(|_| is_new && !self.follows_specs) {
                    value.each(&mut |inner| program.effect_in(inner).map_or_else(|| self.part(inner), drop));
                }
            }
            ExprKind::Class(class) | ExprKind::Adt(class, _) | ExprKind::Enumerator(class, _) => {
                self.items.insert(Item::Class(*class));
            }
            ExprKind::Call(call) if !program.is_library(call.function) => self.call(call.function),
            ExprKind::Closure(op) => match &**op {
                ClosureOp::Make(spec) if !self.follows_specs => self.call(spec.function),
                _ => {}
            },
            ExprKind::Thread(op) => match &**op {
                ThreadOp::Create(_, function, _) => self.call(*function),
                ThreadOp::Start(_, listed) if self.follows_specs => listed.iter().for_each(|&it| self.call(it)),
                _ => {}
            },
            _ => {}
        }
    }

    pub(crate) fn call(&mut self, called: FunctionId) {
        let (program, exists) = (self.program, self.exists);
        let is_dispatched = |&id: &FunctionId| {
            (program[id].name != "__init__" || program.is_virtual_constructor(id))
                && program[id].class.is_some_and(exists)
        };
        for function in [called].into_iter().chain(program.overriders(called).into_iter().filter(is_dispatched)) {
            if self.items.insert(Item::Function(function)) {
                self.items.extend(&program[function].imported_names);
                self.block(program[function].body.as_deref().unwrap_or_default());
                if self.follows_specs {
                    program.implementers(function).for_each(|it| self.call(it));
                }
            }
        }
    }
}
