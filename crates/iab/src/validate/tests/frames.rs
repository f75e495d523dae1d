//! A valid frame, and the changes that the cases make to it.
//!
//! Changes that alter how much is rendered also put MaxRendered right, so that they break no rule
//! by accident.

use soffit_scene::{self as scene, Channel, FrameRate, Pan, Timing, Track, UseCase};

use crate::element::{Bed, BedChannel, Element, Frame, Level, Object, PanInfo, Remap, RemapRow};
use crate::field::NO_AUDIO;
use crate::{Coding, Encoder};

// The places of the valid frame's elements.
pub const BED: usize = 0;
pub const AUDIO: usize = 1;
pub const OBJECT: usize = 2;

/// The sub blocks of a frame at 24 or 23.976 fps.
const SUB_BLOCKS: usize = 8;

/// Use cases. No two of these apply to the same room, except that `ALWAYS` applies to all.
pub const ROOM_5_1: u8 = UseCase::SURROUND_5_1.0;
pub const ROOM_7_1: u8 = UseCase::SURROUND_7_1.0;
pub const ALWAYS: u8 = UseCase::ALWAYS.0;

/// Bed 0 with ten silent channels, audio 1, and object 1 that plays it. It has no preamble.
pub fn valid(coding: Coding) -> Frame {
    let timing = Timing {
        sample_rate: 48_000,
        frame_rate: FrameRate::Fps24,
    };
    let channels = Channel::BED.map(|channel| scene::BedChannel::new(channel, None));
    let mut bed = scene::Bed::new(0, channels.to_vec());
    // RDD 29 allows no other description.
    bed.description.content = scene::Content(0x05);
    let pans = vec![Pan::at([0.5, 0.5, 0.0]); SUB_BLOCKS];
    let scene = scene::Frame {
        tracks: vec![Track {
            id: 1,
            samples: vec![0.0; timing.frame_len(0)],
        }],
        beds: vec![bed],
        objects: vec![scene::Object::new(1, Some(1), pans)],
        annotations: Vec::new(),
    };
    let mut encoder = Encoder::new(timing, 24, coding).unwrap();
    let mut frame = encoder.push(scene).unwrap().unwrap();
    frame.preamble.clear();
    frame
}

pub fn bed(frame: &mut Frame) -> &mut Bed {
    match &mut frame.elements[BED] {
        Element::Bed(bed) => bed,
        element => panic!("{} is not the bed", element.name()),
    }
}

pub fn object(frame: &mut Frame) -> &mut Object {
    match &mut frame.elements[OBJECT] {
        Element::Object(object) => object,
        element => panic!("{} is not the object", element.name()),
    }
}

/// The first sub block of the object.
pub fn pan(frame: &mut Frame) -> &mut PanInfo {
    object(frame).sub_blocks[0].as_mut().unwrap()
}

/// What follows DLCSize.
pub fn dlc_data(frame: &mut Frame) -> &mut Vec<u8> {
    match &mut frame.elements[AUDIO] {
        Element::Dlc { data, .. } => data,
        element => panic!("{} is not DLC", element.name()),
    }
}

/// Gives the DLC audio another AudioDataID, and has the object refer to that.
pub fn renumber_audio(frame: &mut Frame, audio_data_id: u32) {
    let data = dlc_data(frame).clone();
    frame.elements[AUDIO] = Element::Dlc {
        audio_data_id,
        data,
    };
    object(frame).audio_data_id = audio_data_id;
}

/// Takes the audio out, so that it need not fit a changed format.
pub fn without_audio(frame: &mut Frame) -> &mut Frame {
    object(frame).audio_data_id = NO_AUDIO;
    frame.elements.remove(AUDIO);
    frame
}

pub fn recount(frame: &mut Frame) {
    frame.max_rendered = frame.count_rendered();
}

pub fn add(frame: &mut Frame, element: Element) {
    frame.elements.push(element);
    recount(frame);
}

pub fn add_to_bed(frame: &mut Frame, child: Element) {
    bed(frame).children.push(child);
    recount(frame);
}

pub fn add_to_object(frame: &mut Frame, child: Element) {
    object(frame).children.push(child);
}

/// Adds objects, numbered on from 2, until there are `count`.
pub fn fill_with_objects(frame: &mut Frame, count: u32) {
    for meta_id in 2..=count {
        add(frame, new_object(meta_id, ALWAYS, Vec::new()));
    }
}

pub fn set_bed_channels(frame: &mut Frame, channels: &[Channel]) {
    let silent = |channel: &Channel| BedChannel {
        channel_id: channel.0,
        audio_data_id: NO_AUDIO,
        gain: Level::Prefix0,
        decor: None,
    };
    bed(frame).channels = channels.iter().map(silent).collect();
    recount(frame);
}

/// A bed without channels.
pub fn new_bed(meta_id: u32, use_case: u8, children: Vec<Element>) -> Element {
    Element::Bed(Bed {
        meta_id,
        use_case: Some(use_case),
        channels: Vec::new(),
        children,
        ..bed(&mut valid(Coding::Pcm)).clone()
    })
}

/// A silent object.
pub fn new_object(meta_id: u32, use_case: u8, children: Vec<Element>) -> Element {
    Element::Object(Object {
        meta_id,
        audio_data_id: NO_AUDIO,
        use_case: Some(use_case),
        children,
        ..object(&mut valid(Coding::Pcm)).clone()
    })
}

/// A remap from the ten channels of the valid bed.
pub fn new_remap(meta_id: u32, use_case: u8, destinations: &[Channel]) -> Element {
    let source_channels = Channel::BED.len();
    let row = |channel: &Channel| RemapRow {
        channel_id: channel.0,
        gains: vec![Level::Prefix0; source_channels],
    };
    Element::Remap(Remap {
        meta_id,
        use_case,
        source_channels,
        destination_channels: destinations.len(),
        sub_blocks: unchanging(destinations.iter().map(row).collect()),
    })
}

pub fn new_zone19() -> Element {
    Element::Zone19(unchanging([Level::Prefix1; 19]))
}

pub fn new_authoring_tool() -> Element {
    Element::AuthoringTool(b"https://example.com/tool".to_vec())
}

pub fn new_user_data() -> Element {
    Element::UserData {
        user_id: *b"\x06\x0e\x2b\x34example.data",
        data: vec![1],
    }
}

/// An element whose ElementID is reserved.
pub fn new_unknown() -> Element {
    Element::Unknown {
        element_id: 0x99,
        data: Vec::new(),
    }
}

/// Sub blocks that all repeat the first.
fn unchanging<T: Clone>(values: T) -> Vec<Option<T>> {
    let mut sub_blocks = vec![None; SUB_BLOCKS];
    sub_blocks[0] = Some(values);
    sub_blocks
}
