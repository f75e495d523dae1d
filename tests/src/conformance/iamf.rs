//! IAMF against other people's files, and ours against sentinel and FFmpeg.

use std::ffi::OsStr;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use soffit_host::signal::{difference_db, mono, multi};
use soffit_host::{Kind, Studio, read_wav, write_wav};

use super::{Suite, name, output, program};

/// The files that break the specification, with what must be said of them.
const FAULTY: [(&str, &str); 2] = [
    ("noise_1024samp_stereo_flac.iamf", "1024 samples, where the codec config says 4608"),
    ("tones_256samp_5p1_pcm.iamf", "its frame size is 0"),
];
/// Each channel of a 7.1.4 element's substreams, in the usual order.
const STORED: [usize; 12] = [0, 1, 4, 5, 6, 7, 8, 9, 10, 11, 2, 3];
/// How FFmpeg is run. On deep bass its own Opus decoder strays from libopus by -79 dBFS.
const OURS: &[&str] = &["--validate"];
const OUR_BASS: &[&str] = &["--validate", "--libopus"];
const THEIRS: &[&str] = &["--libopus"];
const LEN: usize = 4 * 48_000 + 123;

pub fn run(suite: &mut Suite) -> Result<()> {
    let kinds = [("iamf/aom", "iamf"), ("iamf/android", "mp4"), ("iamf/made", "iamf"), ("iamf/made", "mp4")];
    for file in
        kinds.iter().map(|(folder, ending)| suite.files(folder, ending)).collect::<Result<Vec<_>>>()?.concat()
    {
        suite.check(&name(&file), |suite| read(suite, &file));
    }
    for (file, layout, expected, limit) in [
        ("stereo_lpcm.mp4", "2.0", "stereo_lpcm.source.wav", f32::NEG_INFINITY),
        ("714_flac.iamf", "7.1.4", "714_flac.source.wav", f32::NEG_INFINITY),
        ("714_opus.mp4", "7.1.4", "714_flac.source.wav", -37.0),
        ("scalable_lpcm.iamf", "2.0", "scalable_lpcm.layer1.wav", f32::NEG_INFINITY),
        // One step of 16 bits.
        ("scalable_lpcm.iamf", "5.1", "scalable_lpcm.source.wav", -90.3),
        ("scalable_opus.iamf", "5.1", "scalable_lpcm.source.wav", -30.0),
    ] {
        suite.check(&format!("{file} renders to {layout}"), |suite| {
            let folder = suite.vectors.join("iamf/made");
            let null = difference_db(
                &job(suite, &[&"render", &folder.join(file)], &["--layout", layout, "--float"])?,
                &read_wav(&folder.join(expected))?.1,
            );
            ensure!(null <= limit, "it differs by {null:.1} dBFS");
            Ok(format!("{null:.1} dBFS"))
        });
    }
    suite.check("toa_flac.iamf holds its source", |suite| {
        let file = suite.vectors.join("iamf/made/toa_flac.iamf");
        ensure!(
            job(suite, &[&"extract", &file], &[])? == read_wav(&file.with_extension("source.wav"))?.1,
            "it differs"
        );
        Ok(String::new())
    });
    let music = ["loop_amen_full", "guit_em9", "ambi_choir", "loop_tabla", "guit_harmonics", "loop_safari"];
    let drums =
        ["drum_snare_hard", "perc_snap", "drum_cymbal_closed", "elec_tick", "drum_heavy_kick", "elec_wood"];
    let bass = ["bass_hit_c", "bass_thick_c", "bass_voxy_c", "bass_woodsy_c", "bd_boom", "bass_dnb_f"];
    let tone = |channel: usize| -> Vec<f32> {
        (0..LEN)
            .map(|at| {
                0.1 * (std::f64::consts::TAU * (200.0 + 130.0 * channel as f64) * at as f64 / 48e3).sin()
                    as f32
            })
            .collect()
    };
    for (material, channels, least, flags) in [
        ("tones", (0..12).map(tone).collect(), 25.0, OURS),
        ("transients", recorded(suite, drums)?, 10.0, OURS),
        ("bass", recorded(suite, bass)?, 15.0, OUR_BASS),
        ("music", recorded(suite, music)?, 15.0, OURS),
    ] {
        write_wav(&suite.scratch("source.wav"), 48_000, &channels)?;
        suite.check(&format!("Opus of {material}"), |suite| opus(suite, least, flags));
        suite.check(&format!("FLAC of {material}, up to full scale"), |suite| loud_flac(suite, &channels));
        for rate in ["48000", "44100"] {
            suite.check(&format!("AAC-LC of {material} at {rate} Hz"), |suite| aac(suite, rate));
        }
    }
    let shapes = [
        "--layers mono",
        "--layers 2.0",
        "--layers 5.1",
        "--layers 7.1.4",
        "--layers 9.1.6",
        "--layers 2.0,5.1,7.1.4",
        "--layers mono,2.0,3.1.2,5.1.2,5.1.4,7.1.4",
        "--ambisonics 1",
        "--ambisonics 3",
    ];
    for (shape, (codec, ending)) in shapes.into_iter().flat_map(|shape| {
        [("lpcm", "iamf"), ("flac", "mp4"), ("opus", "iamf"), ("opus", "mp4")].map(|own| (shape, own))
    }) {
        suite.check(&format!("{shape}, {codec}, .{ending}"), |suite| {
            let (found, warnings) =
                outside(suite, &write(suite, &format!("{shape} --codec {codec}"), ending)?, OURS)?;
            ensure!(found[0].len() == LEN, "FFmpeg gives {} samples", found[0].len());
            let source = read_wav(&suite.scratch("source.wav"))?.1;
            ensure!(
                shape != "--layers 7.1.4"
                    || codec == "opus"
                    || found == STORED.map(|own| source[own].clone()),
                "it is not the source"
            );
            Ok(warnings)
        });
    }
    suite.check("stated loudness", loudness);
    // Lengths on either side of where Opus and the others need one more frame. In MP4, FFmpeg
    // does not trim a single frame at both ends, so Opus has at least two.
    for len in [960 - 311, 9600 - 312, 9600 - 311, 9600, 9601] {
        let mut fading: Vec<Vec<f32>> = (0..12).map(tone).collect();
        for own in &mut fading {
            own.truncate(len / 4 + 1);
            own.resize(len, 0.0);
        }
        write_wav(&suite.scratch("source.wav"), 48_000, &fading)?;
        for (codec, ending) in [("flac", "iamf"), ("flac", "mp4"), ("opus", "iamf"), ("opus", "mp4")] {
            suite.check(&format!("{len} samples that end in silence, {codec}, .{ending}"), |suite| {
                let (found, said) =
                    outside(suite, &write(suite, &format!("--codec {codec}"), ending)?, OURS)?;
                ensure!(found[0].len() == len, "FFmpeg gives {} samples", found[0].len());
                Ok(said)
            });
        }
    }
    for settings in [
        "dialogue = \"5.1\"\nlayers = [\"2.0\", \"5.1\", \"7.1.4\"]",
        "dialogue = \"2.0\"\nambisonics = 3\ncodec = \"flac\"",
        "dialogue = \"5.1\"\nlayers = [\"9.1.6\"]",
        "",
        "only_chosen = true\nbitrate = 128",
    ] {
        suite.check(
            &format!("three presentations from the Master, {}", settings.replace('\n', ", ")),
            |suite| presentations(suite, settings),
        );
    }
    Ok(())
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
    suite.product.expect(&args).and_then(|_| Ok(read_wav(&wav)?.1))
}

