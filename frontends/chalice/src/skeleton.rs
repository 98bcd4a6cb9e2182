//! Merges a refining method with the one that it refines, by matching its skeleton against that body.
//!
//! Matching goes left to right, is greedy, and never backtracks.

use viperkit_common::{Diagnostic, Span};

use crate::syntax::{Clauses, Method, MethodKind, Name, Stmt, StmtKind};

type Matched<T> = Result<T, Box<Diagnostic>>;

/// `refining` with the contract of `refined`, and with [`StmtKind::Refined`] blocks in place of its patterns.
pub(crate) fn merge(refined: &Method, refining: &Method) -> Matched<Method> {
    let at = refining.name.span;
    if let Some(clause) = refining.clauses.requires.first().or(refining.clauses.lockchange.first()) {
        return Err(mismatch(clause.span, "a refinement keeps the precondition and `lockchange` of its method"));
    }
    let (Some(original), Some(body)) = (&refined.body, &refining.body) else {
        return Err(mismatch(at, "a refinement and the method that it refines both need a body"));
    };
    let original = flatten(original);
    let body = match refining.kind {
        MethodKind::Transforms => apply(body, &original, at)?,
        _ => vec![block(original, body.clone(), body.first().map_or(at, |first| first.span))],
    };
    let clauses = Clauses { added: refining.clauses.ensures.clone(), ..settle(&refined.clauses, |it| &mut it.ensures) };
    Ok(Method { clauses, body: Some(body), ..refining.clone() })
}

/// Makes the clauses that the previous refinement added ordinary ones.
fn settle(clauses: &Clauses, list: fn(&mut Clauses) -> &mut Vec<crate::syntax::Expr>) -> Clauses {
    let mut settled = Clauses { added: Vec::new(), ..clauses.clone() };
    list(&mut settled).extend(clauses.added.iter().cloned());
    settled
}

/// The statements that run: each refinement block gives way to its replacement.
pub(crate) fn flatten(body: &[Stmt]) -> Vec<Stmt> {
    let mut flat = Vec::new();
    for stmt in body {
        let kind = match &stmt.kind {
            StmtKind::Refined(_, replacement) => {
                flat.extend(replacement.iter().cloned());
                continue;
            }
            StmtKind::If(condition, then, otherwise) => {
                StmtKind::If(condition.clone(), flatten(then), otherwise.as_deref().map(flatten))
            }
            StmtKind::While(condition, clauses, body) => {
                StmtKind::While(condition.clone(), settle(clauses, |it| &mut it.invariants), flatten(body))
            }
            other => other.clone(),
        };
        flat.push(Stmt { kind, span: stmt.span });
    }
    flat
}

fn apply(patterns: &[Stmt], mut rest: &[Stmt], owner: Span) -> Matched<Vec<Stmt>> {
    let mut merged: Vec<Stmt> = Vec::new();
    for pattern in patterns {
        let span = pattern.span;
        let taken = match (&pattern.kind, rest.first()) {
            (StmtKind::Straight, _) => {
                let count = rest.iter().take_while(|stmt| is_straight(stmt)).count();
                merged.extend_from_slice(&rest[..count]);
                count
            }
            (StmtKind::Rest, _) => {
                merged.extend_from_slice(rest);
                rest.len()
            }
            (StmtKind::Replace(names, body), _) if names.is_empty() => {
                merged.push(block(rest.to_vec(), body.clone(), span));
                rest.len()
            }
            (StmtKind::Replace(names, body), Some(next)) if sets_exactly(next, names) => {
                merged.push(block(vec![next.clone()], body.clone(), span));
                1
            }
            (StmtKind::Replace(..), next) => return Err(expected(span, "a statement that sets these variables", next)),
            (StmtKind::If(None, ..) | StmtKind::While(None, ..), next) => {
                merged.push(descend(pattern, next)?);
                1
            }
            _ => {
                match merged.last_mut() {
                    Some(Stmt { kind: StmtKind::Refined(original, inserted), .. }) if original.is_empty() => {
                        inserted.push(pattern.clone());
                    }
                    _ => merged.push(block(Vec::new(), vec![pattern.clone()], span)),
                }
                0
            }
        };
        rest = &rest[taken..];
    }
    match rest.first() {
        None => Ok(merged),
        Some(left) => Err(Box::new(
            mismatch(owner, "the skeleton does not cover the whole of the refined code")
                .with_label(left.span, "no pattern matches this")
                .with_help("end the skeleton with `*` to keep the remaining statements"),
        )),
    }
}

/// Matches an `if` or `while` pattern.
fn descend(pattern: &Stmt, next: Option<&Stmt>) -> Matched<Stmt> {
    let span = pattern.span;
    let kind = match (&pattern.kind, next.map(|stmt| &stmt.kind)) {
        (StmtKind::If(_, then, otherwise), Some(StmtKind::If(condition, old_then, old_otherwise))) => {
            let otherwise = match otherwise {
                Some(patterns) => Some(apply(patterns, old_otherwise.as_deref().unwrap_or_default(), span)?),
                None => old_otherwise.clone(),
            };
            StmtKind::If(condition.clone(), apply(then, old_then, span)?, otherwise)
        }
        (StmtKind::While(_, added, body), Some(StmtKind::While(condition, clauses, old_body))) => {
            if let Some(object) = added.lockchange.first() {
                return Err(mismatch(object.span, "a refinement keeps the `lockchange` of a loop"));
            }
            let clauses = Clauses { added: added.invariants.clone(), ..clauses.clone() };
            StmtKind::While(condition.clone(), clauses, apply(body, old_body, span)?)
        }
        (StmtKind::If(..), _) => return Err(expected(span, "an `if`", next)),
        _ => return Err(expected(span, "a loop", next)),
    };
    Ok(Stmt { kind, span })
}

/// Whether `_` matches it: it is deterministic, and neither branches nor loops.
fn is_straight(stmt: &Stmt) -> bool {
    match &stmt.kind {
        StmtKind::If(..) | StmtKind::While(..) | StmtKind::Specify(..) | StmtKind::Invoke(..) => false,
        StmtKind::Block(body) | StmtKind::Lock(_, _, body) => body.iter().all(is_straight),
        _ => true,
    }
}

fn sets_exactly(stmt: &Stmt, names: &[Name]) -> bool {
    let set: Vec<&Name> = match &stmt.kind {
        StmtKind::Declare(_, variable, _) => vec![&variable.name],
        StmtKind::Specify(_, variables, ..) => variables.iter().map(|variable| &variable.name).collect(),
        StmtKind::Assign(target, _) => target.as_name().into_iter().collect(),
        StmtKind::Invoke(_, targets, ..) => targets.iter().collect(),
        _ => Vec::new(),
    };
    set.len() == names.len() && set.iter().all(|name| names.iter().any(|wanted| wanted.text == name.text))
}

fn block(original: Vec<Stmt>, replacement: Vec<Stmt>, span: Span) -> Stmt {
    Stmt { kind: StmtKind::Refined(original, replacement), span }
}

fn expected(pattern: Span, what: &str, found: Option<&Stmt>) -> Box<Diagnostic> {
    let error = mismatch(pattern, format!("this pattern matches {what}, but the refined code has none here"));
    Box::new(match found {
        Some(stmt) => error.with_label(stmt.span, "this comes next"),
        None => error.with_help("earlier patterns have matched all statements; `*` takes everything that is left"),
    })
}

fn mismatch(span: Span, message: impl Into<String>) -> Box<Diagnostic> {
    Box::new(Diagnostic::type_error(span, message))
}
