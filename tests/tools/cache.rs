//! Cached, uncached and sharded runs report the same, and an edit verifies only what it affects.

use crate::support::{Folder, errors};

const LIBRARY: &str = "field value: Int\npredicate positive(r: Ref) { acc(r.value) && r.value > 0 }\n";
const PROGRAM: &str = r#"import "library.vpr"
method read(r: Ref) returns (n: Int)
  requires positive(r)
  ensures n > 0
{ unfold positive(r); n := r.value }
method user(r: Ref) requires positive(r) { var n: Int := read(r); assert n > 0 }
method bystander() { assert 1 == 2 }
"#;

/// The report of a run with the cache, which must agree with one without, and with two shards that have a cache of their own.
fn compared(folder: &Folder, args: &[&str]) -> serde_json::Value {
    let cached = folder.report(&[args, &["--cache-dir", "cache"]].concat());
    assert_eq!(cached["diagnostics"], folder.report(&[args, &["--no-cache"]].concat())["diagnostics"]);
    let shards = ["1/2", "2/2"].map(|it| folder.report(&[args, &["--shard", it, "--cache-dir", "shards"]].concat()));
    assert_eq!(diagnostics(&shards), diagnostics([&cached]));
    cached
}

fn diagnostics<'a>(reports: impl IntoIterator<Item = &'a serde_json::Value>) -> Vec<String> {
    let all = reports.into_iter().flat_map(|report| report["diagnostics"].as_array().unwrap());
    let mut texts: Vec<_> = all.map(ToString::to_string).collect();
    texts.sort();
    texts
}

/// The lines of the errors, and the number of results from the cache.
fn verify(folder: &Folder) -> (Vec<u64>, u64) {
    let report = compared(folder, &["a.vpr"]);
    (errors(&report).into_iter().map(|(line, _)| line).collect(), report["members"]["cached"].as_u64().unwrap())
}

/// `members` follow `heading`, and are a callee, its user and a bystander that fails. `library` is what the callee uses.
#[cfg(any(feature = "go", feature = "python"))]
fn check_edits(args: &[&str], heading: &str, members: [&str; 3], library: (&str, &str)) {
    let (folder, text) = (Folder::with(&[library]), format!("{heading}{}", members.concat()));
    let errors_and_proofs = |text: &str| {
        folder.write(args[0], text);
        let report = compared(&folder, args);
        let [total, cached] = ["total", "cached"].map(|it| report["members"][it].as_u64().unwrap());
        (errors(&report).len(), total - cached)
    };
    assert_eq!(errors_and_proofs(&text).0, 1);
    assert_eq!(errors_and_proofs(&format!("\n\n{heading}{}{}{}", members[2], members[1], members[0])), (1, 0), "moved");
    assert_eq!(errors_and_proofs(&text.replace("\"left\"", "\"another\"")), (1, 1), "an edited body");
    assert_eq!(errors_and_proofs(&text.replace("> 1", "> 0")), (2, 2), "an edited contract");
    folder.write(library.0, library.1.replace("> 2", "> 0"));
    assert_eq!(errors_and_proofs(&text), (2, 1), "an edited import");
}

#[test]
#[cfg(feature = "go")]
fn edits_to_go_verify_again_what_depends_on_them() {
    let members = [
        "type A struct{}\n//@ ensures n > 1\nfunc callee() (n int) { var v any = A{}; _, _ = v, \"left\"; return lib.Many() }\n",
        "type B struct{}\nfunc user() int { var v any = B{}; _, _ = v, \"right\"; return 1 / (callee() - 1) }\n",
        "func bystander(n int) int { return 1 / n }\n",
    ];
    let library = ("lib/lib.go", "package lib\n//@ ensures n > 2\nfunc Many() (n int) { return 3 }\n");
    check_edits(&["a.go", "-I", "."], "package a\nimport \"lib\"\n", members, library);
}

#[test]
#[cfg(feature = "python")]
fn edits_to_python_verify_again_what_depends_on_them() {
    let members = [
        "class A:\n pass\ndef callee() -> int:\n Ensures(Result() > 1)\n v = (A(), \"left\")\n return many()\n",
        "class B:\n pass\ndef user() -> int:\n v = (B(), \"right\")\n return 1 // (callee() - 1)\n",
        "def bystander(n: int) -> int:\n return 1 // n\n",
    ];
    let contracts = "from nagini_contracts.contracts import *\n";
    let library = format!("{contracts}@ContractOnly\ndef many() -> int:\n Ensures(Result() > 2)\n");
    check_edits(&["a.py"], &format!("{contracts}from lib import many\n"), members, ("lib.py", &library));
}

