//! What a track file says of itself, as header metadata sets.
//!
//! The Preface leads to two packages. The material package is the timeline that is played, and
//! points at the file package, whose descriptor says what the essence is.

mod descriptor;
mod package;

use uuid::Uuid;

use crate::klv::{batch, utf16};
use crate::labels::*;
use crate::partition::{BODY_STREAM, INDEX_STREAM};
use crate::set::{Set, references};
use crate::{Description, Kind};

/// The CompanyName and ProductName of the files that are written.
pub(crate) const PRODUCT: &str = "Soffit";
const PRODUCT_ID: Uuid = uuid::uuid!("6f1d0a52-50ff-4175-9c3e-2098c2a1b7e4");
/// A ProductVersion or ToolkitVersion that says "unknown". VersionString has the version.
const UNKNOWN_VERSION: [u8; 10] = [0; 10];
/// The high byte of the Preface's Version.
const MAJOR_VERSION: u16 = 0x100;
/// The first half of a UMID, which is a package's id. The second half is a UUID.
pub(crate) const UMID_PREFIX: [u8; 16] = 0x060a2b34_01010105_01010f20_13000000_u128.to_be_bytes();

/// The year in two bytes, then month, day, hour, minute, second and fraction.
type Timestamp = [u8; 8];

/// A set, and the sets that it owns.
struct SetTree {
    root: Set,
    descendants: Vec<Set>,
}

impl SetTree {
    fn into_sets(self) -> impl Iterator<Item = Set> {
        std::iter::once(self.root).chain(self.descendants)
    }
}

/// What the sets are made from.
struct Header<'a> {
    description: &'a Description,
    frames: u64,
    now: Timestamp,
}

/// Every set of the header of a file of so many frames, the Preface first.
pub(crate) fn sets(description: &Description, frames: u64) -> Vec<Set> {
    let header = Header {
        description,
        frames,
        now: now(),
    };
    let identification = header.identification();
    let container = Set::new(CONTAINER_DATA)
        .with(LINKED_PACKAGE_UID, umid(description.asset))
        .with(INDEX_SID, INDEX_STREAM.to_be_bytes())
        .with(BODY_SID, BODY_STREAM.to_be_bytes());
    let descriptor = header.descriptor();
    let material_package = header.material_package();
    let file_package = header.file_package(&descriptor.root);
    let storage = Set::new(STORAGE)
        .with(
            PACKAGES,
            references([&file_package.root, &material_package.root]),
        )
        .with(ESSENCE_CONTAINER_DATA, references([&container]));
    let preface = header.preface(&file_package.root, &identification, &storage);

    let mut sets = vec![preface, identification, storage, container];
    sets.extend(material_package.into_sets());
    sets.extend(file_package.into_sets());
    sets.extend(descriptor.into_sets());
    sets
}

impl Header<'_> {
    fn preface(&self, file_package: &Set, identification: &Set, storage: &Set) -> Set {
        let kind = self.description.kind;
        let mut preface = Set::new(PREFACE)
            .with(LAST_MODIFIED_DATE, self.now)
            .with(
                VERSION,
                (MAJOR_VERSION | kind.minor_version()).to_be_bytes(),
            )
            .with(OBJECT_MODEL_VERSION, 1u32.to_be_bytes())
            .with(PRIMARY_PACKAGE, file_package.reference())
            .with(IDENTIFICATIONS, references([identification]))
            .with(CONTENT_STORAGE, storage.reference())
            .with(OPERATIONAL_PATTERN, kind.pattern().0)
            .with(ESSENCE_CONTAINERS, kind.container_batch())
            .with(DM_SCHEMES, batch::<16>(&[]));
        if kind == Kind::Imf {
            preface.push(CONFORMS_TO_SPECIFICATIONS, batch(&[IMF_IAB_LEVEL_0.0]));
        }
        preface
    }

    fn identification(&self) -> Set {
        Set::new(IDENTIFICATION)
            .with(THIS_GENERATION_UID, Uuid::new_v4())
            .with(COMPANY_NAME, utf16(PRODUCT))
            .with(PRODUCT_NAME, utf16(PRODUCT))
            .with(PRODUCT_VERSION, UNKNOWN_VERSION)
            .with(VERSION_STRING, utf16(env!("CARGO_PKG_VERSION")))
            .with(PRODUCT_UID, PRODUCT_ID)
            .with(MODIFICATION_DATE, self.now)
            .with(TOOLKIT_VERSION, UNKNOWN_VERSION)
            .with(PLATFORM, utf16(std::env::consts::OS))
    }
}

fn umid(id: Uuid) -> Vec<u8> {
    [UMID_PREFIX, id.into_bytes()].concat()
}

fn now() -> Timestamp {
    let time = jiff::Timestamp::now().to_zoned(jiff::tz::TimeZone::UTC);
    let [year_high, year_low] = time.year().to_be_bytes();
    [
        year_high,
        year_low,
        time.month() as u8,
        time.day() as u8,
        time.hour() as u8,
        time.minute() as u8,
        time.second() as u8,
        0,
    ]
}
