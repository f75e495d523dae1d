//! The identification signal: pink noise at about -26 dBFS from each loudspeaker in turn, in place
//! of the mix.

use soffit_deliver::conform::Fader;
use soffit_scene::{Channel, Span};

/// The corners of the low-pass filters whose sum is pink. An LFE gets the first two.
const CORNERS_HZ: [f32; 6] = [20.0, 80.0, 320.0, 1280.0, 5120.0, 20_480.0];

pub(super) struct Ident {
    sample_rate: usize,
    channel: Option<usize>,
    /// The samples for which the channel has had its turn.
    elapsed: usize,
    /// The gain of the mix, and of the noise.
    mix: Fader,
    noise: Fader,
    seed: u32,
    /// Each filter's coefficient, gain and state.
    filters: [[f32; 3]; CORNERS_HZ.len()],
}

impl Ident {
    pub fn new(sample_rate: u32) -> Self {
        let filter = |hertz: f32| {
            let share = hertz / sample_rate as f32;
            [
                1.0 - (-std::f32::consts::TAU * share).exp(),
                0.012 / share.sqrt(),
                0.0,
            ]
        };
        let (mix, noise) = Default::default();
        Self {
            sample_rate: sample_rate as usize,
            channel: None,
            elapsed: 0,
            mix,
            noise,
            seed: 1,
            filters: CORNERS_HZ.map(filter),
        }
    }

    /// Whose turn it is.
    pub fn channel(&self) -> Option<usize> {
        self.channel
    }

    /// Starts a sub block. Each of `count` channels, or of those in the mask `soloed`, has a second.
    pub fn latch(&mut self, on: bool, count: usize, soloed: u32) {
        let sounding = self.sample_rate * 3 / 4;
        if self.channel.is_none() || self.elapsed >= self.sample_rate {
            let first = self.channel.map_or(0, |channel| channel + 1);
            let mut turns = (first..first + count)
                .map(|turn| turn % count)
                .filter(|_| on);
            (self.channel, self.elapsed) =
                (turns.find(|turn| soloed == 0 || soloed >> turn & 1 == 1), 0);
        } else if !on {
            // Long enough to fade out.
            self.elapsed = self.elapsed.max(self.sample_rate * 49 / 50);
        }
        self.mix.aim(f32::from(self.channel.is_none()));
        self.noise
            .aim(f32::from(self.channel.is_some() && self.elapsed < sounding));
    }

    pub fn play(&mut self, feeds: &mut [&mut [f32]], channels: &[Channel], span: Span) {
        feeds.iter_mut().for_each(|feed| self.mix.apply(feed, span));
        let Some(index) = self.channel else { return };
        self.elapsed += feeds[index].len();
        let Some(channel) = channels.get(index) else {
            return;
        };
        let filters = &mut self.filters[..if channel.is_lfe() {
            2
        } else {
            CORNERS_HZ.len()
        }];
        for (offset, sample) in (span.offset..).zip(feeds[index].iter_mut()) {
            self.seed = self
                .seed
                .wrapping_mul(1_664_525)
                .wrapping_add(1_013_904_223);
            let white = self.seed as i32 as f32 / i32::MAX as f32;
            let filtered = filters.iter_mut().map(|[coefficient, gain, state]| {
                *state += *coefficient * (white - *state);
                *state * *gain
            });
            let mut pink = [filtered.sum()];
            self.noise.apply(&mut pink, Span { offset, ..span });
            *sample += pink[0];
        }
    }
}
