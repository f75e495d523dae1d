//! What a track file says of itself, as header metadata sets.

use soffit_scene::Timing;
use uuid::Uuid;

use crate::klv::{Set, Ul, batch, rational, text};
use crate::labels::*;

/// The kinds of track file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// ST 429-18: OP-Atom, one KLV for each IAB frame.
    Cinema,
    /// ST 2067-201: OP1a, one KLV for all IAB frames.
    Imf,
    /// ST 429-3: OP-Atom, 24-bit PCM with this many channels.
    Sound(u32),
}

impl Kind {
    pub(crate) fn pattern(self) -> Ul {
        if self == Self::Imf { OP_1A } else { OP_ATOM }
    }

    pub(crate) fn minor_version(self) -> u16 {
        if self == Self::Imf { 3 } else { 2 }
    }

    pub(crate) fn container(self) -> Ul {
        match self {
            Self::Cinema => CINEMA_CONTAINER,
            Self::Imf => IMF_CONTAINER,
            Self::Sound(_) => SOUND_CONTAINER,
        }
    }

    pub(crate) fn containers(self) -> Vec<u8> {
        match self {
            Self::Cinema => batch(&[GENERIC_CONTAINER.0, CINEMA_CONTAINER.0]),
            Self::Imf => batch(&[IMF_CONTAINER.0]),
            Self::Sound(_) => batch(&[SOUND_CONTAINER.0, GENERIC_CONTAINER.0]),
        }
    }

    pub(crate) fn essence(self) -> Ul {
        match self {
            Self::Cinema => CINEMA_ESSENCE,
            Self::Imf => IMF_ESSENCE,
            Self::Sound(_) => SOUND_ESSENCE,
        }
    }

    pub(crate) fn data_definition(self) -> Ul {
        if self == Self::Cinema {
            OTHER_DATA
        } else {
            SOUND_DATA
        }
    }

    /// The standard that defines it.
    pub fn standard(self) -> &'static str {
        match self {
            Self::Cinema => "ST 429-18",
            Self::Imf => "ST 2067-201",
            Self::Sound(_) => "ST 429-3",
        }
    }
}

/// A bed, as IMF's channel sub-descriptors give it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct BedInfo {
    /// Its MetaID.
    pub meta_id: u32,
    /// Its ChannelIDs.
    pub channels: Vec<u32>,
    /// The low seven bits of its AudioDescription.
    pub kinds: u8,
    /// Its AudioDescriptionText.
    pub text: Option<String>,
}

/// All that is said of a track file besides its length.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Description {
    /// Its kind.
    pub kind: Kind,
    /// The id by which a CPL names it.
    pub asset: Uuid,
    /// Its sample rate and edit rate.
    pub timing: Timing,
    /// Its first frame, counted from 00:00:00:00. IMF track files have no place for it.
    pub start: u64,
    /// The title of the work.
    pub title: String,
    /// The version of the work. IMF only.
    pub title_version: String,
    /// An RFC 5646 tag. IMF only.
    pub language: String,
    /// The MCA content symbol, such as `PRM` for a full mix. IMF only.
    pub content: String,
    /// Its beds. IMF only.
    pub beds: Vec<BedInfo>,
    /// The most objects in a frame. IMF only.
    pub objects: u16,
}

const PRODUCT: Uuid = uuid::uuid!("6f1d0a52-50ff-4175-9c3e-2098c2a1b7e4");
/// The level of line-up tone in dBFS, which SMPTE RP 155 sets.
const ALIGNMENT_LEVEL: i8 = -20;
pub(crate) const UMID_PREFIX: [u8; 16] = 0x060a2b34_01010105_01010f20_13000000_u128.to_be_bytes();
pub(crate) const INDEX_STREAM: u32 = 129;
pub(crate) const BODY_STREAM: u32 = 1;

pub(crate) fn new_set(key: Ul) -> Set {
    Set {
        key,
        items: Vec::new(),
    }
    .with(INSTANCE_UID, Uuid::new_v4())
}

