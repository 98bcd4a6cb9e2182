//! The text of each member, and what each proof needs of the others. Members are named by their index.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use viper_ast::{Decl, Graph, Member, Op, Origin, Printer, Program, Text};

/// Below this much text of their own, members are not worth a request of their own.
const SMALLEST_BATCH_BYTES: usize = 12_000;
/// Above this much, the verifier's front end takes more than linear time.
const LARGEST_BATCH_BYTES: usize = 60_000;
/// A quantifier takes the verifier about as long as this much other text.
const QUANTIFIER_BYTES: usize = 1_500;

pub(super) struct Plan<'a> {
    pub program: &'a Program,
    graph: Graph,
    parts: Vec<Part>,
    by_name: HashMap<String, usize>,
}

struct Part {
    name: String,
    text: Text,
    imports: BTreeSet<String>,
    whole_digest: [u8; 32],
    interface_digest: [u8; 32],
}

/// Bytes in the text of a member. It stays valid while that text does, wherever the source moves.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Place {
    pub member: String,
    bytes: Range<usize>,
}

/// The text of one request.
pub(super) struct Document {
    pub text: String,
    line_starts: Vec<usize>,
    /// Where each member starts.
    starts: Vec<(usize, usize)>,
}

impl<'a> Plan<'a> {
    pub(super) fn of(program: &'a Program) -> Plan<'a> {
        let printer = Printer::new(program);
        let part = |member| {
            let (text, imports) = (printer.member(member), printer.imports(member));
            let [whole_digest, interface_digest] = [text.whole(), text.interface()].map(|it| Sha256::digest(it).into());
            Part { name: printer.name(member), text, imports, whole_digest, interface_digest }
        };
        let parts: Vec<Part> = program.members.iter().map(part).collect();
        let by_name = parts.iter().enumerate().map(|(index, part)| (part.name.clone(), index)).collect();
        Plan { program, graph: Graph::of(program), parts, by_name }
    }

    pub(super) fn member(&self, index: usize) -> &'a Member {
        &self.program.members[index]
    }

    pub(super) fn name(&self, index: usize) -> &str {
        &self.parts[index].name
    }

