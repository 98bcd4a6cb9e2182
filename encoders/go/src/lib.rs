//! Encodes typed Go as extended Viper.
//!
//! Members of the package under verification are encoded in full. Everything else, from imported contracts to the
//! domain of a struct type, is declared when something first needs it.

mod algebraic;
mod arrays;
mod assertions;
mod assignments;
mod calls;
mod closures;
mod collections;
mod effects;
mod equality;
mod errors;
mod expressions;
mod floats;
mod frame;
mod functions;
mod heap;
mod integers;
mod interfaces;
mod map_loops;
mod maps;
mod names;
mod obligations;
mod outlines;
mod packages;
mod predicates;
mod quantifiers;
mod recursion;
mod slices;
mod sorts;
mod statements;
mod strings;
mod termination;

use std::collections::{HashMap, HashSet, VecDeque};

use viper_ast::{self as vpr, Builder, Name};
use viperkit_common::{Diagnostic, Sources, Span};
use viperkit_go::tree::{self as go, FuncId, VarId};
use viperkit_go::types::{Type, TypeKind};

pub use self::errors::explain;
use self::frame::Frame;

/// What changes the encoding.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Whether integer overflow is an error.
    pub overflow: bool,
    /// If not empty, only the members that overlap one of these places are verified.
    pub only: Vec<Span>,
}

/// Encodes the main package of `program`.
pub fn encode(
    program: &go::Program,
    options: &Options,
    sources: &mut Sources,
) -> Result<vpr::Program, Vec<Diagnostic>> {
    let prelude = ["go/prelude.vpr", "replacement.vpr"]
        .map(|path| sources.add_builtin(path, viperkit_specs::VIPER.file(path).unwrap_or_default()));
    let prelude = vpr::parse(sources, &prelude).map_err(|error| vec![error])?;
    // Which fields need an address shows only while encoding, and changes how they are encoded.
    let mut encoder = Encoder::run(program, options, HashSet::new());
    if !encoder.addressed_fields.is_empty() {
        encoder = Encoder::run(program, options, encoder.addressed_fields);
    }
    if !encoder.errors.is_empty() {
        return Err(encoder.errors);
    }
    let mut encoded = vpr::Program::new(encoder.members);
    encoded.options.obligations =
        if program.obligations { vpr::ObligationMode::Full } else { vpr::ObligationMode::Off };
    encoded.include(prelude);
    Ok(encoded)
}

