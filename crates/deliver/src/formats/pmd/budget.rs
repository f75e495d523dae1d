//! Fits a scene into the tracks of a PMD file.
//!
//! Whatever plays in the same presentations forms a group, with at most one bed. An object that has
//! no track is rendered into the bed of its group, so that every presentation keeps just what it had.

use std::collections::{BTreeMap, BTreeSet};

use soffit_pmd::BEDS;
use soffit_render::{Layout, Renderer};
use soffit_scene::{
    Bed, BedChannel, Cast, Channel, Description, ElementId, Frame, Object, Pan, Presentation, Track,
};

use crate::conform::Kind;
use crate::pipeline::conform::subject;
use crate::pipeline::{Log, PipelineStage};
use crate::programme::ROOM;
use crate::{Error, PmdSettings, Programme, Roster};

/// For each presentation, whether something plays in it.
type Signature = Vec<bool>;

fn signature(cast: &Cast, member: ElementId) -> Signature {
    cast.presentations
        .iter()
        .map(|own| own.members.contains(&member))
        .collect()
}

fn is_heard(signature: &Signature) -> bool {
    signature.is_empty() || signature.contains(&true)
}

/// The smallest bed that PMD has for some channels.
fn fitting(channels: &[Channel]) -> &'static [Channel] {
    let otherwise = if channels.len() > 12 {
        BEDS[BEDS.len() - 1].1
    } else {
        &Channel::BED
    };
    let mut beds = [&[][..], &[Channel::LFE]]
        .into_iter()
        .chain(BEDS.map(|bed| bed.1));
    beds.find(|bed| channels.iter().all(|channel| bed.contains(channel)))
        .unwrap_or(otherwise)
}

/// What gets a track.
#[derive(Debug, Clone, PartialEq)]
pub struct Budget {
    beds: BTreeMap<Signature, &'static [Channel]>,
    kept: Vec<u32>,
    /// The objects that are rendered into a bed.
    pub folded: BTreeSet<u32>,
    /// The layout that beds are reduced to, if any is.
    pub narrowed: Option<Layout>,
}

impl Budget {
    /// Folds as few objects as it must: the highest numbers first, and speech last. Only if that is
    /// not enough does it make the beds smaller.
    pub fn new(programme: &Programme, settings: &PmdSettings) -> Result<Self, Error> {
        let Programme { roster, cast, .. } = programme;
        let mut needs: BTreeMap<Signature, Vec<Channel>> = BTreeMap::new();
        for member in programme
            .members()
            .into_iter()
            .chain(roster.beds.is_empty().then_some(ElementId::Bed(1)))
        {
            let ElementId::Bed(id) = member else { continue };
            let own = roster
                .beds
                .iter()
                .find(|bed| bed.id == id && bed.remaps.is_empty() && roster.beds.len() > 1);
            let channels = own.map_or(roster.bed.clone(), |bed| {
                bed.channels.iter().map(|own| own.channel).collect()
            });
            needs
                .entry(signature(cast, member))
                .or_default()
                .extend(channels);
        }
        needs.retain(|signature, _| is_heard(signature));
        needs
            .values_mut()
            .for_each(|own| *own = BTreeSet::from_iter(own.drain(..)).into_iter().collect());
        let objects = roster
            .objects
            .keys()
            .rev()
            .map(|&id| (id, signature(cast, ElementId::Object(id))));
        let mut objects: Vec<(u32, Signature)> = objects.filter(|own| is_heard(&own.1)).collect();
        objects.sort_by_key(|own| programme.role(ElementId::Object(own.0)).class.is_speech());

        let smaller = [Layout::L5_1_2, Layout::L5_1, Layout::Stereo]
            .into_iter()
            .filter(|_| settings.bed.is_none())
            .map(Some);
        let (room, mut least) = (settings.tracks.saturating_sub(settings.width()), usize::MAX);
        for cap in [settings.bed].into_iter().chain(smaller) {
            let budget = Self::within(room, cap, &needs, &objects);
            if budget.tracks() <= room {
                return Ok(budget);
            }
            least = least.min(budget.tracks());
        }
        let causes = [
            settings.bed.map(|bed| format!("the bed is set to {bed}")),
            (cast.presentations.len() > 1).then(|| {
                "sources can share a track only if they play in the same presentations".into()
            }),
        ];
        let causes: String = causes
            .into_iter()
            .flatten()
            .map(|cause| format!("; {cause}"))
            .collect();
        Err(Error::Refused(format!(
            "this mix needs at least {} tracks with the bursts, and the budget is {}{causes}",
            (least + settings.width()).next_multiple_of(settings.width()),
            settings.tracks
        )))
    }

