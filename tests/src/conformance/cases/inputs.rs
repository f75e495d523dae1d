//! WAV files as programs really save them, and files of other formats.

use std::fs;

use anyhow::{Result, ensure};
use serde_json::json;
use soffit_host::read_channels;

use super::{Case, Row, each, ensure_is, ensure_says, row};
use crate::programs::program;

pub(super) const ROWS: &[Row] = &[
    row("data_size.wav", all_samples_are_read),
    row("data_size_zero.wav", stand_in_sizes_are_read),
    row("metadata_unseen.wav", metadata_is_found),
    row("declared_encoding.wav", encoding_is_followed),
    row("render_unlabelled.wav", renders_name_their_channels),
    row("short_mask.wav", ixml_names_the_channels),
    row("ambisonics_as_bed.wav", ambisonics_are_refused),
    row("unnamed_formats.flac", stems_are_read),
    row("unnamed_formats.atmos", file_set_is_named),
];

/// The header of the two files with wrong sizes ends with the size of the audio.
const HEADER_BYTES: usize = 44;
/// They have 12,000 samples of two channels.
const AUDIO_BYTES: u32 = 72_000;

/// Writes the input into the folder with another size for its audio.
fn write_with_size(case: &Case, name: &str, size: u32) -> Result<()> {
    let mut bytes = fs::read(&case.input)?;
    bytes[HEADER_BYTES - 4..HEADER_BYTES].copy_from_slice(&size.to_le_bytes());
    Ok(fs::write(case.path(name), bytes)?)
}

fn ensure_extracts_whole(case: &Case, source: &str) -> Result<()> {
    write_with_size(case, "right.wav", AUDIO_BYTES)?;
    case.run(&format!("extract {source} ./out.wav --force"))?;
    let found = case.channels("out.wav")?;
    let len = found[0].len();
    ensure!(
        len == 12_000 && found == case.channels("right.wav")?,
        "{source} gives {len} samples, which are not the 12,000 that it holds"
    );
    Ok(())
}

fn all_samples_are_read(case: &Case) -> Result<String> {
    ensure_extracts_whole(case, "IN")?;
    Ok("all 12,000 samples".into())
}

fn stand_in_sizes_are_read(case: &Case) -> Result<String> {
    ensure_extracts_whole(case, "IN")?;
    let from_sox = 0x7FFF_F000 / 6 * 6;
    for size in [from_sox, 0x7FFF_FFFF, 0x8000_0000, 0xFFFF_FFFF] {
        let name = format!("{size:x}.wav");
        write_with_size(case, &name, size)?;
        ensure_extracts_whole(case, &format!("./{name}"))?;
    }
    Ok("all 12,000 samples, with five stand-in sizes".into())
}

fn metadata_is_found(case: &Case) -> Result<String> {
    let names = each(&case.inspect("IN")?["objects"], "name");
    ensure_is("the objects", &names, json!(["Owl", "Fox"]))?;
    Ok(String::new())
}

fn encoding_is_followed(case: &Case) -> Result<String> {
    let mut bytes = fs::read(&case.input)?;
    // Windows-1252 goes by its short name here, so that the chunk keeps its size.
    let declared = br#" version="1.0" encoding="ISO-8859-1"?>"#;
    let place = bytes.windows(declared.len()).position(|at| at == declared);
    let Some(place) = place else {
        anyhow::bail!("the reference file does not declare ISO-8859-1");
    };
    let other = br#" version="1.0" encoding="cp1252"    ?>"#;
    bytes[place..][..other.len()].copy_from_slice(other);
    fs::write(case.path("windows.wav"), bytes)?;
    for file in ["IN", "./windows.wav"] {
        let names = each(&case.inspect(file)?["objects"], "name");
        ensure_is("the objects", &names, json!(["Forêt d'été"]))?;
    }
    Ok(String::new())
}

fn renders_name_their_channels(case: &Case) -> Result<String> {
    case.run("render IN ./out.wav --layout 5.1.2")?;
    let wanted = json!(["L", "R", "C", "LFE", "Ls", "Rs", "Lts", "Rts"]);
    ensure_is("the bed", &case.inspect("./out.wav")?["bed"], wanted)?;
    // No mask has bits for Lts and Rts, so it must not place more than the other six.
    let info = case.suite.media_info(&case.path("out.wav"))?;
    let placed = info["ChannelLayout"].as_str().unwrap_or_default();
    ensure!(
        ["", "L R C LFE Ls Rs", "L R C LFE Lb Rb"].contains(&placed),
        "the mask says {placed}"
    );
    Ok(String::new())
}

fn ixml_names_the_channels(case: &Case) -> Result<String> {
    let wanted = json!([
        "L", "R", "C", "LFE", "Lrs", "Rrs", "Lss", "Rss", "Lts", "Rts"
    ]);
    ensure_is("the bed", &case.inspect("IN")?["bed"], wanted.clone())?;
    const MASK_OFFSET: usize = 40;
    let mut bytes = fs::read(&case.input)?;
    bytes[MASK_OFFSET..][..4].fill(0);
    fs::write(case.path("unmasked.wav"), bytes)?;
    let unmasked = case.inspect("./unmasked.wav")?;
    ensure_is("without a mask, the bed", &unmasked["bed"], wanted)?;
    Ok(String::new())
}

fn ambisonics_are_refused(case: &Case) -> Result<String> {
    let said = case.run_to(2, "render IN ./out.wav --layout 5.1")?;
    // The file's own name has the word too.
    let reason = said.replace("ambisonics_as_bed", "");
    ensure_says(&reason, &["ambisonic"])?;
    soffit_host::write_wav(&case.path("quad.wav"), 48_000, &read_channels(&case.input)?)?;
    let quad = case.inspect("./quad.wav")?;
    ensure_is(
        "unmarked, the bed",
        &quad["bed"],
        json!(["L", "R", "Ls", "Rs"]),
    )?;
    Ok(String::new())
}

/// The FLAC file is decoded by `flac`, and `sox` makes the other formats from that.
fn stems_are_read(case: &Case) -> Result<String> {
    let decoded = case.path("decoded.wav");
    program("flac", &[&"-sd", &case.input, &"-o", &decoded])?;
    let wanted = read_channels(&decoded)?;
    ensure!(wanted.len() == 2 && wanted[0].len() == 6000);
    let mut sources = vec!["IN".to_owned()];
    for name in ["stem.aiff", "stem.aifc", "stem.caf"] {
        program("sox", &[&decoded, &case.path(name)])?;
        sources.push(format!("./{name}"));
    }
    for source in sources {
        case.run(&format!("extract {source} ./out.wav --force"))?;
        ensure!(case.channels("out.wav")? == wanted, "{source} differs");
    }
    Ok("FLAC, AIFF, AIFF-C and CAF, bit for bit".into())
}

fn file_set_is_named(case: &Case) -> Result<String> {
    let said = case.run_to(2, "inspect IN")?;
    ensure_says(&said, &["Dolby Atmos master file set", "DAMF", "ADM BWF"])?;
    Ok(String::new())
}
