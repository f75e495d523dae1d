//! PMD against the files of Dolby's tool, and our bursts against the rules of its reader.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use soffit_host::signal::{mono, multi, tone_level};
use soffit_host::{Kind, Studio, read_wav};
use soffit_pmd::{Follower, Grid, Scheduler, Search};

use super::{Suite, json, name, output};

pub fn run(suite: &mut Suite) -> Result<()> {
    for file in suite.files("pmd", "klv")? {
        suite.check(&format!("{} has its fields", name(&file)), |suite| {
            fields(suite, &file)
        });
        suite.check(&format!("{} to XML and back", name(&file)), |suite| {
            forms(suite, &file)
        });
    }
    for file in suite.files("pmd", "wav")? {
        suite.check(&format!("{} has its fields", name(&file)), |suite| {
            fields(suite, &file)
        });
        suite.check(&format!("{} is scheduled as ours", name(&file)), |suite| {
            schedule(suite, &file)
        });
    }
    suite.check("sport.wav renders each presentation", presentations);
    for rate in Grid::rates() {
        for width in [1, 2] {
            suite.check(&format!("our bursts at {rate} fps on {width}"), |suite| {
                export(suite, rate, width)
            });
        }
    }
    Ok(())
}

/// Without what only one side says: tags, lengths and CRCs, which reading checks, and absent fields.
fn content(value: &Value) -> Value {
    let is_said = |(key, own): &(&String, &Value)| {
        !own.is_null()
            && !["length", "type", "crc", "pc", "bits", "key", "private_key"]
                .contains(&key.as_str())
    };
    match value {
        Value::Object(map) => map
            .iter()
            .filter(is_said)
            .filter(|own| own.0 != "tag" || !map.contains_key("payload"))
            .map(|(key, own)| (key.clone(), content(own)))
            .collect(),
        Value::Array(list) => list
            .iter()
            .filter(|own| own["payload"] != "CRC")
            .map(content)
            .collect(),
        other => other.clone(),
    }
}

fn fields(suite: &Suite, file: &Path) -> Result<String> {
    let (theirs, printed) = (
        json(&file.with_extension("fields.json"))?,
        suite.product.expect(&[&"inspect", &file, &"--fields"])?,
    );
    let lines = printed
        .lines()
        .map(serde_json::from_str)
        .collect::<Result<Vec<Value>, _>>()?;
    let (ours, theirs): (Vec<&Value>, Vec<&Value>) =
        match file.extension().is_some_and(|own| own == "klv") {
            true => (lines.iter().collect(), vec![&theirs["klv"]]),
            false => (
                lines
                    .iter()
                    .filter_map(|own| own["bursts"].as_array())
                    .flatten()
                    .collect(),
                theirs["wav_bursts"]
                    .as_array()
                    .context("no bursts")?
                    .iter()
                    .collect(),
            ),
        };
    ensure!(
        ours.len() == theirs.len(),
        "{} bursts, not {}",
        ours.len(),
        theirs.len()
    );
    for (own, other) in ours.iter().zip(theirs) {
        ensure!(
            content(own) == content(other),
            "{}\nnot {}",
            content(own),
            content(other)
        );
        let stated = other["items"]
            .as_array()
            .and_then(|items| items.last()?["crc"].as_str());
        ensure!(
            own["crc"]
                .as_u64()
                .map(|crc| format!("{crc:08x}"))
                .as_deref()
                == stated,
            "another CRC"
        );
    }
    suite
        .product
        .expect(&[&"validate", &file])
        .map(|_| format!("{} compared", ours.len()))
}

fn forms(suite: &Suite, file: &Path) -> Result<String> {
    let convert = |from: &Path, to: &str| {
        suite
            .product
            .expect(&[&"convert", &from, &suite.scratch(to), &"--force"])
    };
    let is_same =
        |name| Ok::<_, anyhow::Error>(std::fs::read(suite.scratch(name))? == std::fs::read(file)?);
    convert(file, "same.klv")?;
    ensure!(is_same("same.klv")?, "it is coded to other bytes");
    let said = convert(file, "ours.xml")?;
    output(
        suite
            .python("xml_compare.py")?
            .arg(suite.scratch("ours.xml"))
            .arg(file.with_extension("from-klv.xml")),
    )?;
    convert(&suite.scratch("ours.xml"), "back.klv")?;
    let ([ours, theirs], authored) = (
        [&suite.scratch("back.klv"), file]
            .map(|own| soffit_pmd::Model::from_klv(&std::fs::read(own).unwrap_or_default())),
        file.with_extension("xml"),
    );
    let (ours, mut theirs) = (ours?, theirs?);
    // XML has no place for these.
    ensure!(
        theirs.substream.is_none() || said.contains("substream description"),
        "a loss is not told"
    );
    let title = theirs.title().unwrap_or_default().to_owned();
    theirs.set_title(&title);
    (theirs.substream, theirs.private_key) = (None, false);
    ensure!(
        ours.to_klv()? == theirs.to_klv()?,
        "by way of XML it is {ours:?}"
    );
    if authored.exists() {
        convert(&authored, "authored.klv")
            .and_then(|_| convert(&suite.scratch("authored.klv"), "authored.xml"))?;
        output(
            suite
                .python("xml_compare.py")?
                .arg(suite.scratch("authored.xml"))
                .arg(file.with_extension("from-klv.xml")),
        )?;
    }
    Ok(String::new())
}

