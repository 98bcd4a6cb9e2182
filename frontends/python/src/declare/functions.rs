//! The signatures of functions, and their decorators.

use std::rc::Rc;

use viperkit_common::Span;

use super::{Checker, Scope};
use crate::failure::{Checked, Failure};
use crate::program::*;
use crate::syntax::ast::{self, ExprKind};
use crate::tree::{Item, ParamKind};
use crate::types::Type;

/// The decorators that may stand together on one function.
const COMPATIBLE: [&[&str]; 5] = [
    &["Pure", "Opaque", "Ghost", "ContractOnly", "abstractmethod", "staticmethod", "classmethod"],
    &["property", "Pure", "Opaque", "Ghost", "ContractOnly", "abstractmethod"],
    &["Predicate", "ContractOnly", "staticmethod"],
    &["Inline", "Ghost", "staticmethod", "classmethod"],
    &["IOOperation"],
];

pub(super) fn is_setter(decorator: &ast::Expr) -> bool {
    matches!(&decorator.kind, ExprKind::Attribute(_, name) if name == "setter")
}

impl Checker<'_> {
    pub(super) fn blank_function(
        &mut self,
        name: &str,
        span: Span,
        module: ModuleId,
        class: Option<ClassId>,
    ) -> FunctionId {
        let function = self.program.add(Function {
            name: name.to_owned(),
            span,
            module,
            class,
            outer: None,
            kind: FunctionKind::Method,
            receiver: Receiver::None,
            params: Vec::new(),
            type_params: Vec::new(),
            result: Type::None,
            result_ghost: Ghostness::Real,
            marks: Marks::default(),
            native: None,
            overrides: None,
            overridden_by: Vec::new(),
            contract: Contract::default(),
            body: None,
            imported_names: Vec::new(),
        });
        if let Some(class) = class {
            self.program[class].functions.push(function);
        }
        function
    }

    pub(crate) fn add_function(&mut self, syntax: &Rc<ast::Function>, scope: Scope) -> FunctionId {
        let function = self.blank_function(&syntax.name.name, syntax.header, scope.module, scope.class);
        self.function_syntax.insert(function, (syntax.clone(), scope));
        self.definitions.insert(syntax.header, Item::Function(function));
        function
    }

    pub(crate) fn add_var(&mut self, name: &str, span: Span, kind: VarKind, ty: Type) -> VarId {
        let (name, stored, ghost) = (name.to_owned(), ty.clone(), self.program.is_ghost_type(&ty));
        self.program.add(Var {
            name,
            span,
            kind,
            ty,
            stored,
            ghost,
            primitive: false,
            maybe_unbound: false,
            is_deleted: false,
        })
    }

    pub(super) fn add_default(&mut self, scope: &Scope, owner: &str, param: VarId, value: &ast::Expr) -> DefaultValue {
        let class = scope.class.map_or("", |class| &self.program[class].name);
        let name = format!("default_{class}{owner}_{}", self.program[param].name);
        let global = self.add_global(&name, value.span, scope.module, Owner::Default);
        self.program[global].ghost = self.program[param].ghost;
        self.global_syntax.insert(global, (None, Some(value.clone()), scope.clone()));
        self.default_of.insert(global, param);
        DefaultValue::Value(global)
    }

    pub(super) fn declare_type_params(
        &mut self,
        scope: &mut Scope,
        params: &[(ast::Ident, Option<ast::Expr>)],
    ) -> Checked<Vec<TypeVarId>> {
        let mut vars = Vec::new();
        for (name, bound) in params {
            let var = self.program.add(TypeVar { name: name.name.clone(), bound: Type::OBJECT });
            bound.as_ref().map_or(Ok(()), |bound| self.set_bound(scope, var, bound))?;
            scope.type_params.push((name.name.clone(), var));
            vars.push(var);
        }
        Ok(vars)
    }

    pub(crate) fn declare_signature(&mut self, id: FunctionId) -> Checked<()> {
        let Some((syntax, mut scope)) = self.function_syntax.get(&id).cloned() else { return Ok(()) };
        self.declare_type_params(&mut scope, &syntax.type_params)?;
        self.function_syntax.insert(id, (syntax.clone(), scope.clone()));
        self.decorate(id, &syntax, &scope)?;
        let Function { kind, receiver, marks, .. } = self.program[id];
        if kind == FunctionKind::IoOperation {
            crate::rules::io_parameters(&syntax)?;
        }
        let in_ghost = marks.ghost || matches!(kind, FunctionKind::Predicate | FunctionKind::IoOperation);
        if receiver != Receiver::None && !syntax.params.first().is_some_and(|it| is_positional(it.kind)) {
            return Err(Failure::type_error(syntax.header, "a method needs a first parameter for its object or class"));
        }
        for (index, param) in syntax.params.iter().enumerate() {
            let declared = match scope.class.map(|class| self.program.self_type(class)) {
                Some(own) if index == 0 && receiver != Receiver::None => {
                    let ty = if receiver == Receiver::Class { Type::generic(ClassId::TYPE, own) } else { own };
                    let var = self.add_var(&param.name.name, param.name.span, VarKind::Param, ty);
                    Param { var, kind: ParamKind::PositionalOnly, default: None }
                }
                _ => self.declare_param(id, &scope, param, in_ghost, index)?,
            };
            self.program[id].params.push(declared);
        }
        let (result, ghostness) = match &syntax.result {
            Some(result) => self.result_type(&scope, result, in_ghost)?,
            None if syntax.name.name == "__init__" && syntax.params.len() > 1 => (Type::None, Ghostness::Real),
            None => return Err(unannotated(syntax.header, "the result of this function")),
        };
        let mut vars = Vec::new();
        self.program[id].params.iter().for_each(|param| self.program[param.var].ty.collect_vars(&mut vars));
        result.collect_vars(&mut vars);
        if let Some(class) = scope.class.filter(|_| receiver == Receiver::Instance) {
            vars.retain(|var| !self.program[class].params.contains(var));
        }
        let function = &mut self.program[id];
        (function.result, function.type_params) = (result, vars);
        function.result_ghost = if in_ghost { Ghostness::Ghost } else { ghostness };
        crate::rules::signature(&self.program, id)
    }

    fn declare_param(
        &mut self,
        id: FunctionId,
        scope: &Scope,
        param: &ast::Param,
        in_ghost: bool,
        index: usize,
    ) -> Checked<Param> {
        let ast::Param { name, kind, annotation, default } = param;
        let annotation = annotation.as_ref().ok_or_else(|| unannotated(name.span, &format!("`{}`", name.name)))?;
        let (mut ty, ghost) = self.variable_type(scope, annotation, in_ghost)?;
        if ghost && !in_ghost && matches!(kind, ParamKind::Star | ParamKind::DoubleStar) {
            return Err(Failure::invalid(
                name.span,
                "invalid.ghost.annotation",
                "a variadic parameter cannot be ghost",
            ));
        }
        // A `with` block that ends normally passes `None` for the class of the exception.
        let is_exit_class = self.program[id].name == "__exit__" && index == 1;
        if is_exit_class || default.as_ref().is_some_and(|value| matches!(value.kind, ExprKind::None)) {
            ty = self.program.optional(ty);
        }
        let ty = match kind {
            ParamKind::Star => Type::generic(ClassId::TUPLE, ty),
            ParamKind::DoubleStar => Type::Class(ClassId::DICT, vec![Type::STR, ty]),
            _ => ty,
        };
        let var = self.add_var(&name.name, name.span, VarKind::Param, ty);
        self.program[var].ghost = ghost || in_ghost;
        self.program[var].primitive = matches!(self.symbol(scope, annotation), Some(super::Symbol::Alias(alias, _))
            if self.program[alias].name == "PInt" && self.program[self.program[alias].module].library);
        let default = match default {
            Some(_) if self.program[id].kind == FunctionKind::IoOperation => Some(DefaultValue::Output),
            other => other.as_ref().map(|value| self.add_default(scope, &self.program[id].name.clone(), var, value)),
        };
        Ok(Param { var, kind: *kind, default })
    }

    fn decorate(&mut self, id: FunctionId, syntax: &ast::Function, scope: &Scope) -> Checked<()> {
        let mut names = Vec::new();
        for decorator in syntax.decorators.iter().filter(|decorator| !is_setter(decorator)) {
            match &decorator.kind {
                ExprKind::Call(_, arguments) if self.program[scope.module].library => {
                    self.program[id].native = arguments.first().and_then(|name| name.value.text());
                }
                _ => match self.special(scope, decorator) {
                    Some(name) if ["final", "override", "AllLow", "PreservesLow"].contains(&name.as_str()) => {}
                    Some(name) if COMPATIBLE.iter().any(|group| group.contains(&name.as_str())) => names.push(name),
                    None if self.symbol(scope, decorator).is_none() && decorator.name().is_some() => {
                        return Err(Failure::type_error(decorator.span, "this decorator is not defined"));
                    }
                    _ => return Err(Failure::unsupported(decorator.span, "this decorator")),
                },
            }
        }
        let has = |wanted: &str| names.iter().any(|name| name == wanted);
        let pure = has("Pure") || has("property");
        let together = COMPATIBLE.iter().any(|group| names.iter().all(|name| group.contains(&name.as_str())));
        if !together || (has("Opaque") && !pure) || (has("staticmethod") && has("classmethod")) {
            let message = format!("these decorators do not make a valid function: {}", names.join(", "));
            return Err(Failure::invalid(syntax.header, "decorators.incompatible", message));
        }
        if scope.class.is_none() && ["property", "staticmethod", "classmethod"].into_iter().any(has) {
            return Err(Failure::type_error(syntax.header, "this decorator belongs on a method"));
        }
        let ghost = has("Ghost") || scope.class.is_some_and(|class| self.program[class].ghost);
        let function = &mut self.program[id];
        function.kind = match () {
            () if pure => FunctionKind::Pure,
            () if has("Predicate") => FunctionKind::Predicate,
            () if has("IOOperation") => FunctionKind::IoOperation,
            () => FunctionKind::Method,
        };
        function.receiver = match () {
            () if scope.class.is_none() || has("staticmethod") => Receiver::None,
            () if has("classmethod") => Receiver::Class,
            () => Receiver::Instance,
        };
        let must_override = has("abstractmethod");
        let (opaque, inline, contract_only) = (has("Opaque"), has("Inline"), has("ContractOnly") || must_override);
        function.marks = Marks { opaque, inline, ghost, contract_only, must_override, generated: false, nested: false };
        Ok(())
    }
}

fn is_positional(kind: ParamKind) -> bool {
    matches!(kind, ParamKind::Plain | ParamKind::PositionalOnly)
}

fn unannotated(span: Span, what: &str) -> Failure {
    Failure::type_error(span, format!("{what} needs a type annotation"))
}
