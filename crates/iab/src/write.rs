//! From a frame's fields to its bytes, exactly as given, in the order of clause 9.

use soffit_scene::FrameRate;

use crate::bits::BitWriter;
use crate::element::{
    Bed, Description, Element, Frame, Level, Object, PanInfo, Remap, RemapRow, Snap, Spread, id,
};
use crate::field::{self, Reserved};
use crate::stream::Segment;
use crate::{EncodeError, limits};

type Result<T = ()> = std::result::Result<T, EncodeError>;

/// Enough for the fields of most elements, so that their buffer need not grow.
const USUAL_FIELD_BYTES: usize = 128;

/// An element in its written form. Audio is most of a frame, so it stays where it is until the
/// frame is put together, and is copied only once.
struct WrittenElement<'a> {
    /// ElementID and ElementSize.
    header: Vec<u8>,
    payload: Payload<'a>,
}

struct Payload<'a> {
    fields: Vec<u8>,
    /// The opaque bytes that follow the fields.
    data: &'a [u8],
}

impl Payload<'_> {
    fn size(&self) -> usize {
        self.fields.len() + self.data.len()
    }
}

impl WrittenElement<'_> {
    fn parts(&self) -> [&[u8]; 3] {
        [&self.header, &self.payload.fields, self.payload.data]
    }
}

impl Frame {
    /// Both segments of the frame. Fails on a value that its field cannot hold.
    pub fn to_bytes(&self) -> std::result::Result<Vec<u8>, EncodeError> {
        let mut writer = Writer::new(self);
        writer.frame_fields()?;
        let fields = writer.bits.finish();

        let mut size = fields.len();
        let mut children = Vec::with_capacity(self.elements.len());
        for element in &self.elements {
            let child = self.write_element(element)?;
            size += child.header.len() + child.payload.size();
            children.push(child);
        }
        let header = element_header(id::FRAME, size)?;
        let body_length = header.len() + size;

        let total = 2 * Segment::HEADER_BYTES + self.preamble.len() + body_length;
        let mut bytes = Vec::with_capacity(total);
        begin_segment(&mut bytes, Segment::PREAMBLE, self.preamble.len())?;
        bytes.extend_from_slice(&self.preamble);
        begin_segment(&mut bytes, Segment::FRAME, body_length)?;
        bytes.extend_from_slice(&header);
        bytes.extend_from_slice(&fields);
        for part in children.iter().flat_map(WrittenElement::parts) {
            bytes.extend_from_slice(part);
        }
        Ok(bytes)
    }

    /// The ElementSize that one of this frame's elements is written with.
    pub fn size_of(&self, element: &Element) -> std::result::Result<usize, EncodeError> {
        Ok(self.write_payload(element)?.size())
    }

    fn write_element<'a>(&self, element: &'a Element) -> Result<WrittenElement<'a>> {
        let payload = self.write_payload(element)?;
        let header = element_header(element.id(), payload.size())?;
        Ok(WrittenElement { header, payload })
    }

    fn write_payload<'a>(&self, element: &'a Element) -> Result<Payload<'a>> {
        let mut writer = Writer::new(self);
        writer.element_fields(element)?;
        let data = match element {
            Element::Dlc { data, .. }
            | Element::Pcm { data, .. }
            | Element::UserData { data, .. }
            | Element::Unknown { data, .. } => data.as_slice(),
            _ => &[],
        };
        Ok(Payload {
            fields: writer.bits.finish(),
            data,
        })
    }
}

/// Appends the tag and the length of a segment.
fn begin_segment(bytes: &mut Vec<u8>, segment: Segment, length: usize) -> Result {
    if length > limits::SEGMENT_BYTES {
        return Err(EncodeError(format!("a segment of {length} bytes")));
    }
    bytes.push(segment.tag);
    bytes.extend((length as u32).to_be_bytes());
    Ok(())
}

/// An ElementID and an ElementSize.
fn element_header(element_id: u32, size: usize) -> Result<Vec<u8>> {
    let mut bits = BitWriter::default();
    bits.plex(plex_value(element_id as usize)?, 8);
    bits.plex(plex_value(size)?, 8);
    Ok(bits.finish())
}

/// Checks that a Plex code can hold `value`. All ones in 32 bits would be one more escape.
fn plex_value(value: usize) -> Result<u32> {
    if value >= u32::MAX as usize {
        return Err(EncodeError(format!("the Plex value {value}")));
    }
    Ok(value as u32)
}

/// The code of a value, which is its index in the list of those allowed.
fn code_of<T: PartialEq>(value: T, allowed: &[T]) -> Option<u32> {
    let index = allowed.iter().position(|candidate| *candidate == value)?;
    Some(index as u32)
}

/// Writes the fields of one element of `frame`.
struct Writer<'a> {
    bits: BitWriter,
    frame: &'a Frame,
}

