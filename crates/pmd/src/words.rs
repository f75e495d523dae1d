//! The words that stand for codes, in the XML form and in settings. An empty word is a reserved code.

use soffit_fields::{Fault, Result};

use crate::payload::id_type;

/// The word for each code, from 0.
pub type Words = &'static [&'static str];

/// The layouts of beds and presentations (Table 3).
pub(crate) const SPEAKER_CONFIGS: Words = &{
    let mut words = [""; 32];
    words[0] = "2.0";
    words[1] = "3.0";
    words[2] = "5.1";
    words[3] = "5.1.2";
    words[4] = "5.1.4";
    words[5] = "7.1.4";
    words[6] = "9.1.6";
    words[29] = "Portable Speaker";
    words[30] = "Portable Headphone";
    words[31] = "Not Indicated";
    words
};
/// The codes of Table 3 from this one on are not layouts of loudspeakers.
pub(crate) const FIRST_PORTABLE_CONFIG: u16 = 29;
/// The loudspeakers of a bed (Table 5).
#[rustfmt::skip]
pub(crate) const TARGETS: Words = &[
    "", "Left", "Right", "Center", "LFE", "Left Surround", "Right Surround", "Left Rear Surround",
    "Right Rear Surround", "Left Top Front", "Right Top Front", "Left Top Middle", "Right Top Middle",
    "Left Top Rear", "Right Top Rear", "Left Front Wide", "Right Front Wide",
];
/// What an object is for (Table 7).
pub(crate) const CLASSES: Words = &[
    "Dialog",
    "VDS",
    "Voice Over",
    "Generic",
    "Spoken Subtitle",
    "Emergency Alert",
    "Emergency Information",
];
/// The frame rates of ED2 and Dolby E (Table 16).
pub(crate) const RATES: Words = &["", "23.98", "24", "25", "29.97", "30"];
/// The programme configurations of ED2 and Dolby E (Table 17).
#[rustfmt::skip]
pub const PROGRAMS: Words = &[
    "5.1+2", "5.1+1+1", "4+4", "4+2+2", "4+2+1+1", "4+1+1+1+1", "2+2+2+2", "2+2+2+1+1", "2+2+1+1+1+1",
    "2+1+1+1+1+1+1", "1+1+1+1+1+1+1+1", "5.1", "4+2", "4+1+1", "2+2+2", "2+2+1+1", "2+1+1+1+1",
    "1+1+1+1+1+1", "4", "2+2", "2+1+1", "1+1+1+1", "7.1", "7.1s",
];
/// Loudness practices.
#[rustfmt::skip]
pub const PRACTICES: Words = &[
    "NI", "ATSC", "EBU", "ARIB", "FreeTV", "5", "6", "7", "8", "9", "10", "11", "12", "13", "Manual", "Consumer",
];
pub(crate) const DIALGATES: Words = &["NI", "Center", "Front", "Manual"];
pub(crate) const CORRECTIONS: Words = &["file", "realtime"];
pub(crate) const BOOLEANS: Words = &["False", "True"];
const COMPRESSION_PROFILES: Words = &[
    "None",
    "Film Standard",
    "Film Light",
    "Music Standard",
    "Music Light",
    "Speech",
];
const CENTRE_LEVELS: Words = &[
    "+3.0dB", "+1.5dB", "0.0dB", "-1.5dB", "-3.0dB", "-4.5dB", "-6.0dB", "-infdB",
];
const SURROUND_LEVELS: Words = &["", "", "", "-1.5dB", "-3.0dB", "-4.5dB", "-6.0dB", "-infdB"];
#[rustfmt::skip]
const HEIGHT_LEVELS: Words = &[
    "0.0dB", "-1.0dB", "-2.0dB", "-3.0dB", "-4.0dB", "-5.0dB", "-6.0dB", "-7.0dB", "-8.0dB", "-9.0dB",
    "-10.0dB", "-11.0dB", "-12.0dB", "-13.0dB", "-14.0dB", "-15.0dB", "-16.0dB", "-17.0dB", "-18.0dB",
    "-19.0dB", "-20.0dB", "-21.0dB", "-22.0dB", "-23.0dB", "-24.0dB", "-25.0dB", "-26.0dB", "-27.0dB",
    "-28.0dB", "-29.0dB", "-30.0dB", "-infdB",
];
#[rustfmt::skip]
const DIALNORMS: Words = &[
    "", "1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12", "13", "14", "15", "16", "17", "18",
    "19", "20", "21", "22", "23", "24", "25", "26", "27", "28", "29", "30", "31",
];
#[rustfmt::skip]
const SERVICES: Words = &[
    "Complete Main", "Music and Effects", "Visually Impaired", "Hearing Impaired", "Dialogue", "Commentary",
    "Emergency", "Voice Over",
];
const SWITCH: Words = &["Off", "On"];
const SURROUND_MODES: Words = &[
    "Not Indicated",
    "Not Dolby Surround Encoded",
    "Dolby Surround Encoded",
];
const DOWNMIX_MODES: Words = &["Not Indicated", "LtRt", "LoRo", "PLII"];

