//! Reads the bursts of a stream, one video frame at a time.

use soffit_fields::{Fault, Result};

use crate::burst::{altered, starts, unpack};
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
        let (mut model, mut bursts, mut at) = (self.model.clone(), Vec::new(), 0);
        model.next_frame();
        while at < words.len() {
            let sample = start + (at / width) as u64;
            let located = |why| Fault(format!("sample {sample}: {why}"));
            let Some(bits) = starts(&words[at..]) else {
                if words[at] != 0 {
                    let changed = (at..words.len()).find_map(|at| altered(&words[at..]));
                    let why = changed.map_or(
                        "there is data that is no burst, as after an edit or a fade".into(),
                        |why| format!("there are PMD bursts, but {why}"),
                    );
                    return Err(located(Fault(why)));
                }
                at += 1;
                continue;
            };
            let (pd, len, bytes) = unpack(&words[at..], bits).map_err(located)?;
            let set = bytes
                .map(|bytes| Set::read(&bytes, &model.beds))
                .transpose()
                .map_err(located)?;
            set.clone()
                .map(|set| model.add(set))
                .transpose()
                .map_err(located)?;
            bursts.push(Burst {
                sample,
                bits,
                pd,
                set,
            });
            at += len;
        }
        soffit_fields::require!(
            bursts.iter().any(|burst| burst.set.is_some()),
            "sample {start}: it has no PMD burst"
        );
        self.model = model;
        Ok(bursts)
    }
}
