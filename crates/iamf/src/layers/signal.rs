//! The channels that layers store, and how a larger layout's are mixed into a smaller one's (7.2).

use soffit_scene::Channel;

use crate::Layout;

/// What a channel is among the down-mixes. The left of 2.0, say, is not the left of 5.1, since it
/// also holds the centre and a surround. A number counts the channels at ear height, or overhead.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Mono,
    /// L2 and R2.
    Front2,
    /// L3 and R3.
    Front3,
    /// L5 and R5, which are also L7 and R7.
    Front5,
    /// Ls5 and Rs5.
    Surround,
    /// Lss7 and Rss7.
    Side,
    /// Lrs7 and Rrs7.
    Rear,
    /// Ltf3 and Rtf3, the tops of 3.1.2.
    Top3,
    /// Ltf2 and Rtf2.
    Top2,
    /// Ltf4 and Rtf4.
    Top4,
    /// Ltb4 and Rtb4.
    TopBack,
    Centre,
    /// A channel that is never mixed, such as the LFE.
    Unmixed(Channel),
}

/// One channel of a down-mix.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Signal {
    pub role: Role,
    /// Whether it is the right one of a pair. A channel by itself is not.
    pub is_right: bool,
}

impl Signal {
    pub const MONO: Self = Self::left(Role::Mono);
    pub const CENTRE: Self = Self::left(Role::Centre);
    pub const L2: Self = Self::left(Role::Front2);
    pub const R2: Self = Self {
        role: Role::Front2,
        is_right: true,
    };

    const fn left(role: Role) -> Self {
        Self {
            role,
            is_right: false,
        }
    }

    /// The signal of another role, on the same side.
    pub fn with_role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    /// Its bit among the output_gain_flags (3.6.2), or 0 if it has none.
    pub fn output_gain_flag(self) -> u16 {
        let left_flag = match self.role {
            Role::Mono | Role::Front2 | Role::Front3 => 0b10_0000,
            Role::Surround => 0b00_1000,
            Role::Top2 | Role::Top3 | Role::Top4 => 0b00_0010,
            _ => 0,
        };
        if self.is_right {
            left_flag >> 1
        } else {
            left_flag
        }
    }

    /// The bit of a demixed signal among the recon_gain_flags (3.8.3).
    pub fn recon_gain_index(self) -> usize {
        let [left, right] = match self.role {
            // The centre lies between these two.
            Role::Front2 | Role::Front3 => [0, 2],
            Role::Surround => [3, 4],
            Role::Top2 => [5, 6],
            Role::Rear => [7, 8],
            // The top backs are the only others that are ever demixed.
            _ => [9, 10],
        };
        if self.is_right { right } else { left }
    }
}

/// The signal of each channel of a layout.
pub(super) fn signals_of(layout: Layout) -> Vec<Signal> {
    let shape = layout.shape();
    let signal_of = |&channel: &Channel| {
        let role = match channel {
            Channel::C if shape.ear_height == 1 => Role::Mono,
            Channel::C => Role::Centre,
            Channel::L | Channel::R if shape.ear_height == 2 => Role::Front2,
            Channel::L | Channel::R if shape.ear_height == 3 => Role::Front3,
            Channel::L | Channel::R => Role::Front5,
            Channel::LS | Channel::RS => Role::Surround,
            Channel::LSS | Channel::RSS => Role::Side,
            Channel::LRS | Channel::RRS => Role::Rear,
            Channel::LTF | Channel::RTF if shape.ear_height == 3 => Role::Top3,
            Channel::LTF | Channel::RTF if shape.overhead == 2 => Role::Top2,
            Channel::LTF | Channel::RTF => Role::Top4,
            Channel::LTR | Channel::RTR => Role::TopBack,
            _ => Role::Unmixed(channel),
        };
        // A position runs from 0 at the left wall to 1 at the right.
        let is_right = channel.position().is_some_and(|[x, _, _]| x > 0.5);
        Signal { role, is_right }
    };
    layout.channels().iter().map(signal_of).collect()
}

/// The channel group of a layer: the signals that it stores because they cannot be demixed from
/// the layer below it (3.6.2).
pub(super) fn channel_group(layout: Layout, below: Option<Layout>) -> Vec<Signal> {
    let mut group = signals_of(layout);
    let Some(below) = below.map(Layout::shape) else {
        return group;
    };
    let newly_reaches = |count| below.ear_height < count && count <= layout.shape().ear_height;
    group.retain(|signal| match signal.role {
        Role::Centre => newly_reaches(3),
        Role::Front5 => newly_reaches(5),
        Role::Side => newly_reaches(7),
        Role::Unmixed(_) => below.lfe == 0,
        Role::Top4 => below.overhead < 4,
        Role::Top2 | Role::Top3 | Role::TopBack => below.overhead == 0,
        Role::Mono | Role::Front2 | Role::Front3 | Role::Surround | Role::Rear => false,
    });
    // After mono only the left is stored, and the right is demixed.
    if newly_reaches(2) {
        group.push(Signal::L2);
    }
    group
}
