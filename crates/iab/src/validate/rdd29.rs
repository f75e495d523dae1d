//! RDD 29. Its syntax is that of ST 2098-2 with many fields reserved at a fixed value.

use soffit_scene::{Channel, FrameRate};

use super::{Check, FRAME, Subject, shall, should};
use crate::element::{Bed, Element, Frame, Level, Object, Snap, Spread};

pub(super) fn frame(frame: &Frame, check: &mut Check) {
    shall!(
        check,
        frame.bits == 24,
        FRAME,
        "RDD 29 5.2.3",
        "the audio has {} bits, not 24",
        frame.bits
    );
    let whole = frame.timing.frame_rate != FrameRate::Fps23_976;
    shall!(
        check,
        whole,
        FRAME,
        "RDD 29 5.2.4",
        "23.976 fps is not allowed"
    );
    for element in &frame.elements {
        let subject = Some(element);
        match element {
            Element::Bed(coded) => bed(coded, subject, check),
            Element::Object(coded) => object(coded, subject, check),
            Element::Dlc { .. } => {}
            Element::Pcm { .. } => {
                shall!(
                    check,
                    false,
                    subject,
                    "RDD 29 5.1.1",
                    "decoders skip PCM, so it would be silent"
                )
            }
            Element::AuthoringTool(_) => {
                shall!(
                    check,
                    false,
                    subject,
                    "RDD 29 5.1.1",
                    "its ElementID is reserved"
                )
            }
            _ => should!(
                check,
                false,
                subject,
                "RDD 29 5.1.1",
                "its ElementID is not defined, so decoders skip it"
            ),
        }
    }
}

fn bed(bed: &Bed, subject: Subject, check: &mut Check) {
    const SYNTAX: &str = "RDD 29 4.3";
    shall!(
        check,
        bed.use_case.is_none(),
        subject,
        SYNTAX,
        "ConditionalBed is not 0"
    );
    shall!(
        check,
        bed.channels.len() == 10,
        subject,
        SYNTAX,
        "it has {} channels, not 10",
        bed.channels.len()
    );
    let fixed = bed.description.kinds == 0x05 && bed.description.text.is_none();
    shall!(
        check,
        fixed,
        subject,
        SYNTAX,
        "its AudioDescription is not the fixed value 0x05"
    );
    shall!(
        check,
        bed.children.is_empty(),
        subject,
        SYNTAX,
        "it has child elements"
    );
    for coded in &bed.channels {
        let channel = Channel(coded.channel_id);
        shall!(
            check,
            channel <= Channel::LFE,
            subject,
            "RDD 29 5.3.3",
            "channel {channel} is not allowed"
        );
        let plain = coded.gain == Level::Prefix0 && coded.decor.is_none();
        shall!(
            check,
            plain,
            subject,
            SYNTAX,
            "channel {channel} has a gain or decorrelation information"
        );
    }
}

fn object(object: &Object, subject: Subject, check: &mut Check) {
    const SYNTAX: &str = "RDD 29 4.4";
    shall!(
        check,
        object.use_case == Some(0xFF),
        subject,
        SYNTAX,
        "it lacks the fixed value 0x7FE (use case 0xFF)"
    );
    shall!(
        check,
        object.children.is_empty(),
        subject,
        SYNTAX,
        "it has child elements"
    );
    for pan in object.sub_blocks.iter().flatten() {
        shall!(
            check,
            pan.gain == Level::Prefix0,
            subject,
            SYNTAX,
            "it has a gain"
        );
        shall!(
            check,
            !matches!(pan.snap, Snap::Within(_)),
            subject,
            SYNTAX,
            "it has a snap tolerance"
        );
        let on_or_off = !pan
            .zones
            .iter()
            .flatten()
            .any(|zone| matches!(zone, Level::Code(_)));
        shall!(
            check,
            on_or_off,
            subject,
            "RDD 29 5.4.7",
            "a zone gain is neither 0 nor 1"
        );
        let equal = matches!(pan.spread, Spread::LowResolution(_) | Spread::OneD(_));
        shall!(
            check,
            equal,
            subject,
            "RDD 29 5.4.8",
            "ObjectSpreadMode is neither 0 nor 2"
        );
    }
}
