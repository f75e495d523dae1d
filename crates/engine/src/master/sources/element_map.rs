//! Which beds and objects each source becomes in an export, and which presentations those are in.
//!
//! Sources that play in the same presentations share a bed, unless their groups are to have one each.
//! The first bed plays in all presentations.

use std::collections::BTreeSet;

use soffit_deliver::conform::Budget;
use soffit_deliver::{Delivery, Error, Format, Performer, Programme, Roster, Rule};
use soffit_scene::{
    Bed, BedChannel, Channel, Class, Content, Description, Diagnostic, ElementId, Headphones,
    Presentation, Role, Timing,
};

use super::claimed::ClaimedSource;
use super::intent::MixIntent;
use super::{bed_tracks, stems};
use crate::master::codes;
use crate::master::messages::{DiagnosticExt, NAMES_IN_REPORT, first_names};
use crate::master::view::GroupView;

/// The bits of a source's content that an object's description has room for.
const CONTENT_MASK: u8 = 0x3F;

/// What the sources that share a bed have in common.
#[derive(PartialEq, Eq)]
struct BedKey {
    /// For each presentation, whether they play in it.
    plays_in: Vec<bool>,
    /// Whether they are speech that has to stay apart.
    is_separate_speech: bool,
    /// The key of their group, if groups are kept apart.
    group: Option<String>,
}

impl BedKey {
    fn is_same_but_for_group(&self, other: &Self) -> bool {
        self.plays_in == other.plays_in && self.is_separate_speech == other.is_separate_speech
    }
}

pub struct ElementMap {
    delivery: Delivery,
    /// Whether some format has so few tracks that objects may have to be rendered into the bed.
    has_track_budget: bool,
    /// Whether some format needs speech in a bed of its own.
    keeps_speech_apart: bool,
    /// Whether each group has beds of its own.
    keeps_groups_apart: bool,
    /// That of each bed.
    bed_keys: Vec<BedKey>,
    /// Each source, as the rules of the presentations see it.
    performers: Vec<Performer>,
    /// The beds that no source sends to at present.
    unused_beds: BTreeSet<u32>,
    /// The groups and the settings for players.
    pub intent: MixIntent,
    /// A number that no source has is a silent object.
    pub programme: Programme,
}

/// Beds are numbered from 1.
fn bed_id(index: usize) -> u32 {
    index as u32 + 1
}

/// The headphone mode that these sources agree on, or else the usual one.
fn common_headphone_mode(sources: &[&ClaimedSource]) -> Headphones {
    let modes: BTreeSet<Headphones> = sources
        .iter()
        .map(|source| source.card.role.headphones)
        .collect();
    match modes.first() {
        Some(&mode) if modes.len() == 1 => mode,
        _ => Headphones::default(),
    }
}

