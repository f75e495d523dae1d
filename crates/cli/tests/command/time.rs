//! Samples and timecodes survive every route through the formats.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use soffit_deliver::{Format, Hints, Input, Programme, Stage, UNWATCHED};
use soffit_scene::{Channel, Frame, FrameRate, Timecode, Timing, sample};

use crate::folder::{Folder, assert_has_all};
use crate::{FAILED, GOOD, riff};

/// Where TimeReference lies in a `bext` chunk, and the size of the chunk (EBU Tech 3285 2.3).
const TIME_REFERENCE_OFFSET: usize = 338;
const BEXT_BYTES: usize = 602;

/// 01:00:00:00 at a 1001 rate is 3603.6 s, and these are its samples at 48 kHz.
const SLOW_HOUR: u64 = 172_972_800;

/// A ramp in which no sample is silent, and no two are the same.
fn ramp(len: usize) -> Vec<f32> {
    let steps = 1..=len as i32;
    steps.map(|step| sample::to_float(7 * step, 24)).collect()
}

/// Writes `in.wav`, which is stereo, starts at a sample of the day and states no frame rate.
fn folder_with_wav(sample_rate: u32, time_reference: u64, samples: &[f32]) -> Folder {
    let mut bext = vec![0; BEXT_BYTES];
    bext[TIME_REFERENCE_OFFSET..][..8].copy_from_slice(&time_reference.to_le_bytes());
    let audio = riff::float_chunks(sample_rate, 0, &[samples.to_vec(), samples.to_vec()]);
    let folder = Folder::new();
    let chunks = [riff::chunk(b"bext", &bext), audio].concat();
    folder.write("in.wav", riff::file(&chunks));
    folder
}

/// Half a second from 01:00:00:00 at a 1001 rate.
fn slow_hour() -> Folder {
    folder_with_wav(48_000, SLOW_HOUR, &ramp(24_024))
}

fn open(folder: &Folder, name: &str, frame_rate: Option<FrameRate>) -> Input {
    let hints = Hints {
        frame_rate,
        channels: None,
    };
    Input::open_as_made(&folder.path(name), &hints).unwrap()
}

fn programme(folder: &Folder, name: &str) -> Programme {
    open(folder, name, None).scan(UNWATCHED).unwrap()
}

fn start_label(folder: &Folder, name: &str) -> String {
    programme(folder, name).timecode(0).to_string()
}

/// The left channel of a file's bed, without the silence that fills its last frame.
fn left_channel(input: &Input) -> Vec<f32> {
    let mut samples = Vec::new();
    let take = |frame: Frame| {
        let mut channels = frame.beds[0].channels.iter();
        let left = channels.find(|entry| entry.channel == Channel::L).unwrap();
        let track = frame
            .tracks
            .iter()
            .find(|track| Some(track.id) == left.track);
        // A cinema frame of nothing but padding has no tracks.
        if let Some(track) = track {
            samples.extend(&track.samples);
        }
        Ok(())
    };
    input.each_frame(Stage::Checking, UNWATCHED, take).unwrap();
    while samples.last() == Some(&0.0) {
        samples.pop();
    }
    samples
}

#[test]
fn a_file_that_states_no_rate_is_read_at_the_wanted_one_with_or_without_a_range() {
    let folder = slow_hour();
    let convert = "convert in.wav out.wav --force --format adm --frame-rate 23.976";
    folder.run(GOOD, convert);
    assert_eq!(start_label(&folder, "out.wav"), "01:00:00:00");

    folder.run(GOOD, &format!("{convert} --start 01:00:00:02"));
    assert_eq!(start_label(&folder, "out.wav"), "01:00:00:02");
    let start_sample = programme(&folder, "out.wav").start_sample();
    assert_eq!(start_sample, SLOW_HOUR + 2 * 2002);
    folder.says(
        FAILED,
        &format!("{convert} --start 01:00:03:16"),
        &["runs from 01:00:00:00 to 01:00:00:12 at 23.976 fps"],
    );
}

