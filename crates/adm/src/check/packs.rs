//! Packs against their channels, and against the tracks that carry them.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use super::common;
use super::ids::{AudioType, Id, Kind};
use super::log::{Log, Subject};
use super::model::{Element, Model};
use super::rules::Rule;

/// The most references that are followed into packs. Packs that nest in one another could
/// otherwise take time by the square of their number.
const MAX_STEPS: usize = 1 << 19;

pub(super) fn check(model: &Model, log: &mut Log) {
    check_types(model, log);
    let mut packs = Packs {
        model,
        channels: HashMap::new(),
        steps: 0,
    };
    check_tracks(&mut packs, log);
    for (index, object) in model.all(Kind::Object) {
        check_object(object, Subject::Element(index), &mut packs, log);
    }
    if packs.steps > MAX_STEPS {
        let message = format!(
            "its packs take more than the limit of {MAX_STEPS} steps to follow, so the rest is not checked"
        );
        log.add(Rule::WithinLimits, Subject::Axml, message);
    }
}

fn check_types(model: &Model, log: &mut Log) {
    for (index, pack) in model.all(Kind::Pack) {
        for link in &pack.links {
            if matches!(link.kind, Kind::Channel | Kind::Pack)
                && let Some(pack_type) = pack.audio_type()
                && let Some(part_type) = link.id.audio_type()
                && part_type != pack_type
            {
                let id = &link.id;
                let message = format!(
                    "it is of the type {pack_type}, but holds {id} of the type {part_type}"
                );
                log.add(Rule::PackHasOneType, Subject::Element(index), message);
            }
        }
    }
}

type Channels = Rc<BTreeSet<Id>>;

/// Finds the channels of packs, with those of the packs in them.
struct Packs<'a> {
    model: &'a Model,
    /// What has been found so far.
    channels: HashMap<&'a Id, Option<Channels>>,
    steps: usize,
}

impl<'a> Packs<'a> {
    /// `None` if they are not all known, or if the pack is a matrix, whose tracks carry others.
    fn channels_of(&mut self, pack: &'a Id) -> Option<Channels> {
        if !self.channels.contains_key(pack) {
            let channels = self.gather(pack).map(Rc::new);
            self.channels.insert(pack, channels);
        }
        self.channels[pack].clone()
    }

    fn gather(&mut self, root: &'a Id) -> Option<BTreeSet<Id>> {
        if root.audio_type() == Some(AudioType::MATRIX) {
            return None;
        }
        let mut channels = BTreeSet::new();
        let mut visited = HashSet::from([root]);
        let mut unvisited = vec![root];
        while let Some(id) = unvisited.pop() {
            let Some(pack) = self.model.get(Kind::Pack, id) else {
                self.spend(1)?;
                channels.extend(common::channels_of_pack(id)?);
                continue;
            };
            self.spend(pack.links.len())?;
            for channel in pack.links_to(Kind::Channel) {
                if !self.model.defines(Kind::Channel, channel) {
                    return None;
                }
                channels.insert(channel.clone());
            }
            unvisited.extend(pack.links_to(Kind::Pack).filter(|id| visited.insert(id)));
        }
        Some(channels)
    }

    /// `None` once the limit is passed.
    fn spend(&mut self, steps: usize) -> Option<()> {
        self.steps = self.steps.saturating_add(steps);
        (self.steps <= MAX_STEPS).then_some(())
    }
}

fn check_tracks(packs: &mut Packs, log: &mut Log) {
    let model = packs.model;
    for (uid, track_use) in &model.tracks {
        if let Some(channel) = &track_use.channel
            && model.defines(Kind::Channel, channel)
            && let Some(pack) = &track_use.pack
            && let Some(channels) = packs.channels_of(pack)
            && !channels.contains(channel)
        {
            let index = model.index_of(Kind::Uid, uid);
            let subject = index.map_or(Subject::Chna, Subject::Element);
            let message = format!("{uid} carries {channel}, which is not in its pack {pack}");
            log.add(Rule::TrackIsInItsPack, subject, message);
        }
    }
}

/// An object needs one track, which may be the silent one, for each channel of its packs.
fn check_object<'a>(object: &'a Element, subject: Subject, packs: &mut Packs<'a>, log: &mut Log) {
    let model = packs.model;
    let mut wanted_count = 0;
    // How many more tracks each channel needs.
    let mut wanted: HashMap<Id, usize> = HashMap::new();
    for pack in object.links_to(Kind::Pack) {
        let Some(channels) = packs.channels_of(pack) else {
            return;
        };
        if packs.spend(channels.len()).is_none() {
            return;
        }
        wanted_count += channels.len();
        for channel in channels.iter() {
            *wanted.entry(channel.clone()).or_default() += 1;
        }
    }
    // An object without a pack has its own finding.
    if wanted_count == 0 {
        return;
    }
    let count = object.links_to(Kind::Uid).count();
    if count != wanted_count {
        let message = format!(
            "the number of its tracks is {count}, but that of its packs' channels is {wanted_count}"
        );
        return log.add(Rule::TracksFillPacks, subject, message);
    }
    for uid in object.links_to(Kind::Uid) {
        let channel = model.channel_of(uid);
        let Some(channel) = channel.filter(|id| model.defines(Kind::Channel, id)) else {
            continue;
        };
        let fault = match wanted.get_mut(channel) {
            None => "is not in its packs",
            Some(0) => "another of its tracks carries too",
            Some(missing) => {
                *missing -= 1;
                continue;
            }
        };
        let message = format!("its track {uid} carries {channel}, which {fault}");
        log.add(Rule::TracksFillPacks, subject, message);
    }
}
