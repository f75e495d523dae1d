//! One project in the host: tracks, a Master, and a transport.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};

use crate::signal::Signal;
use crate::{Api, Block, Kind, Plugin, Point, Product};

/// A source with its audio and automation.
pub struct Track {
    /// The Panner or Bed on it.
    pub plugin: Plugin,
    /// What it plays.
    pub signal: Signal,
    /// Its automation, in order of time.
    pub automation: Vec<Point>,
}

impl Track {
    /// Adds an automation point.
    pub fn automate(&mut self, at: i64, param: &str, value: f64) {
        let index = self.automation.partition_point(|point| point.at <= at);
        self.automation.insert(
            index,
            Point {
                at,
                param: param.into(),
                value,
            },
        );
    }

    /// Runs one block, and gives the plugin's output. While stopped, the signal is live input that
    /// runs on with the block's position.
    pub fn run(&mut self, block: Block) -> Result<Vec<Vec<f32>>> {
        self.run_slipped(block, 0)
    }

    /// As [`Track::run`], but the plugin is told a position that is off by `slip` samples.
    pub fn run_slipped(&mut self, block: Block, slip: i64) -> Result<Vec<Vec<f32>>> {
        let start = block.position.unwrap_or(0);
        let (split, after) = block.event.unwrap_or((block.len, 0));
        let parts = [
            (0, start..start + split as i64),
            (split, after..after + (block.len - split) as i64),
        ];
        let channel = |channel| {
            parts
                .iter()
                .flat_map(|part| part.1.clone())
                .map(|at| (self.signal)(channel, at))
                .collect()
        };
        let mut points = Vec::new();
        for (offset, range) in parts.iter().filter(|_| block.playing) {
            let [first, end] = [range.start, range.end]
                .map(|at| self.automation.partition_point(|point| point.at < at));
            let shifted = |point: &Point| Point {
                at: point.at - range.start + *offset as i64,
                ..point.clone()
            };
            points.extend(self.automation[first..end].iter().map(shifted));
        }
        self.plugin.process(
            block.slipped(slip),
            (0..self.plugin.kind.inputs()).map(channel).collect(),
            points,
        )
    }
}

/// A project. Only one is open at a time in a process, because plugins read the environment.
pub struct Studio {
    /// Its sources, in the order in which they run.
    pub tracks: Vec<Track>,
    /// Its Master, once it has one.
    pub master: Option<Plugin>,
    /// The sample rate for plugins that are added.
    pub sample_rate: u32,
    /// The length of its blocks, and the longest that plugins are told of.
    pub block: usize,
    /// Whether plugins that are added get a process of their own.
    pub sandboxed: bool,
    /// The bundles that plugins are loaded from.
    pub api: Api,
    /// The name of its link.
    pub link: String,
    /// The build that it loads.
    pub product: Product,
    folder: tempfile::TempDir,
    _turn: MutexGuard<'static, ()>,
}

impl Studio {
    /// An empty project at 48 kHz.
    pub fn new(product: &Product, block: usize) -> Result<Self> {
        static TURN: Mutex<()> = Mutex::new(());
        let _turn = TURN.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let folder = tempfile::tempdir()?;
        let (link, product) = (folder.path().display().to_string(), product.clone());
        Ok(Self {
            tracks: Vec::new(),
            master: None,
            sample_rate: 48_000,
            block,
            sandboxed: false,
            api: Api::Clap,
            link,
            product,
            folder,
            _turn,
        })
    }

    /// A file in the project's folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Makes a plugin without activating it. A Master with a delivery preset arms itself.
    pub fn load(&self, kind: Kind, preset: Option<&str>) -> Result<Plugin> {
        let path = self.path("delivery.toml");
        preset
            .map(|preset| std::fs::write(&path, preset))
            .transpose()?;
        let delivery = preset
            .map(|_| path.display().to_string())
            .unwrap_or_default();
        let environment = [
            ("SOFFIT_LINK".to_owned(), self.link.clone()),
            ("SOFFIT_DELIVERY".to_owned(), delivery),
        ];
        Plugin::new(&self.product, kind, self.api, self.sandboxed, &environment)
    }

    /// Activates a plugin and puts it on a new track.
    pub fn insert(&mut self, mut plugin: Plugin, signal: Signal) -> Result<&mut Track> {
        plugin.activate(self.sample_rate, self.block)?;
        self.tracks.push(Track {
            plugin,
            signal,
            automation: Vec::new(),
        });
        self.tracks.last_mut().context("the track was just added")
    }

