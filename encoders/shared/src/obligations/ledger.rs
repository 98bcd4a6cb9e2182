//! What an activation holds, as ghost permissions: an account for each kind, and for bounded and fresh obligations.
//!
//! Locks use fields, so that two held locks cannot be the same. Amounts are computed with conditional expressions and
//! not with `if`, which would multiply the verifier's paths.

use viper_ast::{Block, Builder, Check, Decl, Expr, ObligationMode, Type, Var};

use super::atom::{Atom, Kind};
use crate::generated::Generated;

static NOT_HELD: Check = Check::new("lock.not.held", "the lock might not be held");
static ALREADY_HELD: Check = Check::new("lock.already.held", "the lock might already be held");
static NO_TOKEN: Check = Check::new("token.missing", "there might be no token at this place");
static NO_CREDIT: Check = Check::new("credit.missing", "there might be no credit for a message");
static NOT_SMALLER: Check = Check::new("measure.not.decreasing", "the measure of this obligation might not decrease");
static NOT_FRESH: Check =
    Check::new("obligation.not.fresh", "this needs a fresh obligation, and the one that is held might be bounded");
static NEGATIVE_COUNT: Check = Check::new("count.negative", "the number of messages might be negative");

#[derive(Clone, Copy)]
pub(super) struct Account(&'static str);

const RELEASE: [Account; 2] = [Account("$must_release_bounded"), Account("$must_release_fresh")];
const SEND: [Account; 2] = [Account("$must_send_bounded"), Account("$must_send_fresh")];
const TOKEN: [Account; 2] = [Account("$token_bounded"), Account("$token_fresh")];
const RECEIVE: Account = Account("$may_receive");
const CREDIT_TOKEN: Account = Account("$token_credit");

pub(super) fn declare(generated: &mut Generated) {
    RELEASE.iter().for_each(|it| generated.add(Builder::NONE.member(it.0, Decl::Field(Type::Bool)).if_used()));
    for account in [SEND, TOKEN, [RECEIVE, CREDIT_TOKEN]].concat() {
        generated.resource(Builder::NONE, account.0, Builder::NONE.null());
    }
}

/// The bounded and the fresh account of an obligation; twice the same for a credit.
pub(super) fn accounts(kind: Kind) -> [Account; 2] {
    match kind {
        Kind::Release => RELEASE,
        Kind::Send => SEND,
        Kind::Token => TOKEN,
        Kind::CreditToken => [CREDIT_TOKEN; 2],
        Kind::Receive | Kind::Terminate | Kind::WaitsBelow => [RECEIVE; 2],
    }
}

impl Account {
    fn of(self, b: Builder, target: &Expr) -> Expr {
        if RELEASE.iter().any(|it| it.0 == self.0) {
            b.field(target, self.0)
        } else {
            b.predicate(self.0, [target.clone()])
        }
    }

    pub(super) fn held(self, b: Builder, target: &Expr) -> Expr {
        b.perm(self.of(b, target))
    }

    /// That `fact` holds of every target of which something is held.
    pub(super) fn for_all(self, b: Builder, fact: impl Fn(Expr) -> Expr) -> Expr {
        let each = Var::fresh("held", Type::Ref);
        b.forperm(vec![each.clone()], self.of(b, &b.var(&each)), fact(b.var(&each)))
    }
}

/// Moves the permissions of one atom, whose expressions are variables or literals. `b` has the error's origin.
pub(super) struct Transfer<'a> {
    pub b: Builder,
    pub atom: &'a Atom,
    pub mode: ObligationMode,
    pub out: &'a mut Block,
}

