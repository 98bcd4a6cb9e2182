//! The life of a warm worker.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};

use viperkit_backend::{Backend, Config, Home};

use crate::machine::{Machine, verdict, wait_until};

#[test]
fn a_worker_starts_by_itself_serves_only_its_owner_and_stops_on_request() {
    let machine = Machine::installed();
    fs::create_dir(machine.path("home/run")).unwrap();
    for folder in ["home", "home/run"] {
        fs::set_permissions(machine.path(folder), fs::Permissions::from_mode(0o777)).unwrap();
    }
    // This returns only once both pipes are closed, so the worker that lives on holds neither.
    assert_eq!(machine.verdict(&["right.vpr"]), "verified");
    let workers = machine.processes("java");
    assert_eq!(workers.len(), 1);
    assert_eq!(fs::metadata(machine.path("home/run")).unwrap().mode() & 0o777, 0o700);
    assert_eq!(fs::metadata(machine.path("home")).unwrap().mode() & 0o022, 0);

    assert_eq!(machine.verdict(&["wrong.vpr"]), "failed");
    assert_eq!(machine.processes("java"), workers);
    let say = |command| String::from_utf8(machine.command(&[command]).output().unwrap().stdout).unwrap();
    assert!(say("doctor").contains("Workers  1 running"));
    assert_eq!(say("stop"), "stopped 1 worker\n");
    wait_until("the worker is gone", || machine.processes("java").is_empty());
}

#[test]
fn a_busy_worker_holds_up_no_other_request_and_can_be_stopped() {
    let machine = Machine::installed();
    let endless = machine.start_endless(&[]);
    assert_eq!(machine.verdict(&["wrong.vpr"]), "failed");
    assert!(machine.command(&["stop"]).status().unwrap().success());
    assert_eq!(verdict(&endless.wait_with_output().unwrap()), "unknown");
    wait_until("all have ended", || machine.processes("z3").is_empty() && machine.processes("java").is_empty());
}

#[test]
fn workers_count_as_warm_while_they_run() {
    let machine = Machine::installed();
    let backend = Backend::ensure(&Home::at(machine.path("home")), &Config::default()).unwrap();
    assert_eq!(backend.warm_workers(), 0);
    assert_eq!(machine.verdict(&["right.vpr"]), "verified");
    assert_eq!(backend.warm_workers(), 1);
    assert!(machine.command(&["stop"]).status().unwrap().success());
    wait_until("none is warm", || backend.warm_workers() == 0);
}

#[test]
fn an_idle_worker_exits() {
    let machine = Machine::installed();
    let output = machine.verifying(&["right.vpr"]).env("VIPERKIT_IDLE_SECONDS", "3").output().unwrap();
    assert_eq!(verdict(&output), "verified");
    wait_until("the worker is gone", || machine.processes("java").is_empty());
}

#[test]
fn without_a_daemon_nothing_is_left() {
    let machine = Machine::installed();
    assert_eq!(machine.verdict(&["wrong.vpr", "--no-daemon"]), "failed");
    assert!(machine.processes("java").is_empty() && machine.list("home/run", ".sock").is_empty());
}

#[test]
fn a_request_does_not_inherit_the_options_of_the_last() {
    let machine = Machine::installed();
    machine.write(
        "amounts.vpr",
        "field f: Int function g(x: Ref): Int requires acc(x.f) { x.f }\n\
        method m(x: Ref) requires acc(x.f, 1/2) { var v: Int := g(x) }",
    );
    assert_eq!(machine.verdict(&["amounts.vpr", "--viper-arg=--respectFunctionPrePermAmounts"]), "failed");
    assert_eq!(machine.verdict(&["amounts.vpr"]), "verified");
}
