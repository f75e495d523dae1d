//! Follows the references from the programme down to tracks, and finds what each one is.

use std::collections::{BTreeMap, BTreeSet};

use soffit_scene::{Channel, Content, Description};

use super::block::{self, Block};
use super::elements::Elements;
use super::xml::Node;
use crate::{Error, speakers};

/// The deepest that audioObjects may nest.
const NESTING: usize = 16;
/// The most channels and objects in a programme.
const VOICE_LIMIT: usize = 1024;

/// What an audioObject gives to all that is in it.
#[derive(Debug, Clone)]
pub(super) struct Context {
    pub description: Description,
    pub gain: f32,
    /// Seconds from the start of the file.
    pub start: f64,
    pub end: Option<f64>,
}

/// How an object moves.
#[derive(Debug, Clone)]
pub(super) enum Course {
    Still(Box<Block>),
    /// By the blocks from this byte on.
    Moving(u64),
}

/// A bed channel, its track and its gain.
pub(super) type Feed = (Channel, u32, f32);

#[derive(Debug, Default)]
pub(super) struct Selection {
    pub beds: Vec<(Context, Vec<Feed>)>,
    pub objects: Vec<(Context, u32, Course)>,
    /// What had to change: to what, and how.
    pub notes: Vec<(String, &'static str)>,
    /// Seconds from midnight.
    pub start: Option<f64>,
    pub title: Option<String>,
    /// Why it is not of the Dolby Atmos master profile.
    pub departures: BTreeSet<&'static str>,
}

/// The `chna` chunk: for each audioTrackUID its track and the format that it refers to.
pub(super) type Chna = BTreeMap<String, (u32, String)>;

struct Selector<'a> {
    elements: &'a Elements,
    chna: &'a Chna,
    /// audioObjects that are done with, or that are alternatives to one that plays.
    seen: BTreeSet<String>,
    found: Selection,
}

pub(super) fn select(elements: &Elements, chna: &Chna) -> Result<Selection, Error> {
    let mut selector = Selector {
        elements,
        chna,
        seen: BTreeSet::new(),
        found: Selection::default(),
    };
    let name = |id: &str| {
        elements
            .nodes
            .get(id)
            .and_then(|node| node.attribute(&format!("{}Name", node.name)))
            .unwrap_or(id)
            .to_owned()
    };
    for id in elements
        .of_kind("AO_")
        .flat_map(|(_, node)| node.references("audioComplementaryObjectIDRef"))
    {
        selector.found.notes.push((
            format!("\"{}\"", name(&id)),
            "this alternative to another object is left out",
        ));
        selector.seen.insert(id);
    }
    let whole = Context {
        description: Description::default(),
        gain: 1.0,
        start: 0.0,
        end: None,
    };
    let mut programmes = elements.of_kind("APR_");
    if let Some((_, programme)) = programmes.next() {
        selector.programme(programme, &whole)?;
        selector.found.notes.extend(programmes.map(|(id, _)| {
            (
                format!("programme \"{}\"", name(id)),
                "only the first programme is read",
            )
        }));
    } else if elements.of_kind("AO_").next().is_some() {
        let nested: BTreeSet<String> = elements
            .of_kind("AO_")
            .flat_map(|(_, node)| node.references("audioObjectIDRef"))
            .collect();
        elements
            .of_kind("AO_")
            .filter(|(id, _)| !nested.contains(*id))
            .try_for_each(|(id, _)| selector.object(id, &whole, 0))?;
    } else {
        selector.tracks(chna.keys().cloned(), &whole)?;
    }
    let mut found = selector.found;
    found.objects.sort_by_key(|object| object.1);
    if elements
        .of_kind("APR_")
        .map(|(id, _)| name(id))
        .ne(["Atmos_Master"])
    {
        found
            .departures
            .insert("it does not have just one programme, named Atmos_Master");
    }
    Ok(found)
}

