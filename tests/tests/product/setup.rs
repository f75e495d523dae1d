//! Making a project and playing it.

use std::ops::Range;
use std::time::Duration;

use serde_json::Value;
use soffit_host::signal::mono;
use soffit_host::{Api, Block, Kind, Plugin, Product, Studio};

/// The file that most tests export.
pub const REEL: &str = "reel.iab";
/// Its name until the export has succeeded.
pub const PARTIAL_REEL: &str = "reel.iab.partial";
/// The lines of a preset for samples 0 to 12,000. At 24 fps and 48 kHz a frame has 2,000 samples.
pub const SIX_FRAMES: &str = "start = \"00:00:00:00\"\nend = \"00:00:00:06\"";
/// The lines of a preset for samples 0 to 48,000.
pub const ONE_SECOND: &str = "start = \"00:00:00:00\"\nend = \"00:00:01:00\"";

/// An empty project. This waits until the last one is dropped, so a test can have only one at a time.
pub fn new_studio(block_len: usize) -> Studio {
    Studio::new(Product::checked(), block_len).unwrap()
}

/// A preset for [`REEL`], with more lines.
pub fn preset(format: &str, more_lines: &str) -> String {
    format!("format = \"{format}\"\noutput = \"{REEL}\"\n{more_lines}\n")
}

/// An armed `cinema` export with more lines, and so many Panners, each with the noise of its index.
pub fn armed(tracks: u64, more_lines: &str) -> Studio {
    armed_as(Api::Clap, tracks, more_lines)
}

/// As [`armed`], from either kind of bundle.
pub fn armed_as(api: Api, tracks: u64, more_lines: &str) -> Studio {
    let mut studio = new_studio(500);
    studio.api = api;
    studio
        .add_master(Some(&preset("cinema", more_lines)))
        .unwrap();
    for seed in 0..tracks {
        let name = format!("Track {seed}");
        studio
            .add(Kind::Panner, &name, &[], mono(seed, 20))
            .unwrap();
    }
    studio
}

/// A plugin that has been given a saved state, and is not active yet.
pub fn restored(studio: &Studio, kind: Kind, state: &str) -> Plugin {
    let mut plugin = studio.load(kind, None).unwrap();
    plugin.load(state).unwrap();
    plugin
}

/// Soffit's part of a saved state, which the plugin framework keeps as JSON inside a string.
pub fn soffit_fields(state: &Value) -> Value {
    serde_json::from_str(state["fields"]["soffit"].as_str().unwrap()).unwrap()
}

/// Plays a range, and appends the Master's outputs to what has been heard.
pub fn play_on(studio: &mut Studio, range: Range<i64>, heard: &mut [Vec<f32>]) {
    let outputs = studio.play(range).unwrap();
    for (channel, output) in heard.iter_mut().zip(outputs) {
        channel.extend(output);
    }
}

/// Runs every track for one block, but not the Master.
pub fn run_tracks(studio: &mut Studio, block: Block) {
    for track in &mut studio.tracks {
        track.run(block).unwrap();
    }
}

/// Runs the Master alone on this stereo input, and gives its outputs.
pub fn run_master_on(studio: &mut Studio, block: Block, bus: Vec<Vec<f32>>) -> Vec<Vec<f32>> {
    studio
        .master()
        .unwrap()
        .process(block, bus, Vec::new())
        .unwrap()
}

/// Waits a minute at least for another thread or process.
#[track_caller]
pub fn wait_until(is_ready: impl Fn() -> bool) {
    for _ in 0..60_000 {
        if is_ready() {
            return;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    panic!("it never happened");
}

/// Waits until the export of the reel has written something.
#[track_caller]
pub fn wait_for_first_bytes(studio: &Studio) {
    wait_until(|| studio.path(PARTIAL_REEL).metadata().unwrap().len() > 0);
}
