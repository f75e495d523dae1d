//! The records of each payload (clause 5), with their fields in stream order.
#![allow(missing_docs)]

use serde::{Serialize, Serializer};
use soffit_fields::{Coder, Fault, Result, require};

/// A part of a payload.
pub(crate) trait Record: Default + Clone {
    fn code(&mut self, coder: &mut Coder) -> Result;
}

/// The gain code for 0 dB. Each step is 0.5 dB, and 0 mutes (Table 6).
pub const UNITY: u16 = 51;

fn hex<S: Serializer>(
    bytes: &Option<Vec<u8>>,
    serializer: S,
) -> std::result::Result<S::Ok, S::Error> {
    bytes
        .as_deref()
        .map(crate::words::hex)
        .serialize(serializer)
}

/// Two or three letters of five bits each (Table 1).
fn language(coder: &mut Coder, code: &mut String) -> Result {
    let letters = code
        .bytes()
        .map(|letter| u64::from(letter.wrapping_sub(b'a' - 1)))
        .chain([0; 3]);
    require!(
        code.len() <= 3,
        "\"{code}\" is not a language code of two or three letters"
    );
    let read = letters
        .take(3)
        .map(|letter| coder.bits(letter, 5))
        .collect::<Result<Vec<_>>>()?;
    *code = read
        .into_iter()
        .take_while(|&letter| letter != 0)
        .map(|letter| char::from(b'`' + letter as u8))
        .collect();
    Ok(())
}

/// The container's own payload.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Config {
    pub sample_offset: u16,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub dynamic_tags: Vec<DynamicTag>,
}

/// Another tag for the payload with a label of Table 29.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct DynamicTag {
    pub tag: u8,
    #[serde(serialize_with = "hex")]
    pub label: Option<Vec<u8>>,
}

impl Record for Config {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.field(&mut self.sample_offset, 16)?;
        let count = if coder.reads() {
            coder.left().div_ceil(17 * 8)
        } else {
            self.dynamic_tags.len()
        };
        coder.repeat(count, &mut self.dynamic_tags, |coder, own| {
            coder.field(&mut own.tag, 8)?;
            coder.bytes(16, own.label.get_or_insert_default())
        })
    }
}

/// 5.14.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Version {
    pub major: u16,
    pub minor: u16,
}

impl Default for Version {
    fn default() -> Self {
        Self {
            major: 11,
            minor: 0,
        }
    }
}

impl Record for Version {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.fields([(&mut self.major, 8), (&mut self.minor, 8)])?;
        require!(
            self.major == 11,
            "it is PMD version {}.{}, and only version 11 is known",
            self.major,
            self.minor
        );
        Ok(())
    }
}

/// ABD (5.4).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Bed {
    pub id: u16,
    pub speaker_config: u16,
    /// For a derived bed, the bed whose channels are its sources.
    pub source_abd_id: Option<u16>,
    pub routes: Vec<Route>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default, Serialize)]
pub struct Route {
    pub target: u16,
    /// A track, or a channel of the source bed in the order of its targets. Both count from 1.
    pub source: u16,
    pub gain: u16,
}

impl Record for Bed {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.fields([(&mut self.id, 12), (&mut self.speaker_config, 5)])?;
        coder.optional(&mut self.source_abd_id, |coder, id| coder.field(id, 12))?;
        coder.list(&mut self.routes, |coder, own| {
            coder.fields([
                (&mut own.target, 6),
                (&mut own.source, 8),
                (&mut own.gain, 6),
            ])
        })
    }
}

/// A place in the room. Each code is 1 at the left, back or bottom, 512 in the middle, and at most 1023.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize)]
pub struct Place {
    pub x: u16,
    pub y: u16,
    pub z: u16,
}

impl Record for Place {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.fields([(&mut self.x, 10), (&mut self.y, 10), (&mut self.z, 10)])
    }
}

/// AOD (5.5).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Object {
    pub id: u16,
    pub class: u16,
    pub dynamic: u16,
    #[serde(flatten)]
    pub place: Place,
    pub size: u16,
    pub size_3d: u16,
    pub diverge: u16,
    pub source: u16,
    pub gain: u16,
}

