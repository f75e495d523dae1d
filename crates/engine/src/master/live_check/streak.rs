//! Keeps a message from flickering.

/// A difference is told once so many comparisons in a row have found it. A host's fade is too short
/// for that.
const COMPARISONS_TO_TELL: usize = 3;

/// A message comes after some signs in a row, and goes after twice as many without.
#[derive(Default)]
pub(super) struct Streak {
    is_told: bool,
    /// The signs in a row that have spoken against that.
    against: usize,
}

impl Streak {
    /// Notes whether a comparison has found what the message tells.
    pub fn note(&mut self, is_found: bool) {
        self.note_with(is_found, COMPARISONS_TO_TELL);
    }

    /// Notes a sign of another kind, of which it takes `signs_to_tell` to bring the message.
    pub fn note_with(&mut self, is_found: bool, signs_to_tell: usize) {
        if is_found == self.is_told {
            self.against = 0;
            return;
        }
        self.against += 1;
        let needed = if is_found {
            signs_to_tell
        } else {
            2 * signs_to_tell
        };
        if self.against >= needed {
            self.is_told = is_found;
            self.against = 0;
        }
    }

    pub fn is_told(&self) -> bool {
        self.is_told
    }
}
