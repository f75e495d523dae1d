//! What a track is, by its channel format.

use soffit_scene::{Channel, Pan};

use super::block::{Block, Remark};
use super::channel_format::{self, ChannelFormat};
use super::selection::{Blocks, Presence, Source};
use crate::{Error, speakers};

pub(super) struct Definition {
    /// For a loudspeaker, the bed channel, if IAB has one for it.
    pub bed_channel: Option<Channel>,
    pub source: Source,
    pub remarks: Vec<Remark>,
}

impl Definition {
    /// `format` is what the file has for the audioChannelFormatID. Messages call it `subject`.
    pub fn new(
        track: u32,
        id: &str,
        format: Option<&ChannelFormat>,
        subject: &str,
    ) -> Result<Self, Error> {
        let is_speaker = match channel_format::type_definition(id, format) {
            "DirectSpeakers" => true,
            "Objects" => false,
            kind => {
                return Err(Error::Unsupported(format!(
                    "{subject} is of the ADM type {kind}, which Soffit cannot place: only Objects and DirectSpeakers"
                )));
            }
        };
        let mut definition = Self::without_blocks(track);
        if let Some(format) = format {
            definition.take_format(format, is_speaker, subject)?;
        } else if let Some(label) = speakers::common_label(id) {
            definition.take_common_speaker(label);
        } else {
            return Err(Error::Malformed(format!(
                "{id} of {subject} is not defined"
            )));
        }
        Ok(definition)
    }

    fn without_blocks(track: u32) -> Self {
        let source = Source {
            track,
            blocks: Blocks::Missing,
            first_pan: Pan::default(),
            speaker_gain: None,
            first_break: f64::INFINITY,
            listening: Vec::new(),
            presence: Presence::Always,
        };
        Self {
            bed_channel: None,
            source,
            remarks: Vec::new(),
        }
    }

    fn take_common_speaker(&mut self, label: &str) {
        let block = Block::of_common_speaker(label);
        self.bed_channel = block.speaker;
        self.remarks.clone_from(&block.remarks);
        self.source.first_pan = block.pan;
        self.source.speaker_gain = Some(block.pan.gain);
        self.source.blocks = Blocks::Fixed(Box::new(block));
    }

    fn take_format(
        &mut self,
        format: &ChannelFormat,
        is_speaker: bool,
        subject: &str,
    ) -> Result<(), Error> {
        if let Some(fault) = &format.fault {
            return Err(Error::Malformed(format!("{subject}: {fault}")));
        }
        let Some(first) = &format.first else {
            return Ok(());
        };
        self.remarks.extend(&format.remarks);
        self.source.blocks = Blocks::InXml(first.offset);
        self.source.first_pan = first.block.pan;
        self.source.first_break = format.first_silence();
        self.source.listening.clone_from(&format.listening);
        if !is_speaker {
            return Ok(());
        }

        if format.moves {
            return Err(Error::Unsupported(format!(
                "{subject} is a loudspeaker channel that changes over time, which Soffit cannot place"
            )));
        }
        self.source.speaker_gain = Some(format.highest_gain);
        if format.has_several_gains {
            self.source.first_break = 0.0;
        }
        self.bed_channel = first.block.speaker;
        if format.is_low_frequency() && !self.bed_channel.is_some_and(Channel::is_lfe) {
            self.bed_channel = Some(Channel::LFE);
        }
        Ok(())
    }
}