impl Record for Object {
    fn code(&mut self, coder: &mut Coder) -> Result {
        let Self {
            id,
            class,
            dynamic,
            place,
            size,
            size_3d,
            diverge,
            source,
            gain,
        } = self;
        coder.fields([(id, 12), (class, 4), (dynamic, 1)])?;
        place.code(coder)?;
        coder.fields([
            (size, 5),
            (size_3d, 1),
            (diverge, 1),
            (source, 8),
            (gain, 6),
        ])
    }
}

/// APD (5.1).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Presentation {
    pub id: u16,
    pub speaker_config: u16,
    pub lang: String,
    pub elements: Vec<u16>,
}

impl Record for Presentation {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.fields([(&mut self.id, 9), (&mut self.speaker_config, 5)])?;
        language(coder, &mut self.lang)?;
        coder.list(&mut self.elements, |coder, id| coder.field(id, 12))
    }
}

/// APN (5.2).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct PresentationName {
    pub id: u16,
    pub lang: String,
    pub name: String,
}

impl Record for PresentationName {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.field(&mut self.id, 9)?;
        language(coder, &mut self.lang)?;
        coder.text(&mut self.name)
    }
}

/// AEN (5.8) with ids of 12 bits, and ESN (5.10) with ids of 4. The ESN with the id 0 holds the title.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Name<const BITS: u32> {
    pub id: u16,
    pub name: String,
}

impl<const BITS: u32> Record for Name<BITS> {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.field(&mut self.id, BITS)?;
        coder.text(&mut self.name)
    }
}

/// HED (5.6).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Headphones {
    pub id: u16,
    pub head_tracking: u16,
    pub render_mode: u16,
    /// Only a bed has this.
    pub channel_mask: Option<u16>,
}

impl Headphones {
    pub(crate) fn code_among(&mut self, coder: &mut Coder, is_bed: impl Fn(u16) -> bool) -> Result {
        coder.fields([
            (&mut self.id, 12),
            (&mut self.head_tracking, 1),
            (&mut self.render_mode, 7),
        ])?;
        coder.when(is_bed(self.id), &mut self.channel_mask, |coder, mask| {
            coder.field(mask, 16)
        })
    }
}

impl Record for Headphones {
    /// Reading needs to know the beds, and so goes through [`Headphones::code_among`].
    fn code(&mut self, coder: &mut Coder) -> Result {
        let is_bed = self.channel_mask.is_some();
        self.code_among(coder, |_| is_bed)
    }
}

/// XYZ (5.7): the updates at one time, in steps of 32 samples from the start of the frame.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Updates {
    pub sample_time: u16,
    pub records: Vec<Update>,
}

#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Update {
    pub id: u16,
    #[serde(flatten)]
    pub place: Place,
}

impl Record for Update {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.field(&mut self.id, 12)?;
        self.place.code(coder)
    }
}

/// EEP (5.12). Each group holds the fields of its table in [`crate::words`], in order.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Encoding {
    pub id: u16,
    /// Those of [`GROUPS`](crate::words::GROUPS).
    pub groups: [Option<Vec<u16>>; 3],
    pub presentations: Vec<u16>,
}

impl Record for Encoding {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.field(&mut self.id, 8)?;
        for (group, (_, settings)) in self.groups.iter_mut().zip(crate::words::GROUPS) {
            let mut bits = settings.iter().map(|setting| setting.bits);
            coder.optional(group, |coder, values| {
                coder.repeat(settings.len(), values, |coder, value| {
                    coder.field(value, bits.next().unwrap_or(0))
                })
            })?;
        }
        coder.list(&mut self.presentations, |coder, id| coder.field(id, 9))
    }
}

impl Serialize for Encoding {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        use serde::ser::SerializeMap;
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("id", &self.id)?;
        for (group, (_, settings)) in self.groups.iter().zip(crate::words::GROUPS) {
            settings
                .iter()
                .zip(group.iter().flatten())
                .try_for_each(|(setting, value)| map.serialize_entry(setting.field, value))?;
        }
        map.serialize_entry("presentations", &self.presentations)?;
        map.end()
    }
}

