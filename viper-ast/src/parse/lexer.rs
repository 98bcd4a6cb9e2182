//! Splits Viper text into tokens.

use viperkit_common::{Diagnostic, FileId, Span};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Word,
    Number,
    /// Its text includes the quotes.
    String,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
    pub starts_line: bool,
}

const LONG_SYMBOLS: [&str; 13] = ["<==>", "==>", "--*", "::", ":=", "==", "!=", "<=", ">=", "&&", "||", "++", ".."];

/// Appends the tokens of `text`, and an end token.
pub(super) fn tokenise<'a>(file: FileId, text: &'a str, tokens: &mut Vec<Token<'a>>) -> Result<(), Diagnostic> {
    let (mut at, mut starts_line) = (0, true);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let run = |test: fn(char) -> bool| rest.find(|c| !test(c)).unwrap_or(rest.len());
        let error = |message: &str| Diagnostic::syntax(Span::new(file, at..at + first.len_utf8()), message);
        let (kind, length) = match first {
            _ if first.is_whitespace() => (None, run(char::is_whitespace)),
            _ if rest.starts_with("//") => (None, run(|c| c != '\n')),
            _ if rest.starts_with("/*") => {
                (None, rest[2..].find("*/").ok_or_else(|| error("this comment never ends"))? + 4)
            }
            '"' => (Some(Kind::String), rest[1..].find('"').ok_or_else(|| error("this string never ends"))? + 2),
            '0'..='9' => (Some(Kind::Number), run(|c| c.is_ascii_digit())),
            'a'..='z' | 'A'..='Z' | '_' | '$' => {
                (Some(Kind::Word), run(|c| c.is_ascii_alphanumeric() || matches!(c, '_' | '$' | '\'')))
            }
            _ if first.is_ascii_punctuation() => {
                (Some(Kind::Symbol), LONG_SYMBOLS.iter().find(|it| rest.starts_with(**it)).map_or(1, |it| it.len()))
            }
            _ => return Err(error(&format!("unexpected character `{}`", first.escape_debug()))),
        };
        if let Some(kind) = kind {
            tokens.push(Token { kind, text: &rest[..length], span: Span::new(file, at..at + length), starts_line });
        }
        starts_line = kind.is_none() && (starts_line || rest[..length].contains('\n'));
        at += length;
    }
    tokens.push(Token { kind: Kind::End, text: "", span: Span::new(file, at..at), starts_line: true });
    Ok(())
}
