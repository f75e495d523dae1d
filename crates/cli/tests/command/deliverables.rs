//! Track files, what goes beside them, and QC reports.

use std::io::Cursor;

use serde_json::json;
use soffit_mxf::{Essence, TrackFile};
use soffit_scene::{Frame, Object, Pan, Track, ZONE_SETS, sample};

use crate::folder::{Folder, assert_has_all};
use crate::signals::{FRAME_LEN, SUB_BLOCKS, full_bed, tone};
use crate::{FAILED, GOOD, INVALID};

/// Four seconds of a 997 Hz tone at -20 dBFS in the left loudspeaker.
fn mix() -> Folder {
    let folder = Folder::new();
    let frame = |samples: &[f32]| Frame {
        tracks: vec![Track {
            id: 1,
            samples: samples.to_vec(),
        }],
        objects: vec![Object::new(1, Some(1), vec![Pan::at([0.0; 3]); SUB_BLOCKS])],
        ..Frame::default()
    };
    let samples = tone(997.0, 48_000, 192_000, 0.1);
    folder.write_iab("mix", samples.chunks(FRAME_LEN).map(frame));
    folder
}

#[test]
fn a_cinema_track_file_comes_with_its_cpl_entries_and_report() {
    let folder = mix();
    folder.run(
        GOOD,
        "convert mix reel.mxf --format cinema --main-sound 5.1 --title <A&B>",
    );
    let cpl = folder.text("reel.mxf.cpl.xml");
    let report = folder.json("reel.mxf.report.json");
    let sound_report = folder.json("reel_sound.mxf.report.json");
    for key in ["sha1", "asset_id"] {
        let values = [&report, &sound_report].map(|report| report[key].as_str().unwrap());
        assert_has_all(&cpl, &values);
    }
    assert_has_all(&cpl, &["&lt;A&amp;B&gt;_51-IAB", "<IntrinsicDuration>96<"]);
    assert_has_all(&folder.text("reel.mxf.report.html"), &["&lt;A&amp;B&gt;"]);
    // BS.1770 gives -3.01 LUFS for this tone at full scale.
    let loudness = |key: &str| report["loudness"][key].as_f64().unwrap();
    assert!((loudness("integrated") + 23.01).abs() < 0.02);
    assert!((loudness("true_peak") + 20.0).abs() < 0.05);
    assert!(loudness("range") < 0.1);
    let fields = folder.run(GOOD, "inspect reel.mxf --fields");
    assert_eq!(fields.lines().count(), 96);
    for line in fields.lines() {
        assert!(line.starts_with("{\"preamble\":\"11010e"), "{line}");
    }

    folder.says(
        GOOD,
        "validate reel.mxf.cpl.xml --profile rdd57",
        &["0 errors, 0 warnings"],
    );
    let utf16: Vec<u8> = format!("\u{feff}{cpl}")
        .encode_utf16()
        .flat_map(u16::to_be_bytes)
        .collect();
    folder.write("cpl", utf16);
    folder.says(GOOD, "validate cpl", &["0 errors, 0 warnings"]);
    for (from, to, status, phrase) in [
        ("2019-P1", "2019-P2", INVALID, "RDD 57 7.2"),
        ("cplmd/app", "cplmd/other", INVALID, "its scope is not"),
        (
            "0e090604",
            "0e090605",
            INVALID,
            "no reel has an AuxData entry",
        ),
        ("51-IAB", "51-ATMOS", GOOD, "RDD 57 7.1"),
        ("</Reel>", "</Real>", FAILED, "line"),
    ] {
        folder.write("cpl", cpl.replace(from, to));
        folder.says(status, "validate cpl --profile rdd57", &[phrase]);
    }
}

#[test]
fn an_imf_track_file_carries_its_tags() {
    let folder = mix();
    folder.run(GOOD, "convert mix reel.mxf --format imf --title Nacht --language de-AT --content me --timecode 10:00:00:00");
    folder.says(
        GOOD,
        "validate reel.mxf --profile imf",
        &["0 errors, 0 warnings"],
    );
    folder.says(GOOD, "inspect reel.mxf", &["ST 2067-201", "Nacht", "de-AT"]);
    let cpl = folder.text("reel.mxf.cpl.xml");
    let phrases = [
        "<r1:MCAContent>ME<",
        "<r1:MCAUseClass>ICMP<",
        "<r1:EssenceLength>96<",
        ">10:00:00:00<",
        "<iab:IABSequence",
        ">-20<",
    ];
    assert_has_all(&cpl, &phrases);
    folder.says(
        FAILED,
        "convert mix bad.mxf --format imf --language German!",
        &["not a language tag"],
    );
    folder.says(
        FAILED,
        "convert mix bad.mxf",
        &["--format cinema or --format imf"],
    );
}

