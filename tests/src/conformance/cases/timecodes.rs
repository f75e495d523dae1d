//! Start timecodes and frame rates come through every job.

use anyhow::{Context, Result, ensure};

use super::{Case, Row, chunk, ensure_is, row};

pub(super) const ROWS: &[Row] = &[
    row("render_timecode.wav", renders_keep_the_start),
    row("ixml_rate.wav", ixml_gives_the_rate),
    row("timecode_1001.wav", start_stays_at_29_97),
    row("timecode_1001_cut.wav", range_is_read_at_23_976),
];

fn renders_keep_the_start(case: &Case) -> Result<String> {
    const ONE_HOUR: u64 = 172_800_000;
    /// Where TimeReference lies in a `bext` chunk (EBU Tech 3285 2.3).
    const OFFSET: usize = 338;
    case.run("render IN ./render.wav --layout 5.1")?;
    case.run("extract IN ./extract.wav")?;
    case.run("convert IN ./out.iab --also 2.0=")?;
    for name in ["render.wav", "extract.wav", "out_2.0.wav"] {
        let bext = chunk(&case.path(name), b"bext")?;
        let field = bext.get(OFFSET..).and_then(<[u8]>::first_chunk);
        let start = u64::from_le_bytes(*field.context("bext is too short")?);
        ensure!(start == ONE_HOUR, "{name} starts at sample {start}");
        let info = case.suite.media_info(&case.path(name))?;
        let seconds = info["Delay"].as_str().unwrap_or_default();
        ensure!(
            seconds.parse() == Ok(3600.0),
            "MediaInfo starts {name} at {seconds:?}"
        );
    }
    Ok(format!("TimeReference {ONE_HOUR}"))
}

fn ixml_gives_the_rate(case: &Case) -> Result<String> {
    let shown = case.inspect("IN")?;
    ensure_is("the rate", &shown["frame_rate"], "25")?;
    ensure_is("the start", &shown["start"], "10:00:00:20")?;
    Ok(String::new())
}

fn start_stays_at_29_97(case: &Case) -> Result<String> {
    case.run("convert IN ./pmd.wav --format pmd --frame-rate 29.97")?;
    case.run("convert IN ./adm.wav --format adm")?;
    for file in ["IN", "./pmd.wav", "./adm.wav"] {
        let shown = case.inspect(file)?;
        ensure_is(file, &shown["frame_rate"], "29.97")?;
        ensure_is(file, &shown["start"], "01:00:00:00")?;
    }
    let before = case.suite.media_info(&case.input)?;
    let after = case.suite.media_info(&case.path("adm.wav"))?;
    for field in [
        "/Dolby_Atmos_Metadata/0/AssociatedVideo_FrameRate",
        "/Programme/0/Start",
    ] {
        let wanted = before.pointer(field).context(field)?;
        ensure_is(field, after.pointer(field).context(field)?, wanted.clone())?;
    }
    Ok(String::new())
}

fn range_is_read_at_23_976(case: &Case) -> Result<String> {
    const FRAME_SAMPLES: usize = 2002;
    case.run("convert IN ./out.wav --format adm --frame-rate 23.976 --start 01:00:00:02")?;
    ensure_is(
        "the start",
        &case.inspect("./out.wav")?["start"],
        "01:00:00:02",
    )?;
    let info = case.suite.media_info(&case.path("out.wav"))?;
    ensure_is("its time", &info["Programme"][0]["Start"], "01:00:03.68342")?;
    let whole = soffit_host::read_channels(&case.input)?;
    for (cut, whole) in case.channels("out.wav")?.iter().zip(&whole) {
        ensure!(*cut == whole[2 * FRAME_SAMPLES..], "the samples differ");
    }
    Ok(String::new())
}
