//! `lock Name(cell) { invariant }`, and `proc name(parameters) -> result requires … ensures … { … }`.

use viperkit::ast::{Builder, Decl, Expr, Ext, Invariant, Method, Name, ObligationMode, Program, Type, Var};
use viperkit::{Diagnostic, FileId, Sources};

use crate::reader::{Local, Read, Reader};

/// The one field: a cell is an object that holds an integer.
pub const VALUE: &str = "value";

pub fn program(sources: &Sources, file: FileId) -> Read<Program> {
    let mut reader = Reader::new(file, sources.text(file));
    reader.members.push(Builder::NONE.member(VALUE, Decl::Field(Type::Int)));
    while !reader.peek().is_empty() {
        reader.declaration()?;
    }
    let mut program = Program::new(reader.members);
    // Latch has no measures, so it asks for freedom from deadlock and not for termination.
    program.options.obligations = ObligationMode::Deadlock;
    Ok(program)
}

impl Reader<'_> {
    fn declaration(&mut self) -> Read<()> {
        let (start, is_lock) = (self.here(), self.eat("lock"));
        if !is_lock {
            self.expect("proc")?;
        }
        let name = Name::new(self.word()?);
        let b = self.since(start);
        self.scope.clear();
        let decl: Decl = if is_lock { self.lock()?.into() } else { self.procedure(Some(&name))?.into() };
        self.members.push(b.member(name, decl));
        Ok(())
    }

    fn lock(&mut self) -> Read<Invariant> {
        let params = self.list(|it| Ok(Var::fresh(it.word()?, Type::Ref)))?;
        self.scope.extend(params.iter().map(|var| Local { var: var.clone(), spec: None }));
        self.expect("{")?;
        let body = self.expr()?;
        self.expect("}")?;
        Ok(Invariant::monitor(params, body))
    }

    /// All after the name of a procedure, or after `fn`. Without a body it is a specification for closures.
    pub fn procedure(&mut self, name: Option<&Name>) -> Read<Method> {
        let params = self.list(Self::typed)?;
        let result = self.eat("->").then(|| self.typed()).transpose()?;
        let mut method = Method::new(vars(&params), vars(result.as_slice()));
        method.pres.extend(params.iter().filter_map(implements));
        method.posts.extend(result.iter().filter_map(implements));
        self.procedures.extend(name.map(|name| (name.clone(), (method.clone(), result.and_then(|it| it.spec)))));
        while self.eat("requires") {
            method.pres.push(self.expr()?);
        }
        while self.eat("ensures") {
            method.posts.push(self.expr()?);
        }
        method.body = (!self.eat(";")).then(|| self.block()).transpose()?;
        Ok(method)
    }

    /// `name: type`, where the type of a closure is the name of its specification.
    fn typed(&mut self) -> Read<Local> {
        let name = self.word()?;
        self.expect(":")?;
        let start = self.here();
        let (ty, spec) = match self.word()? {
            "int" => (Type::Int, None),
            "bool" => (Type::Bool, None),
            "cell" => (Type::Ref, None),
            spec if self.procedures.contains_key(&Name::new(spec)) => (Type::Closure, Some(Name::new(spec))),
            other => return Err(Diagnostic::type_error(start, format!("there is no type `{other}`"))),
        };
        let local = Local { var: Var::fresh(name, ty), spec };
        self.scope.push(local.clone());
        Ok(local)
    }
}

pub fn vars(locals: &[Local]) -> Vec<Var> {
    locals.iter().map(|local| local.var.clone()).collect()
}

/// What the type of a closure says about it.
pub fn implements(local: &Local) -> Option<Expr> {
    Some(Builder::NONE.ext(Ext::Implements(local.spec.clone()?), [(&local.var).into()]))
}
