//! The parts of a CPL that describe Soffit's track files, each in its place in a skeleton.

use soffit_scene::Timecode;
use uuid::Uuid;

use super::xml::Xml;
use super::{EXTENSION_NAME, EXTENSION_SCOPE, PROFILE_1, PROFILE_PROPERTY, descriptor};
use crate::labels::IAB_CODING;
use crate::{Kind, TrackFile};

const AUX_DATA_NAMESPACE: &str = "http://www.dolby.com/schemas/2012/AD";
const METADATA_NAMESPACE: &str = "http://www.smpte-ra.org/schemas/429-16/2014/CPL-Metadata";

/// A finished track file.
pub struct Asset<'a> {
    /// Its structure.
    pub file: &'a TrackFile,
    /// Its file name.
    pub name: &'a str,
    /// Its SHA-1, in base64.
    pub hash: &'a str,
}

/// The CPL entries for an IAB track file, and for the main sound of a cinema one, which comes with
/// the name of its layout, such as `5.1`. `start` is its first frame, which only an IMF composition
/// has a place for.
pub fn entries(iab: &Asset, main_sound: Option<(&Asset, &str)>, start: u64) -> String {
    let mut xml = Xml::default();
    xml.line(r#"<?xml version="1.0" encoding="UTF-8"?>"#);
    xml.line("<!-- This is not a whole CPL. Copy each entry to the same place in the composition's own. -->");
    let title = iab.file.named_tags().title.unwrap_or_default();
    if iab.file.kind == Kind::Imf {
        imf_playlist(&mut xml, iab, &title, start);
    } else if let Some((sound, layout)) = main_sound {
        let full_title = format!("{title}_{}-IAB", layout.replace('.', ""));
        cinema_playlist(&mut xml, iab, Some(sound), &full_title);
    } else {
        cinema_playlist(&mut xml, iab, None, &format!("{title}_IAB"));
    }
    xml.finish()
}

fn cinema_playlist(xml: &mut Xml, iab: &Asset, main_sound: Option<&Asset>, title: &str) {
    xml.open(r#"CompositionPlaylist xmlns="http://www.smpte-ra.org/schemas/429-7/2006/CPL""#);
    xml.line("<!-- RDD 57 7.1: the Audio Type field of the title includes IAB. -->");
    xml.leaf("ContentTitleText", title);
    xml.open("ReelList");
    xml.open("Reel");
    xml.open("AssetList");
    if let Some(sound) = main_sound {
        xml.open("MainSound");
        cinema_asset(xml, sound);
        xml.close();
    }
    profile_identification(xml);
    xml.open(&format!(r#"axd:AuxData xmlns:axd="{AUX_DATA_NAMESPACE}""#));
    cinema_asset(xml, iab);
    xml.leaf("axd:DataType", IAB_CODING);
}

fn cinema_asset(xml: &mut Xml, asset: &Asset) {
    xml.leaf("Id", asset.file.asset().unwrap_or_default().urn());
    xml.leaf("AnnotationText", asset.name);
    timing(xml, asset.file, "Duration");
    xml.leaf("Hash", asset.hash);
}

fn profile_identification(xml: &mut Xml) {
    xml.line("<!-- RDD 57 7.2: add this ExtensionMetadata to the first reel's CompositionMetadataAsset. -->");
    let nested_tags = [
        &format!(r#"cpl-meta:CompositionMetadataAsset xmlns:cpl-meta="{METADATA_NAMESPACE}""#),
        "cpl-meta:ExtensionMetadataList",
        &format!(r#"cpl-meta:ExtensionMetadata scope="{EXTENSION_SCOPE}""#),
    ];
    for tag in nested_tags {
        xml.open(tag);
    }
    xml.leaf("cpl-meta:Name", EXTENSION_NAME);
    xml.open("cpl-meta:PropertyList");
    xml.open("cpl-meta:Property");
    xml.leaf("cpl-meta:Name", PROFILE_PROPERTY);
    xml.leaf("cpl-meta:Value", PROFILE_1);
    xml.close();
    xml.close();
    for _ in nested_tags {
        xml.close();
    }
}

fn imf_playlist(xml: &mut Xml, iab: &Asset, title: &str, start: u64) {
    let descriptor_id = Uuid::new_v4().urn();
    let rate = iab.file.frame_rate().unwrap_or_default();
    xml.open(concat!(
        r#"CompositionPlaylist xmlns="http://www.smpte-ra.org/schemas/2067-3/2016""#,
        r#" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance""#
    ));
    xml.leaf("ContentTitle", title);

    xml.open("EssenceDescriptorList");
    xml.open("EssenceDescriptor");
    xml.leaf("Id", descriptor_id);
    descriptor::write(xml, iab.file);
    xml.close();
    xml.close();

    xml.open("CompositionTimecode");
    xml.leaf("TimecodeDropFrame", false);
    xml.leaf("TimecodeRate", rate.nominal());
    xml.leaf("TimecodeStartAddress", Timecode::of_frame(start, rate));
    xml.close();

    xml.open("SegmentList");
    xml.open("Segment");
    xml.open("SequenceList");
    xml.open(r#"iab:IABSequence xmlns:iab="http://www.smpte-ra.org/ns/2067-201/2019""#);
    xml.leaf("Id", Uuid::new_v4().urn());
    xml.leaf("TrackId", Uuid::new_v4().urn());
    xml.open("ResourceList");
    xml.open(r#"Resource xsi:type="TrackFileResourceType""#);
    xml.leaf("Id", Uuid::new_v4().urn());
    xml.leaf("Annotation", iab.name);
    timing(xml, iab.file, "SourceDuration");
    xml.leaf("SourceEncoding", descriptor_id);
    xml.leaf("TrackFileId", iab.file.asset().unwrap_or_default().urn());
    xml.leaf("Hash", iab.hash);
    xml.line(r#"<HashAlgorithm Algorithm="http://www.w3.org/2000/09/xmldsig#sha1"/>"#);
}

/// Says that the whole file is played. Cinema and IMF have different names for how much that is.
fn timing(xml: &mut Xml, file: &TrackFile, duration_name: &str) {
    let (frames, seconds) = file.frame_rate().unwrap_or_default().ratio();
    let duration = file.duration().unwrap_or(0);
    xml.leaf("EditRate", format!("{frames} {seconds}"));
    xml.leaf("IntrinsicDuration", duration);
    xml.leaf("EntryPoint", 0);
    xml.leaf(duration_name, duration);
}
