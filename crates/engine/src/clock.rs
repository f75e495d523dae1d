//! The timeline position of each block, from what the plugin framework reports.
//!
//! The framework splits a host's block at each event. In CLAP it then reports a position that is
//! too large by the offset of any transport event in the block, and that does not advance at all if
//! the host sends no tempo. Hosts also round their own positions. So samples are counted, and only a
//! jump of over a millisecond resynchronises.

use std::ops::RangeInclusive;

use soffit_link::Moment;

/// What the framework says of one call.
#[derive(Debug, Clone, Copy, Default)]
pub struct Transport {
    /// Whether the transport plays.
    pub playing: bool,
    /// The position in samples, if the host gives one.
    pub position: Option<i64>,
    /// The tempo, if the host gives one.
    pub tempo: Option<f64>,
    /// The position in quarter notes, if the host gives one.
    pub beat: Option<f64>,
    /// The start and end of the host's loop in samples, if it has one.
    pub looping: Option<[i64; 2]>,
    /// For CLAP, the address of the first sample. Parts of a split block follow on in memory, which
    /// is the only sign that they are parts.
    pub address: Option<usize>,
}

/// When a block is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Time {
    /// Its place on the timeline.
    pub moment: Moment,
    /// The host's loop.
    pub looping: Option<[i64; 2]>,
    /// Where a stopped transport stands.
    pub(crate) resting: i64,
    /// Whether the transport has just started or jumped.
    pub(crate) starts_pass: bool,
    /// By how many samples the host's position is off from `moment`, if that is worth telling.
    pub(crate) slip: i16,
    beats: BeatLine,
}

/// The beat at any sample, for as long as the tempo stays as it is.
#[derive(Debug, Clone, Copy, PartialEq)]
struct BeatLine {
    at_sample_zero: f64,
    per_sample: f64,
}

impl BeatLine {
    fn of(transport: &Transport, sample_rate: u32) -> Self {
        let tempo = transport
            .tempo
            .filter(|tempo| PLAUSIBLE_TEMPOS.contains(tempo));
        let per_sample = tempo.unwrap_or(DEFAULT_TEMPO) / 60.0 / f64::from(sample_rate);
        let position = transport.position.unwrap_or(0);
        // Beat and position are wrong by the same time in a split block, so this is right.
        let at_sample_zero = match transport.beat {
            Some(beat) if beat.is_finite() && tempo.is_some() => {
                beat - position as f64 * per_sample
            }
            _ => 0.0,
        };
        Self {
            // Rounding takes out the host's own, which would differ with its block size.
            at_sample_zero: (at_sample_zero * BEAT_STEPS).round() / BEAT_STEPS,
            per_sample,
        }
    }
}

impl Time {
    /// The same block, some samples later on the timeline.
    pub(crate) fn shifted(&self, samples: f32) -> Self {
        let moment = if let Moment::Playing(at) = self.moment {
            Moment::Playing(at + samples as i64)
        } else {
            self.moment
        };
        Self { moment, ..*self }
    }

    /// The quarter notes up to a sample in or near the block.
    pub(crate) fn beat(&self, sample: i64) -> f64 {
        self.beats.at_sample_zero + sample as f64 * self.beats.per_sample
    }
}

/// Follows the transport from call to call.
#[derive(Debug, Clone, Default)]
pub struct Clock {
    sample_rate: u32,
    max_block: usize,
    /// The position at which the last call ended, if it was played.
    expected: Option<i64>,
    /// The position that the framework gave for the last call.
    reported: Option<i64>,
    /// The address after the last call's samples.
    end_address: Option<usize>,
    /// Where the last call ended within the host's block.
    end_in_block: usize,
    /// How much too large the positions in this block are.
    excess: i64,
    /// The host's position less the counted one.
    slip: i64,
}

/// Any host that keeps time in seconds can be out by this many samples, so that is never told.
const JITTER: i64 = 1;
/// The steps of a beat that a host is trusted with.
const BEAT_STEPS: f64 = 480.0;
/// Positions beyond this, thousands of years out, are nonsense.
const HORIZON: u64 = 1 << 53;
/// Any other tempo, in beats a minute, counts as none.
const PLAUSIBLE_TEMPOS: RangeInclusive<f64> = 1.0..=10_000.0;
/// The tempo of a host that gives none.
const DEFAULT_TEMPO: f64 = 120.0;

/// The samples by which a host may miss a position, or an end of the range: one millisecond.
pub(crate) fn slip_allowance(sample_rate: u32) -> i64 {
    i64::from(sample_rate / 1000)
}

impl Clock {
    /// A clock for a host whose blocks are at most this long.
    pub fn new(sample_rate: u32, max_block: usize) -> Self {
        Self {
            sample_rate,
            max_block,
            ..Self::default()
        }
    }

    /// Takes the settings of a new activation. At the same rate it counts on, as the timeline may.
    pub fn restart(&mut self, sample_rate: u32, max_block: usize) {
        let expected = self.expected.filter(|_| sample_rate == self.sample_rate);
        *self = Self {
            expected,
            ..Self::new(sample_rate, max_block)
        };
    }

