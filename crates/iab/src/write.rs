//! From a frame's fields to its bytes, exactly as given, in the order of clause 9.

use crate::EncodeError;
use crate::bits::BitWriter;
use crate::element::{
    Bed, Description, Element, Frame, Level, Object, PanInfo, Remap, Snap, Spread, id,
};
use crate::stream::{FRAME_TAG, PREAMBLE_TAG};

type Result = std::result::Result<(), EncodeError>;

fn require(holds: bool, otherwise: impl FnOnce() -> String) -> Result {
    if holds {
        Ok(())
    } else {
        Err(EncodeError(otherwise()))
    }
}

impl Frame {
    /// Both segments of the frame. Fails on a value that its field cannot hold.
    pub fn to_bytes(&self) -> std::result::Result<Vec<u8>, EncodeError> {
        let (rate, bits) = (self.timing.sample_rate, self.bits);
        require(matches!(rate, 48_000 | 96_000), || {
            format!("a sample rate of {rate} Hz")
        })?;
        require(matches!(bits, 16 | 24), || {
            format!("a depth of {bits} bits")
        })?;
        require(
            soffit_scene::FrameRate::ALL.contains(&self.timing.frame_rate),
            || format!("{} fps", self.timing.frame_rate),
        )?;
        let mut head = Writer {
            bits: BitWriter::default(),
            frame: self,
        };
        head.bits.write(1, 8);
        head.bits.flag(false);
        head.bits.flag(rate == 96_000);
        head.bits.write(u32::from(bits == 24), 2);
        head.bits.write(self.timing.frame_rate as u32, 4);
        head.plex(self.max_rendered as usize, 8)?;
        head.plex(self.elements.len(), 8)?;
        // Audio is most of a frame, so it is set aside and copied only once.
        let mut parts = vec![(head.bits.finish(), &[][..])];
        for element in &self.elements {
            let (fields, data) = self.payload(element)?;
            parts.push((self.header(element.id(), fields.len() + data.len())?, &[]));
            parts.push((fields, data));
        }
        let size: usize = parts
            .iter()
            .map(|(fields, data)| fields.len() + data.len())
            .sum();
        let header = self.header(id::FRAME, size)?;
        let mut bytes = Vec::with_capacity(self.preamble.len() + size + 32);
        for (tag, value, more) in [
            (PREAMBLE_TAG, &self.preamble, 0),
            (FRAME_TAG, &header, size),
        ] {
            let length = value.len() + more;
            require(length <= crate::limits::SEGMENT_BYTES, || {
                format!("a segment of {length} bytes")
            })?;
            bytes.push(tag);
            bytes.extend((length as u32).to_be_bytes());
            bytes.extend(value);
        }
        parts
            .iter()
            .flat_map(|(fields, data)| [fields, *data])
            .for_each(|part| bytes.extend_from_slice(part));
        Ok(bytes)
    }

    /// An ElementID and an ElementSize.
    fn header(&self, element_id: u32, size: usize) -> std::result::Result<Vec<u8>, EncodeError> {
        let mut writer = Writer {
            bits: BitWriter::default(),
            frame: self,
        };
        writer.plex(element_id as usize, 8)?;
        writer.plex(size, 8)?;
        Ok(writer.bits.finish())
    }

    /// An element's fields, and the opaque bytes that follow them.
    fn payload<'a>(
        &self,
        element: &'a Element,
    ) -> std::result::Result<(Vec<u8>, &'a [u8]), EncodeError> {
        let mut writer = Writer {
            bits: BitWriter::with_capacity(128),
            frame: self,
        };
        writer.fields(element)?;
        let data = match element {
            Element::Dlc { data, .. }
            | Element::Pcm { data, .. }
            | Element::UserData { data, .. }
            | Element::Unknown { data, .. } => data,
            _ => &[][..],
        };
        Ok((writer.bits.finish(), data))
    }

    /// The ElementSize that one of this frame's elements is written with.
    pub fn size_of(&self, element: &Element) -> std::result::Result<usize, EncodeError> {
        self.payload(element)
            .map(|(fields, data)| fields.len() + data.len())
    }
}

struct Writer<'a> {
    bits: BitWriter,
    frame: &'a Frame,
}

