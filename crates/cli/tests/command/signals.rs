//! Audio and scenes that several tests start from.

use std::f64::consts::TAU;

use soffit_scene::{
    Bed, BedChannel, Channel, Content, Frame, FrameRate, Object, Pan, Timing, Track, sample,
};

pub const TIMING: Timing = Timing {
    sample_rate: 48_000,
    frame_rate: FrameRate::Fps24,
};
/// The samples in a frame of that timing.
pub const FRAME_LEN: usize = 2000;
/// The sub blocks in a frame of that timing.
pub const SUB_BLOCKS: usize = 8;

/// A sine on the 24-bit grid.
pub fn tone(hertz: f64, sample_rate: u32, len: usize, level: f64) -> Vec<f32> {
    let mut samples = Vec::with_capacity(len);
    for index in 0..len {
        let phase = TAU * hertz * index as f64 / f64::from(sample_rate);
        samples.push((level * phase.sin()) as f32);
    }
    sample::round(&mut samples, 24);
    samples
}

/// The largest difference between two signals, as far as both go.
pub fn largest_difference(first: &[f32], second: &[f32]) -> f32 {
    let pairs = first.iter().zip(second);
    pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f32::max)
}

/// A 7.1.2 bed on ten tracks in a row.
pub fn full_bed(first_track: u32) -> Bed {
    let mut channels = Vec::new();
    for (channel, track) in Channel::BED.into_iter().zip(first_track..) {
        channels.push(BedChannel::new(channel, Some(track)));
    }
    Bed::new(1, channels)
}

/// Twelve frames of a 7.1.2 bed and so many objects. The first object is the dialogue "Anchor",
/// and the second crosses the front wall. Track n is a sine of 100 n Hz.
pub fn broadcast_scene(object_count: u32) -> Vec<Frame> {
    const FRAMES: usize = 12;
    const BED_TRACKS: u32 = 10;
    let blank = Frame {
        beds: vec![full_bed(1)],
        ..Frame::default()
    };
    let mut frames = vec![blank; FRAMES];
    for id in 1..=BED_TRACKS + object_count {
        let whole = tone(100.0 * f64::from(id), 48_000, FRAMES * FRAME_LEN, 0.02);
        for (frame, samples) in frames.iter_mut().zip(whole.chunks(FRAME_LEN)) {
            let samples = samples.to_vec();
            frame.tracks.push(Track { id, samples });
        }
    }
    for (index, frame) in frames.iter_mut().enumerate() {
        for id in 1..=object_count {
            let mut pans = vec![Pan::at([0.5, 0.0, 0.0]); SUB_BLOCKS];
            if id == 2 {
                for (block, pan) in (index * SUB_BLOCKS..).zip(&mut pans) {
                    pan.position[0] = block as f32 / (FRAMES * SUB_BLOCKS) as f32;
                }
            }
            let mut object = Object::new(id, Some(BED_TRACKS + id), pans);
            if id == 1 {
                object.description.content = Content::DIALOGUE;
                object.description.name = Some("Anchor".into());
            }
            frame.objects.push(object);
        }
    }
    frames
}
