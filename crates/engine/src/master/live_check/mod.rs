//! The live mix check. A thread of its own follows the transport just behind the Master, tells the
//! monitor what the host mutes, and tells the editors what else differs.
//!
//! It takes the timeline in **windows** of equal length. Of each it keeps only some samples, the
//! **rows** of the least-squares fit of the sources to the host's mix.

mod bounce;
mod source;
mod streak;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use bounce::{BOUNCE_POLL, BounceWatch};
use soffit_link::Moment;
use source::CheckedSource;
use streak::Streak;

use super::host_mix::{MidSide, Pass};
use super::mix_notes::MixFindings;
use super::shared::Shared;
use super::shared_source::SharedSource;
use crate::mix::{
    Difference, DifferenceFinder, Doubt, Excerpt, Fit, Sampling, choose_rows, rows_for,
};

/// How often it looks when a window is due, and otherwise.
const BUSY_POLL: Duration = Duration::from_millis(8);
const IDLE_POLL: Duration = Duration::from_millis(30);
/// How long it rests after an internal fault, before it starts afresh.
const REST_AFTER_FAULT: Duration = Duration::from_secs(1);
/// Fewer would cost less, but a mute must be followed within 0.3 s.
const WINDOWS_IN_A_SECOND: u32 = 12;
/// The windows that are compared at a time for differences.
const WINDOWS_COMPARED: usize = 3;
/// A host's own fade leaves up to so many windows unexplained, so mutes are held for that long.
const FADE_WINDOWS: usize = 2;
/// With so many windows to catch up on, the host is bouncing or this thread was held up.
const MOST_BEHIND: i64 = 5;

struct LiveCheck<'a> {
    shared: &'a Shared,
    sources: Vec<CheckedSource>,
    host: MidSide,
    /// Which samples of each window are kept, and how many windows that has been done for.
    rows: Vec<usize>,
    windows_kept: usize,
    /// A window of one source.
    scratch: Vec<Vec<f32>>,
    bounce: BounceWatch,
    /// The pass that is followed, by its offset, its sample rate, and the start of its next window.
    pass_offset: Option<i64>,
    sample_rate: u32,
    next_window: i64,
    /// The latest fit of a window, if that settled it.
    settling_fit: Option<Fit>,
    /// The source that the last comparison but one suspected of a shift.
    earlier_suspect: Option<usize>,
    /// The windows in a row that have settled nothing.
    doubtful_windows: usize,
    differences: DifferenceFinder,
    /// Whether the rows are all samples of a window, or only those of a fit.
    sampling: Sampling,
    /// The source whose shift might have explained the last excerpt.
    shift_suspect: Option<usize>,
    no_input: Streak,
    unexplained: Streak,
    doubt: Streak,
    latest_doubt: Option<Doubt>,
}

/// Runs until the Master shuts down.
pub fn run(shared: &Arc<Shared>) {
    let mut check = LiveCheck::new(shared);
    while !shared.quit.load(Relaxed) {
        let pause = match catch_unwind(AssertUnwindSafe(|| check.look())) {
            Ok(pause) => pause,
            Err(_) => {
                check.release_mutes();
                check = LiveCheck::new(shared);
                REST_AFTER_FAULT
            }
        };
        std::thread::park_timeout(pause);
    }
}

impl<'a> LiveCheck<'a> {
    fn new(shared: &'a Shared) -> Self {
        Self {
            shared,
            sources: Vec::new(),
            host: MidSide::default(),
            rows: Vec::new(),
            windows_kept: 0,
            scratch: vec![Vec::new(); soffit_link::ARRAY_LANES],
            bounce: BounceWatch::new(),
            pass_offset: None,
            sample_rate: 0,
            next_window: 0,
            settling_fit: None,
            earlier_suspect: None,
            doubtful_windows: 0,
            differences: DifferenceFinder::new(),
            sampling: Sampling::Whole,
            shift_suspect: None,
            no_input: Streak::default(),
            unexplained: Streak::default(),
            doubt: Streak::default(),
            latest_doubt: None,
        }
    }

