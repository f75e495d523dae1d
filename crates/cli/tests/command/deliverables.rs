//! Track files, what goes beside them, and QC reports.

use soffit_scene::{Frame, Object, Pan, Track};

use crate::{Folder, TIMING, tone};

/// Four seconds of a 997 Hz tone at -20 dBFS in the left loudspeaker.
fn mix() -> Folder {
    let folder = Folder::new();
    let frame = |samples: &[f32]| Frame {
        tracks: vec![Track {
            id: 1,
            samples: samples.to_vec(),
        }],
        objects: vec![Object::new(1, Some(1), vec![Pan::at([0.0; 3]); 8])],
        ..Frame::default()
    };
    folder.write_iab(
        "mix",
        TIMING,
        tone(997.0, 48_000, 192_000, 0.1).chunks(2000).map(frame),
    );
    folder
}

fn text(folder: &Folder, name: &str) -> String {
    std::fs::read_to_string(folder.path(name)).unwrap()
}

#[test]
fn a_cinema_track_file_comes_with_its_cpl_entries_and_report() {
    let folder = mix();
    folder.run(
        0,
        "convert mix reel.mxf --format cinema --main-sound 5.1 --title <A&B>",
    );
    let (cpl, report) = (
        text(&folder, "reel.mxf.cpl.xml"),
        folder.json("reel.mxf.report.json"),
    );
    for (report, key) in [&report, &folder.json("reel_sound.mxf.report.json")]
        .into_iter()
        .flat_map(|report| [(report, "sha1"), (report, "asset_id")])
    {
        assert!(cpl.contains(report[key].as_str().unwrap()), "{key}");
    }
    assert!(cpl.contains("&lt;A&amp;B&gt;_51-IAB") && cpl.contains("<IntrinsicDuration>96<"));
    assert!(text(&folder, "reel.mxf.report.html").contains("&lt;A&amp;B&gt;"));
    // BS.1770 gives -3.01 LUFS for this tone at full scale.
    let loudness = |key: &str| report["loudness"][key].as_f64().unwrap();
    assert!(
        (loudness("integrated") + 23.01).abs() < 0.02
            && (loudness("true_peak") + 20.0).abs() < 0.05
            && loudness("range") < 0.1
    );
    assert!(
        folder
            .run(0, "inspect reel.mxf --fields")
            .lines()
            .all(|line| line.starts_with("{\"preamble\":\"11010e"))
    );

    folder.says(
        0,
        "validate reel.mxf.cpl.xml --profile rdd57",
        &["0 errors, 0 warnings"],
    );
    let utf16: Vec<u8> = format!("\u{feff}{cpl}")
        .encode_utf16()
        .flat_map(u16::to_be_bytes)
        .collect();
    std::fs::write(folder.path("cpl"), utf16).unwrap();
    folder.says(0, "validate cpl", &["0 errors, 0 warnings"]);
    for (from, to, status, words) in [
        ("2019-P1", "2019-P2", 1, "RDD 57 7.2"),
        ("cplmd/app", "cplmd/other", 1, "its scope is not"),
        ("0e090604", "0e090605", 1, "no reel has an AuxData entry"),
        ("51-IAB", "51-ATMOS", 0, "RDD 57 7.1"),
        ("</Reel>", "</Real>", 2, "line"),
    ] {
        std::fs::write(folder.path("cpl"), cpl.replace(from, to)).unwrap();
        folder.says(status, "validate cpl --profile rdd57", &[words]);
    }
}

#[test]
fn an_imf_track_file_carries_its_tags() {
    let folder = mix();
    folder.run(0, "convert mix reel.mxf --format imf --title Nacht --language de-AT --content me --timecode 10:00:00:00");
    folder.says(
        0,
        "validate reel.mxf --profile imf",
        &["0 errors, 0 warnings"],
    );
    folder.says(0, "inspect reel.mxf", &["ST 2067-201", "Nacht", "de-AT"]);
    let cpl = text(&folder, "reel.mxf.cpl.xml");
    for words in [
        "<r1:MCAContent>ME<",
        "<r1:MCAUseClass>ICMP<",
        "<r1:EssenceLength>96<",
        ">10:00:00:00<",
        "<iab:IABSequence",
        ">-20<",
    ] {
        assert!(cpl.contains(words), "{words}");
    }
    folder.says(
        2,
        "convert mix bad.mxf --format imf --language German!",
        &["not a language tag"],
    );
    folder.says(
        2,
        "convert mix bad.mxf",
        &["--format cinema or --format imf"],
    );
}