#[test]
fn a_cut_or_damaged_track_file_is_never_taken_for_a_whole_one() {
    let folder = mix();
    for format in ["cinema", "imf"] {
        folder.run(
            GOOD,
            &format!("convert mix reel.mxf --format {format} --end 00:00:00:03 --force"),
        );
        let whole = folder.bytes("reel.mxf");
        for cut_len in [
            200,
            3000,
            16_390,
            17_000,
            whole.len() - 400,
            whole.len() - 30,
        ] {
            folder.write("cut", &whole[..cut_len]);
            folder.says(INVALID, "validate cut", &["byte"]);
            folder.says(FAILED, "convert cut out.iab", &["byte"]);
        }
        // A change to any byte of the metadata is refused, or else is a finding.
        let header = 0..4400;
        let body_partition = 16_384..16_560;
        let footer = whole.len() - 450..whole.len();
        for offset in header.chain(body_partition).chain(footer) {
            let mut damaged = whole.clone();
            damaged[offset] ^= 0xA5;
            if let Ok(file) = TrackFile::read(&mut Cursor::new(damaged)) {
                let essence = Essence {
                    offsets: vec![16_544],
                    ..Essence::default()
                };
                assert!(!file.check(&essence).is_empty(), "byte {offset}");
            }
        }
    }
}

/// A frame of full-scale noise, which DLC cannot make smaller.
fn noise_track(id: u32) -> Track {
    let first = u64::from(id) * FRAME_LEN as u64;
    let mut samples = Vec::new();
    for index in first..first + FRAME_LEN as u64 {
        // Any large odd factors would do to scramble the bits.
        let hash = index
            .pow(2)
            .wrapping_mul(0x9E37_79B9_7F4A_7C15)
            .rotate_left(29)
            .wrapping_mul(0xD6E8_FEB8_6659_FD93);
        let top_24_bits = (hash as i64 >> 40) as i32;
        samples.push(sample::to_float(top_24_bits, 24));
    }
    Track { id, samples }
}

/// An object with new pan values in every sub block.
fn moving_object(id: u32) -> Object {
    let pan = |block: usize| Pan {
        zones: ZONE_SETS[1].gains,
        ..Pan::at([(id as usize + block) as f32 / 200.0; 3])
    };
    Object::new(id, Some(id), (0..SUB_BLOCKS).map(pan).collect())
}

#[test]
fn a_cinema_frame_over_the_size_limit_is_refused_with_its_timecode() {
    let folder = Folder::new();
    let dense = Frame {
        tracks: (1..=128).map(noise_track).collect(),
        beds: vec![full_bed(119)],
        objects: (1..=118).map(moving_object).collect(),
        annotations: vec![],
    };
    folder.write_iab("mix", [Frame::default(), dense]);
    folder.says(
        FAILED,
        "convert mix reel.mxf --format cinema",
        &["00:00:00:01", "allows 781250"],
    );
    assert_eq!(folder.names(), ["mix"]);
}

#[test]
fn any_file_gets_a_report() {
    let folder = mix();
    folder.says(
        GOOD,
        "inspect mix --report qc.html --profile rdd57",
        &["failed", "audio must be DLC", "-23.0 LUFS"],
    );
    let report = folder.json("qc.json");
    assert_eq!(report["ok"], false);
    assert_eq!(report["tracks"][0]["activity"][95], -20);
    assert_eq!(report["tracks"][0]["trajectory"][0][0][0], 0.0);
    let page = folder.text("qc.html");
    assert_has_all(&page, &["Failed"]);
    // The page must work offline, and run nothing.
    for outside in ["<script", "http", "src="] {
        assert!(!page.contains(outside), "{outside}");
    }
    folder.says(FAILED, "inspect mix --report qc.html", &["--force"]);
}

#[test]
fn a_warning_is_in_the_report_both_in_words_and_as_a_value() {
    let folder = Folder::new();
    let mut samples = vec![0.25; 4 * FRAME_LEN];
    samples[FRAME_LEN..3 * FRAME_LEN].fill(1.5);
    folder.write_wav("loud.wav", &[samples]);
    folder.run(GOOD, "convert loud.wav out.iab --timecode 01:00:00:00");

    let report = folder.json("out.iab.report.json");
    assert_eq!(report["errors"], json!([]));
    assert_eq!(report["warnings"].as_array().unwrap().len(), 1);
    let clipped = json!({
        "code": "clipped",
        "severity": "warning",
        "source": "bed C",
        "span": { "first": "01:00:00:01", "last": "01:00:00:02" },
        "message": report["warnings"][0],
    });
    assert_eq!(report["diagnostics"], json!([clipped]));
}

#[test]
fn an_error_is_in_the_report_both_in_words_and_as_a_value() {
    let folder = mix();
    folder.run(GOOD, "inspect mix --report qc.html --profile rdd57");

    let report = folder.json("qc.json");
    let no_bed = json!({
        "code": "rdd-57-6.2",
        "severity": "error",
        "source": "IAFrame",
        "span": { "first": "00:00:00:00", "last": "00:00:03:23" },
        "message": report["errors"][0],
    });
    assert_eq!(report["diagnostics"][0], no_bed);
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_nothing() {
    use std::process::{Command, Stdio};

    let folder = mix();
    folder.write("long", folder.bytes("mix").repeat(150));
    let child = folder
        .command("convert long reel.mxf --format cinema --also adm=reel.wav")
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let partial = folder.path("reel.wav.partial");
    while !partial.metadata().is_ok_and(|file| file.len() > 0) {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    let interrupt = format!("kill -INT {}", child.id());
    let sent = Command::new("sh").args(["-c", &interrupt]).status();
    assert!(sent.unwrap().success());
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(FAILED));
    assert_eq!(output.stderr, b"soffit: cancelled\n");
    assert_eq!(folder.names(), ["long", "mix"]);
}
