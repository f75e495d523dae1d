//! One audioBlockFormat as pan values.

use std::ops::Range;

use soffit_scene::{Channel, Pan};

use super::listening::Listening;
use super::node::{Node, parse_number};
use super::polar;
use super::zone::ExcludedZone;
use crate::speakers::{self, Direction};
use crate::zones::ZONE_SPEAKERS;

/// A coordinate of the scene within this range is in the room, but for rounding.
const IN_ROOM: Range<f64> = -1e-4..1.0001;
/// The azimuthRange of a polar block's divergence, where it gives none.
const DEFAULT_AZIMUTH_RANGE: f64 = 45.0;
/// The azimuth of a front corner of the room, where X is -1.
const CORNER_AZIMUTH: f64 = 30.0;

/// What a block says that the scene has no exact place for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Remark {
    Polar,
    Outside,
    Divergence,
    ScreenLock,
    OffLabel,
}

impl Remark {
    pub fn text(self) -> &'static str {
        match self {
            Self::Polar => {
                "polar positions and sizes are converted to the room by BS.2127 section 10"
            }
            Self::Outside => "a position below ear height or outside the room is moved to its edge",
            Self::Divergence => "objectDivergence becomes spread from left to right",
            Self::ScreenLock => "screenEdgeLock is not applied",
            Self::OffLabel => {
                "a loudspeaker's position is not that of its speakerLabel, and only the label is kept"
            }
        }
    }

    /// Whether it holds for an object, or else for a bed channel, which has a label and no position.
    pub fn holds_for(self, is_object: bool) -> bool {
        match self {
            Self::Polar | Self::Outside | Self::Divergence => is_object,
            Self::ScreenLock => true,
            Self::OffLabel => !is_object,
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Block {
    /// Seconds from the start of its object.
    pub start: f64,
    pub end: Option<f64>,
    /// How many seconds it takes to get to its values from those before.
    pub ramp: f64,
    pub pan: Pan,
    /// For DirectSpeakers, the bed channel, if IAB has one for it.
    pub speaker: Option<Channel>,
    pub listening: Listening,
    pub remarks: Vec<Remark>,
}

impl Block {
    /// A loudspeaker of the common definitions.
    pub fn of_common_speaker(label: &str) -> Self {
        let mut block = Self {
            speaker: speakers::channel_of_label(label),
            ..Self::default()
        };
        let direction = speakers::direction_of_label(label).unwrap_or_default();
        block.place(polar::position(direction, 1.0));
        block
    }

    pub fn read(node: &Node) -> Result<Self, String> {
        let start = node.attribute_seconds("rtime")?.unwrap_or(0.0);
        let duration = node.attribute_seconds("duration")?;
        // Without a jump, an object takes the whole block to get there.
        let ramp = match node.flag("jumpPosition") {
            Some(jump) => jump.attribute_seconds("interpolationLength")?,
            None => duration,
        };
        let mut block = Self {
            start,
            end: duration.map(|duration| start + duration),
            ramp: ramp.unwrap_or(0.0),
            ..Self::default()
        };
        block.pan.gain = node.gain()?;
        let diffuse = node.child_number("diffuse")?.unwrap_or(0.0);
        block.pan.decorrelation = diffuse.clamp(0.0, 1.0) as f32;
        block.read_position_and_size(node)?;
        block.pan.snap = snap_distance(node)?;
        block.read_zones(node)?;

        let positions = node.peek_children("position");
        let locks = positions.filter_map(|position| position.attribute("screenEdgeLock"));
        if locks.count() > 0 {
            block.remarks.push(Remark::ScreenLock);
        }
        block.listening = Listening::read(node);
        Ok(block)
    }

    fn read_position_and_size(&mut self, node: &Node) -> Result<(), String> {
        let mut size = [
            extent(node, "width")?,
            extent(node, "depth")?,
            extent(node, "height")?,
        ];
        let stated_direction = stated_direction(node)?;
        self.speaker = speaker_labels(node)
            .find_map(speakers::channel_of_label)
            .or(stated_direction.and_then(speakers::channel_in_direction));
        if let Some(direction) = stated_direction
            && let Some(speaker) = self.speaker
            && !speaker.is_lfe()
            && speakers::channel_in_direction(direction) != Some(speaker)
        {
            self.remarks.push(Remark::OffLabel);
        }
        let direction = stated_direction
            .or_else(|| speaker_labels(node).find_map(speakers::direction_of_label));

        let x = coordinate(node, "X")?;
        let y = coordinate(node, "Y")?;
        if let (Some(x), Some(y)) = (x, y) {
            let z = coordinate(node, "Z")?.unwrap_or(0.0);
            self.place([x, y, z]);
        } else if let Some(direction) = direction {
            let distance = coordinate(node, "distance")?.unwrap_or(1.0);
            self.remarks.push(Remark::Polar);
            self.place(polar::position(direction, distance));
            size = polar::size(direction, size);
        } else if self.speaker.is_none() {
            return Err("a block has no position".into());
        }

        if let Some(width) = divergence_width(node, stated_direction.is_some())? {
            self.remarks.push(Remark::Divergence);
            size[0] = size[0].max(width);
        }
        self.pan.spread = size.map(|extent| extent.min(1.0) as f32);
        Ok(())
    }

    /// Takes a position in ADM's cube, where X and Y run from -1 to 1 and the screen is at Y = 1.
    fn place(&mut self, [x, y, z]: [f64; 3]) {
        let position = [(x + 1.0) / 2.0, (1.0 - y) / 2.0, z];
        self.pan.position = position.map(|value| value.clamp(0.0, 1.0) as f32);
        if !position.iter().all(|value| IN_ROOM.contains(value)) {
            self.remarks.push(Remark::Outside);
        }
    }

    /// Turns off each zone whose loudspeaker lies in an excluded region.
    fn read_zones(&mut self, node: &Node) -> Result<(), String> {
        let exclusions = node.children_named("zoneExclusion");
        for zone in exclusions.flat_map(|exclusion| exclusion.children_named("zone")) {
            let excluded = ExcludedZone::read(zone)?;
            for (gain, speaker) in self.pan.zones.iter_mut().zip(&ZONE_SPEAKERS) {
                if excluded.contains(speaker) {
                    *gain = 0.0;
                }
            }
        }
        Ok(())
    }
}

fn extent(block: &Node, name: &'static str) -> Result<f64, String> {
    Ok(block.child_number(name)?.unwrap_or(0.0).max(0.0))
}

fn coordinate(block: &Node, name: &str) -> Result<Option<f64>, String> {
    for position in block.peek_children("position") {
        // A loudspeaker may also give the bounds within which it can stand.
        let is_bound = position.peek_attribute("bound").is_some();
        let coordinate = position.peek_attribute("coordinate").unwrap_or_default();
        if is_bound || coordinate.eq_ignore_ascii_case(name) {
            position.mark_used();
            position.pass_over("coordinate");
        }
        if !is_bound && coordinate.eq_ignore_ascii_case(name) {
            return Ok(Some(parse_number(position.text(), name)?));
        }
    }
    Ok(None)
}

/// The direction that a block gives in polar coordinates.
fn stated_direction(block: &Node) -> Result<Option<Direction>, String> {
    let Some(azimuth) = coordinate(block, "azimuth")? else {
        return Ok(None);
    };
    let elevation = coordinate(block, "elevation")?.unwrap_or(0.0);
    Ok(Some(Direction { azimuth, elevation }))
}

/// Its speakerLabels, without any URN before them.
fn speaker_labels(block: &Node) -> impl Iterator<Item = &str> {
    block
        .children_named("speakerLabel")
        .filter_map(|label| label.text().rsplit(':').next())
}

/// The width that stands in for a block's divergence, if it has any.
fn divergence_width(block: &Node, is_polar: bool) -> Result<Option<f64>, String> {
    let Some(divergence) = block.child("objectDivergence") else {
        return Ok(None);
    };
    let amount = parse_number(divergence.text(), "objectDivergence")?;
    let default_angle = if is_polar { DEFAULT_AZIMUTH_RANGE } else { 0.0 };
    let angle = divergence
        .attribute_number("azimuthRange")?
        .unwrap_or(default_angle);
    let range = divergence
        .attribute_number("positionRange")?
        .unwrap_or(angle / CORNER_AZIMUTH);
    Ok((amount * range > 0.0).then(|| amount.sqrt() * range))
}

/// How far an object snaps to a loudspeaker, if it does.
fn snap_distance(block: &Node) -> Result<Option<f32>, String> {
    let Some(lock) = block.flag("channelLock") else {
        return Ok(None);
    };
    let distance = match lock.attribute_number("maxDistance")? {
        // ADM's cube is twice as wide as the scene's.
        Some(distance) => (distance / 2.0).clamp(0.0, 1.0) as f32,
        None => 1.0,
    };
    Ok(Some(distance))
}