pub(crate) fn id(set: &Set) -> [u8; 16] {
    set.get(INSTANCE_UID)
        .and_then(|bytes| bytes.try_into().ok())
        .unwrap_or_default()
}

fn umid(id: Uuid) -> Vec<u8> {
    [UMID_PREFIX, id.into_bytes()].concat()
}

fn now() -> [u8; 8] {
    let time = jiff::Timestamp::now().to_zoned(jiff::tz::TimeZone::UTC);
    let [high, low] = time.year().to_be_bytes();
    let [month, day, hour, minute, second] = [
        time.month(),
        time.day(),
        time.hour(),
        time.minute(),
        time.second(),
    ]
    .map(|n| n as u8);
    [high, low, month, day, hour, minute, second, 0]
}

impl Description {
    /// Every set of the header, the Preface first.
    pub(crate) fn sets(&self, frames: u64) -> Vec<Set> {
        let (kind, time) = (self.kind, now());
        let identification = new_set(IDENTIFICATION)
            .with(THIS_GENERATION_UID, Uuid::new_v4())
            .with(COMPANY_NAME, text("Soffit"))
            .with(PRODUCT_NAME, text("Soffit"))
            .with(PRODUCT_VERSION, [0; 10])
            .with(VERSION_STRING, text(env!("CARGO_PKG_VERSION")))
            .with(PRODUCT_UID, PRODUCT)
            .with(MODIFICATION_DATE, time)
            .with(TOOLKIT_VERSION, [0; 10])
            .with(PLATFORM, text(std::env::consts::OS));
        let container = new_set(CONTAINER_DATA)
            .with(LINKED_PACKAGE_UID, umid(self.asset))
            .with(INDEX_SID, INDEX_STREAM.to_be_bytes())
            .with(BODY_SID, BODY_STREAM.to_be_bytes());
        let descriptors = self.descriptors(frames);
        let material = self.package(None, frames, time);
        let file = self.package(Some(&descriptors[0]), frames, time);
        let storage = new_set(STORAGE)
            .with(PACKAGES, batch(&[id(&file[0]), id(&material[0])]))
            .with(ESSENCE_CONTAINER_DATA, batch(&[id(&container)]));
        let mut preface = new_set(PREFACE)
            .with(LAST_MODIFIED_DATE, time)
            .with(VERSION, (0x100 | kind.minor_version()).to_be_bytes())
            .with(OBJECT_MODEL_VERSION, 1u32.to_be_bytes())
            .with(PRIMARY_PACKAGE, id(&file[0]))
            .with(IDENTIFICATIONS, batch(&[id(&identification)]))
            .with(CONTENT_STORAGE, id(&storage))
            .with(OPERATIONAL_PATTERN, kind.pattern().0)
            .with(ESSENCE_CONTAINERS, kind.containers())
            .with(DM_SCHEMES, batch::<16>(&[]));
        if kind == Kind::Imf {
            preface = preface.with(CONFORMS_TO_SPECIFICATIONS, batch(&[IMF_IAB_LEVEL_0.0]));
        }
        [
            vec![preface, identification, storage, container],
            material,
            file,
            descriptors,
        ]
        .concat()
    }

    fn essence_track(&self) -> u32 {
        if self.kind == Kind::Imf { 1 } else { 2 }
    }

