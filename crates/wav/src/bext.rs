//! The `bext` chunk of a Broadcast Wave file (EBU Tech 3285 2.3).

use std::ops::Range;

/// The length of the chunk without its coding history.
pub(crate) const FIXED_BYTES: usize = 602;

const DESCRIPTION: Range<usize> = 0..256;
const ORIGINATOR: Range<usize> = 256..288;
const TIME_REFERENCE: Range<usize> = 338..346;
const VERSION: Range<usize> = 346..348;
/// The last version without loudness fields, whose zeros would be taken for measurements.
const VERSION_WRITTEN: u16 = 1;

/// What a `bext` chunk says.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bext {
    /// Free text. The first 256 characters are written, with `?` for any that is not ASCII.
    pub description: String,
    /// The program or recorder that made the file, in up to 32 such characters.
    pub originator: String,
    /// The first sample, counted from midnight.
    pub time_reference: u64,
}

impl Bext {
    /// Reads the content of the chunk. Gives `None` if it ends before the time reference does.
    pub fn parse(content: &[u8]) -> Option<Self> {
        let time_reference = content.get(TIME_REFERENCE)?.try_into().ok()?;
        Some(Self {
            description: read_text(&content[DESCRIPTION]),
            originator: read_text(&content[ORIGINATOR]),
            time_reference: u64::from_le_bytes(time_reference),
        })
    }

    /// The content of the chunk. It has no date, so that the same audio gives the same file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut content = vec![0; FIXED_BYTES];
        write_text(&mut content[DESCRIPTION], &self.description);
        write_text(&mut content[ORIGINATOR], &self.originator);
        content[TIME_REFERENCE].copy_from_slice(&self.time_reference.to_le_bytes());
        content[VERSION].copy_from_slice(&VERSION_WRITTEN.to_le_bytes());
        content
    }
}

fn read_text(field: &[u8]) -> String {
    let text = field.split(|&byte| byte == 0).next().unwrap_or_default();
    String::from_utf8_lossy(text).into_owned()
}

fn write_text(field: &mut [u8], text: &str) {
    for (byte, letter) in field.iter_mut().zip(text.chars()) {
        *byte = if letter.is_ascii() {
            letter as u8
        } else {
            b'?'
        };
    }
}
