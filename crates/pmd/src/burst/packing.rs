//! Between the bytes of a set and the words of a burst.
//!
//! A burst starts with four words: Pa and Pb for sync, Pc for the kind of data, and Pd for its
//! length in bits. The data follows, most significant bit first.

use soffit_fields::{Coder, Fault, Result, require};

/// Pa, Pb, Pc and Pd.
pub(crate) const PREAMBLE_WORDS: usize = 4;

/// Pa and Pb for words of 24 bits. Shorter words have their low bits.
const SYNC: [u32; 2] = [0x96_F872, 0xA5_4E1F];

// The fields of Pc, which are in its top 16 bits whatever the word size.
const INFO_BITS: u32 = 16;
const DATA_TYPE_MASK: u32 = 0x1F;
const DATA_TYPE_KLV: u32 = 27;
const WORD_SIZE_SHIFT: u32 = 5;
const ERROR_FLAG: u32 = 1 << 7;
const KEY_FLAG: u32 = 1 << 8;

/// The signed 24-bit word whose top `bits` are the low bits of `value`.
fn to_word(value: u32, bits: u32) -> i32 {
    (value << (32 - bits)).cast_signed() >> 8
}

/// The top `bits` of a 24-bit word.
fn from_word(word: i32, bits: u32) -> u32 {
    (word << 8).cast_unsigned() >> (32 - bits)
}

fn sync_words(word_size: u32) -> [i32; 2] {
    SYNC.map(|sync| to_word(sync, word_size))
}

/// The words of a burst around a set, or of a NULL burst if that is empty.
pub(crate) fn pack(set: &[u8], word_size: u32) -> Vec<i32> {
    let info = if set.is_empty() {
        0
    } else {
        // Words of 16, 20 and 24 bits have the codes 0, 1 and 2.
        let word_size_code = (word_size - 16) / 4;
        DATA_TYPE_KLV | (word_size_code << WORD_SIZE_SHIFT) | KEY_FLAG
    };
    let mut words = sync_words(word_size).to_vec();
    words.push(to_word(info, INFO_BITS));
    words.push(to_word(set.len() as u32 * 8, word_size));

    let mut reader = Coder::reading(set);
    while reader.left() > 0 {
        let bits = reader.left().min(word_size as usize) as u32;
        // This cannot fail, since no more is asked for than is left.
        let value = reader.bits(0, bits).unwrap_or(0);
        words.push(to_word(value as u32, bits));
    }
    words
}

/// The word size of the burst with which `words` start, if they start with one.
pub(crate) fn word_size_at(words: &[i32]) -> Option<u32> {
    [20, 24, 16]
        .into_iter()
        .find(|&word_size| words.starts_with(&sync_words(word_size)))
}

/// What a burst holds.
pub(crate) struct Unpacked {
    /// Pd: the length of its data.
    pub data_bits: usize,
    /// The words that it takes, with its preamble.
    pub word_count: usize,
    /// Its data, if that is KLV.
    pub klv: Option<Vec<u8>>,
}

/// Takes apart the burst with which `words` start.
pub(crate) fn unpack(words: &[i32], word_size: u32) -> Result<Unpacked> {
    let cut_short = || Fault("a burst runs past the end of its frame".into());
    let &[_, _, pc, pd] = words.first_chunk().ok_or_else(cut_short)?;
    let data_bits = from_word(pd, word_size) as usize;
    let word_count = PREAMBLE_WORDS + data_bits.div_ceil(word_size as usize);
    let data_words = words
        .get(PREAMBLE_WORDS..word_count)
        .ok_or_else(cut_short)?;

    let info = from_word(pc, INFO_BITS);
    let mut klv = None;
    if info & DATA_TYPE_MASK == DATA_TYPE_KLV {
        require!(info & ERROR_FLAG == 0, "a burst has its error flag set");
        let mut bytes = Coder::write(|coder| {
            for &word in data_words {
                coder.bits(from_word(word, word_size).into(), word_size)?;
            }
            Ok(())
        })?;
        bytes.truncate(data_bits / 8);
        klv = Some(bytes);
    }
    Ok(Unpacked {
        data_bits,
        word_count,
        klv,
    })
}
