//! The words that stand for codes, in the XML form and in settings. An empty word is a reserved code.

use soffit_fields::{Fault, Result};

/// The word for each code, from 0.
pub type Words = &'static [&'static str];

/// Table 3.
pub(crate) const SPEAKER_CONFIGS: Words = &{
    let mut words = [""; 32];
    (words[0], words[1], words[2], words[3]) = ("2.0", "3.0", "5.1", "5.1.2");
    (words[4], words[5], words[6]) = ("5.1.4", "7.1.4", "9.1.6");
    (words[29], words[30], words[31]) = ("Portable Speaker", "Portable Headphone", "Not Indicated");
    words
};
/// Table 5.
#[rustfmt::skip]
pub(crate) const TARGETS: Words = &[
    "", "Left", "Right", "Center", "LFE", "Left Surround", "Right Surround", "Left Rear Surround",
    "Right Rear Surround", "Left Top Front", "Right Top Front", "Left Top Middle", "Right Top Middle",
    "Left Top Rear", "Right Top Rear", "Left Front Wide", "Right Front Wide",
];
/// Table 7.
pub(crate) const CLASSES: Words = &[
    "Dialog",
    "VDS",
    "Voice Over",
    "Generic",
    "Spoken Subtitle",
    "Emergency Alert",
    "Emergency Information",
];
/// Table 16.
pub(crate) const RATES: Words = &["", "23.98", "24", "25", "29.97", "30"];
/// Table 17.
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
const PROFILES: Words = &[
    "None",
    "Film Standard",
    "Film Light",
    "Music Standard",
    "Music Light",
    "Speech",
];
const CENTRE: Words = &[
    "+3.0dB", "+1.5dB", "0.0dB", "-1.5dB", "-3.0dB", "-4.5dB", "-6.0dB", "-infdB",
];
const SURROUND: Words = &["", "", "", "-1.5dB", "-3.0dB", "-4.5dB", "-6.0dB", "-infdB"];
#[rustfmt::skip]
const HEIGHTS: Words = &[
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
const MODES: Words = &[
    "Complete Main", "Music and Effects", "Visually Impaired", "Hearing Impaired", "Dialogue", "Commentary",
    "Emergency", "Voice Over",
];
/// Shorter words that the XML form also allows.
#[rustfmt::skip]
const SHORT: [(&str, &str); 9] = [
    ("CM", MODES[0]), ("ME", MODES[1]), ("VI", MODES[2]), ("HI", MODES[3]), ("D", MODES[4]), ("C", MODES[5]),
    ("E", MODES[6]), ("VO", MODES[7]), ("NI", "Not Indicated"),
];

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

const fn setting(
    field: &'static str,
    element: &'static str,
    bits: u32,
    words: Words,
    usual: u16,
) -> Setting {
    Setting {
        field,
        element,
        bits,
        words,
        usual,
    }
}

/// What steers the encoder.
const ENCODER: &[Setting] = &[
    setting("dynrng_prof", "DynrngProf", 3, PROFILES, 2),
    setting("compr_prof", "ComprProf", 3, PROFILES, 2),
    setting("surround90", "Surround90", 1, &["Off", "On"], 0),
    setting("hmixlev", "HMixLev", 5, HEIGHTS, 0),
];
/// What goes into its bitstream.
const BITSTREAM: &[Setting] = &[
    setting("bsmod", "BsMod", 3, MODES, 0),
    setting(
        "dsurmod",
        "SurMod",
        2,
        &[
            "Not Indicated",
            "Not Dolby Surround Encoded",
            "Dolby Surround Encoded",
        ],
        0,
    ),
    setting("dialnorm", "Dialnorm", 5, DIALNORMS, 31),
    setting(
        "dmixmod",
        "PrefDMixMod",
        2,
        &["Not Indicated", "LtRt", "LoRo", "PLII"],
        2,
    ),
    setting("ltrtcmixlev", "LtRtCMixLev", 3, CENTRE, 4),
    setting("ltrtsurmixlev", "LtRtSurMixLev", 3, SURROUND, 4),
    setting("lorocmixlev", "LoRoCMixLev", 3, CENTRE, 4),
    setting("lorosurmixlev", "LoRoSurMixLev", 3, SURROUND, 4),
];
/// Compression for each kind of device.
const DRC: &[Setting] = &[
    setting(
        "drc_port_spkr",
        "Portable_Speakers_DRC_Profile",
        3,
        PROFILES,
        2,
    ),
    setting(
        "drc_port_hphon",
        "Portable_Headphones_DRC_Profile",
        3,
        PROFILES,
        2,
    ),
    setting("drc_flat_panl", "Flat_Panel_DRC_Profile", 3, PROFILES, 2),
    setting("drc_home_thtr", "Home_Theater_DRC_Profile", 3, PROFILES, 2),
    setting("drc_ddplus", "DDPlus_DRC_Profile", 3, PROFILES, 2),
];
/// The three groups, each with its element in the XML form.
pub const GROUPS: [(&str, &[Setting]); 3] =
    [("Encoder", ENCODER), ("Bitstream", BITSTREAM), ("DRC", DRC)];

/// The word for a code, unless that is reserved.
pub(crate) fn word(words: Words, code: u16) -> Option<&'static str> {
    words
        .get(usize::from(code))
        .copied()
        .filter(|word| !word.is_empty())
}

