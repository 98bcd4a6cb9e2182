//! Tokens and scopes. Latch declares everything before its use, so one pass reads and encodes it.

use std::collections::HashMap;

use viperkit::ast::{Builder, Member, Method, Name, Var};
use viperkit::{Diagnostic, FileId, Span};

pub type Read<T> = Result<T, Diagnostic>;

/// A variable, and the procedure whose contract it implements if it is a closure.
#[derive(Clone)]
pub struct Local {
    pub var: Var,
    pub spec: Option<Name>,
}

pub struct Reader<'a> {
    tokens: Vec<(&'a str, Span)>,
    at: usize,
    pub scope: Vec<Local>,
    pub members: Vec<Member>,
    /// The signature of each procedure, and the specification that its result implements.
    pub procedures: HashMap<Name, (Method, Option<Name>)>,
}

impl<'a> Reader<'a> {
    pub fn new(file: FileId, text: &'a str) -> Reader<'a> {
        let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
        while let Some(first) = rest.chars().next() {
            let length = match first {
                _ if rest.starts_with("//") => rest.find('\n').unwrap_or(rest.len()),
                _ if is_word(first) => rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
                _ if ["==", "!=", "<=", ">=", "&&", "||", "->", "<<"].iter().any(|it| rest.starts_with(it)) => 2,
                _ => first.len_utf8(),
            };
            let start = text.len() - rest.len();
            tokens.extend((!rest.starts_with("//")).then(|| (&rest[..length], Span::new(file, start..start + length))));
            rest = rest[length..].trim_start();
        }
        tokens.push(("", Span::new(file, text.len()..text.len())));
        Reader { tokens, at: 0, scope: Vec::new(), members: Vec::new(), procedures: HashMap::new() }
    }

    pub fn peek(&self) -> &'a str {
        self.tokens[self.at].0
    }

    /// Whether a parenthesis follows the next token.
    pub fn is_applied(&self) -> bool {
        self.tokens.get(self.at + 1).is_some_and(|(token, _)| *token == "(")
    }

    pub fn here(&self) -> Span {
        self.tokens[self.at].1
    }

    /// Builds nodes that stand for the text from `start` up to here. Errors will point there.
    pub fn since(&self, start: Span) -> Builder {
        Builder::claim(start.to(self.tokens[self.at.saturating_sub(1)].1))
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.peek() == token;
        self.at += usize::from(found);
        found
    }

    pub fn expect(&mut self, token: &str) -> Read<()> {
        if self.eat(token) { Ok(()) } else { Err(Diagnostic::syntax(self.here(), format!("expected `{token}`"))) }
    }

    pub fn word(&mut self) -> Read<&'a str> {
        let word = self.peek();
        if word.starts_with(is_word) && self.eat(word) {
            Ok(word)
        } else {
            Err(Diagnostic::syntax(self.here(), "expected a name"))
        }
    }

    /// `(item, …)`
    pub fn list<T>(&mut self, item: impl Fn(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        let mut items = Vec::new();
        self.expect("(")?;
        while !self.eat(")") {
            if !items.is_empty() {
                self.expect(",")?;
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub fn local(&self, name: &str) -> Option<Local> {
        self.scope.iter().rfind(|local| local.var.name.text() == name).cloned()
    }
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}
