//! `--format sarif`: SARIF 2.1.0, for code scanning.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::{Value, json};

use super::{Report, Verdict};
use crate::{Diagnostic, Span};

impl Report {
    pub(crate) fn to_sarif(&self, tool: &str) -> String {
        let ids: BTreeSet<&str> = self.diagnostics.iter().map(|it| it.id.as_str()).collect();
        let rules: Value = ids.into_iter().map(|id| json!({"id": id})).collect();
        json!({
            "version": "2.1.0",
            "runs": [{
                "tool": {"driver": {"name": tool, "version": env!("CARGO_PKG_VERSION"), "rules": rules}},
                "invocations": [{"executionSuccessful": self.verdict() != Verdict::Unknown}],
                "columnKind": "unicodeCodePoints",
                "results": self.diagnostics.iter().map(|it| self.result(it)).collect::<Value>(),
                "properties": {"verdict": self.verdict()},
            }],
        })
        .to_string()
    }

    fn result(&self, it: &Diagnostic) -> Value {
        let related = it.labels.iter().enumerate().filter_map(|(index, label)| {
            Some(json!({"id": index, "physicalLocation": self.location(label.span)?, "message": {"text": label.message}}))
        });
        json!({
            "ruleId": it.id,
            "level": it.severity,
            "message": {"text": it.message},
            "locations": self.location(it.span).into_iter().map(|it| json!({"physicalLocation": it})).collect::<Value>(),
            "relatedLocations": related.collect::<Value>(),
        })
    }

    fn location(&self, span: Span) -> Option<Value> {
        let (start, end) = self.sources.is_user(span).then(|| (self.sources.start(span), self.sources.end(span)))?;
        Some(json!({
            "artifactLocation": {"uri": uri(self.sources.path(span.file))},
            "region": {"startLine": start.line, "startColumn": start.column, "endLine": end.line, "endColumn": end.column},
        }))
    }
}

fn uri(path: &Path) -> String {
    let escape = |&byte: &u8| match byte {
        _ if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    let escaped: String = path.as_os_str().as_encoded_bytes().iter().map(escape).collect();
    if path.is_absolute() { format!("file://{escaped}") } else { escaped }
}
