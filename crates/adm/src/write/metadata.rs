//! The `axml` and `chna` chunks, with elements in the profile's order.

use std::io::{Result, Write};
use std::ops::Range;

use soffit_scene::{Bed, Channel, Description, ElementId};

use super::blocks::{self, ObjectBlocks};
use super::contents::Contents;
use super::spool::Spool;
use super::text::{escaped, escaped_name};
use super::{Details, Layout};
use crate::profile::PROGRAMME_NAME;
use crate::speakers;
use crate::time::Ticks;

const XML_START: &str = concat!(
    r#"<?xml version="1.0" encoding="UTF-8"?>"#,
    "\n",
    r#"<ebuCoreMain xmlns="urn:ebu:metadata-schema:ebuCore_2016""#,
    r#" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance""#,
    r#" xsi:schemaLocation="urn:ebu:metadata-schema:ebuCore_2016 ebucore.xsd" xml:lang="en">"#,
    "\n<coreMetadata>"
);
const XML_END: &str = "</audioFormatExtended></format></coreMetadata></ebuCoreMain>";
const PCM_ATTRIBUTES: &str = r#"formatDefinition="PCM" formatLabel="0001""#;
const PCM_NAME_PREFIX: &str = "PCM_";

/// The numbers in ids start here. Lower ones belong to the common definitions of BS.2094.
pub(super) const FIRST_NUMBER: usize = 0x1001;
/// The profile keeps an audioObjectID for each bed channel, and at least this many.
const BED_NUMBERS: usize = 10;

/// A bed or an object.
pub(super) struct AudioObject {
    pub element: ElementId,
    /// The number in its audioObjectID.
    pub number: usize,
    name: String,
    /// Its indices in [`Metadata::tracks`].
    tracks: Range<usize>,
}

/// A channel of the file.
struct Track {
    source: Source,
    /// The end of its channel, stream and track format ids.
    format_digits: String,
    /// The end of its audioPackFormatID.
    pack_digits: String,
    name: String,
}

#[derive(Clone, Copy)]
enum Source {
    BedChannel(Channel),
    /// An index of the layout's objects.
    Object(usize),
}

impl Source {
    fn type_attributes(self) -> &'static str {
        match self {
            Self::BedChannel(_) => r#"typeDefinition="DirectSpeakers" typeLabel="0001""#,
            Self::Object(_) => r#"typeDefinition="Objects" typeLabel="0003""#,
        }
    }
}

pub(super) struct Metadata<'a> {
    layout: &'a Layout,
    details: &'a Details,
    samples: u64,
    audio_objects: Vec<AudioObject>,
    tracks: Vec<Track>,
}

impl<'a> Metadata<'a> {
    pub fn new(layout: &'a Layout, details: &'a Details, samples: u64) -> Self {
        let mut metadata = Self {
            layout,
            details,
            samples,
            audio_objects: Vec::new(),
            tracks: Vec::new(),
        };
        for (index, bed) in details.beds.iter().enumerate() {
            metadata.add_bed(index, bed);
        }
        for (index, description) in layout.objects.iter().enumerate() {
            metadata.add_object(index, description);
        }
        metadata
    }

    fn add_bed(&mut self, index: usize, bed: &Bed) {
        if bed.channels.is_empty() {
            return;
        }
        let first_track = self.tracks.len();
        // The first four digits of a format's id are its typeLabel.
        for entry in &bed.channels {
            self.tracks.push(Track {
                source: Source::BedChannel(entry.channel),
                format_digits: format!("0001{:04x}", FIRST_NUMBER + self.tracks.len()),
                pack_digits: format!("0001{:04x}", FIRST_NUMBER + index),
                name: speakers::room_centric_name(entry.channel),
            });
        }
        let usual_name = match index {
            0 => "Bed".into(),
            _ => format!("Bed {}", index + 1),
        };
        self.audio_objects.push(AudioObject {
            element: ElementId::Bed(bed.id),
            number: FIRST_NUMBER + first_track,
            name: given_name(&bed.description).unwrap_or(usual_name),
            tracks: first_track..self.tracks.len(),
        });
    }

