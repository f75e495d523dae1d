//! The panning law against the EBU ADM Renderer, as a table and as a program.

use std::collections::{BTreeMap, HashMap};

use anyhow::{Context, Result, bail, ensure};
use serde_json::json;
use soffit_host::signal::{difference_db, hash};
use soffit_render::{Law, Layout};
use soffit_scene::{Channel, Pan};

use super::Suite;

/// The cells of one line of the table, by the names of their columns.
type Row<'a> = HashMap<&'a str, &'a str>;

/// How our gains compare with one row.
struct Comparison<'a> {
    kind: &'a str,
    error: f32,
}

/// How they compare with all the rows of one kind.
#[derive(Default)]
struct Tally {
    rows: usize,
    worst_error: f32,
}

pub fn run(suite: &mut Suite) -> Result<()> {
    let table = std::fs::read_to_string(suite.vectors.join("render/ear-gains.csv"))?;
    let mut lines = table.lines();
    let header = lines.next().context("the table is empty")?;
    let mut tally_by_kind = BTreeMap::<&str, Tally>::new();
    for line in lines {
        let row: Row = header.split(',').zip(line.split(',')).collect();
        let comparison = compare(&row).with_context(|| format!("case {}", row["case"]))?;
        let tally = tally_by_kind.entry(comparison.kind).or_default();
        tally.rows += 1;
        tally.worst_error = tally.worst_error.max(comparison.error);
    }
    for (kind, limit) in [
        ("point", 0.001),
        ("zone", 0.001),
        ("snap", 0.001),
        ("snap tolerance", 0.001),
        ("spread", 0.02),
    ] {
        suite.check(&format!("ear-gains.csv, {kind}"), |_| {
            let tally = tally_by_kind.get(kind).context("there are no such rows")?;
            let error = tally.worst_error;
            ensure!(error <= limit, "a gain is off by {error}");
            Ok(format!("{} rows within {error:.1e}", tally.rows))
        });
    }
    suite.check(
        "ear, random 3D spreads on all eight layouts",
        random_spreads,
    );
    Ok(())
}

/// A layout by its name in ITU-R BS.2051.
fn layout_named(name: &str) -> Result<Layout> {
    Ok(match name {
        "0+2+0" => Layout::Stereo,
        "0+5+0" => Layout::L5_1,
        "0+7+0" => Layout::L7_1,
        "4+5+0" => Layout::L5_1_4,
        "4+7+0" => Layout::L7_1_4,
        unknown => bail!("unknown layout {unknown}"),
    })
}

fn pan_of(row: &Row) -> Result<Pan> {
    let number = |column: &str| row[column].parse::<f32>();
    let mut pan = Pan::at([number("x")?, number("y")?, number("z")?]);
    pan.spread = [number("spread")?; 3];
    pan.snap = (row["snap"] == "1").then(|| number("snap_tolerance").unwrap_or(1.0));
    for (zone, digit) in pan.zones.iter_mut().zip(row["zones"].bytes()) {
        *zone = f32::from(digit == b'1');
    }
    Ok(pan)
}

/// The index of the loudspeaker that is within a tolerance on every axis, if there is just one.
fn only_speaker_near(speakers: &[Channel], position: [f32; 3], tolerance: f32) -> Option<usize> {
    let is_near =
        |place: [f32; 3]| (0..3).all(|axis| (place[axis] - position[axis]).abs() < tolerance);
    let mut near =
        (0..speakers.len()).filter(|&index| speakers[index].position().is_some_and(is_near));
    let first = near.next()?;
    near.next().is_none().then_some(first)
}

fn compare<'a>(row: &Row<'a>) -> Result<Comparison<'a>> {
    let speakers = layout_named(row["layout"])?.speakers();
    let pan = pan_of(row)?;
    let mut kind = row["kind"];
    let mut expected = Vec::new();
    for speaker in speakers {
        expected.push(row[speaker.to_string().as_str()].parse::<f32>()?);
    }
    if let Some(tolerance) = pan.snap
        && tolerance < 1.0
    {
        kind = "snap tolerance";
        // ear measures a tolerance as a straight line. ST 2098-2 10.5.10 takes the largest difference on
        // an axis, so it snaps wherever ear does, and to a loudspeaker in the corners of that cube too.
        if let Some(speaker) = only_speaker_near(speakers, pan.position, tolerance) {
            expected.fill(0.0);
            expected[speaker] = 1.0;
        }
    }
    let gains = Law::new(speakers).object(&pan);
    let error = gains
        .iter()
        .zip(expected)
        .map(|(ours, theirs)| (ours - theirs).abs())
        .fold(0.0, f32::max);
    Ok(Comparison { kind, error })
}

fn random_pan(seed: u64) -> Pan {
    // The range overshoots at both ends, so that some values are exactly 0 or 1.
    let random = |index| (hash(seed, index) % 1201).saturating_sub(100).min(1000) as f32 / 1000.0;
    let mut pan = Pan::at([0, 1, 2].map(random));
    pan.spread = [3, 4, 5].map(|index| random(index).powi(2).max(0.001));
    pan
}

fn random_spreads(suite: &Suite) -> Result<String> {
    let mut cases = Vec::new();
    let mut ours = Vec::new();
    for (seed, layout) in (0..400).zip(Layout::ALL.into_iter().cycle()) {
        let pan = random_pan(seed);
        let speakers = layout.speakers();
        let mut places = Vec::new();
        let mut gains = Vec::new();
        for (speaker, gain) in speakers.iter().zip(Law::new(speakers).object(&pan)) {
            // The LFE has no place, and ear is not told of it.
            if let Some(place) = speaker.position() {
                places.push(place);
                gains.push(gain);
            }
        }
        cases.push(json!({ "speakers": places, "position": pan.position, "spread": pan.spread }));
        ours.push(gains);
    }
    let file = suite.scratch("spreads.json");
    std::fs::write(&file, serde_json::to_vec(&cases)?)?;
    let theirs: Vec<Vec<f32>> = serde_json::from_str(&suite.script("ear_gains.py", &[&file])?)?;
    let error = 10f32.powf(difference_db(&ours, &theirs) / 20.0);
    ensure!(error <= 0.02, "a gain is off by {error}");
    Ok(format!("{} cases within {error:.1e}", cases.len()))
}
