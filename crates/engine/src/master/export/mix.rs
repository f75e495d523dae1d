//! An export's look at the host's mix: the mutes to follow, and what the report must say.

use std::ops::Range;

use soffit_deliver::Ruler;
use soffit_link::Finding;

use super::assemble::Lane;
use crate::master::host_mix::{HostMix, MidSide, Pass};
use crate::mix::{
    Difference, DifferenceFinder, Doubt, Excerpt, Fit, Material, Mute, MuteFinder, Sampling,
};

/// The most spans that are told for one difference or doubt; later ones are joined to the last.
const SPANS: usize = 4;
/// The most mutes that are told one by one for a source.
const MUTES_TOLD: usize = 100;

/// The host's mix from some position on.
struct HostCopy {
    first: i64,
    samples: MidSide,
}

struct Recording<'a> {
    host: &'a HostCopy,
    lanes: &'a [Lane],
}

impl Material for Recording<'_> {
    fn excerpt(&self, positions: Range<i64>) -> Excerpt<'_> {
        let indices = (positions.start - self.host.first) as usize
            ..(positions.end - self.host.first) as usize;
        Excerpt {
            mid: &self.host.samples.mid[indices.clone()],
            side: &self.host.samples.side[indices],
            sources: self
                .lanes
                .iter()
                .map(|lane| lane.tape.signal(positions.clone()))
                .collect(),
        }
    }
}

/// Where one thing was found.
#[derive(Default)]
struct Spans(Vec<Range<i64>>);

impl Spans {
    /// Spans that are under `near` samples apart become one.
    fn add(&mut self, span: Range<i64>, near: i64) {
        let is_full = self.0.len() >= SPANS;
        match self.0.last_mut() {
            Some(last) if is_full || span.start - last.end < near => last.end = span.end,
            _ => self.0.push(span),
        }
    }
}

fn in_words(spans: &[Range<i64>], ruler: &Ruler) -> String {
    let words = |span: &Range<i64>| {
        format!(
            "from {} to {}",
            ruler.timecode_at(span.start),
            ruler.timecode_at(span.end)
        )
    };
    spans.iter().map(words).collect::<Vec<_>>().join(", ")
}

/// Whether two differences have one cause, whatever their figures.
fn is_same(one: Difference, other: Difference) -> bool {
    match (one, other) {
        (Difference::Source(source, finding), Difference::Source(other_source, other_finding)) => {
            source == other_source
                && std::mem::discriminant(&finding) == std::mem::discriminant(&other_finding)
        }
        _ => one == other,
    }
}

pub(super) struct MixCheck {
    second: i64,
    start: i64,
    host: HostCopy,
    /// There is none if the host's mutes are ignored.
    finder: Option<MuteFinder>,
    differences: DifferenceFinder,
    /// Differences have been looked for up to here.
    compared: i64,
    /// Each difference as it was first found, and where.
    found: Vec<(Difference, Spans)>,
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

    /// Looks at all up to `ready`, which every tape has reached. Gives the position before which the mutes
    /// are decided. If that `is_the_end`, all of them are.
    pub fn advance(
        &mut self,
        lanes: &[Lane],
        host_mix: &HostMix,
        pass: &Pass,
        ready: i64,
        is_the_end: bool,
    ) -> i64 {
        let copied = self.host.first + self.host.samples.mid.len() as i64;
        host_mix.read(pass, copied..ready, &mut self.host.samples);
        let recording = Recording {
            host: &self.host,
            lanes,
        };
        match &mut self.finder {
            Some(finder) if is_the_end => finder.finish(&recording, ready),
            Some(finder) => finder.advance(&recording, ready),
            None => {}
        }
        let decided = self
            .finder
            .as_ref()
            .map_or(ready, |finder| finder.decided().min(ready));
        while self.compared + self.second / 4 <= decided {
            self.compare(lanes, self.compared + self.second / 4);
        }
        if is_the_end && self.compared < ready {
            self.compare(lanes, ready);
        }
        decided
    }

    /// The mutes of the source of this index that are followed.
    pub fn mutes(&self, source: usize) -> &[Mute] {
        self.finder
            .as_ref()
            .map_or(&[], |finder| finder.mutes(source))
    }

    /// The first position that it still needs of the tapes.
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

