//! Build constraints: `//go:build` lines, and file names that end in a system or an architecture.
//!
//! The target is `$GOOS` and `$GOARCH`, by default this machine. The tag `gobra` is set, and `cgo` is not.

use std::iter::Peekable;
use std::path::Path;

const UNIX: &str = "aix android darwin dragonfly freebsd hurd illumos ios linux netbsd openbsd solaris";
const OTHER_SYSTEMS: &str = "js nacl plan9 wasip1 windows zos";
const ARCHITECTURES: &str =
    "386 amd64 arm arm64 loong64 mips mips64 mips64le mipsle ppc64 ppc64le riscv64 s390x sparc64 wasm";

struct Target {
    system: String,
    architecture: String,
}

/// Whether the file at `path` is part of its package on the target.
pub fn is_built(path: &Path) -> bool {
    let here = |name: &str| {
        [("macos", "darwin"), ("x86_64", "amd64"), ("aarch64", "arm64"), ("x86", "386")]
            .iter()
            .find(|it| it.0 == name)
            .map_or(name, |it| it.1)
            .to_owned()
    };
    let target = Target {
        system: std::env::var("GOOS").unwrap_or_else(|_| here(std::env::consts::OS)),
        architecture: std::env::var("GOARCH").unwrap_or_else(|_| here(std::env::consts::ARCH)),
    };
    let text = std::fs::read(path).unwrap_or_default();
    target.accepts(&path.file_stem().unwrap_or_default().to_string_lossy(), &String::from_utf8_lossy(&text))
}

fn lists(words: &str, word: &str) -> bool {
    words.split(' ').any(|listed| listed == word)
}

impl Target {
    fn accepts(&self, stem: &str, text: &str) -> bool {
        let mut suffixes: Vec<_> = stem.split('_').skip(1).collect();
        let architecture = suffixes.pop_if(|last| lists(ARCHITECTURES, last));
        let system = suffixes.pop_if(|last| lists(UNIX, last) || lists(OTHER_SYSTEMS, last));
        let line = text
            .lines()
            .take_while(|line| !line.starts_with("package "))
            .find_map(|line| line.strip_prefix("//go:build "));
        let spaced = line.map(|line| {
            line.replace('(', " ( ").replace(')', " ) ").replace('!', " ! ").replace("&&", " && ").replace("||", " || ")
        });
        architecture.into_iter().chain(system).all(|tag| self.has(tag))
            && spaced.is_none_or(|line| self.either(&mut line.split_whitespace().take(500).peekable()))
    }

    fn has(&self, tag: &str) -> bool {
        let implied = tag == "unix" && lists(UNIX, &self.system);
        implied || tag == self.system || tag == self.architecture || lists("gc gobra", tag) || tag.starts_with("go1.")
    }

    fn either<'t>(&self, words: &mut Peekable<impl Iterator<Item = &'t str>>) -> bool {
        let (mut any, mut all) = (false, self.operand(words));
        while let Some(operator) = words.next_if(|&word| word != ")") {
            let next = self.operand(words);
            (any, all) = if operator == "&&" { (any, all && next) } else { (any || all, next) };
        }
        any || all
    }

    fn operand<'t>(&self, words: &mut Peekable<impl Iterator<Item = &'t str>>) -> bool {
        match words.next() {
            Some("!") => !self.operand(words),
            Some("(") => (self.either(words), words.next()).0,
            word => word.is_some_and(|tag| self.has(tag)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Target;

    #[test]
    fn names_and_lines_select_files() {
        let target = Target { system: "linux".into(), architecture: "arm64".into() };
        assert!(target.accepts("sum_linux_arm64", "") && target.accepts("windows", "") && target.accepts("a_b", ""));
        assert!(!target.accepts("sum_amd64", "") && !target.accepts("sum_windows_arm64", ""));
        assert!(target.accepts("a", "//go:build windows || unix && !(cgo || 386)\npackage a"));
        assert!(!target.accepts("a", "//go:build ignore\npackage a"));
    }
}
