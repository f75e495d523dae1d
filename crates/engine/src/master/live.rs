//! The values that the Master's audio thread shares with the others.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU8, AtomicU32};

use atomic_float::AtomicF32;
use crossbeam::queue::ArrayQueue;
use parking_lot::{Mutex, MutexGuard};
use soffit_binaural::Orientation;
use soffit_deliver::{Delivery, Format};
use soffit_link::Moment;
use soffit_loudness::{DeliveryStep, DeliveryTally};
use soffit_render::{Fold, MAX_SPEAKERS, Output};
use soffit_scene::{FrameRate, SurroundDownmix, Trims};

use super::host_mix::HostMix;
use super::params::OUTPUTS;
use super::room::Room;
use crate::{Meter, Time};

/// Stands for the position while the transport is stopped.
const STOPPED: i64 = i64::MIN;
/// No playhead or loop is believed beyond so many samples from the start, which is months.
const FARTHEST: i64 = 1 << 40;
/// The steps of loudness that can wait to be tallied. A bounce makes them far faster than playback.
const WAITING_STEPS: usize = 4096;

pub struct LiveValues {
    /// These four are indices into the list of all values of their type.
    format: AtomicU8,
    frame_rate: AtomicU8,
    wanted_output: AtomicU8,
    downmix: AtomicU8,
    /// The trims for each of the monitor's outputs.
    trims: [LiveTrims; OUTPUTS.len()],
    /// Where the latest block played, or [`STOPPED`].
    position: AtomicI64,
    playhead: AtomicI64,
    loop_start: AtomicI64,
    loop_end: AtomicI64,
    pub host_mix: HostMix,
    /// Whether sources have been found in the host's mix, so that silence there means that all are
    /// muted.
    pub is_routing_proven: AtomicBool,
    /// Whether the monitor drops what the host mutes.
    pub follows_host_mutes: AtomicBool,
    /// The factor of Master gain that the monitor plays.
    pub master_gain: AtomicF32,
    pub output_meters: [Meter; MAX_SPEAKERS],
    /// A bit for each output that is soloed.
    pub solo_mask: AtomicU32,
    pub is_identifying: AtomicBool,
    /// The output that has the identification signal, counted from 1; 0 is none.
    identified_output: AtomicU8,
    head_yaw: AtomicF32,
    head_pitch: AtomicF32,
    head_roll: AtomicF32,
    pub loudness_steps: ArrayQueue<DeliveryStep>,
    /// The audio thread never touches this.
    tally: Mutex<DeliveryTally>,
    /// Nor this: it has a processor from it.
    pub room: Room,
    /// The share of the export that has been read back.
    pub share_checked: AtomicF32,
}

/// One set of trims. A reader may get parts of two, but only for one sub block.
#[derive(Default)]
struct LiveTrims {
    centre: AtomicF32,
    surround: AtomicF32,
    height: AtomicF32,
    overhead_balance: AtomicF32,
    ear_balance: AtomicF32,
}

impl LiveTrims {
    fn set(&self, trims: Trims) {
        self.centre.store(trims.centre, Relaxed);
        self.surround.store(trims.surround, Relaxed);
        self.height.store(trims.height, Relaxed);
        self.overhead_balance.store(trims.overhead_balance, Relaxed);
        self.ear_balance.store(trims.ear_balance, Relaxed);
    }

    fn get(&self) -> Trims {
        let mut trims = Trims::default();
        trims.centre = self.centre.load(Relaxed);
        trims.surround = self.surround.load(Relaxed);
        trims.height = self.height.load(Relaxed);
        trims.overhead_balance = self.overhead_balance.load(Relaxed);
        trims.ear_balance = self.ear_balance.load(Relaxed);
        trims
    }
}

fn index_of(output: Output) -> u8 {
    OUTPUTS
        .iter()
        .position(|&known| known == output)
        .unwrap_or(0) as u8
}

impl LiveValues {
    pub fn new() -> Self {
        Self {
            format: 0.into(),
            frame_rate: 0.into(),
            wanted_output: 0.into(),
            downmix: 0.into(),
            trims: Default::default(),
            position: STOPPED.into(),
            playhead: 0.into(),
            loop_start: 0.into(),
            loop_end: 0.into(),
            host_mix: HostMix::new(),
            is_routing_proven: false.into(),
            follows_host_mutes: false.into(),
            master_gain: 1.0.into(),
            output_meters: Default::default(),
            solo_mask: 0.into(),
            is_identifying: false.into(),
            identified_output: 0.into(),
            head_yaw: 0.0.into(),
            head_pitch: 0.0.into(),
            head_roll: 0.0.into(),
            loudness_steps: ArrayQueue::new(WAITING_STEPS),
            tally: Mutex::default(),
            room: Room::default(),
            share_checked: 0.0.into(),
        }
    }

