//! Predicates, those of interfaces, and predicates as values.
//!
//! An interface's predicate and all that implement it form a family, which is one Viper predicate over interface
//! values. Its body selects by dynamic type, and is abstract for types that are not known here.
//!
//! A predicate value is a term that names a predicate and its fixed arguments. Applying one gives an instance of an
//! abstract predicate, which `fold` and `unfold` trade for an instance of the named one.

use std::collections::HashMap;

use viper_ast::{self as vpr, Builder, Name};
use viperkit_go::CheckKind;
use viperkit_go::tree::{self as go, ExprKind, FuncId, FuncKind, Role};

use crate::frame::Frame;
use crate::names::sorts_hint;
use crate::{Encoder, Key, apply, bound, errors, plain};

#[derive(Default)]
pub struct Families {
    /// For each predicate in a family, another one of it; the first stands for the family.
    parents: HashMap<FuncId, FuncId>,
    /// The predicates of each family, under the first.
    members: HashMap<FuncId, Vec<FuncId>>,
}

impl Families {
    pub fn of(go: &go::Program) -> Families {
        let mut families = Families::default();
        let abstract_predicates =
            go.funcs().filter(|&func| go[func].role == Role::Abstract && go[func].kind == FuncKind::Predicate);
        families.parents.extend(abstract_predicates.map(|func| (func, func)));
        for it in go.implementations.iter().filter(|it| go[it.member].kind == FuncKind::Predicate) {
            let (member, target) = (families.root(it.member), families.root(it.target));
            families.parents.insert(target.unwrap_or(it.target), member.unwrap_or(it.member));
        }
        for func in go.funcs() {
            if let Some(root) = families.root(func) {
                families.members.entry(root).or_default().push(func);
            }
        }
        families
    }

    pub fn root(&self, mut predicate: FuncId) -> Option<FuncId> {
        loop {
            match *self.parents.get(&predicate)? {
                parent if parent == predicate => return Some(parent),
                parent => predicate = parent,
            }
        }
    }
}

impl<'p> Encoder<'p> {
    /// The name and the Viper arguments of an instance.
    pub(crate) fn instance(&mut self, func: FuncId, mut args: Vec<vpr::Expr>) -> (FuncId, Vec<vpr::Expr>) {
        let Some(root) = self.families.root(func) else { return (func, args) };
        args[0] = self.boxed(&args[0], self.go[self.go[func].params[0]].ty);
        (root, args)
    }

    pub(crate) fn predicate_instance(&mut self, func: FuncId, args: Vec<vpr::Expr>, b: Builder) -> vpr::Expr {
        let (root, args) = self.instance(func, args);
        b.predicate(self.func(root), args)
    }

    pub(crate) fn encode_predicate(&mut self, id: FuncId, name: &Name) -> vpr::Member {
        let func = &self.go[id];
        let params = self.variables(&func.params);
        self.frame.blame = (func.span, &errors::PREDICATE);
        if self.families.root(id).is_none() {
            let body = if let go::Body::Expr(body) = &func.body { Some(self.assertion(body)) } else { None };
            return Builder::claim(func.span).member(name, vpr::Predicate::new(params, body));
        }
        let (b, args) = (plain(), plain().vars(&params));
        let unknown = self.once(Key::OfFunc("unknown", id), format!("{name}_of_unknown_type"), |_, _| {
            vpr::Predicate::new(params.clone(), None).into()
        });
        let (mut body, mut span) = (b.predicate(unknown, args.clone()), func.span);
        for (target, source) in self.family_members(id) {
            let (it, ty) = (&self.go[target], self.go[self.go[target].params[0]].ty);
            let vars = it
                .params
                .iter()
                .copied()
                .zip([self.unboxed(&args[0], ty)].into_iter().chain(args[1..].iter().cloned()))
                .collect();
            let frame = Frame {
                vars,
                checking: self.is_verified(target),
                blame: (it.span, &errors::PREDICATE),
                ..Frame::default()
            };
            let own = self.in_frame(frame, |encoder| encoder.assertion(source));
            body = b.cond(b.eq(apply("dynamic_type", [&args[0]]), self.type_number(ty)), own, body);
            span = if self.is_verified(target) { it.span } else { span };
        }
        Builder::claim(span).member(name, vpr::Predicate::new(params, Some(body)))
    }

    /// The predicates with a body in the family `root`.
    pub(crate) fn family_members(&mut self, root: FuncId) -> Vec<(FuncId, &'p go::Expr)> {
        let (go, mut members) = (self.go, Vec::<(FuncId, &go::Expr)>::new());
        for func in self.families.members.get(&root).cloned().unwrap_or_default() {
            let go::Body::Expr(body) = &go[func].body else { continue };
            let receiver = |func: FuncId| go[go[func].params[0]].ty;
            if self.is_interface(receiver(func)) || members.iter().any(|(known, _)| receiver(*known) == receiver(func))
            {
                self.unsupported(go[func].span, "one type cannot implement an interface's predicate in two ways");
            }
            members.push((func, body));
        }
        members.sort_by_cached_key(|(func, _)| self.func_hint(*func));
        members
    }

