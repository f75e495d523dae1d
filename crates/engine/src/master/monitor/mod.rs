//! The Master's audio thread: conforms and renders what has arrived, and paces an export.
//!
//! It works in spans, the parts of a block that lie within one sub block, and does to each what
//! the aggregator, the conformer and the renderer do to whole frames. So it nulls against a render
//! of the exported file.

mod booth;
mod feed;
mod ident;
mod input;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use booth::Booth;
use feed::{Command, Queues};
pub(crate) use feed::{Feed, MAX_SOURCES};
use input::Input;
use soffit_link::{ARRAY_LANES, MAX_LANES, Moment};
use soffit_render::{Bus, Law, Layout, MAX_SPEAKERS, Output, Voice};
use soffit_scene::{Channel, Span, Timing, sample};

use super::export::{Arming, Block, Pace, Phase};
use super::{Live, params};
use crate::Time;
use crate::param::Values;

/// Renders the scene for listening.
pub struct Monitor {
    live: Arc<Live>,
    queues: Arc<Queues>,
    #[allow(
        clippy::vec_box,
        reason = "an input arrives boxed, and its box must not be freed here"
    )]
    inputs: Vec<Box<Input>>,
    arming: Option<Arc<Arming>>,
    pace: Pace,
    sample_rate: u32,
    laws: [Law; Layout::ALL.len()],
    bed_law: Law,
    booth: Booth,
    /// Headphones that wait for the fade.
    next_headphones: Option<Box<soffit_binaural::Headphones>>,
    /// Whether this sub block fades out, for a change of output.
    faded: bool,
    bed: Bus,
    bed_voices: [Voice; MAX_LANES],
    speakers: Bus,
    lanes: Vec<Vec<f32>>,
    /// The factor of Master gain for the current block.
    master_gain: f32,
    /// What the next block is if nothing jumps.
    expected: Option<Moment>,
    /// The next sample, counted from the origin of the sub block grid.
    on_grid: i64,
    /// Whether all starts again at the next span.
    fresh: bool,
}

impl Monitor {
    pub(super) fn new(live: Arc<Live>, sample_rate: u32) -> (Self, Feed) {
        let (feed, queues) = Feed::new();
        let monitor = Self {
            live,
            queues,
            inputs: Vec::with_capacity(MAX_SOURCES),
            arming: None,
            pace: Pace::new(),
            sample_rate,
            laws: Layout::ALL.map(|layout| Law::new(layout.speakers())),
            bed_law: Law::new(&Channel::BED),
            booth: Booth::new(sample_rate),
            next_headphones: None,
            faded: false,
            bed: Bus::new(MAX_LANES, sample_rate),
            bed_voices: Default::default(),
            speakers: Bus::new(MAX_SPEAKERS, sample_rate),
            lanes: vec![vec![0.0; Bus::capacity(sample_rate)]; ARRAY_LANES],
            master_gain: 1.0,
            expected: None,
            on_grid: 0,
            fresh: true,
        };
        (monitor, feed)
    }

    /// Takes the host's word that it is bouncing. Without it, that is told by the host's speed.
    pub fn set_offline(&mut self, is_offline: bool) {
        self.pace.host_is_offline = is_offline;
    }

    /// Fills `outputs`, which are equally long or empty, with the fold-down of one block. The first
    /// two come with the host's own mix.
    ///
    /// While an export has fallen far behind a bounce, this waits for it, for a limited time.
    pub fn process(
        &mut self,
        time: &Time,
        values: &(impl Values + ?Sized),
        outputs: &mut [&mut [f32]],
    ) {
        let len = outputs.first().map_or(0, |output| output.len());
        if len == 0 {
            return;
        }
        let (moment, newly_armed) = (time.moment, self.obey());
        let jumped = self.expected.replace(moment.after(len)) != Some(moment);
        self.fresh |= jumped;
        for index in 0..self.inputs.len() {
            self.inputs
                .get(index + 2)
                .into_iter()
                .for_each(|later| later.reader.prefetch(0));
            let input = &mut self.inputs[index];
            if newly_armed && jumped {
                input.reader.distrust(input.member.mark_at_arming());
            }
            input.align(moment, jumped, len);
        }

        let timing = Timing {
            sample_rate: self.sample_rate,
            frame_rate: self.live.frame_rate(),
        };
        let master_gain = params::master_gain(values);
        let block = Block {
            moment,
            len,
            timing,
            slip: time.slip,
            mix_index: self.live.host_mix.played(),
            master_gain,
        };
        if let (Moment::Playing(position), [left, right, ..]) = (moment, &*outputs) {
            self.live.host_mix.record(position, left, right);
        }
        let bookmarks = self.inputs.iter().map(|input| input.bookmark());
        let was_rolling = self
            .arming
            .as_ref()
            .is_some_and(|arming| arming.take().phase() == Phase::Rolling);
        let capture_begins = self
            .arming
            .as_ref()
            .is_some_and(|arming| arming.advance(&block, bookmarks));
        if capture_begins {
            self.pace.restart();
        }
        let take = self.arming.as_ref().map(|arming| arming.take());
        let running_take = take.filter(|take| capture_begins || take.phase() == Phase::Rolling);
        if let Moment::Playing(position) = moment
            && (jumped || capture_begins)
        {
            // A take lays the grid from its start, and may be going on after an activation.
            self.on_grid = position - running_take.map_or(0, |take| take.start.load(Relaxed));
        }
        let gain_of_take = take
            .filter(|_| capture_begins || was_rolling)
            .map(|take| take.master_gain.load(Relaxed));
        self.master_gain = gain_of_take.unwrap_or(master_gain);
        self.live.master_gain.store(self.master_gain, Relaxed);

        let mut done = 0;
        while done < len {
            let index = timing.sub_block_at(self.on_grid);
            let (start, end) = (
                timing.sub_block_start(index),
                timing.sub_block_start(index + 1),
            );
            let span = Span {
                offset: (self.on_grid - start) as usize,
                of: (end - start) as usize,
            };
            let count = (span.of - span.offset).min(len - done);
            // A file has no past to ramp from.
            self.fresh |= capture_begins && self.on_grid == 0;
            if self.fresh || span.offset == 0 {
                self.latch(params::output(values), params::gain(values));
            }
            self.render(moment.after(done), span, count);
            self.booth.play(
                &mut self.speakers,
                span,
                moment != Moment::Stopped,
                &self.live,
                |index, feed| {
                    let part = outputs
                        .get_mut(index)
                        .and_then(|output| output.get_mut(done..done + count));
                    part.into_iter().for_each(|part| part.copy_from_slice(feed));
                },
            );
            done += count;
            self.on_grid += count as i64;
        }
        self.live.note_block(time);
        if let Some(arming) = &self.arming {
            self.pace.keep(
                arming,
                &block,
                self.inputs.iter().map(|input| input.bookmark()),
            );
        }
    }

