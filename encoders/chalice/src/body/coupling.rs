//! Coupling invariants. A replaced field stays, as ghost state, and its permission stands for the representation too.
//!
//! Inside a refining class's methods the invariant of `this` is *open*: as much of it is held as of the replaced
//! fields, on average. It is closed around each statement that moves permission to those fields.

use viper_ast::{self as vpr, Builder, Expr, Type};
use viperkit_chalice::tree as ch;

use super::Body;
use crate::assertion::accessed_field;
use crate::env::Env;
use crate::{Encoder, checks};

/// Checks that each coupling invariant frames itself, given the replaced fields, and holds for a new object.
pub(super) fn class_members(cx: &Encoder<'_>, class: ch::ClassId) -> Vec<vpr::Member> {
    let couplings = &cx.program[class].couplings;
    let mut members = Vec::new();
    for (index, coupling) in couplings.iter().enumerate() {
        let b = Builder::check(coupling.invariant.span, &checks::WELL_FORMED);
        let mut body = Body::new(cx, Some(class));
        body.assume(b, replaced(cx, coupling).map(|field| b.acc(field)));
        body.assume(b, [cx.assertion(&coupling.invariant, &body.env)]);
        members.push(body.into_member(b, cx.in_class(class, &format!("$coupling{index}")), Vec::new()));
    }
    if let Some(first) = couplings.first() {
        let b = Builder::bookkeeping(first.invariant.span);
        let mut body = Body::new(cx, Some(class));
        let object = body.declare("object", Type::Ref);
        body.new_object(first.invariant.span, &object, class, &[]);
        members.push(body.into_member(b, cx.in_class(class, "$initial"), Vec::new()));
    }
    members
}

/// Checks that a method has permission to all the fields that are replaced together, or to none.
pub(super) fn access_member(cx: &Encoder<'_>, id: ch::MethodId) -> Option<vpr::Member> {
    let source = &cx.program[id];
    let joint = cx.program[source.class].couplings.iter().filter(|coupling| coupling.replaced.len() > 1);
    let whole = |coupling: &ch::Coupling| {
        let b = Builder::check(coupling.invariant.span, &checks::COUPLING_PARTIAL);
        let held = || replaced(cx, coupling).map(|field| b.lt(b.no_perm(), b.perm(field)));
        b.assert(b.implies(b.any(held()), Builder::claim(source.span).all(held())))
    };
    let checks: Vec<_> = joint.map(whole).collect();
    let mut method = cx.signature(id, &cx.ghosts(id), false);
    method.posts.clear();
    method.body = Some(Some(checks).filter(|checks| !checks.is_empty())?);
    Some(Builder::bookkeeping(source.span).member(format!("{}$coupled", cx.method(id)), method))
}

fn replaced<'c>(cx: &'c Encoder<'_>, coupling: &'c ch::Coupling) -> impl Iterator<Item = Expr> + 'c {
    coupling.replaced.iter().map(|&field| Builder::NONE.field(&cx.this, cx.field(field)))
}

/// The part of a coupling invariant that goes with the permissions of the moment.
pub(super) struct Share<'a> {
    pub invariant: &'a ch::Expr,
    pub is_held: Expr,
    pub env: Env<'a>,
}

impl<'a> Body<'a> {
    pub(super) fn couplings(&self) -> &'a [ch::Coupling] {
        self.class.map_or(&[], |class| &self.cx.program[class].couplings)
    }

    pub(super) fn shares(&mut self, b: Builder) -> Vec<Share<'a>> {
        let (cx, couplings) = (self.cx, self.couplings());
        let share = |coupling: &'a ch::Coupling| {
            let sum = replaced(cx, coupling).map(|field| b.perm(field)).reduce(|sum, next| b.add(sum, next))?;
            let count = i64::try_from(coupling.replaced.len()).ok()?;
            let average = if count == 1 { sum } else { b.mul(b.fraction(1, count), sum) };
            let share = Expr::from(self.define(b, "share", Type::Perm, average));
            let env = Env { scale: Some(share.clone()), ..Env::at(b.origin().span, &cx.this) };
            Some(Share { invariant: &coupling.invariant, is_held: b.lt(b.no_perm(), share), env })
        };
        couplings.iter().filter_map(share).collect()
    }

    pub(super) fn coupled(&self, b: Builder, shares: &[Share<'a>]) -> Vec<Expr> {
        shares.iter().map(|share| b.implies(&share.is_held, self.cx.assertion(share.invariant, &share.env))).collect()
    }

    pub(super) fn open_couplings(&mut self, b: Builder) {
        for (share, coupling) in self.shares(b).into_iter().zip(self.couplings()) {
            let readable = b.all(replaced(self.cx, coupling).map(|field| b.lt(b.no_perm(), b.perm(field))));
            let readable = self.define(b, "coupled", Type::Bool, readable);
            self.assume(b, [b.implies(readable, self.cx.assertion(share.invariant, &share.env))]);
        }
    }

    /// Gives up the invariants, and apart from them the assertions in `besides`.
    pub(super) fn close_couplings(&mut self, b: Builder, besides: Vec<Expr>) {
        let shares = self.shares(b);
        if !shares.is_empty() {
            let b = b.checking(if besides.is_empty() { &checks::COUPLING } else { &checks::COUPLING_BESIDES });
            self.emit(b.exhale(b.all([self.coupled(b, &shares), besides].concat())));
        }
    }

    pub(super) fn moves_replaced(&self, stmt: &ch::Stmt) -> bool {
        let is_replaced = |field| self.couplings().iter().any(|coupling| coupling.replaced.contains(&field));
        let moves = |atom: &ch::Expr| {
            // An automatic fold may put the field into any predicate.
            let may_fold =
                (self.cx.options.auto_fold || self.cx.options.defaults > 0) && self.cx.foldable(atom).is_some();
            may_fold || accessed_field(atom).is_some_and(is_replaced)
        };
        let frees = matches!(stmt.kind, ch::StmtKind::Free(_));
        !self.couplings().is_empty() && (frees || self.transferred(stmt).iter().any(|it| it.find(&moves).is_some()))
    }

    pub(super) fn with_couplings_closed(&mut self, stmt: &ch::Stmt, encode: impl FnOnce(&mut Self)) {
        let (b, closes) = (Builder::bookkeeping(stmt.span), self.moves_replaced(stmt));
        if closes {
            self.close_couplings(b, Vec::new());
        }
        encode(self);
        if closes {
            self.open_couplings(b);
        }
    }
}
