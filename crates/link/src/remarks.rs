//! What a source has noticed of its host. It changes no sound, but the mixer should be told of it.

/// What a Panner has heard on its two inputs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Sides {
    /// Both are alike, or both are carried as they come.
    #[default]
    Kept,
    /// Only one has sound, and it is carried at its own level. The track is mono.
    One,
    /// Only one has sound, and the mean of the two is carried, which is 6 dB lower.
    OneHalved,
    /// They differ, and their mean is carried.
    Folded,
}

/// The remarks that hold for a run of samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Remarks {
    /// What the inputs are like.
    pub sides: Sides,
    /// Whether the user has asked for the mean of the inputs, so that it needs no warning.
    pub mean_is_chosen: bool,
    /// By how many samples the host's position is off from the count of samples, which is used instead.
    pub slip: i16,
}

impl Remarks {
    /// Whether the mean of the inputs loses something that the user has not agreed to lose.
    pub fn loses_unasked(&self) -> bool {
        matches!(self.sides, Sides::OneHalved | Sides::Folded) && !self.mean_is_chosen
    }
}
