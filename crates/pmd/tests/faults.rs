//! A failing case for every fault of a set or a stream of bursts.

use std::fs;
use std::path::Path;

use soffit_fields::{Coder, Result};
use soffit_pmd::payload::*;
use soffit_pmd::{Fault, Follower, Grid, Item, Model, Scheduler, Search, Set, limits};
use soffit_scene::{FrameRate, sample};

// The tags of some payloads.
const CRC: u8 = 0x03;
const VERSION: u8 = 0x04;
const AEN: u8 = 0x09;
const IAT: u8 = 0x0E;
const PLD: u8 = 0x0F;

// Where things are in a set.
const KEY_BYTES: usize = 16;
const FIRST_ITEM: usize = 20;

// Where things are in a frame on one channel.
const FIRST_BURST: usize = 32;
const PC: usize = FIRST_BURST + 2;
const PD: usize = FIRST_BURST + 3;
const ERROR_FLAG: i32 = 1 << 15;

/// Something that must fail, and its message.
struct Case {
    attempt: fn() -> Result,
    message: &'static str,
}

const CASES: &[Case] = &[
    // Sets.
    Case {
        attempt: || read_changed_set(|set| set[0] = 0),
        message: "it does not start with the key of a PMD set",
    },
    Case {
        attempt: || read_changed_set(|set| set.truncate(FIRST_ITEM + 1)),
        message: "the set is cut short",
    },
    Case {
        attempt: || read_changed_set(|set| set.push(1)),
        message: "other data follows the set, at byte 54",
    },
    Case {
        attempt: || read_changed_set(|set| set[FIRST_ITEM + 2] ^= 1),
        message: "the CRC is 788dd08f, but the bytes give 79fcafd4: the metadata is damaged",
    },
    Case {
        attempt: || read_items(&[]),
        message: "the set has no version payload",
    },
    Case {
        attempt: || read_items(&[VERSION, 3, 11, 0]),
        message: "the version payload runs past the end of its set",
    },
    Case {
        attempt: || read_items(&[CRC, 4, 0, 0, 0, 0, VERSION, 2, 11, 0]),
        message: "the CRC is not the last four bytes of its set",
    },
    Case {
        attempt: || read_items(&[VERSION, 2, 11, 0].repeat(limits::RECORDS + 1)),
        message: "it has more than the limit of 8192 payloads",
    },
    // Payloads.
    Case {
        attempt: || read_items(&[VERSION, 2, 12, 0]),
        message: "the version payload: it is PMD version 12.0, and only version 11 is known",
    },
    Case {
        attempt: || read_items(&[VERSION, 1, 11]),
        message: "the version payload: it ends in the middle of a field",
    },
    Case {
        attempt: || read_items(&[AEN, 4, 0x00, 0x1F, 0xF0, 0x00]),
        message: "the AEN payload: a name is not UTF-8",
    },
    Case {
        attempt: || read_items(&[IAT, 1, 0b0100_0000]),
        message: "the IAT payload: it is of version 1, and only 0 is known",
    },
    Case {
        attempt: || read_items(&[PLD, 2, 0x00, 0b1100_0000]),
        message: "the PLD payload: it is of version 2, and only 0 is known",
    },
    Case {
        attempt: || read_loudness_ending_in(6, &[0x80, 0x00]),
        message: "the PLD payload: a programme boundary is more than 512 frames away",
    },
    Case {
        attempt: || read_loudness_ending_in(10, &[0xFF; 5]),
        message: "the PLD payload: an extension is longer than its payload can be",
    },
    Case {
        attempt: || read_objects_in_payloads(&[limits::RECORDS + 1]),
        message: "the AOD payload: it has more than the limit of 8192 records",
    },
    Case {
        attempt: || read_objects_in_payloads(&[limits::RECORDS, 1]),
        message: "it has more than the limit of 8192 records of one kind",
    },
    // Bursts.
    Case {
        attempt: || follow_changed_frame(|words| words.fill(0)),
        message: "sample 0: it has no PMD burst",
    },
    Case {
        attempt: || follow_changed_frame(|words| words[1900] = 1),
        message: "sample 1900: there is data that is no burst, as after an edit or a fade",
    },
    Case {
        attempt: || follow_changed_frame(|words| words.truncate(PD + 2)),
        message: "sample 32: a burst runs past the end of its frame",
    },
    Case {
        attempt: || follow_changed_frame(|words| words[PC] |= ERROR_FLAG),
        message: "sample 32: a burst has its error flag set",
    },
    Case {
        attempt: || follow_changed_frame(|words| scale(words, -1.0)),
        message: "sample 32: there are PMD bursts, but their polarity has been inverted. PMD needs a bit-exact path",
    },
    Case {
        attempt: || follow_changed_frame(|words| scale(words, 0.5)),
        message: "sample 32: there are PMD bursts, but their gain has been changed by -6.0 dB. PMD needs a bit-exact path",
    },
    Case {
        attempt: || follow_changed_frame(|words| words[FIRST_BURST] += 1),
        message: "sample 32: there are PMD bursts, but they have been dithered, cut to fewer bits or slightly changed in gain. PMD needs a bit-exact path",
    },
    // The search at the start of a file.
    Case {
        attempt: || search_changed_frame(|words| scale(words, 0.5)),
        message: "frame 0, sample 32: channel 1 has PMD bursts, but their gain has been changed by -6.0 dB. PMD needs a bit-exact path",
    },
    Case {
        attempt: || search_changed_frame(|words| *words = words[FIRST_BURST..].to_vec()),
        message: "frame 0: its PMD bursts do not make a whole video frame",
    },
    // Writing.
    Case {
        attempt: || write_changed_model(|model| model.presentations[0].lang = "engl".into()),
        message: "APD: \"engl\" is not a language code of two or three letters",
    },
    Case {
        attempt: || write_changed_model(add_tags_past_16_mebibytes),
        message: "the set is larger than its length field allows",
    },
    Case {
        attempt: || schedule_objects(1000),
        message: "its elements and their motion take more room than the bursts of a frame at 25 fps have",
    },
];

