//! The `axml` and `chna` chunks, with elements in the profile's order.

use std::io::{Result, Write};
use std::ops::Range;

use soffit_scene::{Channel, Description};

use super::Layout;
use super::blocks::{self, ObjectBlocks};
use super::spool::Spool;
use crate::profile::PROGRAMME_NAME;
use crate::speakers;
use crate::time::Ticks;

const XML_START: &str = concat!(
    r#"<?xml version="1.0" encoding="UTF-8"?>"#,
    "\n",
    r#"<ebuCoreMain xmlns="urn:ebu:metadata-schema:ebuCore_2016""#,
    r#" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance""#,
    r#" xsi:schemaLocation="urn:ebu:metadata-schema:ebuCore_2016 ebucore.xsd" xml:lang="en">"#,
    "\n<coreMetadata><format><audioFormatExtended>"
);
const XML_END: &str = "</audioFormatExtended></format></coreMetadata></ebuCoreMain>";
const PCM_ATTRIBUTES: &str = r#"formatDefinition="PCM" formatLabel="0001""#;
const PCM_NAME_PREFIX: &str = "PCM_";
const MAX_NAME_CHARACTERS: usize = 64;

/// The numbers in ids start here. Lower ones belong to the common definitions of BS.2094.
const FIRST_NUMBER: usize = 0x1001;
/// The profile keeps the first ten audioObjectIDs for the bed.
const FIRST_OBJECT_NUMBER: usize = FIRST_NUMBER + 10;

/// The bed or an object.
struct AudioObject {
    /// The number in its audioObjectID.
    number: usize,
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
    samples: u64,
    audio_objects: Vec<AudioObject>,
    tracks: Vec<Track>,
}

impl<'a> Metadata<'a> {
    pub fn new(layout: &'a Layout, bed: &Description, samples: u64) -> Self {
        let mut audio_objects = Vec::new();
        let mut tracks = Vec::new();
        // The first four digits of a format's id are its typeLabel.
        for (index, &channel) in layout.bed.iter().enumerate() {
            tracks.push(Track {
                source: Source::BedChannel(channel),
                format_digits: format!("0001{:04x}", FIRST_NUMBER + index),
                pack_digits: format!("0001{FIRST_NUMBER:04x}"),
                name: speakers::room_centric_name(channel),
            });
        }
        if !tracks.is_empty() {
            audio_objects.push(AudioObject {
                number: FIRST_NUMBER,
                name: given_name(bed).unwrap_or_else(|| "Bed".into()),
                tracks: 0..tracks.len(),
            });
        }
        for (index, description) in layout.objects.iter().enumerate() {
            let name = given_name(description).unwrap_or_else(|| format!("Object {}", index + 1));
            let digits = format!("0003{:04x}", FIRST_NUMBER + index);
            audio_objects.push(AudioObject {
                number: FIRST_OBJECT_NUMBER + index,
                name: name.clone(),
                tracks: tracks.len()..tracks.len() + 1,
            });
            tracks.push(Track {
                source: Source::Object(index),
                format_digits: digits.clone(),
                pack_digits: digits,
                name,
            });
        }
        Self {
            layout,
            samples,
            audio_objects,
            tracks,
        }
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
        writeln!(out, "{XML_START}")?;
        self.write_programme(out)?;
        self.write_content(out)?;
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

    fn write_programme(&self, out: &mut impl Write) -> Result<()> {
        let first_sample = self.layout.timing.frame_start(self.layout.start as i64);
        let start = self.ticks(first_sample as u64);
        let end = Ticks(start.0 + self.ticks(self.samples).0);
        writeln!(
            out,
            r#"<audioProgramme audioProgrammeID="APR_1001" audioProgrammeName="{PROGRAMME_NAME}" start="{start}" end="{end}">"#
        )?;
        writeln!(out, "<audioContentIDRef>ACO_1001</audioContentIDRef>")?;
        writeln!(out, "</audioProgramme>")
    }

    /// The content carries the title, since the programme's name is fixed.
    fn write_content(&self, out: &mut impl Write) -> Result<()> {
        let name = escape(&shorten(&self.layout.title, MAX_NAME_CHARACTERS));
        writeln!(
            out,
            r#"<audioContent audioContentID="ACO_1001" audioContentName="{name}">"#
        )?;
        for AudioObject { number, .. } in &self.audio_objects {
            writeln!(out, "<audioObjectIDRef>AO_{number:04x}</audioObjectIDRef>")?;
        }
        // This says that it is a mix of dialogue and other sound, of no stated kind.
        write!(out, r#"<dialogue mixedContentKind="0">2</dialogue>"#)?;
        writeln!(out, "</audioContent>")
    }

    fn write_object(&self, out: &mut impl Write, object: &AudioObject) -> Result<()> {
        let number = object.number;
        let name = escape(&object.name);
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
        let name = escape(&object.name);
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
        let name = escape(&track.name);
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
    let name = format!("{PCM_NAME_PREFIX}{}", track.name);
    escape(&shorten(&name, MAX_NAME_CHARACTERS))
}

/// This comes before escaping, so that the cut cannot split an entity.
fn shorten(text: &str, characters: usize) -> String {
    text.chars().take(characters).collect()
}

fn escape(text: &str) -> String {
    // XML cannot hold most of these even when they are escaped.
    let is_unprintable =
        |character: char| character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}');
    quick_xml::escape::escape(text.replace(is_unprintable, " ")).into_owned()
}
