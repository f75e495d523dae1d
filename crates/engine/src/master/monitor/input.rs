//! One source in the monitor: finds the samples that belong to the Master's block, and takes
//! whatever of them has arrived.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use soffit_deliver::Format;
use soffit_deliver::conform::{self, Fader};
use soffit_link::{Controls, Lost, Moment, Piece, Reader};
use soffit_render::{Bus, Law, Voice};

use crate::master::export::Bookmark;
use crate::master::member::Member;
use crate::master::strip::Strip;

pub(super) struct Input {
    pub member: Arc<Member>,
    pub reader: Reader,
    pub strip: Strip,
    /// As many as its ring has lanes.
    pub objects: Vec<(Fader, Voice)>,
    /// Mute and solo.
    pub gate: Fader,
    /// Whether `controls` are those of the current sub block.
    pub latched: bool,
    pub controls: Controls,
    /// Whether the track budget puts its objects into the bed.
    is_folded: bool,
    /// For how many sub blocks, up to two, the strip and objects have not been aimed. That waits
    /// for sound, so that a silent source costs no law.
    unaimed: usize,
    /// The controls of the sub block before, if `unaimed` is two.
    before: Controls,
    /// A source that the host runs after the Master is played this late, until the next jump.
    lag: i64,
    /// Where its samples have been missing since.
    missing: Option<i64>,
    /// While stopped: the least backlog seen, and over how many samples.
    slack: (usize, usize),
}

impl Input {
    pub fn new(member: Arc<Member>) -> Self {
        let reader = Reader::new(member.ring.clone());
        let (strip, gate) = Default::default();
        let objects = (0..member.ring.lanes())
            .map(|_| Default::default())
            .collect();
        Self {
            member,
            reader,
            strip,
            objects,
            gate,
            latched: false,
            controls: Controls::default(),
            is_folded: false,
            unaimed: 0,
            before: Controls::default(),
            lag: 0,
            missing: None,
            slack: (usize::MAX, 0),
        }
    }

