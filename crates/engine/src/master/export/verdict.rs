//! What the report must say of a capture: of the transport, and of each source.

use std::sync::atomic::Ordering::Relaxed;

use soffit_deliver::Ruler;
use soffit_link::Sides;
use soffit_scene::{Diagnostic, Severity, Timing};

use super::incidents::{Incidents, Loss, LossCause};
use super::source::{ExportedSource, Lack, LeftOut};
use crate::master::capture::{Phase, Slip, Take};
use crate::master::codes;
use crate::master::messages::DiagnosticExt;

/// The errors and warnings of a capture, in the order in which they are to be told.
#[derive(Default)]
pub(super) struct Verdict {
    pub diagnostics: Vec<Diagnostic>,
}

/// How the host ended a take, as a warning; `None` if it did not.
pub(super) fn how_the_host_ended(take: &Take, ruler: &Ruler) -> Option<Diagnostic> {
    let at = ruler.timecode_at(take.reached.load(Relaxed));
    let ending = match take.phase() {
        Phase::Stopped => Diagnostic::warning(
            codes::TRANSPORT_STOPPED,
            format!("the transport stopped at {at}"),
        ),
        Phase::Deactivated => Diagnostic::warning(
            codes::HOST_STOPPED_MASTER,
            format!("the host stopped the Master at {at}"),
        ),
        Phase::WentQuiet => Diagnostic::warning(
            codes::HOST_WENT_QUIET,
            format!("the host stopped calling the Master at {at}"),
        ),
        Phase::Jumped => {
            let landed = ruler.timecode_at(take.landed.load(Relaxed));
            let message = format!("the transport jumped from {at} to {landed}");
            Diagnostic::warning(codes::TRANSPORT_JUMPED, message)
        }
        _ => return None,
    };
    Some(ending.at(at))
}

