//! Renders whole frames.

use std::collections::{BTreeSet, HashMap};

use soffit_scene::{
    BedChannel, Channel, ElementId, Frame, Intent, Object, Remap, RemapRow, Sound, Span, Timing,
    TrimUse, UseCase, sample,
};

use crate::{Bus, Fold, Gains, Law, Layout, MAX_SPEAKERS, Output, Voice};

/// Where a voice gets its gains from.
enum Steering<'a> {
    Channel {
        /// Its place in the bed, which is its column in the remap.
        index: usize,
        channel: &'a BedChannel,
        remap: Option<&'a Remap>,
    },
    Object(&'a Object),
}

/// A bed channel or an object, during one frame.
struct Source<'a> {
    /// Where an alternative plays, this names the bed or object that it replaces.
    key: Sound,
    trim_use: TrimUse,
    voice: Voice,
    /// `None` is silence.
    samples: Option<&'a [f32]>,
    steering: Steering<'a>,
}

/// Renders a stream of frames, in order and from frame 0, to loudspeakers.
pub struct Renderer {
    law: Law,
    room: UseCase,
    timing: Timing,
    bus: Bus,
    /// `None` leaves the loudspeakers' feeds as they are.
    fold: Option<Fold>,
    /// The sounds that bypass the trims.
    untrimmed: BTreeSet<Sound>,
    /// The voices of the last frame, whose gains ramp on into the next.
    voices: HashMap<Sound, Voice>,
    next_frame: i64,
}

impl Renderer {
    /// A renderer for a layout.
    pub fn new(layout: Layout, timing: Timing) -> Self {
        Self::for_speakers(layout.speakers(), layout.use_case(), timing)
    }

    /// A renderer that gives the channels of a fold. `intent` says which sounds bypass its trims.
    pub fn folding(fold: Fold, intent: &Intent, timing: Timing) -> Self {
        let untrimmed = intent
            .sounds
            .iter()
            .filter(|(_, settings)| settings.trims == TrimUse::Bypassed)
            .map(|(&sound, _)| sound)
            .collect();
        Self {
            fold: Some(fold),
            untrimmed,
            ..Self::new(fold.layout(), timing)
        }
    }

    /// A renderer for any loudspeakers that [`Law::new`] takes, which plays what is meant for `room`.
    pub fn for_speakers(speakers: &[Channel], room: UseCase, timing: Timing) -> Self {
        let bus = Bus::new(speakers.len(), timing.sample_rate);
        Self {
            law: Law::new(speakers),
            room,
            timing,
            bus,
            fold: None,
            untrimmed: BTreeSet::new(),
            voices: HashMap::new(),
            next_frame: 0,
        }
    }

    /// Its loudspeakers, after any downmix.
    pub fn speakers(&self) -> &[Channel] {
        match self.fold.map(|fold| fold.output()) {
            None | Some(Output::Binaural) => self.law.speakers(),
            Some(output) => output.channels(),
        }
    }

    /// The next frame's samples for each loudspeaker.
    pub fn render(&mut self, frame: &Frame) -> Vec<Vec<f32>> {
        self.render_where(frame, |_| true)
    }

    /// As [`Renderer::render`], leaving out the objects.
    pub fn render_beds(&mut self, frame: &Frame) -> Vec<Vec<f32>> {
        self.render_where(frame, |element| matches!(element, ElementId::Bed(_)))
    }

