//! What to export: the Master's settings, and the delivery presets that hold them.

mod stored;

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use soffit_render::{Fold, Layout, Output};
use soffit_scene::{FrameRate, Playback, Timecode, Timing};

use self::stored::Stored;
use crate::conform::Budget;
use crate::files::names;
use crate::options::frames_to_action;
use crate::{
    Also, Container, Effort, Error, Extra, FoldDownFile, Format, IamfSettings, Options, Plan,
    PmdSettings, Programme, Rule, Ruler, Tags, Target, text,
};

/// The version of the preset layout that this release writes.
const VERSION: u32 = 1;

/// What the Master does with a source that the host mutes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase", try_from = "String")]
#[non_exhaustive]
pub enum HostMutes {
    /// It is dropped, from the monitor and the master.
    Follow,
    /// It plays.
    Ignore,
}

impl TryFrom<String> for HostMutes {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        match text.trim().to_lowercase().as_str() {
            "follow" => Ok(Self::Follow),
            "ignore" => Ok(Self::Ignore),
            _ => Err(format!(
                "host_mutes cannot be \"{text}\": use follow or ignore"
            )),
        }
    }
}

/// The settings of an export.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct Delivery {
    /// The version of this layout.
    pub version: u32,
    /// What the master conforms to.
    pub format: Format,
    /// Where it goes.
    pub output: Option<PathBuf>,
    /// Its frame rate.
    pub frame_rate: FrameRate,
    /// Whether a conversion from a neighbouring frame rate keeps each frame's sound in that frame.
    pub frame_for_frame: bool,
    /// Its first frame on the host's timeline; without it, where the transport starts.
    pub start: Option<Timecode>,
    /// The frame after its last; without it, where the transport stops.
    pub end: Option<Timecode>,
    /// What the host's ruler calls its first sample; without it, 00:00:00:00. Start and end count from it.
    pub timeline_start: Option<Timecode>,
    /// The timecode that the files give their first frame; without it, its place on the timeline.
    pub timecode: Option<Timecode>,
    /// Where the picture begins after any leader, on the host's ruler.
    pub first_frame_of_action: Option<Timecode>,
    /// Whether the host's mutes and solos count; without it, they do not.
    pub host_mutes: Option<HostMutes>,
    /// The title of the work; without it, the output's name.
    pub title: Option<String>,
    /// The version of the work.
    pub title_version: Option<String>,
    /// The spoken language.
    pub language: Option<String>,
    /// What the mix holds: one of [`Tags::CONTENTS`].
    pub content: Option<String>,
    /// The layout of a main sound track file to go with a cinema one: 5.1 or 7.1.
    pub main_sound: Option<Layout>,
    /// More files from the same pass: other masters, and the whole mix on loudspeakers.
    pub also: Vec<Also>,
    /// Its other fold-downs and its stems. A preset has these under `[[also]]` too.
    pub fold_downs: Vec<FoldDownFile>,
    /// Whether the Master gives each group a bed of its own. With stems it does so in any case.
    pub bed_per_group: bool,
    /// How hard DLC looks for the smallest form.
    pub effort: Effort,
    /// The presentation that is monitored, and that formats of a single mix get; without it, the first.
    pub presentation: Option<String>,
    /// With none, there is one mix, of everything.
    pub presentations: Vec<Rule>,
    /// How players are to fold the master down. Its own fold-downs have the same downmix and trims.
    pub playback: Playback,
    /// How PMD is written.
    pub pmd: PmdSettings,
    /// How IAMF is written.
    pub iamf: IamfSettings,
}

impl Default for Delivery {
    fn default() -> Self {
        Self {
            version: VERSION,
            format: Format::default(),
            output: None,
            frame_rate: FrameRate::default(),
            frame_for_frame: false,
            start: None,
            end: None,
            timeline_start: None,
            timecode: None,
            first_frame_of_action: None,
            host_mutes: None,
            title: None,
            title_version: None,
            language: None,
            content: None,
            main_sound: None,
            also: Vec::new(),
            fold_downs: Vec::new(),
            bed_per_group: false,
            effort: Effort::default(),
            presentation: None,
            presentations: Vec::new(),
            playback: Playback::default(),
            pmd: PmdSettings::default(),
            iamf: IamfSettings::default(),
        }
    }
}

impl Delivery {
    /// Reads a preset for an export. Its outputs are relative to the preset, and the first by default has the
    /// preset's name.
    pub fn load(path: &Path) -> Result<Self, Error> {
        let preset = text::read(path, text::PRESET_LIMIT)?;
        let mut delivery = Self::parse(&preset).map_err(|cause| Error::read(path, cause))?;
        let path = std::path::absolute(path).map_err(|error| Error::read(path, error))?;
        let folder = names::folder(&path);
        let output = match &delivery.output {
            Some(output) => folder.join(output),
            None => path.with_extension(delivery.ending_without_output()),
        };
        delivery.output = Some(output);
        for also in &mut delivery.also {
            *also = also.within(folder);
        }
        for file in &mut delivery.fold_downs {
            *file = file.within(folder);
        }
        Ok(delivery)
    }

