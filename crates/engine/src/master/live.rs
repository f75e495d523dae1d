//! The values that the Master's audio thread shares with the others.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU8, AtomicU32};

use atomic_float::AtomicF32;
use crossbeam::queue::ArrayQueue;
use parking_lot::{Mutex, MutexGuard};
use soffit_binaural::Orientation;
use soffit_deliver::{Delivery, Format};
use soffit_link::Moment;
use soffit_loudness::{Step, Tally};
use soffit_render::{MAX_SPEAKERS, Output};
use soffit_scene::FrameRate;

use super::host_mix::HostMix;
use crate::{Meter, Time};

const STOPPED: i64 = i64::MIN;

pub(crate) struct Live {
    format: AtomicU8,
    frame_rate: AtomicU8,
    /// The output that the parameters ask for.
    wanted: AtomicU8,
    /// The output whose loudness is being measured.
    measured: AtomicU8,
    position: AtomicI64,
    /// Where the host's playhead is, whether or not it plays.
    pub playhead: AtomicI64,
    pub host_mix: HostMix,
    /// Whether sources have been found in the host's mix, so that silence there means that all are muted.
    pub is_routing_proven: AtomicBool,
    /// Whether the monitor drops what the host mutes.
    pub follows_host_mutes: AtomicBool,
    /// The factor of Master gain that the monitor plays.
    pub master_gain: AtomicF32,
    /// The host's loop; an empty one is none.
    looping: [AtomicI64; 2],
    pub speakers: [Meter; MAX_SPEAKERS],
    /// A bit for each output that is soloed.
    pub soloed: AtomicU32,
    pub identifying: AtomicBool,
    /// The output that has the identification signal, counted from 1.
    identified: AtomicU8,
    /// Yaw, pitch and roll.
    head: [AtomicF32; 3],
    pub steps: ArrayQueue<Step>,
    /// Never touched by the audio thread.
    tally: Mutex<Tally>,
    /// How much of the export has been read back.
    pub checked: AtomicF32,
}

fn index_of(output: Output) -> u8 {
    Output::ALL
        .iter()
        .position(|&known| known == output)
        .unwrap_or(0) as u8
}

impl Live {
    pub fn new() -> Self {
        let (format, frame_rate, wanted, looping, speakers, checked) = Default::default();
        let (soloed, identifying, identified, head, tally) = Default::default();
        let (position, steps) = (STOPPED.into(), ArrayQueue::new(4096));
        Self {
            format,
            frame_rate,
            wanted,
            measured: 0.into(),
            position,
            playhead: 0.into(),
            host_mix: HostMix::new(),
            is_routing_proven: false.into(),
            follows_host_mutes: false.into(),
            master_gain: 1.0.into(),
            looping,
            speakers,
            soloed,
            identifying,
            identified,
            head,
            steps,
            tally,
            checked,
        }
    }

    /// Has the monitor play what this delivery would hold.
    pub fn follow(&self, delivery: &Delivery) {
        self.format.store(delivery.format as u8, Relaxed);
        self.frame_rate.store(delivery.frame_rate as u8, Relaxed);
        self.follows_host_mutes
            .store(delivery.follows_host_mutes(), Relaxed);
    }

    pub fn format(&self) -> Format {
        Format::ALL[usize::from(self.format.load(Relaxed))]
    }

    pub fn frame_rate(&self) -> FrameRate {
        FrameRate::EVERY[usize::from(self.frame_rate.load(Relaxed))]
    }

    pub fn note_block(&self, time: &Time) {
        self.position.store(
            if let Moment::Playing(position) = time.moment {
                position
            } else {
                STOPPED
            },
            Relaxed,
        );
        self.playhead.store(time.resting, Relaxed);
        self.looping
            .iter()
            .zip(time.looping.unwrap_or_default())
            .for_each(|(slot, at)| slot.store(at, Relaxed));
    }

    pub fn looping(&self) -> Option<[i64; 2]> {
        Some(self.looping.each_ref().map(|slot| slot.load(Relaxed)))
            .filter(|[start, end]| start < end && *end > 0 && *end < 1 << 40)
    }

    pub fn want(&self, output: Output) {
        self.wanted.store(index_of(output), Relaxed);
    }

    /// Notes the output whose loudness is measured from now on, and says whether that is another.
    pub fn note_measured(&self, output: Output) -> bool {
        self.measured.swap(index_of(output), Relaxed) != index_of(output)
    }

    pub fn wanted(&self) -> Output {
        Output::ALL[usize::from(self.wanted.load(Relaxed))]
    }

    pub fn show_identified(&self, output: Option<usize>) {
        self.identified
            .store(output.map_or(0, |index| index as u8 + 1), Relaxed);
    }

    pub fn identified(&self) -> Option<usize> {
        usize::from(self.identified.load(Relaxed)).checked_sub(1)
    }

    pub fn turn(&self, Orientation { yaw, pitch, roll }: Orientation) {
        self.head
            .iter()
            .zip([yaw, pitch, roll])
            .for_each(|(slot, angle)| slot.store(angle, Relaxed));
    }

    pub fn orientation(&self) -> Orientation {
        let [yaw, pitch, roll] = self.head.each_ref().map(|slot| slot.load(Relaxed));
        Orientation { yaw, pitch, roll }
    }

    /// The loudness so far, with every step that has been measured.
    pub fn tally(&self) -> MutexGuard<'_, Tally> {
        let mut tally = self.tally.lock();
        std::iter::from_fn(|| self.steps.pop()).for_each(|step| tally.add(step));
        tally
    }

    pub fn moment(&self) -> Moment {
        match self.position.load(Relaxed) {
            STOPPED => Moment::Stopped,
            position => Moment::Playing(position),
        }
    }
}
