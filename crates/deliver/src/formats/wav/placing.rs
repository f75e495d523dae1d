//! Weighs what a plain WAV file says of its channels: its format, its mask and its text.

use soffit_scene::Channel;

use super::places::{self, Place};
use super::{WavSource, ambisonics, labels, names};

/// The bit of a mask that means "every loudspeaker", and so places nothing.
const SPEAKER_ALL: u32 = 1 << 31;

/// What places the channels.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Basis {
    /// The user, the mask or the names, with nothing against it.
    Stated,
    /// The mask, which has bits to spare.
    LongMask,
    /// The mask, though the names differ.
    MaskOverNames,
    /// The names, though a mask that leaves some channels out differs.
    NamesOverMask,
    /// Only their number.
    Count,
    /// Only their number, though they are marked as not being loudspeaker feeds.
    CountOfLooseTracks,
}

/// Where every channel goes.
#[derive(Clone)]
pub(super) struct Placing {
    pub places: Vec<Place>,
    pub basis: Basis,
}

/// Why a file cannot be read as a bed.
#[derive(Clone, Copy)]
pub(super) enum Unplaced {
    /// With the name of its convention.
    Ambisonic(&'static str),
    LostAdm,
    /// It is an extract of objects, or of other tracks that feed no one loudspeaker.
    LooseTracks,
    /// With the number of channels that the mask places.
    ShortMask(u32),
    Unknown,
}

impl Unplaced {
    pub fn message(self, count: usize) -> String {
        let unknown = format!("it is not known where its {count} channels go");
        let advice = "name each with --channels, such as L,R,C,LFE,Ls,Rs";
        match self {
            Self::Ambisonic(convention) => {
                let kind = match convention {
                    ambisonics::AMBISONIC => "ambisonic".to_owned(),
                    _ => format!("ambisonic ({convention})"),
                };
                format!(
                    "the file is marked as {kind}, not loudspeaker channels, and Soffit does not decode it. Decode it to loudspeakers first; or, if it is a bed after all, name each channel with --channels"
                )
            }
            Self::LostAdm => "it is an ADM file whose metadata (axml and chna) is unfinished or damaged, so it is not known where its tracks go. Export it again, or use soffit recover if Soffit left it; soffit extract gets its audio".to_owned(),
            Self::LooseTracks => format!(
                "{unknown}, since they are extracted tracks, such as objects, and not one bed: use the master that they came from, or {advice}"
            ),
            Self::ShortMask(placed) => {
                format!("{unknown}, since its channel mask places only {placed}: {advice}")
            }
            Self::Unknown if ambisonics::is_full_sphere(count) => format!(
                "{unknown}: {advice}. If it is ambisonics (ambiX or FuMa), decode it to loudspeakers first"
            ),
            Self::Unknown => format!("{unknown}: {advice}"),
        }
    }
}

impl Placing {
    fn of_bed(channels: &[Channel], basis: Basis) -> Self {
        let places = channels.iter().copied().map(Place::Bed).collect();
        Self { places, basis }
    }

    /// The channels as the user gave them, which count before all that the file says.
    pub fn of_user(channels: &[Channel], count: usize) -> Result<Self, Unplaced> {
        if channels.len() != count {
            return Err(Unplaced::Unknown);
        }
        Ok(Self::of_bed(channels, Basis::Stated))
    }

    pub fn of_file(source: &WavSource, mask: u32, is_b_format: bool) -> Result<Self, Unplaced> {
        if source.has_lost_adm() {
            return Err(Unplaced::LostAdm);
        }
        if is_b_format {
            return Err(Unplaced::Ambisonic(ambisonics::B_FORMAT));
        }
        let count = source.spec.channels;
        let mask = if mask == SPEAKER_ALL { 0 } else { mask };
        let tracks = &source.ixml.tracks;
        let mut named = names::channels(tracks);
        named.resize(count, None);
        if source.bext.originator != labels::ORIGINATOR {
            names::correct_side_pair(&mut named);
        }
        if let Some(convention) = ambisonic_marker(source, mask, &named) {
            return Err(Unplaced::Ambisonic(convention));
        }
        if tracks
            .iter()
            .any(|track| track.function == names::NO_LOUDSPEAKER)
        {
            // Mono and stereo are so useful to listen to that a warning will do.
            let order = places::usual_order(count).filter(|_| count <= 2);
            let order = order.ok_or(Unplaced::LooseTracks)?;
            return Ok(Self::of_bed(order, Basis::CountOfLooseTracks));
        }
        if let Some(places) = places::from_mask(mask, count) {
            let basis = if contradict(&named, &places) {
                Basis::MaskOverNames
            } else if mask.count_ones() as usize > count {
                Basis::LongMask
            } else {
                Basis::Stated
            };
            return Ok(Self { places, basis });
        }
        Self::of_names(&named, mask)
    }

    /// For a file whose mask does not place every channel. One with fewer bits places the first.
    fn of_names(named: &[Option<Channel>], mask: u32) -> Result<Self, Unplaced> {
        let bits = mask.count_ones();
        let mut places = places::from_mask(mask, bits as usize).unwrap_or_default();
        if let Some(channels) = named.iter().copied().collect::<Option<Vec<_>>>() {
            let is_disputed = contradict(named, &places);
            let basis = if is_disputed {
                Basis::NamesOverMask
            } else {
                Basis::Stated
            };
            return Ok(Self::of_bed(&channels, basis));
        }
        if mask == 0 {
            let order = places::usual_order(named.len()).ok_or(Unplaced::Unknown)?;
            let assumed = Self::of_bed(order, Basis::Count);
            if named.len() > 2 && contradict(named, &assumed.places) {
                return Err(Unplaced::Unknown);
            }
            return Ok(assumed);
        }
        if places.is_empty() {
            return Err(Unplaced::Unknown);
        }
        for name in &named[places.len()..] {
            let is_free = |&channel: &Channel| !places.iter().any(|&place| is_at(channel, place));
            let channel = name.filter(is_free).ok_or(Unplaced::ShortMask(bits))?;
            places.push(Place::Bed(channel));
        }
        let is_disputed = contradict(named, &places);
        let basis = if is_disputed {
            Basis::MaskOverNames
        } else {
            Basis::Stated
        };
        Ok(Self { places, basis })
    }
}

fn ambisonic_marker(
    source: &WavSource,
    mask: u32,
    named: &[Option<Channel>],
) -> Option<&'static str> {
    let tracks = &source.ixml.tracks;
    if let Some(convention) = ambisonics::of_tracks(tracks) {
        return Some(convention);
    }
    // A decode to loudspeakers often keeps the description of its source. A mask is little proof
    // of one, though, since many programs give any four channels that of quad.
    let count = named.len();
    let is_masked_bed = mask.count_ones() as usize == count && !ambisonics::is_full_sphere(count);
    if is_masked_bed || named.iter().all(Option::is_some) {
        return None;
    }
    let mut text = format!("{} {}", source.bext.description, source.ixml.note);
    for track in tracks {
        text += &format!(" {} {}", track.name, track.function);
    }
    ambisonics::of_text(&text, count)
}

/// Whether any channel is named for another spot than its place.
fn contradict(named: &[Option<Channel>], places: &[Place]) -> bool {
    let mut pairs = named.iter().zip(places);
    pairs.any(|(name, &place)| name.is_some_and(|channel| !is_at(channel, place)))
}

fn is_at(channel: Channel, place: Place) -> bool {
    matches!(place, Place::Bed(placed) if placed.position() == channel.position())
}
