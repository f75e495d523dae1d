//! Audio and trajectories come through conversions to and from ADM.

use std::cmp::Ordering;
use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use soffit_deliver::{Input, UNWATCHED};
use soffit_host::{read_channels, read_frames};
use soffit_scene::{Pan, Timing};

use super::meets_profile;
use crate::conformance::Suite;

/// How far a converted value may be from that of its block.
const TOLERANCE: f64 = 1.3e-4;

/// A format that each reference file is converted to.
struct Target {
    format: &'static str,
    extension: &'static str,
    /// The profile of our validator. Without one, MediaInfo judges the file.
    profile: Option<&'static str>,
}

const TARGETS: [Target; 4] = [
    Target {
        format: "cinema",
        extension: "mxf",
        profile: Some("rdd57"),
    },
    Target {
        format: "cinema",
        extension: "iab",
        profile: Some("rdd29"),
    },
    Target {
        format: "imf",
        extension: "mxf",
        profile: Some("imf"),
    },
    Target {
        format: "adm",
        extension: "wav",
        profile: None,
    },
];

/// What a master holds, as we read it.
struct Content {
    timing: Timing,
    /// The samples of each bed channel, and then of each object.
    audio: Vec<Vec<f32>>,
    /// For each object, its values in each sub block.
    trajectories: Vec<Vec<Pan>>,
}

impl Content {
    fn read(file: &Path) -> Result<Self> {
        let timing = Input::open(file)?.scan(UNWATCHED)?.timing;
        let frames = read_frames(file)?;
        let silence = vec![0.0; timing.frame_len(0)];
        let mut audio: Vec<Vec<f32>> = Vec::new();
        let mut trajectories = vec![Vec::new(); frames[0].objects.len()];
        for frame in &frames {
            let bed_tracks = frame
                .beds
                .iter()
                .flat_map(|bed| &bed.channels)
                .map(|channel| channel.track);
            let object_tracks = frame.objects.iter().map(|object| object.track);
            for (index, track) in bed_tracks.chain(object_tracks).enumerate() {
                if index == audio.len() {
                    audio.push(Vec::new());
                }
                audio[index].extend(frame.samples(track).unwrap_or(&silence));
            }
            for (trajectory, object) in trajectories.iter_mut().zip(&frame.objects) {
                trajectory.extend(&object.pans);
            }
        }
        Ok(Self {
            timing,
            audio,
            trajectories,
        })
    }

    /// Its channels in an order that depends only on their samples.
    fn sorted_audio(&self) -> Vec<&Vec<f32>> {
        let mut channels: Vec<_> = self.audio.iter().collect();
        channels.sort_by(|first, second| first.partial_cmp(second).unwrap_or(Ordering::Equal));
        channels
    }

    /// Whether its last channels are these, followed by silence. A format may add bed channels before them.
    fn ends_with_channels(&self, originals: &[Vec<f32>]) -> bool {
        let Some(added) = self.audio.len().checked_sub(originals.len()) else {
            return false;
        };
        self.audio[added..]
            .iter()
            .zip(originals)
            .all(|(channel, original)| {
                channel.starts_with(original)
                    && channel[original.len()..]
                        .iter()
                        .all(|&sample| sample == 0.0)
            })
    }
}

/// An object's audioBlockFormat, in the coordinates of IAB.
struct Block {
    /// Its rtime, in seconds.
    start: f64,
    position: [f64; 3],
    width: f64,
    diffuse: f64,
}

impl Block {
    fn parse(xml: &str) -> Self {
        let number_after = |mark: &str| -> Option<f64> {
            let (_, rest) = xml.split_once(mark)?;
            rest.split(['<', '"']).next()?.parse().ok()
        };
        let value = |mark: &str| number_after(mark).unwrap_or(0.0);
        Self {
            start: value("rtime=\"00:00:"),
            position: [
                (value("\"X\">") + 1.0) / 2.0,
                (1.0 - value("\"Y\">")) / 2.0,
                value("\"Z\">"),
            ],
            width: value("<width>"),
            diffuse: value("<diffuse>"),
        }
    }

