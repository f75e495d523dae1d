//! Renders whole frames.

use std::collections::HashMap;

use soffit_scene::{
    Bed, BedChannel, Channel, ElementId, Frame, Object, Remap, Span, Timing, UseCase, sample,
};

use crate::{Bus, Gains, Law, Layout, MAX_SPEAKERS, Voice};

/// What a voice plays, so that its gains ramp on from one frame to the next.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Channel(u32, Channel),
    Object(u32),
}

enum Steering<'a> {
    Channel(usize, &'a BedChannel, Option<&'a Remap>),
    Object(&'a Object),
}

/// Renders a stream of frames, in order and from frame 0, to loudspeakers.
pub struct Renderer {
    law: Law,
    room: UseCase,
    timing: Timing,
    bus: Bus,
    voices: HashMap<Key, Voice>,
    index: i64,
}

impl Renderer {
    /// A renderer for a layout.
    pub fn new(layout: Layout, timing: Timing) -> Self {
        Self::for_speakers(layout.speakers(), layout.use_case(), timing)
    }

    /// A renderer for any loudspeakers that [`Law::new`] takes, which plays what is meant for `room`.
    pub fn for_speakers(speakers: &[Channel], room: UseCase, timing: Timing) -> Self {
        let bus = Bus::new(speakers.len(), timing.sample_rate);
        Self {
            law: Law::new(speakers),
            room,
            timing,
            bus,
            voices: HashMap::new(),
            index: 0,
        }
    }

    /// Its loudspeakers.
    pub fn speakers(&self) -> &[Channel] {
        self.law.speakers()
    }

    /// The next frame's samples for each loudspeaker.
    pub fn render(&mut self, frame: &Frame) -> Vec<Vec<f32>> {
        self.render_where(frame, |_| true)
    }

    /// As [`Renderer::render`], leaving out the objects.
    pub fn render_beds(&mut self, frame: &Frame) -> Vec<Vec<f32>> {
        self.render_where(frame, |member| matches!(member, ElementId::Bed(_)))
    }

    /// As [`Renderer::render`], with only the beds and objects that `plays` says.
    pub fn render_where(
        &mut self,
        frame: &Frame,
        plays: impl Fn(ElementId) -> bool,
    ) -> Vec<Vec<f32>> {
        let mut playing = Vec::new();
        let mut add = |key, track, steering| {
            let samples = frame
                .samples(track)
                .filter(|samples| !sample::is_silent(samples));
            playing.push((
                key,
                self.voices.remove(&key).unwrap_or_default(),
                samples,
                steering,
            ));
        };
        for top @ Bed { id, .. } in frame
            .beds
            .iter()
            .filter(|bed| plays(ElementId::Bed(bed.id)))
        {
            let Some((bed, remap)) = top.select(self.room) else {
                continue;
            };
            for (index, channel) in bed.channels.iter().enumerate() {
                add(
                    Key::Channel(*id, channel.channel),
                    channel.track,
                    Steering::Channel(index, channel, remap),
                );
            }
        }
        for top in frame
            .objects
            .iter()
            .filter(|object| plays(ElementId::Object(object.id)))
        {
            if let Some(object) = top.select(self.room) {
                add(Key::Object(top.id), object.track, Steering::Object(object));
            }
        }

        let len = self.timing.frame_len(self.index);
        let mut feeds: Vec<_> = self
            .law
            .speakers()
            .iter()
            .map(|_| Vec::with_capacity(len))
            .collect();
        let last = self.timing.frame_rate.sub_blocks() - 1;
        for (block, range) in self.timing.sub_blocks(self.index).enumerate() {
            self.bus.begin(range.len());
            // A silent voice only has to end the frame in the right place.
            for (_, voice, samples, steering) in playing
                .iter_mut()
                .filter(|v| v.2.is_some() || block == last)
            {
                steering.steer(voice, &self.law, block);
                if let Some(samples) = samples.and_then(|samples| samples.get(range.clone())) {
                    voice.mix(samples, Span::whole(range.len()), &mut self.bus);
                }
            }
            feeds
                .iter_mut()
                .zip(self.bus.finish())
                .for_each(|(feed, samples)| feed.extend_from_slice(samples));
        }
        self.voices = playing
            .into_iter()
            .map(|(key, voice, ..)| (key, voice))
            .collect();
        self.index += 1;
        feeds
    }
}

impl Steering<'_> {
    fn steer(&self, voice: &mut Voice, law: &Law, block: usize) {
        match *self {
            Self::Object(object) => object
                .pans
                .get(block)
                .into_iter()
                .for_each(|pan| voice.pan(law, pan)),
            Self::Channel(index, channel, remap) => {
                let gains = match remap.and_then(|remap| remap.sub_blocks.get(block)) {
                    None => law.channel(channel.channel),
                    Some(rows) => rows.iter().fold([0.0; MAX_SPEAKERS], |sum: Gains, row| {
                        let (gain, gains) = (
                            row.gains.get(index).unwrap_or(&0.0),
                            law.channel(row.channel),
                        );
                        std::array::from_fn(|speaker| sum[speaker] + gain * gains[speaker])
                    }),
                };
                // Decorrelation is between loudspeakers, so a channel that feeds one is left alone.
                let shared = gains.iter().filter(|&&gain| gain != 0.0).count() > 1;
                voice.aim(
                    gains.map(|gain| gain * channel.gain),
                    if shared { channel.decorrelation } else { 0.0 },
                );
            }
        }
    }
}