    pub(crate) fn predicate_value(&mut self, partial: &go::Partial, args: Vec<vpr::Expr>) -> vpr::Expr {
        let (b, func, result) = (plain(), &self.go[partial.func], vpr::Type::named("PredicateValue"));
        let sorts: Vec<_> = partial.fixed.iter().map(|&index| self.sort(self.go[func.params[index]].ty)).collect();
        let key = Key::Partial("value", partial.clone());
        let fixed: String = partial.fixed.iter().map(|index| format!("_{index}")).collect();
        let name = self.uninterpreted(
            key,
            format!("{}_value{fixed}", self.func_hint(partial.func)),
            &sorts,
            result.clone(),
            |encoder, name| {
                let vars: Vec<_> = sorts.iter().map(|sort| vpr::Var::fresh("x", sort.clone())).collect();
                let value = b.call(name, b.vars(&vars));
                let number = encoder.naming.number(name.text().as_bytes());
                // Predicates of one family are one predicate, so their values are not told apart.
                let kind = encoder
                    .families
                    .root(partial.func)
                    .is_none()
                    .then(|| b.eq(apply("predicate_kind", [&value]), number));
                let mut facts = Vec::from_iter(kind);
                for (position, var) in vars.iter().enumerate() {
                    let key = Key::OfSorts("argument", vec![var.ty.clone()]);
                    let getter = encoder.uninterpreted(
                        key,
                        format!("predicate_argument_{}", sorts_hint(&sorts[position..=position])),
                        &[result.clone(), vpr::Type::Int],
                        var.ty.clone(),
                        |_, _| Vec::new(),
                    );
                    facts.push(b.eq(apply(getter, [&value, &b.int(position)]), var));
                }
                vec![b.forall(vars, vec![vec![value]], b.all(facts))]
            },
        );
        b.call(name, args)
    }

    /// The instance for a predicate value, which comes first, and its arguments.
    pub(crate) fn applied(&mut self, operands: Vec<vpr::Expr>, sorts: Vec<vpr::Type>, b: Builder) -> vpr::Expr {
        let name =
            self.once(Key::OfSorts("applied", sorts.clone()), format!("applied_{}", sorts_hint(&sorts)), |_, _| {
                vpr::Predicate::new(sorts.into_iter().map(|sort| bound("x", sort).0).collect(), None).into()
            });
        b.predicate(name, operands)
    }

    /// A predicate instance as it is written, without `acc`.
    pub(crate) fn written_instance(&mut self, e: &'p go::Expr) -> vpr::Expr {
        let b = Builder::claim(e.span);
        if let ExprKind::Call { func, .. } = e.kind {
            let args = self.arguments(func, &e.args);
            return self.predicate_instance(func, args, b);
        }
        let (operands, sorts) = (self.values_of(&e.args), e.args.iter().map(|arg| self.sort(arg.ty)).collect());
        self.applied(operands, sorts, b)
    }

    /// The instance and the amount of `P(..)` or `acc(P(..), p)`.
    pub(crate) fn instance_and_amount(&mut self, e: &'p go::Expr) -> (&'p go::Expr, vpr::Expr) {
        if e.kind == ExprKind::Acc { (&e.args[0], self.value(&e.args[1])) } else { (e, plain().write()) }
    }

    pub(crate) fn fold_or_unfold(&mut self, kind: CheckKind, e: &'p go::Expr) {
        let (b, blamed) = (Builder::claim(self.frame.blame.0), self.blamed());
        if let ExprKind::Call { func, .. } = e.kind
            && self.go[func].role == Role::Operation
        {
            let open = b.open_io(self.func(func), self.values_of(&e.args));
            return self.emit(open);
        }
        let (source, amount) = self.instance_and_amount(e);
        let written = self.written_instance(source);
        let Some(ExprKind::PredicateValue(partial)) =
            source.args.first().map(|first| &first.kind).filter(|_| source.kind == ExprKind::PredicateApply)
        else {
            let access = Builder::claim(e.span).acc_part(written, amount);
            return self.emit(if kind == CheckKind::Fold { b.fold(access) } else { b.unfold(access) });
        };
        // The operands may read what the fold takes away.
        let mut fixed = source.args[0].args.iter();
        let mut open = source.args[1..].iter();
        let operands: Vec<_> = (0..self.go[partial.func].params.len())
            .filter_map(|index| if partial.fixed.contains(&index) { fixed.next() } else { open.next() })
            .collect();
        let amount = self.saved(amount, vpr::Type::Perm);
        operands.iter().for_each(|operand| self.evaluate_now(operand));
        let args = operands.into_iter().map(|operand| self.value(operand)).collect();
        let named = b.acc_part(self.predicate_instance(partial.func, args, b), &amount);
        let applied = b.acc_part(self.written_instance(source), amount);
        let steps = match kind {
            CheckKind::Fold => [b.fold(&named), blamed.exhale(&named), blamed.inhale(applied)],
            _ => [blamed.exhale(applied), blamed.inhale(&named), b.unfold(named)],
        };
        steps.into_iter().for_each(|step| self.emit(step));
    }

    /// `critical p (..)`: the region borrows the invariant, which no enclosing region may have open.
    pub(crate) fn critical(&mut self, established: &'p go::Expr, body: &'p [go::Stmt]) {
        let (span, sort) = (self.frame.blame.0, vpr::Type::named("PredicateValue"));
        self.ghostly(|encoder| encoder.evaluate_now(&established.args[0]));
        let (invariant, is_invariant) = (self.value(&established.args[0]), self.value(established));
        self.emit(Builder::check(span, &errors::NOT_AN_INVARIANT).assert(is_invariant));
        let b = Builder::check(span, &errors::ALREADY_OPEN);
        let closed = b.all(self.frame.open_invariants.iter().map(|open| b.ne(open, &invariant)));
        self.emit(b.assert(closed));
        let b = Builder::check(span, &errors::NOT_RESTORED);
        let instance = self.applied(vec![invariant.clone()], vec![sort], b);
        self.emit(b.inhale(&instance));
        self.frame.open_invariants.push(invariant);
        self.stmts(body);
        self.frame.open_invariants.pop();
        self.emit(b.exhale(instance));
    }
}
