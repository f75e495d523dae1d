//! Checks the partitions, the wrapping of the frames and the index table.

use super::{Checker, Fault, NamedSet, Rule};
use crate::labels::INDEX_EDIT_RATE;
use crate::partition::Role;
use crate::read::Partition;
use crate::{Kind, index};

impl Checker<'_> {
    pub(super) fn check_partitions(&mut self) {
        let partitions = &self.file.partitions;
        if !self.file.is_closed() {
            self.report(
                Rule::HeaderClosed,
                "header",
                "it is not closed and complete",
            );
        }
        let footer_offset = partitions
            .iter()
            .find(|partition| partition.pack.role == Role::Footer)
            .map(|footer| footer.offset);
        let mut previous_offset = None;
        for partition in partitions {
            self.check_partition(partition, previous_offset, footer_offset);
            previous_offset = Some(partition.offset);
        }
        let offsets: Vec<u64> = partitions
            .iter()
            .map(|partition| partition.offset)
            .collect();
        if self.file.random_index != Some(offsets) {
            let message = "it is missing, or does not list the partitions";
            self.report(Rule::RandomIndex, "random index pack", message);
        }
    }

    fn check_partition(
        &mut self,
        partition: &Partition,
        previous_offset: Option<u64>,
        footer_offset: Option<u64>,
    ) {
        let kind = self.file.kind;
        let pack = partition.pack;
        let name = format!("partition at byte {}", partition.offset);
        if pack.offset != partition.offset {
            self.report(
                Rule::ThisPartition,
                &name,
                "ThisPartition is not its own place",
            );
        }
        if pack.footer_offset != 0 && Some(pack.footer_offset) != footer_offset {
            let message = "FooterPartition is not the footer's place";
            self.report(Rule::FooterPartition, &name, message);
        }
        if previous_offset.is_some_and(|offset| offset != pack.previous_offset) {
            let message = "PreviousPartition is not the place of the one before";
            self.report(Rule::PreviousPartition, &name, message);
        }
        if !kind.has_pattern(pack.pattern) {
            let message = format!("the operational pattern is not {}", kind.pattern());
            self.report(Rule::PartitionPattern, &name, message);
        }
        let kinds_of_content = u8::from(partition.has_metadata)
            + u8::from(partition.has_essence)
            + u8::from(partition.has_index);
        if kind == Kind::Imf && kinds_of_content > 1 {
            let message = "it holds more than one of header metadata, essence and index";
            self.report(Rule::PartitionContents, &name, message);
        }
    }

    /// An IMF file has all its frames in one KLV, and the other kinds have a KLV for each.
    pub(super) fn check_wrapping(&mut self) {
        let values = &self.file.essence;
        let frame_offsets = &self.essence.offsets;
        let is_well_wrapped = if self.file.kind == Kind::Imf {
            values.len() == 1
        } else {
            values.iter().map(|value| &value.start).eq(frame_offsets)
        };
        if !is_well_wrapped || frame_offsets.is_empty() {
            let message = format!(
                "{} frames are wrapped in {} KLVs",
                frame_offsets.len(),
                values.len()
            );
            self.report(Rule::Wrapping, "essence", message);
        }
    }

    pub(super) fn check_index(&mut self) {
        const NAME: &str = "index table";
        let file = self.file;
        for segment in &file.index_segments {
            let segment = NamedSet::new(NAME, segment);
            self.require_frame_rate(Rule::IndexEditRate, segment, INDEX_EDIT_RATE);
        }

        // An entry points at a frame's key, or within a clip at the frame itself.
        let targets = if file.kind == Kind::Imf {
            &self.essence.offsets
        } else {
            &file.essence_key_offsets
        };
        let entries = index::offsets(&file.index_segments, targets.len());
        if entries.len() != targets.len() {
            let message = format!(
                "it has {} entries for {} frames",
                entries.len(),
                targets.len()
            );
            self.report(Rule::IndexEntryCount, NAME, message);
        }
        let origin = file.essence_key_offsets.first().copied().unwrap_or(0);
        let first_wrong = entries
            .iter()
            .zip(targets)
            .position(|(&entry, target)| target.checked_sub(origin) != Some(entry));
        if let Some(frame) = first_wrong {
            self.faults.push(Fault {
                rule: Rule::IndexEntryOffset,
                frame: Some(frame as u64),
                element: NAME.into(),
                message: "its entry does not point at the frame".into(),
            });
        }
    }
}
