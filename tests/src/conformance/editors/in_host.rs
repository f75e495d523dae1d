//! What passes between an editor and its host, besides automation.

use anyhow::{Context, Result, bail, ensure};
use soffit_host::{Api, Kind, Plugin, Studio, Window};

use super::{BLOCK, POLL_INTERVAL, run_idle_block};
use crate::conformance::Suite;

/// Ten seconds of waiting.
const MOST_POLLS: usize = 500;
/// The resolution of a desktop that does not scale.
const UNSCALED_DPI: u32 = 96;

/// Places in the Panner, in points.
const NAME: [u32; 2] = [150, 31];
const EMPTY_SPACE: [u32; 2] = [600, 31];
const INPUT: [u32; 2] = [1000, 451];
const STEREO_PAIR: [u32; 2] = [1000, 561];

/// A Panner that is running, in a process of its own, with its editor open. Fields are dropped in order.
struct OpenPanner {
    plugin: Plugin,
    window: Window,
    size: [u32; 2],
    /// The pixels in a point.
    scale: u32,
    _studio: Studio,
}

impl OpenPanner {
    fn new(suite: &Suite, api: Api, host_scale: u32, desktop_scale: u32) -> Result<Self> {
        let mut studio = Studio::new(&suite.product, BLOCK)?;
        let window = Window::new()?;
        window.set_dpi(UNSCALED_DPI * desktop_scale)?;
        studio.api = api;
        studio.sandboxed = true;
        let mut plugin = studio.load(Kind::Panner, None)?;
        plugin.activate(48_000, BLOCK)?;
        plugin.set_scale(host_scale.into())?;
        let size = plugin.open(window.id())?;
        window.act("sleep 2")?;
        Ok(Self {
            plugin,
            window,
            size,
            scale: host_scale.max(desktop_scale),
            _studio: studio,
        })
    }

    fn click(&self, place: [u32; 2]) -> Result<()> {
        let [x, y] = place.map(|points| points * self.scale);
        self.window
            .act(&format!("mousemove {x} {y} sleep 0.3 click 1 sleep 0.7"))
    }

    /// Runs the host until something has happened.
    fn wait_for(
        &mut self,
        what: &str,
        has_happened: impl Fn(&mut Self) -> Result<bool>,
    ) -> Result<()> {
        for _ in 0..MOST_POLLS {
            run_idle_block(&mut self.plugin)?;
            if has_happened(self)? {
                return Ok(());
            }
            std::thread::sleep(POLL_INTERVAL);
        }
        bail!("waited in vain for {what}")
    }

    fn choose_pair(&mut self) -> Result<()> {
        self.click(INPUT)?;
        self.click(STEREO_PAIR)?;
        let pair = self.plugin.parse("Input", "Stereo pair")?;
        self.wait_for("Input to change", |panner| {
            Ok(panner.plugin.get("Input")? == pair)
        })
    }
}

pub fn controls(suite: &Suite, api: Api) -> Result<String> {
    let mut panner = OpenPanner::new(suite, api, 1, 1)?;
    ensure!(
        panner.plugin.asked()?.saves == 0,
        "opening the editor marked the project as changed"
    );
    panner.click(NAME)?;
    panner.window.act("key a space b Return")?;
    panner.wait_for("the project to be marked as changed", |panner| {
        Ok(panner.plugin.asked()?.saves > 0)
    })?;
    ensure!(
        panner.plugin.save()?.contains("a b"),
        "the name was not saved"
    );
    ensure!(
        panner.window.take_space_presses()? == 0,
        "a space in the name reached the host"
    );

    panner.choose_pair()?;
    panner.click(EMPTY_SPACE)?;
    panner.window.act("key space sleep 1")?;
    let presses = panner.window.take_space_presses()?;
    ensure!(presses == 1, "Space reached the host {presses} times");
    panner.plugin.close()?;
    Ok(String::new())
}

pub fn scaling(suite: &Suite, api: Api) -> Result<String> {
    let mut unscaled_size = None;
    for (host_scale, desktop_scale) in [(1, 1), (2, 1), (1, 2), (2, 2)] {
        let case = format!(
            "with a scale of {host_scale} from the host and {desktop_scale} from the desktop"
        );
        let mut panner = OpenPanner::new(suite, api, host_scale, desktop_scale)?;
        let wanted = unscaled_size
            .get_or_insert(panner.size)
            .map(|points| points * panner.scale);
        ensure!(
            panner.size == wanted,
            "{case}, its size is {:?}, not {wanted:?}",
            panner.size
        );
        // The control is where it should be only if the picture is scaled too.
        panner.choose_pair().context(case)?;
        panner.plugin.close()?;
    }
    Ok(String::new())
}
