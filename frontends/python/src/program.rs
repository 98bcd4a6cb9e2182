//! A checked program: its modules, classes, functions and variables, each under a typed id.

use std::collections::BTreeSet;
use std::ops::{Index, IndexMut};

use indexmap::IndexMap;
use num_bigint::BigInt;
use viperkit_common::Span;

use crate::tree::{Expr, Item, ParamKind, Stmt};
use crate::types::Type;

macro_rules! tables {
    ($($(#[$doc:meta])* $id:ident, $item:ident, $table:ident, $all:ident;)*) => {
        /// The main module with all that it imports.
        #[derive(Debug, Default)]
        pub struct Program {
            $($table: Vec<$item>,)*
            /// The fields that a `MayCreate` or `MaySet` names.
            pub(crate) created_late: Vec<FieldId>,
            /// The texts by which `getOld` names expressions.
            pub(crate) asked_of_threads: Vec<String>,
            /// Each specification, with a contract that `Entail` proves it from.
            pub(crate) entailments: Vec<(FunctionId, FunctionId)>,
            /// The `while` loops that are ghost code.
            pub(crate) ghost_loops: Vec<Span>,
        }

        $(
            $(#[$doc])*
            #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
            pub struct $id(pub(crate) usize);

            impl $id {
                /// A number that no other id of this kind has.
                pub fn number(self) -> usize {
                    self.0
                }
            }

            impl Index<$id> for Program {
                type Output = $item;
                fn index(&self, id: $id) -> &$item {
                    &self.$table[id.0]
                }
            }

            impl IndexMut<$id> for Program {
                fn index_mut(&mut self, id: $id) -> &mut $item {
                    &mut self.$table[id.0]
                }
            }

            impl Entry for $item {
                type Id = $id;
                fn add_to(self, program: &mut Program) -> $id {
                    program.$table.push(self);
                    $id(program.$table.len() - 1)
                }
            }

            impl Program {
                /// Every id of this kind, in the order of declaration.
                pub fn $all(&self) -> impl Iterator<Item = $id> + use<> {
                    (0..self.$table.len()).map($id)
                }
            }
        )*
    };
}

pub(crate) trait Entry {
    type Id;
    fn add_to(self, program: &mut Program) -> Self::Id;
}

tables! {
    /// A [`Module`].
    ModuleId, Module, modules, modules;
    /// A [`Class`].
    ClassId, Class, classes, classes;
    /// A [`Function`].
    FunctionId, Function, functions, functions;
    /// A [`Field`].
    FieldId, Field, fields, fields;
    /// A [`Global`].
    GlobalId, Global, globals, globals;
    /// A [`Var`].
    VarId, Var, vars, vars;
    /// A [`TypeVar`].
    TypeVarId, TypeVar, type_vars, type_vars;
}

impl ModuleId {
    /// The file that is being verified.
    pub const MAIN: ModuleId = ModuleId(0);
}

macro_rules! known_classes {
    ($($number:literal $constant:ident $name:literal,)*) => {
        impl ClassId {
            $(#[doc = concat!("The library's class `", $name, "`.")] pub const $constant: ClassId = ClassId($number);)*
            pub(crate) const KNOWN: &[&str] = &[$($name),*];
        }
    };
}

known_classes! {
    0 OBJECT "object", 1 INT "int", 2 BOOL "bool", 3 FLOAT "float", 4 STR "str", 5 BYTES "bytes",
    6 BYTEARRAY "bytearray", 7 LIST "list", 8 SET "set", 9 DICT "dict", 10 TUPLE "tuple", 11 RANGE "range",
    12 TYPE "type", 13 NONE "NoneType", 14 ELLIPSIS "EllipsisType", 15 BASE_EXCEPTION "BaseException",
    16 PSEQ "PSeq", 17 PSET "PSet", 18 PMULTISET "PMultiset", 19 PBYTESEQ "PByteSeq", 20 MAP "_Map",
    21 ITEMS "_Items", 22 LEVEL "LevelType", 23 PLACE "Place", 24 LOCK "Lock", 25 THREAD "Thread",
    26 ADT "ADT", 27 INT_ENUM "IntEnum", 28 FUNCTION "_Function", 29 ITERATOR "_Iterator",
    30 CALLABLE "_Callable", 31 CELL "_Cell", 32 CHANNEL "Channel",
}

/// A source file, or a package without one.
#[derive(Debug)]
#[non_exhaustive]
pub struct Module {
    /// The dotted name.
    pub name: String,
    /// Whether it ships with the tool.
    pub library: bool,
    /// Its first statement.
    pub span: Span,
    /// The package through which it is imported.
    pub package: Option<ModuleId>,
    /// The modules that its top-level code imports.
    pub imports: Vec<ModuleId>,
    /// Whether an import inside a function may run it.
    pub lazy: bool,
    /// Its top-level code.
    pub body: Vec<Stmt>,
    /// What holds when that code has run, and whether each part can be copied and so holds from then on.
    pub invariants: Vec<(Expr, bool)>,
}

impl Module {
    pub(crate) fn new(name: String, library: bool) -> Module {
        let (imports, body, invariants) = (Vec::new(), Vec::new(), Vec::new());
        Module { name, library, span: Span::NONE, package: None, imports, lazy: false, body, invariants }
    }
}

/// A class. It has at most one base that has behaviour.
#[derive(Debug)]
#[non_exhaustive]
pub struct Class {
    /// Its name.
    pub name: String,
    /// Its header.
    pub span: Span,
    /// Where it is declared.
    pub module: ModuleId,
    /// The base class with its type arguments; only `object` has none.
    pub base: Option<(ClassId, Vec<Type>)>,
    /// The classes whose base it is. Those of `object` are not listed.
    pub(crate) subclasses: BTreeSet<ClassId>,
    /// The functions that belong to it.
    pub(crate) functions: Vec<FunctionId>,
    /// Its type parameters.
    pub params: Vec<TypeVarId>,
    /// How its instances are made.
    pub kind: ClassKind,
    /// Whether its instances exist only for the proof.
    pub ghost: bool,
    /// What its body declares.
    pub members: IndexMap<String, Member>,
    /// The instance attributes that it adds to those of its base.
    pub fields: IndexMap<String, FieldId>,
    /// Whether one of its class methods calls `cls(...)`.
    pub constructs_subclasses: bool,
}

/// How the instances of a class are made.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ClassKind {
    /// By `__init__`.
    Plain,
    /// Field by field.
    Dataclass {
        /// Whether the fields never change.
        frozen: bool,
        /// Whether `==` compares the fields.
        eq: bool,
    },
    /// They are these integers.
    Enum(Vec<BigInt>),
    /// An algebraic data type: its subclasses make them.
    AdtRoot,
    /// A constructor of an algebraic data type.
    AdtCase,
}

/// What a name in a class body stands for.
#[derive(Clone, Debug)]
pub enum Member {
    /// A method. Only the library has overloads.
    Methods(Vec<FunctionId>),
    /// A getter and its setter.
    Property(FunctionId, Option<FunctionId>),
    /// A class attribute.
    Attribute(GlobalId),
    /// A member of an enumeration.
    Enumerator(BigInt),
}

/// An instance attribute.
#[derive(Debug)]
#[non_exhaustive]
pub struct Field {
    /// Its name.
    pub name: String,
    /// Its first assignment.
    pub span: Span,
    /// The topmost class that has it.
    pub class: ClassId,
    /// Its type, which holds whenever permission to it changes hands.
    pub ty: Type,
    /// A type that covers every value that the program stores in it.
    pub stored: Type,
    /// Whether it exists only for the proof.
    pub ghost: bool,
    /// Whether it never changes, and so needs no permission.
    pub frozen: bool,
}

/// A module's variable, a class attribute, or the default value of a parameter.
#[derive(Debug)]
#[non_exhaustive]
pub struct Global {
    /// Its name.
    pub name: String,
    /// Its first assignment.
    pub span: Span,
    /// Where it is declared.
    pub module: ModuleId,
    /// What it belongs to.
    pub owner: Owner,
    /// Its type.
    pub ty: Type,
    /// A type that covers every value that the program stores in it.
    pub stored: Type,
    /// Whether it exists only for the proof.
    pub ghost: bool,
    /// Whether it may be assigned more than once, and so needs permission.
    pub mutable: bool,
    /// Whether only assignments through its module or class make it so.
    pub(crate) changed_from_outside: bool,
    /// The one value that is assigned to it, if it is not mutable.
    pub value: Option<Expr>,
}

/// What a [`Global`] belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    /// Its module.
    Module,
    /// A class.
    Class(ClassId),
    /// A parameter, whose default it is.
    Default,
    /// The interpreter, which sets it before the module runs.
    Interpreter,
}

/// A parameter or a variable of a function.
#[derive(Debug)]
#[non_exhaustive]
pub struct Var {
    /// Its name.
    pub name: String,
    /// Where it is introduced.
    pub span: Span,
    /// Its role.
    pub kind: VarKind,
    /// Its type.
    pub ty: Type,
    /// A type that covers every value that the program stores in it.
    pub stored: Type,
    /// Whether it exists only for the proof.
    pub ghost: bool,
    /// Whether it is declared `PInt`: a number whose class is not to be looked at.
    pub primitive: bool,
    /// Whether some read of it may come before every assignment.
    pub maybe_unbound: bool,
    /// Whether `del` or an `except` clause unbinds it.
    pub is_deleted: bool,
}

/// The role of a [`Var`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VarKind {
    /// A parameter.
    Param,
    /// A local variable.
    Local,
    /// A value that the checker named in order to use it twice.
    Temporary,
    /// Bound by a quantifier, `Let` or a comprehension.
    Bound,
    /// Bound by `IOExists`.
    Existential,
}

/// A type variable.
#[derive(Debug)]
#[non_exhaustive]
pub struct TypeVar {
    /// Its name.
    pub name: String,
    /// Its upper bound.
    pub bound: Type,
}

/// A function, method, predicate or IO operation.
#[derive(Debug)]
#[non_exhaustive]
pub struct Function {
    /// Its name.
    pub name: String,
    /// Its header.
    pub span: Span,
    /// Where it is declared.
    pub module: ModuleId,
    /// Its class.
    pub class: Option<ClassId>,
    /// The function in which it is defined.
    pub outer: Option<FunctionId>,
    /// What a call of it means.
    pub kind: FunctionKind,
    /// What its first parameter stands for.
    pub receiver: Receiver,
    /// Its parameters, the receiver included.
    pub params: Vec<Param>,
    /// The type variables that each call chooses.
    pub type_params: Vec<TypeVarId>,
    /// Its result type.
    pub result: Type,
    /// How much of the result exists only for the proof.
    pub result_ghost: Ghostness,
    /// Its decorators.
    pub marks: Marks,
    /// The operation of the encoder that a library function stands for.
    pub native: Option<String>,
    /// The method of a base class that it replaces.
    pub overrides: Option<FunctionId>,
    /// The methods that replace it directly.
    pub(crate) overridden_by: Vec<FunctionId>,
    /// Its contract.
    pub contract: Contract,
    /// Its statements, unless only its contract is known.
    pub body: Option<Vec<Stmt>>,
    /// The imported names of its module that those use.
    pub imported_names: Vec<Item>,
}

/// What a call of a [`Function`] means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FunctionKind {
    /// It runs, and may have effects.
    Method,
    /// A value.
    Pure,
    /// A resource.
    Predicate,
    /// The right to perform input or output.
    IoOperation,
}

