//! How an error leaves the statement or declaration in which it was found.

use viperkit_common::{Diagnostic, Span};

pub(crate) type Checked<T> = Result<T, Failure>;

/// An error, or the echo of one that has been reported already.
#[derive(Clone, Debug)]
pub(crate) struct Failure(Option<Box<Diagnostic>>);

impl Failure {
    pub(crate) const ECHO: Failure = Failure(None);

    pub(crate) fn type_error(span: Span, message: impl Into<String>) -> Failure {
        Diagnostic::type_error(span, message).with_id("type.error").into()
    }

    /// A broken rule of the contract language.
    pub(crate) fn invalid(span: Span, rule: &str, message: impl Into<String>) -> Failure {
        Diagnostic::type_error(span, message).with_id(format!("invalid.program:{rule}")).into()
    }

    pub(crate) fn unsupported(span: Span, what: &str) -> Failure {
        Diagnostic::unsupported(span, format!("not supported: {what}")).into()
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Failure {
        Failure(self.0.map(|diagnostic| Box::new(diagnostic.with_help(help))))
    }

    pub(crate) fn into_diagnostic(self) -> Option<Diagnostic> {
        self.0.map(|diagnostic| *diagnostic)
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Failure {
        Failure(Some(Box::new(diagnostic)))
    }
}
