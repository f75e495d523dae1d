//! The `soffit` command.
//!
//! Each subcommand has a module, which turns its flags into a job for `soffit-deliver` and prints
//! the result. What belongs to a single format is in [`format_flags`].

mod actions;
mod args;
mod convert;
mod doctor;
mod extract;
mod fields;
mod fold_flags;
mod folders;
mod format_flags;
mod inspect;
mod plugins;
mod print;
mod progress;
mod recover;
mod render;
mod validate;

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use anyhow::Result;
use args::{Args, Command};
use clap::{CommandFactory, Parser};
use clap_complete::Shell;

/// The job was done, and found nothing wrong.
const GOOD: u8 = 0;
/// `validate` or `doctor` found errors.
const INVALID: u8 = 1;
/// The job could not be done.
const FAILED: u8 = 2;

fn main() -> ExitCode {
    match run(Args::parse(), &mut io::stdout().lock()) {
        Ok(status) => ExitCode::from(status),
        Err(error) => {
            // A reader such as `head` closes the pipe when it has seen all that it wants.
            if !is_broken_pipe(&error) {
                // A message can quote a name from the file.
                let message = format!("{error:#}");
                let lines: Vec<String> = message.lines().map(print::printable).collect();
                eprintln!("soffit: {}", lines.join("\n"));
            }
            ExitCode::from(FAILED)
        }
    }
}

fn is_broken_pipe(error: &anyhow::Error) -> bool {
    let io_error = error.downcast_ref::<io::Error>();
    io_error.is_some_and(|error| error.kind() == ErrorKind::BrokenPipe)
}

/// Runs a subcommand, and gives the exit status.
fn run(args: Args, out: &mut dyn Write) -> Result<u8> {
    // This thread is one of the workers. With 0, there is one for each core.
    rayon::ThreadPoolBuilder::new()
        .num_threads(args.threads.unwrap_or(0).into())
        .use_current_thread()
        .build_global()?;
    progress::catch_interrupts()?;
    let mut has_passed = true;
    match args.command {
        Command::Inspect(args) => inspect::run(&args, out)?,
        Command::Validate(args) => has_passed = validate::run(&args, out)?,
        Command::Extract(args) => extract::run(&args, out)?,
        Command::Render(args) => render::run(&args, out)?,
        Command::Convert(args) => convert::run(&args, out)?,
        Command::Recover(args) => recover::run(&args, out)?,
        Command::Install { from } => plugins::install(from.as_deref(), out)?,
        Command::Uninstall => plugins::uninstall(out)?,
        Command::Doctor => has_passed = doctor::run(out)?,
        Command::Completions { shell } => print_completions(shell, out)?,
    }
    Ok(if has_passed { GOOD } else { INVALID })
}

fn print_completions(shell: Shell, out: &mut dyn Write) -> io::Result<()> {
    // The generator panics if a write fails, so it is not given the output itself.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Args::command(), "soffit", &mut script);
    out.write_all(&script)
}
