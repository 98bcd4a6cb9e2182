//! Type annotations, and which of them are ghost.

use super::{Checker, Scope, Symbol};
use crate::failure::{Checked, Failure};
use crate::program::{Class, ClassId, Ghostness, TypeVarId};
use crate::syntax::ast::{Expr, ExprKind};
use crate::syntax::parse_type;
use crate::types::Type;

/// Deeper than this, an alias is taken to contain itself.
const MAX_DEPTH: usize = 64;

/// The ghost part of a type; `None` if it mixes ghost and real parts in a way that erasure cannot split.
type Annotated = (Type, Option<Ghostness>);

impl Checker<'_> {
    /// The type that `expr` names.
    pub(crate) fn annotation(&mut self, scope: &Scope, expr: &Expr) -> Checked<Type> {
        Ok(self.annotated(scope, expr, 0)?.0)
    }

    /// The type of a result, and its ghost part. In ghost code, every mixture is allowed.
    pub(super) fn result_type(&mut self, scope: &Scope, expr: &Expr, in_ghost: bool) -> Checked<(Type, Ghostness)> {
        match self.annotated(scope, expr, 0)? {
            (ty, Some(ghostness)) => Ok((ty, ghostness)),
            (ty, None) if in_ghost => Ok((ty, Ghostness::Ghost)),
            _ => Err(mixed(expr)),
        }
    }

    /// The type of a variable, and whether it is ghost.
    pub(crate) fn variable_type(&mut self, scope: &Scope, expr: &Expr, in_ghost: bool) -> Checked<(Type, bool)> {
        match self.result_type(scope, expr, in_ghost)? {
            (_, Ghostness::Mixed) if !in_ghost => Err(mixed(expr)),
            (ty, ghostness) => Ok((ty, ghostness != Ghostness::Real)),
        }
    }

    pub(super) fn set_bound(&mut self, scope: &Scope, var: TypeVarId, bound: &Expr) -> Checked<()> {
        let ty = self.annotation(scope, bound)?;
        if matches!(ty, Type::Union(_)) || ty.mentions(&|part| matches!(part, Type::Var(_))) {
            return Err(Failure::unsupported(bound.span, "a bound that is a union or has type variables"));
        }
        self.program[var].bound = ty;
        Ok(())
    }

    /// Whether `expr` names a type rather than a value.
    pub(crate) fn is_type(&mut self, scope: &Scope, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Subscript(base, _) => self.is_type(scope, base),
            ExprKind::Binary(operator, left, right) if operator.symbol == "|" => {
                self.is_type(scope, left) || self.is_type(scope, right)
            }
            _ => match self.symbol(scope, expr) {
                Some(Symbol::Class(_) | Symbol::Alias(..) | Symbol::TypeVar(_)) => true,
                Some(Symbol::Special(name)) => ["Optional", "Union", "Callable", "Any"].contains(&name.as_str()),
                _ => false,
            },
        }
    }

    fn annotated(&mut self, scope: &Scope, expr: &Expr, depth: usize) -> Checked<Annotated> {
        if depth > MAX_DEPTH {
            return Err(Failure::unsupported(expr.span, "a type that contains itself"));
        }
        match &expr.kind {
            ExprKind::None => Ok((Type::None, Some(Ghostness::Real))),
            ExprKind::Str(_) => {
                self.annotated(scope, &parse_type(&expr.text().unwrap_or_default(), expr.span)?, depth + 1)
            }
            ExprKind::Binary(operator, left, right) if operator.symbol == "|" => {
                let members = vec![self.annotated(scope, left, depth + 1)?, self.annotated(scope, right, depth + 1)?];
                Ok(self.annotated_union(members))
            }
            ExprKind::Subscript(base, index) => self.applied(scope, base, Some(index.elements()), depth),
            _ => self.applied(scope, expr, None, depth),
        }
    }

    fn all_annotated(&mut self, scope: &Scope, exprs: &[Expr], depth: usize) -> Checked<Vec<Annotated>> {
        exprs.iter().map(|expr| self.annotated(scope, expr, depth + 1)).collect()
    }

    fn annotated_union(&self, members: Vec<Annotated>) -> Annotated {
        let mut parts = members.iter().filter(|(ty, _)| *ty != Type::None).map(|(_, ghostness)| *ghostness);
        let first = parts.next().unwrap_or(Some(Ghostness::Real));
        let ghostness = first.filter(|_| parts.all(|other| other == first));
        (self.program.union(members.into_iter().map(|(ty, _)| ty)), ghostness)
    }

    fn applied(&mut self, scope: &Scope, head: &Expr, arguments: Option<&[Expr]>, depth: usize) -> Checked<Annotated> {
        let text = head.name().unwrap_or(self.sources.snippet(head.span)).to_owned();
        let wrong = |problem: &str| Err(Failure::type_error(head.span, format!("`{text}` {problem}")));
        match (self.symbol(scope, head), arguments) {
            (Some(Symbol::Class(class)), _) => self.class_type(scope, head, class, arguments, depth),
            (Some(Symbol::TypeVar(var)), None) => Ok((Type::Var(var), Some(Ghostness::Real))),
            (Some(Symbol::Alias(alias, value)), _) => {
                let home = Scope::of(self.program[alias].module);
                let (ty, ghostness) = match (&value.kind, arguments) {
                    (ExprKind::Name(_) | ExprKind::Attribute(..), Some(_)) => match self.symbol(&home, &value) {
                        Some(Symbol::Class(class)) => self.class_type(scope, head, class, arguments, depth)?,
                        _ => return wrong("takes no type arguments"),
                    },
                    _ => {
                        let (ty, ghostness) = self.annotated(&home, &value, depth + 1)?;
                        let mut vars = Vec::new();
                        ty.collect_vars(&mut vars);
                        let given = self.all_annotated(scope, arguments.unwrap_or_default(), depth)?;
                        if given.len() != vars.len() {
                            return wrong(&format!("takes {} type arguments", vars.len()));
                        }
                        let with: Vec<_> = vars.into_iter().zip(given.into_iter().map(|(ty, _)| ty)).collect();
                        (self.program.substitute(&ty, &with), ghostness)
                    }
                };
                Ok((ty, if self.program[alias].ghost { Some(Ghostness::Ghost) } else { ghostness }))
            }
            (Some(Symbol::Special(name)), _) => match (name.as_str(), arguments) {
                ("Union", Some(members)) | ("Optional", Some(members @ [_])) => {
                    let mut members = self.all_annotated(scope, members, depth)?;
                    members.extend((name == "Optional").then_some((Type::None, None)));
                    Ok(self.annotated_union(members))
                }
                ("Final" | "ClassVar", Some([inner])) => self.annotated(scope, inner, depth + 1),
                ("Callable", Some([Expr { kind: ExprKind::List(params), .. }, result])) => {
                    let params = self.all_annotated(scope, params, depth)?.into_iter().map(|(ty, _)| ty).collect();
                    let parts = vec![Type::Tuple(params), self.annotated(scope, result, depth + 1)?.0];
                    Ok((Type::Class(ClassId::CALLABLE, parts), Some(Ghostness::Real)))
                }
                ("NoReturn" | "Never", None) => Ok((Type::Never, Some(Ghostness::Real))),
                ("Any", _) => Err(Failure::unsupported(head.span, "the type `Any`")
                    .with_help("write `object`, and narrow it with `isinstance` or `cast`")),
                ("Union" | "Optional", _) => wrong("has the wrong number of type arguments"),
                _ => Err(Failure::unsupported(head.span, &format!("`{name}` as a type"))),
            },
            (None, _) if matches!(head.kind, ExprKind::Name(_) | ExprKind::Attribute(..)) => wrong("is not defined"),
            _ => wrong("is not a type"),
        }
    }

    fn class_type(
        &mut self,
        scope: &Scope,
        head: &Expr,
        class: ClassId,
        arguments: Option<&[Expr]>,
        depth: usize,
    ) -> Checked<Annotated> {
        use Ghostness::{Ghost, Mixed, Real};
        self.declare_header(class);
        let own = if self.program[class].ghost { Ghost } else { Real };
        let Some(mut arguments) = arguments else { return Ok((self.program.erased(class), Some(own))) };
        let mut fixed = class == ClassId::TUPLE;
        if let (true, [element, Expr { kind: ExprKind::Ellipsis, .. }]) = (fixed, arguments) {
            (fixed, arguments) = (false, std::slice::from_ref(element));
        }
        let (types, parts): (Vec<_>, Vec<_>) = self.all_annotated(scope, arguments, depth)?.into_iter().unzip();
        let all = |ghostness| parts.iter().all(|part| *part == Some(ghostness));
        if fixed {
            let mixed = (parts == [Some(Real), Some(Ghost)]).then_some(Mixed);
            return Ok((Type::Tuple(types), [Real, Ghost].into_iter().find(|&kind| all(kind)).or(mixed)));
        }
        let Class { name, params, .. } = &self.program[class];
        if types.len() != params.len() {
            return Err(Failure::type_error(head.span, format!("`{name}` takes {} type arguments", params.len())));
        }
        let splittable = parts.iter().all(|part| matches!(part, Some(Real | Ghost)));
        Ok((Type::Class(class, types), (splittable || own == Ghost).then_some(if all(Real) { own } else { Ghost })))
    }
}

fn mixed(expr: &Expr) -> Failure {
    Failure::invalid(expr.span, "invalid.ghost.annotation", "this type mixes ghost and real parts")
        .with_help("only a result may have both, as `Tuple[real part, ghost part]`")
}
