//! Seeded hosts that mix every kind of bundle, scheduling, transport and edit. Whatever they do, a master
//! is exact, or its report says what is wrong and when. `SOFFIT_SEEDS=FROM..TO` runs other seeds.

mod host;

use std::ops::Range;

use host::{Host, Slip};
use soffit_host::read_frames;

use crate::dice::Dice;
use crate::*;

/// The samples in a frame at 24 fps and 48 kHz.
const FRAME: i64 = 2000;
/// The test stops once so many seeds have failed.
const MOST_FAILURES: usize = 8;
/// The samples that a host may miss a position or an end by.
const MILLISECOND: i64 = 48;

/// What goes wrong part of the way through the range.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Mishap {
    None,
    Stop,
    Jump,
    Suspend,
    Delete,
    Duplicate,
    Slip,
    EarlyEnd,
}

/// One seed's export.
struct Trial {
    range: Range<i64>,
    tracks: usize,
    mishap: Mishap,
    /// Where the mishap is.
    mishap_at: i64,
    /// Where the last track is not run.
    asleep: Range<i64>,
    /// How far the last track had got at the mishap.
    delivered: i64,
}

impl Trial {
    fn draw(dice: &mut Dice) -> Self {
        let first_frame = dice.below(3);
        let frames = 2 + dice.below(5);
        let range = first_frame * FRAME..(first_frame + frames) * FRAME;
        let mishaps = [
            Mishap::Stop,
            Mishap::Jump,
            Mishap::Suspend,
            Mishap::Delete,
            Mishap::Duplicate,
            Mishap::Slip,
            Mishap::EarlyEnd,
        ];
        let mishap = if dice.one_in(3) {
            Mishap::None
        } else {
            dice.pick(&mishaps)
        };
        let mishap_at = match mishap {
            Mishap::EarlyEnd => range.end - 1 - dice.below(MILLISECOND),
            _ => range.start + 1 + dice.below(range.end - range.start - 1 - MILLISECOND),
        };
        // A shorter sleep is a slip.
        let asleep = if mishap == Mishap::Suspend {
            mishap_at..mishap_at + MILLISECOND + 1 + dice.below(5000)
        } else {
            0..0
        };
        Self {
            range,
            tracks: 1 + dice.index(3),
            mishap,
            mishap_at,
            asleep,
            delivered: 0,
        }
    }

    /// Plays the range with its mishap, and gives the report.
    fn perform(&mut self, host: &mut Host, project_rate: u32) -> Value {
        let Range { start, end } = self.range;
        if project_rate != 48_000 {
            host.studio.reactivate(48_000).unwrap();
        }
        // An earlier pass with other sound, from inside the range or after it, leaves stale audio behind.
        if host.dice.one_in(2) {
            let from = start + MILLISECOND + 1 + host.dice.below(20_000);
            host.seek(from);
            host.play(from..from + 3000);
            if host.dice.one_in(2) {
                host.stop(from);
            }
        }
        host.load_final_sound();
        if host.dice.one_in(2) {
            host.make_harmless_edit();
        }

        host.schedules[self.tracks - 1].asleep = self.asleep.clone();
        if self.mishap == Mishap::Slip {
            let sign = host.dice.pick(&[-1, 1]);
            let samples = sign * (2 + host.dice.below(MILLISECOND - 1));
            host.slip = Slip {
                from: self.mishap_at,
                samples,
            };
        }
        let from = start - host.dice.none_or_below(5000);
        host.seek(from);
        host.play(from..self.mishap_at);
        if host.dice.one_in(2) {
            host.make_harmless_edit();
        }
        if self.mishap != Mishap::EarlyEnd && host.dice.one_in(4) {
            host.studio.reactivate(48_000).unwrap();
        }
        self.delivered = host.schedules[self.tracks - 1].position;
        if let Some(resume) = self.cause_mishap(host) {
            let past_the_end = host.dice.none_or_below(5000);
            host.play(resume..end.max(resume + 1) + past_the_end);
        }

        if project_rate != 48_000 {
            host.studio.reactivate(project_rate).unwrap();
        }
        host.studio.finish(REEL).unwrap()
    }

    /// Makes the mishap happen. Gives the position from which the host plays on, if it does.
    fn cause_mishap(&self, host: &mut Host) -> Option<i64> {
        let mut resume = self.mishap_at;
        match self.mishap {
            Mishap::Stop => {
                host.stop(self.mishap_at);
                host.seek(resume);
            }
            Mishap::Jump => {
                let sign = host.dice.pick(&[-1, 1]);
                resume += sign * (MILLISECOND + 1 + host.dice.below(3000));
                host.seek(resume);
            }
            Mishap::Delete => host.delete_track(),
            Mishap::Duplicate => host.duplicate_track(self.mishap_at),
            Mishap::EarlyEnd => {
                if host.dice.one_in(2) {
                    host.stop(self.mishap_at);
                }
                return None;
            }
            Mishap::None | Mishap::Suspend | Mishap::Slip => {}
        }
        Some(resume)
    }

