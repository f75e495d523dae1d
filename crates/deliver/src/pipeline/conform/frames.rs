//! Holds each bed and object of a stream to the limits of a format.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use soffit_scene::{Annotation, Bed, Content, Description, Frame, Object, Span, Track, sample};

use super::Fader;
use super::tracks::{drop_silence, subject, track_subject, unshare_boosted};
use crate::conform::Kind;
use crate::formats::SceneLimits;
use crate::pipeline::{Log, PipelineStage};
use crate::{Error, Programme};

/// Turns frames into exactly what a file of the format will decode to.
pub(in crate::pipeline) struct Conformer {
    limits: &'static SceneLimits,
    programme: Programme,
    /// Whether 16-bit audio becomes 24-bit.
    widens: bool,
    next_frame: i64,
    /// Where the sub blocks lie in the frame that is being conformed.
    sub_blocks: Vec<Range<usize>>,
    /// The fader of each object of the frame before, from which its gain ramps on.
    earlier_faders: HashMap<u32, Fader>,
    /// Those of the frame that is being conformed. An object that has left thus starts afresh.
    faders: HashMap<u32, Fader>,
}

impl Conformer {
    pub fn new(limits: &'static SceneLimits, input: &Programme) -> Self {
        let mut programme = input.clone();
        if !limits.has_16_bit {
            programme.bits = 24;
        }
        Self {
            limits,
            widens: programme.bits != input.bits,
            programme,
            next_frame: 0,
            sub_blocks: Vec::new(),
            earlier_faders: HashMap::new(),
            faders: HashMap::new(),
        }
    }

    fn conform_object(&mut self, object: &mut Object, tracks: &mut [Track], log: &mut Log) {
        let mut changes = self.conform_pans(object, tracks);
        if !self.limits.has_spread_per_sub_block
            && let Some((first, rest)) = object.pans.split_first_mut()
        {
            for pan in rest {
                if pan.spread != first.spread {
                    pan.spread = first.spread;
                    changes.insert(Kind::Size);
                }
            }
        }
        let new_name = self.nearest_name(&object.description);
        let content = self.nearest_content(object.description.content);
        if new_name.is_some() || content != object.description.content {
            changes.insert(Kind::Description);
        }
        if self.is_renamed_in_vain(object) {
            log.add(Kind::NotCarried, &format!("name of {}", subject(object)));
        }
        // The list of changes uses the name that the mixer gave.
        for kind in changes {
            log.add(kind, &subject(object));
        }
        object.description.content = content;
        if new_name.is_some() {
            object.description.name = new_name;
        }
        for alternative in &mut object.alternatives {
            self.conform_object(alternative, tracks, log);
        }
    }

    /// Gives an object the format's pan values, and its track the gain that those cannot carry.
    fn conform_pans(&mut self, object: &mut Object, tracks: &mut [Track]) -> BTreeSet<Kind> {
        let mut changes = BTreeSet::new();
        let mut fader = self.earlier_faders.remove(&object.id).unwrap_or_default();
        let track = tracks.iter_mut().find(|at| Some(at.id) == object.track);
        let samples = track.map_or(&mut [][..], |track| &mut track.samples);
        let mut sub_blocks = self.sub_blocks.iter();
        // Most objects rest, so each run of equal values is conformed once.
        for run in object.pans.chunk_by_mut(|earlier, later| earlier == later) {
            let conformed = (self.limits.nearest_pan)(&run[0]);
            changes.extend(conformed.changes());
            for (pan, range) in run.iter_mut().zip(&mut sub_blocks) {
                *pan = conformed.pan;
                fader.aim(conformed.audio_gain);
                // An object without audio has nothing to scale.
                if let Some(samples) = samples.get_mut(range.clone()) {
                    fader.apply(samples, Span::whole(samples.len()));
                }
            }
        }
        self.faders.insert(object.id, fader);
        changes
    }

