//! The variables and attributes of a netCDF-4 file, which is an HDF5 file.
//!
//! Sizes are checked before anything is unpacked, and no error has the HDF5 library's words.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use hdf5_reader::error::Error as Hdf5Error;
use hdf5_reader::filters::{
    FILTER_DEFLATE, FILTER_FLETCHER32, FILTER_NBIT, FILTER_SCALEOFFSET, FILTER_SHUFFLE, FILTER_SZIP,
};
use hdf5_reader::group::Group;
use hdf5_reader::messages::HdfMessage;
use hdf5_reader::{
    ByteOrder, BytesStorage, Dataset, Datatype, Hdf5File, OpenOptions, RawAttribute, Storage,
    StorageBuffer,
};

use super::DAMAGED;
use crate::Error;

/// The most chunks in a variable. It allows one for each ear and direction.
const CHUNK_LIMIT: u64 = 1 << 18;
/// The most bytes that are read beyond the length of the file, since its tables are read often.
const REREAD_LIMIT: u64 = 1 << 27;
/// A read counts as at least so many bytes, which also limits the number of reads.
const LEAST_READ: u64 = 64;
/// What netCDF gives for a floating-point value that was never written.
const UNWRITTEN: f32 = 9.969_21e36;
/// The filters that compress. The other two that are read keep the size of a chunk.
const COMPRESSORS: [u16; 4] = [FILTER_DEFLATE, FILTER_SZIP, FILTER_NBIT, FILTER_SCALEOFFSET];

/// The bytes of a file, of which only so many can be read. That puts an end to tables that
/// refer to each other, or to the same large block, over and over.
struct Rationed {
    bytes: BytesStorage,
    spent: AtomicU64,
}

impl Storage for Rationed {
    fn len(&self) -> u64 {
        self.bytes.len()
    }

    fn read_range(&self, offset: u64, len: usize) -> Result<StorageBuffer, Hdf5Error> {
        let buffer = self.bytes.read_range(offset, len)?;
        let cost = LEAST_READ.max(len as u64);
        let spent = self.spent.fetch_add(cost, Ordering::Relaxed);
        if spent > self.len() + REREAD_LIMIT {
            return Err(Hdf5Error::ResourceLimit("too many reads".into()));
        }
        Ok(buffer)
    }
}

/// An open file.
pub(super) struct Container<'a> {
    bytes: &'a [u8],
    file: Hdf5File,
    root: Group,
}

