//! Makes scene frames from the sources' recordings.
//!
//! A frame's tracks are those of each bed in turn, and then one for each object.

use std::ops::Range;

use soffit_link::{ARRAY_LANES, Admission, Controls, Route};
use soffit_render::{Bus, Law};
use soffit_scene::{Bed, Channel, Frame, Object, Pan, Span, Track, sample};

use super::mix_check::MixCheck;
use super::recording::SourceRecording;
use super::source::{ExportedSource, Lack, LeftOut};
use crate::master::sources::ElementMap;
use crate::mix::Mute;

pub(super) struct Assembler {
    pub element_map: ElementMap,
    bed_law: Law,
    beds: Vec<Bus>,
    /// The factor of Master gain.
    master_gain: f32,
}

const BED_TRACKS: usize = Channel::BED.len();

/// A frame as it is filled in. A track stays empty while it is silent.
struct Draft {
    len: usize,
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

    /// The id of the track of this index, if it has sound. Ids lane_count from 1.
    fn sounding_track(&self, index: usize) -> Option<u32> {
        let has_sound = !self.tracks[index].is_empty();
        has_sound.then_some(index as u32 + 1)
    }
}

/// Where a sub block lies.
struct SubBlock {
    index: usize,
    /// Its first sample in the frame.
    offset: usize,
    positions: Range<i64>,
}

/// A source's lanes with the host's mutes applied. There are none if no mute touches these
/// positions.
fn muted_lanes(
    recording: &SourceRecording,
    lane_count: usize,
    positions: &Range<i64>,
    mutes: &[Mute],
) -> Option<Vec<Vec<f32>>> {
    let first = mutes.partition_point(|mute| mute.span.end <= positions.start);
    let end = mutes.partition_point(|mute| mute.span.start < positions.end);
    if first >= end {
        return None;
    }
    let touching = &mutes[first..end];
    let gain_at = |position| {
        touching
            .iter()
            .map(|mute| mute.gain_at(position))
            .product::<f32>()
    };
    let is_wholly_muted =
        touching.len() == 1 && gain_at(positions.start) == 0.0 && gain_at(positions.end - 1) == 0.0;
    let muted = |lane| {
        let samples = recording.samples(lane, positions.clone());
        if is_wholly_muted {
            return vec![0.0; samples.len()];
        }
        samples
            .iter()
            .zip(positions.clone())
            .map(|(sample, position)| sample * gain_at(position))
            .collect()
    };
    Some((0..lane_count).map(muted).collect())
}

impl Assembler {
    pub fn new(element_map: ElementMap, master_gain: f32) -> Self {
        let bus = |_| Bus::new(BED_TRACKS, element_map.programme.timing.sample_rate);
        let beds = element_map.programme.roster.beds.iter().map(bus).collect();
        Self {
            element_map,
            bed_law: Law::new(&Channel::BED),
            beds,
            master_gain,
        }
    }

    /// Makes a frame of a capture that began at `start`. Every recording must have reached its end.
    pub fn make_frame(
        &mut self,
        sources: &mut [ExportedSource],
        start: i64,
        frame: i64,
        mix_check: &MixCheck,
    ) -> Frame {
        let timing = self.element_map.programme.timing;
        let object_count = self.element_map.programme.roster.objects.len();
        let frame_start = start + timing.frame_start(frame);
        let first_object_track = BED_TRACKS * self.beds.len();
        let mut draft = Draft {
            len: timing.frame_len(frame),
            tracks: vec![Vec::new(); first_object_track + object_count],
            first_object_track,
            pans: vec![vec![Pan::default(); timing.frame_rate.sub_blocks()]; object_count],
        };
        for (index, range) in timing.sub_blocks(frame).enumerate() {
            let positions = frame_start + range.start as i64..frame_start + range.end as i64;
            let sub_block = SubBlock {
                index,
                offset: range.start,
                positions,
            };
            for bed in &mut self.beds {
                bed.begin(range.len());
            }
            for (index, source) in sources.iter_mut().enumerate() {
                self.add_source(source, &sub_block, mix_check.mutes(index), &mut draft);
            }
            for (track, samples) in self.beds.iter_mut().flat_map(Bus::finish).enumerate() {
                draft.put(track, range.start, samples);
            }
        }
        self.finish_frame(draft)
    }

