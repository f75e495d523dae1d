//! Reduces any scene to beds and objects that are numbered from 1 and are the same in every frame.
//! Each of their sounds has a track of its own.

mod beds;
mod intent;
mod slots;

use std::collections::{BTreeMap, BTreeSet};

pub(crate) use beds::BedChoice;
use beds::FlatBed;
use intent::FlatIntent;
use slots::{FilledSlot, Slots};
use soffit_render::Renderer;
use soffit_scene::{Bed, Channel, ElementId, Frame, Track, UseCase};

use crate::conform::Kind;
use crate::pipeline::{Log, Note, PipelineStage};
use crate::programme::ROOM;
use crate::{Error, Format, Programme, Roster};

/// No flat scene has more objects than this, however small its bed.
const MOST_OBJECTS: usize = 118;

pub(crate) struct Flattener {
    /// The stream that comes out.
    programme: Programme,
    next_frame: i64,
    mixers: Vec<BedMixer>,
    /// The index of the mixer for each bed in the input's roster. Any other goes to the first.
    mixer_indices: BTreeMap<u32, usize>,
    slots: Slots,
    notes: Vec<Note>,
}

/// Renders some beds of the input into one of the output.
struct BedMixer {
    bed: FlatBed,
    renderer: Renderer,
}

impl Flattener {
    pub fn new(format: Format, choice: BedChoice, input: &Programme) -> Result<Self, Error> {
        let Programme { roster, timing, .. } = input;
        // A format's limit allows for a full bed. What a smaller one leaves is free for objects.
        let all_tracks = format.object_limit(timing.sample_rate) + Channel::BED.len();
        // Objects share slots only if they would have to beside a single bed.
        let one_bed = beds::track_count(&choice.beds_for(input, 0));
        let limit = (all_tracks - one_bed).min(MOST_OBJECTS);
        let at_once = roster.most_objects;
        if at_once > limit {
            return Err(Error::Refused(format!(
                "{at_once} objects play at once, and {format} allows {limit}"
            )));
        }
        let slots = Slots::new(roster, limit, timing.frame_rate.sub_blocks());
        let beds = choice.beds_for(input, all_tracks - slots.count());

        let flat = FlatIntent::new(input, &beds, &slots);
        let notes = flat.notes;
        let silent_beds = beds.iter().map(FlatBed::silent_bed).collect();
        let programme = Programme {
            roster: Roster::flat(silent_beds, slots.descriptions()),
            cast: flat.cast,
            intent: flat.intent,
            ..input.clone()
        };
        let mut mixers = Vec::new();
        let mut mixer_indices = BTreeMap::new();
        for (index, bed) in beds.into_iter().enumerate() {
            for source in &bed.sources {
                mixer_indices.insert(source.id, index);
            }
            let renderer = Renderer::for_speakers(bed.channels, ROOM, *timing);
            mixers.push(BedMixer { bed, renderer });
        }
        Ok(Self {
            programme,
            next_frame: 0,
            mixers,
            mixer_indices,
            slots,
            notes,
        })
    }

    /// The beds of a frame that go to each mixer.
    fn sort_beds<'a>(&self, beds: &'a [Bed]) -> Vec<Vec<&'a Bed>> {
        // Beds that have nowhere to go are still looked at for what they lose.
        let mut sorted = vec![Vec::new(); self.mixers.len().max(1)];
        for bed in beds {
            // The roster knows a bed by the id of the version that plays.
            let id = bed.select(ROOM).map_or(bed.id, |(version, _)| version.id);
            let index = self.mixer_indices.get(&id).copied().unwrap_or(0);
            sorted[index].push(bed);
        }
        sorted
    }

    /// Adds the output's beds and their tracks to `flat`.
    fn mix_beds(&mut self, frame: &Frame, flat: &mut Frame, log: &mut Log) {
        let sorted = self.sort_beds(&frame.beds);
        if self.mixers.is_empty() {
            note_beds(&sorted[0], &[], log);
        }
        for (mixer, sources) in self.mixers.iter_mut().zip(sorted) {
            if mixer.bed.is_padded {
                log.add(Kind::BedPadded, "bed");
            }
            note_beds(&sources, mixer.bed.channels, log);
            let ids: BTreeSet<_> = sources.iter().map(|bed| ElementId::Bed(bed.id)).collect();
            let feeds = mixer.renderer.render_where(frame, |id| ids.contains(&id));
            let mut bed = mixer.bed.silent_bed();
            for (channel, samples) in bed.channels.iter_mut().zip(feeds) {
                channel.track = Some(add_track(flat, samples));
            }
            flat.beds.push(bed);
        }
    }
}

/// Notes what some beds of a frame lose by becoming one that has these channels.
fn note_beds(beds: &[&Bed], channels: &[Channel], log: &mut Log) {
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
            if remap.is_none() && !channels.contains(&entry.channel) {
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

impl PipelineStage for Flattener {
    fn programme(&self) -> &Programme {
        &self.programme
    }

    fn process(&mut self, frame: Frame, log: &mut Log) -> Result<Vec<Frame>, Error> {
        let len = self.programme.timing.frame_len(self.next_frame);
        let mut flat = Frame::default();
        self.mix_beds(&frame, &mut flat, log);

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

    fn notes(&self) -> Vec<Note> {
        self.notes.clone()
    }
}

/// Gives a frame one more track, and returns its id.
fn add_track(frame: &mut Frame, samples: Vec<f32>) -> u32 {
    let id = frame.tracks.len() as u32 + 1;
    frame.tracks.push(Track { id, samples });
    id
}
