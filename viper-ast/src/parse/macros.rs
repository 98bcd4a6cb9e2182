//! Expands `define`: the body is parsed anew at each use, with its parameters standing for the arguments.

use std::collections::HashMap;

use viperkit_common::Diagnostic;

use super::lexer::{Kind, Token};
use super::outline::Sort;
use super::{Parsed, Parser};
use crate::Name;

/// Macros that use each other can grow exponentially.
const MAX_EXPANSIONS: usize = 200_000;

impl<'a> Parser<'a> {
    /// The index of the token after the macro's name.
    pub(super) fn macro_named(&self, word: &str) -> Option<usize> {
        match self.outline.sorts.get(word) {
            Some(Sort::Macro(definition)) => Some(*definition),
            _ => self.scope.macros.get(word).copied(),
        }
    }

    pub(super) fn is_statement_macro(&self, definition: usize) -> bool {
        self.tokens[self.head(definition).1].text == "{"
    }

    /// The parameters of a macro, if it has a list, and the index of its body.
    fn head(&self, definition: usize) -> (Option<Vec<&'a str>>, usize) {
        let tokens = &self.tokens[definition..];
        if tokens[0].text != "(" || tokens[0].span.start != self.tokens[definition - 1].span.end {
            return (None, definition);
        }
        let length = tokens.iter().position(|it| it.text == ")" || it.kind == Kind::End).unwrap_or(0);
        let params = tokens[..length].iter().filter(|it| it.kind == Kind::Word).map(|it| it.text).collect();
        (Some(params), (definition + length + 1).min(self.tokens.len() - 1))
    }

    /// Passes over a definition, after its `define`. Its body cannot be parsed yet: it may use the variables of a use.
    pub(super) fn skip_definition(&mut self) -> Parsed<()> {
        let name = self.word()?;
        self.scope.macros.insert(name, self.at);
        self.at = self.head(self.at).1;
        let mut depth = 0_usize;
        loop {
            let token = self.next();
            match token.text {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth = depth.saturating_sub(1),
                _ => {}
            }
            let next = self.peek();
            let infix = |text| matches!(text, "in" | "union" | "intersection" | "setminus" | "subset");
            let prefix = matches!(token.text, "forall" | "exists" | "forperm" | "let" | "unfolding");
            let complete = (token.kind != Kind::Symbol && !infix(token.text) && !prefix)
                || matches!(token.text, ")" | "]" | "}")
                || (token.text == "|" && next.starts_line);
            let starts_anew = (next.kind == Kind::Word && !infix(next.text)) || matches!(next.text, "}" | "@" | ";");
            let ends_trigger = token.text == "}" && self.tokens[self.head(self.scope.macros[name]).1].text != "{";
            if next.kind == Kind::End || (depth == 0 && complete && starts_anew && !ends_trigger) {
                return Ok(());
            }
        }
    }

    /// Parses the arguments of a use, after its name, and then the macro's body with `parse`.
    pub(super) fn expand<T>(
        &mut self,
        name: Token<'a>,
        definition: usize,
        parse: fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let (params, body) = self.head(definition);
        let args = if params.is_some() { self.args()? } else { Vec::new() };
        let params = params.unwrap_or_default();
        if params.len() != args.len() {
            return Err(Diagnostic::type_error(name.span, format!("`{}` takes {} arguments", name.text, params.len())));
        }
        self.expansions += 1;
        if self.expansions > MAX_EXPANSIONS {
            return Err(Diagnostic::unsupported(name.span, format!("macros are used over {MAX_EXPANSIONS} times")));
        }
        let (resume, labels) = (self.at, self.labels_declared_from(body));
        let outer_labels = self.scope.private_labels.replace(labels);
        self.at = body;
        let expanded = self.scoped(|p| {
            p.scope.values.extend(params.into_iter().zip(args));
            parse(p)
        });
        (self.at, self.scope.private_labels) = (resume, outer_labels);
        expanded
    }

    fn labels_declared_from(&self, body: usize) -> HashMap<&'a str, Name> {
        let (mut labels, mut depth) = (HashMap::new(), 0);
        for pair in self.tokens[body..].windows(2) {
            depth += i32::from(pair[0].text == "{") - i32::from(pair[0].text == "}");
            if depth <= 0 {
                break;
            } else if pair[0].text == "label" {
                labels.insert(pair[1].text, Name::fresh(pair[1].text));
            }
        }
        labels
    }
}
