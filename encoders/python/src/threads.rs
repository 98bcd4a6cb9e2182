//! Locks and threads.
//!
//! Every lock is a monitor of one invariant, the family of `Lock.invariant`. A thread is an object that holds its method
//! and arguments from the start; `start` forks that method, and `join` yields as much of its postcondition as the joiner
//! has of `ThreadPost`, with each `Old` as it was recorded at the start.

use viper_ast::{Builder, Check, Expr, Ext, Invariant, Levels, Member, Name, SyncAction, Type as Sort, Var};
use viperkit_common::Span;
use viperkit_python::{self as py, ClassId, ExprKind, FunctionId, ThreadOp, Type};

use crate::context::{Encoded, Encoder, Frame, Mode, Need, unsupported};
use crate::values::{ARGUMENT, Rep, Value};

static HAS_GROUP: Check = Check::new("thread.creation.failed:assertion.false", "the group of a thread must be `None`");
static WRONG_ARGUMENT: Check =
    Check::new("thread.creation.failed:invalid.argument.type", "an argument might not have the type of its parameter");
static NOT_STARTABLE: Check =
    Check::new("thread.start.failed:missing.start.permission", "there might be no `MayStart` for this thread");
static NOT_LISTED: Check =
    Check::new("thread.start.failed:method.not.listed", "the thread might run a method that is not listed");
static NOT_JOINABLE: Check =
    Check::new("thread.join.failed:thread.not.joinable", "the thread might not have promised to terminate");
static JOIN_LEVEL: Check =
    Check::new("thread.join.failed:wait.level.invalid", "the thread might not be above the wait level");
static BUILT_TWICE: Check =
    Check::new("call.precondition:insufficient.permission", "the lock might have been built before");

