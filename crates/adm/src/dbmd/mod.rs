//! The `dbmd` chunk: the settings of a master that its XML has no place for.
//!
//! Not all of its bytes are explained in public. So a chunk can be written on the pattern of the one
//! that was read, and what is not understood then stays as it was.

mod master;
mod segments;
mod supplemental;
#[cfg(test)]
mod tests;

pub(crate) use master::coded_rate;
use segments::Segment;
use soffit_scene::{FrameRate, Playback, SoundSettings};

/// The name under which a file's chunk travels in an [`Intent`](soffit_scene::Intent).
pub(crate) const OPAQUE_NAME: &str = "dbmd";

/// What a chunk says.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct Settings {
    pub frame_rate: Option<FrameRate>,
    pub is_drop_frame: bool,
    /// In seconds from the file's first sample.
    pub first_frame_of_action: Option<f64>,
    pub playback: Playback,
    /// One for each track, in the order of the file.
    pub tracks: Vec<SoundSettings>,
}

/// A chunk that has been read.
#[derive(Debug, Default)]
pub(crate) struct Reading {
    pub settings: Settings,
    /// What is wrong with the chunk, in words. What could be read is used all the same.
    pub faults: Vec<String>,
    /// What is not understood, and would be missing from a chunk written on its pattern.
    pub not_understood: Vec<String>,
}

/// Reads the chunk of a file that has so many tracks.
pub(crate) fn read(chunk: &[u8], track_count: usize) -> Reading {
    let mut reading = Reading::default();
    reading.settings.tracks = vec![SoundSettings::default(); track_count];
    let segments = segments::split(chunk, &mut reading.faults);
    if let Some(payload) = segments::find(&segments, master::ID) {
        master::read(payload, &mut reading);
    }
    if let Some(payload) = segments::find(&segments, supplemental::ID) {
        supplemental::read(payload, &mut reading);
    }
    reading
}

/// A chunk with these settings. All else is as in `pattern`, if there is one, but for the tool's name.
pub(crate) fn write(settings: &Settings, pattern: Option<&[u8]>) -> Vec<u8> {
    let mut faults = Vec::new();
    let earlier = match pattern {
        Some(chunk) => segments::split(chunk, &mut faults),
        None => Vec::new(),
    };
    let master_payload = master::write(settings, segments::find(&earlier, master::ID));
    let supplemental_payload = supplemental::write(settings);

    let mut segments = earlier;
    segments.retain(|segment| segment.id != master::ID && segment.id != supplemental::ID);
    segments.push(Segment {
        id: master::ID,
        payload: &master_payload,
    });
    segments.push(Segment {
        id: supplemental::ID,
        payload: &supplemental_payload,
    });
    segments.sort_by_key(|segment| segment.id);
    segments::join(&segments)
}

/// The tool that a chunk names as its maker, unless that is Soffit or there is none.
pub(crate) fn other_tool(chunk: &[u8]) -> Option<String> {
    let segments = segments::split(chunk, &mut Vec::new());
    master::other_tool(segments::find(&segments, master::ID)?)
}

/// The ids of the segments of a chunk that [`read`] passes over.
pub(crate) fn unread_segments(chunk: &[u8]) -> Vec<u8> {
    let segments = segments::split(chunk, &mut Vec::new());
    let ids = segments.iter().map(|segment| segment.id);
    ids.filter(|&id| id != master::ID && id != supplemental::ID)
        .collect()
}

/// The value that has a code in a table, in which each value stands at the place of its code.
fn decode<T: Copy>(table: &[T], code: u8) -> Option<T> {
    table.get(usize::from(code)).copied()
}

/// The code of a value in such a table. A value that it lacks gets that of the default.
fn encode<T: PartialEq + Default>(table: &[T], value: T) -> u8 {
    let place_of = |wanted: T| table.iter().position(|entry| *entry == wanted);
    let place = place_of(value).or_else(|| place_of(T::default()));
    place.unwrap_or(0) as u8
}
