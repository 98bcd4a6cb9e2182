//! `--format json`

use serde_json::{Value, json};

use super::Report;
use crate::{Diagnostic, Span};

impl Report {
    /// The report as one JSON object, as `--format json` prints it.
    pub fn to_json(&self) -> String {
        let assumptions = self.assumptions.iter().map(|it| self.placed(it.span, json!({"kind": it.basis})));
        json!({
            "verdict": self.verdict(),
            "diagnostics": self.diagnostics.iter().map(|it| self.diagnostic(it)).collect::<Value>(),
            "assumptions": assumptions.collect::<Value>(),
            "members": self.members,
        })
        .to_string()
    }

    fn diagnostic(&self, it: &Diagnostic) -> Value {
        let labels = it.labels.iter().map(|label| self.placed(label.span, json!({"message": label.message})));
        let fields = json!({
            "severity": it.severity,
            "kind": it.kind,
            "id": it.id,
            "message": it.message,
            "labels": labels.collect::<Value>(),
            "help": it.help,
        });
        self.placed(it.span, fields)
    }

    /// Adds the fields of a place to an object. They are null if there is none.
    fn placed(&self, span: Span, mut object: Value) -> Value {
        let known = (!span.is_none()).then(|| (self.sources.start(span), self.sources.end(span)));
        object["file"] = json!(known.map(|_| self.sources.path(span.file).to_string_lossy()));
        object["line"] = json!(known.map(|(start, _)| start.line));
        object["column"] = json!(known.map(|(start, _)| start.column));
        object["end_line"] = json!(known.map(|(_, end)| end.line));
        object["end_column"] = json!(known.map(|(_, end)| end.column));
        object
    }
}