impl Encoder<'_> {
    pub(crate) fn monitor(&mut self, name: &Name) -> Encoded<Member> {
        let root = self.program.method(ClassId::LOCK, "invariant").ok_or_else(|| unsupported(Span::NONE, "locks"))?;
        let (params, _) = self.enter(root)?;
        Ok(self.plain(self.program[root].span).member(name, Invariant::monitor(params, self.family(root)?)))
    }

    pub(crate) fn lock_operation(&mut self, name: &str, call: &py::Call, span: Span) -> Encoded<Value> {
        let (b, plain, args) = (self.claim(span), self.plain(span), self.operands(&call.args)?);
        let lock = self.coerce(args[0].clone(), &self.program.erased(ClassId::LOCK), Rep::Ref, span, &ARGUMENT)?;
        let (lock, monitor) = (self.spill(Value::object(lock, Type::OBJECT), span).expr, self.need(Need::Monitor));
        if name != "new_lock" {
            // Building a lock shares it.
            self.emit(plain.inhale(plain.ext(Ext::Shared(monitor.clone()), [lock.clone()])));
            self.emit(b.sync(
                if name == "acquire" { SyncAction::Acquire } else { SyncAction::Release },
                monitor,
                vec![lock],
            ));
            return Ok(Value::none(b));
        }
        let getter = self.program.method(ClassId::LOCK, "get_locked").ok_or_else(|| unsupported(span, "locks"))?;
        let locked = self.boxed(&args[1])?;
        let fits = plain.call("is_a", [locked.clone(), self.type_argument(plain, &lock, ClassId::LOCK, 0)]);
        let held = plain.call(self.need(Need::Function(getter)), [lock.clone()]);
        self.emit(self.check(span, &BUILT_TWICE).assert(plain.ext(Ext::Unshared, [lock.clone()])));
        self.out.extend([self.check(span, &ARGUMENT).assert(fits), plain.inhale(plain.eq(held, locked))]);
        self.share(monitor, lock, &args[2..], span).map(|()| Value::none(b))
    }

    /// Shares a new lock or channel, between the two `bounds` that are not `None`.
    pub(crate) fn share(&mut self, invariant: Name, object: Expr, bounds: &[Value], span: Span) -> Encoded<()> {
        let (b, plain, mut levels) = (self.claim(span), self.plain(span), [Vec::new(), Vec::new()]);
        for (bound, levels) in bounds.iter().zip(&mut levels).filter(|(bound, _)| bound.ty != Type::None) {
            let other = self.boxed(bound)?;
            self.emit(self.check(span, &ARGUMENT).assert(plain.ne(&other, plain.null())));
            levels.push(b.ext(Ext::Level, [other]));
        }
        let [above, below] = levels;
        // It lies above the wait level of the thread that makes it, so there must be room for it.
        for level in &below {
            self.emit(self.check(span, &ARGUMENT).assert(b.ext(Ext::WaitsBelow, [level.clone()])));
        }
        self.emit(b.share(invariant, vec![object.clone()], Levels::new(above, below)));
        self.emit(plain.inhale(plain.ext(Ext::WaitsBelow, [plain.ext(Ext::Level, [object])])));
        Ok(())
    }

    pub(crate) fn thread_operation(&mut self, operation: &ThreadOp, span: Span) -> Encoded<Value> {
        let b = self.claim(span);
        match operation {
            ThreadOp::Create(group, function, args) => return self.new_thread(group, *function, args, span),
            ThreadOp::Runs(thread, function) => return Ok(Value::bool(runs(b, &self.object(thread)?, *function))),
            ThreadOp::Old(thread, key) => {
                let thread = self.object(thread)?;
                return Ok(Value::object(self.old_record(b, thread, key), Type::OBJECT));
            }
            ThreadOp::Start(thread, listed) => {
                self.thread(thread).and_then(|thread| self.start(&thread, listed, span))?
            }
            ThreadOp::Join(thread, listed) => {
                self.thread(thread).and_then(|thread| self.join(&thread, listed, span))?
            }
        }
        Ok(Value::none(b))
    }

    fn thread(&mut self, thread: &py::Expr) -> Encoded<Expr> {
        let value = self.value(thread)?;
        let value = self.typed(value, &Type::of(ClassId::THREAD), thread.span, &ARGUMENT)?;
        Ok(self.spill(value, thread.span).expr)
    }

    fn old_record(&mut self, b: Builder, thread: Expr, key: &str) -> Expr {
        let known = self.old_keys.iter().position(|known| known == key);
        let number = known.unwrap_or_else(|| {
            self.old_keys.push(key.to_owned());
            self.old_keys.len() - 1
        });
        b.call("thread_old", [thread, b.int(number)])
    }

    fn new_thread(&mut self, group: &py::Expr, function: FunctionId, args: &[py::Expr], span: Span) -> Encoded<Value> {
        let (b, ty) = (self.plain(span), Type::of(ClassId::THREAD));
        let values = self.operands([group].into_iter().chain(args))?;
        let group = self.boxed(&values[0])?;
        self.emit(self.check(span, &HAS_GROUP).assert(b.eq(group, b.null())));
        let thread = self.fresh("thread", Sort::Ref, span);
        let mut facts = vec![
            self.has_type(b, &b.var(&thread), &ty)?,
            runs(b, &b.var(&thread), function),
            b.ext(Ext::Unshared, [b.var(&thread)]),
        ];
        for (position, (param, value)) in self.program[function].params.iter().zip(&values[1..]).enumerate() {
            let wanted = self.thread_parameter_type(param.var);
            let argument = self.coerce(value.clone(), &wanted, Rep::Ref, span, &WRONG_ARGUMENT)?;
            let argument = self.spill(Value::object(argument, wanted), span).expr;
            facts.push(b.eq(b.call("thread_argument", [b.var(&thread), b.int(position)]), argument));
        }
        self.out.extend([b.allocate(&thread, Vec::new()), b.inhale(b.all(facts))]);
        Ok(Value::object(b.var(&thread), ty))
    }

    fn thread_parameter_type(&self, param: py::VarId) -> Type {
        let mut vars = Vec::new();
        self.program[param].ty.collect_vars(&mut vars);
        self.program
            .substitute(&self.program[param].ty, &vars.into_iter().map(|var| (var, Type::Unknown)).collect::<Vec<_>>())
            .known()
    }

    /// A frame in which the parameters of `function` are the arguments of `thread`, whose types were checked at its making.
    fn thread_frame(&mut self, b: Builder, thread: &Expr, function: FunctionId) -> Encoded<(Frame, Vec<Value>)> {
        let (mut frame, mut args) = (Frame { function: Some(function), ..Frame::default() }, Vec::new());
        for (position, param) in self.program[function].params.iter().enumerate() {
            let (argument, ty) =
                (b.call("thread_argument", [thread.clone(), b.int(position)]), self.thread_parameter_type(param.var));
            let typed = self.has_type(b, &argument, &ty)?;
            self.emit(b.inhale(typed));
            frame.vars.insert(param.var, Value::object(argument.clone(), self.program[param.var].ty.clone()));
            args.push(Value::object(argument, ty));
        }
        if let (Some(class), Some(receiver)) = (self.program[function].class, args.first()) {
            let params = self.program[class].params.iter().enumerate();
            frame
                .type_vars
                .extend(params.map(|(index, &var)| (var, self.type_argument(b, &receiver.expr, class, index))));
        }
        Ok((frame, args))
    }

    fn start(&mut self, thread: &Expr, listed: &[FunctionId], span: Span) -> Encoded<()> {
        let b = self.plain(span);
        self.emit(self.check(span, &NOT_STARTABLE).assert(b.ext(Ext::Unshared, [thread.clone()])));
        self.emit(
            self.check(span, &NOT_LISTED).assert(b.any(listed.iter().map(|&function| runs(b, thread, function)))),
        );
        for &function in listed {
            let (block, ()) = self.collect(|encoder| encoder.fork(thread, function, span))?;
            self.emit(b.if_then(runs(b, thread, function), block));
        }
        let post = b.acc(b.predicate("thread_post", [thread.clone()]));
        self.emit(b.inhale(b.implies(b.ext(Ext::WillEnd, [thread.clone()]), post)));
        Ok(())
    }

    fn fork(&mut self, thread: &Expr, function: FunctionId, span: Span) -> Encoded<()> {
        let (b, before) = (self.plain(span), Name::fresh("before_start"));
        let (frame, args) = self.thread_frame(b, thread, function)?;
        let class_params = self.program[function].class.iter().flat_map(|&class| &self.program[class].params);
        let arguments =
            self.arguments(function, args, &class_params.map(|&var| (var, Type::Unknown)).collect(), span)?;
        let method = self.need(Need::Function(function));
        self.out.extend([
            b.label(&before),
            self.claim(span).fork(method, arguments, Some(thread.clone()), Levels::default()),
        ]);
        let mut olds = Vec::new();
        self.program[function].contract.ensures.iter().for_each(|clause| recordable(self.program, clause, &mut olds));
        for (operand, key) in olds {
            let value = self.in_frame(Frame { site: Some(span), ..frame.clone() }, |it| {
                it.within(Mode::Specification, |it| it.object(operand))
            })?;
            let record = self.old_record(b, thread.clone(), key);
            self.emit(b.inhale(b.eq(record, b.old_at(&before, value))));
        }
        Ok(())
    }

    fn join(&mut self, thread: &Expr, listed: &[FunctionId], span: Span) -> Encoded<()> {
        let (b, post) = (self.plain(span), self.plain(span).predicate("thread_post", [thread.clone()]));
        self.emit(self.check(span, &NOT_JOINABLE).assert(b.ext(Ext::WillEnd, [thread.clone()])));
        let check = self.check(span, &JOIN_LEVEL);
        self.emit(check.assert(check.ext(Ext::WaitsBelow, [b.ext(Ext::Level, [thread.clone()])])));
        let share = Var::fresh("share", Sort::Perm);
        self.out.extend([b.define(&share, b.perm(&post)), b.exhale(b.acc_part(&post, &share))]);
        for &function in listed {
            if !self.program[function].contract.exsures.is_empty() {
                return Err(unsupported(span, "joining a thread that may raise an exception"));
            }
            let (block, ()) = self.collect(|encoder| encoder.inhale_post(thread, function, &b.var(&share), span))?;
            self.emit(b.if_then(b.and(runs(b, thread, function), b.gt(&share, b.no_perm())), block));
        }
        Ok(())
    }

    fn inhale_post(&mut self, thread: &Expr, function: FunctionId, share: &Expr, span: Span) -> Encoded<()> {
        let (b, entry) = (self.plain(span), &self.program[function]);
        let (mut frame, _) = self.thread_frame(b, thread, function)?;
        (frame.joined, frame.site) = (Some(thread.clone()), Some(span));
        self.in_frame(frame, |encoder| {
            let mut olds = Vec::new();
            entry.contract.ensures.iter().for_each(|clause| recordable(encoder.program, clause, &mut olds));
            let result = encoder.old_record(b, thread.clone(), "Result()");
            let mut records = vec![(result.clone(), &entry.result)];
            records.extend(
                olds.iter()
                    .map(|(operand, key)| (encoder.old_record(b, thread.clone(), key), &operand.ty))
                    .collect::<Vec<_>>(),
            );
            for (record, ty) in records {
                let typed = encoder.has_type(b, &record, ty)?;
                encoder.emit(b.inhale(typed));
            }
            encoder.frame.result = Some(Value::object(result, entry.result.clone()));
            for clause in &entry.contract.ensures {
                let post = encoder.clause(clause)?;
                if !encoder.frame.existentials.is_empty()
                    || post.find(&|it| matches!(it.op(), viper_ast::Op::Ext(ext) if ext.is_obligation())).is_some()
                {
                    return Err(unsupported(span, "joining a thread whose postcondition has obligations or IO"));
                }
                encoder.emit(b.inhale(viperkit_lower::assertion::scale(&post, share)));
            }
            Ok(())
        })
    }

    /// `Old(operand)` in the postcondition of a thread that has been joined.
    pub(crate) fn recorded_old(&mut self, b: Builder, operand: &py::Expr, key: &str) -> Encoded<Value> {
        let mut olds = Vec::new();
        self.frame
            .function
            .iter()
            .flat_map(|&id| &self.program[id].contract.ensures)
            .for_each(|it| recordable(self.program, it, &mut olds));
        match self.frame.joined.clone().filter(|_| olds.iter().any(|(_, known)| *known == key)) {
            Some(thread) => Ok(Value::object(self.old_record(b, thread, key), operand.ty.clone())),
            None => Err(unsupported(
                b.origin().span,
                "joining a thread whose postcondition has `Old` under a condition or quantifier",
            )),
        }
    }
}

