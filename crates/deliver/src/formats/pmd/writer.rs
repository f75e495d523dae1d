//! A WAV file with PMD bursts on its last channels.
//!
//! Loudness is known only at the end, so the bursts are then written again with it.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use soffit_pmd::payload::{
    self, Identity, Name, Place, PresentationName, Route, UNITY, Update, Updates,
};
use soffit_pmd::{Follower, Grid, Model, Scheduler, limits};
use soffit_scene::{ElementId, Frame, sample};
use soffit_wav::{Encoding, Spec};
use uuid::Uuid;

use crate::formats::Writer;
use crate::report::PresentationMeter;
use crate::{PmdSettings, Programme, text};

pub(super) struct PmdWriter {
    writer: soffit_wav::Writer<File>,
    programme: Programme,
    settings: PmdSettings,
    /// That of the last frame.
    model: Model,
    scheduler: Scheduler,
    /// One for each presentation.
    meters: Vec<PresentationMeter>,
    frames: u64,
}

/// What stays the same in every frame of a programme that has been through its budget.
fn describe(programme: &Programme, title: &str) -> Model {
    let (mut model, Programme { roster, cast, .. }) = (Model::default(), programme);
    model.set_title(&text::clip(title, limits::NAME_BYTES));
    let mut named = |member, id: u32, name: &Option<String>| {
        let name = name
            .as_ref()
            .map(|name| text::clip(name, limits::NAME_BYTES))
            .filter(|name| !name.is_empty());
        model.element_names.extend(name.map(|name| Name {
            id: id as u16,
            name,
        }));
        model.headphones.extend(payload::Headphones::of(
            id as u16,
            matches!(member, ElementId::Bed(_)),
            programme.role(member).headphones,
        ));
        id as u16
    };
    let bed = |bed: &soffit_scene::Bed| {
        let route = |own: &soffit_scene::BedChannel| {
            Some(Route {
                target: soffit_pmd::target_of(own.channel)?,
                source: own.track? as u16,
                gain: UNITY,
            })
        };
        let channels: Vec<_> = bed.channels.iter().map(|own| own.channel).collect();
        let (id, speaker_config) = (
            named(ElementId::Bed(bed.id), bed.id, &bed.description.name),
            soffit_pmd::speaker_config(&channels).unwrap_or(6),
        );
        payload::Bed {
            id,
            speaker_config,
            source_abd_id: None,
            routes: bed.channels.iter().filter_map(route).collect(),
        }
    };
    let beds: Vec<payload::Bed> = roster.beds.iter().map(bed).collect();
    let objects = roster
        .objects
        .iter()
        .zip(beds.iter().map(|bed| bed.routes.len() as u16).sum::<u16>() + 1..)
        .map(|((&id, own), source)| {
            let class = programme.role(ElementId::Object(id)).class as u16;
            payload::Object {
                id: named(ElementId::Object(id), id, &own.name),
                class,
                place: Place::of([0.5, 0.0, 0.0]),
                source,
                gain: UNITY,
                ..Default::default()
            }
        });
    (model.objects, model.beds) = (objects.collect(), beds);
    for own in &cast.presentations {
        let primary = own
            .language
            .as_ref()
            .and_then(|tag| tag.split('-').next())
            .map(str::to_lowercase);
        let (id, lang) = (
            own.number as u16,
            primary
                .filter(|code| soffit_pmd::is_language(code))
                .unwrap_or_else(|| "und".into()),
        );
        let elements: Vec<u16> = own
            .members
            .iter()
            .map(|&(ElementId::Bed(id) | ElementId::Object(id))| id as u16)
            .collect();
        let speaker_config = elements
            .iter()
            .filter_map(|&id| model.bed(id))
            .map(|bed| bed.speaker_config)
            .max()
            .unwrap_or(2);
        model.presentation_names.push(PresentationName {
            id,
            lang: lang.clone(),
            name: text::clip(&own.name, limits::NAME_BYTES),
        });
        model.presentations.push(payload::Presentation {
            id,
            speaker_config,
            lang,
            elements,
        });
    }
    model
}

impl PmdWriter {
    pub fn new(
        programme: &Programme,
        settings: &PmdSettings,
        title: &str,
        asset: Uuid,
        file: File,
    ) -> io::Result<Self> {
        let mut model = describe(programme, title);
        let (kind, id) = settings
            .content()
            .map_err(io::Error::other)?
            .unwrap_or((0, asset.into_bytes().into()));
        model.identity = Some(Identity {
            content_id_type: Some(kind),
            content_id: Some(id),
            ..Identity::default()
        });
        model
            .first_error(None, &|_| true)
            .map_or(Ok(()), |why| Err(io::Error::other(why)))?;
        let spec = Spec {
            channels: settings.tracks,
            sample_rate: 48_000,
            encoding: Encoding::Integer(24),
        };
        Ok(Self {
            writer: soffit_wav::Writer::new(file, spec, programme.samples)
                .map_err(io::Error::other)?,
            programme: programme.clone(),
            settings: settings.clone(),
            model,
            scheduler: Scheduler::new(Grid(programme.timing.frame_rate), settings.width()),
            meters: PresentationMeter::each(programme),
            frames: 0,
        })
    }

