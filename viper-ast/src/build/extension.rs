//! Builds the nodes of the extensions.

use super::{Builder, list};
use crate::{
    Block, Call, Entailment, Expr, Ext, Fork, Join, Levels, ModuleAction, Name, Op, Stmt, StmtKind, Suppose, Sync,
    SyncAction, Try, Var,
};

impl Builder {
    /// An operator of an extension. [`Ext`] gives the arguments of each.
    pub fn ext(self, ext: Ext, args: impl IntoIterator<Item = Expr>) -> Expr {
        self.op(Op::Ext(ext), args)
    }

    /// See [`StmtKind::Return`].
    pub fn ret(self) -> Stmt {
        self.stmt(StmtKind::Return)
    }

    /// See [`StmtKind::Break`].
    pub fn break_out(self, label: Option<Name>) -> Stmt {
        self.stmt(StmtKind::Break(label))
    }

    /// See [`StmtKind::Continue`].
    pub fn continue_loop(self, label: Option<Name>) -> Stmt {
        self.stmt(StmtKind::Continue(label))
    }

    /// See [`StmtKind::Named`].
    pub fn named(self, label: Name, body: Block) -> Stmt {
        self.stmt(StmtKind::Named(label, body))
    }

    /// See [`StmtKind::Throw`].
    pub fn throw(self, exception: impl Into<Expr>) -> Stmt {
        self.stmt(StmtKind::Throw(exception.into()))
    }

    /// See [`Try`].
    pub fn try_catch(self, it: Try) -> Stmt {
        self.stmt(StmtKind::Try(it))
    }

    /// `try { body } finally { finally }`
    pub fn try_finally(self, body: Block, finally: Block) -> Stmt {
        self.try_catch(Try { body, finally, ..Try::default() })
    }

    /// See [`Fork`].
    pub fn fork(self, method: impl Into<Name>, args: Vec<Expr>, thread: Option<Expr>, levels: Levels) -> Stmt {
        self.stmt(StmtKind::Fork(Fork { method: method.into(), args, thread, levels }))
    }

    /// See [`Join`].
    pub fn join(self, targets: Vec<Var>, methods: Vec<Name>, thread: Expr, amount: Option<Expr>) -> Stmt {
        self.stmt(StmtKind::Join(Join { thread, methods, targets, amount }))
    }

    /// See [`StmtKind::Share`].
    pub fn share(self, invariant: impl Into<Name>, args: Vec<Expr>, levels: Levels) -> Stmt {
        self.stmt(StmtKind::Share(invariant.into(), args, levels))
    }

    /// See [`Sync`].
    pub fn sync(self, action: SyncAction, invariant: impl Into<Name>, args: Vec<Expr>) -> Stmt {
        self.stmt(StmtKind::Sync(Sync { action, invariant: invariant.into(), args }))
    }

    /// See [`StmtKind::OpenIo`].
    pub fn open_io(self, operation: impl Into<Name>, inputs: impl IntoIterator<Item = Expr>) -> Stmt {
        self.stmt(StmtKind::OpenIo(operation.into(), list(inputs)))
    }

    /// See [`StmtKind::Invoke`]. `bound` and then `args` are the arguments of `spec`.
    pub fn invoke(self, targets: Vec<Var>, closure: Expr, spec: Name, bound: Vec<Expr>, args: Vec<Expr>) -> Stmt {
        let count = bound.len();
        self.stmt(StmtKind::Invoke(closure, count, Call { targets, method: spec, args: [bound, args].concat() }))
    }

    /// See [`Entailment`].
    pub fn entail(self, it: Entailment) -> Stmt {
        self.stmt(StmtKind::Entail(it))
    }

    /// See [`Suppose`].
    pub fn suppose(self, it: Suppose) -> Stmt {
        self.stmt(StmtKind::Suppose(it))
    }

    /// See [`ModuleAction`].
    pub fn module(self, module: impl Into<Name>, action: ModuleAction) -> Stmt {
        self.stmt(StmtKind::Module(module.into(), action))
    }
}
