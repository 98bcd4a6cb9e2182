//! Expands a grammar of templates at random.

use fastrand::Rng;

/// Each rule has a name, and forms in which `«name»` stands for a rule. A rule's first form must not lead back to it.
/// `«block»` is one or two statements, and `«n»` a number that is the same within one form and new outside it.
pub struct Grammar {
    /// Each variable with the lines that set it up. A program gets those that it uses.
    pub variables: &'static [(&'static str, &'static str)],
    pub start: &'static str,
    pub rules: &'static [(&'static str, &'static [&'static str])],
}

struct Expansion<'a> {
    grammar: &'a Grammar,
    rng: Rng,
    numbers: usize,
}

impl Grammar {
    pub fn body(&self, seed: u64) -> String {
        let mut expansion = Expansion { grammar: self, rng: Rng::with_seed(seed), numbers: 0 };
        let mut body = expansion.expand(self.start, 4);
        for (name, lines) in self.variables.iter().rev() {
            if body.split(|c: char| !c.is_alphanumeric()).any(|word| word == *name) {
                body = format!("{}\n{body}", expansion.expand(lines, 4));
            }
        }
        body
    }
}

impl Expansion<'_> {
    fn expand(&mut self, form: &str, depth: u32) -> String {
        self.numbers += 1;
        let (number, mut text, mut rest) = (self.numbers, String::new(), form);
        while let Some((before, hole, after)) =
            rest.split_once('«').and_then(|(a, b)| b.split_once('»').map(|it| (a, it.0, it.1)))
        {
            text += before;
            let line = text.rsplit('\n').next().unwrap_or_default();
            let indent = format!("\n{}", &line[..line.len() - line.trim_start().len()]);
            text += &match hole {
                "n" => number.to_string(),
                "block" if self.rng.bool() => self.expand("«stmt»\n«stmt»", depth),
                "block" => self.rule("stmt", depth),
                name => self.rule(name, depth),
            }
            .replace('\n', &indent);
            rest = after;
        }
        text + rest
    }

    fn rule(&mut self, name: &str, depth: u32) -> String {
        let (_, forms) =
            self.grammar.rules.iter().find(|(it, _)| *it == name).unwrap_or_else(|| panic!("no rule {name}"));
        let is_leaf = forms.iter().all(|form| !form.contains('«'));
        let is_cut = !is_leaf && (depth == 0 || (depth < 4 && self.rng.u32(..depth + 1) == 0));
        let form = if is_cut { forms[0] } else { forms[self.rng.usize(..forms.len())] };
        self.expand(form, depth.saturating_sub(1))
    }
}
