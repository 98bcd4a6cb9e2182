//! A first look at the tokens, to learn what each global name is: a use may come before its declaration.

use std::collections::{HashMap, HashSet};

use super::lexer::{Kind, Token};
use crate::syntax::EXTENSION_WORDS;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sort {
    Predicate,
    Method,
    Constructor,
    Io,
    Invariant,
    /// With the index of the token after its name.
    Macro(usize),
}

pub(super) struct Outline<'a> {
    pub sorts: HashMap<&'a str, Sort>,
    pub destructors: HashSet<&'a str>,
    /// The words of the extensions that the text declares as names.
    pub shadowed: HashSet<&'a str>,
}

impl<'a> Outline<'a> {
    pub(super) fn of(tokens: &[Token<'a>]) -> Outline<'a> {
        let mut outline = Outline { sorts: HashMap::new(), destructors: HashSet::new(), shadowed: HashSet::new() };
        let words: HashSet<&str> = EXTENSION_WORDS.split(' ').collect();
        let (mut depth, mut in_adt) = (0_usize, false);
        for (index, token) in tokens.iter().enumerate() {
            let before = index.checked_sub(1).map_or("", |previous| tokens[previous].text);
            let after = tokens.get(index + 1).map_or("", |next| next.text);
            match token.text {
                "{" => depth += 1,
                "}" => (depth, in_adt) = (depth.saturating_sub(1), false),
                "adt" => in_adt = true,
                _ if token.kind != Kind::Word => {}
                name => {
                    let sort = match before {
                        "predicate" => Some(Sort::Predicate),
                        "method" => Some(Sort::Method),
                        "define" if depth == 0 => Some(Sort::Macro(index + 1)),
                        "io" if depth == 0 && after == "(" => Some(Sort::Io),
                        "monitor" | "channel" if depth == 0 && after == "(" => Some(Sort::Invariant),
                        _ => (in_adt && depth == 1 && after == "(").then_some(Sort::Constructor),
                    };
                    outline.sorts.extend(sort.map(|sort| (name, sort)));
                    outline.destructors.extend((in_adt && after == ":").then_some(name));
                    let introduced = matches!(before, "function" | "domain" | "adt" | "label" | "let" | "define");
                    if words.contains(name) && (sort.is_some() || introduced || after == ":") {
                        outline.shadowed.insert(name);
                    }
                }
            }
        }
        outline
    }
}