    fn add_object(&mut self, index: usize, description: &Description) {
        let name = given_name(description).unwrap_or_else(|| format!("Object {}", index + 1));
        let digits = format!("0003{:04x}", FIRST_NUMBER + index);
        let bed_tracks = self.tracks.len() - index;
        self.audio_objects.push(AudioObject {
            element: ElementId::Object(index as u32 + 1),
            number: FIRST_NUMBER + bed_tracks.max(BED_NUMBERS) + index,
            name: name.clone(),
            tracks: self.tracks.len()..self.tracks.len() + 1,
        });
        self.tracks.push(Track {
            source: Source::Object(index),
            format_digits: digits.clone(),
            pack_digits: digits,
            name,
        });
    }

    pub fn chna(&self) -> Vec<u8> {
        // There are as many entries as tracks, and the chunk starts with both numbers.
        let count = (self.tracks.len() as u16).to_le_bytes();
        let mut chunk = [count, count].concat();
        for (number, track) in (1u16..).zip(&self.tracks) {
            chunk.extend(number.to_le_bytes());
            chunk.extend(format!("ATU_{number:08x}").bytes());
            chunk.extend(format!("AT_{}_01", track.format_digits).bytes());
            chunk.extend(format!("AP_{}", track.pack_digits).bytes());
            chunk.push(0);
        }
        chunk
    }

    pub fn write_xml(&self, out: &mut impl Write, spool: &mut Spool) -> Result<()> {
        let intent = &self.details.intent;
        let contents = Contents::new(&self.layout.title, intent, &self.audio_objects);
        write!(out, "{XML_START}")?;
        contents.write_title(out)?;
        writeln!(out, "<format><audioFormatExtended>")?;
        self.write_programme(out, &contents)?;
        contents.write(out)?;
        for object in &self.audio_objects {
            self.write_object(out, object)?;
        }
        for object in &self.audio_objects {
            self.write_pack_format(out, object)?;
        }
        for track in &self.tracks {
            self.write_channel_format(out, track, spool)?;
        }
        for track in &self.tracks {
            write_stream_format(out, track)?;
        }
        for track in &self.tracks {
            write_track_format(out, track)?;
        }
        for (number, track) in (1..).zip(&self.tracks) {
            self.write_track_uid(out, number, track)?;
        }
        writeln!(out, "{XML_END}")
    }

    fn ticks(&self, samples: u64) -> Ticks {
        Ticks::of_samples(samples, self.layout.timing.sample_rate)
    }

    /// A frame can begin between two samples, so a start on a frame is given as that frame's own time.
    fn start(&self) -> Ticks {
        let Layout { timing, start, .. } = *self.layout;
        let frame_start = timing.frame_start(start as i64) as u64;
        match self.details.start_sample {
            Some(sample) if sample != frame_start => self.ticks(sample),
            _ => Ticks::of_seconds(timing.seconds(start)),
        }
    }

