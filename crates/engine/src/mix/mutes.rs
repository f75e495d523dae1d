//! Finds, from behind, the spans in which the host mutes each source.
//!
//! It fits one window after another. Where a window is not explained, the stretches on either side
//! are extended into it as far as they stay explained. What is left is a **gap**: a host's short fade,
//! or else a doubt. The result depends only on the samples, and not on how they arrive.

use std::ops::Range;

use super::crossfade::{self, Crossfade};
use super::fit::{Fit, Presence, Share};
use super::{Material, Signal, window_len};

/// The longest fade of a host's, in windows.
const LONGEST_FADE: i64 = 3;
/// A source that an effect delays seems absent until its sound arrives, and only then is there a doubt. So
/// a doubt reaches back by so many windows.
const LONGEST_DELAY: i64 = 3;
/// Stands for the end of a mute that goes on.
const OPEN: i64 = i64::MAX;
/// How long a mute takes to fade in or out.
const FADE_MILLISECONDS: i64 = 5;

/// A span in which the host does not play a source.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Mute {
    /// Its fades lie inside it, so all samples outside it stay as they are.
    pub span: Range<i64>,
    fade: i64,
}

impl Mute {
    /// The gain at a position.
    pub fn gain_at(&self, position: i64) -> f32 {
        let after_first = position.saturating_sub(self.span.start);
        let before_last = (self.span.end - 1).saturating_sub(position);
        let depth = after_first.min(before_last).saturating_add(1);
        1.0 - depth.clamp(0, self.fade) as f32 / self.fade as f32
    }
}

/// Why the fit cannot tell what the host mutes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Doubt {
    /// The host's mix is more than the sources at fixed levels.
    Unexplained,
    /// Nothing has reached the Master's input yet.
    NoInput,
    /// More lanes have sound than are ever fitted, or there are too few samples for them.
    TooMany,
    /// Another source has the same sound as the one of this index.
    Alike(usize),
}

impl Doubt {
    /// Why a fit, if there is one, settles nothing.
    pub(crate) fn of(fit: Option<&Fit>, is_routing_proven: bool) -> Option<Self> {
        match fit {
            None => Some(Self::TooMany),
            Some(fit) if !fit.explains_mix() => Some(Self::Unexplained),
            Some(fit) if fit.has_sound() && !is_routing_proven && !fit.proves_routing() => {
                Some(Self::NoInput)
            }
            Some(_) => None,
        }
    }

    /// The reason, in a mixer's words. `name` gives that of a source.
    pub fn reason(self, name: impl Fn(usize) -> String) -> String {
        match self {
            Self::Unexplained => "a fader moves after a source, a track has no Panner, \
                 or there is an effect before the Master"
                .into(),
            Self::NoInput => "nothing has reached the Master's input".into(),
            Self::TooMany => "too many channels have sound at once".into(),
            Self::Alike(source) => {
                format!("another source has the same sound as \"{}\"", name(source))
            }
        }
    }
}

/// What is known of one source so far.
#[derive(Default)]
struct SourceState {
    mutes: Vec<Mute>,
    /// From where it could be muted at no loss, if it has had no sound of note since.
    quiet_since: Option<i64>,
    /// What the latest stretch said of it.
    presence: Presence,
    /// The gain at which it last played.
    played_gain: f64,
}

/// Where a mute that begins or ends with a stretch does so.
#[derive(Clone, Copy)]
struct Edges {
    mute: i64,
    unmute: i64,
}

/// How a stretch joins the one before.
struct Join {
    /// The positions between them that no fit explains; often none.
    gap: Range<i64>,
    /// What the host's fade there shows, if there is one.
    crossfade: Option<Crossfade>,
}

impl Join {
    fn at(position: i64) -> Self {
        Self {
            gap: position..position,
            crossfade: None,
        }
    }
}

/// A fit, and the positions that it explains.
struct Stretch {
    positions: Range<i64>,
    fit: Fit,
}

/// What a stretch shows of one source.
struct Evidence<'a> {
    share: &'a Share,
    /// Whether it has so little sound that the fit cannot judge it. The very start or end of a clip
    /// can fall between the rows, and then goes with the stretch beside it.
    is_brief: bool,
    /// Whether it has sound in the host's fade before the stretch.
    sounds_in_gap: bool,
}