    fn agrees_with(&self, pan: &Pan) -> bool {
        let is_near = |found: f32, wanted: f64| (f64::from(found) - wanted).abs() < TOLERANCE;
        (0..3).all(|axis| is_near(pan.position[axis], self.position[axis]))
            && is_near(pan.spread[0], self.width)
            && is_near(pan.decorrelation, self.diffuse)
    }
}

/// Each object's blocks, picked out of the text without our ADM reader.
fn read_blocks(file: &Path) -> Result<Vec<Vec<Block>>> {
    let mut reader = soffit_wav::Reader::new(File::open(file)?)?;
    let xml = String::from_utf8(reader.chunk(b"axml", u64::MAX)?.context("no axml")?)?;
    let mut objects = Vec::new();
    for channel in xml.split("<audioChannelFormat ") {
        // In ITU-R BS.2076, the type 0003 is Objects.
        if channel.starts_with("audioChannelFormatID=\"AC_0003") {
            let blocks = channel.split("<audioBlockFormat ").skip(1);
            objects.push(blocks.map(Block::parse).collect());
        }
    }
    Ok(objects)
}

/// Whether a sub block has the values of a block that is in force within a sub block of its start.
fn is_on_trajectory(pan: &Pan, sub_block: i64, timing: Timing, blocks: &[Block]) -> bool {
    let seconds = |sub_block| timing.sub_block_start(sub_block) as f64 / 48_000.0;
    let earliest = seconds(sub_block - 1);
    let latest = seconds(sub_block + 1);
    let first = blocks
        .iter()
        .rposition(|block| block.start <= earliest)
        .unwrap_or(0);
    blocks[first..]
        .iter()
        .take_while(|block| block.start <= latest)
        .any(|block| block.agrees_with(pan))
}

pub fn to_each_format(suite: &Suite, file: &Path) -> Result<String> {
    let original = read_channels(file)?;
    let objects = read_blocks(file)?;
    let mut compared = 0;
    for Target {
        format,
        extension,
        profile,
    } in TARGETS
    {
        let converted = suite.scratch("converted").with_extension(extension);
        suite.expect(&[
            &"convert",
            &file,
            &converted,
            &"--format",
            &format,
            &"--force",
        ])?;
        if let Some(profile) = profile {
            let said = suite.expect(&[&"validate", &converted, &"--profile", &profile])?;
            ensure!(said.contains("0 warnings"), "{format} has warnings");
        } else {
            meets_profile(suite, &converted)?;
        }
        let content = Content::read(&converted)?;
        ensure!(
            content.ends_with_channels(&original),
            "as {format}, its audio differs"
        );
        let count = content.trajectories.len();
        ensure!(
            count == objects.len(),
            "as {format}, it has {count} objects"
        );
        for (trajectory, blocks) in content.trajectories.iter().zip(&objects) {
            for (sub_block, pan) in (0..).zip(trajectory) {
                let is_padding =
                    content.timing.sub_block_start(sub_block) >= original[0].len() as i64;
                if is_padding {
                    continue;
                }
                ensure!(
                    is_on_trajectory(pan, sub_block, content.timing, blocks),
                    "as {format}, sub block {sub_block} has {pan:?}"
                );
                compared += 1;
            }
        }
    }
    Ok(format!(
        "the same audio, and {compared} sub blocks on their trajectories"
    ))
}

pub fn there_and_back(suite: &Suite, stream: &Path) -> Result<String> {
    let wav = suite.scratch("there.wav");
    let back = suite.scratch("back.iab");
    suite.expect(&[&"convert", &stream, &wav, &"--format", &"adm", &"--force"])?;
    suite.expect(&[&"convert", &wav, &back, &"--force"])?;
    let before = Content::read(stream)?;
    let after = Content::read(&back)?;
    ensure!(
        before.timing == after.timing && before.sorted_audio() == after.sorted_audio(),
        "the audio differs"
    );
    ensure!(
        before.trajectories == after.trajectories,
        "the pan values differ"
    );
    Ok("bit-exact".into())
}