    fn compare(&mut self, lanes: &[Lane], end: i64) {
        let positions = std::mem::replace(&mut self.compared, end)..end;
        // A host's fade reaches a little beyond the mute's edge.
        let near_edge = positions.start - self.second / 5..positions.end + self.second / 50;
        let mut is_muted = vec![false; lanes.len()];
        for (source, lane) in lanes.iter().enumerate() {
            let mutes = self.mutes(source);
            let first_near = mutes.partition_point(|mute| mute.span.end < near_edge.start);
            let near = mutes[first_near..]
                .iter()
                .take_while(|mute| mute.span.start < near_edge.end);
            for Mute { span, .. } in near {
                is_muted[source] = true;
                let is_edge = |edge: i64| edge > self.start && near_edge.contains(&edge);
                if (is_edge(span.start) || is_edge(span.end)) && !self.has_doubt_within(&positions)
                {
                    return;
                }
            }
            if lane.tape.sides_change_within(&positions) {
                return;
            }
        }
        let recording = Recording {
            host: &self.host,
            lanes,
        };
        let excerpt = recording.excerpt(positions.clone());
        let Some(fit) = Fit::of(&excerpt) else { return };
        let comparison = self
            .differences
            .compare(&excerpt, &fit, Sampling::Whole, |source| is_muted[source]);
        for difference in comparison.differences {
            let known = self
                .found
                .iter()
                .position(|(earlier, _)| is_same(*earlier, difference));
            let index = known.unwrap_or(self.found.len());
            if known.is_none() {
                self.found.push((difference, Spans::default()));
            }
            self.found[index].1.add(positions.clone(), self.second);
        }
    }

    fn has_doubt_within(&self, positions: &Range<i64>) -> bool {
        let mut doubts = self.finder.iter().flat_map(|finder| finder.doubts());
        doubts.any(|(doubt, span)| {
            *doubt == Doubt::Unexplained && span.start < positions.end && span.end > positions.start
        })
    }

    /// What the report must say of a capture that ended at `end`. It is given the name of each source.
    pub fn warnings(&self, ruler: &Ruler, end: i64, names: &[String]) -> Vec<String> {
        let mut warnings = Vec::new();
        for (source, name) in names.iter().enumerate() {
            let within = |mute: &Mute| mute.span.start.max(self.start)..mute.span.end.min(end);
            let spans: Vec<_> = self
                .mutes(source)
                .iter()
                .map(within)
                .filter(|span| !span.is_empty())
                .collect();
            if spans.is_empty() {
                continue;
            }
            let mut when = in_words(&spans[..spans.len().min(MUTES_TOLD)], ruler);
            if spans.len() > MUTES_TOLD {
                when += &format!(" and {} more times", spans.len() - MUTES_TOLD);
            }
            warnings.push(format!(
                "\"{name}\" is muted in the host {when}, and so is silent in the master"
            ));
        }

        let mut doubts: std::collections::BTreeMap<Doubt, Spans> = Default::default();
        for (doubt, span) in self.finder.iter().flat_map(|finder| finder.doubts()) {
            doubts
                .entry(*doubt)
                .or_default()
                .add(span.clone(), self.second);
        }
        for (doubt, spans) in doubts {
            let (when, why) = (
                in_words(&spans.0, ruler),
                doubt.reason(|source| names[source].clone()),
            );
            warnings.push(format!(
                "the Master cannot tell what the host mutes {when}, and drops nothing for it: {why}"
            ));
        }

        for (difference, spans) in &self.found {
            let (when, why) = (in_words(&spans.0, ruler), describe(*difference, names));
            warnings.push(format!(
                "the host's mix differs from the master {when}: {why}"
            ));
        }
        warnings
    }
}

fn describe(difference: Difference, names: &[String]) -> String {
    let (name, finding) = match difference {
        Difference::NoInput => {
            return "nothing reaches the Master's input. The tracks are muted in the host, or the Master is not on their bus".into();
        }
        Difference::Other => {
            return "a track has no Panner or Bed, or there are faders or effects after them. None of that reaches the master".into();
        }
        Difference::Source(source, finding) => (&names[source], finding),
    };
    match finding {
        Finding::Muted | Finding::Missing => {
            format!(
                "\"{name}\" is in the master but not in the host's mix. Its track is muted or routed elsewhere"
            )
        }
        Finding::Level(decibels) => format!(
            "\"{name}\" is at {decibels:+.1} dB in the host's mix. A fader, pan or effect after the source does not reach the master"
        ),
        Finding::Shifted(samples) => {
            format!(
                "\"{name}\" is out of time with the host's mix. Add {samples} samples to its Time offset"
            )
        }
    }
}
