//! The flags of `gobra-rs`.

mod flags;
mod inputs;

use std::ffi::OsString;
use std::path::Path;

use viperkit_go::has_header;

pub use self::flags::Gobra;
use self::inputs::Package;
use crate::{Diagnostic, Failure, Frontend, Settings, Sources, Span, Translation, UsageError, Verifier};

impl Frontend for Gobra {
    const EXTENSIONS: &'static [&'static str] = &["go", "gobra"];

    fn normalise(args: Vec<OsString>) -> Result<Vec<OsString>, UsageError> {
        flags::refuse_missing(&args)?;
        inputs::with_configuration(args)
    }

    fn arguments_for(file: &Path) -> Vec<OsString> {
        vec!["-i".into(), file.into()]
    }

    fn configure(&self, settings: &mut Settings) -> Result<(), UsageError> {
        settings.no_verify |= self.no_verify || self.parse_only;
        settings.timeout = self.package_timeout.unwrap_or(settings.timeout);
        settings.z3 = self.z3_exe.clone().or(settings.z3.take());
        if self.backend.as_deref().is_some_and(|backend| backend.ends_with("CARBON")) {
            settings.verifier = Verifier::Carbon;
        }
        Ok(())
    }

    fn translate(&self, sources: &mut Sources) -> Result<Vec<Translation>, UsageError> {
        self.packages()?.iter().map(|package| self.translate_package(package, sources)).collect()
    }

    fn explain(&self, failure: &Failure, diagnostic: Diagnostic) -> Diagnostic {
        viperkit_encode_go::explain(diagnostic, failure.at, failure.because, failure.member)
    }
}

impl Gobra {
    fn translate_package(&self, package: &Package, sources: &mut Sources) -> Result<Translation, UsageError> {
        let (mut files, mut flags, mut encoding) = (Vec::new(), self.clone(), viperkit_encode_go::Options::default());
        for (path, lines) in &package.files {
            let file = match sources.load(path) {
                Ok(file) => file,
                Err(error) => return Translation::unloaded(&package.name, error),
            };
            if let Err(error) = flags.absorb_lines_of(file, sources) {
                return Ok(Translation::new(&package.name, Err(vec![*error])));
            }
            encoding
                .only
                .extend(lines.iter().map(|&line| line_span(file, line, sources)).collect::<Result<Vec<_>, _>>()?);
            files.push(file);
        }
        files.retain(|&file| !flags.only_files_with_header || has_header(sources.text(file)));
        if files.is_empty() {
            return Err(UsageError::new(format!("no file of {} has the line `// +gobra`", package.name.display())));
        }
        encoding.overflow = flags.overflow;
        let outcome = match viperkit_go::parse(sources, if flags.parse_only { &files } else { &[] }) {
            errors if !errors.is_empty() => Err(errors),
            _ if flags.parse_only => Ok(viper_ast::Program::default()),
            _ => viperkit_go::check(sources, &files, &flags.checking())
                .and_then(|program| viperkit_encode_go::encode(&program, &encoding, sources)),
        };
        let mut translation = Translation::new(&package.name, outcome);
        translation.silicon_arguments = flags.silicon_arguments()?;
        translation.copy_to = flags.print_vpr.then(|| format!("{}.vpr", sources.path(files[0]).display()).into());
        Ok(translation)
    }
}

fn line_span(file: crate::FileId, line: usize, sources: &Sources) -> Result<Span, UsageError> {
    let mut lines = sources.text(file).split_inclusive('\n');
    let start: usize = lines.by_ref().take(line.saturating_sub(1)).map(str::len).sum();
    let missing = || UsageError::new(format!("{} has no line {line}", sources.path(file).display()));
    Ok(Span::new(file, start..start + lines.next().ok_or_else(missing)?.trim_end().len()))
}
