//! The payloads of a set, and their tags.

use serde::Serialize;

use crate::payload::{
    Bed, Config, Encoding, Headphones, Identity, Loudness, Name, Object, Presentation,
    PresentationName, Substream, Turnaround, Updates, Version,
};

/// One payload.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "payload", rename_all = "UPPERCASE")]
pub enum Item {
    /// The configuration of the container.
    Config(Config),
    /// The version of the bitstream.
    Ver(Version),
    /// Audio bed descriptions.
    Abd {
        /// One for each bed.
        records: Vec<Bed>,
    },
    /// Audio object descriptions.
    Aod {
        /// One for each object.
        records: Vec<Object>,
    },
    /// Audio presentation descriptions.
    Apd {
        /// One for each presentation.
        records: Vec<Presentation>,
    },
    /// Audio presentation names.
    Apn {
        /// One for each language of each presentation.
        records: Vec<PresentationName>,
    },
    /// Audio element names.
    Aen {
        /// One for each bed or object that has a name.
        records: Vec<Name<12>>,
    },
    /// An ED2 substream description.
    Esd(Substream),
    /// ED2 substream names.
    Esn {
        /// One for each stream that has a name.
        records: Vec<Name<4>>,
    },
    /// E-AC-3 encoding parameters.
    Eep {
        /// One for each set of parameters.
        records: Vec<Encoding>,
    },
    /// The position updates at one time.
    Xyz(Updates),
    /// Identity and timing.
    Iat(Identity),
    /// Presentation loudness descriptions.
    Pld {
        /// One for each presentation whose loudness is stated.
        records: Vec<Loudness>,
    },
    /// ED2 turnaround descriptions.
    Etd {
        /// One for each turnaround.
        records: Vec<Turnaround>,
    },
    /// Headphone element descriptions.
    Hed {
        /// One for each bed or object that has a headphone mode.
        records: Vec<Headphones>,
    },
    /// A payload that this version does not know. It is passed over.
    Unknown {
        /// Its tag.
        tag: u8,
    },
}

/// The usual tag of each payload.
pub(super) mod tag {
    pub const CONFIG: u8 = 0x01;
    pub const SYNC: u8 = 0x02;
    pub const CRC: u8 = 0x03;
    pub const VERSION: u8 = 0x04;
    pub const ABD: u8 = 0x05;
    pub const AOD: u8 = 0x06;
    pub const APD: u8 = 0x07;
    pub const APN: u8 = 0x08;
    pub const AEN: u8 = 0x09;
    pub const ESD: u8 = 0x0A;
    pub const ESN: u8 = 0x0B;
    pub const EEP: u8 = 0x0C;
    pub const XYZ: u8 = 0x0D;
    pub const IAT: u8 = 0x0E;
    pub const PLD: u8 = 0x0F;
    pub const ETD: u8 = 0x10;
    pub const HED: u8 = 0x11;
}

/// What a message calls the payload that has a tag.
pub(super) fn payload_name(tag: u8) -> &'static str {
    match tag {
        tag::CONFIG => "config",
        tag::SYNC => "sync",
        tag::CRC => "CRC",
        tag::VERSION => "version",
        tag::ABD => "ABD",
        tag::AOD => "AOD",
        tag::APD => "APD",
        tag::APN => "APN",
        tag::AEN => "AEN",
        tag::ESD => "ESD",
        tag::ESN => "ESN",
        tag::EEP => "EEP",
        tag::XYZ => "XYZ",
        tag::IAT => "IAT",
        tag::PLD => "PLD",
        tag::ETD => "ETD",
        tag::HED => "HED",
        _ => "?",
    }
}