/// A generated declaration.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Key {
    Func(FuncId),
    /// What serves a function, such as the measure of a predicate.
    OfFunc(&'static str, FuncId),
    Partial(&'static str, go::Partial),

    Global(VarId),
    Package(go::PackageId),
    /// What serves a type, such as its zero value.
    OfType(&'static str, Type),
    /// What serves a field of a variant of a type.
    OfField(&'static str, Type, usize, usize),
    OfInt(&'static str, &'static str),
    OfSorts(&'static str, Vec<vpr::Type>),
    String(Vec<u8>),
}

struct Encoder<'p> {
    go: &'p go::Program,
    options: &'p Options,
    members: Vec<vpr::Member>,
    errors: Vec<Diagnostic>,
    names: HashMap<Key, Name>,
    declared: HashSet<Key>,
    waiting: VecDeque<FuncId>,
    /// The struct fields whose address is used as a value.
    addressed_fields: HashSet<(Type, usize)>,
    naming: names::Naming,
    /// The hint of the member that is being encoded.
    member: String,
    /// The functions into and out of each sized integer type, with its number of bits.
    widths: HashMap<Name, u8>,
    families: predicates::Families,
    recursion: recursion::Recursion,
    uses_modules: bool,
    has_obligations: bool,

    frame: Frame<'p>,
}

/// Builds nodes that stand for no place in the source.
fn plain() -> Builder {
    Builder::at(vpr::Origin::NONE)
}

impl<'p> Encoder<'p> {
    fn run(go: &'p go::Program, options: &'p Options, addressed_fields: HashSet<(Type, usize)>) -> Encoder<'p> {
        let mut encoder = Encoder {
            go,
            options,
            members: Vec::new(),
            errors: Vec::new(),
            names: HashMap::new(),
            declared: HashSet::new(),
            waiting: VecDeque::new(),
            addressed_fields,
            naming: names::Naming::of(go),
            member: "initialise".into(),
            widths: HashMap::new(),
            families: predicates::Families::of(go),
            recursion: recursion::Recursion::of(go),
            uses_modules: packages::need_modules(go),
            has_obligations: obligations::are_used(go),

            frame: Frame::default(),
        };
        encoder.initialisation();
        let own = go.funcs().filter(|&func| go[func].package == go.main && go[func].role != go::Role::Init);
        for func in own.filter(|&func| encoder.is_verified(func)).collect::<Vec<_>>() {
            encoder.func(func);
        }
        go.domains().filter(|&domain| !go[go[domain].package].library).for_each(|domain| encoder.user_domain(domain));
        while let Some(func) = encoder.waiting.pop_front() {
            encoder.encode_func(func);
        }
        encoder
    }

    /// Whether this run is to prove `func`.
    fn is_verified(&self, func: FuncId) -> bool {
        let it = &self.go[func];
        if it.package == self.go.main {
            return self.is_selected(it.span);
        }
        // Its own package has verified it for an unknown type, which does not stand for these.
        let is_irregular = |&arg: &Type| {
            !self.compares_by_identity(arg)
                || (self.holds_interface(arg) && !self.is_parameter(arg))
                || self.is_zero_sized(arg)
        };
        !self.go[it.package].library && it.type_args.iter().any(is_irregular)
    }

    fn is_selected(&self, span: Span) -> bool {
        let overlaps = |only: &Span| only.file == span.file && only.start <= span.end && span.start <= only.end;
        self.options.only.is_empty() || self.options.only.iter().any(overlaps)
    }

    fn name(&mut self, key: Key, hint: impl AsRef<str>) -> Name {
        self.names.entry(key).or_insert_with(|| Name::fresh(hint)).clone()
    }

    /// The name for `key`. The first time, `declare` makes its declaration, in a frame of its own.
    fn once(&mut self, key: Key, hint: impl AsRef<str>, declare: impl FnOnce(&mut Self, &Name) -> vpr::Decl) -> Name {
        let name = self.name(key.clone(), hint);
        if self.declared.insert(key) {
            let decl = self.in_frame(Frame::default(), |encoder| declare(encoder, &name));
            self.members.push(plain().member(&name, decl).if_used());
        }
        name
    }

    /// An uninterpreted function, with the axioms that `axioms` states about it.
    fn uninterpreted(
        &mut self,
        key: Key,
        hint: impl AsRef<str>,
        params: &[vpr::Type],
        result: vpr::Type,
        axioms: impl FnOnce(&mut Self, &Name) -> Vec<vpr::Expr>,
    ) -> Name {
        let name = self.name(key.clone(), &hint);
        if self.declared.insert(key) {
            let axioms = self.in_frame(Frame::default(), |encoder| axioms(encoder, &name));
            let domain = domain(vec![function(&name, params, result)], axioms);
            self.members.push(plain().member(Name::fresh(format!("About_{}", hint.as_ref())), domain).if_used());
        }
        name
    }

    fn shape(&self, ty: Type) -> &'p TypeKind {
        self.go.types.shape(ty)
    }

    fn unsupported(&mut self, span: Span, message: &str) {
        if self.errors.iter().all(|known| known.span != span) {
            self.errors.push(Diagnostic::unsupported(span, message));
        }
    }
}

fn function(name: &Name, params: &[vpr::Type], result: vpr::Type) -> vpr::DomainFunction {
    vpr::DomainFunction::new(name, params.iter().map(|ty| vpr::Var::fresh("x", ty.clone())).collect(), result)
}

fn domain(functions: Vec<vpr::DomainFunction>, axioms: Vec<vpr::Expr>) -> vpr::Domain {
    vpr::Domain::new(functions, axioms.into_iter().map(vpr::Axiom::new).collect())
}

/// `name(args)`, of a function that cannot fail.
fn apply<const N: usize>(name: impl Into<Name>, args: [&vpr::Expr; N]) -> vpr::Expr {
    plain().call(name, args.map(Clone::clone))
}

/// Whether evaluating `value` neither reads the heap nor can fail: what does either has a place in the source.
fn is_inert(value: &vpr::Expr) -> bool {
    let is_leaf = |it: &vpr::Expr| it.args().is_empty() && !matches!(it.op(), vpr::Op::Call(_));
    value.find(&|it| !it.origin.span.is_none() && !is_leaf(it)).is_none()
}

/// What `build` makes of operands that it repeats. One that repeats its own is bound first, or nesting would double
/// the text at each level.
fn with_operands(
    operands: [vpr::Expr; 2],
    sort: vpr::Type,
    build: impl FnOnce([vpr::Expr; 2]) -> vpr::Expr,
) -> vpr::Expr {
    let mut bindings = Vec::new();
    let body = build(operands.map(|operand| {
        if operand.find(&|it| *it.op() == vpr::Op::Cond).is_none() {
            return operand;
        }
        let (var, name) = bound("operand", sort.clone());
        bindings.push((var, operand));
        name
    }));
    bindings.into_iter().rfold(body, |body, (var, value)| Builder::at(body.origin).let_in(var, value, body))
}

/// `forall vars :: { trigger } body`
fn for_all<const N: usize>(vars: [&vpr::Var; N], trigger: &vpr::Expr, body: vpr::Expr) -> vpr::Expr {
    plain().forall(vars.map(Clone::clone).into(), vec![vec![trigger.clone()]], body)
}

/// A new variable, and an expression for it.
fn bound(hint: &str, ty: vpr::Type) -> (vpr::Var, vpr::Expr) {
    let var = vpr::Var::fresh(hint, ty);
    (var.clone(), var.into())
}
