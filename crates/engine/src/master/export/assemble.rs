//! Makes scene frames from the sources' tapes.

use soffit_link::Route;
use soffit_render::{Bus, Law};
use soffit_scene::{Channel, Frame, Object, Pan, Span, Track, sample};

use super::mix::MixCheck;
use super::tape::{SubBlock, Tape};
use crate::master::lineup::Lineup;
use crate::master::seat::Seat;
use crate::master::strip::Strip;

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
        Self { tape, seat, strip: Strip::default(), bed: None, left_out: None }
    }
}

pub(super) struct Assembler {
    lineup: Lineup,
    law: Law,
    beds: Vec<Bus>,
}

const BED_TRACKS: usize = Channel::BED.len();

impl Assembler {
    pub fn new(lineup: Lineup) -> Self {
        let beds = lineup
            .programme
            .roster
            .beds
            .iter()
            .map(|_| Bus::new(BED_TRACKS, lineup.programme.timing.sample_rate))
            .collect();
        Self { lineup, law: Law::new(&Channel::BED), beds }
    }

    /// Frame `index` of a capture that began at `start`. Every tape must have reached its end.
    pub fn frame(&mut self, lanes: &mut [Lane], start: i64, index: i64, check: &mut MixCheck) -> Frame {
        let (timing, roster) = (self.lineup.programme.timing, &self.lineup.programme.roster);
        let (origin, len, first_object) =
            (start + timing.frame_start(index), timing.frame_len(index), BED_TRACKS * self.beds.len());
        let mut tracks = vec![Vec::new(); first_object + roster.objects.len()];
        let mut pans = vec![vec![Pan::default(); timing.frame_rate.sub_blocks()]; roster.objects.len()];
        let mut put = |track: usize, at: usize, samples: &[f32]| {
            if !sample::is_silent(samples) {
                let track: &mut Vec<f32> = &mut tracks[track];
                track.resize(len, 0.0);
                track[at..at + samples.len()].copy_from_slice(samples);
            }
        };
        for (block, range) in timing.sub_blocks(index).enumerate() {
            self.beds.iter_mut().for_each(|bed| bed.begin(range.len()));
            let positions = origin + range.start as i64..origin + range.end as i64;
            for (source, Lane { tape, seat, strip, bed, left_out }) in lanes.iter_mut().enumerate() {
                let SubBlock { controls, sides } = tape.next_sub_block();
                let samples = |lane| tape.lane(lane, positions.clone());
                check.source(source, positions.start, [0, controls.right].map(samples), sides);
                (0..controls.lanes)
                    .filter(|_| seat.is_bed())
                    .for_each(|lane| check.bed(lane, positions.start, samples(lane)));
                let (placed, bed) =
                    (seat.refusal().is_none(), *bed.get_or_insert_with(|| self.lineup.bed_of(seat)));
                let has_room = match controls.route {
                    Route::Objects => controls.lfe == 0.0 || bed.is_some(),
                    _ => bed.is_some_and(|bed| roster.beds[bed].channels.len() == BED_TRACKS),
                };
                for lane in 0..controls.lanes {
                    let is_object = lane < controls.objects();
                    let object = seat
                        .numbers
                        .get(lane)
                        .and_then(|number| usize::from(*number).checked_sub(1))
                        .filter(|_| placed && is_object);
                    if let Some(object) = object {
                        pans[object][block] = controls.pan_of(lane);
                        put(first_object + object, range.start, samples(lane));
                    }
                    let unplaced = !placed || (is_object && object.is_none());
                    if (unplaced || !has_room)
                        && controls.pan.gain != 0.0
                        && !sample::is_silent(samples(lane))
                    {
                        left_out.get_or_insert((
                            positions.start,
                            if unplaced {
                                "it became an object"
                            } else {
                                "it first sent to the bed or the LFE"
                            },
                        ));
                    }
                }
                if let Some(bed) = bed.filter(|_| placed) {
                    strip.latch(&controls, &self.law);
                    strip.mix(samples, Span::whole(range.len()), &mut self.beds[bed]);
                }
            }
            self.beds
                .iter_mut()
                .flat_map(Bus::finish)
                .enumerate()
                .for_each(|(track, samples)| put(track, range.start, samples));
        }
        lanes.iter_mut().for_each(|lane| lane.tape.discard(origin + len as i64));
        self.describe(tracks, pans)
    }

    /// The frame of these tracks, of which the silent ones are empty.
    fn describe(&self, tracks: Vec<Vec<f32>>, pans: Vec<Vec<Pan>>) -> Frame {
        let (roster, sounding) = (&self.lineup.programme.roster, |index: usize| {
            (!tracks[index].is_empty()).then_some(index as u32 + 1)
        });
        let mut beds = roster.beds.clone();
        for (index, bed) in beds.iter_mut().enumerate() {
            let track =
                |channel| sounding(BED_TRACKS * index + Channel::BED.iter().position(|&own| own == channel)?);
            bed.channels.iter_mut().for_each(|own| own.track = track(own.channel));
        }
        // A bed for nothing but LFE sends is there only while they sound.
        beds.retain(|bed| bed.channels.len() > 1 || bed.channels[0].track.is_some());
        let objects = roster.objects.iter().zip(pans).zip(BED_TRACKS * roster.beds.len()..).map(
            |(((&number, description), pans), track)| Object {
                description: description.clone(),
                ..Object::new(number, sounding(track), pans)
            },
        );
        let objects = objects.collect();
        let tracks = (1..)
            .zip(tracks)
            .filter(|own| !own.1.is_empty())
            .map(|(id, samples)| Track { id, samples })
            .collect();
        Frame { beds, objects, tracks, annotations: Vec::new() }
    }
}
