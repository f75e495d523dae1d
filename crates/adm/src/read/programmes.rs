//! Reads each audioProgramme as a presentation, and each audioContent as a group.

use std::collections::{BTreeMap, BTreeSet};

use soffit_scene::{Code, Diagnostic, ElementId, Group, Presentation};

use super::audit;
use super::content::context_of_content;
use super::elements::Elements;
use super::node::Node;
use super::select::{Members, Selector, Walk};
use super::selection::{Context, Selection};
use super::timeline::ROUNDING_GAP;
use super::unkept::{Ledger, Names, quoted};
use crate::Error;
use crate::chna::Chna;
use crate::profile::{Departure, PROGRAMME_NAME};
use crate::time::{self, Ticks};

/// The most programmes that are read.
const MAX_PROGRAMMES: usize = 128;
const LEFT_OUT: Code = Code::new("adm-programme-left-out");

const PROGRAMME_PREFIX: &str = "APR_";
const CONTENT_PREFIX: &str = "ACO_";
const OBJECT_PREFIX: &str = "AO_";

/// What a programme plays, by the ids of its audioContents.
type Contents = BTreeMap<String, Members>;

/// Selects all that plays in a file of so many seconds. `ledger` is what reading the XML left over.
pub(super) fn select(
    elements: &Elements,
    chna: &Chna,
    seconds: f64,
    ledger: Ledger,
) -> Result<Selection, Error> {
    let mut reader = ProgrammeReader {
        elements,
        selector: Selector::new(elements, chna),
        contents: Contents::new(),
        alternatives: BTreeSet::new(),
        seconds,
    };
    // The default programme is the one with the lowest id, wherever it is in the file (BS.2076).
    let programmes = elements.with_prefix(PROGRAMME_PREFIX);
    let ids: Vec<&str> = programmes.map(|(id, _)| id.as_str()).collect();
    if !matches!(ids[..], [only] if elements.name_of(only) == PROGRAMME_NAME) {
        let departures = &mut reader.selector.selection.departures;
        departures.insert(Departure::Programme);
    }
    reader.selector.selection.title.clone_from(&elements.title);
    match ids[..] {
        [] => reader.read_without_programme(chna)?,
        [only] => reader.read_lone_programme(only)?,
        _ => reader.read_presentations(&ids)?,
    }
    reader.add_groups();
    reader.note_alternatives();

    let mut selection = reader.selector.selection;
    order_by_track(&mut selection);
    let unkept = audit::notes(elements, &reader.selector.owners, ledger);
    selection.notes.extend(unkept);
    Ok(selection)
}

struct ProgrammeReader<'a> {
    elements: &'a Elements,
    selector: Selector<'a>,
    /// What each audioContent plays, in any programme.
    contents: Contents,
    /// The audioObjects that a programme has, but leaves out for another.
    alternatives: BTreeSet<String>,
    /// The length of the audio.
    seconds: f64,
}