impl Transfer<'_> {
    pub(super) fn take(&mut self, is_bounded: bool) {
        let (b, atom) = (self.b, self.atom);
        self.out.extend(atom.count.iter().map(|count| b.inhale(atom.guarded(b, b.le(0, count)))));
        let mut amount = self.amount();
        // In this mode a credit and a debt cancel.
        if self.mode == ObligationMode::Deadlock && matches!(atom.kind, Kind::Send | Kind::Receive) {
            amount = self.spend(if atom.kind == Kind::Send { RECEIVE } else { SEND[1] }, &amount, None);
        }
        let account = accounts(atom.kind)[usize::from(!is_bounded || self.mode != ObligationMode::Full)];
        self.out.push(b.inhale(b.acc_part(account.of(b, &atom.target), amount)));
    }

    /// Without wait levels nothing else keeps a lock from being taken twice, which would prove anything.
    pub(super) fn assert_not_held(&mut self) {
        let reason = self.reason(&ALREADY_HELD);
        let is_free = reason.eq(RELEASE[1].held(reason, &self.atom.target), reason.no_perm());
        self.out.push(self.b.assert(self.atom.guarded(reason, is_free)));
    }

    /// Gives bounded obligations if `may_be_bounded` holds, then fresh ones. What is still missing is paid with a
    /// credit token, or mints the dual of a message, or is an error.
    pub(super) fn give(&mut self, may_be_bounded: Option<Expr>) {
        let (b, atom) = (self.b, self.atom);
        let reason = self.reason(&NEGATIVE_COUNT);
        self.out.extend(atom.count.iter().map(|count| b.assert(atom.guarded(reason, reason.le(0, count)))));
        let ([bounded, fresh], mut missing) = (accounts(atom.kind), self.amount());
        if !matches!(atom.kind, Kind::Send | Kind::Receive) {
            self.assert_held(None, self.missing_check());
            if atom.kind.is_duty()
                && self.mode == ObligationMode::Full
                && !may_be_bounded.as_ref().is_some_and(Expr::is_true)
            {
                let check = if may_be_bounded.is_some() { &NOT_SMALLER } else { &NOT_FRESH };
                self.assert_held(Some(may_be_bounded.clone().unwrap_or_else(|| b.bool(false))), check);
            }
        }
        if let Some(condition) = may_be_bounded.filter(|_| atom.kind.is_duty()) {
            missing = self.spend(bounded, &missing, Some(condition));
        }
        let last = match atom.kind {
            Kind::Release => fresh,
            Kind::CreditToken => CREDIT_TOKEN,
            kind => {
                missing = self.spend(fresh, &missing, None);
                match kind {
                    Kind::Token => CREDIT_TOKEN,
                    _ => {
                        let dual = if kind == Kind::Send { RECEIVE } else { SEND[1] };
                        return self.out.push(b.inhale(b.acc_part(dual.of(b, &atom.target), missing)));
                    }
                }
            }
        };
        self.out.push(b.exhale(b.acc_part(last.of(b, &atom.target), missing)));
    }

    /// Asserts that the atom is held, without minting.
    pub(super) fn assert(&mut self) {
        let needs_fresh = self.atom.kind.is_duty() && self.atom.measure.is_none();
        self.assert_held(needs_fresh.then(|| self.b.bool(false)), self.missing_check());
    }

    fn missing_check(&self) -> &'static Check {
        match self.atom.kind {
            Kind::Release => &NOT_HELD,
            Kind::Token | Kind::CreditToken => &NO_TOKEN,
            _ => &NO_CREDIT,
        }
    }

    /// Bounded obligations count only under `condition`, if there is one.
    fn assert_held(&mut self, condition: Option<Expr>, check: &'static Check) {
        let (b, Atom { kind, target, .. }) = (self.reason(check), self.atom);
        let [bounded, fresh] = accounts(*kind).map(|account| account.held(b, target));
        let bounded = condition.into_iter().fold(bounded, |held, condition| b.cond(condition, held, b.no_perm()));
        let mut held = if kind.is_duty() { b.add(bounded, fresh) } else { fresh };
        if *kind == Kind::Token {
            held = b.add(held, CREDIT_TOKEN.held(b, target));
        }
        self.out.push(self.b.assert(b.le(self.amount(), held)));
    }

    /// Exhales as much of `wanted` as the account holds, if `condition` allows. Returns the rest.
    fn spend(&mut self, account: Account, wanted: &Expr, condition: Option<Expr>) -> Expr {
        let (b, spent) = (self.b, Var::fresh("spent", Type::Perm));
        let held = account.held(b, &self.atom.target);
        let most = b.cond(b.lt(&held, wanted), &held, wanted);
        let amount =
            condition.into_iter().filter(|it| !it.is_true()).fold(most, |most, it| b.cond(it, most, b.no_perm()));
        self.out.extend([b.define(&spent, amount), b.exhale(b.acc_part(account.of(b, &self.atom.target), &spent))]);
        b.sub(wanted, spent)
    }

    fn amount(&self) -> Expr {
        let b = self.b;
        let whole = self.atom.count.as_ref().map_or_else(|| b.write(), |count| b.mul(count, b.write()));
        self.atom.guard.iter().fold(whole, |whole, guard| b.cond(guard, whole, b.no_perm()))
    }

    fn reason(&self, check: &'static Check) -> Builder {
        Builder::check(self.atom.origin.span, check)
    }
}
