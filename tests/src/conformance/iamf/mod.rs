//! IAMF against other people's files, and ours against sentinel and FFmpeg.

mod codecs;
mod reading;
mod writing;

use std::ffi::OsStr;
use std::path::Path;

use anyhow::{Result, ensure};
use soffit_host::read_wav;
use soffit_host::signal::difference_db;

use super::{Suite, name, output, program};

/// Each channel of a 7.1.4 element's substreams, in the usual order.
const STORED: [usize; 12] = [0, 1, 4, 5, 6, 7, 8, 9, 10, 11, 2, 3];
/// How FFmpeg is run. On deep bass its own Opus decoder strays from libopus by -79 dBFS.
const OURS: &[&str] = &["--validate"];
const OUR_BASS: &[&str] = &["--validate", "--libopus"];
const THEIRS: &[&str] = &["--libopus"];
const LEN: usize = 4 * 48_000 + 123;
const MUSIC: [&str; 6] = [
    "loop_amen_full",
    "guit_em9",
    "ambi_choir",
    "loop_tabla",
    "guit_harmonics",
    "loop_safari",
];

pub fn run(suite: &mut Suite) -> Result<()> {
    [reading::run, codecs::run, writing::run]
        .into_iter()
        .try_for_each(|group| group(suite))
}

/// The WAV file that `extract` or `render` makes.
fn job(suite: &Suite, first: &[&dyn AsRef<OsStr>], flags: &[&str]) -> Result<Vec<Vec<f32>>> {
    let wav = suite.scratch("ours.wav");
    let args: Vec<&dyn AsRef<OsStr>> = first
        .iter()
        .copied()
        .chain([&wav as _, &"--force" as _])
        .chain(flags.iter().map(|own| own as _))
        .collect();
    suite
        .product
        .expect(&args)
        .and_then(|_| Ok(read_wav(&wav)?.1))
}

/// What FFmpeg decodes, which must be what we do, and sentinel's warnings.
fn outside(suite: &Suite, file: &Path, flags: &[&str]) -> Result<(Vec<Vec<f32>>, String)> {
    let warnings = output(
        suite
            .python("iamf_decode.py")?
            .arg(file)
            .arg(suite.scratch("theirs.wav"))
            .args(flags),
    )?;
    // Sentinel gives this for every MP4 file of Opus or FLAC.
    ensure!(
        matches!(warnings.as_str(), "" | "S-403"),
        "sentinel warns of {warnings}"
    );
    let (theirs, lossy) = (
        read_wav(&suite.scratch("theirs.wav"))?.1,
        suite
            .product
            .expect(&[&"inspect", &file])
            .map(|said| said.contains("Opus") || said.contains("AAC-LC"))?,
    );
    let mut ours = job(suite, &[&"extract", &file], &[])?;
    // This file's sample table is a frame short. FFmpeg leaves out all of its first frame, and we follow the trims of its frames.
    if name(file) == "5p1_iamf_opus.mp4" {
        ensure!(
            ours[0].len() == theirs[0].len() + 960 - 312,
            "it has {} samples",
            ours[0].len()
        );
        ours.iter_mut().for_each(|own| drop(own.drain(..960 - 312)));
    }
    let null = difference_db(&ours, &theirs);
    ensure!(
        null <= if lossy { -90.0 } else { f32::NEG_INFINITY },
        "our {} x {} samples differ from FFmpeg's {} x {} by {null:.1} dBFS",
        ours.len(),
        ours[0].len(),
        theirs.len(),
        theirs[0].len()
    );
    Ok((
        theirs,
        format!(
            "{} FFmpeg {warnings}",
            if lossy {
                format!("{null:.0} dBFS from")
            } else {
                "bit-exact with".into()
            }
        ),
    ))
}

fn tones() -> Vec<Vec<f32>> {
    let sine = |hertz: f64, at: usize| {
        0.1 * (std::f64::consts::TAU * hertz * at as f64 / 48e3).sin() as f32
    };
    (0..12)
        .map(|channel| {
            (0..LEN)
                .map(|at| sine(200.0 + 130.0 * f64::from(channel), at))
                .collect()
        })
        .collect()
}

/// Six recordings as twelve channels. Each repeats after a pause.
fn recorded(suite: &Suite, names: [&str; 6]) -> Result<Vec<Vec<f32>>> {
    let (wav, mut channels) = (suite.scratch("recorded.wav"), Vec::new());
    for name in names {
        let file = Path::new("/usr/share/sonic-pi/samples")
            .join(name)
            .with_extension("flac");
        program(
            "sox",
            &[
                &file, &"-b", &"24", &"-c", &"2", &wav, &"gain", &"-18", &"rate", &"48000", &"pad",
                &"0.137",
            ],
        )?;
        channels.extend(
            read_wav(&wav)?
                .1
                .into_iter()
                .map(|own| own.into_iter().cycle().take(LEN).collect()),
        );
    }
    Ok(channels)
}

fn write(suite: &Suite, flags: &str, ending: &str) -> Result<std::path::PathBuf> {
    let (source, file, flags) = (
        suite.scratch("source.wav"),
        suite.scratch("written").with_extension(ending),
        Vec::from_iter(flags.split(' ')),
    );
    let args: Vec<&dyn AsRef<OsStr>> = [&"convert" as _, &source as _, &file as _, &"--force" as _]
        .into_iter()
        .chain(flags.iter().map(|own| own as _))
        .collect();
    let said = suite.product.expect(&args)?;
    ensure!(!said.contains("warning"), "{said}");
    Ok(file)
}
