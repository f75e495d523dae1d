//! What is said of an object in one sub block.

/// x, y, z in the unit cube: x 0 is the left wall, y 0 the screen, z 0 ear height and z 1 the ceiling.
pub type Position = [f32; 3];

/// The pan values of one sub block. All but `gain` run from 0 to 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pan {
    /// The centre of the object.
    pub position: Position,
    /// Linear gain.
    pub gain: f32,
    /// Its extent along x, y and z.
    pub spread: [f32; 3],
    /// Snap to a loudspeaker within this distance on every axis; 1 always snaps.
    pub snap: Option<f32>,
    /// How far the loudspeaker feeds are decorrelated.
    pub decorrelation: f32,
    /// The gains of the nine zones, in the order of [`ZONE_NAMES`].
    pub zones: [f32; 9],
    /// The 19 zone gains of ST 2098-2 Table 28, which replace `zones` where present.
    pub zones19: Option<[f32; 19]>,
}

impl Pan {
    /// A point source at unity gain.
    pub const fn at(position: Position) -> Self {
        Self {
            position,
            gain: 1.0,
            spread: [0.0; 3],
            snap: None,
            decorrelation: 0.0,
            zones: [1.0; 9],
            zones19: None,
        }
    }

    /// The 19 zone gains in force: `zones19`, or else the nine spread over the finer zones.
    pub fn fine_zones(&self) -> [f32; 19] {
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
        ] = self.zones;
        // The nine have no zone in the middle of the rear wall or of the ceiling.
        let rear = rear_left.max(rear_right);
        let top = top_left.max(top_right);
        self.zones19.unwrap_or([
            left, centre, right, left, centre, right, rear_left, rear, rear_right, rear_left, rear,
            rear_right, left_wall, left_wall, right_wall, right_wall, top_left, top, top_right,
        ])
    }

    /// The nine zone gains in force: `zones`, or else those of the base layer and ceiling in `zones19`.
    pub fn coarse_zones(&self) -> [f32; 9] {
        /// Where each of the nine zones is among the 19 of ST 2098-2 Table 28.
        const FINE_INDEX: [usize; 9] = [0, 1, 2, 12, 14, 6, 8, 16, 18];
        match self.zones19 {
            Some(fine) => FINE_INDEX.map(|index| fine[index]),
            None => self.zones,
        }
    }
}

impl Default for Pan {
    /// The centre of the screen.
    fn default() -> Self {
        Self::at([0.5, 0.0, 0.0])
    }
}

/// The nine zones of ST 2098-2 Table 24, in order.
pub const ZONE_NAMES: [&str; 9] = [
    "Screen left",
    "Screen centre",
    "Screen right",
    "Left wall",
    "Right wall",
    "Rear left",
    "Rear right",
    "Overhead left",
    "Overhead right",
];

/// A pattern of zones that are on or off.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ZoneSet {
    /// What mixers call it.
    pub name: &'static str,
    /// 0 or 1 for each of the nine zones.
    pub gains: [f32; 9],
}

// The groups of zones that a set turns on, as bits. Left and right always go together.
const SCREEN_SIDES: u8 = 1 << 0;
const CENTRE: u8 = 1 << 1;
const WALLS: u8 = 1 << 2;
const REAR: u8 = 1 << 3;
const OVERHEAD: u8 = 1 << 4;
const SCREEN: u8 = SCREEN_SIDES | CENTRE;

/// The set in which these groups of zones are on.
const fn zone_set(name: &'static str, groups: u8) -> ZoneSet {
    const fn gain(groups: u8, group: u8) -> f32 {
        if groups & group == 0 { 0.0 } else { 1.0 }
    }
    let sides = gain(groups, SCREEN_SIDES);
    let centre = gain(groups, CENTRE);
    let walls = gain(groups, WALLS);
    let rear = gain(groups, REAR);
    let top = gain(groups, OVERHEAD);
    ZoneSet {
        name,
        gains: [sides, centre, sides, walls, walls, rear, rear, top, top],
    }
}

/// All zones on, then sets 1a to 6 of RDD 57 Table 4: everything that Profile 1 can carry.
pub const ZONE_SETS: [ZoneSet; 12] = [
    zone_set("All zones", SCREEN | WALLS | REAR | OVERHEAD),
    zone_set("No back", SCREEN | WALLS | OVERHEAD),
    zone_set("No back, no overhead", SCREEN | WALLS),
    zone_set("No sides", SCREEN | REAR | OVERHEAD),
    zone_set("No sides, no overhead", SCREEN | REAR),
    zone_set("Centre and back", CENTRE | REAR | OVERHEAD),
    zone_set("Centre and back, no overhead", CENTRE | REAR),
    zone_set("Screen only", SCREEN | OVERHEAD),
    zone_set("Screen only, no overhead", SCREEN),
    zone_set("Surround only", WALLS | REAR | OVERHEAD),
    zone_set("Surround only, no overhead", WALLS | REAR),
    zone_set("No overhead", SCREEN | WALLS | REAR),
];
