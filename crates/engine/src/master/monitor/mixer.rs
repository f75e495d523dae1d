//! Mixes the monitor's inputs into loudspeaker feeds: objects directly, and all else through the
//! bed.

use std::sync::atomic::Ordering::Relaxed;

use soffit_deliver::Format;
use soffit_link::{ARRAY_LANES, MAX_LANES, Moment};
use soffit_render::{Bus, Law, Layout, MAX_SPEAKERS, Output, Voice};
use soffit_scene::{Channel, Span, sample};

use super::input::{FILE_BITS, Input};

/// So many samples of the next input are fetched while one is mixed.
const PREFETCHED_SAMPLES: usize = 64;

/// The part of a block that lies within one sub block.
pub(super) struct BlockPart {
    pub moment: Moment,
    pub span: Span,
    pub len: usize,
}

pub(super) struct Mixer {
    /// The panning law of every layout, since none can be made on the audio thread.
    speaker_laws: [Law; Layout::ALL.len()],
    /// The layout that is mixed for.
    layout: Layout,
    bed_law: Law,
    pub bed: Bus,
    /// Each bed channel's way to the loudspeakers.
    bed_voices: [Voice; MAX_LANES],
    pub speakers: Bus,
    /// Room for the samples of one input.
    lanes: Vec<Vec<f32>>,
}

impl Mixer {
    pub fn new(sample_rate: u32) -> Self {
        Self {
            speaker_laws: Layout::ALL.map(|layout| Law::new(layout.speakers())),
            layout: Output::default().layout(),
            bed_law: Law::new(&Channel::BED),
            bed: Bus::new(MAX_LANES, sample_rate),
            bed_voices: Default::default(),
            speakers: Bus::new(MAX_SPEAKERS, sample_rate),
            lanes: vec![vec![0.0; Bus::capacity(sample_rate)]; ARRAY_LANES],
        }
    }

    /// Starts again from silence, on these loudspeakers.
    pub fn restart(&mut self, layout: Layout) {
        self.layout = layout;
        self.speakers.reset();
        let law = &self.speaker_laws[layout as usize];
        for (voice, channel) in self.bed_voices.iter_mut().zip(Channel::BED) {
            *voice = Voice::default();
            voice.aim(law.channel(channel), 0.0);
        }
    }

    /// Mixes one part of a block into `self.speakers`, as `format` would hold it.
    pub fn mix(
        &mut self,
        inputs: &mut [Box<Input>],
        part: &BlockPart,
        format: Format,
        master_gain: f32,
    ) {
        let BlockPart { moment, span, len } = *part;
        let speaker_law = &self.speaker_laws[self.layout as usize];
        self.bed.begin(len);
        self.speakers.begin(len);
        for index in 0..inputs.len() {
            if let Some(next) = inputs.get(index + 1) {
                next.prefetch(len.min(PREFETCHED_SAMPLES));
            }
            let input = &mut inputs[index];
            input.read(moment, len, master_gain, &mut self.lanes);
            let has_sound = input.meter(&self.lanes, len);
            if has_sound && input.source.is_in_mix.load(Relaxed) {
                input.aim(format, speaker_law, &self.bed_law);
                input.mix(
                    &mut self.lanes,
                    span,
                    len,
                    &mut self.bed,
                    &mut self.speakers,
                );
            }
        }
        for (channel, voice) in self.bed.finish().zip(&self.bed_voices) {
            if !sample::is_silent(channel) {
                sample::round(channel, FILE_BITS);
                voice.mix(channel, span, &mut self.speakers);
            }
        }
    }
}