    fn check_report(&self, report: &Value, hour: i64) {
        let time = timecode(hour, self.mishap_at);
        let last_track = format!("\"Track {}\"", self.tracks - 1);
        match self.mishap {
            Mishap::None => assert_clean(report),
            Mishap::Stop | Mishap::Jump => assert_error(report, &["the transport", &time]),
            Mishap::Suspend => {
                assert_warning(report, &[&format!("{last_track} is silent from {time}")])
            }
            Mishap::Delete if self.delivered >= self.range.end => {
                assert_eq!(report["ok"], true, "{report:#}")
            }
            Mishap::Delete => {
                let lost = format!(
                    "{last_track} was lost at {}",
                    timecode(hour, self.delivered)
                );
                assert_error(report, &[&lost]);
            }
            Mishap::Duplicate if report["ok"] == true => {
                assert_warning(report, &["\"Copy\" is silent from", &time]);
            }
            Mishap::Duplicate => assert_error(report, &["\"Copy\" is missing from", &time]),
            Mishap::Slip => assert_warning(report, &["samples off at"]),
            Mishap::EarlyEnd => {
                assert_warning(
                    report,
                    &[&format!("ended {} sample", self.range.end - self.mishap_at)],
                );
            }
        }
    }

    /// What an object must hold at a position.
    fn sample(&self, object: usize, position: i64) -> f32 {
        let is_cut_off = matches!(self.mishap, Mishap::Stop | Mishap::Jump | Mishap::EarlyEnd);
        let is_silent = (is_cut_off && position >= self.mishap_at)
            || (object == self.tracks - 1 && self.asleep.contains(&position))
            || (object == self.tracks && position < self.mishap_at);
        if is_silent {
            0.0
        } else {
            noise(object as u64, position, 20)
        }
    }

    /// Even the partial file of a failed export holds nothing wrong.
    fn check_audio(&self, studio: &Studio, is_ok: bool) {
        let file = studio.path(if is_ok { REEL } else { PARTIAL_REEL });
        let frames = if file.exists() {
            read_frames(&file).unwrap()
        } else {
            Vec::new()
        };
        if is_ok {
            assert_eq!(
                frames.len() as i64 * FRAME,
                self.range.end - self.range.start
            );
        }
        for (start, frame) in self.range.clone().step_by(FRAME as usize).zip(&frames) {
            assert!(frame.objects.len() >= self.tracks);
            for (index, object) in frame.objects.iter().enumerate() {
                let found = frame
                    .samples(object.track)
                    .unwrap_or(&[0.0; FRAME as usize]);
                let wanted = (start..start + FRAME).map(|position| self.sample(index, position));
                assert!(
                    found.iter().copied().eq(wanted),
                    "{:?}: object {index} is wrong from {start}",
                    self.mishap
                );
            }
        }
    }
}

/// A position in the first second of a ruler that starts at a whole hour.
fn timecode(hour: i64, position: i64) -> String {
    format!("{hour:02}:00:00:{:02}", position / FRAME)
}

fn run(seed: u64) {
    let mut dice = Dice::new(seed);
    let mut trial = Trial::draw(&mut dice);
    let hour = dice.pick(&[0, 0, 1, 10]);
    let [origin, start, end] =
        [0, trial.range.start, trial.range.end].map(|position| timecode(hour, position));
    let range = format!("timeline_start = \"{origin}\"\nstart = \"{start}\"\nend = \"{end}\"");
    let project_rate = dice.pick(&[48_000, 48_000, 48_000, 44_100, 96_000]);
    let mut host = Host::new(dice, &preset("cinema", &range), trial.tracks, project_rate);

    let report = trial.perform(&mut host, project_rate);
    trial.check_report(&report, hour);
    trial.check_audio(&host.studio, report["ok"] == true);
}

#[test]
fn a_master_is_exact_or_says_why_not() {
    let seeds = std::env::var("SOFFIT_SEEDS").unwrap_or("0..150".into());
    let (from, to) = seeds.split_once("..").expect("SOFFIT_SEEDS is FROM..TO");
    let mut failed: Vec<u64> = Vec::new();
    for seed in from.parse().unwrap()..to.parse().unwrap() {
        if std::panic::catch_unwind(|| run(seed)).is_err() {
            failed.push(seed);
        }
        if failed.len() == MOST_FAILURES {
            break;
        }
    }
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
}
