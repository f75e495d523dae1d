//! The syntax of each element below the IAFrame (9.2 to 9.9).

use super::Result;
use super::parser::Parser;
use crate::element::{
    Bed, BedChannel, Description, Element, Level, Object, PanInfo, Remap, RemapRow, Snap, Spread,
    id,
};
use crate::rule::Rule;
use crate::syntax::{self, BED_FIXED_BITS, OBJECT_FIXED_BITS, REMAP_FIXED_BITS};
use crate::{field, limits};

impl Parser<'_, '_> {
    /// A count of elements, and those elements.
    pub(super) fn children(&mut self) -> Result<Vec<Element>> {
        let count = self.plex(8)? as usize;
        self.check_size()?;
        let total = self.state.element_count.saturating_add(count);
        self.check_limit(total, limits::ELEMENTS, "elements in the frame")?;
        self.state.element_count = total;

        let parent_id = self.element_id;
        let mut children = Vec::with_capacity(count);
        for _ in 0..count {
            let mut child = self.open_child()?;
            children.push(child.element(parent_id)?);
            child.close()?;
            if parent_id == id::FRAME {
                let end = self.byte();
                self.state.origin.element_ends.push(end);
            }
        }
        Ok(children)
    }

    /// Parses an element that Table 4 allows under its parent, and keeps any other whole.
    fn element(&mut self, parent_id: u32) -> Result<Element> {
        match (parent_id, self.element_id) {
            (id::FRAME | id::BED, id::BED) => self.bed().map(Element::Bed),
            (id::BED, id::REMAP) => self.remap().map(Element::Remap),
            (id::FRAME | id::OBJECT, id::OBJECT) => self.object().map(Element::Object),
            (id::OBJECT, id::ZONE19) => self.zone19(),
            (id::FRAME, id::AUTHORING_TOOL) => self.text().map(Element::AuthoringTool),
            (id::FRAME, id::USER_DATA) => self.user_data(),
            (id::FRAME, id::DLC) => self.dlc(),
            (id::FRAME, id::PCM) => self.pcm(),
            (_, element_id) => {
                let data = self.rest()?;
                Ok(Element::Unknown { element_id, data })
            }
        }
    }

    fn bed(&mut self) -> Result<Bed> {
        let meta_id = self.element_number()?;
        let mut use_case = None;
        if self.bits.flag() {
            use_case = Some(self.use_case());
        }
        let channel_count = self.channel_count()?;
        let mut channels = Vec::with_capacity(channel_count);
        for _ in 0..channel_count {
            channels.push(self.bed_channel()?);
        }
        self.reserved(field::AFTER_BED_CHANNELS, BED_FIXED_BITS);
        let description = self.description(BED_FIXED_BITS)?;
        let children = self.children()?;
        Ok(Bed {
            meta_id,
            use_case,
            channels,
            description,
            children,
        })
    }

    fn bed_channel(&mut self) -> Result<BedChannel> {
        let channel_id = self.plex(4)?;
        let audio_data_id = self.plex(8)?;
        let gain = self.gain()?;
        let mut decor = None;
        if self.bits.flag() {
            self.reserved(field::BEFORE_CHANNEL_DECOR, BED_FIXED_BITS);
            decor = Some(self.level(field::DECOR_BITS, syntax::CHANNEL_DECOR_PREFIX)?);
        }
        Ok(BedChannel {
            channel_id,
            audio_data_id,
            gain,
            decor,
        })
    }

    fn remap(&mut self) -> Result<Remap> {
        let meta_id = self.element_number()?;
        let use_case = self.use_case();
        let source_channels = self.channel_count()?;
        let destination_channels = self.channel_count()?;
        let sub_blocks = self.sub_blocks(|parser| {
            (0..destination_channels)
                .map(|_| parser.remap_row(source_channels))
                .collect()
        })?;
        self.align(REMAP_FIXED_BITS);
        let last_field = self.plex(8)?;
        self.expect(
            last_field,
            field::END_OF_REMAP,
            "a reserved field",
            REMAP_FIXED_BITS,
        );
        Ok(Remap {
            meta_id,
            use_case,
            source_channels,
            destination_channels,
            sub_blocks,
        })
    }

    fn remap_row(&mut self, source_channels: usize) -> Result<RemapRow> {
        let channel_id = self.plex(4)?;
        let mut gains = Vec::with_capacity(source_channels);
        for _ in 0..source_channels {
            gains.push(self.gain()?);
        }
        Ok(RemapRow { channel_id, gains })
    }