    pub(super) fn named(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).copied()
    }

    /// Whether the member is the user's, and not from a prelude or library.
    pub(super) fn is_written(&self, index: usize) -> bool {
        !self.member(index).on_demand
    }

    /// Whether the member has something to prove.
    pub(super) fn is_task(&self, index: usize) -> bool {
        let member = self.member(index);
        matches!(member.decl, Decl::Method(_) | Decl::Function(_) | Decl::Predicate(_))
            && (!member.on_demand || !member.exprs().is_empty() || !member.body().is_empty())
    }

    pub(super) fn tasks(&self) -> Vec<usize> {
        (0..self.parts.len()).filter(|&index| self.is_task(index)).collect()
    }

    /// Whether the verification of `task` includes the text of `other`.
    pub(super) fn sees(&self, task: usize, other: usize) -> bool {
        self.graph.slice([task]).members.contains(&other)
    }

    /// A digest of everything that the result of `task` depends on. The order of the members is no part of it.
    pub(super) fn key(&self, task: usize, fingerprint: &str) -> [u8; 32] {
        let slice = self.graph.slice([task]);
        let digest = |index: &usize| {
            let part = &self.parts[*index];
            if slice.bodies.contains(index) { part.whole_digest } else { part.interface_digest }
        };
        let digests: BTreeSet<[u8; 32]> = slice.members.iter().map(digest).collect();
        let start = Sha256::new().chain_update(fingerprint).chain_update(self.parts[task].whole_digest);
        digests.into_iter().fold(start, Digest::chain_update).finalize().into()
    }

    /// Groups tasks into requests, the hardest first. Each request repeats the declarations that its tasks share, so it
    /// is made at least as large as those.
    pub(super) fn batches(&self, tasks: &[usize], cores: usize) -> Vec<Vec<usize>> {
        let size = |index: &usize| {
            let mut quantifiers = 0;
            self.member(*index).visit_exprs(&mut |it| quantifiers += usize::from(matches!(it.op(), Op::Forall(_))));
            self.parts[*index].text.whole().len() + if cores == 1 { 0 } else { quantifiers * QUANTIFIER_BYTES }
        };
        let even_share = tasks.iter().map(size).sum::<usize>() / (2 * cores);
        let smallest =
            if cores == 1 { LARGEST_BATCH_BYTES } else { even_share.clamp(SMALLEST_BATCH_BYTES, LARGEST_BATCH_BYTES) };
        let (mut batches, mut batch, mut own, mut goal) = (Vec::new(), Vec::new(), 0, smallest);
        for task in tasks {
            batch.push(*task);
            own += size(task);
            if own >= goal {
                let slice = self.graph.slice(batch.iter().copied());
                goal = slice.members.difference(&slice.bodies).map(|&it| self.parts[it].text.interface().len()).sum();
            }
            if own >= goal {
                batches.push(std::mem::take(&mut batch));
                (own, goal) = (0, smallest);
            }
        }
        batches.extend((!batch.is_empty()).then_some(batch));
        if cores > 1 {
            batches.sort_by_cached_key(|batch| Reverse(batch.iter().map(size).max()));
        }
        batches
    }

    pub(super) fn document(&self, tasks: &[usize]) -> Document {
        let slice = self.graph.slice(tasks.iter().copied());
        let imports: BTreeSet<&String> = slice.members.iter().flat_map(|&index| &self.parts[index].imports).collect();
        let mut text: String = imports.into_iter().flat_map(|line| [line, "\n"]).collect();
        let mut starts = Vec::new();
        for &index in &slice.members {
            starts.push((text.len(), index));
            let own = &self.parts[index].text;
            text.extend([if slice.bodies.contains(&index) { own.whole() } else { own.interface() }, "\n\n"]);
        }
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        Document { text, line_starts, starts }
    }

    pub(super) fn place(&self, document: &Document, range: viperkit_backend::Range) -> Option<Place> {
        let offset = |(line, column): (u32, u32)| {
            Some(document.line_starts.get((line as usize).checked_sub(1)?)? + (column as usize).checked_sub(1)?)
        };
        let start = offset(range.start)?;
        // The verifier's range may run on over white space.
        let end = start + document.text.get(start..offset(range.end)?)?.trim_end().len();
        let &(base, index) = document.starts[..document.starts.partition_point(|&(at, _)| at <= start)].last()?;
        Some(Place { member: self.name(index).to_owned(), bytes: start - base..end - base })
    }

    pub(super) fn origin(&self, place: &Place) -> Option<Origin> {
        let text = &self.parts[self.named(&place.member)?].text;
        text.origin_at(place.bytes.clone()).or_else(|| text.origin_at(place.bytes.start..place.bytes.start))
    }
}

#[cfg(test)]
mod tests {
    use viperkit_common::Sources;

    use super::*;

    #[test]
    fn members_with_many_quantifiers_are_spread_over_the_cores_and_go_first() {
        let method = |name: &str, quantifiers: usize| {
            format!("method {name}() {{ {} }}\n", "assert forall i: Int :: i < i + 1; ".repeat(quantifiers))
        };
        let mut sources = Sources::new();
        let file = sources.add("a.vpr", [method("a", 0), method("b", 9), method("c", 20), method("d", 0)].concat());
        let program = viper_ast::parse(&sources, &[file]).unwrap();
        let plan = Plan::of(&program);
        assert_eq!(plan.batches(&plan.tasks(), 2), [vec![2], vec![0, 1], vec![3]]);
        assert_eq!(plan.batches(&plan.tasks(), 1), [[0, 1, 2, 3]]);
    }
}
