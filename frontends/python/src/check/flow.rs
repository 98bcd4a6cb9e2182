//! What is known at a point of a body: which variables are bound, and which types have been narrowed.

use std::collections::{HashMap, HashSet};

use super::Body;
use crate::failure::Checked;
use crate::program::{ClassId, Program, VarId};
use crate::syntax::ast::{self, Comparison, ExprKind as Syntax};
use crate::tree::{Expr, ExprKind};
use crate::types::Type;

#[derive(Clone, Debug, Default)]
pub(super) struct Flow {
    /// The variables that are bound on every path.
    pub assigned: HashSet<VarId>,
    /// By [`path`].
    pub narrowed: HashMap<String, Type>,
    /// Whether no path leads here.
    pub dead: bool,
}

/// A condition, and the states in which it holds and fails.
pub(super) struct Branches {
    pub test: Expr,
    pub then: Flow,
    pub otherwise: Flow,
}

impl Flow {
    pub(super) fn merge(self, other: Flow, program: &Program) -> Flow {
        if self.dead || other.dead {
            return if self.dead { other } else { self };
        }
        let narrowed = self.narrowed.into_iter().filter_map(|(path, ty)| {
            let both = program.union([ty, other.narrowed.get(&path)?.clone()]);
            Some((path, both))
        });
        Flow { assigned: &self.assigned & &other.assigned, narrowed: narrowed.collect(), dead: false }
    }

    /// Drops what is known of `path` and of all that is reached through it.
    pub(super) fn forget(&mut self, path: &str) {
        self.narrowed
            .retain(|known, _| known.strip_prefix(path).is_none_or(|rest| !rest.is_empty() && !rest.starts_with('.')));
    }

    fn narrow(&mut self, subject: &ast::Expr, ty: Type) {
        if let Some(path) = path(subject).filter(|_| ty != Type::Never) {
            self.narrowed.insert(path, ty);
        }
    }
}

/// A key for an expression that can be narrowed.
pub(super) fn path(expr: &ast::Expr) -> Option<String> {
    match &expr.kind {
        Syntax::Name(name) | Syntax::Walrus(ast::Ident { name, .. }, _) => Some(name.clone()),
        Syntax::Attribute(base, name) => Some(format!("{}.{name}", path(base)?)),
        Syntax::Subscript(base, index) => Some(format!("{}.{}", path(base)?, index.integer()?)),
        Syntax::Call(callee, arguments) if arguments.is_empty() && callee.name() == Some("Result") => Some("()".into()),
        _ => None,
    }
}

impl Body<'_, '_> {
    pub(super) fn merge(&mut self, other: Flow) {
        self.flow = std::mem::take(&mut self.flow).merge(other, &self.c.program);
    }

    /// Checks `expr` for its truth.
    pub(super) fn test(&mut self, expr: &ast::Expr) -> Checked<Expr> {
        let Branches { test, then, otherwise } = self.branches(expr)?;
        self.flow = then;
        self.merge(otherwise);
        Ok(test)
    }

    pub(super) fn branches(&mut self, expr: &ast::Expr) -> Checked<Branches> {
        let at = |test: Expr| Expr { span: expr.span, ..test };
        Ok(match &expr.kind {
            Syntax::Not(operand) => {
                let Branches { test, then, otherwise } = self.branches(operand)?;
                Branches { test: at(test.negated()), then: otherwise, otherwise: then }
            }
            Syntax::And(left, right) => {
                let left = self.branches(left)?;
                self.flow = left.then;
                let right = self.branches(right)?;
                let otherwise = left.otherwise.merge(right.otherwise, self.program());
                Branches { test: at(left.test.and(right.test)), then: right.then, otherwise }
            }
            Syntax::Or(left, right) => {
                let left = self.branches(left)?;
                self.flow = left.otherwise;
                let right = self.branches(right)?;
                let then = left.then.merge(right.then, self.program());
                Branches { test: at(left.test.or(right.test)), then, otherwise: right.otherwise }
            }
            _ => {
                let value = self.expr(expr)?;
                let (then, otherwise) = self.narrowings(expr, &value);
                Branches { test: self.truth(value)?, then, otherwise }
            }
        })
    }

