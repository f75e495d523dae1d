//! A loaded plugin, in this process or in a sandbox process of its own.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use anyhow::{Context, Result, anyhow};
use serde::{Deserialize, Serialize};

use crate::protocol::{Instance, Reply, Request, instantiate};
use crate::{Api, Asked, ListedParam, OffOutputs, Product};

/// Which plugin.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Kind {
    Panner,
    Bed,
    Master,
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

    pub(crate) fn outputs(self) -> &'static [usize] {
        match self {
            Self::Panner => &[2],
            Self::Bed => &[10],
            Self::Master => &[2; 8],
            Self::Array => &[16],
        }
    }
}

/// What the host says of one block.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Block {
    /// Its samples.
    pub len: usize,
    /// Its first sample on the timeline; `None` sends no transport at all.
    pub position: Option<i64>,
    /// Whether the transport plays.
    pub playing: bool,
    /// The tempo, if the host sends one.
    pub tempo: Option<f64>,
    /// A transport event at this offset, which gives this position.
    pub event: Option<(usize, i64)>,
    /// The host's loop.
    pub looping: Option<[i64; 2]>,
}

impl Block {
    /// A block of plain playback.
    pub fn playing(position: i64, len: usize) -> Self {
        Self {
            len,
            position: Some(position),
            playing: true,
            tempo: Some(120.0),
            event: None,
            looping: None,
        }
    }

    /// A block with the transport stopped.
    pub fn stopped(position: i64, len: usize) -> Self {
        Self {
            playing: false,
            ..Self::playing(position, len)
        }
    }

    /// The same block, from a host whose position is off by some samples.
    pub fn slipped(self, samples: i64) -> Self {
        Self {
            position: self.position.map(|position| position + samples),
            event: self
                .event
                .map(|(offset, position)| (offset, position + samples)),
            ..self
        }
    }
}

/// An automation point.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    /// Its sample: on the timeline in a [`Track`](crate::Track), within the block for a [`Plugin`].
    pub at: i64,
    /// The parameter's name.
    pub param: String,
    /// Its value as CLAP has it: 0 to 1, or the index of a choice.
    pub value: f64,
}

/// What a process has used.
#[derive(Debug, Clone, Copy)]
pub struct Usage {
    /// Resident memory.
    pub megabytes: f64,
    /// CPU time.
    pub seconds: f64,
    /// Open files and sockets.
    pub files: usize,
}

enum Place {
    Here(Box<dyn Instance>),
    Sandbox(Child, BufReader<ChildStdout>),
}

/// One instance of a built bundle.
pub struct Plugin {
    /// Which plugin it is.
    pub kind: Kind,
    place: Place,
    busy: f64,
}

/// The sandbox's side: one request on each line of standard input, one reply on each of standard output.
pub fn serve(bundles: &Path, kind: &str) -> Result<()> {
    serve_as(bundles, kind, Api::Clap)
}

/// As [`serve`], with either of the plugin's bundles.
pub fn serve_as(bundles: &Path, kind: &str, api: Api) -> Result<()> {
    let mut instance = instantiate(bundles, serde_json::from_value(kind.into())?, api, &[])?;
    for line in std::io::stdin().lines() {
        let reply = instance
            .handle(serde_json::from_str(&line?)?)
            .map_err(|error| format!("{error:#}"));
        println!("{}", serde_json::to_string(&reply)?);
    }
    Ok(())
}

