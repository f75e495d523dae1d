//! The KLV set that holds payloads (SMPTE ST 2109), with its CRC.

use std::collections::VecDeque;

use serde::Serialize;
use soffit_fields::{Coder, Fault, Result, require};

use crate::limits;
use crate::payload::*;

const KEY: [u8; 16] = *b"\x06\x0e\x2b\x34\x02\x05\x01\x01\x0c\x04\x01\0\0\0\0\0";
const PRIVATE_KEY: [u8; 16] = *b"\x06\x0e\x2b\x34\x02\x05\x01\x01\x0e\x09\x07\x01\0\0\0\0";
/// The labels of Table 29 start so, and go on with the payload's usual tag.
const LABEL: [u8; 11] = *b"\x06\x0e\x2b\x34\x04\x01\x01\x0d\x04\x04\x02";
const CRC_TAG: u8 = 3;
static CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_MPEG_2);
/// The bytes of a set besides its items: key, length and CRC.
pub(crate) const OVERHEAD: usize = 26;

/// Whether the first bytes of a file are those of a set.
pub fn recognises(head: &[u8]) -> bool {
    head.starts_with(&KEY) || head.starts_with(&PRIVATE_KEY)
}

/// One payload.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "payload", rename_all = "UPPERCASE")]
#[allow(missing_docs)]
pub enum Item {
    Config(Config),
    Ver(Version),
    Abd {
        records: Vec<Bed>,
    },
    Aod {
        records: Vec<Object>,
    },
    Apd {
        records: Vec<Presentation>,
    },
    Apn {
        records: Vec<PresentationName>,
    },
    Aen {
        records: Vec<Name<12>>,
    },
    Esd(Substream),
    Esn {
        records: Vec<Name<4>>,
    },
    Eep {
        records: Vec<Encoding>,
    },
    Xyz(Updates),
    Iat(Identity),
    Pld {
        records: Vec<Loudness>,
    },
    Etd {
        records: Vec<Turnaround>,
    },
    Hed {
        records: Vec<Headphones>,
    },
    /// A payload that this version does not know. It is passed over.
    Unknown {
        tag: u8,
    },
}

/// The name of the payload that has a tag.
fn name(tag: u8) -> &'static str {
    const NAMES: &str =
        "? config sync CRC version ABD AOD APD APN AEN ESD ESN EEP XYZ IAT PLD ETD HED";
    NAMES.split(' ').nth(tag.into()).unwrap_or("?")
}

fn one<T: Record>(coder: &mut Coder) -> Result<T> {
    let mut record = T::default();
    record.code(coder).map(|()| record)
}

/// Records follow each other with no padding, up to the last byte.
fn all<T: Default>(
    coder: &mut Coder,
    code: impl Fn(&mut T, &mut Coder) -> Result,
) -> Result<Vec<T>> {
    let mut records = Vec::new();
    while coder.left() >= 8 {
        require!(
            records.len() < limits::RECORDS,
            "it has more than the limit of {} records",
            limits::RECORDS
        );
        let mut record = T::default();
        code(&mut record, coder)?;
        records.push(record);
    }
    Ok(records)
}

impl Item {
    fn read(tag: u8, coder: &mut Coder, is_bed: &dyn Fn(u16) -> bool) -> Result<Self> {
        Ok(match tag {
            0x01 => Self::Config(one(coder)?),
            0x04 => Self::Ver(one(coder)?),
            0x05 => Self::Abd {
                records: all(coder, Record::code)?,
            },
            0x06 => Self::Aod {
                records: all(coder, Record::code)?,
            },
            0x07 => Self::Apd {
                records: all(coder, Record::code)?,
            },
            0x08 => Self::Apn {
                records: all(coder, Record::code)?,
            },
            0x09 => Self::Aen {
                records: all(coder, Record::code)?,
            },
            0x0A => Self::Esd(one(coder)?),
            0x0B => Self::Esn {
                records: all(coder, Record::code)?,
            },
            0x0C => Self::Eep {
                records: all(coder, Record::code)?,
            },
            0x0D => Self::Xyz(Updates {
                sample_time: coder.bits(0, 6)? as u16,
                records: all(coder, Record::code)?,
            }),
            0x0E => Self::Iat(one(coder)?),
            0x0F => Self::Pld {
                records: all(coder, Record::code)?,
            },
            0x10 => Self::Etd {
                records: all(coder, Record::code)?,
            },
            0x11 => Self::Hed {
                records: all(coder, |own: &mut Headphones, coder| {
                    own.code_among(coder, is_bed)
                })?,
            },
            tag => Self::Unknown { tag },
        })
    }

