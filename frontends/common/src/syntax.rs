//! Parsing with tree-sitter: a tree without errors, or diagnostics.

use tree_sitter::{Language, Node, Parser, Tree};

use crate::{Diagnostic, FileId, Span};

/// The depth of syntax tree above which a file is refused, so that recursion over it cannot exhaust the stack.
pub const MAX_NESTING: usize = 5_000;

/// Errors after the first few are mostly echoes of those.
const MAX_SYNTAX_ERRORS: usize = 10;

/// Parses `text`, which has the offsets of `file`. The tree has no error node, and is at most [`MAX_NESTING`] deep.
pub fn parse(language: &Language, file: FileId, text: &str) -> Result<Tree, Vec<Diagnostic>> {
    let mut parser = Parser::new();
    let tree = parser.set_language(language).ok().and_then(|()| parser.parse(text, None));
    let tree = tree.ok_or_else(|| vec![Diagnostic::internal(Span::new(file, 0..0), "the parser did not start")])?;
    let errors = faults(&tree, file, text);
    if errors.is_empty() { Ok(tree) } else { Err(errors) }
}

/// The span of `node`.
pub fn span_of(file: FileId, node: Node<'_>) -> Span {
    Span::new(file, node.byte_range())
}

/// The named children of `node`, without comments.
pub fn named_children(node: Node<'_>) -> Vec<Node<'_>> {
    node.named_children(&mut node.walk()).filter(|child| !child.is_extra()).collect()
}

/// The children of `node` under the field `name`, without comments.
pub fn field_children<'tree>(node: Node<'tree>, name: &str) -> Vec<Node<'tree>> {
    node.children_by_field_name(name, &mut node.walk()).filter(|child| !child.is_extra()).collect()
}

fn faults(tree: &Tree, file: FileId, text: &str) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    let (mut cursor, mut depth) = (tree.walk(), 0);
    'walk: while errors.len() < MAX_SYNTAX_ERRORS {
        let node = cursor.node();
        if depth > MAX_NESTING {
            let message = format!("nesting deeper than {MAX_NESTING} levels is not supported");
            return vec![Diagnostic::unsupported(span_of(file, node), message)];
        }
        if node.is_missing() {
            let wanted = if node.is_named() { node.kind().replace('_', " ") } else { format!("`{}`", node.kind()) };
            errors.push(Diagnostic::syntax(span_of(file, node), format!("expected {wanted}")));
        } else if node.is_error() {
            errors.push(unexpected(node, file, text));
        } else if cursor.goto_first_child() {
            depth += 1;
            continue;
        }
        while !cursor.goto_next_sibling() {
            if !cursor.goto_parent() {
                break 'walk;
            }
            depth -= 1;
        }
    }
    // A missing token that the grammar hides, such as a line end, has no node of its own.
    if errors.is_empty() && tree.root_node().has_error() {
        let mut node = tree.root_node();
        while let Some(child) = node.children(&mut node.walk()).find(Node::has_error) {
            node = child;
        }
        errors.push(Diagnostic::syntax(span_of(file, node), "this is incomplete, or lacks a separator"));
    }
    errors
}

fn unexpected(node: Node<'_>, file: FileId, text: &str) -> Diagnostic {
    let first_line = text.get(node.byte_range()).and_then(|covered| covered.lines().next()).unwrap_or("");
    let quoted: String = first_line.trim().chars().take(40).collect();
    let message = if quoted.is_empty() { "unexpected end of input".into() } else { format!("cannot parse `{quoted}`") };
    Diagnostic::syntax(span_of(file, node), message)
}
