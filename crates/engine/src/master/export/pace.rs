//! The audio thread's one wait, which slows a bounce to the pace of its export.
//!
//! Hosts do not reliably say that they are bouncing, so that is measured: playback keeps time with the
//! clock, and a bounce does not. Playback is never held up. Its export queues frames in memory instead.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::arming::Arming;
use super::take::{Block, Bookmark, Take};

/// The longest that the audio thread waits for the aggregator to move. After that it stops
/// waiting, and if a ring then overruns the export fails.
const WAIT_LIMIT: Duration = Duration::from_secs(20);
/// The seconds of audio over which the host's speed is measured.
const MEASURED_SECONDS: f64 = 0.5;
/// A host whose speed is within these multiples of real time is taken to be playing live.
const LIVE_SPEEDS: std::ops::Range<f64> = 0.75..1.2;
/// A live host can be this many seconds ahead of the clock just by filling its buffers.
const BUFFERED_SECONDS: f64 = 0.5;

/// A stretch of the host's work.
#[derive(Clone, Copy)]
struct Stretch {
    began: Instant,
    audio_seconds: f64,
}

impl Stretch {
    fn from_now() -> Self {
        Self {
            began: Instant::now(),
            audio_seconds: 0.0,
        }
    }
}

/// Measures the host's speed during one take. It belongs to the audio thread.
pub(crate) struct Pace {
    /// The host has said that it is bouncing. That is believed, while the opposite is not.
    pub host_is_offline: bool,
    whole_take: Stretch,
    /// The stretch that is being measured. Its beginning is moved on by the time spent waiting here.
    measured: Stretch,
}

impl Pace {
    pub fn new() -> Self {
        Self {
            host_is_offline: false,
            whole_take: Stretch::from_now(),
            measured: Stretch::from_now(),
        }
    }

    /// Starts again, as a take begins.
    pub fn restart(&mut self) {
        self.whole_take = Stretch::from_now();
        self.measured = self.whole_take;
    }

    /// Waits, at the end of a block, while the export is far behind a bounce.
    pub fn keep<'a>(
        &mut self,
        arming: &Arming,
        block: &Block,
        bookmarks: impl Iterator<Item = Bookmark<'a>> + Clone,
    ) {
        let take = arming.take();
        if !take.has_begun() || take.is_released() {
            return;
        }
        self.measure(take, block);
        let arrived = Instant::now();
        while !take.is_released()
            && self.may_wait(take)
            && is_far_behind(arming, take, bookmarks.clone())
        {
            if arrived.elapsed() > WAIT_LIMIT {
                take.release();
            }
            arming.signs_of_life.fetch_add(1, Relaxed);
            std::thread::sleep(Duration::from_micros(250));
        }
        self.measured.began += arrived.elapsed();
    }

    fn measure(&mut self, take: &Take, block: &Block) {
        let seconds = block.len as f64 / f64::from(block.timing.sample_rate);
        self.whole_take.audio_seconds += seconds;
        self.measured.audio_seconds += seconds;
        if self.measured.audio_seconds >= MEASURED_SECONDS {
            let speed = self.measured.audio_seconds / self.measured.began.elapsed().as_secs_f64();
            if LIVE_SPEEDS.contains(&speed) && !self.host_is_offline {
                take.is_live.store(true, Relaxed);
            }
            self.measured = Stretch::from_now();
        }
    }

    /// A bounce can pass for live playback for a moment. It then gains on the clock, and only that
    /// gain is ever spent on waiting.
    fn may_wait(&self, take: &Take) -> bool {
        let gained =
            || self.whole_take.audio_seconds - self.whole_take.began.elapsed().as_secs_f64();
        self.host_is_offline || !take.is_live.load(Relaxed) || gained() > BUFFERED_SECONDS
    }
}

/// Whether the aggregator is over a second behind, or has a quarter of some source's runs unread.
fn is_far_behind<'a>(
    arming: &Arming,
    take: &Take,
    mut bookmarks: impl Iterator<Item = Bookmark<'a>>,
) -> bool {
    let second = i64::from(take.sample_rate.load(Relaxed));
    let allowed = second.max(arming.patience.load(Relaxed) + second / 2);
    // Once the take has ended, the sources play on and could still overrun its last second.
    let now = take.start.load(Relaxed) + take.elapsed.load(Relaxed);
    let is_crowded = |Bookmark { member, cursor }| {
        cursor.run.saturating_sub(member.drained.load(Relaxed)) > member.ring.capacity().1 / 4
    };
    now.saturating_sub(take.consumed.load(Relaxed)) > allowed || bookmarks.any(is_crowded)
}

#[cfg(test)]
mod tests {
    use soffit_link::Moment;
    use soffit_scene::{FrameRate, Timing};

    use super::super::arming::FrameRange;
    use super::*;

    /// A tenth of a second of the host's.
    fn play(arming: &Arming, pace: &mut Pace, tenth: i64) {
        let timing = Timing {
            sample_rate: 48_000,
            frame_rate: FrameRate::default(),
        };
        let position = tenth * 4800;
        let block = Block {
            moment: Moment::Playing(position),
            len: 4800,
            timing,
            slip: 0,
            mix_index: position,
            master_gain: 1.0,
        };
        arming.advance(&block, std::iter::empty());
        pace.keep(arming, &block, std::iter::empty());
    }

    fn armed() -> Arming {
        Arming::new(
            FrameRange {
                start: None,
                end: None,
            },
            false,
        )
    }

    #[test]
    fn live_playback_never_waits_for_an_export_that_has_stalled() {
        let (arming, mut pace) = (armed(), Pace::new());
        for tenth in 0..30 {
            // As if the block had taken its own length to come.
            pace.whole_take.began -= Duration::from_millis(100);
            pace.measured.began -= Duration::from_millis(100);
            play(&arming, &mut pace, tenth);
        }
        // Each turn of a wait is a further sign of life.
        assert_eq!(arming.signs_of_life.load(Relaxed), 30);
    }

    #[test]
    fn a_bounce_waits_until_its_export_has_caught_up() {
        let (arming, mut pace) = (armed(), Pace::new());
        pace.host_is_offline = true;
        std::thread::scope(|scope| {
            scope.spawn(|| {
                while arming.signs_of_life.load(Relaxed) <= 11 {
                    std::thread::yield_now();
                }
                arming.take().consumed.store(48_000, Relaxed);
            });
            for tenth in 0..11 {
                play(&arming, &mut pace, tenth);
            }
        });
        assert!(!arming.take().is_released());
    }
}