    /// The states in which `value`, the result of checking `expr`, is true and false.
    pub(super) fn narrowings(&mut self, expr: &ast::Expr, value: &Expr) -> (Flow, Flow) {
        let (mut then, mut otherwise) = (self.flow.clone(), self.flow.clone());
        match &expr.kind {
            Syntax::Call(callee, arguments) if self.special(callee).as_deref() == Some("isinstance") => {
                if let [subject, classes] = &arguments[..]
                    && let Some(classes) = self.known_classes(&classes.value)
                    && let Some(ty) = self.type_of_path(&subject.value)
                {
                    let (inside, outside) = self.split_by_classes(&ty, &classes);
                    then.narrow(&subject.value, inside);
                    otherwise.narrow(&subject.value, outside);
                }
            }
            Syntax::Compare(left, rest) if rest.len() == 1 => {
                let (comparison, right) = &rest[0];
                let (equal, unequal) = match comparison {
                    Comparison::Is | Comparison::Eq => (&mut then, &mut otherwise),
                    Comparison::IsNot | Comparison::Ne => (&mut otherwise, &mut then),
                    _ => return (then, otherwise),
                };
                if let (Syntax::None, Some(ty)) = (&right.kind, self.type_of_path(left)) {
                    unequal.narrow(left, self.program().without_none(&ty));
                } else if let Syntax::Call(callee, arguments) = &left.kind
                    && let ([subject], Some(&[ClassId::TYPE])) = (&arguments[..], self.known_classes(callee).as_deref())
                    && let (Some(classes), Some(ty)) = (self.known_classes(right), self.type_of_path(&subject.value))
                {
                    equal.narrow(&subject.value, self.split_by_classes(&ty, &classes).0);
                }
            }
            _ => then.narrow(expr, self.program().without_none(&value.ty)),
        }
        (then, otherwise)
    }

    fn type_of_path(&mut self, expr: &ast::Expr) -> Option<Type> {
        path(expr)?;
        match &expr.kind {
            Syntax::Walrus(name, _) => self.expr(&ast::Expr { span: name.span, kind: Syntax::Name(name.name.clone()) }),
            _ => self.expr(expr),
        }
        .ok()
        .map(|value| value.ty)
    }

    /// The classes that the second argument of `isinstance` names, if all are known.
    pub(super) fn known_classes(&mut self, expr: &ast::Expr) -> Option<Vec<ClassId>> {
        match &expr.kind {
            Syntax::Tuple(parts) => {
                Some(parts.iter().map(|part| self.known_classes(part)).collect::<Option<Vec<_>>>()?.concat())
            }
            Syntax::Binary(operator, left, right) if operator.symbol == "|" => {
                let mut side = |side: &ast::Expr| match side.kind {
                    Syntax::None => Some(vec![ClassId::NONE]),
                    _ => self.known_classes(side),
                };
                Some([side(left)?, side(right)?].concat())
            }
            _ if self.is_type(expr) => match self.expr(expr).ok()?.kind {
                ExprKind::Class(class) => Some(vec![class]),
                _ => None,
            },
            _ => None,
        }
    }

    /// What is left of `ty` for the instances of `classes`, and for all other values.
    pub(super) fn split_by_classes(&self, ty: &Type, classes: &[ClassId]) -> (Type, Type) {
        let program = self.program();
        let (mut inside, mut outside) = (Vec::new(), Vec::new());
        for member in ty.members() {
            let own = program.class_of(member).map_or(ClassId::OBJECT, |(class, _)| class);
            if classes.iter().any(|&class| program.derives(own, class)) {
                inside.push(member.clone());
            } else {
                let below = classes.iter().map(|&class| program.erased(class));
                let bound = program.erased(own);
                inside.extend(below.filter(|narrower| program.is_subtype(narrower, &bound)));
                outside.push(member.clone());
            }
        }
        if inside.is_empty() {
            inside.extend(classes.iter().map(|&class| program.erased(class)));
        }
        (program.union(inside), program.union(outside))
    }

    /// Notes that `target`, declared as `declared`, now holds a value of type `given`.
    pub(super) fn note_assignment(&mut self, target: &ast::Expr, declared: &Type, given: &Type) {
        let Some(path) = path(target) else { return };
        self.flow.forget(&path);
        if let Type::Union(members) = declared {
            let fits = |member: &&Type| given.members().iter().any(|given| self.program().is_subtype(given, member));
            let ty = self.program().union(members.iter().filter(fits).cloned());
            if ty != Type::None && self.program().is_subtype(given, &ty) {
                self.flow.narrow(target, ty);
            }
        }
    }
}
