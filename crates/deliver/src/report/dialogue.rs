//! Which sources are dialogue, and their sum.

use std::collections::BTreeSet;
use std::ops::Range;

use soffit_render::Layout;
use soffit_scene::{Class, ElementId, Frame, Timing, sample};

use crate::Programme;

/// A group whose name starts with one of these words holds dialogue.
const GROUP_WORDS: [&str; 4] = ["Dialogue", "Dialog", "DX", "Narration"];

impl Programme {
    /// The beds and objects that dialogue loudness goes by: those whose role is dialogue or
    /// voice-over, and, since many masters have no roles, those in a group that is named for it.
    pub fn dialogue(&self) -> BTreeSet<ElementId> {
        let mut elements = self.members();
        elements.retain(|&element| {
            matches!(self.role(element).class, Class::Dialogue | Class::VoiceOver)
        });
        for group in &self.intent.groups {
            if names_dialogue(&group.name) {
                elements.extend(&group.members);
            }
        }
        elements
    }
}

fn names_dialogue(name: &str) -> bool {
    let mut words = name.trim().split(|letter: char| !letter.is_alphabetic());
    let first = words.next().unwrap_or_default();
    GROUP_WORDS
        .iter()
        .any(|word| word.eq_ignore_ascii_case(first))
}

/// Adds up some sources of a stream, each at its gain.
pub(super) struct DialogueSum {
    elements: BTreeSet<ElementId>,
    timing: Timing,
    next_frame: i64,
    sum: Vec<f32>,
}

impl DialogueSum {
    pub fn new(elements: BTreeSet<ElementId>, timing: Timing) -> Self {
        Self {
            elements,
            timing,
            next_frame: 0,
            sum: Vec::new(),
        }
    }

    pub fn has_sources(&self) -> bool {
        !self.elements.is_empty()
    }

    /// The sum in the next frame. It is empty if none of the sources sounds.
    pub fn next(&mut self, frame: &Frame) -> &[f32] {
        let room = Layout::L5_1.use_case();
        let samples_of = |track| {
            frame
                .samples(track)
                .filter(|samples| !sample::is_silent(samples))
        };
        self.sum.clear();
        for bed in &frame.beds {
            if self.elements.contains(&ElementId::Bed(bed.id))
                && let Some((version, _)) = bed.select(room)
            {
                for entry in version
                    .channels
                    .iter()
                    .filter(|entry| !entry.channel.is_lfe())
                {
                    if let Some(samples) = samples_of(entry.track) {
                        self.mix(samples, 0..samples.len(), entry.gain);
                    }
                }
            }
        }
        for object in &frame.objects {
            if self.elements.contains(&ElementId::Object(object.id))
                && let Some(version) = object.select(room)
                && let Some(samples) = samples_of(version.track)
            {
                for (range, pan) in self.timing.sub_blocks(self.next_frame).zip(&version.pans) {
                    self.mix(samples, range, pan.gain);
                }
            }
        }
        self.next_frame += 1;
        &self.sum
    }

    fn mix(&mut self, samples: &[f32], range: Range<usize>, gain: f32) {
        self.sum.resize(self.timing.frame_len(self.next_frame), 0.0);
        let sums = self.sum.get_mut(range.clone()).unwrap_or_default();
        for (sum, sample) in sums.iter_mut().zip(samples.get(range).unwrap_or_default()) {
            *sum += sample * gain;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_group_is_dialogue_by_its_first_word() {
        for name in ["Dialogue", " dialog", "DX 2", "dx_en", "DX1", "Narration"] {
            assert!(names_dialogue(name), "{name}");
        }
        for name in ["", "Music", "No dialogue", "DXtra"] {
            assert!(!names_dialogue(name), "{name}");
        }
    }
}
