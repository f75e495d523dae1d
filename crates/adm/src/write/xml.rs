//! The `axml` and `chna` chunks, with elements in the profile's order.

use std::io::{Result, Write};

use soffit_scene::{Channel, Description};

use super::Layout;
use super::spool::{Change, Spool};
use crate::speakers::ROOM_CENTRIC;
use crate::time::Ticks;

/// The profile's one length of ramp, 250 samples at 48 kHz.
const RAMP: &str = "0.005208";

/// The bed or an object.
struct Part {
    /// The number in its audioObjectID.
    number: usize,
    /// Escaped.
    name: String,
    /// The end of its audioPackFormatID.
    pack: String,
    tracks: std::ops::Range<usize>,
}

struct Track {
    /// The end of its channel, stream and track format ids.
    id: String,
    name: String,
    speaker: Option<Channel>,
    part: usize,
}

fn escape(text: &str) -> String {
    let printable = text.replace(
        |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
        " ",
    );
    quick_xml::escape::escape(printable).into_owned()
}

fn kind(is_bed: bool) -> &'static str {
    if is_bed {
        r#"typeDefinition="DirectSpeakers" typeLabel="0001""#
    } else {
        r#"typeDefinition="Objects" typeLabel="0003""#
    }
}

pub(super) struct Document<'a> {
    layout: &'a Layout,
    samples: u64,
    parts: Vec<Part>,
    tracks: Vec<Track>,
}

impl<'a> Document<'a> {
    pub fn new(layout: &'a Layout, bed: &Description, samples: u64) -> Self {
        let (mut parts, mut tracks) = (Vec::new(), Vec::new());
        let part = |number, description: &Description, fallback: String, pack, tracks| Part {
            number,
            name: description
                .name
                .as_deref()
                .filter(|name| !name.is_empty())
                .map_or(fallback, escape),
            pack,
            tracks,
        };
        for (index, &speaker) in layout.bed.iter().enumerate() {
            let name = ROOM_CENTRIC
                .iter()
                .find(|entry| entry.0 == speaker)
                .map_or("", |entry| entry.1);
            tracks.push(Track {
                id: format!("0001{:04x}", 0x1001 + index),
                name: format!("RoomCentric{name}"),
                speaker: Some(speaker),
                part: 0,
            });
        }
        parts.extend((!tracks.is_empty()).then(|| {
            part(
                0x1001,
                bed,
                "Bed".into(),
                "00011001".into(),
                0..tracks.len(),
            )
        }));
        for (index, description) in layout.objects.iter().enumerate() {
            let id = format!("0003{:04x}", 0x1001 + index);
            let own = part(
                0x100B + index,
                description,
                format!("Object {}", index + 1),
                id.clone(),
                tracks.len()..tracks.len() + 1,
            );
            tracks.push(Track {
                id,
                name: own.name.clone(),
                speaker: None,
                part: parts.len(),
            });
            parts.push(own);
        }
        Self {
            layout,
            samples,
            parts,
            tracks,
        }
    }

    fn ticks(&self, samples: u64) -> Ticks {
        Ticks::of_samples(samples, self.layout.timing.sample_rate)
    }

    pub fn chna(&self) -> Vec<u8> {
        let mut chunk = [self.tracks.len() as u16; 2].map(u16::to_le_bytes).concat();
        for (number, Track { id, part, .. }) in (1u16..).zip(&self.tracks) {
            chunk.extend(number.to_le_bytes());
            chunk.extend(
                format!("ATU_{number:08x}AT_{id}_01AP_{}\0", self.parts[*part].pack).bytes(),
            );
        }
        chunk
    }

    pub fn write(&self, out: &mut impl Write, spool: &mut Spool) -> Result<()> {
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(
            out,
            concat!(
                r#"<ebuCoreMain xmlns="urn:ebu:metadata-schema:ebuCore_2016" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance""#,
                r#" xsi:schemaLocation="urn:ebu:metadata-schema:ebuCore_2016 ebucore.xsd" xml:lang="en">"#,
                "\n<coreMetadata><format><audioFormatExtended>"
            )
        )?;
        self.programme(out)?;
        self.objects_and_packs(out)?;
        for (
            index,
            Track {
                id, name, speaker, ..
            },
        ) in self.tracks.iter().enumerate()
        {
            let kind = kind(speaker.is_some());
            writeln!(
                out,
                r#"<audioChannelFormat audioChannelFormatID="AC_{id}" audioChannelFormatName="{name}" {kind}>"#
            )?;
            match speaker {
                Some(speaker) => speaker_block(out, id, *speaker)?,
                None => self.object_blocks(out, id, index - self.layout.bed.len(), spool)?,
            }
            writeln!(out, "</audioChannelFormat>")?;
        }
        self.track_formats(out)?;
        writeln!(
            out,
            "</audioFormatExtended></format></coreMetadata></ebuCoreMain>"
        )
    }

