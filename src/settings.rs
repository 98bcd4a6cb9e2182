//! The flags that every tool has.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use clap::{Args, ValueEnum};
use viperkit_backend::Verifier;

// No doc comment: clap would take it for the description of every tool.
#[allow(missing_docs)]
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Viperkit options")]
#[non_exhaustive]
pub struct Settings {
    /// How to report; `json` and `sarif` put one object on standard output and nothing else
    #[arg(long, value_enum, default_value = "human")]
    pub format: Format,
    /// Stop at checked, plain Viper: start no verifier
    #[arg(id = "viperkit-no-verify", long = "no-verify")]
    pub no_verify: bool,
    /// Write the program, after or before lowering, to standard output or to the file given with -o
    #[arg(long, value_enum, value_name = "FORM")]
    pub emit: Option<Emit>,
    /// Where --emit writes: a file, or a folder if there are several programs
    #[arg(short = 'o', id = "viperkit-output", value_name = "PATH")]
    pub output: Option<PathBuf>,
    /// The time limit for each member
    #[arg(long, value_name = "SECONDS", default_value = "120", value_parser = seconds)]
    pub timeout: Duration,
    /// Use and store no results
    #[arg(id = "viperkit-no-cache", long = "no-cache")]
    pub no_cache: bool,
    /// Keep results in this folder, which concurrent runs may share
    #[arg(long, value_name = "FOLDER")]
    pub cache_dir: Option<PathBuf>,
    /// Use no shared worker, and leave none running
    #[arg(long)]
    pub no_daemon: bool,
    /// Download nothing: a missing back end is an error
    #[arg(long)]
    pub offline: bool,
    /// The most verifiers to run at once [default: the number of cores]
    #[arg(long, value_name = "N", env = "VIPERKIT_JOBS")]
    pub jobs: Option<NonZeroUsize>,
    /// Verify only the K-th of N equal parts of the members
    #[arg(long, value_name = "K/N")]
    pub(crate) shard: Option<Shard>,
    /// Warn of contradictory preconditions and invariants, and of unreachable code
    #[arg(long)]
    pub check_vacuity: bool,
    /// Show the time of each stage, and the slowest members, on standard error
    #[arg(long)]
    pub timings: bool,
    /// Which verifier decides.
    #[arg(skip)]
    pub verifier: Verifier,
    /// The Z3 executable, ahead of `Z3_EXE` and of the installed one.
    #[arg(skip)]
    pub z3: Option<PathBuf>,
    /// Further arguments for the verifier, from the command line and never from a file.
    #[arg(skip)]
    pub verifier_arguments: Vec<String>,
}

/// How to report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Format {
    /// For people
    Human,
    /// For programs
    Json,
    /// For code scanning
    Sarif,
}

/// Which form of the program to write.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Emit {
    /// Plain Viper, which stock Silicon accepts
    Viper,
    /// Viper with Viperkit's extensions
    Extended,
}

/// One of several equal parts of the members.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
    pub index: usize,
    pub count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Shard, Self::Err> {
        let numbers = text.split_once('/').and_then(|(k, n)| Some((k.parse::<usize>().ok()?, n.parse().ok()?)));
        let (number, count) = numbers.filter(|&(k, n)| 1 <= k && k <= n).ok_or("expected K/N with 1 <= K <= N")?;
        Ok(Shard { index: number - 1, count })
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|it| !it.is_zero()).ok_or("expected a positive number of seconds")
}
