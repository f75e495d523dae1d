//! Frames go between threads in batches: large enough to be worth waking a thread for, and small
//! enough to stay in its cache.

use soffit_scene::Frame;

use crate::Error;

/// A batch ends with the frame that brings it to this many samples.
const BATCH_SAMPLES: usize = 400_000;
/// What a frame counts for besides its audio, so that a run of silent frames ends a batch too.
const FRAME_OVERHEAD: usize = 2000;

/// Some items in a row.
pub(crate) struct Batch<T> {
    /// With none, the stream has ended.
    pub items: Vec<T>,
    /// The error that came after them.
    pub error: Option<Error>,
}

/// The samples in a frame.
pub(crate) fn weight(frame: &Frame) -> usize {
    frame.tracks.iter().map(|track| track.samples.len()).sum()
}

/// Takes the next batch from a stream.
pub(crate) fn next<T>(
    stream: &mut impl Iterator<Item = Result<T, Error>>,
    weight: impl Fn(&T) -> usize,
) -> Batch<T> {
    let mut items = Vec::new();
    let mut error = None;
    let mut samples = 0;
    while samples < BATCH_SAMPLES && error.is_none() {
        match stream.next() {
            Some(Ok(item)) => {
                samples += weight(&item) + FRAME_OVERHEAD;
                items.push(item);
            }
            Some(Err(fault)) => error = Some(fault),
            None => break,
        }
    }
    Batch { items, error }
}

/// Gives `take` each batch on this thread, while the pool reads the next, for as long as it says
/// `true`. An error comes after all the items before it.
pub(crate) fn read_ahead<T: Send>(
    mut stream: impl Iterator<Item = Result<T, Error>> + Send,
    weight: impl Fn(&T) -> usize + Sync,
    mut take: impl FnMut(Vec<T>) -> Result<bool, Error>,
) -> Result<(), Error> {
    let mut batch = next(&mut stream, &weight);
    while !batch.items.is_empty() {
        let items = std::mem::take(&mut batch.items);
        let goes_on = rayon::in_place_scope(|scope| {
            if batch.error.is_none() {
                scope.spawn(|_| batch = next(&mut stream, &weight));
            }
            take(items)
        })?;
        if !goes_on {
            return Ok(());
        }
    }
    match batch.error {
        Some(error) => Err(error),
        None => Ok(()),
    }
}