impl Plugin {
    pub(crate) fn new(
        product: &Product,
        kind: Kind,
        api: Api,
        sandboxed: bool,
        environment: &[(String, String)],
    ) -> Result<Self> {
        if !sandboxed {
            let instance = instantiate(&product.bundles, kind, api, environment)?;
            return Ok(Self {
                kind,
                place: Place::Here(instance),
                busy: 0.0,
            });
        }
        let limit = product.file_limit.map(|bytes| {
            format!(
                "trap '' XFSZ; ulimit -f {}; exec \"$0\" \"$@\"",
                bytes / 512
            )
        });
        let program = product.programs.join("soffit-host");
        let mut command = Command::new(if limit.is_some() {
            Path::new("sh")
        } else {
            &program
        });
        limit
            .iter()
            .for_each(|script| _ = command.args(["-c", script]).arg(&program));
        command
            .arg(&product.bundles)
            .args(["serve", &format!("{kind:?}")])
            .envs(environment.iter().cloned());
        if api == Api::Vst3 {
            command.arg("--vst3");
        }
        // glibc otherwise keeps freed memory in each thread's arena, which would look like a leak.
        command
            .env("MALLOC_ARENA_MAX", "1")
            .env("MALLOC_MMAP_THRESHOLD_", "65536");
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .context("cannot start a sandbox")?;
        let replies = BufReader::new(child.stdout.take().context("the sandbox has no output")?);
        let mut plugin = Self {
            kind,
            place: Place::Sandbox(child, replies),
            busy: 0.0,
        };
        plugin.ask(Request::Told)?;
        Ok(plugin)
    }

    /// An instance in a process of its own, on a link. Any thread can make one.
    pub fn sandboxed(product: &Product, kind: Kind, link: &str) -> Result<Self> {
        Self::new(
            product,
            kind,
            Api::Clap,
            true,
            &[("SOFFIT_LINK".into(), link.into())],
        )
    }

    fn ask(&mut self, request: Request) -> Result<Reply> {
        match &mut self.place {
            Place::Here(instance) => instance.handle(request),
            Place::Sandbox(child, replies) => {
                let mut line = serde_json::to_string(&request)? + "\n";
                child
                    .stdin
                    .as_mut()
                    .context("the sandbox was killed")?
                    .write_all(line.as_bytes())?;
                line.clear();
                replies.read_line(&mut line)?;
                let reply: Result<Reply, String> =
                    serde_json::from_str(&line).context("the sandbox died")?;
                reply.map_err(|error| anyhow!(error))
            }
        }
    }

    /// Activates it for a sample rate and a longest block, and starts processing.
    pub fn activate(&mut self, sample_rate: u32, max_block: usize) -> Result<()> {
        self.ask(Request::Activate(sample_rate, max_block))
            .map(drop)
    }

    /// Stops processing and deactivates it.
    pub fn deactivate(&mut self) -> Result<()> {
        self.ask(Request::Deactivate).map(drop)
    }

    /// Stops processing, resets it and starts again.
    pub fn restart(&mut self) -> Result<()> {
        self.ask(Request::Restart).map(drop)
    }

    /// Gives it one channel in and one out. Do this before activating it.
    pub fn use_mono_bus(&mut self) -> Result<()> {
        self.ask(Request::MonoBus).map(drop)
    }

    /// Passes all its outputs but the first in this way from now on. They are heard as silence.
    pub fn turn_off_outputs(&mut self, how: OffOutputs) -> Result<()> {
        self.ask(Request::TurnOff(how)).map(drop)
    }

    /// Says that a render begins or ends. If the plugin then asks for a restart, it gets one after its
    /// next block, as Reaper is reported to give it.
    pub fn set_offline(&mut self, is_offline: bool) -> Result<()> {
        self.ask(Request::Offline(is_offline)).map(drop)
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
        let reply = self.ask(Request::Process(block, inputs, points))?;
        self.busy = reply.value;
        Ok(reply.audio)
    }

    /// The seconds that it spent in its last block.
    pub fn busy(&self) -> f64 {
        self.busy
    }

    /// The CLAP value for some text, as a user would type it into the host.
    pub fn parse(&mut self, param: &str, text: &str) -> Result<f64> {
        Ok(self.ask(Request::Type(param.into(), text.into()))?.value)
    }

    /// Sets a parameter to some text, as a user would type it into the host.
    pub fn set(&mut self, param: &str, text: &str) -> Result<&mut Self> {
        let value = self.parse(param, text)?;
        self.ask(Request::Set(param.into(), value))?;
        Ok(self)
    }

    /// A parameter's CLAP value.
    pub fn get(&mut self, param: &str) -> Result<f64> {
        Ok(self.ask(Request::Get(param.into()))?.value)
    }

