//! The flags that say how a mix is folded down, which `render` and `convert` share.

use anyhow::{Result, ensure};
use soffit_deliver::{Options, Target};
use soffit_render::{Layout, Output};
use soffit_scene::{Headphones, SurroundDownmix, TrimLayout};

#[derive(clap::Args)]
#[command(next_help_heading = "Fold-downs")]
pub struct FoldFlags {
    /// How 5.1 is made, and so loro and ltrt: direct, loro, plii or room-balance [default: direct]
    #[arg(long, value_name = "MODE")]
    downmix: Option<SurroundDownmix>,
    /// Change the level of sounds in the surrounds, by -36 to 6 dB
    #[arg(long, value_name = "DB", allow_negative_numbers = true)]
    surround_trim: Option<f32>,
    /// Change the level of sounds overhead, by -36 to 6 dB
    #[arg(long, value_name = "DB", allow_negative_numbers = true)]
    height_trim: Option<f32>,
    /// Move sounds at ear height toward the front (-1) or the back (1)
    #[arg(long, value_name = "AMOUNT", allow_negative_numbers = true)]
    ear_balance: Option<f32>,
    /// Move sounds overhead toward the front (-1) or the back (1)
    #[arg(long, value_name = "AMOUNT", allow_negative_numbers = true)]
    overhead_balance: Option<f32>,
    /// Fold down with the downmix and the trims that the input states
    #[arg(long, conflicts_with_all = ["downmix", "surround_trim", "height_trim", "ear_balance", "overhead_balance"])]
    as_stated: bool,
    /// For binaural, the mode of sounds that state none [default: binaural, with no room]
    #[arg(long, value_name = "MODE")]
    headphones: Option<HeadphoneMode>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum HeadphoneMode {
    Off,
    Near,
    Mid,
    Far,
}

impl FoldFlags {
    /// Sets the options of a render. Refuses a flag that has no effect on its output.
    pub fn apply_to_render(&self, output: Output, options: &mut Options) -> Result<()> {
        ensure!(
            self.downmix.is_none() || output.is_made_from_5_1(),
            "--downmix goes with --layout 5.1, loro or ltrt, and has no effect on {output}"
        );
        ensure!(
            !(self.has_trims() || self.as_stated) || output.trim_layout().is_some(),
            "{output} has no downmix, trims or balances, so those flags would have no effect"
        );
        ensure!(
            self.headphones.is_none() || output == Output::Binaural,
            "--headphones goes with --layout binaural"
        );
        if self.downmix == Some(SurroundDownmix::Direct) && output == Output::LtRt {
            eprintln!(
                "warning: side sounds of a direct render would cancel in lt/rt, so it is made from the loro downmix"
            );
        }
        self.apply(output.trim_layout(), options);
        Ok(())
    }

    /// Sets the options of a conversion, whose trims are those for 5.1. A master that has no place
    /// for a downmix or for trims says so itself.
    pub fn apply_to_conversion(&self, targets: &[Target], options: &mut Options) -> Result<()> {
        let mut outputs = options.fold_downs.iter().map(|file| file.format);
        ensure!(
            self.headphones.is_none() || outputs.any(|output| output == Output::Binaural),
            "--headphones goes with --also binaural=FILE"
        );
        ensure!(
            !self.as_stated || targets.iter().any(|target| target.layout.is_some()),
            "--as-stated goes with a fold-down, such as --also 5.1=FILE"
        );
        for target in targets {
            let mut described = options.fold_downs.iter();
            let file = described.find(|file| file.output == target.path);
            let output = file.map(|file| file.format);
            if let Some(output) = output.or(target.layout.map(Output::Speakers)) {
                self.warn_if_unused(output, target);
            }
        }
        self.apply(Some(TrimLayout::Surround5_1), options);
        Ok(())
    }

    fn warn_if_unused(&self, output: Output, target: &Target) {
        let name = target.path.display();
        if self.downmix.is_some() && !output.is_made_from_5_1() {
            eprintln!(
                "warning: --downmix has no effect on {name}, as {output} is not made from 5.1"
            );
        }
        let takes_trims = output.is_made_from_5_1() || output == Output::Speakers(Layout::Stereo);
        if self.has_trims() && !takes_trims {
            eprintln!("warning: the trims are those for 5.1, and have no effect on {name}");
        }
    }

    fn has_trims(&self) -> bool {
        let values = [
            self.surround_trim,
            self.height_trim,
            self.ear_balance,
            self.overhead_balance,
        ];
        values.iter().any(Option::is_some)
    }

    fn apply(&self, trim_layout: Option<TrimLayout>, options: &mut Options) {
        let playback = &mut options.playback;
        playback.surround_downmix = self.downmix.or(playback.surround_downmix);
        if let Some(layout) = trim_layout
            && self.has_trims()
        {
            let trims = playback.trims.entry(layout).or_default();
            trims.surround = self.surround_trim.unwrap_or(trims.surround);
            trims.height = self.height_trim.unwrap_or(trims.height);
            trims.ear_balance = self.ear_balance.unwrap_or(trims.ear_balance);
            trims.overhead_balance = self.overhead_balance.unwrap_or(trims.overhead_balance);
        }
        options.folds_as_stated = self.as_stated;
        options.headphones = match self.headphones {
            None => Headphones::NotIndicated,
            Some(HeadphoneMode::Off) => Headphones::Stereo,
            Some(HeadphoneMode::Near) => Headphones::Near,
            Some(HeadphoneMode::Mid) => Headphones::Mid,
            Some(HeadphoneMode::Far) => Headphones::Far,
        };
    }
}