/// The decibels in `-1.5dB`, `-1.5 dB` or `-1.5`.
pub(crate) fn decibels(text: &str) -> Option<f64> {
    let text = text.trim().to_lowercase();
    text.strip_suffix("db")
        .unwrap_or(&text)
        .trim_end()
        .parse()
        .ok()
        .filter(|level: &f64| !level.is_nan())
}

/// The code for a word, in any letter case. A level may be written in any way that has its value.
pub fn code(words: Words, text: &str) -> Result<u16> {
    let find = |text: &str| {
        let same_level = |word: &str| word.ends_with("dB") && decibels(word) == decibels(text);
        words.iter().position(|word| {
            !word.is_empty() && (word.eq_ignore_ascii_case(text) || same_level(word))
        })
    };
    let long = SHORT
        .iter()
        .find(|(short, _)| short.eq_ignore_ascii_case(text.trim()));
    find(text.trim())
        .or_else(|| find(long?.1))
        .map(|code| code as u16)
        .ok_or_else(|| {
            let known: Vec<&str> = words
                .iter()
                .copied()
                .filter(|word| !word.is_empty())
                .collect();
            Fault(format!(
                "\"{}\" is not one of {}",
                text.trim(),
                known.join(", ")
            ))
        })
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The bytes of hexadecimal digits, which may have dots or dashes among them.
pub(crate) fn unhex(text: &str) -> Result<Vec<u8>> {
    let digits: Option<Vec<u32>> = text
        .trim()
        .chars()
        .filter(|c| !".-".contains(*c))
        .map(|c| c.to_digit(16))
        .collect();
    let digits = digits.filter(|digits| digits.len() % 2 == 0);
    let digits =
        digits.ok_or_else(|| Fault(format!("\"{text}\" is not pairs of hexadecimal digits")))?;
    Ok(digits
        .chunks(2)
        .map(|pair| (pair[0] << 4 | pair[1]) as u8)
        .collect())
}

/// The type and bytes of a content id (Table 27), written as a UUID, an EIDR or an Ad-ID.
pub fn content_id(text: &str) -> Result<(u16, Vec<u8>)> {
    let text = text.trim();
    let eidr = text
        .trim_start_matches("10.")
        .strip_prefix("5240")
        .map(|rest| rest.trim_start_matches('/').replace('-', ""));
    let uuid = unhex(text.trim_start_matches("urn:uuid:"))
        .ok()
        .filter(|bytes| bytes.len() == 16);
    // An EIDR may end in a check character, which its binary form leaves out.
    let eidr = eidr
        .filter(|digits| matches!(digits.len(), 20 | 21))
        .and_then(|digits| unhex(digits.get(..20)?).ok());
    match (uuid, eidr) {
        (Some(bytes), _) => Ok((0, bytes)),
        (_, Some(bytes)) => Ok((1, [&5240u16.to_be_bytes()[..], &bytes].concat())),
        _ if matches!(text.len(), 11 | 12)
            && text.bytes().all(|byte| byte.is_ascii_alphanumeric()) =>
        {
            Ok((2, text.into()))
        }
        _ => Err(Fault(format!(
            "\"{text}\" is not a UUID, an EIDR or an Ad-ID"
        ))),
    }
}
