//! Which loudspeakers an object's zone gains turn down or exclude.

use soffit_scene::{Channel, Position};

use crate::lobe::{self, Lobes};
use crate::{Gains, MAX_SPEAKERS};

/// For each loudspeaker, the gain of the zone that it is in. One that is in none has 1.
pub(crate) fn speaker_levels(speakers: &[Channel], zones: &[f32; 9]) -> Gains {
    let mut levels = [1.0; MAX_SPEAKERS];
    for (level, &speaker) in levels.iter_mut().zip(speakers) {
        *level = zone_gain(speaker, zones).unwrap_or(1.0);
    }
    levels
}

/// The gain of the zone of ST 2098-2 Table 24 that a loudspeaker is in. An LFE is in none.
fn zone_gain(speaker: Channel, zones: &[f32; 9]) -> Option<f32> {
    let [x, y, z] = speaker.position()?;
    let [
        left,
        centre,
        right,
        left_wall,
        right_wall,
        rear_left,
        rear_right,
        top_left,
        top_right,
    ] = *zones;
    let on_its_side = |left: f32, right: f32| if x > 0.5 { right } else { left };
    let wall = on_its_side(left_wall, right_wall);
    let rear = on_its_side(rear_left, rear_right);
    Some(match speaker {
        // A 5.1 surround is in both its side and its rear zone.
        Channel::LS | Channel::RS => wall.max(rear),
        _ if z > 0.0 => on_its_side(top_left, top_right),
        _ if y == 0.0 && x == 0.5 => centre,
        _ if y == 0.0 => on_its_side(left, right),
        _ if y == 1.0 => rear,
        _ => wall,
    })
}

/// The lobes that are left when some loudspeakers are excluded. If none would be left, all stay.
pub(crate) fn lobes_without(lobes: &Lobes, excluded: [bool; MAX_SPEAKERS]) -> Lobes {
    let places = lobes.map(|speaker_lobes| speaker_lobes.map(lobe::position_of));
    let mut kept = places;
    for (speaker, place) in places.into_iter().enumerate() {
        if !excluded[speaker] {
            continue;
        }
        kept[speaker] = None;
        // A loudspeaker part-way along a side wall takes its row with it: left alone, the one
        // opposite would draw the sound across the room.
        if let Some(place) = place
            && is_along_side_wall(place)
        {
            for candidate in &mut kept {
                if candidate.is_some_and(|position| is_same_row(position, place)) {
                    *candidate = None;
                }
            }
        }
    }
    if kept.iter().all(Option::is_none) {
        return *lobes;
    }
    lobe::lobes_at(&kept)
}

/// Whether a place is on a side wall, and not in a corner.
fn is_along_side_wall([x, y, _]: Position) -> bool {
    (x == 0.0 || x == 1.0) && y != 0.0 && y != 1.0
}

/// Whether two places have the same depth and height.
fn is_same_row(first: Position, second: Position) -> bool {
    first[1..] == second[1..]
}
