//! The checker and the removal of unreached members.

use viper_ast::{Program, check, parse};
use viperkit_common::Sources;

fn parsed(text: &str) -> Result<Program, String> {
    let mut sources = Sources::new();
    let file = sources.add("test.vpr", text);
    parse(&sources, &[file]).map_err(|error| error.message)
}

#[test]
fn the_checker_names_each_kind_of_mistake() {
    let declarations = "field f: Int predicate p(r: Ref) method callee(n: Int) returns (r: Int)\n";
    for (text, expected) in [
        ("method m() { assert 1 }", "expected Bool, found Int"),
        ("method m(n: Int) { n := 1 }", "`n` cannot be assigned"),
        ("method m(r: Ref) { assert r.g == 1 }", "there is no field `g`"),
        ("method m(r: Ref) { assert !acc(r.f) }", "holds resources"),
        ("method m(r: Ref) { fold p(r) }", "has no body"),
        ("method m() { var b: Bool; b := callee(1) }", "wrong targets"),
        ("method m() { goto nowhere }", "there is no label"),
        ("method m() { break }", "nothing encloses"),
        ("method m(r: Ref) requires old(r.f) == 1", "`old` belongs"),
        ("method m(x: Missing)", "there is no type"),
        ("method callee()", "declared twice"),
        ("function g(n: Int): Bool { forall a: Int, b: Int :: { g(a) } true }", "every variable"),
        ("domain D { axiom { forall r: Ref :: r.f == 0 } }", "cannot read the heap"),
    ] {
        let errors = check(&parsed(&format!("{declarations}{text}")).unwrap());
        assert!(errors.iter().any(|it| it.message.contains(expected)), "{text}: {errors:?}");
    }
}

#[test]
fn every_prefix_of_a_program_parses_or_gets_an_error() {
    let text = include_str!("../../tests/viper/core.vpr");
    let accepted = (0..text.len())
        .step_by(7)
        .filter_map(|end| parsed(&text[..end]).ok())
        .filter(|it| check(it).is_empty())
        .count();
    assert!(accepted > 0);
}

#[test]
fn macros_that_never_end_are_refused() {
    let run =
        std::thread::Builder::new().stack_size(1 << 29).spawn(|| parsed("define a a + 1\nfunction f(): Int { a }"));
    assert!(run.unwrap().join().unwrap().unwrap_err().contains("nesting deeper"));
}

#[test]
fn only_reached_parts_of_a_prelude_stay() {
    let mut program = parsed("method main(r: Ref) requires acc(opened(r)) { assert used() == 1 }").unwrap();
    program.include(
        parsed(
            "field reached: Int field unreached: Int predicate opened(r: Ref) { acc(r.reached) }
             domain Used { function used(): Int } domain Unused { function unused(): Int }
             domain AboutUsed { axiom { used() == 1 } } domain AboutBoth { axiom { used() == unused() } }",
        )
        .unwrap(),
    );
    program.prune();
    let names: Vec<&str> = program.members.iter().map(|member| member.name.text()).collect();
    assert_eq!(names, ["main", "reached", "opened", "Used", "AboutUsed"]);
}
