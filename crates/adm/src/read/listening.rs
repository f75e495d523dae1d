//! What the XML asks of headphones: `headphoneVirtualise` and `headLocked` (BS.2076 sections 9.4 and 9.5).

use soffit_scene::{HeadTracking, Headphones, SoundSettings};

use super::node::{Node, parse_flag};

const CHANGES: &str = "it changes over time, and only its first value is kept";
const CONFLICTS: &str = "the dbmd chunk says otherwise, and that is kept instead";

/// What a block or an audioObject says. `None` is what it leaves unsaid.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(super) struct Listening {
    is_bypassed: Option<bool>,
    is_head_locked: Option<bool>,
}

/// A setting that cannot be kept, as the XML spells it, and why.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Loss {
    pub setting: &'static str,
    pub reason: &'static str,
}

impl Listening {
    pub fn read(node: &Node) -> Self {
        let virtualise = node.child("headphoneVirtualise");
        Self {
            is_bypassed: virtualise.and_then(|child| child.attribute_if("bypass", parse_flag)),
            is_head_locked: node.child_flag("headLocked"),
        }
    }

    /// This, with the `fallback` for what it leaves unsaid.
    pub fn or(self, fallback: Self) -> Self {
        Self {
            is_bypassed: self.is_bypassed.or(fallback.is_bypassed),
            is_head_locked: self.is_head_locked.or(fallback.is_head_locked),
        }
    }

    /// Adds what an audioObject and its `blocks` say to a track's settings from the `dbmd` chunk.
    /// Those come first, since they are what players of the profile obey.
    pub fn apply(self, blocks: &[Self], settings: &mut SoundSettings) -> Vec<Loss> {
        let first = blocks.first().map_or(self, |block| block.or(self));
        let mut losses = Vec::new();
        let mut lose_if = |is_lost, setting, reason| {
            if is_lost {
                losses.push(Loss { setting, reason });
            }
        };
        let changes = |field: fn(Self) -> Option<bool>| {
            let is_set = |listening| field(listening) == Some(true);
            let mut blocks = blocks.iter();
            blocks.any(|block| is_set(block.or(self)) != is_set(first))
        };

        if settings.headphones == Headphones::NotIndicated && first.is_bypassed == Some(true) {
            settings.headphones = Headphones::Stereo;
        }
        let is_bypassed = settings.headphones == Headphones::Stereo;
        let setting = "headphoneVirtualise";
        lose_if(first.is_bypassed == Some(!is_bypassed), setting, CONFLICTS);
        lose_if(changes(|said| said.is_bypassed), setting, CHANGES);

        let is_unsaid = settings.head_tracking == HeadTracking::NotIndicated;
        if is_unsaid && first.is_head_locked == Some(true) {
            settings.head_tracking = HeadTracking::Head;
        }
        let is_locked = settings.head_tracking == HeadTracking::Head;
        let setting = "headLocked";
        lose_if(first.is_head_locked == Some(!is_locked), setting, CONFLICTS);
        lose_if(changes(|said| said.is_head_locked), setting, CHANGES);
        losses
    }
}