impl Writer<'_> {
    fn field(&mut self, value: impl Into<u32>, bits: u32) -> Result {
        let value = value.into();
        require(value >> bits == 0, || {
            format!("the code {value} in a field of {bits} bits")
        })?;
        self.bits.write(value, bits);
        Ok(())
    }

    fn plex(&mut self, value: usize, bits: u32) -> Result {
        require(value < u32::MAX as usize, || {
            format!("the Plex value {value}")
        })?;
        self.bits.plex(value as u32, bits);
        Ok(())
    }

    fn level(&mut self, level: Level, code_bits: u32) -> Result {
        match level {
            Level::Prefix0 => self.field(0u8, 2),
            Level::Prefix1 => self.field(1u8, 2),
            Level::Code(code) => self
                .field(2u8, 2)
                .and_then(|()| self.field(code, code_bits)),
        }
    }

    fn gains(&mut self, levels: &[Level]) -> Result {
        levels.iter().try_for_each(|&level| self.level(level, 10))
    }

    fn text(&mut self, text: &[u8]) -> Result {
        require(!text.contains(&0), || "text that holds a NUL".into())?;
        self.bits.bytes(text);
        self.field(0u8, 8)
    }

    fn description(&mut self, description: &Description) -> Result {
        self.bits.align();
        self.bits.flag(description.text.is_some());
        self.field(description.kinds, 7)?;
        description
            .text
            .as_ref()
            .map_or(Ok(()), |text| self.text(text))
    }

    fn sub_blocks<T>(
        &mut self,
        blocks: &[Option<T>],
        write: impl Fn(&mut Self, &T) -> Result,
    ) -> Result {
        let count = self.frame.timing.frame_rate.sub_blocks();
        require(blocks.len() == count && blocks[0].is_some(), || {
            format!("an element without {count} sub blocks, the first of them filled")
        })?;
        for (index, block) in blocks.iter().enumerate() {
            if index > 0 {
                self.bits.flag(block.is_some());
            }
            block.iter().try_for_each(|block| write(self, block))?;
        }
        Ok(())
    }

    fn children(&mut self, children: &[Element]) -> Result {
        self.plex(children.len(), 8)?;
        for child in children {
            let (fields, data) = self.frame.payload(child)?;
            let header = self.frame.header(child.id(), fields.len() + data.len())?;
            [&header, &fields, data]
                .into_iter()
                .for_each(|part| self.bits.bytes(part));
        }
        Ok(())
    }

    fn fields(&mut self, element: &Element) -> Result {
        if let Some(number) = element.number() {
            self.plex(number as usize, 8)?;
        }
        match element {
            Element::Bed(bed) => self.bed(bed)?,
            Element::Remap(remap) => self.remap(remap)?,
            Element::Object(object) => self.object(object)?,
            Element::Zone19(blocks) => {
                self.sub_blocks(blocks, |writer, zones| writer.gains(zones))?
            }
            Element::AuthoringTool(uri) => self.text(uri)?,
            Element::UserData { user_id, .. } => self.bits.bytes(user_id),
            Element::Dlc { data, .. } => {
                self.field(u32::try_from(data.len()).unwrap_or(u32::MAX), 16)?;
            }
            Element::Pcm { data, .. } => {
                let expected = self.frame.sample_count() * self.frame.bits as usize / 8;
                require(data.len() == expected, || {
                    format!("{} bytes of PCM for {expected}", data.len())
                })?;
            }
            Element::Unknown { .. } => {}
        }
        Ok(())
    }

    fn bed(&mut self, bed: &Bed) -> Result {
        self.bits.flag(bed.use_case.is_some());
        if let Some(use_case) = bed.use_case {
            self.field(use_case, 8)?;
        }
        self.plex(bed.channels.len(), 4)?;
        for channel in &bed.channels {
            self.plex(channel.channel_id as usize, 4)?;
            self.plex(channel.audio_data_id as usize, 8)?;
            self.level(channel.gain, 10)?;
            self.bits.flag(channel.decor.is_some());
            if let Some(decor) = channel.decor {
                self.bits.write(0, 4);
                self.level(decor, 8)?;
            }
        }
        self.bits.write(0x180, 10);
        self.description(&bed.description)?;
        self.children(&bed.children)
    }

    fn remap(&mut self, remap: &Remap) -> Result {
        self.field(remap.use_case, 8)?;
        self.plex(remap.source_channels, 4)?;
        self.plex(remap.destination_channels, 4)?;
        self.sub_blocks(&remap.sub_blocks, |writer, rows| {
            let fits = rows.len() == remap.destination_channels
                && rows
                    .iter()
                    .all(|row| row.gains.len() == remap.source_channels);
            require(fits, || {
                "a remap whose matrix differs from its channel counts".into()
            })?;
            rows.iter().try_for_each(|row| {
                writer.plex(row.channel_id as usize, 4)?;
                writer.gains(&row.gains)
            })
        })?;
        self.bits.bytes(&[0]);
        Ok(())
    }

    fn object(&mut self, object: &Object) -> Result {
        self.plex(object.audio_data_id as usize, 8)?;
        self.bits.flag(object.use_case.is_some());
        if let Some(use_case) = object.use_case {
            self.bits.flag(true);
            self.field(use_case, 8)?;
        }
        self.bits.flag(false);
        self.sub_blocks(&object.sub_blocks, Self::pan_info)?;
        self.description(&object.description)?;
        self.children(&object.children)
    }

    fn pan_info(&mut self, pan: &PanInfo) -> Result {
        self.level(pan.gain, 10)?;
        self.bits.write(1, 3);
        pan.position
            .iter()
            .try_for_each(|&code| self.field(code, 16))?;
        match pan.snap {
            Snap::Off => self.bits.flag(false),
            Snap::Always => self.bits.write(0b100, 3),
            Snap::Within(tolerance) => {
                self.bits.write(0b11, 2);
                self.field(tolerance, 12)?;
                self.bits.flag(false);
            }
        }
        self.bits.flag(pan.zones.is_some());
        pan.zones.iter().try_for_each(|zones| self.gains(zones))?;
        let (mode, codes, bits): (u8, &[u16], _) = match &pan.spread {
            Spread::LowResolution(code) => (0, &[u16::from(*code)], 8),
            Spread::None => (1, &[], 0),
            Spread::OneD(code) => (2, &[*code], 12),
            Spread::ThreeD(codes) => (3, codes, 12),
        };
        self.field(mode, 2)?;
        codes.iter().try_for_each(|&code| self.field(code, bits))?;
        self.bits.write(0, 4);
        self.level(pan.decor, 8)
    }
}