    fn object(&mut self) -> Result<Object> {
        let meta_id = self.element_number()?;
        let audio_data_id = self.plex(8)?;
        let mut use_case = None;
        if self.bits.flag() {
            self.reserved(field::BEFORE_OBJECT_USE_CASE, OBJECT_FIXED_BITS);
            use_case = Some(self.use_case());
        }
        self.reserved(field::BEFORE_PAN_SUB_BLOCKS, OBJECT_FIXED_BITS);
        let sub_blocks = self.sub_blocks(Self::pan_info)?;
        let description = self.description(OBJECT_FIXED_BITS)?;
        let children = self.children()?;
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
        self.reserved(field::AFTER_OBJECT_GAIN, OBJECT_FIXED_BITS);
        let position = self.xyz(field::POSITION_BITS);
        let snap = self.snap();
        let mut zones = None;
        if self.bits.flag() {
            zones = Some(self.zone_gains()?);
        }
        let spread = self.spread();
        self.reserved(field::AFTER_SPREAD, OBJECT_FIXED_BITS);
        let decor = self.level(field::DECOR_BITS, syntax::OBJECT_DECOR_PREFIX)?;
        Ok(PanInfo {
            gain,
            position,
            snap,
            zones,
            spread,
            decor,
        })
    }

    fn snap(&mut self) -> Snap {
        let snaps = self.bits.flag();
        if !snaps {
            return Snap::Off;
        }
        let has_tolerance = self.bits.flag();
        let snap = if has_tolerance {
            Snap::Within(self.bits.read(field::DISTANCE_BITS) as u16)
        } else {
            Snap::Always
        };
        self.reserved(field::AFTER_SNAP, OBJECT_FIXED_BITS);
        snap
    }

    fn spread(&mut self) -> Spread {
        match self.bits.read(field::SPREAD_MODE_BITS) {
            field::SPREAD_LOW_RESOLUTION => {
                Spread::LowResolution(self.bits.read(field::LOW_RESOLUTION_SPREAD_BITS) as u8)
            }
            field::SPREAD_NONE => Spread::None,
            field::SPREAD_1D => Spread::OneD(self.bits.read(field::DISTANCE_BITS) as u16),
            _ => Spread::ThreeD(self.xyz(field::DISTANCE_BITS)),
        }
    }

    fn zone19(&mut self) -> Result<Element> {
        let sub_blocks = self.sub_blocks(Self::zone_gains)?;
        self.align(syntax::ZONE19_FIXED_BITS);
        Ok(Element::Zone19(sub_blocks))
    }

    fn dlc(&mut self) -> Result<Element> {
        let audio_data_id = self.element_number()?;
        let size = self.bits.read(field::DLC_SIZE_BITS) as usize;
        let left = self.bits.left();
        if size != left {
            let message = format!("DLCSize is {size}, but {left} bytes follow it");
            self.flaw(syntax::DLC_SIZE, message);
        }
        let data = self.rest()?;
        Ok(Element::Dlc {
            audio_data_id,
            data,
        })
    }

    fn pcm(&mut self) -> Result<Element> {
        let audio_data_id = self.element_number()?;
        let data = self.take(self.state.pcm_bytes, "PCMData")?.to_vec();
        Ok(Element::Pcm {
            audio_data_id,
            data,
        })
    }

    fn user_data(&mut self) -> Result<Element> {
        let mut user_id = [0; 16];
        let id_bytes = self.take(user_id.len(), "UserID")?;
        user_id.copy_from_slice(id_bytes);
        let data = self.rest()?;
        Ok(Element::UserData { user_id, data })
    }

    /// AlignBits, which `align_rule` governs, then AudioDescription and any text.
    fn description(&mut self, align_rule: Rule) -> Result<Description> {
        self.align(align_rule);
        let has_text = self.bits.flag();
        let kinds = self.bits.read(field::DESCRIPTION_KINDS_BITS) as u8;
        let text = if has_text { Some(self.text()?) } else { None };
        Ok(Description { kinds, text })
    }

    fn use_case(&mut self) -> u8 {
        self.bits.read(field::USE_CASE_BITS) as u8
    }

    fn channel_count(&mut self) -> Result<usize> {
        let count = self.plex(4)? as usize;
        self.check_limit(count, limits::CHANNELS, "channels")?;
        Ok(count)
    }

    fn gain(&mut self) -> Result<Level> {
        self.level(field::GAIN_BITS, syntax::GAIN_PREFIX)
    }

    fn zone_gains<const ZONES: usize>(&mut self) -> Result<[Level; ZONES]> {
        let mut gains = [Level::Prefix0; ZONES];
        for gain in &mut gains {
            *gain = self.level(field::GAIN_BITS, syntax::ZONE_GAIN_PREFIX)?;
        }
        Ok(gains)
    }

    /// A code of `bits` bits for each axis.
    fn xyz(&mut self, bits: u32) -> [u16; 3] {
        let x = self.bits.read(bits) as u16;
        let y = self.bits.read(bits) as u16;
        let z = self.bits.read(bits) as u16;
        [x, y, z]
    }
}
