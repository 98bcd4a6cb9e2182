//! Reads expressions.

use tree_sitter::Node;
use viperkit_common::syntax::named_children;

use super::{Parsed, Reader};
use crate::syntax::{Domain, Expr, ExprKind, Moment};
use crate::tree::Quantifier;

impl Reader<'_> {
    pub(super) fn expr(self, node: Node<'_>) -> Parsed<Expr> {
        let operand = |field| self.operand(node, field);
        let name = |field| Parsed::Ok(self.name(self.part(node, field)?));
        let kind = match node.kind() {
            "parenthesized" => *self.inner(node)?.kind,
            "identifier" => ExprKind::Name(self.name(node)),
            "binder" => ExprKind::Binder(self.name(self.only_child(node)?)),
            "integer" => ExprKind::Int(self.source(node).parse().map_err(|_| self.malformed(node))?),
            "string" => ExprKind::String(self.source(node).trim_matches('"').to_owned()),
            "true" => ExprKind::Bool(true),
            "false" => ExprKind::Bool(false),
            "null" => ExprKind::Null,
            "this" => ExprKind::This,
            "result" => ExprKind::Result,
            "waitlevel" => ExprKind::WaitLevel,
            "lockbottom" => ExprKind::LockBottom,
            "rd" => ExprKind::Read,
            "star" => ExprKind::Star,
            "select" => ExprKind::Select(operand("operand")?, name("name")?),
            "all_fields" => ExprKind::AllFields(operand("operand")?),
            "each" => ExprKind::Each(operand("operand")?),
            "backpointer" => ExprKind::Backpointer(operand("operand")?, name("class")?, name("name")?),
            "call" => ExprKind::Call(operand("callee")?, self.items(node, "arguments", Self::expr)?),
            "open" => ExprKind::Call(operand("name")?, self.items(node, "arguments", Self::expr)?),
            "index" => ExprKind::Index(operand("operand")?, operand("index")?),
            "slice" => ExprKind::Slice(
                operand("operand")?,
                self.optional(node, "from", Self::expr)?,
                self.optional(node, "to", Self::expr)?,
            ),
            "update" => ExprKind::Update(operand("operand")?, operand("index")?, operand("value")?),
            "range" => ExprKind::Range(operand("from")?, operand("to")?),
            "sequence" => ExprKind::Seq(None, self.each(named_children(node), Self::expr)?),
            "set" => ExprKind::Set(None, self.each(named_children(node), Self::expr)?),
            "nil" => ExprKind::Seq(Some(self.ty(self.only_child(node)?)?), Vec::new()),
            "empty" => ExprKind::Set(Some(self.ty(self.only_child(node)?)?), Vec::new()),
            "length" => ExprKind::Length(self.inner(node)?),
            "rd_holds" => ExprKind::HoldsRead(self.inner(node)?),
            "unary" if self.part(node, "operator")?.kind() == "!" => ExprKind::Not(operand("operand")?),
            "unary" => ExprKind::Negate(operand("operand")?),
            "binary" => ExprKind::Binary(self.part(node, "operator")?.kind(), operand("left")?, operand("right")?),
            "conditional" => ExprKind::Conditional(operand("condition")?, operand("then")?, operand("else")?),
            "quantifier" => self.quantifier(node)?,
            "unfolding" => ExprKind::Unfolding(operand("operand")?, operand("body")?),
            "eval" => {
                let moment = match self.part(node, "kind")?.kind() {
                    "acquire" => Moment::Acquire,
                    "release" => Moment::Release,
                    _ => Moment::Fork(operand("call")?),
                };
                ExprKind::Eval(operand("operand")?, moment, operand("body")?)
            }
            _ => return Err(self.malformed(node)),
        };
        Ok(Expr::new(kind, self.span(node)))
    }

    fn quantifier(self, node: Node<'_>) -> Parsed<ExprKind> {
        let kind = if self.part(node, "kind")?.kind() == "forall" { Quantifier::Forall } else { Quantifier::Exists };
        let domain = match self.optional(node, "type", Self::ty)? {
            Some(ty) => Domain::Type(ty),
            None => Domain::Collection(self.operand(node, "collection")?),
        };
        Ok(ExprKind::Quantified(kind, self.names(node, "name"), domain, self.operand(node, "body")?))
    }

    pub(super) fn operand(self, node: Node<'_>, field: &str) -> Parsed<Expr> {
        self.expr(self.part(node, field)?)
    }

    /// The one expression inside `node`.
    pub(super) fn inner(self, node: Node<'_>) -> Parsed<Expr> {
        self.expr(self.only_child(node)?)
    }
}
