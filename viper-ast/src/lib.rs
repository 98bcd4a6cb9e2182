//! The Viper syntax tree, with the extensions that Viperkit's languages share. It knows no source language.
//!
//! Encoders make nodes with a [`Builder`], which gives each an [`Origin`].
#![warn(missing_docs)]

mod build;
mod check;
mod declarations;
mod expr;
mod extension;
mod graph;
mod name;
mod origin;
mod parse;
mod print;
mod program;
mod stmt;
mod substitute;
mod syntax;
mod types;
mod walk;

pub use build::Builder;
pub use check::{check, find_extension};
pub use declarations::Declarations;
pub use expr::{Expr, Op};
pub use extension::{
    Catch, Entailment, Ext, Fork, InitOrder, Invariant, IoOperation, Join, Levels, Module, ModuleAction,
    ObligationMode, Options, Placement, Stage, Suppose, Sync, SyncAction, Throws, Try, Unit,
};
pub use graph::{Graph, Slice};
pub use name::{Name, Space};
pub use num_bigint::BigInt;
pub use origin::{Check, Origin, Role};
pub use parse::{imports, parse};
pub use print::{Printer, Text};
pub use program::{
    Adt, Annotation, Axiom, Constructor, Decl, Decreases, Domain, DomainFunction, Function, Measure, Member, Method,
    Predicate, Program,
};
pub use stmt::{Block, Call, Loop, Stmt, StmtKind, Verb};
pub use types::{Type, Var};
pub use walk::{rewrite_stmts, visit_stmts, visit_stmts_mut};
