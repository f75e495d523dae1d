//! The rules for frames (5.1.2) and MP4 tracks (clause 6).

use std::io::{Read, Seek};

use soffit_fields::Fault;

use super::{Report, Rule, descriptors};
use crate::codec::Coding;
use crate::mp4::Track;
use crate::{Codec, Decoder, Sequence};

// The subjects of the findings.
const STREAM: &str = "stream";
const MP4: &str = "MP4";

/// The length of a stream, in samples.
#[derive(Default)]
struct Length {
    /// All its frames, less what is trimmed from the end.
    stored: u64,
    trimmed_from_start: u64,
}

/// Why a stream was not decoded to its end.
enum Stop<E> {
    Fault(Fault),
    Cancelled(E),
}

/// Checks the descriptors, and then all that follows them.
pub(super) fn check<E>(
    sequence: &Sequence,
    input: impl Read + Seek,
    report: &mut impl Report,
    step: impl FnMut(u64) -> Result<(), E>,
) -> Result<(), E> {
    descriptors::check(&sequence.descriptors, report);
    let Ok(Coding { codec, frame_len }) = sequence.descriptors.coding() else {
        // The check of the descriptors has reported this.
        return Ok(());
    };
    match decode_all(sequence, input, frame_len, step) {
        Ok(length) => {
            check_length(&length, codec, report);
            if let Some(track) = &sequence.track {
                check_track(track, &length, codec.sample_rate(), report);
            }
        }
        Err(Stop::Fault(why)) => report.broken(Rule::StreamDecodes, STREAM, why),
        Err(Stop::Cancelled(error)) => return Err(error),
    }
    Ok(())
}

fn decode_all<E>(
    sequence: &Sequence,
    input: impl Read + Seek,
    frame_len: usize,
    mut step: impl FnMut(u64) -> Result<(), E>,
) -> Result<Length, Stop<E>> {
    // A build that lacks the file's decoder cannot check its audio, and so must not pass it.
    let mut decoder = Decoder::new(&sequence.descriptors).map_err(Stop::Fault)?;
    let mut length = Length::default();
    for unit in sequence.units(input) {
        let unit = unit.map_err(Stop::Fault)?;
        decoder.decode(&unit).map_err(Stop::Fault)?;
        let [start_trim, end_trim] = unit.trim.map(u64::from);
        length.stored += frame_len as u64 - end_trim;
        length.trimmed_from_start += start_trim;
        step(unit.bytes.end).map_err(Stop::Cancelled)?;
    }
    Ok(length)
}

fn check_length(length: &Length, codec: Codec, report: &mut impl Report) {
    let trimmed = length.trimmed_from_start;
    if length.stored <= trimmed {
        report.broken(Rule::StreamHasAudio, STREAM, "it holds no audio");
    }
    if let Codec::Opus { pre_skip } = codec
        && trimmed != u64::from(pre_skip)
    {
        let message =
            format!("Opus has a pre-skip of {pre_skip} samples, and {trimmed} are trimmed");
        report.broken(Rule::PreSkipIsTrimmed, STREAM, message);
    }
}

fn check_track(track: &Track, length: &Length, sample_rate: u32, report: &mut impl Report) {
    if !track.has_brand {
        report.broken(Rule::Mp4HasBrand, MP4, "its brands do not include iamf");
    }

    // A track's timescale need not be the sample rate, so its times may be off by part of a sample.
    let in_samples = |time: u64| time as f64 * f64::from(sample_rate) / f64::from(track.timescale);
    let differ = |stated: f64, counted: u64| (stated - counted as f64).abs() >= 1.0;

    let duration = in_samples(track.duration);
    if differ(duration, length.stored) {
        let message = format!(
            "its sample durations add up to {duration:.0}, and its frames to {}",
            length.stored
        );
        report.broken(Rule::Mp4DurationsMatchFrames, MP4, message);
    }
    let skipped = in_samples(track.edit_start.unwrap_or(0));
    if differ(skipped, length.trimmed_from_start) {
        let message = format!(
            "its edit list skips {skipped:.0} samples, and its frames trim {}",
            length.trimmed_from_start
        );
        report.broken(Rule::Mp4EditMatchesTrim, MP4, message);
    }
}
