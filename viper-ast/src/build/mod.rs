//! Builds nodes that share an origin.

mod expr;
mod extension;
mod stmt;

use viperkit_common::Span;

use crate::{Check, Decl, Decreases, Expr, Measure, Member, Name, Origin};

/// Builds nodes with one origin. It never simplifies: folding `e ==> true` would lose the checks in `e`.
///
/// Operands may be expressions, variables, integers or Booleans, by value or by reference.
///
/// ```
/// use viper_ast::{Builder, Type, Var};
///
/// let (b, x) = (Builder::NONE, Var::new("x", Type::Int));
/// assert_eq!(b.implies(b.lt(0, &x), b.ne(&x, 0)).to_string(), "0 < x ==> x != 0");
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Builder(Origin);

impl Builder {
    /// Builds bookkeeping that stands for no place.
    pub const NONE: Builder = Builder(Origin::NONE);

    /// Builds nodes with this origin.
    pub fn at(origin: Origin) -> Builder {
        Builder(origin)
    }

    /// Builds what the user wrote at `span`.
    pub fn claim(span: Span) -> Builder {
        Builder(Origin::claim(span))
    }

    /// Builds a check that the code at `span` needs.
    pub fn check(span: Span, check: &'static Check) -> Builder {
        Builder(Origin::check(span, check))
    }

    /// Builds bookkeeping for the code at `span`.
    pub fn bookkeeping(span: Span) -> Builder {
        Builder(Origin::bookkeeping(span))
    }

    /// Builds a check at this builder's place.
    #[must_use]
    pub fn checking(self, check: &'static Check) -> Builder {
        Builder::check(self.0.span, check)
    }

    /// The origin of what it builds.
    pub fn origin(self) -> Origin {
        self.0
    }

    /// A declaration that is always verified.
    pub fn member(self, name: impl Into<Name>, decl: impl Into<Decl>) -> Member {
        Member { name: name.into(), decl: decl.into(), origin: self.0, annotations: Vec::new(), on_demand: false }
    }

    /// `decreases measure if condition`
    pub fn decreases(self, measure: Measure, condition: Option<Expr>) -> Decreases {
        Decreases { measure, condition, origin: self.0 }
    }
}

fn list(items: impl IntoIterator<Item = Expr>) -> Vec<Expr> {
    items.into_iter().collect()
}
