//! The Master's audio thread: conforms and renders what has arrived, and paces an export.
//!
//! It cuts each block at the edges of sub blocks, and does to each part what the aggregator, the
//! conformer and the renderer do to whole frames. So it nulls against a render of the exported
//! file. To **latch** is to take the values that hold for a sub block, as that begins.

mod bed;
mod commands;
mod delivery;
mod follower;
mod identification;
mod input;
mod listener;
mod mixer;
mod output_stage;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

pub use commands::MonitorHandle;
use commands::{Command, Queues};
use input::Input;
use mixer::{BlockPart, Mixer};
use output_stage::OutputStage;
use soffit_binaural::Ears;
use soffit_link::Moment;
use soffit_render::{Fold, Output};
use soffit_scene::{Span, Timing};

use super::capture::{Arming, Block, Pace, Phase};
use super::live::LiveValues;
use super::params;
use super::shared_source::MAX_SOURCES;
use crate::Time;
use crate::param::Values;

/// An input arrives in a box and leaves in it, since the audio thread must not free that.
type BoxedInput = Box<Input>;

/// Renders the scene for listening.
pub struct Monitor {
    live: Arc<LiveValues>,
    queues: Arc<Queues>,
    inputs: Vec<BoxedInput>,
    arming: Option<Arc<Arming>>,
    pace: Pace,
    sample_rate: u32,
    mixer: Mixer,
    output_stage: OutputStage,
    /// Headphones that wait for the fade.
    next_headphones: Option<Box<Ears>>,
    /// Whether this sub block fades out, for a change of output.
    is_fading_out: bool,
    /// The factor of Master gain for the current block.
    master_gain: f32,
    /// What the next block is if nothing jumps.
    expected_moment: Option<Moment>,
    /// The next sample, counted from the origin of the sub block grid.
    grid_position: i64,
    /// Whether all starts again at the next sample, with no ramp.
    starts_afresh: bool,
}

impl Monitor {
    /// A monitor for the audio thread, and the handle by which other threads reach it.
    pub(super) fn new(live: Arc<LiveValues>, sample_rate: u32) -> (Self, MonitorHandle) {
        let queues = Arc::new(Queues::new());
        let handle = MonitorHandle::new(queues.clone());
        let room = live.room.processor(sample_rate);
        let monitor = Self {
            live,
            queues,
            inputs: Vec::with_capacity(MAX_SOURCES),
            arming: None,
            pace: Pace::new(),
            sample_rate,
            mixer: Mixer::new(sample_rate),
            output_stage: OutputStage::new(sample_rate, room),
            next_headphones: None,
            is_fading_out: false,
            master_gain: 1.0,
            expected_moment: None,
            grid_position: 0,
            starts_afresh: true,
        };
        (monitor, handle)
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
        let is_newly_armed = self.take_commands();
        let has_jumped = self.expected_moment != Some(time.moment);
        self.expected_moment = Some(time.moment.after(len));
        self.starts_afresh |= has_jumped;
        self.align_inputs(time.moment, len, has_jumped, is_newly_armed);

        let timing = Timing {
            sample_rate: self.sample_rate,
            frame_rate: self.live.frame_rate(),
        };
        let block = Block {
            moment: time.moment,
            len,
            timing,
            slip: time.slip,
            mix_index: self.live.host_mix.played(),
            master_gain: params::master_gain(values),
        };
        if let (Moment::Playing(position), [left, right, ..]) = (block.moment, &*outputs) {
            self.live.host_mix.record(position, left, right);
        }
        let capture_begins = self.advance_capture(&block, has_jumped);
        self.live.master_gain.store(self.master_gain, Relaxed);
        self.render(&block, capture_begins, values, outputs);
        self.live.set_time(time);

        if let Some(arming) = &self.arming {
            let bookmarks = self.inputs.iter().map(|input| input.bookmark());
            self.pace.wait_for_export(arming, &block, bookmarks);
        }
    }

    /// Takes the commands that are waiting, and says whether one brought a newly armed export.
    fn take_commands(&mut self) -> bool {
        let mut is_newly_armed = false;
        while let Some(command) = self.queues.receive() {
            match command {
                Command::AddInput(input) => self.inputs.push(input),
                Command::RemoveInput(runtime) => self.remove_input(runtime),
                Command::SetArming(arming) => {
                    is_newly_armed = arming.is_some();
                    let replaced = std::mem::replace(&mut self.arming, arming);
                    self.queues.give_back(Command::SetArming(replaced));
                }
                Command::SetHeadphones(headphones) => {
                    let replaced = std::mem::replace(&mut self.next_headphones, headphones);
                    self.queues.give_back(Command::SetHeadphones(replaced));
                }
            }
        }
        is_newly_armed
    }

    fn remove_input(&mut self, runtime: u64) {
        let mut runtimes = self.inputs.iter().map(|input| input.source.runtime());
        if let Some(index) = runtimes.position(|known| known == runtime) {
            let removed = self.inputs.remove(index);
            self.queues.give_back(Command::AddInput(removed));
        }
    }

