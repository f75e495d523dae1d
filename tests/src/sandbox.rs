//! A plugin in a process of its own, as some hosts run them. Requests and replies are lines of JSON.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use anyhow::{Context, Result};

use crate::protocol::{Environment, Reply, Request, instantiate};
use crate::{Api, Kind, Product};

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

/// The sandbox's side: one request on each line of standard input, one reply on each of standard output.
pub fn serve(bundles: &Path, kind: &str) -> Result<()> {
    serve_as(bundles, kind, Api::Clap)
}

/// As [`serve`], with either of the plugin's bundles.
pub fn serve_as(bundles: &Path, kind: &str, api: Api) -> Result<()> {
    let kind = serde_json::from_value(kind.into())?;
    let mut instance = instantiate(bundles, kind, api, &Environment::new())?;
    for line in std::io::stdin().lines() {
        let request = serde_json::from_str(&line?)?;
        let reply = instance
            .handle(request)
            .map_err(|error| format!("{error:#}"));
        println!("{}", serde_json::to_string(&reply)?);
    }
    Ok(())
}

/// The host's side.
pub(crate) struct Sandbox {
    process: Child,
    replies: BufReader<ChildStdout>,
}

/// The command that runs `soffit-host`, under the product's limit on the size of files.
fn host_command(product: &Product) -> Command {
    /// The unit of `ulimit -f` in a POSIX shell.
    const BLOCK_BYTES: u64 = 512;
    let program = product.programs.join("soffit-host");
    let Some(bytes) = product.file_limit else {
        return Command::new(program);
    };
    let blocks = bytes / BLOCK_BYTES;
    // With the signal ignored, a write past the limit fails, as on a full disk.
    let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" \"$@\"");
    let mut shell = Command::new("sh");
    shell.arg("-c").arg(script).arg(program);
    shell
}

impl Sandbox {
    /// Starts the process, and waits until it has made its plugin.
    pub fn start(
        product: &Product,
        kind: Kind,
        api: Api,
        environment: &Environment,
    ) -> Result<Self> {
        let mut command = host_command(product);
        command.arg(&product.bundles);
        command.args(["serve", &format!("{kind:?}")]);
        if api == Api::Vst3 {
            command.arg("--vst3");
        }
        command.envs(environment);
        // glibc otherwise keeps freed memory in each thread's arena, which would look like a leak.
        command.env("MALLOC_ARENA_MAX", "1");
        command.env("MALLOC_MMAP_THRESHOLD_", "65536");
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = command.spawn().context("cannot start a sandbox")?;
        let output = process.stdout.take().context("the sandbox has no output")?;
        let mut sandbox = Self {
            process,
            replies: BufReader::new(output),
        };
        // A new plugin has told nothing, so this request changes nothing.
        sandbox.ask(&Request::Told)?;
        Ok(sandbox)
    }

    pub fn ask(&mut self, request: &Request) -> Result<Reply> {
        let request = serde_json::to_string(request)? + "\n";
        let input = self
            .process
            .stdin
            .as_mut()
            .context("the sandbox was killed")?;
        input.write_all(request.as_bytes())?;
        let mut line = String::new();
        self.replies.read_line(&mut line)?;
        let reply: Result<Reply, String> =
            serde_json::from_str(&line).context("the sandbox died")?;
        reply.map_err(anyhow::Error::msg)
    }

    /// What the process has used, on Linux.
    pub fn usage(&self) -> Result<Usage> {
        // The fields are numbered from 1, as in proc(5).
        const USER_TICKS: usize = 14;
        const SYSTEM_TICKS: usize = 15;
        const RESIDENT_PAGES: usize = 24;
        const TICKS_PER_SECOND: f64 = 100.0;
        const MEGABYTES_PER_PAGE: f64 = 4096e-6;
        let folder = Path::new("/proc").join(self.process.id().to_string());
        let stat = std::fs::read_to_string(folder.join("stat"))?;
        let field = |number: usize| {
            let text = stat.split(' ').nth(number - 1).unwrap_or_default();
            text.parse::<f64>()
        };
        Ok(Usage {
            megabytes: field(RESIDENT_PAGES)? * MEGABYTES_PER_PAGE,
            seconds: (field(USER_TICKS)? + field(SYSTEM_TICKS)?) / TICKS_PER_SECOND,
            files: std::fs::read_dir(folder.join("fd"))?.count(),
        })
    }

    pub fn kill(&mut self) -> Result<()> {
        self.process.kill()?;
        self.process.wait()?;
        Ok(())
    }
}

impl Drop for Sandbox {
    fn drop(&mut self) {
        // This closes its input, which ends it.
        let _ = self.process.wait();
    }
}