    /// As [`Renderer::render`], with only the beds and objects that `plays` says.
    pub fn render_where(
        &mut self,
        frame: &Frame,
        plays: impl Fn(ElementId) -> bool,
    ) -> Vec<Vec<f32>> {
        let mut sources = self.sources(frame, plays);
        let len = self.timing.frame_len(self.next_frame);
        let mut feeds: Vec<_> = self
            .law
            .speakers()
            .iter()
            .map(|_| Vec::with_capacity(len))
            .collect();
        let fold = self.fold.unwrap_or_default();
        let last_block = self.timing.frame_rate.sub_blocks() - 1;
        for (block, range) in self.timing.sub_blocks(self.next_frame).enumerate() {
            self.bus.begin(range.len());
            for source in &mut sources {
                // A silent source only has to end the frame in the right place.
                if source.samples.is_none() && block != last_block {
                    continue;
                }
                source.steer(&self.law, &fold, block);
                if let Some(samples) = source
                    .samples
                    .and_then(|samples| samples.get(range.clone()))
                {
                    source
                        .voice
                        .mix(samples, Span::whole(range.len()), &mut self.bus);
                }
            }
            for (feed, samples) in feeds.iter_mut().zip(self.bus.finish()) {
                feed.extend_from_slice(samples);
            }
        }
        self.voices = sources
            .into_iter()
            .map(|source| (source.key, source.voice))
            .collect();
        self.next_frame += 1;
        fold.mix_down(&mut feeds);
        feeds.truncate(self.speakers().len());
        feeds
    }

    /// What plays in this room, each with the voice that it had in the last frame, or a new one.
    fn sources<'a>(
        &mut self,
        frame: &'a Frame,
        plays: impl Fn(ElementId) -> bool,
    ) -> Vec<Source<'a>> {
        let mut sources = Vec::new();
        let mut add = |key, track, steering| {
            let trim_use = if self.untrimmed.contains(&key) {
                TrimUse::Bypassed
            } else {
                TrimUse::Applied
            };
            sources.push(Source {
                key,
                trim_use,
                voice: self.voices.remove(&key).unwrap_or_default(),
                samples: frame
                    .samples(track)
                    .filter(|samples| !sample::is_silent(samples)),
                steering,
            });
        };
        for bed in &frame.beds {
            if !plays(ElementId::Bed(bed.id)) {
                continue;
            }
            let Some((selected, remap)) = bed.select(self.room) else {
                continue;
            };
            for (index, channel) in selected.channels.iter().enumerate() {
                let key = Sound::BedChannel {
                    bed: bed.id,
                    channel: channel.channel,
                };
                let steering = Steering::Channel {
                    index,
                    channel,
                    remap,
                };
                add(key, channel.track, steering);
            }
        }
        for object in &frame.objects {
            if plays(ElementId::Object(object.id))
                && let Some(selected) = object.select(self.room)
            {
                let key = Sound::Object(object.id);
                add(key, selected.track, Steering::Object(selected));
            }
        }
        sources
    }
}

impl Source<'_> {
    /// Starts the voice on a sub block of the frame.
    fn steer(&mut self, law: &Law, fold: &Fold, block: usize) {
        let trim_use = self.trim_use;
        match self.steering {
            Steering::Object(object) => {
                if let Some(pan) = object.pans.get(block) {
                    self.voice.pan(law, &fold.pan(pan, trim_use));
                }
            }
            Steering::Channel {
                index,
                channel,
                remap,
            } => {
                let gains_of = |channel| fold.channel(law, channel, trim_use);
                let gains = match remap.and_then(|remap| remap.sub_blocks.get(block)) {
                    Some(rows) => remapped_gains(gains_of, rows, index),
                    None => gains_of(channel.channel),
                };
                // Decorrelation is between loudspeakers, so a channel that feeds one is left alone.
                let speakers_fed = gains.iter().filter(|&&gain| gain != 0.0).count();
                let decorrelation = if speakers_fed > 1 {
                    channel.decorrelation
                } else {
                    0.0
                };
                self.voice
                    .aim(gains.map(|gain| gain * channel.gain), decorrelation);
            }
        }
    }
}

/// The loudspeaker gains of the bed channel in one column of a remap, through all of its outputs.
fn remapped_gains(gains_of: impl Fn(Channel) -> Gains, rows: &[RemapRow], column: usize) -> Gains {
    let mut sums = [0.0; MAX_SPEAKERS];
    for row in rows {
        let remap_gain = row.gains.get(column).copied().unwrap_or(0.0);
        for (sum, gain) in sums.iter_mut().zip(gains_of(row.channel)) {
            *sum += remap_gain * gain;
        }
    }
    sums
}
