//! Runs one batch of members, and gives each its own answer. Silence never counts as success.

use std::collections::HashSet;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use viperkit_backend::{Backend, Cache, Error, Failure, Outcome};

use super::plan::{Document, Place, Plan};
use crate::{Settings, Verifier};

/// A failed proof, in the form that the cache stores.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Found {
    pub error: String,
    pub reason: String,
    pub at: Option<Place>,
    pub because: Option<Place>,
}

#[derive(Clone)]
pub(super) enum Answer {
    /// The verifier finished, with these failures.
    Fresh(Vec<Found>),
    /// It did in an earlier run.
    Stored(Vec<Found>),
    /// This member, which the task is or needs, ran out of time.
    TimedOut(usize, Duration),
    /// The verifier found the text ill formed.
    Refused(String, Option<Place>),
    Broken(String),
}

pub(super) enum Event {
    /// Progress only: the answer follows when the batch ends.
    Proved(usize, Duration),
    Answered(usize, Answer),
}

pub(super) struct Runner<'a> {
    pub plan: &'a Plan<'a>,
    pub backend: &'a Backend,
    pub cache: Option<Cache>,
    pub settings: &'a Settings,
    pub fingerprint: String,
}

impl Runner<'_> {
    pub(super) fn stored(&self, task: usize) -> Option<Vec<Found>> {
        serde_json::from_str(&self.cache.as_ref()?.get(&self.plan.key(task, &self.fingerprint))?).ok()
    }

    pub(super) fn run(&self, mut tasks: Vec<usize>, send: &dyn Fn(Event)) -> Result<(), Error> {
        let answer_all = |tasks: &[usize], answer: Answer| {
            tasks.iter().for_each(|&task| send(Event::Answered(task, answer.clone())));
        };
        while let Some(&first) = tasks.first() {
            let (document, mut reported) = (self.plan.document(&tasks), HashSet::new());
            let outcome = self.backend.verify(&document.text, self.settings.timeout, &mut |member| {
                if let Some(task) = self.plan.named(&member.name).filter(|task| tasks.contains(task)) {
                    reported.insert(task);
                    send(Event::Proved(task, Duration::from_millis(member.millis)));
                }
            })?;
            match outcome {
                Outcome::Finished { failures } => match self.attribute(&document, &failures) {
                    Ok(found) => tasks
                        .iter()
                        .for_each(|&task| send(Event::Answered(task, self.conclude(task, &found, &reported)))),
                    Err(cause) => answer_all(&tasks, Answer::Broken(cause)),
                },
                Outcome::TimedOut { running, .. } => {
                    // The others run again without it. Their results so far lack the last word of the plugins.
                    let culprit = running.and_then(|name| self.plan.named(&name));
                    let is_needed =
                        |task: usize, it: usize| self.plan.member(it).as_method().is_none() && self.plan.sees(task, it);
                    let (mut late, mut rest): (Vec<usize>, Vec<usize>) =
                        tasks.iter().partition(|&&task| culprit.is_none_or(|it| it == task || is_needed(task, it)));
                    if late.is_empty() {
                        (late, rest) = rest.iter().partition(|&&task| self.plan.sees(task, culprit.unwrap_or(first)));
                    }
                    for &task in &late {
                        send(Event::Answered(task, Answer::TimedOut(culprit.unwrap_or(task), self.settings.timeout)));
                    }
                    if !late.is_empty() {
                        tasks = rest;
                        continue;
                    }
                    answer_all(&tasks, Answer::TimedOut(first, self.settings.timeout));
                }
                Outcome::Refused { message, position } => {
                    answer_all(
                        &tasks,
                        Answer::Refused(message, position.and_then(|it| self.plan.place(&document, it))),
                    );
                }
                // One member may be the cause, and the others deserve their answers.
                Outcome::Crashed { .. } if tasks.len() > 1 && !reported.is_empty() => {
                    let (done, rest): (Vec<usize>, Vec<usize>) = tasks.iter().partition(|task| reported.contains(task));
                    let (suspect, rest) = rest.split_at(rest.len().min(1));
                    let parts = if suspect.is_empty() { done.chunks(1).collect() } else { vec![&done, suspect, rest] };
                    return parts.into_iter().try_for_each(|part| self.run(part.to_vec(), send));
                }
                Outcome::Crashed { message } => answer_all(&tasks, Answer::Broken(message)),
            }
            break;
        }
        Ok(())
    }

    /// Each failure with the member whose proof it is.
    fn attribute(&self, document: &Document, failures: &[Failure]) -> Result<Vec<(usize, Found)>, String> {
        let attribute = |failure: &Failure| {
            let [at, because] = [failure.at, failure.because].map(|range| self.plan.place(document, range?));
            let owners = failure.member.iter().chain([&at, &because].into_iter().flatten().map(|place| &place.member));
            let owner = owners.filter_map(|name| self.plan.named(name)).find(|&it| self.plan.is_task(it));
            let owner = owner.ok_or_else(|| format!("a failure belongs to no member: {}", failure.message))?;
            Ok((owner, Found { error: failure.error.clone(), reason: failure.reason.clone(), at, because }))
        };
        failures.iter().map(attribute).collect()
    }

    /// Failures of members outside the batch are passed over: each of those gets an answer of its own.
    fn conclude(&self, task: usize, found: &[(usize, Found)], reported: &HashSet<usize>) -> Answer {
        let own: Vec<Found> = found.iter().filter(|(owner, _)| *owner == task).map(|(_, it)| it.clone()).collect();
        if own.is_empty() && self.settings.verifier == Verifier::Silicon && !reported.contains(&task) {
            return Answer::Broken("the verifier gave no result for this member".to_owned());
        }
        if let (Some(cache), Ok(text)) = (&self.cache, serde_json::to_string(&own))
            && own.iter().all(|it| it.reason != "internal")
        {
            cache.put(&self.plan.key(task, &self.fingerprint), &text);
        }
        Answer::Fresh(own)
    }
}
