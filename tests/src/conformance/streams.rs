//! Reference IAB streams: their fields, their audio and their verdicts.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use sha2::{Digest, Sha256};
use soffit_host::signal::difference_db;
use soffit_host::{read_channels, read_frames, read_wav};
use soffit_iab::dlc::{BlockCode, Layers};
use soffit_iab::element::{Element, Level, PanInfo, Spread};
use soffit_scene::{BedChannel, Frame};

use super::{Suite, file_name, parse_json_lines, read_json};

pub fn run(suite: &mut Suite) -> Result<()> {
    for stream in suite.files("iab", "iab")? {
        suite.check(&file_name(&stream), |suite| {
            let expected = read_json(&stream.with_extension("json"))?;
            fields_and_audio(suite, &stream, &expected)?;
            rewrite_and_base_layer(&stream, &expected)?;
            verdicts(suite, &stream, &expected["validator"])?;
            plain_conversion(suite, &stream)?;
            conforming_conversions(suite, &stream)?;
            Ok(String::new())
        });
    }
    let folder = suite.vectors.join("iab/profile1");
    let expected = read_json(&folder.join("verdicts.json"))?;
    let expected = expected
        .as_object()
        .context("the verdicts are not a table")?;
    for (file, verdict) in expected {
        suite.check(file, |suite| profile_1(suite, &folder.join(file), verdict));
    }
    for (name, profile) in [
        ("dcp_24", "rdd57"),
        ("dcp_25", "rdd57"),
        ("dcp_48", "rdd57"),
        ("imf_24", "imf"),
        ("imf_23976", "imf"),
    ] {
        suite.check(&format!("{name}.iab passes {profile}"), |suite| {
            let stream = suite.vectors.join(format!("mxf/{name}.iab"));
            suite.expect(&[&"validate", &stream, &"--profile", &profile])?;
            Ok(String::new())
        });
    }
    Ok(())
}

fn fields_and_audio(suite: &Suite, stream: &Path, expected: &Value) -> Result<()> {
    let frames = parse_json_lines(&suite.expect(&[&"inspect", &stream, &"--fields"])?)?;
    ensure!(
        Some(&frames) == expected["frames"].as_array(),
        "its fields differ from its JSON"
    );
    let wav = suite.scratch("extracted.wav");
    suite.expect(&[&"extract", &stream, &wav, &"--force"])?;
    ensure!(
        read_wav(&wav)? == read_wav(&stream.with_extension("wav"))?,
        "its audio differs from its WAV"
    );
    Ok(())
}

fn read_packets(stream: &Path) -> Result<Vec<soffit_iab::Packet>> {
    let bytes = std::fs::read(stream)?;
    let reader = soffit_iab::Reader::new(bytes.as_slice());
    Ok(reader.collect::<Result<_, _>>()?)
}

fn rewrite_and_base_layer(stream: &Path, expected: &Value) -> Result<()> {
    let mut hash_by_audio_id = BTreeMap::<u32, Sha256>::new();
    for packet in read_packets(stream)? {
        let frame = packet.parse()?;
        ensure!(
            frame.to_bytes()? == packet.bytes,
            "frame {} is written differently",
            frame.origin.index
        );
        for (index, element) in frame.elements.iter().enumerate() {
            if let Some(base) = frame.decode_dlc(index, Layers::Base)?
                && let Some(id) = element.audio_data_id()
            {
                for sample in &base.samples {
                    // The reference hashes the top 24 bits of each sample.
                    hash_by_audio_id
                        .entry(id)
                        .or_default()
                        .update(&sample.to_le_bytes()[1..]);
                }
            }
        }
    }
    if let Some(expected) = expected.get("base48_sha256") {
        let hashes: Value = hash_by_audio_id
            .into_values()
            .map(|hash| format!("{:x}", hash.finalize()))
            .collect();
        ensure!(*expected == hashes, "its base layer differs");
    }
    Ok(())
}

/// Compares with the verdicts of the DTS validator, where that gave any.
fn verdicts(suite: &Suite, stream: &Path, theirs: &Value) -> Result<()> {
    for (profile, rule_set) in [("st2098-2", "imf_st2098_2_2019"), ("imf", "imf_st2067_201")] {
        if profile == "st2098-2" && has_mixed_beds(stream) {
            breaks_only_the_soundfield_rule(suite, stream)?;
        } else if let Some(verdict) = theirs[rule_set].as_str() {
            let run = suite
                .product
                .soffit(&[&"validate", &stream, &"--profile", &profile])?;
            let said = String::from_utf8_lossy(&run.stdout);
            let expected_status = i32::from(verdict == "Invalid");
            ensure!(
                run.status.code() == Some(expected_status),
                "{rule_set} says {verdict}, but: {said}"
            );
        }
    }
    Ok(())
}

/// One stream has beds whose channels are of no one soundfield group, as its description says.
/// ST 2098-2 10.3.5 forbids that with a "shall", which the DTS validator does not check.
fn has_mixed_beds(stream: &Path) -> bool {
    stream.ends_with("bed_fields.iab")
}

fn breaks_only_the_soundfield_rule(suite: &Suite, stream: &Path) -> Result<()> {
    let run = suite.product.soffit(&[&"validate", &stream, &"--json"])?;
    let said: Value = serde_json::from_slice(&run.stdout)?;
    let findings = said["findings"]
        .as_array()
        .context("there are no findings")?;
    let is_that_rule = |finding: &Value| finding["clause"] == "ST 2098-2 10.3.5";
    ensure!(
        run.status.code() == Some(1) && findings.iter().all(is_that_rule),
        "{said:#}"
    );
    Ok(())
}

