//! The state of the encoder, and the list of what it has still to declare.

use std::collections::{BTreeSet, HashMap, HashSet};

use indexmap::IndexMap;
use viper_ast::{Block, Builder, Check, Expr, Member, Name, Stmt, Type as Sort, Var};
use viperkit_common::{Diagnostic, Span};
use viperkit_python::{self as py, ClassId, FieldId, FunctionId, GlobalId, ModuleId, Type, TypeVarId, VarId};

use crate::Options;
use crate::naming::{self, class_name, function_name, global_name};
use crate::values::Value;

/// How many occasions each pure function and constant has for itself.
const OCCASIONS: i64 = 10_000;

pub(crate) type Encoded<T> = Result<T, Box<Diagnostic>>;

pub(crate) fn unsupported(span: Span, what: &str) -> Box<Diagnostic> {
    Diagnostic::unsupported(span, format!("not supported: {what}")).into()
}

/// A place that holds a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Slot {
    Var(VarId),
    Field(FieldId),
    Global(GlobalId),
    Result(FunctionId),
}

/// Which integers have to be objects, and whether there are floats. It only grows from one round of encoding to the next.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Plan {
    /// Whether the program can tell `True` from 1, or has a subclass of `int`.
    pub tells_ints_apart: bool,
    /// Whether the program makes a float, so that an `object` may be NaN.
    pub has_floats: bool,
    /// The `int` places whose value is used as an object.
    pub boxed: BTreeSet<Slot>,
    /// The `int` variables that may be given something other than a plain `int`.
    pub inexact: BTreeSet<VarId>,
}

/// A declaration that is made when something refers to it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Need {
    Function(FunctionId),
    /// What a pure function that is overridden computes for its own class.
    Implementation(FunctionId),
    /// The part of a predicate family that unknown subclasses add.
    FamilyRest(FunctionId),
    Field(FieldId),
    MayCreate(FieldId),
    Global(GlobalId),
    /// A class attribute, for the subclasses that are not known.
    UnknownAttribute(GlobalId),
    /// The constructor of a case of an algebraic data type, or of the members of an enumeration.
    Constructor(ClassId),
    /// A class as a type, with those of its arguments that are known.
    ClassType(ClassId, Vec<bool>),
    TupleType(usize),
    /// The measure of a value of an algebraic data type.
    Depth,
    NeverType,
    Text(Vec<u32>),
    FunctionValue(FunctionId),
    Module(ModuleId),
    /// The top-level code of a lazy module.
    Initialiser(ModuleId),
    Monitor,
    /// The invariant of all channels.
    Messages,
    /// The objects that hold closures.
    Closures,
    /// A constant by which a float is multiplied.
    Factor(Expr),
    /// An integer literal, as a float in single precision.
    Converted(Expr),
    Table(&'static str),
}

/// A loop that is being encoded.
#[derive(Clone)]
pub(crate) struct LoopLabels {
    pub exit: Name,
    pub next: Name,
}

/// The meaning of the names in one function, or in one expansion of it.
#[derive(Clone, Default)]
pub(crate) struct Frame {
    pub function: Option<FunctionId>,
    pub vars: HashMap<VarId, Value>,
    /// Whether each variable that may be unbound is bound.
    pub bound: HashMap<Slot, Expr>,
    /// The type variables of the Viper member.
    pub type_vars: HashMap<TypeVarId, Expr>,
    /// The type arguments of an expansion, in terms of `type_vars`.
    pub type_args: Vec<(TypeVarId, Type)>,
    pub result: Option<Value>,
    pub raised: Option<Expr>,
    /// The call in the user's code that a library function is being expanded for.
    pub site: Option<Span>,
    /// In an expansion: the label of its start, and the block that `return` leaves.
    pub inlined: Option<(Name, Name)>,

    pub loops: Vec<LoopLabels>,
    /// For each `for` loop: the elements so far, and their number.
    pub previous: HashMap<VarId, (Var, Var)>,
    /// The functions that are being expanded.
    pub expanding: Vec<FunctionId>,
    /// Whether fields may be assigned for the first time.
    pub constructing: bool,
    /// Whether this is the body of a base class's method, running on behalf of a subclass.
    pub on_behalf: bool,
    /// In the condition of a `while` loop: a variable that differs from one evaluation to the next.
    pub round: Option<Var>,
    /// The names of `IOExists` met since they were last collected.
    pub existentials: Vec<Var>,
}

/// What the expression that is being encoded is part of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// A statement, which can be preceded by others.
    Statement,
    /// A part of a statement that might not be evaluated.
    Operand,
    /// The body of a pure function.
    Function,
    /// A specification.
    Specification,
}

