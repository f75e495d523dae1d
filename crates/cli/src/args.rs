//! The command line.

use std::path::PathBuf;

use clap::{Parser, Subcommand};
use soffit_deliver::{Existing, Format, Profile};
use soffit_render::Layout;

/// Inspect, validate, extract, render and convert immersive audio masters.
///
/// Input is recognised by its content. Exit status: 0 good, 1 `validate` found errors, 2 the job
/// could not be done.
#[derive(Parser)]
#[command(name = "soffit", version)]
pub struct Args {
    #[command(subcommand)]
    pub command: Command,
    /// Worker threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    pub threads: Option<u16>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Say what a file holds
    #[command(after_help = "Example: soffit inspect reel1.iab")]
    Inspect(Inspect),
    /// Check a file against a standard
    #[command(after_help = "Example: soffit validate reel1.iab --profile rdd57")]
    Validate(Validate),
    /// Write the audio as stored: for IAB one channel per AudioDataID, ascending
    #[command(after_help = "Example: soffit extract reel1.iab tracks.wav")]
    Extract(Files),
    /// Render to loudspeaker feeds
    #[command(after_help = "Example: soffit render reel1.iab reel1-51.wav --layout 5.1")]
    Render(Render),
    /// Convert to another format, listing what had to change
    #[command(after_help = "Example: soffit convert mix.iab reel1.iab --format cinema")]
    Convert(Convert),
}

#[derive(clap::Args)]
pub struct Inspect {
    /// The file to describe
    pub file: PathBuf,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// Print every coded field of every IAB frame, one line of JSON for each frame
    #[arg(long, conflicts_with = "json")]
    pub fields: bool,
}

#[derive(clap::Args)]
pub struct Validate {
    /// The file to check
    pub file: PathBuf,
    /// st2098-2, rdd29, rdd57 or imf; each includes the first [default: st2098-2]
    #[arg(long)]
    pub profile: Option<Profile>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(clap::Args)]
pub struct Files {
    /// The file to read
    pub input: PathBuf,
    /// The file to write
    pub output: PathBuf,
    /// Replace the output if it exists
    #[arg(long)]
    pub force: bool,
}

impl Files {
    pub fn existing(&self) -> Existing {
        if self.force { Existing::Replace } else { Existing::Refuse }
    }
}

#[derive(clap::Args)]
pub struct Render {
    #[command(flatten)]
    pub files: Files,
    /// 2.0, 5.1, 7.1, 5.1.2, 5.1.4, 7.1.2, 7.1.4 or 9.1.6
    #[arg(long, value_name = "NAME")]
    pub layout: Layout,
    /// Write 32-bit floats, which cannot clip, instead of 24-bit integers
    #[arg(long)]
    pub float: bool,
}

#[derive(clap::Args)]
pub struct Convert {
    #[command(flatten)]
    pub files: Files,
    /// iab, cinema or imf [default: iab for a name that ends in .iab]
    #[arg(long)]
    pub format: Option<Format>,
}
