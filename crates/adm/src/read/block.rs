//! One audioBlockFormat as pan values.

use soffit_scene::{Channel, Pan};

use super::polar;
use super::xml::Node;
use crate::{speakers, time, zones};

/// What a block says that the scene has no exact place for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Remark {
    Polar,
    Outside,
    Divergence,
    ScreenLock,
    HeadLocked,
}

impl Remark {
    pub fn text(self) -> &'static str {
        match self {
            Self::Polar => {
                "polar positions and sizes are converted to the room by BS.2127 section 10"
            }
            Self::Outside => "a position below ear height or outside the room is moved to its edge",
            Self::Divergence => "divergence becomes spread from left to right",
            Self::ScreenLock => "screenEdgeLock is not applied",
            Self::HeadLocked => "headLocked is not applied",
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Block {
    /// Seconds from the start of its object, and the end, if it has one.
    pub start: f64,
    pub end: Option<f64>,
    /// How long it takes to get to its values from those before.
    pub ramp: f64,
    pub pan: Pan,
    /// For DirectSpeakers, the bed channel, if IAB has one for it.
    pub speaker: Option<Channel>,
    pub remarks: Vec<Remark>,
}

fn number(text: &str, what: &str) -> Result<f64, String> {
    text.trim()
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
        .ok_or_else(|| format!("{what} \"{text}\" is not a number"))
}

fn value(node: &Node, name: &'static str) -> Result<Option<f64>, String> {
    node.child(name)
        .map(|child| number(child.text(), name))
        .transpose()
}

fn attribute(node: &Node, name: &str) -> Result<Option<f64>, String> {
    node.attribute(name)
        .map(|text| number(text, name))
        .transpose()
}

pub(super) fn is_set(node: &Node, name: &'static str) -> bool {
    node.child(name).is_some_and(|child| {
        child.text().parse() == Ok(1.0) || child.text().eq_ignore_ascii_case("true")
    })
}

pub(super) fn seconds(node: &Node, name: &str) -> Result<Option<f64>, String> {
    node.attribute(name)
        .map(|text| time::parse(text).ok_or_else(|| format!("{name} \"{text}\" is not a time")))
        .transpose()
}

/// The linear value of a `gain` child, or 1.
pub(super) fn gain(node: &Node) -> Result<f32, String> {
    let Some(child) = node.child("gain") else {
        return Ok(1.0);
    };
    let in_db = child
        .attribute("gainUnit")
        .is_some_and(|unit| unit.eq_ignore_ascii_case("dB"));
    let gain = match child.text() {
        text if in_db && text.eq_ignore_ascii_case("-inf") => 0.0,
        text if in_db => 10f64.powf(number(text, "gain")? / 20.0),
        text => number(text, "gain")?,
    };
    if (0.0..=1e4).contains(&gain) {
        Ok(gain as f32)
    } else {
        Err(format!("a gain of {gain} is negative or above +80 dB"))
    }
}

impl Block {
    /// A loudspeaker of the common definitions.
    pub fn common(label: &str) -> Self {
        let mut block = Self {
            start: 0.0,
            end: None,
            ramp: 0.0,
            pan: Pan::default(),
            speaker: speakers::labelled(label),
            remarks: Vec::new(),
        };
        let (azimuth, elevation) = speakers::direction(label).unwrap_or_default();
        block.place(polar::position(azimuth, elevation, 1.0));
        block
    }

    pub fn read(node: &Node) -> Result<Self, String> {
        let (start, duration) = (
            seconds(node, "rtime")?.unwrap_or(0.0),
            seconds(node, "duration")?,
        );
        let ramp = match node
            .child("jumpPosition")
            .filter(|_| is_set(node, "jumpPosition"))
        {
            Some(jump) => seconds(jump, "interpolationLength")?,
            None => duration,
        };
        let pan = Pan {
            gain: gain(node)?,
            decorrelation: value(node, "diffuse")?.unwrap_or(0.0).clamp(0.0, 1.0) as f32,
            ..Pan::default()
        };
        let mut block = Self {
            start,
            end: duration.map(|d| start + d),
            ramp: ramp.unwrap_or(0.0),
            pan,
            speaker: None,
            remarks: Vec::new(),
        };
        block.geometry(node)?;
        if let Some(lock) = node
            .child("channelLock")
            .filter(|_| is_set(node, "channelLock"))
        {
            block.pan.snap = Some(
                attribute(lock, "maxDistance")?
                    .map_or(1.0, |distance| (distance / 2.0).clamp(0.0, 1.0) as f32),
            );
        }
        for zone in node
            .all("zoneExclusion")
            .flat_map(|zones| zones.all("zone"))
        {
            block.exclude(zone)?;
        }
        let remarks = [
            (
                Remark::ScreenLock,
                node.all("position")
                    .any(|position| position.attribute("screenEdgeLock").is_some()),
            ),
            (Remark::HeadLocked, is_set(node, "headLocked")),
        ];
        block.remarks.extend(
            remarks
                .into_iter()
                .filter(|remark| remark.1)
                .map(|remark| remark.0),
        );
        Ok(block)
    }

    fn geometry(&mut self, node: &Node) -> Result<(), String> {
        let coordinate = |name: &str| {
            let exact = |p: &&Node| {
                p.attribute("bound").is_none()
                    && p.attribute("coordinate")
                        .is_some_and(|c| c.eq_ignore_ascii_case(name))
            };
            node.all("position")
                .find(exact)
                .map(|position| number(position.text(), name))
                .transpose()
        };
        let labels = || {
            node.all("speakerLabel")
                .filter_map(|label| label.text().rsplit(':').next())
        };
        let [width, depth, height] = ["width", "depth", "height"]
            .map(|name| value(node, name).map(|size| size.unwrap_or(0.0).max(0.0)));
        let mut size = [width?, depth?, height?];
        let direction = coordinate("azimuth")?
            .map(|azimuth| Ok::<_, String>((azimuth, coordinate("elevation")?.unwrap_or(0.0))))
            .transpose()?;
        self.speaker = labels()
            .find_map(speakers::labelled)
            .or(direction.and_then(speakers::in_direction));

        match (
            coordinate("X")?,
            coordinate("Y")?,
            direction.or_else(|| labels().find_map(speakers::direction)),
        ) {
            (Some(x), Some(y), _) => self.place([x, y, coordinate("Z")?.unwrap_or(0.0)]),
            (_, _, Some((azimuth, elevation))) => {
                self.remarks.push(Remark::Polar);
                self.place(polar::position(
                    azimuth,
                    elevation,
                    coordinate("distance")?.unwrap_or(1.0),
                ));
                size = polar::size(azimuth, elevation, size);
            }
            _ if self.speaker.is_some() => {}
            _ => return Err("a block has no position".into()),
        }
        if let Some(divergence) = node.child("objectDivergence") {
            let amount = number(divergence.text(), "objectDivergence")?;
            let angle = attribute(divergence, "azimuthRange")?.unwrap_or(if direction.is_some() {
                45.0
            } else {
                0.0
            });
            let range = attribute(divergence, "positionRange")?.unwrap_or(angle / 30.0);
            if amount * range > 0.0 {
                self.remarks.push(Remark::Divergence);
                size[0] = size[0].max(amount.sqrt() * range);
            }
        }
        self.pan.spread = size.map(|size| size.min(1.0) as f32);
        Ok(())
    }

    /// Takes a position in ADM's cube.
    fn place(&mut self, [x, y, z]: [f64; 3]) {
        let wanted = [(x + 1.0) / 2.0, (1.0 - y) / 2.0, z];
        self.pan.position = wanted.map(|value| value.clamp(0.0, 1.0) as f32);
        self.remarks.extend(
            wanted
                .iter()
                .any(|value| !(-1e-4..1.0001).contains(value))
                .then_some(Remark::Outside),
        );
    }

    /// Turns off each zone whose loudspeaker lies in a region.
    fn exclude(&mut self, zone: &Node) -> Result<(), String> {
        let mut bounds = [None; 5];
        for (bounds, axis) in bounds
            .iter_mut()
            .zip(["X", "Y", "Z", "Azimuth", "Elevation"])
        {
            *bounds = attribute(zone, &format!("min{axis}"))?
                .zip(attribute(zone, &format!("max{axis}"))?);
        }
        if bounds.iter().all(Option::is_none) {
            return Err("a zone has no bounds".into());
        }
        for (gain, witness) in self.pan.zones.iter_mut().zip(zones::WITNESSES) {
            let inside = |(axis, (at, bounds)): (usize, (f64, Option<(f64, f64)>))| {
                bounds.is_none_or(|(least, most)| match axis {
                    3 if most - least < 360.0 => {
                        (at - least + 1e-6).rem_euclid(360.0)
                            <= (most - least).rem_euclid(360.0) + 2e-6
                    }
                    _ => axis == 3 || (least - 1e-6..=most + 1e-6).contains(&at),
                })
            };
            *gain *= f32::from(!witness.into_iter().zip(bounds).enumerate().all(inside));
        }
        Ok(())
    }
}
