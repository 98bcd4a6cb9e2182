//! Finds, installs and runs the Viper verifiers. Takes Viper text, and knows no syntax tree.
//!
//! Verification happens in worker processes: Java virtual machines that run the Scala code in `driver/`, one request
//! at a time each. Workers outlive their caller unless [`Config::no_daemon`] is set.

mod boogie;
mod cache;
mod doctor;
mod driver;
mod error;
mod home;
mod install;
mod outcome;
mod pool;
mod process;
mod request;
mod tools;
mod wheels;

use std::path::PathBuf;
use std::time::Duration;

pub use cache::Cache;
pub use doctor::doctor;
pub use error::Error;
pub use home::Home;
pub use outcome::{Failure, MemberResult, Outcome, Range};
pub use pool::stop;

use driver::Driver;
use pool::Pool;
use tools::Tools;

/// Which Viper verifier decides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verifier {
    /// Symbolic execution.
    #[default]
    Silicon,
    /// Verification conditions, through Boogie.
    Carbon,
}

/// How to run the verifier. Build it with `..Config::default()`.
#[derive(Clone, Debug, Default)]
pub struct Config {
    /// Download nothing: a missing tool is an error.
    pub offline: bool,
    /// Use no shared worker, and leave none running.
    pub no_daemon: bool,
    /// The Z3 executable, ahead of `Z3_EXE` and of the installed one.
    pub z3: Option<PathBuf>,
    pub verifier: Verifier,
    /// Arguments for the verifier. They can name programs to run, so they must not come from a source file.
    pub arguments: Vec<String>,
}

/// An installed verifier. Several threads may use one at a time.
pub struct Backend {
    verifier: Verifier,
    arguments: Vec<String>,
    fingerprint: String,
    pool: Pool,
}

impl Backend {
    /// Installs what is missing, with progress on standard error. When nothing is, it starts no process.
    pub fn ensure(home: &Home, config: &Config) -> Result<Backend, Error> {
        let tools = Tools::find(home, config)?;
        tools.install(home, config.offline)?;
        let driver = Driver::ensure(home, &tools, config.verifier)?;
        let mut parts = vec![format!("{:?}", config.verifier), driver::source_hash()];
        parts.extend([&tools.jar, &tools.z3].into_iter().chain(&tools.boogie).map(|tool| tool.identity()));
        parts.extend(config.arguments.iter().cloned());
        Ok(Backend {
            verifier: config.verifier,
            arguments: tools.arguments(config.verifier, &config.arguments),
            fingerprint: install::digest(&parts),
            pool: Pool::new(home, driver, config.no_daemon),
        })
    }

    /// Changes whenever the jar, the solver, the driver or the arguments do. For cache keys.
    pub fn fingerprint(&self) -> String {
        self.fingerprint.clone()
    }

    /// How many requests can run at once without a JVM having to start, unless other clients keep workers busy.
    pub fn warm_workers(&self) -> usize {
        self.pool.warm()
    }

    /// Verifies a program. Only standard imports (`import <...>`) are available to it.
    ///
    /// `on_member` hears of each function, predicate and method once all its proofs, termination included, are done.
    /// Carbon reports no members, and gets `member_timeout` times their number for the whole program.
    pub fn verify(
        &self,
        viper_text: &str,
        member_timeout: Duration,
        on_member: &mut dyn FnMut(&MemberResult),
    ) -> Result<Outcome, Error> {
        let request =
            request::Request { verifier: self.verifier, text: viper_text, arguments: &self.arguments, member_timeout };
        self.pool.run(&request, on_member)
    }
}
