//! A host whose every habit is drawn by lot.

use std::ops::Range;

use soffit_host::signal::{Signal, mono, one_sided};
use soffit_host::{Api, Block, Kind, OffOutputs, Studio};

use crate::dice::Dice;
use crate::setup::{new_studio, restored};

/// How the host gives a mono track to a Panner.
#[derive(Clone, Copy, PartialEq)]
enum Feed {
    Doubled,
    /// On this side, with the other grounded.
    OneSide(usize),
    MonoBus,
}

/// How the host runs one track.
pub struct Schedule {
    feed: Feed,
    /// How far ahead of the Master it runs; below 0, after it.
    lead: i64,
    pub position: i64,
    /// Where it is not run.
    pub asleep: Range<i64>,
}

/// From a position on, the host's word for its position is off by some samples.
#[derive(Default)]
pub struct Slip {
    pub from: i64,
    pub samples: i64,
}

pub struct Host {
    pub studio: Studio,
    pub dice: Dice,
    pub schedules: Vec<Schedule>,
    pub slip: Slip,
    has_tempo: bool,
    /// Whether it stops and starts a plugin's processing before every block.
    resets: bool,
}

impl Host {
    /// A project at `sample_rate` with an armed Master and some Panners, loaded in any order.
    pub fn new(mut dice: Dice, preset: &str, tracks: usize, sample_rate: u32) -> Self {
        let mut studio = new_studio(dice.pick(&[64, 441, 1024, 4096]));
        studio.sample_rate = sample_rate;
        let has_tempo = !dice.one_in(3);
        let resets = dice.one_in(4);
        let mut host = Self {
            studio,
            dice,
            schedules: Vec::new(),
            slip: Slip::default(),
            has_tempo,
            resets,
        };
        let before_master = host.dice.index(tracks + 1);
        for _ in 0..before_master {
            host.add_track();
        }
        host.add_master(preset);
        for _ in before_master..tracks {
            host.add_track();
        }
        host
    }

    fn add_master(&mut self, preset: &str) {
        self.studio.api = self.dice.pick(&Api::ALL);
        let master = self.studio.add_master(Some(preset)).unwrap();
        if self.dice.one_in(2) {
            master.set("Layout", "7.1.4").unwrap();
            let off_outputs = self.dice.pick(&OffOutputs::ALL);
            master.turn_off_outputs(off_outputs).unwrap();
        }
    }

    fn add_track(&mut self) {
        let dice = &mut self.dice;
        self.studio.api = dice.pick(&Api::ALL);
        let feed = dice.pick(&[
            Feed::Doubled,
            Feed::Doubled,
            Feed::OneSide(0),
            Feed::OneSide(1),
            Feed::MonoBus,
        ]);
        let mut plugin = self.studio.load(Kind::Panner, None).unwrap();
        plugin
            .rename(&format!("Track {}", self.schedules.len()))
            .unwrap();
        if feed == Feed::MonoBus {
            plugin.use_mono_bus().unwrap();
        }
        // This is not the sound that the export must hold. See `load_final_sound`.
        let track = self.studio.insert(plugin, mono(100, 20)).unwrap();
        for _ in 0..40 {
            let position = dice.below(20_000);
            let value = dice.below(100) as f64 / 100.0;
            track.automate(position, "X", value);
        }
        let leads = [0, -1, dice.below(3000), dice.below(48_000)];
        self.schedules.push(Schedule {
            feed,
            lead: dice.pick(&leads),
            position: 0,
            asleep: 0..0,
        });
    }

    /// Adds a copy of the first track, which is run from `position` on.
    pub fn duplicate_track(&mut self, position: i64) {
        let state_of_first = self.studio.tracks[0].plugin.save().unwrap();
        let mut plugin = restored(&self.studio, Kind::Panner, &state_of_first);
        plugin.rename("Copy").unwrap();
        let seed = self.schedules.len() as u64;
        self.studio.insert(plugin, mono(seed, 20)).unwrap();
        self.schedules.push(Schedule {
            feed: Feed::Doubled,
            lead: 0,
            position,
            asleep: 0..0,
        });
    }

    pub fn delete_track(&mut self) {
        self.studio.tracks.pop();
        self.schedules.pop();
    }