#[test]
fn a_cut_or_damaged_track_file_is_never_taken_for_a_whole_one() {
    let folder = mix();
    for format in ["cinema", "imf"] {
        folder.run(
            0,
            &format!("convert mix reel.mxf --format {format} --end 00:00:00:03 --force"),
        );
        let whole = std::fs::read(folder.path("reel.mxf")).unwrap();
        for cut in [
            200,
            3000,
            16_390,
            17_000,
            whole.len() - 400,
            whole.len() - 30,
        ] {
            std::fs::write(folder.path("cut"), &whole[..cut]).unwrap();
            folder.says(1, "validate cut", &["byte"]);
            folder.says(2, "convert cut out.iab", &["byte"]);
        }
        // Every byte of the metadata in turn: no panic, whatever the verdict.
        for at in (0..4400)
            .chain(16_384..16_560)
            .chain(whole.len() - 450..whole.len())
        {
            let mut damaged = whole.clone();
            damaged[at] ^= 0xA5;
            let offsets = vec![16_544];
            let read = soffit_mxf::TrackFile::read(&mut std::io::Cursor::new(damaged));
            assert!(
                read.map_or(true, |file| !file
                    .check(&soffit_mxf::Essence {
                        offsets,
                        ..Default::default()
                    })
                    .is_empty()),
                "byte {at}"
            );
        }
    }
}

#[test]
fn a_cinema_frame_over_the_size_limit_is_refused_with_its_timecode() {
    let folder = Folder::new();
    let noise = |id: u32| {
        let sample = |at: u64| {
            ((at + u64::from(id) * 2000)
                .pow(2)
                .wrapping_mul(0x9E37_79B9_7F4A_7C15)
                .rotate_left(29)
                .wrapping_mul(0xD6E8_FEB8_6659_FD93)
                >> 32) as i32
        };
        Track {
            id,
            samples: (0..2000)
                .map(|at| soffit_scene::sample::to_float(sample(at) >> 8, 24))
                .collect(),
        }
    };
    let moving = |id| {
        (0..8)
            .map(|block| Pan {
                zones: soffit_scene::ZONE_SETS[1].gains,
                ..Pan::at([(id + block) as f32 / 200.0; 3])
            })
            .collect()
    };
    let bed = soffit_scene::Channel::BED
        .into_iter()
        .zip(119..)
        .map(|(channel, id)| soffit_scene::BedChannel::new(channel, Some(id)));
    let objects = (1..=118)
        .map(|id| Object::new(id, Some(id), moving(id)))
        .collect();
    let dense = Frame {
        tracks: (1..=128).map(noise).collect(),
        beds: vec![soffit_scene::Bed::new(1, bed.collect())],
        objects,
        annotations: vec![],
    };
    folder.write_iab("mix", TIMING, [Frame::default(), dense]);
    folder.says(
        2,
        "convert mix reel.mxf --format cinema",
        &["00:00:00:01", "allows 781250"],
    );
    assert_eq!(folder.names(), ["mix"]);
}

#[test]
fn any_file_gets_a_report() {
    let folder = mix();
    folder.says(
        0,
        "inspect mix --report qc.html --profile rdd57",
        &["failed", "audio must be DLC", "-23.0 LUFS"],
    );
    let (report, page) = (folder.json("qc.json"), text(&folder, "qc.html"));
    assert!(
        report["ok"] == false
            && report["tracks"][0]["activity"][95] == -20
            && report["tracks"][0]["trajectory"][0][0][0] == 0.0
    );
    assert!(
        page.contains("Failed")
            && !["<script", "http", "src="]
                .iter()
                .any(|outside| page.contains(outside))
    );
    folder.says(2, "inspect mix --report qc.html", &["--force"]);
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_nothing() {
    let folder = mix();
    std::fs::write(
        folder.path("long"),
        std::fs::read(folder.path("mix")).unwrap().repeat(150),
    )
    .unwrap();
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_soffit"));
    command
        .args("convert long reel.mxf --format cinema --also adm=reel.wav".split(' '))
        .current_dir(folder.path(""));
    let child = command
        .stderr(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    while !folder
        .path("reel.wav.partial")
        .metadata()
        .is_ok_and(|file| file.len() > 0)
    {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    assert!(
        std::process::Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (output.status.code(), &output.stderr[..]),
        (Some(2), &b"soffit: cancelled\n"[..])
    );
    assert_eq!(folder.names(), ["long", "mix"]);
}