/// Follows one pass of the transport.
pub struct MuteFinder {
    /// The samples in a window, and in a millisecond.
    window: i64,
    millisecond: i64,
    /// Where the pass starts.
    start: i64,
    /// The start of the next window.
    next: i64,
    /// All before this is explained or in doubt. A gap is open from here to `next`.
    settled: i64,
    /// The fit of the stretch that ends at `settled`, unless a doubt does.
    last_fit: Option<Fit>,
    /// The reason for the open gap.
    gap_doubt: Doubt,
    is_finished: bool,
    is_routing_proven: bool,
    sources: Vec<SourceState>,
    doubts: Vec<(Doubt, Range<i64>)>,
}

/// The samples from a source's first sound in an excerpt to its last.
fn sounding_len(signal: &Signal) -> usize {
    let has_sound = |sample: &f32| *sample != 0.0;
    let first = signal
        .lanes
        .iter()
        .filter_map(|lane| lane.iter().position(has_sound))
        .min();
    let last = signal
        .lanes
        .iter()
        .filter_map(|lane| lane.iter().rposition(has_sound))
        .max();
    match (first, last) {
        (Some(first), Some(last)) => last + 1 - first,
        _ => 0,
    }
}

impl SourceState {
    /// Mutes it from a position on.
    fn mute(&mut self, position: i64, fade: i64) {
        // After silence the fade is over before the sound begins.
        let start = self
            .quiet_since
            .map_or(position, |since| since.min(position) - fade);
        match self.mutes.last_mut() {
            Some(last) if last.span.end >= start => last.span.end = OPEN,
            _ => self.mutes.push(Mute {
                span: start..OPEN,
                fade,
            }),
        }
    }

    /// Lets it play from a position on.
    fn unmute(&mut self, position: i64) {
        while let Some(last) = self.mutes.last()
            && last.span.start >= position
        {
            self.mutes.pop();
        }
        if let Some(last) = self.mutes.last_mut() {
            last.span.end = last.span.end.min(position);
        }
    }

    /// Keeps what the next stretch must know of the one that has just settled these positions.
    fn remember(&mut self, evidence: &Evidence, positions: &Range<i64>) {
        self.presence = evidence.share.presence;
        if self.presence == Presence::Plays {
            self.played_gain = evidence.share.gain;
        }
        self.quiet_since = if self.presence == Presence::Silent {
            Some(positions.end)
        } else if evidence.is_brief {
            Some(positions.start)
        } else {
            None
        };
    }
}

impl MuteFinder {
    /// For a pass from `start` on. `is_routing_proven` says that sources are known to reach the Master's input.
    pub fn new(sample_rate: u32, start: i64, is_routing_proven: bool) -> Self {
        Self {
            window: window_len(sample_rate) as i64,
            millisecond: i64::from(sample_rate / 1000).max(1),
            start,
            next: start,
            settled: start,
            last_fit: None,
            gap_doubt: Doubt::Unexplained,
            is_finished: false,
            is_routing_proven,
            sources: Vec::new(),
            doubts: Vec::new(),
        }
    }

    /// The mutes of the source of this index, in order.
    pub fn mutes(&self, source: usize) -> &[Mute] {
        self.sources.get(source).map_or(&[], |source| &source.mutes)
    }

    /// Where it could not tell, and so dropped nothing. Those of one reason are in order.
    pub fn doubts(&self) -> &[(Doubt, Range<i64>)] {
        &self.doubts
    }

    /// The position before which no mute will change.
    pub fn decided(&self) -> i64 {
        if self.is_finished {
            i64::MAX
        } else {
            self.first_unsure() - self.fade()
        }
    }

    /// The first position that it may still look at.
    pub fn needs_from(&self) -> i64 {
        self.start.max(self.settled - 2 * self.window)
    }

    /// Goes on through the whole windows that end by `available`.
    pub fn advance(&mut self, material: &impl Material, available: i64) {
        while self.next + self.window <= available {
            self.step(material, self.next + self.window);
        }
    }

    /// Decides all that is left, up to the end of the pass.
    pub fn finish(&mut self, material: &impl Material, end: i64) {
        self.advance(material, end);
        if self.next < end {
            self.step(material, end);
        }
        if self.settled < end {
            self.give_up(end);
        }
        self.is_finished = true;
    }

