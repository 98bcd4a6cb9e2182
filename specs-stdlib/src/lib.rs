//! Library contracts and Viper preludes, embedded in the binaries.

use include_dir::{Dir, include_dir};

/// A folder of embedded text files. Paths are relative to it and use `/`.
#[derive(Clone, Copy, Debug)]
pub struct Library(&'static Dir<'static>);

/// The ghost operations of IO nets, for Chalice.
pub static CHALICE: Library = Library(&include_dir!("$CARGO_MANIFEST_DIR/chalice"));
/// Contracts for Go's builtins and standard library.
pub static GO: Library = Library(&include_dir!("$CARGO_MANIFEST_DIR/go"));
/// Contracts for Python's builtins and standard library.
pub static PYTHON: Library = Library(&include_dir!("$CARGO_MANIFEST_DIR/python"));
/// Preludes written in Viper.
pub static VIPER: Library = Library(&include_dir!("$CARGO_MANIFEST_DIR/viper"));

impl Library {
    /// The text of the file at `path`.
    pub fn file(self, path: &str) -> Option<&'static str> {
        self.0.get_file(path)?.contents_utf8()
    }

    /// The path and text of each file directly inside `folder`, sorted by path.
    pub fn files_in(self, folder: &str) -> Vec<(&'static str, &'static str)> {
        let folder = if folder.is_empty() { Some(self.0) } else { self.0.get_dir(folder) };
        let mut files: Vec<_> = folder
            .into_iter()
            .flat_map(Dir::files)
            .filter_map(|file| Some((file.path().to_str()?, file.contents_utf8()?)))
            .collect();
        files.sort_unstable();
        files
    }
}