    fn programme(&self, out: &mut impl Write) -> Result<()> {
        let start = self.ticks(self.layout.timing.frame_start(self.layout.start as i64) as u64);
        let end = Ticks(start.0 + self.ticks(self.samples).0);
        // Checkers know the profile by this name.
        writeln!(
            out,
            r#"<audioProgramme audioProgrammeID="APR_1001" audioProgrammeName="Atmos_Master" start="{start}" end="{end}">"#
        )?;
        writeln!(
            out,
            "<audioContentIDRef>ACO_1001</audioContentIDRef>\n</audioProgramme>"
        )?;
        let name = escape(&self.layout.title.chars().take(64).collect::<String>());
        writeln!(
            out,
            r#"<audioContent audioContentID="ACO_1001" audioContentName="{name}">"#
        )?;
        self.parts.iter().try_for_each(|part| {
            writeln!(
                out,
                "<audioObjectIDRef>AO_{:04x}</audioObjectIDRef>",
                part.number
            )
        })?;
        writeln!(
            out,
            r#"<dialogue mixedContentKind="0">2</dialogue></audioContent>"#
        )
    }

    fn objects_and_packs(&self, out: &mut impl Write) -> Result<()> {
        let duration = self.ticks(self.samples);
        for Part {
            number,
            name,
            pack,
            tracks,
            ..
        } in &self.parts
        {
            writeln!(
                out,
                r#"<audioObject audioObjectID="AO_{number:04x}" audioObjectName="{name}" start="00:00:00.00000" duration="{duration}">"#
            )?;
            writeln!(
                out,
                "<audioPackFormatIDRef>AP_{pack}</audioPackFormatIDRef>"
            )?;
            tracks.clone().try_for_each(|track| {
                writeln!(
                    out,
                    "<audioTrackUIDRef>ATU_{:08x}</audioTrackUIDRef>",
                    track + 1
                )
            })?;
            writeln!(out, "</audioObject>")?;
        }
        for Part {
            name, pack, tracks, ..
        } in &self.parts
        {
            let tracks = &self.tracks[tracks.clone()];
            let kind = kind(tracks[0].speaker.is_some());
            writeln!(
                out,
                r#"<audioPackFormat audioPackFormatID="AP_{pack}" audioPackFormatName="{name}" {kind}>"#
            )?;
            tracks.iter().try_for_each(|track| {
                writeln!(
                    out,
                    "<audioChannelFormatIDRef>AC_{}</audioChannelFormatIDRef>",
                    track.id
                )
            })?;
            writeln!(out, "</audioPackFormat>")?;
        }
        Ok(())
    }

    /// A block lasts until the next change, so each is written one change late.
    fn object_blocks(
        &self,
        out: &mut impl Write,
        id: &str,
        object: usize,
        spool: &mut Spool,
    ) -> Result<()> {
        let (mut held, mut count) = (None, 0);
        let mut next = |sample: u64, change: Option<Change>| {
            let end = self.ticks(sample);
            let Some((start, change)) =
                std::mem::replace(&mut held, change.map(|change| (end, change)))
            else {
                return Ok(());
            };
            count += 1;
            let duration = Ticks(end.0 - start.0);
            write!(
                out,
                r#"<audioBlockFormat audioBlockFormatID="AB_{id}_{count:08x}" rtime="{start}" duration="{duration}">"#
            )?;
            object_block(out, change, if count == 1 { "0.000000" } else { RAMP })
        };
        spool.replay(object, |sample, change| next(sample, Some(change)))?;
        next(self.samples, None)
    }

