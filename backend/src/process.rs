//! The operating system calls that the standard library lacks.

use std::fs::{self, File, OpenOptions};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command};

pub(crate) fn user() -> u32 {
    // SAFETY: `geteuid` takes nothing and cannot fail.
    unsafe { libc::geteuid() }
}

/// Starts a process in a session of its own, with none of our files but the three that `command` names.
///
/// An inherited pipe would keep our caller waiting for as long as the worker lives.
pub(crate) fn spawn_detached(command: &mut Command) -> io::Result<Child> {
    let open = fs::read_dir("/dev/fd").into_iter().flatten().flatten();
    let mut inherited: Vec<i32> = open.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect();
    inherited.retain(|&descriptor| descriptor > 2);
    // SAFETY: the closure allocates nothing, and `setsid` and `fcntl` may be called between fork and exec.
    unsafe {
        command.pre_exec(move || {
            libc::setsid();
            for &descriptor in &inherited {
                libc::fcntl(descriptor, libc::F_SETFD, libc::FD_CLOEXEC);
            }
            Ok(())
        });
    }
    command.spawn()
}

/// Kills a process that [`spawn_detached`] started, and its solvers, which outlive it if it is killed alone.
pub(crate) fn kill_group(leader: u32) {
    if let Ok(group @ 2..) = i32::try_from(leader) {
        // SAFETY: `killpg` takes no pointers.
        unsafe { libc::killpg(group, libc::SIGKILL) };
    }
}

/// An exclusive lock on a file. The system releases it when its holder dies.
pub(crate) struct Lock(File);

impl Lock {
    /// `None` if somebody else holds the lock.
    pub(crate) fn try_take(path: &Path) -> io::Result<Option<Lock>> {
        let file = OpenOptions::new().create(true).append(true).open(path)?;
        // SAFETY: the descriptor is open for as long as `file` lives.
        if unsafe { libc::flock(file.as_raw_fd(), libc::LOCK_EX | libc::LOCK_NB) } == 0 {
            return Ok(Some(Lock(file)));
        }
        match io::Error::last_os_error() {
            error if matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted) => Ok(None),
            error => Err(error),
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing is not enough while another thread's child, between fork and exec, shares the descriptor.
        // SAFETY: the descriptor is still open.
        unsafe { libc::flock(self.0.as_raw_fd(), libc::LOCK_UN) };
    }
}