    /// Has the monitor play what this delivery would hold.
    pub fn set_delivery(&self, delivery: &Delivery) {
        self.format.store(delivery.format as u8, Relaxed);
        self.frame_rate.store(delivery.frame_rate as u8, Relaxed);
        self.follows_host_mutes
            .store(delivery.follows_host_mutes(), Relaxed);
        let playback = &delivery.playback;
        let downmix = playback.surround_downmix.unwrap_or(SurroundDownmix::Direct);
        self.downmix.store(downmix as u8, Relaxed);
        for (trims, output) in self.trims.iter().zip(OUTPUTS) {
            trims.set(Fold::trims_for(output, playback));
        }
    }

    pub fn format(&self) -> Format {
        Format::ALL[usize::from(self.format.load(Relaxed))]
    }

    pub fn frame_rate(&self) -> FrameRate {
        FrameRate::EVERY[usize::from(self.frame_rate.load(Relaxed))]
    }

    /// Notes where the transport was in the latest block.
    pub fn set_time(&self, time: &Time) {
        let position = match time.moment {
            Moment::Playing(position) => position,
            Moment::Stopped => STOPPED,
        };
        self.position.store(position, Relaxed);
        self.playhead.store(time.resting, Relaxed);
        let [loop_start, loop_end] = time.looping.unwrap_or_default();
        self.loop_start.store(loop_start, Relaxed);
        self.loop_end.store(loop_end, Relaxed);
    }

    /// Where the host's playhead is, whether or not it plays.
    pub fn playhead(&self) -> i64 {
        self.playhead.load(Relaxed).clamp(-FARTHEST, FARTHEST)
    }

    /// The start and the end of the host's loop, if it has one that makes sense.
    pub fn looping(&self) -> Option<[i64; 2]> {
        let start = self.loop_start.load(Relaxed);
        let end = self.loop_end.load(Relaxed);
        (start < end && end > 0 && end < FARTHEST).then_some([start, end])
    }

    /// The output that the parameters ask for.
    pub fn wanted_output(&self) -> Output {
        OUTPUTS[usize::from(self.wanted_output.load(Relaxed))]
    }

    pub fn set_wanted_output(&self, output: Output) {
        self.wanted_output.store(index_of(output), Relaxed);
    }

    /// The way to an output that the delivery's downmix and trims give.
    pub fn fold(&self, output: Output) -> Fold {
        let downmix = SurroundDownmix::ALL[usize::from(self.downmix.load(Relaxed))];
        let trims = self.trims[usize::from(index_of(output))].get();
        Fold::new(output, downmix, trims)
    }

    /// A bit for each channel of `output` that is soloed.
    pub fn solo_mask_for(&self, output: Output) -> u32 {
        let all_channels = (1 << output.channels().len()) - 1;
        self.solo_mask.load(Relaxed) & all_channels
    }

    /// The index of the output that has the identification signal.
    pub fn identified_output(&self) -> Option<usize> {
        usize::from(self.identified_output.load(Relaxed)).checked_sub(1)
    }

    pub fn set_identified_output(&self, index: Option<usize>) {
        let number = index.map_or(0, |index| index as u8 + 1);
        self.identified_output.store(number, Relaxed);
    }

    /// How the listener's head is turned.
    pub fn orientation(&self) -> Orientation {
        Orientation {
            yaw: self.head_yaw.load(Relaxed),
            pitch: self.head_pitch.load(Relaxed),
            roll: self.head_roll.load(Relaxed),
        }
    }

    pub fn set_orientation(&self, orientation: Orientation) {
        self.head_yaw.store(orientation.yaw, Relaxed);
        self.head_pitch.store(orientation.pitch, Relaxed);
        self.head_roll.store(orientation.roll, Relaxed);
    }

    /// The loudness so far, with every step that has been measured. This locks.
    pub fn tally(&self) -> MutexGuard<'_, DeliveryTally> {
        let mut tally = self.tally.lock();
        while let Some(step) = self.loudness_steps.pop() {
            tally.add(step);
        }
        tally
    }

    pub fn moment(&self) -> Moment {
        match self.position.load(Relaxed) {
            STOPPED => Moment::Stopped,
            position => Moment::Playing(position),
        }
    }
}
