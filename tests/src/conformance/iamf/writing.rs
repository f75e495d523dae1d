//! Each kind of file that we write.

use anyhow::{Result, ensure};
use soffit_host::signal::{mono, multi};
use soffit_host::{Kind, Studio, read_wav, write_wav};

use super::{LEN, MUSIC, OURS, STORED, job, outside, recorded, tones, write};
use crate::conformance::{Suite, output};

pub fn run(suite: &mut Suite) -> Result<()> {
    write_wav(
        &suite.scratch("source.wav"),
        48_000,
        &recorded(suite, MUSIC)?,
    )?;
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
        [
            ("lpcm", "iamf"),
            ("flac", "mp4"),
            ("opus", "iamf"),
            ("opus", "mp4"),
        ]
        .map(|own| (shape, own))
    }) {
        suite.check(&format!("{shape}, {codec}, .{ending}"), |suite| {
            let (found, warnings) = outside(
                suite,
                &write(suite, &format!("{shape} --codec {codec}"), ending)?,
                OURS,
            )?;
            ensure!(
                found[0].len() == LEN,
                "FFmpeg gives {} samples",
                found[0].len()
            );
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
        let mut fading = tones();
        for own in &mut fading {
            own.truncate(len / 4 + 1);
            own.resize(len, 0.0);
        }
        write_wav(&suite.scratch("source.wav"), 48_000, &fading)?;
        for (codec, ending) in [
            ("flac", "iamf"),
            ("flac", "mp4"),
            ("opus", "iamf"),
            ("opus", "mp4"),
        ] {
            suite.check(
                &format!("{len} samples that end in silence, {codec}, .{ending}"),
                |suite| {
                    let (found, said) = outside(
                        suite,
                        &write(suite, &format!("--codec {codec}"), ending)?,
                        OURS,
                    )?;
                    ensure!(
                        found[0].len() == len,
                        "FFmpeg gives {} samples",
                        found[0].len()
                    );
                    Ok(said)
                },
            );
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
            &format!(
                "three presentations from the Master, {}",
                settings.replace('\n', ", ")
            ),
            |suite| presentations(suite, settings),
        );
    }
    Ok(())
}

fn loudness(suite: &Suite) -> Result<String> {
    let (file, mut figures) = (write(suite, "--layers 2.0,5.1,7.1.4", "mp4")?, Vec::new());
    let fields: serde_json::Value = serde_json::from_str(
        suite
            .product
            .expect(&[&"inspect", &file, &"--fields"])?
            .lines()
            .next()
            .unwrap_or_default(),
    )?;
    for (index, layout) in ["2.0", "5.1"].into_iter().enumerate() {
        job(suite, &[&"render", &file], &["--layout", layout])?;
        let theirs: [f64; 2] = serde_json::from_str(&output(
            suite
                .python("loudness.py")?
                .arg(suite.scratch("ours.wav"))
                .arg("--peak"),
        )?)?;
        let stated = ["integrated", "true_peak"].map(|key| {
            fields["mixes"][0]["sub_mixes"][0]["loudness"][index][key]
                .as_f64()
                .unwrap_or(0.0)
                / 256.0
        });
        figures.push(format!("{layout}: {stated:.2?} against {theirs:.2?}"));
        ensure!(
            (stated[0] - theirs[0]).abs() < 0.1 && (stated[1] - theirs[1]).abs() < 0.2,
            "{figures:?}"
        );
    }
    Ok(figures.join("; "))
}

fn presentations(suite: &Suite, settings: &str) -> Result<String> {
    let mut studio = Studio::new(&suite.product, 512)?;
    let rules = "presentations = [{ name = \"English\", language = \"en\" }, { name = \"Español\", language = \"es\" }, { name = \"M&E\", speech = [] }]";
    studio.add(Kind::Bed, "Music", &[], multi(0, 18))?;
    for (seed, language) in [(20, "en"), (21, "es")] {
        studio
            .add(Kind::Panner, language, &[], mono(seed, 18))?
            .plugin
            .amend(|state| {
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
    ensure!(
        found[0].len() == 48_000,
        "FFmpeg gives {} samples",
        found[0].len()
    );
    Ok(format!(
        "{} profile, {said}",
        report["facts"][0][1].as_str().unwrap_or_default()
    ))
}