    /// Whether an object has a name here that the file, with one name for each, does not give it.
    fn is_renamed_in_vain(&self, object: &Object) -> bool {
        if self.limits.has_name_per_frame || object.description.name.is_none() {
            return false;
        }
        let listed = self.programme.roster.objects.get(&object.id);
        listed.is_some_and(|listed| listed.name != object.description.name)
    }

    /// The name that the format can carry, if that is not the name as it stands.
    fn nearest_name(&self, description: &Description) -> Option<String> {
        (self.limits.nearest_name)(description.name.as_ref()?)
    }

    fn nearest_content(&self, content: Content) -> Content {
        if content.is_indicated() && !self.limits.has_content_kinds {
            Content::NOT_INDICATED
        } else {
            content
        }
    }

    fn conform_bed(&self, bed: &mut Bed, tracks: &mut [Track], log: &mut Log) {
        // No format can state a gain above unity, so that goes into the audio.
        for channel in bed.channels.iter_mut().filter(|channel| channel.gain > 1.0) {
            for track in tracks.iter_mut().filter(|at| Some(at.id) == channel.track) {
                for sample in &mut track.samples {
                    *sample *= channel.gain;
                }
            }
            channel.gain = 1.0;
            log.add(Kind::Gain, &format!("bed {}", channel.channel));
        }

        let wanted = &bed.description;
        let carried = match self.limits.fixed_bed_content {
            Some(content) => Description {
                content,
                name: None,
            },
            None => Description {
                content: self.nearest_content(wanted.content),
                name: self.nearest_name(wanted).or_else(|| wanted.name.clone()),
            },
        };
        // Several codes mean "not indicated", so it is the words that are compared.
        let says_the_same = carried.content.to_string() == wanted.content.to_string();
        if carried.name != wanted.name || !says_the_same {
            log.add(Kind::Description, "bed");
        }
        bed.description = carried;
        for alternative in &mut bed.alternatives {
            self.conform_bed(alternative, tracks, log);
        }
    }

    fn conform_annotations(&self, annotations: &mut Vec<Annotation>, log: &mut Log) {
        let has_annotations = self.limits.has_annotations;
        annotations.retain(|annotation| {
            let dropped = match annotation {
                Annotation::AuthoringTool(_) if has_annotations => return true,
                Annotation::UserData { data, .. } if has_annotations && !data.is_empty() => {
                    return true;
                }
                Annotation::AuthoringTool(_) => "AuthoringToolInfo".to_owned(),
                Annotation::UserData { .. } => "UserData".to_owned(),
                Annotation::Unknown(id) => format!("unknown element {id:#X}"),
            };
            log.add(Kind::Annotation, &dropped);
            false
        });
    }
}

impl PipelineStage for Conformer {
    fn programme(&self) -> &Programme {
        &self.programme
    }

    fn process(&mut self, mut frame: Frame, log: &mut Log) -> Result<Vec<Frame>, Error> {
        self.sub_blocks = self.programme.timing.sub_blocks(self.next_frame).collect();
        self.earlier_faders = std::mem::take(&mut self.faders);
        if self.widens {
            log.add(Kind::BitDepth, "audio");
        }
        unshare_boosted(&mut frame);
        for object in &mut frame.objects {
            self.conform_object(object, &mut frame.tracks, log);
        }
        for bed in &mut frame.beds {
            self.conform_bed(bed, &mut frame.tracks, log);
        }
        self.conform_annotations(&mut frame.annotations, log);

        // Rounding comes after every gain, so that the audio is rounded only once.
        for index in 0..frame.tracks.len() {
            let track = &mut frame.tracks[index];
            let id = track.id;
            let damage = sample::round(&mut track.samples, self.programme.bits);
            log.damage(damage, || track_subject(&frame, id));
        }
        if self.limits.omits_silence {
            drop_silence(&mut frame);
        }
        self.next_frame += 1;
        Ok(vec![frame])
    }
}
