//! From a frame's bytes to its fields, in the order of clause 9.

use soffit_scene::{FrameRate, Timing};

use crate::bits::BitReader;
use crate::element::{
    self, Bed, BedChannel, Description, Element, Flaw, Frame, Level, Object, Origin, PanInfo,
    Remap, RemapRow, Snap, Spread, id,
};
use crate::error::Located;
use crate::stream::{FRAME_TAG, PREAMBLE_TAG, SEGMENT_HEADER, segment_length};
use crate::{Fault, limits};

type Result<T> = std::result::Result<T, Located>;

/// What all the elements of one frame share.
#[derive(Default)]
struct Context {
    sub_blocks: usize,
    pcm_bytes: usize,
    elements: usize,
    origin: Origin,
}

/// Reads the payload of one element.
struct Parser<'a, 'c> {
    bits: BitReader<'a>,
    /// The byte of the frame at which the payload starts.
    base: usize,
    depth: usize,
    element_id: u32,
    number: Option<u32>,
    context: &'c mut Context,
}

pub(crate) fn frame(bytes: &[u8]) -> Result<Frame> {
    let segment = |start: usize, tag| {
        let length = segment_length(&bytes[start..], tag).map_err(|fault| Located(start, fault))?;
        let cut = || {
            Located(
                bytes.len(),
                Fault::Truncated("a segment is longer than its frame".into()),
            )
        };
        bytes[start + SEGMENT_HEADER..]
            .get(..length)
            .ok_or_else(cut)
    };
    let preamble = segment(0, PREAMBLE_TAG)?;
    let body = segment(SEGMENT_HEADER + preamble.len(), FRAME_TAG)?;
    let base = 2 * SEGMENT_HEADER + preamble.len();
    if base + body.len() < bytes.len() {
        return Err(Located::malformed(
            base + body.len(),
            "ST 2098-2 7",
            "bytes follow the IAFrame segment",
        ));
    }

    let mut context = Context::default();
    let mut outer = Parser {
        bits: BitReader::new(body),
        base,
        depth: 0,
        element_id: id::FRAME,
        number: None,
        context: &mut context,
    };
    let mut parser = outer.open()?;
    if parser.element_id != id::FRAME {
        return Err(Located::malformed(
            base,
            "ST 2098-2 9",
            "the segment does not hold an IAFrame element",
        ));
    }
    parser.context.origin.element_size = parser.bits.left();
    let version = parser.bits.read(8);
    if version != 1 {
        return Err(parser.malformed(
            "ST 2098-2 10.2.1",
            format!("Version is {version}; only 1 is defined"),
        ));
    }
    let sample_rate = parser.choice(2, &[48_000, 96_000], "SampleRate", "ST 2098-2 10.2.2")?;
    let bits = parser.choice(2, &[16, 24], "BitDepth", "ST 2098-2 10.2.3")?;
    let frame_rate = parser.choice(4, &FrameRate::ALL, "FrameRate", "ST 2098-2 10.2.4")?;
    let timing = Timing {
        sample_rate,
        frame_rate,
    };
    parser.context.sub_blocks = frame_rate.sub_blocks();
    parser.context.pcm_bytes = timing.frame_len(0) * bits as usize / 8;
    let max_rendered = parser.plex(8)?;
    let elements = parser.children()?;
    // Bytes left over here are most likely elements that a damaged count hides: audio would be lost.
    if parser.bits.left() > 0 {
        let message = format!("{} bytes follow its last element", parser.bits.left());
        return Err(parser.malformed("ST 2098-2 10.2.6", message));
    }
    outer.close()?;
    Ok(Frame {
        preamble: preamble.to_vec(),
        timing,
        bits,
        max_rendered,
        elements,
        origin: context.origin,
    })
}

