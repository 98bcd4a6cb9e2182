//! Turns the verifier's answers into diagnostics about the source.

use viper_ast::{Check, Origin, Role};

use super::batch::{Answer, Found};
use super::plan::{Place, Plan};
use super::{Explain, hints};
use crate::{Diagnostic, Failure, Kind, Sources, Span};

/// What each of the verifier's errors means.
const ERRORS: [(&str, &str); 26] = [
    ("assert.failed", "this assertion might fail"),
    ("refute.failed", "this refutation fails"),
    ("exhale.failed", "this exhale might fail"),
    ("inhale.failed", "this assumption might not be well defined"),
    ("assignment.failed", "this assignment might fail"),
    ("call.failed", "an argument of this call might not be well defined"),
    ("call.precondition", "the precondition of this call might not hold"),
    ("application.precondition", "the precondition of this operation might not hold"),
    ("postcondition.violated", "this postcondition might not hold"),
    ("invariant.not.established", "this loop invariant might not hold on entry"),
    ("invariant.not.preserved", "this loop invariant might not be preserved"),
    ("not.wellformed", "this specification might not be well defined"),
    ("function.not.wellformed", "this function might not be well defined"),
    ("predicate.not.wellformed", "this predicate might not be well defined"),
    ("wand.not.wellformed", "this magic wand might not be well defined"),
    ("fold.failed", "this fold might fail"),
    ("unfold.failed", "this unfold might fail"),
    ("package.failed", "this magic wand might not hold"),
    ("apply.failed", "applying this magic wand might fail"),
    ("letwand.failed", "this magic wand might not be available"),
    ("if.failed", "this condition might not be well defined"),
    ("while.failed", "this loop condition might not be well defined"),
    ("termination.failed", "this might not terminate"),
    ("quasihavoc.failed", "this havoc might fail"),
    ("quasihavocall.failed", "this havoc might fail"),
    ("predicateinstance.no.access", "this predicate instance might not be held"),
];

/// What each of its reasons means. `{}` stands for the source text that the reason is about.
const REASONS: [(&str, &str); 20] = [
    ("assertion.false", "{} might not hold"),
    ("refutation.true", "{} always holds, or the statement is unreachable"),
    ("insufficient.permission", "there might not be enough permission for {}"),
    ("division.by.zero", "the divisor {} might be zero"),
    ("negative.permission", "the amount {} might be negative"),
    ("permission.not.positive", "the amount {} might not be positive"),
    ("receiver.null", "{} might be null"),
    ("receiver.not.injective", "{} might be the same location for different values of the variables"),
    ("qp.not.injective", "{} might be the same location for different values of the variables"),
    ("seq.index.negative", "the index {} might be negative"),
    ("seq.index.length", "the index {} might be past the end"),
    ("map.key.contains", "the key {} might not be present"),
    ("wand.not.found", "the magic wand {} might not be available"),
    ("labelled.state.not.reached", "the label of {} might not have been reached"),
    ("termination.condition.false", "the condition for termination might not hold"),
    ("tuple.condition.false", "the condition of the termination measure might not hold"),
    ("tuple.false", "the termination measure might not decrease, or might not be bounded"),
    ("tuple.decreases.false", "the termination measure might not decrease"),
    ("tuple.bounded.false", "the termination measure might not be bounded"),
    ("feature.unsupported", "the verifier does not support {}"),
];

pub(super) fn answer(
    plan: &Plan<'_>,
    task: usize,
    answer: Answer,
    handwritten: bool,
    sources: &Sources,
    explain: Explain<'_>,
) -> Vec<Diagnostic> {
    let member = plan.member(task);
    let span_of = |place: Option<Place>| place.and_then(|it| plan.origin(&it)).map_or(Span::NONE, |it| it.span);
    vec![match answer {
        Answer::Fresh(found) | Answer::Stored(found) => {
            return found.into_iter().map(|it| failed(plan, task, it, sources, explain)).collect();
        }
        Answer::TimedOut(culprit, limit) => {
            let culprit = if plan.is_written(culprit) { plan.member(culprit) } else { member };
            let message = format!("the proof of `{}` did not finish in {} s", culprit.name, limit.as_secs_f64());
            Diagnostic::error(Kind::Timeout, "timeout", culprit.origin.span, message)
                .with_help("raise --timeout, or give the proof smaller steps and tighter triggers")
        }
        Answer::Refused(message, place) if handwritten => Diagnostic::type_error(span_of(place), message),
        Answer::Refused(message, place) => {
            Diagnostic::internal(span_of(place), format!("the verifier refused: {message}"))
        }
        Answer::Broken(cause) => Diagnostic::internal(member.origin.span, format!("the verifier broke down: {cause}")),
    }]
}

