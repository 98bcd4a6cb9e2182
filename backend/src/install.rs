//! Installs a folder whole or not at all, once, however many runs ask for it at the same time.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use sha2::{Digest, Sha256};

use crate::process::Lock;
use crate::{Error, Home};

const TOOLS: &str = "tools";
/// Lists the size and name of each installed file, so that a truncated or missing one is noticed.
const RECEIPT: &str = "receipt";

pub(crate) fn location(home: &Home, name: &str) -> PathBuf {
    home.path().join(TOOLS).join(name)
}

pub(crate) fn is_complete(folder: &Path) -> bool {
    let Ok(receipt) = fs::read_to_string(folder.join(RECEIPT)) else { return false };
    let intact = |line: &str| {
        let (size, name) = line.split_once(' ')?;
        Some(fs::metadata(folder.join(name)).ok()?.len() == size.parse::<u64>().ok()?)
    };
    receipt.ends_with('\n') && receipt.lines().all(|line| intact(line) == Some(true))
}

/// Makes sure that the folder `name` is installed. `fill` writes it, and returns the files to watch for damage.
///
/// The receipt comes last, so whatever an interrupted run leaves is removed by the next.
pub(crate) fn ensure(
    home: &Home,
    name: &str,
    fill: impl FnOnce(&Path) -> Result<Vec<String>, Error>,
) -> Result<PathBuf, Error> {
    let tools = home.private_folder(TOOLS)?;
    let folder = tools.join(name);
    if is_complete(&folder) {
        return Ok(folder);
    }
    let _lock = wait_for(&tools.join("lock"))?;
    if is_complete(&folder) {
        return Ok(folder);
    }
    if folder.exists() {
        fs::remove_dir_all(&folder).map_err(Error::at("remove the damaged", &folder))?;
    }
    fs::create_dir(&folder).map_err(Error::at("create", &folder))?;
    let files = fill(&folder).inspect_err(|_| drop(fs::remove_dir_all(&folder)))?;
    let mut receipt = String::new();
    for file in files {
        let path = folder.join(&file);
        receipt += &format!("{} {file}\n", fs::metadata(&path).map_err(Error::at("find", &path))?.len());
    }
    let draft = folder.join("receipt.draft");
    fs::write(&draft, receipt)
        .and_then(|()| fs::rename(&draft, folder.join(RECEIPT)))
        .map_err(Error::at("write", &draft))?;
    Ok(folder)
}

fn wait_for(path: &Path) -> Result<Lock, Error> {
    let mut announced = false;
    loop {
        let lock = Lock::try_take(path).map_err(|cause| {
            Error::new(format!("cannot write {}: {cause}; set VIPERKIT_HOME to a writable folder", path.display()))
        })?;
        if let Some(lock) = lock {
            return Ok(lock);
        }
        if !std::mem::replace(&mut announced, true) {
            progress("waiting for another run to finish setting up the verifier");
        }
        std::thread::sleep(Duration::from_millis(100));
    }
}

/// Tells the user what set-up is doing. A closed standard error is no reason to stop.
pub(crate) fn progress(message: &str) {
    use std::io::Write;
    let _ = writeln!(std::io::stderr(), "viperkit: {message}");
}

/// A SHA-256 of several strings, in hexadecimal.
pub(crate) fn digest(parts: &[impl AsRef<str>]) -> String {
    let mut hash = Sha256::new();
    for part in parts {
        hash.update((part.as_ref().len() as u64).to_le_bytes());
        hash.update(part.as_ref());
    }
    format!("{:x}", hash.finalize())
}
