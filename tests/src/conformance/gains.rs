//! The panning law against the EBU ADM Renderer, as a table and as a program.

use std::collections::{BTreeMap, HashMap};

use anyhow::{Context, Result, bail, ensure};
use soffit_host::signal::hash;
use soffit_render::{Law, Layout};
use soffit_scene::Pan;

use super::{Suite, output};

pub fn run(suite: &mut Suite) -> Result<()> {
    let table = std::fs::read_to_string(suite.vectors.join("render/ear-gains.csv"))?;
    let mut lines = table.lines().map(|line| line.split(','));
    let header: Vec<&str> = lines.next().context("the table is empty")?.collect();
    let mut worst = BTreeMap::<&str, (usize, f32)>::new();
    for row in lines.map(|cells| header.iter().copied().zip(cells).collect::<HashMap<_, _>>()) {
        let (kind, error) = compare(&row).with_context(|| format!("case {}", row["case"]))?;
        let entry = worst.entry(kind).or_default();
        *entry = (entry.0 + 1, entry.1.max(error));
    }
    for (kind, limit) in [
        ("point", 0.001),
        ("zone", 0.001),
        ("snap", 0.001),
        ("snap tolerance", 0.001),
        ("spread", 0.02),
    ] {
        suite.check(&format!("ear-gains.csv, {kind}"), |_| {
            let (rows, error) = *worst.get(kind).context("there are no such rows")?;
            ensure!(error <= limit, "a gain is off by {error}");
            Ok(format!("{rows} rows within {error:.1e}"))
        });
    }
    suite.check(
        "ear, random 3D spreads on all eight layouts",
        random_spreads,
    );
    Ok(())
}

fn compare<'a>(row: &HashMap<&str, &'a str>) -> Result<(&'a str, f32)> {
    let number = |column: &str| row[column].parse::<f32>();
    let layout = match row["layout"] {
        "0+2+0" => Layout::Stereo,
        "0+5+0" => Layout::L5_1,
        "0+7+0" => Layout::L7_1,
        "4+5+0" => Layout::L5_1_4,
        "4+7+0" => Layout::L7_1_4,
        other => bail!("unknown layout {other}"),
    };
    let mut pan = Pan {
        spread: [number("spread")?; 3],
        ..Pan::at([number("x")?, number("y")?, number("z")?])
    };
    pan.snap = (row["snap"] == "1").then(|| number("snap_tolerance").unwrap_or(1.0));
    pan.zones
        .iter_mut()
        .zip(row["zones"].bytes())
        .for_each(|(zone, digit)| *zone = f32::from(digit == b'1'));
    let speakers = layout.speakers();
    let mut expected: Vec<f32> = speakers
        .iter()
        .map(|speaker| number(&speaker.to_string()))
        .collect::<Result<_, _>>()?;

    let tolerance = pan.snap.filter(|&tolerance| tolerance < 1.0);
    // ear measures a tolerance as a straight line. ST 2098-2 10.5.10 takes the largest difference on
    // an axis, so it snaps wherever ear does, and to a loudspeaker in the corners of that cube too.
    let near = |place: [f32; 3]| {
        tolerance.is_some_and(|t| {
            place
                .iter()
                .zip(pan.position)
                .all(|(a, b)| (a - b).abs() < t)
        })
    };
    let within: Vec<usize> = (0..speakers.len())
        .filter(|&index| speakers[index].position().is_some_and(near))
        .collect();
    if let [only] = within[..] {
        expected = (0..speakers.len())
            .map(|index| f32::from(index == only))
            .collect();
    }
    let error = Law::new(speakers)
        .object(&pan)
        .iter()
        .zip(expected)
        .map(|(a, b)| (a - b).abs())
        .fold(0.0, f32::max);
    Ok((
        if tolerance.is_some() {
            "snap tolerance"
        } else {
            row["kind"]
        },
        error,
    ))
}

fn random_spreads(suite: &Suite) -> Result<String> {
    let (mut cases, mut ours) = (Vec::new(), Vec::new());
    for (case, layout) in (0..400).zip(Layout::ALL.into_iter().cycle()) {
        let random =
            |index| (hash(case, index) % 1201).saturating_sub(100).min(1000) as f32 / 1000.0;
        let pan = Pan {
            spread: [3, 4, 5].map(|index| random(index).powi(2).max(0.001)),
            ..Pan::at([0, 1, 2].map(random))
        };
        let placed = layout
            .speakers()
            .iter()
            .zip(Law::new(layout.speakers()).object(&pan));
        let (speakers, gains): (Vec<_>, Vec<_>) = placed
            .filter_map(|(speaker, gain)| Some((speaker.position()?, gain)))
            .unzip();
        cases.push(
            serde_json::json!({ "speakers": speakers, "position": pan.position, "spread": pan.spread }),
        );
        ours.push(gains);
    }
    let file = suite.scratch("spreads.json");
    std::fs::write(&file, serde_json::to_vec(&cases)?)?;
    let theirs: Vec<Vec<f32>> =
        serde_json::from_str(&output(suite.python("ear_gains.py")?.arg(file))?)?;
    let error = 10f32.powf(soffit_host::signal::difference_db(&ours, &theirs) / 20.0);
    ensure!(error <= 0.02, "a gain is off by {error}");
    Ok(format!("{} cases within {error:.1e}", cases.len()))
}
