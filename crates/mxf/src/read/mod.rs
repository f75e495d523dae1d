//! A track file that has been read, and what it says of itself.

mod walk;

use std::io::{Read, Seek};
use std::ops::{Range, RangeInclusive};

use soffit_scene::FrameRate;
use uuid::Uuid;

use crate::header::{PRODUCT, UMID_PREFIX};
use crate::kind::SAMPLE_BITS;
use crate::klv::{KEY_BYTES, Ul};
use crate::labels::*;
use crate::partition::{CLOSED_COMPLETE, Pack, Role};
use crate::set::{Item, Set};
use crate::{Error, Kind};

/// How many channels the main sound of a cinema package can have.
const MAIN_SOUND_CHANNELS: RangeInclusive<u64> = 6..=16;
/// The most references of one item that are followed, since each is a search of all the sets.
const MAX_REFERENCES: usize = 256;

/// Whether the first bytes of a file are those of an MXF file.
pub fn recognises(head: &[u8]) -> bool {
    let key = head.get(..KEY_BYTES).and_then(Ul::from_bytes);
    key.and_then(Role::of_key) == Some(Role::Header)
}

/// A partition as it was found.
#[derive(Debug, Clone)]
pub(crate) struct Partition {
    pub pack: Pack,
    /// Where its pack is, whatever the pack says.
    pub offset: u64,
    pub has_metadata: bool,
    pub has_essence: bool,
    pub has_index: bool,
}

/// What a track file says of its work, where it does.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tags {
    /// The title of the work.
    pub title: Option<String>,
    /// The version of the work.
    pub title_version: Option<String>,
    /// The spoken language, which should be an RFC 5646 tag.
    pub language: Option<String>,
    /// The MCA content symbol, such as `PRM` for a full mix.
    pub content: Option<String>,
}

/// The structure of a track file.
#[derive(Debug, Clone)]
pub struct TrackFile {
    /// Its kind.
    pub kind: Kind,
    /// The bytes of each essence KLV's value: a frame, or for IMF all of them.
    pub essence: Vec<Range<u64>>,
    /// Where each of those KLVs starts.
    pub(crate) essence_key_offsets: Vec<u64>,
    /// Why the file is not whole: it is cut short, damaged, or was never finished. The essence
    /// then covers what comes before the fault.
    pub damage: Option<(u64, String)>,
    pub(crate) partitions: Vec<Partition>,
    /// The header metadata.
    pub(crate) sets: Vec<Set>,
    pub(crate) index_segments: Vec<Set>,
    /// The offsets of the partitions, as the random index pack gives them.
    pub(crate) random_index: Option<Vec<u64>>,
}

impl TrackFile {
    /// Reads everything but the essence. Fails if not even the header can be read.
    pub fn read(input: &mut (impl Read + Seek)) -> Result<Self, Error> {
        let mut file = Self {
            // This stands in until the descriptor has been read.
            kind: Kind::Cinema,
            essence: Vec::new(),
            essence_key_offsets: Vec::new(),
            damage: None,
            partitions: Vec::new(),
            sets: Vec::new(),
            index_segments: Vec::new(),
            random_index: None,
        };
        match walk::walk(input, &mut file) {
            Ok(()) => {}
            // With a descriptor, the frames before the fault can still be used.
            Err(Error::Malformed { offset, message }) if file.descriptor().is_some() => {
                file.damage = Some((offset, message));
            }
            Err(error) => return Err(error),
        }
        let Some(descriptor) = file.descriptor() else {
            let message = "this MXF file has neither IAB nor PCM sound";
            return Err(Error::Unsupported(message.into()));
        };
        file.kind = kind_of(descriptor)?;
        Ok(file)
    }

    /// The id by which a CPL names it.
    pub fn asset(&self) -> Option<Uuid> {
        let umid = self.first_set(FILE_PACKAGE)?.get(PACKAGE_UID)?;
        Uuid::from_slice(umid.get(UMID_PREFIX.len()..)?).ok()
    }

    /// Its length in frames, as its header gives it.
    pub fn duration(&self) -> Option<u64> {
        self.descriptor()?.number(CONTAINER_DURATION)
    }

    /// Its edit rate, if that is one of IAB's frame rates.
    pub fn frame_rate(&self) -> Option<FrameRate> {
        let edit_rate = self.descriptor()?.rational(SAMPLE_RATE)?;
        FrameRate::ALL
            .into_iter()
            .find(|&rate| edit_rate.is_frame_rate(rate))
    }

    /// Its sample rate. A cinema IAB file does not give one.
    pub fn sample_rate(&self) -> Option<u32> {
        let rate = self.descriptor()?.rational(AUDIO_SAMPLING_RATE)?;
        rate.numerator.checked_div(rate.denominator)
    }

    /// Its first frame, counted from 00:00:00:00.
    pub fn start(&self) -> u64 {
        // A start that is negative or absurd counts as none.
        self.sets_with_key(TIMECODE)
            .find_map(|set| set.number(START_TIMECODE))
            .filter(|&frame| frame <= u64::from(u32::MAX))
            .unwrap_or(0)
    }

