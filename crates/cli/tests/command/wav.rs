//! Plain WAV files as a bed, and changes of rate.

use soffit_scene::{Channel, Frame, Object, Pan, Track};

use crate::{Folder, TIMING, tone};

/// The samples of a bed channel, over all frames.
fn channel(frames: &[Frame], label: Channel) -> Vec<f32> {
    let of = |frame: &Frame| {
        frame
            .samples(
                frame.beds[0]
                    .channels
                    .iter()
                    .find(|own| own.channel == label)
                    .unwrap()
                    .track,
            )
            .unwrap()
            .to_vec()
    };
    frames.iter().flat_map(of).collect()
}

#[test]
fn a_tone_on_each_bed_channel_arrives_at_its_label_in_every_format() {
    let folder = Folder::new();
    let tones: Vec<Vec<f32>> = (1..=10)
        .map(|number| tone(50.0 * f64::from(number), 48_000, 6000, 0.1))
        .collect();
    folder.write_wav("bed.wav", 48_000, 0, &tones, &[]);
    let mut from = "bed.wav";
    for (name, format) in [
        ("a.iab", "iab"),
        ("b.iab", "cinema"),
        ("c.mxf", "cinema"),
        ("d.wav", "adm"),
        ("e.iab", "imf"),
        ("f.mxf", "imf"),
    ] {
        folder.run(0, &format!("convert {from} {name} --format {format}"));
        let frames = folder.frames(name);
        assert!(
            Channel::BED.map(|label| channel(&frames, label))[..] == tones,
            "{name}"
        );
        from = name;
    }
    folder.run(
        0,
        "convert f.mxf g.mxf --format cinema --main-sound 7.1 --also 7.1.2=h.wav",
    );
    assert!(folder.wav("h.wav") == tones);
    folder.run(0, "extract g_sound.mxf sound.wav");
    let sound = folder.wav("sound.wav");
    assert!(
        [0, 1, 2, 3, 10, 11].map(|index| &sound[index])
            == [0, 1, 2, 3, 6, 7].map(|index| &tones[index])
    );
    assert!(
        sound[4]
            .iter()
            .zip(tones[4].iter().zip(&tones[8]))
            .all(|(sum, (side, top))| *sum == side + top)
    );
    assert_eq!(
        (
            sound.len(),
            soffit_scene::sample::to_int(soffit_scene::sample::peak(&sound[13]), 24)
        ),
        (14, 775_023)
    );
}

#[test]
fn a_mask_or_the_user_says_where_channels_go() {
    use Channel as C;
    let folder = Folder::new();
    for (mask, option, labels) in [
        (0x60F, "", &[C::L, C::R, C::C, C::LFE, C::LS, C::RS][..]),
        (
            0x63F,
            "",
            &[C::L, C::R, C::C, C::LFE, C::LRS, C::RRS, C::LSS, C::RSS],
        ),
        (
            0x2D03F,
            "",
            &[
                C::L,
                C::R,
                C::C,
                C::LFE,
                C::LS,
                C::RS,
                C::LTF,
                C::RTF,
                C::LTR,
                C::RTR,
            ],
        ),
        (
            0,
            " --channels l,c,r,ls,rs,lfe",
            &[C::L, C::C, C::R, C::LS, C::RS, C::LFE],
        ),
    ] {
        let levels: Vec<Vec<f32>> = (1..=labels.len())
            .map(|number| vec![number as f32 / 64.0; 2000])
            .collect();
        folder.write_wav("in.wav", 48_000, mask, &levels, &[]);
        folder.run(0, &format!("convert in.wav out.iab --force{option}"));
        assert!(
            labels
                .iter()
                .map(|&label| channel(&folder.frames("out.iab"), label))
                .eq(levels),
            "{mask:#x}"
        );
    }
    folder.write_wav("seven.wav", 48_000, 0, &vec![vec![0.0; 10]; 7], &[]);
    folder.says(
        2,
        "convert seven.wav out.iab --force",
        &["7 channels", "--channels"],
    );
}

#[test]
fn every_integer_depth_reads() {
    let folder = Folder::new();
    for (bytes, depth) in [
        (&[0x40u8][..], 16),
        (&[0, 0xC0], 16),
        (&[0, 0, 0xC0], 24),
        (&[1, 0, 0, 0xC0], 24),
    ] {
        let width = bytes.len() as u32;
        folder.write_riff(
            "in.wav",
            &[0x1_0001, 48_000, 48_000 * width, width | width << 19]
                .map(u32::to_le_bytes)
                .concat(),
            &bytes.repeat(2000),
            &[],
        );
        folder.run(0, "convert in.wav out.iab --force");
        assert_eq!(folder.json("out.iab.report.json")["bits"], depth);
        assert_eq!(channel(&folder.frames("out.iab"), Channel::C), [-0.5; 2000]);
    }
}