fn runs(b: Builder, thread: &Expr, function: FunctionId) -> Expr {
    b.eq(b.call("thread_method", [thread.clone()]), b.int(function.number()))
}

/// The `Old` expressions in `clause` that are always evaluated, and so are well defined when the thread starts.
fn recordable<'e>(program: &py::Program, clause: &'e py::Expr, found: &mut Vec<(&'e py::Expr, &'e str)>) {
    let is_late = |part: &py::Expr| match part.kind {
        ExprKind::Local(var, _) => program[var].kind == py::VarKind::Bound,
        _ => matches!(part.kind, ExprKind::Result),
    };
    // A field of a parameter is taken to be readable in any case; if it is not, the start fails.
    let is_simple = |part: &py::Expr| matches!(&part.kind, ExprKind::Field(object, _) if matches!(object.kind, ExprKind::Local(..)));
    match &clause.kind {
        ExprKind::Old(operand, key) if !key.is_empty() && operand.find(&is_late).is_none() => {
            found.push((operand, key))
        }
        ExprKind::Old(..) => {}
        ExprKind::Implies(first, _) | ExprKind::Or(first, _) | ExprKind::If(first, ..) => {
            recordable(program, first, found);
            let mut guarded = Vec::new();
            clause.children()[1..].iter().for_each(|part| recordable(program, part, &mut guarded));
            found.extend(guarded.into_iter().filter(|(operand, _)| is_simple(operand)));
        }
        _ => clause.children().into_iter().for_each(|part| recordable(program, part, found)),
    }
}