// The codes that several settings have unless the user gives another.
const FILM_LIGHT: u16 = 2;
const MINUS_3_DB: u16 = 4;

/// One field of the E-AC-3 encoding parameters.
#[derive(Debug, Clone, Copy)]
pub struct Setting {
    /// Its name in 5.12.
    pub field: &'static str,
    /// Its element in the XML form.
    pub element: &'static str,
    /// Its bits.
    pub bits: u32,
    /// Its values.
    pub words: Words,
    /// The code that it has unless the user gives another.
    pub usual: u16,
}

/// What steers the encoder.
const ENCODER: &[Setting] = &[
    Setting {
        field: "dynrng_prof",
        element: "DynrngProf",
        bits: 3,
        words: COMPRESSION_PROFILES,
        usual: FILM_LIGHT,
    },
    Setting {
        field: "compr_prof",
        element: "ComprProf",
        bits: 3,
        words: COMPRESSION_PROFILES,
        usual: FILM_LIGHT,
    },
    Setting {
        field: "surround90",
        element: "Surround90",
        bits: 1,
        words: SWITCH,
        usual: 0,
    },
    Setting {
        field: "hmixlev",
        element: "HMixLev",
        bits: 5,
        words: HEIGHT_LEVELS,
        usual: 0,
    },
];
/// What goes into its bitstream.
const BITSTREAM: &[Setting] = &[
    Setting {
        field: "bsmod",
        element: "BsMod",
        bits: 3,
        words: SERVICES,
        usual: 0,
    },
    Setting {
        field: "dsurmod",
        element: "SurMod",
        bits: 2,
        words: SURROUND_MODES,
        usual: 0,
    },
    Setting {
        field: "dialnorm",
        element: "Dialnorm",
        bits: 5,
        words: DIALNORMS,
        usual: 31,
    },
    Setting {
        field: "dmixmod",
        element: "PrefDMixMod",
        bits: 2,
        words: DOWNMIX_MODES,
        usual: 2,
    },
    Setting {
        field: "ltrtcmixlev",
        element: "LtRtCMixLev",
        bits: 3,
        words: CENTRE_LEVELS,
        usual: MINUS_3_DB,
    },
    Setting {
        field: "ltrtsurmixlev",
        element: "LtRtSurMixLev",
        bits: 3,
        words: SURROUND_LEVELS,
        usual: MINUS_3_DB,
    },
    Setting {
        field: "lorocmixlev",
        element: "LoRoCMixLev",
        bits: 3,
        words: CENTRE_LEVELS,
        usual: MINUS_3_DB,
    },
    Setting {
        field: "lorosurmixlev",
        element: "LoRoSurMixLev",
        bits: 3,
        words: SURROUND_LEVELS,
        usual: MINUS_3_DB,
    },
];
/// Compression for each kind of device.
const DRC: &[Setting] = &[
    Setting {
        field: "drc_port_spkr",
        element: "Portable_Speakers_DRC_Profile",
        bits: 3,
        words: COMPRESSION_PROFILES,
        usual: FILM_LIGHT,
    },
    Setting {
        field: "drc_port_hphon",
        element: "Portable_Headphones_DRC_Profile",
        bits: 3,
        words: COMPRESSION_PROFILES,
        usual: FILM_LIGHT,
    },
    Setting {
        field: "drc_flat_panl",
        element: "Flat_Panel_DRC_Profile",
        bits: 3,
        words: COMPRESSION_PROFILES,
        usual: FILM_LIGHT,
    },
    Setting {
        field: "drc_home_thtr",
        element: "Home_Theater_DRC_Profile",
        bits: 3,
        words: COMPRESSION_PROFILES,
        usual: FILM_LIGHT,
    },
    Setting {
        field: "drc_ddplus",
        element: "DDPlus_DRC_Profile",
        bits: 3,
        words: COMPRESSION_PROFILES,
        usual: FILM_LIGHT,
    },
];
/// The three groups, each with its element in the XML form.
pub const GROUPS: [(&str, &[Setting]); 3] =
    [("Encoder", ENCODER), ("Bitstream", BITSTREAM), ("DRC", DRC)];

/// The word for a code, unless that is reserved.
pub(crate) fn word(words: Words, code: u16) -> Option<&'static str> {
    let word = *words.get(usize::from(code))?;
    (!word.is_empty()).then_some(word)
}

