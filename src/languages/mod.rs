//! The languages that Viperkit ships. Each is a [`Frontend`](crate::Frontend) like any other.

#[cfg(feature = "chalice")]
mod chalice;
#[cfg(feature = "go")]
mod go;
#[cfg(feature = "python")]
mod python;
mod viper;

#[cfg(feature = "chalice")]
pub use chalice::Chalice;
#[cfg(feature = "go")]
pub use go::Gobra;
#[cfg(feature = "python")]
pub use python::Nagini;
pub use viper::Viper;

use crate::Tool;

/// A tool for each language.
pub fn tools() -> Vec<Tool> {
    vec![
        #[cfg(feature = "go")]
        Tool::of::<Gobra>(),
        #[cfg(feature = "python")]
        Tool::of::<Nagini>(),
        #[cfg(feature = "chalice")]
        Tool::of::<Chalice>(),
        Tool::of::<Viper>(),
    ]
}