    /// Puts one sub block of a source into its objects and its bed.
    fn add_source(
        &mut self,
        source: &mut ExportedSource,
        sub_block: &SubBlock,
        mutes: &[Mute],
        draft: &mut Draft,
    ) {
        let positions = &sub_block.positions;
        let mut controls = source.recording.pop_controls();
        controls.pan.gain *= self.master_gain;
        let muted = muted_lanes(&source.recording, controls.lanes, positions, mutes);
        let mut lanes: [&[f32]; ARRAY_LANES] = [&[]; ARRAY_LANES];
        for (lane, samples) in lanes.iter_mut().enumerate().take(controls.lanes) {
            *samples = match &muted {
                Some(muted) => &muted[lane],
                None => source.recording.samples(lane, positions.clone()),
            };
        }

        let is_admitted = source.claimed.admission == Admission::Joined;
        let has_room_in_bed = self.has_room_in_bed(&controls, source.bed);
        let mut numbers = source.claimed.object_numbers();
        for (lane, samples) in lanes.iter().enumerate().take(controls.lanes) {
            let mut lack = (!has_room_in_bed).then_some(Lack::BedChannel);
            if !is_admitted {
                lack = Some(Lack::Object);
            } else if lane < controls.objects() {
                if let Some(number) = numbers.next() {
                    let object = usize::from(number) - 1;
                    draft.pans[object][sub_block.index] = controls.pan_of(lane);
                    draft.put(draft.first_object_track + object, sub_block.offset, samples);
                } else {
                    lack = Some(Lack::Object);
                }
            }
            // The lack of a place costs nothing until there is sound to put there.
            if let Some(lack) = lack
                && controls.pan.gain != 0.0
                && !sample::is_silent(samples)
            {
                let position = positions.start;
                source.left_out.get_or_insert(LeftOut { position, lack });
            }
        }

        if is_admitted && let Some(bed) = source.bed {
            let bed_send = &mut source.bed_send;
            bed_send.latch(&controls, controls.objects(), &self.bed_law);
            let span = Span::whole((positions.end - positions.start) as usize);
            bed_send.mix_low_passed(|lane| lanes[lane], span, None, &mut self.beds[bed]);
            bed_send.mix(|lane| lanes[lane], span, &mut self.beds[bed]);
        }
    }

    /// Whether a source's bed, if it has one, has the channels that it sends to.
    fn has_room_in_bed(&self, controls: &Controls, bed: Option<usize>) -> bool {
        let beds = &self.element_map.programme.roster.beds;
        match controls.route {
            Route::Objects | Route::Array => controls.lfe == 0.0 || bed.is_some(),
            Route::IntoBed | Route::Channels => {
                bed.is_some_and(|bed| beds[bed].channels.len() == BED_TRACKS)
            }
        }
    }

    /// Describes the beds and objects of a draft, and drops its silent tracks.
    fn finish_frame(&self, mut draft: Draft) -> Frame {
        let beds = self.describe_beds(&draft);

        let descriptions = &self.element_map.programme.roster.objects;
        let mut objects = Vec::with_capacity(descriptions.len());
        for (index, (&number, description)) in descriptions.iter().enumerate() {
            let track = draft.sounding_track(draft.first_object_track + index);
            let pans = std::mem::take(&mut draft.pans[index]);
            let mut object = Object::new(number, track, pans);
            object.description = description.clone();
            objects.push(object);
        }

        let tracks = (1..)
            .zip(draft.tracks)
            .map(|(id, samples)| Track { id, samples })
            .filter(|track| !track.samples.is_empty())
            .collect();
        Frame {
            beds,
            objects,
            tracks,
            annotations: Vec::new(),
        }
    }

    fn describe_beds(&self, draft: &Draft) -> Vec<Bed> {
        let mut beds = self.element_map.programme.roster.beds.clone();
        for (index, bed) in beds.iter_mut().enumerate() {
            let first_track = BED_TRACKS * index;
            for bed_channel in &mut bed.channels {
                let place = Channel::BED
                    .iter()
                    .position(|&channel| channel == bed_channel.channel);
                bed_channel.track =
                    place.and_then(|place| draft.sounding_track(first_track + place));
            }
        }
        // A bed for nothing but LFE sends is there only while they sound.
        beds.retain(|bed| bed.channels.len() > 1 || bed.channels[0].track.is_some());
        beds
    }
}