/// What FFmpeg decodes, which must be what we do, and sentinel's warnings.
fn outside(suite: &Suite, file: &Path, flags: &[&str]) -> Result<(Vec<Vec<f32>>, String)> {
    let warnings =
        output(suite.python("iamf_decode.py")?.arg(file).arg(suite.scratch("theirs.wav")).args(flags))?;
    // Sentinel gives this for every MP4 file of Opus or FLAC.
    ensure!(matches!(warnings.as_str(), "" | "S-403"), "sentinel warns of {warnings}");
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
        ensure!(ours[0].len() == theirs[0].len() + 960 - 312, "it has {} samples", ours[0].len());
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
            if lossy { format!("{null:.0} dBFS from") } else { "bit-exact with".into() }
        ),
    ))
}

fn read(suite: &Suite, file: &Path) -> Result<String> {
    if let Some((_, words)) = FAULTY.iter().find(|own| own.0 == name(file)) {
        for (said, status) in [
            (suite.product.soffit(&[&"validate", &file])?, 1),
            (suite.product.soffit(&[&"extract", &file, &suite.scratch("never.wav")])?, 2),
        ] {
            let text = String::from_utf8_lossy(&[said.stdout, said.stderr].concat()).into_owned();
            ensure!(said.status.code() == Some(status) && text.contains(words), "{text}");
        }
        return Ok((*words).into());
    }
    suite.product.expect(&[&"validate", &file])?;
    let expected = file.with_extension("substreams.wav");
    if expected.exists() {
        let (ours, theirs) = (job(suite, &[&"extract", &file], &[])?, read_wav(&expected)?.1);
        // The last two channels of this file have speech frames, which only libopus decodes as specified.
        let count = if name(file).starts_with("tones_100ms") { 4 } else { theirs.len() };
        let null = difference_db(&ours[..count], &theirs[..count]);
        ensure!(
            null <= if name(file).contains("opus") { -90.0 } else { f32::NEG_INFINITY },
            "it differs from the reference by {null:.1} dBFS"
        );
    }
    job(suite, &[&"render", &file], &["--layout", "binaural"])?;
    Ok(outside(suite, file, THEIRS)?.1)
}

