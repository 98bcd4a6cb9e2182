//! Builds the statements of core Viper.

use super::{Builder, list};
use crate::{Block, Call, Expr, Loop, Name, Stmt, StmtKind, Var, Verb};

macro_rules! verbs {
    ($($(#[$doc:meta])* $name:ident => $verb:ident;)*) => {$(
        $(#[$doc])*
        pub fn $name(self, a: impl Into<Expr>) -> Stmt {
            self.stmt(StmtKind::Do(Verb::$verb, a.into()))
        }
    )*};
}

impl Builder {
    /// Any statement.
    pub fn stmt(self, kind: StmtKind) -> Stmt {
        Stmt { kind, origin: self.0 }
    }

    verbs! {
        /// `inhale a`
        inhale => Inhale;
        /// `exhale a`
        exhale => Exhale;
        /// `assert a`
        assert => Assert;
        /// `assume a`
        assume => Assume;
        /// `refute a`
        refute => Refute;
        /// `fold a`
        fold => Fold;
        /// `unfold a`
        unfold => Unfold;
        /// `apply a`
        apply => Apply;
    }

    /// `var x: T`, with an arbitrary value.
    pub fn declare(self, var: &Var) -> Stmt {
        self.stmt(StmtKind::Declare(var.clone(), None))
    }

    /// `var x: T := value`
    pub fn define(self, var: &Var, value: impl Into<Expr>) -> Stmt {
        self.stmt(StmtKind::Declare(var.clone(), Some(value.into())))
    }

    /// `target := value`, for a variable or a field.
    pub fn assign(self, target: impl Into<Expr>, value: impl Into<Expr>) -> Stmt {
        self.stmt(StmtKind::Assign(target.into(), value.into()))
    }

    /// Gives `var` an arbitrary value.
    pub fn havoc(self, var: &Var) -> Stmt {
        let any = var.renewed();
        self.block(vec![self.declare(&any), self.assign(var, &any)])
    }

    /// `target := new(fields)`
    pub fn allocate(self, target: &Var, fields: Vec<Name>) -> Stmt {
        self.stmt(StmtKind::New(target.clone(), Some(fields)))
    }

    /// `targets := method(args)`
    pub fn call_method(self, targets: Vec<Var>, method: impl Into<Name>, args: impl IntoIterator<Item = Expr>) -> Stmt {
        self.stmt(StmtKind::Call(Call { targets, method: method.into(), args: list(args) }))
    }

    /// `package wand { proof }`
    pub fn package(self, wand: Expr, proof: Block) -> Stmt {
        self.stmt(StmtKind::Package(wand, proof))
    }

    /// `{ body }`
    pub fn block(self, body: Block) -> Stmt {
        self.stmt(StmtKind::Block(body))
    }

    /// `if (condition) { then }`
    pub fn if_then(self, condition: impl Into<Expr>, then: Block) -> Stmt {
        self.if_else(condition, then, Vec::new())
    }

    /// `if (condition) { then } else { otherwise }`
    pub fn if_else(self, condition: impl Into<Expr>, then: Block, otherwise: Block) -> Stmt {
        self.stmt(StmtKind::If(condition.into(), then, otherwise))
    }

    /// A loop.
    pub fn while_loop(self, it: Loop) -> Stmt {
        self.stmt(StmtKind::While(it))
    }

    /// `label name`. A label is declared once in a method.
    pub fn label(self, name: impl Into<Name>) -> Stmt {
        self.stmt(StmtKind::Label(name.into(), Vec::new()))
    }

    /// `goto label`. It skips `finally` blocks, so prefer the structured exits.
    pub fn goto(self, label: impl Into<Name>) -> Stmt {
        self.stmt(StmtKind::Goto(label.into()))
    }

    /// A note for readers of the Viper text.
    pub fn comment(self, text: impl Into<String>) -> Stmt {
        self.stmt(StmtKind::Comment(text.into()))
    }
}