impl<'a> Parser<'a, '_> {
    fn name(&self) -> String {
        element::name(self.element_id, self.number)
    }

    fn malformed(&self, clause: &'static str, message: impl std::fmt::Display) -> Located {
        Located::malformed(
            self.base + self.bits.byte(),
            clause,
            format!("{}: {message}", self.name()),
        )
    }

    fn within(&self, count: usize, limit: usize, what: &str) -> Result<usize> {
        if count <= limit {
            return Ok(count);
        }
        let message = format!("{}: {count} {what}; the limit is {limit}", self.name());
        Err(Located(
            self.base + self.bits.byte(),
            Fault::OverLimit(message),
        ))
    }

    fn flaw(&mut self, clause: &'static str, message: String) {
        if self.context.origin.flaws.len() < limits::ELEMENTS {
            let element = self.name();
            self.context.origin.flaws.push(Flaw {
                clause,
                element,
                message,
            });
        }
    }

    fn choice<T: Copy>(
        &mut self,
        bits: u32,
        values: &[T],
        field: &str,
        clause: &'static str,
    ) -> Result<T> {
        let code = self.bits.read(bits);
        let reserved = || self.malformed(clause, format!("{field} code {code} is reserved"));
        values.get(code as usize).copied().ok_or_else(reserved)
    }

    fn plex(&mut self, bits: u32) -> Result<u32> {
        let Some((value, shortest)) = self.bits.plex(bits) else {
            return Err(self.malformed("ST 2098-2 5.2", "a Plex value runs past 32 bits"));
        };
        if !shortest {
            self.flaw(
                "ST 2098-2 5.2",
                format!("Plex value {value} is not in its shortest form"),
            );
        }
        Ok(value)
    }

    /// A MetaID or AudioDataID that names this element.
    fn own_number(&mut self) -> Result<u32> {
        let number = self.plex(8)?;
        self.number = Some(number);
        Ok(number)
    }

    fn channel_count(&mut self) -> Result<usize> {
        let count = self.plex(4)? as usize;
        self.within(count, limits::CHANNELS, "channels")
    }

    fn syntax_clause(&self) -> &'static str {
        match self.element_id {
            id::BED => "ST 2098-2 9.2",
            id::REMAP => "ST 2098-2 9.3",
            id::OBJECT => "ST 2098-2 9.4",
            id::ZONE19 => "ST 2098-2 9.5",
            _ => "ST 2098-2 9",
        }
    }

    fn expect(&mut self, found: u32, expected: u32, field: &str) {
        if found != expected {
            self.flaw(
                self.syntax_clause(),
                format!("{field} is {found} instead of {expected}"),
            );
        }
    }

    fn reserved(&mut self, bits: u32, expected: u32) {
        let found = self.bits.read(bits);
        self.expect(found, expected, "a reserved field");
    }

    fn align(&mut self) {
        let found = self.bits.align();
        self.expect(found, 0, "AlignBits");
    }

    fn level(&mut self, code_bits: u32, clause: &'static str) -> Result<Level> {
        match self.bits.read(2) {
            0 => Ok(Level::Prefix0),
            1 => Ok(Level::Prefix1),
            2 => Ok(Level::Code(self.bits.read(code_bits) as u16)),
            _ => Err(self.malformed(clause, "prefix code 3 is reserved")),
        }
    }

    fn gain(&mut self) -> Result<Level> {
        self.level(10, "ST 2098-2 10.3.7")
    }

    fn zones<const N: usize>(&mut self) -> Result<[Level; N]> {
        let mut zones = [Level::Prefix0; N];
        for zone in &mut zones {
            *zone = self.level(10, "ST 2098-2 10.5.13")?;
        }
        Ok(zones)
    }

    fn take(&mut self, count: usize, what: &str) -> Result<&'a [u8]> {
        let left = self.bits.left();
        self.bits.take(count).ok_or_else(|| {
            self.malformed(
                "ST 2098-2 10.1.2",
                format!("{what} needs {count} bytes, but {left} are left"),
            )
        })
    }

    fn rest(&mut self) -> Result<Vec<u8>> {
        Ok(self.take(self.bits.left(), "its data")?.to_vec())
    }

    fn text(&mut self) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        while let byte @ 1.. = self.bits.read(8) as u8 {
            text.push(byte);
            self.within(text.len(), limits::TEXT_BYTES, "bytes of text")?;
        }
        Ok(text)
    }

    fn description(&mut self) -> Result<Description> {
        self.align();
        let has_text = self.bits.flag();
        Ok(Description {
            kinds: self.bits.read(7) as u8,
            text: has_text.then(|| self.text()).transpose()?,
        })
    }

    /// The first sub block is always there; each other one follows a flag.
    fn sub_blocks<T>(
        &mut self,
        mut read: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<Option<T>>> {
        (0..self.context.sub_blocks)
            .map(|index| {
                (index == 0 || self.bits.flag())
                    .then(|| read(self))
                    .transpose()
            })
            .collect()
    }

    fn check_size(&self) -> Result<()> {
        if self.bits.overran() {
            return Err(self.malformed("ST 2098-2 10.1.2", "its fields run past its ElementSize"));
        }
        Ok(())
    }

    /// Reads a child's ElementID and ElementSize, and gives a parser for its payload.
    fn open(&mut self) -> Result<Parser<'a, '_>> {
        let (element_id, size) = (self.plex(8)?, self.plex(8)?);
        self.check_size()?;
        let base = self.base + self.bits.byte();
        let payload = self.take(size as usize, &element::name(element_id, None))?;
        let depth = self.within(self.depth, limits::DEPTH, "levels of nested elements")? + 1;
        Ok(Parser {
            bits: BitReader::new(payload),
            base,
            depth,
            element_id,
            number: None,
            context: self.context,
        })
    }

    fn close(mut self) -> Result<()> {
        self.check_size()?;
        if self.bits.left() > 0 {
            self.flaw(
                "ST 2098-2 10.1.2",
                format!("{} bytes follow its last field", self.bits.left()),
            );
        }
        Ok(())
    }

    fn children(&mut self) -> Result<Vec<Element>> {
        let count = self.plex(8)? as usize;
        self.check_size()?;
        let total = self.context.elements.saturating_add(count);
        self.context.elements = self.within(total, limits::ELEMENTS, "elements in the frame")?;
        let parent = self.element_id;
        (0..count)
            .map(|_| {
                let mut child = self.open()?;
                let element = child.element(parent)?;
                child.close()?;
                if parent == id::FRAME {
                    self.context
                        .origin
                        .element_ends
                        .push(self.base + self.bits.byte());
                }
                Ok(element)
            })
            .collect()
    }

    /// Parses the children that Table 4 allows, and keeps any other whole.
    fn element(&mut self, parent: u32) -> Result<Element> {
        Ok(match (parent, self.element_id) {
            (id::FRAME | id::BED, id::BED) => Element::Bed(self.bed()?),
            (id::BED, id::REMAP) => Element::Remap(self.remap()?),
            (id::FRAME | id::OBJECT, id::OBJECT) => Element::Object(self.object()?),
            (id::OBJECT, id::ZONE19) => {
                let sub_blocks = self.sub_blocks(Self::zones)?;
                self.align();
                Element::Zone19(sub_blocks)
            }
            (id::FRAME, id::AUTHORING_TOOL) => Element::AuthoringTool(self.text()?),
            (id::FRAME, id::USER_DATA) => {
                let mut user_id = [0; 16];
                user_id.copy_from_slice(self.take(16, "UserID")?);
                Element::UserData {
                    user_id,
                    data: self.rest()?,
                }
            }
            (id::FRAME, id::DLC) => {
                let audio_data_id = self.own_number()?;
                let size = self.bits.read(16) as usize;
                if size != self.bits.left() {
                    let message = format!(
                        "DLCSize is {size}, but {} bytes follow it",
                        self.bits.left()
                    );
                    self.flaw("ST 2098-2 10.7.2", message);
                }
                Element::Dlc {
                    audio_data_id,
                    data: self.rest()?,
                }
            }
            (id::FRAME, id::PCM) => {
                let audio_data_id = self.own_number()?;
                Element::Pcm {
                    audio_data_id,
                    data: self.take(self.context.pcm_bytes, "PCMData")?.to_vec(),
                }
            }
            (_, element_id) => Element::Unknown {
                element_id,
                data: self.rest()?,
            },
        })
    }

    fn bed(&mut self) -> Result<Bed> {
        let meta_id = self.own_number()?;
        let use_case = self.bits.flag().then(|| self.bits.read(8) as u8);
        let channels = (0..self.channel_count()?)
            .map(|_| self.bed_channel())
            .collect::<Result<_>>()?;
        self.reserved(10, 0x180);
        Ok(Bed {
            meta_id,
            use_case,
            channels,
            description: self.description()?,
            children: self.children()?,
        })
    }

    fn bed_channel(&mut self) -> Result<BedChannel> {
        let (channel_id, audio_data_id, gain) = (self.plex(4)?, self.plex(8)?, self.gain()?);
        let decor = self.bits.flag().then(|| {
            self.reserved(4, 0);
            self.level(8, "ST 2098-2 10.3.10")
        });
        Ok(BedChannel {
            channel_id,
            audio_data_id,
            gain,
            decor: decor.transpose()?,
        })
    }

    fn remap(&mut self) -> Result<Remap> {
        let meta_id = self.own_number()?;
        let use_case = self.bits.read(8) as u8;
        let (source_channels, destination_channels) =
            (self.channel_count()?, self.channel_count()?);
        let row = |parser: &mut Self| {
            let channel_id = parser.plex(4)?;
            Ok(RemapRow {
                channel_id,
                gains: (0..source_channels)
                    .map(|_| parser.gain())
                    .collect::<Result<_>>()?,
            })
        };
        let sub_blocks =
            self.sub_blocks(|parser| (0..destination_channels).map(|_| row(parser)).collect())?;
        self.align();
        let reserved = self.plex(8)?;
        self.expect(reserved, 0, "a reserved field");
        Ok(Remap {
            meta_id,
            use_case,
            source_channels,
            destination_channels,
            sub_blocks,
        })
    }

    fn object(&mut self) -> Result<Object> {
        let (meta_id, audio_data_id) = (self.own_number()?, self.plex(8)?);
        let use_case = self.bits.flag().then(|| {
            self.reserved(1, 1);
            self.bits.read(8) as u8
        });
        self.reserved(1, 0);
        let sub_blocks = self.sub_blocks(Self::pan_info)?;
        let (description, children) = (self.description()?, self.children()?);
        Ok(Object {
            meta_id,
            audio_data_id,
            use_case,
            sub_blocks,
            description,
            children,
        })
    }

    fn pan_info(&mut self) -> Result<PanInfo> {
        let gain = self.gain()?;
        self.reserved(3, 1);
        let position = [(); 3].map(|()| self.bits.read(16) as u16);
        let mut snap = Snap::Off;
        if self.bits.flag() {
            snap = if self.bits.flag() {
                Snap::Within(self.bits.read(12) as u16)
            } else {
                Snap::Always
            };
            self.reserved(1, 0);
        }
        let zones = self.bits.flag().then(|| self.zones()).transpose()?;
        let spread = match self.bits.read(2) {
            0 => Spread::LowResolution(self.bits.read(8) as u8),
            1 => Spread::None,
            2 => Spread::OneD(self.bits.read(12) as u16),
            _ => Spread::ThreeD([(); 3].map(|()| self.bits.read(12) as u16)),
        };
        self.reserved(4, 0);
        Ok(PanInfo {
            gain,
            position,
            snap,
            zones,
            spread,
            decor: self.level(8, "ST 2098-2 10.5.18")?,
        })
    }
}
