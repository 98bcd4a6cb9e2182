//! Parses the declarations of core Viper.

use viperkit_common::Diagnostic;

use super::lexer::Kind;
use super::{Parsed, Parser};
use crate::{
    Adt, Axiom, Builder, Constructor, Decl, Domain, DomainFunction, Expr, Function, Method, Name, Predicate, Program,
    Throws, Type, Var,
};

impl Parser<'_> {
    pub(super) fn top_level(&mut self, program: &mut Program) -> Parsed<()> {
        let mut annotations = Vec::new();
        while self.eat("@") {
            annotations.push(self.annotation()?);
        }
        match self.peek().text {
            ";" => return self.expect(";"),
            "import" => return self.import(),
            "option" => return self.option(&mut program.options),
            "define" => return self.expect("define").and_then(|()| self.skip_definition()),
            "field" | "function" | "predicate" | "method" | "domain" | "adt" | "io" | "monitor" | "channel"
            | "module" => {}
            _ => return Err(self.expected("a declaration")),
        }
        let start = self.next();
        (self.type_params, self.result) = (Vec::new(), None);
        self.scope.macros.clear();
        loop {
            let (b, name) = (Builder::claim(start.span.to(self.peek().span)), self.name()?);
            let decl = self.scoped(|p| match start.text {
                "field" => p.expect(":").and_then(|()| p.ty()).map(Decl::Field),
                "function" => p.function().map(Decl::from),
                "predicate" => Ok(Predicate::new(p.params()?, p.expr_body()?).into()),
                "method" => p.method().map(Decl::from),
                "domain" => p.domain().map(Decl::from),
                "adt" => p.adt().map(Decl::from),
                word => p.extension_decl(word),
            })?;
            program.members.push(annotations.iter().cloned().fold(b.member(name, decl), crate::Member::annotated));
            if start.text != "field" || !self.eat(",") {
                return Ok(());
            }
        }
    }

    /// The caller of `parse` loads files, and the printer imports the orders that measures need.
    fn import(&mut self) -> Parsed<()> {
        self.next();
        if !self.eat("<") {
            return self.string().map(drop);
        }
        while !self.eat(">") {
            if self.next().kind == Kind::End {
                return Err(self.expected("`>`"));
            }
        }
        Ok(())
    }

    pub(super) fn expr_body(&mut self) -> Parsed<Option<Expr>> {
        self.optional("{", |p| {
            let body = p.expr()?;
            p.expect("}").map(|()| body)
        })
    }

    pub(super) fn returns(&mut self) -> Parsed<Vec<Var>> {
        Ok(self.optional("returns", Self::params)?.unwrap_or_default())
    }

    fn function(&mut self) -> Parsed<Function> {
        let params = self.params()?;
        self.expect(":")?;
        let mut it = Function::new(params, self.ty()?);
        self.result = Some(it.result.clone());
        while self.clauses("requires", &mut it.pres)?
            || self.clauses("ensures", &mut it.posts)?
            || self.decreases(&mut it.decreases)?
        {}
        it.body = self.expr_body()?;
        Ok(it)
    }

    fn method(&mut self) -> Parsed<Method> {
        let mut it = Method::new(self.params()?, self.returns()?);
        let signature = self.scope.values.len();
        (it.placement, it.forwards, it.binds) =
            (self.optional("in", Self::placement)?, self.eat("forwards"), self.binds()?);
        while self.clauses("requires", &mut it.pres)?
            || self.clauses("ensures", &mut it.posts)?
            || self.decreases(&mut it.decreases)?
        {}
        if self.eat("throws") {
            let word = self.word()?;
            let mut throws = Throws::new(self.declare(word, Type::Ref), Vec::new());
            self.clauses("ensures", &mut throws.posts)?;
            it.throws = Some(throws);
        }
        self.scope.values.truncate(signature);
        it.body = self.sees("{").then(|| self.block()).transpose()?;
        Ok(it)
    }

    fn type_parameters(&mut self) -> Parsed<Vec<Name>> {
        self.type_params = if self.sees("[") { self.list("[", "]", Self::name)? } else { Vec::new() };
        Ok(self.type_params.clone())
    }

    fn domain(&mut self) -> Parsed<Domain> {
        let mut it = Domain { type_params: self.type_parameters()?, ..Domain::default() };
        if self.eat("interpretation") {
            it.interpretations = self.list("(", ")", |p| {
                let backend = p.word()?.to_owned();
                p.expect(":")?;
                Ok((backend, p.string()?))
            })?;
        }
        self.expect("{")?;
        while !self.eat("}") {
            if self.eat("@") {
                self.annotation()?;
            } else if self.eat("axiom") {
                let name = self.sees_name().then(|| self.name()).transpose()?;
                it.axioms.push(Axiom { name, body: self.expr_body()?.ok_or_else(|| self.expected("`{`"))? });
            } else if !self.eat(";") {
                it.functions.push(self.scoped(Self::domain_function)?);
            }
        }
        Ok(it)
    }

    fn domain_function(&mut self) -> Parsed<DomainFunction> {
        let unique = self.eat("unique");
        self.expect("function")?;
        let name = self.name()?;
        let params = self
            .list("(", ")", |p| if p.ahead(1).text == ":" { p.typed_var() } else { Ok(Var::fresh("arg", p.ty()?)) })?;
        self.expect(":")?;
        let (result, interpretation) = (self.ty()?, self.optional("interpretation", Self::string)?);
        Ok(DomainFunction { name, params, result, unique, interpretation })
    }

    fn adt(&mut self) -> Parsed<Adt> {
        let mut it = Adt { type_params: self.type_parameters()?, constructors: Vec::new() };
        self.expect("{")?;
        while !self.eat("}") {
            if !self.eat(";") {
                it.constructors.push(Constructor::new(self.name()?, self.params()?));
            }
        }
        if self.sees("derives") {
            return Err(Diagnostic::unsupported(self.peek().span, "`derives` is not supported: declare the function"));
        }
        Ok(it)
    }
}