    /// Its saved state, without the length that the framework puts before it.
    pub fn save(&mut self) -> Result<String> {
        Ok(String::from_utf8(
            self.ask(Request::Save)?.bytes.split_off(8),
        )?)
    }

    /// Restores what [`Plugin::save`] gave.
    pub fn load(&mut self, state: &str) -> Result<()> {
        self.ask(Request::Load(
            [&(state.len() as u64).to_le_bytes(), state.as_bytes()].concat(),
        ))
        .map(drop)
    }

    /// Changes the part of its state that is not parameters, as its editor would.
    pub fn amend(&mut self, change: impl FnOnce(&mut serde_json::Value)) -> Result<()> {
        let mut state: serde_json::Value = serde_json::from_str(&self.save()?)?;
        let field = &mut state["fields"]["soffit"];
        let mut own = serde_json::from_str(field.as_str().context("the state has no settings")?)?;
        change(&mut own);
        *field = own.to_string().into();
        self.load(&state.to_string())
    }

    /// Turns on a Master's OSC, and gives the free loopback ports that it listens on and sends to.
    pub fn speak_osc(&mut self) -> Result<[u16; 2]> {
        let bind = || std::net::UdpSocket::bind("127.0.0.1:0");
        let sockets = [bind()?, bind()?];
        let (listen, send) = (sockets[0].local_addr()?, sockets[1].local_addr()?);
        drop(sockets);
        self.amend(|state| {
            state["osc"] = serde_json::json!({ "on": true, "listen": listen, "send": send })
        })?;
        Ok([listen.port(), send.port()])
    }

    /// Sets the screen's scale, for editors that are opened from now on.
    pub fn set_scale(&mut self, scale: f64) -> Result<()> {
        self.ask(Request::Scale(scale)).map(drop)
    }

    /// What its sandbox process has used, on Linux.
    pub fn usage(&self) -> Result<Usage> {
        let Place::Sandbox(child, _) = &self.place else {
            anyhow::bail!("the plugin is not in a sandbox")
        };
        let process = Path::new("/proc").join(child.id().to_string());
        let stat = std::fs::read_to_string(process.join("stat"))?;
        let field = |number: usize| {
            stat.split(' ')
                .nth(number - 1)
                .unwrap_or_default()
                .parse::<f64>()
        };
        let files = std::fs::read_dir(process.join("fd"))?.count();
        Ok(Usage {
            megabytes: field(24)? * 4096e-6,
            seconds: (field(14)? + field(15)?) / 100.0,
            files,
        })
    }

    /// Its CLAP id, or the letters of its VST3 class.
    pub fn id(&mut self) -> Result<String> {
        Ok(self.ask(Request::Id)?.lines.concat())
    }

    /// Names its track.
    pub fn rename(&mut self, name: &str) -> Result<()> {
        self.ask(Request::Rename(name.into())).map(drop)
    }

    /// The automation that it has written since the last call, as `begin X`, `set X` and `end X`.
    pub fn told(&mut self) -> Result<Vec<String>> {
        Ok(self.ask(Request::Told)?.lines)
    }

    /// Opens its editor in an X11 window, and gives its size.
    pub fn open(&mut self, window: u32) -> Result<[u32; 2]> {
        Ok(self.ask(Request::Open(window))?.size)
    }

    /// Resizes its editor as near to this as it allows.
    pub fn resize(&mut self, size: [u32; 2]) -> Result<[u32; 2]> {
        Ok(self.ask(Request::Resize(size))?.size)
    }

    /// Closes its editor.
    pub fn close(&mut self) -> Result<()> {
        self.ask(Request::Close).map(drop)
    }

    /// Kills its sandbox process.
    pub fn kill(&mut self) -> Result<()> {
        let Place::Sandbox(child, _) = &mut self.place else {
            anyhow::bail!("the plugin is not in a sandbox")
        };
        child.kill()?;
        child.wait()?;
        Ok(())
    }
}

impl Drop for Plugin {
    fn drop(&mut self) {
        if let Place::Sandbox(child, _) = &mut self.place {
            // This closes its input, which ends it.
            let _ = child.wait();
        }
    }
}
