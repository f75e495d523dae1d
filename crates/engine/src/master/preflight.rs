//! What a mixer should know before arming.

use soffit_deliver::conform::{self, Kind};
use soffit_deliver::{Delivery, Format};
use soffit_link::{Finding, Sides};
use soffit_scene::Timing;

use super::seat::first_names;
use super::{MasterView, SourceView};
use crate::clock::slip_allowance;

pub(super) const NO_END: &str = "the range has no end: give one, or choose Open end";
/// A range that starts so many seconds after the playhead was most likely read off a ruler that does
/// not start at zero. Those of a first reel start at an hour, or a little before.
const FAR_OFF_SECONDS: u64 = 50 * 60;

/// How a check came out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Check {
    /// The export cannot be armed, or would fail.
    Blocked,
    /// The master may not be what is expected.
    Caution,
    /// All is well.
    Ready,
}

/// Whether the range starts so late that the user may have left out where the host's ruler starts.
pub(super) fn may_need_timeline_start(delivery: &Delivery) -> bool {
    let far_off = FAR_OFF_SECONDS * u64::from(delivery.frame_rate.nominal());
    let start = delivery.range().ok().and_then(|(start, _)| start);
    delivery.timeline_start.is_none() && start.is_some_and(|start| start >= far_off)
}

/// Why the transport may never cover the range. The playhead and the loop are in samples.
pub(super) fn range_cautions(
    delivery: &Delivery,
    sample_rate: u32,
    playhead: i64,
    looping: Option<[i64; 2]>,
) -> Vec<String> {
    let Ok((start, end)) = delivery.range() else {
        return Vec::new();
    };
    let timing = Timing {
        sample_rate,
        frame_rate: delivery.frame_rate,
    };
    let sample_of = |frame: u64| timing.frame_start(frame as i64);
    let start = start.map_or(0, sample_of);
    let mut cautions = Vec::new();
    if may_need_timeline_start(delivery) && start - playhead > 10 * 60 * i64::from(sample_rate) {
        cautions.push(format!(
            "the playhead is at {}, far from the range. If the host's ruler shows another time, give Timeline start",
            delivery.ruler(sample_rate).timecode_at(playhead)
        ));
    }
    if let (Some([_, loop_end]), Some(end)) = (looping, end.map(sample_of))
        && (start + 1..end - slip_allowance(sample_rate)).contains(&loop_end)
    {
        cautions.push(
            "the host's loop turns before the range ends, so looped playback never covers it"
                .into(),
        );
    }
    cautions
}

fn list<'a>(sources: impl Iterator<Item = &'a SourceView>) -> Option<String> {
    let names: Vec<&str> = sources.map(|source| source.name.as_str()).collect();
    (!names.is_empty()).then(|| first_names(&names, 3))
}