    /// The file package if there is a descriptor, else the material package; then its tracks.
    fn package(&self, descriptor: Option<&Set>, frames: u64, time: [u8; 8]) -> Vec<Set> {
        let (is_file, rate) = (descriptor.is_some(), self.timing.frame_rate);
        let timed = |key, data: Ul| {
            new_set(key)
                .with(DATA_DEFINITION, data.0)
                .with(DURATION, frames.to_be_bytes())
        };
        let track = |track_id: u32, number: &[u8], name, data, component: Set| {
            let sequence =
                timed(SEQUENCE_SET, data).with(STRUCTURAL_COMPONENTS, batch(&[id(&component)]));
            let track = new_set(TRACK)
                .with(TRACK_ID, track_id.to_be_bytes())
                .with(TRACK_NUMBER, number)
                .with(TRACK_NAME, text(name))
                .with(SEQUENCE, id(&sequence))
                .with(EDIT_RATE, rational(rate.ratio()))
                .with(ORIGIN, [0; 8]);
            [track, sequence, component]
        };
        let mut tracks = Vec::new();
        if self.kind != Kind::Imf {
            let timecode = timed(TIMECODE, TIMECODE_DATA)
                .with(ROUNDED_TIMECODE_BASE, (rate.nominal() as u16).to_be_bytes())
                .with(START_TIMECODE, self.start.to_be_bytes())
                .with(DROP_FRAME, [0]);
            tracks.push(track(1, &[0; 4], "Timecode Track", TIMECODE_DATA, timecode));
        }
        let (data, key) = (self.kind.data_definition(), self.kind.essence());
        let clip = timed(SOURCE_CLIP, data)
            .with(START_POSITION, [0; 8])
            .with(
                SOURCE_PACKAGE_ID,
                if is_file {
                    vec![0; 32]
                } else {
                    umid(self.asset)
                },
            )
            .with(
                SOURCE_TRACK_ID,
                if is_file { 0 } else { self.essence_track() }.to_be_bytes(),
            );
        let name = if matches!(self.kind, Kind::Sound(_)) {
            "Sound Track"
        } else {
            "IA Bitstream"
        };
        tracks.push(track(
            self.essence_track(),
            if is_file { &key.0[12..] } else { &[0; 4] },
            name,
            data,
            clip,
        ));

        let mut package = new_set(if is_file {
            FILE_PACKAGE
        } else {
            MATERIAL_PACKAGE
        })
        .with(
            PACKAGE_UID,
            umid(if is_file { self.asset } else { Uuid::new_v4() }),
        )
        .with(
            PACKAGE_NAME,
            text(if is_file {
                &self.title
            } else {
                "Material Package"
            }),
        )
        .with(PACKAGE_CREATION_DATE, time)
        .with(PACKAGE_MODIFIED_DATE, time)
        .with(
            TRACKS,
            batch(&tracks.iter().map(|sets| id(&sets[0])).collect::<Vec<_>>()),
        );
        package
            .items
            .extend(descriptor.map(|descriptor| (DESCRIPTOR, id(descriptor).to_vec())));
        [vec![package], tracks.concat()].concat()
    }

