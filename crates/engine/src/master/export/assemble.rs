//! Makes scene frames from the sources' tapes.

use std::collections::BTreeMap;

use soffit_deliver::Roster;
use soffit_render::{Bus, Law};
use soffit_scene::{
    Bed, BedChannel, Channel, Content, Description, Frame, Object, Pan, Span, Timing, Track, sample,
};

use super::mix::MixCheck;
use super::tape::Tape;
use crate::master::hub::Seat;
use crate::master::strip::Strip;

/// A source with its place in the file, which is fixed when capture begins.
pub(super) struct Lane {
    pub tape: Tape,
    /// The source as it was then.
    pub seat: Seat,
    strip: Strip,
    /// The first position at which it sounded with no place in the file.
    pub left_out: Option<i64>,
}

impl Lane {
    pub fn new(tape: Tape, seat: Seat) -> Self {
        Self { tape, seat, strip: Strip::default(), left_out: None }
    }
}

pub(super) struct Assembler {
    timing: Timing,
    law: Law,
    bed: Bus,
    /// Objects 1 to N. A number that no source has is a silent object.
    objects: Vec<Description>,
}

const BED_TRACKS: u32 = Channel::BED.len() as u32;

impl Assembler {
    pub fn new(timing: Timing, lanes: &[Lane]) -> Self {
        let mut named = BTreeMap::new();
        for Seat { card, numbers, .. } in lanes.iter().map(|lane| &lane.seat) {
            let sides = if numbers[1] == 0 { ["", ""] } else { [" L", " R"] };
            for (&number, side) in numbers.iter().zip(sides).filter(|(number, _)| **number != 0) {
                let name = (!card.name.is_empty()).then(|| format!("{}{side}", card.name));
                named.insert(number, Description { content: Content(card.content & 0x3F), name });
            }
        }
        let last = named.keys().next_back().copied().unwrap_or(0);
        let objects = (1..=last).map(|number| named.remove(&number).unwrap_or_default()).collect();
        Self {
            timing,
            law: Law::new(&Channel::BED),
            bed: Bus::new(Channel::BED.len(), timing.sample_rate),
            objects,
        }
    }

    pub fn roster(&self) -> Roster {
        Roster {
            bed: Channel::BED.to_vec(),
            beds: Vec::new(),
            objects: (1..).zip(self.objects.iter().cloned()).collect(),
            most_objects: self.objects.len(),
            tracks: (1..=BED_TRACKS + self.objects.len() as u32).collect(),
        }
    }

    /// Frame `index` of a capture that began at `start`. Every tape must have reached its end.
    pub fn frame(&mut self, lanes: &mut [Lane], start: i64, index: i64, check: &mut MixCheck) -> Frame {
        let (origin, len) = (start + self.timing.frame_start(index), self.timing.frame_len(index));
        let mut tracks = vec![Vec::new(); Channel::BED.len() + self.objects.len()];
        let mut pans = vec![vec![Pan::default(); self.timing.frame_rate.sub_blocks()]; self.objects.len()];
        let mut put = |track: usize, at: usize, samples: &[f32]| {
            if !sample::is_silent(samples) {
                let track: &mut Vec<f32> = &mut tracks[track];
                track.resize(len, 0.0);
                track[at..at + samples.len()].copy_from_slice(samples);
            }
        };
        for (block, range) in self.timing.sub_blocks(index).enumerate() {
            self.bed.begin(range.len());
            let positions = origin + range.start as i64..origin + range.end as i64;
            for (source, Lane { tape, seat, strip, left_out }) in lanes.iter_mut().enumerate() {
                let controls = tape.next_controls();
                let samples = |lane| tape.lane(lane, positions.clone());
                check.source(source, positions.start, [0, controls.right].map(samples));
                (0..controls.lanes)
                    .filter(|_| seat.is_bed())
                    .for_each(|lane| check.bed(lane, positions.start, samples(lane)));
                let placed = seat.refusal().is_none();
                for lane in 0..controls.lanes {
                    let is_object = lane < controls.objects();
                    match seat.numbers.get(lane).and_then(|number| usize::from(*number).checked_sub(1)) {
                        Some(object) if placed && is_object => {
                            pans[object][block] = controls.pan_of(lane);
                            put(Channel::BED.len() + object, range.start, samples(lane));
                        }
                        _ if placed && !is_object => {}
                        _ if controls.pan.gain == 0.0 || sample::is_silent(samples(lane)) => {}
                        _ => _ = left_out.get_or_insert(positions.start),
                    }
                }
                if placed {
                    strip.latch(&controls, &self.law);
                    strip.mix(samples, Span::whole(range.len()), &mut self.bed);
                }
            }
            self.bed.finish().enumerate().for_each(|(channel, samples)| put(channel, range.start, samples));
        }
        lanes.iter_mut().for_each(|lane| lane.tape.discard(origin + len as i64));

        let tracks: Vec<Track> = (1..)
            .zip(tracks)
            .filter(|t| !t.1.is_empty())
            .map(|(id, samples)| Track { id, samples })
            .collect();
        let sounding = |id: u32| tracks.iter().any(|track| track.id == id).then_some(id);
        let channels =
            Channel::BED.into_iter().zip(1..).map(|(channel, id)| BedChannel::new(channel, sounding(id)));
        let objects = (1..).zip(pans).zip(&self.objects).map(|((number, pans), description)| Object {
            description: description.clone(),
            ..Object::new(number, sounding(BED_TRACKS + number), pans)
        });
        Frame {
            beds: vec![Bed::new(1, channels.collect())],
            objects: objects.collect(),
            tracks,
            annotations: Vec::new(),
        }
    }
}
