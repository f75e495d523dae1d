//! Tells from the transport which sources are in this Master's project.
//!
//! Saved ids cannot tell that of a track preset, or of a new source while two projects are open.
//! But the plugins of one project play the same positions at the same time, and the sources' sound
//! reaches their Master's input.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use soffit_link::{Moment, Reader, Ring};

use crate::master::host_mix::{HostMix, MidSide};
use crate::master::ring_reading::read_unbroken;

/// Two plugins play at the same time if both have moved on within this.
const TOGETHER: Duration = Duration::from_millis(250);
/// A source that has played this long ago, with the Master still all the while, plays without it.
const APART: Duration = Duration::from_secs(1);
/// The seconds by which a source of the same project can be ahead of its Master or behind it.
const NEAR_SECONDS: f64 = 1.5;
/// Another Master that plays within so many seconds of this one could be a source's just as well.
const RIVAL_SECONDS: f64 = 10.0;
/// The seconds of sound that are compared with the Master's input.
const LISTENING_SECONDS: Range<f64> = 0.04..0.25;
/// A source is in the host's mix if it fits there at this gain, or stands out from chance by this
/// factor.
const PRESENT_GAIN: f64 = 0.25;
const BEYOND_CHANCE: f64 = 6.0;

/// A count of samples, and when it last rose.
#[derive(Default)]
struct Movement {
    count: u64,
    moved_at: Option<Instant>,
}

impl Movement {
    fn note(&mut self, count: u64) {
        if count != self.count {
            self.count = count;
            self.moved_at = Some(Instant::now());
        }
    }

    fn has_moved_within(&self, time: Duration) -> bool {
        self.moved_at
            .is_some_and(|moved_at| moved_at.elapsed() < time)
    }
}

#[derive(Default)]
struct WatchedSource {
    movement: Movement,
    /// When it was first seen to play, since the Master last moved.
    alone_since: Option<Instant>,
}

/// What a source's transport says of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Sign {
    PlaysAlong,
    PlaysApart,
    Nothing,
}

/// Compares the transport of the Master with those of sources.
#[derive(Default)]
pub(super) struct TransportWatch {
    master: Movement,
    /// Where the Master has got to.
    position: i64,
    /// By runtime id, the sources that are in question.
    sources: HashMap<u64, WatchedSource>,
}

impl TransportWatch {
    /// Looks at the Master. Do so before looking at sources.
    pub fn look_at_master(&mut self, host_mix: &HostMix) {
        self.master.note(host_mix.played() as u64);
        if let Some(pass) = host_mix.latest_pass() {
            self.position = pass.positions.end;
        }
    }

    /// Where the Master plays, if it has done so just now.
    pub fn master_position(&self) -> Option<i64> {
        self.master.has_moved_within(APART).then_some(self.position)
    }

    /// Whether another Master that plays at `position` makes the transport useless as a sign.
    pub fn is_rival(&self, position: i64, sample_rate: u32) -> bool {
        self.is_near_master(position, RIVAL_SECONDS, sample_rate)
    }

    fn is_near_master(&self, position: i64, seconds: f64, sample_rate: u32) -> bool {
        (position.abs_diff(self.position) as f64) < seconds * f64::from(sample_rate)
    }

    /// Forgets the sources that have gone. `is_there` is given each runtime id.
    pub fn retain_sources(&mut self, is_there: impl Fn(u64) -> bool) {
        self.sources.retain(|&runtime, _| is_there(runtime));
    }

    pub fn look_at_source(&mut self, ring: &Arc<Ring>) -> Sign {
        let reader = Reader::new(ring.clone());
        let source = self.sources.entry(ring.entry().runtime).or_default();
        source.movement.note(reader.mark().written);
        let playing_at = match reader.latest_moment() {
            Moment::Playing(position) if source.movement.has_moved_within(TOGETHER) => {
                Some(position)
            }
            _ => None,
        };
        if self.master.has_moved_within(TOGETHER) {
            source.alone_since = None;
            let is_along = playing_at.is_some_and(|position| {
                self.is_near_master(position, NEAR_SECONDS, ring.sample_rate())
            });
            return if is_along {
                Sign::PlaysAlong
            } else {
                Sign::Nothing
            };
        }
        if playing_at.is_some() {
            source.alone_since.get_or_insert_with(Instant::now);
        }
        if source
            .alone_since
            .is_some_and(|since| since.elapsed() > APART)
        {
            source.alone_since = None;
            return Sign::PlaysApart;
        }
        Sign::Nothing
    }
}

/// Whether the latest sound of a source that plays along could be in the host's mix. Silence could.
pub(super) fn could_be_in_mix(ring: &Arc<Ring>, host_mix: &HostMix) -> bool {
    let Some(pass) = host_mix.latest_pass() else {
        return false;
    };
    let samples_in = |seconds: f64| (seconds * f64::from(ring.sample_rate())) as i64;
    let start = pass
        .positions
        .start
        .max(pass.positions.end - samples_in(LISTENING_SECONDS.end));
    let source = read_first_lane(ring, start..pass.positions.end);
    if (source.len() as i64) < samples_in(LISTENING_SECONDS.start) {
        return false;
    }

    let mut mix = MidSide::default();
    host_mix.read(&pass, start..pass.positions.end, &mut mix);
    let correlation = dot_product(&source, &mix.mid);
    let source_energy = dot_product(&source, &source);
    // The source may have got less far than the Master.
    let mix_energy = dot_product(&mix.mid[..source.len()], &mix.mid);
    let by_chance = (source_energy * mix_energy / source.len() as f64).sqrt();
    source_energy == 0.0
        || correlation > PRESENT_GAIN * source_energy
        || correlation.abs() > BEYOND_CHANCE * by_chance
}

/// The sum of the products of their samples, as far as the shorter goes.
fn dot_product(left: &[f32], right: &[f32]) -> f64 {
    let pairs = left.iter().zip(right);
    pairs
        .map(|(&left, &right)| f64::from(left) * f64::from(right))
        .sum()
}

/// What a source has played from the start of `positions` on, as far as that is unbroken.
fn read_first_lane(ring: &Arc<Ring>, positions: Range<i64>) -> Vec<f32> {
    let mut reader = Reader::new(ring.clone());
    if !reader.seek_latest(positions.start) {
        return Vec::new();
    }
    let wanted = (positions.end - positions.start) as usize;
    let mut lanes = vec![vec![0.0; wanted]; ring.lanes()];
    let read = read_unbroken(&mut reader, positions, &mut lanes, 0);
    let mut first_lane = lanes.swap_remove(0);
    first_lane.truncate(read.len);
    first_lane
}
