//! ADM files that other programs wrote, and other programs on ours.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use soffit_host::signal::hash;
use soffit_host::{read_frames, read_wav};
use soffit_scene::{Pan, Timing};

use super::{Suite, json, name, output};

pub fn run(suite: &mut Suite) -> Result<()> {
    for file in suite.files("adm", "wav")? {
        suite.check(&name(&file), |suite| convert(suite, &file));
    }
    for stream in [
        "mxf/dcp_24.iab",
        "mxf/imf_23976.iab",
        "mxf/public/dcp_atmos_24.mxf",
        "iab/rate25_96k_dlc.iab",
    ] {
        suite.check(&format!("{stream} to ADM and back"), |suite| {
            there_and_back(suite, &suite.vectors.join(stream))
        });
    }
    suite.check("MediaInfo on every feature of our ADM", |suite| {
        // MediaInfo compares the length with one rounded to milliseconds, which very short files fail.
        let (stream, wav) = (suite.scratch("features.iab"), suite.scratch("features.wav"));
        std::fs::write(
            &stream,
            std::fs::read(suite.vectors.join("iab/profile1/clean_all_allowed.iab"))?.repeat(31),
        )?;
        suite.product.expect(&[
            &"convert",
            &stream,
            &wav,
            &"--format",
            &"adm",
            &"--timecode",
            &"01:00:00:00",
            &"--title",
            &"<b>Größe & \"x\"</b>",
        ])?;
        is_atmos_master(suite, &wav)
    });
    suite.check("polar objects are placed as ear places them", polar);
    suite.check("sony_360ra_report.xml", sony);
    suite.check("loudness beside pyloudnorm", |suite| {
        let (file, wav) = (
            suite.vectors.join("mxf/public/dcp_atmos_24.mxf"),
            suite.scratch("loud.wav"),
        );
        suite
            .product
            .expect(&[&"inspect", &file, &"--report", &suite.scratch("loud.html")])?;
        suite
            .product
            .expect(&[&"render", &file, &wav, &"--layout", &"5.1", &"--float"])?;
        let ours = json(&suite.scratch("loud.json"))?["loudness"]["integrated"]
            .as_f64()
            .context("no loudness")?;
        let theirs: f64 = output(suite.python("loudness.py")?.arg(wav))?
            .trim()
            .parse()?;
        ensure!((ours - theirs).abs() < 0.1, "{ours} against {theirs}");
        Ok(format!("{ours} against {theirs:.2} LUFS"))
    });
    Ok(())
}

fn is_atmos_master(suite: &Suite, file: &Path) -> Result<String> {
    let info = suite.media_info(file)?;
    ensure!(
        info["AdmProfile"] == "Dolby Atmos Master, Version 1"
            && info["errors"] == serde_json::json!([]),
        "{} {}",
        info["AdmProfile"],
        info["errors"]
    );
    Ok("Dolby Atmos Master, Version 1, with no conformance errors".into())
}

/// The audio of each bed channel and object, and each object's pan values.
#[allow(clippy::type_complexity)]
fn content(file: &Path) -> Result<(Timing, Vec<Vec<f32>>, Vec<Vec<Pan>>)> {
    let (timing, frames) = (
        soffit_deliver::Input::open(file)?
            .scan(soffit_deliver::UNWATCHED)?
            .timing,
        read_frames(file)?,
    );
    let (mut audio, mut pans) = (
        Vec::<Vec<f32>>::new(),
        vec![Vec::new(); frames[0].objects.len()],
    );
    for frame in &frames {
        let channels = frame
            .beds
            .iter()
            .flat_map(|bed| &bed.channels)
            .map(|channel| channel.track);
        for (index, track) in channels
            .chain(frame.objects.iter().map(|object| object.track))
            .enumerate()
        {
            audio.resize(audio.len().max(index + 1), Vec::new());
            audio[index].extend(
                frame
                    .samples(track)
                    .map_or_else(|| vec![0.0; timing.frame_len(0)], <[f32]>::to_vec),
            );
        }
        pans.iter_mut()
            .zip(&frame.objects)
            .for_each(|(all, object)| all.extend(&object.pans));
    }
    Ok((timing, audio, pans))
}

