//! Groups and the settings for players, from the plugins into an ADM master.
//!
//! The master's XML and `dbmd` chunk are read here byte by byte, and not by Soffit's own reader.

use soffit_host::Kind;
use soffit_host::signal::{mono, multi};

use crate::*;

pub const MIX: &str = "mix.wav";
pub const ADM: &str = "format = 'adm'\noutput = 'mix.wav'";
pub const MUSIC: u8 = 0x04;

/// The segments of `dbmd`: that of the whole master, and that of the trims and tracks.
const MASTER_SEGMENT: u8 = 9;
const TRACK_SEGMENT: u8 = 10;
/// Where the second has a byte for each track's trim bypass, and after those one for its headphones.
const FIRST_TRACK_BYTE: usize = 142;
/// Binaural modes, with head tracking not indicated.
const OFF: u8 = 0x80;
const NEAR: u8 = 0x81;
const FAR: u8 = 0x82;
const MID: u8 = 0x83;
const NOT_INDICATED: u8 = 0x84;

/// Adds a source, and puts these fields into its saved state.
pub fn add(studio: &mut Studio, kind: Kind, name: &str, settings: &[(&str, &str)], fields: Value) {
    let seed = 16 * studio.tracks.len() as u64;
    let signal = match kind {
        Kind::Panner => mono(seed, 18),
        _ => multi(seed, 18),
    };
    let plugin = &mut studio.add(kind, name, settings, signal).unwrap().plugin;
    for (key, value) in fields.as_object().unwrap() {
        plugin.amend(|state| state[key] = value.clone()).unwrap();
    }
}

pub fn bounce(studio: &mut Studio, delivery: &str, name: &str) -> Value {
    studio.add_master(Some(delivery)).unwrap();
    studio.play(0..12_000).unwrap();
    studio.finish(name).unwrap()
}

fn dbmd_segment(studio: &Studio, id: u8) -> Vec<u8> {
    let dbmd = wav_chunk(&studio.path(MIX), b"dbmd");
    let mut rest = &dbmd[4..];
    loop {
        let len = usize::from(u16::from_le_bytes([rest[1], rest[2]]));
        if rest[0] == id {
            return rest[3..3 + len].to_vec();
        }
        rest = &rest[3 + len + 1..];
    }
}

fn between<'a>(text: &'a str, before: &str, after: &str) -> &'a str {
    let (_, rest) = text.split_once(before).unwrap();
    rest.split_once(after).unwrap().0
}

/// Each audioContent as `name: members`, in alphabetical order.
pub fn groups(studio: &Studio) -> Vec<String> {
    let xml = String::from_utf8(wav_chunk(&studio.path(MIX), b"axml")).unwrap();
    let mut groups = Vec::new();
    for content in xml.split("<audioContent ").skip(1) {
        let (content, _) = content.split_once("</audioContent>").unwrap();
        let mut members = Vec::new();
        for reference in content.split("<audioObjectIDRef").skip(1) {
            let id = format!("audioObjectID=\"{}\"", between(reference, ">", "<"));
            members.push(between(between(&xml, &id, ">"), "audioObjectName=\"", "\""));
        }
        let name = between(content, "audioContentName=\"", "\"");
        groups.push(format!("{name}: {}", members.join(", ")));
    }
    groups.sort();
    groups
}