    /// Gives each track the noise of its index, in place of the sound that it has had so far.
    pub fn load_final_sound(&mut self) {
        for (index, schedule) in self.schedules.iter().enumerate() {
            let signal: Signal = match schedule.feed {
                Feed::OneSide(side) => one_sided(side, index as u64, 20),
                Feed::MonoBus => one_sided(0, index as u64, 20),
                Feed::Doubled => mono(index as u64, 20),
            };
            self.studio.tracks[index].signal = signal;
        }
    }

    /// A block of any length up to `max_len`, which may have a transport event inside it.
    fn draw_block(&mut self, position: i64, max_len: i64) -> Block {
        let longest = if self.dice.one_in(8) {
            8
        } else {
            self.studio.block as i64
        };
        let len = 1 + self.dice.below(longest.min(max_len));
        let offset = self.dice.below(len);
        let mut block = Block::playing(position, len as usize);
        block.tempo = if self.has_tempo {
            Some(40.0 + self.dice.below(200) as f64)
        } else {
            None
        };
        block.event = if self.dice.one_in(6) {
            Some((offset as usize, position + offset))
        } else {
            None
        };
        block
    }

    fn slip_at(&self, position: i64) -> i64 {
        if position >= self.slip.from {
            self.slip.samples
        } else {
            0
        }
    }

    /// Runs the tracks, from any one on, each as far as `end_for_lead` says for its lead.
    fn run_tracks(&mut self, end_for_lead: impl Fn(i64) -> i64) {
        let count = self.schedules.len();
        // Every count of tracks divides 60, so each track is as likely to be first.
        let first = self.dice.index(60);
        for turn in first..first + count {
            let index = turn % count;
            let end = end_for_lead(self.schedules[index].lead);
            self.run_track(index, end);
        }
    }

    /// Runs one track up to `end`, but for the span in which it is asleep.
    fn run_track(&mut self, index: usize, end: i64) {
        let asleep = self.schedules[index].asleep.clone();
        let mut position = self.schedules[index].position;
        while position < end {
            if asleep.contains(&position) {
                position = asleep.end;
                continue;
            }
            let awake_until = if position < asleep.start {
                end.min(asleep.start)
            } else {
                end
            };
            let block = self.draw_block(position, awake_until - position);
            let slip = self.slip_at(position);
            let track = &mut self.studio.tracks[index];
            if self.resets {
                track.plugin.restart().unwrap();
            }
            track.run_slipped(block, slip).unwrap();
            position += block.len as i64;
        }
        self.schedules[index].position = position;
    }

    pub fn seek(&mut self, position: i64) {
        for schedule in &mut self.schedules {
            schedule.position = position;
        }
    }

    pub fn play(&mut self, range: Range<i64>) {
        let Range { mut start, end } = range;
        while start < end {
            let block = self.draw_block(start, end - start);
            let next = start + block.len as i64;
            self.run_tracks(|lead| if lead < 0 { start } else { next + lead });
            if self.resets {
                self.studio.master().unwrap().restart().unwrap();
            }
            self.studio
                .run_master_slipped(block, self.slip_at(start))
                .unwrap();
            // The tracks that run after the Master catch up.
            self.run_tracks(|_| next);
            start = next;
        }
    }

    pub fn stop(&mut self, position: i64) {
        let blocks = 1 + self.dice.below(3);
        for _ in 0..blocks {
            self.studio
                .run(Block::stopped(position, self.studio.block))
                .unwrap();
        }
    }

    /// An edit that must change nothing.
    pub fn make_harmless_edit(&mut self) {
        let index = self.dice.index(self.studio.tracks.len());
        let block = self.studio.block;
        let plugin = &mut self.studio.tracks[index].plugin;
        match self.dice.below(6) {
            0 => plugin.rename(&format!("Track {index}")).unwrap(),
            1 => plugin.amend(|_| ()).unwrap(),
            2 => {
                plugin.deactivate().unwrap();
                plugin.activate(48_000, block).unwrap();
            }
            3 => {
                self.studio.master().unwrap().save().unwrap();
            }
            4 => {
                self.studio.master().unwrap().set("Layout", "5.1").unwrap();
            }
            _ => {
                for plugin in self.studio.plugins() {
                    plugin.set_offline(true).unwrap();
                }
            }
        }
    }
}