    /// Adds a named track with a new source, whose parameters are typed in first.
    pub fn add(
        &mut self,
        kind: Kind,
        name: &str,
        settings: &[(&str, &str)],
        signal: Signal,
    ) -> Result<&mut Track> {
        let mut plugin = self.load(kind, None)?;
        plugin.rename(name)?;
        settings
            .iter()
            .try_for_each(|(param, text)| plugin.set(param, text).map(drop))?;
        self.insert(plugin, signal)
    }

    /// Adds and activates the Master, which a delivery preset arms.
    pub fn add_master(&mut self, preset: Option<&str>) -> Result<&mut Plugin> {
        let mut master = self.load(Kind::Master, preset)?;
        master.activate(self.sample_rate, self.block)?;
        Ok(self.master.insert(master))
    }

    /// The Master.
    pub fn master(&mut self) -> Result<&mut Plugin> {
        self.master.as_mut().context("the project has no Master")
    }

    /// Runs every track and then the Master on their sum, and gives the Master's 16 outputs.
    pub fn run(&mut self, block: Block) -> Result<Vec<Vec<f32>>> {
        let mut bus = vec![vec![0.0; block.len]; 2];
        for track in &mut self.tracks {
            for (sum, channel) in bus.iter_mut().zip(track.run(block)?) {
                sum.iter_mut()
                    .zip(channel)
                    .for_each(|(sum, sample)| *sum += sample);
            }
        }
        self.master()?.process(block, bus, Vec::new())
    }

    /// Runs the Master alone, on the sum of what the tracks play in a block, whenever they are run.
    pub fn run_master(&mut self, block: Block) -> Result<Vec<Vec<f32>>> {
        self.run_master_slipped(block, 0)
    }

    /// As [`Studio::run_master`], but the Master is told a position that is off by `slip` samples.
    pub fn run_master_slipped(&mut self, block: Block, slip: i64) -> Result<Vec<Vec<f32>>> {
        let sum = |side, at| {
            self.tracks
                .iter()
                .map(|track| (track.signal)(side, at))
                .sum()
        };
        let bus = (0..2)
            .map(|side| {
                (block.position.unwrap_or(0)..)
                    .take(block.len)
                    .map(|at| sum(side, at))
                    .collect()
            })
            .collect();
        self.master()?.process(block.slipped(slip), bus, Vec::new())
    }

    /// The blocks that play a range.
    pub fn blocks(&self, range: Range<i64>) -> impl Iterator<Item = Block> + use<> {
        let len = self.block;
        range
            .clone()
            .step_by(len)
            .map(move |at| Block::playing(at, len.min((range.end - at) as usize)))
    }

    /// Plays a range, and gives the Master's 16 outputs.
    pub fn play(&mut self, range: Range<i64>) -> Result<Vec<Vec<f32>>> {
        let mut heard = vec![Vec::new(); 16];
        for block in self.blocks(range) {
            heard
                .iter_mut()
                .zip(self.run(block)?)
                .for_each(|(all, part)| all.extend(part));
        }
        Ok(heard)
    }

    /// Waits for the report beside a master in the project's folder.
    pub fn report(&self, name: &str) -> Result<serde_json::Value> {
        let (path, started) = (self.path(&format!("{name}.report.json")), Instant::now());
        while !path.exists() {
            if started.elapsed() > Duration::from_secs(300) {
                bail!("{} never came", path.display());
            }
            std::thread::sleep(Duration::from_millis(2));
        }
        Ok(serde_json::from_str(&std::fs::read_to_string(path)?)?)
    }

    /// Each source, and then the Master.
    pub fn plugins(&mut self) -> impl Iterator<Item = &mut Plugin> {
        self.tracks
            .iter_mut()
            .map(|track| &mut track.plugin)
            .chain(&mut self.master)
    }

    /// Deactivates every plugin and activates it again at a sample rate, the Master last.
    pub fn reactivate(&mut self, sample_rate: u32) -> Result<()> {
        self.sample_rate = sample_rate;
        let block = self.block;
        for plugin in self.plugins() {
            plugin.deactivate()?;
            plugin.activate(sample_rate, block)?;
        }
        Ok(())
    }

    /// Deactivates the Master, as a host does after a bounce, and gives the report.
    pub fn finish(&mut self, name: &str) -> Result<serde_json::Value> {
        self.master()?.deactivate()?;
        self.report(name)
    }
}
