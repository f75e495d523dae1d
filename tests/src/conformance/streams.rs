//! Reference IAB streams: their fields, their audio and their verdicts.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use sha2::{Digest, Sha256};
use soffit_host::signal::difference_db;
use soffit_host::{read_frames, read_wav};
use soffit_iab::dlc::Layers;
use soffit_iab::element::{Element, Level, Spread};

use super::{Suite, json, name};

pub fn run(suite: &mut Suite) -> Result<()> {
    for stream in suite.files("iab", "iab")? {
        suite.check(&name(&stream), |suite| {
            let expected = json(&stream.with_extension("json"))?;
            fields_and_audio(suite, &stream, &expected)?;
            rewrite_and_base_layer(&stream, &expected)?;
            verdicts(suite, &stream, &expected["validator"])?;
            conversions(suite, &stream)
        });
    }
    let expected = json(&suite.vectors.join("iab/profile1/verdicts.json"))?;
    for (file, verdict) in expected
        .as_object()
        .context("the verdicts are not a table")?
    {
        suite.check(file, |suite| {
            profile_1(
                suite,
                &suite.vectors.join("iab/profile1").join(file),
                verdict,
            )
        });
    }
    for (file, profile) in [
        ("dcp_24", "rdd57"),
        ("dcp_25", "rdd57"),
        ("dcp_48", "rdd57"),
        ("imf_24", "imf"),
        ("imf_23976", "imf"),
    ] {
        suite.check(&format!("{file}.iab passes {profile}"), |suite| {
            suite.product.expect(&[
                &"validate",
                &suite.vectors.join(format!("mxf/{file}.iab")),
                &"--profile",
                &profile,
            ])?;
            Ok(String::new())
        });
    }
    Ok(())
}

fn fields_and_audio(suite: &Suite, stream: &Path, expected: &Value) -> Result<()> {
    let printed = suite.product.expect(&[&"inspect", &stream, &"--fields"])?;
    let frames: Vec<Value> = printed
        .lines()
        .map(serde_json::from_str)
        .collect::<Result<_, _>>()?;
    ensure!(
        Some(&frames) == expected["frames"].as_array(),
        "its fields differ from its JSON"
    );
    let wav = suite.scratch("extracted.wav");
    suite
        .product
        .expect(&[&"extract", &stream, &wav, &"--force"])?;
    ensure!(
        std::fs::read(wav)? == std::fs::read(stream.with_extension("wav"))?,
        "its audio differs from its WAV"
    );
    Ok(())
}

fn coded(stream: &Path) -> Result<Vec<(soffit_iab::Frame, Vec<u8>)>> {
    let frame = |packet: Result<soffit_iab::Packet, _>| {
        packet.and_then(|packet| Ok((packet.parse()?, packet.bytes)))
    };
    Ok(soffit_iab::Reader::new(std::fs::read(stream)?.as_slice())
        .map(frame)
        .collect::<Result<_, _>>()?)
}

fn rewrite_and_base_layer(stream: &Path, expected: &Value) -> Result<()> {
    let mut hashes = std::collections::BTreeMap::<u32, Sha256>::new();
    for (frame, bytes) in coded(stream)? {
        ensure!(
            frame.to_bytes()? == bytes,
            "frame {} is written differently",
            frame.origin.index
        );
        for (index, element) in frame.elements.iter().enumerate() {
            if let (Some(id), Some(base)) = (
                element.audio_data_id(),
                frame.decode_dlc(index, Layers::Base)?,
            ) {
                base.samples.iter().for_each(|sample| {
                    hashes
                        .entry(id)
                        .or_default()
                        .update(&sample.to_le_bytes()[1..])
                });
            }
        }
    }
    let hashes: Value = hashes
        .into_values()
        .map(|hash| format!("{:x}", hash.finalize()))
        .collect();
    ensure!(
        expected
            .get("base48_sha256")
            .is_none_or(|expected| *expected == hashes),
        "its base layer differs"
    );
    Ok(())
}

/// Compares with the verdicts of the DTS validator, where that gave any.
fn verdicts(suite: &Suite, stream: &Path, theirs: &Value) -> Result<()> {
    for (profile, set) in [("st2098-2", "imf_st2098_2_2019"), ("imf", "imf_st2067_201")] {
        if let Some(verdict) = theirs[set].as_str() {
            let run = suite
                .product
                .soffit(&[&"validate", &stream, &"--profile", &profile])?;
            let said = String::from_utf8_lossy(&run.stdout);
            ensure!(
                run.status.code() == Some((verdict == "Invalid").into()),
                "{set} says {verdict}, but: {said}"
            );
        }
    }
    Ok(())
}