    fn within(
        room: usize,
        cap: Option<Layout>,
        needs: &BTreeMap<Signature, Vec<Channel>>,
        objects: &[(u32, Signature)],
    ) -> Self {
        let widest = cap.map_or(&Channel::BED[..], |cap| fitting(cap.speakers()));
        let too_wide = |channels: &[Channel]| {
            cap.is_some() && fitting(channels).len() >= widest.len() && fitting(channels) != widest
        };
        let bed = |own: &Vec<Channel>| if too_wide(own) { widest } else { fitting(own) };
        let mut budget = Self {
            beds: needs
                .iter()
                .map(|(signature, own)| (signature.clone(), bed(own)))
                .collect(),
            kept: objects.iter().map(|own| own.0).collect(),
            folded: BTreeSet::new(),
            narrowed: cap.filter(|_| needs.values().any(|own| too_wide(own))),
        };
        let mut counts: BTreeMap<&Signature, usize> = BTreeMap::new();
        objects
            .iter()
            .for_each(|own| *counts.entry(&own.1).or_default() += 1);
        let mut tracks = budget.tracks();
        for (id, signature) in objects {
            let has = budget.beds.get(signature).map_or(0, |bed| bed.len());
            // A bed is made wide enough for objects only where that saves tracks.
            if tracks > room && counts[signature] + has > widest.len() {
                budget.folded.insert(*id);
                budget
                    .beds
                    .extend((has < widest.len()).then(|| (signature.clone(), widest)));
                tracks = tracks + widest.len().saturating_sub(has) - 1;
            }
        }
        budget.kept.retain(|id| !budget.folded.contains(id));
        budget.kept.sort();
        budget.beds.retain(|_, bed| !bed.is_empty());
        budget
    }

    /// The tracks of audio.
    pub fn tracks(&self) -> usize {
        self.beds.values().map(|bed| bed.len()).sum::<usize>() + self.kept.len()
    }
}

