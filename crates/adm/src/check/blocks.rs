//! The blocks of one channel, each checked against the one before.

use super::atmos;
use super::ids::{AudioType, Kind, has_form};
use super::log::{Place, shortened};
use super::model::Element;
use super::rules::Rule;
use super::values::{self, TIME_TOLERANCE};
use super::xml::Node;

const BLOCK_ID_FORM: &str = "AB_yyyyxxxx_zzzzzzzz";

/// What a block may have only one of. The coordinates are those of its `position` elements.
const SINGLE_VALUES: [&str; 20] = [
    "X",
    "Y",
    "Z",
    "azimuth",
    "elevation",
    "distance",
    "cartesian",
    "jumpPosition",
    "width",
    "depth",
    "height",
    "gain",
    "diffuse",
    "importance",
    "channelLock",
    "zoneExclusion",
    "objectDivergence",
    "screenRef",
    "headLocked",
    "headphoneVirtualise",
];

/// Which of [`SINGLE_VALUES`] a block has.
#[derive(Default)]
struct Present([bool; SINGLE_VALUES.len()]);

impl Present {
    fn of(block: Node, place: &mut Place) -> Self {
        let mut present = Self::default();
        for child in block.children() {
            let name = match child.name() {
                // A loudspeaker may also give the bounds within which it can stand.
                "position" if child.attribute("bound").is_some() => continue,
                "position" => child.attribute("coordinate").unwrap_or_default(),
                name => name,
            };
            let Some(index) = Self::index_of(name) else {
                continue;
            };
            if present.0[index] {
                place.add(
                    Rule::BlockValueIsSingle,
                    name,
                    format!("it has {name} twice"),
                );
            }
            present.0[index] = true;
        }
        present
    }

    fn index_of(name: &str) -> Option<usize> {
        let mut names = SINGLE_VALUES.iter();
        names.position(|single| single.eq_ignore_ascii_case(name))
    }

    fn has(&self, name: &str) -> bool {
        Self::index_of(name).is_some_and(|index| self.0[index])
    }
}

/// In seconds from the start of the object.
#[derive(Clone, Copy)]
struct Span {
    start: f64,
    /// A block without a duration lasts as long as its object.
    end: Option<f64>,
}

pub(super) struct Blocks {
    audio_type: Option<AudioType>,
    /// The digits of the channel's id, if that has the right form. Its blocks' ids repeat them.
    digits: Option<String>,
    count: u64,
    /// The highest counter in an id so far.
    counter: Option<u64>,
    previous: Option<Span>,
}

impl Blocks {
    pub fn new(channel: &Element) -> Self {
        let has_id = channel.id.is_of(Kind::Channel);
        Self {
            audio_type: channel.audio_type(),
            digits: has_id.then(|| channel.id.digits().to_owned()),
            count: 0,
            counter: None,
            previous: None,
        }
    }

