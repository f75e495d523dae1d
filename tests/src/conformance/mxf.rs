//! Track files that other programs wrote, and other programs on ours.

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use soffit_deliver::{Input, UNWATCHED};
use soffit_host::read_channels;
use soffit_mxf::{Description, Kind, sync};

use super::{Suite, file_name, read_json};

/// The size of the preamble in the public files.
const PREAMBLE_BYTES: usize = 1603;

pub fn run(suite: &mut Suite) -> Result<()> {
    for stream in suite.files("mxf", "iab")? {
        suite.check(&file_name(&stream.with_extension("mxf")), |suite| {
            unwrap_and_wrap(suite, &stream)
        });
    }
    for name in [
        "dcp_atmos_24.mxf",
        "imf_dolby_23976.mxf",
        "imf_2026_23976.mxf",
        "dcp_mainsound_sync_24.mxf",
    ] {
        suite.check(&format!("{name} is valid and renders"), |suite| {
            validate_and_render(suite, &public_file(suite, name))
        });
    }
    for (name, frames) in [
        ("dcp_atmos_24.mxf", 600),
        ("imf_dolby_23976.mxf", 5),
        ("imf_2026_23976.mxf", 24),
    ] {
        suite.check(&format!("{name} decodes to its preamble"), |suite| {
            preamble(&public_file(suite, name), frames)
        });
    }
    for (name, reason) in [
        ("imf_bad_bit_depth.mxf", "QuantizationBits is 48"),
        ("imf_bad_no_conforms.mxf", "ConformsToSpecifications"),
    ] {
        suite.check(&format!("{name} fails for its reason alone"), |suite| {
            fails_for(suite, &public_file(suite, name), reason)
        });
    }
    suite.check("dcp_25_mainsound_sync.mxf", main_sound);
    suite.check(
        "dcp_cpl.xml is legacy content, and has the hash that we give",
        playlist,
    );
    suite.check("MediaInfo reads our IMF file", media_info);
    Ok(())
}

fn public_file(suite: &Suite, name: &str) -> PathBuf {
    suite.vectors.join("mxf/public").join(name)
}

/// Gives the last item of the first line that `render` prints.
fn validate_and_render(suite: &Suite, file: &Path) -> Result<String> {
    let wav = suite.scratch("render.wav");
    suite.expect(&[&"validate", &file])?;
    let said = suite.expect(&[&"render", &file, &wav, &"--layout", &"7.1.4", &"--force"])?;
    let programme = Input::open(file)?.scan(UNWATCHED)?;
    let rendered = read_channels(&wav)?[0].len() as u64;
    ensure!(
        Some(rendered) == programme.samples,
        "the render has another length"
    );
    let summary = said.lines().next().unwrap_or_default();
    Ok(summary.rsplit(", ").next().unwrap_or_default().to_owned())
}

fn fails_for(suite: &Suite, file: &Path, reason: &str) -> Result<String> {
    let run = suite
        .product
        .soffit(&[&"validate", &file, &"--profile", &"imf"])?;
    let said = String::from_utf8_lossy(&run.stdout);
    let first_finding = said.lines().next().unwrap_or_default();
    ensure!(
        run.status.code() == Some(1)
            && said.contains(" 1 error,")
            && first_finding.contains(reason),
        "{said}"
    );
    Ok(String::new())
}

fn playlist(suite: &Suite) -> Result<String> {
    let playlist = public_file(suite, "dcp_cpl.xml");
    let said = suite.expect(&[&"validate", &playlist, &"--profile", &"rdd57"])?;
    ensure!(
        said.contains("legacy content") && said.contains("2 warnings"),
        "{said}"
    );

    let track_file = public_file(suite, "dcp_atmos_24.mxf");
    suite.expect(&[
        &"inspect",
        &track_file,
        &"--report",
        &suite.scratch("atmos.html"),
    ])?;
    let report = read_json(&suite.scratch("atmos.json"))?;
    let xml = std::fs::read_to_string(playlist)?;
    for key in ["sha1", "asset_id"] {
        let is_listed = report[key]
            .as_str()
            .is_some_and(|value| xml.contains(value));
        ensure!(is_listed, "the CPL has another {key}");
    }
    Ok(String::new())
}

fn media_info(suite: &Suite) -> Result<String> {
    let stream = suite.vectors.join("iab/profile1/clean_118_objects.iab");
    let file = suite.scratch("many.mxf");
    suite.expect(&[&"convert", &stream, &file, &"--format", &"imf"])?;
    let info = suite.media_info(&file)?;
    // It counts the bed as an object.
    ensure!(
        info["Format"] == "IAB"
            && info["NumberOfObjects"] == "119"
            && info["errors"] == serde_json::json!([]),
        "{info:#}"
    );
    let layout = info["PackFormat"][0]["ChannelLayout"]
        .as_str()
        .context("it gives no bed layout")?;
    ensure!(
        layout.split(' ').count() == 10 && layout.starts_with("L R C LFE"),
        "the bed is {layout}"
    );
    Ok(format!("118 objects and the bed {layout}"))
}