    /// Where a doubt that began now would reach back to.
    fn first_unsure(&self) -> i64 {
        self.settled - LONGEST_DELAY * self.window
    }

    fn fade(&self) -> i64 {
        FADE_MILLISECONDS * self.millisecond
    }

    /// The fit of some positions, if it settles them.
    fn explain(&self, material: &impl Material, positions: Range<i64>) -> Result<Stretch, Doubt> {
        let fit = Fit::of(&material.excerpt(positions.clone()));
        match (Doubt::of(fit.as_ref(), self.is_routing_proven), fit) {
            (None, Some(fit)) => Ok(Stretch { positions, fit }),
            (doubt, _) => Err(doubt.unwrap_or(Doubt::TooMany)),
        }
    }

    /// Takes the window from `next` to `end`. The last one reaches back, to be as long as the others.
    fn step(&mut self, material: &impl Material, end: i64) {
        let first = std::mem::replace(&mut self.next, end);
        let is_gap_open = self.settled < first;
        match self.explain(material, self.start.max(end - self.window)..end) {
            Ok(stretch) if is_gap_open => self.close_gap(material, stretch),
            Ok(stretch) => self.accept(material, stretch, Join::at(first)),
            Err(doubt) => {
                self.gap_doubt = doubt;
                if !is_gap_open && self.last_fit.is_some() {
                    self.extend_forwards(material, first..end);
                }
                // The last window stays open, since the next stretch may reach back into it.
                let gap_len = first - self.settled;
                let may_be_fade = self.last_fit.is_some() && gap_len <= LONGEST_FADE * self.window;
                if gap_len > 0 && !may_be_fade {
                    self.give_up(first);
                }
            }
        }
    }

    /// The longest stretch that is explained, of those with one end between `good` and `bad`.
    fn bisect(
        &self,
        material: &impl Material,
        mut good: i64,
        mut bad: i64,
        positions_with_end: impl Fn(i64) -> Range<i64>,
    ) -> Option<Stretch> {
        let mut longest = None;
        while (good - bad).abs() > self.millisecond {
            let middle = good.midpoint(bad);
            match self.explain(material, positions_with_end(middle)) {
                Ok(stretch) => {
                    good = middle;
                    longest = Some(stretch);
                }
                Err(_) => bad = middle,
            }
        }
        longest
    }

    /// Accepts as much of an unexplained window as goes with the stretch before it.
    fn extend_forwards(&mut self, material: &impl Material, window: Range<i64>) {
        let from = self.start.max(window.start - self.window);
        if let Some(stretch) = self.bisect(material, window.start, window.end, |end| from..end) {
            self.accept(material, stretch, Join::at(window.start));
        }
    }

    /// Extends an explained window back into the open gap, and accepts it.
    fn close_gap(&mut self, material: &impl Material, window: Stretch) {
        let Range { start, end } = window.positions;
        let earliest = self.settled.max(start - self.window).min(start);
        let stretch = self
            .bisect(material, start, earliest, |start| start..end)
            .unwrap_or(window);

        // The change may have begun after the last row of the fit before.
        let gap_start = self.start.max(self.settled - self.millisecond);
        let gap_end = stretch.positions.start.max(self.settled);
        let gap = material.excerpt(gap_start..end.min(gap_end + self.millisecond));
        let crossfade = self
            .last_fit
            .as_ref()
            .and_then(|before| crossfade::find(&gap, before, &stretch.fit));
        let join = match crossfade {
            Some(crossfade) => Join {
                gap: gap_start..gap_end,
                crossfade: Some(crossfade),
            },
            None => {
                self.give_up(gap_end);
                Join::at(gap_end + self.millisecond)
            }
        };
        self.accept(material, stretch, join);
    }

    /// Where the source of this index changes, if it does. What the crossfade does not show, plays.
    fn edges(&self, join: &Join, source: usize) -> Edges {
        let Some(Crossfade { edge, shows }) = &join.crossfade else {
            return Edges {
                mute: join.gap.end,
                unmute: join.gap.start,
            };
        };
        let is_shown = shows.get(source) == Some(&true);
        let mute = if is_shown {
            join.gap.start + edge.end as i64
        } else {
            join.gap.end + self.millisecond
        };
        let unmute = if edge.start == 0 {
            // The change was too quiet to show as it began, which may have been well before the gap.
            join.gap.start - self.window
        } else if is_shown {
            join.gap.start + self.fade().min(edge.start as i64)
        } else {
            join.gap.start
        };
        Edges { mute, unmute }
    }

