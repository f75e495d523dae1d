//! One project in the host: tracks, a Master, and a transport.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};

use crate::plugin::MASTER_CHANNELS;
use crate::protocol::Environment;
use crate::signal::{Signal, add_channels};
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
        let spans = timeline_spans(block);
        let samples_of = |channel| {
            let positions = spans.iter().cloned().flatten();
            positions
                .map(|position| (self.signal)(channel, position))
                .collect()
        };
        let inputs = (0..self.plugin.kind.inputs()).map(samples_of).collect();
        let points = if block.playing {
            self.points_in(&spans)
        } else {
            Vec::new()
        };
        self.plugin.process(block.slipped(slip), inputs, points)
    }

    /// The automation of the spans that a block plays, with each point's time counted from the block's start.
    fn points_in(&self, spans: &[Range<i64>]) -> Vec<Point> {
        let count_before = |position| self.automation.partition_point(|point| point.at < position);
        let mut points = Vec::new();
        let mut offset = 0;
        for span in spans {
            for point in &self.automation[count_before(span.start)..count_before(span.end)] {
                points.push(Point {
                    at: point.at - span.start + offset,
                    ..point.clone()
                });
            }
            offset += span.end - span.start;
        }
        points
    }
}

/// What a block plays of the timeline before its transport event, and after. Without one, the second is empty.
fn timeline_spans(block: Block) -> [Range<i64>; 2] {
    let start = block.position.unwrap_or(0);
    let (offset, position_after) = block.event.unwrap_or((block.len, 0));
    let len_after = (block.len - offset) as i64;
    [
        start..start + offset as i64,
        position_after..position_after + len_after,
    ]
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
        // A test that fails with a project open must not fail the others.
        let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        let folder = tempfile::tempdir()?;
        Ok(Self {
            tracks: Vec::new(),
            master: None,
            sample_rate: 48_000,
            block,
            sandboxed: false,
            api: Api::Clap,
            link: folder.path().display().to_string(),
            product: product.clone(),
            folder,
            _turn: turn,
        })
    }

    /// A file in the project's folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Makes a plugin without activating it. A Master with a delivery preset arms itself.
    pub fn load(&self, kind: Kind, preset: Option<&str>) -> Result<Plugin> {
        // The variable is set in any case, since an earlier plugin of this process may have had a preset.
        let mut preset_path = String::new();
        if let Some(preset) = preset {
            let path = self.path("delivery.toml");
            std::fs::write(&path, preset)?;
            preset_path = path.display().to_string();
        }
        let environment = Environment::from([
            ("SOFFIT_LINK", self.link.clone()),
            ("SOFFIT_DELIVERY", preset_path),
            ("SOFFIT_ROOM", self.path("room.toml").display().to_string()),
        ]);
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
        for (param, text) in settings {
            plugin.set(param, text)?;
        }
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
            add_channels(&mut bus, &track.run(block)?);
        }
        self.master()?.process(block, bus, Vec::new())
    }

    /// Runs the Master alone, on the sum of what the tracks play in a block, whenever they are run.
    pub fn run_master(&mut self, block: Block) -> Result<Vec<Vec<f32>>> {
        self.run_master_slipped(block, 0)
    }

    /// As [`Studio::run_master`], but the Master is told a position that is off by `slip` samples.
    pub fn run_master_slipped(&mut self, block: Block, slip: i64) -> Result<Vec<Vec<f32>>> {
        let start = block.position.unwrap_or(0);
        let sum_at = |side, position| -> f32 {
            self.tracks
                .iter()
                .map(|track| (track.signal)(side, position))
                .sum()
        };
        let samples_of = |side| {
            (start..)
                .take(block.len)
                .map(|position| sum_at(side, position))
                .collect()
        };
        let bus = (0..2).map(samples_of).collect();
        self.master()?.process(block.slipped(slip), bus, Vec::new())
    }

    /// The blocks that play a range.
    pub fn blocks(&self, range: Range<i64>) -> impl Iterator<Item = Block> + use<> {
        let len = self.block;
        let end = range.end;
        range.step_by(len).map(move |start| {
            let left = (end - start) as usize;
            Block::playing(start, len.min(left))
        })
    }

    /// Plays a range, and gives the Master's 16 outputs.
    pub fn play(&mut self, range: Range<i64>) -> Result<Vec<Vec<f32>>> {
        let mut heard = vec![Vec::new(); MASTER_CHANNELS];
        for block in self.blocks(range) {
            for (channel, samples) in heard.iter_mut().zip(self.run(block)?) {
                channel.extend(samples);
            }
        }
        Ok(heard)
    }

    /// Waits for the report beside a master in the project's folder.
    pub fn report(&self, name: &str) -> Result<serde_json::Value> {
        const PATIENCE: Duration = Duration::from_secs(300);
        let path = self.path(&format!("{name}.report.json"));
        let started = Instant::now();
        while !path.exists() {
            if started.elapsed() > PATIENCE {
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
