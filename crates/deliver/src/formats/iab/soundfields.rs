//! Divides a bed whose channels are of no one soundfield group (ST 2098-2 10.3.5), such as 5.1.2,
//! into beds that play together. Every channel keeps its label and its sound.

use std::collections::BTreeSet;

use soffit_iab::soundfield::{is_one_group, largest_group};
use soffit_scene::{Bed, Channel, Frame};

use crate::conform::Kind;
use crate::pipeline::{Log, PipelineStage};
use crate::{Error, Programme};

pub(super) struct BedDivider {
    pub programme: Programme,
}

impl PipelineStage for BedDivider {
    fn programme(&self) -> &Programme {
        &self.programme
    }

    fn process(&mut self, mut frame: Frame, log: &mut Log) -> Result<Vec<Frame>, Error> {
        let mut used_ids = BTreeSet::new();
        for bed in &frame.beds {
            add_ids(bed, &mut used_ids);
        }
        let mut free_ids = (1..).filter(|id| !used_ids.contains(id));

        for bed in std::mem::take(&mut frame.beds) {
            if conforms(&bed) {
                frame.beds.push(bed);
                continue;
            }
            // An alternative or a remap stands for a whole bed, and could not stand for its parts.
            if !bed.alternatives.is_empty() || !bed.remaps.is_empty() {
                return Err(Error::Refused(format!(
                    "bed {} has versions for several rooms, and the channels of one are not all of one soundfield group (ST 2098-2 10.3.5): the formats cinema and imf mix it into a bed that is",
                    bed.id
                )));
            }
            log.add(Kind::BedDivided, &format!("bed {}", bed.id));
            let ids = std::iter::once(bed.id).chain(&mut free_ids);
            for (part, id) in parts_of(bed).into_iter().zip(ids) {
                frame.beds.push(Bed { id, ..part });
            }
        }
        Ok(vec![frame])
    }
}

fn add_ids(bed: &Bed, ids: &mut BTreeSet<u32>) {
    ids.insert(bed.id);
    for alternative in &bed.alternatives {
        add_ids(alternative, ids);
    }
}

fn channels_of(bed: &Bed) -> Vec<Channel> {
    bed.channels.iter().map(|entry| entry.channel).collect()
}

/// Whether a bed, its remaps and its alternatives each keep to one group.
fn conforms(bed: &Bed) -> bool {
    for rows in bed.remaps.iter().flat_map(|remap| &remap.sub_blocks) {
        let outputs: Vec<Channel> = rows.iter().map(|row| row.channel).collect();
        if !is_one_group(&outputs) {
            return false;
        }
    }
    is_one_group(&channels_of(bed)) && bed.alternatives.iter().all(conforms)
}

/// The beds that together hold a bed's channels, the largest first.
fn parts_of(mut rest: Bed) -> Vec<Bed> {
    let mut parts = Vec::new();
    loop {
        let group = largest_group(&channels_of(&rest));
        // A reserved channel is in no group. It stays, for the check of the file to name it.
        if group.is_empty() || group.len() == rest.channels.len() {
            parts.push(rest);
            return parts;
        }
        let mut part = rest.clone();
        part.channels.retain(|entry| group.contains(&entry.channel));
        rest.channels
            .retain(|entry| !group.contains(&entry.channel));
        parts.push(part);
    }
}
