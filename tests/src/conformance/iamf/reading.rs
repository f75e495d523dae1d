//! Other people's files.

use std::path::Path;
use std::process::Output;

use anyhow::{Result, ensure};
use soffit_host::read_channels;
use soffit_host::signal::difference_db;

use super::{BIT_EXACT, FOR_THEIR_FILES, LOSSY_LIMIT, compare_with_ffmpeg, extract, render};
use crate::conformance::{Suite, file_name};

/// A render that is compared with a reference.
struct Rendering {
    file: &'static str,
    layout: &'static str,
    reference: &'static str,
    /// The most that they may differ by, in dBFS.
    limit: f32,
}

const RENDERINGS: [Rendering; 6] = [
    Rendering {
        file: "stereo_lpcm.mp4",
        layout: "2.0",
        reference: "stereo_lpcm.source.wav",
        limit: BIT_EXACT,
    },
    Rendering {
        file: "714_flac.iamf",
        layout: "7.1.4",
        reference: "714_flac.source.wav",
        limit: BIT_EXACT,
    },
    Rendering {
        file: "714_opus.mp4",
        layout: "7.1.4",
        reference: "714_flac.source.wav",
        limit: -37.0,
    },
    Rendering {
        file: "scalable_lpcm.iamf",
        layout: "2.0",
        reference: "scalable_lpcm.layer1.wav",
        limit: BIT_EXACT,
    },
    Rendering {
        file: "scalable_lpcm.iamf",
        layout: "5.1",
        reference: "scalable_lpcm.source.wav",
        // This is one step of 16 bits.
        limit: -90.3,
    },
    Rendering {
        file: "scalable_opus.iamf",
        layout: "5.1",
        reference: "scalable_lpcm.source.wav",
        limit: -30.0,
    },
];

/// What must be said of a file, if it breaks the specification.
fn fault_of(name: &str) -> Option<&'static str> {
    match name {
        "noise_1024samp_stereo_flac.iamf" => Some("1024 samples, where the codec config says 4608"),
        "tones_256samp_5p1_pcm.iamf" => Some("its frame size is 0"),
        _ => None,
    }
}

pub fn run(suite: &mut Suite) -> Result<()> {
    let mut files = suite.files("iamf/aom", "iamf")?;
    files.extend(suite.files("iamf/android", "mp4")?);
    files.extend(suite.files("iamf/made", "iamf")?);
    files.extend(suite.files("iamf/made", "mp4")?);
    for file in files {
        let name = file_name(&file);
        suite.check(&name, |suite| match fault_of(&name) {
            Some(fault) => read_faulty(suite, &file, fault),
            None => read_valid(suite, &file),
        });
    }
    for rendering in &RENDERINGS {
        let name = format!("{} renders to {}", rendering.file, rendering.layout);
        suite.check(&name, |suite| compare_render(suite, rendering));
    }
    suite.check("toa_flac.iamf holds its source", |suite| {
        let file = suite.vectors.join("iamf/made/toa_flac.iamf");
        let source = read_channels(&file.with_extension("source.wav"))?;
        ensure!(extract(suite, &file)? == source, "it differs");
        Ok(String::new())
    });
    Ok(())
}

fn compare_render(suite: &Suite, rendering: &Rendering) -> Result<String> {
    let folder = suite.vectors.join("iamf/made");
    let flags = ["--layout", rendering.layout, "--float"];
    let ours = render(suite, &folder.join(rendering.file), &flags)?;
    let reference = read_channels(&folder.join(rendering.reference))?;
    let difference = difference_db(&ours, &reference);
    ensure!(
        difference <= rendering.limit,
        "it differs by {difference:.1} dBFS"
    );
    Ok(format!("{difference:.1} dBFS"))
}

fn ensure_failure(run: Output, status: i32, fault: &str) -> Result<()> {
    let printed = [run.stdout, run.stderr].concat();
    let said = String::from_utf8_lossy(&printed);
    ensure!(
        run.status.code() == Some(status) && said.contains(fault),
        "{said}"
    );
    Ok(())
}

fn read_faulty(suite: &Suite, file: &Path, fault: &str) -> Result<String> {
    let validated = suite.product.soffit(&[&"validate", &file])?;
    ensure_failure(validated, 1, fault)?;
    let wav = suite.scratch("never.wav");
    let extracted = suite.product.soffit(&[&"extract", &file, &wav])?;
    ensure_failure(extracted, 2, fault)?;
    Ok(fault.into())
}

fn read_valid(suite: &Suite, file: &Path) -> Result<String> {
    suite.expect(&[&"validate", &file])?;
    let reference = file.with_extension("substreams.wav");
    if reference.exists() {
        let name = file_name(file);
        let ours = extract(suite, file)?;
        let theirs = read_channels(&reference)?;
        // The last two channels of this file have speech frames, which only libopus decodes as specified.
        let compared = if name.starts_with("tones_100ms") {
            4
        } else {
            theirs.len()
        };
        let difference = difference_db(&ours[..compared], &theirs[..compared]);
        let limit = if name.contains("opus") {
            LOSSY_LIMIT
        } else {
            BIT_EXACT
        };
        ensure!(
            difference <= limit,
            "it differs from the reference by {difference:.1} dBFS"
        );
    }
    render(suite, file, &["--layout", "binaural"])?;
    Ok(compare_with_ffmpeg(suite, file, FOR_THEIR_FILES)?.summary)
}