/// The decibels in `-1.5dB`, `-1.5 dB` or `-1.5`.
pub(crate) fn decibels(text: &str) -> Option<f64> {
    let text = text.trim().to_lowercase();
    let number = text.strip_suffix("db").unwrap_or(&text);
    let level: f64 = number.trim_end().parse().ok()?;
    (!level.is_nan()).then_some(level)
}

/// The code for a word, in any letter case. A level may be written in any way that has its value.
pub fn code(words: Words, text: &str) -> Result<u16> {
    let text = text.trim();
    let found = find_code(words, text).or_else(|| find_code(words, unabbreviated(text)?));
    found.ok_or_else(|| {
        let mut known = words.to_vec();
        known.retain(|word| !word.is_empty());
        Fault(format!("\"{text}\" is not one of {}", known.join(", ")))
    })
}

fn find_code(words: Words, text: &str) -> Option<u16> {
    let index = words.iter().position(|word| {
        let is_same_word = !word.is_empty() && word.eq_ignore_ascii_case(text);
        let is_same_level = word.ends_with("dB") && decibels(word) == decibels(text);
        is_same_word || is_same_level
    })?;
    Some(index as u16)
}

/// The word for one of the abbreviations that the XML form also allows.
fn unabbreviated(text: &str) -> Option<&'static str> {
    Some(match text.to_ascii_uppercase().as_str() {
        "CM" => "Complete Main",
        "ME" => "Music and Effects",
        "VI" => "Visually Impaired",
        "HI" => "Hearing Impaired",
        "D" => "Dialogue",
        "C" => "Commentary",
        "E" => "Emergency",
        "VO" => "Voice Over",
        "NI" => "Not Indicated",
        _ => return None,
    })
}

/// Two hexadecimal digits for each byte.
pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The bytes of hexadecimal digits, which may have dots or dashes among them.
pub(crate) fn unhex(text: &str) -> Result<Vec<u8>> {
    let digits: Option<Vec<u32>> = text
        .trim()
        .chars()
        .filter(|character| !matches!(character, '.' | '-'))
        .map(|character| character.to_digit(16))
        .collect();
    let Some(digits) = digits.filter(|digits| digits.len() % 2 == 0) else {
        return Err(Fault(format!(
            "\"{text}\" is not pairs of hexadecimal digits"
        )));
    };
    let bytes = digits.chunks(2).map(|pair| (16 * pair[0] + pair[1]) as u8);
    Ok(bytes.collect())
}

pub(crate) const UUID_BYTES: usize = 16;
/// The binary form of an EIDR is its prefix, 10.5240, as these two bytes, and then its suffix.
pub(crate) const EIDR_PREFIX: [u8; 2] = 5240u16.to_be_bytes();
pub(crate) const EIDR_SUFFIX_BYTES: usize = 10;
/// An Ad-ID has this many letters and digits, or one more.
pub(crate) const AD_ID_BYTES: usize = 11;

/// The type and bytes of a content id (Table 27), written as a UUID, an EIDR or an Ad-ID.
pub fn content_id(text: &str) -> Result<(u16, Vec<u8>)> {
    let text = text.trim();
    if let Some(bytes) = uuid_bytes(text) {
        Ok((id_type::UUID, bytes))
    } else if let Some(bytes) = eidr_bytes(text) {
        Ok((id_type::EIDR, bytes))
    } else if is_ad_id(text) {
        Ok((id_type::AD_ID, text.into()))
    } else {
        Err(Fault(format!(
            "\"{text}\" is not a UUID, an EIDR or an Ad-ID"
        )))
    }
}

fn uuid_bytes(text: &str) -> Option<Vec<u8>> {
    let bytes = unhex(text.trim_start_matches("urn:uuid:")).ok()?;
    (bytes.len() == UUID_BYTES).then_some(bytes)
}

fn eidr_bytes(text: &str) -> Option<Vec<u8>> {
    const SUFFIX_DIGITS: usize = 2 * EIDR_SUFFIX_BYTES;
    let suffix = text.trim_start_matches("10.").strip_prefix("5240")?;
    let digits = suffix.trim_start_matches('/').replace('-', "");
    // An EIDR may end in a check character, which its binary form leaves out.
    if digits.len() > SUFFIX_DIGITS + 1 {
        return None;
    }
    let mut bytes = EIDR_PREFIX.to_vec();
    bytes.extend(unhex(digits.get(..SUFFIX_DIGITS)?).ok()?);
    Some(bytes)
}

fn is_ad_id(text: &str) -> bool {
    (AD_ID_BYTES..=AD_ID_BYTES + 1).contains(&text.len())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric())
}
