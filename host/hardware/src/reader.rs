//! A thread that does nothing but read.
//!
//! The system holds milliseconds of the stream, and a disk can stall for seconds. So the bytes wait
//! here. If this backlog fills too, reading pauses, and the stream's own counters mark what is lost.

use std::io;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

/// The longest that a read waits for bytes.
pub const MOMENT: Duration = Duration::from_millis(20);

/// The stream from a board.
pub trait Inlet: Send + 'static {
    /// Waits up to a [`MOMENT`], and appends what has arrived, even if it then fails.
    fn read(&mut self, bytes: &mut Vec<u8>) -> io::Result<()>;
}

/// Whether the consumer has kept up since it last asked.
#[derive(Debug, PartialEq, Eq)]
pub enum Pace {
    KeptUp,
    FellBehind,
}

pub struct Reader {
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
}

struct Shared {
    capacity: usize,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    backlog: Vec<u8>,
    failure: Option<io::Error>,
    closed: bool,
}

impl Reader {
    /// Starts reading, until about `capacity` bytes are waiting.
    pub fn spawn(inlet: impl Inlet, capacity: usize) -> io::Result<Reader> {
        let shared = Arc::new(Shared {
            capacity,
            state: Mutex::default(),
            changed: Condvar::new(),
        });
        let theirs = shared.clone();
        let thread = thread::Builder::new().name("reader".into());
        let thread = Some(thread.spawn(move || theirs.fill(inlet))?);
        Ok(Reader { shared, thread })
    }

    /// Waits up to a [`MOMENT`], and appends the backlog. A failure comes after the last byte.
    pub fn take(&self, bytes: &mut Vec<u8>) -> io::Result<Pace> {
        let shared = &self.shared;
        let idle = |state: &mut State| state.backlog.is_empty() && state.failure.is_none();
        let wait = shared
            .changed
            .wait_timeout_while(shared.lock(), MOMENT, idle);
        let (mut state, _) = wait.unwrap_or_else(PoisonError::into_inner);
        if state.backlog.is_empty()
            && let Some(failure) = &state.failure
        {
            return Err(io::Error::new(failure.kind(), failure.to_string()));
        }
        // The copy is made outside the lock, where it cannot hold up the thread.
        let backlog = std::mem::take(&mut state.backlog);
        drop(state);
        shared.changed.notify_all();
        bytes.extend(&backlog);
        Ok(match backlog.len() < shared.capacity {
            true => Pace::KeptUp,
            false => Pace::FellBehind,
        })
    }
}

impl Drop for Reader {
    /// Waits for the thread, so that the device can be opened again at once.
    fn drop(&mut self) {
        self.shared.lock().closed = true;
        self.shared.changed.notify_all();
        _ = self.thread.take().map(JoinHandle::join);
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn fill(&self, mut inlet: impl Inlet) {
        let mut bytes = Vec::new();
        loop {
            let outcome = inlet.read(&mut bytes);
            let mut state = self.lock();
            state.backlog.append(&mut bytes);
            state.failure = outcome.err();
            self.changed.notify_all();
            let full = |state: &mut State| state.backlog.len() >= self.capacity && !state.closed;
            let wait = self.changed.wait_while(state, full);
            let state = wait.unwrap_or_else(PoisonError::into_inner);
            if state.closed || state.failure.is_some() {
                return;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{self, Receiver, Sender};

    use super::*;

    /// Yields 0, 1, 2 and so on, a byte to a read, and tells the test of each.
    struct Counter(u8, Sender<u8>);

    impl Inlet for Counter {
        fn read(&mut self, bytes: &mut Vec<u8>) -> io::Result<()> {
            bytes.push(self.0);
            _ = self.1.send(self.0);
            self.0 = self.0.checked_add(1).ok_or(io::ErrorKind::BrokenPipe)?;
            Ok(())
        }
    }

    fn reader(capacity: usize) -> (Reader, Receiver<u8>) {
        let (sender, reads) = mpsc::channel();
        (Reader::spawn(Counter(0, sender), capacity).unwrap(), reads)
    }

    #[test]
    fn it_reads_on_without_a_consumer_and_fails_after_the_last_byte() {
        let (reader, reads) = reader(1000);
        assert_eq!(reads.iter().count(), 256);
        let mut bytes = Vec::new();
        assert_eq!(reader.take(&mut bytes).unwrap(), Pace::KeptUp);
        assert!(bytes.iter().copied().eq(0..=255));
        assert!(reader.take(&mut bytes).is_err());
        assert!(reader.take(&mut bytes).is_err());
    }

    #[test]
    fn a_full_backlog_pauses_it_and_is_reported() {
        let (reader, reads) = reader(100);
        let mut bytes = Vec::new();
        for total in [100, 200] {
            while reader.shared.lock().backlog.len() < 100 {
                thread::yield_now();
            }
            assert_eq!(reads.try_iter().count(), 100);
            assert_eq!(reader.take(&mut bytes).unwrap(), Pace::FellBehind);
            assert!(bytes.iter().copied().eq(0..total));
        }
    }

    #[test]
    fn dropping_it_releases_the_device_even_when_paused() {
        let (reader, reads) = reader(1);
        drop(reader);
        assert_eq!(reads.try_recv(), Ok(0));
        assert_eq!(reads.try_recv(), Err(mpsc::TryRecvError::Disconnected));
    }
}
