//! The groups of an export, and how players are to treat each of its objects and bed channels.
//!
//! A bed is in one group, and each of its channels has one of each setting. So where sources share a
//! bed, one of them decides: a Bed before a Panner, and otherwise the older.

use std::collections::BTreeSet;

use soffit_deliver::Roster;
use soffit_link::SourceIntent;
use soffit_scene::{
    Channel, Content, Diagnostic, ElementId, Group, Headphones, Intent, Role, Sound, SoundSettings,
};

use super::claimed::ClaimedSource;
use crate::master::codes;
use crate::master::messages::{DiagnosticExt, NAMES_IN_REPORT, first_names};
use crate::master::view::GroupView;

#[derive(Default)]
pub struct MixIntent {
    /// What the mixer has asked for, besides what the roles say.
    pub chosen: Intent,
    /// The same with the defaults, in which everything has a group.
    pub full: Intent,
    /// Warnings of sources that are not in their own group, because they share a bed.
    pub overruled_groups: Vec<Diagnostic>,
    /// The same for those that do not get their own settings.
    pub overruled_settings: Vec<Diagnostic>,
}

/// Whether two groups are one to a person who types their names.
fn is_same_group(first: &str, second: &str) -> bool {
    GroupView::key(first) == GroupView::key(second)
}

/// Puts an element into the group of a source.
fn join_group(intent: &mut Intent, source: &ClaimedSource, element: ElementId) {
    let name = source.group();
    let groups = &mut intent.groups;
    if let Some(group) = groups
        .iter_mut()
        .find(|group| is_same_group(&group.name, name))
    {
        group.members.insert(element);
    } else {
        let mut group = Group::new(name);
        group.members.insert(element);
        groups.push(group);
    }
}

/// Whether the mixer has said anything of a source from which its group follows.
fn has_known_group(source: &ClaimedSource) -> bool {
    source.card.intent.group.is_some()
        || Content(source.card.content).is_indicated()
        || source.role().class.is_speech()
}

/// One of the settings of a bed's channels.
struct SharedSetting<'a> {
    name: &'static str,
    /// The sources that get another value than their own, by their places among those of the bed.
    overruled: BTreeSet<usize>,
    /// The sources whose values those get.
    deciders: BTreeSet<usize>,
    sources: &'a [&'a ClaimedSource],
}

impl<'a> SharedSetting<'a> {
    fn new(name: &'static str, sources: &'a [&'a ClaimedSource]) -> Self {
        Self {
            name,
            overruled: BTreeSet::new(),
            deciders: BTreeSet::new(),
            sources,
        }
    }

    /// Its value on one channel, which is that of the first source there that has set it.
    fn decide<T>(&mut self, channel: Channel, value_in: fn(SoundSettings) -> T) -> T
    where
        T: Copy + Default + PartialEq,
    {
        let sources = self.sources;
        let value_of = |place: usize| value_in(sources[place].settings());
        let is_set = |place: usize| value_of(place) != T::default();
        let on_channel =
            (0..sources.len()).filter(|&place| sources[place].fills_bed_channel(channel));
        let Some(decider) = on_channel.clone().find(|&place| is_set(place)) else {
            return T::default();
        };
        for place in on_channel {
            // A Panner that is sent into the bed is expected to sound like the Bed.
            let follows_bed =
                !is_set(place) && !sources[place].is_bed() && sources[decider].is_bed();
            if value_of(place) != value_of(decider) && !follows_bed {
                self.overruled.insert(place);
                self.deciders.insert(decider);
            }
        }
        value_of(decider)
    }

    fn warning(&self) -> Option<Diagnostic> {
        let at = |&place: &usize| self.sources[place];
        let deciders: Vec<String> = self.deciders.iter().map(|place| at(place).name()).collect();
        let deciders: Vec<&str> = deciders.iter().map(String::as_str).collect();
        let outcome = format!(
            "has the {} of {}",
            self.name,
            first_names(&deciders, NAMES_IN_REPORT)
        );
        let remedy = "Set them alike under Role, or use objects";
        warning_of_shared_bed(self.overruled.iter().map(at), &outcome, remedy)
    }
}

/// A warning that names the sources which are overruled, if there are any.
fn warning_of_shared_bed<'a>(
    overruled: impl Iterator<Item = &'a ClaimedSource>,
    outcome: &str,
    remedy: &str,
) -> Option<Diagnostic> {
    let names: Vec<String> = overruled.map(ClaimedSource::name).collect();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    if names.is_empty() {
        return None;
    }
    let message = format!(
        "{}: mixed into a bed that {outcome}. {remedy}",
        first_names(&names, NAMES_IN_REPORT)
    );
    Some(Diagnostic::warning(codes::BED_SOURCES_DISAGREE, message).about_sources(&names))
}

