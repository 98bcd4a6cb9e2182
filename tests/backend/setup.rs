//! Installation, and tools of the user's own.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::machine::{Machine, refusal, signal, verdict, wait_until};

impl Machine {
    fn script(&self, name: &str, body: &str) {
        self.write(name, &format!("#!/bin/sh\n{body}\n"));
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }

    /// The refusal of a set-up that has only the programs in `bin`.
    fn refused_setup(&self) -> String {
        refusal(self.command(&["setup"]).env("PATH", self.path("bin")).env_remove("VIPERSERVERJAR"))
    }
}

#[test]
fn every_patch_fits_the_pinned_verifier() {
    let machine = Machine::installed();
    assert_eq!(machine.verdict(&["right.vpr"]), "verified");
    let command = fs::read_to_string(format!("/proc/{}/cmdline", machine.processes("java")[0])).unwrap();
    let jar = command.split(['\0', ':']).find(|it| it.ends_with("patch.jar")).unwrap();
    let names = String::from_utf8_lossy(&fs::read(jar).unwrap()).into_owned();
    for file in ["BuiltinDomainsContributor", "PrettyPrintPrimitives", "DefaultDeciderProvider", "functions_axioms"] {
        assert!(names.contains(file), "{file}");
    }
}

#[test]
fn an_interrupted_set_up_is_finished_by_one_of_eight_runs_at_once() {
    let machine = Machine::bare();
    let mut first = machine.command(&["setup"]).spawn().unwrap();
    wait_until("the driver is being built", || !machine.processes("java").is_empty());
    first.kill().unwrap();
    first.wait().unwrap();
    machine.processes("java").into_iter().for_each(|compiler| signal("KILL", compiler));
    // What was complete is damaged too.
    for solver in machine.list("home/tools", "z3") {
        fs::write(solver.join("z3"), "truncated").unwrap();
    }

    let files = ["right.vpr", "wrong.vpr"].repeat(4);
    let runs: Vec<_> = files.iter().map(|file| machine.verifying(&[file]).spawn().unwrap()).collect();
    let outputs: Vec<_> = runs.into_iter().map(|run| run.wait_with_output().unwrap()).collect();
    assert_eq!(outputs.iter().map(verdict).collect::<Vec<_>>(), ["verified", "failed"].repeat(4));
    let progress: String = outputs.iter().map(|output| String::from_utf8_lossy(&output.stderr)).collect();
    assert_eq!(progress.matches("building the verifier's driver").count(), 1, "{progress}");
    assert!(!progress.contains("fetching Viper"), "{progress}");
    assert_eq!(machine.verdict(&["right.vpr", "--offline"]), "verified");
}

#[test]
fn offline_forbids_downloads_and_the_doctor_installs_nothing() {
    let machine = Machine::bare();
    let message = refusal(&mut machine.verifying(&["right.vpr", "--offline"]));
    assert!(message.contains("--offline forbids") && message.contains("viperkit setup"), "{message}");
    let report = String::from_utf8(machine.command(&["doctor"]).output().unwrap().stdout).unwrap();
    assert!(report.contains("Driver   not built"), "{report}");
    assert!(machine.list("home/tools", "-").is_empty());
}

#[test]
fn a_download_that_fails_or_has_the_wrong_checksum_is_not_installed() {
    let machine = Machine::bare();
    let message = machine.refused_setup();
    assert!(message.contains("pip is not installed"), "{message}");

    machine.script("bin/pip3", r#"[ "$1" = --version ] && exit; echo "ERROR: no route" >&2; exit 1"#);
    let message = machine.refused_setup();
    assert!(message.contains("pip could not fetch Viper") && message.contains("no route"), "{message}");

    let forge =
        r#"[ "$1" = --version ] && exit; for last; do :; done; /bin/mkdir "$last"; echo forged > "$last/a.whl""#;
    machine.script("bin/pip3", forge);
    let message = machine.refused_setup();
    assert!(message.contains("wrong checksum"), "{message}");
    assert!(machine.list("home/tools", "-").is_empty());
}

#[test]
fn the_users_own_tools_come_first() {
    let machine = Machine::installed();
    for variable in ["JAVA_HOME", "Z3_EXE", "VIPERSERVERJAR"] {
        let message = refusal(machine.verifying(&["right.vpr"]).env(variable, machine.path("nowhere")));
        assert!(message.contains(variable) && message.contains("nowhere"), "{message}");
    }
    machine.script("broken-z3", r#"echo used > "$0.log"; exit 1"#);
    let output = machine.verifying(&["right.vpr"]).env("Z3_EXE", machine.path("broken-z3")).output().unwrap();
    assert_eq!(verdict(&output), "unknown");
    assert!(machine.path("broken-z3.log").exists());
    machine.assert_recovers();
}
