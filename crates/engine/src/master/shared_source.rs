//! A source as the Master's threads share it. The audio thread may use all of it.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU32, AtomicU64, AtomicUsize};

use atomic_float::AtomicF32;
use soffit_link::{Controls, Cursor, MAX_LANES, Mark, Reader, Ring};
use soffit_scene::{HeadTracking, Headphones, Position, SoundSettings, TrimUse};

use crate::Meter;

/// The most sources of one Master.
pub const MAX_SOURCES: usize = 1024;
/// Stands for the run that an export has reached while no export reads the source.
pub const NOT_EXPORTED: u64 = u64::MAX;

/// The settings of a sound as one small number: its headphone mode, then head tracking, then trims.
const SETTINGS_BITS: usize = 6;
const HEAD_LOCKED_BIT: u64 = 1 << 3;
const BYPASSES_TRIMS_BIT: u64 = 1 << 4;
const MODE_MASK: u64 = HEAD_LOCKED_BIT - 1;

/// As much of some settings as changes the sound.
fn packed(settings: SoundSettings) -> u64 {
    let mut bits = settings.headphones as u64;
    if settings.head_tracking == HeadTracking::Head {
        bits |= HEAD_LOCKED_BIT;
    }
    if settings.trims == TrimUse::Bypassed {
        bits |= BYPASSES_TRIMS_BIT;
    }
    bits
}

fn unpacked(bits: u64) -> SoundSettings {
    let mut settings = SoundSettings::default();
    settings.headphones = Headphones::ALL[(bits & MODE_MASK) as usize];
    if bits & HEAD_LOCKED_BIT != 0 {
        settings.head_tracking = HeadTracking::Head;
    }
    if bits & BYPASSES_TRIMS_BIT != 0 {
        settings.trims = TrimUse::Bypassed;
    }
    settings
}

/// The settings of each channel of a 7.1.2 bed, in a form that fits an atomic.
#[derive(Debug, Clone, Copy, Default)]
pub struct BedSettings(u64);

impl BedSettings {
    pub fn new(channels: [SoundSettings; MAX_LANES]) -> Self {
        let mut bits = 0;
        for (index, settings) in channels.into_iter().enumerate() {
            bits |= packed(settings) << (index * SETTINGS_BITS);
        }
        Self(bits)
    }

    pub fn of_channel(self, index: usize) -> SoundSettings {
        unpacked(self.0 >> (index * SETTINGS_BITS))
    }
}

/// How an export would have a source played.
#[derive(Debug, Clone, Copy, Default)]
pub struct Hearing {
    /// Whether it is in the chosen presentation.
    pub is_presented: bool,
    /// Whether dialogue loudness counts the time in which it sounds.
    pub is_dialogue: bool,
    /// Those of its objects.
    pub settings: SoundSettings,
    /// The index of the bed that it feeds.
    pub bed: usize,
    pub bed_settings: BedSettings,
}

pub struct SharedSource {
    pub ring: Arc<Ring>,
    /// Where its ring stood when it joined.
    pub joined_at: Cursor,
    /// Whether it is in the mix. A refused source is followed, but not heard.
    pub is_in_mix: AtomicBool,
    /// Whether mute, solo and the presentation let the monitor play it.
    pub is_audible: AtomicBool,
    /// Whether the Master has found that the host mutes it, and follows that.
    pub is_muted_in_host: AtomicBool,
    /// Whether the track budget puts its objects into the bed.
    pub is_folded: AtomicBool,
    /// How far the export had got when it left; `i64::MAX` until then.
    pub left_at: AtomicI64,
    /// Whether it had already been removed when capture began.
    pub left_before_capture: AtomicBool,
    /// The run of its ring that the export has reached, or [`NOT_EXPORTED`].
    pub exported_run: AtomicU64,
    /// By how many samples the monitor plays it late, because the host runs it after the Master.
    pub lag: AtomicU32,
    /// Its level after gain.
    pub meter: Meter,
    /// These five are its [`Hearing`].
    is_presented: AtomicBool,
    is_dialogue: AtomicBool,
    settings: AtomicU64,
    bed: AtomicUsize,
    bed_settings: AtomicU64,
    /// These two are the [`Mark`] of how far it had got when the export was armed.
    pass_at_arming: AtomicU64,
    written_at_arming: AtomicU64,
    /// Where its first two lanes are in the room.
    positions: [[AtomicF32; 3]; 2],
}

impl SharedSource {
    /// An export reads it from `joined_at`, or else from where its ring is now.
    pub fn new(ring: Arc<Ring>, joined_at: Option<Cursor>) -> Self {
        ring.prepare();
        // An earlier Master may have left a position from OSC, or a finding about its mix.
        ring.release();
        ring.set_finding(None);
        let reader = Reader::new(ring.clone());
        let source = Self {
            joined_at: joined_at.unwrap_or(reader.cursor()),
            ring,
            is_in_mix: false.into(),
            is_audible: true.into(),
            is_muted_in_host: false.into(),
            is_folded: false.into(),
            left_at: i64::MAX.into(),
            left_before_capture: false.into(),
            exported_run: NOT_EXPORTED.into(),
            lag: 0.into(),
            meter: Meter::default(),
            is_presented: true.into(),
            is_dialogue: false.into(),
            settings: 0.into(),
            bed: 0.into(),
            bed_settings: 0.into(),
            pass_at_arming: 0.into(),
            written_at_arming: 0.into(),
            positions: Default::default(),
        };
        source.set_positions(reader.controls());
        source
    }

    /// The id that tells it from every other running plugin.
    pub fn runtime(&self) -> u64 {
        self.ring.entry().runtime
    }

    pub fn set_hearing(&self, hearing: Hearing) {
        self.is_presented.store(hearing.is_presented, Relaxed);
        self.is_dialogue.store(hearing.is_dialogue, Relaxed);
        self.settings.store(packed(hearing.settings), Relaxed);
        self.bed.store(hearing.bed, Relaxed);
        self.bed_settings.store(hearing.bed_settings.0, Relaxed);
    }

    pub fn hearing(&self) -> Hearing {
        Hearing {
            is_presented: self.is_presented.load(Relaxed),
            is_dialogue: self.is_dialogue.load(Relaxed),
            settings: unpacked(self.settings.load(Relaxed)),
            bed: self.bed.load(Relaxed),
            bed_settings: BedSettings(self.bed_settings.load(Relaxed)),
        }
    }

    /// Notes how far it has got, as an export is armed.
    pub fn note_arming(&self) {
        let mark = Reader::new(self.ring.clone()).mark();
        self.pass_at_arming.store(mark.pass, Relaxed);
        self.written_at_arming.store(mark.written, Relaxed);
    }

    pub fn mark_at_arming(&self) -> Mark {
        Mark {
            pass: self.pass_at_arming.load(Relaxed),
            written: self.written_at_arming.load(Relaxed),
        }
    }

    /// Tells the editor and OSC where it is.
    pub fn set_positions(&self, controls: &Controls) {
        let positions = [controls.pan.position, controls.second];
        for (slots, position) in self.positions.iter().zip(positions) {
            for (slot, coordinate) in slots.iter().zip(position) {
                slot.store(coordinate, Relaxed);
            }
        }
    }

    /// Where the monitor has its first two lanes.
    pub fn positions(&self) -> [Position; 2] {
        self.positions
            .each_ref()
            .map(|slots| slots.each_ref().map(|slot| slot.load(Relaxed)))
    }
}
