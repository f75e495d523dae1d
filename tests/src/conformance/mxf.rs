//! Track files that other programs wrote, and other programs on ours.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use soffit_deliver::Input;
use soffit_host::read_wav;
use soffit_mxf::{Description, Kind, sync};

use super::{Suite, json, name, output};

pub fn run(suite: &mut Suite) -> Result<()> {
    for stream in suite.files("mxf", "iab")? {
        suite.check(&name(&stream.with_extension("mxf")), |suite| {
            unwrap_and_wrap(suite, &stream)
        });
    }
    let public = suite.vectors.join("mxf/public");
    for file in [
        "dcp_atmos_24",
        "imf_dolby_23976",
        "imf_2026_23976",
        "dcp_mainsound_sync_24",
    ] {
        suite.check(&format!("{file}.mxf is valid and renders"), |suite| {
            let (file, wav) = (
                public.join(file).with_extension("mxf"),
                suite.scratch("render.wav"),
            );
            suite.product.expect(&[&"validate", &file])?;
            let said = suite.product.expect(&[
                &"render",
                &file,
                &wav,
                &"--layout",
                &"7.1.4",
                &"--force",
            ])?;
            let programme = Input::open(&file)?.scan(soffit_deliver::UNWATCHED)?;
            ensure!(
                Some(read_wav(&wav)?.1[0].len() as u64) == programme.samples,
                "the render has another length"
            );
            Ok(said
                .lines()
                .next()
                .and_then(|line| line.rsplit(", ").next())
                .unwrap_or_default()
                .to_owned())
        });
    }
    for (file, frames) in [
        ("dcp_atmos_24.mxf", 600),
        ("imf_dolby_23976.mxf", 5),
        ("imf_2026_23976.mxf", 24),
    ] {
        suite.check(&format!("{file} decodes to its preamble"), |_| {
            preamble(&public.join(file), frames)
        });
    }
    for (file, reason) in [
        ("imf_bad_bit_depth.mxf", "QuantizationBits is 48"),
        ("imf_bad_no_conforms.mxf", "ConformsToSpecifications"),
    ] {
        suite.check(&format!("{file} fails for its reason alone"), |suite| {
            let run =
                suite
                    .product
                    .soffit(&[&"validate", &public.join(file), &"--profile", &"imf"])?;
            let said = String::from_utf8_lossy(&run.stdout);
            ensure!(
                run.status.code() == Some(1)
                    && said.contains(" 1 error,")
                    && said
                        .lines()
                        .next()
                        .is_some_and(|line| line.contains(reason)),
                "{said}"
            );
            Ok(String::new())
        });
    }
    suite.check("dcp_25_mainsound_sync.mxf", main_sound);
    suite.check(
        "dcp_cpl.xml is legacy content, and has the hash that we give",
        |suite| {
            let said = suite.product.expect(&[
                &"validate",
                &public.join("dcp_cpl.xml"),
                &"--profile",
                &"rdd57",
            ])?;
            ensure!(
                said.contains("legacy content") && said.contains("2 warnings"),
                "{said}"
            );
            suite.product.expect(&[
                &"inspect",
                &public.join("dcp_atmos_24.mxf"),
                &"--report",
                &suite.scratch("atmos.html"),
            ])?;
            let (report, cpl) = (
                json(&suite.scratch("atmos.json"))?,
                std::fs::read_to_string(public.join("dcp_cpl.xml"))?,
            );
            ensure!(
                ["sha1", "asset_id"].iter().all(|key| report[key]
                    .as_str()
                    .is_some_and(|value| cpl.contains(value))),
                "the CPL has others"
            );
            Ok(String::new())
        },
    );
    suite.check("MediaInfo reads our IMF file", |suite| {
        let file = suite.scratch("many.mxf");
        suite.product.expect(&[
            &"convert",
            &suite.vectors.join("iab/profile1/clean_118_objects.iab"),
            &file,
            &"--format",
            &"imf",
        ])?;
        let info = suite.media_info(&file)?;
        // It counts the bed as an object.
        ensure!(
            info["Format"] == "IAB"
                && info["NumberOfObjects"] == "119"
                && info["errors"] == serde_json::json!([]),
            "{info:#}"
        );
        let layout = info["PackFormat"][0]["ChannelLayout"]
            .as_str()
            .context("it gives no bed layout")?;
        ensure!(
            layout.split(' ').count() == 10 && layout.starts_with("L R C LFE"),
            "the bed is {layout}"
        );
        Ok(format!("118 objects and the bed {layout}"))
    });
    Ok(())
}

