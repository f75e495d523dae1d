//! The audio thread's one wait, which slows a bounce to the pace of its export.
//!
//! Live playback is never held up. Its export queues frames in memory instead.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::arming::Arming;
use super::take::{Block, Bookmark, Take};
use crate::master::host_speed::{HostSpeed, SpeedMeter};

/// The longest that the audio thread waits for the aggregator to move. After that it stops
/// waiting, and if a ring then overruns the export fails.
const WAIT_LIMIT: Duration = Duration::from_secs(20);
/// How long it sleeps before it looks again.
const WAIT_STEP: Duration = Duration::from_micros(250);
/// The seconds of audio over which the host's speed is measured.
const MEASURED_SECONDS: f64 = 0.5;
/// A live host can be this many seconds ahead of the clock just by filling its buffers.
const BUFFERED_SECONDS: f64 = 0.5;

/// Measures the host's speed during one take. It belongs to the audio thread.
pub struct Pace {
    /// The host has said that it is bouncing. That is believed, while the opposite is not.
    pub host_is_offline: bool,
    whole_take: SpeedMeter,
    /// The latest stretch of it, without the time spent waiting here.
    recent: SpeedMeter,
}

impl Pace {
    pub fn new() -> Self {
        Self {
            host_is_offline: false,
            whole_take: SpeedMeter::new(),
            recent: SpeedMeter::new(),
        }
    }

    /// Starts again, as a take begins.
    pub fn restart(&mut self) {
        self.whole_take = SpeedMeter::new();
        self.recent = SpeedMeter::new();
    }

    /// Waits, at the end of a block, while the export is far behind a bounce.
    pub fn wait_for_export<'a>(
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
            std::thread::sleep(WAIT_STEP);
        }
        self.recent.leave_out(arrived.elapsed());
    }

    fn measure(&mut self, take: &Take, block: &Block) {
        let sample_rate = block.timing.sample_rate;
        self.whole_take.add(block.len as i64, sample_rate);
        self.recent.add(block.len as i64, sample_rate);
        if self.recent.audio_seconds() >= MEASURED_SECONDS {
            let speed = self.recent.read_and_restart();
            if speed == HostSpeed::Live && !self.host_is_offline {
                take.is_live.store(true, Relaxed);
            }
        }
    }

    /// A bounce can pass for live playback for a moment. It then gains on the clock, and only that
    /// gain is ever spent on waiting.
    fn may_wait(&self, take: &Take) -> bool {
        self.host_is_offline
            || !take.is_live.load(Relaxed)
            || self.whole_take.lead_seconds() > BUFFERED_SECONDS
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
    let samples_behind = now.saturating_sub(take.consumed.load(Relaxed));
    samples_behind > allowed || bookmarks.any(is_ring_crowded)
}

/// Whether a quarter of the runs that a source's ring can hold are still to be exported.
fn is_ring_crowded(Bookmark { source, cursor }: Bookmark) -> bool {
    let (_, run_capacity) = source.ring.capacity();
    let unread_runs = cursor.run.saturating_sub(source.exported_run.load(Relaxed));
    unread_runs > run_capacity / 4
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
        pace.wait_for_export(arming, &block, std::iter::empty());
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
        let arming = armed();
        let mut pace = Pace::new();
        for tenth in 0..30 {
            // As if the block had taken its own length to come.
            pace.whole_take.pass_time(Duration::from_millis(100));
            pace.recent.pass_time(Duration::from_millis(100));
            play(&arming, &mut pace, tenth);
        }
        // Each turn of a wait is a further sign of life.
        assert_eq!(arming.signs_of_life.load(Relaxed), 30);
    }

    #[test]
    fn a_bounce_waits_until_its_export_has_caught_up() {
        let arming = armed();
        let mut pace = Pace::new();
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
