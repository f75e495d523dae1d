//! Renders whole frames for headphones.

use std::collections::HashMap;

use soffit_scene::{
    Bed, Channel, Frame, Object, Remap, Sound, SoundSettings, Span, Timing, UseCase, sample,
};

use crate::{EarVoice, Ears, Head};

/// Headphones play what is meant for a 7.1.4 room.
const ROOM: UseCase = UseCase::SYSTEM_J;

/// What a voice plays, so that its gains ramp on from one frame to the next.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct VoiceKey {
    sound: Sound,
    /// The loudspeaker of a bed channel. With a remap, a channel has a voice for each of several.
    output: Option<Channel>,
}

/// Where a voice gets its gains from.
enum Steering<'a> {
    Object(&'a Object),
    /// The loudspeaker, and its gain in each sub block.
    Speaker(Channel, Vec<f32>),
}

/// An object, or a bed channel's way to one loudspeaker, during one frame.
struct Source<'a> {
    key: VoiceKey,
    track: Option<u32>,
    steering: Steering<'a>,
}

/// Renders a stream of frames, in order and from frame 0, for headphones.
pub struct Renderer {
    ears: Ears,
    timing: Timing,
    /// The voices of the last frame.
    voices: HashMap<VoiceKey, EarVoice>,
    next_frame: i64,
}

impl Renderer {
    /// A renderer for a head, which must have been prepared for this sample rate.
    pub fn new(head: Head, timing: Timing) -> Self {
        Self {
            ears: Ears::new(head),
            timing,
            voices: HashMap::new(),
            next_frame: 0,
        }
    }

    /// The next frame's samples for the left ear and the right. `settings` gives the headphone mode
    /// of each object and bed channel.
    pub fn render(
        &mut self,
        frame: &Frame,
        settings: impl Fn(Sound) -> SoundSettings,
    ) -> [Vec<f32>; 2] {
        let sources = sources(frame, self.timing.frame_rate.sub_blocks());
        let mut voices = Vec::new();
        let mut modes = Vec::new();
        for source in &sources {
            voices.push(self.voices.remove(&source.key).unwrap_or_default());
            modes.push(settings(source.key.sound));
        }
        let len = self.timing.frame_len(self.next_frame);
        let mut outputs = [vec![0.0; len], vec![0.0; len]];
        for (block, range) in self.timing.sub_blocks(self.next_frame).enumerate() {
            self.ears.begin(range.len());
            for (index, source) in sources.iter().enumerate() {
                let voice = &mut voices[index];
                source.steer(voice, &self.ears, block, modes[index]);
                let track = frame.samples(source.track).unwrap_or_default();
                if let Some(samples) = track.get(range.clone())
                    && !sample::is_silent(samples)
                {
                    voice.mix(samples, Span::whole(range.len()), &mut self.ears);
                }
            }
            let parts = outputs.each_mut().map(|output| &mut output[range.clone()]);
            self.ears.finish(parts);
        }
        self.voices = sources
            .iter()
            .map(|source| source.key)
            .zip(voices)
            .collect();
        self.next_frame += 1;
        outputs
    }
}

impl Source<'_> {
    /// Starts its voice on a sub block of the frame.
    fn steer(&self, voice: &mut EarVoice, ears: &Ears, block: usize, settings: SoundSettings) {
        match &self.steering {
            Steering::Object(object) => {
                if let Some(pan) = object.pans.get(block) {
                    voice.pan(ears, pan, settings);
                }
            }
            Steering::Speaker(channel, gains) => {
                voice.place(ears, *channel, gains[block], settings)
            }
        }
    }
}

/// All that plays in a frame of so many sub blocks.
fn sources(frame: &Frame, sub_blocks: usize) -> Vec<Source<'_>> {
    let mut sources = Vec::new();
    for bed in &frame.beds {
        add_bed(bed, sub_blocks, &mut sources);
    }
    for object in &frame.objects {
        if let Some(selected) = object.select(ROOM) {
            sources.push(Source {
                key: VoiceKey {
                    sound: Sound::Object(object.id),
                    output: None,
                },
                track: selected.track,
                steering: Steering::Object(selected),
            });
        }
    }
    sources
}

fn add_bed(bed: &Bed, sub_blocks: usize, sources: &mut Vec<Source>) {
    let Some((selected, remap)) = bed.select(ROOM) else {
        return;
    };
    for (column, entry) in selected.channels.iter().enumerate() {
        let sound = Sound::BedChannel {
            bed: bed.id,
            channel: entry.channel,
        };
        let mut add = |output: Channel, gains: Vec<f32>| {
            sources.push(Source {
                key: VoiceKey {
                    sound,
                    output: Some(output),
                },
                track: entry.track,
                steering: Steering::Speaker(output, gains),
            });
        };
        let Some(remap) = remap else {
            add(entry.channel, vec![entry.gain; sub_blocks]);
            continue;
        };
        for row in remap.sub_blocks.first().into_iter().flatten() {
            let gain_in = |block| entry.gain * remap_gain(remap, block, row.channel, column);
            add(row.channel, (0..sub_blocks).map(gain_in).collect());
        }
    }
}

/// The gain from one column of a remap to one of its outputs, in a sub block.
fn remap_gain(remap: &Remap, block: usize, output: Channel, column: usize) -> f32 {
    let mut rows = remap.sub_blocks.get(block).into_iter().flatten();
    let row = rows.find(|row| row.channel == output);
    let gain = row.and_then(|row| row.gains.get(column));
    gain.copied().unwrap_or(0.0)
}
