//! The named texts of a FLAC or CAF file. Converters fill them from the `bext` chunk of a WAV file.

use std::collections::BTreeSet;

use soffit_wav::IxmlTrack;

use super::order::Order;
use crate::formats::wav::ambisonics;

const TIME_REFERENCE: &str = "TIME_REFERENCE";
const CHANNEL_MASK: &str = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK";
/// It names the program that wrote the file.
const ENCODER: &str = "ENCODER";
/// Past so many, the comments that are not read are not listed by name.
const MAX_LISTED: usize = 16;
const MAX_NAME_CHARS: usize = 40;

/// What is taken from a file's comments.
#[derive(Default)]
pub(super) struct Comments {
    /// How many the file has.
    channels: usize,
    /// The start, in samples from midnight.
    pub time_reference: Option<u64>,
    /// As it is written (RFC 9639 8.6.2).
    channel_mask: Option<String>,
    pub is_from_ffmpeg: bool,
    mentions_ambisonics: bool,
    names_components: bool,
    unread: BTreeSet<String>,
}

impl Comments {
    pub fn new(channels: usize) -> Self {
        Self {
            channels,
            ..Self::default()
        }
    }

    pub fn add(&mut self, name: &str, text: &str) {
        let name = name.to_ascii_uppercase();
        self.look_for_ambisonics(text);
        if name == TIME_REFERENCE
            && let Ok(samples) = text.trim().parse()
        {
            self.time_reference = Some(samples);
        } else if name == CHANNEL_MASK {
            self.channel_mask = Some(text.trim().to_ascii_lowercase());
        } else if name == ENCODER {
            self.is_from_ffmpeg = text.starts_with("Lavf");
        } else {
            let name: String = name.escape_debug().take(MAX_NAME_CHARS).collect();
            self.add_unread(format!("tag {name}"));
        }
    }

    pub fn add_unread(&mut self, name: String) {
        if self.unread.len() < MAX_LISTED {
            self.unread.insert(name);
        } else if !self.unread.contains(&name) {
            self.unread.insert("various others".to_owned());
        }
    }

    pub fn look_for_ambisonics(&mut self, text: &str) {
        self.mentions_ambisonics |= ambisonics::of_text(text, self.channels).is_some();
    }

    /// Components that are named one by one need not fill a sphere to be believed.
    pub fn look_at_tracks(&mut self, tracks: &[IxmlTrack]) {
        self.names_components |= ambisonics::of_tracks(tracks).is_some();
        for track in tracks {
            self.look_for_ambisonics(&format!("{} {}", track.name, track.function));
        }
    }

    /// What they say of the order of the channels, if anything.
    pub fn order(&self) -> Option<Order> {
        let count = self.channels;
        // Encoders give four channels the mask of quad unasked, so a mask does not outweigh this.
        if self.names_components || (self.mentions_ambisonics && ambisonics::is_full_sphere(count))
        {
            let reason = "its metadata says that it is ambisonic. If it is, decode it to loudspeaker channels first. If not";
            return Some(Order::Unusable(reason.to_owned()));
        }
        let digits = self.channel_mask.as_ref()?.strip_prefix("0x");
        let mask = digits.and_then(|digits| u32::from_str_radix(digits, 16).ok());
        Some(match mask {
            Some(mask) => Order::of_mask(mask, count),
            None => Order::Unusable("its channel mask is not a hexadecimal number".to_owned()),
        })
    }

    /// The names of those that are not read.
    pub fn unread(&self) -> Vec<String> {
        self.unread.iter().cloned().collect()
    }
}