fn failed(plan: &Plan<'_>, task: usize, found: Found, sources: &Sources, explain: Explain<'_>) -> Diagnostic {
    let member = plan.member(task).origin;
    let origin = |place: &Option<Place>| plan.origin(place.as_ref()?).filter(|it| !it.span.is_none());
    let at = origin(&found.at).unwrap_or(member);
    let failure =
        Failure { because: origin(&found.because).unwrap_or(at), error: found.error, reason: found.reason, at, member };
    if at.span.is_none() || failure.error == "internal" || failure.reason == "internal" {
        let (error, reason, name) = (&failure.error, &failure.reason, &plan.member(task).name);
        return Diagnostic::internal(
            at.span,
            format!("a proof of the encoding's own failed in `{name}` ({error}:{reason})"),
        );
    }
    let advised = hints::advise(describe(&failure, sources), &failure, plan.member(task), plan.program, sources);
    let mut diagnostic = explain(&failure, advised);
    // A frontend can restate a failure, but not excuse it.
    diagnostic.severity = crate::Severity::Error;
    diagnostic
}

fn describe(failure: &Failure, sources: &Sources) -> Diagnostic {
    let Failure { at, because, .. } = *failure;
    let is_whole = |check: &&Check| check.id.contains(':');
    let (outer, inner) = (at.as_check(), because.as_check().filter(|_| because.role != at.role));
    let meaning = |table: &[(&str, &'static str)], id: &str| table.iter().find(|it| it.0 == id).map(|it| it.1);
    let what = outer.map(|it| it.message).or(meaning(&ERRORS, &failure.error)).unwrap_or("this might fail");
    let why = inner.map(|it| it.message).or(meaning(&REASONS, &failure.reason));
    let (id, message) = match inner.filter(is_whole).or(outer.filter(is_whole)) {
        Some(check) => (check.id.to_owned(), check.message.to_owned()),
        None => {
            let id =
                format!("{}:{}", outer.map_or(&*failure.error, |it| it.id), inner.map_or(&*failure.reason, |it| it.id));
            let adds_nothing = inner.is_none() && failure.reason == "assertion.false" && !is_elsewhere(because, at);
            let why = why.filter(|_| !adds_nothing).map(|it| fill(it, quote(because, sources)));
            (id, why.map_or_else(|| what.to_owned(), |why| format!("{what}: {why}")))
        }
    };
    let mut diagnostic = Diagnostic::error(Kind::Verification, id, at.span, message);
    if let Some(why) = why.filter(|_| because.span != at.span && sources.is_user(because.span)) {
        diagnostic = diagnostic.with_label(because.span, fill(why, None));
    }
    diagnostic
}

/// Whether the reason is about text of the user's other than the whole failing node.
fn is_elsewhere(because: Origin, at: Origin) -> bool {
    because.role == Role::Claim && because.span != at.span
}

fn fill(reason: &str, subject: Option<String>) -> String {
    match subject {
        Some(subject) => reason.replace("{}", &subject),
        None if reason.starts_with("the ") && reason.contains(" {} might") => reason.replace(" {}", ""),
        None => reason.replace("{}", "this"),
    }
}

fn quote(origin: Origin, sources: &Sources) -> Option<String> {
    const LONGEST: usize = 60;
    let text = if origin.span.is_none() { "" } else { sources.snippet(origin.span) };
    let is_quotable = sources.is_user(origin.span) && (1..=LONGEST).contains(&text.len()) && !text.contains('\n');
    is_quotable.then(|| format!("`{text}`"))
}
