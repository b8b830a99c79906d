//! Runs jobs side by side, and gives what they make in order.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Receiver, bounded, unbounded};

use crate::model::error::{Error, Result};

/// The items of jobs `0..count`. At most `threads` jobs run at once, each at most `ahead` items ahead of the caller.
pub(super) fn in_order<T, I>(
    count: usize,
    threads: usize,
    ahead: usize,
    job: impl Fn(usize) -> I + Send + Sync + 'static,
) -> Box<dyn Iterator<Item = Result<T>> + Send>
where
    T: Send + 'static,
    I: Iterator<Item = Result<T>> + Send + 'static,
{
    if count <= 1 || threads <= 1 {
        return Box::new((0..count).flat_map(job));
    }
    Box::new(InOrder { job: Arc::new(job), waiting: 0..count, running: VecDeque::new(), threads, ahead })
}

struct InOrder<T, F> {
    job: Arc<F>,
    waiting: Range<usize>,
    running: VecDeque<(Receiver<Result<T>>, JoinHandle<()>)>,
    threads: usize,
    ahead: usize,
}

impl<T, F, I> Iterator for InOrder<T, F>
where
    T: Send + 'static,
    F: Fn(usize) -> I + Send + Sync + 'static,
    I: Iterator<Item = Result<T>>,
{
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        loop {
            while self.running.len() < self.threads
                && let Some(index) = self.waiting.next()
            {
                let (sender, receiver) =
                    if self.ahead == usize::MAX { unbounded() } else { bounded(self.ahead) };
                let job = self.job.clone();
                let work = move || _ = job(index).try_for_each(|item| sender.send(item).map_err(drop));
                match thread::Builder::new().name("sheetstream-table".into()).spawn(work) {
                    Ok(thread) => self.running.push_back((receiver, thread)),
                    Err(error) => return Some(Err(Error::from(error).context("cannot start a thread"))),
                }
            }
            if let Ok(item) = self.running.front()?.0.recv() {
                return Some(item);
            }
            // A job that panicked must not pass for one that ended.
            if let Err(panic) = self.running.pop_front()?.1.join() {
                std::panic::resume_unwind(panic);
            }
        }
    }
}

impl<T, F> Drop for InOrder<T, F> {
    fn drop(&mut self) {
        let threads: Vec<_> = self.running.drain(..).map(|(_, thread)| thread).collect();
        threads.into_iter().for_each(|thread| _ = thread.join());
    }
}
