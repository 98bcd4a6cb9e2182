//! Gobra's flags, on the command line and in `// ##(..)` lines.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::Parser;
use viperkit_backend::Home;

use crate::{Diagnostic, FileId, Sources, Span, UsageError};

/// Gobra's flags for what this tool does not do.
const MISSING: [(&str, &str); 7] = [
    ("--hyperMode", "information flow is not verified"),
    ("--enableExperimentalHyperFeatures", "information flow is not verified"),
    ("--eraseGhost", "keep annotations in the comments of .go files, which compile as they are"),
    ("--goify", "keep annotations in the comments of .go files, which compile as they are"),
    ("--unparse", "there is no printer for Go"),
    ("--printInternal", "use --emit extended"),
    ("--boogieExe", "set BOOGIE_EXE instead"),
];

const EXAMPLES: &str = "Examples:
  gobra-rs .                             the package in this folder
  gobra-rs -i list.go list_spec.gobra    some files of one package
  gobra-rs -i list.go@12                 only the member at line 12
  gobra-rs -p ./server -I . --overflow   a package, its imports under this folder, and integer overflow
  gobra-rs -r --format json              every package below this folder, for a program to read

A source file can hold flags in a line of its own:
  // ##(--overflow)";

/// Verifies Go that is annotated in the style of Gobra
#[derive(Parser, Clone, Debug)]
#[command(name = "gobra-rs", version, after_help = EXAMPLES, args_override_self = true)]
pub struct Gobra {
    /// Files, as for -i, or folders, as for -p
    #[arg(value_name = "PATH")]
    pub(super) paths: Vec<PathBuf>,
    /// The files of one package; FILE@10,20 verifies only the members at these lines
    #[arg(short = 'i', long, num_args = 1.., value_name = "FILE")]
    pub(super) input: Vec<PathBuf>,
    /// Folders to verify, each as one package
    #[arg(short = 'p', long, num_args = 1.., value_name = "FOLDER")]
    pub(super) directory: Vec<PathBuf>,
    /// Verify every package under the project root
    #[arg(short = 'r', long)]
    pub(super) recursive: bool,
    /// Where --recursive starts
    #[arg(long = "projectRoot", value_name = "FOLDER", default_value = ".")]
    pub(super) project_root: PathBuf,
    /// With --recursive, verify only the packages of these names
    #[arg(long = "includePackages", num_args = 1.., value_name = "NAME")]
    pub(super) include_packages: Vec<String>,
    /// With --recursive, skip the packages of these names
    #[arg(long = "excludePackages", num_args = 1.., value_name = "NAME")]
    pub(super) exclude_packages: Vec<String>,
    /// Read the options from gobra.json in this folder, and from the nearest gobra-mod.json above it
    #[arg(long, value_name = "PATH")]
    config: Option<PathBuf>,
    /// Folders under which imports are looked up
    #[arg(short = 'I', long, num_args = 1.., value_name = "FOLDER")]
    include: Vec<PathBuf>,
    /// The import path that the included folders stand for
    #[arg(short = 'm', long, value_name = "PATH")]
    module: Option<String>,
    /// Ignore files without the line `// +gobra`
    #[arg(long = "onlyFilesWithHeader")]
    pub(super) only_files_with_header: bool,
    /// Report integer overflow
    #[arg(long)]
    pub(super) overflow: bool,
    /// Give `int` and `uint` 32 bits
    #[arg(long)]
    int32: bool,
    /// Assume that pure and ghost functions without a measure terminate
    #[arg(long = "disablePureFunctsTerminationRequirement")]
    assume_termination: bool,
    /// Allow `friendPkg`
    #[arg(long = "experimentalFriendClauses")]
    friends: bool,
    /// Assume, as Gobra does, that nothing else uses the spare capacity that `append` fills
    #[arg(long = "assumeSpareCapacity")]
    assume_spare_capacity: bool,
    /// Prove that mutexes are locked in order and unlocked, and that IO makes progress
    #[arg(long)]
    obligations: bool,
    /// Give `os` and `net` contracts that speak of IO operations
    #[arg(long = "ioContracts")]
    io_contracts: bool,
    /// Check the input as one of the built-in packages
    #[arg(long = "asLibrary", hide = true)]
    as_library: bool,
    /// Write the Viper program beside the first input, with the ending .vpr
    #[arg(long = "printVpr")]
    pub(super) print_vpr: bool,
    /// The same as --no-verify
    #[arg(long = "noVerify")]
    pub(super) no_verify: bool,
    /// Only look for syntax errors
    #[arg(long = "parseOnly")]
    pub(super) parse_only: bool,
    /// The time limit, such as 90s or 5m; it applies to each member
    #[arg(long = "packageTimeout", value_name = "DURATION", value_parser = duration)]
    pub(super) package_timeout: Option<Duration>,
    /// The Z3 executable
    #[arg(long = "z3Exe", value_name = "FILE")]
    pub(super) z3_exe: Option<PathBuf>,
    /// The verifier that decides
    #[arg(long, value_parser = ["SILICON", "CARBON", "VSWITHSILICON", "VSWITHCARBON"])]
    pub(super) backend: Option<String>,
    #[command(flatten)]
    silicon: Silicon,
    #[command(flatten)]
    _without_effect: WithoutEffect,
}

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Silicon options")]
struct Silicon {
    /// When to use the more complete exhale [default: on]
    #[arg(long = "mceMode", value_parser = ["on", "off", "od"])]
    mce_mode: Option<String>,
    /// Which branches to join again
    #[arg(long = "moreJoins", value_parser = ["all", "impure", "off"])]
    more_joins: Option<String>,
    /// Assume that quantified permissions are injective when they are inhaled (the default)
    #[arg(long = "assumeInjectivityOnInhale", overrides_with = "check_injectivity")]
    assume_injectivity: bool,
    /// Check that instead
    #[arg(long = "noassumeInjectivityOnInhale")]
    check_injectivity: bool,
    /// Turn conditional permissions into conditional amounts
    #[arg(long = "conditionalizePermissions")]
    conditionalize_permissions: bool,
    /// Verify the branches of a member in parallel
    #[arg(long = "parallelizeBranches")]
    parallelize_branches: bool,
    /// Switch off non-linear arithmetic
    #[arg(long = "disableNL")]
    disable_nl: bool,
    /// Give the solver no axioms about sets
    #[arg(long = "disableSetAxiomatization")]
    disable_set_axioms: bool,
    /// Make pure functions need the exact amounts of their preconditions
    #[arg(long = "respectFunctionPrePermAmounts", overrides_with = "ignore_amounts")]
    respect_amounts: bool,
    /// Let any positive amount do (the default)
    #[arg(long = "norespectFunctionPrePermAmounts")]
    ignore_amounts: bool,
}

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Accepted, without effect")]
struct WithoutEffect {
    /// Members are always verified apart
    #[arg(long, value_name = "N")]
    chop: Option<u32>,
    /// Results are always cached
    #[arg(long = "cacheFile", value_name = "FILE")]
    cache_file: Option<PathBuf>,
    /// See --timings
    #[arg(short = 'g', long = "gobraDirectory", value_name = "FOLDER")]
    gobra_directory: Option<PathBuf>,
    /// See --timings
    #[arg(long = "logLevel", value_name = "LEVEL")]
    log_level: Option<String>,
    /// See --timings
    #[arg(long)]
    debug: bool,
    /// The Viper program is always checked
    #[arg(long = "checkConsistency")]
    check_consistency: bool,
    /// Errors are reported at the end
    #[arg(long = "noStreamErrors")]
    no_stream_errors: bool,
    /// Parsing and checking take no noticeable time
    #[arg(long = "parseAndTypeCheckMode", value_name = "MODE")]
    parse_mode: Option<String>,
    /// Triggers are inferred where there are none
    #[arg(long = "requireTriggers")]
    require_triggers: bool,
    /// Z3 runs as a process
    #[arg(long = "z3APIMode")]
    z3_api_mode: bool,
    /// The optimisation is unsound, so it stays off
    #[arg(long = "unsafeWildcardOptimization")]
    unsafe_wildcards: bool,
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let factor = match unit {
        "ms" | "millis" => Some(0.001),
        "" | "s" | "sec" | "second" | "seconds" => Some(1.0),
        "m" | "min" | "minute" | "minutes" => Some(60.0),
        "h" | "hour" | "hours" => Some(3600.0),
        _ => None,
    };
    let seconds = number.trim().parse::<f64>().ok().zip(factor).map(|(number, factor)| number * factor);
    seconds
        .and_then(|it| Duration::try_from_secs_f64(it).ok())
        .filter(|it| !it.is_zero())
        .ok_or("expected a duration such as 90s or 5m")
}