    /// Gives the model a frame's time, positions and sizes.
    fn follow(&mut self, frame: &Frame) {
        let (timing, model) = (self.programme.timing, &mut self.model);
        let times = timing
            .sub_blocks(self.frames as i64)
            .map(|range| range.start as u16 / 32);
        model.updates = times
            .map(|sample_time| Updates {
                sample_time,
                records: Vec::new(),
            })
            .collect();
        for (own, object) in model.objects.iter_mut().zip(&frame.objects) {
            let before = own.place;
            own.set_pan(&object.pans[0]);
            let places: Vec<Place> = object
                .pans
                .iter()
                .map(|pan| Place::of(pan.position))
                .collect();
            for (pair, updates) in places
                .windows(2)
                .zip(&mut model.updates[1..])
                .filter(|(pair, _)| pair[0] != pair[1])
            {
                updates.records.push(Update {
                    id: own.id,
                    place: pair[1],
                });
            }
            own.dynamic |= u16::from(
                places
                    .iter()
                    .any(|&place| place != if self.frames == 0 { own.place } else { before }),
            );
        }
        model.updates.retain(|own| !own.records.is_empty());
        model.identity.iter_mut().for_each(|own| {
            own.timestamp = Grid(timing.frame_rate).timestamp(self.programme.start + self.frames)
        });
    }

    /// Gives the model what was measured, and the settings that depend on it.
    fn complete(&mut self) -> Result<(), crate::Error> {
        let (practice, level) = (self.settings.practice_code()?, |decibels: Option<f64>| {
            decibels.map(payload::Loudness::level)
        });
        for (presentation, meter) in (1..).zip(&self.meters) {
            let own = meter.loudness();
            self.model.loudness.push(payload::Loudness {
                presentation,
                practice,
                corr_type: (practice != 0).then_some(0),
                rel_gated: level(own.integrated),
                max_true_peak: level(own.true_peak),
                lra: own
                    .range
                    .map(|range| (10.0 * range).round().min(1023.0) as u16),
                // That of EBU Tech 3342 from its second version on.
                lra_practice: own.range.map(|_| 1),
                ..Default::default()
            });
            self.model
                .encodings
                .extend(self.settings.encoding(presentation, own.integrated)?);
        }
        self.model.turnarounds.extend(
            self.settings
                .turnaround(self.programme.timing.frame_rate, self.meters.len())?,
        );
        Ok(())
    }
}

impl Writer for PmdWriter {
    fn write(&mut self, frame: Frame) -> io::Result<()> {
        let (timing, index, width) = (self.programme.timing, self.frames, self.settings.width());
        let len = timing.frame_len(index as i64);
        self.follow(&frame);
        let words = self
            .scheduler
            .frame(&self.model, index)
            .map_err(io::Error::other)?;
        // At 1001 rates a video frame may start one sample before the scene's, within its guard.
        let early = (timing.frame_start(index as i64) as u64 - Grid(timing.frame_rate).start(index))
            as usize;
        self.meters
            .iter_mut()
            .for_each(|meter| meter.add(&frame, len));
        let mut channels: Vec<Vec<f32>> = frame
            .tracks
            .into_iter()
            .map(|track| track.samples)
            .collect();
        channels.resize(self.settings.tracks - width, Vec::new());
        channels.extend((0..width).map(|side| {
            words[early * width + side..]
                .iter()
                .step_by(width)
                .map(|&word| sample::to_float(word, 24))
                .collect()
        }));
        self.writer.write(&channels, len).map(|()| self.frames += 1)
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.complete().map_err(io::Error::other)?;
        let Self {
            writer,
            programme,
            settings,
            mut model,
            frames,
            ..
        } = *self;
        let (mut file, grid, width) = (
            writer.finish()?,
            Grid(programme.timing.frame_rate),
            settings.width(),
        );
        file.rewind()?;
        let (data, _) = soffit_wav::Reader::new(&file)
            .map_err(io::Error::other)?
            .find(b"data")
            .ok_or(io::ErrorKind::InvalidData)?;
        let (mut follower, mut scheduler, row) = (
            Follower::default(),
            Scheduler::new(grid, width),
            3 * settings.tracks,
        );
        let moving: Vec<u16> = model.objects.iter().map(|own| own.dynamic).collect();
        for index in 0..frames {
            let (start, mut bytes) = (
                SeekFrom::Start(data + grid.start(index) * row as u64),
                vec![0; grid.len(index) * row],
            );
            file.seek(start).and_then(|_| file.read_exact(&mut bytes))?;
            let mut slots: Vec<&mut [u8; 3]> = bytes
                .chunks_mut(row)
                .flat_map(|own| own[row - 3 * width..].as_chunks_mut().0)
                .collect();
            let words: Vec<i32> = slots
                .iter()
                .map(|&&mut [a, b, c]| i32::from_le_bytes([0, a, b, c]) >> 8)
                .collect();
            follower
                .frame(&words, grid.start(index), width)
                .map_err(io::Error::other)?;
            let Model {
                objects,
                updates,
                identity,
                ..
            } = follower.model.clone();
            (model.objects, model.updates, model.identity) = (objects, updates, identity);
            model
                .objects
                .iter_mut()
                .zip(&moving)
                .for_each(|(own, &dynamic)| own.dynamic = dynamic);
            let words = scheduler.frame(&model, index).map_err(io::Error::other)?;
            slots
                .iter_mut()
                .zip(words)
                .for_each(|(slot, word)| slot.copy_from_slice(&word.to_le_bytes()[..3]));
            file.seek(start).and_then(|_| file.write_all(&bytes))?;
        }
        Ok(())
    }
}