impl<'a> Writer<'a> {
    fn new(frame: &'a Frame) -> Self {
        Self {
            bits: BitWriter::with_capacity(USUAL_FIELD_BYTES),
            frame,
        }
    }

    /// The fields of the IAFrame that come before its children (9.1).
    fn frame_fields(&mut self) -> Result {
        let sample_rate = self.frame.timing.sample_rate;
        let frame_rate = self.frame.timing.frame_rate;
        let depth = self.frame.bits;
        let sample_rate_code = code_of(sample_rate, &field::SAMPLE_RATES)
            .ok_or_else(|| EncodeError(format!("a sample rate of {sample_rate} Hz")))?;
        let depth_code = code_of(depth, &field::BIT_DEPTHS)
            .ok_or_else(|| EncodeError(format!("a depth of {depth} bits")))?;
        let frame_rate_code = code_of(frame_rate, &FrameRate::ALL)
            .ok_or_else(|| EncodeError(format!("{frame_rate} fps")))?;

        self.bits.write(field::VERSION, field::VERSION_BITS);
        self.bits.write(sample_rate_code, field::SAMPLE_RATE_BITS);
        self.bits.write(depth_code, field::BIT_DEPTH_BITS);
        self.bits.write(frame_rate_code, field::FRAME_RATE_BITS);
        self.plex(self.frame.max_rendered as usize, 8)?;
        self.plex(self.frame.elements.len(), 8)
    }

    /// All of an element's payload but its opaque data.
    fn element_fields(&mut self, element: &Element) -> Result {
        if let Some(number) = element.number() {
            self.plex(number as usize, 8)?;
        }
        match element {
            Element::Bed(bed) => self.bed(bed)?,
            Element::Remap(remap) => self.remap(remap)?,
            Element::Object(object) => self.object(object)?,
            Element::Zone19(sub_blocks) => {
                self.sub_blocks(sub_blocks, |writer, zones| writer.gains(zones))?;
            }
            Element::AuthoringTool(uri) => self.text(uri)?,
            Element::UserData { user_id, .. } => self.bits.bytes(user_id),
            Element::Dlc { data, .. } => {
                let size = u32::try_from(data.len()).unwrap_or(u32::MAX);
                self.field(size, field::DLC_SIZE_BITS)?;
            }
            Element::Pcm { data, .. } => {
                let found = data.len();
                let expected = self.frame.sample_count() * self.frame.bits as usize / 8;
                if found != expected {
                    return Err(EncodeError(format!("{found} bytes of PCM for {expected}")));
                }
            }
            Element::Unknown { .. } => {}
        }
        Ok(())
    }

    fn bed(&mut self, bed: &Bed) -> Result {
        self.bits.flag(bed.use_case.is_some());
        if let Some(use_case) = bed.use_case {
            self.field(use_case, field::USE_CASE_BITS)?;
        }
        self.plex(bed.channels.len(), 4)?;
        for channel in &bed.channels {
            self.plex(channel.channel_id as usize, 4)?;
            self.plex(channel.audio_data_id as usize, 8)?;
            self.level(channel.gain, field::GAIN_BITS)?;
            self.bits.flag(channel.decor.is_some());
            if let Some(decor) = channel.decor {
                self.reserved(field::BEFORE_CHANNEL_DECOR);
                self.level(decor, field::DECOR_BITS)?;
            }
        }
        self.reserved(field::AFTER_BED_CHANNELS);
        self.description(&bed.description)?;
        self.children(&bed.children)
    }

    fn remap(&mut self, remap: &Remap) -> Result {
        self.field(remap.use_case, field::USE_CASE_BITS)?;
        self.plex(remap.source_channels, 4)?;
        self.plex(remap.destination_channels, 4)?;
        self.sub_blocks(&remap.sub_blocks, |writer, rows| {
            writer.remap_matrix(remap, rows)
        })?;
        self.bits.align();
        self.bits.plex(field::END_OF_REMAP, 8);
        Ok(())
    }

    fn remap_matrix(&mut self, remap: &Remap, rows: &[RemapRow]) -> Result {
        let rows_fit = rows.len() == remap.destination_channels;
        let columns_fit = rows
            .iter()
            .all(|row| row.gains.len() == remap.source_channels);
        if !rows_fit || !columns_fit {
            let message = "a remap whose matrix differs from its channel counts";
            return Err(EncodeError(message.into()));
        }
        for row in rows {
            self.plex(row.channel_id as usize, 4)?;
            self.gains(&row.gains)?;
        }
        Ok(())
    }

    fn object(&mut self, object: &Object) -> Result {
        self.plex(object.audio_data_id as usize, 8)?;
        self.bits.flag(object.use_case.is_some());
        if let Some(use_case) = object.use_case {
            self.reserved(field::BEFORE_OBJECT_USE_CASE);
            self.field(use_case, field::USE_CASE_BITS)?;
        }
        self.reserved(field::BEFORE_PAN_SUB_BLOCKS);
        self.sub_blocks(&object.sub_blocks, Self::pan_info)?;
        self.description(&object.description)?;
        self.children(&object.children)
    }

