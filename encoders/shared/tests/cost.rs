//! A program pays only for the extensions that it uses.

use viper_ast::Program;
use viperkit_common::Sources;

fn before_and_after(text: &str) -> (Program, Program) {
    let mut sources = Sources::new();
    let file = sources.add("test.vpr", text);
    let before = viper_ast::parse(&sources, &[file]).unwrap();
    let mut after = before.clone();
    assert_eq!(viperkit_lower::lower(&mut after), []);
    after.prune();
    (before, after)
}

#[test]
fn a_program_without_extensions_is_unchanged() {
    let (before, after) = before_and_after(include_str!("../../../tests/viper/core.vpr"));
    assert_eq!(after, before);
}

#[test]
fn a_method_without_obligations_is_unchanged_among_others() {
    let (before, after) = before_and_after(
        "method plain(n: Int) { while (n > 0) { plain(n - 1) } }
         method bound(l: Ref) requires mustRelease(l, 1) ensures mustRelease(l, 1) { }",
    );
    assert_eq!(after.members[0], before.members[0]);
    assert_ne!(after.members[1], before.members[1]);
    assert!(!after.to_string().contains("send"), "{after}");
}

#[test]
fn a_last_return_needs_no_jump() {
    let (_, after) = before_and_after("method m() returns (r: Int) { r := 1; return }");
    assert_eq!(after.to_string(), "method m() returns (r: Int)\n{\n  r := 1\n}\n");
}
