//! One source in the monitor: its samples, its controls, and the gains that those give.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use soffit_binaural::EarVoice;
use soffit_deliver::Format;
use soffit_deliver::conform::{self, Fader};
use soffit_link::{Controls, Moment, Reader};
use soffit_render::{Bus, Law, Voice};
use soffit_scene::sample;

use super::delivery::DeliveryRender;
use super::follower::RingFollower;
use super::listener::Listener;
use super::mixer::BlockPart;
use crate::master::bed_send::BedSend;
use crate::master::capture::Bookmark;
use crate::master::shared_source::{Hearing, SharedSource};

/// The monitor rounds each track as a file does, so that it plays the same samples.
pub(super) const FILE_BITS: u32 = 24;

/// One object's ways to the listener and to the measurement of loudness.
#[derive(Default)]
struct ObjectPath {
    /// The gain that conforming moves from the object's metadata to its audio.
    fader: Fader,
    voice: Voice,
    ear_voice: EarVoice,
    delivery_voice: Voice,
}

/// Where a source goes in the current sub block.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Way {
    Nowhere,
    /// Only to the listener, since it would not be in the file.
    Heard,
    /// Only to the measurement of loudness, since the monitor mutes it.
    Measured,
    Both,
}

/// The sub blocks whose gains have not been worked out. That waits for sound, so that a silent
/// source costs no panning law.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Unaimed {
    None,
    Current,
    /// Gains ramp from where the sub block before ended, so no earlier one matters.
    CurrentAndPrevious,
}

pub(super) struct Input {
    pub source: Arc<SharedSource>,
    follower: RingFollower,
    bed_send: BedSend,
    /// There are as many as its ring has lanes.
    objects: Vec<ObjectPath>,
    /// This applies mute and solo.
    gate: Fader,
    /// Whether the gate is open at the end of the current sub block.
    is_gate_open: bool,
    way: Way,
    hearing: Hearing,
    /// Whether `controls` are those of the current sub block.
    pub is_latched: bool,
    controls: Controls,
    /// These are only kept up while they are unaimed.
    previous_controls: Controls,
    unaimed: Unaimed,
    /// Whether the track budget puts its objects into the bed.
    is_folded: bool,
}

impl Input {
    pub fn new(source: Arc<SharedSource>) -> Self {
        let ring = &source.ring;
        let follower = RingFollower::new(Reader::new(ring.clone()), ring.sample_rate());
        let objects = (0..ring.lanes()).map(|_| ObjectPath::default()).collect();
        let bed_send = BedSend::new(ring.sample_rate());
        Self {
            source,
            follower,
            bed_send,
            objects,
            gate: Fader::default(),
            is_gate_open: false,
            way: Way::Nowhere,
            hearing: Hearing::default(),
            is_latched: false,
            controls: Controls::default(),
            previous_controls: Controls::default(),
            unaimed: Unaimed::None,
            is_folded: false,
        }
    }

