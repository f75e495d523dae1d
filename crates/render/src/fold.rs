//! Folds a mix down as a player with fewer loudspeakers would. Nothing here allocates.
//!
//! The trims change each sound, the scene is rendered to [`Fold::layout`], and a matrix mixes those
//! feeds down: 7.1 to 5.1, and 5.1 to two channels.

use std::f32::consts::FRAC_1_SQRT_2;

use soffit_scene::{Channel, Pan, Playback, Position, SurroundDownmix, TrimLayout, TrimUse, Trims};

use crate::{Gains, Law, Layout, Output, trim};

/// What a matrix for Pro Logic II gives a surround on its own side: -1.2 dB.
const SAME_SIDE: f32 = 0.870_963_6;
/// What it gives it on the other side: -6.2 dB.
const OTHER_SIDE: f32 = 0.489_778_8;

/// The way from a scene to an output.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fold {
    output: Output,
    downmix: SurroundDownmix,
    trims: Trims,
}

impl Default for Fold {
    fn default() -> Self {
        Self::direct(Output::default())
    }
}

impl Fold {
    /// The fold to an output. A downmix is ignored unless the output [is made from
    /// 5.1](Output::is_made_from_5_1), and trims are ignored for binaural.
    pub fn new(output: Output, downmix: SurroundDownmix, trims: Trims) -> Self {
        let downmix = match downmix {
            _ if !output.is_made_from_5_1() => SurroundDownmix::Direct,
            // A direct render puts a side sound in both L and Ls, which cancel in Lt.
            SurroundDownmix::Direct if output == Output::LtRt => SurroundDownmix::LoRo,
            _ => downmix,
        };
        let trims = match output {
            Output::Binaural => Trims::default(),
            _ => trims,
        };
        Self {
            output,
            downmix,
            trims,
        }
    }

    /// The fold with the direct downmix and no trims.
    pub fn direct(output: Output) -> Self {
        Self::new(output, SurroundDownmix::Direct, Trims::default())
    }

    /// The fold that a master's settings ask for. Where they are silent it is direct, with no trims.
    pub fn of_playback(output: Output, playback: &Playback) -> Self {
        let downmix = playback.surround_downmix.unwrap_or(SurroundDownmix::Direct);
        Self::new(output, downmix, Self::trims_for(output, playback))
    }

    /// The manual trims that serve an output. Those of 5.1 also serve 2.0, if that has none.
    pub fn trims_for(output: Output, playback: &Playback) -> Trims {
        let of_layout = |layout| playback.trims.get(&layout).copied();
        let trims = match output.trim_layout() {
            Some(TrimLayout::Stereo) => {
                of_layout(TrimLayout::Stereo).or(of_layout(TrimLayout::Surround5_1))
            }
            Some(layout) => of_layout(layout),
            None => None,
        };
        trims.unwrap_or_default()
    }

    /// What comes out.
    pub fn output(&self) -> Output {
        self.output
    }

    /// The downmix to 5.1 that is in effect.
    pub fn downmix(&self) -> SurroundDownmix {
        self.downmix
    }

    /// The trims that are in effect.
    pub fn trims(&self) -> Trims {
        self.trims
    }

    /// The loudspeakers that the scene is rendered to.
    pub fn layout(&self) -> Layout {
        match self.downmix {
            SurroundDownmix::LoRo | SurroundDownmix::ProLogicIIx => Layout::L7_1,
            _ => self.output.layout(),
        }
    }

    /// The pan values to render an object with.
    #[inline]
    pub fn pan(&self, pan: &Pan, trim_use: TrimUse) -> Pan {
        Pan {
            position: self.moved(pan.position, trim_use),
            gain: pan.gain * self.gain(pan.position, trim_use),
            ..*pan
        }
    }

    /// The gains of a bed channel, in place of [`Law::channel`]. An LFE is never trimmed.
    pub fn channel(&self, law: &Law, channel: Channel, trim_use: TrimUse) -> Gains {
        let Some(position) = channel.position() else {
            return law.channel(channel);
        };
        let trim = self.gain(position, trim_use);
        let gains = law.point(self.moved(position, trim_use));
        gains.map(|gain| gain * trim)
    }

    /// Mixes the feeds of [`Fold::layout`] down in place. The output's channels come first, and the
    /// rest of that layout's feeds are left silent. Binaural is not made here: its feeds are left alone.
    pub fn mix_down(&self, feeds: &mut [impl AsMut<[f32]>]) {
        match self.downmix {
            SurroundDownmix::LoRo => fold_rears(feeds, 1.0, 0.0),
            SurroundDownmix::ProLogicIIx => fold_rears(feeds, SAME_SIDE, OTHER_SIDE),
            _ => {}
        }
        if matches!(self.output, Output::LoRo | Output::LtRt) {
            fold_to_two(feeds, self.output);
        }
    }

    #[inline]
    fn is_trimmed(&self, trim_use: TrimUse) -> bool {
        trim_use != TrimUse::Bypassed && self.trims != Trims::default()
    }

    #[inline]
    fn gain(&self, position: Position, trim_use: TrimUse) -> f32 {
        if self.is_trimmed(trim_use) {
            trim::gain(&self.trims, position)
        } else {
            1.0
        }
    }

    #[inline]
    fn moved(&self, mut position: Position, trim_use: TrimUse) -> Position {
        if self.is_trimmed(trim_use) {
            position = trim::balanced(&self.trims, position);
        }
        if self.downmix == SurroundDownmix::RoomBalance {
            // The rear half of the room is all in the surrounds. The line up to there is our own.
            position[1] = (2.0 * position[1]).min(1.0);
        }
        position
    }
}

/// Turns 7.1 into 5.1, by adding each rear to the sides with these gains.
fn fold_rears(feeds: &mut [impl AsMut<[f32]>], same_side: f32, other_side: f32) {
    let [_, _, _, _, left, right, left_rear, right_rear, ..] = feeds else {
        return;
    };
    let [left, right, left_rear, right_rear] =
        [left, right, left_rear, right_rear].map(AsMut::as_mut);
    for index in 0..left.len() {
        left[index] += same_side * left_rear[index] + other_side * right_rear[index];
        right[index] += other_side * left_rear[index] + same_side * right_rear[index];
    }
    left_rear.fill(0.0);
    right_rear.fill(0.0);
}

/// Turns 5.1 into Lo/Ro or Lt/Rt. Neither has the LFE.
fn fold_to_two(feeds: &mut [impl AsMut<[f32]>], output: Output) {
    let [left, right, centre, lfe, left_surround, right_surround, ..] = feeds else {
        return;
    };
    let [left, right, centre, lfe, left_surround, right_surround] =
        [left, right, centre, lfe, left_surround, right_surround].map(AsMut::as_mut);
    for index in 0..left.len() {
        let middle = centre[index];
        let behind_left = left_surround[index];
        let behind_right = right_surround[index];
        if output == Output::LtRt {
            let middle = FRAC_1_SQRT_2 * middle;
            left[index] += middle - SAME_SIDE * behind_left - OTHER_SIDE * behind_right;
            right[index] += middle + OTHER_SIDE * behind_left + SAME_SIDE * behind_right;
        } else {
            left[index] += FRAC_1_SQRT_2 * (middle + behind_left);
            right[index] += FRAC_1_SQRT_2 * (middle + behind_right);
        }
    }
    for feed in [centre, lfe, left_surround, right_surround] {
        feed.fill(0.0);
    }
}
