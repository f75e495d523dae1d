//! The parts of a CPL that describe our track files, each in its place in a skeleton.

use quick_xml::escape::escape;
use soffit_scene::Timecode;
use uuid::Uuid;

use super::{AUX_DATA, METADATA, PROFILE_1, SCOPE};
use crate::klv::{Item, Set, Ul};
use crate::labels::*;
use crate::{Kind, TrackFile};

/// A finished track file.
pub struct Asset<'a> {
    /// Its structure.
    pub file: &'a TrackFile,
    /// Its file name.
    pub name: &'a str,
    /// Its SHA-1, in base64.
    pub hash: &'a str,
}

/// Indented XML.
struct Xml {
    text: String,
    open: Vec<String>,
}

impl Xml {
    fn line(&mut self, line: &str) {
        self.text
            .extend(["  ".repeat(self.open.len()).as_str(), line, "\n"]);
    }

    /// Opens an element; `tag` may have attributes.
    fn open(&mut self, tag: &str) {
        self.line(&format!("<{tag}>"));
        self.open.extend(tag.split(' ').next().map(str::to_owned));
    }

    fn close(&mut self, count: usize) {
        for _ in 0..count {
            let name = self.open.pop().unwrap_or_default();
            self.line(&format!("</{name}>"));
        }
    }

    fn leaf(&mut self, name: &str, value: impl ToString) {
        let value = value.to_string().replace(
            |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
            " ",
        );
        self.line(&format!("<{name}>{}</{name}>", escape(value)));
    }

    fn timing(&mut self, file: &TrackFile, duration_name: &str) {
        let (frames, seconds) = file.frame_rate().unwrap_or_default().ratio();
        self.leaf("EditRate", format!("{frames} {seconds}"));
        self.leaf("IntrinsicDuration", file.duration().unwrap_or(0));
        self.leaf("EntryPoint", 0);
        self.leaf(duration_name, file.duration().unwrap_or(0));
    }
}