/// What the report must say of how a take ended. Nothing is said of one that ended well, or goes
/// on.
fn judge_ending(take: &Take, ruler: &Ruler) -> Option<Diagnostic> {
    let phase = take.phase();
    let reached = take.reached.load(Relaxed);
    let at = ruler.timecode_at(reached);
    if phase == Phase::Cancelled {
        let message = format!("the export was cancelled at {at}");
        return Some(Diagnostic::error(codes::EXPORT_CANCELLED, message).at(at));
    }
    if phase == Phase::Broken {
        let message = format!("the Master had an internal fault at {at}");
        return Some(Diagnostic::error(codes::MASTER_FAULT, message).at(at));
    }

    let mut ending = how_the_host_ended(take, ruler)?;
    match take.end() {
        Some(end) if !take.falls_short() => {
            let message = format!(
                "the host ended {} before the end of the range: that is padded with silence",
                samples_in_words(end - reached)
            );
            let warning = Diagnostic::warning(codes::END_PADDED, message);
            Some(warning.over_positions(&(reached..end), ruler))
        }
        _ if phase == Phase::Jumped => {
            ending.message += " during the export";
            Some(ending.with_severity(Severity::Error))
        }
        Some(_) => {
            ending.message += ", before the end of the range";
            Some(ending.with_severity(Severity::Error))
        }
        // A host that only stalled would look the same, so the mixer has to check the length.
        None if phase == Phase::WentQuiet => {
            ending.message += ", so the master ends there";
            Some(ending)
        }
        None => None,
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
    pub fn add(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    /// Adds something that may have been found before.
    pub fn add_once(&mut self, diagnostic: Diagnostic) {
        if !self.diagnostics.contains(&diagnostic) {
            self.add(diagnostic);
        }
    }

    /// Tells of audio that is lost. `writer_overflowed` says that the export could not keep up with
    /// live playback.
    pub fn tell_loss(&mut self, name: &str, loss: Loss, writer_overflowed: bool, ruler: &Ruler) {
        let at = ruler.timecode_at(loss.position);
        let lost = |code, why: &str| {
            Diagnostic::error(code, format!("\"{name}\" was lost at {at}: {why}"))
        };
        let error = match loss.cause {
            LossCause::Overrun if writer_overflowed => lost(
                codes::EXPORT_TOO_SLOW,
                "the export could not keep up with playback. Bounce instead, or use a faster disk",
            ),
            LossCause::Overrun => lost(
                codes::SOURCE_OVERRUN,
                "its audio was overwritten or damaged before it could be read",
            ),
            LossCause::WentBack => lost(
                codes::SOURCE_WENT_BACK,
                "it jumped back, or arrived too late",
            ),
            LossCause::ProcessEnded => lost(codes::SOURCE_PROCESS_ENDED, "its process ended"),
            LossCause::Removed => lost(codes::SOURCE_REMOVED, "it was removed"),
        };
        self.add_once(error.about(name).at(at));
    }

    /// Tells how the take ended, if it has.
    pub fn tell_ending(&mut self, take: &Take, ruler: &Ruler) {
        match judge_ending(take, ruler) {
            // The cause comes before whatever followed from it.
            Some(ending) if ending.is_error() => self.diagnostics.insert(0, ending),
            Some(ending) => self.add(ending),
            None => {}
        }
    }

    /// Tells how the take began.
    pub fn tell_start(&mut self, take: &Take, timing: Timing, ruler: &Ruler) {
        let start = take.start.load(Relaxed);
        let off_the_frame = start - timing.frame_start(timing.frame_at(start));
        if off_the_frame > 0 {
            let frame = ruler.timecode_at(start);
            let message =
                format!("the master starts between frames, {off_the_frame} samples after {frame}");
            self.add(Diagnostic::warning(codes::START_BETWEEN_FRAMES, message).at(frame));
        }
        let first_played = take.played().positions.start;
        if first_played > start {
            let message = format!(
                "the host began {} after the start of the range: that is padded with silence",
                samples_in_words(first_played - start)
            );
            let warning = Diagnostic::warning(codes::START_PADDED, message);
            self.add(warning.over_positions(&(start..first_played), ruler));
        }
    }

    /// Tells of the largest slip of a position, and of each source that slipped without the Master.
    pub fn tell_slips(&mut self, take: &Take, sources: &[ExportedSource], ruler: &Ruler) {
        if let Some(Slip { samples, position }) = take.slip() {
            let at = ruler.timecode_at(position);
            let message = format!(
                "the host's position was {samples} samples off at {at}: the audio is kept in one \
                 piece, as it came"
            );
            self.add(Diagnostic::warning(codes::HOST_POSITION_SLIPPED, message).at(at));
        }
        let masters_slip = take.slip().map_or(0, |slip| slip.samples);
        for source in sources {
            if let Some(Slip { samples, position }) = source.recording.incidents.slip
                && samples > masters_slip
            {
                let name = source.claimed.name();
                let at = ruler.timecode_at(position);
                let message = format!(
                    "the host's position for \"{name}\" was {samples} samples off at {at}: its \
                     audio is kept in one piece, and may be that far out of time from there"
                );
                let warning = Diagnostic::warning(codes::SOURCE_POSITION_SLIPPED, message);
                self.add(warning.about(name).at(at));
            }
        }
    }

    /// Tells what became of one source. The host played the range from `first_played` on.
    pub fn tell_source(&mut self, source: &ExportedSource, first_played: i64, ruler: &Ruler) {
        let name = source.claimed.name();
        let incidents = &source.recording.incidents;
        self.tell_if_left_out(source, &name, ruler);
        self.tell_incidents(incidents, &name, first_played, ruler);
        if let Some(sides) = incidents.unasked_mean {
            self.add(warning_of_unasked_mean(sides, &name).about(&name));
        }
    }

    fn tell_if_left_out(&mut self, source: &ExportedSource, name: &str, ruler: &Ruler) {
        let refusal = source.claimed.refusal();
        let Some(LeftOut { position, lack }) = source.left_out else {
            // A refused source that stayed silent has cost the master nothing.
            if let Some(refusal) = refusal {
                self.add(refusal.with_severity(Severity::Warning));
            }
            return;
        };
        let at = ruler.timecode_at(position);
        if let Some(mut refusal) = refusal {
            refusal.message += &format!(". Its sound is missing from {at}");
            self.add(refusal.at(at));
            return;
        }
        let event = match lack {
            Lack::Object => "it became an object",
            Lack::BedChannel => "it first sent to the bed or the LFE",
        };
        let message = format!(
            "\"{name}\" is missing from {at}: {event} after the export began, and the file has no \
             place for it"
        );
        let error = Diagnostic::error(codes::SOURCE_NO_PLACE, message);
        self.add(error.about(name).at(at));
    }

    fn tell_incidents(
        &mut self,
        incidents: &Incidents,
        name: &str,
        first_played: i64,
        ruler: &Ruler,
    ) {
        // A late start is the same for every source, and is told once.
        for gap in incidents.gaps.iter().filter(|gap| gap.end > first_played) {
            let message = format!(
                "\"{name}\" is silent from {} to {} ({} samples): the host did not run it",
                ruler.timecode_at(gap.start),
                ruler.timecode_at(gap.end),
                gap.end - gap.start
            );
            let warning = Diagnostic::warning(codes::SOURCE_NOT_RUN, message);
            self.add(warning.about(name).over_positions(gap, ruler));
        }
        if let Some(positions) = &incidents.steered {
            let message = format!(
                "\"{name}\" was placed by OSC, not by its automation, between {} and {}",
                ruler.timecode_at(positions.start),
                ruler.timecode_at(positions.end)
            );
            let warning = Diagnostic::warning(codes::SOURCE_PLACED_BY_OSC, message);
            self.add(warning.about(name).over_positions(positions, ruler));
        }
        if let Some(not_numbers) = incidents.not_numbers {
            let at = ruler.timecode_at(not_numbers.first_position);
            let message = format!(
                "\"{name}\" sent {} samples that were NaN, from {at}: they became silence",
                not_numbers.count
            );
            let warning = Diagnostic::warning(codes::SOURCE_SENT_NAN, message);
            self.add(warning.about(name).at(at));
        }
    }
}

fn warning_of_unasked_mean(sides: Sides, name: &str) -> Diagnostic {
    if sides == Sides::OneHalved {
        let message = format!(
            "\"{name}\" is 6 dB low: one of its sides is silent, and both are folded to mono. In \
             its Panner, set Mono from to Automatic, or to Mean to keep it so"
        );
        Diagnostic::warning(codes::SOURCE_ONE_SIDE_SILENT, message)
    } else {
        let message = format!(
            "\"{name}\" is stereo, and its sides are folded to mono. In its Panner, set Input to \
             Stereo pair, or Mono from to Mean to keep it so"
        );
        Diagnostic::warning(codes::SOURCE_FOLDED_TO_MONO, message)
    }
}

#[cfg(test)]
mod tests {
    use soffit_deliver::Delivery;
    use soffit_link::Moment;

    use super::*;
    use crate::master::capture::Block;

    const SECOND: i64 = 48_000;

    fn ruler() -> Ruler {
        Delivery::default().ruler(SECOND as u32)
    }

    /// A take of two seconds whose transport stopped after so many samples.
    fn stopped_take(played: i64) -> Take {
        let timing = Timing {
            sample_rate: SECOND as u32,
            frame_rate: Delivery::default().frame_rate,
        };
        let block = Block {
            moment: Moment::Playing(0),
            len: played as usize,
            timing,
            slip: 0,
            mix_index: 0,
            master_gain: 1.0,
        };
        let take = Take::new();
        assert!(take.begin(0..2 * SECOND, 0, &block, std::iter::empty()));
        take.close(Phase::Stopped);
        take
    }

    #[test]
    fn an_early_stop_is_an_error_that_comes_before_what_followed_from_it() {
        let mut verdict = Verdict::default();
        verdict.tell_loss("Bass", LossCause::Removed.at(SECOND), false, &ruler());
        verdict.tell_ending(&stopped_take(SECOND), &ruler());

        let [ending, loss] = &verdict.diagnostics[..] else {
            panic!("{:?}", verdict.diagnostics);
        };
        assert!(ending.is_error());
        assert_eq!(ending.code.as_str(), "transport-stopped");
        assert_eq!(
            ending.message,
            "the transport stopped at 00:00:01:00, before the end of the range"
        );
        assert_eq!(loss.code.as_str(), "source-removed");
        assert_eq!(loss.source.as_deref(), Some("Bass"));
        assert_eq!(loss.span.unwrap().first.to_string(), "00:00:01:00");
    }

    #[test]
    fn a_stop_just_before_the_end_is_a_warning_about_the_last_frame() {
        let ending = judge_ending(&stopped_take(2 * SECOND - 1), &ruler()).unwrap();
        assert!(!ending.is_error());
        assert_eq!(ending.code.as_str(), "end-padded");
        assert_eq!(
            ending.span.unwrap().last,
            ruler().timecode_at(2 * SECOND - 1)
        );
    }
}