    /// It as bits, record by record.
    pub(crate) fn coded(&self) -> Result<Coded> {
        fn each<T: Record>(tag: u8, records: &[T]) -> Result<Coded> {
            let bits = |record: &T| {
                let mut coder = Coder::default();
                record.clone().code(&mut coder).map(|()| coder)
            };
            let records = records.iter().map(bits).collect::<Result<_>>();
            Ok(Coded {
                tag,
                time: None,
                records: records.map_err(|why| Fault(format!("{}: {why}", name(tag))))?,
            })
        }
        use std::slice::from_ref;
        match self {
            Self::Config(own) => each(0x01, from_ref(own)),
            Self::Ver(own) => each(0x04, from_ref(own)),
            Self::Abd { records } => each(0x05, records),
            Self::Aod { records } => each(0x06, records),
            Self::Apd { records } => each(0x07, records),
            Self::Apn { records } => each(0x08, records),
            Self::Aen { records } => each(0x09, records),
            Self::Esd(own) => each(0x0A, from_ref(own)),
            Self::Esn { records } => each(0x0B, records),
            Self::Eep { records } => each(0x0C, records),
            Self::Xyz(own) => Ok(Coded {
                time: Some(own.sample_time),
                ..each(0x0D, &own.records)?
            }),
            Self::Iat(own) => each(0x0E, from_ref(own)),
            Self::Pld { records } => each(0x0F, records),
            Self::Etd { records } => each(0x10, records),
            Self::Hed { records } => each(0x11, records),
            Self::Unknown { tag } => each::<Version>(*tag, &[]),
        }
    }
}

/// The records of an item that are still to be written.
#[derive(Clone)]
pub(crate) struct Coded {
    tag: u8,
    /// For XYZ.
    pub time: Option<u16>,
    pub records: VecDeque<Coder<'static>>,
}

impl Coded {
    /// Moves as many records as fit into one more item of `items`, which may grow to `room` bytes.
    pub fn put(&mut self, items: &mut Vec<u8>, room: usize) -> Result {
        let header = |bytes: usize| match bytes {
            ..0x80 => vec![self.tag, bytes as u8],
            _ => {
                let length = &bytes.to_be_bytes()[bytes.leading_zeros() as usize / 8..];
                [&[self.tag, 0x80 | length.len() as u8], length].concat()
            }
        };
        let sizes =
            self.records
                .iter()
                .scan(if self.time.is_some() { 6 } else { 0 }, |bits, record| {
                    *bits += record.position();
                    Some(bits.div_ceil(8))
                });
        let count = sizes
            .take_while(|&bytes| items.len() + header(bytes).len() + bytes <= room)
            .count();
        if count > 0 {
            let payload = Coder::write(|coder| {
                self.time
                    .map(|time| coder.bits(time.into(), 6))
                    .transpose()?;
                self.records
                    .drain(..count)
                    .try_for_each(|record| coder.append(&record))
            })?;
            items.extend(header(payload.len()));
            items.extend(payload);
        }
        Ok(())
    }
}

/// The set around some items, padded to a multiple of ten bytes.
pub(crate) fn wrap(private_key: bool, mut items: Vec<u8>) -> Vec<u8> {
    items.extend([CRC_TAG, 4]);
    items.extend(CRC.checksum(&items).to_be_bytes());
    let length = (0x83 << 24 | items.len() as u32).to_be_bytes();
    let mut bytes = [
        if private_key { &PRIVATE_KEY[..] } else { &KEY },
        &length,
        &items,
    ]
    .concat();
    bytes.resize(bytes.len().next_multiple_of(10), 0);
    bytes
}

/// One KLV set.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Set {
    /// Whether it has Dolby's private key, not SMPTE's.
    pub private_key: bool,
    /// Its payloads, in order.
    pub items: Vec<Item>,
    /// Its CRC, which is right. A set may have none.
    pub crc: Option<u32>,
}

