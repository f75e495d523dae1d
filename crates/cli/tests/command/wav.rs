//! Plain WAV files as a bed, and changes of rate.

use soffit_scene::{Channel, Frame, Object, Pan, Timing, Track, sample};

use crate::folder::Folder;
use crate::riff::{self, chunk};
use crate::signals::{FRAME_LEN, SUB_BLOCKS, TIMING, largest_difference, tone};
use crate::{FAILED, GOOD};

/// The samples of a bed channel, over all frames.
fn bed_samples(frames: &[Frame], label: Channel) -> Vec<f32> {
    let mut samples = Vec::new();
    for frame in frames {
        let mut feeds = frame.beds[0].channels.iter();
        let feed = feeds.find(|feed| feed.channel == label).unwrap();
        samples.extend(frame.samples(feed.track).unwrap());
    }
    samples
}

#[test]
fn a_tone_on_each_bed_channel_arrives_at_its_label_in_every_format() {
    let folder = Folder::new();
    let tones: Vec<Vec<f32>> = (1..=10)
        .map(|number| tone(50.0 * f64::from(number), 48_000, 6000, 0.1))
        .collect();
    folder.write_wav("bed.wav", &tones);
    let mut from = "bed.wav";
    for (name, format) in [
        ("a.iab", "iab"),
        ("b.iab", "cinema"),
        ("c.mxf", "cinema"),
        ("d.wav", "adm"),
        ("e.iab", "imf"),
        ("f.mxf", "imf"),
    ] {
        folder.run(GOOD, &format!("convert {from} {name} --format {format}"));
        let frames = folder.frames(name);
        for (label, tone) in Channel::BED.into_iter().zip(&tones) {
            assert!(bed_samples(&frames, label) == *tone, "{name}: {label}");
        }
        from = name;
    }
    folder.run(
        GOOD,
        "convert f.mxf g.mxf --format cinema --main-sound 7.1 --also 7.1.2=h.wav",
    );
    assert!(folder.wav("h.wav") == tones);
    folder.run(GOOD, "extract g_sound.mxf sound.wav");
    let sound = folder.wav("sound.wav");
    assert_eq!(sound.len(), 14);
    // Main sound starts with L, R, C and LFE, and has the rear surrounds as channels 11 and 12.
    assert!(sound[..4] == tones[..4]);
    assert!(sound[10..12] == tones[6..8]);
    // It has no top surrounds, so those go to the sides.
    for (sum, (side, top)) in sound[4].iter().zip(tones[4].iter().zip(&tones[8])) {
        assert_eq!(*sum, side + top);
    }
    let sync_signal = &sound[13];
    assert_eq!(sample::to_int(sample::peak(sync_signal), 24), 775_023);
}

#[test]
fn a_mask_or_the_user_says_where_channels_go() {
    let folder = Folder::new();
    for (mask, flags, labels) in [
        (0x60F, "", "L R C LFE Ls Rs"),
        (0x63F, "", "L R C LFE Lrs Rrs Lss Rss"),
        (0x2D03F, "", "L R C LFE Ls Rs Ltf Rtf Ltr Rtr"),
        (0, " --channels l,c,r,ls,rs,lfe", "L C R Ls Rs LFE"),
    ] {
        let labels: Vec<Channel> = labels
            .split(' ')
            .map(|label| label.parse().unwrap())
            .collect();
        let levels: Vec<Vec<f32>> = (1..=labels.len())
            .map(|number| vec![number as f32 / 64.0; FRAME_LEN])
            .collect();
        let chunks = riff::float_chunks(48_000, mask, &levels);
        folder.write("in.wav", riff::file(&chunks));
        folder.run(GOOD, &format!("convert in.wav out.iab --force{flags}"));
        let frames = folder.frames("out.iab");
        for (label, level) in labels.into_iter().zip(levels) {
            assert!(bed_samples(&frames, label) == level, "{mask:#x}: {label}");
        }
    }
    folder.write_wav("seven.wav", &vec![vec![0.0; 10]; 7]);
    folder.says(
        FAILED,
        "convert seven.wav out.iab --force",
        &["7 channels", "--channels"],
    );
}