/// ETD (5.11).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Turnaround {
    pub id: u16,
    pub ed2: Option<Turn>,
    pub dolby_e: Option<Turn>,
}

#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Turn {
    pub rate: u16,
    /// Only Dolby E has this.
    pub pgmconfig: Option<u16>,
    pub list: Vec<Pair>,
}

#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Pair {
    pub presentation: u16,
    pub eep: u16,
}

impl Record for Turnaround {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.field(&mut self.id, 8)?;
        [(&mut self.ed2, false), (&mut self.dolby_e, true)]
            .into_iter()
            .try_for_each(|(turn, has_config)| {
                coder.optional(turn, |coder, turn| {
                    coder.field(&mut turn.rate, 4)?;
                    coder.when(has_config, &mut turn.pgmconfig, |coder, config| {
                        coder.field(config, 5)
                    })?;
                    coder.list(&mut turn.list, |coder, pair| {
                        coder.fields([(&mut pair.presentation, 9), (&mut pair.eep, 8)])
                    })
                })
            })
    }
}

/// ESD (5.9).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Substream {
    pub count_minus1: u16,
    pub index: u16,
    pub rate: u16,
    pub config: u16,
    pub reserved: u16,
}

impl Record for Substream {
    fn code(&mut self, coder: &mut Coder) -> Result {
        let Self {
            count_minus1,
            index,
            rate,
            config,
            reserved,
        } = self;
        coder.fields([
            (count_minus1, 4),
            (index, 4),
            (rate, 4),
            (config, 5),
            (reserved, 3),
        ])
    }
}

/// IAT (5.13).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Identity {
    pub version: u16,
    pub content_id_type: Option<u16>,
    #[serde(serialize_with = "hex")]
    pub content_id: Option<Vec<u8>>,
    pub distribution_id_type: Option<u16>,
    #[serde(serialize_with = "hex")]
    pub distribution_id: Option<Vec<u8>>,
    /// In steps of 1/240000 s.
    pub timestamp: u64,
    pub offset: Option<u16>,
    pub validity_duration: Option<u16>,
    #[serde(serialize_with = "hex")]
    pub user_data: Option<Vec<u8>>,
    #[serde(serialize_with = "hex")]
    pub extension: Option<Vec<u8>>,
}

/// Bytes after their number less one.
fn counted(coder: &mut Coder, bytes: &mut Vec<u8>, bits: u32) -> Result {
    let count = coder.bits(bytes.len().saturating_sub(1) as u64, bits)?;
    coder.bytes(count as usize + 1, bytes)
}

impl Record for Identity {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.field(&mut self.version, 2)?;
        require!(
            self.version == 0,
            "it is of version {}, and only 0 is known",
            self.version
        );
        let ids = [
            (&mut self.content_id_type, &mut self.content_id, 5, 5),
            (
                &mut self.distribution_id_type,
                &mut self.distribution_id,
                3,
                4,
            ),
        ];
        for (kind, id, kind_bits, size_bits) in ids {
            coder.optional(kind, |coder, kind| coder.field(kind, kind_bits))?;
            coder.when(kind.is_some(), id, |coder, id| {
                counted(coder, id, size_bits)
            })?;
        }
        coder.field(&mut self.timestamp, 35)?;
        coder.optional(&mut self.offset, |coder, value| coder.field(value, 11))?;
        coder.optional(&mut self.validity_duration, |coder, value| {
            coder.field(value, 11)
        })?;
        coder.optional(&mut self.user_data, |coder, bytes| counted(coder, bytes, 8))?;
        coder.optional(&mut self.extension, |coder, bytes| counted(coder, bytes, 8))?;
        // Dolby's reader rejects a payload without room for three more bits.
        if coder.reads() {
            Ok(())
        } else {
            coder.bits(0, 3).map(drop)
        }
    }
}

