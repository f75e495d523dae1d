//! Decides how a scene fits into the tracks of a PMD file.
//!
//! Each [`Group`] has at most one bed. An object that gets no track is folded: it is rendered into
//! the bed of its group.

use std::collections::{BTreeMap, BTreeSet};

use soffit_pmd::BEDS;
use soffit_render::Layout;
use soffit_scene::{Channel, ElementId};

use super::group::Group;
use crate::{Error, PmdSettings, Programme, Roster};

/// The layouts that beds are reduced to, in the order in which they are tried.
const NARROWER_LAYOUTS: [Layout; 3] = [Layout::L5_1_2, Layout::L5_1, Layout::Stereo];

/// The channels of 7.1.4, which is PMD's largest bed but for 9.1.6.
const CHANNELS_OF_7_1_4: usize = 12;

/// What gets a track.
#[derive(Debug, Clone, PartialEq)]
pub struct Budget {
    /// The channels of each group's bed.
    pub(super) beds: BTreeMap<Group, &'static [Channel]>,
    /// The objects that have a track, from the lowest number.
    pub(super) kept: Vec<u32>,
    /// The objects that are rendered into a bed.
    pub folded: BTreeSet<u32>,
    /// The layout that beds are reduced to, if any is.
    pub narrowed: Option<Layout>,
}

/// An object that plays in some presentation.
struct HeardObject {
    id: u32,
    group: Group,
}

/// All that would have a track if there were no limit.
struct Demand {
    /// The channels that the beds of each group have between them.
    beds: BTreeMap<Group, Vec<Channel>>,
    /// In the order in which they are folded.
    objects: Vec<HeardObject>,
}

impl Budget {
    /// Folds as few objects as it must: the highest numbers first, and speech last. Only if that is
    /// not enough does it make the beds smaller.
    pub fn new(programme: &Programme, settings: &PmdSettings) -> Result<Self, Error> {
        let demand = Demand {
            beds: bed_channels_by_group(programme),
            objects: objects_in_folding_order(programme),
        };
        let audio_tracks = settings.tracks.saturating_sub(settings.width());

        let mut bed_limits = vec![settings.bed];
        if settings.bed.is_none() {
            bed_limits.extend(NARROWER_LAYOUTS.map(Some));
        }
        let mut fewest_tracks = usize::MAX;
        for bed_limit in bed_limits {
            let budget = Self::nearest(&demand, audio_tracks, bed_limit);
            if budget.tracks() <= audio_tracks {
                return Ok(budget);
            }
            fewest_tracks = fewest_tracks.min(budget.tracks());
        }
        Err(does_not_fit(fewest_tracks, programme, settings))
    }

    /// The budget that comes nearest to `audio_tracks`, with no bed larger than `bed_limit`.
    fn nearest(demand: &Demand, audio_tracks: usize, bed_limit: Option<Layout>) -> Self {
        let widest = match bed_limit {
            Some(layout) => smallest_bed_for(layout.speakers()),
            None => &Channel::BED,
        };
        let mut budget = Self {
            beds: BTreeMap::new(),
            kept: demand.objects.iter().map(|object| object.id).collect(),
            folded: BTreeSet::new(),
            narrowed: None,
        };
        for (group, channels) in &demand.beds {
            let mut bed = smallest_bed_for(channels);
            if bed_limit.is_some() && bed.len() >= widest.len() && bed != widest {
                bed = widest;
                budget.narrowed = bed_limit;
            }
            budget.beds.insert(group.clone(), bed);
        }
        budget.fold(&demand.objects, audio_tracks, widest);
        budget.kept.sort();
        budget.beds.retain(|_, bed| !bed.is_empty());
        budget
    }

