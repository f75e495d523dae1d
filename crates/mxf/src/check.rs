//! Checks a track file's structure and metadata, and that they agree with its frames.

use soffit_scene::{Finding, Findings, Severity, Timing};

use crate::header::{UMID_PREFIX, is_language_tag};
use crate::klv::{Item, Set, Ul, number};
use crate::labels::*;
use crate::read::same_rate;
use crate::write::FOOTER;
use crate::{Kind, TrackFile};

const MXF: &str = "ST 377-1";

/// What the reader of the frames found.
#[derive(Debug, Clone, Default)]
pub struct Essence {
    /// The byte of the file at which each frame starts.
    pub offsets: Vec<u64>,
    /// The rates of the frames.
    pub timing: Option<Timing>,
    /// The most bed channels in a frame.
    pub channels: u64,
    /// The most objects in a frame.
    pub objects: u64,
}

struct Check<'a> {
    file: &'a TrackFile,
    essence: &'a Essence,
    findings: Findings,
    /// The standard of this kind of file.
    own: &'static str,
}

impl TrackFile {
    /// Everything that is wrong with the container, errors first.
    pub fn check(&self, essence: &Essence) -> Vec<Finding> {
        let mut check = Check {
            file: self,
            essence,
            findings: Findings::default(),
            own: self.kind.standard(),
        };
        if let Some((offset, message)) = &self.damage {
            check.shall(false, MXF, "file", format!("{message} (byte {offset})"));
        } else {
            check.partitions();
            check.index();
            check.packages();
        }
        check.preface();
        self.descriptor()
            .into_iter()
            .for_each(|descriptor| check.descriptor(descriptor));
        check.findings.into_list()
    }
}

