//! Classes: their bases, methods, attributes and fields.

use indexmap::IndexMap;
use viperkit_common::Span;

use super::{Checker, Scope, Symbol, Task};
use crate::failure::{Checked, Failure};
use crate::program::*;
use crate::syntax::ast::{self, ExprKind, StmtKind};
use crate::syntax::walk;
use crate::types::Type;

const MAX_DEPTH: usize = 100;

/// Methods that change what attribute access, construction or destruction mean.
const HOOKS: [&str; 11] = [
    "__getattr__",
    "__getattribute__",
    "__setattr__",
    "__delattr__",
    "__new__",
    "__del__",
    "__init_subclass__",
    "__get__",
    "__set__",
    "__set_name__",
    "__class_getitem__",
];

impl Checker<'_> {
    pub(super) fn add_class(&mut self, name: &str, span: Span, module: ModuleId) -> ClassId {
        let base = self.program.classes().next().map(|object| (object, Vec::new()));
        self.program.add(Class {
            name: name.to_owned(),
            span,
            module,
            base,
            subclasses: Default::default(),
            functions: Vec::new(),
            params: Vec::new(),
            kind: ClassKind::Plain,
            ghost: false,
            members: IndexMap::new(),
            fields: IndexMap::new(),
            constructs_subclasses: false,
        })
    }

    /// Gives `class` its type parameters, its base and its kind.
    pub(super) fn declare_header(&mut self, class: ClassId) {
        if self.started.insert(Task::Header(class))
            && let Some((syntax, mut scope)) = self.class_syntax.get(&class).cloned()
        {
            let declared = self.header(class, &syntax, &mut scope);
            self.report(declared);
            self.class_syntax.insert(class, (syntax, scope));
        }
    }

    fn header(&mut self, class: ClassId, syntax: &ast::Class, scope: &mut Scope) -> Checked<()> {
        for decorator in &syntax.decorators {
            self.class_decorator(class, scope, decorator)?;
        }
        self.program[class].params = self.declare_type_params(scope, &syntax.type_params)?;
        let mut bases = Vec::new();
        for ast::Argument { keyword, value } in &syntax.bases {
            let head = match &value.kind {
                ExprKind::Subscript(head, _) | ExprKind::Call(head, _) => head,
                _ => value,
            };
            match (keyword.as_deref(), self.special(scope, head).as_deref(), &value.kind) {
                (Some("metaclass"), Some("ABCMeta"), _) | (None, Some("ABC" | "Sized"), _) => {}
                (Some(_), ..) => return Err(Failure::unsupported(value.span, "a metaclass other than `ABCMeta`")),
                (None, Some("NamedTuple"), _) => self.program[class].kind = ClassKind::AdtCase,
                (None, Some("Generic"), ExprKind::Subscript(_, params)) => {
                    for param in params.elements() {
                        let Some(Symbol::TypeVar(var)) = self.symbol(scope, param) else {
                            return Err(Failure::type_error(param.span, "`Generic` takes type variables"));
                        };
                        self.program[class].params.push(var);
                    }
                }
                _ => bases.push(value),
            }
        }
        match bases[..] {
            [] if self.program[class].kind == ClassKind::AdtCase => {
                Err(Failure::unsupported(syntax.header, "a `NamedTuple` that is not a case of an `ADT`"))
            }
            [] => Ok(()),
            [base] => self.set_base(class, scope, base),
            _ => Err(Failure::unsupported(syntax.header, "multiple inheritance")),
        }
    }

    fn class_decorator(&mut self, class: ClassId, scope: &Scope, decorator: &ast::Expr) -> Checked<()> {
        let (head, options) = match &decorator.kind {
            ExprKind::Call(head, options) => (&**head, &options[..]),
            _ => (decorator, &[][..]),
        };
        match self.special(scope, head).as_deref() {
            Some("Ghost") => self.program[class].ghost = true,
            Some("final") => {}
            Some("dataclass") => {
                let (mut frozen, mut eq) = (false, true);
                for option in options {
                    match (option.keyword.as_deref(), &option.value.kind) {
                        (Some("frozen"), ExprKind::Bool(value)) => frozen = *value,
                        (Some("eq"), ExprKind::Bool(value)) => eq = *value,
                        (Some("repr" | "slots"), ExprKind::Bool(_)) | (Some("init"), ExprKind::Bool(true)) => {}
                        _ => return Err(Failure::unsupported(option.value.span, "this option of `dataclass`")),
                    }
                }
                self.program[class].kind = ClassKind::Dataclass { frozen, eq };
            }
            _ => return Err(Failure::unsupported(decorator.span, "this decorator")),
        }
        Ok(())
    }

    fn set_base(&mut self, class: ClassId, scope: &Scope, written: &ast::Expr) -> Checked<()> {
        let span = self.program[class].span;
        let ty = self.annotation(scope, written)?;
        let Type::Class(base, arguments) = &ty else {
            return Err(Failure::type_error(written.span, "this is not a class"));
        };
        let base = *base;
        if self.program.derives(base, class) {
            return Err(Failure::type_error(span, "this class inherits from itself"));
        }
        if self.program.ancestors(base).count() > MAX_DEPTH {
            return Err(Failure::unsupported(span, &format!("inheritance over more than {MAX_DEPTH} classes")));
        }
        let mut vars = Vec::new();
        ty.collect_vars(&mut vars);
        if self.program[class].params.is_empty() {
            self.program[class].params = vars;
        } else if vars.iter().any(|var| !self.program[class].params.contains(var)) {
            return Err(Failure::type_error(written.span, "`Generic` must list every type variable of the base"));
        }
        let arguments = arguments.iter().cloned().map(Type::known).collect();
        if let Some((former, _)) = self.program[class].base.replace((base, arguments)) {
            self.program[former].subclasses.remove(&class);
        }
        if base != ClassId::OBJECT {
            self.program[base].subclasses.insert(class);
        }
        let program = &self.program;
        if program[program[class].module].library {
            return Ok(());
        }
        let malformed = |message: &str| Err(Failure::invalid(span, "malformed.adt", message));
        let kind = match (&program[base].kind, &program[class].kind) {
            (ClassKind::AdtRoot, ClassKind::AdtCase) => return Ok(()),
            (ClassKind::AdtRoot, _) => return malformed("a case of an `ADT` must also derive from a `NamedTuple`"),
            (ClassKind::AdtCase, _) => return malformed("a case of an `ADT` cannot have subclasses"),
            (_, ClassKind::AdtCase) => return malformed("a case must derive from a subclass of `ADT`"),
            (ClassKind::Enum(_), _) => return Err(Failure::type_error(span, "an enumeration cannot have subclasses")),
            _ if base == ClassId::ADT => ClassKind::AdtRoot,
            _ if base == ClassId::INT_ENUM => ClassKind::Enum(Vec::new()),
            (ClassKind::Dataclass { frozen: a, .. }, ClassKind::Dataclass { frozen: b, .. }) if a != b => {
                return Err(Failure::type_error(span, "a dataclass and its base must both be frozen, or neither"));
            }
            (_, own) => own.clone(),
        };
        let open = [ClassId::OBJECT, ClassId::INT, ClassId::LOCK, ClassId::CHANNEL, ClassId::ADT, ClassId::INT_ENUM]
            .contains(&base);
        if program[program[base].module].library && !open && !program.derives(base, ClassId::BASE_EXCEPTION) {
            return Err(Failure::unsupported(span, &format!("a subclass of `{}`", program[base].name)));
        }
        if base != ClassId::OBJECT && program[base].ghost != program[class].ghost {
            let message = "a class and its base must both be ghost, or neither";
            return Err(Failure::invalid(span, "invalid.ghost.classDef", message));
        }
        self.program[class].kind = kind;
        Ok(())
    }

    pub(super) fn declare_members(&mut self, class: ClassId) {
        if !self.started.insert(Task::Members(class)) {
            return;
        }
        if let Some((base, _)) = self.program[class].base {
            self.declare_members(base);
        }
        let Some((syntax, scope)) = self.class_syntax.get(&class).cloned() else { return };
        let declared = self.declare_record(class, &syntax, &scope);
        self.report(declared);
        for stmt in &syntax.body {
            let declared = self.declare_member(class, &scope, stmt);
            self.report(declared);
        }
        let mut methods = self.program[class].functions.clone();
        methods.sort_by_key(|&method| self.program[method].name != "__init__");
        for method in methods {
            self.declare_fields_of(class, method);
        }
        let slots = self.require_slots(class, &syntax);
        self.report(slots);
    }

    /// With `__slots__`, Python refuses to create any other attribute.
    fn require_slots(&self, class: ClassId, syntax: &ast::Class) -> Checked<()> {
        let slots = syntax.body.iter().find_map(|stmt| match &stmt.kind {
            StmtKind::Assign { targets, value, .. } if targets[0].name() == Some("__slots__") => value.as_ref(),
            _ => None,
        });
        let Some(slots) = slots else { return Ok(()) };
        let names = if let ExprKind::List(names) = &slots.kind { names } else { slots.elements() };
        let names: Vec<_> = names.iter().filter_map(ast::Expr::text).collect();
        match self.program[class].fields.iter().find(|(own, _)| {
            !names.iter().any(|name| *own == name || name.starts_with("__") && own.ends_with(name.as_str()))
        }) {
            Some((name, &field)) => {
                Err(Failure::type_error(self.program[field].span, format!("`__slots__` does not list `{name}`")))
            }
            None => Ok(()),
        }
    }

    fn declare_member(&mut self, class: ClassId, scope: &Scope, stmt: &ast::Stmt) -> Checked<()> {
        match &stmt.kind {
            _ if stmt.is_filler() => Ok(()),
            StmtKind::Function(syntax) => self.declare_method(class, scope, syntax),
            StmtKind::Assign { targets, annotation, value } => {
                let (Some(name), 1) = (targets[0].name(), targets.len()) else {
                    return Err(Failure::unsupported(stmt.span, "this form of assignment in a class body"));
                };
                let is_record_field = self.program.field(class, name).is_some()
                    && annotation.is_some()
                    && matches!(self.program[class].kind, ClassKind::Dataclass { .. });
                if is_record_field || matches!(self.program[class].kind, ClassKind::Enum(_)) || name == "__slots__" {
                    return Ok(());
                }
                match (annotation, value) {
                    (Some(_), None) if self.program.field(class, name).is_some() => Ok(()),
                    (Some(annotation), None) => {
                        let field = self.add_field(class, name, targets[0].span);
                        self.annotate_field(field, scope, annotation)
                    }
                    _ if self.program.field(class, name).is_some() => {
                        Err(Failure::unsupported(stmt.span, "a class attribute with the name of an inherited field"))
                    }
                    _ => {
                        let global = self.add_global(name, targets[0].span, scope.module, Owner::Class(class));
                        self.global_syntax.insert(global, (annotation.clone(), value.clone(), scope.clone()));
                        self.add_member(class, name, stmt.span, Member::Attribute(global))
                    }
                }
            }
            StmtKind::Class(_) => Err(Failure::unsupported(stmt.span, "a class inside a class")),
            StmtKind::Expr(ast::Expr { kind: ExprKind::Call(callee, _), .. })
                if self.special(scope, callee).is_some() =>
            {
                Err(Failure::invalid(stmt.span, "invalid.contract.position", "a contract cannot stand in a class body"))
            }
            _ => Err(Failure::unsupported(stmt.span, "this statement in a class body")),
        }
    }

    pub(super) fn add_member(&mut self, class: ClassId, name: &str, span: Span, member: Member) -> Checked<()> {
        let inherited = self.program[class].base.as_ref().and_then(|(base, _)| self.program.member(*base, name));
        let changes_kind =
            inherited.is_some_and(|(_, old)| std::mem::discriminant(old) != std::mem::discriminant(&member));
        let hides_field = !matches!(member, Member::Attribute(_)) && self.program.field(class, name).is_some();
        if changes_kind || hides_field {
            return Err(Failure::invalid(
                span,
                "invalid.override",
                format!("`{name}` is another kind of member already"),
            ));
        }
        self.declares_int |= name == "__int__";
        match self.program[class].members.insert(name.to_owned(), member) {
            Some(_) => Err(Failure::type_error(span, format!("the name `{name}` is already defined"))),
            None => Ok(()),
        }
    }

    fn declare_method(&mut self, class: ClassId, scope: &Scope, syntax: &std::rc::Rc<ast::Function>) -> Checked<()> {
        let name = syntax.name.name.as_str();
        let library = self.program[scope.module].library;
        if HOOKS.contains(&name) && !library {
            return Err(Failure::unsupported(syntax.header, &format!("a definition of `{name}`")));
        }
        let method = self.add_function(syntax, scope.clone());
        self.declare_signature(method)?;
        let inherited = self.program[class].base.as_ref().and_then(|(base, _)| self.program.member(*base, name));
        let is_setter = syntax.decorators.iter().any(super::functions::is_setter);
        self.program[method].overrides = match inherited {
            _ if library => None,
            Some((_, Member::Methods(overloads))) => overloads.first().copied(),
            Some((_, Member::Property(getter, _))) => Some(*getter),
            _ => None,
        };
        if let Some(replaced) = self.program[method].overrides {
            self.program[replaced].overridden_by.push(method);
        }
        let is_getter = syntax.decorators.iter().any(|it| self.special(scope, it).as_deref() == Some("property"));
        match self.program[class].members.get_mut(name) {
            Some(Member::Property(_, setter @ None)) if is_setter => *setter = Some(method),
            _ if is_setter => return Err(Failure::type_error(syntax.header, "a setter must follow its property")),
            Some(Member::Methods(overloads)) if library => overloads.push(method),
            _ if is_getter => self.add_member(class, name, syntax.header, Member::Property(method, None))?,
            _ => self.add_member(class, name, syntax.header, Member::Methods(vec![method]))?,
        }
        Ok(())
    }

    pub(super) fn add_field(&mut self, class: ClassId, name: &str, span: Span) -> FieldId {
        let (ty, stored, ghost) = (Type::Unknown, Type::Never, self.program[class].ghost);
        let field = self.program.add(Field { name: name.to_owned(), span, class, ty, stored, ghost, frozen: false });
        self.program[class].fields.insert(name.to_owned(), field);
        field
    }

    pub(super) fn annotate_field(&mut self, field: FieldId, scope: &Scope, annotation: &ast::Expr) -> Checked<()> {
        let (ty, ghost) = self.variable_type(scope, annotation, self.program[field].ghost)?;
        let entry = &mut self.program[field];
        (entry.stored, entry.ty, entry.ghost) = (ty.clone(), ty, entry.ghost || ghost);
        Ok(())
    }

    /// Declares the attributes that `method` assigns on `self`.
    fn declare_fields_of(&mut self, class: ClassId, method: FunctionId) {
        let Some((syntax, scope)) = self.function_syntax.get(&method).cloned() else { return };
        let Some(receiver) = syntax.params.first().map(|param| param.name.name.as_str()) else { return };
        if self.program[method].receiver != Receiver::Instance || self.program[scope.module].library {
            return;
        }
        walk::statements(&syntax.body, false, &mut |stmt, _| {
            for target in walk::targets(stmt).iter().filter(|_| !matches!(stmt.kind, StmtKind::AugAssign(..))) {
                let ExprKind::Attribute(object, name) = &target.kind else { continue };
                let member = self.program.member(class, name);
                let is_other = member.is_some_and(|(_, member)| !matches!(member, Member::Attribute(_)));
                if object.name() != Some(receiver) || is_other || self.program.field(class, name).is_some() {
                    continue;
                }
                if member.is_some_and(|(owner, _)| owner != class) {
                    let what = "an instance attribute that hides an attribute of a base class";
                    self.report::<()>(Err(Failure::unsupported(target.span, what)));
                }
                let field = self.add_field(class, name, target.span);
                self.field_origin.insert(field, method);
                if let StmtKind::Assign { annotation: Some(annotation), targets, .. } = &stmt.kind
                    && targets[0].span == target.span
                {
                    let annotated = self.annotate_field(field, &scope, annotation);
                    self.report(annotated);
                }
            }
        });
    }
}
