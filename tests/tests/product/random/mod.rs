//! Seeded hosts that mix every kind of scheduling, transport and edit. Whatever they do, a master is
//! exact, or its report says what is wrong and when. `SOFFIT_SEEDS=FROM..TO` runs other seeds.

use std::ops::Range;

use soffit_host::signal::{hash, mono};
use soffit_host::{Block, Kind, Track, read_frames};

use crate::*;

struct Dice(u64, i64);

impl Dice {
    fn below(&mut self, limit: i64) -> i64 {
        self.1 += 1;
        (hash(self.0, self.1) % limit as u64) as i64
    }

    fn one_in(&mut self, count: i64) -> bool {
        self.below(count) == 0
    }
}

/// What goes wrong part of the way through the range.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Mishap {
    None,
    Stop,
    Jump,
    Suspend,
    Delete,
    Duplicate,
}

/// How the host runs one track.
struct Schedule {
    /// How far ahead of the Master it runs; below 0, after it.
    lead: i64,
    position: i64,
    /// Where it is not run.
    asleep: Range<i64>,
}

struct Host {
    studio: Studio,
    dice: Dice,
    schedules: Vec<Schedule>,
    has_tempo: bool,
    restarts: bool,
}

impl Host {
    fn block(&mut self, position: i64, most: i64) -> Block {
        let longest = if self.dice.one_in(8) { 8 } else { self.studio.block as i64 };
        let len = 1 + self.dice.below(longest.min(most));
        let offset = self.dice.below(len);
        let tempo = self.has_tempo.then(|| 40.0 + self.dice.below(200) as f64);
        Block {
            tempo,
            event: self.dice.one_in(6).then_some((offset as usize, position + offset)),
            ..Block::playing(position, len as usize)
        }
    }

    /// Runs the tracks, in a random order, as far as `until` says for each lead.
    fn run_tracks(&mut self, until: impl Fn(i64) -> i64) {
        let (count, first) = (self.schedules.len(), self.dice.below(60) as usize);
        for index in (first..first + count).map(|turn| turn % count) {
            while let Schedule { lead, position, ref asleep } = self.schedules[index]
                && position < until(lead)
            {
                if asleep.contains(&position) {
                    self.schedules[index].position = asleep.end;
                    continue;
                }
                let end = if position < asleep.start { until(lead).min(asleep.start) } else { until(lead) };
                let block = self.block(position, end - position);
                let track = &mut self.studio.tracks[index];
                self.restarts.then(|| track.plugin.restart().unwrap());
                track.run(block).unwrap();
                self.schedules[index].position += block.len as i64;
            }
        }
    }

    fn seek(&mut self, position: i64) {
        self.schedules.iter_mut().for_each(|schedule| schedule.position = position);
    }

    fn play(&mut self, Range { mut start, end }: Range<i64>) {
        while start < end {
            let block = self.block(start, end - start);
            let next = start + block.len as i64;
            self.run_tracks(|lead| if lead < 0 { start } else { next + lead });
            self.restarts.then(|| self.studio.master().unwrap().restart().unwrap());
            self.studio.run_master(block).unwrap();
            self.run_tracks(|_| next);
            start = next;
        }
    }

    fn stop(&mut self, position: i64) {
        for _ in 0..1 + self.dice.below(3) {
            self.studio.run(Block::stopped(position, self.studio.block)).unwrap();
        }
    }

    /// Edits that must change nothing.
    fn fiddle(&mut self) {
        let (index, block) = (self.dice.below(self.studio.tracks.len() as i64) as usize, self.studio.block);
        let plugin = &mut self.studio.tracks[index].plugin;
        match self.dice.below(4) {
            0 => plugin.rename(&format!("Track {index}")).unwrap(),
            1 => plugin.amend(|_| ()).unwrap(),
            2 => plugin.deactivate().and_then(|()| plugin.activate(48_000, block)).unwrap(),
            _ => drop(self.studio.master().unwrap().save().unwrap()),
        }
    }
}

