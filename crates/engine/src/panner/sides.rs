//! What a Panner's two inputs carry.
//!
//! Hosts give a mono track to a stereo plugin on both inputs, or on one with the other grounded, and
//! do not say which. So the Panner listens. It starts afresh with each pass, so that a bounce does
//! not depend on what was played before it.

use soffit_link::Sides;

/// Anything below this, -200 dBFS, is only a host's guard against denormals.
const SOUND: f32 = 1e-10;
/// The sides differ if half their difference is above this share of their level, and above -80 dBFS.
const DIFFERENT_SHARE: f32 = 0.02;
const DIFFERENT_FLOOR: f32 = 1e-4;
/// The sides are compared at one sample in this many.
const COMPARE_EVERY: usize = 13;

/// What has been heard since the transport last started or jumped.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct SideListener {
    left_has_sounded: bool,
    right_has_sounded: bool,
    have_differed: bool,
    /// The finding of the latest pass that had any sound.
    finding: Finding,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
enum Finding {
    #[default]
    Alike,
    OneSide,
    Different,
}

/// The index of the first sample from which an input counts as having sound.
fn first_sound(samples: &[f32], has_sounded: bool) -> Option<usize> {
    if has_sounded {
        return Some(0);
    }
    if soffit_scene::sample::peak(samples) <= SOUND {
        return None;
    }
    samples.iter().position(|sample| sample.abs() > SOUND)
}

/// Half the largest difference of the inputs. A few samples are enough to tell stereo from mono.
pub(super) fn half_difference(left: &[f32], right: &[f32]) -> f32 {
    let differences = left
        .iter()
        .zip(right)
        .step_by(COMPARE_EVERY)
        .map(|(left, right)| (left - right).abs() / 2.0);
    differences.fold(0.0, f32::max)
}

impl SideListener {
    /// Forgets what was heard. The finding stays until the new pass has sound.
    pub fn start_pass(&mut self) {
        *self = Self {
            finding: self.finding,
            ..Self::default()
        };
    }

    /// Hears a block. Gives the index from which both sides have had sound, which is the block's
    /// length if they have not.
    pub fn hear(&mut self, left: &[f32], right: &[f32], half_difference: f32) -> usize {
        let left_from = first_sound(left, self.left_has_sounded);
        let right_from = first_sound(right, self.right_has_sounded);
        self.left_has_sounded = left_from.is_some();
        self.right_has_sounded = right_from.is_some();
        let (Some(left_from), Some(right_from)) = (left_from, right_from) else {
            if self.left_has_sounded || self.right_has_sounded {
                self.finding = Finding::OneSide;
            }
            return left.len();
        };
        if !self.have_differed && half_difference > DIFFERENT_FLOOR {
            let level = soffit_scene::sample::peak(left).max(soffit_scene::sample::peak(right));
            self.have_differed = half_difference > DIFFERENT_SHARE * level;
        }
        self.finding = if self.have_differed {
            Finding::Different
        } else {
            Finding::Alike
        };
        left_from.max(right_from)
    }

    /// What becomes of the inputs, if they are made one object, and if that is always their mean.
    pub fn sides(&self, is_folded: bool, always_takes_mean: bool) -> Sides {
        match self.finding {
            Finding::OneSide if is_folded && always_takes_mean => Sides::OneHalved,
            Finding::OneSide => Sides::One,
            Finding::Different if is_folded => Sides::Folded,
            Finding::Different | Finding::Alike => Sides::Kept,
        }
    }
}
