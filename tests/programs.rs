//! Runs the annotated programs on the real verifier, with the runner of `viperkit test`.

use std::path::Path;

fn check(folders: &[&str]) {
    let paths: Vec<_> = folders.iter().map(|folder| Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).collect();
    let run = viperkit::run_tests(&viperkit::languages::tools(), &paths, &["--no-cache".into()]).unwrap();
    assert!(run.failures.is_empty(), "\n{}", run.failures.join("\n"));
    assert!(run.passed > 0 && run.ignored == 0);
}

#[test]
fn viper() {
    check(&["tests/viper", "tests/extensions"]);
}

#[test]
#[cfg(feature = "chalice")]
fn chalice() {
    check(&["tests/chalice", "examples/chalice"]);
}