impl MasterView {
    /// The checks, worst first. This looks at the destination's folder.
    pub fn preflight(&self) -> Vec<(Check, String)> {
        use Check::*;
        let (delivery, sources) = (&self.delivery, || self.sources.iter());
        let mut checks = vec![self.destination()];
        checks.extend(
            delivery
                .plan()
                .err()
                .map(|error| (Blocked, error.to_string())),
        );
        checks.push(self.range());
        checks.extend(
            self.range_cautions
                .iter()
                .map(|caution| (Caution, caution.clone())),
        );
        checks.push(match (self.sources.len(), self.objects()) {
            (0, _) => (Blocked, "There are no sources".into()),
            (count, objects) => (Ready, format!("Sources: {count}, objects: {objects}")),
        });
        checks.extend(
            sources()
                .filter_map(|source| source.refusal.clone())
                .take(3)
                .map(|why| (Blocked, why)),
        );
        for (sides, trouble) in [
            (
                Sides::Folded,
                "stereo, and folded to mono. Its Panner can send it as a pair",
            ),
            (
                Sides::OneHalved,
                "6 dB low, as one side is silent. Its Panner can send it at full level",
            ),
        ] {
            if let Some(names) = list(sources().filter(|source| source.unasked_mean == Some(sides)))
            {
                checks.push((Caution, format!("{names}: {trouble}")));
            }
        }
        checks.extend(
            self.notices
                .iter()
                .chain(&self.mix_notes)
                .map(|notice| (Caution, notice.clone())),
        );
        if let Some(names) = list(sources().filter(|source| source.finding == Some(Finding::Muted)))
        {
            checks.push((
                Caution,
                format!("{names}: muted in the host, and so left out of the master"),
            ));
        }

        checks.extend(self.casting.iter().cloned());
        if let Some(first) = delivery.presentations.first() {
            let holds_all = |format| {
                format == Format::Pmd || (format == Format::Iamf && !delivery.iamf.only_chosen)
            };
            checks.push((
                Ready,
                match delivery.formats().all(holds_all) {
                    true => format!("Presentations: {}", delivery.presentations.len()),
                    false => {
                        format!(
                            "Presentation: {}",
                            delivery.presentation.as_ref().unwrap_or(&first.name)
                        )
                    }
                },
            ));
        }
        let rate = delivery
            .formats()
            .map(|format| format.sample_rate_for(self.sample_rate))
            .find(|&rate| rate != self.sample_rate);
        checks.extend(rate.filter(|_| self.sample_rate != 0).map(|rate| {
            (
                Caution,
                format!(
                    "The project's {} Hz is resampled to {rate} Hz",
                    self.sample_rate
                ),
            )
        }));
        let strictest = delivery.strictest();
        for kind in [
            Kind::Spread,
            Kind::Snap,
            Kind::Zones,
            Kind::Decorrelation,
            Kind::Size,
            Kind::NotInPmd,
        ] {
            let changes = |source: &&SourceView| {
                source.numbers[0] != 0
                    && !source.folded
                    && conform::pan(strictest, &source.pan)
                        .changes()
                        .any(|own| own == kind)
            };
            checks.extend(
                list(sources().filter(changes))
                    .map(|names| (Caution, format!("{names}: in {strictest}, {}", kind.text()))),
            );
        }
        checks.extend(
            list(sources().filter(|source| source.steered))
                .map(|names| (Caution, format!("{names}: OSC overrides the automation"))),
        );
        checks.extend(self.is_partial().then(|| {
            (
                Caution,
                "You hear only a part of the mix; the export gets all of it".into(),
            )
        }));
        checks.sort_by_key(|check| check.0);
        checks
    }

    fn range(&self) -> (Check, String) {
        if let Err(error) = self.delivery.range() {
            return (Check::Blocked, error.to_string());
        }
        let from = self
            .delivery
            .start
            .map_or("play".into(), |start| start.to_string());
        match self.delivery.end {
            Some(end) => (Check::Ready, format!("From {from} until {end}")),
            None if self.open_end => (
                Check::Caution,
                format!("From {from} until stop: the next pass is the master, even a listen"),
            ),
            None => (Check::Blocked, NO_END.into()),
        }
    }

    fn destination(&self) -> (Check, String) {
        let targets = match self.delivery.targets() {
            Ok(targets) => targets,
            Err(error) => return (Check::Blocked, error.to_string()),
        };
        if let Some(folder) = targets
            .iter()
            .filter_map(|target| target.path.parent())
            .find(|folder| !folder.is_dir())
        {
            return (
                Check::Blocked,
                format!("There is no folder {}", folder.display()),
            );
        }
        let names: Vec<_> = targets
            .iter()
            .map(|target| {
                target
                    .path
                    .file_name()
                    .unwrap_or_default()
                    .to_string_lossy()
            })
            .collect();
        let taken = targets.iter().any(|target| target.path.exists());
        (
            Check::Ready,
            format!(
                "Writes {}{}",
                names.join(", "),
                if taken {
                    ", under the next free name"
                } else {
                    ""
                }
            ),
        )
    }
}