impl ProgrammeReader<'_> {
    /// Every audioObject plays; without those, every track.
    fn read_without_programme(&mut self, chna: &Chna) -> Result<(), Error> {
        let elements = self.elements;
        let whole_file = Context::whole_file();
        let objects = || elements.with_prefix(OBJECT_PREFIX);
        if objects().next().is_none() {
            let uids = chna.keys().cloned();
            self.selector.add_tracks(uids, &whole_file)?;
            return Ok(());
        }
        let object_ids = objects().map(|(id, _)| id.clone());
        let mut walk = self.selector.start_walk(object_ids.collect())?;
        for (id, content) in elements.with_prefix(CONTENT_PREFIX) {
            // Nothing plays by way of these contents, so a broken one is only left unused.
            let mut object_ids = content.references("audioObjectIDRef");
            if object_ids.all(|id| elements.nodes.contains_key(&id)) {
                let members = self.read_content(content, &mut walk)?;
                self.contents.insert(id.clone(), members);
            }
        }
        let nested_ids: BTreeSet<String> = objects()
            .flat_map(|(_, object)| object.references("audioObjectIDRef"))
            .collect();
        for (id, _) in objects().filter(|(id, _)| !nested_ids.contains(*id)) {
            self.selector.add_object(id, &whole_file, &mut walk)?;
        }
        self.alternatives.extend(walk.leaves_out().cloned());
        Ok(())
    }

    fn read_lone_programme(&mut self, id: &str) -> Result<(), Error> {
        let programme = self.elements.get(id)?;
        self.selector.selection.start = self.read_times(programme)?;
        self.read_programme(programme)?;
        programme.mark_used();

        let selection = &mut self.selector.selection;
        selection.language = language(programme, "audioProgrammeLanguage");
        if selection.title.is_none() {
            let name = programme.peek_name().filter(|&name| name != PROGRAMME_NAME);
            selection.title = name.map(str::to_owned);
        }
        // The profile fixes the programme's name, so the title may be that of its only content.
        if selection.title.is_none()
            && self.contents.len() == 1
            && let Some(content_id) = self.contents.keys().next()
        {
            let name = self.elements.get(content_id)?.peek_name();
            let name = name.filter(|name| !name.starts_with(PROGRAMME_NAME));
            selection.title = name.map(str::to_owned);
        }
        let title = selection.title.as_deref();
        programme.keep_name_if(|name| name == PROGRAMME_NAME || Some(name) == title);
        Ok(())
    }

    /// The first of `ids` is the default. The file stays readable whatever is wrong with the others.
    fn read_presentations(&mut self, ids: &[&str]) -> Result<(), Error> {
        let mut in_file_order = ids.to_vec();
        in_file_order.sort_by_key(|&id| self.elements.offset_of(id));
        let default_id = ids[0];
        let mut numbered: Vec<(u32, &str)> = (1..).zip(in_file_order).collect();
        numbered.sort_by_key(|&(_, id)| id != default_id);
        let too_many = numbered.split_off(numbered.len().min(MAX_PROGRAMMES));

        for (number, id) in numbered {
            let mark = self.selector.mark();
            match self.read_presentation(number, id) {
                Ok(()) => {}
                Err(error) if id == default_id => return Err(error),
                Err(error) => {
                    self.selector.go_back(&mark);
                    self.leave_out(&quoted(self.elements.name_of(id)), &error.to_string());
                }
            }
        }
        let mut names = Names::default();
        for (_, id) in too_many {
            names.add(quoted(self.elements.name_of(id)));
        }
        if !names.is_empty() {
            let reason = format!("the limit is {MAX_PROGRAMMES} programmes");
            self.leave_out(&names.to_string(), &reason);
        }
        Ok(())
    }

    fn leave_out(&mut self, names: &str, reason: &str) {
        let message = format!("the audioProgramme {names} is left out: {reason}");
        let warning = Diagnostic::warning(LEFT_OUT, message);
        self.selector.selection.warnings.push(warning);
    }

    fn read_presentation(&mut self, number: u32, id: &str) -> Result<(), Error> {
        let programme = self.elements.get(id)?;
        let start = self.read_times(programme)?;
        let members = self.read_programme(programme)?;
        if members.is_empty() {
            return Err(Error::Malformed("its programme has no tracks".into()));
        }
        programme.mark_used();
        programme.keep_name_if(|_| true);

        let name = self.elements.name_of(id);
        let selection = &mut self.selector.selection;
        if selection.presentations.is_empty() {
            selection.start = start;
        } else if let Some(start) = start
            && start != selection.start.unwrap_or(0.0)
        {
            let start = Ticks::of_seconds(start);
            let subject = format!("start {start} in audioProgramme ({})", quoted(name));
            let note = "all presentations have the start of the default one instead";
            selection.note(subject, note);
        }
        selection.presentations.push(Presentation {
            number,
            name: name.to_owned(),
            language: language(programme, "audioProgrammeLanguage"),
            members,
        });
        Ok(())
    }

    /// A programme's start. All the audio is read, so its end counts as kept only if it agrees.
    fn read_times(&self, programme: &Node) -> Result<Option<f64>, Error> {
        let seconds = |name| programme.attribute_seconds(name).map_err(Error::Malformed);
        let start = seconds("start")?.or(seconds("startTime")?);
        let true_end = start.unwrap_or(0.0) + self.seconds;
        for name in ["end", "endTime"] {
            programme.attribute_if(name, |text| {
                time::parse(text).filter(|end| (end - true_end).abs() < ROUNDING_GAP)
            });
        }
        Ok(start)
    }

    fn read_programme(&mut self, programme: &Node) -> Result<Members, Error> {
        let mut content_ids: Vec<String> = programme.references("audioContentIDRef").collect();
        let mut seen = BTreeSet::new();
        content_ids.retain(|id| seen.insert(id.clone()));
        let mut object_ids = Vec::new();
        for id in &content_ids {
            let content = self.elements.get(id)?;
            self.selector.follow(1 + content.children.len())?;
            object_ids.extend(content.references("audioObjectIDRef"));
        }

        let mut walk = self.selector.start_walk(object_ids)?;
        let mut contents = Contents::new();
        for id in content_ids {
            let members = self.read_content(self.elements.get(&id)?, &mut walk)?;
            contents.insert(id, members);
        }

        // Nothing is recorded before it is certain that the whole programme can be read.
        self.alternatives.extend(walk.leaves_out().cloned());
        let mut all_members = Members::new();
        for (id, members) in contents {
            all_members.extend(&members);
            self.contents.entry(id).or_default().extend(members);
        }
        Ok(all_members)
    }

    fn read_content(&mut self, content: &Node, walk: &mut Walk) -> Result<Members, Error> {
        let context = context_of_content(content);
        let mut members = Members::new();
        for id in content.references("audioObjectIDRef") {
            members.extend(self.selector.add_object(&id, &context, walk)?);
        }
        Ok(members)
    }

    /// Makes a group of each content that plays, in the order of the file.
    fn add_groups(&mut self) {
        let elements = self.elements;
        let mut contents: Vec<_> = std::mem::take(&mut self.contents).into_iter().collect();
        contents.retain(|(_, members)| !members.is_empty());
        contents.sort_by_key(|(id, _)| elements.offset_of(id));
        for (id, members) in contents {
            let content = &elements.nodes[&id];
            content.mark_used();
            content.keep_name_if(|_| true);
            let mut group = Group::new(elements.name_of(&id));
            group.language = language(content, "audioContentLanguage");
            group.members = members;
            self.selector.selection.groups.push(group);
        }
    }

    fn note_alternatives(&mut self) {
        let mut names = Names::default();
        for id in &self.alternatives {
            names.add(quoted(self.elements.name_of(id)));
        }
        if !names.is_empty() {
            let note = "this alternative to another object is left out";
            self.selector.selection.note(names.to_string(), note);
        }
    }
}

