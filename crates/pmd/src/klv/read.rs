//! From bytes to a set.

use std::ops::Range;

use soffit_fields::{Coder, Fault, Result, require};

use super::item::{payload_name, tag};
use super::{
    BER_LONG_FORM, CRC, CRC_BYTES, CRC_HEADER, Item, KEY_BYTES, PRIVATE_KEY, Set, recognises,
};
use crate::limits;
use crate::payload::{Bed, Config, Headphones, Record, Updates};

/// The labels of Table 29 start so, and go on with the payload's usual tag.
const LABEL_PREFIX: [u8; 11] = *b"\x06\x0e\x2b\x34\x04\x01\x01\x0d\x04\x04\x02";

impl Set {
    /// Reads a set, after which there may be only zeros. `beds` are those that earlier sets of the
    /// same frame have defined.
    pub fn read(bytes: &[u8], beds: &[Bed]) -> Result<Self> {
        require!(
            recognises(bytes),
            "it does not start with the key of a PMD set"
        );
        let Some(body_range) = value_range(bytes, KEY_BYTES) else {
            return Err(Fault("the set is cut short".into()));
        };
        require!(
            bytes[body_range.end..].iter().all(|&byte| byte == 0),
            "other data follows the set, at byte {}",
            body_range.end
        );

        // The CRC is checked first, since any other fault may only follow from the damage.
        let mut body = &bytes[body_range];
        let crc = verified_crc(body)?;
        if crc.is_some() {
            body = &body[..body.len() - CRC_HEADER.len() - CRC_BYTES];
        }

        let items = read_items(body, beds)?;
        require!(
            items.iter().any(|item| matches!(item, Item::Ver(_))),
            "the set has no version payload"
        );
        Ok(Self {
            private_key: bytes.starts_with(&PRIVATE_KEY),
            items,
            crc,
        })
    }
}

/// Where the value is whose BER length starts at `length_start`, unless either runs past the end.
fn value_range(bytes: &[u8], length_start: usize) -> Option<Range<usize>> {
    let first_byte = *bytes.get(length_start)?;
    let mut start = length_start + 1;
    let mut length = usize::from(first_byte);
    if let Some(digit_count) = first_byte.checked_sub(BER_LONG_FORM) {
        let digits = bytes.get(start..start + usize::from(digit_count))?;
        start += digits.len();
        length = 0;
        for &digit in digits {
            length = length.checked_mul(256)?.checked_add(digit.into())?;
        }
    }
    let end = start.checked_add(length)?;
    (end <= bytes.len()).then_some(start..end)
}

/// The CRC with which the items end, if they end with one. A wrong one is a fault.
fn verified_crc(body: &[u8]) -> Result<Option<u32>> {
    let Some((covered, &last_bytes)) = body.split_last_chunk::<CRC_BYTES>() else {
        return Ok(None);
    };
    if !covered.ends_with(&CRC_HEADER) {
        return Ok(None);
    }
    let stated = u32::from_be_bytes(last_bytes);
    let computed = CRC.checksum(covered);
    require!(
        stated == computed,
        "the CRC is {stated:08x}, but the bytes give {computed:08x}: the metadata is damaged"
    );
    Ok(Some(stated))
}

/// A tag that a set uses in place of a payload's usual one.
struct TagAlias {
    in_set: u8,
    usual: u8,
}

fn tag_aliases(config: &Config) -> Vec<TagAlias> {
    /// A byte has no more values, and the bound keeps the look-up for each item short.
    const MOST_ALIASES: usize = 256;
    let aliases = config.dynamic_tags.iter().filter_map(|dynamic_tag| {
        let label_suffix = dynamic_tag.label.as_ref()?.strip_prefix(&LABEL_PREFIX)?;
        Some(TagAlias {
            in_set: dynamic_tag.tag,
            usual: *label_suffix.first()?,
        })
    });
    aliases.take(MOST_ALIASES).collect()
}

/// Reads the items before the CRC.
fn read_items(body: &[u8], earlier_beds: &[Bed]) -> Result<Vec<Item>> {
    let mut bed_ids: Vec<u16> = earlier_beds.iter().map(|bed| bed.id).collect();
    let mut aliases: Vec<TagAlias> = Vec::new();
    let mut items = Vec::new();
    let mut position = 0;
    while let Some(&tag_in_set) = body.get(position) {
        let alias = aliases.iter().find(|alias| alias.in_set == tag_in_set);
        let tag = alias.map_or(tag_in_set, |alias| alias.usual);
        let name = payload_name(tag);
        let Some(payload_range) = value_range(body, position + 1) else {
            return Err(Fault(format!(
                "the {name} payload runs past the end of its set"
            )));
        };
        require!(
            tag != tag::CRC,
            "the CRC is not the last four bytes of its set"
        );
        require!(
            items.len() < limits::RECORDS,
            "it has more than the limit of {} payloads",
            limits::RECORDS
        );
        position = payload_range.end;
        let item = read_item(tag, &body[payload_range], &bed_ids)
            .map_err(|why| Fault(format!("the {name} payload: {why}")))?;

        // These two payloads change how later ones are read.
        match &item {
            Item::Abd { records } => {
                let room = limits::RECORDS.saturating_sub(bed_ids.len());
                bed_ids.extend(records.iter().map(|bed| bed.id).take(room));
            }
            Item::Config(config) => aliases = tag_aliases(config),
            _ => {}
        }
        items.push(item);
    }
    Ok(items)
}

fn read_item(tag: u8, payload: &[u8], bed_ids: &[u16]) -> Result<Item> {
    let coder = &mut Coder::reading(payload);
    Ok(match tag {
        tag::CONFIG => Item::Config(read_record(coder)?),
        tag::VERSION => Item::Ver(read_record(coder)?),
        tag::ABD => Item::Abd {
            records: read_records(coder, Record::code)?,
        },
        tag::AOD => Item::Aod {
            records: read_records(coder, Record::code)?,
        },
        tag::APD => Item::Apd {
            records: read_records(coder, Record::code)?,
        },
        tag::APN => Item::Apn {
            records: read_records(coder, Record::code)?,
        },
        tag::AEN => Item::Aen {
            records: read_records(coder, Record::code)?,
        },
        tag::ESD => Item::Esd(read_record(coder)?),
        tag::ESN => Item::Esn {
            records: read_records(coder, Record::code)?,
        },
        tag::EEP => Item::Eep {
            records: read_records(coder, Record::code)?,
        },
        tag::XYZ => Item::Xyz(Updates {
            sample_time: coder.bits(0, Updates::TIME_BITS)? as u16,
            records: read_records(coder, Record::code)?,
        }),
        tag::IAT => Item::Iat(read_record(coder)?),
        tag::PLD => Item::Pld {
            records: read_records(coder, Record::code)?,
        },
        tag::ETD => Item::Etd {
            records: read_records(coder, Record::code)?,
        },
        tag::HED => Item::Hed {
            records: read_records(coder, |headphones: &mut Headphones, coder| {
                headphones.code_among(coder, |id| bed_ids.contains(&id))
            })?,
        },
        tag => Item::Unknown { tag },
    })
}

fn read_record<T: Record>(coder: &mut Coder) -> Result<T> {
    let mut record = T::default();
    record.code(coder)?;
    Ok(record)
}

/// Records follow each other with no padding, up to the last byte.
fn read_records<T: Default>(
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