    pub fn bookmark(&self) -> Bookmark<'_> {
        Bookmark {
            member: &self.member,
            cursor: self.reader.cursor(),
        }
    }

    /// Starts again at the next values with no ramp.
    pub fn reset(&mut self) {
        (self.strip, self.gate, self.latched, self.unaimed) = Default::default();
        self.objects.fill_with(Default::default);
    }

    /// How many of its lanes are objects in the current sub block.
    pub fn object_count(&self) -> usize {
        if self.is_folded {
            0
        } else {
            self.controls.objects()
        }
    }

    /// Takes the reader's controls for the current sub block, if it has none yet. The host's mutes count
    /// only while it plays, since only then can the Master tell when they end.
    pub fn latch(&mut self, master_gain: f32, is_playing: bool) {
        if std::mem::replace(&mut self.latched, true) {
            return;
        } else if self.unaimed > 0 {
            self.before = self.controls;
        }
        (self.controls, self.unaimed) = (*self.reader.controls(), (self.unaimed + 1).min(2));
        self.controls.lanes = self.controls.lanes.min(self.member.ring.lanes());
        self.controls.pan.gain *= master_gain;
        self.is_folded = self.member.folded.load(Relaxed);
        self.member.show(&self.controls);
        let is_muted_in_host = is_playing && self.member.muted_in_host.load(Relaxed);
        self.gate.aim(f32::from(
            self.member.audible.load(Relaxed) && !is_muted_in_host,
        ));
    }

    /// Brings the strip and objects to the current sub block, by way of the one before.
    pub fn aim(&mut self, format: Format, law: &Law, bed_law: &Law) {
        for controls in &[&self.before, &self.controls][2 - std::mem::take(&mut self.unaimed)..] {
            self.strip.latch(controls, self.is_folded, bed_law);
            let objects = if self.is_folded {
                0
            } else {
                controls.objects()
            };
            for (lane, (fader, voice)) in self.objects.iter_mut().enumerate().take(objects) {
                let conformed = conform::pan(format, &controls.pan_of(lane));
                fader.aim(conformed.audio_gain);
                voice.pan(law, &conformed.pan);
            }
        }
    }

    /// Moves to the samples for a block of the Master's.
    pub fn align(&mut self, moment: Moment, jumped: bool, len: usize) {
        if jumped {
            self.reader.abandon_pass();
            (self.lag, self.missing, self.slack) = (0, None, (usize::MAX, 0));
        }
        if self.find(moment, len).is_err() {
            self.reader.recover();
            if self.find(moment, len).is_err() {
                self.reader.skip_all();
            }
        }
        self.member.lag.store(self.lag as u32, Relaxed);
    }

    fn find(&mut self, moment: Moment, len: usize) -> Result<(), Lost> {
        let second = self.member.ring.sample_rate() as usize;
        let Moment::Playing(position) = moment else {
            self.reader
                .seek(|piece| (piece.moment == Moment::Stopped).then_some(0))?;
            return self.catch_up(len, second);
        };
        let wanted = position - self.lag;
        let earliest = self.missing.map_or(wanted, |missing| {
            missing
                .max(position - (second / 4).max(len) as i64)
                .min(wanted)
        });
        if self.reader.seek_within(earliest..position + len as i64)?
            && let Some(Piece {
                moment: Moment::Playing(found),
                ..
            }) = self.reader.peek()?
        {
            (self.lag, self.missing) = ((position - found).max(0), None);
        }
        Ok(())
    }

    /// With the transport stopped, a backlog that never drains in a second is only delay: drop it.
    fn catch_up(&mut self, len: usize, second: usize) -> Result<(), Lost> {
        let waiting = self
            .reader
            .peek()?
            .filter(|piece| piece.moment == Moment::Stopped)
            .map_or(0, |piece| piece.len);
        self.slack = (
            self.slack.0.min(waiting.saturating_sub(2 * len)),
            self.slack.1 + len,
        );
        if self.slack.1 >= second {
            if self.slack.0 > 0 {
                self.reader.skip(self.slack.0);
            }
            self.slack = (usize::MAX, 0);
        }
        Ok(())
    }

    /// Reads the next `len` samples, which lie at `moment`, into `lanes`; what is missing is
    /// silence, as is their padding. `at_first` is called once the reader has the controls of the first sample.
    pub fn read(
        &mut self,
        moment: Moment,
        len: usize,
        lanes: &mut [Vec<f32>],
        at_first: impl FnOnce(&mut Self),
    ) {
        let lanes = &mut lanes[..self.member.ring.lanes()];
        lanes
            .iter_mut()
            .for_each(|lane| lane[..Bus::padded(len)].fill(0.0));
        let (mut done, mut at_first) = (0, Some(at_first));
        while done < len {
            let Ok(Some(piece)) = self.reader.peek() else {
                break;
            };
            let gap = match (moment.after(done), piece.moment) {
                (Moment::Stopped, Moment::Stopped) => 0,
                (Moment::Playing(wanted), Moment::Playing(found)) => found - (wanted - self.lag),
                _ => break,
            };
            let Some(gap) = usize::try_from(gap).ok().filter(|gap| done + gap < len) else {
                break;
            };
            if gap > 0 {
                at_first.take().into_iter().for_each(|call| call(self));
            }
            let count = piece.len.min(len - done - gap);
            if self.reader.read(count, lanes, done + gap).is_err() {
                lanes.iter_mut().for_each(|lane| lane[..len].fill(0.0));
                break;
            }
            at_first.take().into_iter().for_each(|call| call(self));
            done += gap + count;
        }
        at_first.into_iter().for_each(|call| call(self));
        if let (true, Moment::Playing(position)) = (done < len, moment.after(done)) {
            self.missing.get_or_insert(position - self.lag);
        }
    }
}
