//! Reduces any scene to one bed and objects 1 to N, the same in every frame, each with its own track.

mod slots;

use slots::{FilledSlot, Slots};
use soffit_render::Renderer;
use soffit_scene::{Bed, BedChannel, Cast, Channel, Description, Frame, Track, UseCase};

use crate::conform::Kind;
use crate::pipeline::{Log, PipelineStage};
use crate::programme::ROOM;
use crate::{Error, Format, Programme, Roster};

/// No flat scene has more objects than this, however small its bed.
const MOST_OBJECTS: usize = 118;

/// The beds that a flat scene can have, smallest first.
#[rustfmt::skip]
const BEDS: [&[Channel]; 8] = {
    use Channel as C;
    [
        &[C::L, C::R],
        &[C::L, C::R, C::C],
        &[C::L, C::R, C::C, C::LS, C::RS],
        &[C::L, C::R, C::C, C::LFE, C::LS, C::RS],
        &[C::L, C::R, C::C, C::LSS, C::RSS, C::LRS, C::RRS],
        &[C::L, C::R, C::C, C::LFE, C::LSS, C::RSS, C::LRS, C::RRS],
        &[C::L, C::R, C::C, C::LSS, C::RSS, C::LRS, C::RRS, C::LTS, C::RTS],
        &C::BED,
    ]
};

/// Which bed a format's files have.
#[derive(Clone, Copy)]
pub(crate) enum BedChoice {
    /// Always 7.1.2.
    Full,
    /// The smallest that has every channel of the mix.
    Smallest,
}

impl BedChoice {
    /// The bed for a mix that has these channels.
    fn bed_for(self, channels: &[Channel]) -> &'static [Channel] {
        match self {
            Self::Full => &Channel::BED,
            Self::Smallest if channels.is_empty() => &[],
            Self::Smallest => BEDS
                .into_iter()
                .find(|bed| channels.iter().all(|channel| bed.contains(channel)))
                .unwrap_or(&Channel::BED),
        }
    }
}

pub(crate) struct Flattener {
    /// The stream that comes out.
    programme: Programme,
    next_frame: i64,
    bed: FlatBed,
    /// Renders all beds of the input into the one.
    bed_renderer: Renderer,
    /// Whether the bed has more channels than the mix.
    is_bed_padded: bool,
    slots: Slots,
}

/// The one bed of the output.
struct FlatBed {
    /// It is empty if the output has no bed.
    channels: &'static [Channel],
    /// That of the input's first bed.
    description: Description,
}

impl FlatBed {
    /// The beds of a frame, which are this one or none.
    fn beds(&self, channels: Vec<BedChannel>) -> Vec<Bed> {
        if channels.is_empty() {
            return Vec::new();
        }
        let mut bed = Bed::new(1, channels);
        bed.description = self.description.clone();
        vec![bed]
    }
}

impl Flattener {
    pub fn new(format: Format, choice: BedChoice, input: &Programme) -> Result<Self, Error> {
        let Programme { roster, timing, .. } = input;
        let bed = FlatBed {
            channels: choice.bed_for(&roster.bed),
            description: match roster.beds.first() {
                Some(first) => first.description.clone(),
                None => Description::default(),
            },
        };

        // A format's limit allows for a full bed. What a smaller one leaves is free for objects.
        let spare_tracks = Channel::BED.len() - bed.channels.len();
        let limit = (format.object_limit(timing.sample_rate) + spare_tracks).min(MOST_OBJECTS);
        let at_once = roster.most_objects;
        if at_once > limit {
            return Err(Error::Refused(format!(
                "{at_once} objects play at once, and {format} allows {limit}"
            )));
        }
        let slots = Slots::new(roster, limit, timing.frame_rate.sub_blocks());

        let programme = Programme {
            roster: flat_roster(&bed, &slots),
            cast: Cast::default(),
            ..input.clone()
        };
        Ok(Self {
            programme,
            next_frame: 0,
            bed_renderer: Renderer::for_speakers(bed.channels, ROOM, *timing),
            is_bed_padded: bed.channels.len() > roster.bed.len(),
            bed,
            slots,
        })
    }

    /// Notes what the beds of a frame lose by becoming one.
    fn note_beds(&self, beds: &[Bed], log: &mut Log) {
        if self.is_bed_padded {
            log.add(Kind::BedPadded, "bed");
        }
        if beds.iter().filter_map(|bed| bed.select(ROOM)).count() > 1 {
            log.add(Kind::BedsMerged, "bed");
        }
        for bed in beds {
            let depends_on_room = bed.use_case != UseCase::ALWAYS
                || !bed.alternatives.is_empty()
                || !bed.remaps.is_empty();
            if depends_on_room {
                log.add(Kind::Alternatives, &format!("bed {}", bed.id));
            }
            let Some((version, remap)) = bed.select(ROOM) else {
                continue;
            };
            for entry in &version.channels {
                let mut note = |kind| log.add(kind, &format!("bed {}", entry.channel));
                if remap.is_none() && !self.bed.channels.contains(&entry.channel) {
                    note(Kind::BedChannel);
                }
                if entry.gain != 1.0 {
                    note(Kind::Gain);
                }
                if entry.decorrelation != 0.0 {
                    note(Kind::BedDecorrelation);
                }
            }
        }
    }
}

impl PipelineStage for Flattener {
    fn programme(&self) -> &Programme {
        &self.programme
    }

    fn process(&mut self, frame: Frame, log: &mut Log) -> Result<Vec<Frame>, Error> {
        let len = self.programme.timing.frame_len(self.next_frame);
        let mut flat = Frame::default();

        self.note_beds(&frame.beds, log);
        let feeds = self.bed_renderer.render_beds(&frame);
        let mut channels = Vec::new();
        for (&channel, samples) in self.bed.channels.iter().zip(feeds) {
            let track = add_track(&mut flat, samples);
            channels.push(BedChannel::new(channel, Some(track)));
        }
        flat.beds = self.bed.beds(channels);

        let filled = self.slots.fill(&frame.objects, frame.tracks, len, log)?;
        for FilledSlot {
            mut object,
            samples,
        } in filled
        {
            object.track = Some(add_track(&mut flat, samples));
            flat.objects.push(object);
        }
        flat.annotations = frame.annotations;
        self.next_frame += 1;
        Ok(vec![flat])
    }
}

/// What every flattened frame holds.
fn flat_roster(bed: &FlatBed, slots: &Slots) -> Roster {
    let silent_channels = bed
        .channels
        .iter()
        .map(|&channel| BedChannel::new(channel, None))
        .collect();
    let objects = slots.descriptions().count();
    Roster {
        bed: bed.channels.to_vec(),
        beds: bed.beds(silent_channels),
        objects: (1..).zip(slots.descriptions()).collect(),
        most_objects: objects,
        tracks: (1..=(bed.channels.len() + objects) as u32).collect(),
    }
}

/// Gives a frame one more track, and returns its id.
fn add_track(frame: &mut Frame, samples: Vec<f32>) -> u32 {
    let id = frame.tracks.len() as u32 + 1;
    frame.tracks.push(Track { id, samples });
    id
}
