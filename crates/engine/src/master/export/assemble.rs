//! Makes scene frames from the sources' tapes.

use std::ops::Range;

use soffit_link::{ARRAY_LANES, Admission, Controls, Route};
use soffit_render::{Bus, Law};
use soffit_scene::{Channel, Frame, Object, Pan, Span, Track, sample};

use super::mix::MixCheck;
use super::tape::Tape;
use crate::master::lineup::Lineup;
use crate::master::seat::Seat;
use crate::master::strip::Strip;
use crate::mix::Mute;

/// A source with its place in the file, which is fixed when capture begins.
pub(super) struct Lane {
    pub tape: Tape,
    /// The source as it was then.
    pub seat: Seat,
    strip: Strip,
    /// Which bed is its own, once that has been looked up.
    bed: Option<Option<usize>>,
    /// The first position at which it sounded with no place in the file, and what had happened.
    pub left_out: Option<(i64, &'static str)>,
}

impl Lane {
    pub fn new(tape: Tape, seat: Seat) -> Self {
        Self {
            tape,
            seat,
            strip: Strip::default(),
            bed: None,
            left_out: None,
        }
    }
}

pub(super) struct Assembler {
    lineup: Lineup,
    law: Law,
    beds: Vec<Bus>,
    /// The factor of Master gain.
    master_gain: f32,
}

const BED_TRACKS: usize = Channel::BED.len();

/// A frame as it is filled in. A track stays empty while it is silent.
struct Draft {
    len: usize,
    /// Those of each bed, and then one for each object.
    tracks: Vec<Vec<f32>>,
    first_object_track: usize,
    /// For each object, those of each sub block.
    pans: Vec<Vec<Pan>>,
}

impl Draft {
    fn put(&mut self, track: usize, offset: usize, samples: &[f32]) {
        if !sample::is_silent(samples) {
            let track = &mut self.tracks[track];
            track.resize(self.len, 0.0);
            track[offset..offset + samples.len()].copy_from_slice(samples);
        }
    }
}

/// Where a sub block lies.
struct SubBlock {
    index: usize,
    /// Its first sample in the frame.
    offset: usize,
    positions: Range<i64>,
}

/// A source's lanes with the host's mutes applied. There are none if no mute touches these positions.
fn muted_lanes(
    tape: &Tape,
    count: usize,
    positions: &Range<i64>,
    mutes: &[Mute],
) -> Option<Vec<Vec<f32>>> {
    let first = mutes.partition_point(|mute| mute.span.end <= positions.start);
    let touching = &mutes[first
        ..mutes
            .partition_point(|mute| mute.span.start < positions.end)
            .max(first)];
    if touching.is_empty() {
        return None;
    }
    let gain_at = |position| {
        touching
            .iter()
            .map(|mute| mute.gain_at(position))
            .product::<f32>()
    };
    let is_wholly_muted =
        touching.len() == 1 && gain_at(positions.start) == 0.0 && gain_at(positions.end - 1) == 0.0;
    let muted = |lane| {
        let samples = tape.lane(lane, positions.clone());
        if is_wholly_muted {
            return vec![0.0; samples.len()];
        }
        samples
            .iter()
            .zip(positions.clone())
            .map(|(sample, position)| sample * gain_at(position))
            .collect()
    };
    Some((0..count).map(muted).collect())
}

impl Assembler {
    pub fn new(lineup: Lineup, master_gain: f32) -> Self {
        let bus = |_| Bus::new(BED_TRACKS, lineup.programme.timing.sample_rate);
        let beds = lineup.programme.roster.beds.iter().map(bus).collect();
        Self {
            lineup,
            law: Law::new(&Channel::BED),
            beds,
            master_gain,
        }
    }

    /// Frame `index` of a capture that began at `start`. Every tape must have reached its end.
    pub fn frame(&mut self, lanes: &mut [Lane], start: i64, index: i64, check: &MixCheck) -> Frame {
        let timing = self.lineup.programme.timing;
        let object_count = self.lineup.programme.roster.objects.len();
        let origin = start + timing.frame_start(index);
        let first_object_track = BED_TRACKS * self.beds.len();
        let mut draft = Draft {
            len: timing.frame_len(index),
            tracks: vec![Vec::new(); first_object_track + object_count],
            first_object_track,
            pans: vec![vec![Pan::default(); timing.frame_rate.sub_blocks()]; object_count],
        };
        for (index, range) in timing.sub_blocks(index).enumerate() {
            let positions = origin + range.start as i64..origin + range.end as i64;
            let sub_block = SubBlock {
                index,
                offset: range.start,
                positions,
            };
            for bed in &mut self.beds {
                bed.begin(range.len());
            }
            for (source, lane) in lanes.iter_mut().enumerate() {
                self.add_source(lane, &sub_block, check.mutes(source), &mut draft);
            }
            for (track, samples) in self.beds.iter_mut().flat_map(Bus::finish).enumerate() {
                draft.put(track, range.start, samples);
            }
        }
        self.describe(draft.tracks, draft.pans)
    }