    fn track_formats(&self, out: &mut impl Write) -> Result<()> {
        const PCM: &str = r#"formatDefinition="PCM" formatLabel="0001""#;
        let pack = |track: &Track| {
            format!(
                "<audioPackFormatIDRef>AP_{}</audioPackFormatIDRef>",
                self.parts[track.part].pack
            )
        };
        // With its prefix, a name may still have only 64 characters; a cut must not split an entity.
        let name = |track: &Track| {
            escape(
                &quick_xml::escape::unescape(&track.name)
                    .unwrap_or_default()
                    .chars()
                    .take(60)
                    .collect::<String>(),
            )
        };
        for track @ Track { id, .. } in &self.tracks {
            writeln!(
                out,
                r#"<audioStreamFormat audioStreamFormatID="AS_{id}" audioStreamFormatName="PCM_{}" {PCM}>"#,
                name(track)
            )?;
            writeln!(
                out,
                "<audioChannelFormatIDRef>AC_{id}</audioChannelFormatIDRef>{}",
                pack(track)
            )?;
            writeln!(
                out,
                "<audioTrackFormatIDRef>AT_{id}_01</audioTrackFormatIDRef>\n</audioStreamFormat>"
            )?;
        }
        for track @ Track { id, .. } in &self.tracks {
            writeln!(
                out,
                r#"<audioTrackFormat audioTrackFormatID="AT_{id}_01" audioTrackFormatName="PCM_{}" {PCM}>"#,
                name(track)
            )?;
            writeln!(
                out,
                "<audioStreamFormatIDRef>AS_{id}</audioStreamFormatIDRef>\n</audioTrackFormat>"
            )?;
        }
        for (number, track) in (1..).zip(&self.tracks) {
            writeln!(
                out,
                r#"<audioTrackUID UID="ATU_{number:08x}" bitDepth="24" sampleRate="{}">"#,
                self.layout.timing.sample_rate
            )?;
            writeln!(
                out,
                "<audioTrackFormatIDRef>AT_{}_01</audioTrackFormatIDRef>{}\n</audioTrackUID>",
                track.id,
                pack(track)
            )?;
        }
        Ok(())
    }
}

fn position(out: &mut impl Write, [x, y, z]: [f32; 3], always_z: bool) -> Result<()> {
    let all = [
        ("X", 2.0 * f64::from(x) - 1.0),
        ("Y", 1.0 - 2.0 * f64::from(y)),
        ("Z", f64::from(z)),
    ];
    all[..if always_z || z != 0.0 { 3 } else { 2 }]
        .iter()
        .try_for_each(|(axis, value)| {
            write!(
                out,
                r#"<position coordinate="{axis}">{value:.10}</position>"#
            )
        })
}

fn speaker_block(out: &mut impl Write, id: &str, speaker: Channel) -> Result<()> {
    write!(
        out,
        r#"<audioBlockFormat audioBlockFormatID="AB_{id}_00000001"><speakerLabel>RC_{speaker}</speakerLabel><cartesian>1</cartesian>"#
    )?;
    // The profile puts the LFE under the left loudspeaker.
    position(out, speaker.position().unwrap_or([0.0, 0.0, -1.0]), true)?;
    writeln!(out, "</audioBlockFormat>")
}

fn object_block(
    out: &mut impl Write,
    Change {
        values: [x, y, z, size],
        snap,
        diffuse,
        zones,
    }: Change,
    ramp: &str,
) -> Result<()> {
    write!(out, "<cartesian>1</cartesian>")?;
    position(out, [x, y, z], false)?;
    if size != 0.0 {
        write!(
            out,
            "<width>{size:.10}</width><depth>{size:.10}</depth><height>{size:.10}</height>"
        )?;
    }
    write!(
        out,
        "{}{}",
        if diffuse { "<diffuse>1</diffuse>" } else { "" },
        if snap {
            "<channelLock>1</channelLock>"
        } else {
            ""
        }
    )?;
    write!(
        out,
        r#"<jumpPosition interpolationLength="{ramp}">1</jumpPosition>"#
    )?;
    if zones != 0 {
        write!(out, "<zoneExclusion>")?;
        for (name, [a, b, c, d, e, f]) in crate::zones::regions(zones.into()) {
            write!(
                out,
                r#"<zone minX="{a}" maxX="{b}" minY="{c}" maxY="{d}" minZ="{e}" maxZ="{f}">{name}</zone>"#
            )?;
        }
        write!(out, "</zoneExclusion>")?;
    }
    writeln!(out, "</audioBlockFormat>")
}