    fn pan_info(&mut self, pan: &PanInfo) -> Result {
        self.level(pan.gain, field::GAIN_BITS)?;
        self.reserved(field::AFTER_OBJECT_GAIN);
        self.xyz(pan.position, field::POSITION_BITS)?;
        self.snap(pan.snap)?;
        self.bits.flag(pan.zones.is_some());
        if let Some(zones) = &pan.zones {
            self.gains(zones)?;
        }
        self.spread(pan.spread)?;
        self.reserved(field::AFTER_SPREAD);
        self.level(pan.decor, field::DECOR_BITS)
    }

    fn snap(&mut self, snap: Snap) -> Result {
        self.bits.flag(snap != Snap::Off);
        match snap {
            Snap::Off => return Ok(()),
            Snap::Always => self.bits.flag(false),
            Snap::Within(tolerance) => {
                self.bits.flag(true);
                self.field(tolerance, field::DISTANCE_BITS)?;
            }
        }
        self.reserved(field::AFTER_SNAP);
        Ok(())
    }

    fn spread(&mut self, spread: Spread) -> Result {
        match spread {
            Spread::LowResolution(code) => {
                self.field(field::SPREAD_LOW_RESOLUTION, field::SPREAD_MODE_BITS)?;
                self.field(code, field::LOW_RESOLUTION_SPREAD_BITS)
            }
            Spread::None => self.field(field::SPREAD_NONE, field::SPREAD_MODE_BITS),
            Spread::OneD(code) => {
                self.field(field::SPREAD_1D, field::SPREAD_MODE_BITS)?;
                self.field(code, field::DISTANCE_BITS)
            }
            Spread::ThreeD(codes) => {
                self.field(field::SPREAD_3D, field::SPREAD_MODE_BITS)?;
                self.xyz(codes, field::DISTANCE_BITS)
            }
        }
    }

    fn description(&mut self, description: &Description) -> Result {
        self.bits.align();
        self.bits.flag(description.text.is_some());
        self.field(description.kinds, field::DESCRIPTION_KINDS_BITS)?;
        if let Some(text) = &description.text {
            self.text(text)?;
        }
        Ok(())
    }

    fn children(&mut self, children: &[Element]) -> Result {
        self.plex(children.len(), 8)?;
        for child in children {
            for part in self.frame.write_element(child)?.parts() {
                self.bits.bytes(part);
            }
        }
        Ok(())
    }

    /// The first sub block is always there; each later one follows a flag.
    fn sub_blocks<T>(
        &mut self,
        sub_blocks: &[Option<T>],
        write: impl Fn(&mut Self, &T) -> Result,
    ) -> Result {
        let count = self.frame.timing.frame_rate.sub_blocks();
        if sub_blocks.len() != count || sub_blocks[0].is_none() {
            let message =
                format!("an element without {count} sub blocks, the first of them filled");
            return Err(EncodeError(message));
        }
        for (index, sub_block) in sub_blocks.iter().enumerate() {
            if index > 0 {
                self.bits.flag(sub_block.is_some());
            }
            if let Some(values) = sub_block {
                write(self, values)?;
            }
        }
        Ok(())
    }

    fn text(&mut self, text: &[u8]) -> Result {
        if text.contains(&0) {
            return Err(EncodeError("text that holds a NUL".into()));
        }
        self.bits.bytes(text);
        self.bits.bytes(&[0]);
        Ok(())
    }

    fn gains(&mut self, gains: &[Level]) -> Result {
        for &gain in gains {
            self.level(gain, field::GAIN_BITS)?;
        }
        Ok(())
    }

    fn level(&mut self, level: Level, code_bits: u32) -> Result {
        match level {
            Level::Prefix0 => self.bits.write(0, field::PREFIX_BITS),
            Level::Prefix1 => self.bits.write(1, field::PREFIX_BITS),
            Level::Code(code) => {
                self.bits.write(field::PREFIX_OF_CODE, field::PREFIX_BITS);
                self.field(code, code_bits)?;
            }
        }
        Ok(())
    }

    /// A code of `bits` bits for each axis.
    fn xyz(&mut self, codes: [u16; 3], bits: u32) -> Result {
        for code in codes {
            self.field(code, bits)?;
        }
        Ok(())
    }

    fn reserved(&mut self, field: Reserved) {
        self.bits.write(field.value, field.bits);
    }

    /// A field whose value comes from the caller, and so may not fit.
    fn field(&mut self, value: impl Into<u32>, bits: u32) -> Result {
        let value = value.into();
        if value >> bits != 0 {
            return Err(EncodeError(format!(
                "the code {value} in a field of {bits} bits"
            )));
        }
        self.bits.write(value, bits);
        Ok(())
    }

    fn plex(&mut self, value: usize, bits: u32) -> Result {
        self.bits.plex(plex_value(value)?, bits);
        Ok(())
    }
}