    /// The title of the work, the version, the language and the MCA content symbol, where given.
    /// [`named_tags`](Self::named_tags) gives the same by name.
    pub fn tags(&self) -> [Option<String>; 4] {
        let tags = self.named_tags();
        [tags.title, tags.title_version, tags.language, tags.content]
    }

    /// What it says of its work.
    pub fn named_tags(&self) -> Tags {
        let label = self.first_set(SOUNDFIELD_LABEL);
        Tags {
            title: label
                .and_then(|label| label.text(MCA_TITLE))
                .or_else(|| self.title_in_package_name()),
            title_version: label.and_then(|label| label.text(MCA_TITLE_VERSION)),
            language: label.and_then(|label| label.ascii_text(RFC5646_SPOKEN_LANGUAGE)),
            content: label.and_then(|label| label.text(MCA_CONTENT)),
        }
    }

    fn title_in_package_name(&self) -> Option<String> {
        let is_by_soffit = self
            .sets_with_key(IDENTIFICATION)
            .any(|set| set.text(PRODUCT_NAME).as_deref() == Some(PRODUCT));
        // Other programs name the file package after the wrapping, not the work.
        if !is_by_soffit {
            return None;
        }
        self.sets_with_key(FILE_PACKAGE)
            .find_map(|package| package.text(PACKAGE_NAME))
    }

    /// Whether some copy of the header metadata is marked as final.
    pub(crate) fn is_closed(&self) -> bool {
        self.partitions
            .iter()
            .any(|partition| partition.has_metadata && partition.pack.status == CLOSED_COMPLETE)
    }

    fn sets_with_key(&self, key: Ul) -> impl Iterator<Item = &Set> {
        self.sets.iter().filter(move |set| set.key == key)
    }

    pub(crate) fn first_set(&self, key: Ul) -> Option<&Set> {
        self.sets_with_key(key).next()
    }

    /// The sets that an item refers to, whether it is one reference or a batch.
    pub(crate) fn follow(&self, set: &Set, item: Item) -> Vec<&Set> {
        let ids: Vec<&[u8]> = match set.get(item) {
            Some(id) if id.len() == size_of::<Uuid>() => vec![id],
            _ => set.batch(item).take(MAX_REFERENCES).collect(),
        };
        let set_with_id = |id| {
            self.sets
                .iter()
                .find(|set| set.get(INSTANCE_UID) == Some(id))
        };
        ids.into_iter().filter_map(set_with_id).collect()
    }

    pub(crate) fn descriptor(&self) -> Option<&Set> {
        [CINEMA_DESCRIPTOR, IMF_DESCRIPTOR, WAVE_DESCRIPTOR]
            .into_iter()
            .find_map(|key| self.first_set(key))
    }
}

fn kind_of(descriptor: &Set) -> Result<Kind, Error> {
    if descriptor.key == CINEMA_DESCRIPTOR {
        return Ok(Kind::Cinema);
    }
    if descriptor.key == IMF_DESCRIPTOR {
        return Ok(Kind::Imf);
    }
    let channels = descriptor.number(CHANNEL_COUNT).unwrap_or(0);
    let is_main_sound = MAIN_SOUND_CHANNELS.contains(&channels)
        && descriptor.number(QUANTIZATION_BITS) == Some(SAMPLE_BITS.into())
        && descriptor.label(ESSENCE_CONTAINER) == Some(SOUND_CONTAINER);
    if !is_main_sound {
        let message = "this MXF file is PCM sound, but not that of a cinema package";
        return Err(Error::Unsupported(message.into()));
    }
    Ok(Kind::Sound(channels as u32))
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;
    use crate::test_file::TestFile;

    fn refusal(kind: Kind, damage: impl FnOnce(&mut TestFile)) -> String {
        let mut file = TestFile::new(kind);
        damage(&mut file);
        let error = TrackFile::read(&mut Cursor::new(file.bytes)).unwrap_err();
        format!("{}: {error}", error.code())
    }

    #[test]
    fn a_file_that_cannot_be_read_is_refused_with_a_code() {
        assert_eq!(
            refusal(Kind::Cinema, |file| file.bytes.truncate(18)),
            "mxf-malformed: byte 0: the file is cut short inside a key or length"
        );
        assert_eq!(
            refusal(Kind::Cinema, |file| file.bytes[0] = 0),
            "mxf-malformed: byte 0: there is no valid key and length here"
        );
        assert_eq!(
            refusal(Kind::Cinema, |file| file
                .replace_key(CINEMA_ESSENCE, ENCRYPTED)),
            "mxf-unsupported: this track file is encrypted"
        );
        assert_eq!(
            refusal(Kind::Imf, |file| file.remove_set(IMF_DESCRIPTOR)),
            "mxf-unsupported: this MXF file has neither IAB nor PCM sound"
        );
        assert_eq!(
            refusal(Kind::Sound(2), |_| {}),
            "mxf-unsupported: this MXF file is PCM sound, but not that of a cinema package"
        );
    }
}
