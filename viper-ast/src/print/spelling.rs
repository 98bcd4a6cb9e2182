//! Chooses a legal, unique spelling for each name.
//!
//! Spellings depend only on the order of declarations, and those of variables only on the enclosing member, so an
//! edit to one member leaves the text of the others alone.

use std::collections::{HashMap, HashSet};

use crate::syntax::{EXTENSION_WORDS, RESERVED};
use crate::{Decl, Name, Program, Space};

/// The spellings of the global names.
#[derive(Default)]
pub(super) struct Globals {
    spellings: HashMap<(Space, Name), String>,
    taken: HashSet<String>,
}

impl Globals {
    pub(super) fn of(program: &Program) -> Globals {
        let mut globals = Globals::default();
        globals.taken.extend(RESERVED.split(' ').chain(EXTENSION_WORDS.split(' ')).map(str::to_owned));
        let mut counters = HashMap::new();
        // The user's members choose first.
        let (generated, written): (Vec<_>, Vec<_>) = program.members.iter().partition(|member| member.on_demand);
        for member in written.into_iter().chain(generated) {
            let mut names = member.declared();
            if let Decl::Domain(domain) = &member.decl {
                names.extend(domain.axioms.iter().filter_map(|axiom| Some((Space::Member, axiom.name.as_ref()?))));
            }
            for (space, name) in names {
                if globals.spellings.contains_key(&(space, name.clone())) {
                    continue;
                }
                let is_constructor = space == Space::Member && matches!(member.decl, Decl::Adt(_));
                let taken = &globals.taken;
                let spelling = unique(name, &mut counters, |text| {
                    taken.contains(text) || (is_constructor && taken.contains(&format!("is{text}")))
                });
                globals.taken.extend(is_constructor.then(|| format!("is{spelling}")));
                globals.taken.insert(spelling.clone());
                globals.spellings.insert((space, name.clone()), spelling);
            }
        }
        globals
    }

    pub(super) fn get(&self, space: Space, name: &Name) -> String {
        self.spellings.get(&(space, name.clone())).cloned().unwrap_or_else(|| legal(name.text()))
    }
}

/// The spellings of the variables, labels and type parameters of one member.
pub(super) struct Locals<'a> {
    globals: &'a Globals,
    scopes: HashMap<Name, Vec<String>>,
    /// The declarations in scope, innermost last, and whether each frees its spelling when it ends.
    declared: Vec<(Name, bool)>,
    others: HashMap<Name, String>,
    /// Spellings that no new declaration may take.
    held: HashSet<String>,
    /// Viper hoists a local to the top of its block, so a local must also avoid the bound variables before it.
    once_bound: HashSet<String>,
    counters: HashMap<String, usize>,
}

impl<'a> Locals<'a> {
    pub(super) fn new(globals: &'a Globals) -> Locals<'a> {
        let (scopes, declared, others, held, once_bound, counters) = Default::default();
        Locals { globals, scopes, declared, others, held, once_bound, counters }
    }

    /// Declares a parameter or local, whose spelling is unique in the member.
    pub(super) fn declare(&mut self, name: &Name) -> String {
        let spelling = self.lasting(name);
        self.enter(name, spelling, false)
    }

    /// Declares a variable of a quantifier or `let`, whose spelling is free again after it.
    pub(super) fn bind(&mut self, name: &Name) -> String {
        let spelling =
            unique(name, &mut HashMap::new(), |it| self.globals.taken.contains(it) || self.held.contains(it));
        self.held.insert(spelling.clone());
        self.once_bound.insert(spelling.clone());
        self.enter(name, spelling, true)
    }

    /// A label or a type parameter.
    pub(super) fn other(&mut self, name: &Name) -> String {
        if !self.others.contains_key(name) {
            let spelling = self.lasting(name);
            self.others.insert(name.clone(), spelling);
        }
        self.others[name].clone()
    }

    pub(super) fn variable(&self, name: &Name) -> String {
        self.scopes.get(name).and_then(|stack| stack.last().cloned()).unwrap_or_else(|| legal(name.text()))
    }

    pub(super) fn depth(&self) -> usize {
        self.declared.len()
    }

    /// Ends the scope of all declarations since `depth`.
    pub(super) fn leave(&mut self, depth: usize) {
        for (name, frees) in self.declared.split_off(depth).into_iter().rev() {
            if let Some(spelling) = self.scopes.get_mut(&name).and_then(Vec::pop).filter(|_| frees) {
                self.held.remove(&spelling);
            }
        }
    }

    /// Spells a local whose scope starts later, with [`Locals::enter`].
    pub(super) fn lasting(&mut self, name: &Name) -> String {
        let sets = [&self.globals.taken, &self.held, &self.once_bound];
        let spelling = unique(name, &mut self.counters, |text| sets.iter().any(|set| set.contains(text)));
        self.held.insert(spelling.clone());
        spelling
    }

    pub(super) fn enter(&mut self, name: &Name, spelling: String, frees: bool) -> String {
        self.scopes.entry(name.clone()).or_default().push(spelling.clone());
        self.declared.push((name.clone(), frees));
        spelling
    }
}

fn unique(name: &Name, counters: &mut HashMap<String, usize>, taken: impl Fn(&str) -> bool) -> String {
    let base = legal(name.text());
    if !taken(&base) {
        return base;
    }
    let counter = counters.entry(base.clone()).or_default();
    loop {
        *counter += 1;
        let candidate = format!("{base}_{counter}");
        if !taken(&candidate) {
            return candidate;
        }
    }
}

/// ASCII letters, digits and underscores. Silicon's own names contain `$`, so ours do not.
fn legal(text: &str) -> String {
    const LONGEST: usize = 80;
    let mut spelling = String::new();
    for c in text.trim_start_matches('$').chars().take(LONGEST) {
        match c {
            _ if c.is_ascii_alphanumeric() => spelling.push(c),
            _ if c.is_ascii() => spelling.push('_'),
            _ => spelling.push_str(&format!("u{:x}", u32::from(c))),
        }
    }
    if !spelling.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') || spelling.bytes().all(|c| c == b'_') {
        spelling.insert(0, 'v');
    }
    spelling
}
