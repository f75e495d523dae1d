//! Where the channels of a stem go.

use soffit_scene::Channel;

use crate::formats::wav::places::{self, Place};

/// What a file says of the order of its channels.
pub(super) enum Order {
    /// A place for each channel.
    Stated(Vec<Place>),
    /// The same, with a warning that they may be wrong.
    Doubted(Vec<Place>, &'static str),
    Unstated,
    /// No order may be assumed, for this reason, but the user can name one.
    Unusable(String),
    /// The channels are the components of a sound field, whatever the user names them.
    Ambisonic,
}

/// Where each channel goes.
#[derive(Default)]
pub(super) struct Placement {
    pub places: Vec<Place>,
    /// Whether that is a guess.
    pub is_assumed: bool,
    /// The warning that it needs, if any.
    pub doubt: Option<&'static str>,
}

const AMBISONIC: &str = "the file is ambisonic (ambiX or B-format), not loudspeaker channels. Decode it to loudspeaker channels, such as 7.1.4, and export those";

impl Order {
    /// The order that the mask of an extensible WAV file gives. A mask of 0 places no channel.
    pub fn of_mask(mask: u32, count: usize) -> Self {
        if mask == 0 {
            return Self::Unstated;
        }
        match places::from_mask(mask, count) {
            Some(places) if mask.count_ones() as usize == count => Self::Stated(places),
            _ => Self::Unusable(format!(
                "its channel mask, {mask:#X}, is not one for so many"
            )),
        }
    }

    /// Places `count` channels, or says why they cannot be. Those that the user has `named` count
    /// before what the file says.
    pub fn place(&self, count: usize, named: Option<&[Channel]>) -> Result<Placement, String> {
        let unknown = |reason: &str| {
            format!(
                "it is not known where its {count} channels go, since {reason}: name each with --channels, such as L,R,C,LFE,Ls,Rs"
            )
        };
        let in_the_bed = |channels: &[Channel]| channels.iter().copied().map(Place::Bed).collect();
        let places = match (self, named) {
            (Self::Ambisonic, _) => return Err(AMBISONIC.to_owned()),
            (_, Some(named)) if named.len() == count => in_the_bed(named),
            (_, Some(named)) => return Err(unknown(&format!("{} are named", named.len()))),
            (Self::Unusable(reason), None) => return Err(unknown(reason)),
            (Self::Stated(places) | Self::Doubted(places, _), None) => places.clone(),
            (Self::Unstated, None) => match places::usual_order(count) {
                Some(usual) => in_the_bed(usual),
                None => return Err(unknown("it has no channel layout")),
            },
        };
        // Mono and stereo leave no doubt.
        let is_assumed = named.is_none() && matches!(self, Self::Unstated) && count > 2;
        let doubt = match (self, named) {
            (Self::Doubted(_, doubt), None) => Some(*doubt),
            _ => None,
        };
        Ok(Placement {
            places,
            is_assumed,
            doubt,
        })
    }
}
