//! A CLAP editor in an X11 window.

use std::thread::sleep;
use std::time::Duration;

use anyhow::{Context, Result};
use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};

use super::ClapInstance;

/// Real hosts take their time between the steps of opening an editor.
const PAUSE: Duration = Duration::from_millis(50);

impl ClapInstance {
    /// Gives the size at which it opened.
    pub(super) fn open_editor(&mut self, parent: u32) -> Result<[u32; 2]> {
        let gui = self.extension::<PluginGui>()?;
        let handle = self.instance.plugin_handle();
        let configuration = GuiConfiguration {
            api_type: GuiApiType::X11,
            is_floating: false,
        };
        gui.create(&handle, configuration)?;
        sleep(PAUSE);
        // Real hosts set the size before there is a parent.
        gui.set_scale(&handle, self.scale)?;
        let wanted = gui.get_size(&handle).context("the editor has no size")?;
        gui.set_size(&handle, wanted)?;
        sleep(PAUSE);
        // SAFETY: the caller keeps its window until it has asked for `Close`.
        unsafe { gui.set_parent(&handle, Window::from_x11_handle(parent.into())) }?;
        sleep(PAUSE);
        gui.show(&handle)?;
        let size = gui.get_size(&handle).context("the editor has no size")?;
        Ok([size.width, size.height])
    }

    /// Gives the nearest size that it allows.
    pub(super) fn resize_editor(&mut self, [width, height]: [u32; 2]) -> Result<[u32; 2]> {
        let gui = self.extension::<PluginGui>()?;
        let handle = self.instance.plugin_handle();
        let size = gui
            .adjust_size(&handle, GuiSize { width, height })
            .context("the editor cannot be resized")?;
        gui.set_size(&handle, size)?;
        Ok([size.width, size.height])
    }

    pub(super) fn close_editor(&mut self) -> Result<()> {
        let gui = self.extension::<PluginGui>()?;
        gui.destroy(&self.instance.plugin_handle());
        Ok(())
    }
}
