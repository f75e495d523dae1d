//! A document's beds and objects, a frame at a time.

use soffit_scene::{Bed, BedChannel, Frame, Object, Pan, Timing, Track};

use super::Document;
use super::cursor::{Cursor, Step};
use super::selection::{Context, Presence, Source};
use super::timeline::Timeline;
use crate::Error;

/// The frames of a document's default programme, without their tracks. Each track id is the number
/// of a channel of the file.
///
/// Gains alone say when something sounds, so its times are rounded outwards: an object's to sub
/// blocks, and a bed's to frames. [`ExactFrames`] has them to the sample.
pub struct Frames<'a> {
    reader: FrameReader<'a>,
}

impl<'a> Frames<'a> {
    pub(super) fn new(document: &'a Document, timing: Timing) -> Result<Self, Error> {
        let reader = FrameReader::new(document, timing)?;
        Ok(Self { reader })
    }

    /// The next frame.
    pub fn next_frame(&mut self) -> Result<Frame, Error> {
        let mut frame = self.reader.next_frame(None)?;
        if let Some(default) = self.reader.document.cast().presentations.first() {
            default.select(&mut frame);
        }
        Ok(frame)
    }
}

/// The frames of all of a document's programmes, in which each sound starts and ends on its sample.
pub struct ExactFrames<'a> {
    reader: FrameReader<'a>,
}

impl<'a> ExactFrames<'a> {
    pub(super) fn new(document: &'a Document, timing: Timing) -> Result<Self, Error> {
        let reader = FrameReader::new(document, timing)?;
        Ok(Self { reader })
    }

    /// The next frame, given its audio: a track for each channel of the file, with ids from 1.
    ///
    /// Those tracks stay as they are. Whatever sounds for only part of the file plays from a further
    /// track, which is a copy of its own with silence wherever the metadata does not play it.
    pub fn next_frame(&mut self, mut tracks: Vec<Track>) -> Result<Frame, Error> {
        let mut frame = self.reader.next_frame(Some(&mut tracks))?;
        frame.tracks = tracks;
        Ok(frame)
    }
}

/// A bed channel or an object that is being read.
struct Player<'a> {
    source: &'a Source,
    context: &'a Context,
    cursor: Cursor,
    /// The id of its copy of its track, if it needs one.
    copy_id: u32,
}

/// What a player does in one frame.
struct Played {
    track: u32,
    pans: Vec<Pan>,
}

impl Player<'_> {
    fn play(
        &mut self,
        timing: Timing,
        frame_number: i64,
        tracks: Option<&mut Vec<Track>>,
    ) -> Result<Played, Error> {
        let mut track = self.source.track;
        let mut copy = Vec::new();
        if let Some(tracks) = &tracks
            && self.source.presence == Presence::Sometimes
        {
            if let Some(stored) = tracks.iter().find(|stored| stored.id == track) {
                copy.clone_from(&stored.samples);
            }
            copy.resize(timing.frame_len(frame_number), 0.0);
            track = self.copy_id;
        }

        let frame_start = timing.frame_start(frame_number);
        let mut pans = Vec::with_capacity(timing.frame_rate.sub_blocks());
        for sub_block in timing.sub_blocks(frame_number) {
            let samples = frame_start + sub_block.start as i64..frame_start + sub_block.end as i64;
            let audio = copy.get_mut(sub_block).unwrap_or_default();
            let Step {
                mut pan,
                rough_level,
            } = self.cursor.step(samples, audio)?;
            pan.gain *= self.context.gain;
            if self.source.presence == Presence::Never {
                pan = Pan {
                    gain: 0.0,
                    ..self.source.first_pan
                };
            } else if tracks.is_none() {
                pan.gain *= rough_level;
            }
            pans.push(pan);
        }

        if let Some(tracks) = tracks
            && track == self.copy_id
        {
            tracks.push(Track {
                id: track,
                samples: copy,
            });
        }
        Ok(Played { track, pans })
    }
}

struct FrameReader<'a> {
    document: &'a Document,
    timing: Timing,
    /// One for each channel of each bed, then one for each object.
    players: Vec<Player<'a>>,
    /// The number of the next frame.
    frame_number: i64,
}

impl<'a> FrameReader<'a> {
    fn new(document: &'a Document, timing: Timing) -> Result<Self, Error> {
        let first_free_id = document.spec.channels as u32 + 1;
        let mut players = Vec::new();
        for (copy_id, (source, context)) in (first_free_id..).zip(document.selection.sources()) {
            let timeline = Timeline::new(source, context, &document.xml, document.seconds)?;
            players.push(Player {
                source,
                context,
                cursor: Cursor::new(timeline, timing.sample_rate)?,
                copy_id,
            });
        }
        Ok(Self {
            document,
            timing,
            players,
            frame_number: 0,
        })
    }

    /// With `tracks`, copies are added to them. Without, gains stand in for those.
    fn next_frame(&mut self, mut tracks: Option<&mut Vec<Track>>) -> Result<Frame, Error> {
        let mut all_played = Vec::with_capacity(self.players.len());
        for player in &mut self.players {
            all_played.push(player.play(self.timing, self.frame_number, tracks.as_deref_mut())?);
        }
        self.frame_number += 1;

        let mut all_played = all_played.into_iter();
        let mut frame = Frame::default();
        let selection = &self.document.selection;
        for (id, bed) in (1..).zip(&selection.beds) {
            let mut channels = Vec::new();
            for (selected, played) in bed.channels.iter().zip(&mut all_played) {
                channels.push(BedChannel {
                    gain: played.pans.iter().map(|pan| pan.gain).fold(0.0, f32::max),
                    ..BedChannel::new(selected.channel, Some(played.track))
                });
            }
            frame.beds.push(Bed {
                description: bed.context.description.clone(),
                ..Bed::new(id, channels)
            });
        }
        for (id, (object, played)) in (1..).zip(selection.objects.iter().zip(all_played)) {
            frame.objects.push(Object {
                description: object.context.description.clone(),
                ..Object::new(id, Some(played.track), played.pans)
            });
        }
        Ok(frame)
    }
}
