//! Loudspeaker gains for objects and bed channels.

use soffit_scene::{Channel, Pan, Position};

use crate::extent::{Grid, Plan};
use crate::lobe::{Field, Lobe, Lobes};
use crate::{Gains, MAX_SPEAKERS};

/// The Cartesian panning law of ITU-R BS.2127 for one set of loudspeakers.
#[derive(Debug, Clone)]
pub struct Law {
    speakers: Vec<Channel>,
    /// The lobes when no loudspeaker is excluded. An LFE has none.
    field: Field,
    grid: Grid,
    /// How spread is worked out for `field`.
    plan: Plan,
}

impl Law {
    /// The law for up to [`MAX_SPEAKERS`] loudspeakers, no two of them in the same place.
    pub fn new(speakers: &[Channel]) -> Self {
        assert!(
            speakers.len() <= MAX_SPEAKERS,
            "a layout has at most {MAX_SPEAKERS} loudspeakers"
        );
        let places: Vec<Position> = speakers
            .iter()
            .filter_map(|speaker| speaker.position())
            .collect();
        let lobes = std::array::from_fn(|index| {
            Some(Lobe::of(
                speakers.get(index)?.position()?,
                places.iter().copied(),
            ))
        });
        let grid = Grid::new(&places);
        Self {
            speakers: speakers.to_vec(),
            field: Field::new(lobes),
            plan: grid.plan(&lobes),
            grid,
        }
    }

    /// The loudspeakers.
    pub fn speakers(&self) -> &[Channel] {
        &self.speakers
    }

    /// The gains of a bed channel: to its own loudspeaker, or else panned to where that would
    /// stand. An LFE goes to the LFE, and nowhere if there is none.
    pub fn channel(&self, channel: Channel) -> Gains {
        match channel.position() {
            Some(position) => self.field.point(position),
            None => std::array::from_fn(|index| {
                f32::from(
                    channel.is_lfe()
                        && self
                            .speakers
                            .get(index)
                            .is_some_and(|speaker| speaker.is_lfe()),
                )
            }),
        }
    }

    /// The gains of an object, with unit power: its own gain and decorrelation are not in them.
    ///
    /// A zone at 0 is excluded as in BS.2127, which excludes nothing if nothing would be left. A
    /// zone gain `g` between 0 and 1 gives `g²` of the power to the rendering with that zone and
    /// the rest to the rendering without it, so that the object moves away smoothly.
    pub fn object(&self, pan: &Pan) -> Gains {
        if pan.zones19.is_none() && pan.zones == [1.0; 9] {
            return self.place(&self.field, Some(&self.plan), pan);
        }
        let zones = pan.coarse_zones();
        let levels: Gains = std::array::from_fn(|index| {
            self.speakers
                .get(index)
                .and_then(|&speaker| zone_gain(speaker, &zones))
                .map_or(1.0, unit)
        });
        let (mut power, mut done) = ([0.0; MAX_SPEAKERS], 0.0);
        while done < 1.0 {
            let level = levels
                .iter()
                .copied()
                .filter(|&level| level > done)
                .fold(1.0, f32::min);
            let gains = self.place(
                &Field::new(self.without(levels.map(|own| own < level))),
                None,
                pan,
            );
            for (power, gain) in power.iter_mut().zip(gains) {
                *power += (level * level - done * done) * gain * gain;
            }
            done = level;
        }
        power.map(f32::sqrt)
    }

    fn place(&self, field: &Field, plan: Option<&Plan>, pan: &Pan) -> Gains {
        let wanted = pan.position.map(unit);
        let position = pan
            .snap
            .and_then(|tolerance| snap(&field.lobes, wanted, tolerance))
            .unwrap_or(wanted);
        let gains = field.point(position);
        match pan.spread.map(unit) {
            [0.0, 0.0, 0.0] => gains,
            spread => self.grid.gains(
                &plan
                    .copied()
                    .unwrap_or_else(|| self.grid.plan(&field.lobes)),
                position,
                spread,
                &gains,
            ),
        }
    }

    /// The lobes that are left when some loudspeakers are excluded.
    fn without(&self, excluded: [bool; MAX_SPEAKERS]) -> Lobes {
        let places = self.field.lobes.map(|lobes| lobes.map(place));
        // A loudspeaker part-way along a side wall takes its row with it: left alone, the one
        // opposite would draw the sound across the room.
        let takes_row = |[x, y, _]: Position| (x == 0.0 || x == 1.0) && y != 0.0 && y != 1.0;
        let kept: [Option<Position>; MAX_SPEAKERS] = std::array::from_fn(|index| {
            let own = places[index].filter(|_| !excluded[index])?;
            let mut gone = places
                .iter()
                .zip(excluded)
                .filter_map(|(place, excluded)| place.filter(|_| excluded));
            (!gone.any(|other| takes_row(other) && other[1..] == own[1..])).then_some(own)
        });
        if kept.iter().all(Option::is_none) {
            return self.field.lobes;
        }
        kept.map(|own| own.map(|own| Lobe::of(own, kept.iter().flatten().copied())))
    }
}

/// Into 0 to 1; NaN becomes 0.
fn unit(value: f32) -> f32 {
    if value > 0.0 { value.min(1.0) } else { 0.0 }
}

fn place(lobes: [Lobe; 3]) -> Position {
    lobes.map(|lobe| lobe.own)
}

/// The loudspeaker to snap to. ST 2098-2 10.5.10 says which are near enough; BS.2127 picks among
/// them, by a distance that weighs height most and width least. Ties go low, front, centre, left.
fn snap(lobes: &Lobes, position: Position, tolerance: f32) -> Option<Position> {
    let offsets = |speaker: &Position| [0, 1, 2].map(|axis| (speaker[axis] - position[axis]).abs());
    let rank = |speaker: &Position| {
        let [x, y, z] = offsets(speaker);
        [
            0.25 * x * x + 16.0 * y * y + 32.0 * z * z,
            speaker[2],
            speaker[1],
            (speaker[0] - 0.5).abs(),
            speaker[0],
        ]
    };
    let near = |speaker: &Position| {
        tolerance >= 1.0 || offsets(speaker).iter().all(|&offset| offset < tolerance)
    };
    let speakers = lobes.iter().flatten().copied().map(place);
    speakers.filter(near).min_by(|a, b| {
        rank(a)
            .partial_cmp(&rank(b))
            .unwrap_or(std::cmp::Ordering::Equal)
    })
}

/// The gain of the zone that a loudspeaker is in. A 5.1 surround is in its side and rear zones.
fn zone_gain(speaker: Channel, zones: &[f32; 9]) -> Option<f32> {
    let [x, y, z] = speaker.position()?;
    let right = usize::from(x > 0.5);
    Some(match speaker {
        Channel::LS | Channel::RS => zones[3 + right].max(zones[5 + right]),
        _ if z > 0.0 => zones[7 + right],
        _ if y == 0.0 => zones[usize::from(x >= 0.5) + right],
        _ if y == 1.0 => zones[5 + right],
        _ => zones[3 + right],
    })
}