/// The channels of all a frame's beds, whichever bed each is in.
fn bed_channels(frame: &Frame) -> Vec<&BedChannel> {
    let mut channels: Vec<_> = frame.beds.iter().flat_map(|bed| &bed.channels).collect();
    channels.sort_by_key(|entry| (entry.channel, entry.track));
    channels
}

fn render(suite: &Suite, stream: &Path) -> Result<Vec<Vec<f32>>> {
    let wav = suite.scratch("render.wav");
    suite.expect(&[
        &"render",
        &stream,
        &wav,
        &"--layout",
        &"7.1.4",
        &"--float",
        &"--force",
    ])?;
    read_channels(&wav)
}

/// As `iab`, nothing may change.
fn plain_conversion(suite: &Suite, stream: &Path) -> Result<()> {
    let copy = suite.scratch("copy.iab");
    suite.expect(&[&"convert", &stream, &copy, &"--force"])?;
    for (mut before, mut after) in read_frames(stream)?.into_iter().zip(read_frames(&copy)?) {
        before.tracks.sort_by_key(|track| track.id);
        after.tracks.sort_by_key(|track| track.id);
        // A bed that the standard forbids is divided into beds that it allows.
        let has_same_beds = if has_mixed_beds(stream) {
            bed_channels(&before) == bed_channels(&after)
        } else {
            before.beds == after.beds
        };
        ensure!(
            before.tracks == after.tracks && has_same_beds,
            "converting changed its audio or beds"
        );
    }
    // Only 8-bit spread is rounded, to 12 bits.
    let difference = difference_db(&render(suite, stream)?, &render(suite, &copy)?);
    ensure!(
        difference < -70.0,
        "converting changed its render by {difference:.1} dBFS"
    );
    safe_forms(&copy)
}

/// As `imf` and `cinema` it must be valid, in the safe forms.
fn conforming_conversions(suite: &Suite, stream: &Path) -> Result<()> {
    let copy = suite.scratch("copy.iab");
    for (format, profiles) in [("imf", &["imf"][..]), ("cinema", &["rdd57", "rdd29"])] {
        suite.expect(&[&"convert", &stream, &copy, &"--format", &format, &"--force"])?;
        for profile in profiles {
            let said = suite.expect(&[&"validate", &copy, &"--profile", profile])?;
            ensure!(said.contains("0 warnings"), "as {format}: {said}");
        }
        safe_forms(&copy)?;
    }
    Ok(())
}

fn is_unusual(pan: &PanInfo) -> bool {
    pan.spread == Spread::None || pan.zones == Some([Level::Prefix1; 9])
}

/// The forms on which known decoders agree.
fn safe_forms(stream: &Path) -> Result<()> {
    for packet in read_packets(stream)? {
        let frame = packet.parse()?;
        ensure!(
            frame.max_rendered == frame.count_rendered(),
            "MaxRendered is not exact"
        );
        for (index, element) in frame.elements.iter().enumerate() {
            if let Some(decoded) = frame.decode_dlc(index, Layers::All)? {
                ensure!(
                    decoded.shift_bits == 32 - frame.bits && decoded.unread == 0,
                    "ShiftBits or DLCSize is unusual"
                );
                for layer in &decoded.layers {
                    ensure!(
                        !layer.blocks.contains(&BlockCode::Rice(0)),
                        "RiceRemBits is 0"
                    );
                }
                if let Some(extension) = decoded.layers.get(1) {
                    ensure!(extension.regions.is_empty(), "the extension predicts");
                }
            }
            if let Element::Object(object) = element {
                let has_unusual_pan = object.sub_blocks.iter().flatten().any(is_unusual);
                ensure!(
                    object.use_case.is_some() && !has_unusual_pan,
                    "an object is unusual"
                );
            }
        }
        let has_unknown = frame
            .descendants()
            .any(|element| matches!(element, Element::Unknown { .. }));
        ensure!(!has_unknown, "an unknown element is kept");
    }
    Ok(())
}

/// Whether a finding cites a clause of the verdicts, which have no space in a standard's name.
fn cites(finding: &Value, clause: &str) -> bool {
    let cited = finding["clause"].as_str().unwrap_or("");
    cited.replacen(' ', "", 1).eq_ignore_ascii_case(clause)
}

/// The verdict, and exactly the clauses that are broken.
fn profile_1(suite: &Suite, stream: &Path, verdict: &Value) -> Result<String> {
    let run = suite
        .product
        .soffit(&[&"validate", &stream, &"--profile", &"rdd57", &"--json"])?;
    let said: Value = serde_json::from_slice(&run.stdout)?;
    let expected_status = i32::from(said["ok"] == false);
    ensure!(
        said["ok"] == verdict["profile1_ok"] && run.status.code() == Some(expected_status),
        "{said:#}"
    );
    let findings = said["findings"]
        .as_array()
        .context("there are no findings")?;
    let broken: Vec<String> =
        serde_json::from_value(verdict["breaks"].clone()).context("there are no clauses")?;
    for clause in &broken {
        let is_named = findings.iter().any(|finding| cites(finding, clause));
        ensure!(is_named, "{clause:?} is not named: {said:#}");
    }
    for finding in findings {
        if finding["severity"] == "error" {
            let is_expected = broken.iter().any(|clause| cites(finding, clause));
            ensure!(is_expected, "it also says {finding}");
        }
    }
    Ok(String::new())
}
