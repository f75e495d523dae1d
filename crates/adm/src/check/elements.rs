//! The pass over the XML, and what can be checked of an element by itself.

use soffit_wav::Spec;

use super::blocks::Blocks;
use super::ids::{AudioType, Id, Kind, has_form};
use super::log::{Log, Place, Subject, shortened};
use super::model::{Element, Model, Reference};
use super::rules::Rule;
use super::xml::{Node, Reader, Stop, Tree, over_limit};
use super::{atmos, values};
use crate::profile::PROGRAMME_NAME;

/// The most elements of all kinds but blocks, and the most references in them.
const MAX_ELEMENTS: usize = 1 << 16;
const MAX_REFERENCES: usize = 1 << 19;

/// Reads the XML to the end of its outermost element. Whatever follows that is padding.
pub(super) fn read(reader: &mut Reader, model: &mut Model, log: &mut Log) -> Result<(), Stop> {
    let mut pass = Pass {
        model,
        log,
        references: 0,
    };
    let mut tree = Tree::default();
    let mut documents = 0;
    loop {
        if reader.next_child(&mut tree)? && tree.root().name() == "audioFormatExtended" {
            documents += 1;
            if documents == 1 {
                pass.read_document(reader)?;
            } else if documents == 2 {
                let message = "it has more than one audioFormatExtended; only the first counts";
                pass.log.add(Rule::OneDocument, Subject::Axml, message);
            }
        }
        if reader.depth() == 0 {
            return Ok(());
        }
    }
}

struct Pass<'a> {
    model: &'a mut Model,
    log: &'a mut Log,
    /// How many are kept.
    references: usize,
}

impl Pass<'_> {
    fn read_document(&mut self, reader: &mut Reader) -> Result<(), Stop> {
        let mut tree = Tree::default();
        while reader.next_child(&mut tree)? {
            let kind = Kind::of_element(tree.root().name());
            if kind == Some(Kind::Channel) {
                let index = self.add(Kind::Channel, tree.root())?;
                self.read_channel(reader, index)?;
                continue;
            }
            reader.complete(&mut tree)?;
            let root = tree.root();
            let Some(kind) = kind else {
                self.add_mentions(root, None)?;
                continue;
            };
            self.add(kind, root)?;
            for child in root.children() {
                if kind == Kind::Object && child.name() == Kind::ValueSet.element() {
                    self.define(Kind::ValueSet, child)?;
                }
            }
        }
        Ok(())
    }

    /// Reads the children of the channel whose start tag was just added.
    fn read_channel(&mut self, reader: &mut Reader, index: usize) -> Result<(), Stop> {
        let mut blocks = Blocks::new(&self.model.elements[index]);
        let mut tree = Tree::default();
        while reader.next_child(&mut tree)? {
            reader.complete(&mut tree)?;
            let child = tree.root();
            let mut place = self.log.within(index);
            if child.name() == "audioBlockFormat" {
                blocks.check(child, &mut self.model.elements[index], place);
            } else {
                values::check(child, false, &mut place);
                atmos::lacks(child.name(), &mut place);
            }
            self.add_mentions(child, Some(index))?;
        }
        blocks.finish(&mut self.log.within(index));
        Ok(())
    }

    /// Checks and keeps an element, and gives its index.
    fn add(&mut self, kind: Kind, node: Node) -> Result<usize, Stop> {
        let index = self.define(kind, node)?;
        for child in node.children() {
            match Kind::of_link(child.name()) {
                Some(kind) => {
                    let id = Id::new(child.text());
                    self.model.elements[index]
                        .links
                        .push(Reference { kind, id });
                    self.count_reference()?;
                }
                None => self.add_mentions(child, Some(index))?,
            }
        }

        let element = &mut self.model.elements[index];
        let mut place = self.log.within(index);
        values::check(node, false, &mut place);
        match kind {
            Kind::Programme => {
                self.model.claims_profile |= element.name.as_deref() == Some(PROGRAMME_NAME);
                check_programme_span(node, &mut place);
            }
            Kind::Object => element.duration = values::seconds(node, "duration"),
            Kind::Pack | Kind::Channel => check_type(node, element, &mut place),
            Kind::Uid => check_audio_format(node, self.model.spec, &mut place),
            _ => {}
        }
        atmos::check_element(kind, node, self.model.seconds, &mut place);
        Ok(index)
    }

    /// Checks and keeps an element's id and name, and gives its index.
    fn define(&mut self, kind: Kind, node: Node) -> Result<usize, Stop> {
        let index = self.model.elements.len();
        if index == MAX_ELEMENTS {
            return Err(over_limit("it", MAX_ELEMENTS, "elements besides blocks"));
        }
        let mut place = self.log.within(index);
        let id_attribute = kind.id_attribute();
        let id_text = node.attribute(&id_attribute).unwrap_or_default().trim();
        let mut element = Element::new(kind, Id::new(id_text));
        if id_text.is_empty() {
            place.add(Rule::IdForm, "", format!("it has no {id_attribute}"));
        } else if !has_form(id_text, kind.id_form()) {
            let form = kind.id_form();
            let message = format!("its id must have the form {form}, in hexadecimal digits");
            place.add(Rule::IdForm, "", message);
        } else if element.id.is_silent_track() {
            let message = "this id stands for silence, and no track may have it";
            place.add(Rule::IdForm, "", message);
        }
        if let Some(&earlier) = self.model.indices.get(&element.id) {
            let mut message = "its id is defined twice".to_owned();
            if let Some(name) = &self.model.elements[earlier].name {
                message += &format!(": \"{name}\" has it too");
            }
            place.add(Rule::IdIsUnique, "", message);
        } else if !id_text.is_empty() {
            self.model.indices.insert(element.id.clone(), index);
        }
        if let Some(name_attribute) = kind.name_attribute() {
            element.name = node.attribute(&name_attribute).map(shortened);
            if element.name.as_deref().is_none_or(str::is_empty) {
                place.add(Rule::HasName, "", format!("it has no {name_attribute}"));
            }
        }
        self.model.elements.push(element);
        Ok(index)
    }

    /// Keeps the references that are anywhere in a node, for the element with this index.
    fn add_mentions(&mut self, node: Node, index: Option<usize>) -> Result<(), Stop> {
        for descendant in node.with_descendants() {
            let Some(kind) = Kind::of_reference(descendant.name()) else {
                continue;
            };
            let mentions = match index {
                Some(index) => &mut self.model.elements[index].mentions,
                None => &mut self.model.loose_references,
            };
            let id = Id::new(descendant.text());
            if mentions.insert(Reference { kind, id }) {
                self.count_reference()?;
            }
        }
        Ok(())
    }

    fn count_reference(&mut self) -> Result<(), Stop> {
        self.references += 1;
        if self.references > MAX_REFERENCES {
            return Err(over_limit("it", MAX_REFERENCES, "references"));
        }
        Ok(())
    }
}

