//! The second verifier. It needs Boogie, which pip cannot install.

use std::process::Command;

use crate::machine::{Machine, refusal, signal, verdict, wait_until};

const CARBON: &str = "--verifier=carbon";

#[test]
fn without_boogie_the_message_says_how_to_get_it() {
    let machine = Machine::bare();
    let mut command = machine.verifying(&["right.vpr", CARBON]);
    let message = refusal(command.env("PATH", machine.path("bin")).env_remove("BOOGIE_EXE"));
    assert!(message.contains("apt-get install boogie") && message.contains("BOOGIE_EXE"), "{message}");
}

#[test]
fn carbon_decides_where_boogie_is_installed_and_is_refused_elsewhere() {
    let machine = Machine::installed();
    if std::env::var_os("BOOGIE_EXE").is_none() && Command::new("boogie").output().is_err() {
        return assert!(refusal(&mut machine.verifying(&["right.vpr", CARBON])).contains("Carbon needs Boogie"));
    }
    assert_eq!(machine.verdict(&["right.vpr", CARBON]), "verified");

    machine.write("two.vpr", "method good() { assert 1 < 2 }\nmethod bad(n: Int) {\n  assert n < 2\n}");
    let output = machine.verifying(&["two.vpr", CARBON]).output().unwrap();
    assert_eq!(verdict(&output), "failed");
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let errors = report["diagnostics"].as_array().unwrap();
    assert!(errors.len() == 1 && errors[0]["line"] == 3 && errors[0]["id"] == "assert.failed:assertion.false");

    assert_eq!(machine.verdict(&["endless.vpr", CARBON, "--timeout", "10"]), "unknown");
    wait_until("no solver is left", || machine.processes("z3").is_empty());

    // A Boogie or a solver that dies reports no error, and that must not read as success.
    let run = machine.start_endless(&[CARBON]);
    machine.processes("z3").into_iter().for_each(|solver| signal("KILL", solver));
    assert_eq!(verdict(&run.wait_with_output().unwrap()), "unknown");
    for variable in ["Z3_EXE", "BOOGIE_EXE"] {
        let output = machine.verifying(&["wrong.vpr", CARBON]).env(variable, "/bin/true").output().unwrap();
        assert_eq!(verdict(&output), "unknown", "{variable}");
    }
}
