//! Loudspeaker gains for objects and bed channels.

use soffit_scene::{Channel, Pan, Position};

use crate::extent::{Grid, Plan};
use crate::lobe::{self, PointPanner};
use crate::snap::snap;
use crate::{Gains, MAX_SPEAKERS, zones};

/// The Cartesian panning law of ITU-R BS.2127 for one set of loudspeakers.
#[derive(Debug, Clone)]
pub struct Law {
    speakers: Vec<Channel>,
    /// The panner when no loudspeaker is excluded.
    panner: PointPanner,
    grid: Grid,
    /// How spread is worked out for `panner`.
    plan: Plan,
}

impl Law {
    /// The law for up to [`MAX_SPEAKERS`] loudspeakers, no two of them in the same place.
    pub fn new(speakers: &[Channel]) -> Self {
        assert!(
            speakers.len() <= MAX_SPEAKERS,
            "a layout has at most {MAX_SPEAKERS} loudspeakers"
        );
        let mut places = [None; MAX_SPEAKERS];
        for (place, speaker) in places.iter_mut().zip(speakers) {
            *place = speaker.position();
        }
        let lobes = lobe::lobes_at(&places);
        let positions: Vec<Position> = places.into_iter().flatten().collect();
        let grid = Grid::new(&positions);
        Self {
            speakers: speakers.to_vec(),
            panner: PointPanner::new(lobes),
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
        if let Some(position) = channel.position() {
            return self.point(position);
        }
        let mut gains = [0.0; MAX_SPEAKERS];
        if channel.is_lfe() {
            for (gain, speaker) in gains.iter_mut().zip(&self.speakers) {
                *gain = f32::from(speaker.is_lfe());
            }
        }
        gains
    }

    /// The gains of a point in the room.
    pub(crate) fn point(&self, position: Position) -> Gains {
        self.panner.gains(position)
    }

    /// The gains of an object, with unit power: its own gain and decorrelation are not in them.
    ///
    /// A zone at 0 is excluded as in BS.2127, which excludes nothing if nothing would be left. A
    /// zone gain `g` between 0 and 1 gives `g²` of the power to the rendering with that zone and
    /// the rest to the rendering without it, so that the object moves away smoothly.
    pub fn object(&self, pan: &Pan) -> Gains {
        if pan.zones19.is_none() && pan.zones == [1.0; 9] {
            return self.pan_with(&self.panner, Some(&self.plan), pan);
        }
        let levels = zones::speaker_levels(&self.speakers, &pan.coarse_zones()).map(clamp_to_unit);
        // There is a rendering for each distinct level, from the lowest up, without the loudspeakers
        // below that level. It gets the power between the last level and this one.
        let mut powers = [0.0; MAX_SPEAKERS];
        let mut last_level = 0.0;
        while last_level < 1.0 {
            let higher_levels = levels.into_iter().filter(|&level| level > last_level);
            let level = higher_levels.fold(1.0, f32::min);
            let excluded = levels.map(|speaker_level| speaker_level < level);
            let panner = PointPanner::new(zones::lobes_without(&self.panner.lobes, excluded));
            let gains = self.pan_with(&panner, None, pan);
            let share = level * level - last_level * last_level;
            for (power, gain) in powers.iter_mut().zip(gains) {
                *power += share * gain * gain;
            }
            last_level = level;
        }
        powers.map(f32::sqrt)
    }

    /// Snaps, pans and spreads over a panner's loudspeakers. Without their `plan`, it is made if needed.
    fn pan_with(&self, panner: &PointPanner, plan: Option<&Plan>, pan: &Pan) -> Gains {
        let mut position = pan.position.map(clamp_to_unit);
        if let Some(tolerance) = pan.snap {
            position = snap(&panner.lobes, position, tolerance).unwrap_or(position);
        }
        let point_gains = panner.gains(position);
        let spread = pan.spread.map(clamp_to_unit);
        if spread == [0.0; 3] {
            return point_gains;
        }
        let plan = match plan {
            Some(plan) => plan,
            None => &self.grid.plan(&panner.lobes),
        };
        self.grid.gains(plan, position, spread, &point_gains)
    }
}

/// Brings a value into 0 to 1. NaN becomes 0.
pub(crate) fn clamp_to_unit(value: f32) -> f32 {
    if value > 0.0 { value.min(1.0) } else { 0.0 }
}
