//! The live mix check. A thread of its own follows the transport just behind the Master, tells the
//! monitor what the host mutes, and tells the editors what else differs.

mod track;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use track::{Streak, Track};

use super::Shared;
use super::host_mix::{MidSide, Pass};
use super::member::Member;
use crate::mix::{Difference, Differences, Doubt, Excerpt, Fit, window_len};

/// How often it looks while the transport plays, and while it does not.
const BUSY_POLL: Duration = Duration::from_millis(8);
const IDLE_POLL: Duration = Duration::from_millis(30);
/// The windows that are compared at a time for differences.
const WINDOWS_COMPARED: usize = 3;
/// A host's own fade leaves up to so many windows unexplained, so mutes are held for that long.
const FADE_WINDOWS: usize = 3;
/// With so many windows to catch up on, the host is bouncing or this thread was held up.
const MOST_BEHIND: i64 = 6;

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

struct Watch<'a> {
    shared: &'a Shared,
    tracks: Vec<Track>,
    host: MidSide,
    /// The pass that is followed, by its offset, and the start of its next window.
    offset: Option<i64>,
    next: i64,
    /// The windows in a row that have settled nothing.
    doubtful_windows: usize,
    differences: Differences,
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
            offset: None,
            next: 0,
            doubtful_windows: 0,
            differences: Differences::new(),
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
        let Some(pass) = live.host_mix.latest_pass().filter(|_| sample_rate != 0) else { return BUSY_POLL };
        let window = window_len(sample_rate) as i64;
        if self.offset != Some(pass.offset) {
            self.start_at(&pass, pass.positions.start);
        }
        let is_far_behind = pass.positions.end - self.next > MOST_BEHIND * window;
        if is_far_behind {
            self.start_at(&pass, pass.positions.end - window);
        }
        while self.next + window <= pass.positions.end && self.read_window(&pass, window, sample_rate) {
            self.follow_mutes(window as usize);
            if self.host.mid.len() >= WINDOWS_COMPARED * window as usize {
                self.compare();
                self.clear();
            }
            self.publish();
        }
        // A bounce is always far ahead, and must not lose a core to this.
        let is_idle = is_far_behind || live.moment() == soffit_link::Moment::Stopped;
        if is_idle { IDLE_POLL } else { BUSY_POLL }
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
        self.host.discard(self.host.mid.len());
        for track in &mut self.tracks {
            track.clear();
        }
    }

    /// Keeps a track for each source that is in the mix.
    fn update_tracks(&mut self) {
        let hub = self.shared.hub.lock();
        let members = hub.seats.iter().map(|seat| &seat.member).filter(|member| member.heard.load(Relaxed));
        let members: Vec<Arc<Member>> = members.cloned().collect();
        drop(hub);
        let is_same = |(track, member): (&Track, &Arc<Member>)| Arc::ptr_eq(&track.member, member);
        if members.len() == self.tracks.len() && self.tracks.iter().zip(&members).all(is_same) {
            return;
        }
        let mut known = std::mem::take(&mut self.tracks);
        for member in members {
            let place = known.iter().position(|track| Arc::ptr_eq(&track.member, &member));
            self.tracks.push(place.map_or_else(|| Track::new(member), |place| known.swap_remove(place)));
        }
        self.latest_doubt = None;
        self.clear();
    }

    /// Adds the next window to all that is held. Says whether every source had got that far.
    fn read_window(&mut self, pass: &Pass, window: i64, sample_rate: u32) -> bool {
        self.update_tracks();
        let positions = self.next..self.next + window;
        // A source that the host runs after the Master is still to come. One that is further behind is not running.
        let still_coming = pass.positions.end - i64::from(sample_rate / 4)..positions.end;
        if self.tracks.iter().any(|track| track.has_only_reached(&still_coming)) {
            return false;
        }
        self.shared.live.host_mix.read(pass, positions.clone(), &mut self.host);
        for track in &mut self.tracks {
            track.read(positions.clone());
        }
        self.next = positions.end;
        true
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

    fn follow_mutes(&mut self, window: usize) {
        let live = &self.shared.live;
        if !live.follows_host_mutes.load(Relaxed) {
            return;
        }
        let excerpt = Self::excerpt(&self.host, &self.tracks, window);
        let fit = Fit::of(&excerpt);
        let mut doubt = Doubt::of(fit.as_ref(), live.is_routing_proven.load(Relaxed));
        match fit.filter(|_| doubt.is_none()) {
            Some(fit) => {
                self.doubtful_windows = 0;
                live.is_routing_proven.fetch_or(fit.proves_routing(), Relaxed);
                let mut shares = fit.shares.iter().zip(&excerpt.sources);
                doubt = shares
                    .position(|(share, signal)| share.may_be_muted_among_copies(signal))
                    .map(Doubt::Alike);
                for (track, share) in self.tracks.iter_mut().zip(&fit.shares) {
                    track.follow(share.presence);
                }
                if !fit.has_sound() {
                    return;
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
        self.latest_doubt = doubt.or(self.latest_doubt);
        self.doubt.note_with(doubt.is_some(), 2 * FADE_WINDOWS);
    }

    fn release_mutes(&self) {
        for track in &self.tracks {
            track.release();
        }
    }

    fn compare(&mut self) {
        let excerpt = Self::excerpt(&self.host, &self.tracks, self.host.mid.len());
        let Some(fit) = Fit::of(&excerpt) else { return };
        let differences = self.differences.find(&excerpt, &fit, |source| self.tracks[source].is_muted());
        // Silence is no sign that anything has been mended.
        let has_host_sound = !soffit_scene::sample::is_silent(excerpt.mid);
        if has_host_sound || fit.has_sound() {
            self.no_input.note(differences.contains(&Difference::NoInput));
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
            runtimes: self.tracks.iter().map(|track| track.member.runtime()).collect(),
        };
    }
}
