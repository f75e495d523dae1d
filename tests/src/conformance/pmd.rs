//! PMD against the files of Dolby's tool, and our bursts against the rules of its reader.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;
use soffit_host::signal::{mono, multi, tone_level};
use soffit_host::{Kind, Studio, read_channels};
use soffit_pmd::{Follower, Grid, Model, Scheduler, Search};
use soffit_scene::FrameRate;

use super::{Suite, ensure_clean, file_name, parse_json_lines, read_json};

/// The samples from the start of one burst to that of the next.
const BLOCK_SAMPLES: usize = 160;
/// The audio tracks of `sport.wav`. Track n is a sine of 100 n Hz at 0.1.
const SPORT_TRACKS: usize = 16;
/// So many samples hold whole cycles of each of those sines.
const WHOLE_CYCLES: usize = 7680;

pub fn run(suite: &mut Suite) -> Result<()> {
    for file in suite.files("pmd", "klv")? {
        let name = file_name(&file);
        suite.check(&format!("{name} has its fields"), |suite| {
            fields(suite, &file)
        });
        suite.check(&format!("{name} to XML and back"), |suite| {
            to_xml_and_back(suite, &file)
        });
    }
    for file in suite.files("pmd", "wav")? {
        let name = file_name(&file);
        suite.check(&format!("{name} has its fields"), |suite| {
            fields(suite, &file)
        });
        suite.check(&format!("{name} is scheduled as ours"), |suite| {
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
    const FRAMING: [&str; 7] = ["length", "type", "crc", "pc", "bits", "key", "private_key"];
    match value {
        Value::Object(fields) => {
            let mut kept = serde_json::Map::new();
            for (key, field) in fields {
                let is_payload_tag = key == "tag" && fields.contains_key("payload");
                if !field.is_null() && !FRAMING.contains(&key.as_str()) && !is_payload_tag {
                    kept.insert(key.clone(), content(field));
                }
            }
            Value::Object(kept)
        }
        Value::Array(items) => items
            .iter()
            .filter(|item| item["payload"] != "CRC")
            .map(content)
            .collect(),
        scalar => scalar.clone(),
    }
}

fn fields(suite: &Suite, file: &Path) -> Result<String> {
    let reference = read_json(&file.with_extension("fields.json"))?;
    let lines = parse_json_lines(&suite.expect(&[&"inspect", &file, &"--fields"])?)?;
    let is_klv = file.extension().is_some_and(|extension| extension == "klv");
    let our_bursts: Vec<&Value> = if is_klv {
        lines.iter().collect()
    } else {
        lines
            .iter()
            .filter_map(|frame| frame["bursts"].as_array())
            .flatten()
            .collect()
    };
    let their_bursts = if is_klv {
        std::slice::from_ref(&reference["klv"])
    } else {
        reference["wav_bursts"].as_array().context("no bursts")?
    };
    ensure!(
        our_bursts.len() == their_bursts.len(),
        "{} bursts, not {}",
        our_bursts.len(),
        their_bursts.len()
    );
    for (ours, theirs) in our_bursts.iter().zip(their_bursts) {
        ensure!(
            content(ours) == content(theirs),
            "{}\nnot {}",
            content(ours),
            content(theirs)
        );
        let our_crc = ours["crc"].as_u64().map(|crc| format!("{crc:08x}"));
        let their_crc = theirs["items"]
            .as_array()
            .and_then(|items| items.last()?["crc"].as_str());
        ensure!(our_crc.as_deref() == their_crc, "another CRC");
    }
    suite.expect(&[&"validate", &file])?;
    Ok(format!("{} compared", our_bursts.len()))
}

fn to_xml_and_back(suite: &Suite, file: &Path) -> Result<String> {
    let convert = |from: &Path, to: &Path| suite.expect(&[&"convert", &from, &to, &"--force"]);
    let their_klv = std::fs::read(file)?;
    let their_xml = file.with_extension("from-klv.xml");

    let recoded = suite.scratch("same.klv");
    convert(file, &recoded)?;
    ensure!(
        std::fs::read(recoded)? == their_klv,
        "it is coded to other bytes"
    );

    let our_xml = suite.scratch("ours.xml");
    let said = convert(file, &our_xml)?;
    suite.script("xml_compare.py", &[&our_xml, &their_xml])?;

    let back = suite.scratch("back.klv");
    convert(&our_xml, &back)?;
    let ours = Model::from_klv(&std::fs::read(back)?)?;
    let mut theirs = Model::from_klv(&their_klv)?;
    ensure!(
        theirs.substream.is_none() || said.contains("substream description"),
        "a loss is not told"
    );
    // XML always has a title, and has no place for a substream or for the choice of key.
    let title = theirs.title().unwrap_or_default().to_owned();
    theirs.set_title(&title);
    theirs.substream = None;
    theirs.private_key = false;
    ensure!(
        ours.to_klv()? == theirs.to_klv()?,
        "by way of XML it is {ours:?}"
    );

    let authored = file.with_extension("xml");
    if authored.exists() {
        let klv = suite.scratch("authored.klv");
        let xml = suite.scratch("authored.xml");
        convert(&authored, &klv)?;
        convert(&klv, &xml)?;
        suite.script("xml_compare.py", &[&xml, &their_xml])?;
    }
    Ok(String::new())
}

/// Holds the bursts on a file's last `width` channels to the rules of Dolby's reader.
fn reader_rules(suite: &Suite, file: &Path, grid: Grid, width: usize) -> Result<String> {
    let (frames, seconds) = grid.0.ratio();
    let rate = format!("{frames}/{seconds}");
    suite.script("pmd_schedule.py", &[&file, &rate, &width.to_string()])
}

fn is_blank(words: &[i32]) -> bool {
    words.iter().all(|&word| word == 0)
}

/// Given each frame's model, our scheduler makes the very words that are in the file. Only where it
/// has a NULL burst may the file differ: on a pair, Dolby's tool has nothing there, or a set with no payload.
/// It also does not repeat names in every frame.
fn schedule(suite: &Suite, file: &Path) -> Result<String> {
    /// Pa and Pb of SMPTE ST 337, which are all that is not zero in a NULL burst.
    const SYNC_WORDS: usize = 2;
    let channels = read_channels(file)?;
    let Search::Found(carrier, grid, 0) = Search::of(&channels) else {
        bail!("its bursts are not found")
    };
    let width = carrier.width;
    let words = carrier.words(&channels);
    let mut follower = Follower::default();
    let mut scheduler = Scheduler::new(grid, width);
    let mut is_exact = true;
    let whole_frames =
        (0..).take_while(|&frame| grid.start(frame + 1) as usize <= channels[0].len());
    for frame in whole_frames {
        let start = grid.start(frame);
        let their_words = &words[start as usize * width..][..grid.len(frame) * width];
        follower.frame(their_words, start, width)?;
        let our_words = scheduler.frame(&follower.model, frame)?;
        let our_blocks = our_words.chunks(BLOCK_SAMPLES * width);
        let their_blocks = their_words.chunks(BLOCK_SAMPLES * width);
        for (block, (ours, theirs)) in our_blocks.zip(their_blocks).enumerate() {
            if ours == theirs {
                continue;
            }
            is_exact = false;
            let is_null_burst = block > 0 && is_blank(&ours[SYNC_WORDS..]);
            let is_repeat = frame > 0 && block > 0 && is_blank(theirs);
            ensure!(
                is_null_burst || is_repeat,
                "frame {frame} differs in block {block}"
            );
        }
    }
    if is_exact {
        reader_rules(suite, file, grid, width)
    } else {
        Ok("but for NULL bursts and repeated names".into())
    }
}

/// A PMD gain code counts in steps of 0.5 dB. 51 is unity, and 0 is silence.
fn linear_gain(code: u16) -> f32 {
    if code == 0 {
        0.0
    } else {
        10f32.powf((f32::from(code) - 51.0) / 40.0)
    }
}

/// The power that each track of `sport.wav` has among some elements, by track number.
fn expected_powers(model: &Model, elements: &[u16]) -> [f32; SPORT_TRACKS + 1] {
    let mut powers = [0.0; SPORT_TRACKS + 1];
    for bed in elements.iter().filter_map(|&id| model.bed(id)) {
        let parent = bed.source_abd_id.and_then(|id| model.bed(id));
        for route in &bed.routes {
            let track = usize::from(route.source);
            // The file's first bed has its targets on tracks 1 to 10, at unity or as its routes say.
            let parent_gain =
                parent.map_or(1.0, |parent| linear_gain(parent.routes[track - 1].gain));
            powers[track] += (parent_gain * linear_gain(route.gain)).powi(2);
        }
    }
    for object in &model.objects {
        if elements.contains(&object.id) {
            powers[usize::from(object.source)] += linear_gain(object.gain).powi(2);
        }
    }
    powers
}

/// The power of a track's sine in all loudspeakers, as a share of that in the track.
fn rendered_power(feeds: &[Vec<f32>], track: usize) -> f32 {
    let hertz = 100.0 * track as f64;
    feeds
        .iter()
        .map(|feed| (10.0 * tone_level(&feed[..WHOLE_CYCLES], hertz)).powi(2))
        .sum()
}

fn presentations(suite: &Suite) -> Result<String> {
    let file = suite.vectors.join("pmd/sport.wav");
    let wav = suite.scratch("sport.wav");
    let model = Model::from_klv(&std::fs::read(file.with_extension("klv"))?)?;
    for presentation in &model.presentations {
        let id = presentation.id.to_string();
        suite.expect(&[
            &"render",
            &file,
            &wav,
            &"--layout",
            &"5.1.4",
            &"--presentation",
            &id,
            &"--force",
        ])?;
        let feeds = read_channels(&wav)?;
        let powers = expected_powers(&model, &presentation.elements);
        for (track, power) in powers.into_iter().enumerate().skip(1) {
            let is_diverged = model.objects.iter().any(|object| {
                presentation.elements.contains(&object.id)
                    && usize::from(object.source) == track
                    && object.diverge == 1
            });
            // A diverged object and its clone add up where they share a loudspeaker.
            let most = if is_diverged { 2.0 * power } else { power };
            let found = rendered_power(&feeds, track);
            ensure!(
                (power - 1e-3..most + 1e-3).contains(&found),
                "presentation {id}: track {track} has the power {found}, not {power}"
            );
        }
    }
    Ok(String::new())
}

/// Through the bundles: a bed and objects that move, with every setting.
fn export(suite: &Suite, rate: FrameRate, width: usize) -> Result<String> {
    let is_pair = width == 2;
    let preset = format!(
        "format = \"pmd\"\noutput = \"mix.wav\"\nframe_rate = \"{rate}\"\nend = \"00:00:01:00\"\n\
         [pmd]\npair = {is_pair}\npractice = \"EBU\"\ned2 = true\ndolby_e = \"5.1\""
    );
    let mut studio = Studio::new(&suite.product, 512)?;
    studio.add_master(Some(&preset))?;
    studio.add(Kind::Bed, "Crowd", &[], multi(0, 18))?;
    for index in 0..3 {
        let name = format!("Effect {index}");
        studio.add(
            Kind::Panner,
            &name,
            &[("Motion", "Circle")],
            mono(20 + index, 18),
        )?;
    }
    studio.play(0..50_000)?;
    ensure_clean(&studio.finish("mix.wav")?, "findings")?;
    reader_rules(suite, &studio.path("mix.wav"), Grid(rate), width)
}