/// What the first parameter of a [`Function`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Receiver {
    /// An ordinary argument.
    None,
    /// The object.
    Instance,
    /// The class.
    Class,
}

/// The decorators of a [`Function`] that do not change its kind.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Marks {
    /// `@Opaque`.
    pub opaque: bool,
    /// `@Inline`.
    pub inline: bool,
    /// `@Ghost`, or a method of a ghost class.
    pub ghost: bool,
    /// `@ContractOnly` or `@abstractmethod`.
    pub contract_only: bool,
    /// `@abstractmethod`.
    pub must_override: bool,
    /// The constructor of a dataclass or of a case of an algebraic data type.
    pub generated: bool,
    /// Defined inside another function, whose captured variables are its first parameters.
    pub nested: bool,
}

/// How much of a value exists only for the proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ghostness {
    /// None of it.
    Real,
    /// All of it.
    Ghost,
    /// The second half of a pair.
    Mixed,
}

/// A parameter.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Param {
    /// Its variable.
    pub var: VarId,
    /// How it takes its argument.
    pub kind: ParamKind,
    /// What it gets when the argument is left out.
    pub default: Option<DefaultValue>,
}

/// What a parameter gets when its argument is left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DefaultValue {
    /// The value that was computed when the function was defined.
    Value(GlobalId),
    /// A new, empty collection.
    Factory,
    /// Nothing: it is an output of an IO operation.
    Output,
}