impl Check<'_> {
    fn shall(
        &mut self,
        holds: bool,
        clause: &'static str,
        element: &str,
        message: impl Into<String>,
    ) {
        if !holds {
            self.findings
                .add(Severity::Error, clause, None, element, message.into());
        }
    }

    fn should(&mut self, holds: bool, element: &str, message: impl Into<String>) {
        if !holds {
            self.findings
                .add(Severity::Warning, self.own, None, element, message.into());
        }
    }

    fn number(
        &mut self,
        set: &Set,
        element: &str,
        item: Item,
        allowed: std::ops::RangeInclusive<u64>,
    ) {
        let found = set.number(item);
        let wanted = if allowed.start() == allowed.end() {
            allowed.start().to_string()
        } else {
            format!("{} to {}", allowed.start(), allowed.end())
        };
        let shown = found.map_or("missing".into(), |value| value.to_string());
        self.shall(
            found.is_some_and(|value| allowed.contains(&value)),
            self.own,
            element,
            format!("{} is {shown}, not {wanted}", item.name),
        );
    }

    fn label(&mut self, set: &Set, element: &str, item: Item, wanted: Ul) {
        self.shall(
            set.label(item) == Some(wanted),
            self.own,
            element,
            format!("{} is not {wanted}", item.name),
        );
    }

    fn frames(&mut self, set: &Set, element: &str, item: Item) {
        let frames = self.essence.offsets.len() as u64;
        self.number(set, element, item, frames..=frames);
    }

    fn rate(&mut self, set: &Set, element: &str, item: Item) {
        if let Some(rate) = self.essence.timing.map(|timing| timing.frame_rate) {
            let agrees = set
                .rational(item)
                .is_some_and(|found| same_rate(found, rate.ratio()));
            self.shall(
                agrees,
                self.own,
                element,
                format!("{} is not that of the frames, {rate} fps", item.name),
            );
        }
    }

    /// Bytes 15 and 16 of a pattern are qualifiers, which may vary.
    fn is_pattern(&self, label: Option<Ul>) -> bool {
        label.is_some_and(|label| {
            label.shares(
                self.file.kind.pattern(),
                if self.file.kind == Kind::Imf { 14 } else { 13 },
            )
        })
    }

    fn partitions(&mut self) {
        let file = self.file;
        self.shall(
            file.is_closed(),
            MXF,
            "header",
            "it is not closed and complete",
        );
        let footer = file
            .partitions
            .iter()
            .find(|found| found.pack.kind == FOOTER)
            .map(|found| found.at);
        for (index, found) in file.partitions.iter().enumerate() {
            let (name, pack) = (format!("partition at byte {}", found.at), found.pack);
            self.shall(
                pack.this == found.at,
                MXF,
                &name,
                "ThisPartition is not its own place",
            );
            self.shall(
                pack.footer == 0 || Some(pack.footer) == footer,
                MXF,
                &name,
                "FooterPartition is not the footer's place",
            );
            let follows = file.partitions[..index]
                .last()
                .is_none_or(|before| before.at == pack.previous);
            self.should(
                follows,
                &name,
                "PreviousPartition is not the place of the one before",
            );
            self.shall(
                self.is_pattern(found.pattern),
                self.own,
                &name,
                format!("the operational pattern is not {}", file.kind.pattern()),
            );
            let mixed =
                file.kind == Kind::Imf && found.holds.iter().filter(|&&holds| holds).count() > 1;
            self.shall(
                !mixed,
                self.own,
                &name,
                "it holds more than one of header metadata, essence and index",
            );
        }
        let listed = file.random_index.as_ref().is_some_and(|places| {
            places
                .iter()
                .eq(file.partitions.iter().map(|found| &found.at))
        });
        self.shall(
            listed,
            MXF,
            "random index pack",
            "it is missing, or does not list the partitions",
        );
        let (klvs, frames) = (file.essence.len(), self.essence.offsets.len());
        let wrapped = if file.kind == Kind::Imf {
            klvs == 1
        } else {
            file.essence
                .iter()
                .map(|range| range.start)
                .eq(self.essence.offsets.iter().copied())
        };
        self.shall(
            wrapped && frames > 0,
            self.own,
            "essence",
            format!("{frames} frames are wrapped in {klvs} KLVs"),
        );
    }

    fn index(&mut self) {
        let (file, name) = (self.file, "index table");
        let origin = file.keys.first().copied().unwrap_or(0);
        let places = if file.kind == Kind::Imf {
            &self.essence.offsets
        } else {
            &file.keys
        };
        let mut entries = Vec::new();
        for segment in &file.segments {
            self.rate(segment, name, INDEX_EDIT_RATE);
            // A segment that is repeated starts again from an earlier frame.
            entries.truncate(segment.number(INDEX_START_POSITION).unwrap_or(0) as usize);
            match segment.number(EDIT_UNIT_BYTE_COUNT).unwrap_or(0) {
                0 => entries.extend(
                    segment
                        .batch(INDEX_ENTRY_ARRAY)
                        .filter_map(|entry| entry.get(3..11))
                        .map(number),
                ),
                size => {
                    entries = (0..places.len() as u64)
                        .map(|frame| frame.wrapping_mul(size))
                        .collect()
                }
            }
        }
        let (count, frames) = (entries.len(), places.len());
        self.shall(
            count == frames,
            MXF,
            name,
            format!("it has {count} entries for {frames} frames"),
        );
        if let Some(frame) = entries
            .iter()
            .zip(places)
            .position(|(entry, place)| place.checked_sub(origin) != Some(*entry))
        {
            self.findings.add(
                Severity::Error,
                MXF,
                Some(frame as u64),
                name,
                "its entry does not point at the frame".into(),
            );
        }
    }

    fn preface(&mut self) {
        let (file, name) = (self.file, "Preface");
        let Some(preface) = file.all(PREFACE).next() else {
            return self.shall(false, MXF, name, "it is missing");
        };
        self.shall(
            self.is_pattern(preface.label(OPERATIONAL_PATTERN)),
            self.own,
            name,
            "OperationalPattern is wrong",
        );
        let lists = |item, label: Ul| {
            preface
                .batch(item)
                .any(|bytes| Ul::from_bytes(bytes) == Some(label))
        };
        let container = file.kind.container();
        self.shall(
            lists(ESSENCE_CONTAINERS, container),
            self.own,
            name,
            format!("EssenceContainers lacks {container}"),
        );
        if file.kind == Kind::Imf {
            let primary = file
                .follow(preface, PRIMARY_PACKAGE)
                .any(|package| package.key == FILE_PACKAGE);
            self.shall(
                primary,
                self.own,
                name,
                "PrimaryPackage is not the file package",
            );
            let conforms = lists(CONFORMS_TO_SPECIFICATIONS, IMF_IAB_LEVEL_0);
            self.shall(
                conforms,
                self.own,
                name,
                format!("ConformsToSpecifications is missing or lacks {IMF_IAB_LEVEL_0}"),
            );
            self.should(
                preface.batch(ESSENCE_CONTAINERS).count() == 1,
                name,
                "EssenceContainers has more than one label",
            );
        }
    }

    fn packages(&mut self) {
        let file = self.file;
        for (key, name) in [
            (MATERIAL_PACKAGE, "material package"),
            (FILE_PACKAGE, "file package"),
        ] {
            let Some(package) = file.all(key).next() else {
                self.shall(false, MXF, name, "it is missing");
                continue;
            };
            let is_umid = package
                .get(PACKAGE_UID)
                .is_some_and(|umid| umid.len() == 32 && umid.starts_with(&UMID_PREFIX));
            self.shall(
                is_umid || key == MATERIAL_PACKAGE,
                self.own,
                name,
                "PackageUID is not a UMID that holds an asset id",
            );
            let mut essence_tracks = 0;
            for track in file
                .follow(package, TRACKS)
                .filter(|track| track.key == TRACK)
            {
                self.rate(track, name, EDIT_RATE);
                self.number(track, name, ORIGIN, 0..=0);
                for sequence in file.follow(track, SEQUENCE).take(1) {
                    essence_tracks += usize::from(
                        sequence.label(DATA_DEFINITION) == Some(file.kind.data_definition()),
                    );
                    self.frames(sequence, name, DURATION);
                }
            }
            self.shall(
                essence_tracks == 1,
                self.own,
                name,
                format!("it has {essence_tracks} essence tracks, not 1"),
            );
        }
    }

    fn descriptor(&mut self, descriptor: &Set) {
        let (file, name) = (self.file, "descriptor");
        self.rate(descriptor, name, SAMPLE_RATE);
        self.label(descriptor, name, ESSENCE_CONTAINER, file.kind.container());
        if file.damage.is_none() {
            self.frames(descriptor, name, CONTAINER_DURATION);
        }
        let subs: Vec<&Set> = file.follow(descriptor, SUB_DESCRIPTORS).collect();
        match file.kind {
            Kind::Sound(_) => {}
            Kind::Imf => self.imf(descriptor, &subs),
            Kind::Cinema => {
                self.label(descriptor, name, DATA_ESSENCE_CODING, IAB_CODING);
                let name = "sub-descriptor";
                let Some(sub) = subs.iter().find(|sub| sub.key == CINEMA_SUB_DESCRIPTOR) else {
                    return self.shall(false, self.own, name, "it is missing");
                };
                self.number(
                    sub,
                    name,
                    MAX_CHANNEL_COUNT,
                    self.essence.channels.clamp(1, 64)..=64,
                );
                self.number(
                    sub,
                    name,
                    MAX_OBJECT_COUNT,
                    self.essence.objects.clamp(1, 118)..=118,
                );
                self.number(sub, name, IMMERSIVE_AUDIO_VERSION, 1..=1);
            }
        }
    }

    fn imf(&mut self, descriptor: &Set, subs: &[&Set]) {
        let (own, name) = (self.own, "descriptor");
        self.label(descriptor, name, SOUND_ESSENCE_CODING, IAB_CODING);
        self.number(descriptor, name, QUANTIZATION_BITS, 24..=24);
        let agrees = self
            .essence
            .timing
            .is_none_or(|timing| self.file.sample_rate() == Some(timing.sample_rate));
        self.shall(
            agrees,
            own,
            name,
            "AudioSamplingRate is not that of the frames",
        );
        self.shall(
            descriptor.get(CODEC).is_none(),
            own,
            name,
            "it has a Codec item",
        );
        for (item, allowed) in [
            (ELECTRO_SPATIAL_FORMULATION, 15..=15),
            (IAB_MAX_OBJECT_COUNT, self.essence.objects..=0xFFFF),
        ] {
            if descriptor.get(item).is_some() {
                self.number(descriptor, name, item, allowed);
            }
        }
        let ordinary = subs
            .iter()
            .any(|sub| [CHANNEL_LABEL, GROUP_LABEL, GROUP_OF_GROUPS_LABEL].contains(&sub.key));
        self.shall(!ordinary, own, name, "it has an MCA channel or group label");
        for sub in subs.iter().filter(|sub| sub.key == IAB_CHANNEL) {
            for item in [IAB_BED_META_ID, IAB_CHANNEL_ID, IAB_AUDIO_DESCRIPTION] {
                self.shall(
                    sub.get(item).is_some(),
                    own,
                    "channel sub-descriptor",
                    format!("{} is missing", item.name),
                );
            }
        }
        for item in [REFERENCE_IMAGE_EDIT_RATE, REFERENCE_AUDIO_ALIGNMENT_LEVEL] {
            self.should(
                descriptor.get(item).is_some(),
                name,
                format!("{} is missing", item.name),
            );
        }

        let name = "soundfield label";
        let labels: Vec<&Set> = subs
            .iter()
            .copied()
            .filter(|sub| sub.key == SOUNDFIELD_LABEL)
            .collect();
        let [label] = labels[..] else {
            return self.shall(
                false,
                own,
                name,
                format!("there are {}, not 1", labels.len()),
            );
        };
        self.label(label, name, MCA_LABEL_DICTIONARY_ID, IAB_SOUNDFIELD);
        for item in [MCA_TAG_SYMBOL, MCA_TAG_NAME] {
            self.shall(
                label.text(item).as_deref() == Some("IAB"),
                own,
                name,
                format!("{} is not \"IAB\"", item.name),
            );
        }
        let [_, _, language, content] = self.file.tags();
        self.shall(
            language.is_none_or(|tag| is_language_tag(&tag)),
            own,
            name,
            "RFC5646SpokenLanguage is not a language tag",
        );
        let matched = match (content.as_deref(), label.text(MCA_USE_CLASS).as_deref()) {
            (Some("PRM"), class) => class == Some("FCMP"),
            (Some("ME" | "DX" | "MX" | "FX"), class) => class == Some("ICMP"),
            (content, class) => content.is_some() == class.is_some(),
        };
        self.shall(
            matched,
            own,
            name,
            "MCAContent and MCAUseClass do not go together",
        );
        self.should(
            label.get(MCA_CHANNEL_ID).is_none(),
            name,
            "it has an MCAChannelID",
        );
        for item in [MCA_TITLE, MCA_TITLE_VERSION, MCA_CONTENT, MCA_USE_CLASS] {
            self.should(
                label.get(item).is_some(),
                name,
                format!("{} is missing", item.name),
            );
        }
    }
}