/// Each object's blocks as rtime, x, y, z, size and diffuse, picked out of the text without our ADM reader.
fn blocks(file: &Path) -> Result<Vec<Vec<[f64; 6]>>> {
    let xml = soffit_wav::Reader::new(std::fs::File::open(file)?)?
        .chunk(b"axml", u64::MAX)?
        .context("no axml")?;
    let block = |text: &str| {
        let after = |mark: &str| {
            text.split_once(mark)
                .and_then(|(_, rest)| rest.split(['<', '"']).next()?.parse::<f64>().ok())
                .unwrap_or(0.0)
        };
        [
            after("rtime=\"00:00:"),
            (after("\"X\">") + 1.0) / 2.0,
            (1.0 - after("\"Y\">")) / 2.0,
            after("\"Z\">"),
            after("<width>"),
            after("<diffuse>"),
        ]
    };
    let text = String::from_utf8(xml)?;
    let objects = text
        .split("<audioChannelFormat ")
        .filter(|text| text.starts_with("audioChannelFormatID=\"AC_0003"));
    Ok(objects
        .map(|text| {
            text.split("<audioBlockFormat ")
                .skip(1)
                .map(block)
                .collect()
        })
        .collect())
}

fn convert(suite: &Suite, file: &Path) -> Result<String> {
    let (original, blocks) = (read_wav(file)?.1, blocks(file)?);
    let mut compared = 0;
    for (format, extension, profile) in [
        ("cinema", "mxf", "rdd57"),
        ("cinema", "iab", "rdd29"),
        ("imf", "mxf", "imf"),
        ("adm", "wav", ""),
    ] {
        let made = suite.scratch("converted").with_extension(extension);
        suite
            .product
            .expect(&[&"convert", &file, &made, &"--format", &format, &"--force"])?;
        if profile.is_empty() {
            is_atmos_master(suite, &made)?;
        } else {
            ensure!(
                suite
                    .product
                    .expect(&[&"validate", &made, &"--profile", &profile])?
                    .contains("0 warnings"),
                "{format} has warnings"
            );
        }
        let (timing, audio, pans) = content(&made)?;
        let same = |(made, original): (&Vec<f32>, &Vec<f32>)| {
            made.starts_with(original) && made[original.len()..].iter().all(|&sample| sample == 0.0)
        };
        ensure!(
            audio.len() >= original.len()
                && audio.iter().rev().zip(original.iter().rev()).all(same),
            "as {format}, its audio differs"
        );
        ensure!(
            pans.len() == blocks.len(),
            "as {format}, it has {} objects",
            pans.len()
        );
        for (pans, blocks) in pans.iter().zip(&blocks) {
            for (index, pan) in (0..)
                .zip(pans)
                .filter(|(index, _)| timing.sub_block_start(*index) < original[0].len() as i64)
            {
                // Its values are those of a block in force within a sub block of its start.
                let time = |index| timing.sub_block_start(index) as f64 / 48_000.0;
                let first = blocks
                    .iter()
                    .rposition(|block| block[0] <= time(index - 1))
                    .unwrap_or(0);
                let found = [
                    pan.position[0],
                    pan.position[1],
                    pan.position[2],
                    pan.spread[0],
                    pan.decorrelation,
                ];
                let agrees = |block: &[f64; 6]| {
                    found
                        .iter()
                        .zip(&block[1..])
                        .all(|(&a, b)| (f64::from(a) - b).abs() < 1.3e-4)
                };
                ensure!(
                    blocks[first..]
                        .iter()
                        .take_while(|block| block[0] <= time(index + 1))
                        .any(agrees),
                    "as {format}, sub block {index} has {pan:?}"
                );
                compared += 1;
            }
        }
    }
    Ok(format!(
        "the same audio, and {compared} sub blocks on their trajectories"
    ))
}

fn there_and_back(suite: &Suite, stream: &Path) -> Result<String> {
    let (wav, back) = (suite.scratch("there.wav"), suite.scratch("back.iab"));
    suite
        .product
        .expect(&[&"convert", &stream, &wav, &"--format", &"adm", &"--force"])?;
    suite
        .product
        .expect(&[&"convert", &wav, &back, &"--force"])?;
    let (before, after) = (content(stream)?, content(&back)?);
    let sorted = |mut audio: Vec<Vec<f32>>| {
        audio.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        audio
    };
    ensure!(
        before.0 == after.0 && sorted(before.1) == sorted(after.1),
        "the audio differs"
    );
    ensure!(before.2 == after.2, "the pan values differ");
    Ok("bit-exact".into())
}