/// The clauses of a [`Function`].
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Contract {
    /// `Requires`.
    pub requires: Vec<Expr>,
    /// `Ensures`.
    pub ensures: Vec<Expr>,
    /// `Exsures`.
    pub exsures: Vec<(ClassId, Expr)>,
    /// `Decreases`.
    pub decreases: Vec<Decreases>,
    /// `Terminates`.
    pub terminates: Option<Expr>,
    /// `TerminationMeasure`.
    pub measure: Option<Expr>,
}

/// A `Decreases` clause.
#[derive(Debug)]
#[non_exhaustive]
pub struct Decreases {
    /// The clause.
    pub span: Span,
    /// What gets smaller. Without it, termination is assumed.
    pub measure: Option<Expr>,
    /// When the clause applies.
    pub condition: Option<Expr>,
}

impl Contract {
    /// Every expression in it.
    pub fn clauses(&self) -> impl Iterator<Item = &Expr> {
        let decreases = self.decreases.iter().flat_map(|clause| clause.measure.iter().chain(&clause.condition));
        let exsures = self.exsures.iter().map(|(_, clause)| clause);
        let conditions = self.requires.iter().chain(&self.ensures).chain(exsures);
        conditions.chain(decreases).chain(&self.terminates).chain(&self.measure)
    }
}

impl Program {
    pub(crate) fn add<T: Entry>(&mut self, entry: T) -> T::Id {
        entry.add_to(self)
    }
}