pub(super) fn refuse_missing(args: &[OsString]) -> Result<(), UsageError> {
    let flags = args.iter().filter_map(|arg| arg.to_str()?.split('=').next());
    match flags.filter_map(|flag| MISSING.iter().find(|(known, _)| *known == flag)).next() {
        Some((flag, advice)) => Err(UsageError::new(format!("Gobra's flag {flag} is not supported: {advice}"))),
        None => Ok(()),
    }
}

impl Gobra {
    /// Adds the flags of the lines `// ##(..)` of a file. Their folders are relative to it.
    pub(super) fn absorb_lines_of(&mut self, file: FileId, sources: &Sources) -> Result<(), Box<Diagnostic>> {
        let (text, folder) = (sources.text(file), sources.path(file).parent().unwrap_or("".as_ref()));
        for (start, _) in text.match_indices("##(") {
            let before = text[..start].rsplit('\n').next().unwrap_or("").trim();
            let line = text[start + 3..].lines().next().and_then(|line| line.split_once(')'));
            let Some((words, _)) = line.filter(|_| before == "//") else { continue };
            let span = Span::new(file, start..start + words.len() + 4);
            let refuse = |message: String| Box::new(Diagnostic::unsupported(span, message));
            let args: Vec<OsString> =
                ["gobra-rs"].into_iter().chain(words.split_whitespace()).map(Into::into).collect();
            refuse_missing(&args).map_err(|error| refuse(error.to_string()))?;
            let more = Gobra::try_parse_from(args).map_err(|error| {
                refuse(error.to_string().lines().next().unwrap_or("").trim_start_matches("error: ").to_owned())
            })?;
            let carbon = |flags: &Gobra| flags.backend.as_deref().is_some_and(|backend| backend.ends_with("CARBON"));
            if more.z3_exe.is_some()
                || !more.paths.is_empty()
                || !more.input.is_empty()
                || !more.directory.is_empty()
                || (carbon(&more) && !carbon(self))
            {
                return Err(refuse(
                    "inputs, executables and the verifier can only be chosen on the command line".into(),
                ));
            }
            self.include.extend(more.include.iter().map(|include| folder.join(include)));
            self.absorb(more);
        }
        Ok(())
    }

