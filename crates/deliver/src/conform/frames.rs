//! Conforms a stream of frames.

use std::collections::HashMap;

use soffit_scene::{
    Annotation, Bed, BedChannel, Content, Description, Frame, Object, Span, Track, sample,
};

use super::budget::Packer;
use super::flatten::Flattener;
use super::{Fader, Kind, Log};
use crate::{Error, Format, Options, Programme};

/// Characters in an AudioDescriptionText (ST 2098-2 C.1).
const TEXT_LIMIT: usize = 63;

/// Turns frames, in order and from frame 0, into exactly what a file of the format will decode to.
pub(crate) struct Conformer {
    format: Format,
    /// The stream that comes out.
    pub programme: Programme,
    pub log: Log,
    flattener: Option<Flattener>,
    packer: Option<Packer>,
    faders: HashMap<u32, Fader>,
    widened: bool,
    index: i64,
    /// Those of the frame being conformed.
    sub_blocks: Vec<std::ops::Range<usize>>,
}

impl Conformer {
    pub fn new(format: Format, input: &Programme, options: &Options) -> Result<Self, Error> {
        let packer = (format == Format::Pmd)
            .then(|| Packer::new(input, &options.pmd))
            .transpose()?;
        let flattener = matches!(format, Format::Cinema | Format::Imf | Format::Adm)
            .then(|| Flattener::new(format, input))
            .transpose()?;
        let programme = match (&flattener, &packer) {
            (Some(flattener), _) => Programme {
                bits: 24,
                roster: flattener.roster(),
                cast: Default::default(),
                ..input.clone()
            },
            (_, Some(packer)) => packer.programme.clone(),
            _ if format == Format::Iamf => Programme {
                bits: 24,
                ..input.clone()
            },
            _ => input.clone(),
        };
        let widened = programme.bits != input.bits;
        Ok(Self {
            format,
            programme,
            log: Log::default(),
            flattener,
            packer,
            faders: HashMap::new(),
            widened,
            index: 0,
            sub_blocks: Vec::new(),
        })
    }

    pub fn conform(&mut self, mut frame: Frame) -> Result<Frame, Error> {
        self.log.frame = self.programme.start + self.index as u64;
        self.sub_blocks = self.programme.timing.sub_blocks(self.index).collect();
        if self.widened {
            self.log.add(Kind::BitDepth, "audio");
        }
        if let Some(flattener) = &mut self.flattener {
            frame = flattener.flatten(
                frame,
                self.programme.timing.frame_len(self.index),
                &mut self.log,
            )?;
        }
        if let Some(packer) = &mut self.packer {
            frame = packer.pack(
                frame,
                self.programme.timing.frame_len(self.index),
                &mut self.log,
            );
        }
        unshare(&mut frame);
        let mut faders = std::mem::take(&mut self.faders);
        frame
            .objects
            .iter_mut()
            .for_each(|object| self.object(object, &mut frame.tracks, &mut faders));
        frame
            .beds
            .iter_mut()
            .for_each(|bed| self.bed(bed, &mut frame.tracks));
        self.annotations(&mut frame.annotations);

        let bits = self.programme.bits;
        let damage: Vec<_> = frame
            .tracks
            .iter_mut()
            .map(|t| sample::round(&mut t.samples, bits))
            .collect();
        for (track, damage) in frame.tracks.iter().zip(damage) {
            self.log.damage(damage, || owner(&frame, track.id));
        }
        if self.format == Format::Cinema {
            drop_silence(&mut frame);
        }
        self.index += 1;
        Ok(frame)
    }

    /// `faders` holds those of the frame before.
    fn object(
        &mut self,
        object: &mut Object,
        tracks: &mut [Track],
        faders: &mut HashMap<u32, Fader>,
    ) {
        let mut fader = faders.remove(&object.id).unwrap_or_default();
        let mut track = tracks
            .iter_mut()
            .find(|track| Some(track.id) == object.track);
        let (mut kinds, mut last) = (Vec::new(), None);
        for (pan, range) in object.pans.iter_mut().zip(self.sub_blocks.iter().cloned()) {
            last.take_if(|(wanted, _)| wanted != pan);
            let (_, conformed) = last.get_or_insert_with(|| (*pan, super::pan(self.format, pan)));
            *pan = conformed.pan;
            kinds.extend(conformed.changes());
            fader.aim(conformed.audio_gain);
            if let Some(samples) = track
                .as_mut()
                .and_then(|track| track.samples.get_mut(range))
            {
                fader.apply(samples, Span::whole(samples.len()));
            }
        }
        self.faders.insert(object.id, fader);
        if let (Format::Pmd, [first, rest @ ..]) = (self.format, &mut object.pans[..]) {
            kinds.extend(
                rest.iter()
                    .any(|pan| pan.spread != first.spread)
                    .then_some(Kind::Size),
            );
            rest.iter_mut().for_each(|pan| pan.spread = first.spread);
        }
        kinds.sort();
        kinds.dedup();
        let name = self.carried_name(&object.description);
        let content = self.carried_content(object.description.content);
        kinds.extend(
            (name.is_some() || content != object.description.content).then_some(Kind::Description),
        );
        object.description.content = content;
        kinds
            .into_iter()
            .for_each(|kind| self.log.add(kind, &subject(object)));
        object.description.name = name.or(object.description.name.take());
        object
            .alternatives
            .iter_mut()
            .for_each(|child| self.object(child, tracks, faders));
    }