impl<'a> Container<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        let damaged = |_| Error::new(format!("{DAMAGED}: its list of contents cannot be read"));
        let storage = Arc::new(Rationed {
            bytes: BytesStorage::new(bytes.to_vec()),
            spent: AtomicU64::new(0),
        });
        // Each chunk is read once, so none is worth keeping.
        let options = OpenOptions::default().with_chunk_cache_bytes(0);
        let file = Hdf5File::from_storage_with_options(storage, options).map_err(damaged)?;
        let stated_len = file.superblock().eof_address;
        if stated_len > bytes.len() as u64 {
            return Err(Error::new(format!(
                "the SOFA file is cut short: it has {} of its {stated_len} bytes",
                bytes.len()
            )));
        }
        let root = file.root_group().map_err(damaged)?;
        Ok(Self { bytes, file, root })
    }

    /// An attribute of the whole file, in lower case.
    pub fn text(&self, name: &str) -> Result<Option<String>, Error> {
        let attributes = self.root.raw_attributes();
        self.text_among(&attributes.map_err(|_| unreadable(name))?, name)
    }

    /// The variable of this name, if the file has one.
    pub fn variable(&self, name: &'static str) -> Result<Option<Variable<'_>>, Error> {
        match self.root.dataset(name) {
            Ok(dataset) => Ok(Some(Variable {
                container: self,
                name,
                dataset,
            })),
            Err(Hdf5Error::DatasetNotFound(_)) if !self.lists(name) => Ok(None),
            Err(_) => Err(unreadable(name)),
        }
    }

    /// Whether a name stands in the file as a list of contents has it: after its length, or in the
    /// oldest format between zeros. The library reports a link that leads nowhere, or to something
    /// other than an array, as if the name were not there, and delays would be lost in silence.
    fn lists(&self, name: &str) -> bool {
        self.bytes.windows(name.len() + 2).any(|window| {
            let [before, text @ .., after] = window else {
                return false;
            };
            let is_delimited = usize::from(*before) == name.len() || (*before == 0 && *after == 0);
            is_delimited && text == name.as_bytes()
        })
    }

    /// A variable that the file must have.
    pub fn required(&self, name: &'static str) -> Result<Variable<'_>, Error> {
        self.variable(name)?.ok_or_else(|| missing(name))
    }

    /// Decodes only the attribute that is wanted, so the others may hold anything.
    fn text_among(&self, attributes: &[RawAttribute], name: &str) -> Result<Option<String>, Error> {
        let Some(attribute) = attributes.iter().find(|found| found.name() == name) else {
            return Ok(None);
        };
        let message = attribute.message();
        let bytes = match message.datatype {
            _ if message.raw_data.is_empty() => Vec::new(),
            Datatype::String { .. } => message.raw_data.clone(),
            Datatype::VarLen { .. } => {
                let found = self.root.resolve_vlen_reference_bytes(&message.raw_data, 1);
                found.map_err(|_| unreadable(name))?
            }
            _ => return Err(Error::new(format!("its attribute {name} is not text"))),
        };
        let padded = String::from_utf8_lossy(&bytes);
        let text = padded.split('\0').next().unwrap_or_default().trim();
        Ok((!text.is_empty()).then(|| text.to_lowercase()))
    }
}

/// An array in the file, whose values are not yet read.
pub(super) struct Variable<'a> {
    container: &'a Container<'a>,
    name: &'static str,
    dataset: Dataset,
}