#[test]
fn each_case_gives_its_fault() {
    for case in CASES {
        assert_eq!((case.attempt)(), Err(Fault(case.message.into())));
    }
}

#[test]
fn without_a_change_nothing_fails() {
    assert_eq!(read_changed_set(|_| {}), Ok(()));
    assert_eq!(read_items(&[VERSION, 2, 11, 0]), Ok(()));
    assert_eq!(read_objects_in_payloads(&[limits::RECORDS]), Ok(()));
    assert_eq!(follow_changed_frame(|_| {}), Ok(()));
    assert_eq!(search_changed_frame(|_| {}), Ok(()));
    assert_eq!(write_changed_model(|_| {}), Ok(()));
    assert_eq!(schedule_objects(100), Ok(()));
}

/// A fault is only a text, so the list of them all is found in the source.
#[test]
fn every_fault_has_a_case() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut templates = Vec::new();
    for part in [
        "burst",
        "klv",
        "payload",
        "follow.rs",
        "model.rs",
        "schedule.rs",
    ] {
        collect_templates(&source.join(part), &mut templates);
    }
    assert!(
        templates.len() > 20,
        "the search no longer finds the faults"
    );
    for template in templates {
        let has_case = CASES
            .iter()
            .any(|case| fits_template(case.message, &template));
        assert!(has_case, "no case gives \"{template}\"");
    }
}

/// Adds the format string of each fault that is made in a file, or in the files of a folder.
fn collect_templates(path: &Path, templates: &mut Vec<String>) {
    if path.is_dir() {
        for entry in fs::read_dir(path).unwrap() {
            collect_templates(&entry.unwrap().path(), templates);
        }
        return;
    }
    // Escaped quotes are set aside, so that the next two quotes enclose the whole string.
    let source = fs::read_to_string(path).unwrap().replace("\\\"", "\0");
    for maker in ["require!(", "Fault(", "::Damaged("] {
        for after_maker in source.split(maker).skip(1) {
            let template = after_maker.split('"').nth(1).unwrap();
            templates.push(template.replace('\0', "\""));
        }
    }
}

