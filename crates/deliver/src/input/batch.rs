//! Frames go between threads in batches: large enough to be worth waking a thread for, and small
//! enough to stay in its cache.

use soffit_scene::Frame;

use crate::Error;

/// A batch ends with the frame that brings it to this many samples.
const SAMPLES: usize = 400_000;
/// What a frame counts for besides its audio.
const OVERHEAD: usize = 2000;

pub(super) fn weight(frame: &Frame) -> usize {
    frame.tracks.iter().map(|track| track.samples.len()).sum()
}

/// The next batch, and the error that ended it early. It is empty at the end.
pub(super) fn next<T, E>(
    items: &mut impl Iterator<Item = Result<T, E>>,
    weight: impl Fn(&T) -> usize,
) -> (Vec<T>, Option<E>) {
    let (mut batch, mut total) = (Vec::new(), 0);
    while total < SAMPLES {
        match items.next() {
            Some(Ok(item)) => {
                total += weight(&item) + OVERHEAD;
                batch.push(item);
            }
            other => return (batch, other.and_then(Result::err)),
        }
    }
    (batch, None)
}

/// Gives `take` each batch on this thread, while the pool reads the next, for as long as it says
/// `true`. An error comes after all the items before it.
pub(super) fn read_ahead<T: Send>(
    mut items: impl Iterator<Item = Result<T, Error>> + Send,
    weight: impl Fn(&T) -> usize + Sync,
    mut take: impl FnMut(Vec<T>) -> Result<bool, Error>,
) -> Result<(), Error> {
    let mut ready = next(&mut items, &weight);
    loop {
        let (batch, error) = std::mem::take(&mut ready);
        if batch.is_empty() {
            return error.map_or(Ok(()), Err);
        }
        let goes_on = rayon::in_place_scope(|scope| {
            scope.spawn(|_| {
                ready = if error.is_none() {
                    next(&mut items, &weight)
                } else {
                    (Vec::new(), error)
                }
            });
            take(batch)
        });
        if !goes_on? {
            return Ok(());
        }
    }
}
