//! Each codec on several kinds of sound, beside FFmpeg and `flac`.

use anyhow::{Context, Result, ensure};
use soffit_host::{read_wav, write_wav};

use super::{MUSIC, OUR_BASS, OURS, STORED, THEIRS, job, outside, recorded, tones, write};
use crate::conformance::{Suite, output, program};

pub fn run(suite: &mut Suite) -> Result<()> {
    let drums = [
        "drum_snare_hard",
        "perc_snap",
        "drum_cymbal_closed",
        "elec_tick",
        "drum_heavy_kick",
        "elec_wood",
    ];
    let bass = [
        "bass_hit_c",
        "bass_thick_c",
        "bass_voxy_c",
        "bass_woodsy_c",
        "bd_boom",
        "bass_dnb_f",
    ];
    for (material, channels, least, flags) in [
        ("tones", tones(), 25.0, OURS),
        ("transients", recorded(suite, drums)?, 10.0, OURS),
        ("bass", recorded(suite, bass)?, 15.0, OUR_BASS),
        ("music", recorded(suite, MUSIC)?, 15.0, OURS),
    ] {
        write_wav(&suite.scratch("source.wav"), 48_000, &channels)?;
        suite.check(&format!("Opus of {material}"), |suite| {
            opus(suite, least, flags)
        });
        suite.check(&format!("FLAC of {material}, up to full scale"), |suite| {
            loud_flac(suite, &channels)
        });
        for rate in ["48000", "44100"] {
            suite.check(&format!("AAC-LC of {material} at {rate} Hz"), |suite| {
                aac(suite, rate)
            });
        }
    }
    Ok(())
}

/// FFmpeg's decode of the default export against the source. Noise before an attack is measured by itself.
fn opus(suite: &Suite, least: f32, flags: &[&str]) -> Result<String> {
    let (found, source) = (
        outside(suite, &write(suite, "--codec opus", "mp4")?, flags)?.0,
        read_wav(&suite.scratch("source.wav"))?.1,
    );
    let (mut ratios, mut echo) = (Vec::new(), f32::NEG_INFINITY);
    for (found, wanted) in found.iter().zip(STORED.map(|own| &source[own])) {
        ensure!(
            found.len() == wanted.len(),
            "{} samples, not {}",
            found.len(),
            wanted.len()
        );
        let error: f32 = found
            .iter()
            .zip(wanted)
            .map(|(a, b)| (a - b) * (a - b))
            .sum();
        ratios.push(10.0 * (wanted.iter().map(|own| own * own).sum::<f32>() / error).log10());
        let attack = wanted
            .iter()
            .position(|own| own.abs() > 1e-4)
            .context("a channel is silent")?;
        echo = echo.max(
            20.0 * (soffit_scene::sample::peak(&found[..attack.saturating_sub(480)])
                / soffit_scene::sample::peak(wanted))
            .log10(),
        );
    }
    ratios.sort_by(f32::total_cmp);
    let figures = format!(
        "signal to noise {:.1} to {:.1} dB; over 10 ms before the first attack, {echo:.0} dB",
        ratios[0], ratios[11]
    );
    ensure!(ratios[0] > least && echo < -40.0, "{figures}");
    Ok(figures)
}

/// Each channel as loud as it can be: FFmpeg must give it back, from about as many bytes as `flac` takes.
fn loud_flac(suite: &Suite, channels: &[Vec<f32>]) -> Result<String> {
    let raise = |own: &Vec<f32>| {
        let gain = 1.0 / soffit_scene::sample::peak(own);
        own.iter().map(|sample| sample * gain).collect()
    };
    let [source, ours, theirs, decoded] =
        ["loud.wav", "loud.iamf", "loud.flac", "theirs.wav"].map(|name| suite.scratch(name));
    write_wav(
        &source,
        48_000,
        &channels[..8].iter().map(raise).collect::<Vec<_>>(),
    )?;
    suite.product.expect(&[
        &"convert",
        &source,
        &ours,
        &"--force",
        &"--codec=flac",
        &"--layers=7.1",
    ])?;
    output(suite.python("iamf_decode.py")?.arg(&ours).arg(&decoded))?;
    let sent = read_wav(&source)?.1;
    ensure!(
        read_wav(&decoded)?.1 == [0, 1, 4, 5, 6, 7, 2, 3].map(|own| sent[own].clone()),
        "it is not the source"
    );
    program(
        "flac",
        &[
            &"-sf5",
            &"-b960",
            &"--no-padding",
            &"--channel-map=none",
            &source,
            &"-o",
            &theirs,
        ],
    )?;
    let ratio = ours.metadata()?.len() as f64 / theirs.metadata()?.len() as f64;
    ensure!(ratio < 1.05, "it is {ratio:.3} times the size of flac -5");
    Ok(format!("{ratio:.3} times the size of flac -5"))
}

/// FFmpeg's encode of the source, read by us and by FFmpeg.
fn aac(suite: &Suite, rate: &str) -> Result<String> {
    let (template, file) = (
        suite.vectors.join("iamf/aom/noise_1024samp_5p1_opus.iamf"),
        suite.scratch("aac.iamf"),
    );
    output(
        suite
            .python("iamf_aac.py")?
            .arg(template)
            .arg(suite.scratch("source.wav"))
            .arg(rate)
            .arg(&file),
    )?;
    suite.product.expect(&[&"validate", &file])?;
    job(suite, &[&"render", &file], &["--layout", "2.0"])?;
    Ok(outside(suite, &file, THEIRS)?.1)
}
