//! A host whose every habit is drawn by lot.

use std::ops::Range;

use soffit_host::signal::{Signal, mono, one_sided};
use soffit_host::{Api, Block, Kind, OffOutputs, Studio};

use super::dice::Dice;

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
        let mut studio = crate::studio(dice.pick(&[64, 441, 1024, 4096]));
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
        let before_master = host.dice.below(tracks as i64 + 1) as usize;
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
            master
                .turn_off_outputs(self.dice.pick(&OffOutputs::ALL))
                .unwrap();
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
        let track = self.studio.insert(plugin, mono(100, 20)).unwrap();
        for _ in 0..40 {
            track.automate(dice.below(20_000), "X", dice.below(100) as f64 / 100.0);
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
        let mut plugin = self.studio.load(Kind::Panner, None).unwrap();
        plugin
            .load(&self.studio.tracks[0].plugin.save().unwrap())
            .unwrap();
        plugin.rename("Copy").unwrap();
        self.studio
            .insert(plugin, mono(self.schedules.len() as u64, 20))
            .unwrap();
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

    fn block(&mut self, position: i64, most: i64) -> Block {
        let longest = if self.dice.one_in(8) {
            8
        } else {
            self.studio.block as i64
        };
        let len = 1 + self.dice.below(longest.min(most));
        let offset = self.dice.below(len);
        let tempo = self.has_tempo.then(|| 40.0 + self.dice.below(200) as f64);
        Block {
            tempo,
            event: self
                .dice
                .one_in(6)
                .then_some((offset as usize, position + offset)),
            ..Block::playing(position, len as usize)
        }
    }

    fn slip_at(&self, position: i64) -> i64 {
        if position >= self.slip.from {
            self.slip.samples
        } else {
            0
        }
    }

    /// Runs the tracks, in a random order, as far as `until` says for each lead.
    fn run_tracks(&mut self, until: impl Fn(i64) -> i64) {
        let count = self.schedules.len();
        let first = self.dice.below(60) as usize;
        for index in (first..first + count).map(|turn| turn % count) {
            while let Schedule {
                lead,
                position,
                ref asleep,
                ..
            } = self.schedules[index]
                && position < until(lead)
            {
                if asleep.contains(&position) {
                    self.schedules[index].position = asleep.end;
                    continue;
                }
                let end = if position < asleep.start {
                    until(lead).min(asleep.start)
                } else {
                    until(lead)
                };
                let block = self.block(position, end - position);
                let slip = self.slip_at(position);
                let track = &mut self.studio.tracks[index];
                if self.resets {
                    track.plugin.restart().unwrap();
                }
                track.run_slipped(block, slip).unwrap();
                self.schedules[index].position += block.len as i64;
            }
        }
    }

    pub fn seek(&mut self, position: i64) {
        for schedule in &mut self.schedules {
            schedule.position = position;
        }
    }

    pub fn play(&mut self, Range { mut start, end }: Range<i64>) {
        while start < end {
            let block = self.block(start, end - start);
            let next = start + block.len as i64;
            self.run_tracks(|lead| if lead < 0 { start } else { next + lead });
            if self.resets {
                self.studio.master().unwrap().restart().unwrap();
            }
            self.studio
                .run_master_slipped(block, self.slip_at(start))
                .unwrap();
            self.run_tracks(|_| next);
            start = next;
        }
    }

    pub fn stop(&mut self, position: i64) {
        for _ in 0..1 + self.dice.below(3) {
            self.studio
                .run(Block::stopped(position, self.studio.block))
                .unwrap();
        }
    }

    /// An edit that must change nothing.
    pub fn fiddle(&mut self) {
        let index = self.dice.below(self.studio.tracks.len() as i64) as usize;
        let block = self.studio.block;
        let plugin = &mut self.studio.tracks[index].plugin;
        match self.dice.below(6) {
            0 => plugin.rename(&format!("Track {index}")).unwrap(),
            1 => plugin.amend(|_| ()).unwrap(),
            2 => {
                plugin.deactivate().unwrap();
                plugin.activate(48_000, block).unwrap();
            }
            3 => drop(self.studio.master().unwrap().save().unwrap()),
            4 => _ = self.studio.master().unwrap().set("Layout", "5.1").unwrap(),
            _ => {
                for plugin in self.studio.plugins() {
                    plugin.set_offline(true).unwrap();
                }
            }
        }
    }
}