fn rules(suite: &Suite, file: &Path, grid: Grid, width: usize) -> Result<String> {
    let (frames, seconds) = grid.0.ratio();
    output(
        suite
            .python("pmd_schedule.py")?
            .arg(file)
            .args([format!("{frames}/{seconds}"), width.to_string()]),
    )
}

/// Given each frame's model, our scheduler makes the very words that are in the file. Only where it
/// has a NULL burst may the file differ: on a pair, Dolby's tool has nothing there, or a set with no payload.
/// It also does not repeat names in every frame.
fn schedule(suite: &Suite, file: &Path) -> Result<String> {
    let channels = read_wav(file)?.1;
    let Search::Found(carrier, grid, 0) = Search::of(&channels) else {
        anyhow::bail!("its bursts are not found")
    };
    let (words, mut follower, mut scheduler) = (
        carrier.words(&channels),
        Follower::default(),
        Scheduler::new(grid, carrier.width),
    );
    let (mut exact, is_empty) = (true, |words: &[i32]| words.iter().all(|&word| word == 0));
    for frame in (0..).take_while(|&frame| grid.start(frame + 1) as usize <= channels[0].len()) {
        let own =
            &words[grid.start(frame) as usize * carrier.width..][..grid.len(frame) * carrier.width];
        follower.frame(own, grid.start(frame), carrier.width)?;
        let ours = scheduler.frame(&follower.model, frame)?;
        for (block, (ours, theirs)) in ours
            .chunks(160 * carrier.width)
            .zip(own.chunks(160 * carrier.width))
            .enumerate()
        {
            ensure!(
                ours == theirs
                    || (block > 0 && is_empty(&ours[2..]))
                    || (frame > 0 && block > 0 && is_empty(theirs)),
                "frame {frame} differs in block {block}"
            );
            exact &= ours == theirs;
        }
    }
    if exact {
        rules(suite, file, grid, carrier.width)
    } else {
        Ok("but for NULL bursts and repeated names".into())
    }
}

/// Track n is a sine of 100 n Hz at 0.1.
fn presentations(suite: &Suite) -> Result<String> {
    let (file, wav) = (
        suite.vectors.join("pmd/sport.wav"),
        suite.scratch("sport.wav"),
    );
    let model = soffit_pmd::Model::from_klv(&std::fs::read(file.with_extension("klv"))?)?;
    let gain = |code: u16| {
        if code == 0 {
            0.0
        } else {
            10f32.powf((f32::from(code) - 51.0) / 40.0)
        }
    };
    for own in &model.presentations {
        suite.product.expect(&[
            &"render",
            &file,
            &wav,
            &"--layout",
            &"5.1.4",
            &"--presentation",
            &own.id.to_string(),
            &"--force",
        ])?;
        let (feeds, mut powers) = (read_wav(&wav)?.1, [0f32; 17]);
        for bed in own.elements.iter().filter_map(|&id| model.bed(id)) {
            // The file's first bed has its targets on tracks 1 to 10, at unity or as its routes say.
            let before = |source: u16| {
                bed.source_abd_id
                    .and_then(|id| model.bed(id))
                    .map_or(1.0, |parent| {
                        gain(parent.routes[usize::from(source) - 1].gain)
                    })
            };
            bed.routes.iter().for_each(|route| {
                powers[usize::from(route.source)] +=
                    (before(route.source) * gain(route.gain)).powi(2)
            });
        }
        let objects = model
            .objects
            .iter()
            .filter(|object| own.elements.contains(&object.id));
        objects
            .clone()
            .for_each(|object| powers[usize::from(object.source)] += gain(object.gain).powi(2));
        for (track, power) in powers.into_iter().enumerate().skip(1) {
            let found = feeds
                .iter()
                .map(|feed| (10.0 * tone_level(&feed[..7680], 100.0 * track as f64)).powi(2))
                .sum::<f32>();
            // A diverged object and its clone add up where they share a loudspeaker.
            let most = if objects
                .clone()
                .any(|own| usize::from(own.source) == track && own.diverge == 1)
            {
                2.0
            } else {
                1.0
            };
            ensure!(
                (power - 1e-3..most * power + 1e-3).contains(&found),
                "presentation {}: track {track} has the power {found}, not {power}",
                own.id
            );
        }
    }
    Ok(String::new())
}

/// Through the bundles: a bed and objects that move, with every setting.
fn export(suite: &Suite, rate: soffit_scene::FrameRate, width: usize) -> Result<String> {
    let mut studio = Studio::new(&suite.product, 512)?;
    let settings = format!(
        "pair = {}\npractice = \"EBU\"\ned2 = true\ndolby_e = \"5.1\"",
        width == 2
    );
    studio.add_master(Some(&format!("format = \"pmd\"\noutput = \"mix.wav\"\nframe_rate = \"{rate}\"\nend = \"00:00:01:00\"\n[pmd]\n{settings}")))?;
    studio.add(Kind::Bed, "Crowd", &[], multi(0, 18))?;
    for index in 0..3 {
        studio.add(
            Kind::Panner,
            &format!("Effect {index}"),
            &[("Motion", "Circle")],
            mono(20 + index, 18),
        )?;
    }
    studio.play(0..50_000)?;
    let report = studio.finish("mix.wav")?;
    ensure!(
        report["ok"] == true && report["findings"] == serde_json::json!([]),
        "{} {}",
        report["errors"],
        report["findings"]
    );
    rules(suite, &studio.path("mix.wav"), Grid(rate), width)
}
