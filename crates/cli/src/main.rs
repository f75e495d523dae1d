//! The `soffit` command.

mod actions;
mod args;
mod convert;
mod doctor;
mod fields;
mod inspect;
mod make;
mod plugins;
mod progress;
mod validate;

use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use args::{Args, Command};
use clap::{CommandFactory, Parser};

/// `validate` or `doctor` found errors.
const INVALID: u8 = 1;
/// The job could not be done.
const FAILED: u8 = 2;

fn main() -> ExitCode {
    match run(Args::parse(), &mut std::io::stdout().lock()) {
        Ok(code) => ExitCode::from(code),
        Err(error) => {
            // A reader such as `head` has seen all that it wants.
            if error
                .downcast_ref::<std::io::Error>()
                .is_none_or(|error| error.kind() != ErrorKind::BrokenPipe)
            {
                eprintln!("soffit: {error:#}");
            }
            ExitCode::from(FAILED)
        }
    }
}

fn run(args: Args, out: &mut dyn Write) -> anyhow::Result<u8> {
    // This thread is one of the workers. With 0, there is one for each core.
    rayon::ThreadPoolBuilder::new()
        .num_threads(args.threads.unwrap_or(0).into())
        .use_current_thread()
        .build_global()?;
    progress::catch_interrupts()?;
    match args.command {
        Command::Inspect(args) => inspect::run(&args, out)?,
        Command::Validate(args) => {
            return Ok(if validate::run(&args, out)? {
                0
            } else {
                INVALID
            });
        }
        Command::Doctor => return Ok(if doctor::run(out)? { 0 } else { INVALID }),
        Command::Install { from } => plugins::install(from.as_deref(), out)?,
        Command::Uninstall => plugins::uninstall(out)?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Args::command(), "soffit", &mut script);
            out.write_all(&script)?;
        }
        Command::Extract(args) => make::extract(&args, out)?,
        Command::Render(args) => make::render(&args, out)?,
        Command::Recover(args) => make::recover(&args, out)?,
        Command::Convert(args) => convert::run(&args, out)?,
    }
    Ok(0)
}

/// `3 objects`, `1 object`.
fn count(number: impl TryInto<u64>, noun: &str) -> String {
    let number = number.try_into().unwrap_or(u64::MAX);
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
