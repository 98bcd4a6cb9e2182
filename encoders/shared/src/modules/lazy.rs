//! The level rules in the lazy orders, where any use of a module may run its initialiser.
//!
//! An initialiser runs strictly below its module. Code calls only what is at or below its own level. It uses a module
//! only if that is at or below its level, or is known to have started; and it opens an invariant only if both hold.
//! What has started is found by a forward analysis, so no assertion can name it and pass it to another thread.

use std::collections::HashSet;

use viper_ast::{
    Block, Builder, Ext, InitOrder, Measure, Member, Method, ModuleAction, Name, Op, Origin, Program, Stage, Stmt,
    StmtKind,
};
use viperkit_common::Diagnostic;

use super::{Modules, sequential};
use crate::assertion::{conjuncts, find_obligation, termination_conditions};
use crate::misuse;

/// Stand for an initialiser that a use may run, and that may or may not return.
const MAY_BLOCK: &str = "$initialise";
const RETURNS: &str = "$initialise_and_return";

impl Modules<'_> {
    pub(super) fn level_of_module(&self, module: &Name) -> u32 {
        self.declarations.module(module).and_then(|it| it.level).unwrap_or(1)
    }

    /// A method outside all modules is at level 0.
    pub(super) fn level_of_method(&self, name: &Name) -> u32 {
        match (self.initialised_by(name), self.declarations.method(name).and_then(|it| it.placement.as_ref())) {
            (Some((module, _)), _) => self.level_of_module(module).saturating_sub(1),
            (_, Some(it)) => match it.stage {
                Stage::Level(level) => level,
                Stage::MayInit => self.level_of_module(&it.module).saturating_sub(1),
                Stage::Entry => u32::MAX,
                _ => self.level_of_module(&it.module),
            },
            _ => 0,
        }
    }

    fn module_of(&self, method: &Name) -> Option<&Name> {
        let placed = || Some(&self.declarations.method(method)?.placement.as_ref()?.module);
        self.initialised_by(method).map(|(module, _)| module).or_else(placed)
    }

    /// Whether every initialiser of the module promises to terminate.
    fn initialises_in_finite_time(&self, module: &Name) -> bool {
        let promises = |it: &Method| {
            termination_conditions(Builder::NONE, &it.decreases).iter().any(|it| it.is_true())
                || it.pres.iter().flat_map(conjuncts).any(|it| *it.op() == Op::Ext(Ext::MustTerminate))
        };
        self.units(module)
            .all(|unit| unit.initialiser.as_ref().and_then(|it| self.declarations.method(it)).is_some_and(promises))
    }
}

/// Checks the rules, and adds a call wherever an initialiser may run.
pub(super) fn lower(program: &mut Program, modules: &Modules<'_>, diagnostics: &mut Vec<Diagnostic>) {
    for (member, _) in modules.all.iter().filter(|(_, module)| module.level == Some(0)) {
        diagnostics.push(misuse("module.level", member.origin, member.origin, "a module's level must be at least 1"));
    }
    for member in &mut program.members {
        let (name, origin) = (member.name.clone(), member.origin);
        let Some(method) = member.as_method_mut() else { continue };
        if modules.initialised_by(&name).is_some() {
            let atoms = method.pres.iter().flat_map(conjuncts).filter_map(find_obligation);
            let message = "an initialiser can run in any thread, so it cannot rely on obligations or on a wait level";
            let barred = atoms.filter(|it| *it.op() != Op::Ext(Ext::MustTerminate));
            diagnostics.extend(barred.map(|it| misuse("module.invariant.invalid", it.origin, origin, message)));
        }
        let Some(body) = &mut method.body else { continue };
        let own: HashSet<Name> = modules.module_of(&name).into_iter().cloned().collect();
        let level = modules.level_of_method(&name);
        Analysis { modules, diagnostics, owner: origin, level, at_start: own.clone() }.block(body, &mut own.clone());
        if modules.order == InitOrder::LazySequential {
            sequential::guard(body, modules, Builder::bookkeeping(origin.span), diagnostics);
        }
        viper_ast::rewrite_stmts(body, &mut |b, stmt, out| {
            let StmtKind::Module(module, ModuleAction::Trigger) = &stmt.kind else { return out.push(stmt) };
            out.push(b.call_method(
                Vec::new(),
                if modules.initialises_in_finite_time(module) { RETURNS } else { MAY_BLOCK },
                [],
            ));
        });
    }
    let mut returns = Method::default();
    returns.decreases.push(Builder::NONE.decreases(Measure::Assumed, None));
    program.members.extend([(MAY_BLOCK, Method::default()), (RETURNS, returns)].map(stand_in));
}