/// As `iab` nothing may change; as `imf` and `cinema` it must be valid, in the safe forms.
fn conversions(suite: &Suite, stream: &Path) -> Result<String> {
    let (copy, wav) = (suite.scratch("copy.iab"), suite.scratch("render.wav"));
    let render = |file: &Path| {
        suite.product.expect(&[
            &"render",
            &file,
            &wav,
            &"--layout",
            &"7.1.4",
            &"--float",
            &"--force",
        ])?;
        anyhow::Ok(read_wav(&wav)?.1)
    };
    suite
        .product
        .expect(&[&"convert", &stream, &copy, &"--force"])?;
    for (mut before, mut after) in read_frames(stream)?.into_iter().zip(read_frames(&copy)?) {
        [&mut before, &mut after]
            .into_iter()
            .for_each(|frame| frame.tracks.sort_by_key(|track| track.id));
        ensure!(
            (before.tracks, before.beds) == (after.tracks, after.beds),
            "converting changed its audio or beds"
        );
    }
    // Only 8-bit spread is rounded, to 12 bits.
    let difference = difference_db(&render(stream)?, &render(&copy)?);
    ensure!(
        difference < -70.0,
        "converting changed its render by {difference:.1} dBFS"
    );
    safe_forms(&copy)?;

    for (format, profiles) in [("imf", &["imf"][..]), ("cinema", &["rdd57", "rdd29"])] {
        suite
            .product
            .expect(&[&"convert", &stream, &copy, &"--format", &format, &"--force"])?;
        for profile in profiles {
            let said = suite
                .product
                .expect(&[&"validate", &copy, &"--profile", profile])?;
            ensure!(said.contains("0 warnings"), "as {format}: {said}");
        }
        safe_forms(&copy)?;
    }
    Ok(String::new())
}

/// The forms on which known decoders agree.
fn safe_forms(stream: &Path) -> Result<()> {
    for (frame, _) in coded(stream)? {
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
                let mut blocks = decoded.layers.iter().flat_map(|layer| &layer.blocks);
                ensure!(
                    !blocks.any(|&code| code == soffit_iab::dlc::BlockCode::Rice(0)),
                    "RiceRemBits is 0"
                );
                ensure!(
                    decoded
                        .layers
                        .get(1)
                        .is_none_or(|layer| layer.regions.is_empty()),
                    "the extension predicts"
                );
            }
            if let Element::Object(object) = element {
                let odd = |pan: &soffit_iab::element::PanInfo| {
                    pan.spread == Spread::None || pan.zones == Some([Level::Prefix1; 9])
                };
                ensure!(
                    object.use_case.is_some() && !object.sub_blocks.iter().flatten().any(odd),
                    "an object is unusual"
                );
            }
        }
        ensure!(
            !frame
                .descendants()
                .any(|element| matches!(element, Element::Unknown { .. })),
            "an unknown element is kept"
        );
    }
    Ok(())
}

/// The verdict, and exactly the clauses that are broken.
fn profile_1(suite: &Suite, stream: &Path, verdict: &Value) -> Result<String> {
    let run = suite
        .product
        .soffit(&[&"validate", &stream, &"--profile", &"rdd57", &"--json"])?;
    let said: Value = serde_json::from_slice(&run.stdout)?;
    ensure!(
        said["ok"] == verdict["profile1_ok"]
            && run.status.code() == Some((said["ok"] == false).into()),
        "{said:#}"
    );
    let findings = said["findings"]
        .as_array()
        .context("there are no findings")?;
    let clause = |finding: &Value| {
        finding["clause"]
            .as_str()
            .unwrap_or("")
            .replacen(' ', "", 1)
            .to_lowercase()
    };
    let broken = verdict["breaks"]
        .as_array()
        .context("there are no clauses")?;
    for expected in broken {
        ensure!(
            findings.iter().any(
                |finding| clause(finding).eq_ignore_ascii_case(expected.as_str().unwrap_or(""))
            ),
            "{expected} is not named: {said:#}"
        );
    }
    for finding in findings
        .iter()
        .filter(|finding| finding["severity"] == "error")
    {
        ensure!(
            broken.iter().any(|expected| expected
                .as_str()
                .is_some_and(|e| e.eq_ignore_ascii_case(&clause(finding)))),
            "it also says {finding}"
        );
    }
    Ok(String::new())
}
