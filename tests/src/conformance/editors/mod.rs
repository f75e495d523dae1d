//! The real bundles' editors in an X server.

mod in_host;

use std::time::Duration;

use anyhow::{Result, bail, ensure};
use soffit_host::{Api, Block, Kind, Plugin, Studio, Usage, Window};

use super::Suite;

const BLOCK: usize = 256;
const POLL_INTERVAL: Duration = Duration::from_millis(20);
const CYCLES: usize = 50;
/// The cycles in which caches and the allocator settle.
const WARM_UP_CYCLES: usize = 10;
/// The most that memory may grow by over the other cycles, in MB: under a tenth of one window's.
const MOST_GROWTH: f64 = 6.0;

/// A control that can be dragged.
struct Control {
    kind: Kind,
    /// Where it is when the editor is at its smallest, as `xdotool` takes it.
    place: &'static str,
    /// The parameter that it moves.
    param: &'static str,
}

const CONTROLS: [Control; 4] = [
    Control {
        kind: Kind::Panner,
        place: "200 300",
        param: "X",
    },
    Control {
        kind: Kind::Bed,
        place: "170 166",
        param: "Gain",
    },
    Control {
        kind: Kind::Array,
        place: "188 206",
        param: "Move right",
    },
    Control {
        kind: Kind::Master,
        place: "200 630",
        param: "Monitor level",
    },
];

pub fn run(suite: &mut Suite) -> Result<()> {
    for control in &CONTROLS {
        let plugin_name = control.kind.name();
        let name = format!("{plugin_name} opens, resizes, drags and closes {CYCLES} times");
        suite.check(&name, |suite| {
            let studio = Studio::new(&suite.product, BLOCK)?;
            let window = Window::new()?;
            // The studio is moved, so that its plugins go before the X server does.
            open_repeatedly(studio, &window, control)
        });
    }
    for api in Api::ALL {
        suite.check(
            &format!("{api:?}: a fixed control, a name and Space reach the host"),
            |suite| in_host::controls(suite, api),
        );
        suite.check(
            &format!("{api:?}: the editor follows the host's scale, and the desktop's"),
            |suite| in_host::scaling(suite, api),
        );
    }
    Ok(())
}

/// A plugin tells its host of edits while it processes.
fn run_idle_block(plugin: &mut Plugin) -> Result<()> {
    plugin.process(Block::stopped(0, BLOCK), Vec::new(), Vec::new())?;
    Ok(())
}

fn open_repeatedly(mut studio: Studio, window: &Window, control: &Control) -> Result<String> {
    // With a Master there, a source shows no warning that would move its controls.
    studio.add_master(None)?;
    studio.sandboxed = true;
    let mut plugin = studio.load(control.kind, None)?;
    plugin.activate(48_000, BLOCK)?;
    let mut settled = plugin.usage()?;
    let mut size = [0; 2];
    for cycle in 0..CYCLES {
        let opened = plugin.open(window.id())?;
        ensure!(
            cycle == 0 || opened == size,
            "it opened at {opened:?}, after closing at {size:?}"
        );
        // Cycles take turns, so that the control stays in its range and each size is a new one.
        let is_even = cycle % 2 == 0;
        let distance = if is_even { -20 } else { 20 };
        let width = if is_even { 1300 } else { 1320 };
        plugin.resize([1, 1])?;
        drag(&mut plugin, window, control, distance)?;
        size = plugin.resize([width, 800])?;
        window.act("sleep 0.1")?;
        plugin.close()?;
        if cycle + 1 == WARM_UP_CYCLES {
            settled = usage_at_rest(&plugin)?;
        }
    }
    let last = usage_at_rest(&plugin)?;
    let growth = last.megabytes - settled.megabytes;
    ensure!(
        growth < MOST_GROWTH && last.files <= settled.files,
        "it grew from {settled:?} to {last:?}"
    );

    let mut reopened = studio.load(control.kind, None)?;
    reopened.load(&plugin.save()?)?;
    ensure!(
        reopened.open(window.id())? == size,
        "its size was not saved"
    );
    let idle = idle_percent(&reopened, window)?;
    reopened.close()?;
    Ok(format!(
        "memory {growth:+.1} MB over the last {}; idle, {idle:.1} % of a core",
        CYCLES - WARM_UP_CYCLES
    ))
}

/// The share of a core that an open editor takes while the pointer is elsewhere.
fn idle_percent(plugin: &Plugin, window: &Window) -> Result<f64> {
    const SPAN: Duration = Duration::from_secs(2);
    window.act("mousemove 2500 1600 sleep 2")?;
    let before = plugin.usage()?.seconds;
    std::thread::sleep(SPAN);
    let used = plugin.usage()?.seconds - before;
    Ok(used / SPAN.as_secs_f64() * 100.0)
}

/// A window's thread goes on for a moment after it is closed.
fn usage_at_rest(plugin: &Plugin) -> Result<Usage> {
    std::thread::sleep(Duration::from_secs(1));
    plugin.usage()
}

/// Drags until the host is told of it, since a window that has just opened may miss the first try.
fn drag(plugin: &mut Plugin, window: &Window, control: &Control, distance: i32) -> Result<()> {
    const TRIES: usize = 20;
    const POLLS_PER_TRY: usize = 20;
    let Control { place, param, .. } = control;
    let step = format!("mousemove_relative -- {distance} 0 sleep 0.06");
    let script = format!(
        "sleep 0.1 mousemove {place} sleep 0.06 mousedown 1 sleep 0.06 {step} {step} mouseup 1"
    );
    let whole_gesture = ["begin", "set", "end"].map(|verb| format!("{verb} {param}"));
    let gesture_end = format!("end {param}");
    let mut told = Vec::new();
    for _ in 0..TRIES {
        window.act(&script)?;
        for _ in 0..POLLS_PER_TRY {
            run_idle_block(plugin)?;
            let lines = plugin.told()?;
            told.extend(lines.into_iter().filter(|line| line.ends_with(param)));
            if told.contains(&gesture_end) {
                // A gesture may set any number of values.
                told.dedup_by(|line, previous| line == previous && line.starts_with("set"));
                ensure!(told == whole_gesture, "the host was told {told:?}");
                return Ok(());
            }
            std::thread::sleep(POLL_INTERVAL);
        }
    }
    bail!("dragging at {place} told the host {told:?}")
}
