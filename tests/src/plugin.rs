//! A loaded plugin, in this process or in a sandbox process of its own.

use std::net::UdpSocket;

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::protocol::{
    Environment, Instance, Reply, Request, STATE_LENGTH_BYTES, instantiate, with_length,
};
use crate::sandbox::Sandbox;
use crate::{Api, Asked, Block, ListedParam, OffOutputs, Point, Product, Usage};

/// The channels of all the Master's outputs, which are stereo pairs.
pub(crate) const MASTER_CHANNELS: usize = 16;

/// Which plugin.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    /// The source of one object, or of a pair.
    Panner,
    /// The source of a bed.
    Bed,
    /// The plugin that monitors and exports what the sources send.
    Master,
    /// The source of an array of objects.
    Array,
}

impl Kind {
    /// The name of its bundles.
    pub fn name(self) -> String {
        format!("Soffit {self:?}")
    }

    /// Its input channels.
    pub fn inputs(self) -> usize {
        self.outputs()[0]
    }

    /// The channels of each of its output buses.
    pub(crate) fn outputs(self) -> &'static [usize] {
        match self {
            Self::Panner => &[2],
            Self::Bed => &[10],
            Self::Master => &[2; MASTER_CHANNELS / 2],
            Self::Array => &[16],
        }
    }
}

/// Where a plugin runs.
enum Place {
    Here(Box<dyn Instance>),
    Sandbox(Sandbox),
}

/// One instance of a built bundle.
pub struct Plugin {
    /// Which plugin it is.
    pub kind: Kind,
    place: Place,
    last_block_seconds: f64,
}

impl Plugin {
    pub(crate) fn new(
        product: &Product,
        kind: Kind,
        api: Api,
        sandboxed: bool,
        environment: &Environment,
    ) -> Result<Self> {
        let place = if sandboxed {
            Place::Sandbox(Sandbox::start(product, kind, api, environment)?)
        } else {
            Place::Here(instantiate(&product.bundles, kind, api, environment)?)
        };
        Ok(Self {
            kind,
            place,
            last_block_seconds: 0.0,
        })
    }

    /// An instance in a process of its own, on a link. Any thread can make one.
    pub fn sandboxed(product: &Product, kind: Kind, link: &str) -> Result<Self> {
        // A Master must not follow the room of whoever runs the tests.
        let no_room = product.bundles.join("room.toml").display().to_string();
        let environment =
            Environment::from([("SOFFIT_LINK", link.to_owned()), ("SOFFIT_ROOM", no_room)]);
        Self::new(product, kind, Api::Clap, true, &environment)
    }

    fn ask(&mut self, request: Request) -> Result<Reply> {
        match &mut self.place {
            Place::Here(instance) => instance.handle(request),
            Place::Sandbox(sandbox) => sandbox.ask(&request),
        }
    }

    /// Makes a request that has no answer.
    fn order(&mut self, request: Request) -> Result<()> {
        self.ask(request)?;
        Ok(())
    }

    /// Activates it for a sample rate and a longest block, and starts processing.
    pub fn activate(&mut self, sample_rate: u32, max_block: usize) -> Result<()> {
        self.order(Request::Activate {
            sample_rate,
            max_block,
        })
    }

    /// Stops processing and deactivates it.
    pub fn deactivate(&mut self) -> Result<()> {
        self.order(Request::Deactivate)
    }

    /// Stops processing, resets it and starts again.
    pub fn restart(&mut self) -> Result<()> {
        self.order(Request::Restart)
    }

    /// Gives it one channel in and one out. Do this before activating it.
    pub fn use_mono_bus(&mut self) -> Result<()> {
        self.order(Request::UseMonoBus)
    }

    /// Passes all its outputs but the first in this way from now on. They are heard as silence.
    pub fn turn_off_outputs(&mut self, how: OffOutputs) -> Result<()> {
        self.order(Request::TurnOffOutputs(how))
    }

    /// Says that a render begins or ends. If the plugin then asks for a restart, it gets one after its
    /// next block, as Reaper is reported to give it.
    pub fn set_offline(&mut self, is_offline: bool) -> Result<()> {
        self.order(Request::SetOffline(is_offline))
    }

    /// Whether it says that its tail has no end, which keeps a host from suspending it.
    pub fn has_endless_tail(&mut self) -> Result<bool> {
        Ok(self.ask(Request::Tail)?.value >= f64::from(i32::MAX))
    }

    /// Its parameters, in the order of the host's list.
    pub fn params(&mut self) -> Result<Vec<ListedParam>> {
        Ok(self.ask(Request::Params)?.params)
    }

    /// What it has asked of the host since it was made.
    pub fn asked(&mut self) -> Result<Asked> {
        Ok(self.ask(Request::Asked)?.asked)
    }

