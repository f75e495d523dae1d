//! Reads signals, beds and objects, with their motion and their headphone descriptions.

use std::collections::{BTreeMap, BTreeSet};

use soffit_fields::Result;

use super::values::{self, MOST_SAMPLES, boolean, element_id, one_of, signal_id, up_to};
use crate::Model;
use crate::payload::{Bed, Headphones, Name, Object, Route, UNITY, Update, Updates};
use crate::words::{CLASSES, SPEAKER_CONFIGS, TARGETS};
use crate::xml::node::Node;

/// Gives a model its beds, its objects and their names.
pub(super) fn add_elements(metadata: &mut Node, model: &mut Model) -> Result {
    let signal_ids = metadata.list("AudioSignals", "AudioSignal", |signal| {
        values::skip_name(signal)?;
        signal.attribute("id", signal_id)
    })?;
    let mut reader = ElementReader {
        signals: BTreeSet::from_iter(signal_ids),
        names: Vec::new(),
    };
    metadata.child("AudioElements", |list| {
        model.beds = list.each_child("AudioBed", |bed| reader.read_bed(bed))?;
        model.objects = list.each_child("AudioObject", |object| reader.read_object(object))?;
        Ok(())
    })?;
    model.element_names = reader.names;
    Ok(())
}

struct ElementReader {
    /// The ids that `AudioSignals` has declared.
    signals: BTreeSet<u16>,
    /// The names of the elements that have been read so far.
    names: Vec<Name<12>>,
}

impl ElementReader {
    /// Gives an element's id, and notes its name.
    fn read_id_and_name(&mut self, node: &mut Node) -> Result<u16> {
        let id = node.attribute("id", element_id)?;
        if let Some(name) = node.optional_child("Name", Node::string)?
            && !name.is_empty()
        {
            self.names.push(Name { id, name });
        }
        Ok(id)
    }

    fn read_declared_signal(&self, node: &mut Node) -> Result<u16> {
        let id = signal_id(node)?;
        if !self.signals.contains(&id) {
            return Err(node.fault(format!("signal {id} is missing from AudioSignals")));
        }
        Ok(id)
    }

    fn read_bed(&mut self, node: &mut Node) -> Result<Bed> {
        let source_abd_id = node.optional_child("SourceBedId", element_id)?;
        let routes_by_target = node.list("OutputTargets", "OutputTarget", |target| {
            self.read_routes(target, source_abd_id.is_some())
        })?;
        let mut routes = routes_by_target.concat();
        // Dolby's tools write routes in order of target, then of source.
        routes.sort();
        Ok(Bed {
            id: self.read_id_and_name(node)?,
            speaker_config: node.child("SpeakerConfig", one_of(SPEAKER_CONFIGS))?,
            source_abd_id,
            routes,
        })
    }

    /// The routes to one target.
    fn read_routes(&self, node: &mut Node, is_derived: bool) -> Result<Vec<Route>> {
        let target = node.attribute("id", one_of(TARGETS))?;
        node.list("AudioSignals", "ID", |route| {
            let gain = route.optional_attribute("source_gain_db", values::gain)?;
            // The sources of a derived bed are channels of another bed, which are not declared.
            let source = if is_derived {
                signal_id(route)?
            } else {
                self.read_declared_signal(route)?
            };
            Ok(Route {
                target,
                source,
                gain: gain.unwrap_or(UNITY),
            })
        })
    }

    fn read_object(&mut self, node: &mut Node) -> Result<Object> {
        Ok(Object {
            id: self.read_id_and_name(node)?,
            class: node.child("Class", one_of(CLASSES))?,
            dynamic: node.child("DynamicUpdates", boolean)?,
            place: values::place(node)?,
            size: node.child("Size", read_size)?,
            size_3d: node.child("Size_3D", boolean)?,
            diverge: node.child("Diverge", boolean)?,
            source: node.child("AudioSignal", |signal| self.read_declared_signal(signal))?,
            gain: node.child("SourceGainDB", values::gain)?,
        })
    }
}

fn read_size(node: &mut Node) -> Result<u16> {
    let size: f64 = node.number(0.0..=1.0)?;
    Ok((f64::from(Object::LARGEST_SIZE) * size).round() as u16)
}

/// The position updates in order of time, and at each time in order of id.
pub(super) fn read_updates(metadata: &mut Node) -> Result<Vec<Updates>> {
    let mut by_time: BTreeMap<u16, Vec<Update>> = BTreeMap::new();
    metadata.each_child("DynamicUpdate", |node| {
        // The XML has the time in samples, and the bitstream in steps.
        let sample = node.attribute("sample_time", up_to(MOST_SAMPLES))?;
        let update = Update {
            id: node.child("ID", element_id)?,
            place: values::place(node)?,
        };
        by_time
            .entry(sample / Updates::TIME_STEP)
            .or_default()
            .push(update);
        Ok(())
    })?;
    let mut updates = Vec::new();
    for (sample_time, mut records) in by_time {
        records.sort_by_key(|update| update.id);
        updates.push(Updates {
            sample_time,
            records,
        });
    }
    Ok(updates)
}

pub(super) fn read_headphones(node: &mut Node, model: &Model) -> Result<Headphones> {
    const HIGHEST_RENDER_MODE: u16 = 127;
    // This id only numbers the entries of the list.
    node.optional_attribute("id", Node::string)?;
    let id = node.child("Element", element_id)?;
    let mut channel_mask = u16::MAX;
    for target in node.optional_list("ChannelExclusions", "ID", one_of(TARGETS))? {
        channel_mask &= !(1 << (target - 1));
    }
    let is_bed = model.bed(id).is_some();
    Ok(Headphones {
        id,
        head_tracking: node.child("HeadTrackingEnabled", boolean)?,
        render_mode: node.child("RenderMode", up_to(HIGHEST_RENDER_MODE))?,
        channel_mask: is_bed.then_some(channel_mask),
    })
}