pub(crate) struct Encoder<'a> {
    pub program: &'a py::Program,
    pub options: &'a Options,
    pub plan: &'a Plan,
    pub learned: Plan,
    /// The number of each class, and of its last subclass.
    pub numbers: HashMap<ClassId, (i64, i64)>,
    pub shared_class_names: HashSet<&'a str>,
    /// The level of each lazy module.
    pub levels: HashMap<ModuleId, u32>,
    pub members: Vec<Member>,
    errors: Vec<Diagnostic>,
    needs: IndexMap<Need, Name>,
    pub frame: Frame,
    pub mode: Mode,
    /// The statements so far.
    pub out: Block,
    /// Numbers the places in pure functions that make a value.
    pub occasions: i64,
    /// A number for each function, and then one for each global.
    owners: Vec<i64>,
    pub inlined_calls: usize,
    pub revealed: HashSet<FunctionId>,
    pub top_level: crate::top_level::Progress,
}

impl<'a> Encoder<'a> {
    pub(crate) fn new(program: &'a py::Program, options: &'a Options, plan: &'a Plan) -> Encoder<'a> {
        let mut learned = plan.clone();
        let is_own_number = |class| program.derives(class, ClassId::INT) && !program[program[class].module].library;
        learned.tells_ints_apart |= program.classes().any(is_own_number);
        let functions = program.functions().map(|id| function_name(program, id));
        Encoder {
            program,
            options,
            plan,
            learned,
            numbers: crate::classes::numbering(program, plan.tells_ints_apart),
            shared_class_names: crate::classes::shared_names(program),
            levels: crate::modules::levels(program),
            members: Vec::new(),
            errors: Vec::new(),
            needs: IndexMap::new(),
            frame: Frame::default(),
            mode: Mode::Specification,
            out: Vec::new(),
            occasions: 0,
            inlined_calls: 0,
            revealed: HashSet::new(),
            top_level: Default::default(),
            owners: naming::numbers(functions.chain(program.globals().map(|id| global_name(program, id)))),
        }
    }

    /// The name of a declaration, which will be made.
    pub(crate) fn need(&mut self, need: Need) -> Name {
        let program = self.program;
        let field = |id: &FieldId| format!("{}_{}", class_name(program, program[*id].class), program[*id].name);
        let name = self.needs.entry(need).or_insert_with_key(|need| {
            Name::fresh(match need {
                Need::Function(id) => function_name(program, *id),
                Need::Implementation(id) => format!("{}_own", function_name(program, *id)),
                Need::FamilyRest(id) => format!("{}_of_subclass", function_name(program, *id)),
                Need::FunctionValue(id) => format!("{}_value", function_name(program, *id)),
                Need::Field(id) => field(id),
                Need::MayCreate(id) => format!("may_create_{}", field(id)),
                Need::Global(id) => global_name(program, *id),
                Need::UnknownAttribute(id) => format!("{}_of_subclass", global_name(program, *id)),
                Need::Constructor(id) => class_name(program, *id),
                Need::ClassType(id, known) => {
                    let shape: String = known.iter().map(|&known| if known { "_of" } else { "_any" }).collect();
                    format!("{}_type{shape}", class_name(program, *id))
                }
                Need::TupleType(length) => format!("tuple{length}_type"),
                Need::NeverType => "never_type".into(),
                Need::Depth => "depth".into(),
                Need::Module(id) => program[*id].name.clone(),
                Need::Initialiser(id) => format!("import_{}", program[*id].name),
                Need::Text(points) => naming::text_name(points),
                Need::Factor(factor) => format!("factor_{}", crate::floats::digits(factor)),
                Need::Converted(number) => format!("conversion_{}", crate::floats::digits(number)),
                Need::Messages => "message_invariant".into(),
                Need::Closures => "Closures".into(),
                Need::Monitor => "lock_invariant".into(),
                Need::Table(name) => (*name).into(),
            })
        });
        name.clone()
    }

    /// Encodes one member in a state of its own.
    pub(crate) fn member(&mut self, encode: impl FnOnce(&mut Self) -> Encoded<()>) {
        (self.frame, self.mode, self.out, self.occasions) = (Frame::default(), Mode::Specification, Vec::new(), 0);
        self.inlined_calls = 0;
        if let Err(error) = encode(self) {
            self.errors.push(*error);
        }
    }

    pub(crate) fn finish(mut self) -> (Vec<Member>, Vec<Diagnostic>, Plan) {
        self.member(Self::declare_classes);
        let mut done = 0;
        while let Some((need, name)) = self.needs.get_index(done).map(|(need, name)| (need.clone(), name.clone())) {
            self.member(|encoder| encoder.declare(&need, &name));
            done += 1;
        }
        self.hide_opaque_bodies();
        (self.members, self.errors, self.learned)
    }

    pub(crate) fn declared(&self, need: &Need) -> Option<&Name> {
        self.needs.get(need)
    }

    fn declare(&mut self, need: &Need, name: &Name) -> Encoded<()> {
        let member = match need {
            Need::Function(id) => match self.program[*id].kind {
                py::FunctionKind::Method => self.method(*id, name)?,
                py::FunctionKind::Pure => self.pure_function(*id, name, !self.program.is_overridden(*id))?,
                py::FunctionKind::Predicate => self.predicate(*id, name)?,
                py::FunctionKind::IoOperation => self.io_operation(*id, name)?,
            },
            Need::Implementation(id) => self.pure_function(*id, name, true)?,
            Need::FamilyRest(id) => self.family_rest(*id, name),
            Need::Field(id) => self.field_declaration(*id, name)?,
            Need::MayCreate(_) => self.creation_right(name),
            Need::Global(id) => self.global_declaration(*id, name)?,
            Need::UnknownAttribute(id) => self.unknown_attribute(*id, name)?,
            Need::Constructor(id) => self.constructor(*id, name)?,
            Need::ClassType(..) | Need::TupleType(_) | Need::NeverType => self.type_constructor(need, name)?,
            Need::Text(points) => self.text_constant(points, name),
            Need::FunctionValue(id) => self.function_value(*id, name),
            Need::Factor(factor) => crate::floats::factor_declaration(factor, name),
            Need::Converted(number) => crate::floats::conversion(number, name),
            Need::Messages => self.message_invariant(name)?,
            Need::Closures => self.closure_objects(name),
            Need::Monitor => self.monitor(name)?,
            Need::Depth => self.depth(name),
            Need::Module(id) => self.module_declaration(*id, name)?,
            Need::Initialiser(id) => self.initialiser(*id, name)?,
            Need::Table(table) => self.table(table, name),
        };
        let is_root = matches!(need, Need::Function(id) | Need::Implementation(id) if self.is_selected(*id) || self.is_own_family_member(*id));
        self.members.push(if is_root { member } else { member.if_used() });
        Ok(())
    }

    /// The place to blame for what stands at `span`.
    pub(crate) fn place(&self, span: Span) -> Span {
        self.frame.site.unwrap_or(span)
    }

    pub(crate) fn claim(&self, span: Span) -> Builder {
        Builder::claim(self.place(span))
    }

    pub(crate) fn plain(&self, span: Span) -> Builder {
        Builder::bookkeeping(self.place(span))
    }

    pub(crate) fn check(&self, span: Span, check: &'static Check) -> Builder {
        Builder::check(self.place(span), check)
    }

    pub(crate) fn emit(&mut self, stmt: Stmt) {
        self.out.push(stmt);
    }

    /// Runs `encode` in `mode`.
    pub(crate) fn within<T>(&mut self, mode: Mode, encode: impl FnOnce(&mut Self) -> Encoded<T>) -> Encoded<T> {
        let outer = std::mem::replace(&mut self.mode, mode);
        let result = encode(self);
        self.mode = outer;
        result
    }

    /// Runs `encode` for a part of an expression that has no effects, and might not be evaluated.
    pub(crate) fn conditionally<T>(&mut self, encode: impl FnOnce(&mut Self) -> Encoded<T>) -> Encoded<T> {
        self.within(if self.mode == Mode::Statement { Mode::Operand } else { self.mode }, encode)
    }

    pub(crate) fn in_frame<T>(&mut self, frame: Frame, encode: impl FnOnce(&mut Self) -> Encoded<T>) -> Encoded<T> {
        let outer = std::mem::replace(&mut self.frame, frame);
        let result = encode(self);
        self.frame = outer;
        result
    }

    /// The statements that `encode` emits.
    pub(crate) fn collect<T>(&mut self, encode: impl FnOnce(&mut Self) -> Encoded<T>) -> Encoded<(Block, T)> {
        let outer = std::mem::take(&mut self.out);
        let result = self.within(Mode::Statement, encode);
        let block = std::mem::replace(&mut self.out, outer);
        Ok((block, result?))
    }

    /// Declares a variable with an arbitrary value.
    pub(crate) fn fresh(&mut self, hint: &str, sort: Sort, span: Span) -> Var {
        let var = Var::fresh(hint, sort);
        self.emit(self.plain(span).declare(&var));
        var
    }

    /// A number that tells this evaluation from others, so that its result is not known to be the same object.
    pub(crate) fn occasion(&mut self, span: Span) -> Expr {
        match self.mode {
            Mode::Statement | Mode::Operand => self.fresh("occasion", Sort::Int, span).into(),
            Mode::Function if let Some(round) = &self.frame.round => {
                self.occasions += 1;
                self.plain(span).add(round, self.occasions)
            }
            Mode::Function => {
                self.occasions += 1;
                let owner = self.frame.expanding.first().map_or(0, |function| self.owners[function.number()] + 1);
                (owner * OCCASIONS + self.occasions).into()
            }
            Mode::Specification => 0.into(),
        }
    }

    /// Gives the values in the definition of `global` occasions of their own.
    pub(crate) fn start_occasions_of(&mut self, global: GlobalId) {
        self.occasions = (self.owners[self.program.functions().count() + global.number()] + 1) * OCCASIONS;
    }

    /// A type of the tree, with the type arguments of the expansion filled in.
    pub(crate) fn ty(&self, ty: &Type) -> Type {
        self.program.substitute(ty, &self.frame.type_args)
    }
}