    fn write_programme(&self, out: &mut impl Write, contents: &Contents) -> Result<()> {
        let start = self.start();
        let end = Ticks(start.0 + self.ticks(self.samples).0);
        write!(
            out,
            r#"<audioProgramme audioProgrammeID="APR_1001" audioProgrammeName="{PROGRAMME_NAME}""#
        )?;
        if let Some(language) = &self.details.language {
            write!(out, r#" audioProgrammeLanguage="{}""#, escaped(language))?;
        }
        writeln!(out, r#" start="{start}" end="{end}">"#)?;
        contents.write_references(out)?;
        writeln!(out, "</audioProgramme>")
    }

    fn write_object(&self, out: &mut impl Write, object: &AudioObject) -> Result<()> {
        let number = object.number;
        let name = escaped_name(&object.name);
        let duration = self.ticks(self.samples);
        writeln!(
            out,
            r#"<audioObject audioObjectID="AO_{number:04x}" audioObjectName="{name}" start="00:00:00.00000" duration="{duration}">"#
        )?;
        write_pack_reference(out, &self.tracks[object.tracks.start])?;
        for index in object.tracks.clone() {
            writeln!(
                out,
                "<audioTrackUIDRef>ATU_{:08x}</audioTrackUIDRef>",
                index + 1
            )?;
        }
        writeln!(out, "</audioObject>")
    }

    fn write_pack_format(&self, out: &mut impl Write, object: &AudioObject) -> Result<()> {
        let tracks = &self.tracks[object.tracks.clone()];
        let digits = &tracks[0].pack_digits;
        let layout_name = self.details.intent.layout_names.get(&object.element);
        let name = escaped_name(layout_name.unwrap_or(&object.name));
        let type_attributes = tracks[0].source.type_attributes();
        writeln!(
            out,
            r#"<audioPackFormat audioPackFormatID="AP_{digits}" audioPackFormatName="{name}" {type_attributes}>"#
        )?;
        for track in tracks {
            writeln!(
                out,
                "<audioChannelFormatIDRef>AC_{}</audioChannelFormatIDRef>",
                track.format_digits
            )?;
        }
        writeln!(out, "</audioPackFormat>")
    }

    fn write_channel_format(
        &self,
        out: &mut impl Write,
        track: &Track,
        spool: &mut Spool,
    ) -> Result<()> {
        let digits = &track.format_digits;
        let name = escaped_name(&track.name);
        let type_attributes = track.source.type_attributes();
        writeln!(
            out,
            r#"<audioChannelFormat audioChannelFormatID="AC_{digits}" audioChannelFormatName="{name}" {type_attributes}>"#
        )?;
        match track.source {
            Source::BedChannel(channel) => blocks::write_speaker(out, digits, channel)?,
            Source::Object(index) => {
                let mut blocks = ObjectBlocks::new(out, digits, self.layout.timing.sample_rate);
                spool.replay(index, |change| blocks.push(change))?;
                blocks.end_block(self.samples)?;
            }
        }
        writeln!(out, "</audioChannelFormat>")
    }

    fn write_track_uid(&self, out: &mut impl Write, number: usize, track: &Track) -> Result<()> {
        let sample_rate = self.layout.timing.sample_rate;
        let digits = &track.format_digits;
        writeln!(
            out,
            r#"<audioTrackUID UID="ATU_{number:08x}" bitDepth="24" sampleRate="{sample_rate}">"#
        )?;
        write!(
            out,
            "<audioTrackFormatIDRef>AT_{digits}_01</audioTrackFormatIDRef>"
        )?;
        write_pack_reference(out, track)?;
        writeln!(out, "</audioTrackUID>")
    }
}

fn write_stream_format(out: &mut impl Write, track: &Track) -> Result<()> {
    let digits = &track.format_digits;
    let name = pcm_name(track);
    writeln!(
        out,
        r#"<audioStreamFormat audioStreamFormatID="AS_{digits}" audioStreamFormatName="{name}" {PCM_ATTRIBUTES}>"#
    )?;
    write!(
        out,
        "<audioChannelFormatIDRef>AC_{digits}</audioChannelFormatIDRef>"
    )?;
    write_pack_reference(out, track)?;
    writeln!(
        out,
        "<audioTrackFormatIDRef>AT_{digits}_01</audioTrackFormatIDRef>"
    )?;
    writeln!(out, "</audioStreamFormat>")
}

fn write_track_format(out: &mut impl Write, track: &Track) -> Result<()> {
    let digits = &track.format_digits;
    let name = pcm_name(track);
    writeln!(
        out,
        r#"<audioTrackFormat audioTrackFormatID="AT_{digits}_01" audioTrackFormatName="{name}" {PCM_ATTRIBUTES}>"#
    )?;
    writeln!(
        out,
        "<audioStreamFormatIDRef>AS_{digits}</audioStreamFormatIDRef>"
    )?;
    writeln!(out, "</audioTrackFormat>")
}

fn write_pack_reference(out: &mut impl Write, track: &Track) -> Result<()> {
    let digits = &track.pack_digits;
    writeln!(
        out,
        "<audioPackFormatIDRef>AP_{digits}</audioPackFormatIDRef>"
    )
}

fn given_name(description: &Description) -> Option<String> {
    description.name.clone().filter(|name| !name.is_empty())
}

/// The escaped name of a track's stream format and track format.
fn pcm_name(track: &Track) -> String {
    escaped_name(&format!("{PCM_NAME_PREFIX}{}", track.name))
}