fn stand_in((name, method): (&str, Method)) -> Member {
    Builder::NONE.member(name, method).if_used()
}

/// Leaves a `trigger` exactly where a module might be used for the first time.
struct Analysis<'a> {
    modules: &'a Modules<'a>,
    diagnostics: &'a mut Vec<Diagnostic>,
    owner: Origin,
    level: u32,
    at_start: HashSet<Name>,
}

impl Analysis<'_> {
    fn block(&mut self, block: &mut Block, started: &mut HashSet<Name>) {
        std::mem::take(block).into_iter().for_each(|stmt| self.stmt(stmt, started, block));
    }

    fn stmt(&mut self, mut stmt: Stmt, started: &mut HashSet<Name>, out: &mut Block) {
        let origin = stmt.origin;
        let mut closures = Vec::new();
        stmt.exprs().into_iter().for_each(|e| {
            e.visit(&mut |e| {
                closures.extend(if let Op::Ext(Ext::Closure(it)) = e.op() { Some(it.clone()) } else { None })
            })
        });
        // A closure may be invoked where nothing is known to have started, so creating it counts as a use.
        closures
            .iter()
            .filter_map(|it| self.modules.module_of(it))
            .for_each(|it| self.require_started(it, origin, started));
        match &mut stmt.kind {
            StmtKind::Module(module, ModuleAction::Trigger) => return self.touch(module, origin, started, out),
            StmtKind::Module(module, action) => {
                if !matches!(action, ModuleAction::Close(_)) {
                    self.require_level(self.modules.level_of_module(module), module, origin);
                }
                self.require_started(module, origin, started);
            }
            StmtKind::Invoke(_, _, call) => {
                self.require_level(self.modules.level_of_method(&call.method), &call.method, origin)
            }
            StmtKind::Call(viper_ast::Call { method, .. }) | StmtKind::Fork(viper_ast::Fork { method, .. }) => {
                self.require_level(self.modules.level_of_method(method), method, origin);
                self.modules.module_of(method).into_iter().for_each(|module| self.touch(module, origin, started, out));
            }
            StmtKind::Entail(it) => {
                let outer = std::mem::replace(&mut self.level, self.modules.level_of_method(&it.spec));
                self.block(&mut it.body, &mut started.clone());
                self.level = outer;
            }
            StmtKind::If(_, then, otherwise) => {
                let mut other = started.clone();
                self.block(then, started);
                self.block(otherwise, &mut other);
                started.retain(|module| other.contains(module));
            }
            StmtKind::Block(body) => self.block(body, started),
            StmtKind::Label(..) => started.clone_from(&self.at_start),
            _ => stmt.blocks_mut().into_iter().for_each(|block| self.block(block, &mut started.clone())),
        }
        out.push(stmt);
    }

    fn touch(&mut self, module: &Name, origin: Origin, started: &mut HashSet<Name>, out: &mut Block) {
        if started.insert(module.clone()) {
            self.require_level(self.modules.level_of_module(module), module, origin);
            out.push(Builder::at(origin).module(module, ModuleAction::Trigger));
        }
    }

    fn require_level(&mut self, level: u32, used: &Name, origin: Origin) {
        if level > self.level {
            let message = format!("`{used}` is at level {level}, which is too high for code at level {}", self.level);
            self.diagnostics.push(misuse("module.level", origin, self.owner, message));
        }
    }

    fn require_started(&mut self, module: &Name, origin: Origin, started: &HashSet<Name>) {
        if !started.contains(module) {
            let message = format!("`{module}` might not be initialised yet: use it before this");
            self.diagnostics.push(misuse("module.not.started", origin, self.owner, message));
        }
    }
}
