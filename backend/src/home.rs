//! The folder that holds the tools, the sockets and the cache. Whoever can write there can forge a verdict.

use std::fs::{self, DirBuilder, Permissions};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use crate::{Error, process};

const STICKY: u32 = 0o1000;

/// Viperkit's own folder. It is created on first use.
#[derive(Clone, Debug)]
pub struct Home(PathBuf);

impl Home {
    /// `VIPERKIT_HOME`, or else `viperkit` in the user's cache folder.
    pub fn locate() -> Result<Home, Error> {
        let user_cache = if cfg!(target_os = "macos") { "Library/Caches" } else { ".cache" };
        let cache = || variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(user_cache)));
        variable("VIPERKIT_HOME")
            .or_else(|| Some(cache()?.join("viperkit")))
            .map(Home::at)
            .ok_or_else(|| Error::new("cannot find a folder for the verifier: set VIPERKIT_HOME or HOME"))
    }

    pub fn at(path: PathBuf) -> Home {
        Home(std::path::absolute(&path).unwrap_or(path))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// A folder in the home that only the current user can enter, created if need be.
    pub fn private_folder(&self, name: &str) -> Result<PathBuf, Error> {
        let folder = self.0.join(name);
        DirBuilder::new().recursive(true).mode(0o700).create(&folder).map_err(|cause| {
            Error::new(format!("cannot create {}: {cause}; set VIPERKIT_HOME to a writable folder", folder.display()))
        })?;
        // Others may read the home itself, but must not be able to replace what is in it.
        restrict(&self.0, |mode| if mode & STICKY == 0 { mode & !0o022 } else { mode })?;
        restrict(&folder, |mode| mode & !0o077)?;
        Ok(folder)
    }
}

fn restrict(folder: &Path, narrow: impl Fn(u32) -> u32) -> Result<(), Error> {
    let metadata = fs::metadata(folder).map_err(Error::at("read", folder))?;
    if metadata.uid() != process::user() {
        return Err(Error::new(format!(
            "{} belongs to another user, who could forge results; set VIPERKIT_HOME to a folder of your own",
            folder.display()
        )));
    }
    let mode = metadata.mode() & 0o7777;
    if narrow(mode) != mode {
        fs::set_permissions(folder, Permissions::from_mode(narrow(mode))).map_err(Error::at("protect", folder))?;
    }
    Ok(())
}

/// An environment variable that holds a path. An empty one counts as unset.
pub(crate) fn variable(name: &str) -> Option<PathBuf> {
    std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}