    pub fn check<'a>(&mut self, block: Node<'a>, channel: &mut Element, place: Place<'a>) {
        self.count += 1;
        let is_first = self.count == 1;
        let place = &mut place.in_block(block, self.count);
        self.check_id(block, place);
        if let Some(end) = self.check_times(block, place) {
            channel.blocks_end = Some(end.max(channel.blocks_end.unwrap_or(0.0)));
        }
        let present = Present::of(block, place);
        values::check(block, !present.has("X"), place);
        match self.audio_type {
            Some(AudioType::OBJECTS) => {
                check_position(&present, place);
                check_cartesian_flag(block, &present, place);
                atmos::check_object_block(block, is_first, place);
            }
            Some(AudioType::DIRECT_SPEAKERS) => {
                let label = block.child("speakerLabel");
                // A label is enough to place a loudspeaker.
                if label.is_none() {
                    check_position(&present, place);
                }
                if is_first {
                    channel.speaker_label = label.map(|label| shortened(label.text()));
                }
                atmos::check_speaker_block(block, channel, is_first, place);
            }
            _ => {}
        }
    }

    pub fn finish(self, place: &mut Place) {
        if self.count == 0 {
            place.add(Rule::ChannelHasBlock, "", "it has no audioBlockFormat");
        }
    }

    fn check_id(&mut self, block: Node, place: &mut Place) {
        let id = block.attribute("audioBlockFormatID").unwrap_or_default();
        let id = id.trim_ascii();
        if !has_form(id, BLOCK_ID_FORM) {
            let id = shortened(id);
            let message = format!("its id is \"{id}\", and must have the form {BLOCK_ID_FORM}");
            self.counter = Some(self.counter.unwrap_or(0) + 1);
            return place.add(Rule::BlockIdForm, "form", message);
        }
        let mut parts = id.split('_').skip(1);
        let digits = parts.next().unwrap_or_default();
        let counter = u64::from_str_radix(parts.next().unwrap_or_default(), 16).unwrap_or(0);
        if let Some(wanted) = &self.digits
            && !digits.eq_ignore_ascii_case(wanted)
        {
            let message = format!("its id is {id}, and must start with AB_{wanted}");
            place.add(Rule::BlockIdForm, "channel", message);
        }
        // Ids that rise are unique, which is thus known without keeping them.
        if self.counter.is_some_and(|highest| counter <= highest) {
            let message = format!("its id {id} is defined twice, or is out of order");
            return place.add(Rule::BlockIdsRise, "", message);
        }
        if counter != self.counter.unwrap_or(0) + 1 && counter != self.count {
            let message = format!("its id is {id}, but the ids must count up from 1, one by one");
            place.add(Rule::BlockIdsCount, "", message);
        }
        self.counter = Some(counter);
    }

    /// Gives the latest time that the block names.
    fn check_times(&mut self, block: Node, place: &mut Place) -> Option<f64> {
        let has_start = block.attribute("rtime").is_some();
        let has_duration = block.attribute("duration").is_some();
        let start = values::seconds(block, "rtime");
        let duration = values::seconds(block, "duration");
        if has_start != has_duration {
            let message = "it must have both rtime and duration, or neither";
            place.add(Rule::BlockTimesArePaired, "", message);
        }
        if has_start != start.is_some() || has_duration != duration.is_some() {
            // A time that cannot be read has its own finding.
            self.previous = None;
            return None;
        }
        let start = start.unwrap_or(0.0);
        let end = duration.map(|duration| start + duration);
        if let Some(previous) = self.previous.replace(Span { start, end }) {
            check_join(previous, start, place);
        }
        Some(end.unwrap_or(start))
    }
}

fn check_join(previous: Span, start: f64, place: &mut Place) {
    if start < previous.start {
        let message = "it starts earlier than the block before";
        return place.add(Rule::BlocksAreInOrder, "", message);
    }
    let Some(previous_end) = previous.end else {
        let message = "it overlaps the block before, which has no end";
        return place.add(Rule::NoOverlap, "", message);
    };
    let gap = start - previous_end;
    if gap < -TIME_TOLERANCE {
        let message = format!("it overlaps the block before by {}", length(-gap));
        place.add(Rule::NoOverlap, "", message);
    } else if gap > TIME_TOLERANCE {
        let message = format!("it leaves a gap of {} after the block before", length(gap));
        place.add(Rule::NoGap, "", message);
    }
}

/// A number of seconds, to 10 microseconds and with its unit.
pub(super) fn length(seconds: f64) -> String {
    let ticks = (seconds * 1e5).round();
    if seconds < 1.0 {
        format!("{} ms", ticks / 1e2)
    } else {
        format!("{} s", ticks / 1e5)
    }
}

fn check_position(present: &Present, place: &mut Place) {
    let is_cartesian = present.has("X") && present.has("Y");
    let is_polar = present.has("azimuth") && present.has("elevation");
    if !is_cartesian && !is_polar {
        let message = "it has no position: that needs X and Y, or azimuth and elevation";
        place.add(Rule::BlockHasPosition, "none", message);
    } else if is_cartesian && is_polar {
        let message = "it has both a Cartesian and a polar position";
        place.add(Rule::BlockHasPosition, "both", message);
    }
}

fn check_cartesian_flag(block: Node, present: &Present, place: &mut Place) {
    let is_flagged = block.child("cartesian").is_some_and(values::is_set);
    if is_flagged && present.has("azimuth") && !present.has("X") {
        let message = "cartesian is 1, but its position is polar";
        place.add(Rule::CartesianFlagAgrees, "", message);
    } else if !is_flagged && present.has("X") && !present.has("azimuth") {
        let message = "its position is Cartesian, but cartesian is not 1";
        place.add(Rule::CartesianFlagAgrees, "", message);
    }
}