    /// Takes the windows that have been played since the last look, and gives the time until the
    /// next.
    fn look(&mut self) -> Duration {
        let live = &self.shared.live;
        if !live.follows_host_mutes.load(Relaxed) {
            self.release_mutes();
        }
        let sample_rate = self.shared.state.lock().sample_rate;
        if sample_rate == 0 {
            return BUSY_POLL;
        }
        let Some(pass) = live.host_mix.latest_pass() else {
            return BUSY_POLL;
        };
        let window = i64::from(sample_rate / WINDOWS_IN_A_SECOND);
        if self.pass_offset != Some(pass.offset) || self.sample_rate != sample_rate {
            self.sample_rate = sample_rate;
            self.start_at(&pass, pass.positions.start);
        }
        self.bounce.look(live.host_mix.played(), sample_rate);
        if pass.positions.end - self.next_window > MOST_BEHIND * window {
            self.start_at(&pass, pass.positions.end - window);
        }
        while self.next_window + window <= pass.positions.end
            && self.read_window(&pass, window, sample_rate)
        {
            self.judge_window();
        }
        match live.moment() {
            Moment::Stopped => IDLE_POLL,
            Moment::Playing(_) if self.bounce.is_bouncing => BOUNCE_POLL,
            Moment::Playing(_) => {
                let samples_to_come = (self.next_window + window - pass.positions.end).max(0);
                Duration::from_secs_f64(samples_to_come as f64 / f64::from(sample_rate))
                    .clamp(BUSY_POLL, IDLE_POLL)
            }
        }
    }

    /// Acts on the window that has just been read.
    fn judge_window(&mut self) {
        let is_last_of_comparison = self.windows_kept == WINDOWS_COMPARED;
        // While a doubt lasts nothing is dropped, and so there is no hurry.
        let is_hopeless = self.doubtful_windows > 2 * FADE_WINDOWS;
        if is_last_of_comparison || !(is_hopeless || self.is_unchanged()) {
            self.settling_fit = self.follow_mutes();
        }
        if is_last_of_comparison {
            self.compare();
            self.clear();
        }
        self.publish();
    }

    /// Drops what is kept, and goes on from a position of a pass.
    fn start_at(&mut self, pass: &Pass, position: i64) {
        self.pass_offset = Some(pass.offset);
        self.next_window = position;
        self.clear();
        for source in &mut self.sources {
            source.lose_place();
        }
    }

    fn clear(&mut self) {
        self.windows_kept = 0;
        self.host.discard(self.host.mid.len());
        for source in &mut self.sources {
            source.clear();
        }
    }

    /// Keeps up with the sources that are in the mix.
    fn update_sources(&mut self) {
        let mut in_mix: Vec<Arc<SharedSource>> = Vec::new();
        for claimed in &self.shared.sources.lock().claimed {
            if claimed.shared.is_in_mix.load(Relaxed) {
                in_mix.push(claimed.shared.clone());
            }
        }
        let checked = self
            .sources
            .iter()
            .map(|source| Arc::as_ptr(&source.shared));
        if checked.eq(in_mix.iter().map(Arc::as_ptr)) {
            return;
        }
        let mut known = std::mem::take(&mut self.sources);
        for shared in in_mix {
            let index = known
                .iter()
                .position(|source| Arc::ptr_eq(&source.shared, &shared));
            let source = match index {
                Some(index) => known.swap_remove(index),
                None => CheckedSource::new(shared),
            };
            self.sources.push(source);
        }
        self.latest_doubt = None;
        self.settling_fit = None;
        self.clear();
    }

    /// Adds the next window to all that is kept. Says whether every source had got that far.
    fn read_window(&mut self, pass: &Pass, window: i64, sample_rate: u32) -> bool {
        self.update_sources();
        let positions = self.next_window..self.next_window + window;
        // A source that the host runs after the Master is still to come. One that is further behind
        // is not running.
        let still_coming = pass.positions.end - i64::from(sample_rate / 4)..positions.end;
        if self
            .sources
            .iter()
            .any(|source| source.has_only_reached(&still_coming))
        {
            return false;
        }
        if self.windows_kept == 0 {
            self.choose_rows(window as usize);
        }
        let mut host = MidSide::default();
        self.shared
            .live
            .host_mix
            .read(pass, positions.clone(), &mut host);
        for &row in &self.rows {
            self.host.mid.push(host.mid[row]);
            self.host.side.push(host.side[row]);
        }
        for source in &mut self.sources {
            source.read(positions.clone(), &self.rows, &mut self.scratch);
        }
        self.windows_kept += 1;
        self.next_window = positions.end;
        true
    }

    /// Reading the rings is most of the cost. So only the end of each window is read, and only
    /// the rows of a fit are kept, unless a source may be out of time.
    fn choose_rows(&mut self, window: usize) {
        let is_suspected_again =
            self.shift_suspect.is_some() && self.shift_suspect == self.earlier_suspect;
        self.earlier_suspect = self.shift_suspect;
        self.sampling = if is_suspected_again {
            Sampling::Whole
        } else {
            Sampling::Thinned
        };
        self.rows = if self.sampling == Sampling::Thinned {
            let wanted =
                rows_for(self.sources.iter().map(CheckedSource::carried).sum()).min(window);
            let len = wanted.max(window * 2 / 5);
            choose_rows(len, wanted)
                .into_iter()
                .map(|row| window - len + row)
                .collect()
        } else {
            (0..window).collect()
        };
        for lane in &mut self.scratch {
            lane.resize(window, 0.0);
        }
    }