    /// Puts one sub block of a source into its objects and its bed.
    fn add_source(
        &mut self,
        lane: &mut Lane,
        sub_block: &SubBlock,
        mutes: &[Mute],
        draft: &mut Draft,
    ) {
        let Lane {
            tape,
            seat,
            strip,
            bed,
            left_out,
        } = lane;
        let mut controls = tape.next_sub_block();
        controls.pan.gain *= self.master_gain;
        let muted = muted_lanes(tape, controls.lanes, &sub_block.positions, mutes);
        let mut samples: [&[f32]; ARRAY_LANES] = [&[]; ARRAY_LANES];
        for (lane, slot) in samples.iter_mut().enumerate().take(controls.lanes) {
            *slot = muted.as_ref().map_or_else(
                || tape.lane(lane, sub_block.positions.clone()),
                |muted| &muted[lane],
            );
        }

        let is_admitted = seat.standing == Admission::Joined;
        let bed = *bed.get_or_insert_with(|| self.lineup.bed_of(seat));
        let has_room_in_bed = self.has_room(&controls, bed);
        let mut numbers = seat.object_numbers().filter(|_| is_admitted);
        for (lane, samples) in samples.iter().enumerate().take(controls.lanes) {
            let is_object = lane < controls.objects();
            let object = numbers
                .next()
                .filter(|_| is_object)
                .map(|number| usize::from(number) - 1);
            if let Some(object) = object {
                draft.pans[object][sub_block.index] = controls.pan_of(lane);
                draft.put(draft.first_object_track + object, sub_block.offset, samples);
            }
            let lacks_object = !is_admitted || (is_object && object.is_none());
            if (lacks_object || !has_room_in_bed)
                && controls.pan.gain != 0.0
                && !sample::is_silent(samples)
            {
                let event = if lacks_object {
                    "it became an object"
                } else {
                    "it first sent to the bed or the LFE"
                };
                left_out.get_or_insert((sub_block.positions.start, event));
            }
        }
        if let Some(bed) = bed.filter(|_| is_admitted) {
            let len = (sub_block.positions.end - sub_block.positions.start) as usize;
            strip.latch(&controls, false, &self.law);
            strip.mix(|lane| samples[lane], Span::whole(len), &mut self.beds[bed]);
        }
    }

    /// Whether a source's bed, if it has one, has the channels that it sends to.
    fn has_room(&self, controls: &Controls, bed: Option<usize>) -> bool {
        let beds = &self.lineup.programme.roster.beds;
        match controls.route {
            Route::Objects | Route::Array => controls.lfe == 0.0 || bed.is_some(),
            Route::IntoBed | Route::Channels => {
                bed.is_some_and(|bed| beds[bed].channels.len() == BED_TRACKS)
            }
        }
    }

    /// The frame of these tracks, of which the silent ones are empty.
    fn describe(&self, tracks: Vec<Vec<f32>>, pans: Vec<Vec<Pan>>) -> Frame {
        let (roster, sounding) = (&self.lineup.programme.roster, |index: usize| {
            (!tracks[index].is_empty()).then_some(index as u32 + 1)
        });
        let mut beds = roster.beds.clone();
        for (index, bed) in beds.iter_mut().enumerate() {
            let track = |channel| {
                sounding(BED_TRACKS * index + Channel::BED.iter().position(|&own| own == channel)?)
            };
            bed.channels
                .iter_mut()
                .for_each(|own| own.track = track(own.channel));
        }
        // A bed for nothing but LFE sends is there only while they sound.
        beds.retain(|bed| bed.channels.len() > 1 || bed.channels[0].track.is_some());
        let objects = roster
            .objects
            .iter()
            .zip(pans)
            .zip(BED_TRACKS * roster.beds.len()..)
            .map(|(((&number, description), pans), track)| Object {
                description: description.clone(),
                ..Object::new(number, sounding(track), pans)
            });
        let objects = objects.collect();
        let tracks = (1..)
            .zip(tracks)
            .filter(|own| !own.1.is_empty())
            .map(|(id, samples)| Track { id, samples })
            .collect();
        Frame {
            beds,
            objects,
            tracks,
            annotations: Vec::new(),
        }
    }
}
