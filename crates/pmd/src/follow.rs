//! Reads the bursts of a stream, one video frame at a time.

use soffit_fields::{Fault, Result, require};

use crate::burst::{describe_alteration, unpack, word_size_at};
use crate::{Burst, Model, Set};

/// Keeps the model that a stream's bursts have given so far.
#[derive(Debug, Default)]
pub struct Follower {
    /// The model of the last frame that could be read.
    pub model: Model,
}

impl Follower {
    /// Takes the words of the next frame, which starts at sample `start` of the file and has `width`
    /// words for each sample. Gives its bursts. After a fault, the model stays as it was.
    pub fn frame(&mut self, words: &[i32], start: u64, width: usize) -> Result<Vec<Burst>> {
        let mut model = self.model.clone();
        model.begin_frame();
        let mut bursts = Vec::new();
        let mut position = 0;
        while position < words.len() {
            let remaining = &words[position..];
            if remaining[0] == 0 {
                position += 1;
                continue;
            }
            let sample = start + (position / width) as u64;
            let located = |why| Fault(format!("sample {sample}: {why}"));
            let Some(word_size) = word_size_at(remaining) else {
                return Err(located(explain_stray_data(remaining)));
            };
            let unpacked = unpack(remaining, word_size).map_err(located)?;
            let mut burst = Burst {
                sample,
                bits: word_size,
                pd: unpacked.data_bits,
                set: None,
            };
            if let Some(bytes) = &unpacked.klv {
                let set = Set::read(bytes, &model.beds).map_err(located)?;
                model.add(set.clone()).map_err(located)?;
                burst.set = Some(set);
            }
            bursts.push(burst);
            position += unpacked.word_count;
        }
        require!(
            bursts.iter().any(|burst| burst.set.is_some()),
            "sample {start}: it has no PMD burst"
        );
        self.model = model;
        Ok(bursts)
    }
}

/// The fault for words that start with neither a zero nor a burst.
fn explain_stray_data(words: &[i32]) -> Fault {
    // Dither fills the gaps too, so an altered burst may start some way further on.
    match (0..words.len()).find_map(|index| describe_alteration(&words[index..])) {
        Some(why) => Fault(format!("there are PMD bursts, but {why}")),
        None => Fault("there is data that is no burst, as after an edit or a fade".into()),
    }
}
