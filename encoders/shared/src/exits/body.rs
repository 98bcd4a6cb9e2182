//! Turns the exits of one body into jumps.

use std::collections::HashSet;

use viper_ast::{Block, Builder, Call, Check, Expr, Loop, Name, Stmt, StmtKind, Try, Type, Var};

static UNCAUGHT: Check = Check::new("exception.uncaught:assertion.false", "nothing catches an exception thrown here");
static NULL: Check = Check::new("throw.failed:exception.null", "the exception might be null");

/// Lowers the body of a method, which throws by assigning `exception`.
pub(super) fn lower(mut body: Block, exception: Option<&Var>, throwing: &HashSet<Name>, b: Builder) -> Block {
    // The exception is cleared at each return, because a loop forgets the variables that it assigns.
    body.extend(exception.map(|_| b.ret()));
    let mut out = Vec::new();
    let mut lowering = Lowering { frames: Vec::new(), throwing };
    lowering.until_label(Catches::Return(exception.cloned()), "end", body, b, &mut out);
    out
}

#[derive(Clone, PartialEq)]
enum Exit {
    Return,
    Break(Option<Name>),
    Continue(Option<Name>),
    Throw(Expr),
}

/// The exits that end at a frame's label.
enum Catches {
    /// And exceptions, if there is a result for them.
    Return(Option<Var>),
    /// With whether it is a loop, which a `break` without label leaves too.
    Break(Option<Name>, bool),
    Continue(Option<Name>),
    Throw(Var),
    /// Every exit, which is resumed after the block. Each has the builder of its first occurrence.
    Finally {
        number: Var,
        exception: Var,
        pending: Vec<(Exit, Builder)>,
    },
}

struct Frame {
    catches: Catches,
    label: Name,
    is_used: bool,
}

struct Lowering<'a> {
    frames: Vec<Frame>,
    throwing: &'a HashSet<Name>,
}