    /// The last so many samples that are kept.
    fn excerpt<'b>(host: &'b MidSide, sources: &'b [CheckedSource], len: usize) -> Excerpt<'b> {
        let first = host.mid.len() - len;
        Excerpt {
            mid: &host.mid[first..],
            side: &host.side[first..],
            sources: sources.iter().map(|source| source.signal(first)).collect(),
        }
    }

    /// Whether the last window is as the one before, and so needs no fit of its own.
    fn is_unchanged(&self) -> bool {
        let excerpt = Self::excerpt(&self.host, &self.sources, self.rows.len());
        !self.sources.iter().any(CheckedSource::is_about_to_drop)
            && self
                .settling_fit
                .as_ref()
                .is_some_and(|fit| fit.still_holds(&excerpt))
    }

    /// Judges the last window, and gives its fit if that settles it.
    fn follow_mutes(&mut self) -> Option<Fit> {
        let live = &self.shared.live;
        if !live.follows_host_mutes.load(Relaxed) {
            return None;
        }
        let excerpt = Self::excerpt(&self.host, &self.sources, self.rows.len());
        let fit = Fit::of(&excerpt);
        let mut doubt = Doubt::of(fit.as_ref(), live.is_routing_proven.load(Relaxed));
        match fit.as_ref().filter(|_| doubt.is_none()) {
            Some(fit) => {
                self.doubtful_windows = 0;
                live.is_routing_proven
                    .fetch_or(fit.proves_routing(), Relaxed);
                let mut shares = fit.shares.iter().zip(&excerpt.sources);
                doubt = shares
                    .position(|(share, signal)| share.may_be_muted_among_copies(signal))
                    .map(Doubt::Alike);
                for (source, share) in self.sources.iter_mut().zip(&fit.shares) {
                    source.follow(share.presence);
                }
            }
            None => {
                self.doubtful_windows += 1;
                for source in &mut self.sources {
                    source.note_doubt();
                }
                if self.doubtful_windows > FADE_WINDOWS {
                    self.release_mutes();
                }
            }
        }
        if fit.as_ref().is_none_or(Fit::has_sound) {
            self.latest_doubt = doubt.or(self.latest_doubt);
            self.doubt.note_with(doubt.is_some(), FADE_WINDOWS + 2);
        }
        fit.filter(|_| self.doubtful_windows == 0)
    }

    fn release_mutes(&self) {
        for source in &self.sources {
            source.release_mute();
        }
    }

    /// Where the fit of the last window explains the mix, a longer one could say no more.
    fn compare(&mut self) {
        let len = if self.settling_fit.is_some() {
            self.rows.len()
        } else {
            self.host.mid.len()
        };
        let excerpt = Self::excerpt(&self.host, &self.sources, len);
        let longer_fit = if self.settling_fit.is_none() {
            Fit::of(&excerpt)
        } else {
            None
        };
        let Some(fit) = self.settling_fit.as_ref().or(longer_fit.as_ref()) else {
            return;
        };
        let is_muted = |index: usize| self.sources[index].is_muted();
        let comparison = self
            .differences
            .compare(&excerpt, fit, self.sampling, is_muted);
        self.shift_suspect = comparison.shift_suspect;
        let differences = comparison.differences;
        // Silence is no sign that anything has been mended.
        let has_host_sound = !soffit_scene::sample::is_silent(excerpt.mid);
        if has_host_sound || fit.has_sound() {
            self.no_input
                .note(differences.contains(&Difference::NoInput));
            self.unexplained
                .note(differences.contains(&Difference::Other));
        }
        for (index, (source, share)) in self.sources.iter_mut().zip(&fit.shares).enumerate() {
            let finding = differences.iter().find_map(|difference| match difference {
                Difference::Source(about, finding) if *about == index => Some(*finding),
                _ => None,
            });
            source.note_comparison(share.presence, finding);
        }
    }

    /// Tells the editors what has been found.
    fn publish(&self) {
        for source in &self.sources {
            source.publish();
        }
        *self.shared.mix_findings.lock() = MixFindings {
            has_no_input: self.no_input.is_told(),
            has_unexplained: self.unexplained.is_told(),
            doubt: self.latest_doubt.filter(|_| self.doubt.is_told()),
            runtimes: self
                .sources
                .iter()
                .map(|source| source.shared.runtime())
                .collect(),
        };
    }
}
