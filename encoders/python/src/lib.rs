//! Encodes a checked Python program as extended Viper. `docs/python-encoding.md` gives the design.

mod arithmetic;
mod assertions;
mod calls;
mod channels;
mod classes;
mod closures;
mod collections;
mod context;
mod expressions;
mod floats;
mod functions;
mod ghost;
mod globals;
mod hashing;
mod ids;
mod io;
mod locks;
mod loops;
mod methods;
mod modules;
mod naming;
mod natives;
mod objects;
mod overrides;
mod predicates;
mod quantifiers;
mod reach;
mod selection;
mod statements;
mod threads;
mod top_level;
mod triggers;
mod types;
mod values;

use viper_ast::{Decl, InitOrder, ObligationMode, Program};
use viperkit_common::{Diagnostic, Sources, Span};
use viperkit_python as py;

use context::{Encoder, Plan};
pub use ids::{Failed, restate};

/// How `float` is modelled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Floats {
    /// Exact values, with operations that round in a way that is only known to keep the order.
    #[default]
    Rounded,
    /// Nothing is rounded.
    Real,
    /// IEEE 754 single precision.
    Ieee32,
}

/// What to verify, and under which model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The functions, classes and `Class.method` names to verify; all of the main module's if there are none.
    pub select: Vec<String>,
    /// Whether top-level code is left unverified.
    pub ignore_global: bool,
    /// Whether termination and deadlock are left unproved.
    pub ignore_obligations: bool,
    /// The model of `float`.
    pub floats: Floats,
    /// The bits, apart from the sign, that the operands of `&`, `|` and `^` may have.
    pub bitops_size: u32,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            select: Vec::new(),
            ignore_global: false,
            ignore_obligations: false,
            floats: Floats::Rounded,
            bitops_size: 8,
        }
    }
}

/// The names in `options.select` that match nothing in `program`.
pub fn unknown_selections<'a>(program: &py::Program, options: &'a Options) -> Vec<&'a str> {
    selection::unknown(program, options)
}

/// Encodes `program`.
pub fn encode(program: &py::Program, options: &Options, sources: &mut Sources) -> Result<Program, Vec<Diagnostic>> {
    // Encoding starts with every `int` unboxed, and is repeated until it finds no further one that has to be an object.
    let mut plan = Plan::default();
    let members = loop {
        let mut encoder = Encoder::new(program, options, &plan);
        encoder.encode_selection();
        let (members, errors, learned) = encoder.finish();
        if learned != plan {
            plan = learned;
        } else if errors.is_empty() {
            break members;
        } else {
            return Err(errors);
        }
    };
    let mut encoded = Program::new(members);
    encoded.options.positive_measures = true;
    if encoded.members.iter().any(|member| matches!(member.decl, Decl::Module(_))) {
        encoded.options.init_order = InitOrder::Triggered;
    }
    if options.ignore_obligations {
        encoded.options.obligations = ObligationMode::Off;
    }
    encoded.include(prelude(options.floats, sources).map_err(|error| vec![error])?);
    Ok(encoded)
}

fn prelude(floats: Floats, sources: &mut Sources) -> Result<Program, Diagnostic> {
    let floats: &[&str] = match floats {
        Floats::Rounded => &["floats_rational", "floats_rounded"],
        Floats::Real => &["floats_rational", "floats_real"],
        Floats::Ieee32 => &["floats_ieee32"],
    };
    let mut files = Vec::new();
    let own = ["objects", "ints", "sequences", "collections", "floats"].iter().chain(floats);
    for path in own.map(|name| format!("python/{name}.vpr")).chain(["replacement.vpr".to_owned()]) {
        let text = viperkit_specs::VIPER
            .file(&path)
            .ok_or_else(|| Diagnostic::internal(Span::NONE, format!("{path} is missing")))?;
        files.push(sources.add_builtin(&path, text));
    }
    viper_ast::parse(sources, &files)
}