fn run(seed: u64) {
    let mut dice = Dice(seed, 0);
    let (first, frames, tracks) = (dice.below(3), 2 + dice.below(5), 1 + dice.below(3) as usize);
    let range = first * 2000..(first + frames) * 2000;
    let text = preset(
        "cinema",
        &format!("start = \"00:00:00:{first:02}\"\nend = \"00:00:00:{:02}\"", first + frames),
    );
    let mut studio = studio([64, 441, 1024, 4096][dice.below(4) as usize]);
    let master_at = dice.below(tracks as i64 + 1) as usize;
    let mut schedules = Vec::new();
    for index in 0..=tracks {
        if index == master_at {
            studio.add_master(Some(&text)).unwrap();
        }
        if index < tracks {
            let track = studio.add(Kind::Panner, &format!("Track {index}"), &[], mono(100, 20)).unwrap();
            (0..40).for_each(|_| track.automate(dice.below(20_000), "X", dice.below(100) as f64 / 100.0));
            let lead = [0, -1, dice.below(3000), dice.below(48_000)][dice.below(4) as usize];
            schedules.push(Schedule { lead, position: 0, asleep: 0..0 });
        }
    }
    let mut host = Host { has_tempo: !dice.one_in(3), restarts: dice.one_in(4), studio, dice, schedules };

    // An earlier pass with other sound, from inside the range or after it, leaves stale audio behind.
    if host.dice.one_in(2) {
        let from = range.start + 1 + host.dice.below(20_000);
        host.seek(from);
        host.play(from..from + 3000);
        host.dice.one_in(2).then(|| host.stop(from));
    }
    (0..).zip(&mut host.studio.tracks).for_each(|(seed, track)| track.signal = mono(seed, 20));
    host.dice.one_in(2).then(|| host.fiddle());

    let mishap = [Mishap::Stop, Mishap::Jump, Mishap::Suspend, Mishap::Delete, Mishap::Duplicate]
        .get(host.dice.below(10) as usize)
        .copied()
        .unwrap_or(Mishap::None);
    let (from, at, last) = (
        range.start - host.dice.below(2) * host.dice.below(5000),
        range.start + 1 + host.dice.below(frames * 2000 - 1),
        tracks - 1,
    );
    if mishap == Mishap::Suspend {
        host.schedules[last].asleep = at..at + 1 + host.dice.below(5000);
    }
    let asleep = host.schedules[last].asleep.clone();
    host.seek(from);
    host.play(from..at);
    host.dice.one_in(2).then(|| host.fiddle());
    let (mut resume, delivered) = (at, host.schedules[last].position);
    match mishap {
        Mishap::Stop => host.stop(at),
        Mishap::Jump => resume += [-1, 1][host.dice.below(2) as usize] * (2 + host.dice.below(3000)),
        Mishap::Delete => drop((host.studio.tracks.pop(), host.schedules.pop())),
        Mishap::Duplicate => {
            let mut plugin = host.studio.load(Kind::Panner, None).unwrap();
            plugin.load(&host.studio.tracks[0].plugin.save().unwrap()).unwrap();
            plugin.rename("Copy").unwrap();
            plugin.activate(48_000, host.studio.block).unwrap();
            host.studio.tracks.push(Track {
                plugin,
                signal: mono(tracks as u64, 20),
                automation: Vec::new(),
            });
            host.schedules.push(Schedule { lead: 0, position: at, asleep: 0..0 });
        }
        Mishap::None | Mishap::Suspend => {}
    }
    if matches!(mishap, Mishap::Stop | Mishap::Jump) {
        host.seek(resume);
    }
    let past = host.dice.below(2) * host.dice.below(5000);
    host.play(resume..range.end.max(resume + 1) + past);

    let report = host.studio.finish(REEL).unwrap();
    let time = format!("00:00:00:{:02}", at / 2000);
    let mut silent = vec![0..0; tracks + 1];
    match mishap {
        Mishap::None => assert_clean(&report),
        Mishap::Stop | Mishap::Jump => assert_says(&report, "errors", &["the transport", &time]),
        Mishap::Suspend => {
            assert_says(&report, "warnings", &[&format!("\"Track {last}\" is silent from {time}")])
        }
        Mishap::Delete if delivered >= range.end => assert_eq!(report["ok"], true, "{report:#}"),
        Mishap::Delete => assert_says(
            &report,
            "errors",
            &[&format!("\"Track {last}\" was lost at 00:00:00:{:02}", delivered / 2000)],
        ),
        Mishap::Duplicate if report["ok"] == true => {
            assert_says(&report, "warnings", &["\"Copy\" is silent from", &time])
        }
        Mishap::Duplicate => assert_says(&report, "errors", &["\"Copy\" is missing from", &time]),
    }
    (silent[last], silent[tracks]) =
        (if matches!(mishap, Mishap::Stop | Mishap::Jump) { 0..0 } else { asleep }, range.start..at);

    let file = host.studio.path(if report["ok"] == true { REEL } else { "reel.iab.partial" });
    let found = if file.exists() { read_frames(&file).unwrap() } else { Vec::new() };
    assert!(report["ok"] == false || found.len() == frames as usize);
    let end = if matches!(mishap, Mishap::Stop | Mishap::Jump) { at } else { range.end };
    for (start, frame) in range.step_by(2000).zip(&found) {
        assert!(frame.objects.len() >= tracks);
        for (index, object) in frame.objects.iter().enumerate() {
            let sample =
                |at| if at >= end || silent[index].contains(&at) { 0.0 } else { noise(index as u64, at, 20) };
            let samples = frame.samples(object.track).unwrap_or(&[0.0; 2000]);
            assert!(
                samples.iter().copied().eq((start..start + 2000).map(sample)),
                "{mishap:?}: object {index} is wrong from {start}"
            );
        }
    }
}

#[test]
fn a_master_is_exact_or_says_why_not() {
    let seeds = std::env::var("SOFFIT_SEEDS").unwrap_or("0..150".into());
    let (from, to) = seeds.split_once("..").expect("SOFFIT_SEEDS is FROM..TO");
    let failed: Vec<u64> = (from.parse().unwrap()..to.parse().unwrap())
        .filter(|&seed| std::panic::catch_unwind(|| run(seed)).is_err())
        .take(8)
        .collect();
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
}