/// Whether a message has all the text between a format string's placeholders, in order.
fn fits_template(message: &str, template: &str) -> bool {
    let mut unmatched = message;
    for text in template.split(['{', '}']).step_by(2) {
        let Some((_, after_text)) = unmatched.split_once(text) else {
            return false;
        };
        unmatched = after_text;
    }
    true
}

fn object() -> Object {
    Object {
        id: 1,
        place: Place::of([0.5; 3]),
        source: 1,
        gain: UNITY,
        ..Object::default()
    }
}

fn valid_model() -> Model {
    Model {
        objects: vec![object()],
        presentations: vec![Presentation {
            id: 1,
            speaker_config: 0,
            lang: "en".into(),
            elements: vec![1],
        }],
        ..Model::default()
    }
}

fn read_changed_set(change: fn(&mut Vec<u8>)) -> Result {
    let mut set = valid_model().to_klv()?;
    change(&mut set);
    Model::from_klv(&set)?;
    Ok(())
}

/// Reads a set of just these items, which has no CRC unless they have one.
fn read_items(items: &[u8]) -> Result {
    const LENGTH_IN_FOUR_BYTES: u8 = 0x84;
    let mut set = valid_model().to_klv()?;
    set.truncate(KEY_BYTES);
    set.push(LENGTH_IN_FOUR_BYTES);
    set.extend((items.len() as u32).to_be_bytes());
    set.extend(items);
    Model::from_klv(&set)?;
    Ok(())
}

/// Reads a loudness record that lacks its first `absent_parts` optional parts, and goes on with `ending`.
fn read_loudness_ending_in(absent_parts: u32, ending: &[u8]) -> Result {
    let payload = Coder::write(|coder| {
        coder.bits(1, 9)?; // presentation
        coder.bits(0, 2)?; // version
        coder.bits(0, 4)?; // practice
        coder.bits(0, absent_parts)?;
        coder.rest(&mut ending.to_vec())
    })?;
    let mut item = vec![PLD, payload.len() as u8];
    item.extend(payload);
    read_items(&item)
}

/// Reads a set that has an AOD payload for each count, with so many objects.
fn read_objects_in_payloads(counts: &[usize]) -> Result {
    let mut set = Set::default();
    set.items.push(Item::Ver(Version::default()));
    for &count in counts {
        set.items.push(Item::Aod {
            records: vec![object(); count],
        });
    }
    Model::from_klv(&set.to_bytes()?)?;
    Ok(())
}

fn frame_of(model: &Model) -> Result<Vec<i32>> {
    Scheduler::new(Grid(FrameRate::Fps25), 1).frame(model, 0)
}

fn follow_changed_frame(change: fn(&mut Vec<i32>)) -> Result {
    let mut words = frame_of(&valid_model())?;
    change(&mut words);
    Follower::default().frame(&words, 0, 1)?;
    Ok(())
}

fn search_changed_frame(change: fn(&mut Vec<i32>)) -> Result {
    let mut words = frame_of(&valid_model())?;
    change(&mut words);
    let channel = words
        .iter()
        .map(|&word| sample::to_float(word, 24))
        .collect();
    match Search::of(&[channel]) {
        Search::Found(..) => Ok(()),
        Search::Damaged(why) => Err(Fault(why)),
        Search::Nothing => panic!("the bursts were not noticed"),
    }
}

fn scale(words: &mut [i32], gain: f64) {
    for word in words {
        *word = (f64::from(*word) * gain) as i32;
    }
}

fn write_changed_model(change: fn(&mut Model)) -> Result {
    let mut model = valid_model();
    change(&mut model);
    model.to_klv()?;
    Ok(())
}

fn add_tags_past_16_mebibytes(model: &mut Model) {
    let dynamic_tag = DynamicTag {
        tag: 0x80,
        label: Some(vec![1; 16]),
    };
    model.config.dynamic_tags = vec![dynamic_tag; 1_000_000];
}

fn schedule_objects(count: usize) -> Result {
    let mut model = valid_model();
    model.objects = vec![object(); count];
    frame_of(&model)?;
    Ok(())
}
