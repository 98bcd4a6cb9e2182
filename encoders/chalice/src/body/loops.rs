//! A loop is Viper's loop. Like a callee, it has an amount `rd` and credits of its own.
//!
//! Its `lockchange` is relative to the start of the method. Chalice keeps the value of a field in the body while part
//! of its permission stays outside the loop; Viper forgets it, so the body is told.

use num_bigint::Sign;
use viper_ast::{Builder, Expr, Loop, Type};
use viperkit_chalice::tree::{self as ch, Op};

use super::Body;
use crate::assertion::{has_read, is_full};
use crate::checks;

impl Body<'_> {
    pub(super) fn while_loop(&mut self, stmt: &ch::Stmt, source: &ch::Loop) {
        let cx = self.cx;
        let b = Builder::bookkeeping(stmt.span);
        let (entry, kept) = (b.checking(&checks::INVARIANT_ENTRY), b.checking(&checks::INVARIANT_KEPT));
        let closes = self.moves_replaced(stmt);
        let is_private = |added: &&ch::Expr| closes && self.class.is_some_and(|class| cx.is_private(class, added));
        let (private, added): (Vec<_>, Vec<_>) = source.added.iter().partition(is_private);
        let clauses: Vec<_> = source.invariants.iter().chain(added).collect();
        let private = cx.assertions(private, &self.env);
        if closes {
            self.close_couplings(b, private.clone());
        }

        let outer_env = self.env.clone();
        self.fold_missing(&clauses, &outer_env, false);
        if has_read(clauses.iter().copied()) {
            let env = crate::env::Env { read: Some(self.declare("rd", Type::Perm).into()), ..self.env.clone() };
            self.choose_read(entry, &clauses, &env);
            self.env = env;
        }
        self.prepare_exhale(entry, &clauses, &self.env.clone(), false);
        let unchanged = self.unchanged_values(entry, &clauses);
        let outer_credits = self.credits.clone().map(|credits| {
            self.move_credits(entry, Sign::Minus, &clauses, &self.env.clone());
            let outer = self.define(b, "outer_credits", credits.ty.clone(), b.var(&credits));
            let residue = b.call("debt_level", [b.var(&outer)]);
            let own = self.credits_for(residue, &clauses, &self.env);
            self.emit(entry.assign(&credits, &own));
            (outer, b.eq(&credits, own))
        });

        let env = self.env.clone();
        let mut invariants = cx.assertions(clauses.iter().copied(), &env);
        invariants.extend(outer_credits.iter().map(|(_, fact)| fact.clone()));
        if self.changes_locks {
            let (b, listed) = (b.checking(&checks::LOOP_LOCKCHANGE), cx.exprs(&source.lockchange, &env));
            invariants.push(cx.same_locks(b, &env.old_thread.locks, &env.thread.locks, &listed));
        }
        let reopen = |it: &mut Self| {
            it.relate_levels();
            it.learn(b, &clauses, &env);
            if closes {
                it.open_couplings(b);
                it.assume(b.checking(&checks::WELL_FORMED), private.clone());
            }
        };
        let (known, hoisted) = (self.known.clone(), std::mem::take(&mut self.hoisted));
        let body = self.nested(|it| {
            it.assume(b, unchanged);
            reopen(it);
            it.statements(&source.body);
            if closes {
                it.close_couplings(b, private.clone());
            }
            it.prepare_exhale(kept, &clauses, &env, false);
            let end = b.checking(&checks::LOOP_END);
            if let Some(own) = it.settle_credits(end, &cx.leaves(clauses.iter().copied(), &env), &env) {
                it.out.extend(it.credits.iter().map(|credits| kept.assign(credits, &own)));
            }
            it.check_leaks(kept, end, invariants.clone());
        });
        let body = [std::mem::replace(&mut self.hoisted, hoisted), body].concat();
        self.known = known;
        self.emit(Builder::claim(stmt.span).while_loop(Loop::new(cx.expr(&source.condition, &env), invariants, body)));

        if let (Some((outer, _)), Some(credits)) = (outer_credits, self.credits.clone()) {
            self.emit(b.assign(credits, outer));
            self.move_credits(b, Sign::Plus, &clauses, &env);
        }
        self.env.read = outer_env.read;
        reopen(self);
    }

    /// Facts for the body: the fields of which the invariant takes only a part keep their values.
    fn unchanged_values(&mut self, b: Builder, clauses: &[&ch::Expr]) -> Vec<Expr> {
        let (cx, env) = (self.cx, self.env.clone());
        let leaves = cx.leaves(clauses.iter().copied(), &env);
        let mut kept = Vec::new();
        for leaf in leaves.iter().filter(|leaf| leaf.atom.op == Op::Access && !is_full(&leaf.atom.args[1])) {
            let Some(field) = leaf.field().filter(|&field| field != ch::FieldId::CHANNEL_MU) else { continue };
            let receiver = leaf.or_else(b, cx.expr(&leaf.atom.args[0].args[0], &env), b.null());
            let object = Expr::from(self.define(b, "owner", Type::Ref, receiver));
            let location = b.field(&object, cx.field(field));
            let stays = b.lt(cx.amount_in(&leaves, &object, field, &env), b.perm(&location));
            kept.push((self.define(b, "unchanged", Type::Bool, stays), location));
        }
        let Some(before) = (!kept.is_empty()).then(|| self.label("before_loop")) else { return Vec::new() };
        let fact = |(stays, at): (_, Expr)| {
            b.implies(b.and(stays, b.lt(b.no_perm(), b.perm(&at))), b.eq(&at, b.old_at(&before, &at)))
        };
        kept.into_iter().map(fact).collect()
    }
}