fn language(node: &Node, attribute: &str) -> Option<String> {
    let tag = node.attribute(attribute)?.trim();
    (!tag.is_empty()).then(|| tag.to_owned())
}

/// Puts the beds and the objects in the order of their tracks, which changes their ids.
fn order_by_track(selection: &mut Selection) {
    let mut new_ids = BTreeMap::new();
    let mut beds: Vec<_> = (1..).zip(selection.beds.drain(..)).collect();
    beds.sort_by_key(|(_, bed)| bed.channels.iter().map(|entry| entry.source.track).min());
    for (new_id, (old_id, bed)) in (1..).zip(beds) {
        new_ids.insert(ElementId::Bed(old_id), ElementId::Bed(new_id));
        selection.beds.push(bed);
    }
    let mut objects: Vec<_> = (1..).zip(selection.objects.drain(..)).collect();
    objects.sort_by_key(|(_, object)| object.source.track);
    for (new_id, (old_id, object)) in (1..).zip(objects) {
        new_ids.insert(ElementId::Object(old_id), ElementId::Object(new_id));
        selection.objects.push(object);
    }
    let renumber = |members: &mut Members| {
        let new_id = |member| new_ids.get(member).copied().unwrap_or(*member);
        *members = members.iter().map(new_id).collect();
    };
    for group in &mut selection.groups {
        renumber(&mut group.members);
    }
    for presentation in &mut selection.presentations {
        renumber(&mut presentation.members);
    }
}
