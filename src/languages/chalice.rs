//! The flags of `chalice-rs`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{CommandFactory, Parser};
use walkdir::WalkDir;

use crate::{Diagnostic, Failure, FileId, Frontend, Settings, Sources, Span, Translation, UsageError};

/// Starts a first line that holds flags for its file.
const PARAMETER_LINE: &str = "chalice-parameter=";

/// Flags of the original that tune Boogie, its output, or the compiler to C#.
const WITHOUT_EFFECT: [&str; 9] =
    ["boogie", "boogieOpt", "bo", "vs", "time", "showFullStackTrace", "noBplFile", "noPrint", "noFreeAssume"];

const EXAMPLES: &str = "Examples:
  chalice-rs account.chalice
  chalice-rs -checkLeaks -defaults -autoFold band.chalice
  chalice-rs suite/ --emit viper -o out/

The flags of the original may have one dash. A file's first line can hold the proof flags:
  // chalice-parameter=-noTermination";

/// Verifies Chalice
#[derive(Parser, Debug)]
#[command(name = "chalice-rs", after_help = EXAMPLES, args_override_self = true)]
pub struct Chalice {
    /// The files of one program, or folders in which each .chalice file is a program
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    flags: Flags,
    /// Write each refining method, merged with the method that it refines, to standard error
    #[arg(long)]
    print_merged: bool,
}

#[derive(Parser, Clone, Debug)]
struct Flags {
    /// Unfold and fold the predicates of `this` in methods (level 1), monitors (2) and functions (3)
    #[arg(long, value_name = "LEVEL", num_args = 0..=1, require_equals = true, default_missing_value = "3")]
    defaults: Option<u8>,
    /// Fold a predicate where it is needed and not held
    #[arg(long = "autoFold")]
    auto_fold: bool,
    /// Give specifications the permissions to the fields that they read
    #[arg(long = "autoMagic")]
    auto_magic: bool,
    /// Report permissions that are left over at the end of a method or loop body
    #[arg(long = "checkLeaks")]
    check_leaks: bool,
    /// Ignore wait levels and credits
    #[arg(long = "noDeadlockChecks")]
    no_deadlock_checks: bool,
    /// Assume that recursive functions terminate
    #[arg(long = "noTermination")]
    no_termination: bool,
}

impl Frontend for Chalice {
    const EXTENSIONS: &'static [&'static str] = &["chalice"];

    fn normalise(args: Vec<OsString>) -> Result<Vec<OsString>, UsageError> {
        Ok(args.into_iter().filter_map(|arg| arg.to_str().map_or(Some(arg.clone()), modern_spelling)).collect())
    }

    fn configure(&self, settings: &mut Settings) -> Result<(), UsageError> {
        // A folder is translated to a folder, even if it holds just one program.
        if let Some(output) = settings.output.as_mut().filter(|_| self.paths.iter().any(|path| path.is_dir())) {
            output.push("");
        }
        Ok(())
    }

    fn translate(&self, sources: &mut Sources) -> Result<Vec<Translation>, UsageError> {
        let (folders, files): (Vec<_>, Vec<_>) = self.paths.iter().cloned().partition(|path| path.is_dir());
        let mut translations = Vec::new();
        if let Some(first) = files.first() {
            translations.push(self.program(first, &files, sources)?);
        }
        for folder in &folders {
            for file in programs_in(folder)? {
                let name = if self.paths.len() == 1 { file.strip_prefix(folder).unwrap_or(&file) } else { &file };
                translations.push(self.program(name, std::slice::from_ref(&file), sources)?);
            }
        }
        Ok(translations)
    }

    fn explain(&self, failure: &Failure, mut diagnostic: Diagnostic) -> Diagnostic {
        // Silicon blames a whole function or predicate for what is wrong in its body. And clauses that have the same
        // guard are encoded as one, which stands at the first of them.
        let (at, because, error) =
            (failure.at.span, failure.because.span, diagnostic.id.split(':').next().unwrap_or(""));
        let is_clause = matches!(error, "postcondition.violated" | "not.wellformed") || error.starts_with("invariant.");
        if at == failure.member.span && failure.error.ends_with(".not.wellformed") || is_clause && !at.contains(because)
        {
            diagnostic.span = failure.because.span;
            diagnostic.labels.retain(|label| label.span != failure.because.span);
        }
        diagnostic
    }
}

