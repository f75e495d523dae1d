//! One CLAP instance in this process, through clack.
#![allow(unsafe_code)]

mod editor;
mod handlers;
mod params;
mod processing;

use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result};
use clack_extensions::state::PluginState;
use clack_extensions::track_info::PluginTrackInfo;
use clack_host::extensions::{Extension, PluginExtensionSide};
use clack_host::prelude::*;
use clack_host::process::StartedPluginAudioProcessor;
use handlers::{Handlers, Main, Shared};
use params::Param;

use crate::buses::Buses;
use crate::protocol::{Instance, Reply, Request};
use crate::{Asked, Kind};

pub(crate) struct ClapInstance {
    /// There is one while the plugin is active.
    processor: Option<StartedPluginAudioProcessor<Handlers>>,
    instance: PluginInstance<Handlers>,
    clap_id: String,
    params: Vec<Param>,
    sample_rate: f64,
    max_block: usize,
    /// The screen's scale, for the next editor.
    scale: f64,
    buses: Buses,
    restarts_granted: usize,
    /// What the plugin has told the host of its parameters.
    told: Vec<String>,
}

impl ClapInstance {
    pub fn new(bundles: &Path, kind: Kind) -> Result<Self> {
        let path = bundles.join(format!("{}.clap", kind.name()));
        // SAFETY: the library is one of this project's own bundles.
        let entry = unsafe { PluginEntry::load(&path) };
        let entry = entry.with_context(|| format!("cannot load {}", path.display()))?;
        let factory = entry
            .get_plugin_factory()
            .context("the bundle has no plugins")?;
        let id = factory
            .plugin_descriptors()
            .next()
            .and_then(|first| first.id())
            .context("the plugin has no id")?;
        let host = HostInfo::new("Soffit host", "Soffit", "", env!("CARGO_PKG_VERSION"))?;
        let main = |_: &Shared| Main::default();
        let mut instance =
            PluginInstance::<Handlers>::new(|_| Shared::default(), main, &entry, id, &host)?;
        let params = params::names_and_ids(&mut instance)?;
        Ok(Self {
            processor: None,
            instance,
            clap_id: id.to_string_lossy().into_owned(),
            params,
            sample_rate: 0.0,
            max_block: 0,
            scale: 1.0,
            buses: Buses::new(kind),
            restarts_granted: 0,
            told: Vec::new(),
        })
    }

    fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(&mut self) -> Result<E> {
        self.instance
            .plugin_handle()
            .get_extension()
            .context("the plugin lacks an extension")
    }

    fn asked(&self) -> Asked {
        Asked {
            restarts: self
                .instance
                .access_shared_handler(|shared| shared.restarts_asked.load(Relaxed)),
            saves: self.instance.access_handler(|main| main.saves_asked.get()),
        }
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        let extension = self.extension::<PluginState>()?;
        let mut state = Vec::new();
        extension.save(&self.instance.plugin_handle(), &mut state)?;
        Ok(state)
    }

    fn load(&mut self, mut state: &[u8]) -> Result<()> {
        let extension = self.extension::<PluginState>()?;
        extension.load(&self.instance.plugin_handle(), &mut state)?;
        Ok(())
    }

    fn rename_track(&mut self, name: String) -> Result<()> {
        self.instance
            .access_handler(|main| main.track.set(name.leak()));
        let extension = self.extension::<PluginTrackInfo>()?;
        extension.changed(&self.instance.plugin_handle());
        Ok(())
    }

    /// This host has no event loop, so the plugin gets its callback before the next request.
    fn grant_callback(&mut self) {
        let is_wanted = self
            .instance
            .access_shared_handler(|shared| shared.wants_callback.swap(false, Relaxed));
        if is_wanted {
            self.instance.call_on_main_thread_callback();
        }
    }
}

impl Instance for ClapInstance {
    fn handle(&mut self, request: Request) -> Result<Reply> {
        self.grant_callback();
        let mut reply = Reply::default();
        match request {
            Request::Activate {
                sample_rate,
                max_block,
            } => {
                self.sample_rate = sample_rate.into();
                self.max_block = max_block;
                self.activate()?;
            }
            Request::Deactivate => self.deactivate(),
            Request::Restart => self.reset()?,
            Request::Process {
                block,
                inputs,
                points,
            } => {
                reply.seconds = self.process(block, inputs, &points)?;
                reply.audio = self.buses.heard(0..block.len);
                self.grant_restart()?;
            }
            Request::Parse { param, text } => reply.value = self.parse(&param, &text)?,
            Request::Set { param, value } => self.set(&param, value)?,
            Request::Get { param } => reply.value = self.get(&param)?,
            Request::Save => reply.state = self.save()?,
            Request::Load { state } => self.load(&state)?,
            Request::Rename { track } => self.rename_track(track)?,
            Request::Told => reply.lines = std::mem::take(&mut self.told),
            Request::Id => reply.lines = vec![self.clap_id.clone()],
            Request::SetScale(scale) => self.scale = scale,
            Request::Open { parent } => reply.size = self.open_editor(parent)?,
            Request::Resize(size) => reply.size = self.resize_editor(size)?,
            Request::Close => self.close_editor()?,
            Request::UseMonoBus => self.use_mono_bus()?,
            Request::TurnOffOutputs(how) => self.buses.off_outputs = Some(how),
            Request::SetOffline(is_offline) => self.set_offline(is_offline)?,
            Request::Tail => reply.value = self.tail()?.into(),
            Request::Params => reply.params = self.list_params()?,
            Request::Asked => reply.asked = self.asked(),
        }
        Ok(reply)
    }
}

impl Drop for ClapInstance {
    fn drop(&mut self) {
        self.deactivate();
    }
}