#[test]
fn resampling_shifts_nothing_and_is_reported() {
    let folder = Folder::new();
    for (from, format, to) in [
        (44_100, "cinema", 48_000),
        (32_000, "imf", 48_000),
        (96_000, "cinema", 48_000),
        (88_200, "adm", 96_000),
        (192_000, "iab", 96_000),
    ] {
        let pitches = [997.0, f64::from(from.min(44_100)) * 0.45];
        folder.write_wav(
            "in.wav",
            from,
            0,
            &pitches.map(|hertz| tone(hertz, from, from as usize, 0.5)),
            &[],
        );
        let name = if format == "adm" {
            "out.wav"
        } else {
            "out.iab"
        };
        folder.says(
            0,
            &format!("convert in.wav {name} --format {format} --force"),
            &[&format!("from {from} to {to} Hz"), "24 frames"],
        );
        for (label, hertz) in [Channel::L, Channel::R].into_iter().zip(pitches) {
            let (found, ideal) = (
                channel(&folder.frames(name), label),
                tone(hertz, to, to as usize, 0.5),
            );
            let error = found
                .iter()
                .zip(&ideal)
                .skip(1500)
                .take(to as usize - 3000)
                .map(|(a, b)| (a - b).abs())
                .fold(0.0, f32::max);
            assert!(error < 1e-5, "{hertz} Hz from {from} Hz is off by {error}");
        }
    }
}

/// An object that crosses the room in a second, on a track whose number changes in every frame.
fn crossing(folder: &Folder) -> Vec<f32> {
    let samples = tone(331.0, 48_000, 48_000, 0.5);
    let frame = |(index, samples): (u32, &[f32])| Frame {
        tracks: vec![Track {
            id: 1 + index % 3,
            samples: samples.to_vec(),
        }],
        objects: vec![Object::new(
            5,
            Some(1 + index % 3),
            (0..8)
                .map(|block| Pan::at([(index * 8 + block) as f32 / 192.0, 0.0, 0.0]))
                .collect(),
        )],
        ..Frame::default()
    };
    folder.write_iab(
        "crossing",
        TIMING,
        (0..).zip(samples.chunks(2000)).map(frame),
    );
    samples
}

#[test]
fn another_frame_rate_keeps_the_audio_and_the_motion() {
    let folder = Folder::new();
    let samples = crossing(&folder);
    for rate in ["25", "60", "120", "23.976"] {
        folder.says(
            0,
            &format!("convert crossing out.iab --frame-rate {rate} --force"),
            &[&format!("from 24 to {rate} fps")],
        );
        folder.run(0, "extract out.iab out.wav --force");
        let audio = folder.wav("out.wav");
        assert!(audio.len() == 1 && audio[0].starts_with(&samples) && audio[0].len() <= 48_048);
        let timing = soffit_scene::Timing {
            frame_rate: rate.parse().unwrap(),
            ..TIMING
        };
        for (block, pan) in (0..).zip(
            folder
                .frames("out.iab")
                .iter()
                .flat_map(|frame| &frame.objects[0].pans),
        ) {
            assert!(
                (pan.position[0] * 48_000.0 - timing.sub_block_start(block) as f32).abs() <= 250.0,
                "{rate} fps, sub block {block}"
            );
        }
    }
    folder.says(
        2,
        "convert crossing out.mxf --format cinema --frame-rate 23.976",
        &["cinema has no 23.976 fps"],
    );
}

#[test]
fn a_range_is_cut_by_the_input_s_timecode() {
    let folder = Folder::new();
    let samples = crossing(&folder);
    folder.run(
        0,
        "convert crossing reel.mxf --format cinema --timecode 01:00:00:00",
    );
    folder.run(
        0,
        "convert reel.mxf part.wav --format adm --start 01:00:00:06 --end 01:00:00:18",
    );
    assert!(folder.wav("part.wav")[10] == samples[12_000..36_000]);
    folder.says(0, "inspect part.wav", &["01:00:00:06 to 01:00:00:18"]);
    assert_eq!(
        folder.frames("part.wav")[0].objects[0].pans[0].position[0],
        0.25
    );
    folder.says(
        2,
        "convert reel.mxf none.iab --start 00:00:00:06",
        &["runs from 01:00:00:00 to 01:00:01:00"],
    );
}
