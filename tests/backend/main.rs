//! The back end through the `viperkit` command: set-up, the warm workers, and what happens when something breaks.
//!
//! Each test has a home of its own, and finds the processes of that home through `/proc`.
#![cfg(target_os = "linux")]

mod carbon;
mod faults;
mod machine;
mod setup;
mod workers;