/// The value that follows a BER length at `at`.
fn value(bytes: &[u8], at: usize) -> Option<std::ops::Range<usize>> {
    let first = usize::from(*bytes.get(at)?);
    let digits = bytes.get(at + 1..at + 1 + first.saturating_sub(0x80))?;
    let long = || {
        digits.iter().try_fold(0usize, |length, &digit| {
            length.checked_mul(256)?.checked_add(digit.into())
        })
    };
    let start = at + 1 + digits.len();
    Some(start..start.checked_add(if first < 0x80 { first } else { long()? })?)
        .filter(|range| range.end <= bytes.len())
}

impl Set {
    /// Reads a set, after which there may be only zeros. `beds` are those that earlier sets of the
    /// same frame have defined.
    pub fn read(bytes: &[u8], beds: &[Bed]) -> Result<Self> {
        require!(
            recognises(bytes),
            "it does not start with the key of a PMD set"
        );
        let body = value(bytes, 16).ok_or_else(|| Fault("the set is cut short".into()))?;
        require!(
            bytes[body.end..].iter().all(|&byte| byte == 0),
            "other data follows the set, at byte {}",
            body.end
        );
        let (mut set, body) = (
            Self {
                private_key: bytes.starts_with(&PRIVATE_KEY),
                ..Self::default()
            },
            &bytes[body],
        );
        // The CRC is checked first, since any other fault may only follow from the damage.
        if let [.., CRC_TAG, 4, a, b, c, d] = *body {
            let (stated, found) = (
                u32::from_be_bytes([a, b, c, d]),
                CRC.checksum(&body[..body.len() - 4]),
            );
            require!(
                stated == found,
                "the CRC is {stated:08x}, but the bytes give {found:08x}: the metadata is damaged"
            );
            set.crc = Some(stated);
        }
        let (body, mut at) = (
            &body[..body.len() - if set.crc.is_some() { 6 } else { 0 }],
            0,
        );
        let (mut beds, mut tags): (Vec<u16>, Vec<(u8, u8)>) =
            (beds.iter().map(|bed| bed.id).collect(), Vec::new());
        while at < body.len() {
            let tag = tags
                .iter()
                .find(|(own, _)| *own == body[at])
                .map_or(body[at], |&(_, usual)| usual);
            let range = value(body, at + 1).ok_or_else(|| {
                Fault(format!(
                    "the {} payload runs past the end of its set",
                    name(tag)
                ))
            })?;
            require!(
                tag != CRC_TAG,
                "the CRC is not the last four bytes of its set"
            );
            require!(
                set.items.len() < limits::RECORDS,
                "it has more than the limit of {} payloads",
                limits::RECORDS
            );
            let item = Item::read(tag, &mut Coder::reading(&body[range.clone()]), &|id| {
                beds.contains(&id)
            });
            let item = item.map_err(|why| Fault(format!("the {} payload: {why}", name(tag))))?;
            match &item {
                Item::Abd { records } => beds.extend(
                    records
                        .iter()
                        .map(|bed| bed.id)
                        .take(limits::RECORDS.saturating_sub(beds.len())),
                ),
                Item::Config(config) => {
                    let usual = |own: &DynamicTag| {
                        Some((own.tag, *own.label.as_ref()?.strip_prefix(&LABEL)?.first()?))
                    };
                    tags = config
                        .dynamic_tags
                        .iter()
                        .filter_map(usual)
                        .take(256)
                        .collect();
                }
                _ => {}
            }
            set.items.push(item);
            at = range.end;
        }
        require!(
            set.items.iter().any(|item| matches!(item, Item::Ver(_))),
            "the set has no version payload"
        );
        Ok(set)
    }

    /// Its bytes, with a CRC. Unknown payloads are left out.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut items = Vec::new();
        for item in &self.items {
            let mut coded = item.coded()?;
            coded.put(&mut items, (1 << 24) - OVERHEAD)?;
            require!(
                coded.records.is_empty(),
                "the set is larger than its length field allows"
            );
        }
        Ok(wrap(self.private_key, items))
    }
}
