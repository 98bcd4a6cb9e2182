//! Calls of classes.

use viperkit_common::Span;

use super::Body;
use super::arguments::{Actual, Bound, Target, after};
use crate::failure::{Checked, Failure};
use crate::program::*;
use crate::syntax::ast;
use crate::tree::{Expr, ExprKind, New};
use crate::types::Type;

impl Body<'_, '_> {
    /// Calls the class of `ty`, or the subclass that `dynamic` yields.
    pub(super) fn construct(
        &mut self,
        ty: &Type,
        dynamic: Option<Expr>,
        arguments: &[ast::Argument],
        span: Span,
        wants: Option<&Type>,
    ) -> Checked<Expr> {
        let Type::Class(class, written) = ty else {
            return Err(Failure::type_error(span, "this type cannot be called"));
        };
        let class = *class;
        match (class, arguments) {
            (ClassId::BOOL, []) => return Ok(Expr::boolean(span, false)),
            (ClassId::BOOL, [only]) => return self.test(&only.value),
            (ClassId::TYPE, [only]) => {
                return self.classified(&only.value).map(|it| Expr { span, ..self.class_of(it) });
            }
            (ClassId::STR, [only]) => return self.expr(&only.value).and_then(|it| self.text_of(it, span)),
            (ClassId::FLOAT, [only]) if only.value.text().is_some() => return parsed_float(&only.value, span),
            (ClassId::INT, [only]) if self.c.declares_int => {
                let value = self.expr(&only.value)?;
                if self.methods(&value, "__int__").is_some() {
                    let number = self.call_method(value, "__int__", &[], span, "`int`")?;
                    self.expect(&number, &Type::INT, "the result of `__int__`")?;
                    return self.call_method(number.with_type(Type::INT), "__pos__", &[], span, "`int`");
                }
            }
            (ClassId::THREAD, _) => return self.new_thread(arguments, span),
            _ => {}
        }
        let given = self.program()[class].params.iter().copied().zip(written.iter().cloned());
        let builds = Some((self.program().self_type(class), given.filter(|(_, ty)| *ty != Type::Unknown).collect()));
        let target = |overloads| Target { builds, ..Target::to(overloads, span, wants) };
        let library = self.program()[self.program()[class].module].library;
        if let Some(Member::Methods(overloads)) = self.program()[class].members.get("__new__") {
            let target = target(overloads.clone());
            let made = self.with_actuals(arguments, |body, actuals| body.apply(&target, actuals))?;
            return self.require_hashable(&made.ty, span).map(|()| made);
        }
        let open = [ClassId::OBJECT, ClassId::LOCK, ClassId::CHANNEL].contains(&class)
            || self.program().derives(class, ClassId::BASE_EXCEPTION);
        if (library && !open) || self.program()[class].kind == ClassKind::AdtRoot {
            return Err(Failure::type_error(span, format!("`{}` cannot be instantiated", self.program()[class].name)));
        }
        if dynamic.is_some() {
            self.c.program[class].constructs_subclasses = true;
        }
        self.require_concrete(class, dynamic.is_some(), span)?;
        let init = self.program().method(class, "__init__").ok_or(Failure::ECHO)?;
        let target = target(vec![init]);
        self.with_actuals(arguments, |body, actuals| body.instantiate(class, dynamic, &target, actuals))
    }

    fn require_concrete(&self, class: ClassId, dynamic: bool, span: Span) -> Checked<()> {
        let program = self.program();
        let plain = |class: ClassId| program[class].kind == ClassKind::Plain && !program.derives(class, ClassId::INT);
        if dynamic && program.descendants(class).nth(1).is_some() && !program.descendants(class).all(plain) {
            return Err(Failure::unsupported(span, "`cls(...)` where a subclass is a dataclass or a number"));
        }
        let mut names = program.ancestors(class).flat_map(|owner| program[owner].members.keys());
        let is_abstract = |name: &&String| match program.member(class, name) {
            Some((_, Member::Methods(overloads))) => program[overloads[0]].marks.must_override,
            Some((_, Member::Property(getter, _))) => program[*getter].marks.must_override,
            _ => false,
        };
        match names.find(is_abstract).filter(|_| !dynamic) {
            Some(name) => {
                Err(Failure::type_error(span, format!("`{}` is abstract: it lacks `{name}`", program[class].name)))
            }
            None => Ok(()),
        }
    }

    fn instantiate(
        &mut self,
        class: ClassId,
        dynamic: Option<Expr>,
        target: &Target,
        mut actuals: Vec<Actual<'_>>,
    ) -> Checked<Expr> {
        let (span, init) = (target.span, target.overloads[0]);
        let (object, name) = self.temporary("object", span, self.program().erased(class));
        let class_value = dynamic.unwrap_or_else(|| self.class_value(class, span));
        let mut new = New { class: class_value, object, number: None, fields: Vec::new(), init: None };
        let mut first = Vec::new();
        if self.program().derives(class, ClassId::INT) {
            let number = self.number_argument(&mut actuals, &mut first, span)?;
            if matches!(self.program()[class].kind, ClassKind::Enum(_)) {
                return Ok(after(first, Expr::new(span, Type::of(class), ExprKind::Enumerator(class, number.into()))));
            }
            new.number = Some(number);
            if self.program().is_library(init) {
                actuals.clear();
            }
        }
        let generated = self.program()[init].marks.generated;
        if !generated {
            actuals.insert(0, Actual::of(name));
        }
        let Bound { earlier, mut call, result } = self.bind(target, actuals)?;
        first.extend(earlier);
        (self.c.program[object].ty, self.c.program[object].stored) = (result.clone(), result.clone());
        if self.program()[class].kind == ClassKind::AdtCase {
            return Ok(after(first, Expr::new(span, result, ExprKind::Adt(class, call.args))));
        }
        if generated {
            let names = self.program()[init].params.iter().map(|param| &self.program()[param.var].name);
            new.fields = names.filter_map(|name| self.program().field(class, name)).zip(call.args).collect();
            let hook = self.program().method(class, "__post_init__");
            new.init = hook.map(|hook| self.call_function(hook, vec![self.read(object, span)], span)).transpose()?;
        } else {
            call.args[0].ty = result.clone();
            new.init = Some(Expr::new(span, Type::None, ExprKind::Call(call.into())));
        }
        Ok(after(first, Expr::new(span, result, ExprKind::New(new.into()))))
    }

    /// The value of an instance of a subclass of `int`: `int.__new__` sees the arguments before `__init__` does.
    fn number_argument(
        &mut self,
        actuals: &mut [Actual<'_>],
        first: &mut Vec<(VarId, Expr)>,
        span: Span,
    ) -> Checked<Expr> {
        let Some(Member::Methods(overloads)) = self.program()[ClassId::INT].members.get("__new__") else {
            return Err(Failure::ECHO);
        };
        let target = Target::to(overloads.clone(), span, None);
        for actual in actuals.iter_mut() {
            let value = actual.checked(self)?;
            let (var, name) = self.temporary("number", span, value.ty.clone());
            first.push((var, value));
            *actual = Actual::of(name);
        }
        self.apply(&target, actuals.to_vec())
    }
}

fn parsed_float(text: &ast::Expr, span: Span) -> Checked<Expr> {
    let value = text.text().and_then(|text| text.trim().parse().ok());
    let value = value.ok_or_else(|| Failure::type_error(text.span, "this text is not a number"))?;
    Ok(Expr::new(span, Type::FLOAT, ExprKind::Float(value)))
}
