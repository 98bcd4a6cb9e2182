//! Removes `return`, `break`, `continue`, named blocks, loop steps, `throw`, `try` and `throws`.
//!
//! An exit becomes a `goto` to a label at the end of what it leaves: inside the loop for `continue`, after it for
//! `break`, and at the end of the body for `return` and for exceptions. So a later pass that appends its checks to a
//! body has them run on every exit.
//!
//! A method that throws gets a last result, which is null unless it holds the exception. An exit through `finally`
//! stores its number, runs the one copy of the block, and then goes on by that number.

mod body;

use std::collections::HashSet;

use viper_ast::{Builder, Expr, Name, Program};
use viperkit_common::Diagnostic;

pub(crate) fn lower(program: &mut Program, _: &mut Vec<Diagnostic>) {
    let throwing: HashSet<Name> =
        program.methods().filter(|(_, it)| it.throws.is_some()).map(|it| it.0.clone()).collect();
    for member in &mut program.members {
        let b = Builder::bookkeeping(member.origin.span);
        let Some(method) = member.as_method_mut() else { continue };
        let throws = method.throws.take();
        let exception = throws.as_ref().map(|it| it.exception.renewed());
        if let Some(body) = &mut method.body {
            *body = body::lower(std::mem::take(body), exception.as_ref(), &throwing, b);
        }
        if let (Some(throws), Some(exception)) = (throws, exception) {
            let guarded = |guard: Expr, post: &Expr| Builder::at(post.origin).implies(guard, post);
            let normal = method.posts.iter().map(|post| guarded(b.eq(&exception, b.null()), post));
            let renamed = throws.posts.iter().map(|post| post.substitute([&throws.exception], &[(&exception).into()]));
            method.posts = normal.chain(renamed.map(|post| guarded(b.ne(&exception, b.null()), &post))).collect();
            method.returns.push(exception);
        }
    }
}