    /// Moves every input to its samples for a block.
    fn align_inputs(&mut self, moment: Moment, len: usize, has_jumped: bool, is_newly_armed: bool) {
        for index in 0..self.inputs.len() {
            // Aligning is quick, so the memory of an input is asked for two turns ahead.
            if let Some(later) = self.inputs.get(index + 2) {
                later.prefetch(0);
            }
            let input = &mut self.inputs[index];
            if is_newly_armed && has_jumped {
                input.distrust_samples_before_arming();
            }
            input.align(moment, has_jumped, len);
        }
    }

    /// Tells an armed export of a block, and adopts the grid and the Master gain of its take, so as
    /// to play what the file gets. Says whether capture begins with this block.
    fn advance_capture(&mut self, block: &Block, has_jumped: bool) -> bool {
        let mut capture_begins = false;
        let mut grid_origin = 0;
        self.master_gain = block.master_gain;
        if let Some(arming) = &self.arming {
            let was_rolling = arming.take().phase() == Phase::Rolling;
            let bookmarks = self.inputs.iter().map(|input| input.bookmark());
            capture_begins = arming.advance(block, bookmarks);
            if capture_begins {
                self.pace.restart();
            }
            let take = arming.take();
            // A take lays the grid from its start, and may be going on after an activation.
            if capture_begins || take.phase() == Phase::Rolling {
                grid_origin = take.start.load(Relaxed);
            }
            if capture_begins || was_rolling {
                self.master_gain = take.master_gain.load(Relaxed);
            }
        }
        if let Moment::Playing(position) = block.moment
            && (has_jumped || capture_begins)
        {
            self.grid_position = position - grid_origin;
        }
        capture_begins
    }

    /// Renders a block into `outputs`, one part at a time.
    fn render(
        &mut self,
        block: &Block,
        capture_begins: bool,
        values: &(impl Values + ?Sized),
        outputs: &mut [&mut [f32]],
    ) {
        let is_playing = block.moment != Moment::Stopped;
        let mut done = 0;
        while done < block.len {
            let part = self.next_part(block, done);
            // A file has no past to ramp from.
            if capture_begins && self.grid_position == 0 {
                self.starts_afresh = true;
                self.mixer.delivery.restart_figures();
            }
            if self.starts_afresh || part.span.offset == 0 {
                self.latch(params::output(values), params::monitor_gain(values));
            }
            let format = self.live.format();
            self.mixer
                .mix(&mut self.inputs, &part, format, self.master_gain);
            self.mixer
                .delivery
                .measure(part.len, is_playing, &self.live);
            let mut feeds = self.mixer.listener.finish();
            self.output_stage.process(&mut feeds, part.span, &self.live);
            for (output, feed) in outputs.iter_mut().zip(feeds) {
                // An output that the host has not connected is empty.
                if let Some(samples) = output.get_mut(done..done + part.len) {
                    samples.copy_from_slice(feed);
                }
            }
            done += part.len;
            self.grid_position += part.len as i64;
        }
    }

    /// What comes after the first `done` samples of a block, up to the end of it or of the sub
    /// block.
    fn next_part(&self, block: &Block, done: usize) -> BlockPart {
        let sub_block = block.timing.sub_block_at(self.grid_position);
        let start = block.timing.sub_block_start(sub_block);
        let end = block.timing.sub_block_start(sub_block + 1);
        let span = Span {
            offset: (self.grid_position - start) as usize,
            of: (end - start) as usize,
        };
        BlockPart {
            moment: block.moment.after(done),
            span,
            len: (span.of - span.offset).min(block.len - done),
        }
    }

    /// Begins a sub block, or the rest of one after a fresh start.
    fn latch(&mut self, wanted_output: Output, monitor_gain: f32) {
        self.live.set_wanted_output(wanted_output);
        // Another thread makes the headphones once they are wanted. Until then the output stays.
        let listener = &self.mixer.listener;
        let has_headphones = listener.ears.is_some() || self.next_headphones.is_some();
        let fold = if wanted_output == Output::Binaural && !has_headphones {
            listener.fold()
        } else {
            self.live.fold(wanted_output)
        };
        if self.starts_afresh {
            self.mixer.reset();
            for input in &mut self.inputs {
                input.reset();
            }
        }
        if self.starts_afresh || self.is_fading_out {
            self.switch_output(fold);
        }
        self.starts_afresh = false;
        self.mixer.latch(fold, self.live.orientation());

        let changes_headphones =
            fold.output() == Output::Binaural && self.next_headphones.is_some();
        self.is_fading_out = !self.mixer.listener.can_glide_to(fold) || changes_headphones;
        let gain = if self.is_fading_out {
            0.0
        } else {
            monitor_gain
        };
        self.output_stage.latch(gain, &self.live);
        for input in &mut self.inputs {
            input.is_latched = false;
        }
    }

    /// Goes over to an output, and to any new headphones, at a moment at which that cannot click.
    fn switch_output(&mut self, fold: Fold) {
        if let Some(headphones) = self.next_headphones.take() {
            let replaced = self.mixer.listener.ears.replace(headphones);
            self.queues.give_back(Command::SetHeadphones(replaced));
        }
        let has_faded_out = !self.starts_afresh;
        self.output_stage.restart(fold.output(), has_faded_out);
        self.mixer.restart(fold);
        for input in &mut self.inputs {
            input.reset_voices();
        }
    }
}