    /// The name that the format can carry, if that is not the name as it stands.
    fn carried_name(&self, description: &Description) -> Option<String> {
        let name = description.name.as_ref()?;
        if matches!(self.format, Format::Pmd | Format::Iamf) {
            return Some(crate::text::clip(name, soffit_pmd::limits::NAME_BYTES))
                .filter(|own| own != name && self.format == Format::Pmd);
        } else if self.format == Format::Adm {
            return (name.chars().count() > TEXT_LIMIT + 1)
                .then(|| name.chars().take(TEXT_LIMIT + 1).collect());
        }
        let fits =
            name.len() <= TEXT_LIMIT && name.bytes().all(|byte| (b' '..=b'~').contains(&byte));
        (!fits).then(|| {
            let ascii = deunicode::deunicode_with_tofu(name, "?");
            ascii
                .chars()
                .map(|c| if c.is_ascii_control() { ' ' } else { c })
                .take(TEXT_LIMIT)
                .collect()
        })
    }

    /// The Dolby Atmos master profile calls all content mixed.
    fn carried_content(&self, content: Content) -> Content {
        if self.format == Format::Adm && content.is_indicated() {
            Content::NOT_INDICATED
        } else {
            content
        }
    }

    fn bed(&mut self, bed: &mut Bed, tracks: &mut [Track]) {
        for BedChannel {
            channel,
            track,
            gain,
            ..
        } in bed.channels.iter_mut().filter(|channel| channel.gain > 1.0)
        {
            let samples = tracks
                .iter_mut()
                .filter(|own| Some(own.id) == *track)
                .flat_map(|own| &mut own.samples);
            samples.for_each(|sample| *sample *= *gain);
            *gain = 1.0;
            self.log.add(Kind::Gain, &format!("bed {channel}"));
        }
        let before = bed.description.clone();
        bed.description.content = self.carried_content(before.content);
        if self.format == Format::Cinema {
            // RDD 29 4.3 fixes this byte. Its low bit means "not indicated".
            bed.description = Description {
                content: Content(0x05),
                name: None,
            };
        } else if let Some(name) = self.carried_name(&before) {
            bed.description.name = Some(name);
        }
        if before.name != bed.description.name
            || before.content.to_string() != bed.description.content.to_string()
        {
            self.log.add(Kind::Description, "bed");
        }
        bed.alternatives
            .iter_mut()
            .for_each(|child| self.bed(child, tracks));
    }

    fn annotations(&mut self, annotations: &mut Vec<Annotation>) {
        let allowed = matches!(self.format, Format::Iab | Format::Imf);
        annotations.retain(|annotation| {
            let name = match annotation {
                Annotation::AuthoringTool(_) if allowed => return true,
                Annotation::UserData { data, .. } if allowed && !data.is_empty() => return true,
                Annotation::AuthoringTool(_) => "AuthoringToolInfo".to_owned(),
                Annotation::UserData { .. } => "UserData".to_owned(),
                Annotation::Unknown(id) => format!("unknown element {id:#X}"),
            };
            self.log.add(Kind::Annotation, &name);
            false
        });
    }
}

pub(super) fn subject(object: &Object) -> String {
    match &object.description.name {
        Some(name) => format!("object {} \"{name}\"", object.id),
        None => format!("object {}", object.id),
    }
}

/// Gives a copy of its track to each channel or object that shares one and has a gain above unity,
/// which must go into the audio. Flat frames share none, and IAB's alternatives have no such gain.
fn unshare(frame: &mut Frame) {
    let channels = frame
        .beds
        .iter_mut()
        .flat_map(|bed| &mut bed.channels)
        .map(|channel| (channel.gain > 1.0, &mut channel.track));
    let objects = frame.objects.iter_mut().map(|object| {
        (
            object.pans.iter().any(|pan| pan.gain > 1.0),
            &mut object.track,
        )
    });
    let mut users: Vec<(bool, &mut Option<u32>)> = channels.chain(objects).collect();
    for index in 0..users.len() {
        let id = *users[index].1;
        if users[index].0 && users.iter().filter(|user| *user.1 == id).count() > 1 {
            let Some(samples) = frame
                .tracks
                .iter()
                .find(|track| Some(track.id) == id)
                .map(|track| track.samples.clone())
            else {
                continue;
            };
            let id = frame.tracks.iter().map(|track| track.id).max().unwrap_or(0) + 1;
            frame.tracks.push(Track { id, samples });
            *users[index].1 = Some(id);
        }
    }
}

/// How the user knows a track.
fn owner(frame: &Frame, id: u32) -> String {
    let channel = frame
        .beds
        .iter()
        .flat_map(|bed| &bed.channels)
        .find(|channel| channel.track == Some(id));
    let object = frame.objects.iter().find(|object| object.track == Some(id));
    let named = channel
        .map(|channel| format!("bed {}", channel.channel))
        .or(object.map(subject));
    named.unwrap_or_else(|| format!("track {id}"))
}

/// Leaves silent channels and objects of a flat frame in place, without audio.
fn drop_silence(frame: &mut Frame) {
    frame
        .tracks
        .retain(|track| !sample::is_silent(&track.samples));
    let channels = frame
        .beds
        .iter_mut()
        .flat_map(|bed| &mut bed.channels)
        .map(|channel| &mut channel.track);
    for track in channels.chain(frame.objects.iter_mut().map(|object| &mut object.track)) {
        *track = track.filter(|&id| frame.tracks.iter().any(|track| track.id == id));
    }
}
