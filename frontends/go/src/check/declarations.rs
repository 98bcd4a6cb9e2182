//! Package-level declarations, constants and type declarations.

use std::collections::HashMap;

use viperkit_common::{Diagnostic, Span};

use super::scope::{Context, Object};
use super::{Checker, FileRef};
use crate::syntax::ast::{self, Decl, ExprKind, Member, TypeLiteral};
use crate::tree::{FileInit, Package, PackageId};
use crate::types::{Type, TypeKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DeclarationId(pub usize);

pub struct Declaration<'a> {
    pub name: &'a ast::Name,
    pub file: FileRef,
    pub ghost: bool,
    pub kind: DeclarationKind<'a>,
    pub state: State,
}

#[derive(Clone, Copy)]
pub enum DeclarationKind<'a> {
    Const(ConstSource<'a>),
    /// A name of a `var` line, with the declaration of the line's first name.
    Var(&'a ast::ValueSpec, DeclarationId),
    Type(&'a ast::TypeSpec),
    Func(&'a ast::Func),
    Method(&'a ast::Func, DeclarationId),
    /// A variant of an ADT or a function of a domain, by its position in that type.
    Part(DeclarationId, usize),
}

/// Where a constant gets its value: its own line or an earlier one.
#[derive(Clone, Copy)]
pub struct ConstSource<'a> {
    source: &'a ast::ValueSpec,
    position: usize,
    iota: u64,
    count: usize,
}

pub enum State {
    Waiting,
    Resolving,
    Resolved(Object),
}

/// Each name of a `const` declaration with the source of its value.
pub fn constants(specs: &[ast::ValueSpec]) -> Vec<(&ast::Name, ConstSource<'_>)> {
    let mut found = Vec::new();
    for (iota, spec) in specs.iter().enumerate() {
        let source = specs[..=iota].iter().rfind(|earlier| !earlier.values.is_empty()).unwrap_or(spec);
        for (position, (name, _)) in spec.names.iter().enumerate() {
            found.push((name, ConstSource { source, position, iota: iota as u64, count: spec.names.len() }));
        }
    }
    found
}

/// The name of the type that a receiver refers to, and the names that it gives to the type's parameters.
pub fn receiver_base(receiver: &ast::Expr) -> (&ast::Expr, &[ast::Expr]) {
    match &receiver.kind {
        ExprKind::Unary(ast::Unary::Star, base) => receiver_base(base),
        ExprKind::Index(base, args) if base.name() == Some("gpointer") && args.len() == 1 => receiver_base(&args[0]),
        ExprKind::Index(base, args) => (base, args),
        _ => (receiver, &[]),
    }
}

impl<'a> Checker<'a> {
    /// Enters the names of a package, without resolving any.
    pub(super) fn collect(&mut self, package: PackageId) {
        let loaded = &self.loaded[package.0];
        let mut imports: Vec<_> = loaded.imports.iter().flatten().map(|&index| PackageId(index)).collect();
        imports.sort();
        imports.dedup();
        let file_init = |file: &ast::File| FileInit {
            span: file.package.span,
            globals: Vec::new(),
            invariants: Vec::new(),
            duplicable_invariants: Vec::new(),
            grants: Vec::new(),
            claims: Vec::new(),
            declarations: Vec::new(),
            init_functions: Vec::new(),
        };
        self.program.packages.push(Package {
            name: loaded.files.first().map(|file| file.package.text.clone()).unwrap_or_default(),
            library: loaded.folder.is_none() || (self.options.as_library && package == self.program.main),
            imports,
            files: loaded.files.iter().map(file_init).collect(),
        });
        self.package_scopes.push(HashMap::new());
        let first = self.declarations.len();
        let mut methods = Vec::new();
        for (index, file) in loaded.files.iter().enumerate() {
            let here = FileRef(package, index);
            self.distinct_qualifiers(here);
            for member in &file.members {
                match member {
                    Member::Func(func) if func.receiver.is_some() => methods.push((here, func)),
                    Member::Func(func) => self.enter(&func.name, here, func.ghost, DeclarationKind::Func(func)),
                    Member::Decl { decl, ghost } => self.enter_all(decl, here, *ghost),
                    Member::Implementation(_) => {}
                }
            }
        }
        (first..self.declarations.len()).for_each(|id| self.enter_parts(DeclarationId(id)));
        methods.into_iter().for_each(|(file, method)| self.enter_method(method, file));
    }

    fn distinct_qualifiers(&mut self, file: FileRef) {
        let mut seen = HashMap::new();
        for (import, &target) in self.file(file).imports.iter().zip(&self.loaded[file.0.0].imports[file.1]) {
            let name = self.qualifier(import, PackageId(target)).to_owned();
            if let Some(first) = seen.insert(name.clone(), import.span).filter(|_| name != "." && name != "_") {
                self.duplicate(&name, first, import.span);
            }
        }
    }

    pub(super) fn duplicate(&mut self, name: &str, first: Span, second: Span) {
        for (here, there) in [(first, second), (second, first)] {
            let error = Diagnostic::type_error(here, format!("`{name}` is declared twice"));
            self.report(error.with_label(there, "the other declaration"));
        }
    }

    fn enter_all(&mut self, decl: &'a Decl, file: FileRef, ghost: bool) {
        match decl {
            Decl::Const(specs) => {
                constants(specs)
                    .into_iter()
                    .for_each(|(name, it)| self.enter(name, file, ghost, DeclarationKind::Const(it)));
            }
            Decl::Var(specs) => {
                for spec in specs {
                    let kind = DeclarationKind::Var(spec, DeclarationId(self.declarations.len()));
                    spec.names.iter().for_each(|(name, _)| self.enter(name, file, ghost, kind));
                }
            }
            Decl::Type(specs) => {
                specs.iter().for_each(|spec| self.enter(&spec.name, file, ghost, DeclarationKind::Type(spec)))
            }
        }
    }

    fn add(&mut self, name: &'a ast::Name, file: FileRef, ghost: bool, kind: DeclarationKind<'a>) -> DeclarationId {
        self.declarations.push(Declaration { name, file, ghost, kind, state: State::Waiting });
        DeclarationId(self.declarations.len() - 1)
    }

    fn enter(&mut self, name: &'a ast::Name, file: FileRef, ghost: bool, kind: DeclarationKind<'a>) {
        let id = self.add(name, file, ghost, kind);
        let is_func = matches!(kind, DeclarationKind::Func(_));
        if name.text == "_" || (name.text == "init" && is_func) {
            return;
        }
        let reserved = matches!(kind, DeclarationKind::Func(func) if func.ghost || func.predicate)
            && !self.program[file.0].library
            && (name.text == "PredTrue" || self.is_basic_type_name(name));
        if reserved {
            self.error(name.span, format!("an annotation cannot redeclare the built-in `{}`", name.text));
            return;
        }
        match self.package_scopes[file.0.0].get(name.text.as_str()) {
            Some(first) => self.duplicate(&name.text, self.declarations[first.0].name.span, name.span),
            None => drop(self.package_scopes[file.0.0].insert(&name.text, id)),
        }
    }

    fn is_basic_type_name(&self, name: &ast::Name) -> bool {
        let stem = name.text.trim_end_matches(|c: char| c.is_ascii_digit());
        let width = &name.text[stem.len()..];
        matches!(
            (stem, width),
            ("bool" | "string" | "byte" | "rune", "") | ("int" | "uint", "" | "8" | "16" | "32" | "64")
        )
    }

    /// Enters the variants of an ADT, which yield to other declarations, and the functions of a domain.
    fn enter_parts(&mut self, id: DeclarationId) {
        let Declaration { kind: DeclarationKind::Type(spec), file, .. } = self.declarations[id.0] else { return };
        let ExprKind::Type(literal) = &spec.ty.kind else { return };
        match &**literal {
            _ if !spec.params.is_empty() => {}
            TypeLiteral::Adt(variants) => {
                for (index, (name, _)) in variants.iter().enumerate() {
                    let part = self.add(name, file, true, DeclarationKind::Part(id, index));
                    self.package_scopes[file.0.0].entry(&name.text).or_insert(part);
                }
            }
            TypeLiteral::Domain { functions, .. } => {
                for (index, function) in functions.iter().enumerate() {
                    self.enter(&function.name, file, true, DeclarationKind::Part(id, index));
                }
            }
            _ => {}
        }
    }

    fn enter_method(&mut self, method: &'a ast::Func, file: FileRef) {
        let Some(receiver) = &method.receiver else { return };
        let mut base = receiver_base(&receiver.ty).0;
        for _ in 0..self.declarations.len() {
            let Some(&owner) = base.name().and_then(|name| self.package_scopes[file.0.0].get(name)) else { break };
            let DeclarationKind::Type(spec) = self.declarations[owner.0].kind else { break };
            if spec.alias {
                base = receiver_base(&spec.ty).0;
                continue;
            }
            let id = self.add(&method.name, file, method.ghost, DeclarationKind::Method(method, owner));
            if let Some(first) = self.methods.entry(owner).or_default().insert(&method.name.text, id)
                && method.name.text != "_"
            {
                self.duplicate(&method.name.text, self.declarations[first.0].name.span, method.name.span);
            }
            return;
        }
        self.error(receiver.span, "a receiver's type must be declared in this package");
    }

    /// Checks a declaration whether or not anything uses it.
    pub(super) fn check_declaration(&mut self, id: DeclarationId) {
        match (self.resolve(id), self.declarations[id.0].kind) {
            (Object::GenericType(_) | Object::GenericFunc(_), _) => self.instantiate_for_all_types(id),
            (_, DeclarationKind::Var(spec, first)) if first == id => self.global_initialiser(spec, first),
            _ => {}
        }
    }

    pub(super) fn resolve(&mut self, id: DeclarationId) -> Object {
        let Declaration { name, file, ghost, kind, .. } = self.declarations[id.0];
        match &self.declarations[id.0].state {
            State::Resolved(object) => return object.clone(),
            State::Resolving => {
                self.error(name.span, format!("the declaration of `{}` refers to itself", name.text));
                return Object::Invalid;
            }
            State::Waiting => self.declarations[id.0].state = State::Resolving,
        }
        let object = self.within(Context { ghost, ..Context::new(file) }, |checker| match kind {
            DeclarationKind::Const(source) => checker.constant_object(name, source),
            DeclarationKind::Var(spec, first) => checker.global(spec, first, id.0 - first.0),
            DeclarationKind::Part(owner, index) => checker.part(owner, index),
            _ if !checker.type_params(id).is_empty() => match kind {
                DeclarationKind::Type(_) => Object::GenericType(id),
                _ => Object::GenericFunc(id),
            },
            _ => checker.instantiate(id, Vec::new(), name.span),
        });
        self.declarations[id.0].state = State::Resolved(object.clone());
        object
    }

    fn part(&mut self, owner: DeclarationId, index: usize) -> Object {
        let Object::Type(ty) = self.resolve(owner) else { return Object::Invalid };
        match self.shape(ty) {
            TypeKind::Adt(_) => Object::Variant(ty, index),
            TypeKind::Domain(domain) => Object::Func(self.program[domain].functions[index]),
            _ => Object::Invalid,
        }
    }

    pub(super) fn constant_object(&mut self, name: &ast::Name, it: ConstSource<'a>) -> Object {
        let Some(value) = it.source.values.get(it.position).filter(|_| it.source.values.len() == it.count) else {
            self.error(name.span, "a constant declaration needs one value for each name");
            return Object::Invalid;
        };
        let outer = self.cx.iota.replace(it.iota);
        let mut value = match &it.source.ty {
            Some(ty) => {
                let ty = self.ty(ty);
                self.value_as(value, ty)
            }
            None => self.value(value),
        };
        self.cx.iota = outer;
        if value.constant().is_none() {
            if !value.any(&|part| part.ty == Type::INVALID) {
                self.error(name.span, format!("the value of `{}` is not a constant", name.text));
            }
            return Object::Invalid;
        }
        value.ghost |= self.cx.ghost;
        Object::Const(value)
    }
}
