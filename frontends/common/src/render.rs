//! Draws a diagnostic for a person, with the lines of source that it points at.

use std::fmt::Write;

use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteDiagnostic, MietteError, MietteSpanContents, Report,
    SourceCode, SourceSpan, SpanContents,
};

use crate::{Diagnostic, Severity, Sources, Span};

/// Lines longer than this are not quoted: nobody could find the mark under them.
const LONGEST_QUOTED_LINE: usize = 400;

/// Whether output may use terminal colours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// Text alone.
    Plain,
    /// With ANSI colours.
    Colour,
}

/// The text of `diagnostic`. Its first line has the form `file:line:column: error[id]: message`.
pub fn render(diagnostic: &Diagnostic, sources: &Sources, style: Style) -> String {
    let (word, colour) = if diagnostic.severity == Severity::Error { ("error", 31) } else { ("warning", 33) };
    let mut heading = format!("{word}[{}]", diagnostic.id);
    if style == Style::Colour {
        heading = format!("\x1b[1;{colour}m{heading}\x1b[0m");
    }
    let message = harmless(&diagnostic.message);
    let mut text = format!("{}{heading}: {message}\n", place(diagnostic.span, sources));

    let quotable = |span: Span| !span.is_none() && line_length(span, sources) <= LONGEST_QUOTED_LINE;
    let (near, far): (Vec<_>, Vec<_>) = (diagnostic.labels.iter()).partition(|label| {
        label.span.file == diagnostic.span.file && quotable(label.span) && quotable(diagnostic.span)
    });
    if quotable(diagnostic.span) {
        let mut marks: Vec<_> = near.iter().map(|label| (label.span, Some(label.message.clone()))).collect();
        if marks.iter().all(|(span, _)| !diagnostic.span.contains(*span) || !same_line(diagnostic.span, *span, sources))
        {
            marks.insert(0, (diagnostic.span, None));
        }
        text += &excerpt(&marks, sources, style);
    }
    for label in far {
        let _ = writeln!(text, "  {}note: {}", place(label.span, sources), label.message);
    }
    if let Some(help) = &diagnostic.help {
        let _ = writeln!(text, "  help: {help}");
    }
    text
}

/// Without the characters that would steer a terminal. Offsets stay the same.
fn harmless(text: &str) -> String {
    text.replace(|c: char| c.is_ascii_control() && !c.is_ascii_whitespace(), "?")
}

fn place(span: Span, sources: &Sources) -> String {
    if span.is_none() {
        return String::new();
    }
    let start = sources.start(span);
    format!("{}:{}:{}: ", sources.path(span.file).display(), start.line, start.column)
}

fn same_line(a: Span, b: Span, sources: &Sources) -> bool {
    sources.start(a).line == sources.start(b).line
}

fn line_length(span: Span, sources: &Sources) -> usize {
    let line = sources.start(span).line as usize - 1;
    sources.text(span.file).lines().nth(line).map_or(0, str::len)
}

/// The marked lines of one file. A span of several lines is marked on its first.
fn excerpt(marks: &[(Span, Option<String>)], sources: &Sources, style: Style) -> String {
    let Some((first, _)) = marks.first() else { return String::new() };
    let labels = marks.iter().map(|(span, message)| {
        let length = sources.snippet(*span).lines().next().map_or(0, str::len);
        LabeledSpan::new(message.clone(), span.start as usize, length)
    });
    let source = WholeLines(harmless(sources.text(first.file)));
    let report = Report::new(MietteDiagnostic::new("").with_labels(labels)).with_source_code(source);
    let theme = if style == Style::Colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    let mut drawn = String::new();
    let handler = GraphicalReportHandler::new_themed(theme).with_links(false);
    if handler.render_report(&mut drawn, report.as_ref()).is_err() {
        return String::new();
    }
    // The heading is ours; miette's own, for the empty message, comes before the first frame.
    // So is the position, which miette repeats above each excerpt.
    let frames = drawn.lines().skip_while(|line| !line.contains('╭'));
    frames
        .map(|line| line.split_once("╭─[").map_or(format!("{line}\n"), |(gutter, _)| format!("{gutter}╭────\n")))
        .collect()
}

/// Gives miette the lines that a mark touches, and no others.
struct WholeLines(String);

impl SourceCode for WholeLines {
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let before = self.0.get(..span.offset()).ok_or(MietteError::OutOfBounds)?;
        let after = self.0.get(span.offset() + span.len()..).ok_or(MietteError::OutOfBounds)?;
        let start = before.rfind('\n').map_or(0, |at| at + 1);
        let end = self.0.len() - after.len() + after.find('\n').map_or(after.len(), |at| at + 1);
        let (text, line) = (&self.0[start..end], before.matches('\n').count());
        Ok(Box::new(MietteSpanContents::new(text.as_bytes(), (start..end).into(), line, 0, text.lines().count())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_places_are_quoted_under_one_heading() {
        let mut sources = Sources::new();
        let file = sources.add("a.go", "requires x > 0\n\n\nf(0)\n");
        let diagnostic = Diagnostic::type_error(Span::new(file, 17..21), "bad call")
            .with_label(Span::new(file, 9..14), "this might not hold");
        let text = render(&diagnostic, &sources, Style::Plain);
        assert!(text.starts_with("a.go:4:1: error[type_error]: bad call\n"), "{text}");
        assert!(text.contains("1 │ requires x > 0") && text.contains("4 │ f(0)"), "{text}");
        assert!(text.contains("this might not hold") && !text.contains('\x1b'), "{text}");
    }
}