#[test]
fn a_stated_rate_is_not_replaced_in_silence() {
    let folder = slow_hour();
    folder.run(
        GOOD,
        "convert in.wav slow.wav --format adm --frame-rate 23.976",
    );
    let convert = "convert slow.wav out.wav --force --format adm";

    let said = folder.run(GOOD, &format!("{convert} --frame-rate 24"));
    assert_has_all(
        &said,
        &["from 23.976 to 24 fps: it is cut", "3.6 s an hour"],
    );
    assert_eq!(start_label(&folder, "out.wav"), "01:00:00:00");

    let said = folder.run(GOOD, &format!("{convert} --frame-rate 25"));
    assert_has_all(&said, &["from 23.976 to 25 fps: it is cut"]);
    assert_eq!(start_label(&folder, "out.wav"), "01:00:00:00");

    folder.run(
        GOOD,
        &format!("{convert} --frame-rate 24 --frame-for-frame"),
    );
    assert_eq!(programme(&folder, "out.wav").samples, Some(24_000));
    assert_eq!(start_label(&folder, "out.wav"), "01:00:00:00");

    folder.says(
        FAILED,
        &format!("{convert} --input-frame-rate 24"),
        &["states that it is at 23.976 fps"],
    );
}

#[test]
fn frame_for_frame_needs_to_know_the_input_s_rate() {
    let folder = slow_hour();
    let convert = "convert in.wav out.mxf --format cinema --frame-for-frame";
    for wanted in ["", " --frame-rate 24", " --frame-rate 25"] {
        let refused = format!("{convert}{wanted}");
        folder.says(
            FAILED,
            &refused,
            &["states no frame rate", "--input-frame-rate"],
        );
    }
    assert_eq!(folder.names(), ["in.wav"]);

    folder.run(GOOD, &format!("{convert} --input-frame-rate 23.976"));
    assert_eq!(programme(&folder, "out.mxf").samples, Some(24_000));
    assert_eq!(start_label(&folder, "out.mxf"), "01:00:00:00");
    // A file that is at the wanted rate already has nothing to pull.
    folder.run(GOOD, "convert out.mxf same.wav --format adm");
    folder.run(
        GOOD,
        "convert same.wav same.iab --frame-rate 24 --frame-for-frame",
    );
    assert_eq!(programme(&folder, "same.iab").samples, Some(24_000));
}

#[test]
fn resampling_keeps_the_label() {
    let folder = folder_with_wav(44_100, 158_918_760, &ramp(11_025));
    for (name, flags) in [
        (
            "adm.wav",
            "--format adm --frame-rate 23.976 --sample-rate 96000",
        ),
        ("pmd.wav", "--format pmd --frame-rate 29.97"),
    ] {
        folder.run(
            GOOD,
            &format!("convert in.wav {name} {flags} --start 01:00:00:03"),
        );
        assert_eq!(start_label(&folder, name), "01:00:00:03");
    }
}

#[test]
fn a_start_that_a_file_cannot_hold_is_listed_or_refused() {
    let folder = slow_hour();
    for output in ["out.iab", "out.iamf", "out.mxf --format imf"] {
        let convert = format!("convert in.wav {output} --frame-rate 23.976");
        folder.says(
            GOOD,
            &convert,
            &["timecode 01:00:00:00: ", "has no timecode"],
        );
    }
    folder.says(
        FAILED,
        "convert in.wav late.wav --format pmd --timecode 40:00:00:00",
        &["cannot start at 40:00:00:00"],
    );
}

#[test]
fn a_drop_frame_report_has_drop_frame_throughout() {
    let folder = folder_with_wav(48_000, 0, &[1.5; 8008]);
    let said = folder.run(
        GOOD,
        "convert in.wav out.wav --format pmd --frame-rate 29.97 --timecode 00:00:59;28",
    );
    assert_has_all(&said, &["clipped, from 00:00:59;28 to 00:01:00;04"]);
    let report = folder.json("out.wav.report.json");
    assert_eq!(report["start"], "00:00:59;28");
    assert_eq!(report["end"], "00:01:00;05");
    assert_eq!(report["changes"][0]["last"], "00:01:00;04");
}

