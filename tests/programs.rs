//! Runs the annotated programs on the real verifier, with the runner of `viperkit test`.

use std::path::Path;

fn check(folders: &[&str]) {
    check_with(folders, &[]);
}

fn check_with(folders: &[&str], flags: &[&str]) {
    let flags: Vec<_> = flags.iter().chain(&["--no-cache"]).map(Into::into).collect();
    let paths: Vec<_> = folders.iter().map(|folder| Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).collect();
    let run = viperkit::run_tests(&viperkit::languages::tools(), &paths, &flags).unwrap();
    assert!(run.failures.is_empty(), "\n{}", run.failures.join("\n"));
    assert!(run.passed > 0 && run.ignored == 0);
}

#[test]
fn viper() {
    check(&["tests/viper"]);
}

/// With the check for vacuity, so that `assert false` would fail at the end of each member that verifies.
#[test]
fn extensions() {
    check_with(&["tests/extensions"], &["--check-vacuity"]);
}

#[test]
#[cfg(feature = "chalice")]
fn chalice() {
    check(&["tests/chalice", "examples/chalice"]);
}

#[test]
#[cfg(feature = "python")]
fn python() {
    check(&["tests/python", "examples/python"]);
}

#[test]
#[cfg(feature = "go")]
fn go() {
    check(&["tests/go", "examples/go"]);
}
