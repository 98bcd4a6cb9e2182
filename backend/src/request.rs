//! One exchange with a worker: sends the program, follows the events, and keeps the time.

use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use serde::Deserialize;

use crate::error::one_line;
use crate::{Failure, MemberResult, Outcome, Range, Verifier};

/// The least time that a worker gets for anything but a member: starting, parsing, preparing the solver.
pub(crate) const PATIENCE: Duration = Duration::from_secs(120);

pub(crate) struct Request<'a> {
    pub verifier: Verifier,
    pub text: &'a str,
    pub arguments: &'a [String],
    pub member_timeout: Duration,
}

/// How an exchange ended.
pub(crate) enum Reply {
    /// After `TimedOut` the worker is still busy, until the stream is closed.
    Outcome(Outcome),
    /// The worker never took the request, so it is safe to send it again.
    NotAccepted,
    /// The worker with this process id died, or stopped making sense.
    Lost(u32),
}

#[derive(Deserialize)]
#[serde(tag = "event", rename_all = "lowercase")]
enum Event {
    Accepted {
        pid: u32,
    },
    Planned {
        members: u32,
    },
    Started {
        name: String,
    },
    /// One proof of a member has ended; `Member` follows its last.
    Stopped {
        name: String,
        failures: Vec<Failure>,
    },
    Member(MemberResult),
    Finished {
        failures: Vec<Failure>,
    },
    Refused {
        message: String,
        position: Option<Range>,
    },
    Crashed {
        message: String,
    },
}

impl Request<'_> {
    pub(crate) fn exchange(&self, stream: &UnixStream, on_member: &mut dyn FnMut(&MemberResult)) -> Reply {
        let mut reader = BufReader::new(stream);
        let accepted = self.send(stream).and_then(|()| next_event(&mut reader, PATIENCE));
        let Ok(Event::Accepted { pid }) = accepted else { return Reply::NotAccepted };
        let mut between_members = self.member_timeout.max(PATIENCE);
        let mut running: Vec<(String, Instant)> = Vec::new();
        let (mut finished, mut failures) = (Vec::new(), Vec::new());
        Reply::Outcome(loop {
            let limit = running
                .first()
                .map_or(between_members, |(_, start)| self.member_timeout.saturating_sub(start.elapsed()));
            match next_event(&mut reader, limit) {
                Ok(Event::Planned { members }) if self.verifier == Verifier::Carbon => {
                    between_members = self.member_timeout.saturating_mul(members.max(1));
                }
                Ok(Event::Planned { .. }) => {}
                Ok(Event::Started { name }) => running.push((name, Instant::now())),
                Ok(Event::Stopped { name, failures: found }) => {
                    running.retain(|(other, _)| *other != name);
                    failures.extend(found);
                }
                Ok(Event::Member(result)) => {
                    on_member(&result);
                    finished.push(result.name);
                }
                Ok(Event::Finished { failures }) => break Outcome::Finished { failures },
                Ok(Event::Refused { message, position }) => break Outcome::Refused { message, position },
                Ok(Event::Crashed { message }) => break Outcome::Crashed { message: one_line(&message) },
                Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
                    let running = running.into_iter().next().map(|(name, _)| name);
                    break Outcome::TimedOut { finished, running, failures };
                }
                Ok(Event::Accepted { .. }) | Err(_) => return Reply::Lost(pid),
            }
        })
    }

    fn send(&self, mut stream: &UnixStream) -> io::Result<()> {
        let verifier = match self.verifier {
            Verifier::Silicon => "silicon",
            Verifier::Carbon => "carbon",
        };
        let length = |length: usize| i32::try_from(length).map(i32::to_be_bytes).map_err(io::Error::other);
        let mut message = length(self.arguments.len() + 2)?.to_vec();
        for part in [verifier, self.text].into_iter().chain(self.arguments.iter().map(String::as_str)) {
            message.extend(length(part.len())?);
            message.extend(part.as_bytes());
        }
        stream.set_write_timeout(Some(PATIENCE))?;
        stream.write_all(&message)
    }
}

fn next_event(reader: &mut BufReader<&UnixStream>, limit: Duration) -> io::Result<Event> {
    const YEAR: Duration = Duration::from_secs(365 * 24 * 3600);
    // Some systems refuse this once the worker has hung up; what it sent before can still be read.
    let _ = reader.get_ref().set_read_timeout(Some(limit.clamp(Duration::from_millis(1), YEAR)));
    let mut line = String::new();
    reader.read_line(&mut line)?;
    serde_json::from_str(&line).map_err(|cause| io::Error::new(ErrorKind::InvalidData, cause))
}
