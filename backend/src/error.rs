use std::fmt;
use std::path::Path;

/// The back end cannot be installed or started. The message names the cause, and what to do where that is known.
#[derive(Clone, Debug)]
pub struct Error(String);

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Error {
        Error(message.into())
    }

    /// For `map_err`: "cannot `action` `path`: cause".
    pub(crate) fn at<E: fmt::Display>(action: &str, path: &Path) -> impl FnOnce(E) -> Error {
        move |cause| Error(format!("cannot {action} {}: {cause}", path.display()))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

/// The line of a tool's output that best names why it failed, never a stack frame.
pub(crate) fn last_words(output: &str) -> String {
    let lines = || output.lines().filter(|line| !line.trim().is_empty() && !line.starts_with(char::is_whitespace));
    let line = lines().rfind(|line| line.to_lowercase().contains("error:")).or_else(|| lines().next_back());
    one_line(line.unwrap_or("it gave no reason"))
}

pub(crate) fn one_line(message: &str) -> String {
    message.lines().next().unwrap_or_default().trim().chars().take(400).collect()
}
