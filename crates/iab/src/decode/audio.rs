//! Decodes the audio elements of frames.

use rayon::prelude::*;
use soffit_scene::sample;

use crate::element::{Element, Frame};
use crate::error::LocatedFault;
use crate::{Error, dlc};

/// For each child of a frame, what became of it if it is a DLC element.
pub(crate) type DlcResults<T> = Vec<Option<Result<T, Error>>>;

/// One DLC element that waits to be decoded.
struct DlcJob<'a, T> {
    frame: &'a Frame,
    /// Its place among the frame's elements.
    index: usize,
    data: &'a [u8],
    result: &'a mut Option<Result<T, Error>>,
}

/// Decodes every DLC element of these frames on the current rayon pool, and keeps what `convert`
/// makes of each. The decoder takes several elements at once, which may be of different frames.
pub(crate) fn decode_dlc_elements<T: Send>(
    frames: &[Frame],
    convert: impl Fn(&Frame, dlc::Outcome) -> T + Sync,
) -> Vec<DlcResults<T>> {
    let mut results: Vec<DlcResults<T>> = frames
        .iter()
        .map(|frame| frame.elements.iter().map(|_| None).collect())
        .collect();
    let mut jobs = Vec::new();
    for (frame, frame_results) in frames.iter().zip(&mut results) {
        for (index, result) in frame_results.iter_mut().enumerate() {
            if let Some(data) = frame.dlc_data(index) {
                jobs.push(DlcJob {
                    frame,
                    index,
                    data,
                    result,
                });
            }
        }
    }
    for same_timing in jobs.chunk_by_mut(|job, next| job.frame.timing == next.frame.timing) {
        same_timing
            .par_chunks_mut(dlc::LANES)
            .with_max_len(1)
            .for_each(|group| decode_together(group, &convert));
    }
    results
}

/// Does up to [`dlc::LANES`] jobs, all of one timing.
fn decode_together<T>(jobs: &mut [DlcJob<T>], convert: impl Fn(&Frame, dlc::Outcome) -> T) {
    let elements: Vec<&[u8]> = jobs.iter().map(|job| job.data).collect();
    let outcomes = dlc::decode(&elements, jobs[0].frame.timing, dlc::Layers::All);
    for (job, outcome) in jobs.iter_mut().zip(outcomes) {
        *job.result = Some(match outcome {
            Ok(outcome) => Ok(convert(job.frame, outcome)),
            Err(fault) => Err(job.frame.error_in_dlc(job.index, fault)),
        });
    }
}

/// The samples of PCMData.
pub(super) fn decode_pcm(data: &[u8], bits: u32) -> Vec<f32> {
    let left_justified: Vec<i32> = if bits == 16 {
        let (samples, _) = data.as_chunks();
        samples
            .iter()
            .map(|&[low, high]| i32::from_le_bytes([0, 0, low, high]))
            .collect()
    } else {
        let (samples, _) = data.as_chunks();
        samples
            .iter()
            .map(|&[low, middle, high]| i32::from_le_bytes([0, low, middle, high]))
            .collect()
    };
    sample::from_justified(left_justified, bits)
}

impl Frame {
    /// Decodes a child of the IAFrame that is a DLC element; any other gives `None`.
    pub fn decode_dlc(
        &self,
        index: usize,
        layers: dlc::Layers,
    ) -> Result<Option<dlc::Decoded>, Error> {
        let Some(data) = self.dlc_data(index) else {
            return Ok(None);
        };
        match dlc::decode(&[data], self.timing, layers).swap_remove(0) {
            Ok(outcome) => Ok(Some(outcome.decoded)),
            Err(fault) => Err(self.error_in_dlc(index, fault)),
        }
    }

    fn dlc_data(&self, index: usize) -> Option<&[u8]> {
        match self.elements.get(index)? {
            Element::Dlc { data, .. } => Some(data),
            _ => None,
        }
    }

    /// The error for a fault whose byte is counted from the start of a DLC element's data.
    fn error_in_dlc(&self, index: usize, mut located: LocatedFault) -> Error {
        let data_len = self.dlc_data(index).map_or(0, <[u8]>::len);
        located.byte += self.end_of(index).saturating_sub(data_len);
        self.error_in(index, located)
    }
}
