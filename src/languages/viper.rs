//! Viper itself, with the extensions.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::ast::{self, Program};
use crate::{Diagnostic, FileId, Frontend, LoadError, Settings, Sources, Translation, UsageError, Verifier};

/// Verifies Viper, with or without Viperkit's extensions
#[derive(clap::Parser, Debug)]
#[command(name = "viperkit verify")]
pub struct Viper {
    /// The file to verify
    file: PathBuf,
    /// The verifier that decides
    #[arg(long, value_parser = ["silicon", "carbon"], default_value = "silicon")]
    verifier: String,
    /// An argument for the verifier
    #[arg(long, value_name = "ARGUMENT", allow_hyphen_values = true)]
    viper_arg: Vec<String>,
}

impl Frontend for Viper {
    const EXTENSIONS: &'static [&'static str] = &["vpr"];

    fn configure(&self, settings: &mut Settings) -> Result<(), UsageError> {
        settings.verifier = if self.verifier == "carbon" { Verifier::Carbon } else { Verifier::Silicon };
        settings.verifier_arguments.clone_from(&self.viper_arg);
        Ok(())
    }

    fn translate(&self, sources: &mut Sources) -> Result<Vec<Translation>, UsageError> {
        let mut translation = match sources.load(&self.file) {
            Ok(file) => Translation::new(&self.file, parse(sources, file).map_err(|error| vec![*error])),
            Err(error) => Translation::unloaded(&self.file, error)?,
        };
        translation.handwritten = true;
        Ok(vec![translation])
    }
}

fn parse(sources: &mut Sources, first: FileId) -> Result<Program, Box<Diagnostic>> {
    let mut files = vec![first];
    let mut seen: HashSet<PathBuf> = sources.path(first).canonicalize().into_iter().collect();
    let mut next = 0;
    while let Some(&file) = files.get(next) {
        next += 1;
        for (name, span) in ast::imports(sources, file) {
            if name.starts_with('<') {
                let unknown = || {
                    Diagnostic::unsupported(span, "the standard imports are `<decreases/…>` and `<viperkit/io.vpr>`")
                };
                let text =
                    viperkit_specs::VIPER.file("io.vpr").filter(|_| name == "<viperkit/io.vpr>").ok_or_else(unknown)?;
                files.extend(seen.insert(name.into()).then(|| sources.add_builtin("viperkit/io.vpr", text)));
                continue;
            }
            let path = sources.path(file).parent().unwrap_or(Path::new("")).join(name);
            if path.canonicalize().is_ok_and(|real| !seen.insert(real)) {
                continue;
            }
            files.push(sources.load(&path).map_err(|error| match error {
                LoadError::Rejected(diagnostic) => diagnostic,
                other => Box::new(Diagnostic::type_error(span, other.to_string())),
            })?);
        }
    }
    let mut program = ast::parse(sources, &files)?;
    program.members.iter_mut().for_each(|member| member.on_demand = !sources.is_user(member.origin.span));
    Ok(program)
}
