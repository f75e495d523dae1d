//! The command line. The doc comments of subcommands and flags are their help.

use std::path::{Path, PathBuf};

use clap::{Parser, Subcommand};
use soffit_deliver::{Effort, Error, Existing, Format, Further, Hints, Input, Profile};
use soffit_render::{Layout, Output};
use soffit_scene::{Channel, FrameRate, Timecode};

use crate::fold_flags::FoldFlags;
use crate::format_flags::{FormatFlags, help};
use crate::validate::Validate;

/// Inspect, validate, extract, render and convert immersive audio masters.
///
/// Input is recognised by its content. Exit status: 0 good, 1 `validate` or `doctor` found errors, 2 the job
/// could not be done.
#[derive(Parser)]
#[command(
    name = "soffit",
    version,
    after_help = "Example: soffit convert mix.wav reel1.mxf --format cinema"
)]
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
    #[command(after_help = "Example: soffit inspect reel1.mxf --report qc.html")]
    Inspect(Inspect),
    /// Check a file against a standard, or a delivery specification
    #[command(after_help = "Example: soffit validate reel1.mxf --profile rdd57")]
    Validate(Validate),
    #[command(about = help::EXTRACT, after_help = "Example: soffit extract reel1.iab tracks.wav")]
    Extract(Files),
    /// Render to loudspeaker feeds, or for headphones
    #[command(after_help = "Example: soffit render reel1.iab reel1-51.wav --layout 5.1")]
    Render(Render),
    #[command(
        about = help::CONVERT,
        after_help = "Example: soffit convert mix.wav reel1.mxf --format cinema --main-sound 5.1 --also 2.0=stereo.wav"
    )]
    Convert(Box<Convert>),
    /// Make a valid file of all whole frames of an export that was cut off
    #[command(after_help = "Example: soffit recover reel1.mxf.partial")]
    Recover(Recover),
    /// Put the plugins in your own CLAP and VST3 folders, and the actions in those of Reaper and Ardour, replacing earlier ones
    #[command(after_help = "Example: soffit install")]
    Install {
        /// The folder of bundles [default: plugins, beside this command]
        #[arg(long, value_name = "FOLDER")]
        from: Option<PathBuf>,
    },
    /// Take the plugins and the actions out of your own folders
    #[command(after_help = "Example: soffit uninstall")]
    Uninstall,
    /// Show where the plugins are installed, their versions, and the Masters and sources that are running
    #[command(after_help = "Example: soffit doctor")]
    Doctor,
    /// Print a script that has a shell complete these commands
    #[command(
        after_help = "Example: soffit completions bash > ~/.local/share/bash-completion/completions/soffit"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(clap::Args)]
pub struct Inspect {
    /// The file to describe
    pub file: PathBuf,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[arg(long, help = help::FIELDS, conflicts_with = "json")]
    pub fields: bool,
    /// Measure the loudness and true peak of each presentation, which reads all the audio
    #[arg(long, conflicts_with_all = ["fields", "report"])]
    pub loudness: bool,
    /// Validate and measure it, and write a QC report as this HTML page and as JSON beside it
    #[arg(long, value_name = "OUT.html", conflicts_with = "fields")]
    pub report: Option<PathBuf>,
    /// Rules for the report to check, besides those of the file's kind
    #[arg(long, requires = "report")]
    pub profile: Option<Profile>,
    /// Replace the report if it exists
    #[arg(long, requires = "report")]
    pub force: bool,
    #[command(flatten)]
    pub plain_wav: PlainWav,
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
    #[command(flatten)]
    pub plain_wav: PlainWav,
}

impl Files {
    pub fn open_input(&self) -> Result<Input, Error> {
        self.plain_wav.open(&self.input)
    }
}

#[derive(clap::Args)]
pub struct PlainWav {
    /// The channels of a plain WAV, FLAC, AIFF or CAF input, in order, such as L,C,R,Ls,Rs,LFE
    #[arg(long, value_delimiter = ',', value_name = "LABELS")]
    pub channels: Option<Vec<Channel>>,
    /// The frame rate that the input was made at, if it states none
    #[arg(long, value_name = "FPS")]
    pub input_frame_rate: Option<FrameRate>,
}

impl PlainWav {
    pub fn hints(&self) -> Hints {
        Hints {
            channels: self.channels.clone(),
            frame_rate: self.input_frame_rate,
        }
    }

    pub fn open(&self, path: &Path) -> Result<Input, Error> {
        Input::open_as_made(path, &self.hints())
    }
}

/// What `--force`, or the lack of it, means for an output that is there already.
pub fn existing(force: bool) -> Existing {
    if force {
        Existing::Replace
    } else {
        Existing::Refuse
    }
}