#[test]
fn drop_frame_is_kept_where_the_rate_has_it_and_else_its_digits_are() {
    let folder = slow_hour();
    folder.run(
        GOOD,
        "convert in.wav drop.wav --format adm --frame-rate 29.97 --timecode 01:00:59;25",
    );
    folder.says(GOOD, "inspect drop.wav", &["(01:00:59;25 to 01:01:00;12)"]);
    let convert = "convert drop.wav out.wav --force";
    for (flags, start) in [
        ("--format adm", "01:00:59;25"),
        ("--format pmd --frame-rate 59.94", "01:00:59;50"),
        ("--format pmd --start 01:01:00;02", "01:01:00;02"),
        ("--format adm --start 01:01:00:02", "01:01:00;02"),
        ("--format adm --timecode 02:00:00:00", "02:00:00:00"),
    ] {
        folder.run(GOOD, &format!("{convert} {flags}"));
        assert_eq!(start_label(&folder, "out.wav"), start, "{flags}");
    }
    for (rate, start) in [("30", "01:00:59:25"), ("24", "01:00:59:20")] {
        let command = format!("{convert} --format adm --frame-rate {rate}");
        folder.says(
            GOOD,
            &command,
            &[&format!("timecode {start}: "), "keeps its digits"],
        );
        assert_eq!(start_label(&folder, "out.wav"), start);
    }
    folder.says(
        FAILED,
        &format!("{convert} --format adm --end 01:02:00;02"),
        &["runs from 01:00:59;25 to 01:01:00;12"],
    );
}

#[test]
fn a_start_between_frames_keeps_its_sample_through_a_cut_and_resampling() {
    for offset in [1, 777, 1500] {
        let folder = folder_with_wav(48_000, SLOW_HOUR + offset, &ramp(12_012));
        let flags = "--frame-rate 23.976 --start 01:00:00:03 --sample-rate 96000";
        folder.run(
            GOOD,
            &format!("convert in.wav out.iab {flags} --also 2.0=fold.wav"),
        );
        // Past half a frame the file's first frame is 01:00:00:01, so one fewer is cut.
        let frames_cut = if offset > 1001 { 2 } else { 3 };
        let due = 2 * (SLOW_HOUR + offset + frames_cut * 2002);
        assert_eq!(programme(&folder, "fold.wav").start_sample(), due);
    }
}

/// One conversion on a route.
#[derive(Debug, Clone)]
struct Step {
    format: Format,
    /// Which of the format's rates it changes to. Without it, the rate stays if it can.
    new_rate: Option<Index>,
    /// Which of the input's frames is the first to be kept.
    first_kept: Option<Index>,
    /// Which of the frames from there on is the last.
    last_kept: Option<Index>,
}

fn any_step() -> impl Strategy<Value = Step> {
    use Format::{Adm, Cinema, Iab, Imf, Pmd};
    let sometimes = |chance| prop::option::weighted(chance, any::<Index>());
    let format = select(vec![Adm, Adm, Pmd, Pmd, Cinema, Imf, Iab]);
    let choices = (format, sometimes(0.3), sometimes(0.6), sometimes(0.3));
    choices.prop_map(|(format, new_rate, first_kept, last_kept)| Step {
        format,
        new_rate,
        first_kept,
        last_kept,
    })
}

/// What a file on a route must hold.
struct Expected {
    name: String,
    rate: FrameRate,
    start: Timecode,
    /// How far it starts from the edge of that frame, in samples.
    start_offset: i64,
    samples: Vec<f32>,
}

impl Expected {
    /// Cuts it as a step does, and gives the flags for that.
    fn cut(&mut self, step: &Step) -> String {
        let timing = timing_at(self.rate);
        let start_frame = self.start.frame(self.rate).unwrap();
        let is_drop_frame = self.start.is_drop_frame();
        let label = |frame| {
            Timecode::of_frame_as(start_frame + frame as u64, timing.frame_rate, is_drop_frame)
        };
        let frames = timing.frames_for(self.samples.len() as i64) as usize;
        let first = step.first_kept.map_or(0, |choice| choice.index(frames));
        let mut flags = String::new();
        if let Some(choice) = step.last_kept {
            let end = first + choice.index(frames - first) + 1;
            self.samples
                .truncate(timing.frame_start(end as i64) as usize);
            flags += &format!(" --end {}", label(end));
        }
        if step.first_kept.is_some() {
            self.samples
                .drain(..timing.frame_start(first as i64) as usize);
            self.start = label(first);
            flags += &format!(" --start {}", self.start);
        }
        flags
    }

