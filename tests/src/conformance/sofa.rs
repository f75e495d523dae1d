//! The SOFA files in `cases`. Each is a computed spherical head, stored in another way, and
//! `sofa.md` there gives its right result.

use anyhow::{Result, bail, ensure};
use soffit_host::read_channels;

use super::Suite;
use crate::programs::program;

/// The samples by which a lag may be off.
const LAG_TOLERANCE: usize = 2;
const LEVEL_TOLERANCE_DB: f32 = 1.0;
/// The lags that are tried, which is 2 ms at 48 kHz.
const LONGEST_LAG: usize = 96;

/// A file, and what its right ear hears of the left side loudspeaker.
struct Case {
    file: &'static str,
    /// In samples after the left ear.
    lag: usize,
    /// In decibels below the left ear.
    shadow_db: f32,
}

const CASES: [Case; 3] = [
    Case {
        file: "sofa_itd.sofa",
        lag: 32,
        shadow_db: 13.6,
    },
    Case {
        file: "sofa_short.sofa",
        lag: 31,
        shadow_db: 13.8,
    },
    Case {
        file: "sofa_h5.sofa",
        lag: 31,
        shadow_db: 13.8,
    },
];

pub fn run(suite: &mut Suite) -> Result<()> {
    for case in &CASES {
        let name = format!("{} delays and shades the far ear", case.file);
        suite.check(&name, |suite| far_ear(suite, case));
    }
    Ok(())
}

fn far_ear(suite: &Suite, case: &Case) -> Result<String> {
    let noise = suite.scratch("sofa_noise.wav");
    // With -R, the noise is the same on every run.
    program(
        "sox",
        &[
            &"-R",
            &"-n",
            &"-r48000",
            &"-b24",
            &"-c1",
            &noise,
            &"synth",
            &"1",
            &"whitenoise",
            &"vol",
            &"0.1",
        ],
    )?;
    let head = suite.vectors.join("cases").join(case.file);
    let output = suite.scratch(&format!("{}.wav", case.file));
    suite.expect(&[
        &"render",
        &noise,
        &output,
        &"--channels=Lss",
        &"--layout=binaural",
        &"--sofa",
        &head,
    ])?;
    let channels = read_channels(&output)?;
    let [left, right] = channels.as_slice() else {
        bail!("the render has {} channels", channels.len());
    };

    let lag = lag_behind(left, right);
    let shadow_db = 10.0 * (correlation(left, left) / correlation(right, right)).log10();
    let figure = format!("{lag} samples later and {shadow_db:.1} dB down");
    ensure!(
        lag.abs_diff(case.lag) <= LAG_TOLERANCE
            && (shadow_db - case.shadow_db).abs() <= LEVEL_TOLERANCE_DB,
        "{figure}, and not {} and {}",
        case.lag,
        case.shadow_db
    );
    Ok(figure)
}

/// The samples by which `late` follows `early`: the peak of their cross-correlation.
fn lag_behind(early: &[f32], late: &[f32]) -> usize {
    let likeness = |lag: usize| correlation(early, late.get(lag..).unwrap_or_default());
    let best =
        (0..LONGEST_LAG).max_by(|&first, &second| likeness(first).total_cmp(&likeness(second)));
    best.unwrap_or(0)
}

fn correlation(first: &[f32], second: &[f32]) -> f32 {
    let products = first.iter().zip(second).map(|(one, other)| one * other);
    products.sum()
}
