//! The flags that belong to single formats, their checks, and the help that names formats.
//!
//! The rest of the command asks a format what it can do, so a new format changes only this file.

use std::path::Path;

use anyhow::{Result, ensure};
use soffit_deliver::{Format, IamfCodec, IamfLayout, IamfSettings, Options, Target};

/// The help of subcommands and flags that serve several formats, and say which.
pub mod help {
    pub const EXTRACT: &str =
        "Write the audio as stored: for IAB one channel per AudioDataID, for IAMF its substreams";
    pub const CONVERT: &str =
        "Convert to another format, listing what had to change. PMD also converts to .xml and .klv";
    pub const FIELDS: &str =
        "Print every coded field of IAB, PMD or IAMF, one line of JSON for each frame";
    pub const FORMAT: &str = "iab (IAB with nothing left out), cinema (for a DCP), \
        imf (for a studio), adm (for labels and DAWs), pmd (for live broadcast) or \
        iamf (for streaming) [default: iab for .iab, and iamf for .iamf or .mp4]";
    pub const LANGUAGE: &str = "The spoken language, for IMF, PMD and IAMF, such as en or pt-BR";
}

/// Whether an output's name asks for PMD without its audio.
pub fn asks_for_metadata_only(output: &Path) -> bool {
    let ending = output.extension().unwrap_or_default();
    ending.eq_ignore_ascii_case("xml") || ending.eq_ignore_ascii_case("klv")
}

#[derive(clap::Args)]
pub struct FormatFlags {
    /// The channels of the file, with the two of the bursts [default: 16]
    #[arg(long, value_name = "N", help_heading = "PMD")]
    tracks: Option<usize>,
    #[command(flatten)]
    iamf: IamfFlags,
}

impl FormatFlags {
    /// Refuses a flag whose format is not among the files to be made.
    pub fn check(&self, targets: &[Target]) -> Result<()> {
        let makes = |format| targets.iter().any(|target| target.format == format);
        ensure!(
            self.tracks.is_none() || makes(Format::Pmd),
            "--tracks goes with the format pmd"
        );
        ensure!(
            !self.iamf.has_any() || makes(Format::Iamf),
            "--codec, --bitrate, --layers, --ambisonics and --dialogue go with the format iamf"
        );
        Ok(())
    }

    /// Sets the options that the flags give, and leaves the others as they are.
    pub fn apply(&self, options: &mut Options) {
        if let Some(tracks) = self.tracks {
            options.pmd.tracks = tracks;
        }
        self.iamf.apply(&mut options.iamf);
    }
}

/// Applies `--presentation`. IAMF would otherwise hold the other presentations too.
pub fn choose_presentation(name: &str, options: &mut Options) {
    options.presentation = Some(name.to_owned());
    options.iamf.only_chosen = true;
}

#[derive(clap::Args)]
struct IamfFlags {
    /// opus, flac or lpcm [default: opus]
    #[arg(long, help_heading = "IAMF")]
    codec: Option<IamfCodec>,
    /// For Opus, kbit/s for each channel [default: 96]
    #[arg(long, value_name = "KBPS", help_heading = "IAMF")]
    bitrate: Option<u32>,
    /// A layout, or scalable layers such as 2.0,5.1,7.1.4 [default: 7.1.4]
    #[arg(
        long,
        value_delimiter = ',',
        value_name = "LAYOUTS",
        help_heading = "IAMF"
    )]
    layers: Option<Vec<IamfLayout>>,
    /// Ambisonics of order 1, 2 or 3 instead
    #[arg(
        long,
        value_name = "ORDER",
        conflicts_with = "layers",
        help_heading = "IAMF"
    )]
    ambisonics: Option<u16>,
    /// Keep speech in a second element of this layout
    #[arg(long, value_name = "LAYOUT", help_heading = "IAMF")]
    dialogue: Option<IamfLayout>,
}

impl IamfFlags {
    fn has_any(&self) -> bool {
        self.codec.is_some()
            || self.bitrate.is_some()
            || self.layers.is_some()
            || self.ambisonics.is_some()
            || self.dialogue.is_some()
    }

    fn apply(&self, settings: &mut IamfSettings) {
        if let Some(codec) = self.codec {
            settings.codec = codec;
        }
        if let Some(bitrate) = self.bitrate {
            settings.bitrate = bitrate;
        }
        if let Some(layers) = &self.layers {
            settings.layers.clone_from(layers);
            // A preset's ambisonics would otherwise take the place of these layers.
            settings.ambisonics = None;
        }
        if let Some(order) = self.ambisonics {
            settings.ambisonics = Some(order);
        }
        if let Some(layout) = self.dialogue {
            settings.dialogue = Some(layout);
        }
    }
}
