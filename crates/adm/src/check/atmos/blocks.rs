//! The blocks that the profile allows.

use soffit_scene::{Channel, ZONE_SETS};

use super::{lacks, requires};
use crate::check::log::{Place, shortened};
use crate::check::model::Element;
use crate::check::rules::Rule;
use crate::check::values::{self, number};
use crate::check::xml::Node;
use crate::zones::{self, Region};
use crate::{profile, speakers};

/// Real files round the ramp to five decimals or to six.
const RAMP_TOLERANCE: f64 = 5e-6;
const COORDINATE_TOLERANCE: f64 = 1e-4;
/// The profile puts the LFE under the left loudspeaker.
const LFE_POSITION: [f64; 3] = [-1.0, 1.0, -1.0];
/// Programs put the surrounds of 5.1 in the corners, or at 110 degrees.
const SURROUND_YS: [f64; 2] = [-1.0, -0.36397];
/// The one zone of the profile that the scene has no place for.
const BOTTOM_ZONE: Region = Region {
    name: "ZB",
    x: -1.0..=1.0,
    y: -1.0..=1.0,
    z: -1.0..=-0.4995,
};

pub(in crate::check) fn check_object_block(block: Node, is_first: bool, place: &mut Place) {
    for name in ["rtime", "duration"] {
        if block.attribute(name).is_none() {
            requires(name, place);
        }
    }
    let mut sizes = [None; 3];
    let mut has_jump = false;
    for child in block.children() {
        match child.name() {
            "cartesian" | "gain" => {}
            "position" => forbid_attribute(child, "screenEdgeLock", place),
            "channelLock" => forbid_attribute(child, "maxDistance", place),
            "jumpPosition" => {
                has_jump = true;
                check_ramp(child, is_first, place);
            }
            "width" => sizes[0] = number(child.text()),
            "depth" => sizes[1] = number(child.text()),
            "height" => sizes[2] = number(child.text()),
            "diffuse" => {
                if number(child.text()).is_some_and(|value| value > 0.0 && value < 1.0) {
                    place.add(Rule::ProfileDiffuse, "", "diffuse must be 0 or 1");
                }
            }
            "importance" => check_importance(child, block, place),
            "zoneExclusion" => {
                for zone in child.children() {
                    check_zone(zone, place);
                }
            }
            name => lacks(name, place),
        }
    }
    if !has_jump {
        requires("jumpPosition", place);
    }
    if coordinate_node(block, "azimuth").is_some() {
        lacks("a polar position", place);
    }
    if sizes != [sizes[0]; 3] {
        let message = "width, depth and height must be equal, or all be left out";
        place.add(Rule::ProfileSize, "", message);
    }
}

fn forbid_attribute(node: Node, name: &str, place: &mut Place) {
    if node.attribute(name).is_some() {
        lacks(name, place);
    }
}

fn check_ramp(jump: Node, is_first: bool, place: &mut Place) {
    // The first block has nothing to ramp from.
    let wanted = if is_first { 0.0 } else { profile::RAMP };
    let ramp = values::seconds(jump, "interpolationLength");
    if !values::is_set(jump) || ramp.is_none_or(|ramp| (ramp - wanted).abs() > RAMP_TOLERANCE) {
        let message = format!("jumpPosition must be 1, with an interpolationLength of {wanted}");
        place.add(Rule::ProfileRamp, "", message);
    }
}

fn check_importance(importance: Node, block: Node, place: &mut Place) {
    let is_silent = |gain: Node| {
        let is_linear = gain
            .attribute("gainUnit")
            .is_none_or(|unit| unit == "linear");
        (is_linear && number(gain.text()) == Some(0.0)) || gain.text() == "-inf"
    };
    if number(importance.text()) == Some(0.0) && !block.child("gain").is_some_and(is_silent) {
        let message = "an importance of 0 marks an inactive object, and needs a gain of 0";
        place.add(Rule::ProfileImportance, "", message);
    }
}

fn check_zone(zone: Node, place: &mut Place) {
    let has = |name: &str, wanted: &f64| {
        let value = zone.attribute(name).and_then(number);
        value.is_some_and(|value| is_near(value, *wanted))
    };
    let is_this = |region: &Region| {
        region.name == zone.text()
            && (has("minX", region.x.start()) && has("maxX", region.x.end()))
            && (has("minY", region.y.start()) && has("maxY", region.y.end()))
            && (has("minZ", region.z.start()) && has("maxZ", region.z.end()))
    };
    let mut regions = (0..ZONE_SETS.len()).flat_map(zones::excluded_regions);
    if !regions.any(is_this) && !is_this(&BOTTOM_ZONE) {
        let name = shortened(zone.text());
        let message =
            format!("the zone \"{name}\" lacks the name or the bounds of one of the profile's");
        place.add(Rule::ProfileZone, "", message);
    }
}

pub(in crate::check) fn check_speaker_block(
    block: Node,
    channel: &Element,
    is_first: bool,
    place: &mut Place,
) {
    if !is_first {
        return lacks("a second block in a bed channel", place);
    }
    forbid_attribute(block, "rtime", place);
    forbid_attribute(block, "duration", place);
    for name in ["headLocked", "headphoneVirtualise"] {
        if block.child(name).is_some() {
            lacks(name, place);
        }
    }
    let Some(label) = &channel.speaker_label else {
        return requires("speakerLabel", place);
    };
    let speaker = speakers::channel_of_label(label).filter(|_| label.starts_with("RC_"));
    let Some(speaker) = speaker else {
        let message = format!("its speakerLabel {label} is not one of the profile's, such as RC_L");
        return place.add(Rule::ProfileSpeaker, "label", message);
    };
    let name = speakers::room_centric_name(speaker);
    if channel.name.as_ref() != Some(&name) {
        let message = format!("the channel of {label} must be named {name}");
        place.add(Rule::ProfileSpeaker, "name", message);
    }
    if !is_in_place(block, speaker) {
        let message = format!("its position is not that of {label}");
        place.add(Rule::ProfileSpeaker, "position", message);
    }
}

fn is_in_place(block: Node, speaker: Channel) -> bool {
    let coordinate = |name| number(coordinate_node(block, name)?.text());
    let (Some(x), Some(y)) = (coordinate("X"), coordinate("Y")) else {
        return false;
    };
    let z = coordinate("Z").unwrap_or(0.0);
    let in_scene = speaker.position().map(|position| position.map(f64::from));
    let [wanted_x, wanted_y, wanted_z] = match in_scene {
        Some([x, y, z]) => [2.0 * x - 1.0, 1.0 - 2.0 * y, z],
        None => LFE_POSITION,
    };
    let is_surround = speaker == Channel::LS || speaker == Channel::RS;
    let has_usual_y = is_surround && SURROUND_YS.iter().any(|&usual| is_near(y, usual));
    is_near(x, wanted_x) && (is_near(y, wanted_y) || has_usual_y) && is_near(z, wanted_z)
}

fn coordinate_node<'a>(block: Node<'a>, name: &str) -> Option<Node<'a>> {
    let mut positions = block.children().filter(|child| child.name() == "position");
    positions.find(|position| position.attribute("coordinate") == Some(name))
}

fn is_near(value: f64, wanted: f64) -> bool {
    (value - wanted).abs() <= COORDINATE_TOLERANCE
}
