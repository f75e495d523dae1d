//! Reduces any scene to one bed and objects 1 to N, the same in every frame, each with its own track.

use std::collections::HashMap;

use soffit_render::Renderer;
use soffit_scene::{Bed, BedChannel, Channel, Description, Frame, Object, Pan, Track, UseCase};

use crate::conform::Kind;
use crate::pipeline::{Log, PipelineStage};
use crate::programme::ROOM;
use crate::{Error, Format, Programme, Roster};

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

/// An object of the output, and the object of the input that it is playing.
struct Slot {
    source: Option<u32>,
    description: Description,
    /// Where it waits while it has no source.
    pan: Pan,
}

/// Which bed a format's files have.
#[derive(Clone, Copy)]
pub(crate) enum BedChoice {
    /// Always 7.1.2.
    Full,
    /// The smallest that has every channel of the mix.
    Smallest,
}

pub(crate) struct Flattener {
    programme: Programme,
    next_frame: i64,
    bed: &'static [Channel],
    /// That of the first bed.
    description: Description,
    mixer: Renderer,
    slots: Vec<Slot>,
    /// With more objects than slots, a slot is freed when its object leaves the stream.
    reuse: bool,
    sub_blocks: usize,
    padded: bool,
}

impl Flattener {
    pub fn new(format: Format, choice: BedChoice, programme: &Programme) -> Result<Self, Error> {
        let Programme { roster, timing, .. } = programme;
        let fitting = BEDS
            .into_iter()
            .find(|bed| roster.bed.iter().all(|channel| bed.contains(channel)));
        let bed: &[Channel] = match choice {
            BedChoice::Full => &Channel::BED,
            _ if roster.bed.is_empty() => &[],
            _ => fitting.unwrap_or(&Channel::BED),
        };
        let (limit, most) = (
            (format.object_limit(timing.sample_rate) + 10 - bed.len()).min(118),
            roster.most_objects,
        );
        if most > limit {
            return Err(Error::Refused(format!(
                "{most} objects play at once, and {format} allows {limit}"
            )));
        }
        let reuse = roster.objects.len() > limit;
        let slot = |source, description| Slot {
            source,
            description,
            pan: Pan::default(),
        };
        let slots = if reuse {
            (0..most)
                .map(|_| slot(None, Description::default()))
                .collect()
        } else {
            roster
                .objects
                .iter()
                .map(|(&id, description)| slot(Some(id), description.clone()))
                .collect()
        };
        let (mixer, sub_blocks) = (
            Renderer::for_speakers(bed, ROOM, *timing),
            timing.frame_rate.sub_blocks(),
        );
        let description = roster
            .beds
            .first()
            .map(|bed| bed.description.clone())
            .unwrap_or_default();
        let mut flattener = Self {
            programme: programme.clone(),
            next_frame: 0,
            bed,
            description,
            mixer,
            slots,
            reuse,
            sub_blocks,
            padded: bed.len() > roster.bed.len(),
        };
        flattener.programme.roster = flattener.roster();
        flattener.programme.cast = Default::default();
        Ok(flattener)
    }

    /// What every flattened frame holds.
    fn roster(&self) -> Roster {
        Roster {
            bed: self.bed.to_vec(),
            beds: self.flat_bed(
                self.bed
                    .iter()
                    .map(|&channel| BedChannel::new(channel, None))
                    .collect(),
            ),
            objects: (1..)
                .zip(self.slots.iter().map(|slot| slot.description.clone()))
                .collect(),
            most_objects: self.slots.len(),
            tracks: (1..=(self.bed.len() + self.slots.len()) as u32).collect(),
        }
    }

    fn flat_bed(&self, channels: Vec<BedChannel>) -> Vec<Bed> {
        Vec::from_iter((!channels.is_empty()).then(|| Bed {
            description: self.description.clone(),
            ..Bed::new(1, channels)
        }))
    }