fn check_programme_span(programme: Node, place: &mut Place) {
    if let Some(start) = values::seconds(programme, "start")
        && let Some(end) = values::seconds(programme, "end")
        && end < start
    {
        place.add(Rule::EndFollowsStart, "", "it ends before it starts");
    }
}

/// A pack or a channel gives its type three times: in its id, as a label and as a definition.
fn check_type(node: Node, element: &Element, place: &mut Place) {
    if !element.id.is_of(element.kind) {
        return;
    }
    let Some(audio_type) = element.audio_type() else {
        let message = "the first four digits of its id are not the label of any type";
        return place.add(Rule::TypeAgreesWithId, "", message);
    };
    let mut disagree = |attribute: &str, text: &str| {
        let text = shortened(text);
        let message = format!("its id is of the type {audio_type}, but its {attribute} is {text}");
        place.add(Rule::TypeAgreesWithId, attribute, message);
    };
    if let Some(label) = node.attribute("typeLabel")
        && AudioType::of_label(label.trim()) != Some(audio_type)
    {
        disagree("typeLabel", label);
    }
    if let Some(definition) = node.attribute("typeDefinition")
        && let Some(wanted) = audio_type.definition()
        && definition.trim() != wanted
    {
        disagree("typeDefinition", definition);
    }
}

fn check_audio_format(uid: Node, spec: Spec, place: &mut Place) {
    let mut compare = |rule, attribute: &str, actual: u32| {
        if let Some(text) = uid.attribute(attribute)
            && values::number(text) != Some(actual.into())
        {
            let text = shortened(text);
            let message = format!("its {attribute} is {text}, but that of the audio is {actual}");
            place.add(rule, "", message);
        }
    };
    compare(Rule::SampleRateAgrees, "sampleRate", spec.sample_rate);
    compare(Rule::BitDepthAgrees, "bitDepth", spec.encoding.bits());
}
