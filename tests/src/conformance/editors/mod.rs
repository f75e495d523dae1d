//! The real bundles' editors in an X server.

mod in_host;

use std::time::Duration;

use anyhow::{Result, ensure};
use soffit_host::{Api, Block, Kind, Plugin, Studio, Window};

use super::Suite;

const CYCLES: usize = 50;
/// The cycles in which caches and the allocator settle.
const WARM_UP: usize = 10;
/// The most that memory may grow by over the other cycles, in MB: under a tenth of one window's.
const GROWTH: f64 = 6.0;

pub fn run(suite: &mut Suite) -> Result<()> {
    for (kind, grip, param) in [
        (Kind::Panner, "200 300", "X"),
        (Kind::Bed, "170 166", "Gain"),
        (Kind::Array, "188 206", "Move right"),
        (Kind::Master, "200 630", "Monitor level"),
    ] {
        suite.check(
            &format!(
                "{} opens, resizes, drags and closes {CYCLES} times",
                kind.name()
            ),
            |suite| {
                let studio = Studio::new(&suite.product, 256)?;
                let window = Window::new()?;
                cycle(studio, &window, kind, grip, param)
            },
        );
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

/// `grip` is a place, at the smallest size, from which `param` is dragged.
fn cycle(
    mut studio: Studio,
    window: &Window,
    kind: Kind,
    grip: &str,
    param: &str,
) -> Result<String> {
    // With a Master there, a source shows no warning that would move its controls.
    studio.add_master(None)?;
    studio.sandboxed = true;
    let mut plugin = studio.load(kind, None)?;
    plugin.activate(48_000, 256)?;
    let (mut settled, mut size) = (plugin.usage()?, [0; 2]);
    for cycle in 0..CYCLES {
        let opened = plugin.open(window.id())?;
        ensure!(
            cycle == 0 || opened == size,
            "it opened at {opened:?}, after closing at {size:?}"
        );
        plugin.resize([1, 1])?;
        drag(
            &mut plugin,
            window,
            grip,
            param,
            if cycle % 2 == 0 { -20 } else { 20 },
        )?;
        size = plugin.resize([1300 + cycle as u32 % 2 * 20, 800])?;
        window.act("sleep 0.1")?;
        plugin.close()?;
        if cycle + 1 == WARM_UP {
            settled = at_rest(&plugin)?;
        }
    }
    let last = at_rest(&plugin)?;
    let growth = last.megabytes - settled.megabytes;
    ensure!(
        growth < GROWTH && last.files <= settled.files,
        "it grew from {settled:?} to {last:?}"
    );

    let mut reopened = studio.load(kind, None)?;
    reopened.load(&plugin.save()?)?;
    ensure!(
        reopened.open(window.id())? == size,
        "its size was not saved"
    );
    window.act("mousemove 2500 1600 sleep 2")?;
    let before = reopened.usage()?.seconds;
    std::thread::sleep(Duration::from_secs(2));
    let idle = (reopened.usage()?.seconds - before) / 2.0 * 100.0;
    reopened.close()?;
    Ok(format!(
        "memory {growth:+.1} MB over the last {}; idle, {idle:.1} % of a core",
        CYCLES - WARM_UP
    ))
}

/// A window's thread goes on for a moment after it is closed.
fn at_rest(plugin: &Plugin) -> Result<soffit_host::Usage> {
    std::thread::sleep(Duration::from_secs(1));
    plugin.usage()
}

/// Drags until the host is told of it, since a window that has just opened may miss the first try.
fn drag(plugin: &mut Plugin, window: &Window, grip: &str, param: &str, by: i32) -> Result<()> {
    let (mut told, ended) = (Vec::new(), format!("end {param}"));
    for _ in 0..20 {
        let step = format!("mousemove_relative -- {by} 0 sleep 0.06");
        window.act(&format!(
            "sleep 0.1 mousemove {grip} sleep 0.06 mousedown 1 sleep 0.06 {step} {step} mouseup 1"
        ))?;
        for _ in 0..20 {
            plugin.process(Block::stopped(0, 256), Vec::new(), Vec::new())?;
            told.extend(
                plugin
                    .told()?
                    .into_iter()
                    .filter(|line| line.ends_with(param)),
            );
            if told.contains(&ended) {
                told.dedup_by(|a, b| a == b && a.starts_with("set"));
                ensure!(
                    told == ["begin", "set", "end"].map(|verb| format!("{verb} {param}")),
                    "the host was told {told:?}"
                );
                return Ok(());
            }
            std::thread::sleep(Duration::from_millis(20));
        }
    }
    anyhow::bail!("dragging at {grip} told the host {told:?}")
}
