//! Finds the modules, and gives every class, function and global its name and its signature.

mod annotations;
mod classes;
mod functions;
mod imports;
mod modules;
mod mutability;
mod records;
mod scopes;
mod stars;

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::rc::Rc;

use indexmap::IndexMap;
use viperkit_common::{Diagnostic, Sources, Span};

use crate::failure::Checked;
use crate::program::*;
use crate::syntax::ast;
pub(crate) use imports::imports_for_types;

/// What a name in a module stands for.
#[derive(Clone, Debug)]
pub(crate) enum Symbol {
    Module(ModuleId),
    Class(ClassId),
    Functions(Vec<FunctionId>),
    Global(GlobalId),
    TypeVar(TypeVarId),
    /// A name for a type. The global holds its name, module and ghost mark.
    Alias(GlobalId, Rc<ast::Expr>),
    /// A library name that has a typing rule of its own.
    Special(String),
    /// An import that has not been followed yet.
    Imported(ModuleId, ast::Ident),
    /// An assignment that may yet turn out to name a type.
    Assigned(GlobalId, Rc<ast::Expr>),
}

impl Symbol {
    /// Whether two symbols, whose imports have been followed, stand for the same thing.
    pub(crate) fn is(&self, other: &Symbol) -> bool {
        match (self, other) {
            (Symbol::Module(a), Symbol::Module(b)) => a == b,
            (Symbol::Class(a), Symbol::Class(b)) => a == b,
            (Symbol::Functions(a), Symbol::Functions(b)) => a == b,
            (Symbol::Global(a) | Symbol::Alias(a, _), Symbol::Global(b) | Symbol::Alias(b, _)) => a == b,
            (Symbol::TypeVar(a), Symbol::TypeVar(b)) => a == b,
            (Symbol::Special(a), Symbol::Special(b)) => a == b,
            _ => false,
        }
    }
}

/// What the checker knows of a module.
#[derive(Default)]
pub(crate) struct Unit {
    pub syntax: Rc<Vec<ast::Stmt>>,
    pub names: IndexMap<String, Symbol>,
    /// Where each name is first bound.
    pub first_bound: HashMap<String, Span>,
    /// The modules imported with `*`, each with its statement.
    pub stars: Vec<(ModuleId, Span)>,
    pub submodules: HashMap<String, ModuleId>,
    /// The names that are imported under `TYPE_CHECKING` only.
    pub for_types: HashSet<String>,
    /// The imports inside its functions.
    pub lazy_imports: Vec<imports::Import>,
    /// What `__all__` lists.
    pub public: Option<Vec<String>>,
    /// The folder against which relative imports are resolved.
    pub folder: Option<PathBuf>,
    /// Whether annotations are left unevaluated at run time.
    pub lazy_annotations: bool,
}

/// Where the names in a type or an expression are looked up.
#[derive(Clone, Debug)]
pub(crate) struct Scope {
    pub module: ModuleId,
    pub class: Option<ClassId>,
    /// Type parameters declared in brackets.
    pub type_params: Vec<(String, TypeVarId)>,
    /// The names that the function, or one around it, imports.
    pub imports: Vec<(String, Symbol)>,
}

impl Scope {
    pub(crate) fn of(module: ModuleId) -> Scope {
        Scope { module, class: None, type_params: Vec::new(), imports: Vec::new() }
    }
}

/// A body that is checked at most once, when it is first needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Task {
    Header(ClassId),
    Members(ClassId),
    Function(FunctionId),
    Module(ModuleId),
    Initializer(GlobalId),
}

pub(crate) struct Checker<'a> {
    pub sources: &'a mut Sources,
    roots: &'a [PathBuf],
    pub program: Program,
    pub errors: Vec<Diagnostic>,
    units: Vec<Unit>,
    /// Modules by their file or folder.
    loaded: HashMap<PathBuf, ModuleId>,
    builtins: ModuleId,
    pub primitives: ModuleId,
    pub imports: HashMap<Span, imports::Import>,
    /// The class or function that each header defines.
    pub definitions: HashMap<Span, crate::Item>,
    pub class_syntax: HashMap<ClassId, (Rc<ast::Class>, Scope)>,
    pub function_syntax: HashMap<FunctionId, (Rc<ast::Function>, Scope)>,
    /// The annotation and the value of the first assignment to a global.
    pub global_syntax: HashMap<GlobalId, (Option<ast::Expr>, Option<ast::Expr>, Scope)>,
    /// The method whose assignment gives a field its type.
    pub field_origin: HashMap<FieldId, FunctionId>,
    /// The parameter that each default value is for.
    pub default_of: HashMap<GlobalId, VarId>,
    pub started: HashSet<Task>,
    /// The variables that hold the cell of a captured variable.
    pub cells: HashSet<VarId>,
    /// For a nested function: how many variables it captures, and the names of those that it cannot.
    pub nested: HashMap<FunctionId, (usize, Vec<String>)>,
    /// Whether some class has `__int__`.
    pub declares_int: bool,
}

impl<'a> Checker<'a> {
    pub(crate) fn new(sources: &'a mut Sources, roots: &'a [PathBuf]) -> Checker<'a> {
        Checker {
            sources,
            roots,
            program: Program::default(),
            errors: Vec::new(),
            units: Vec::new(),
            loaded: HashMap::new(),
            builtins: ModuleId::MAIN,
            primitives: ModuleId::MAIN,
            imports: HashMap::new(),
            definitions: HashMap::new(),
            class_syntax: HashMap::new(),
            function_syntax: HashMap::new(),
            global_syntax: HashMap::new(),
            field_origin: HashMap::new(),
            default_of: HashMap::new(),
            started: HashSet::new(),
            cells: HashSet::new(),
            nested: HashMap::new(),
            declares_int: false,
        }
    }

    pub(crate) fn unit(&self, module: ModuleId) -> &Unit {
        &self.units[module.0]
    }

    fn unit_mut(&mut self, module: ModuleId) -> &mut Unit {
        &mut self.units[module.0]
    }

    /// Records the error in `result`, if there is one.
    pub(crate) fn report<T>(&mut self, result: Checked<T>) -> Option<T> {
        result.map_err(|failure| self.errors.extend(failure.into_diagnostic())).ok()
    }
}

pub(crate) fn declare_all(checker: &mut Checker<'_>) {
    checker.mark_lazy_modules();
    for module in checker.program.modules() {
        checker.resolve_names(module);
    }
    for module in checker.program.modules() {
        checker.mark_ghost_aliases(module);
        checker.refuse_replaced_names(module);
    }
    for class in checker.program.classes() {
        checker.declare_header(class);
    }
    for class in checker.program.classes() {
        checker.declare_members(class);
    }
    for function in checker.program.functions() {
        if checker.program[function].class.is_none() {
            let declared = checker.declare_signature(function);
            checker.report(declared);
        }
    }
    for global in checker.program.globals() {
        let declared = checker.declare_global(global);
        checker.report(declared);
    }
    checker.find_outside_assignments();
}