fn unwrap_and_wrap(suite: &Suite, stream: &Path) -> Result<String> {
    let name = file_name(stream);
    let reference = stream.with_extension("mxf");
    let bare = suite.scratch("bare.iab");
    suite.expect(&[&"validate", &reference])?;
    suite.expect(&[&"convert", &reference, &bare, &"--force"])?;
    ensure!(
        std::fs::read(bare)? == std::fs::read(stream)?,
        "it unwraps to other bytes"
    );

    let wrapped = suite.scratch("wrapped.mxf");
    let format = if name.starts_with("imf") {
        "imf"
    } else {
        "cinema"
    };
    suite.expect(&[
        &"convert",
        &stream,
        &wrapped,
        &"--format",
        &format,
        &"--copy",
        &"--language",
        &"en",
        &"--force",
    ])?;
    let said = suite.expect(&[&"validate", &wrapped])?;
    ensure!(said.contains("0 warnings"), "our wrapping has warnings");
    if name == "imf_24_long.iab" {
        return compare_with_old_form(suite, &reference, &wrapped);
    }
    let items = suite.script("mxf_compare.py", &[&reference, &wrapped])?;
    Ok(format!("{} items agree", items.trim()))
}

/// This reference has a second container label in every partition pack, which checkers now warn of
/// and which moves all that follows. So our file is compared with it by index entry.
fn compare_with_old_form(suite: &Suite, reference: &Path, ours: &Path) -> Result<String> {
    const PARTITION_PACK_KEY: &str = "02050101.0d010201.01";
    const ESSENCE_CONTAINERS_TAG: &str = " 3b0a ";
    let compared = suite
        .python("mxf_compare.py")?
        .arg(reference)
        .arg(ours)
        .output()?;
    let differences = String::from_utf8_lossy(&compared.stderr);
    let is_of_labels =
        |line: &str| line.starts_with(PARTITION_PACK_KEY) || line.contains(ESSENCE_CONTAINERS_TAG);
    ensure!(
        differences.lines().count() == 6 && differences.lines().all(is_of_labels),
        "{differences}"
    );
    Ok("all agrees but its older second container label".into())
}

/// The preamble of each frame is a mono mix of its audio, so it shows whether we decode that rightly.
fn preamble(file: &Path, expected_frames: usize) -> Result<String> {
    let mut matched = 0;
    Input::open(file)?.each_coded(|frame| {
        if let Ok(scene) = frame.to_scene() {
            let mix = soffit_iab::preamble::mono_mix(&scene, frame.timing, frame.bits);
            if mix == frame.preamble && mix.len() == PREAMBLE_BYTES {
                matched += 1;
            }
        }
        Ok(())
    })?;
    ensure!(
        matched == expected_frames,
        "{matched} of {expected_frames} frames match"
    );
    Ok(format!("all {matched} frames"))
}

/// With the reference's asset id, our signal and our wrapping of it are the reference's.
fn main_sound(suite: &Suite) -> Result<String> {
    const FRAMES: usize = 3;
    const SAMPLE_BYTES: usize = 3;
    /// The sync signal is on the channel after these.
    const SILENT_CHANNELS: usize = 13;
    let reference = suite.vectors.join("mxf/dcp_25_mainsound_sync.mxf");
    let ours = suite.scratch("sound.mxf");
    let input = Input::open(&reference)?;
    let timing = input.scan(UNWATCHED)?.timing;
    let asset = input
        .track_file()
        .and_then(|file| file.asset())
        .context("no asset id")?;
    let description = Description {
        kind: Kind::Sound(14),
        asset,
        timing,
        start: 0,
        title: String::new(),
        title_version: String::new(),
        language: String::new(),
        content: String::new(),
        beds: Vec::new(),
        objects: 0,
    };
    let mut writer = soffit_mxf::Writer::new(File::create(&ours)?, description)?;
    let mut signal =
        sync::Signal::new(asset, timing.frame_rate).context("no signal at this rate")?;
    for _ in 0..FRAMES {
        let mut essence = Vec::new();
        for sample in signal.next_frame() {
            let word = soffit_scene::sample::to_int(sample, 24);
            essence.extend([0; SILENT_CHANNELS * SAMPLE_BYTES]);
            essence.extend_from_slice(&word.to_le_bytes()[..SAMPLE_BYTES]);
        }
        writer.write(&essence)?;
    }
    writer.finish()?;
    let items = suite.script("mxf_compare.py", &[&reference, &ours])?;
    Ok(format!("the sync signal and {} items agree", items.trim()))
}