impl Lowering<'_> {
    fn block(&mut self, block: Block) -> Block {
        let mut out = Vec::new();
        block.into_iter().for_each(|stmt| self.stmt(stmt, &mut out));
        out
    }

    /// Runs `lower` inside a new frame, and returns that.
    fn framed(&mut self, catches: Catches, hint: &str, lower: impl FnOnce(&mut Self)) -> Option<Frame> {
        self.frames.push(Frame { catches, label: Name::fresh(hint), is_used: false });
        lower(self);
        self.frames.pop().filter(|frame| frame.is_used)
    }

    /// Appends `block`, and after it the label of the exits that end there.
    fn until_label(&mut self, catches: Catches, hint: &str, block: Block, b: Builder, out: &mut Block) {
        let Some(frame) = self.framed(catches, hint, |it| out.extend(it.block(block))) else { return };
        if out.last().is_some_and(|last| last.kind == StmtKind::Goto(frame.label.clone())) {
            out.pop();
        }
        let mut is_target = false;
        viper_ast::visit_stmts(out, &mut |stmt| {
            is_target |= matches!(&stmt.kind, StmtKind::Goto(it) if *it == frame.label)
        });
        out.extend(is_target.then(|| b.label(frame.label)));
    }

    fn stmt(&mut self, mut stmt: Stmt, out: &mut Block) {
        let (own, b) = (Builder::at(stmt.origin), Builder::bookkeeping(stmt.origin.span));
        match stmt.kind {
            StmtKind::Return => self.exit(&Exit::Return, own, out),
            StmtKind::Break(label) => self.exit(&Exit::Break(label), own, out),
            StmtKind::Continue(label) => self.exit(&Exit::Continue(label), own, out),
            StmtKind::Throw(exception) => {
                let not_null = b.checking(&NULL);
                out.push(not_null.assert(not_null.ne(&exception, b.null())));
                self.exit(&Exit::Throw(exception), own, out);
            }
            StmtKind::Named(label, body) => {
                let mut inner = Vec::new();
                self.until_label(Catches::Break(Some(label.clone()), false), label.text(), body, b, &mut inner);
                out.push(b.block(inner));
            }
            StmtKind::While(it) => self.while_loop(it, own, out),
            StmtKind::Try(it) => self.try_finally(it, b, out),
            StmtKind::Call(call) if self.throwing.contains(&call.method) => self.throwing_call(call, own, out),
            StmtKind::Suppose(ref mut it) => {
                let (outer, body) = (std::mem::take(&mut self.frames), std::mem::take(&mut it.body));
                self.until_label(Catches::Return(None), "proved", body, b, &mut it.body);
                self.frames = outer;
                out.push(stmt);
            }
            _ => {
                stmt.blocks_mut().into_iter().for_each(|block| *block = self.block(std::mem::take(block)));
                out.push(stmt);
            }
        }
    }

    fn exit(&mut self, exit: &Exit, own: Builder, out: &mut Block) {
        let b = Builder::bookkeeping(own.origin().span);
        for frame in self.frames.iter_mut().rev() {
            match (&mut frame.catches, exit) {
                (Catches::Return(exception), Exit::Return) => {
                    out.extend(exception.iter().map(|it| b.assign(it, b.null())))
                }
                (Catches::Break(own, is_loop), Exit::Break(label)) if own == label || (label.is_none() && *is_loop) => {
                }
                (Catches::Continue(own), Exit::Continue(label)) if own == label || label.is_none() => {}
                (Catches::Return(Some(var)) | Catches::Throw(var), Exit::Throw(value)) => {
                    out.push(b.assign(&*var, value))
                }
                (Catches::Finally { number, exception, pending }, _) => {
                    let mut resumed = exit.clone();
                    if let Exit::Throw(value) = &mut resumed {
                        out.push(b.assign(&*exception, std::mem::replace(value, (&*exception).into())));
                    }
                    let index = pending.iter().position(|(it, _)| *it == resumed).unwrap_or(pending.len());
                    pending.extend((index == pending.len()).then_some((resumed, own)));
                    out.push(b.assign(&*number, b.int(index + 1)));
                }
                _ => continue,
            }
            frame.is_used = true;
            return out.push(b.goto(&frame.label));
        }
        // The checker leaves only exceptions without a frame.
        out.push(if own.origin().as_check().is_some() { own } else { b.checking(&UNCAUGHT) }.assert(false));
    }

    fn while_loop(&mut self, mut it: Loop, own: Builder, out: &mut Block) {
        let (b, label) = (Builder::bookkeeping(own.origin().span), it.label.take());
        let (body, step) = (std::mem::take(&mut it.body), std::mem::take(&mut it.step));
        let frame = self.framed(Catches::Break(label.clone(), true), "loop_exit", |lowering| {
            lowering.until_label(Catches::Continue(label), "loop_step", body, b, &mut it.body);
        });
        if !step.is_empty() {
            it.body = [vec![b.block(it.body)], self.block(step)].concat();
        }
        out.push(own.while_loop(it));
        out.extend(frame.map(|frame| b.label(frame.label)));
    }

    fn throwing_call(&mut self, call: Call, own: Builder, out: &mut Block) {
        let b = Builder::bookkeeping(own.origin().span);
        let exception = Var::fresh("thrown", Type::Ref);
        let results: Vec<Var> = call.targets.iter().map(Var::renewed).chain([exception.clone()]).collect();
        out.extend(results.iter().map(|var| b.declare(var)));
        out.push(own.call_method(results.clone(), call.method, call.args));
        let mut thrown = Vec::new();
        self.exit(&Exit::Throw((&exception).into()), b, &mut thrown);
        out.push(b.if_then(b.ne(&exception, b.null()), thrown));
        out.extend(call.targets.iter().zip(&results).map(|(target, result)| b.assign(target, result)));
    }

    fn try_finally(&mut self, mut it: Try, b: Builder, out: &mut Block) {
        let finally = std::mem::take(&mut it.finally);
        if finally.is_empty() {
            return self.try_catch(it, b, out);
        }
        let (number, exception) = (Var::fresh("exit", Type::Int), Var::fresh("pending", Type::Ref));
        let catches = Catches::Finally { number: number.clone(), exception: exception.clone(), pending: Vec::new() };
        let mut protected = Vec::new();
        let frame = self.framed(catches, "finally", |lowering| lowering.try_catch(it, b, &mut protected));
        let Some(Frame { catches: Catches::Finally { pending, .. }, label, .. }) = frame else {
            return out.extend([b.block(protected), b.block(self.block(finally))]);
        };
        // The number is set where the block ends, because a loop in it forgets the variables that it assigns.
        out.extend([
            b.declare(&number),
            b.declare(&exception),
            b.block(protected),
            b.assign(&number, 0),
            b.label(label),
        ]);
        out.push(b.block(self.block(finally)));
        for (index, (exit, own)) in pending.into_iter().enumerate() {
            let mut resumed = Vec::new();
            self.exit(&exit, own, &mut resumed);
            out.push(b.if_then(b.eq(&number, b.int(index + 1)), resumed));
        }
    }

    fn try_catch(&mut self, it: Try, b: Builder, out: &mut Block) {
        let (exception, mut body) = (Var::fresh("caught", Type::Ref), Vec::new());
        let frame = if it.catches.is_empty() {
            body = self.block(it.body);
            None
        } else {
            self.framed(Catches::Throw(exception.clone()), "catch", |lowering| body = lowering.block(it.body))
        };
        let mut normal = vec![b.block(body)];
        normal.extend((!it.otherwise.is_empty()).then(|| b.block(self.block(it.otherwise))));
        let Some(frame) = frame else { return out.extend(normal) };

        let mut handlers = Vec::new();
        let always_caught = it.catches.iter().any(|catch| catch.guard.is_true());
        if !always_caught {
            self.exit(&Exit::Throw((&exception).into()), b, &mut handlers);
        }
        for catch in it.catches.into_iter().rev() {
            let guard = catch.guard.substitute([&catch.exception], &[(&exception).into()]);
            let handler = [vec![b.define(&catch.exception, &exception)], self.block(catch.body)].concat();
            handlers = vec![if guard.is_true() { b.block(handler) } else { b.if_else(guard, handler, handlers) }];
        }
        let end = Name::fresh("try_end");
        out.push(b.declare(&exception));
        out.extend(
            normal.into_iter().chain([b.goto(&end), b.label(frame.label)]).chain(handlers).chain([b.label(end)]),
        );
    }
}