#[test]
fn an_adm_has_the_groups_and_the_settings_of_the_plugins() {
    let mut studio = new_studio(500);
    let score = json!({ "content": MUSIC, "role": { "headphones": "far" } });
    add(&mut studio, Kind::Bed, "Score", &[], score);
    let narrator = json!({
        "role": { "class": "voice-over", "language": "en", "headphones": "stereo" },
        "intent": { "follows_head": true, "bypasses_trims": true },
    });
    add(&mut studio, Kind::Panner, "Narrator", &[], narrator);
    add(&mut studio, Kind::Panner, "Car", &[], json!({}));
    let alto = json!({ "role": { "headphones": "near" }, "intent": { "group": "Choir & organ" } });
    add(&mut studio, Kind::Panner, "Alto", &[], alto);
    let hall = json!({ "role": { "headphones": "mid" }, "intent": { "group": "choir & ORGAN" } });
    add(&mut studio, Kind::Array, "Hall", &[("Layout", "3.0")], hall);
    let delivery = format!(
        "{ADM}\n{SIX_FRAMES}\nfirst_frame_of_action = '00:00:00:03'\n\
         [playback]\nsurround_downmix = 'loro'\nstereo_downmix = 'plii'\nphase_shift = true\n\
         [playback.trims.'5.1']\nsurround = -3\near_balance = -1"
    );
    assert_clean(&bounce(&mut studio, &delivery, MIX));

    assert_eq!(
        groups(&studio),
        [
            "Choir &amp; organ: Alto, Hall L, Hall R, Hall C",
            "Dialogue: Narrator",
            "Effects: Car",
            "Music: Bed"
        ]
    );
    let master = dbmd_segment(&studio, MASTER_SEGMENT);
    assert_eq!(master[112..114], [0, 0]);
    assert_eq!(master[114..118], 12_500_u32.to_le_bytes());
    assert_eq!([master[139], master[152] & 7], [0x31, 3]);

    let tracks = dbmd_segment(&studio, TRACK_SEGMENT);
    let automatic = [1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
    let manual = [0, 0, 0, 0, 0, 0, 0, 0x40, 0xC0, 0, 0, 0, 0, 0, 0xFF];
    assert_eq!(tracks[7..37], [automatic, manual].concat());
    let (bypasses, modes) = tracks[FIRST_TRACK_BYTE..].split_at(16);
    assert_eq!(bypasses, [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0]);
    assert_eq!(
        modes[..10],
        [FAR, FAR, FAR, OFF, FAR, FAR, FAR, FAR, FAR, FAR]
    );
    let off_and_fixed_to_head = 0x40;
    assert_eq!(
        modes[10..],
        [off_and_fixed_to_head, NOT_INDICATED, NEAR, MID, MID, MID]
    );
}

#[test]
fn each_channel_of_a_shared_bed_has_the_mode_of_its_first_source() {
    let mut studio = new_studio(500);
    let mode = |mode: &str| json!({ "role": { "headphones": mode } });
    add(
        &mut studio,
        Kind::Panner,
        "Rain",
        &[("Send as", "Bed")],
        mode("mid"),
    );
    add(
        &mut studio,
        Kind::Bed,
        "Song",
        &[("Layout", "2.0")],
        mode("near"),
    );
    add(
        &mut studio,
        Kind::Bed,
        "Street",
        &[("Layout", "5.1")],
        mode("far"),
    );
    let report = bounce(&mut studio, &format!("{ADM}\n{SIX_FRAMES}"), MIX);

    let tracks = dbmd_segment(&studio, TRACK_SEGMENT);
    assert_eq!(
        tracks[FIRST_TRACK_BYTE + 10..],
        [NEAR, NEAR, FAR, OFF, MID, MID, FAR, FAR, MID, MID]
    );
    assert_warning(
        &report,
        &["Street, Rain: mixed into a bed that has the headphone mode of Song"],
    );
}

#[test]
fn a_format_without_groups_lists_only_those_that_the_mixer_chose() {
    let mut studio = new_studio(500);
    add(&mut studio, Kind::Bed, "Street", &[], json!({}));
    add(
        &mut studio,
        Kind::Panner,
        "Harp",
        &[],
        json!({ "content": MUSIC }),
    );
    add(
        &mut studio,
        Kind::Panner,
        "Alto",
        &[],
        json!({ "intent": { "group": "Choir" } }),
    );
    let also = format!("{SIX_FRAMES}\n[[also]]\n{ADM}");
    let report = bounce(&mut studio, &preset("cinema", &also), REEL);

    assert_clean(&report);
    assert_change(&report, &["group", "Choir"]);
    assert_eq!(
        report["changes"].as_array().unwrap().len(),
        1,
        "{}",
        report["changes"]
    );
    assert_eq!(
        groups(&studio),
        ["Choir: Alto", "Effects: Bed", "Music: Harp"]
    );
}

#[test]
fn an_adm_is_authored_at_29_97_with_either_kind_of_timecode() {
    // An hour is 108,000 frames without drops, and 107,892 with them. Those end at 3599.9964 s.
    for (mark, rate_code, start) in [(':', 5, "01:00:03.60000"), (';', 4, "00:59:59.99640")] {
        let mut studio = new_studio(500);
        add(&mut studio, Kind::Panner, "Car", &[], json!({}));
        let delivery = format!(
            "{ADM}\nframe_rate = '29.97'\ntimeline_start = '01:00:00{mark}00'\n\
             end = '01:00:00{mark}05'\nfirst_frame_of_action = '01:00:00{mark}03'"
        );
        assert_clean(&bounce(&mut studio, &delivery, MIX));

        let master = dbmd_segment(&studio, MASTER_SEGMENT);
        assert_eq!(master[111] & 0x0F, rate_code);
        assert_eq!(master[114..118], 10_010_u32.to_le_bytes());
        let xml = String::from_utf8(wav_chunk(&studio.path(MIX), b"axml")).unwrap();
        assert_eq!(
            between(between(&xml, "<audioProgramme ", ">"), "start=\"", "\""),
            start
        );
        assert!(extract(&studio, MIX)[10] == noise_track(0, 18, 0..8008));
    }
}

#[test]
fn an_open_end_before_the_first_frame_of_action_fails_the_export() {
    let mut studio = new_studio(500);
    add(&mut studio, Kind::Panner, "Car", &[], json!({}));
    let delivery = format!("{ADM}\nframe_for_frame = true\nfirst_frame_of_action = '00:00:00:06'");
    let report = bounce(&mut studio, &delivery, MIX);
    assert_error(&report, &["first frame of action", "ends at 00:00:00:06"]);
    assert!(
        report["warnings"]
            .to_string()
            .contains("only for soffit convert")
    );
}

#[test]
fn a_group_and_the_settings_for_players_are_saved_with_the_project() {
    let mut studio = new_studio(500);
    let intent = json!({ "group": "Choir", "follows_head": false, "bypasses_trims": true });
    add(
        &mut studio,
        Kind::Panner,
        "Alto",
        &[],
        json!({ "intent": intent }),
    );
    let playback = json!({ "stereo_downmix": "loro", "phase_shift": false });
    let master = studio.add_master(None).unwrap();
    master
        .amend(|state| state["delivery"]["playback"] = playback.clone())
        .unwrap();

    let reopened = |studio: &Studio, kind, state: String| {
        let saved_again = restored(studio, kind, &state).save().unwrap();
        soffit_fields(&serde_json::from_str(&saved_again).unwrap())
    };
    let state = studio.master().unwrap().save().unwrap();
    assert_eq!(
        reopened(&studio, Kind::Master, state)["delivery"]["playback"],
        playback
    );
    let state = studio.tracks[0].plugin.save().unwrap();
    assert_eq!(reopened(&studio, Kind::Panner, state)["intent"], intent);
}
