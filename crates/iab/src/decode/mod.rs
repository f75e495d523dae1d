//! From a coded frame to the scene.

mod audio;
mod metadata;

use rayon::prelude::*;
use soffit_scene::{self as scene, sample};

use self::audio::DlcResults;
pub(crate) use self::audio::decode_dlc_elements;
use crate::element::{Element, Frame};
use crate::error::LocatedFault;
use crate::field::NO_AUDIO;
use crate::{Error, Fault};

/// As [`Frame::to_scene`] for each. Frames with few tracks decode faster together.
pub fn to_scenes(frames: &[Frame]) -> Vec<Result<scene::Frame, Error>> {
    let dlc_samples = decode_dlc_elements(frames, |frame, outcome| {
        sample::from_justified(outcome.decoded.samples, frame.bits)
    });
    frames
        .par_iter()
        .zip(dlc_samples)
        .map(|(frame, dlc_samples)| frame.to_scene_with(dlc_samples))
        .collect()
}

/// The id of the track that an element becomes, if it is audio that something could refer to.
fn track_id(element: &Element) -> Option<u32> {
    element.audio_data_id().filter(|&id| id != NO_AUDIO)
}

impl Frame {
    /// Decodes the frame, its audio included, on the current rayon pool.
    ///
    /// Fails where the sound would be a guess: on damaged audio, on audio beyond full scale, on a
    /// reference to audio that is not there or is there twice, and on a remap that does not fit its
    /// bed.
    pub fn to_scene(&self) -> Result<scene::Frame, Error> {
        to_scenes(std::slice::from_ref(self)).swap_remove(0)
    }

    /// As [`Frame::to_scene`], where the DLC elements have been decoded already.
    fn to_scene_with(&self, dlc_samples: DlcResults<Vec<f32>>) -> Result<scene::Frame, Error> {
        let mut scene = self.to_metadata()?;
        // The tracks are in the order of their elements.
        let audio_elements = self
            .elements
            .iter()
            .zip(dlc_samples)
            .filter(|(element, _)| track_id(element).is_some());
        for (track, (element, decoded)) in scene.tracks.iter_mut().zip(audio_elements) {
            if let Some(samples) = decoded {
                track.samples = samples?;
            } else if let Element::Pcm { data, .. } = element {
                track.samples = audio::decode_pcm(data, self.bits);
            }
        }
        Ok(scene)
    }

    /// The byte of the frame at which a child of the IAFrame ends.
    fn end_of(&self, index: usize) -> usize {
        self.origin.element_ends.get(index).copied().unwrap_or(0)
    }

    /// The error for a fault in a child of the IAFrame, whose name is put before the message.
    fn error_in(&self, index: usize, mut located: LocatedFault) -> Error {
        if let Fault::Malformed { message, .. } = &mut located.fault {
            *message = format!("{}: {message}", self.elements[index].name());
        }
        located.into_error(self.origin.index, self.origin.offset)
    }
}
