//! Predicates. A predicate method and its overrides are one family: an instance holds the body of every class that its
//! object belongs to. For an object of an unknown class it also holds an abstract rest, which only an unfolding yields.

use viper_ast::{Builder, Check, Expr, Member, Name, Predicate, Var};
use viperkit_python::{ClassId, FunctionId, Receiver, StmtKind};

use crate::context::{Encoded, Encoder, Frame, Need, Slot, unsupported};
use crate::types::all;

static UNKNOWN_CLASS: Check = Check::new(
    "unknown.family.receiver.type",
    "the object might be of an unknown subclass, which may add to the predicate",
);
static NOT_FRAMED: Check = Check::new(
    "predicate.not.wellformed:family.member.not.framed",
    "this predicate might not be well defined by itself, as each one of a family must be",
);

impl Encoder<'_> {
    pub(crate) fn predicate(&mut self, id: FunctionId, name: &Name) -> Encoded<Member> {
        let (function, (params, mut parts)) = (&self.program[id], self.enter(id)?);
        let b = self.claim(function.span);
        if function.body.is_none() || self.is_message_invariant(id) {
            return Ok(b.member(name, Predicate::new(params, None)));
        }
        if function.overrides.is_some() {
            // Only to check that it frames itself: calls name the first predicate of the family.
            parts.push(self.predicate_body(id)?);
            return Ok(self
                .check(function.span, &NOT_FRAMED)
                .member(name, Predicate::new(params, Some(all(b, parts)))));
        }
        parts.push(self.family(id)?);
        // A lock hands its invariant from `release` to `acquire` unopened, so all its classes have to be known.
        if let Some(class) = function.class.filter(|&class| {
            function.receiver == Receiver::Instance && class != ClassId::LOCK && class != ClassId::CHANNEL
        }) {
            let (plain, check) = (self.plain(function.span), self.check(function.span, &UNKNOWN_CLASS));
            let is_known =
                self.is_among(plain, &plain.call("class_of", [plain.var(&params[0])]), self.program.descendants(class));
            let rest = check.acc(check.predicate(self.need(Need::FamilyRest(id)), plain.vars(&params)));
            parts.push(plain.implies(plain.not(is_known), rest));
        }
        Ok(b.member(name, Predicate::new(params, Some(all(b, parts)))))
    }

    fn predicate_body(&mut self, id: FunctionId) -> Encoded<Expr> {
        match self.program[id].body.as_deref().and_then(<[_]>::first).map(|stmt| &stmt.kind) {
            Some(StmtKind::Return(body)) => self.clause(body),
            _ => Err(unsupported(self.program[id].span, "this predicate")),
        }
    }

    /// The bodies of `root` and its overrides, over the parameters of `root`.
    pub(crate) fn family(&mut self, root: FunctionId) -> Encoded<Expr> {
        let (program, b) = (self.program, self.plain(self.program[root].span));
        let mut parts = vec![self.predicate_body(root)?];
        for id in program.overriders(root) {
            let (Some(class), span) = (program[id].class, program[id].span) else { continue };
            if program[id].receiver != Receiver::Instance || !program[id].type_params.is_empty() {
                return Err(unsupported(span, "an override of a static or generic predicate"));
            }
            self.need(Need::Function(id));
            let args: Vec<_> = program[root].params.iter().map(|param| self.frame.vars[&param.var].clone()).collect();
            let receiver = args[0].expr.clone();
            let body = self.in_frame(Frame { function: Some(id), ..Frame::default() }, |encoder| {
                encoder.bind_type_parameters(b, class, &receiver);
                for (param, value) in program[id].params.iter().zip(args) {
                    let (slot, ty) = (Slot::Var(param.var), &program[param.var].ty);
                    let rep = encoder.rep(slot, ty);
                    let content = encoder.convert(&value, rep)?;
                    encoder.frame.vars.insert(param.var, encoder.read(slot, content, rep, ty.clone()));
                }
                encoder.predicate_body(id)
            })?;
            parts.push(b.implies(self.instance(b, &receiver, class), body));
        }
        Ok(all(b, parts))
    }

    pub(crate) fn family_rest(&mut self, id: FunctionId, name: &Name) -> Member {
        let function = &self.program[id];
        let values =
            function.params.iter().map(|param| self.rep(Slot::Var(param.var), &self.program[param.var].ty).sort());
        let sorts = values.chain(function.type_params.iter().map(|_| crate::types::type_sort()));
        let params = sorts.map(|sort| Var::fresh("x", sort)).collect();
        Builder::bookkeeping(function.span).member(name, Predicate::new(params, None))
    }
}
