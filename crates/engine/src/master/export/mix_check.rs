//! An export's look at the host's mix: the mutes to follow, and what else differs from the master.

use std::ops::Range;

use super::source::ExportedSource;
use crate::master::host_mix::{HostMix, MidSide, Pass};
use crate::mix::{
    Difference, DifferenceFinder, Doubt, Excerpt, Fit, Material, Mute, MuteFinder, Sampling,
};

/// The most spans that are kept for one difference or doubt; later ones are joined to the last.
const MOST_SPANS: usize = 4;
/// The mix is compared with the sources so many times for each second of the timeline.
const COMPARISONS_IN_A_SECOND: i64 = 4;

/// The host's mix from some position on.
struct HostCopy {
    first: i64,
    samples: MidSide,
}

/// The host's mix and the sources, as far as they are kept.
struct KeptAudio<'a> {
    host: &'a HostCopy,
    sources: &'a [ExportedSource],
}

impl Material for KeptAudio<'_> {
    fn excerpt(&self, positions: Range<i64>) -> Excerpt<'_> {
        let indices = (positions.start - self.host.first) as usize
            ..(positions.end - self.host.first) as usize;
        Excerpt {
            mid: &self.host.samples.mid[indices.clone()],
            side: &self.host.samples.side[indices],
            sources: self
                .sources
                .iter()
                .map(|source| source.recording.signal(positions.clone()))
                .collect(),
        }
    }
}

/// Adds a span to those in which one thing was found. Spans that are under `near` samples apart
/// become one.
pub(super) fn add_span(spans: &mut Vec<Range<i64>>, span: Range<i64>, near: i64) {
    let is_full = spans.len() >= MOST_SPANS;
    match spans.last_mut() {
        Some(last) if is_full || span.start - last.end < near => last.end = span.end,
        _ => spans.push(span),
    }
}

/// A difference as it was first found, and everywhere that it was.
pub(super) struct FoundDifference {
    pub difference: Difference,
    pub spans: Vec<Range<i64>>,
}

impl FoundDifference {
    /// Whether a later difference has the same cause, whatever its figures.
    fn has_cause_of(&self, later: Difference) -> bool {
        match (self.difference, later) {
            (
                Difference::Source(source, finding),
                Difference::Source(later_source, later_finding),
            ) => {
                source == later_source
                    && std::mem::discriminant(&finding) == std::mem::discriminant(&later_finding)
            }
            _ => self.difference == later,
        }
    }
}

pub(super) struct MixCheck {
    /// The samples in a second.
    pub second: i64,
    /// The start of capture.
    pub start: i64,
    host: HostCopy,
    /// There is none if the host's mutes are ignored.
    pub finder: Option<MuteFinder>,
    differences: DifferenceFinder,
    /// Differences have been looked for up to here.
    compared: i64,
    pub found: Vec<FoundDifference>,
}

impl MixCheck {
    pub fn new(sample_rate: u32, start: i64, finder: Option<MuteFinder>) -> Self {
        Self {
            second: sample_rate.into(),
            start,
            host: HostCopy {
                first: start,
                samples: MidSide::default(),
            },
            finder,
            differences: DifferenceFinder::new(),
            compared: start,
            found: Vec::new(),
        }
    }

    /// Looks at all up to `ready`, which every recording has reached. Gives the position before
    /// which the mutes are decided. If that `is_the_end`, all of them are.
    pub fn advance(
        &mut self,
        sources: &[ExportedSource],
        host_mix: &HostMix,
        pass: &Pass,
        ready: i64,
        is_the_end: bool,
    ) -> i64 {
        let copied = self.host.first + self.host.samples.mid.len() as i64;
        host_mix.read(pass, copied..ready, &mut self.host.samples);
        let audio = KeptAudio {
            host: &self.host,
            sources,
        };
        match &mut self.finder {
            Some(finder) if is_the_end => finder.finish(&audio, ready),
            Some(finder) => finder.advance(&audio, ready),
            None => {}
        }
        let decided = self
            .finder
            .as_ref()
            .map_or(ready, |finder| finder.decided().min(ready));
        let comparison_len = self.second / COMPARISONS_IN_A_SECOND;
        while self.compared + comparison_len <= decided {
            self.compare_up_to(sources, self.compared + comparison_len);
        }
        if is_the_end && self.compared < ready {
            self.compare_up_to(sources, ready);
        }
        decided
    }

    /// The mutes of the source of this index that are followed.
    pub fn mutes(&self, source: usize) -> &[Mute] {
        self.finder
            .as_ref()
            .map_or(&[], |finder| finder.mutes(source))
    }

    /// The first position that it still needs of the recordings.
    pub fn needs_from(&self) -> i64 {
        self.finder.as_ref().map_or(self.compared, |finder| {
            finder.needs_from().min(self.compared)
        })
    }

    /// Forgets the host's mix before a position.
    pub fn discard(&mut self, position: i64) {
        self.host
            .samples
            .discard((position - self.host.first) as usize);
        self.host.first = position;
    }

    fn compare_up_to(&mut self, sources: &[ExportedSource], end: i64) {
        let positions = self.compared..end;
        self.compared = end;
        let Some(is_muted) = self.steady_mutes(&positions, sources) else {
            return;
        };
        let host = &self.host;
        let audio = KeptAudio { host, sources };
        let excerpt = audio.excerpt(positions.clone());
        let Some(fit) = Fit::of(&excerpt) else { return };
        let comparison = self
            .differences
            .compare(&excerpt, &fit, Sampling::Whole, |source| is_muted[source]);
        for difference in comparison.differences {
            self.note_difference(difference, positions.clone());
        }
    }

    /// Whether each source is muted at these positions. There is no answer if a source's level
    /// changes there for a known reason, which a comparison would take for a difference.
    fn steady_mutes(
        &self,
        positions: &Range<i64>,
        sources: &[ExportedSource],
    ) -> Option<Vec<bool>> {
        // A host's fade reaches a little beyond the mute's edge.
        let nearby = positions.start - self.second / 5..positions.end + self.second / 50;
        let is_near_edge = |edge: i64| edge > self.start && nearby.contains(&edge);
        let mut is_muted = vec![false; sources.len()];
        for (index, source) in sources.iter().enumerate() {
            let mutes = self.mutes(index);
            let first_nearby = mutes.partition_point(|mute| mute.span.end < nearby.start);
            let nearby_mutes = mutes[first_nearby..]
                .iter()
                .take_while(|mute| mute.span.start < nearby.end);
            for Mute { span, .. } in nearby_mutes {
                is_muted[index] = true;
                let has_edge = is_near_edge(span.start) || is_near_edge(span.end);
                if has_edge && !self.is_unexplained_within(positions) {
                    return None;
                }
            }
            if source.recording.sides_change_within(positions) {
                return None;
            }
        }
        Some(is_muted)
    }

    fn is_unexplained_within(&self, positions: &Range<i64>) -> bool {
        let Some(finder) = &self.finder else {
            return false;
        };
        finder.doubts().iter().any(|(doubt, span)| {
            *doubt == Doubt::Unexplained && span.start < positions.end && span.end > positions.start
        })
    }

    fn note_difference(&mut self, difference: Difference, positions: Range<i64>) {
        let mut found = self.found.iter_mut();
        match found.find(|earlier| earlier.has_cause_of(difference)) {
            Some(earlier) => add_span(&mut earlier.spans, positions, self.second),
            None => self.found.push(FoundDifference {
                difference,
                spans: vec![positions],
            }),
        }
    }
}