/// A silent ADM file with this XML, whose track `n` is `ATU_n` with the channel format `AC_0003` (0x1000 + n).
fn silent_adm(path: &Path, xml: &str, channels: usize, samples: usize) -> Result<()> {
    let spec = soffit_wav::Spec {
        channels,
        sample_rate: 48_000,
        encoding: soffit_wav::Encoding::Integer(16),
    };
    let mut writer = soffit_wav::Writer::new(std::fs::File::create(path)?, spec, None)?;
    writer.write(&[[0.0; 0]], samples)?;
    let entry = |n: u16| {
        [
            &n.to_le_bytes(),
            format!("ATU_{n:08x}AT_0003{0:04x}_01AP_0003{0:04x}\0", 0x1000 + n).as_bytes(),
        ]
        .concat()
    };
    writer.chunk(b"chna", |file| {
        file.write_all(&[vec![0; 4], (1..=channels as u16).flat_map(entry).collect()].concat())
    })?;
    writer.chunk(b"axml", |file| file.write_all(xml.as_bytes()))?;
    Ok(writer.finish().map(drop)?)
}

fn polar(suite: &Suite) -> Result<String> {
    let random = |case, index, most: f64| (hash(case, index) % 1001) as f64 / 1000.0 * most;
    let cases: Vec<[f64; 6]> = (0..200)
        .map(|c| {
            [
                random(c, 0, 360.0) - 180.0,
                random(c, 1, 90.0),
                random(c, 2, 1.0),
                random(c, 3, 360.0),
                random(c, 4, 200.0),
                random(c, 5, 0.5),
            ]
        })
        .collect();
    let channel = |(number, [azimuth, elevation, distance, width, height, depth]): (
        u32,
        &[f64; 6],
    )| {
        let place = [
            ("azimuth", azimuth),
            ("elevation", elevation),
            ("distance", distance),
        ]
        .map(|(n, v)| format!("<position coordinate='{n}'>{v}</position>"));
        let size = format!("<width>{width}</width><height>{height}</height><depth>{depth}</depth>");
        format!(
            "<audioChannelFormat audioChannelFormatID='AC_0003{number:04x}'><audioBlockFormat>{}{size}</audioBlockFormat></audioChannelFormat>",
            place.concat()
        )
    };
    let (wav, list) = (suite.scratch("polar.wav"), suite.scratch("polar.json"));
    silent_adm(
        &wav,
        &format!(
            "<audioFormatExtended>{}</audioFormatExtended>",
            (0x1001..).zip(&cases).map(channel).collect::<String>()
        ),
        cases.len(),
        100,
    )?;
    std::fs::write(&list, serde_json::to_vec(&cases)?)?;
    let theirs: Vec<[f32; 6]> =
        serde_json::from_str(&output(suite.python("ear_polar.py")?.arg(list))?)?;
    let theirs: Vec<Vec<f32>> = theirs
        .iter()
        .map(|&[x, y, z, a, b, c]| {
            [(x + 1.0) / 2.0, (1.0 - y) / 2.0, z, a, b, c]
                .map(|v| v.min(1.0))
                .to_vec()
        })
        .collect();
    let ours: Vec<Vec<f32>> = read_frames(&wav)?[0]
        .objects
        .iter()
        .map(|object| [object.pans[0].position, object.pans[0].spread].concat())
        .collect();
    let error = 10f32.powf(soffit_host::signal::difference_db(&ours, &theirs) / 20.0);
    ensure!(error < 1e-5, "a value is off by {error}");
    Ok(format!("{} cases within {error:.1e}", cases.len()))
}

/// Polar objects nested in one another, with times in samples, inside other XML.
fn sony(suite: &Suite) -> Result<String> {
    let (wav, made) = (suite.scratch("sony.wav"), suite.scratch("sony.mxf"));
    silent_adm(
        &wav,
        &std::fs::read_to_string(suite.vectors.join("adm/sony_360ra_report.xml"))?,
        13,
        4000,
    )?;
    let said = suite
        .product
        .expect(&[&"convert", &wav, &made, &"--format", &"cinema"])?;
    ensure!(
        said.contains("13 objects")
            && said.contains("polar positions")
            && said.contains("below ear height"),
        "{said}"
    );
    let first = &read_frames(&made)?[0].objects[0];
    ensure!(
        first.description.name.as_deref() == Some("L obj 1") && first.pans[0].position == [0.0; 3],
        "{first:?}"
    );
    Ok(String::new())
}