/// PLD (5.3, and further_loudness_info of ETSI TS 103 190-1). A level is 1024 plus tenths of a decibel.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Loudness {
    pub presentation: u16,
    pub version: u16,
    pub practice: u16,
    pub corr_dialgate: Option<u16>,
    pub corr_type: Option<u16>,
    pub rel_gated: Option<u16>,
    pub speech_gated: Option<u16>,
    pub speech_dialgate: Option<u16>,
    pub short_term: Option<u16>,
    pub max_short_term: Option<u16>,
    pub true_peak: Option<u16>,
    pub max_true_peak: Option<u16>,
    pub boundary_log2: Option<u16>,
    pub boundary_upcoming: Option<u16>,
    pub boundary_offset: Option<u16>,
    pub lra: Option<u16>,
    pub lra_practice: Option<u16>,
    pub momentary: Option<u16>,
    pub max_momentary: Option<u16>,
    /// Each bit as `0` or `1`.
    pub extension_bits: Option<String>,
}

impl Loudness {
    /// The nearest code for a level in decibels.
    pub fn level(decibels: f64) -> u16 {
        (1024.0 + 10.0 * decibels).round().clamp(0.0, 2047.0) as u16
    }

    /// The decibels that a level stands for.
    pub fn decibels(level: u16) -> f64 {
        (f64::from(level) - 1024.0) / 10.0
    }
}

impl Record for Loudness {
    fn code(&mut self, coder: &mut Coder) -> Result {
        let of = |bits| move |coder: &mut Coder, value: &mut u16| coder.field(value, bits);
        coder.fields([
            (&mut self.presentation, 9),
            (&mut self.version, 2),
            (&mut self.practice, 4),
        ])?;
        require!(
            self.version == 0,
            "it is of version {}, and only 0 is known",
            self.version
        );
        if self.practice != 0 {
            coder.optional(&mut self.corr_dialgate, of(3))?;
            coder.when(true, &mut self.corr_type, of(1))?;
        }
        coder.optional(&mut self.rel_gated, of(11))?;
        coder.optional(&mut self.speech_gated, of(11))?;
        coder.when(
            self.speech_gated.is_some(),
            &mut self.speech_dialgate,
            of(3),
        )?;
        for level in [
            &mut self.short_term,
            &mut self.max_short_term,
            &mut self.true_peak,
            &mut self.max_true_peak,
        ] {
            coder.optional(level, of(11))?;
        }
        coder.optional(&mut self.boundary_log2, |coder, log2| {
            let mut count = 1;
            while !coder.flag(count == *log2)? {
                require!(
                    count < 9,
                    "a programme boundary is more than 512 frames away"
                );
                count += 1;
            }
            *log2 = count;
            Ok(())
        })?;
        if self.boundary_log2.is_some() {
            coder.when(true, &mut self.boundary_upcoming, of(1))?;
            coder.optional(&mut self.boundary_offset, of(11))?;
        }
        coder.optional(&mut self.lra, of(10))?;
        coder.when(self.lra.is_some(), &mut self.lra_practice, of(3))?;
        coder.optional(&mut self.momentary, of(11))?;
        coder.optional(&mut self.max_momentary, of(11))?;
        coder.optional(&mut self.extension_bits, extension)
    }
}

fn extension(coder: &mut Coder, text: &mut String) -> Result {
    let mut count = coder.bits(text.len().min(31) as u64, 5)?;
    if count == 31 {
        // Groups of four bits, where each further group also adds one to those before it.
        let (mut groups, mut rest) = (Vec::new(), text.len().saturating_sub(31) as u64);
        while rest >= 16 {
            groups.push(rest % 16);
            rest = rest / 16 - 1;
        }
        let mut more = coder.bits(rest, 4)?;
        while coder.flag(!groups.is_empty())? {
            more = 16 * (more + 1) + coder.bits(groups.pop().unwrap_or(0), 4)?;
            if more > 1 << 16 {
                return Err(Fault(
                    "an extension is longer than its payload can be".into(),
                ));
            }
        }
        count += more;
    }
    let mut bits: Vec<u8> = text.bytes().map(|digit| digit & 1).collect();
    coder.repeat(count as usize, &mut bits, |coder, bit| coder.field(bit, 1))?;
    *text = bits.into_iter().map(|bit| char::from(b'0' + bit)).collect();
    Ok(())
}