    /// Takes the commands that are waiting, and says whether one brought a newly armed export.
    fn obey(&mut self) -> bool {
        let mut armed = false;
        while let Some(command) = self.queues.commands.pop() {
            let spent = match command {
                Command::Add(input) => {
                    self.inputs.push(input);
                    continue;
                }
                Command::Remove(runtime) => {
                    let Some(index) = self
                        .inputs
                        .iter()
                        .position(|input| input.member.runtime() == runtime)
                    else {
                        continue;
                    };
                    Command::Add(self.inputs.remove(index))
                }
                Command::Arming(arming) => {
                    armed = arming.is_some();
                    Command::Arming(std::mem::replace(&mut self.arming, arming))
                }
                Command::Headphones(new) => {
                    Command::Headphones(std::mem::replace(&mut self.next_headphones, new))
                }
            };
            self.queues.give_back(spent);
        }
        armed
    }

    /// Begins a sub block, or the rest of one after a fresh start.
    fn latch(&mut self, mut output: Output, gain: f32) {
        self.live.want(output);
        if output == Output::Binaural
            && self.booth.headphones.is_none()
            && self.next_headphones.is_none()
        {
            output = self.booth.output;
        }
        if self.fresh {
            self.bed.reset();
            self.inputs.iter_mut().for_each(|input| input.reset());
        }
        if self.fresh || self.faded {
            if self.next_headphones.is_some() {
                let old =
                    std::mem::replace(&mut self.booth.headphones, self.next_headphones.take());
                self.queues.give_back(Command::Headphones(old));
            }
            self.booth.restart(output, !self.fresh, &self.live);
            self.speakers.reset();
            for input in &mut self.inputs {
                input
                    .objects
                    .iter_mut()
                    .for_each(|(_, voice)| *voice = Voice::default());
            }
            for (voice, channel) in self.bed_voices.iter_mut().zip(Channel::BED) {
                *voice = Voice::default();
                voice.aim(self.laws[output.layout() as usize].channel(channel), 0.0);
            }
        }
        self.faded = output != self.booth.output
            || (output == Output::Binaural && self.next_headphones.is_some());
        self.booth
            .latch(if self.faded { 0.0 } else { gain }, &self.live);
        self.fresh = false;
        self.inputs
            .iter_mut()
            .for_each(|input| input.latched = false);
    }

    /// Mixes one span into `self.speakers`.
    fn render(&mut self, moment: Moment, span: Span, len: usize) {
        let (format, law) = (
            self.live.format(),
            &self.laws[self.booth.output.layout() as usize],
        );
        let padded = Bus::padded(len);
        self.bed.begin(len);
        self.speakers.begin(len);
        for index in 0..self.inputs.len() {
            self.inputs
                .get(index + 1)
                .into_iter()
                .for_each(|next| next.reader.prefetch(len.min(64)));
            let input = &mut self.inputs[index];
            input.read(moment, len, &mut self.lanes, |input| {
                input.latch(self.master_gain, moment != Moment::Stopped)
            });
            let (lanes, objects) = (input.controls.lanes, input.object_count());
            let peak = self.lanes[..lanes]
                .iter()
                .map(|lane| sample::peak(&lane[..padded]))
                .fold(0.0, f32::max);
            input.member.meter.raise(peak * input.controls.pan.gain);
            if peak == 0.0 || !input.member.heard.load(Relaxed) {
                continue;
            }
            input.aim(format, law, &self.bed_law);
            self.lanes[..lanes]
                .iter_mut()
                .for_each(|lane| input.gate.apply(&mut lane[..len], span));
            input
                .strip
                .mix(|lane| &self.lanes[lane][..padded], span, &mut self.bed);
            for (lane, (fader, voice)) in self.lanes.iter_mut().zip(&input.objects).take(objects) {
                fader.apply(&mut lane[..len], span);
                sample::round(&mut lane[..padded], 24);
                voice.mix(&lane[..padded], span, &mut self.speakers);
            }
        }
        for (channel, voice) in self.bed.finish().zip(&self.bed_voices) {
            if !sample::is_silent(channel) {
                sample::round(channel, 24);
                voice.mix(channel, span, &mut self.speakers);
            }
        }
    }
}