fn unwrap_and_wrap(suite: &Suite, stream: &Path) -> Result<String> {
    let (reference, bare, wrapped) = (
        stream.with_extension("mxf"),
        suite.scratch("bare.iab"),
        suite.scratch("wrapped.mxf"),
    );
    suite.product.expect(&[&"validate", &reference])?;
    suite
        .product
        .expect(&[&"convert", &reference, &bare, &"--force"])?;
    ensure!(
        std::fs::read(bare)? == std::fs::read(stream)?,
        "it unwraps to other bytes"
    );
    let format = if name(stream).starts_with("imf") {
        "imf"
    } else {
        "cinema"
    };
    suite.product.expect(&[
        &"convert",
        &stream,
        &wrapped,
        &"--format",
        &format,
        &"--copy",
        &"--language",
        &"en",
        &"--force",
    ])?;
    ensure!(
        suite
            .product
            .expect(&[&"validate", &wrapped])?
            .contains("0 warnings"),
        "our wrapping has warnings"
    );
    if name(stream) == "imf_24_long.iab" {
        return old_form(suite, &reference, &wrapped);
    }
    Ok(format!(
        "{} items agree",
        output(suite.python("mxf_compare.py")?.arg(reference).arg(wrapped))?.trim()
    ))
}

/// This reference has a second container label in every partition pack, which checkers now warn of
/// and which moves all that follows. So our file is compared with it by index entry.
fn old_form(suite: &Suite, reference: &Path, ours: &Path) -> Result<String> {
    let compared = suite
        .python("mxf_compare.py")?
        .arg(reference)
        .arg(ours)
        .output()?;
    let differences = String::from_utf8_lossy(&compared.stderr).into_owned();
    let of_labels =
        |line: &str| line.starts_with("02050101.0d010201.01") || line.contains(" 3b0a ");
    ensure!(
        differences.lines().count() == 6 && differences.lines().all(of_labels),
        "{differences}"
    );
    Ok("all agrees but its older second container label".into())
}

fn preamble(file: &Path, expected: usize) -> Result<String> {
    let mut matched = 0;
    Input::open(file)?.each_coded(|frame| {
        let mix = frame
            .to_scene()
            .map(|scene| soffit_iab::preamble::mono_mix(&scene, frame.timing, frame.bits));
        matched += usize::from(mix.is_ok_and(|mix| mix == frame.preamble && mix.len() == 1603));
        Ok(())
    })?;
    ensure!(matched == expected, "{matched} of {expected} frames match");
    Ok(format!("all {matched} frames"))
}

/// With the reference's asset id, our signal and our wrapping of it are the reference's.
fn main_sound(suite: &Suite) -> Result<String> {
    let (reference, ours) = (
        suite.vectors.join("mxf/dcp_25_mainsound_sync.mxf"),
        suite.scratch("sound.mxf"),
    );
    let input = Input::open(&reference)?;
    let (timing, asset) = (
        input.scan(soffit_deliver::UNWATCHED)?.timing,
        input
            .track_file()
            .and_then(|file| file.asset())
            .context("no asset id")?,
    );
    let (title, title_version, language, content, beds, start, objects) = Default::default();
    let description = Description {
        kind: Kind::Sound(14),
        asset,
        timing,
        start,
        title,
        title_version,
        language,
        content,
        beds,
        objects,
    };
    let mut writer = soffit_mxf::Writer::new(File::create(&ours)?, description)?;
    let mut signal =
        sync::Signal::new(asset, timing.frame_rate).context("no signal at this rate")?;
    for _ in 0..3 {
        let row = |value| {
            [
                &[0; 39],
                &soffit_scene::sample::to_int(value, 24).to_le_bytes()[..3],
            ]
            .concat()
        };
        writer.write(
            &signal
                .next_frame()
                .into_iter()
                .flat_map(row)
                .collect::<Vec<u8>>(),
        )?;
    }
    writer.finish()?;
    Ok(format!(
        "the sync signal and {} items agree",
        output(suite.python("mxf_compare.py")?.arg(reference).arg(ours))?.trim()
    ))
}