impl MixIntent {
    pub fn add_object(&mut self, number: u32, source: &ClaimedSource) {
        self.join_group_of(source, ElementId::Object(number));
        self.set(Sound::Object(number), source.settings(), &source.role());
    }

    /// Adds a bed that has this role, given all the sources that could feed it.
    pub fn add_bed(&mut self, id: u32, role: &Role, feeders: &[&ClaimedSource]) {
        let mut sources = feeders.to_vec();
        sources.sort_by_key(|source| (!source.is_bed(), source.card.id));
        self.group_bed(id, &sources);

        let mut headphones = SharedSetting::new("headphone mode", &sources);
        let mut head_tracking = SharedSetting::new("head tracking", &sources);
        let mut trims = SharedSetting::new("trim bypass", &sources);
        let mut has_headphone_mode = false;
        for channel in Channel::BED {
            let mut settings = SoundSettings::default();
            settings.headphones = headphones.decide(channel, |settings| settings.headphones);
            settings.head_tracking =
                head_tracking.decide(channel, |settings| settings.head_tracking);
            settings.trims = trims.decide(channel, |settings| settings.trims);
            has_headphone_mode |= settings.headphones != Headphones::NotIndicated;
            self.set(Sound::BedChannel { bed: id, channel }, settings, role);
        }
        // Players never render the LFE binaurally, and other tools' masters say so.
        if has_headphone_mode {
            let channel = Channel::LFE;
            let lfe = self
                .full
                .sounds
                .entry(Sound::BedChannel { bed: id, channel });
            lfe.or_default().headphones = Headphones::Stereo;
        }
        for setting in [headphones, head_tracking, trims] {
            self.overruled_settings.extend(setting.warning());
        }
    }

    fn group_bed(&mut self, id: u32, sources: &[&ClaimedSource]) {
        let is_heard = |source: &ClaimedSource| source.fills_bed() || source.sends_lfe;
        // What fills the bed comes before a mere LFE send, and that before a source with neither.
        let leader = sources.iter().min_by_key(|source| {
            (
                !source.is_bed(),
                !source.fills_bed(),
                !is_heard(source),
                !has_known_group(source),
            )
        });
        let Some(leader) = leader else { return };
        if !is_heard(leader) {
            join_group(&mut self.full, leader, ElementId::Bed(id));
            return;
        }
        self.join_group_of(leader, ElementId::Bed(id));

        let overruled = sources.iter().copied().filter(|source| {
            is_heard(source)
                && has_known_group(source)
                && !is_same_group(source.group(), leader.group())
        });
        let outcome = format!("is in the group {}, like {}", leader.group(), leader.name());
        let remedy = "Turn on A bed for each group, or use objects";
        self.overruled_groups
            .extend(warning_of_shared_bed(overruled, &outcome, remedy));
    }

    /// Puts what no source stands behind, such as the silent object of a free number, into the first group.
    pub fn group_the_rest(&mut self, roster: &Roster) {
        let groups = &mut self.full.groups;
        if groups.is_empty() {
            let name = SourceIntent::default_group(&Role::default(), Content::default());
            groups.push(Group::new(name));
        }
        let beds = roster.beds.iter().map(|bed| ElementId::Bed(bed.id));
        let objects = roster.objects.keys().map(|&id| ElementId::Object(id));
        for element in beds.chain(objects) {
            if !groups.iter().any(|group| group.members.contains(&element)) {
                groups[0].members.insert(element);
            }
        }
    }

    fn join_group_of(&mut self, source: &ClaimedSource, element: ElementId) {
        join_group(&mut self.full, source, element);
        if source.card.intent.group.is_some() {
            join_group(&mut self.chosen, source, element);
        }
    }

    /// Notes the settings of a sound, as far as they go beyond the role of its bed or object.
    fn set(&mut self, sound: Sound, mut settings: SoundSettings, role: &Role) {
        if settings.headphones == role.headphones {
            settings.headphones = Headphones::NotIndicated;
        }
        if settings != SoundSettings::default() {
            self.chosen.sounds.insert(sound, settings);
            self.full.sounds.insert(sound, settings);
        }
    }
}
