//! The live mix check. A thread of its own follows the transport just behind the Master, tells the
//! monitor what the host mutes, and tells the editors what else differs.

mod track;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use soffit_link::Moment;
use track::{Streak, Track};

use super::Shared;
use super::host_mix::{MidSide, Pass};
use super::member::Member;
use crate::mix::{
    Difference, DifferenceFinder, Doubt, Excerpt, Fit, Sampling, choose_rows, rows_for,
};

/// How often it looks when a window is due, and otherwise.
const BUSY_POLL: Duration = Duration::from_millis(8);
const IDLE_POLL: Duration = Duration::from_millis(30);
/// How often it looks while the host bounces, which must not lose a core to this.
const BOUNCE_POLL: Duration = Duration::from_millis(250);
/// A host that plays faster than this is bouncing.
const BOUNCE_SPEED: f64 = 1.5;
/// Fewer would cost less, but a mute must be followed within 0.3 s.
const WINDOWS_IN_A_SECOND: u32 = 12;
/// The windows that are compared at a time for differences.
const WINDOWS_COMPARED: usize = 3;
/// A host's own fade leaves up to so many windows unexplained, so mutes are held for that long.
const FADE_WINDOWS: usize = 2;
/// With so many windows to catch up on, the host is bouncing or this thread was held up.
const MOST_BEHIND: i64 = 5;

/// What was found that is about no one source.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct MixNews {
    pub has_no_input: bool,
    /// The host's mix has something that no source explains.
    pub has_other: bool,
    /// Why the Master cannot tell what the host mutes. A source is known by its place in `runtimes`.
    pub doubt: Option<Doubt>,
    pub runtimes: Vec<u64>,
}

/// How fast the host plays.
struct Speed {
    /// When it was last measured, and the samples that had been played by then.
    since: Instant,
    played: i64,
    is_bouncing: bool,
}

impl Speed {
    fn measure(&mut self, played: i64, sample_rate: u32) {
        let elapsed = self.since.elapsed();
        if elapsed >= BOUNCE_POLL {
            let seconds_played = (played - self.played) as f64 / f64::from(sample_rate);
            let is_bouncing = seconds_played > BOUNCE_SPEED * elapsed.as_secs_f64();
            *self = Self {
                since: Instant::now(),
                played,
                is_bouncing,
            };
        }
    }
}

struct Watch<'a> {
    shared: &'a Shared,
    tracks: Vec<Track>,
    host: MidSide,
    /// Which samples of each window are kept, and how many windows that has been done for.
    rows: Vec<usize>,
    windows_held: usize,
    /// A window of one source.
    scratch: Vec<Vec<f32>>,
    speed: Speed,
    /// The pass that is followed, by its offset, its sample rate, and the start of its next window.
    offset: Option<i64>,
    sample_rate: u32,
    next: i64,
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
    other: Streak,
    doubt: Streak,
    latest_doubt: Option<Doubt>,
}

/// Runs until the Master shuts down.
pub(super) fn run(shared: &Shared) {
    let mut watch = Watch::new(shared);
    while !shared.quit.load(Relaxed) {
        let pause = catch_unwind(AssertUnwindSafe(|| watch.look())).unwrap_or_else(|_| {
            watch.release_mutes();
            watch = Watch::new(shared);
            Duration::from_secs(1)
        });
        std::thread::park_timeout(pause);
    }
}

impl<'a> Watch<'a> {
    fn new(shared: &'a Shared) -> Self {
        Self {
            shared,
            tracks: Vec::new(),
            host: MidSide::default(),
            rows: Vec::new(),
            windows_held: 0,
            scratch: vec![Vec::new(); soffit_link::ARRAY_LANES],
            speed: Speed {
                since: Instant::now(),
                played: 0,
                is_bouncing: false,
            },
            offset: None,
            sample_rate: 0,
            next: 0,
            settling_fit: None,
            earlier_suspect: None,
            doubtful_windows: 0,
            differences: DifferenceFinder::new(),
            sampling: Sampling::Whole,
            shift_suspect: None,
            no_input: Streak::default(),
            other: Streak::default(),
            doubt: Streak::default(),
            latest_doubt: None,
        }
    }

