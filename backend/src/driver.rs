//! Builds the Scala driver with the compiler inside the Viper jar, and says how to start a worker that runs it.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::error::last_words;
use crate::install::{self, progress};
use crate::pool::PrivateWorker;
use crate::request::Request;
use crate::tools::Tools;
use crate::{Error, Home, Outcome, Verifier};

const SOURCES: [(&str, &str); 8] = [
    ("Axioms.scala", include_str!("../driver/Axioms.scala")),
    ("Layout.scala", include_str!("../driver/Layout.scala")),
    ("Solver.scala", include_str!("../driver/Solver.scala")),
    ("Snapshots.scala", include_str!("../driver/Snapshots.scala")),
    ("Patch.scala", include_str!("../driver/Patch.scala")),
    ("Worker.scala", include_str!("../driver/Worker.scala")),
    ("Job.scala", include_str!("../driver/Job.scala")),
    ("logback.xml", include_str!("../driver/logback.xml")),
];
const SELF_TEST: &str = include_str!("../driver/self-test.vpr");
const JAR: &str = "driver.jar";
/// Goes ahead of the Viper jar; see `Patch.scala`.
const PATCH: &str = "patch.jar";
const ARCHIVE: &str = "classes.jsa";
const CLASS_LIST: &str = "classes.txt";
const OPTIONS: [&str; 8] = [
    // Silicon's recursion is as deep as a method is long.
    "-Xss128m",
    "-Xms384m",
    "-Xmx4g",
    "-XX:+UseSerialGC",
    "-XX:+ExitOnOutOfMemoryError",
    "-XX:-UsePerfData",
    // The virtual machine logs to standard output, which may carry the replies.
    "-Xlog:disable",
    "-XX:+DisplayVMOutputToStderr",
];
const QUICK_START: &str = "-XX:TieredStopAtLevel=1";

/// Everything that is needed to start a worker.
pub(crate) struct Driver {
    /// Workers with equal keys are interchangeable.
    pub key: String,
    java: PathBuf,
    viper: PathBuf,
    folder: PathBuf,
}

pub(crate) fn source_hash() -> String {
    install::digest(&SOURCES.map(|(_, text)| text))
}

impl Driver {
    pub(crate) fn locate(home: &Home, tools: &Tools) -> Driver {
        // A class archive is valid only for the very files that it was made from, so a reinstalled jar counts as new.
        let written = format!("{:?}", fs::metadata(&tools.jar.path).and_then(|jar| jar.modified()).ok());
        let parts = [source_hash(), OPTIONS.concat(), tools.java.identity(), tools.jar.identity(), written];
        let key = install::digest(&parts)[..12].to_owned();
        let folder = install::location(home, &format!("driver-{key}"));
        Driver { key, java: tools.java.path.clone(), viper: tools.jar.path.clone(), folder }
    }

    pub(crate) fn is_built(&self) -> bool {
        install::is_complete(&self.folder)
    }

    pub(crate) fn ensure(home: &Home, tools: &Tools, verifier: Verifier) -> Result<Driver, Error> {
        let driver = Driver::locate(home, tools);
        install::ensure(home, &format!("driver-{}", driver.key), |_| {
            progress("building the verifier's driver (once, about half a minute)");
            driver.compile()?;
            driver.self_test(tools, verifier)?;
            let mut files = vec![JAR.to_owned(), PATCH.to_owned(), "logback.xml".to_owned()];
            files.extend(driver.archive_classes().then(|| ARCHIVE.to_owned()));
            progress(&format!("the verifier is ready in {}", home.path().display()));
            Ok(files)
        })?;
        Ok(driver)
    }

    /// A worker that serves standard input, or the socket that further arguments name.
    pub(crate) fn worker(&self) -> Command {
        self.worker_with(self.option("-XX:SharedArchiveFile=", ARCHIVE))
    }

    fn worker_with(&self, option: OsString) -> Command {
        let mut command = self.java();
        command.arg(QUICK_START).arg(option).arg(self.option("-Dlogback.configurationFile=", "logback.xml"));
        command.arg("viperkit.Worker");
        command
    }

    fn java(&self) -> Command {
        let mut class_path = self.option("", PATCH);
        class_path.push(":");
        class_path.push(&self.viper);
        class_path.push(self.option(":", JAR));
        let mut command = Command::new(&self.java);
        command.args(OPTIONS).arg("-cp").arg(class_path).current_dir(&self.folder).stdin(Stdio::null());
        command
    }

    fn option(&self, prefix: &str, file: &str) -> OsString {
        let mut option = OsString::from(prefix);
        option.push(self.folder.join(file));
        option
    }

    fn compile(&self) -> Result<(), Error> {
        if let Some(path) = [&self.viper, &self.folder].into_iter().find(|path| path.to_string_lossy().contains(':')) {
            return Err(Error::new(format!("Java cannot load {}, because the path has a colon", path.display())));
        }
        for (name, text) in SOURCES {
            let path = self.folder.join(name);
            fs::write(&path, text).map_err(Error::at("write", &path))?;
        }
        let sources: Vec<&str> = SOURCES.iter().map(|(name, _)| *name).filter(|it| it.ends_with(".scala")).collect();
        self.build_step(&[&["scala.tools.nsc.Main", "-usejavacp", "-nowarn", "-d", JAR], &sources[..]].concat())?;
        self.build_step(&["viperkit.Patch", PATCH])
    }

    fn build_step(&self, arguments: &[&str]) -> Result<(), Error> {
        let mut command = self.java();
        command.arg(QUICK_START).args(arguments);
        let output = command.output().map_err(Error::at("run", &self.java))?;
        if output.status.success() {
            return Ok(());
        }
        let reason = last_words(&String::from_utf8_lossy(&[output.stdout, output.stderr].concat()));
        Err(Error::new(format!("cannot build the driver with {}: {reason}", self.viper.display())))
    }

    /// Verifies a program with one wrong method, and records which classes that loads.
    fn self_test(&self, tools: &Tools, verifier: Verifier) -> Result<(), Error> {
        let arguments = tools.arguments(verifier, &[]);
        let request =
            Request { verifier, text: SELF_TEST, arguments: &arguments, member_timeout: Duration::from_secs(300) };
        let mut worker = PrivateWorker::start(self.worker_with(self.option("-XX:DumpLoadedClassList=", CLASS_LIST)))?;
        let problem = match worker.run(&request, &mut |_| {})? {
            Outcome::Finished { failures } if failures.len() == 1 && failures[0].error == "assert.failed" => {
                return Ok(());
            }
            Outcome::Finished { failures } => format!("it found {} errors in a program that has one", failures.len()),
            Outcome::TimedOut { .. } => "it gave no answer".to_owned(),
            Outcome::Refused { message, .. } | Outcome::Crashed { message } => message,
        };
        Err(Error::new(format!("the verifier does not work with the Z3 at {}: {problem}", tools.z3.path.display())))
    }

    /// Halves a worker's start-up time. A Java that cannot do it works all the same.
    fn archive_classes(&self) -> bool {
        let mut command = self.java();
        command.arg("-Xshare:dump").arg(self.option("-XX:SharedClassListFile=", CLASS_LIST));
        command.arg(self.option("-XX:SharedArchiveFile=", ARCHIVE));
        let archive: &Path = &self.folder.join(ARCHIVE);
        let archived = command.output().is_ok_and(|output| output.status.success()) && archive.is_file();
        if !archived {
            let _ = fs::remove_file(archive);
        }
        archived
    }
}
