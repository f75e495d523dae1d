//! Where the channels of a plain WAV file go.

use soffit_render::Layout;
use soffit_scene::{Channel, Position};

/// Where one channel goes.
#[derive(Clone, Copy)]
pub(in crate::formats) enum Place {
    Bed(Channel),
    /// A bed has no channel for it.
    Object(Position),
}

/// The bits of a channel mask that stand for a loudspeaker.
const MASK_BITS: u32 = 18;
const BACK_PAIR: u32 = 0x30;
const SIDE_PAIR: u32 = 0x600;

/// The places that an extensible file's mask gives its channels, if it has one for each.
pub(in crate::formats) fn from_mask(mask: u32, count: usize) -> Option<Vec<Place>> {
    use Channel as C;
    use Place::{Bed, Object};

    if (mask.count_ones() as usize) < count || mask >> MASK_BITS != 0 {
        return None;
    }
    // With only one pair of surrounds, whether back or side, they are those of 5.1.
    let has_both_pairs = mask & BACK_PAIR != 0 && mask & SIDE_PAIR != 0;
    let surround = |of_7_1, of_5_1| Bed(if has_both_pairs { of_7_1 } else { of_5_1 });
    let by_bit: [Place; MASK_BITS as usize] = [
        Bed(C::L),
        Bed(C::R),
        Bed(C::C),
        Bed(C::LFE),
        surround(C::LRS, C::LS),
        surround(C::RRS, C::RS),
        Bed(C::LC),
        Bed(C::RC),
        Object([0.5, 1.0, 0.0]), // back centre
        surround(C::LSS, C::LS),
        surround(C::RSS, C::RS),
        Bed(C::TS),
        Bed(C::LTF),
        Bed(C::CH),
        Bed(C::RTF),
        Bed(C::LTR),
        Object([0.5, 1.0, 1.0]), // top back centre
        Bed(C::RTR),
    ];
    let set_bits = (0..by_bit.len()).filter(|bit| (mask >> bit) & 1 == 1);
    Some(set_bits.take(count).map(|bit| by_bit[bit]).collect())
}

/// The usual order of so many channels, if there is one.
pub(in crate::formats) fn usual_order(count: usize) -> Option<&'static [Channel]> {
    use Channel as C;

    Some(match count {
        1 => &[C::C],
        2 => &[C::L, C::R],
        3 => &[C::L, C::R, C::C],
        4 => &[C::L, C::R, C::LS, C::RS],
        5 => &[C::L, C::R, C::C, C::LS, C::RS],
        6 => Layout::L5_1.speakers(),
        8 => Layout::L7_1.speakers(),
        10 => Layout::L7_1_2.speakers(),
        12 => Layout::L7_1_4.speakers(),
        16 => Layout::L9_1_6.speakers(),
        _ => return None,
    })
}

/// The words by which a note says that the order of a file's channels is a guess.
pub(in crate::formats) const ORDER_IS_ASSUMED: &str = "order is assumed";

/// The note for a file of so many channels that is read in the usual order.
pub(in crate::formats) fn assumed_order_note(count: usize) -> &'static str {
    if super::ambisonics::is_full_sphere(count) {
        "the file has no channel mask, so this order is assumed. If it is ambisonics (ambiX or FuMa), that is wrong: decode it to loudspeakers first"
    } else {
        "the file has no channel mask, so this order is assumed"
    }
}
