//! Loudspeaker feeds on headphones, for a program that has no scene.

use soffit_render::Bus;
use soffit_scene::{Channel, SoundSettings, Span};

use crate::{EarVoice, Ears, Head, Orientation};

/// Plays each feed from its loudspeaker's direction, with no latency and no room. Once made, it
/// never allocates.
pub struct Headphones {
    ears: Ears,
    speakers: Vec<Channel>,
    voices: Vec<EarVoice>,
    /// The place in the current step. A turn of the head fades in over one step, of about 5 ms.
    span: Span,
}

impl Headphones {
    /// Headphones for feeds of these loudspeakers.
    pub fn new(head: Head, speakers: &[Channel]) -> Self {
        Self {
            span: Span::whole(Bus::capacity(head.sample_rate())),
            ears: Ears::new(head),
            speakers: speakers.to_vec(),
            voices: vec![EarVoice::default(); speakers.len()],
        }
    }

    /// Forgets all earlier sound.
    pub fn reset(&mut self) {
        self.ears.reset();
        self.voices.fill_with(EarVoice::default);
        self.span.offset = 0;
    }

    /// Fills both `outputs` from as many samples of each feed.
    pub fn process(
        &mut self,
        orientation: Orientation,
        feeds: &[impl AsRef<[f32]>],
        mut outputs: [&mut [f32]; 2],
    ) {
        self.ears.turn(orientation);
        let mut done = 0;
        while done < outputs[0].len() {
            if self.span.offset == 0 {
                for (voice, &speaker) in self.voices.iter_mut().zip(&self.speakers) {
                    voice.place(&self.ears, speaker, 1.0, SoundSettings::default());
                }
            }
            let len = (outputs[0].len() - done).min(self.span.of - self.span.offset);
            self.ears.begin(len);
            for (voice, feed) in self.voices.iter().zip(feeds) {
                voice.mix(&feed.as_ref()[done..], self.span, &mut self.ears);
            }
            let rest = outputs.each_mut().map(|output| &mut output[done..]);
            self.ears.finish(rest);
            done += len;
            self.span.offset = (self.span.offset + len) % self.span.of;
        }
    }
}