/// The CPL entries for an IAB track file, and for the main sound of a cinema one. `start` is its
/// first frame, which only an IMF composition has a place for.
pub fn entries(iab: &Asset, main_sound: Option<(&Asset, &str)>, start: u64) -> String {
    let mut xml = Xml {
        text: String::new(),
        open: Vec::new(),
    };
    xml.line(r#"<?xml version="1.0" encoding="UTF-8"?>"#);
    xml.line("<!-- This is not a whole CPL. Copy each entry to the same place in the composition's own. -->");
    let title = iab.file.tags()[0].clone().unwrap_or_default();
    if iab.file.kind == Kind::Imf {
        imf(&mut xml, iab, &title, start);
    } else {
        cinema(&mut xml, iab, main_sound, &title);
    }
    xml.close(xml.open.len());
    xml.text
}

fn cinema(xml: &mut Xml, iab: &Asset, main_sound: Option<(&Asset, &str)>, title: &str) {
    let entry = |xml: &mut Xml, tag: &str, asset: &Asset| {
        xml.open(tag);
        xml.leaf("Id", asset.file.asset().unwrap_or_default().urn());
        xml.leaf("AnnotationText", asset.name);
        xml.timing(asset.file, "Duration");
        xml.leaf("Hash", asset.hash);
    };
    xml.open(r#"CompositionPlaylist xmlns="http://www.smpte-ra.org/schemas/429-7/2006/CPL""#);
    xml.line("<!-- RDD 57 7.1: the Audio Type field of the title includes IAB. -->");
    let channels = main_sound
        .map(|(_, layout)| layout.replace('.', "") + "-")
        .unwrap_or_default();
    xml.leaf("ContentTitleText", format!("{title}_{channels}IAB"));
    ["ReelList", "Reel", "AssetList"]
        .into_iter()
        .for_each(|tag| xml.open(tag));
    if let Some((asset, _)) = main_sound {
        entry(xml, "MainSound", asset);
        xml.close(1);
    }
    xml.line("<!-- RDD 57 7.2: add this ExtensionMetadata to the first reel's CompositionMetadataAsset. -->");
    xml.open(&format!(
        r#"cpl-meta:CompositionMetadataAsset xmlns:cpl-meta="{METADATA}""#
    ));
    xml.open("cpl-meta:ExtensionMetadataList");
    xml.open(&format!(r#"cpl-meta:ExtensionMetadata scope="{SCOPE}""#));
    xml.leaf("cpl-meta:Name", "Application");
    xml.open("cpl-meta:PropertyList");
    xml.open("cpl-meta:Property");
    xml.leaf("cpl-meta:Name", "IAB Profile");
    xml.leaf("cpl-meta:Value", PROFILE_1);
    xml.close(5);
    entry(xml, &format!(r#"axd:AuxData xmlns:axd="{AUX_DATA}""#), iab);
    xml.leaf("axd:DataType", IAB_CODING);
}

fn imf(xml: &mut Xml, iab: &Asset, title: &str, start: u64) {
    let (encoding, rate) = (
        Uuid::new_v4().urn(),
        iab.file.frame_rate().unwrap_or_default(),
    );
    xml.open(concat!(
        r#"CompositionPlaylist xmlns="http://www.smpte-ra.org/schemas/2067-3/2016""#,
        r#" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance""#
    ));
    xml.leaf("ContentTitle", title);
    xml.open("EssenceDescriptorList");
    xml.open("EssenceDescriptor");
    xml.leaf("Id", encoding);
    let tag = concat!(
        r#"r0:IABEssenceDescriptor xmlns:r0="http://www.smpte-ra.org/reg/395/2014/13/1/aaf""#,
        r#" xmlns:r1="http://www.smpte-ra.org/reg/335/2012""#
    );
    iab.file
        .descriptor()
        .into_iter()
        .for_each(|descriptor| register(xml, tag, descriptor, iab.file));
    xml.close(2);
    xml.open("CompositionTimecode");
    xml.leaf("TimecodeDropFrame", false);
    xml.leaf("TimecodeRate", rate.nominal());
    xml.leaf("TimecodeStartAddress", Timecode::of_frame(start, rate));
    xml.close(1);
    ["SegmentList", "Segment", "SequenceList"]
        .into_iter()
        .for_each(|tag| xml.open(tag));
    xml.open(r#"iab:IABSequence xmlns:iab="http://www.smpte-ra.org/ns/2067-201/2019""#);
    ["Id", "TrackId"]
        .into_iter()
        .for_each(|name| xml.leaf(name, Uuid::new_v4().urn()));
    xml.open("ResourceList");
    xml.open(r#"Resource xsi:type="TrackFileResourceType""#);
    xml.leaf("Id", Uuid::new_v4().urn());
    xml.leaf("Annotation", iab.name);
    xml.timing(iab.file, "SourceDuration");
    xml.leaf("SourceEncoding", encoding);
    xml.leaf("TrackFileId", iab.file.asset().unwrap_or_default().urn());
    xml.leaf("Hash", iab.hash);
    xml.line(r#"<HashAlgorithm Algorithm="http://www.w3.org/2000/09/xmldsig#sha1"/>"#);
}

/// A set in the XML form of ST 2001-1, in which some items have other names.
fn register(xml: &mut Xml, tag: &str, set: &Set, file: &TrackFile) {
    const RENAMED: [(Item, &str); 5] = [
        (INSTANCE_UID, "InstanceID"),
        (CONTAINER_DURATION, "EssenceLength"),
        (ESSENCE_CONTAINER, "ContainerFormat"),
        (AUDIO_SAMPLING_RATE, "AudioSampleRate"),
        (SOUND_ESSENCE_CODING, "SoundCompression"),
    ];
    xml.open(tag);
    for (item, bytes) in &set.items {
        let name = format!(
            "r1:{}",
            RENAMED
                .iter()
                .find(|renamed| renamed.0 == *item)
                .map_or(item.name, |renamed| renamed.1)
        );
        let is = |items: &[Item]| items.contains(item);
        let value = if *item == SUB_DESCRIPTORS {
            xml.open(&name);
            for sub in file.follow(set, SUB_DESCRIPTORS).filter(|sub| {
                [SOUNDFIELD_LABEL, IAB_CHANNEL].contains(&sub.key)
                    && sub.get(SUB_DESCRIPTORS).is_none()
            }) {
                register(
                    xml,
                    if sub.key == IAB_CHANNEL {
                        "r0:IABChannelSubDescriptor"
                    } else {
                        "r0:IABSoundfieldLabelSubDescriptor"
                    },
                    sub,
                    file,
                );
            }
            xml.close(1);
            None
        } else if is(&[INSTANCE_UID, MCA_LINK_ID]) {
            Uuid::from_slice(bytes).ok().map(|id| id.urn().to_string())
        } else if is(&[
            ESSENCE_CONTAINER,
            SOUND_ESSENCE_CODING,
            MCA_LABEL_DICTIONARY_ID,
        ]) {
            Ul::from_bytes(bytes).map(|label| label.to_string())
        } else if is(&[SAMPLE_RATE, AUDIO_SAMPLING_RATE, REFERENCE_IMAGE_EDIT_RATE]) {
            set.rational(*item)
                .map(|(numerator, denominator)| format!("{numerator}/{denominator}"))
        } else if is(&[
            MCA_TAG_SYMBOL,
            MCA_TAG_NAME,
            MCA_TITLE,
            MCA_TITLE_VERSION,
            MCA_CONTENT,
            MCA_USE_CLASS,
            IAB_AUDIO_DESCRIPTION_TEXT,
        ]) {
            set.text(*item)
        } else if *item == RFC5646_SPOKEN_LANGUAGE {
            Some(String::from_utf8_lossy(bytes).into_owned())
        } else {
            set.number(*item).map(|number| match item {
                _ if *item == LOCKED => if number == 0 { "False" } else { "True" }.to_owned(),
                _ if *item == REFERENCE_AUDIO_ALIGNMENT_LEVEL => (number as i8).to_string(),
                _ => number.to_string(),
            })
        };
        value.into_iter().for_each(|value| xml.leaf(&name, value));
    }
    xml.close(1);
}