/// Six recordings as twelve channels. Each repeats after a pause.
fn recorded(suite: &Suite, names: [&str; 6]) -> Result<Vec<Vec<f32>>> {
    let (wav, mut channels) = (suite.scratch("recorded.wav"), Vec::new());
    for name in names {
        let file = Path::new("/usr/share/sonic-pi/samples").join(name).with_extension("flac");
        program(
            "sox",
            &[&file, &"-b", &"24", &"-c", &"2", &wav, &"gain", &"-18", &"rate", &"48000", &"pad", &"0.137"],
        )?;
        channels.extend(read_wav(&wav)?.1.into_iter().map(|own| own.into_iter().cycle().take(LEN).collect()));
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

/// FFmpeg's decode of the default export against the source. Noise before an attack is measured by itself.
fn opus(suite: &Suite, least: f32, flags: &[&str]) -> Result<String> {
    let (found, source) = (
        outside(suite, &write(suite, "--codec opus", "mp4")?, flags)?.0,
        read_wav(&suite.scratch("source.wav"))?.1,
    );
    let (mut ratios, mut echo) = (Vec::new(), f32::NEG_INFINITY);
    for (found, wanted) in found.iter().zip(STORED.map(|own| &source[own])) {
        ensure!(found.len() == wanted.len(), "{} samples, not {}", found.len(), wanted.len());
        let error: f32 = found.iter().zip(wanted).map(|(a, b)| (a - b) * (a - b)).sum();
        ratios.push(10.0 * (wanted.iter().map(|own| own * own).sum::<f32>() / error).log10());
        let attack = wanted.iter().position(|own| own.abs() > 1e-4).context("a channel is silent")?;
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
    write_wav(&source, 48_000, &channels[..8].iter().map(raise).collect::<Vec<_>>())?;
    suite.product.expect(&[&"convert", &source, &ours, &"--force", &"--codec=flac", &"--layers=7.1"])?;
    output(suite.python("iamf_decode.py")?.arg(&ours).arg(&decoded))?;
    let sent = read_wav(&source)?.1;
    ensure!(
        read_wav(&decoded)?.1 == [0, 1, 4, 5, 6, 7, 2, 3].map(|own| sent[own].clone()),
        "it is not the source"
    );
    program("flac", &[&"-sf5", &"-b960", &"--no-padding", &"--channel-map=none", &source, &"-o", &theirs])?;
    let ratio = ours.metadata()?.len() as f64 / theirs.metadata()?.len() as f64;
    ensure!(ratio < 1.05, "it is {ratio:.3} times the size of flac -5");
    Ok(format!("{ratio:.3} times the size of flac -5"))
}

/// FFmpeg's encode of the source, read by us and by FFmpeg.
fn aac(suite: &Suite, rate: &str) -> Result<String> {
    let (template, file) =
        (suite.vectors.join("iamf/aom/noise_1024samp_5p1_opus.iamf"), suite.scratch("aac.iamf"));
    output(suite.python("iamf_aac.py")?.arg(template).arg(suite.scratch("source.wav")).arg(rate).arg(&file))?;
    suite.product.expect(&[&"validate", &file])?;
    job(suite, &[&"render", &file], &["--layout", "2.0"])?;
    Ok(outside(suite, &file, THEIRS)?.1)
}

fn loudness(suite: &Suite) -> Result<String> {
    let (file, mut figures) = (write(suite, "--layers 2.0,5.1,7.1.4", "mp4")?, Vec::new());
    let fields: serde_json::Value = serde_json::from_str(
        suite.product.expect(&[&"inspect", &file, &"--fields"])?.lines().next().unwrap_or_default(),
    )?;
    for (index, layout) in ["2.0", "5.1"].into_iter().enumerate() {
        job(suite, &[&"render", &file], &["--layout", layout])?;
        let theirs: [f64; 2] = serde_json::from_str(&output(
            suite.python("loudness.py")?.arg(suite.scratch("ours.wav")).arg("--peak"),
        )?)?;
        let stated = ["integrated", "true_peak"].map(|key| {
            fields["mixes"][0]["sub_mixes"][0]["loudness"][index][key].as_f64().unwrap_or(0.0) / 256.0
        });
        figures.push(format!("{layout}: {stated:.2?} against {theirs:.2?}"));
        ensure!((stated[0] - theirs[0]).abs() < 0.1 && (stated[1] - theirs[1]).abs() < 0.2, "{figures:?}");
    }
    Ok(figures.join("; "))
}

fn presentations(suite: &Suite, settings: &str) -> Result<String> {
    let mut studio = Studio::new(&suite.product, 512)?;
    let rules = "presentations = [{ name = \"English\", language = \"en\" }, { name = \"Español\", language = \"es\" }, { name = \"M&E\", speech = [] }]";
    studio.add(Kind::Bed, "Music", &[], multi(0, 18))?;
    for (seed, language) in [(20, "en"), (21, "es")] {
        studio.add(Kind::Panner, language, &[], mono(seed, 18))?.plugin.amend(|state| {
            state["role"] = serde_json::json!({ "class": "dialogue", "language": language })
        })?;
    }
    studio.add_master(Some(&format!(
        "format = \"iamf\"\noutput = \"mix.mp4\"\nend = \"00:00:01:00\"\n{rules}\n[iamf]\n{settings}"
    )))?;
    studio.play(0..50_000)?;
    let report = studio.finish("mix.mp4")?;
    ensure!(
        report["ok"] == true && report["findings"] == serde_json::json!([]),
        "{} {}",
        report["errors"],
        report["findings"]
    );
    let (found, said) = outside(suite, &studio.path("mix.mp4"), OURS)?;
    ensure!(found[0].len() == 48_000, "FFmpeg gives {} samples", found[0].len());
    Ok(format!("{} profile, {said}", report["facts"][0][1].as_str().unwrap_or_default()))
}