    /// A format that has a bare stream makes one, unless main sound calls for a track file.
    fn ending_without_output(&self) -> &'static str {
        match self.format.extension_for(Container::Iab) {
            Some(ending) if self.main_sound.is_none() => ending,
            _ => self.format.extension(),
        }
    }

    /// Reads the text of a preset. An error names its line.
    pub fn parse(preset: &str) -> Result<Self, String> {
        let delivery: Self = text::preset(preset, VERSION)?;
        let rate = delivery.frame_rate;
        let format = delivery.format;
        // A usual rate that the format lacks is refused later, with the list of those that it has.
        let is_known = FrameRate::ALL.contains(&rate) || format.has_frame_rate(rate);
        if !is_known && let Some(offset) = Self::frame_rate_place(preset) {
            let others = Format::ALL
                .iter()
                .filter(|other| other.has_frame_rate(rate));
            let others: Vec<String> = others.map(ToString::to_string).collect();
            let why = format!(
                "unknown frame rate \"{rate}\" for {format}: only {} have it",
                others.join(" and ")
            );
            return Err(text::located(preset, offset, &why));
        }
        Ok(delivery)
    }

    /// The byte at which the text of a preset gives its frame rate, if it gives one.
    pub fn frame_rate_place(preset: &str) -> Option<usize> {
        let table: std::collections::BTreeMap<String, toml::Spanned<toml::Value>> =
            toml::from_str(preset).ok()?;
        Some(table.get("frame_rate")?.span().start)
    }

    /// The downmix and the trims with which it folds the mix down to an output.
    pub fn fold(&self, output: Output) -> Fold {
        Fold::of_playback(output, &self.playback)
    }

    /// Whether a source that the host mutes is dropped.
    pub fn follows_host_mutes(&self) -> bool {
        self.host_mutes == Some(HostMutes::Follow)
    }

    /// Changes the format, and with it whatever does not go with the new one.
    pub fn set_format(&mut self, format: Format) {
        self.format = format;
        self.frame_rate = format.frame_rate_for(self.frame_rate);
        self.also
            .retain(|also| also.format != Extra::Master(format));
        if !format.has_main_sound() {
            self.main_sound = None;
        }
        if let Some(output) = &mut self.output
            && Target::new(output, Some(format)).is_err()
        {
            output.set_extension(format.extension());
        }
    }

    /// The first frame and the frame after the last, where given, counted from the host's first sample.
    pub fn range(&self) -> Result<(Option<u64>, Option<u64>), Error> {
        let origin = self.ruler_start();
        let origin_frame = origin.frame(self.frame_rate)?;
        let from_origin = |timecode: Timecode| {
            let frame = timecode.frame(self.frame_rate)?;
            frame.checked_sub(origin_frame).ok_or_else(|| {
                Error::Refused(format!(
                    "{timecode} is before the start of the timeline, {origin}"
                ))
            })
        };
        let start = self.start.map(from_origin).transpose()?;
        let end = self.end.map(from_origin).transpose()?;
        if end.is_some_and(|end| end <= start.unwrap_or(0)) {
            return Err(Error::Refused(format!(
                "the range is empty: it starts at {} and ends at {}",
                self.start.unwrap_or(origin),
                self.end.unwrap_or_default()
            )));
        }
        Ok((start, end))
    }

    /// The host's ruler, in a project at this sample rate.
    pub fn ruler(&self, sample_rate: u32) -> Ruler {
        let timing = Timing {
            sample_rate,
            frame_rate: self.frame_rate,
        };
        Ruler::new(timing, self.ruler_start())
    }

    /// What the host's ruler calls its first sample. If that is not given, it is midnight, in the
    /// kind of timecode that the rest is written in.
    pub fn ruler_start(&self) -> Timecode {
        if let Some(start) = self.timeline_start {
            return start;
        }
        let midnight = Timecode::default();
        match midnight.drop_frame(self.frame_rate) {
            Some(in_drop_frame) if self.is_drop_frame() => in_drop_frame,
            _ => midnight,
        }
    }

    /// Whether it counts in drop-frame timecode: that is, whether the start of its timeline, that of
    /// its range or its own timecode is written so.
    pub fn is_drop_frame(&self) -> bool {
        let given = [self.timeline_start, self.start, self.timecode];
        let mut timecodes = given.into_iter().flatten();
        self.frame_rate.has_drop_frame() && timecodes.any(Timecode::is_drop_frame)
    }

    /// Refuses a first frame of action that is known to lie outside the range.
    pub fn check_action(&self) -> Result<(), Error> {
        let Some(action) = self.first_frame_of_action else {
            return Ok(());
        };
        // A fault of the range itself is told by `range`.
        if self.range().is_ok() {
            let start = self.start.unwrap_or(self.ruler_start());
            frames_to_action(action, start, self.end, self.frame_rate)?;
        }
        Ok(())
    }

    /// The formats of all its masters.
    pub fn formats(&self) -> impl Iterator<Item = Format> {
        let others = self.also.iter().filter_map(|also| match also.format {
            Extra::Master(format) => Some(format),
            Extra::FoldDown(_) => None,
        });
        std::iter::once(self.format).chain(others)
    }

    /// The one of them that carries least of an object's pan values; of equals, the first.
    pub fn strictest(&self) -> Format {
        let mut strictest = self.format;
        for format in self.formats() {
            if format.definition().strictness > strictest.definition().strictness {
                strictest = format;
            }
        }
        strictest
    }

    /// Whether one of its formats stores speech apart, so that it must not share a bed with the rest.
    pub fn separates_speech(&self) -> bool {
        let options = self.options();
        let mut formats = self.formats();
        formats.any(|format| format.separates_speech(&options))
    }

    /// Whether one of its files holds only one group.
    pub fn has_stems(&self) -> bool {
        self.fold_downs.iter().any(|file| file.group.is_some())
    }

    /// Whether groups must not share a bed.
    pub fn separates_groups(&self) -> bool {
        self.bed_per_group || self.has_stems()
    }

    /// What gets a track in a file of this programme, if one of its formats has only so many.
    pub fn track_budget(&self, programme: &Programme) -> Result<Option<Budget>, Error> {
        match self.formats().find(|format| format.has_track_budget()) {
            Some(format) => format
                .deliverable()
                .track_budget(programme, &self.options()),
            None => Ok(None),
        }
    }

    /// The most objects that all its formats can carry from a project at this sample rate.
    pub fn object_limit(&self, sample_rate: u32) -> usize {
        self.formats()
            .map(|format| format.object_limit(sample_rate))
            .min()
            .unwrap_or(0)
    }

    /// How the programme is to be written.
    pub fn plan(&self) -> Result<Plan, Error> {
        let tags = Tags {
            title: self.title.clone(),
            title_version: self.title_version.clone(),
            language: self.language.clone(),
            content: self.content.clone(),
        };
        tags.check()?;
        let options = self.options();
        let presentations = self.presentations.len().max(1);
        for format in self.formats() {
            let deliverable = format.deliverable();
            deliverable.check_settings(&options, self.frame_rate, presentations)?;
        }
        if let Some(timecode) = self.timecode {
            // This refuses one that the frame rate lacks.
            timecode.frame(self.frame_rate)?;
        }
        self.playback.check()?;
        for file in &self.fold_downs {
            file.check()?;
        }
        self.check_action()?;
        Ok(Plan {
            frame_rate: Some(self.frame_rate),
            timecode: self.timecode,
            tags,
            ..Plan::default()
        })
    }

    /// The choices that only some formats have.
    pub fn options(&self) -> Options {
        Options {
            effort: self.effort,
            presentation: self.presentation.clone(),
            presentations: self.presentations.clone(),
            pmd: self.pmd.clone(),
            iamf: self.iamf.clone(),
            frame_for_frame: self.frame_for_frame,
            playback: self.playback.clone(),
            first_frame_of_action: self.first_frame_of_action,
            fold_downs: self.placed_fold_downs(),
            ..Options::default()
        }
    }

    /// Its fold-downs with their whole names, by which an export knows them.
    fn placed_fold_downs(&self) -> Vec<FoldDownFile> {
        let first = self.output.as_deref().unwrap_or(Path::new(""));
        let folder = first.parent().unwrap_or(Path::new(""));
        let files = self.fold_downs.iter();
        files.map(|file| file.placed(first, folder)).collect()
    }

    /// The files to be made. Further ones may be named relative to the first one's folder. An export of
    /// them needs [`Delivery::options`] too, which says what its stems and other fold-downs hold.
    pub fn targets(&self) -> Result<Vec<Target>, Error> {
        let output = self
            .output
            .as_ref()
            .ok_or_else(|| Error::Refused("there is no destination".into()))?;
        let Some(folder) = output.parent().filter(|_| output.is_absolute()) else {
            return Err(Error::write(output, "give the whole path, with its folder"));
        };
        let mut also: Vec<Also> = self.also.iter().map(|also| also.within(folder)).collect();
        also.extend(self.placed_fold_downs().iter().map(FoldDownFile::also));
        let targets = Target::list(output, Some(self.format), self.main_sound, &also)?;
        // Only the frame rate is in question: every format has 48 kHz, and other rates are converted.
        let timing = Timing {
            sample_rate: 48_000,
            frame_rate: self.frame_rate,
        };
        for target in &targets {
            target.format.check(timing)?;
        }
        Ok(targets)
    }
}
