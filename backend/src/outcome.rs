//! What a verification yields.

use serde::{Deserialize, Serialize};

/// How a verification ended. Only `Finished` without failures means that the program is verified.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The verifier gave its final result.
    Finished { failures: Vec<Failure> },
    /// A member, or the preparation of the program, ran out of time. `failures` are those found until then.
    TimedOut { finished: Vec<String>, running: Option<String>, failures: Vec<Failure> },
    /// The text has a parse, type or consistency error, or the arguments are wrong.
    Refused { message: String, position: Option<Range> },
    /// The verifier or its solver broke down. The message is one line.
    Crashed { message: String },
}

/// The result for one function, predicate or method.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct MemberResult {
    pub name: String,
    pub verified: bool,
    pub millis: u64,
}

/// A proof that failed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Failure {
    /// What failed, such as `assert.failed`.
    pub error: String,
    /// Why, such as `assertion.false`.
    pub reason: String,
    pub message: String,
    /// The node that failed.
    pub at: Option<Range>,
    /// The node that the reason is about.
    pub because: Option<Range>,
    /// The member whose verification raised the failure. It may differ from the one that holds `at`.
    pub member: Option<String>,
}

/// Lines and columns in the Viper text, from 1. `end` is just past the last character.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Range {
    pub start: (u32, u32),
    pub end: (u32, u32),
}
