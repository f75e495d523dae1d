//! Core Audio's AudioChannelLabel, and the place that each has in a bed.

use soffit_scene::Channel;

use crate::formats::wav::places::Place;

/// The loudspeakers that a bed can hold, by Apple's short names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Label {
    L,
    R,
    C,
    Lfe,
    Lfe2,
    /// Left surround. Where it stands depends on the other surrounds.
    Ls,
    Rs,
    Lc,
    Rc,
    /// Centre surround.
    Cs,
    /// Left side surround, or left surround direct.
    Lsd,
    Rsd,
    /// Rear left surround.
    Rls,
    Rrs,
    /// Left wide.
    Lw,
    Rw,
    /// Top centre surround.
    Ts,
    /// Vertical height left, which is at the front.
    Vhl,
    Vhc,
    Vhr,
    /// Left top middle.
    Ltm,
    Rtm,
    /// Left top rear.
    Ltr,
    Ctr,
    Rtr,
}

impl Label {
    pub fn of_number(number: u32) -> Option<Self> {
        Some(match number {
            // The others are the left of matrix stereo, of binaural sound and of headphones.
            1 | 38 | 208 | 301 => Self::L,
            2 | 39 | 209 | 302 => Self::R,
            // The other is mono.
            3 | 42 => Self::C,
            4 => Self::Lfe,
            5 => Self::Ls,
            6 => Self::Rs,
            7 => Self::Lc,
            8 => Self::Rc,
            9 | 44 => Self::Cs,
            10 | 55 => Self::Lsd,
            11 | 56 => Self::Rsd,
            12 => Self::Ts,
            13 => Self::Vhl,
            14 => Self::Vhc,
            15 => Self::Vhr,
            16 | 52 => Self::Ltr,
            17 | 53 => Self::Ctr,
            18 | 54 => Self::Rtr,
            33 => Self::Rls,
            34 => Self::Rrs,
            35 => Self::Lw,
            36 => Self::Rw,
            37 => Self::Lfe2,
            49 => Self::Ltm,
            51 => Self::Rtm,
            _ => return None,
        })
    }

    /// Its place in a layout with these labels.
    pub fn place(self, layout: &[Self]) -> Place {
        use Channel as C;

        let has = |left, right| layout.contains(&left) || layout.contains(&right);
        let has_plain = has(Self::Ls, Self::Rs);
        let has_side = has(Self::Lsd, Self::Rsd);
        let has_rear = has(Self::Rls, Self::Rrs);
        let has_other_tops = has(Self::Vhl, Self::Vhr) || has(Self::Ltr, Self::Rtr);
        Place::Bed(match self {
            Self::L => C::L,
            Self::R => C::R,
            Self::C => C::C,
            Self::Lfe => C::LFE,
            Self::Lfe2 => C::LFE2,
            Self::Lc => C::LC,
            Self::Rc => C::RC,
            Self::Lw => C::LW,
            Self::Rw => C::RW,
            // Of two pairs of surrounds, the plain one stands where the other does not.
            Self::Ls if has_rear && !has_side => C::LSS,
            Self::Rs if has_rear && !has_side => C::RSS,
            Self::Ls if has_side && !has_rear => C::LRS,
            Self::Rs if has_side && !has_rear => C::RRS,
            Self::Lsd if has_plain || has_rear => C::LSS,
            Self::Rsd if has_plain || has_rear => C::RSS,
            Self::Rls if has_plain || has_side => C::LRS,
            Self::Rrs if has_plain || has_side => C::RRS,
            // A lone pair is that of 5.1, whatever it is called.
            Self::Ls | Self::Lsd | Self::Rls => C::LS,
            Self::Rs | Self::Rsd | Self::Rrs => C::RS,
            Self::Ts => C::TS,
            Self::Vhl => C::LTF,
            Self::Vhc => C::CH,
            Self::Vhr => C::RTF,
            Self::Ltm if has_other_tops => C::LTM,
            Self::Rtm if has_other_tops => C::RTM,
            // A lone pair overhead is that of 7.1.2.
            Self::Ltm => C::LTS,
            Self::Rtm => C::RTS,
            Self::Ltr => C::LTR,
            Self::Rtr => C::RTR,
            Self::Cs => return Place::Object([0.5, 1.0, 0.0]),
            Self::Ctr => return Place::Object([0.5, 1.0, 1.0]),
        })
    }
}

/// Whether a number is W, X, Y or Z, or a component in ACN order, numbered or not.
pub(super) fn is_ambisonic(number: u32) -> bool {
    matches!(number, 200..=203 | 500 | 0x2_0000..=0x3_FFFF)
}

/// Whether a number stands for an unused, a discrete or an unknown channel.
pub(super) fn says_nothing(number: u32) -> bool {
    matches!(number, 0 | 400 | 0x1_0000..=0x1_FFFF | u32::MAX)
}
