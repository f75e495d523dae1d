//! The way from the aggregator to the writer.
//!
//! In a bounce it holds a few frames, and the host is slowed to the writer's pace. Live playback
//! cannot be slowed, so then it grows, and rides out a disk that stalls.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crossbeam::channel::{self, Receiver, RecvTimeoutError, Sender};
use soffit_deliver::{Error, Programme};
use soffit_scene::{Frame, Intent, Pan};

use crate::master::capture::Take;

/// The frames that it holds in a bounce.
const FRAMES_IN_A_BOUNCE: usize = 4;
/// The bytes that it holds in live playback: ten seconds of 128 tracks that all sound.
const BYTES_WHEN_LIVE: usize = 256 << 20;
/// How often a wait for room looks whether playback has turned out to be live.
const LIVE_POLL: Duration = Duration::from_millis(10);

/// What the writer is sent.
pub(super) enum Work {
    Begin {
        programme: Box<Programme>,
        /// The programme's intent with its defaults.
        full_intent: Intent,
    },
    Frame(Frame),
}

impl Work {
    /// About how much memory it takes.
    fn bytes(&self) -> usize {
        let Self::Frame(frame) = self else { return 0 };
        let samples: usize = frame.tracks.iter().map(|track| track.samples.len()).sum();
        let pans: usize = frame.objects.iter().map(|object| object.pans.len()).sum();
        size_of::<Frame>() + samples * size_of::<f32>() + pans * size_of::<Pan>()
    }
}

/// The aggregator's end.
pub(super) struct ToWriter {
    work: Sender<Work>,
    /// The size of each piece of work that the writer has finished.
    finished: Receiver<usize>,
    /// The pieces of work that are not known to be finished, and their size.
    queued: usize,
    queued_bytes: usize,
    /// Whether live playback has ever found it full.
    pub has_overflowed: bool,
}

/// The writer's end.
pub(super) struct FromAggregator {
    work: Receiver<Work>,
    finished: Sender<usize>,
}

pub(super) fn queue() -> (ToWriter, FromAggregator) {
    let (work_sender, work_receiver) = channel::unbounded();
    let (finished_sender, finished_receiver) = channel::unbounded();
    let to_writer = ToWriter {
        work: work_sender,
        finished: finished_receiver,
        queued: 0,
        queued_bytes: 0,
        has_overflowed: false,
    };
    let from_aggregator = FromAggregator {
        work: work_receiver,
        finished: finished_sender,
    };
    (to_writer, from_aggregator)
}

impl ToWriter {
    /// Waits for room, and sends. Says whether the writer is still there.
    pub fn send(&mut self, work: Work, take: &Take) -> bool {
        loop {
            let is_live = take.is_live.load(Relaxed);
            let is_full = if is_live {
                self.queued_bytes > BYTES_WHEN_LIVE
            } else {
                self.queued > FRAMES_IN_A_BOUNCE
            };
            if !is_full && self.finished.is_empty() {
                break;
            }
            match self.finished.recv_timeout(LIVE_POLL) {
                Ok(bytes) => {
                    self.queued -= 1;
                    self.queued_bytes -= bytes;
                }
                Err(RecvTimeoutError::Timeout) => self.has_overflowed |= is_live,
                Err(RecvTimeoutError::Disconnected) => return false,
            }
        }
        self.queued += 1;
        self.queued_bytes += work.bytes();
        self.work.send(work).is_ok()
    }
}

impl FromAggregator {
    /// Has `write` do all the work, until the aggregator has gone or it fails.
    pub fn write_all(self, mut write: impl FnMut(Work) -> Result<(), Error>) -> Result<(), Error> {
        for work in self.work {
            let bytes = work.bytes();
            write(work)?;
            // The aggregator may have ended, with work still queued.
            let _ = self.finished.send(bytes);
        }
        Ok(())
    }
}