    /// Takes a stretch's word for all from `settled` to its end.
    fn accept(&mut self, material: &impl Material, stretch: Stretch, join: Join) {
        let positions = self.settled..stretch.positions.end;
        let excerpt = material.excerpt(positions.clone());
        let faded_gap = join
            .crossfade
            .as_ref()
            .map(|_| material.excerpt(join.gap.clone()));
        self.add_sources(stretch.fit.shares.len());

        for (index, share) in stretch.fit.shares.iter().enumerate() {
            let signal = &excerpt.sources[index];
            let is_unproven = matches!(share.presence, Presence::Alike | Presence::Unknown);
            let evidence = Evidence {
                share,
                is_brief: is_unproven && sounding_len(signal) as i64 <= 2 * self.fade(),
                sounds_in_gap: faded_gap
                    .as_ref()
                    .is_some_and(|gap| !gap.sources[index].is_silent()),
            };
            self.mute_or_unmute(index, &evidence, &stretch.positions, &join);
            self.sources[index].remember(&evidence, &positions);
            if !evidence.is_brief && share.may_be_muted_among_copies(signal) {
                self.note_doubt(Doubt::Alike(index), positions.clone());
            }
        }

        self.is_routing_proven |= stretch.fit.proves_routing();
        self.settled = positions.end;
        self.last_fit = Some(stretch.fit);
    }

    /// Starts to follow the sources that have come since the last stretch.
    fn add_sources(&mut self, count: usize) {
        // Nothing comes before the pass, so a mute at its start needs no fade.
        let quiet_since = (self.settled == self.start).then_some(self.start);
        self.sources.resize_with(count, || SourceState {
            quiet_since,
            ..SourceState::default()
        });
    }

    /// Begins or ends a mute of the source of this index, if a new stretch calls for that.
    fn mute_or_unmute(
        &mut self,
        index: usize,
        evidence: &Evidence,
        stretch: &Range<i64>,
        join: &Join,
    ) {
        use Presence::{Absent, Faint, Inverted, Silent};

        let edges = self.edges(join, index);
        let fade = self.fade();
        let source = &mut self.sources[index];
        match (source.presence, evidence.share.presence) {
            // An inverted source is not in the sum of the sides. So its edges leave no gap, and are
            // known only roughly.
            (Inverted, Absent) => source.mute(stretch.end, fade),
            (_, Inverted) => source.unmute(self.settled - self.window),
            // Its clip began in the gap, and it may have played there.
            (Silent | Faint, Absent) if evidence.sounds_in_gap => {
                source.quiet_since = None;
                source.mute(stretch.start, fade);
            }
            (_, Absent) => source.mute(edges.mute, fade),
            (_, Faint) if evidence.share.has_fallen_from(source.played_gain) => {
                source.mute(edges.mute, fade);
            }
            // It may have been unmuted in the gap, and nothing after that would show it.
            (_, Silent | Faint) if evidence.sounds_in_gap => source.unmute(join.gap.start),
            (_, Silent | Faint) => {}
            // The last few samples of a muted clip stay muted.
            (Absent, _) if evidence.is_brief && !evidence.sounds_in_gap => {}
            _ => source.unmute(edges.unmute),
        }
    }

    /// Lets every source play from a little before `settled` to `end`.
    fn give_up(&mut self, end: i64) {
        let first_unsure = self.first_unsure();
        for source in &mut self.sources {
            source.unmute(first_unsure);
            source.quiet_since = None;
            source.presence = Presence::Unknown;
        }
        self.note_doubt(self.gap_doubt, first_unsure.max(self.start)..end);
        self.settled = end;
        self.last_fit = None;
    }

    fn note_doubt(&mut self, doubt: Doubt, positions: Range<i64>) {
        let latest = self
            .doubts
            .iter_mut()
            .rfind(|(earlier, _)| *earlier == doubt);
        match latest {
            Some((_, last)) if last.end >= positions.start => last.end = positions.end,
            _ => self.doubts.push((doubt, positions)),
        }
    }
}