    /// Folds objects until the rest fit. A bed that takes one grows to `widest`, if it is smaller.
    fn fold(&mut self, objects: &[HeardObject], audio_tracks: usize, widest: &'static [Channel]) {
        let mut objects_in_group: BTreeMap<&Group, usize> = BTreeMap::new();
        for object in objects {
            *objects_in_group.entry(&object.group).or_default() += 1;
        }
        let mut tracks = self.tracks();
        for HeardObject { id, group } in objects {
            if tracks <= audio_tracks {
                break;
            }
            let bed_width = self.beds.get(group).map_or(0, |bed| bed.len());
            // A bed is made wide enough for objects only where that saves tracks.
            if objects_in_group[group] + bed_width <= widest.len() {
                continue;
            }
            if bed_width < widest.len() {
                self.beds.insert(group.clone(), widest);
                tracks += widest.len() - bed_width;
            }
            self.folded.insert(*id);
            tracks -= 1;
        }
        self.kept.retain(|id| !self.folded.contains(id));
    }

    /// The tracks of audio.
    pub fn tracks(&self) -> usize {
        let bed_tracks: usize = self.beds.values().map(|bed| bed.len()).sum();
        bed_tracks + self.kept.len()
    }
}

/// The smallest bed that PMD has for some channels. If none has them all, it is 7.1.2 or 9.1.6.
fn smallest_bed_for(channels: &[Channel]) -> &'static [Channel] {
    let whole_beds = BEDS.map(|(_, bed)| bed);
    let partial_beds: [&[Channel]; 2] = [&[], &[Channel::LFE]];
    for bed in partial_beds.into_iter().chain(whole_beds) {
        if channels.iter().all(|channel| bed.contains(channel)) {
            return bed;
        }
    }
    if channels.len() > CHANNELS_OF_7_1_4 {
        whole_beds[whole_beds.len() - 1]
    } else {
        &Channel::BED
    }
}

fn bed_channels_by_group(programme: &Programme) -> BTreeMap<Group, Vec<Channel>> {
    let mut bed_ids = Vec::new();
    for member in programme.members() {
        if let ElementId::Bed(id) = member {
            bed_ids.push(id);
        }
    }
    // A roster may list the channels of a bed without listing the bed.
    if programme.roster.beds.is_empty() {
        bed_ids.push(1);
    }

    let mut by_group: BTreeMap<Group, Vec<Channel>> = BTreeMap::new();
    for id in bed_ids {
        let group = Group::of(ElementId::Bed(id), &programme.cast);
        if group.is_heard() {
            let channels = by_group.entry(group).or_default();
            channels.extend(channels_of_bed(&programme.roster, id));
            channels.sort();
            channels.dedup();
        }
    }
    by_group
}

/// The roster has each bed only as it first is. For an only bed, and for one that is remapped, the
/// channels of all beds together say better where it plays.
fn channels_of_bed(roster: &Roster, id: u32) -> Vec<Channel> {
    let plain_bed = roster
        .beds
        .iter()
        .find(|bed| bed.id == id && bed.remaps.is_empty());
    match plain_bed {
        Some(bed) if roster.beds.len() > 1 => {
            bed.channels.iter().map(|entry| entry.channel).collect()
        }
        _ => roster.bed.clone(),
    }
}

fn objects_in_folding_order(programme: &Programme) -> Vec<HeardObject> {
    let mut objects = Vec::new();
    for &id in programme.roster.objects.keys().rev() {
        let group = Group::of(ElementId::Object(id), &programme.cast);
        if group.is_heard() {
            objects.push(HeardObject { id, group });
        }
    }
    // The sort is stable, so the highest numbers stay first within each kind.
    objects.sort_by_key(|object| {
        let role = programme.role(ElementId::Object(object.id));
        role.class.is_speech()
    });
    objects
}

/// The refusal for a mix that needs `audio_tracks` at the least, with what the user could change.
fn does_not_fit(audio_tracks: usize, programme: &Programme, settings: &PmdSettings) -> Error {
    let needed = (audio_tracks + settings.width()).next_multiple_of(settings.width());
    let mut message = format!(
        "this mix needs at least {needed} tracks with the bursts, and the budget is {}",
        settings.tracks
    );
    if let Some(bed) = settings.bed {
        message += &format!("; the bed is set to {bed}");
    }
    if programme.cast.presentations.len() > 1 {
        message += "; sources can share a track only if they play in the same presentations";
    }
    Error::Refused(message)
}
