//! RDD 57, IAB Application Profile 1.

use soffit_scene::{Channel, UseCase, ZONE_SETS};

use super::{Check, FRAME, Subject, bed_shapes, shall, should};
use crate::element::{Bed, Element, Frame, Level, Object, Snap, Spread};

const OBJECTS: usize = 118;

pub(super) fn frame(frame: &Frame, first: &Frame, check: &mut Check) {
    let (sample_rate, rate) = (frame.timing.sample_rate, frame.timing.frame_rate);
    shall!(
        check,
        sample_rate == 48_000,
        FRAME,
        "RDD 57 8.1.1",
        "the sample rate is {sample_rate} Hz, not 48000"
    );
    shall!(
        check,
        (rate as u8) <= 5,
        FRAME,
        "RDD 57 8.1.2",
        "{rate} fps is not 24, 25, 30, 48, 50 or 60"
    );
    let stated = frame.max_rendered;
    shall!(
        check,
        stated <= 128,
        FRAME,
        "RDD 57 8.1.5",
        "MaxRendered is {stated}; at most 128 is allowed"
    );

    let beds = bed_shapes(frame);
    let channels: usize = beds.iter().map(|bed| bed.2.len()).sum();
    shall!(
        check,
        channels <= 10,
        FRAME,
        "RDD 57 8.1.3",
        "{channels} bed channels; at most 10 are allowed"
    );
    shall!(
        check,
        beds.len() <= 1,
        FRAME,
        "RDD 57 8.1.6",
        "{} beds; at most one is allowed",
        beds.len()
    );
    shall!(
        check,
        beds.len() <= 1,
        FRAME,
        "RDD 57 B7",
        "beds may not play together"
    );
    should!(
        check,
        !beds.is_empty(),
        FRAME,
        "RDD 57 6.2",
        "there is no bed, where a composition has 7.1DS or 9.1OH"
    );
    should!(
        check,
        beds == bed_shapes(first),
        FRAME,
        "RDD 57 6.2",
        "the bed differs from the first frame's, which some cinema checks refuse"
    );

    let objects = frame
        .elements
        .iter()
        .filter(|element| matches!(element, Element::Object(_)));
    let mut numbers: Vec<u32> = objects.filter_map(Element::number).collect();
    numbers.sort_unstable();
    let count = numbers.len();
    shall!(
        check,
        count <= OBJECTS,
        FRAME,
        "RDD 57 8.1.4",
        "{count} objects; at most {OBJECTS} are allowed"
    );
    shall!(
        check,
        count <= OBJECTS,
        FRAME,
        "RDD 57 O7",
        "more than {OBJECTS} objects play together"
    );
    let gapless = numbers.into_iter().eq(1..=count as u32);
    should!(
        check,
        gapless,
        FRAME,
        "RDD 57 O1",
        "objects are not numbered from 1 without gaps, which some cinema checks refuse"
    );

    for element in frame.descendants() {
        let subject = Some(element);
        let largest = element
            .references()
            .into_iter()
            .chain(element.audio_data_id())
            .max()
            .unwrap_or(0);
        shall!(
            check,
            largest <= 0xFFFF,
            subject,
            "RDD 57 IM4",
            "AudioDataID {largest} is above 65535"
        );
        let meta_id = element
            .number()
            .filter(|_| element.audio_data_id().is_none())
            .unwrap_or(0);
        shall!(
            check,
            meta_id <= 0xFFFF,
            subject,
            "RDD 57 IM5",
            "its MetaID is above 65535"
        );
        let forbidden = match element {
            Element::Bed(coded) => {
                bed(coded, subject, check);
                continue;
            }
            Element::Object(coded) => {
                object(coded, subject, check);
                continue;
            }
            Element::Dlc { .. } | Element::Pcm { .. } => continue,
            Element::Remap(_) => "RDD 57 B5",
            Element::Zone19(_) => "RDD 57 O3",
            Element::Unknown { .. } => "RDD 57 IM1",
            Element::AuthoringTool(_) => "RDD 57 IM2",
            Element::UserData { .. } => "RDD 57 IM3",
        };
        shall!(
            check,
            false,
            subject,
            forbidden,
            "this kind of element is not allowed"
        );
    }
}

fn always(use_case: Option<u8>) -> bool {
    use_case.is_none_or(|code| UseCase(code) == UseCase::ALWAYS)
}

fn bed(bed: &Bed, subject: Subject, check: &mut Check) {
    shall!(
        check,
        bed.children.is_empty(),
        subject,
        "RDD 57 B1",
        "it has child elements"
    );
    shall!(
        check,
        always(bed.use_case),
        subject,
        "RDD 57 B4",
        "it is meant for one kind of room only"
    );
    for coded in &bed.channels {
        let channel = Channel(coded.channel_id);
        let allowed = Channel::BED.contains(&channel);
        shall!(
            check,
            allowed,
            subject,
            "RDD 57 B2",
            "channel {channel} is not allowed"
        );
        shall!(
            check,
            allowed,
            subject,
            "RDD 57 6.2",
            "its soundfield is not 7.1DS or 9.1OH"
        );
        shall!(
            check,
            coded.gain == Level::Prefix0,
            subject,
            "RDD 57 B3",
            "channel {channel} has a gain"
        );
        shall!(
            check,
            coded.decor.is_none(),
            subject,
            "RDD 57 B6",
            "channel {channel} has decorrelation information"
        );
    }
}

fn object(object: &Object, subject: Subject, check: &mut Check) {
    shall!(
        check,
        object.meta_id as usize <= OBJECTS,
        subject,
        "RDD 57 O1",
        "its MetaID is above {OBJECTS}"
    );
    shall!(
        check,
        object.children.is_empty(),
        subject,
        "RDD 57 O1",
        "it has child elements"
    );
    shall!(
        check,
        always(object.use_case),
        subject,
        "RDD 57 O9",
        "it is meant for one kind of room only"
    );
    for pan in object.sub_blocks.iter().flatten() {
        shall!(
            check,
            !matches!(pan.snap, Snap::Within(_)),
            subject,
            "RDD 57 O2",
            "it has a snap tolerance"
        );
        // The first set has all zones on, which Profile 1 writes as no zone control.
        let in_table = pan.zones.is_none_or(|zones| {
            ZONE_SETS[1..]
                .iter()
                .any(|set| set.gains.map(|gain| Level::of_linear(gain, 1)) == zones)
        });
        shall!(
            check,
            in_table,
            subject,
            "RDD 57 O4",
            "its zone gains are none of the sets in Table 4"
        );
        shall!(
            check,
            pan.gain == Level::Prefix0,
            subject,
            "RDD 57 O5",
            "it has a gain"
        );
        shall!(
            check,
            matches!(pan.spread, Spread::OneD(_)),
            subject,
            "RDD 57 O6",
            "ObjectSpreadMode is not 2 (1D)"
        );
        shall!(
            check,
            !matches!(pan.decor, Level::Code(_)),
            subject,
            "RDD 57 O8",
            "it has a decorrelation coefficient"
        );
    }
}