#[derive(clap::Args)]
pub struct Render {
    #[command(flatten)]
    pub files: Files,
    /// 2.0, 5.1, 7.1, 5.1.2, 5.1.4, 7.1.2, 7.1.4, 9.1.6, loro, ltrt or binaural
    #[arg(long, value_name = "NAME")]
    pub layout: Output,
    /// For binaural, a SOFA file [default: KEMAR, by Bill Gardner and Keith Martin, MIT Media Lab]
    #[arg(long, value_name = "FILE")]
    pub sofa: Option<PathBuf>,
    /// Write 32-bit floats, which cannot clip, instead of 24-bit integers
    #[arg(long)]
    pub float: bool,
    /// The presentation, by name or number [default: the first]
    #[arg(long, value_name = "NAME")]
    pub presentation: Option<String>,
    /// Bring it to this integrated loudness, with a true-peak limiter
    #[arg(
        long,
        alias = "normalize",
        value_name = "LUFS",
        allow_negative_numbers = true
    )]
    pub normalise: Option<f64>,
    /// Keep true peaks under this ceiling, with a limiter [default: no limiter, or -1 with --normalise]
    #[arg(long, value_name = "DBTP", allow_negative_numbers = true)]
    pub ceiling: Option<f64>,
    /// Render a stem: only this group, such as Dialogue, Music or Effects
    #[arg(long, value_name = "NAME")]
    pub group: Option<String>,
    #[command(flatten)]
    pub fold_flags: FoldFlags,
}

#[derive(clap::Args)]
pub struct Convert {
    #[command(flatten)]
    pub files: Files,
    #[arg(long, help = help::FORMAT)]
    pub format: Option<Format>,
    /// A delivery preset, for all but its destination and range. Other flags override it
    #[arg(long, value_name = "FILE.toml")]
    pub preset: Option<PathBuf>,
    /// The presentation for formats that hold one mix, by name or number [default: the first]
    #[arg(long, value_name = "NAME")]
    pub presentation: Option<String>,
    /// Wrap IAB frames in MXF as they are, even if they are not of the format's profile
    #[arg(long)]
    pub copy: bool,
    /// How hard DLC looks for the smallest form: fast or best. Both are lossless [default: fast]
    #[arg(long)]
    pub effort: Option<Effort>,
    /// A further file from the same pass: another format, or a layout, loro, ltrt or binaural for a fold-down WAV.
    /// 5.1:Dialogue=FILE is the stem of a group, and loro@-1=FILE is limited to -1 dBTP
    #[arg(long, value_name = "FORMAT=FILE")]
    pub also: Vec<Further>,
    /// Beside a cinema track file, write main sound with the sync signal: 5.1 or 7.1
    #[arg(long, value_name = "LAYOUT")]
    pub main_sound: Option<Layout>,
    /// The first frame to keep, in the input's timecode
    #[arg(long, value_name = "HH:MM:SS:FF")]
    pub start: Option<Timecode>,
    /// The frame after the last to keep
    #[arg(long, value_name = "HH:MM:SS:FF")]
    pub end: Option<Timecode>,
    /// Cut into frames of this rate. Speed and length stay the same, unless --frame-for-frame is given
    #[arg(long, value_name = "FPS")]
    pub frame_rate: Option<FrameRate>,
    /// Between neighbouring rates, such as 23.976 and 24, change speed and pitch so that each frame keeps its sound
    #[arg(long)]
    pub frame_for_frame: bool,
    /// 48000 or 96000 [default: the nearest that the format has]
    #[arg(long, value_name = "HZ")]
    pub sample_rate: Option<u32>,
    /// The timecode that the output gives its first frame. HH:MM:SS;FF makes it drop-frame
    #[arg(long, value_name = "HH:MM:SS:FF")]
    pub timecode: Option<Timecode>,
    /// The title of the work [default: the input's, or else the output's name]
    #[arg(long)]
    pub title: Option<String>,
    /// The version of the work, for IMF
    #[arg(long, value_name = "TEXT")]
    pub title_version: Option<String>,
    #[arg(long, help = help::LANGUAGE, value_name = "TAG")]
    pub language: Option<String>,
    /// What the mix holds, for IMF: PRM (a full mix), ME, DX, MX or FX
    #[arg(long, value_name = "SYMBOL")]
    pub content: Option<String>,
    #[command(flatten)]
    pub format_flags: FormatFlags,
    #[command(flatten)]
    pub fold_flags: FoldFlags,
}

#[derive(clap::Args)]
pub struct Recover {
    /// The partial file, which is left as it is
    pub partial: PathBuf,
    /// The file to write [default: for reel.mxf.partial, reel-recovered.mxf]
    pub output: Option<PathBuf>,
    /// Replace the output if it exists
    #[arg(long)]
    pub force: bool,
}