impl Variable<'_> {
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The length of each dimension. The last varies fastest.
    pub fn shape(&self) -> &[u64] {
        self.dataset.shape()
    }

    /// The error for a shape that is not the `wanted` one, in the letters of AES69.
    pub fn misshapen(&self, wanted: &str) -> Error {
        Error::new(format!(
            "its {} has the dimensions {:?}, where {wanted} is expected",
            self.name,
            self.shape()
        ))
    }

    /// One of its attributes, in lower case.
    pub fn text(&self, name: &str) -> Result<Option<String>, Error> {
        let attributes = self.dataset.raw_attributes();
        let attributes = attributes.map_err(|_| unreadable(self.name))?;
        self.container.text_among(&attributes, name)
    }

    /// Its values, all finite, unless none was ever written. At most `limit` are unpacked.
    pub fn values(&self, limit: u64) -> Result<Option<Vec<f32>>, Error> {
        let name = self.name;
        let Some(number) = Number::of(self.dataset.dtype()) else {
            return Err(Error::new(format!(
                "its {name} holds neither integers nor floating-point numbers of 32 or 64 bits"
            )));
        };
        self.check_size(limit)?;
        self.check_filters()?;
        let bytes = self.dataset.read_raw_bytes();
        let bytes = bytes.map_err(|_| unreadable(name))?;
        let values: Vec<f32> = bytes
            .chunks_exact(number.size)
            .map(|bytes| number.decode(bytes))
            .collect();
        if values.iter().all(|&value| value == UNWRITTEN) {
            return Ok(None);
        }
        let is_number = |value: &f32| value.is_finite() && *value != UNWRITTEN;
        if !values.iter().all(is_number) {
            return Err(Error::new(format!(
                "its {name} has values that are missing, infinite or not numbers"
            )));
        }
        Ok(Some(values))
    }

    /// The same of a variable that must have been written.
    pub fn required_values(&self, limit: u64) -> Result<Vec<f32>, Error> {
        self.values(limit)?.ok_or_else(|| missing(self.name))
    }

    /// A chunk is unpacked whole, so what it holds beyond the edge of the array counts too.
    fn check_size(&self, limit: u64) -> Result<(), Error> {
        let name = self.name;
        let chunk_shape = self.dataset.chunks().unwrap_or_default();
        let mut chunks: u64 = 1;
        let mut values: u64 = 1;
        for (axis, &len) in self.shape().iter().enumerate() {
            let chunk_len = chunk_shape.get(axis).map_or(len, |&len| len.into()).max(1);
            let chunks_along = len.div_ceil(chunk_len);
            chunks = chunks.saturating_mul(chunks_along);
            values = values.saturating_mul(chunks_along.saturating_mul(chunk_len));
        }
        if values > limit {
            return Err(Error::new(format!(
                "its {name} unpacks to more than the limit of {limit} values"
            )));
        }
        if chunks > CHUNK_LIMIT {
            return Err(Error::new(format!(
                "its {name} is stored in {chunks} chunks, and the limit is {CHUNK_LIMIT}"
            )));
        }
        Ok(())
    }

    /// Between two compressors the size of a chunk is unknown, and so could not be limited.
    fn check_filters(&self) -> Result<(), Error> {
        /// A shuffle, a compressor and a checksum.
        const MOST_FILTERS: usize = 3;
        let file = &self.container.file;
        let header = file.get_or_parse_header(self.dataset.address());
        let header = header.map_err(|_| unreadable(self.name))?;
        for message in &header.messages {
            let HdfMessage::FilterPipeline(pipeline) = message else {
                continue;
            };
            let mut ids: Vec<u16> = pipeline.filters.iter().map(|filter| filter.id).collect();
            ids.retain(|id| ![FILTER_SHUFFLE, FILTER_FLETCHER32].contains(id));
            let is_known = match ids[..] {
                [] => true,
                [id] => COMPRESSORS.contains(&id),
                _ => false,
            };
            if !is_known || pipeline.filters.len() > MOST_FILTERS {
                return Err(Error::new(format!(
                    "its {} is compressed in a way that Soffit does not read; \
                     save the file with deflate (zlib) or without compression",
                    self.name
                )));
            }
        }
        Ok(())
    }
}

fn unreadable(name: &str) -> Error {
    Error::new(format!("{DAMAGED}: its {name} cannot be read"))
}

fn missing(name: &str) -> Error {
    Error::new(format!("it has no {name}, which a measured head needs"))
}

enum Kind {
    Unsigned,
    Signed,
    Float,
}

/// How the values of a variable are stored.
struct Number {
    kind: Kind,
    /// In bytes, from 1 to 8.
    size: usize,
    byte_order: ByteOrder,
}

impl Number {
    fn of(datatype: &Datatype) -> Option<Self> {
        let (kind, size, byte_order) = match *datatype {
            Datatype::FixedPoint {
                size: size @ 1..=8,
                signed,
                byte_order,
            } => {
                let kind = if signed { Kind::Signed } else { Kind::Unsigned };
                (kind, size, byte_order)
            }
            Datatype::FloatingPoint {
                size: size @ (4 | 8),
                byte_order,
            } => (Kind::Float, size, byte_order),
            _ => return None,
        };
        Some(Self {
            kind,
            size: size.into(),
            byte_order,
        })
    }

    fn decode(&self, bytes: &[u8]) -> f32 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = match self.byte_order {
            ByteOrder::BigEndian => bytes.iter().fold(0, append),
            ByteOrder::LittleEndian => bytes.iter().rfold(0, append),
        };
        match self.kind {
            Kind::Unsigned => bits as f32,
            Kind::Signed => {
                // Shifting up and back down extends the sign.
                let spare_bits = 64 - 8 * self.size;
                ((bits << spare_bits).cast_signed() >> spare_bits) as f32
            }
            Kind::Float if self.size == 4 => f32::from_bits(bits as u32),
            Kind::Float => f64::from_bits(bits) as f32,
        }
    }
}
