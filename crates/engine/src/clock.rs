//! The timeline position of each block, from what the plugin framework reports.
//!
//! The framework splits a host's block at each event. In CLAP it then reports a position that is
//! too large by the offset of any transport event in the block, and that does not advance at all if
//! the host sends no tempo. Hosts also round their own positions. So samples are counted, and only a
//! jump of over a millisecond resynchronises.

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
    /// The beat that sample 0 would have at this tempo, and the beats in a sample.
    line: (f64, f64),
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
        self.line.0 + sample as f64 * self.line.1
    }
}

/// Follows the transport from call to call.
#[derive(Debug, Clone, Default)]
pub struct Clock {
    sample_rate: u32,
    max_block: usize,
    expected: Option<i64>,
    reported: Option<i64>,
    /// The address after the last call's samples, and their end within the host's block.
    end: (Option<usize>, usize),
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
        let tempo = transport
            .tempo
            .filter(|tempo| (1.0..=10_000.0).contains(tempo));
        let (resting, slope) = (
            transport.position.unwrap_or(0),
            tempo.unwrap_or(120.0) / 60.0 / f64::from(self.sample_rate),
        );
        // Beat and position are wrong by the same time in a split block, so this is right. Rounding
        // takes out the host's own, which would differ with its block size.
        let origin = transport
            .beat
            .filter(|beat| beat.is_finite() && tempo.is_some())
            .map_or(0.0, |beat| beat - resting as f64 * slope);
        let line = ((origin * BEAT_STEPS).round() / BEAT_STEPS, slope);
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
            resting,
            starts_pass,
            slip,
            line,
        }
    }

    /// The moment of a call of `len` samples. Without a position, the transport counts as stopped.
    fn moment(&mut self, transport: &Transport, len: usize) -> Moment {
        let follows = transport.address.is_some()
            && transport.address == self.end.0
            && self.end.1 + len <= self.max_block;
        let offset = if follows { self.end.1 } else { 0 };
        self.end = (
            transport
                .address
                .map(|address| address + len * size_of::<f32>()),
            offset + len,
        );
        if offset == 0 {
            self.excess = 0;
        }
        let unmoved =
            std::mem::replace(&mut self.reported, transport.position) == transport.position;
        let Some(reported) = transport
            .position
            .filter(|at| transport.playing && at.unsigned_abs() < HORIZON)
        else {
            self.expected = None;
            self.slip = 0;
            return Moment::Stopped;
        };
        let position = match self.expected {
            Some(expected) if offset > 0 && transport.tempo.is_none() && unmoved => expected,
            // Within a block nothing has changed, so this part was split off for automation.
            Some(expected)
                if offset > 0
                    && (reported - self.excess - self.slip - expected).abs() <= JITTER =>
            {
                expected
            }
            expected => {
                self.excess = if transport.tempo.is_some() {
                    offset as i64
                } else {
                    0
                };
                let hosts_position = reported - self.excess;
                let allowance = slip_allowance(self.sample_rate).max(JITTER);
                let counted =
                    expected.filter(|expected| (hosts_position - expected).abs() <= allowance);
                let position = counted.unwrap_or(hosts_position);
                self.slip = hosts_position - position;
                position
            }
        };
        self.expected = Some(position + len as i64);
        Moment::Playing(position)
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
