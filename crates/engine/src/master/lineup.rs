//! Where each source goes in an export, and which presentations it is in.
//!
//! Sources that play in the same presentations share a bed. The first bed plays in all of them.

use std::collections::BTreeSet;

use soffit_deliver::conform::Budget;
use soffit_deliver::{Delivery, Format, Performer, Programme, Roster, Rule};
use soffit_scene::{
    Bed, BedChannel, Channel, Class, Content, Description, ElementId, Headphones, Presentation,
    Role, Timing,
};

use super::seat::{Seat, first_names};

/// What sources that share a bed have in common: their presentations, and whether they are speech
/// that has to stay apart.
type Key = (Vec<bool>, bool);

pub(crate) struct Lineup {
    delivery: Delivery,
    /// That of each bed.
    keys: Vec<Key>,
    performers: Vec<Performer>,
    /// A number that no source has is a silent object.
    pub programme: Programme,
}

/// Whether more than its LFE send goes into a bed.
fn fills_bed(seat: &Seat) -> bool {
    seat.is_bed() || seat.member.ring.demand() == 0
}

impl Lineup {
    pub fn new<'a>(
        seats: impl Iterator<Item = &'a Seat>,
        delivery: &Delivery,
        timing: Timing,
    ) -> Self {
        let keys = vec![(vec![true; delivery.presentations.len()], false)];
        let mut own = Self {
            delivery: delivery.clone(),
            keys,
            performers: Vec::new(),
            programme: Programme::new(timing, Roster::default()),
        };
        let (mut feeders, has_pmd): (Vec<Vec<&Seat>>, _) =
            (vec![Vec::new()], own.delivers(Format::Pmd));
        for seat in seats {
            let (mut members, key) = (own.add_objects(seat), own.key(seat));
            // In PMD a bed for nothing but an LFE send takes a track, so there is one only if that is in use.
            if fills_bed(seat) || !has_pmd || seat.sends_lfe {
                if !own.keys.contains(&key) {
                    own.keys.push(key);
                    feeders.push(Vec::new());
                }
                own.bed_of(seat)
                    .into_iter()
                    .for_each(|index| feeders[index].push(seat));
            }
            members.extend(
                own.bed_of(seat)
                    .map(|index| ElementId::Bed(index as u32 + 1)),
            );
            own.performers.push(Performer {
                name: seat.name(),
                role: seat.role(),
                members,
            });
        }
        feeders
            .iter()
            .enumerate()
            .for_each(|(index, seats)| own.add_bed(index, seats));
        let Programme { roster, cast, .. } = &mut own.programme;
        cast.presentations = Rule::resolve(&delivery.presentations, &own.performers);
        if has_pmd && cast.presentations.is_empty() {
            let members = cast.roles.keys().copied().collect();
            cast.presentations.push(Presentation {
                number: 1,
                name: "Main".into(),
                language: delivery.language.clone(),
                members,
            });
        }
        cast.presentations
            .iter_mut()
            .for_each(|own| own.members.extend([ElementId::Bed(1)]));
        roster.most_objects = roster
            .objects
            .keys()
            .next_back()
            .map_or(0, |&last| last as usize);
        (1..=roster.most_objects as u32)
            .for_each(|number| _ = roster.objects.entry(number).or_default());
        roster.bed = Channel::BED.to_vec();
        roster.tracks =
            (1..=(Channel::BED.len() * roster.beds.len() + roster.most_objects) as u32).collect();
        own
    }

    fn delivers(&self, format: Format) -> bool {
        self.delivery.formats().any(|own| own == format)
    }

    fn key(&self, seat: &Seat) -> Key {
        let (name, role) = (seat.name(), seat.role());
        let apart = self.delivers(Format::Iamf)
            && self.delivery.iamf.dialogue.is_some()
            && role.class.is_speech();
        (
            self.delivery
                .presentations
                .iter()
                .map(|rule| rule.admits(&name, &role))
                .collect(),
            apart,
        )
    }

    /// The index of the bed for a source, if there is one.
    pub fn bed_of(&self, seat: &Seat) -> Option<usize> {
        let key = self.key(seat);
        self.keys.iter().position(|own| *own == key)
    }

    fn add_objects(&mut self, seat: &Seat) -> Vec<ElementId> {
        let content = Content(seat.card.content & 0x3F);
        let mut members = Vec::new();
        for (lane, number) in seat.object_numbers().enumerate() {
            let member = ElementId::Object(number.into());
            self.programme.roster.objects.insert(
                number.into(),
                Description {
                    content,
                    name: seat.object_name(lane),
                },
            );
            self.programme.cast.roles.insert(member, seat.role());
            members.push(member);
        }
        members
    }

    fn add_bed(&mut self, index: usize, seats: &[&Seat]) {
        let (id, filling): (_, Vec<&&Seat>) = (
            index as u32 + 1,
            seats.iter().filter(|seat| fills_bed(seat)).collect(),
        );
        let (channels, name): (&[Channel], _) = match (index, filling.first()) {
            (0, _) => (&Channel::BED, None),
            (_, Some(first)) => (&Channel::BED, Some(first.name())),
            _ => (
                &[Channel::LFE],
                seats.first().map(|first| format!("{} LFE", first.name())),
            ),
        };
        let channels = channels
            .iter()
            .map(|&channel| BedChannel::new(channel, None))
            .collect();
        self.programme.roster.beds.push(Bed {
            description: Description {
                name,
                ..Description::default()
            },
            ..Bed::new(id, channels)
        });
        let modes: BTreeSet<Headphones> = filling
            .iter()
            .map(|seat| seat.card.role.headphones)
            .collect();
        let headphones = modes
            .first()
            .copied()
            .filter(|_| modes.len() == 1)
            .unwrap_or_default();
        let class = if self.keys[index].1 {
            Class::Dialogue
        } else {
            Class::Generic
        };
        self.programme.cast.roles.insert(
            ElementId::Bed(id),
            Role {
                class,
                language: None,
                headphones,
            },
        );
    }

    /// Whether a source plays in the chosen presentation. While that cannot be found, all do.
    pub fn is_presented(&self, seat: &Seat) -> bool {
        let chosen = self
            .programme
            .cast
            .choose(self.delivery.presentation.as_deref())
            .ok()
            .flatten();
        let rule = chosen.and_then(|own| self.delivery.presentations.get(own.number as usize - 1));
        rule.is_none_or(|rule| rule.admits(&seat.name(), &seat.role()))
    }

    /// Refuses presentations that cannot be exported, and gives the track budget if there is PMD.
    pub fn check(&self) -> Result<Option<Budget>, soffit_deliver::Error> {
        Rule::check(&self.delivery.presentations, &self.performers)?;
        self.programme
            .cast
            .choose(self.delivery.presentation.as_deref())?;
        self.delivers(Format::Pmd)
            .then(|| Budget::new(&self.programme, &self.delivery.pmd))
            .transpose()
    }

    /// A warning of sources that no presentation has.
    pub fn unheard(&self) -> Option<String> {
        let rules = &self.delivery.presentations;
        let unheard = self.performers.iter().filter(|own| {
            !rules.is_empty() && !rules.iter().any(|rule| rule.admits(&own.name, &own.role))
        });
        let names: Vec<&str> = unheard.map(|own| own.name.as_str()).collect();
        (!names.is_empty()).then(|| {
            format!(
                "in no presentation, and so in no file: {}",
                first_names(&names, 8)
            )
        })
    }
}
