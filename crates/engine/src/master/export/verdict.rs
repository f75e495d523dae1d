//! What the report must say of a capture.

use std::sync::atomic::Ordering::Relaxed;

use soffit_deliver::Ruler;
use soffit_link::Sides;
use soffit_scene::Timing;

use super::assemble::Lane;
use super::take::{Phase, Slip, Take};
use super::tape::Fault;

#[derive(Default)]
pub(super) struct Verdict {
    pub errors: Vec<String>,
    pub warnings: Vec<String>,
}

/// How the host ended a take, in words; `None` if it did not.
pub(super) fn how_the_host_ended(take: &Take, ruler: &Ruler) -> Option<String> {
    let at = ruler.timecode_at(take.reached.load(Relaxed));
    match take.phase() {
        Phase::Stopped => Some(format!("the transport stopped at {at}")),
        Phase::Deactivated => Some(format!("the host stopped the Master at {at}")),
        Phase::Forgotten => Some(format!("the host stopped calling the Master at {at}")),
        Phase::Jumped => Some(format!(
            "the transport jumped from {at} to {}",
            ruler.timecode_at(take.landed.load(Relaxed))
        )),
        _ => None,
    }
}

fn samples_in_words(count: i64) -> String {
    if count == 1 {
        "1 sample".into()
    } else {
        format!("{count} samples")
    }
}

impl Verdict {
    pub fn add_error(&mut self, error: String) {
        if !self.errors.contains(&error) {
            self.errors.push(error);
        }
    }

    /// Tells of data that is lost. `writer_overflowed` says that the export could not keep up with live playback.
    pub fn tell_fault(&mut self, name: &str, fault: Fault, writer_overflowed: bool, ruler: &Ruler) {
        let (Fault::Overrun(at) | Fault::WentBack(at) | Fault::Died(at) | Fault::Removed(at)) =
            fault;
        let cause = match fault {
            Fault::Overrun(_) if writer_overflowed => {
                "the export could not keep up with playback. Bounce instead, or use a faster disk"
            }
            Fault::Overrun(_) => "its audio was overwritten or damaged before it could be read",
            Fault::WentBack(_) => "it jumped back, or arrived too late",
            Fault::Died(_) => "its process ended",
            Fault::Removed(_) => "it was removed",
        };
        self.add_error(format!(
            "\"{name}\" was lost at {}: {cause}",
            ruler.timecode_at(at)
        ));
    }

    /// Tells how the take ended, if it has.
    pub fn tell_ending(&mut self, take: &Take, ruler: &Ruler) {
        let (phase, reached) = (take.phase(), take.reached.load(Relaxed));
        let at = ruler.timecode_at(reached);
        match phase {
            Phase::Cancelled => self
                .errors
                .push(format!("the export was cancelled at {at}")),
            Phase::Broken => self
                .errors
                .push(format!("the Master had an internal fault at {at}")),
            _ => {}
        }
        let Some(ending) = how_the_host_ended(take, ruler) else {
            return;
        };
        match take.end() {
            Some(end) if !take.falls_short() => self.warnings.push(format!(
                "the host ended {} before the end of the range: that is padded with silence",
                samples_in_words(end - reached)
            )),
            _ if phase == Phase::Jumped => self.errors.push(format!("{ending} during the export")),
            Some(_) => self
                .errors
                .push(format!("{ending}, before the end of the range")),
            // A host that only stalled would look the same, so the mixer has to check the length.
            None if phase == Phase::Forgotten => self
                .warnings
                .push(format!("{ending}, so the master ends there")),
            None => {}
        }
    }

    /// Tells how the take began.
    pub fn tell_start(&mut self, take: &Take, timing: Timing, ruler: &Ruler) {
        let start = take.start.load(Relaxed);
        let off_the_frame = start - timing.frame_start(timing.frame_at(start));
        if off_the_frame > 0 {
            let frame = ruler.timecode_at(start);
            self.warnings.push(format!(
                "the master starts between frames, {off_the_frame} samples after {frame}"
            ));
        }
        let late = take.played().positions.start - start;
        if late > 0 {
            let late = samples_in_words(late);
            self.warnings.push(format!(
                "the host began {late} after the start of the range: that is padded with silence"
            ));
        }
    }

    /// Tells of the largest slip of a position, and of each source that slipped without the Master.
    pub fn tell_slips(&mut self, take: &Take, lanes: &[Lane], ruler: &Ruler) {
        if let Some(Slip { samples, position }) = take.slip() {
            self.warnings.push(format!(
                "the host's position was {samples} samples off at {}: the audio is kept in one piece, as it came",
                ruler.timecode_at(position)
            ));
        }
        let masters_slip = take.slip().map_or(0, |slip| slip.samples);
        for lane in lanes {
            if let Some(Slip { samples, position }) =
                lane.tape.slip.filter(|slip| slip.samples > masters_slip)
            {
                self.warnings.push(format!(
                    "the host's position for \"{}\" was {samples} samples off at {}: its audio is kept in one piece, and may be that far out of time from there",
                    lane.seat.name(),
                    ruler.timecode_at(position)
                ));
            }
        }
    }

    /// Tells what became of one source. The host played the range from `first_played` on.
    pub fn tell_source(&mut self, lane: &Lane, first_played: i64, ruler: &Ruler) {
        let Lane {
            tape,
            seat,
            left_out,
            ..
        } = lane;
        let name = seat.name();
        let at = |position| ruler.timecode_at(position);
        match (*left_out, seat.refusal()) {
            (Some((position, _)), Some(refusal)) => {
                self.errors.push(format!("{refusal}. Its sound is missing from {}", at(position)));
            }
            (Some((position, why)), None) => self.errors.push(format!(
                "\"{name}\" is missing from {}: {why} after the export began, and the file has no place for it",
                at(position)
            )),
            (None, refusal) => self.warnings.extend(refusal),
        }
        // A late start is the same for every source, and is told once.
        for gap in tape.gaps.iter().filter(|gap| gap.end > first_played) {
            let (from, to, samples) = (at(gap.start), at(gap.end), gap.end - gap.start);
            self.warnings.push(format!(
                "\"{name}\" is silent from {from} to {to} ({samples} samples): the host did not run it"
            ));
        }
        if let Some(range) = &tape.steered {
            let (from, to) = (at(range.start), at(range.end));
            self.warnings.push(format!(
                "\"{name}\" was placed by OSC, not by its automation, between {from} and {to}"
            ));
        }
        if let Some((count, first)) = tape.not_numbers {
            self.warnings.push(format!(
                "\"{name}\" sent {count} samples that were NaN, from {}: they became silence",
                at(first)
            ));
        }
        match tape.unasked_mean {
            Some(Sides::OneHalved) => self.warnings.push(format!(
                "\"{name}\" is 6 dB low: one of its sides is silent, and both are folded to mono. In its Panner, set Mono from to Automatic, or to Mean to keep it so"
            )),
            Some(_) => self.warnings.push(format!(
                "\"{name}\" is stereo, and its sides are folded to mono. In its Panner, set Input to Stereo pair, or Mono from to Mean to keep it so"
            )),
            None => {}
        }
    }
}
