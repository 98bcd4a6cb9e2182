//! Finds a comment or a brace that is never closed. The parser blames those on the whole declaration around them.

use viperkit_common::{Diagnostic, FileId, Span};

pub(super) fn find(file: FileId, text: &str) -> Option<Diagnostic> {
    let error = |at: usize, what: &str| {
        Diagnostic::syntax(Span::new(file, at..at + what.len()), format!("this `{what}` is never closed"))
    };
    let (mut open, mut at) = (Vec::new(), 0);
    while let Some(rest) = text.get(at..).filter(|rest| !rest.is_empty()) {
        let through = |start: usize, ends: &[char]| rest[start..].find(ends).map_or(rest.len(), |end| start + end + 1);
        at += match rest.as_bytes() {
            [b'/', b'/', ..] => through(2, &['\n', '\r']),
            [b'/', b'*', ..] => match rest[2..].find("*/") {
                Some(end) => end + 4,
                None => return Some(error(at, "/*")),
            },
            [b'"', ..] => through(1, &['"', '\n']),
            [b'{', ..] => {
                open.push(at);
                1
            }
            [b'}', ..] => {
                open.pop()?;
                1
            }
            _ => rest.chars().next()?.len_utf8(),
        };
    }
    open.pop().map(|at| error(at, "{"))
}
