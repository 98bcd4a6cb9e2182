//! A scratch home, with some programs to verify in it.

use std::fs;
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use viperkit_backend::{Backend, Config, Home};

pub struct Machine(tempfile::TempDir);

impl Machine {
    /// Nothing is installed.
    pub fn bare() -> Machine {
        let machine = Machine(tempfile::tempdir().unwrap());
        machine.write("right.vpr", "method m(n: Int) requires n > 0 { assert n >= 1 }");
        machine.write("wrong.vpr", "method m(n: Int) requires n > 0 { assert n >= 2 }");
        machine.write("endless.vpr", &pigeonhole());
        machine
    }

    /// The tools are those of the default home. Workers and results are its own.
    pub fn installed() -> Machine {
        let (machine, shared) = (Machine::bare(), Home::locate().unwrap());
        Backend::ensure(&shared, &Config::default()).unwrap();
        fs::create_dir(machine.path("home")).unwrap();
        std::os::unix::fs::symlink(shared.path().join("tools"), machine.path("home/tools")).unwrap();
        machine
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    /// The entries of a folder whose names contain `part`.
    pub fn list(&self, folder: &str, part: &str) -> Vec<PathBuf> {
        let entries = fs::read_dir(self.path(folder)).into_iter().flatten().flatten();
        entries.filter(|entry| entry.file_name().to_string_lossy().contains(part)).map(|entry| entry.path()).collect()
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_viperkit"));
        command.args(args).current_dir(self.0.path()).env("VIPERKIT_HOME", self.path("home"));
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn verifying(&self, args: &[&str]) -> Command {
        self.command(&[&["verify", "--format", "json", "--no-cache"], args].concat())
    }

    pub fn verdict(&self, args: &[&str]) -> String {
        verdict(&self.verifying(args).output().unwrap())
    }

    /// Starts a proof that does not end, and waits until the solver is hard at it.
    pub fn start_endless(&self, args: &[&str]) -> Child {
        let child = self.verifying(&[&["endless.vpr"], args].concat()).spawn().unwrap();
        wait_until("the solver is busy", || self.processes("z3").into_iter().any(|solver| busy_ticks(solver) > 50));
        child
    }

    /// The live processes of this name that were started for this home.
    pub fn processes(&self, name: &str) -> Vec<u32> {
        let marker = format!("VIPERKIT_HOME={}\0", self.path("home").display());
        let is_ours = |id: &u32| {
            let read = |file| fs::read(format!("/proc/{id}/{file}")).unwrap_or_default();
            read("comm") == format!("{name}\n").as_bytes()
                && String::from_utf8_lossy(&read("environ")).contains(&marker)
        };
        let ids = fs::read_dir("/proc").unwrap().flatten().filter_map(|entry| entry.file_name().to_str()?.parse().ok());
        ids.filter(is_ours).collect()
    }

    /// What must hold after any fault.
    pub fn assert_recovers(&self) {
        wait_until("no solver is left", || self.processes("z3").is_empty());
        assert_eq!(self.verdict(&["right.vpr"]), "verified");
        assert_eq!(self.verdict(&["wrong.vpr"]), "failed");
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        let _ = self.command(&["stop"]).output();
    }
}

/// The verdict of a JSON report, which must agree with the exit code.
pub fn verdict(output: &Output) -> String {
    let report: Value = serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("no report: {output:?}"));
    let verdict = report["verdict"].as_str().unwrap();
    let code = ["verified", "failed", "", "unknown"].iter().position(|it| *it == verdict);
    assert_eq!(output.status.code().map(|code| code as usize), code, "{report}");
    assert!(!report.to_string().contains("\\tat "), "a stack trace: {report}");
    verdict.to_owned()
}

/// The message of a run that must be refused with exit code 2.
pub fn refusal(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.code() == Some(2) && output.stdout.is_empty(), "{output:?}");
    String::from_utf8(output.stderr).unwrap().lines().last().unwrap().to_owned()
}

pub fn signal(name: &str, process: u32) {
    assert!(Command::new("sh").args(["-c", &format!("kill -s {name} {process}")]).status().unwrap().success());
}

/// The limit only keeps a broken test from hanging.
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(400), "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

fn busy_ticks(process: u32) -> u64 {
    let status = fs::read_to_string(format!("/proc/{process}/stat")).unwrap_or_default();
    status.split(' ').nth(13).and_then(|ticks| ticks.parse().ok()).unwrap_or(0)
}

/// A true claim that takes a solver years, and little memory: 20 different numbers do not fit in 19 places.
fn pigeonhole() -> String {
    let numbers = || (0..20).map(|index| format!("n{index}"));
    let params: Vec<_> = numbers().map(|n| format!("{n}: Int")).collect();
    let placed: Vec<_> = numbers().map(|n| format!("0 <= {n} && {n} < 19")).collect();
    let equal: Vec<_> = (0..20).flat_map(|a| (0..a).map(move |b| format!("(n{a} == n{b} ? 1 : 0)"))).collect();
    let claim = format!("forall {} :: {} ==> 0 < {}", params.join(", "), placed.join(" && "), equal.join(" + "));
    format!("method m() {{ assert {claim} }}")
}