impl Chalice {
    fn program(&self, name: &Path, paths: &[PathBuf], sources: &mut Sources) -> Result<Translation, UsageError> {
        let (mut files, mut flags) = (Vec::new(), self.flags.clone());
        for path in paths {
            match sources.load(path) {
                Ok(file) => files.push(file),
                Err(error) => return Translation::unloaded(name, error),
            }
        }
        if let Err(error) = files.iter().try_for_each(|&file| flags.add_from(file, sources)) {
            return Ok(Translation::new(name, Err(vec![*error])));
        }
        let mut reading = viperkit_chalice::Options::default();
        reading.infer_permissions = flags.auto_magic;
        let checked = match viperkit_chalice::check(sources, &files, reading) {
            Ok(checked) => checked,
            Err(errors) => return Ok(Translation::new(name, Err(errors))),
        };
        if self.print_merged {
            let _ = std::io::Write::write_all(&mut std::io::stderr(), checked.merged.as_bytes());
        }
        let encoded = viperkit_encode_chalice::encode(&checked.program, flags.options(), sources);
        let mut translation = Translation::new(name, encoded);
        translation.diagnostics.extend(checked.warnings);
        translation.silicon_arguments =
            viperkit_encode_chalice::SILICON_ARGUMENTS.iter().map(|&it| it.into()).collect();
        Ok(translation)
    }
}

impl Flags {
    /// Adds the flags of the file's first line. They can only choose what is proved.
    fn add_from(&mut self, file: FileId, sources: &Sources) -> Result<(), Box<Diagnostic>> {
        let line = sources.text(file).lines().next().unwrap_or_default();
        let Some(words) =
            line.trim_start().strip_prefix("//").and_then(|it| it.trim_start().strip_prefix(PARAMETER_LINE))
        else {
            return Ok(());
        };
        for word in words.split_whitespace() {
            let Some(flag) = modern_spelling(word).filter(|flag| flag != "--check-vacuity") else { continue };
            let more = Flags::try_parse_from([OsString::new(), flag]).map_err(|_| {
                Diagnostic::syntax(
                    Span::new(file, 0..line.len()),
                    format!("`{word}` is not a flag that a file can set"),
                )
            })?;
            self.defaults = self.defaults.or(more.defaults);
            self.auto_fold |= more.auto_fold;
            self.auto_magic |= more.auto_magic;
            self.check_leaks |= more.check_leaks;
            self.no_deadlock_checks |= more.no_deadlock_checks;
            self.no_termination |= more.no_termination;
        }
        Ok(())
    }

    fn options(&self) -> viperkit_encode_chalice::Options {
        let mut options = viperkit_encode_chalice::Options::default();
        options.defaults = self.defaults.unwrap_or(0);
        options.auto_fold = self.auto_fold;
        options.check_leaks = self.check_leaks;
        options.no_deadlock_checks = self.no_deadlock_checks;
        options.no_termination = self.no_termination;
        options
    }
}

/// `--flag=value` for the original's `-flag:value` or `/flag:value`, and `None` for a flag without effect.
fn modern_spelling(arg: &str) -> Option<OsString> {
    let Some(flag) = arg.strip_prefix('-').or_else(|| arg.strip_prefix('/').filter(|_| !Path::new(arg).exists()))
    else {
        return Some(arg.into());
    };
    let (name, value) = flag.split_once(':').map_or((flag, String::new()), |(name, value)| (name, format!("={value}")));
    let is_own = Flags::command().get_arguments().any(|own| own.get_long() == Some(name));
    // An unknown word is then refused whole, and not as a cluster of letters.
    let is_word =
        arg.starts_with('-') && name.len() > 1 && !name.starts_with('o') && name.chars().all(char::is_alphabetic);
    Some(match name {
        _ if WITHOUT_EFFECT.contains(&name) => return None,
        "noVerify" => "--no-verify".into(),
        "smoke" | "smokeAll" => "--check-vacuity".into(),
        "print" => "--print-merged".into(),
        "help" => "--help".into(),
        _ if is_own || is_word => format!("--{name}{value}").into(),
        _ => arg.into(),
    })
}

fn programs_in(folder: &Path) -> Result<Vec<PathBuf>, UsageError> {
    let mut files = Vec::new();
    for entry in WalkDir::new(folder).sort_by_file_name() {
        let path =
            entry.map_err(|cause| UsageError::new(format!("cannot read {}: {cause}", folder.display())))?.into_path();
        if path.extension() == Some("chalice".as_ref()) && path.is_file() {
            files.push(path);
        }
    }
    if files.is_empty() {
        return Err(UsageError::new(format!("there is no .chalice file in {}", folder.display())));
    }
    Ok(files)
}
