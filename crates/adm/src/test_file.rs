//! A valid master for tests, taken apart so that they can change it.

use std::io::{Cursor, Write};

use soffit_scene::{Bed, BedChannel, Channel, Description, Frame, FrameRate, Object, Pan, Timing};
use soffit_wav::Spec;

use crate::{Document, Error, Layout, Writer};

const FRAME_SAMPLES: usize = 2000;
const SUB_BLOCKS: usize = 8;

/// One silent frame of a stereo bed, and of objects that each move once.
pub(crate) struct TestFile {
    pub spec: Spec,
    pub axml: String,
    pub chna: Option<Vec<u8>>,
    pub dbmd: Option<Vec<u8>>,
}

impl TestFile {
    pub fn with_objects(objects: u32) -> Self {
        let layout = Layout {
            timing: Timing {
                sample_rate: 48_000,
                frame_rate: FrameRate::Fps24,
            },
            start: 0,
            title: "Title".into(),
            bed: vec![Channel::L, Channel::R],
            objects: vec![Description::default(); objects as usize],
        };
        let bed_channels = layout
            .bed
            .iter()
            .map(|&channel| BedChannel::new(channel, None));
        let mut pans = vec![Pan::default(); SUB_BLOCKS];
        pans[SUB_BLOCKS - 1] = Pan::at([0.0, 1.0, 0.0]);
        let frame = Frame {
            beds: vec![Bed::new(1, bed_channels.collect())],
            objects: (1..=objects)
                .map(|id| Object::new(id, None, pans.clone()))
                .collect(),
            ..Frame::default()
        };
        let scratch = tempfile::tempfile().unwrap();
        let mut writer = Writer::new(Cursor::new(Vec::new()), layout, scratch).unwrap();
        writer.write(&frame, FRAME_SAMPLES).unwrap();

        let mut wav = soffit_wav::Reader::new(writer.finish().unwrap()).unwrap();
        let axml = wav.chunk(b"axml", u64::MAX).unwrap().unwrap();
        Self {
            spec: wav.spec(),
            axml: String::from_utf8(axml).unwrap(),
            chna: wav.chunk(b"chna", u64::MAX).unwrap(),
            dbmd: wav.chunk(b"dbmd", u64::MAX).unwrap(),
        }
    }

    /// Replaces some text wherever it is in the XML.
    pub fn replace(&mut self, text: &str, new_text: &str) {
        assert!(self.axml.contains(text), "the XML has no {text}");
        self.axml = self.axml.replace(text, new_text);
    }

    /// Puts the file together again, and reads it.
    pub fn read(&self) -> Result<Document, Error> {
        let mut writer = soffit_wav::Writer::new(Cursor::new(Vec::new()), self.spec, None)?;
        writer.write(&[[0.0]], FRAME_SAMPLES)?;
        writer.chunk(b"axml", |output| output.write_all(self.axml.as_bytes()))?;
        if let Some(chna) = &self.chna {
            writer.chunk(b"chna", |output| output.write_all(chna))?;
        }
        if let Some(dbmd) = &self.dbmd {
            writer.chunk(b"dbmd", |output| output.write_all(dbmd))?;
        }
        let bytes = writer.finish()?;
        let mut wav = soffit_wav::Reader::new(bytes.clone())?;
        Ok(Document::read(&mut wav, bytes)?.unwrap())
    }
}