impl Selector<'_> {
    fn programme(&mut self, programme: &Node, whole: &Context) -> Result<(), Error> {
        let start = block::seconds(programme, "start").map_err(Error::Malformed)?;
        self.found.start =
            start.or(block::seconds(programme, "startTime").map_err(Error::Malformed)?);
        self.found.title = programme
            .attribute("audioProgrammeName")
            .filter(|&name| name != "Atmos_Master")
            .map(str::to_owned);
        for id in programme.references("audioContentIDRef") {
            let content = self.elements.get(&id)?;
            let kind = match content
                .child("dialogue")
                .map(|node| (node.text(), node.attribute("nonDialogueContentKind")))
            {
                Some(("1", _)) => 1,
                Some(("0", Some("1"))) => 2,
                Some(("0", Some("2"))) => 3,
                _ => 0,
            };
            let name = content.attribute("audioContentName").filter(|name| {
                programme.all("audioContentIDRef").count() == 1 && !name.starts_with("Atmos_Master")
            });
            self.found.title = self.found.title.take().or(name.map(str::to_owned));
            let context = Context {
                description: Description {
                    content: Content::KINDS[kind].0,
                    name: None,
                },
                ..whole.clone()
            };
            content
                .references("audioObjectIDRef")
                .try_for_each(|id| self.object(&id, &context, 0))?;
        }
        Ok(())
    }

    fn object(&mut self, id: &str, outer: &Context, depth: usize) -> Result<(), Error> {
        let node = self.elements.get(id)?;
        if depth > NESTING {
            return Err(Error::Malformed(format!(
                "audioObjects nest deeper than the limit of {NESTING}"
            )));
        } else if !self.seen.insert(id.to_owned()) {
            return Ok(());
        }
        let name = node.attribute("audioObjectName").unwrap_or(id);
        if node
            .all("positionOffset")
            .any(|offset| offset.text().parse() != Ok(0.0))
        {
            return Err(Error::Unsupported(format!(
                "\"{name}\" has a positionOffset, which Soffit cannot place"
            )));
        }
        let fault = |why| Error::Malformed(format!("{id}: {why}"));
        let start = block::seconds(node, "start")
            .map_err(fault)?
            .unwrap_or(outer.start);
        let context = Context {
            description: Description {
                name: Some(name.to_owned()),
                ..outer.description
            },
            gain: if block::is_set(node, "mute") {
                0.0
            } else {
                outer.gain * block::gain(node).map_err(fault)?
            },
            start,
            end: block::seconds(node, "duration")
                .map_err(fault)?
                .map(|duration| start + duration)
                .or(outer.end),
        };
        // This UID stands for a channel with no audio.
        self.tracks(
            node.references("audioTrackUIDRef")
                .filter(|uid| uid != "ATU_00000000"),
            &context,
        )?;
        for child in node.references("audioObjectIDRef") {
            self.found.departures.insert("it has nested objects");
            self.object(&child, &context, depth + 1)?;
        }
        Ok(())
    }

    /// The audioChannelFormatID of a track, by way of whichever references the file has.
    fn channel_of(&self, uid: &str, listed: &str) -> String {
        let first = |id: &str, name| {
            self.elements
                .nodes
                .get(id)
                .and_then(|node| node.references(name).next())
        };
        let own = first(uid, "audioChannelFormatIDRef")
            .or(first(uid, "audioTrackFormatIDRef"))
            .unwrap_or_else(|| listed.to_owned());
        let stream = first(&own, "audioStreamFormatIDRef").or_else(|| {
            let lists = |(_, node): &(&String, &Node)| {
                node.references("audioTrackFormatIDRef").any(|id| id == own)
            };
            self.elements
                .of_kind("AS_")
                .find(lists)
                .map(|(id, _)| id.clone())
        });
        // A track format's id is made from that of its channel, and the common definitions rely on that.
        let made = || format!("AC_{}", own.get(3..11).unwrap_or_default());
        stream
            .and_then(|stream| first(&stream, "audioChannelFormatIDRef"))
            .unwrap_or_else(made)
    }

    fn tracks(
        &mut self,
        uids: impl Iterator<Item = String>,
        context: &Context,
    ) -> Result<(), Error> {
        let mut bed: Vec<Feed> = Vec::new();
        for uid in uids {
            let (track, listed) = self
                .chna
                .get(&uid)
                .ok_or_else(|| Error::Malformed(format!("{uid} is not in the chna chunk")))?;
            let id = self.channel_of(&uid, listed);
            let subject = context
                .description
                .name
                .as_ref()
                .map_or_else(|| format!("track {track}"), |name| format!("\"{name}\""));
            let (block, course, is_speaker) = self.resolve(&id, &subject)?;
            match block.speaker.filter(|_| is_speaker) {
                Some(speaker) => {
                    if bed.iter().any(|channel| channel.0 == speaker) {
                        self.found
                            .beds
                            .push((context.clone(), std::mem::take(&mut bed)));
                    }
                    bed.push((speaker, *track, block.pan.gain));
                }
                None => {
                    let remarks = self
                        .elements
                        .formats
                        .get(&id)
                        .map_or(block.remarks, |format| {
                            format.remarks.iter().copied().collect()
                        });
                    let moved = is_speaker.then_some(
                        "IAB has no channel for this loudspeaker, so it becomes an object in its place",
                    );
                    let texts = moved
                        .into_iter()
                        .chain(remarks.into_iter().map(block::Remark::text));
                    self.found
                        .notes
                        .extend(texts.map(|text| (subject.clone(), text)));
                    self.found.objects.push((context.clone(), *track, course));
                }
            }
            if self.found.objects.len()
                + self.found.beds.iter().map(|bed| bed.1.len()).sum::<usize>()
                > VOICE_LIMIT
            {
                return Err(Error::Malformed(format!(
                    "it has more than the limit of {VOICE_LIMIT} channels and objects"
                )));
            }
        }
        self.found
            .beds
            .extend((!bed.is_empty()).then(|| (context.clone(), bed)));
        Ok(())
    }

    /// A channel format's first block, its course, and whether it is a loudspeaker.
    fn resolve(&mut self, id: &str, subject: &str) -> Result<(Block, Course, bool), Error> {
        let format = self.elements.formats.get(id);
        let label = format
            .and_then(|format| format.node.attribute("typeLabel"))
            .or(id.get(3..7));
        let kinds = ["DirectSpeakers", "Matrix", "Objects", "HOA", "Binaural"];
        let by_label = label.and_then(|label| {
            kinds
                .get(label.parse::<usize>().ok()?.checked_sub(1)?)
                .copied()
        });
        let kind = format
            .and_then(|format| format.node.attribute("typeDefinition"))
            .or(by_label)
            .unwrap_or("unknown");
        let is_speaker = kind == kinds[0];
        if !is_speaker && kind != kinds[2] {
            return Err(Error::Unsupported(format!(
                "{subject} is of the ADM type {kind}, which Soffit cannot place: only Objects and DirectSpeakers"
            )));
        }
        self.found.departures.extend(
            (!format.is_some_and(|format| format.plain))
                .then_some("a block is not Cartesian, or has unequal sizes or a long ramp"),
        );
        let Some(format) = format else {
            let block =
                Block::common(speakers::common_label(id).ok_or_else(|| {
                    Error::Malformed(format!("{id} of {subject} is not defined"))
                })?);
            return Ok((block.clone(), Course::Still(Box::new(block)), true));
        };
        let (Some((mut block, at)), None) = (format.first.clone(), &format.fault) else {
            return Err(Error::Malformed(format!(
                "{subject}: {}",
                format.fault.as_deref().unwrap_or("it has no blocks")
            )));
        };
        let is_low = |node: &Node| {
            node.attribute("typeDefinition") == Some("lowPass")
                && node.text().parse().is_ok_and(|hertz: f64| hertz <= 200.0)
        };
        if is_speaker && format.varies {
            return Err(Error::Unsupported(format!(
                "{subject} is a loudspeaker channel that changes over time, which Soffit cannot place"
            )));
        } else if is_speaker
            && format.node.all("frequency").any(is_low)
            && !block.speaker.is_some_and(Channel::is_lfe)
        {
            block.speaker = Some(Channel::LFE);
        }
        Ok((block, Course::Moving(at), is_speaker))
    }
}