#[test]
fn every_integer_depth_reads() {
    let folder = Folder::new();
    // Each sample is -0.5, at 8, 16, 24 and 32 bits. The last is so only after rounding.
    for (sample_bytes, output_bits) in [
        (&[0x40u8][..], 16),
        (&[0, 0xC0], 16),
        (&[0, 0, 0xC0], 24),
        (&[1, 0, 0, 0xC0], 24),
    ] {
        let format = riff::Format {
            tag: riff::INTEGERS,
            channels: 1,
            sample_rate: 48_000,
            bits: 8 * sample_bytes.len() as u16,
        };
        let mut chunks = chunk(b"fmt ", &format.to_bytes());
        chunks.extend(chunk(b"data", &sample_bytes.repeat(FRAME_LEN)));
        folder.write("in.wav", riff::file(&chunks));
        folder.run(GOOD, "convert in.wav out.iab --force");
        assert_eq!(folder.json("out.iab.report.json")["bits"], output_bits);
        assert_eq!(
            bed_samples(&folder.frames("out.iab"), Channel::C),
            [-0.5; FRAME_LEN]
        );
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
        // The second pitch is near the top of the pass band.
        let pitches = [997.0, f64::from(from.min(44_100)) * 0.45];
        let one_second = pitches.map(|hertz| tone(hertz, from, from as usize, 0.5));
        let chunks = riff::float_chunks(from, 0, &one_second);
        folder.write("in.wav", riff::file(&chunks));
        let name = if format == "adm" {
            "out.wav"
        } else {
            "out.iab"
        };
        folder.says(
            GOOD,
            &format!("convert in.wav {name} --format {format} --force"),
            &[&format!("from {from} to {to} Hz"), "24 frames"],
        );
        for (label, hertz) in [Channel::L, Channel::R].into_iter().zip(pitches) {
            let found = bed_samples(&folder.frames(name), label);
            let ideal = tone(hertz, to, to as usize, 0.5);
            // The filter rings where the tone starts and ends.
            let middle = 1500..to as usize - 1500;
            let error = largest_difference(&found[middle.clone()], &ideal[middle]);
            assert!(error < 1e-5, "{hertz} Hz from {from} Hz is off by {error}");
        }
    }
}

/// Writes `crossing`, and gives its samples. It has an object that crosses the room in a second, on
/// a track whose number changes in every frame.
fn write_crossing(folder: &Folder) -> Vec<f32> {
    const SUB_BLOCKS_IN_ALL: usize = 24 * SUB_BLOCKS;
    let samples = tone(331.0, 48_000, 48_000, 0.5);
    let pan = |block: usize| Pan::at([block as f32 / SUB_BLOCKS_IN_ALL as f32, 0.0, 0.0]);
    let mut frames = Vec::new();
    for (index, frame_samples) in samples.chunks(FRAME_LEN).enumerate() {
        let track = Track {
            id: 1 + index as u32 % 3,
            samples: frame_samples.to_vec(),
        };
        let blocks = index * SUB_BLOCKS..(index + 1) * SUB_BLOCKS;
        frames.push(Frame {
            objects: vec![Object::new(5, Some(track.id), blocks.map(pan).collect())],
            tracks: vec![track],
            ..Frame::default()
        });
    }
    folder.write_iab("crossing", frames);
    samples
}

#[test]
fn another_frame_rate_keeps_the_audio_and_the_motion() {
    let folder = Folder::new();
    let samples = write_crossing(&folder);
    for rate in ["25", "60", "120", "23.976"] {
        folder.says(
            GOOD,
            &format!("convert crossing out.iab --frame-rate {rate} --force"),
            &[&format!("from 24 to {rate} fps")],
        );
        folder.run(GOOD, "extract out.iab out.wav --force");
        let audio = folder.wav("out.wav");
        assert_eq!(audio.len(), 1);
        assert!(audio[0].starts_with(&samples));
        // At 23.976 fps, the last frame is padded.
        assert!(audio[0].len() <= 48_048);
        let timing = Timing {
            frame_rate: rate.parse().unwrap(),
            ..TIMING
        };
        let frames = folder.frames("out.iab");
        let pans = frames.iter().flat_map(|frame| &frame.objects[0].pans);
        for (block, pan) in (0..).zip(pans) {
            // The input is at this position within one of its own sub blocks of this time.
            let due_sample = pan.position[0] * 48_000.0;
            let shift = due_sample - timing.sub_block_start(block) as f32;
            assert!(shift.abs() <= 250.0, "{rate} fps, sub block {block}");
        }
    }
    folder.says(
        FAILED,
        "convert crossing out.mxf --format cinema --frame-rate 23.976",
        &["cinema has no 23.976 fps"],
    );
}

#[test]
fn a_range_is_cut_by_the_input_s_timecode() {
    let folder = Folder::new();
    let samples = write_crossing(&folder);
    folder.run(
        GOOD,
        "convert crossing reel.mxf --format cinema --timecode 01:00:00:00",
    );
    folder.run(
        GOOD,
        "convert reel.mxf part.wav --format adm --start 01:00:00:06 --end 01:00:00:18",
    );
    assert!(folder.wav("part.wav")[10] == samples[12_000..36_000]);
    folder.says(GOOD, "inspect part.wav", &["01:00:00:06 to 01:00:00:18"]);
    assert_eq!(
        folder.frames("part.wav")[0].objects[0].pans[0].position[0],
        0.25
    );
    folder.says(
        FAILED,
        "convert reel.mxf none.iab --start 00:00:00:06",
        &["runs from 01:00:00:00 to 01:00:01:00"],
    );
}