    fn absorb(&mut self, more: Gobra) {
        self.module = more.module.or(self.module.take());
        self.only_files_with_header |= more.only_files_with_header;
        self.overflow |= more.overflow;
        self.int32 |= more.int32;
        self.assume_termination |= more.assume_termination;
        self.friends |= more.friends;
        self.obligations |= more.obligations;
        self.io_contracts |= more.io_contracts;
        self.assume_spare_capacity |= more.assume_spare_capacity;
        let (own, more) = (&mut self.silicon, more.silicon);
        own.mce_mode = more.mce_mode.or(own.mce_mode.take());
        own.more_joins = more.more_joins.or(own.more_joins.take());
        own.check_injectivity |= more.check_injectivity;
        own.conditionalize_permissions |= more.conditionalize_permissions;
        own.parallelize_branches |= more.parallelize_branches;
        own.disable_nl |= more.disable_nl;
        own.disable_set_axioms |= more.disable_set_axioms;
        own.respect_amounts |= more.respect_amounts;
    }

    pub(super) fn checking(&self) -> viperkit_go::Options {
        let mut options = viperkit_go::Options::default();
        options.include.clone_from(&self.include);
        if options.include.is_empty() {
            options.include.push(self.project_root.clone());
        }
        options
            .include
            .extend(std::env::var_os("GOPATH").iter().flat_map(std::env::split_paths).map(|root| root.join("src")));
        options.module.clone_from(&self.module);
        options.only_files_with_header = self.only_files_with_header;
        options.int32 = self.int32;
        options.assume_termination = self.assume_termination;
        options.friends = self.friends;
        options.obligations = self.obligations;
        options.io_contracts = self.io_contracts;
        options.as_library = self.as_library;
        options.assume_spare_capacity = self.assume_spare_capacity;
        options
    }

    pub(super) fn silicon_arguments(&self) -> Result<Vec<String>, UsageError> {
        let it = &self.silicon;
        let arguments = [
            (matches!(it.mce_mode.as_deref(), None | Some("on")), "--exhaleMode=1"),
            (it.mce_mode.as_deref() == Some("od"), "--exhaleMode=2"),
            (it.more_joins.as_deref() == Some("impure"), "--moreJoins=1"),
            (it.more_joins.as_deref() == Some("all"), "--moreJoins=2"),
            (!it.check_injectivity, "--assumeInjectivityOnInhale"),
            (it.conditionalize_permissions, "--conditionalizePermissions"),
            (it.parallelize_branches, "--parallelizeBranches"),
            (it.disable_nl, "--disableNL"),
            (it.respect_amounts, "--respectFunctionPrePermAmounts"),
            // Z3 reaches the same depth of instantiation as with Silicon's settings, but beyond 10 only when it is stuck.
            (true, "--proverConfigArgs=smt.qi.eager_threshold=10"),
            (true, "--proverArgs=smt.qi.lazy_threshold=100"),
            // Asking whether a share of a range is used up only saves work later, and a "no" takes the whole limit.
            (true, "--qpSplitTimeout=50"),
        ];
        let given = arguments.into_iter().filter(|(given, _)| *given).map(|(_, argument)| Ok(argument.to_owned()));
        given.chain(it.disable_set_axioms.then(sets_without_axioms)).collect()
    }
}

/// Silicon takes its theory of sets from a file.
fn sets_without_axioms() -> Result<String, UsageError> {
    let folder = Home::locate().and_then(|home| home.private_folder("theories")).map_err(UsageError::new)?;
    let (path, text) =
        (folder.join("bare-sets.vpr"), viperkit_specs::VIPER.file("go/bare-sets.vpr").unwrap_or_default());
    if std::fs::read_to_string(&path).ok().as_deref() != Some(text) {
        std::fs::write(&path, text)
            .map_err(|error| UsageError::new(format!("cannot write {}: {error}", path.display())))?;
    }
    Ok(format!("--setAxiomatizationFile={}", path.display()))
}