#[test]
#[cfg(feature = "python")]
fn a_constant_factor_of_a_float_belongs_to_its_member() {
    let program = "def one(x: float) -> float:\n return x * 2.0\ndef other(x: float) -> float:\n return x * 3.0\n";
    let folder = Folder::with(&[("a.py", program)]);
    compared(&folder, &["a.py"]);
    folder.write("a.py", program.replace("2.0", "5"));
    let members = &compared(&folder, &["a.py"])["members"];
    assert_eq!(members["total"].as_u64().unwrap() - members["cached"].as_u64().unwrap(), 1);
}

#[test]
fn an_edit_verifies_again_exactly_what_depends_on_it() {
    let folder = Folder::with(&[("a.vpr", PROGRAM), ("library.vpr", LIBRARY)]);
    assert_eq!(verify(&folder), (vec![7], 0));
    assert_eq!(verify(&folder), (vec![7], 4));

    let (rest, last) = PROGRAM.trim_end().rsplit_once('\n').unwrap();
    folder.write("a.vpr", format!("// a comment\n{last}\n{rest}"));
    assert_eq!(verify(&folder), (vec![2], 4), "moved code");

    folder.write("a.vpr", PROGRAM.replace("n := r.value", "n := r.value + 1"));
    assert_eq!(verify(&folder), (vec![7], 3), "an edited body");

    folder.write("a.vpr", PROGRAM.replace("ensures n > 0", "ensures n >= 0"));
    assert_eq!(verify(&folder), (vec![6, 7], 2), "an edited contract");

    folder.write("a.vpr", PROGRAM);
    folder.write("library.vpr", LIBRARY.replace("> 0", ">= 0"));
    assert_eq!(verify(&folder), (vec![4, 7], 1), "an edited predicate in an import");
}

#[test]
fn closing_a_cycle_of_calls_verifies_all_its_members_again() {
    let program = "method a(n: Int) decreases n { b(n) }\nmethod b(n: Int) decreases n { if (n > 0) { } }";
    let folder = Folder::with(&[("a.vpr", program)]);
    assert_eq!(verify(&folder), (vec![], 0));
    folder.write("a.vpr", program.replace("{ } }", "{ a(n - 1) } }"));
    assert_eq!(verify(&folder), (vec![1], 0));
}

#[test]
fn other_options_and_damaged_entries_are_not_believed() {
    let folder = Folder::with(&[("a.vpr", PROGRAM), ("library.vpr", LIBRARY)]);
    verify(&folder);
    let other = folder.report(&["a.vpr", "--cache-dir", "cache", "--viper-arg=--exhaleMode=1"]);
    assert_eq!(other["members"]["cached"], 0);

    for entry in walkdir::WalkDir::new(folder.path("cache")).into_iter().flatten().filter(|it| it.path().is_file()) {
        let text = std::fs::read_to_string(entry.path()).unwrap();
        std::fs::write(entry.path(), format!("{}\n[ ]", text.lines().next().unwrap())).unwrap();
    }
    assert_eq!(verify(&folder), (vec![7], 0));
}

#[test]
fn shards_cover_every_member_once_and_share_a_cache() {
    let program: String = (0..9).map(|n| format!("method m{n}() {{ assert {n} % 2 == 0 }}\n")).collect();
    let folder = Folder::with(&[("a.vpr", &program)]);
    let shard = |part: &'static str| folder.report(&["a.vpr", "--shard", part, "--cache-dir", "cache"]);
    let reports = std::thread::scope(|scope| {
        ["1/3", "2/3", "3/3"].map(|it| scope.spawn(move || shard(it))).map(|it| it.join().unwrap())
    });
    let mut lines: Vec<u64> = reports.iter().flat_map(errors).map(|(line, _)| line).collect();
    lines.sort_unstable();
    assert!(reports.iter().all(|it| it["members"]["other_shards"] == 6));
    assert_eq!(verify(&folder), (lines, 9));
}

#[test]
fn caches_merge_by_copying() {
    let folder = Folder::with(&[("a.vpr", PROGRAM), ("library.vpr", LIBRARY)]);
    folder.report(&["a.vpr", "--shard", "1/2", "--cache-dir", "cache"]);
    folder.report(&["a.vpr", "--shard", "2/2", "--cache-dir", "other"]);
    let copy = std::process::Command::new("cp").args(["-R", "other/.", "cache"]).current_dir(folder.root()).status();
    assert!(copy.unwrap().success());
    assert_eq!(verify(&folder), (vec![7], 4));
}
