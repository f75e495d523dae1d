//! Material at 29.97 fps and its multiples, cut off its five-frame cycle.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use soffit_host::{read_channels, write_wav};

use crate::conformance::{Suite, file_name};

/// The length of `cut_2997.wav`.
const CUT_SAMPLES: usize = 16_016;
/// Every sample of the two audio channels of `cut_2997.wav`.
const CUT_LEVEL: f32 = 0.25;
/// At these rates a frame is not a whole number of samples, but so many frames are.
const CYCLE_FRAMES: usize = 5;

pub fn run(suite: &mut Suite) {
    suite.check("cut_2997.wav is cut without a gap", |suite| {
        cut_from_each_frame(suite, &suite.vectors.join("cases/cut_2997.wav"), 8008)
    });
    for (rate, cycle_samples) in [("59.94", 4004), ("119.88", 2002)] {
        suite.check(&format!("the same at {rate} fps"), |suite| {
            let source = write_constant_pmd(suite, rate)?;
            cut_from_each_frame(suite, &source, cycle_samples)
        });
    }
}

/// Makes the like of `cut_2997.wav` at another frame rate.
fn write_constant_pmd(suite: &Suite, rate: &str) -> Result<PathBuf> {
    let plain = suite.scratch("constant.wav");
    let pmd = suite.scratch("constant-pmd.wav");
    write_wav(&plain, 48_000, &vec![vec![CUT_LEVEL; CUT_SAMPLES]; 2])?;
    suite.expect(&[
        &"convert",
        &plain,
        &pmd,
        &"--format=pmd",
        &"--tracks=4",
        &"--frame-rate",
        &rate,
        &"--force",
    ])?;
    Ok(pmd)
}

/// Cuts a source at each frame of the cycle, which is `cycle_samples` long, to PMD and to a fold-down.
fn cut_from_each_frame(suite: &Suite, source: &Path, cycle_samples: usize) -> Result<String> {
    for frame in 0..=CYCLE_FRAMES {
        let folder = tempfile::tempdir()?;
        let pmd = folder.path().join("out.wav");
        let fold_down = folder.path().join("fold.wav");
        let start = format!("--start=00:00:00:{frame:02}");
        let also = format!("--also=2.0={}", fold_down.display());
        suite.expect(&[
            &"convert",
            &source,
            &pmd,
            &"--format=pmd",
            &"--tracks=4",
            &start,
            &also,
        ])?;

        // A frame can start between two samples, and either of them may be taken as the first.
        let fewest = CUT_SAMPLES - (frame * cycle_samples).div_ceil(CYCLE_FRAMES);
        let most = CUT_SAMPLES - frame * cycle_samples / CYCLE_FRAMES;
        for file in [pmd, fold_down] {
            let case = format!("from frame {frame}, {}", file_name(&file));
            let channels = read_channels(&file)?;
            ensure!(channels.len() >= 2, "{case} has one channel");
            for samples in &channels[..2] {
                let intact = samples
                    .iter()
                    .take_while(|&&sample| sample == CUT_LEVEL)
                    .count();
                ensure!(
                    (fewest..=most).contains(&intact),
                    "{case} has the input's samples up to {intact}, not {fewest}"
                );
                let is_padding = samples[intact..].iter().all(|&sample| sample == 0.0);
                ensure!(is_padding, "{case} has sound after sample {intact}");
            }
        }
    }
    Ok(format!("from frames 0 to {CYCLE_FRAMES}"))
}
