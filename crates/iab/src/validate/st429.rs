//! The bitstream limits of ST 429-18.

use soffit_scene::{FrameRate, UseCase};

use super::{Check, FRAME, shall};
use crate::element::{Element, Frame};

const CLAUSE: &str = "ST 429-18";

/// The largest ElementSize of an IAFrame in a cinema track file.
pub fn frame_limit(rate: FrameRate) -> usize {
    18_750_000usize.div_ceil(rate.nominal() as usize)
}

/// Unless `alone`, the rules that RDD 57 has in a stricter form are left to it.
pub(super) fn frame(frame: &Frame, alone: bool, check: &mut Check) {
    let rate = frame.timing.frame_rate;
    shall!(
        check,
        frame.bits == 24,
        FRAME,
        CLAUSE,
        "the audio has {} bits, not 24",
        frame.bits
    );
    let (size, limit) = (frame.origin.element_size, frame_limit(rate));
    shall!(
        check,
        size <= limit,
        FRAME,
        CLAUSE,
        "it takes {size} bytes; at most {limit} are allowed at {rate} fps"
    );
    for element in &frame.elements {
        shall!(
            check,
            !matches!(element, Element::Pcm { .. }),
            Some(element),
            CLAUSE,
            "audio must be DLC"
        );
    }
    if !alone {
        return;
    }
    shall!(
        check,
        rate != FrameRate::Fps23_976,
        FRAME,
        CLAUSE,
        "23.976 fps is not allowed"
    );
    for element in frame.descendants() {
        let subject = Some(element);
        let allowed = !matches!(element, Element::UserData { .. } | Element::Unknown { .. });
        shall!(
            check,
            allowed,
            subject,
            CLAUSE,
            "this kind of element is not allowed"
        );
        let for_cinema = !matches!(element.use_case(), Some(UseCase(0x30..=0xFE)));
        shall!(
            check,
            for_cinema,
            subject,
            CLAUSE,
            "its use case is not a cinema's"
        );
        if let Element::Bed(bed) = element {
            shall!(
                check,
                bed.channels.iter().all(|channel| channel.channel_id < 0x80),
                subject,
                CLAUSE,
                "it has a channel that is not a cinema's"
            );
        }
    }
}