    fn flatten(&mut self, mut frame: Frame, len: usize, log: &mut Log) -> Result<Frame, Error> {
        self.note_beds(&frame, log);
        let mut flat = Frame::default();
        let mut add_track = |samples| {
            let id = flat.tracks.len() as u32 + 1;
            flat.tracks.push(Track { id, samples });
            Some(id)
        };
        let feeds = self.bed.iter().zip(self.mixer.render_beds(&frame));
        let channels: Vec<_> = feeds
            .map(|(&channel, samples)| BedChannel::new(channel, add_track(samples)))
            .collect();
        flat.beds = self.flat_bed(channels);

        let mut tracks: HashMap<u32, _> = frame
            .tracks
            .drain(..)
            .map(|track| (track.id, (track.samples, 0)))
            .collect();
        let playing = self.assign(&frame, log)?;
        for id in playing.values().filter_map(|object| object.track) {
            tracks.entry(id).and_modify(|(_, users)| *users += 1);
        }
        for (number, slot) in (1..).zip(&mut self.slots) {
            let source = slot.source.and_then(|id| playing.get(&id));
            let track = add_track(
                match source.and_then(|object| tracks.get_mut(&object.track?)) {
                    Some((samples, 1)) => std::mem::take(samples),
                    Some((samples, _)) => samples.clone(),
                    None => vec![0.0; len],
                },
            );
            let pans = source.map_or_else(
                || vec![slot.pan; self.sub_blocks],
                |object| object.pans.clone(),
            );
            slot.pan = pans.last().copied().unwrap_or_default();
            if let Some(object) = source {
                slot.description.clone_from(&object.description);
            }
            if slot.source.is_some_and(|id| id != number) {
                log.add(Kind::Renumbered, "objects");
            }
            flat.objects.push(Object {
                description: slot.description.clone(),
                ..Object::new(number, track, pans)
            });
        }
        flat.annotations = frame.annotations;
        Ok(flat)
    }

    /// Finds a slot for each object of the frame, and gives the version of it that plays.
    fn assign<'a>(
        &mut self,
        frame: &'a Frame,
        log: &mut Log,
    ) -> Result<HashMap<u32, &'a Object>, Error> {
        let mut playing = HashMap::new();
        for top in &frame.objects {
            if top.use_case != UseCase::ALWAYS || !top.alternatives.is_empty() {
                log.add(Kind::Alternatives, &format!("object {}", top.id));
            }
            if top
                .select(ROOM)
                .is_some_and(|object| playing.insert(top.id, object).is_some())
            {
                return Err(Error::Refused(format!(
                    "two objects of one frame have the number {}",
                    top.id
                )));
            }
        }
        for slot in self.slots.iter_mut().filter(|_| self.reuse) {
            slot.source = slot.source.filter(|id| playing.contains_key(id));
        }
        for id in frame
            .objects
            .iter()
            .map(|top| top.id)
            .filter(|id| playing.contains_key(id))
        {
            if !self.slots.iter().any(|slot| slot.source == Some(id)) {
                let free = self.slots.iter_mut().find(|slot| slot.source.is_none());
                free.ok_or_else(|| {
                    Error::Refused(format!(
                        "object {id} was not there when the input was scanned"
                    ))
                })?
                .source = Some(id);
            }
        }
        Ok(playing)
    }

    fn note_beds(&self, frame: &Frame, log: &mut Log) {
        if self.padded {
            log.add(Kind::BedPadded, "bed");
        }
        if frame.beds.iter().filter_map(|bed| bed.select(ROOM)).count() > 1 {
            log.add(Kind::BedsMerged, "bed");
        }
        for top in &frame.beds {
            if top.use_case != UseCase::ALWAYS
                || !top.alternatives.is_empty()
                || !top.remaps.is_empty()
            {
                log.add(Kind::Alternatives, &format!("bed {}", top.id));
            }
            let Some((bed, remap)) = top.select(ROOM) else {
                continue;
            };
            for BedChannel {
                channel,
                gain,
                decorrelation,
                ..
            } in &bed.channels
            {
                let moved = remap.is_none() && !self.bed.contains(channel);
                let kinds = [Kind::BedChannel, Kind::Gain, Kind::BedDecorrelation];
                for (kind, _) in kinds
                    .into_iter()
                    .zip([moved, *gain != 1.0, *decorrelation != 0.0])
                    .filter(|k| k.1)
                {
                    log.add(kind, &format!("bed {channel}"));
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
        let flat = self.flatten(frame, len, log)?;
        self.next_frame += 1;
        Ok(vec![flat])
    }
}
