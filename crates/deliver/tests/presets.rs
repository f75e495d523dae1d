//! Delivery presets as people save them.

// The tests make the files that the crate reads.
#![expect(clippy::disallowed_methods)]

use soffit_deliver::{Delivery, Format};
use soffit_scene::{FrameRate, StereoDownmix, SurroundDownmix, TrimLayout};

const PRESET: &str = include_str!("fixtures/delivery-v1.toml");

fn load(bytes: &[u8]) -> Result<Delivery, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("night.toml");
    std::fs::write(&path, bytes).unwrap();
    let mut delivery = Delivery::load(&path).map_err(|error| error.to_string())?;
    delivery.output = delivery
        .output
        .map(|output| output.strip_prefix(folder.path()).unwrap().to_owned());
    Ok(delivery)
}

#[test]
fn version_1_loads_in_any_encoding() {
    let clean = load(PRESET.as_bytes()).unwrap();
    assert_eq!(
        (clean.format, clean.frame_rate, clean.range().unwrap()),
        (Format::Imf, FrameRate::Fps23_976, (Some(24), Some(48)))
    );
    assert_eq!(clean.output, Some("masters/Größe.iab".into()));
    let marked = format!("\u{feff}{}", PRESET.replace('\n', "\r\n"));
    let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = PRESET.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let loose = PRESET
        .replace("\"imf\"", "\" IMF\"")
        .replace("\"23.976\"", "23.976");
    for bytes in [marked.as_bytes(), &little, &big, loose.as_bytes()] {
        assert_eq!(load(bytes).unwrap(), clean);
    }
}

#[test]
fn only_the_format_is_needed() {
    assert_eq!(
        load(b"format = \"cinema\"").unwrap().output,
        Some("night.iab".into())
    );
}

#[test]
fn a_bad_preset_names_its_line() {
    for (text, words) in [
        (
            &b"format = \"cinema\"\n\nframe_rate = 29.97"[..],
            "line 3: unknown frame rate \"29.97\"",
        ),
        (b"format = \"atmos\"", "line 1: unknown format"),
        (
            b"format = \"imf\"\noutput = \"Gr\xf6\xdfe.iab\"",
            "line 2 is not UTF-8",
        ),
        (b"version = 2\nformat = \"imf\"\nnew = 1", "newer Soffit"),
        (&[b'#'; 70_000], "larger than the limit"),
    ] {
        let said = load(text).unwrap_err();
        assert!(said.contains(words), "{said}");
    }
}

#[test]
fn the_strictest_format_is_found_wherever_it_stands() {
    let strictest = |first: &str, second: &str| {
        let preset = format!("format = \"{first}\"\n[[also]]\nformat = \"{second}\"");
        Delivery::parse(&preset).unwrap().strictest()
    };
    assert_eq!(strictest("cinema", "pmd"), Format::Pmd);
    assert_eq!(strictest("pmd", "adm"), Format::Pmd);
    assert_eq!(strictest("iab", "adm"), Format::Adm);
    assert_eq!(strictest("imf", "adm"), Format::Imf);
    assert_eq!(strictest("iamf", "iab"), Format::Iamf);
}

#[test]
fn settings_for_players_open_whole_and_are_written_only_if_there_are_any() {
    let delivery = Delivery::parse(include_str!("fixtures/delivery-v1-playback.toml")).unwrap();
    delivery.plan().unwrap();
    let playback = &delivery.playback;
    assert_eq!(playback.surround_downmix, Some(SurroundDownmix::LoRo));
    assert_eq!(playback.stereo_downmix, Some(StereoDownmix::ProLogicII));
    assert_eq!(playback.phase_shift, Some(true));
    let trims = playback.trims[&TrimLayout::Surround5_1];
    assert_eq!(
        [trims.centre, trims.surround, trims.height],
        [0.0, -3.0, -4.5]
    );
    assert_eq!([trims.overhead_balance, trims.ear_balance], [0.25, 0.0]);
    assert_eq!(delivery.first_frame_of_action, "01:00:00;00".parse().ok());

    let written = toml::to_string(&delivery).unwrap();
    assert_eq!(Delivery::parse(&written).unwrap(), delivery);
    assert_eq!(
        toml::to_string(&Delivery::default()).unwrap(),
        "version = 1\nformat = \"cinema\"\nframe_rate = \"24\"\n"
    );
}

#[test]
fn a_trim_that_is_out_of_range_is_refused_by_name() {
    let parse =
        |line: &str| Delivery::parse(&format!("format = 'adm'\n[playback.trims.'7.1']\n{line}"));
    for (line, words) in [
        (
            "centre = 6.5",
            "centre trim for 7.1 cannot be 6.5: use -36 to 6 dB",
        ),
        ("surround = nan", "surround trim for 7.1 cannot be NaN"),
        ("height = -inf", "height trim for 7.1 cannot be -inf"),
        (
            "overhead_balance = 50",
            "overhead balance for 7.1 cannot be 50",
        ),
        (
            "ear_balance = -1.01",
            "ear balance for 7.1 cannot be -1.01: use -1 to 1",
        ),
        ("top = -3", "top"),
    ] {
        let said = parse(line).unwrap_err();
        assert!(said.starts_with("line ") && said.contains(words), "{said}");
    }
    parse("centre = 6\nheight = -36\near_balance = -1").unwrap();
}

#[test]
fn the_first_frame_of_action_must_be_a_frame_of_the_range() {
    let refusal = |action: &str| {
        let preset = format!(
            "format = 'adm'\ntimeline_start = '01:00:00:00'\nend = '01:00:10:00'\n\
             first_frame_of_action = '{action}'"
        );
        let plan = Delivery::parse(&preset).unwrap().plan();
        plan.err().map(|error| error.to_string())
    };
    assert_eq!(refusal("01:00:00:00"), None);
    assert_eq!(refusal("01:00:09:23"), None);
    for (action, words) in [
        ("00:59:59:23", "starts at 01:00:00:00"),
        ("01:00:10:00", "ends at 01:00:10:00"),
        ("01:00:00:24", "does not exist at 24 fps"),
    ] {
        let said = refusal(action).unwrap();
        assert!(
            said.contains("first frame of action") && said.contains(words),
            "{said}"
        );
    }
}

#[test]
fn the_ruler_is_drop_frame_if_the_delivery_is_and_the_timeline_does_not_say_otherwise() {
    // This is the first sample of frame 1800.
    let sample = 2_882_880;
    for (lines, is_drop_frame, label) in [
        ("", false, "00:01:00:00"),
        ("timeline_start = '00:00:00;00'", true, "00:01:00;02"),
        ("start = '00:00:10;00'", true, "00:01:00;02"),
        ("timecode = '10:00:00;00'", true, "00:01:00;02"),
        (
            "timecode = '10:00:00;00'\ntimeline_start = '00:00:00:00'",
            true,
            "00:01:00:00",
        ),
    ] {
        let preset = format!("format = 'pmd'\nframe_rate = '29.97'\n{lines}");
        let delivery = Delivery::parse(&preset).unwrap();
        assert_eq!(delivery.is_drop_frame(), is_drop_frame, "{lines}");
        let shown = delivery.ruler(48_000).timecode_at(sample);
        assert_eq!(shown.to_string(), label, "{lines}");
    }
}