    /// Takes the windows that have been played since the last look, and gives the time until the next.
    fn look(&mut self) -> Duration {
        let live = &self.shared.live;
        if !live.follows_host_mutes.load(Relaxed) {
            self.release_mutes();
        }
        let sample_rate = self.shared.desk.lock().host.0;
        let Some(pass) = live.host_mix.latest_pass().filter(|_| sample_rate != 0) else {
            return BUSY_POLL;
        };
        let window = i64::from(sample_rate / WINDOWS_IN_A_SECOND);
        if self.offset != Some(pass.offset) || self.sample_rate != sample_rate {
            self.sample_rate = sample_rate;
            self.start_at(&pass, pass.positions.start);
        }
        self.speed.measure(live.host_mix.played(), sample_rate);
        if pass.positions.end - self.next > MOST_BEHIND * window {
            self.start_at(&pass, pass.positions.end - window);
        }
        while self.next + window <= pass.positions.end
            && self.read_window(&pass, window, sample_rate)
        {
            let is_last_of_comparison = self.windows_held == WINDOWS_COMPARED;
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
        match live.moment() {
            Moment::Stopped => IDLE_POLL,
            Moment::Playing(_) if self.speed.is_bouncing => BOUNCE_POLL,
            Moment::Playing(_) => {
                let samples_to_come = (self.next + window - pass.positions.end).max(0);
                Duration::from_secs_f64(samples_to_come as f64 / f64::from(sample_rate))
                    .clamp(BUSY_POLL, IDLE_POLL)
            }
        }
    }

    fn start_at(&mut self, pass: &Pass, position: i64) {
        self.offset = Some(pass.offset);
        self.next = position;
        self.clear();
        for track in &mut self.tracks {
            track.lose_place();
        }
    }

    fn clear(&mut self) {
        self.windows_held = 0;
        self.host.discard(self.host.mid.len());
        for track in &mut self.tracks {
            track.clear();
        }
    }

    /// Keeps a track for each source that is in the mix.
    fn update_tracks(&mut self) {
        let hub = self.shared.hub.lock();
        let members = hub
            .seats
            .iter()
            .map(|seat| &seat.member)
            .filter(|member| member.heard.load(Relaxed));
        let members: Vec<Arc<Member>> = members.cloned().collect();
        drop(hub);
        let is_same = |(track, member): (&Track, &Arc<Member>)| Arc::ptr_eq(&track.member, member);
        if members.len() == self.tracks.len() && self.tracks.iter().zip(&members).all(is_same) {
            return;
        }
        let mut known = std::mem::take(&mut self.tracks);
        for member in members {
            let place = known
                .iter()
                .position(|track| Arc::ptr_eq(&track.member, &member));
            self.tracks
                .push(place.map_or_else(|| Track::new(member), |place| known.swap_remove(place)));
        }
        self.latest_doubt = None;
        self.settling_fit = None;
        self.clear();
    }

    /// Adds the next window to all that is held. Says whether every source had got that far.
    fn read_window(&mut self, pass: &Pass, window: i64, sample_rate: u32) -> bool {
        self.update_tracks();
        let positions = self.next..self.next + window;
        // A source that the host runs after the Master is still to come. One that is further behind is not running.
        let still_coming = pass.positions.end - i64::from(sample_rate / 4)..positions.end;
        if self
            .tracks
            .iter()
            .any(|track| track.has_only_reached(&still_coming))
        {
            return false;
        }
        if self.windows_held == 0 {
            self.choose_rows(window as usize);
        }
        let mut host = MidSide::default();
        self.shared
            .live
            .host_mix
            .read(pass, positions.clone(), &mut host);
        self.host
            .mid
            .extend(self.rows.iter().map(|&row| host.mid[row]));
        self.host
            .side
            .extend(self.rows.iter().map(|&row| host.side[row]));
        for track in &mut self.tracks {
            track.read(positions.clone(), &self.rows, &mut self.scratch);
        }
        self.windows_held += 1;
        self.next = positions.end;
        true
    }

    /// Reading the rings is most of the cost. So only the end of each window is read, and only
    /// the rows of a fit are kept, unless a source may be out of time.
    fn choose_rows(&mut self, window: usize) {
        let suspect = self.shift_suspect;
        let is_suspected_again =
            std::mem::replace(&mut self.earlier_suspect, suspect) == suspect && suspect.is_some();
        self.sampling = if is_suspected_again {
            Sampling::Whole
        } else {
            Sampling::Thinned
        };
        self.rows = if self.sampling == Sampling::Thinned {
            let wanted = rows_for(self.tracks.iter().map(Track::carried).sum()).min(window);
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

    /// The last so many samples that are held.
    fn excerpt<'b>(host: &'b MidSide, tracks: &'b [Track], len: usize) -> Excerpt<'b> {
        let first = host.mid.len() - len;
        Excerpt {
            mid: &host.mid[first..],
            side: &host.side[first..],
            sources: tracks.iter().map(|track| track.signal(first)).collect(),
        }
    }

    /// Whether the last window is as the one before, and so needs no fit of its own.
    fn is_unchanged(&self) -> bool {
        let excerpt = Self::excerpt(&self.host, &self.tracks, self.rows.len());
        !self.tracks.iter().any(Track::is_about_to_drop)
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
        let excerpt = Self::excerpt(&self.host, &self.tracks, self.rows.len());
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
                for (track, share) in self.tracks.iter_mut().zip(&fit.shares) {
                    track.follow(share.presence);
                }
            }
            None => {
                self.doubtful_windows += 1;
                for track in &mut self.tracks {
                    track.doubt();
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
        for track in &self.tracks {
            track.release();
        }
    }

    /// Where the fit of the last window explains the mix, a longer one could say no more.
    fn compare(&mut self) {
        let len = if self.settling_fit.is_some() {
            self.rows.len()
        } else {
            self.host.mid.len()
        };
        let excerpt = Self::excerpt(&self.host, &self.tracks, len);
        let longer_fit = self
            .settling_fit
            .is_none()
            .then(|| Fit::of(&excerpt))
            .flatten();
        let Some(fit) = self.settling_fit.as_ref().or(longer_fit.as_ref()) else {
            return;
        };
        let is_muted = |source: usize| self.tracks[source].is_muted();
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
            self.other.note(differences.contains(&Difference::Other));
        }
        for (index, (track, share)) in self.tracks.iter_mut().zip(&fit.shares).enumerate() {
            let finding = differences.iter().find_map(|difference| match difference {
                Difference::Source(source, finding) if *source == index => Some(*finding),
                _ => None,
            });
            track.note(share.presence, finding);
        }
    }

    fn publish(&self) {
        for track in &self.tracks {
            track.publish();
        }
        *self.shared.mix_news.lock() = MixNews {
            has_no_input: self.no_input.is_told(),
            has_other: self.other.is_told(),
            doubt: self.latest_doubt.filter(|_| self.doubt.is_told()),
            runtimes: self
                .tracks
                .iter()
                .map(|track| track.member.runtime())
                .collect(),
        };
    }
}
