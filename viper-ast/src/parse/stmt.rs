//! Parses the statements of core Viper.

use viperkit_common::Diagnostic;

use super::expr::as_location;
use super::outline::Sort;
use super::{Parsed, Parser};
use crate::syntax::VERBS;
use crate::{Block, Call, Decreases, Expr, Loop, Measure, Op, StmtKind, Var, Verb};

impl Parser<'_> {
    pub(super) fn block(&mut self) -> Parsed<Block> {
        self.scoped(|p| {
            let mut block = Vec::new();
            p.expect("{")?;
            while !p.eat("}") {
                if !p.eat(";") {
                    p.stmt(&mut block)?;
                }
            }
            Ok(block)
        })
    }

    /// Each `word e` that comes next.
    pub(super) fn clauses(&mut self, word: &str, clauses: &mut Vec<Expr>) -> Parsed<bool> {
        let before = clauses.len();
        while self.eat(word) {
            clauses.push(self.expr()?);
            self.eat(";");
        }
        Ok(clauses.len() > before)
    }

    /// One `decreases` clause, if it comes next.
    pub(super) fn decreases(&mut self, clauses: &mut Vec<Decreases>) -> Parsed<bool> {
        let start = self.peek();
        if !self.eat("decreases") {
            return Ok(false);
        }
        let next = self.peek().text;
        let is_empty = matches!(next, "" | "{" | ";" | "if" | "requires" | "ensures" | "invariant" | "decreases")
            || matches!(next, "field" | "function" | "predicate" | "method" | "adt" | "define" | "import")
            || (next == "@" && self.peek().starts_line)
            || (next == "domain" && self.ahead(1).text != "(")
            || ["throws", "binds", "io", "monitor", "channel", "module"].iter().any(|word| self.sees(word));
        let measure = if self.eat("_") {
            Measure::Assumed
        } else if self.eat("*") {
            Measure::Diverges
        } else {
            Measure::Tuple(if is_empty { Vec::new() } else { self.commas(Self::expr)? })
        };
        let condition = self.optional("if", Self::expr)?;
        clauses.push(self.since(start).decreases(measure, condition));
        self.eat(";");
        Ok(true)
    }

    pub(super) fn target(&mut self) -> Parsed<Var> {
        variable(&self.suffixed()?)
    }

    fn stmt(&mut self, block: &mut Block) -> Parsed<()> {
        let start = self.peek();
        let kind = if self.eat("@") {
            // Annotations of statements only tune the verifier.
            return self.annotation().map(drop);
        } else if self.eat("define") {
            return self.skip_definition();
        } else if self.eat("var") {
            return self.declaration(block);
        } else if let Some((_, verb)) = VERBS.into_iter().find(|it| self.eat(it.0)) {
            let e = self.expr()?;
            StmtKind::Do(verb, if matches!(verb, Verb::Fold | Verb::Unfold) { as_location(&e) } else { e })
        } else if self.sees("{") {
            StmtKind::Block(self.block()?)
        } else if self.eat("if") {
            self.conditional()?
        } else if self.eat("while") {
            StmtKind::While(self.scoped(Self::while_loop)?)
        } else if self.eat("label") {
            let (name, mut invariants) = (self.label()?, Vec::new());
            self.clauses("invariant", &mut invariants)?;
            StmtKind::Label(name, invariants)
        } else if self.eat("goto") {
            StmtKind::Goto(self.label()?)
        } else if self.eat("package") {
            StmtKind::Package(self.expr()?, if self.sees("{") { self.block()? } else { Vec::new() })
        } else if self.sees("quasihavoc") || self.sees("quasihavocall") {
            self.scoped(Self::havoc)?
        } else if let Some(definition) = self.macro_named(start.text).filter(|&it| self.is_statement_macro(it)) {
            self.next();
            StmtKind::Block(self.expand(start, definition, Self::block)?)
        } else if let Some(kind) = self.extension_stmt(block)? {
            kind
        } else if let Some(kind) = self.call(&[])? {
            kind
        } else {
            let targets = self.commas(Self::suffixed)?;
            self.expect(":=")?;
            self.assignment(&targets)?
        };
        block.push(self.since(start).stmt(kind));
        Ok(())
    }

    fn declaration(&mut self, block: &mut Block) -> Parsed<()> {
        let (start, outer) = (self.tokens[self.at - 1], self.scope.values.len());
        let vars = self.commas(Self::typed_var)?;
        let declared = self.scope.values.split_off(outer);
        let targets = self.since(start).vars(&vars);
        let value = self.optional(":=", |p| p.assignment(&targets))?;
        self.scope.values.extend(declared);
        let b = self.since(start);
        match (vars.as_slice(), value) {
            ([var], Some(StmtKind::Assign(_, value))) => block.push(b.define(var, value)),
            (_, value) => block.extend(vars.iter().map(|var| b.declare(var)).chain(value.map(|kind| b.stmt(kind)))),
        }
        Ok(())
    }

    /// What follows `:=`.
    fn assignment(&mut self, targets: &[Expr]) -> Parsed<StmtKind> {
        if let Some(call) = self.call(targets)? {
            return Ok(call);
        }
        let [target] = targets else { return Err(self.expected("a method call")) };
        if !self.eat("new") {
            return Ok(StmtKind::Assign(target.clone(), self.expr()?));
        }
        if self.ahead(1).text == "*" {
            ["(", "*", ")"].into_iter().try_for_each(|text| self.expect(text))?;
            return Ok(StmtKind::New(variable(target)?, None));
        }
        Ok(StmtKind::New(variable(target)?, Some(self.list("(", ")", Self::name)?)))
    }

    fn call(&mut self, targets: &[Expr]) -> Parsed<Option<StmtKind>> {
        let variables = || targets.iter().map(variable).collect::<Parsed<Vec<Var>>>();
        if self.outline.sorts.get(self.peek().text) == Some(&Sort::Method) && self.ahead(1).text == "(" {
            return Ok(Some(StmtKind::Call(Call { targets: variables()?, method: self.name()?, args: self.args()? })));
        }
        let invokes_method = self.sees("invoke") && self.outline.sorts.get(self.ahead(2).text) == Some(&Sort::Method);
        if self.sees("join") || invokes_method { self.extension_call(variables()?).map(Some) } else { Ok(None) }
    }

    fn conditional(&mut self) -> Parsed<StmtKind> {
        let (condition, then, start) = (self.parenthesised()?, self.block()?, self.peek());
        let otherwise = if self.eat("elseif") {
            let nested = self.scoped(Self::conditional)?;
            vec![self.since(start).stmt(nested)]
        } else {
            self.optional("else", Self::block)?.unwrap_or_default()
        };
        Ok(StmtKind::If(condition, then, otherwise))
    }

    fn while_loop(&mut self) -> Parsed<Loop> {
        let label = if self.sees("[") { self.list("[", "]", Self::label)?.pop() } else { None };
        let mut it = Loop::new(self.parenthesised()?, Vec::new(), Vec::new());
        let outer = self.scope.values.len();
        (it.label, it.binds) = (label, self.binds()?);
        while self.clauses("invariant", &mut it.invariants)? || self.decreases(&mut it.decreases)? {}
        self.scope.values.truncate(outer);
        it.body = self.block()?;
        it.step = self.optional("step", Self::block)?.unwrap_or_default();
        Ok(it)
    }

    fn havoc(&mut self) -> Parsed<StmtKind> {
        let mut vars = Vec::new();
        if self.next().text == "quasihavocall" {
            vars = self.commas(Self::typed_var)?;
            self.expect("::")?;
        }
        let e = self.expr()?;
        Ok(match e.parts() {
            (Op::Implies, [condition, resource]) => StmtKind::Havoc(vars, Some(condition.clone()), resource.clone()),
            _ => StmtKind::Havoc(vars, None, e),
        })
    }
}

fn variable(target: &Expr) -> Parsed<Var> {
    target
        .as_var()
        .cloned()
        .ok_or_else(|| Diagnostic::unsupported(target.origin.span, "this target must be a variable"))
}