/// Makes each frame just what a [`Budget`] says: its beds, then its objects, each with its own tracks.
pub(super) struct Packer {
    budget: Budget,
    cast: Cast,
    /// Each bed, with the loudspeakers that its mixer has.
    beds: Vec<(Bed, &'static [Channel], Renderer)>,
    /// Each object as it last was.
    objects: Vec<Object>,
    /// The stream that comes out.
    programme: Programme,
    next_frame: i64,
}

impl Packer {
    pub fn new(input: &Programme, settings: &PmdSettings) -> Result<Self, Error> {
        settings.check(
            input.timing.frame_rate,
            input.cast.presentations.len().max(1),
        )?;
        let (budget, mut cast, mut tracks) = (
            Budget::new(input, settings)?,
            Cast::default(),
            (1..).map(Some),
        );
        let mut signatures = Vec::new();
        // Objects keep their numbers where PMD has room for those, and beds follow them.
        let renumber = budget.kept.first() == Some(&0) || budget.kept.last() > Some(&3000);
        let ids: Vec<u32> = if renumber {
            (1..=budget.kept.len() as u32).collect()
        } else {
            budget.kept.clone()
        };
        let bed = |(id, (own, &layout)): (u32, (&Signature, &&'static [Channel]))| {
            let first = input
                .roster
                .beds
                .iter()
                .find(|bed| signature(&input.cast, ElementId::Bed(bed.id)) == *own);
            cast.roles.insert(
                ElementId::Bed(id),
                first
                    .map(|bed| input.role(ElementId::Bed(bed.id)))
                    .unwrap_or_default(),
            );
            signatures.push((ElementId::Bed(id), own.clone()));
            let mut channels = layout.to_vec();
            channels.sort_by_key(|&channel| soffit_pmd::target_of(channel));
            let channels = channels
                .into_iter()
                .zip(&mut tracks)
                .map(|(channel, track)| BedChannel::new(channel, track))
                .collect();
            let name = first
                .and_then(|bed| bed.description.name.clone())
                .or(Some("Bed".into()));
            let speakers = if layout.len() > 1 {
                layout
            } else {
                Layout::L5_1.speakers()
            };
            (
                Bed {
                    description: Description {
                        name,
                        ..Description::default()
                    },
                    ..Bed::new(id, channels)
                },
                speakers,
                Renderer::for_speakers(speakers, ROOM, input.timing),
            )
        };
        let beds: Vec<_> = (ids.last().unwrap_or(&0) + 1..)
            .zip(budget.beds.iter().rev())
            .map(bed)
            .collect();
        let object = |((&source, id), track): ((&u32, u32), _)| {
            cast.roles
                .insert(ElementId::Object(id), input.role(ElementId::Object(source)));
            signatures.push((
                ElementId::Object(id),
                signature(&input.cast, ElementId::Object(source)),
            ));
            Object {
                description: input.roster.objects[&source].clone(),
                ..Object::new(
                    id,
                    track,
                    vec![Pan::default(); input.timing.frame_rate.sub_blocks()],
                )
            }
        };
        let objects: Vec<Object> = budget
            .kept
            .iter()
            .zip(ids)
            .zip(tracks)
            .map(object)
            .collect();
        let presentation = |(index, own): (usize, Presentation)| {
            let members = signatures
                .iter()
                .filter(|(_, signature)| signature.get(index) != Some(&false))
                .map(|own| own.0)
                .collect();
            Presentation {
                number: index as u32 + 1,
                members,
                ..own
            }
        };
        cast.presentations = input
            .presentations()
            .into_iter()
            .enumerate()
            .map(presentation)
            .collect();
        let mut roster = Roster {
            tracks: (1..=budget.tracks() as u32).collect(),
            ..Roster::default()
        };
        let empty = Frame {
            beds: beds.iter().map(|own| own.0.clone()).collect(),
            objects: objects.clone(),
            ..Frame::default()
        };
        roster.add(&empty).map_err(Error::Refused)?;
        // Bursts fill whole frames.
        let samples = input
            .frames()
            .map(|frames| input.timing.frame_start(frames as i64) as u64);
        let programme = Programme {
            roster,
            cast,
            samples,
            ..input.clone()
        };
        Ok(Self {
            budget,
            cast: input.cast.clone(),
            beds,
            objects,
            programme,
            next_frame: 0,
        })
    }

    fn pack(&mut self, frame: Frame, len: usize, log: &mut Log) -> Frame {
        self.note(&frame, log);
        let mut packed = Frame {
            annotations: frame.annotations.clone(),
            ..Frame::default()
        };
        for ((bed, speakers, mixer), own) in self.beds.iter_mut().zip(self.budget.beds.keys().rev())
        {
            let folded = |member| !matches!(member, ElementId::Object(id) if !self.budget.folded.contains(&id));
            let mut feeds = mixer.render_where(&frame, |member| {
                folded(member) && signature(&self.cast, member) == *own
            });
            for BedChannel { channel, track, .. } in &bed.channels {
                let samples = speakers
                    .iter()
                    .position(|own| own == channel)
                    .map(|index| std::mem::take(&mut feeds[index]));
                packed.tracks.extend(
                    track
                        .zip(samples)
                        .map(|(id, samples)| Track { id, samples }),
                );
            }
            packed.beds.push(bed.clone());
        }
        for (own, id) in self.objects.iter_mut().zip(&self.budget.kept) {
            let source = frame
                .objects
                .iter()
                .find(|top| top.id == *id)
                .and_then(|top| top.select(ROOM));
            own.pans = source.map_or_else(
                || vec![own.pans[own.pans.len() - 1]; own.pans.len()],
                |source| source.pans.clone(),
            );
            let samples = source
                .and_then(|source| frame.samples(source.track))
                .map_or_else(|| vec![0.0; len], <[f32]>::to_vec);
            packed
                .tracks
                .extend(own.track.map(|id| Track { id, samples }));
            packed.objects.push(own.clone());
            if own.id != *id {
                log.add(Kind::Renumbered, "objects");
            }
        }
        packed
    }

    fn note(&self, frame: &Frame, log: &mut Log) {
        for top in &frame.objects {
            let unheard =
                !is_heard(&signature(&self.cast, ElementId::Object(top.id))) && top.track.is_some();
            let kinds = [
                (Kind::Folded, self.budget.folded.contains(&top.id)),
                (Kind::Unheard, unheard),
                (Kind::Alternatives, !top.alternatives.is_empty()),
            ];
            kinds
                .into_iter()
                .filter(|own| own.1)
                .for_each(|(kind, _)| log.add(kind, &subject(top)));
        }
        for (top, (bed, remap)) in frame
            .beds
            .iter()
            .filter_map(|top| Some((top, top.select(ROOM)?)))
        {
            let layout = self
                .budget
                .beds
                .get(&signature(&self.cast, ElementId::Bed(top.id)));
            let sounding = bed
                .channels
                .iter()
                .filter(|own| own.track.is_some() && remap.is_none());
            for own in
                sounding.filter(|own| layout.is_none_or(|layout| !layout.contains(&own.channel)))
            {
                let lost = own.channel.is_lfe()
                    && layout.is_some_and(|layout| !layout.contains(&Channel::LFE));
                log.add(
                    if lost {
                        Kind::NoLfe
                    } else if layout.is_some() {
                        Kind::BedChannel
                    } else {
                        Kind::Unheard
                    },
                    &format!("bed {}", own.channel),
                );
            }
        }
    }
}

impl PipelineStage for Packer {
    fn programme(&self) -> &Programme {
        &self.programme
    }

    fn process(&mut self, frame: Frame, log: &mut Log) -> Result<Vec<Frame>, Error> {
        let len = self.programme.timing.frame_len(self.next_frame);
        self.next_frame += 1;
        Ok(vec![self.pack(frame, len, log)])
    }
}
