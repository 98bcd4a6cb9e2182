//! Whatever breaks, there is no false "verified" and no stray solver, and the next run works.

use std::fs;
use std::os::unix::net::UnixListener;
use std::os::unix::process::ExitStatusExt;

use crate::machine::{Machine, refusal, signal, verdict, wait_until};

#[test]
fn the_solver_or_the_worker_is_killed_mid_proof() {
    let machine = Machine::installed();
    for victim in ["z3", "java"] {
        let run = machine.start_endless(&[]);
        machine.processes(victim).into_iter().for_each(|process| signal("KILL", process));
        assert_eq!(verdict(&run.wait_with_output().unwrap()), "unknown", "{victim}");
        machine.assert_recovers();
    }
}

#[test]
fn a_proof_that_never_ends_times_out_and_others_still_get_their_answers() {
    let machine = Machine::installed();
    let endless = fs::read_to_string(machine.path("endless.vpr")).unwrap();
    machine.write("mixed.vpr", &format!("{endless}\nmethod other() {{ assert false }}"));
    let output = machine.verifying(&["mixed.vpr", "--timeout", "8"]).output().unwrap();
    assert_ne!(verdict(&output), "verified");
    let report = String::from_utf8(output.stdout).unwrap();
    assert!(report.contains("the proof of `m` did not finish") && report.contains("assert.failed"), "{report}");
    machine.assert_recovers();
}

#[test]
fn no_answer_is_believed_after_a_command_that_the_solver_refused() {
    let machine = Machine::installed();
    let program = "domain Odd { function odd(n: Int): Int interpretation \"abs\" }\n\
                   method m(n: Int) requires odd(n) > 0 requires n > 0 { assert n >= 1 }";
    machine.write("known.vpr", program);
    assert_eq!(machine.verdict(&["known.vpr"]), "verified");
    machine.write("refused.vpr", &program.replace("abs", "no_such_function"));
    assert_eq!(machine.verdict(&["refused.vpr"]), "unknown");
    machine.assert_recovers();
}

#[test]
fn an_interrupt_ends_the_solver() {
    let machine = Machine::installed();
    for args in [&["--no-daemon"][..], &[]] {
        let run = machine.start_endless(args);
        // An interrupt is ignored where tests run in the background; a termination has the same effect.
        signal("INT", run.id());
        signal("TERM", run.id());
        let output = run.wait_with_output().unwrap();
        assert!(output.status.signal().is_some() && output.stdout.is_empty(), "{output:?}");
        wait_until("the solver is gone", || machine.processes("z3").is_empty());
        wait_until("a private worker is gone", || args.is_empty() || machine.processes("java").is_empty());
    }
    machine.assert_recovers();
}

#[test]
fn a_stale_socket_is_replaced_and_another_version_is_left_alone() {
    let machine = Machine::installed();
    assert_eq!(machine.verdict(&["right.vpr"]), "verified");
    signal("KILL", machine.processes("java")[0]);
    wait_until("the worker is gone", || machine.processes("java").is_empty());
    assert_eq!(machine.list("home/run", ".sock").len(), 1);

    let foreign = UnixListener::bind(machine.path("home/run/000000000000-0.sock")).unwrap();
    foreign.set_nonblocking(true).unwrap();
    machine.assert_recovers();
    assert!(foreign.accept().is_err(), "a worker of another version got a request");
}

#[test]
fn a_home_that_takes_no_sockets_or_results_still_verifies() {
    let machine = Machine::installed();
    // Files in place of the folders block them even for the superuser, whom no mode would stop.
    machine.write("home/run", "");
    machine.write("home/cache", "");
    let output = machine.command(&["verify", "--format", "json", "wrong.vpr"]).output().unwrap();
    assert_eq!(verdict(&output), "failed");
    assert!(machine.processes("java").is_empty());
}

#[test]
fn a_home_of_another_user_is_refused() {
    let machine = Machine::installed();
    // Only the superuser can give a folder away.
    let is_foreign = std::os::unix::fs::chown(machine.path("home"), Some(65_534), None).is_ok();
    let output = machine.verifying(&["right.vpr"]).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr).contains("belongs to another user"), is_foreign);
    assert_eq!(output.status.code(), Some(if is_foreign { 2 } else { 0 }));
}

#[test]
fn a_home_that_cannot_be_created_is_named() {
    let machine = Machine::bare();
    machine.write("home", "");
    let message = refusal(&mut machine.verifying(&["right.vpr"]));
    assert!(message.contains("cannot create") && message.contains("VIPERKIT_HOME"), "{message}");
}