impl ElementMap {
    pub fn new<'a>(
        sources: impl Iterator<Item = &'a ClaimedSource>,
        delivery: &Delivery,
        timing: Timing,
    ) -> Self {
        let first_bed = BedKey {
            plays_in: vec![true; delivery.presentations.len()],
            is_separate_speech: false,
            group: None,
        };
        let mut map = Self {
            delivery: delivery.clone(),
            has_track_budget: delivery.formats().any(Format::has_track_budget),
            keeps_speech_apart: delivery.separates_speech(),
            keeps_groups_apart: delivery.separates_groups(),
            bed_keys: vec![first_bed],
            unused_beds: BTreeSet::new(),
            performers: Vec::new(),
            intent: MixIntent::default(),
            programme: Programme::new(timing, Roster::default()),
        };

        let sources: Vec<&ClaimedSource> = sources.collect();
        if map.keeps_groups_apart {
            map.add_keys_of_groups(&sources);
        }
        // For each bed, the sources that feed it.
        let mut feeders: Vec<Vec<&ClaimedSource>> = vec![Vec::new(); map.bed_keys.len()];
        for source in sources {
            let has_group_bed = map.keeps_groups_apart && map.bed_of(source).is_some();
            if has_group_bed || map.needs_bed(source) {
                let bed = map.find_or_add_bed_key(source);
                feeders.resize_with(map.bed_keys.len(), Vec::new);
                feeders[bed].push(source);
            }
            map.add_source(source);
        }
        for (index, sources) in feeders.iter().enumerate() {
            map.add_bed(index, sources);
        }
        map.add_presentations();
        map.complete_roster();
        map.intent.group_the_rest(&map.programme.roster);
        map.programme.intent = map.intent.chosen.clone();
        map
    }

    /// Any source may come to send to the LFE. But under a track budget a bed for nothing else
    /// takes a track, so there is one only if that send is in use.
    fn needs_bed(&self, source: &ClaimedSource) -> bool {
        source.fills_bed() || source.sends_lfe || !self.has_track_budget
    }

    /// Gives a group a bed wherever its sources would otherwise have shared one.
    fn add_keys_of_groups(&mut self, sources: &[&ClaimedSource]) {
        // The first bed has every channel, so it goes to a group that has a use for them.
        let first_bed = &self.bed_keys[0];
        let fits = |source: &&&ClaimedSource| self.bed_key(source).is_same_but_for_group(first_bed);
        let candidates = sources.iter().filter(fits);
        let owner = candidates.min_by_key(|source| (!source.fills_bed(), source.card.id));
        if let Some(owner) = owner {
            self.bed_keys[0] = self.bed_key(owner);
        }
        for source in sources {
            if self.needs_bed(source) {
                self.find_or_add_bed_key(source);
            }
        }
        // A track budget mixes these into beds that it has anyway.
        for source in sources {
            let wanted = self.bed_key(source);
            let mut keys = self.bed_keys.iter();
            if keys.any(|key| key.is_same_but_for_group(&wanted)) {
                self.find_or_add_bed_key(source);
            }
        }
    }

    fn bed_key(&self, source: &ClaimedSource) -> BedKey {
        let name = source.name();
        let role = source.role();
        let presentations = self.delivery.presentations.iter();
        BedKey {
            plays_in: presentations
                .map(|rule| rule.admits(&name, &role))
                .collect(),
            is_separate_speech: self.keeps_speech_apart && role.class.is_speech(),
            group: self
                .keeps_groups_apart
                .then(|| GroupView::key(source.group())),
        }
    }

    /// The index of the bed for a source, if there is one.
    pub fn bed_of(&self, source: &ClaimedSource) -> Option<usize> {
        let wanted = self.bed_key(source);
        self.bed_keys.iter().position(|key| *key == wanted)
    }

    fn find_or_add_bed_key(&mut self, source: &ClaimedSource) -> usize {
        if let Some(index) = self.bed_of(source) {
            return index;
        }
        self.bed_keys.push(self.bed_key(source));
        self.bed_keys.len() - 1
    }

    /// Adds a source's objects to the programme, and notes all that it sounds through.
    fn add_source(&mut self, source: &ClaimedSource) {
        let mut elements = Vec::new();
        for (lane, number) in source.object_numbers().map(u32::from).enumerate() {
            let description = Description {
                content: Content(source.card.content & CONTENT_MASK),
                name: source.object_name(lane),
            };
            self.programme.roster.objects.insert(number, description);
            let element = ElementId::Object(number);
            self.programme.cast.roles.insert(element, source.role());
            self.intent.add_object(number, source);
            elements.push(element);
        }
        if let Some(bed) = self.bed_of(source) {
            elements.push(ElementId::Bed(bed_id(bed)));
        }
        self.performers.push(Performer {
            name: source.name(),
            role: source.role(),
            members: elements,
        });
    }

    /// Adds the bed of this index to the programme, given the sources that feed it.
    fn add_bed(&mut self, index: usize, feeders: &[&ClaimedSource]) {
        let fillers: Vec<&ClaimedSource> = feeders
            .iter()
            .copied()
            .filter(|source| source.fills_bed())
            .collect();
        let is_first_bed = index == 0;
        let channels: &[Channel] = if is_first_bed || !fillers.is_empty() {
            &Channel::BED
        } else {
            &[Channel::LFE]
        };
        let name = self.bed_name(index, feeders);

        let id = bed_id(index);
        if fillers.is_empty() && !feeders.iter().any(|source| source.sends_lfe) {
            self.unused_beds.insert(id);
        }
        let channels = channels
            .iter()
            .map(|&channel| BedChannel::new(channel, None));
        let mut bed = Bed::new(id, channels.collect());
        bed.description = Description {
            name,
            ..Description::default()
        };
        self.programme.roster.beds.push(bed);

        let class = if self.bed_keys[index].is_separate_speech {
            Class::Dialogue
        } else {
            Class::Generic
        };
        let role = Role {
            class,
            language: None,
            headphones: common_headphone_mode(&fillers),
        };
        self.intent.add_bed(id, &role, feeders);
        self.programme.cast.roles.insert(ElementId::Bed(id), role);
    }

    fn bed_name(&self, index: usize, feeders: &[&ClaimedSource]) -> Option<String> {
        let first = feeders.first()?;
        let name_of_source = match feeders.iter().find(|source| source.fills_bed()) {
            Some(filler) => filler.name(),
            None => format!("{} LFE", first.name()),
        };
        // A format without groups mixes their beds into one, which must not be named after the first.
        if !self.keeps_groups_apart || !self.delivery.formats().any(Format::carries_intent) {
            return (index != 0).then_some(name_of_source);
        }
        let group = &self.bed_keys[index].group;
        if self.bed_keys[..index].iter().any(|key| key.group == *group) {
            return Some(format!("{}, {name_of_source}", first.group()));
        }
        Some(first.group().to_owned())
    }

    fn add_presentations(&mut self) {
        let cast = &mut self.programme.cast;
        cast.presentations = Rule::resolve(&self.delivery.presentations, &self.performers);
        // A budget shares out tracks by presentation, so it needs one even if the user has made none.
        if self.has_track_budget && cast.presentations.is_empty() {
            cast.presentations.push(Presentation {
                number: 1,
                name: "Main".into(),
                language: self.delivery.language.clone(),
                members: cast.roles.keys().copied().collect(),
            });
        }
        for presentation in &mut cast.presentations {
            presentation.members.insert(ElementId::Bed(bed_id(0)));
        }
    }

    /// Fills the gaps among the object numbers, and gives every bed and object its tracks.
    fn complete_roster(&mut self) {
        let roster = &mut self.programme.roster;
        let last_object = roster.objects.keys().next_back().copied().unwrap_or(0);
        roster.most_objects = last_object as usize;
        for number in 1..=last_object {
            roster.objects.entry(number).or_default();
        }
        roster.bed = Channel::BED.to_vec();
        let track_count = Channel::BED.len() * roster.beds.len() + roster.most_objects;
        roster.tracks = (1..=track_count as u32).collect();
    }

    /// The programme without the beds and objects that have no source, and so will be silent.
    pub fn without_unused(&self) -> Programme {
        let mut programme = self.programme.clone();
        programme.cast.presentations.clear();
        let roles = &programme.cast.roles;
        let roster = &mut programme.roster;
        roster
            .beds
            .retain(|bed| !self.unused_beds.contains(&bed.id));
        roster
            .objects
            .retain(|&id, _| roles.contains_key(&ElementId::Object(id)));
        programme
    }

    /// Whether a source plays in the chosen presentation. While that cannot be found, all do.
    pub fn is_presented(&self, source: &ClaimedSource) -> bool {
        let wanted = self.delivery.presentation.as_deref();
        let Ok(Some(chosen)) = self.programme.cast.choose(wanted) else {
            return true;
        };
        let rule = self.delivery.presentations.get(chosen.number as usize - 1);
        rule.is_none_or(|rule| rule.admits(&source.name(), &source.role()))
    }

    /// Refuses presentations and stems that cannot be exported, and gives the track budget if there is one.
    pub fn check(&self) -> Result<Option<Budget>, Error> {
        Rule::check(&self.delivery.presentations, &self.performers)?;
        let wanted = self.delivery.presentation.as_deref();
        self.programme.cast.choose(wanted)?;
        stems::check(&self.intent.full, &self.delivery)?;
        self.delivery.track_budget(&self.programme)
    }

    /// What the mixer should know of how the sources are placed in the files.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::from_iter(self.warning_of_unpresented());
        warnings.extend_from_slice(&self.intent.overruled_settings);
        // Groups can differ by default, which is no matter to a format that has none.
        if self.delivery.formats().any(Format::carries_intent) {
            warnings.extend_from_slice(&self.intent.overruled_groups);
        }
        if self.keeps_groups_apart {
            let intent = &self.intent.full;
            warnings.extend(bed_tracks::warning(&self.programme, intent, &self.delivery));
        }
        warnings
    }

    /// A warning of the sources that no presentation has, if there are any.
    fn warning_of_unpresented(&self) -> Option<Diagnostic> {
        let rules = &self.delivery.presentations;
        let mut names = Vec::new();
        for Performer { name, role, .. } in &self.performers {
            if !rules.is_empty() && !rules.iter().any(|rule| rule.admits(name, role)) {
                names.push(name.as_str());
            }
        }
        if names.is_empty() {
            return None;
        }
        let message = format!(
            "in no presentation, and so in no file: {}",
            first_names(&names, NAMES_IN_REPORT)
        );
        Some(Diagnostic::warning(codes::SOURCE_IN_NO_PRESENTATION, message).about_sources(&names))
    }
}