    /// Processes one block. Inputs that are left out are silent.
    pub fn process(
        &mut self,
        block: Block,
        inputs: Vec<Vec<f32>>,
        points: Vec<Point>,
    ) -> Result<Vec<Vec<f32>>> {
        let reply = self.ask(Request::Process {
            block,
            inputs,
            points,
        })?;
        self.last_block_seconds = reply.seconds;
        Ok(reply.audio)
    }

    /// The seconds that it spent in its last block.
    pub fn busy(&self) -> f64 {
        self.last_block_seconds
    }

    /// The CLAP value for some text, as a user would type it into the host.
    pub fn parse(&mut self, param: &str, text: &str) -> Result<f64> {
        let request = Request::Parse {
            param: param.into(),
            text: text.into(),
        };
        Ok(self.ask(request)?.value)
    }

    /// Sets a parameter to some text, as a user would type it into the host.
    pub fn set(&mut self, param: &str, text: &str) -> Result<&mut Self> {
        let value = self.parse(param, text)?;
        self.order(Request::Set {
            param: param.into(),
            value,
        })?;
        Ok(self)
    }

    /// A parameter's CLAP value.
    pub fn get(&mut self, param: &str) -> Result<f64> {
        let param = param.to_owned();
        Ok(self.ask(Request::Get { param })?.value)
    }

    /// Its saved state, without the length that the framework puts before it.
    pub fn save(&mut self) -> Result<String> {
        let mut state = self.ask(Request::Save)?.state;
        Ok(String::from_utf8(state.split_off(STATE_LENGTH_BYTES))?)
    }

    /// Restores what [`Plugin::save`] gave.
    pub fn load(&mut self, state: &str) -> Result<()> {
        let state = with_length(state.as_bytes());
        self.order(Request::Load { state })
    }

    /// Changes the part of its state that is not parameters, as its editor would.
    pub fn amend(&mut self, change: impl FnOnce(&mut Value)) -> Result<()> {
        let mut state: Value = serde_json::from_str(&self.save()?)?;
        let field = &mut state["fields"]["soffit"];
        // The framework keeps these settings as JSON inside a string.
        let text = field.as_str().context("the state has no settings")?;
        let mut settings = serde_json::from_str(text)?;
        change(&mut settings);
        *field = settings.to_string().into();
        self.load(&state.to_string())
    }

    /// Turns on a Master's OSC, and gives the free loopback ports that it listens on and sends to.
    pub fn speak_osc(&mut self) -> Result<[u16; 2]> {
        // Both are bound at once, so that the system finds two different ports.
        let listen_socket = UdpSocket::bind("127.0.0.1:0")?;
        let send_socket = UdpSocket::bind("127.0.0.1:0")?;
        let listen = listen_socket.local_addr()?;
        let send = send_socket.local_addr()?;
        drop(listen_socket);
        drop(send_socket);
        let osc = json!({ "on": true, "listen": listen, "send": send });
        self.amend(|state| state["osc"] = osc)?;
        Ok([listen.port(), send.port()])
    }

    /// Sets the screen's scale, for editors that are opened from now on.
    pub fn set_scale(&mut self, scale: f64) -> Result<()> {
        self.order(Request::SetScale(scale))
    }

    /// What its sandbox process has used, on Linux.
    pub fn usage(&self) -> Result<Usage> {
        let Place::Sandbox(sandbox) = &self.place else {
            bail!("the plugin is not in a sandbox")
        };
        sandbox.usage()
    }

    /// Its CLAP id, or the letters of its VST3 class.
    pub fn id(&mut self) -> Result<String> {
        Ok(self.ask(Request::Id)?.lines.concat())
    }

    /// Names its track.
    pub fn rename(&mut self, name: &str) -> Result<()> {
        self.order(Request::Rename { track: name.into() })
    }

    /// The automation that it has written since the last call, as `begin X`, `set X` and `end X`.
    pub fn told(&mut self) -> Result<Vec<String>> {
        Ok(self.ask(Request::Told)?.lines)
    }

    /// Opens its editor in an X11 window, and gives its size.
    pub fn open(&mut self, window: u32) -> Result<[u32; 2]> {
        Ok(self.ask(Request::Open { parent: window })?.size)
    }

    /// Resizes its editor as near to this as it allows.
    pub fn resize(&mut self, size: [u32; 2]) -> Result<[u32; 2]> {
        Ok(self.ask(Request::Resize(size))?.size)
    }

    /// Closes its editor.
    pub fn close(&mut self) -> Result<()> {
        self.order(Request::Close)
    }

    /// Kills its sandbox process.
    pub fn kill(&mut self) -> Result<()> {
        let Place::Sandbox(sandbox) = &mut self.place else {
            bail!("the plugin is not in a sandbox")
        };
        sandbox.kill()
    }
}
