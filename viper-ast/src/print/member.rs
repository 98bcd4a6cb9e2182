//! Prints declarations.

use super::Writer;
use crate::{Adt, Decl, Domain, Expr, IoOperation, Member, Method, Module, Name, Space, Stage, Var};

impl Writer<'_> {
    pub(super) fn member(&mut self, member: &Member) -> &mut Self {
        self.node(member.origin, |w| {
            member.annotations.iter().for_each(|annotation| _ = w.annotation(annotation).line());
            let word = match &member.decl {
                Decl::Field(_) => "field ",
                Decl::Function(_) => "function ",
                Decl::Predicate(_) => "predicate ",
                Decl::Method(_) => "method ",
                Decl::Domain(_) => "domain ",
                Decl::Adt(_) => "adt ",
                Decl::Io(_) => "io ",
                Decl::Invariant(it) if it.message.is_some() => "channel ",
                Decl::Invariant(_) => "monitor ",
                Decl::Module(_) => "module ",
            };
            w.put(word).global(member.space(), &member.name).decl(&member.decl);
        })
    }

    fn decl(&mut self, decl: &Decl) -> &mut Self {
        match decl {
            Decl::Field(ty) => self.put(": ").ty(ty),
            Decl::Function(it) => {
                self.params(&it.params).put(": ").ty(&it.result).clauses("requires", &it.pres);
                self.clauses("ensures", &it.posts).decreases(&it.decreases).expr_body(it.body.as_ref())
            }
            Decl::Predicate(it) => self.params(&it.params).expr_body(it.body.as_ref()),
            Decl::Method(it) => self.method(it),
            Decl::Domain(it) => self.domain(it),
            Decl::Adt(it) => self.adt(it),
            Decl::Io(it) => self.io(it),
            Decl::Invariant(it) => {
                self.params(&it.params);
                it.message.iter().for_each(|message| _ = self.put(" carries ").params(message));
                self.expr_body(Some(&it.body))
            }
            Decl::Module(it) => self.module(it),
        }
    }

    fn params(&mut self, params: &[Var]) -> &mut Self {
        self.put("(").declare(params).put(")")
    }

    fn returns(&mut self, results: &[Var]) -> &mut Self {
        if results.is_empty() { self } else { self.put(" returns ").params(results) }
    }

    fn expr_body(&mut self, body: Option<&Expr>) -> &mut Self {
        let Some(body) = body else { return self };
        self.line().put("{").indented(|w| _ = w.line().expr(body)).line().put("}")
    }

    fn method(&mut self, it: &Method) -> &mut Self {
        self.params(&it.params).returns(&it.returns);
        if let Some(placement) = &it.placement {
            self.put(" in ").name(&placement.module).put(&match placement.stage {
                Stage::Ordinary => String::new(),
                Stage::MayInit => " mayInit".to_owned(),
                Stage::Entry => " entry".to_owned(),
                Stage::Level(level) => format!(" level {level}"),
            });
        }
        self.put(if it.forwards { " forwards" } else { "" }).binds(&it.binds);
        self.clauses("requires", &it.pres).clauses("ensures", &it.posts).decreases(&it.decreases);
        if let Some(throws) = &it.throws {
            self.scope(|w| {
                let spelling = w.locals.declare(&throws.exception.name);
                w.indented(|w| _ = w.line().put("throws ").put(&spelling).clauses("ensures", &throws.posts));
            });
        }
        self.out.contract_end = Some(self.out.text.len());
        it.body.iter().for_each(|body| _ = self.line().block(body));
        self
    }

    fn type_params(&mut self, params: &[Name]) -> &mut Self {
        if params.is_empty() { self } else { self.put("[").commas(params, Self::label).put("]") }
    }

    fn domain(&mut self, it: &Domain) -> &mut Self {
        self.type_params(&it.type_params);
        if !it.interpretations.is_empty() {
            self.put(" interpretation (");
            self.commas(&it.interpretations, |w, (backend, sort)| w.put(backend).put(": ").quoted(sort)).put(")");
        }
        self.put(" {").indented(|w| {
            for function in &it.functions {
                w.line().put(if function.unique { "unique function " } else { "function " }).name(&function.name);
                w.scope(|w| _ = w.put("(").bind(&function.params).put("): ").ty(&function.result));
                function.interpretation.iter().for_each(|name| _ = w.put(" interpretation ").quoted(name));
            }
            for axiom in &it.axioms {
                w.line().put("axiom ");
                axiom.name.iter().for_each(|name| _ = w.name(name).put(" "));
                w.put("{ ").expr(&axiom.body).put(" }");
            }
        });
        self.line().put("}")
    }

    fn adt(&mut self, it: &Adt) -> &mut Self {
        self.type_params(&it.type_params).put(" {").indented(|w| {
            for constructor in &it.constructors {
                w.line().name(&constructor.name).put("(");
                w.commas(&constructor.fields, |w, field| w.global(Space::Field, &field.name).put(": ").ty(&field.ty));
                w.put(")");
            }
        });
        self.line().put("}")
    }

    fn io(&mut self, it: &IoOperation) -> &mut Self {
        self.params(&it.inputs).returns(&it.outputs).put(if it.gap { " gap" } else { "" });
        self.clauses("terminates", it.terminates.as_slice()).clauses("measure", it.measure.as_slice());
        self.binds(&it.binds).expr_body(it.body.as_ref())
    }

    fn module(&mut self, it: &Module) -> &mut Self {
        self.put(if it.imports.is_empty() { "" } else { " imports " }).commas(&it.imports, Self::name);
        it.level.iter().for_each(|level| _ = self.put(&format!(" level {level}")));
        self.put(" {").indented(|w| {
            for unit in &it.units {
                w.line().put("unit");
                unit.initialiser.iter().for_each(|name| _ = w.put(" ").name(name));
                w.clauses("invariant", &unit.exclusive).clauses("dup invariant", &unit.duplicable);
            }
        });
        self.line().put("}")
    }
}
