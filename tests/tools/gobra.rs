//! How `gobra-rs` finds its inputs and options, and the consistency of its built-in contracts.
#![cfg(feature = "go")]

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use walkdir::WalkDir;

use crate::support::{Folder, Run};

const GOOD: &str = "package p\n\nfunc half(n int) int { return n / 2 }\n";
const BAD: &str = "package p\n\nfunc inverse(n int) int { return 1 / n }\n";
const OVERFLOWS: &str = "package p\n\nfunc next(n int) int { return n + 1 }\n";

fn run(folder: &Path, args: &[&str]) -> (i32, String) {
    let run = Run::of(Command::new(env!("CARGO_BIN_EXE_gobra-rs")).args(args).env("GOOS", "linux").current_dir(folder));
    (run.code, run.stdout + &run.stderr)
}

#[test]
fn a_configuration_sets_flags() {
    let folder = Folder::with(&[("a/a.go", OVERFLOWS), ("a/gobra.json", "{}")]);
    assert_eq!(run(folder.root(), &["--config", "a"]).0, 0);
    fs::write(folder.path("gobra-mod.json"), r#"{"default_job_cfg": {"overflow": true}}"#).unwrap();
    let (code, output) = run(folder.root(), &["--config", "a"]);
    assert!(code == 1 && output.contains("a.go:3") && output.contains("overflow"), "{output}");
}

#[test]
fn a_recursive_run_covers_every_package() {
    let folder = Folder::with(&[("a/a.go", GOOD), ("b/c/c.go", &BAD.replace("package p", "package c"))]);
    let (code, output) = run(folder.root(), &["-r"]);
    assert!(code == 1 && output.contains("c.go:3"), "{output}");
    assert_eq!(run(folder.root(), &["-r", "--excludePackages", "c"]).0, 0);
}

#[test]
fn build_constraints_select_files() {
    let excluded = format!("//go:build !gobra\n\n{BAD}");
    let folder = Folder::with(&[("a.go", GOOD), ("b_windows.go", BAD), ("c.go", &excluded)]);
    assert_eq!(run(folder.root(), &["-p", "."]).0, 0);
    fs::write(folder.path("d_linux.go"), BAD).unwrap();
    let (code, output) = run(folder.root(), &["-p", "."]);
    assert!(code == 1 && output.contains("d_linux.go:3"), "{output}");
}

#[test]
fn before_go_1_22_all_rounds_of_a_loop_share_its_variables() {
    let text = "package p\n\n// @ requires acc(p)\nfunc keep(p *int)\n\n\
                func f() {\n\tfor i := range [2]int{} {\n\t\tgo keep(&i)\n\t}\n}\n";
    for (version, code) in [("go 1.22", 0), ("go 1.21", 1), ("", 1)] {
        let folder = Folder::with(&[("a.go", text), ("go.mod", &format!("module m\n{version}\n"))]);
        assert_eq!(run(folder.root(), &["a.go"]).0, code, "{version}");
    }
}

#[test]
fn a_bare_path_is_a_file_or_a_package() {
    let folder = Folder::with(&[("a.go", GOOD), ("b.go", BAD)]);
    assert_eq!(run(folder.root(), &["a.go"]).0, 0);
    assert_eq!(run(folder.root(), &["."]).0, 1);
    assert_eq!(run(folder.root(), &[".", "a.go"]).0, 2);
}

#[test]
fn lines_select_members() {
    let folder = Folder::with(&[("a.go", &format!("{BAD}\nfunc zero() int {{ return 0 }}\n"))]);
    assert_eq!(run(folder.root(), &["-i", "a.go@5"]).0, 0);
    assert_eq!(run(folder.root(), &["-i", "a.go@3"]).0, 1);
}

#[test]
fn an_imported_generic_function_is_verified_again_for_floats() {
    let library = "package pairs\n\n// @ ensures equal\nfunc Same[T comparable](x T) (equal bool) { return x == x }\n";
    let user = |ty| format!("package p\n\nimport \"pairs\"\n\nfunc f(x {ty}) {{ pairs.Same(x) }}\n");
    let folder = Folder::with(&[("pairs/pairs.go", library), ("a.go", &user("int")), ("b.go", &user("float64"))]);
    assert_eq!(run(folder.root(), &["-i", "a.go"]).0, 0);
    let (code, output) = run(folder.root(), &["-i", "b.go"]);
    assert!(code == 1 && output.contains("pairs.go:3"), "{output}");
}

#[test]
fn a_flag_that_is_missing_is_refused() {
    let (code, output) = run(Folder::with(&[("a.go", GOOD)]).root(), &["-i", "a.go", "--hyperMode", "on"]);
    assert!(code == 2 && output.contains("--hyperMode is not supported"), "{output}");
}

#[test]
fn built_in_contracts_are_not_contradictory() {
    let library = Path::new(env!("CARGO_MANIFEST_DIR")).join("specs-stdlib/go");
    let check = |more: &[&str]| {
        let (code, output) = run(&library, &[more, &["--asLibrary", "--check-vacuity"]].concat());
        assert_eq!(code, 0, "{output}");
        output.lines().filter(|line| line.contains("warning[")).map(str::to_owned).collect::<Vec<_>>()
    };
    let files = WalkDir::new(&library).into_iter().map(|entry| entry.unwrap().into_path());
    let packages: BTreeSet<_> = files
        .filter(|file| file.extension().is_some_and(|it| it == "gobra"))
        .map(|file| file.parent().unwrap().strip_prefix(&library).unwrap().to_str().unwrap().to_owned())
        .collect();
    let (with_io, plain): (Vec<_>, Vec<_>) = (packages.iter().map(String::as_str).filter(|&it| it != "builtin"))
        .partition(|it| it.starts_with("with-io") || it.starts_with("viperkit"));
    assert_eq!(check(&plain), [""; 0]);
    assert_eq!(check(&[&with_io[..], &["sync", "--obligations", "--ioContracts"]].concat()), [""; 0]);
    // Only `panic` is meant to be out of reach.
    let builtins = check(&["builtin"]);
    assert!(matches!(&builtins[..], [only] if only.contains("vacuity.precondition")), "{builtins:?}");
}

#[test]
fn a_contradictory_pure_contract_is_found() {
    let text = "package p\n\nensures n < 0 && n > 0\ndecreases\npure func f() (n int)\n";
    let (_, output) = run(Folder::with(&[("a.gobra", text)]).root(), &["a.gobra", "--check-vacuity"]);
    assert!(output.contains("vacuity.contradiction"), "{output}");
}

/// That the program proves nothing false is tested with the others in its folder.
#[test]
fn the_tour_of_the_prelude_reaches_every_function() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (code, viper) = run(root, &["tests/go/ghost/prelude.gobra", "--no-verify", "--emit", "viper"]);
    assert_eq!(code, 0, "{viper}");
    let prelude = fs::read_to_string(root.join("specs-stdlib/viper/go/prelude.vpr")).unwrap();
    let functions = prelude.lines().filter_map(|line| line.strip_prefix("  function ")?.split('(').next());
    let (mut in_prelude, mut own) = (false, String::new());
    for line in viper.lines() {
        if let Some(domain) = line.strip_prefix("domain ") {
            in_prelude = prelude.contains(&format!("domain {domain}"));
        }
        in_prelude &= line != "}";
        own.extend((!in_prelude).then_some(line));
    }
    // These only occur in axioms.
    let inner = ["element_at", "element_array", "element_position", "element_index", "string_of_rank"];
    let missed: Vec<_> = functions.filter(|it| !inner.contains(it) && !own.contains(&format!("{it}("))).collect();
    assert_eq!(missed, [""; 0]);
}

#[test]
fn types_that_double_at_each_level_end_quickly() {
    let nested = |fields: &str| -> String {
        let level =
            |n: usize| format!("type T{n} struct{{ {fields} }}\ntype U{n} T{n}\n").replace('#', &(n - 1).to_string());
        let levels: String = (1..=40).map(level).collect();
        format!("package p\ntype T0 struct{{ x int }}\ntype U0 T0\n{levels}func f(t T40) {{ _, _ = t == t, t.x }}\n")
    };
    let folder = Folder::with(&[("a.go", &nested("a, b T#")), ("b.go", &nested("*T#; *U#"))]);
    assert!(run(folder.root(), &["a.go", "--no-verify"]).1.contains("over 10000 fields"));
    assert!(run(folder.root(), &["b.go", "--no-verify"]).1.contains("ambiguous"));
}
