//! Stands between a receiver that cannot wait and a disk that sometimes does.

use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::archive::lock;

/// Queues bytes for a writer on another thread.
pub struct Spool<W> {
    backlog: Backlog,
    capacity: usize,
    thread: JoinHandle<(W, Result<()>)>,
}

/// How far a [`Spool`]'s writer is behind. Clones watch the same one.
#[derive(Clone, Default)]
pub struct Backlog(Arc<(Mutex<Queue>, Condvar)>);

#[derive(Default)]
struct Queue {
    bytes: Vec<u8>,
    /// When the oldest of `bytes` came, and the oldest of those that are being written.
    waiting_since: Option<Instant>,
    writing_since: Option<Instant>,
    blockages: u64,
    closed: bool,
}

impl Backlog {
    /// The age of the oldest byte that is not written yet: what a crash would cost now.
    pub fn lag(&self) -> Duration {
        let queue = lock(&self.0.0);
        let oldest = queue.writing_since.or(queue.waiting_since);
        oldest.map_or(Duration::ZERO, |since| since.elapsed())
    }

    /// How often the queue was full, so that [`Spool::push`] had to wait.
    pub fn blockages(&self) -> u64 {
        lock(&self.0.0).blockages
    }

    /// Swaps `batch` for the queued bytes, once there are any. False at the end.
    fn take(&self, batch: &mut Vec<u8>) -> bool {
        let (mutex, changed) = &*self.0;
        let mut queue = lock(mutex);
        queue.writing_since = None;
        let mut queue = changed
            .wait_while(queue, |queue| queue.bytes.is_empty() && !queue.closed)
            .unwrap_or_else(PoisonError::into_inner);
        batch.clear();
        std::mem::swap(batch, &mut queue.bytes);
        queue.writing_since = queue.waiting_since.take();
        changed.notify_all();
        !batch.is_empty()
    }

    fn close(&self) {
        lock(&self.0.0).closed = true;
        self.0.1.notify_all();
    }
}

/// However the writer's thread ends, nobody is left waiting for it.
struct CloseOnDrop(Backlog);

impl Drop for CloseOnDrop {
    fn drop(&mut self) {
        self.0.close();
    }
}

impl<W: Send + 'static> Spool<W> {
    /// Starts the thread. About twice `capacity` bytes can be in memory.
    pub fn new(mut writer: W, write: fn(&mut W, &[u8]) -> Result<()>, capacity: usize) -> Self {
        let backlog = Backlog::default();
        let source = CloseOnDrop(backlog.clone());
        let thread = thread::spawn(move || {
            let (source, mut batch, mut outcome) = (source, Vec::new(), Ok(()));
            while outcome.is_ok() && source.0.take(&mut batch) {
                outcome = write(&mut writer, &batch);
            }
            (writer, outcome)
        });
        Spool {
            backlog,
            capacity,
            thread,
        }
    }

    /// A handle for whoever shows it.
    pub fn backlog(&self) -> Backlog {
        self.backlog.clone()
    }

    /// Queues bytes, and waits only if the queue is full. False once the writer has failed.
    #[must_use]
    pub fn push(&self, bytes: &[u8]) -> bool {
        let (mutex, changed) = &*self.backlog.0;
        let is_full = |queue: &mut Queue| queue.bytes.len() >= self.capacity && !queue.closed;
        let mut queue = lock(mutex);
        queue.blockages += u64::from(is_full(&mut queue));
        let mut queue = changed
            .wait_while(queue, is_full)
            .unwrap_or_else(PoisonError::into_inner);
        if !queue.closed && !bytes.is_empty() {
            queue.bytes.extend_from_slice(bytes);
            queue.waiting_since.get_or_insert_with(Instant::now);
            changed.notify_all();
        }
        !queue.closed
    }

    /// Waits for the queue to empty, and returns the writer and how it fared.
    pub fn finish(self) -> (W, Result<()>) {
        self.backlog.close();
        self.thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