    pub fn bookmark(&self) -> Bookmark<'_> {
        Bookmark {
            source: &self.source,
            cursor: self.follower.reader.cursor(),
        }
    }

    /// Starts to fetch its next `len` samples into the processor's cache.
    pub fn prefetch(&self, len: usize) {
        self.follower.reader.prefetch(len);
    }

    /// Treats what the source had sent before the export was armed as left from an earlier pass.
    pub fn distrust_samples_before_arming(&mut self) {
        self.follower.reader.distrust(self.source.mark_at_arming());
    }

    /// Moves to the samples for a block of the Master's.
    pub fn align(&mut self, moment: Moment, has_jumped: bool, len: usize) {
        self.follower.align(moment, has_jumped, len);
        self.source.lag.store(self.follower.lag as u32, Relaxed);
    }

    /// Starts again at the next values with no ramp.
    pub fn reset(&mut self) {
        self.bed_send.reset();
        self.objects.fill_with(ObjectPath::default);
        self.gate = Fader::default();
        self.is_gate_open = false;
        self.is_latched = false;
        self.unaimed = Unaimed::None;
    }

    /// Forgets its objects' gains, which were for another output.
    pub fn reset_voices(&mut self) {
        for object in &mut self.objects {
            object.voice = Voice::default();
            object.ear_voice = EarVoice::default();
        }
    }

    /// Reads the next `len` samples, which lie at `moment`, into `lanes`. What is missing is
    /// silence, as is their padding. A sub block has the controls of its first sample.
    pub fn read(&mut self, moment: Moment, len: usize, master_gain: f32, lanes: &mut [Vec<f32>]) {
        let lanes = &mut lanes[..self.source.ring.lanes()];
        silence(lanes, Bus::padded(len));
        let mut done = 0;
        while done < len
            && let Ok(Some(piece)) = self.follower.reader.peek()
            && let Some(gap) = self.follower.gap_before(moment.after(done), piece.moment)
            && done + gap < len
        {
            if gap > 0 {
                // The first sample is missing, so the controls from before it still hold.
                self.latch(moment, master_gain);
            }
            let count = piece.len.min(len - done - gap);
            if self.follower.reader.read(count, lanes, done + gap).is_err() {
                silence(lanes, len);
                break;
            }
            self.latch(moment, master_gain);
            done += gap + count;
        }
        self.latch(moment, master_gain);
        if done < len
            && let Moment::Playing(position) = moment.after(done)
        {
            self.follower.note_missing(position);
        }
    }

    /// Takes the reader's controls for the current sub block, if it has none yet.
    fn latch(&mut self, moment: Moment, master_gain: f32) {
        if self.is_latched {
            return;
        }
        self.is_latched = true;
        if self.unaimed == Unaimed::None {
            self.unaimed = Unaimed::Current;
        } else {
            self.unaimed = Unaimed::CurrentAndPrevious;
            self.previous_controls = self.controls;
        }
        self.controls = *self.follower.reader.controls();
        self.controls.lanes = self.controls.lanes.min(self.source.ring.lanes());
        self.controls.pan.gain *= master_gain;
        self.is_folded = self.source.is_folded.load(Relaxed);
        self.source.set_positions(&self.controls);

        // The host's mutes count only while it plays, since only then can the Master tell when
        // they end.
        let is_muted_in_host =
            moment != Moment::Stopped && self.source.is_muted_in_host.load(Relaxed);
        let opens = self.source.is_audible.load(Relaxed) && !is_muted_in_host;
        // A gate that closes is still heard while it fades.
        let is_heard = opens || self.is_gate_open;
        self.is_gate_open = opens;
        self.gate.aim(f32::from(opens));
        self.hearing = self.source.hearing();
        let is_measured = self.hearing.is_presented && !is_muted_in_host;
        self.way = match (is_heard, is_measured) {
            (false, false) => Way::Nowhere,
            (true, false) => Way::Heard,
            (false, true) => Way::Measured,
            (true, true) => Way::Both,
        };
    }

    pub fn way(&self) -> Way {
        self.way
    }

    pub fn hearing(&self) -> Hearing {
        self.hearing
    }

    /// Meters the `len` samples that it has read into `lanes`, and says whether any has sound.
    pub fn meter(&self, lanes: &[Vec<f32>], len: usize) -> bool {
        let peak = lanes[..self.controls.lanes]
            .iter()
            .map(|lane| sample::peak(&lane[..Bus::padded(len)]))
            .fold(0.0, f32::max);
        self.source.meter.raise(peak * self.controls.pan.gain);
        peak != 0.0
    }

    /// How many of its lanes are objects under these controls.
    fn object_count(&self, controls: &Controls) -> usize {
        if self.is_folded {
            0
        } else {
            controls.objects()
        }
    }

    /// Brings its gains to the current sub block, by way of the one before.
    pub fn aim(
        &mut self,
        format: Format,
        listener: &Listener,
        delivery: &DeliveryRender,
        bed_law: &Law,
    ) {
        if self.unaimed == Unaimed::CurrentAndPrevious {
            self.aim_at(self.previous_controls, format, listener, delivery, bed_law);
        }
        if self.unaimed != Unaimed::None {
            self.aim_at(self.controls, format, listener, delivery, bed_law);
        }
        self.unaimed = Unaimed::None;
    }

    fn aim_at(
        &mut self,
        controls: Controls,
        format: Format,
        listener: &Listener,
        delivery: &DeliveryRender,
        bed_law: &Law,
    ) {
        let object_count = self.object_count(&controls);
        self.bed_send.latch(&controls, object_count, bed_law);
        let settings = self.hearing.settings;
        for (lane, object) in self.objects.iter_mut().enumerate().take(object_count) {
            let conformed = conform::pan(format, &controls.pan_of(lane));
            let pan = &conformed.pan;
            object.fader.aim(conformed.audio_gain);
            listener.pan(&mut object.voice, &mut object.ear_voice, pan, settings);
            delivery.pan(&mut object.delivery_voice, pan);
        }
    }

    /// Adds the samples that it has read into `lanes` to its bed, or as objects to where its
    /// [`Way`] leads.
    pub fn mix(
        &mut self,
        lanes: &mut [Vec<f32>],
        part: &BlockPart,
        bed: &mut Bus,
        listener: &mut Listener,
        delivery: &mut DeliveryRender,
    ) {
        let BlockPart { span, len, .. } = *part;
        let padded = Bus::padded(len);
        let is_heard = matches!(self.way, Way::Heard | Way::Both);
        let is_measured = matches!(self.way, Way::Measured | Way::Both);
        // The gate comes after the low-pass, or a mute would cut off the filter's tail.
        let gate = is_heard.then_some(&self.gate);
        self.bed_send
            .mix_low_passed(|lane| &lanes[lane][..len], span, gate, bed);
        for lane in &mut lanes[..self.controls.lanes] {
            if is_measured && self.hearing.is_dialogue {
                delivery.add_dialogue(&lane[..len], self.controls.pan.gain);
            }
            if is_heard {
                self.gate.apply(&mut lane[..len], span);
            }
        }
        self.bed_send.mix(|lane| &lanes[lane][..padded], span, bed);
        let object_count = self.object_count(&self.controls);
        for (lane, object) in lanes.iter_mut().zip(&self.objects).take(object_count) {
            object.fader.apply(&mut lane[..len], span);
            let samples = &mut lane[..padded];
            sample::round(samples, FILE_BITS);
            if is_heard {
                listener.mix(&object.voice, &object.ear_voice, samples, span);
            }
            if is_measured {
                delivery.add_object(&object.delivery_voice, samples, span);
            }
        }
    }

    /// Whether it has more to add to its bed even if it is silent.
    pub fn is_ringing(&self) -> bool {
        self.bed_send.is_ringing()
    }
}

/// Clears the first `len` samples of every lane.
fn silence(lanes: &mut [Vec<f32>], len: usize) {
    for lane in lanes {
        lane[..len].fill(0.0);
    }
}
