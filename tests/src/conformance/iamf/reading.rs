//! Other people's files.

use std::path::Path;

use anyhow::{Result, ensure};
use soffit_host::read_wav;
use soffit_host::signal::difference_db;

use super::{THEIRS, job, outside};
use crate::conformance::{Suite, name};

/// The files that break the specification, with what must be said of them.
const FAULTY: [(&str, &str); 2] = [
    (
        "noise_1024samp_stereo_flac.iamf",
        "1024 samples, where the codec config says 4608",
    ),
    ("tones_256samp_5p1_pcm.iamf", "its frame size is 0"),
];

pub fn run(suite: &mut Suite) -> Result<()> {
    let kinds = [
        ("iamf/aom", "iamf"),
        ("iamf/android", "mp4"),
        ("iamf/made", "iamf"),
        ("iamf/made", "mp4"),
    ];
    for file in kinds
        .iter()
        .map(|(folder, ending)| suite.files(folder, ending))
        .collect::<Result<Vec<_>>>()?
        .concat()
    {
        suite.check(&name(&file), |suite| read(suite, &file));
    }
    for (file, layout, expected, limit) in [
        (
            "stereo_lpcm.mp4",
            "2.0",
            "stereo_lpcm.source.wav",
            f32::NEG_INFINITY,
        ),
        (
            "714_flac.iamf",
            "7.1.4",
            "714_flac.source.wav",
            f32::NEG_INFINITY,
        ),
        ("714_opus.mp4", "7.1.4", "714_flac.source.wav", -37.0),
        (
            "scalable_lpcm.iamf",
            "2.0",
            "scalable_lpcm.layer1.wav",
            f32::NEG_INFINITY,
        ),
        // One step of 16 bits.
        (
            "scalable_lpcm.iamf",
            "5.1",
            "scalable_lpcm.source.wav",
            -90.3,
        ),
        (
            "scalable_opus.iamf",
            "5.1",
            "scalable_lpcm.source.wav",
            -30.0,
        ),
    ] {
        suite.check(&format!("{file} renders to {layout}"), |suite| {
            let folder = suite.vectors.join("iamf/made");
            let null = difference_db(
                &job(
                    suite,
                    &[&"render", &folder.join(file)],
                    &["--layout", layout, "--float"],
                )?,
                &read_wav(&folder.join(expected))?.1,
            );
            ensure!(null <= limit, "it differs by {null:.1} dBFS");
            Ok(format!("{null:.1} dBFS"))
        });
    }
    suite.check("toa_flac.iamf holds its source", |suite| {
        let file = suite.vectors.join("iamf/made/toa_flac.iamf");
        ensure!(
            job(suite, &[&"extract", &file], &[])?
                == read_wav(&file.with_extension("source.wav"))?.1,
            "it differs"
        );
        Ok(String::new())
    });
    Ok(())
}

fn read(suite: &Suite, file: &Path) -> Result<String> {
    if let Some((_, words)) = FAULTY.iter().find(|own| own.0 == name(file)) {
        for (said, status) in [
            (suite.product.soffit(&[&"validate", &file])?, 1),
            (
                suite
                    .product
                    .soffit(&[&"extract", &file, &suite.scratch("never.wav")])?,
                2,
            ),
        ] {
            let text = String::from_utf8_lossy(&[said.stdout, said.stderr].concat()).into_owned();
            ensure!(
                said.status.code() == Some(status) && text.contains(words),
                "{text}"
            );
        }
        return Ok((*words).into());
    }
    suite.product.expect(&[&"validate", &file])?;
    let expected = file.with_extension("substreams.wav");
    if expected.exists() {
        let (ours, theirs) = (
            job(suite, &[&"extract", &file], &[])?,
            read_wav(&expected)?.1,
        );
        // The last two channels of this file have speech frames, which only libopus decodes as specified.
        let count = if name(file).starts_with("tones_100ms") {
            4
        } else {
            theirs.len()
        };
        let null = difference_db(&ours[..count], &theirs[..count]);
        ensure!(
            null <= if name(file).contains("opus") {
                -90.0
            } else {
                f32::NEG_INFINITY
            },
            "it differs from the reference by {null:.1} dBFS"
        );
    }
    job(suite, &[&"render", &file], &["--layout", "binaural"])?;
    Ok(outside(suite, file, THEIRS)?.1)
}