    /// The time of a call of `len` samples. Without a tempo, there are 120 beats in a minute.
    pub fn advance(&mut self, transport: &Transport, len: usize) -> Time {
        let expected = self.expected;
        let moment = self.moment(transport, len);
        let starts_pass = matches!(moment, Moment::Playing(position) if Some(position) != expected);
        let slip = if self.slip.abs() > JITTER {
            self.slip as i16
        } else {
            0
        };
        Time {
            moment,
            looping: transport.looping,
            resting: transport.position.unwrap_or(0),
            starts_pass,
            slip,
            beats: BeatLine::of(transport, self.sample_rate),
        }
    }

    /// The moment of a call of `len` samples. Without a position, the transport counts as stopped.
    fn moment(&mut self, transport: &Transport, len: usize) -> Moment {
        let offset = self.place_in_block(transport.address, len);
        if offset == 0 {
            self.excess = 0;
        }
        let is_unmoved = self.reported == transport.position;
        self.reported = transport.position;
        let playing_at = transport
            .position
            .filter(|position| transport.playing && position.unsigned_abs() < HORIZON);
        let Some(reported) = playing_at else {
            self.expected = None;
            self.slip = 0;
            return Moment::Stopped;
        };
        let is_later_part = offset > 0;
        let has_tempo = transport.tempo.is_some();
        let position = match self.expected {
            // Without a tempo, every part of a block is reported at the block's start.
            Some(expected) if is_later_part && !has_tempo && is_unmoved => expected,
            // Within a block nothing has changed, so this part was split off for automation.
            Some(expected)
                if is_later_part
                    && (reported - self.excess - self.slip - expected).abs() <= JITTER =>
            {
                expected
            }
            _ => {
                self.excess = if has_tempo { offset as i64 } else { 0 };
                self.resynchronise(reported - self.excess)
            }
        };
        self.expected = Some(position + len as i64);
        Moment::Playing(position)
    }

    /// Notes a call, and gives the offset at which it starts within the host's block.
    fn place_in_block(&mut self, address: Option<usize>, len: usize) -> usize {
        let follows_on = address.is_some()
            && address == self.end_address
            && self.end_in_block + len <= self.max_block;
        let offset = if follows_on { self.end_in_block } else { 0 };
        self.end_address = address.map(|address| address + len * size_of::<f32>());
        self.end_in_block = offset + len;
        offset
    }

    /// Gives the counted position if the host's is near it, and otherwise the host's.
    fn resynchronise(&mut self, hosts_position: i64) -> i64 {
        let allowance = slip_allowance(self.sample_rate).max(JITTER);
        let position = match self.expected {
            Some(counted) if (hosts_position - counted).abs() <= allowance => counted,
            _ => hosts_position,
        };
        self.slip = hosts_position - position;
        position
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Calls as (offset in the host's block, length, reported position).
    fn follow(tempo: Option<f64>, calls: &[(usize, usize, i64)]) -> Vec<i64> {
        let mut clock = Clock::new(48_000, 512);
        let call = |&(offset, len, position)| {
            let transport = Transport {
                playing: true,
                position: Some(position),
                tempo,
                address: Some(4096 + 4 * offset),
                ..Transport::default()
            };
            match clock.advance(&transport, len).moment {
                Moment::Playing(position) => position,
                Moment::Stopped => panic!("the transport plays"),
            }
        };
        calls.iter().map(call).collect()
    }

    #[test]
    fn split_blocks_advance_without_a_tempo() {
        assert_eq!(
            follow(
                None,
                &[(0, 100, 0), (100, 412, 0), (0, 512, 512), (0, 512, 512)]
            ),
            [0, 100, 512, 512]
        );
    }

    #[test]
    fn a_transport_event_inside_a_block_is_corrected() {
        let looped = [
            (0, 200, 9000),
            (200, 100, 200),
            (300, 212, 300),
            (0, 512, 312),
        ];
        assert_eq!(follow(Some(120.0), &looped), [9000, 0, 100, 312]);
        let tempo_change = [(0, 200, 0), (200, 312, 400), (0, 512, 512)];
        assert_eq!(follow(Some(120.0), &tempo_change), [0, 200, 512]);
    }

    #[test]
    fn slips_are_absorbed_until_they_add_up_to_over_a_millisecond() {
        let mut clock = Clock::new(48_000, 512);
        for (reported, counted, slip) in [
            (0, 0, 0),
            (102, 100, 2),
            (201, 200, 0),
            (348, 300, 48),
            (449, 449, 0),
        ] {
            let transport = Transport {
                playing: true,
                position: Some(reported),
                ..Transport::default()
            };
            let time = clock.advance(&transport, 100);
            assert_eq!((time.moment, time.slip), (Moment::Playing(counted), slip));
            assert_eq!(time.starts_pass, [0, 449].contains(&reported));
        }
    }

    #[test]
    fn rounding_is_no_jump() {
        assert_eq!(
            follow(
                Some(120.0),
                &[(0, 512, 0), (0, 512, 513), (0, 512, 1023), (0, 512, 4000)]
            ),
            [0, 512, 1024, 4000]
        );
    }
}
