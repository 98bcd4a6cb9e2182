//! Finds a worker for a request: a shared one behind a socket in the home, or a private one on a pipe.
//!
//! Shared workers sit in numbered slots. A client holds the lock of its slot for the whole request, takes the lowest
//! free slot, and starts a worker there if none answers. So there are only as many workers as there have been
//! simultaneous requests, and one request can neither see the options of another nor take it down.

use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::net::Shutdown;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use crate::driver::Driver;
use crate::error::last_words;
use crate::process::{self, Lock};
use crate::request::{PATIENCE, Reply, Request};
use crate::{Error, Home, MemberResult, Outcome};

const SOCKETS: &str = "run";
const DEFAULT_IDLE_SECONDS: u32 = 900;
const POLL: Duration = Duration::from_millis(10);

pub(crate) struct Pool {
    driver: Driver,
    /// The folder of the sockets, unless workers are private.
    shared: Option<PathBuf>,
    idle: Mutex<Vec<PrivateWorker>>,
}

impl Pool {
    pub(crate) fn new(home: &Home, driver: Driver, private: bool) -> Pool {
        let shared = if private { None } else { home.private_folder(SOCKETS).ok() };
        Pool { driver, shared, idle: Mutex::default() }
    }

    /// Slots are taken from the lowest, so a worker above an empty one does not count.
    pub(crate) fn warm(&self) -> usize {
        match &self.shared {
            Some(folder) => sockets(folder, &self.driver.key).take_while(|socket| connect(socket).is_ok()).count(),
            None => self.idle.lock().unwrap_or_else(PoisonError::into_inner).len(),
        }
    }

    pub(crate) fn run(
        &self,
        request: &Request<'_>,
        on_member: &mut dyn FnMut(&MemberResult),
    ) -> Result<Outcome, Error> {
        // A home that is read-only has no slots, but its tools work.
        if let Some(slot) = self.shared.as_ref().and_then(|folder| Slot::take(folder, &self.driver.key).ok()) {
            return slot.run(&self.driver, request, on_member);
        }
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let waiting = idle().pop().and_then(|mut worker| worker.is_alive().then_some(worker));
        let mut worker = waiting.map_or_else(|| PrivateWorker::start(self.driver.worker()), Ok)?;
        let outcome = worker.run(request, on_member)?;
        if matches!(outcome, Outcome::Finished { .. } | Outcome::Refused { .. }) {
            idle().push(worker);
        }
        Ok(outcome)
    }
}

/// The socket of each slot.
fn sockets(folder: &Path, key: &str) -> impl Iterator<Item = PathBuf> {
    let slots = thread::available_parallelism().map_or(1, usize::from).clamp(4, 8);
    (0..slots).map(move |number| folder.join(format!("{key}-{number}.sock")))
}

struct Slot {
    socket: PathBuf,
    _lock: Lock,
}

impl Slot {
    /// Waits for a free slot. Every request has a time limit, so one comes.
    fn take(folder: &Path, key: &str) -> io::Result<Slot> {
        loop {
            for socket in sockets(folder, key) {
                if let Some(lock) = Lock::try_take(&socket.with_extension("lock"))? {
                    return Ok(Slot { socket, _lock: lock });
                }
            }
            thread::sleep(POLL * 3);
        }
    }

    fn run(
        &self,
        driver: &Driver,
        request: &Request<'_>,
        on_member: &mut dyn FnMut(&MemberResult),
    ) -> Result<Outcome, Error> {
        let mut reply = connect(&self.socket).map_or(Reply::NotAccepted, |stream| request.exchange(&stream, on_member));
        if matches!(reply, Reply::NotAccepted) {
            reply = request.exchange(&self.start(driver)?, on_member);
        }
        conclude(reply, || self.log())
    }

    fn start(&self, driver: &Driver) -> Result<UnixStream, Error> {
        let _ = fs::remove_file(&self.socket);
        let log = self.socket.with_extension("log");
        let log = File::create(&log).map_err(Error::at("write", &log))?;
        let idle = std::env::var("VIPERKIT_IDLE_SECONDS").ok().and_then(|seconds| seconds.parse().ok());
        let mut command = driver.worker();
        // A relative name keeps the socket's address short, whatever the home is.
        command.current_dir(self.socket.parent().unwrap_or(&self.socket)).args(self.socket.file_name());
        command.arg(idle.unwrap_or(DEFAULT_IDLE_SECONDS).max(1).to_string()).stdout(Stdio::null()).stderr(log);
        let mut child =
            process::spawn_detached(&mut command).map_err(Error::at("run", command.get_program().as_ref()))?;
        let start = Instant::now();
        while start.elapsed() < PATIENCE && matches!(child.try_wait(), Ok(None)) {
            if let Ok(stream) = connect(&self.socket) {
                thread::spawn(move || child.wait());
                return Ok(stream);
            }
            thread::sleep(POLL);
        }
        let _ = child.kill().and_then(|()| child.wait());
        Err(did_not_start(&self.log()))
    }

    fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(self.socket.with_extension("log")).unwrap_or_default()).into_owned()
    }
}

/// A worker that ends with this value, or with this process.
pub(crate) struct PrivateWorker {
    child: Child,
    stream: UnixStream,
    /// Where the worker's standard error goes, if there is a writable folder for it.
    log: Option<File>,
}

impl PrivateWorker {
    pub(crate) fn start(mut command: Command) -> Result<PrivateWorker, Error> {
        let log = tempfile::tempfile().ok();
        let mut spawn = || {
            let (stream, theirs) = UnixStream::pair()?;
            command.stdin(OwnedFd::from(theirs.try_clone()?)).stdout(OwnedFd::from(theirs));
            command.stderr(log.as_ref().map(File::try_clone).transpose()?.map_or_else(Stdio::null, Stdio::from));
            io::Result::Ok((process::spawn_detached(&mut command)?, stream))
        };
        let (child, stream) = spawn().map_err(Error::at("run", command.get_program().as_ref()))?;
        Ok(PrivateWorker { child, stream, log })
    }

    fn is_alive(&mut self) -> bool {
        matches!(self.child.try_wait(), Ok(None))
    }

    pub(crate) fn run(
        &mut self,
        request: &Request<'_>,
        on_member: &mut dyn FnMut(&MemberResult),
    ) -> Result<Outcome, Error> {
        conclude(request.exchange(&self.stream, on_member), || {
            let mut bytes = Vec::new();
            let _ = self.log.as_ref().map(|mut log| log.rewind().and_then(|()| log.read_to_end(&mut bytes)));
            String::from_utf8_lossy(&bytes).into_owned()
        })
    }
}

impl Drop for PrivateWorker {
    fn drop(&mut self) {
        let _ = self.stream.shutdown(Shutdown::Both);
        if self.is_alive() {
            process::kill_group(self.child.id());
        }
        let _ = self.child.wait();
    }
}

fn conclude(reply: Reply, log: impl FnOnce() -> String) -> Result<Outcome, Error> {
    match reply {
        Reply::Outcome(outcome) => Ok(outcome),
        Reply::NotAccepted => Err(did_not_start(&log())),
        Reply::Lost(worker) => {
            process::kill_group(worker);
            let message = if log().contains("OutOfMemoryError") {
                "the verifier ran out of memory"
            } else {
                "the verifier's process ended before it gave a result"
            };
            Ok(Outcome::Crashed { message: message.to_owned() })
        }
    }
}

fn did_not_start(log: &str) -> Error {
    Error::new(format!("the verifier did not start: {}", last_words(log)))
}

fn connect(socket: &Path) -> io::Result<UnixStream> {
    // A socket's address holds about 100 bytes. A longer path is reached through a link.
    if socket.as_os_str().len() < 100 {
        return UnixStream::connect(socket);
    }
    let folder = tempfile::Builder::new().prefix("viperkit").tempdir_in("/tmp")?;
    let link = folder.path().join("socket");
    std::os::unix::fs::symlink(socket, &link)?;
    UnixStream::connect(link)
}

/// A connection to each shared worker of this home that is alive, whichever version of Viperkit started it.
pub(crate) fn workers(home: &Home) -> Result<Vec<UnixStream>, Error> {
    if !home.path().join(SOCKETS).exists() {
        return Ok(Vec::new());
    }
    let folder = home.private_folder(SOCKETS)?;
    let paths = fs::read_dir(&folder).map_err(Error::at("read", &folder))?.flatten().map(|entry| entry.path());
    Ok(paths.filter(|path| path.extension() == Some("sock".as_ref())).filter_map(|path| connect(&path).ok()).collect())
}

/// Stops the shared workers of this home, busy or not, with their solvers. Returns how many there were.
pub fn stop(home: &Home) -> Result<usize, Error> {
    let workers = workers(home)?;
    for mut worker in &workers {
        let _ = worker.set_read_timeout(Some(Duration::from_secs(30)));
        let ended = worker.write_all(&[0; 4]).and_then(|()| worker.read(&mut [0]));
        if ended.is_err_and(|error| matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut)) {
            return Err(Error::new(format!("a worker in {} does not answer", home.path().display())));
        }
    }
    Ok(workers.len())
}