    /// Asserts that a label at some rate is its start, to the nearest frame of that rate.
    fn assert_same_label(&self, found: Timecode, rate: FrameRate) {
        let is_drop_frame = self.start.is_drop_frame() && rate.has_drop_frame();
        assert_eq!(found.is_drop_frame(), is_drop_frame, "{found}");
        let count = |label: Timecode, rate| {
            if is_drop_frame {
                label.frame(rate).unwrap()
            } else {
                label.digits_as_frame(rate)
            }
        };
        // Frame edges are rounded to samples, which can tip a start that is halfway.
        const ROUNDING: f64 = 0.005;
        let part_of_frame = self.start_offset as f64 / timing_at(self.rate).frame_len(0) as f64;
        let old_position = count(self.start, self.rate) as f64 + part_of_frame;
        let due = old_position * f64::from(rate.nominal()) / f64::from(self.rate.nominal());
        let error = (count(found, rate) as f64 - due).abs();
        assert!(error <= 0.5 + ROUNDING, "{} became {found}", self.start);
    }

    /// Converts its file, checks the new one, and stands for that from then on.
    fn take_step(&mut self, folder: &Folder, step: &Step, name: String) {
        let format = step.format;
        let rate = match step.new_rate {
            Some(choice) => *choice.get(&format.frame_rates()),
            None => format.frame_rate_for(self.rate),
        };
        let range = self.cut(step);
        let files = format!("{} {name} --format {format}", self.name);
        let rates = format!("--input-frame-rate {} --frame-rate {rate}", self.rate);
        folder.run(GOOD, &format!("convert {files} {rates}{range}"));

        let report = folder.json(&format!("{name}.report.json"));
        let reported: Timecode = report["start"].as_str().unwrap().parse().unwrap();
        self.assert_same_label(reported, rate);
        let output = open(folder, &name, Some(rate));
        let programme = output.scan(UNWATCHED).unwrap();
        let stored = programme.timecode(0);
        if !matches!(format, Format::Iab | Format::Imf) {
            assert_eq!(stored, reported, "{name}");
        }
        assert!(
            left_channel(&output) == self.samples,
            "{name} has other samples"
        );
        self.name = name;
        self.rate = rate;
        self.start = stored;
        self.start_offset = programme.labelling.start_offset;
    }
}

fn timing_at(frame_rate: FrameRate) -> Timing {
    Timing {
        sample_rate: 48_000,
        frame_rate,
    }
}

/// Every rate, and those at which frames differ in length more often.
fn any_rate() -> impl Strategy<Value = FrameRate> {
    let mut rates = FrameRate::EVERY.to_vec();
    rates.extend([
        FrameRate::Fps23_976,
        FrameRate::Fps29_97,
        FrameRate::Fps29_97,
    ]);
    select(rates)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        max_shrink_iters: 32,
        rng_seed: RngSeed::Fixed(1001),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_samples_and_the_start_label_survive_any_rate_range_and_route(
        rate in any_rate(),
        start_frame in 0..2_000_000u64,
        len in 9_000..14_000usize,
        wants_drop_frame: bool,
        route in prop::collection::vec(any_step(), 1..=3),
    ) {
        let samples = ramp(len);
        let time_reference = timing_at(rate).frame_start(start_frame as i64) as u64;
        let folder = folder_with_wav(48_000, time_reference, &samples);
        let mut expected = Expected {
            name: "in.wav".into(),
            rate,
            start: Timecode::of_frame_as(start_frame, rate, wants_drop_frame),
            start_offset: 0,
            samples,
        };
        if expected.start.is_drop_frame() {
            let flags = format!("--format pmd --frame-rate {rate} --timecode {}", expected.start);
            folder.run(GOOD, &format!("convert in.wav drop.wav {flags}"));
            expected.name = "drop.wav".into();
        }
        for (number, step) in route.iter().enumerate() {
            let name = format!("{number}.{}", step.format.extension());
            expected.take_step(&folder, step, name);
        }
    }
}
