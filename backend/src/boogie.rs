//! Carbon takes a Boogie that ends in silence for one that found no error. So Boogie runs behind a script, which adds
//! a line if Boogie's own summary is missing; Carbon then reports that it does not understand the output.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use crate::{Error, Home, install};

const FILE: &str = "boogie";

pub(crate) fn guard_path(home: &Home, boogie: &Path) -> PathBuf {
    install::location(home, &folder_name(boogie)).join(FILE)
}

pub(crate) fn install_guard(home: &Home, boogie: &Path) -> Result<(), Error> {
    install::ensure(home, &folder_name(boogie), |folder| {
        let path = folder.join(FILE);
        fs::write(&path, script(boogie))
            .and_then(|()| fs::set_permissions(&path, Permissions::from_mode(0o700)))
            .map_err(Error::at("write", &path))?;
        Ok(vec![FILE.to_owned()])
    })?;
    Ok(())
}

fn folder_name(boogie: &Path) -> String {
    format!("boogie-{}", &install::digest(&[script(boogie)])[..12])
}

fn script(boogie: &Path) -> String {
    let quoted = boogie.to_string_lossy().replace('\'', r"'\''");
    format!(
        r#"#!/bin/sh
output=$('{quoted}' "$@")
cat >/dev/null
printf '%s\n' "$output"
case $output in
    *"program verifier finished with"*) ;;
    *) echo "Boogie ended without a result" ;;
esac
"#
    )
}