    /// The descriptor, then its sub-descriptors.
    fn descriptors(&self, frames: u64) -> Vec<Set> {
        let Timing {
            sample_rate,
            frame_rate,
        } = self.timing;
        let common = |key, subs: &[Set]| {
            let mut set = new_set(key);
            set.items.extend((!subs.is_empty()).then(|| {
                (
                    SUB_DESCRIPTORS,
                    batch(&subs.iter().map(id).collect::<Vec<_>>()),
                )
            }));
            set.with(LINKED_TRACK_ID, self.essence_track().to_be_bytes())
                .with(SAMPLE_RATE, rational(frame_rate.ratio()))
                .with(CONTAINER_DURATION, frames.to_be_bytes())
                .with(ESSENCE_CONTAINER, self.kind.container().0)
        };
        let sound = |set: Set, channels: u32| {
            set.with(AUDIO_SAMPLING_RATE, rational((sample_rate, 1)))
                .with(LOCKED, [0])
                .with(CHANNEL_COUNT, channels.to_be_bytes())
                .with(QUANTIZATION_BITS, 24u32.to_be_bytes())
        };
        match self.kind {
            Kind::Sound(channels) => vec![
                sound(common(WAVE_DESCRIPTOR, &[]), channels)
                    .with(BLOCK_ALIGN, (channels as u16 * 3).to_be_bytes())
                    .with(
                        AVERAGE_BYTES_PER_SECOND,
                        (channels * 3 * sample_rate).to_be_bytes(),
                    )
                    .with(CHANNEL_ASSIGNMENT, WILD_TRACK_FORMAT.0),
            ],
            Kind::Cinema => {
                // Checkers refuse a MaxObjectCount of 0, and real files always give these two counts.
                let sub = new_set(CINEMA_SUB_DESCRIPTOR)
                    .with(IMMERSIVE_AUDIO_ID, Uuid::new_v4())
                    .with(FIRST_FRAME, [0; 4])
                    .with(MAX_CHANNEL_COUNT, 10u16.to_be_bytes())
                    .with(MAX_OBJECT_COUNT, 118u16.to_be_bytes())
                    .with(IMMERSIVE_AUDIO_VERSION, [1]);
                vec![
                    common(CINEMA_DESCRIPTOR, std::slice::from_ref(&sub))
                        .with(DATA_ESSENCE_CODING, IAB_CODING.0),
                    sub,
                ]
            }
            Kind::Imf => {
                let subs = self.imf_sub_descriptors();
                let descriptor = sound(common(IMF_DESCRIPTOR, &subs), 0)
                    .with(SOUND_ESSENCE_CODING, IAB_CODING.0)
                    .with(REFERENCE_IMAGE_EDIT_RATE, rational(frame_rate.ratio()))
                    .with(
                        REFERENCE_AUDIO_ALIGNMENT_LEVEL,
                        ALIGNMENT_LEVEL.to_be_bytes(),
                    )
                    .with(IAB_MAX_OBJECT_COUNT, self.objects.to_be_bytes());
                [vec![descriptor], subs].concat()
            }
        }
    }

    fn imf_sub_descriptors(&self) -> Vec<Set> {
        let label = new_set(SOUNDFIELD_LABEL)
            .with(MCA_LABEL_DICTIONARY_ID, IAB_SOUNDFIELD.0)
            .with(MCA_LINK_ID, Uuid::new_v4())
            .with(MCA_TAG_SYMBOL, text("IAB"))
            .with(MCA_TAG_NAME, text("IAB"))
            .with(RFC5646_SPOKEN_LANGUAGE, &self.language)
            .with(MCA_TITLE, text(&self.title))
            .with(MCA_TITLE_VERSION, text(&self.title_version))
            .with(MCA_CONTENT, text(&self.content))
            .with(
                MCA_USE_CLASS,
                text(if self.content == "PRM" {
                    "FCMP"
                } else {
                    "ICMP"
                }),
            );
        let channel = |bed: &BedInfo, channel: &u32| {
            let mut set = new_set(IAB_CHANNEL)
                .with(IAB_BED_META_ID, bed.meta_id.to_be_bytes())
                .with(IAB_CHANNEL_ID, channel.to_be_bytes())
                .with(
                    IAB_AUDIO_DESCRIPTION,
                    [bed.kinds | u8::from(bed.text.is_some()) << 7],
                );
            set.items.extend(
                bed.text
                    .as_ref()
                    .map(|name| (IAB_AUDIO_DESCRIPTION_TEXT, text(name))),
            );
            set
        };
        [label]
            .into_iter()
            .chain(
                self.beds
                    .iter()
                    .flat_map(|bed| bed.channels.iter().map(move |id| channel(bed, id))),
            )
            .collect()
    }
}

/// Whether text has the form of an RFC 5646 language tag.
pub fn is_language_tag(tag: &str) -> bool {
    let mut parts = tag.split('-');
    parts.next().is_some_and(|first| {
        (2..=3).contains(&first.len()) && first.bytes().all(|b| b.is_ascii_alphabetic())
    }) && parts.all(|part| {
        (1..=8).contains(&part.len()) && part.bytes().all(|b| b.is_ascii_alphanumeric())
    }) && tag.len() <= 42
}
