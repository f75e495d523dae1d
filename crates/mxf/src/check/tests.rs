//! A failing case for every rule.

use super::{Rule, faults};
use crate::Kind;
use crate::klv::{Rational, batch, utf16};
use crate::labels::*;
use crate::partition::OPEN_INCOMPLETE;
use crate::test_file::TestFile;

/// A change to a valid file that breaks one rule and no other.
struct Case {
    rule: Rule,
    kind: Kind,
    damage: fn(&mut TestFile),
    /// How the finding starts when it is displayed.
    finding: &'static str,
}

const CASES: &[Case] = &[
    Case {
        rule: Rule::Whole,
        kind: Kind::Cinema,
        damage: |file| file.bytes.truncate(file.essence.offsets[2] as usize + 60),
        finding: "error: file: the file is cut short: 40 bytes are missing from frame 2 (byte 16844) [ST 377-1]",
    },
    Case {
        rule: Rule::HeaderClosed,
        kind: Kind::Cinema,
        damage: |file| file.edit_pack(0, |pack| pack.status = OPEN_INCOMPLETE),
        finding: "error: header: it is not closed and complete [ST 377-1]",
    },
    Case {
        rule: Rule::ThisPartition,
        kind: Kind::Cinema,
        damage: |file| file.edit_pack(1, |pack| pack.offset += 1),
        finding: "error: partition at byte 16384: ThisPartition is not its own place [ST 377-1]",
    },
    Case {
        rule: Rule::FooterPartition,
        kind: Kind::Cinema,
        damage: |file| file.edit_pack(0, |pack| pack.footer_offset += 1),
        finding: "error: partition at byte 0: FooterPartition is not the footer's place [ST 377-1]",
    },
    Case {
        rule: Rule::PreviousPartition,
        kind: Kind::Cinema,
        damage: |file| file.edit_pack(1, |pack| pack.previous_offset = 1),
        finding: "error: partition at byte 16384: PreviousPartition is not the place of the one before",
    },
    Case {
        rule: Rule::PartitionPattern,
        kind: Kind::Cinema,
        damage: |file| file.edit_pack(0, |pack| pack.pattern = OP_1A),
        finding: "error: partition at byte 0: the operational pattern is not urn:smpte:ul:060e2b34.04010102",
    },
    Case {
        rule: Rule::PartitionPattern,
        kind: Kind::Imf,
        damage: |file| file.edit_pack(0, |pack| pack.pattern = OP_ATOM),
        finding: "error: partition at byte 0: the operational pattern is not urn:smpte:ul:060e2b34.04010101",
    },
    Case {
        rule: Rule::PartitionContents,
        kind: Kind::Imf,
        damage: |file| {
            let segments = file.read().index_segments;
            file.edit_sets(|sets| sets.extend(segments));
        },
        finding: "error: partition at byte 0: it holds more than one of header metadata, essence and index",
    },
    Case {
        rule: Rule::RandomIndex,
        kind: Kind::Cinema,
        damage: |file| file.replace_key(RANDOM_INDEX, FILL),
        finding: "error: random index pack: it is missing, or does not list the partitions [ST 377-1]",
    },
    Case {
        rule: Rule::RandomIndex,
        kind: Kind::Imf,
        damage: |file| {
            let last_offset_byte = file.bytes.len() - 5;
            file.bytes[last_offset_byte] ^= 1;
        },
        finding: "error: random index pack: it is missing, or does not list the partitions [ST 377-1]",
    },
    Case {
        rule: Rule::Wrapping,
        kind: Kind::Cinema,
        damage: |file| file.essence.offsets[1] += 1,
        finding: "error: essence: 3 frames are wrapped in 3 KLVs [ST 429-18]",
    },
    Case {
        rule: Rule::IndexEditRate,
        kind: Kind::Cinema,
        damage: |file| file.edit_index(INDEX_EDIT_RATE, |rate| rate[3] = 25),
        finding: "error: index table: IndexEditRate is not that of the frames, 24 fps [ST 429-18]",
    },
    Case {
        rule: Rule::IndexEntryCount,
        kind: Kind::Cinema,
        damage: |file| file.edit_index(INDEX_ENTRY_ARRAY, |batch| batch[3] = 2),
        finding: "error: index table: it has 2 entries for 3 frames [ST 377-1]",
    },
    Case {
        rule: Rule::IndexEntryOffset,
        kind: Kind::Imf,
        damage: |file| file.edit_index(INDEX_ENTRY_ARRAY, |batch| batch[batch.len() - 1] ^= 1),
        finding: "error: frame 2, index table: its entry does not point at the frame [ST 377-1]",
    },
    Case {
        rule: Rule::IndexEntryOffset,
        kind: Kind::Sound(6),
        damage: |file| file.edit_index(EDIT_UNIT_BYTE_COUNT, |count| count[3] ^= 1),
        finding: "error: frame 1, index table: its entry does not point at the frame [ST 377-1]",
    },
    Case {
        rule: Rule::PackagePresent,
        kind: Kind::Cinema,
        damage: |file| file.remove_set(MATERIAL_PACKAGE),
        finding: "error: material package: it is missing [ST 377-1]",
    },
    Case {
        rule: Rule::PackagePresent,
        kind: Kind::Cinema,
        damage: |file| file.remove_set(FILE_PACKAGE),
        finding: "error: file package: it is missing [ST 377-1]",
    },
    Case {
        rule: Rule::PackageUid,
        kind: Kind::Cinema,
        damage: |file| file.set_item(FILE_PACKAGE, PACKAGE_UID, [0; 32]),
        finding: "error: file package: PackageUID is not a UMID that holds an asset id [ST 429-18]",
    },
    Case {
        rule: Rule::TrackEditRate,
        kind: Kind::Cinema,
        damage: |file| file.set_item(TRACK, EDIT_RATE, Rational::per_second(25).to_bytes()),
        finding: "error: material package: EditRate is not that of the frames, 24 fps [ST 429-18]",
    },
    Case {
        rule: Rule::TrackOrigin,
        kind: Kind::Cinema,
        damage: |file| file.set_item(TRACK, ORIGIN, 1u64.to_be_bytes()),
        finding: "error: material package: Origin is 1, not 0 [ST 429-18]",
    },
    Case {
        rule: Rule::SequenceDuration,
        kind: Kind::Sound(6),
        damage: |file| file.set_item(SEQUENCE_SET, DURATION, 4u64.to_be_bytes()),
        finding: "error: material package: Duration is 4, not 3 [ST 429-3]",
    },
    Case {
        rule: Rule::OneEssenceTrack,
        kind: Kind::Imf,
        damage: |file| file.set_item(SEQUENCE_SET, DATA_DEFINITION, OTHER_DATA.0),
        finding: "error: material package: it has 0 essence tracks, not 1 [ST 2067-201]",
    },
    Case {
        rule: Rule::PrefacePresent,
        kind: Kind::Cinema,
        damage: |file| file.remove_set(PREFACE),
        finding: "error: Preface: it is missing [ST 377-1]",
    },
    Case {
        rule: Rule::PrefacePattern,
        kind: Kind::Cinema,
        damage: |file| file.set_item(PREFACE, OPERATIONAL_PATTERN, OP_1A.0),
        finding: "error: Preface: OperationalPattern is wrong [ST 429-18]",
    },
    Case {
        rule: Rule::ContainerListed,
        kind: Kind::Cinema,
        damage: |file| file.set_item(PREFACE, ESSENCE_CONTAINERS, batch(&[GENERIC_CONTAINER.0])),
        finding: "error: Preface: EssenceContainers lacks urn:smpte:ul:060e2b34.04010105.0e090605",
    },
    Case {
        rule: Rule::PrimaryPackage,
        kind: Kind::Imf,
        damage: |file| file.remove_item(PREFACE, PRIMARY_PACKAGE),
        finding: "error: Preface: PrimaryPackage is not the file package [ST 2067-201]",
    },
    Case {
        rule: Rule::ConformsToSpecifications,
        kind: Kind::Imf,
        damage: |file| file.remove_item(PREFACE, CONFORMS_TO_SPECIFICATIONS),
        finding: "error: Preface: ConformsToSpecifications is missing or lacks urn:smpte:ul:",
    },
    Case {
        rule: Rule::OneContainerListed,
        kind: Kind::Imf,
        damage: |file| {
            let labels = batch(&[IMF_CONTAINER.0, GENERIC_CONTAINER.0]);
            file.set_item(PREFACE, ESSENCE_CONTAINERS, labels);
        },
        finding: "warning: Preface: EssenceContainers has more than one label [ST 2067-201]",
    },
    Case {
        rule: Rule::DescriptorEditRate,
        kind: Kind::Cinema,
        damage: |file| {
            file.set_item(
                CINEMA_DESCRIPTOR,
                SAMPLE_RATE,
                Rational::per_second(25).to_bytes(),
            )
        },
        finding: "error: descriptor: SampleRate is not that of the frames, 24 fps [ST 429-18]",
    },
    Case {
        rule: Rule::DescriptorContainer,
        kind: Kind::Imf,
        damage: |file| file.set_item(IMF_DESCRIPTOR, ESSENCE_CONTAINER, CINEMA_CONTAINER.0),
        finding: "error: descriptor: EssenceContainer is not urn:smpte:ul:060e2b34.0401010d.0d010301",
    },
    Case {
        rule: Rule::ContainerDuration,
        kind: Kind::Sound(6),
        damage: |file| file.remove_item(WAVE_DESCRIPTOR, CONTAINER_DURATION),
        finding: "error: descriptor: ContainerDuration is missing, not 3 [ST 429-3]",
    },
    Case {
        rule: Rule::DataEssenceCoding,
        kind: Kind::Cinema,
        damage: |file| file.remove_item(CINEMA_DESCRIPTOR, DATA_ESSENCE_CODING),
        finding: "error: descriptor: DataEssenceCoding is not urn:smpte:ul:060e2b34.04010105.0e090604",
    },
    Case {
        rule: Rule::SubDescriptorPresent,
        kind: Kind::Cinema,
        damage: |file| file.remove_set(CINEMA_SUB_DESCRIPTOR),
        finding: "error: sub-descriptor: it is missing [ST 429-18]",
    },
    Case {
        rule: Rule::MaxChannelCount,
        kind: Kind::Cinema,
        damage: |file| file.set_item(CINEMA_SUB_DESCRIPTOR, MAX_CHANNEL_COUNT, [0, 1]),
        finding: "error: sub-descriptor: MaxChannelCount is 1, not 2 to 64 [ST 429-18]",
    },
    Case {
        rule: Rule::MaxObjectCount,
        kind: Kind::Cinema,
        damage: |file| file.set_item(CINEMA_SUB_DESCRIPTOR, MAX_OBJECT_COUNT, [0, 119]),
        finding: "error: sub-descriptor: MaxObjectCount is 119, not 4 to 118 [ST 429-18]",
    },
    Case {
        rule: Rule::ImmersiveAudioVersion,
        kind: Kind::Cinema,
        damage: |file| file.set_item(CINEMA_SUB_DESCRIPTOR, IMMERSIVE_AUDIO_VERSION, [2]),
        finding: "error: sub-descriptor: ImmersiveAudioVersion is 2, not 1 [ST 429-18]",
    },
    Case {
        rule: Rule::SoundEssenceCoding,
        kind: Kind::Imf,
        damage: |file| file.remove_item(IMF_DESCRIPTOR, SOUND_ESSENCE_CODING),
        finding: "error: descriptor: SoundEssenceCoding is not urn:smpte:ul:060e2b34.04010105.0e090604",
    },
    Case {
        rule: Rule::QuantizationBits,
        kind: Kind::Imf,
        damage: |file| file.set_item(IMF_DESCRIPTOR, QUANTIZATION_BITS, 16u32.to_be_bytes()),
        finding: "error: descriptor: QuantizationBits is 16, not 24 [ST 2067-201]",
    },
    Case {
        rule: Rule::AudioSamplingRate,
        kind: Kind::Imf,
        damage: |file| {
            let rate = Rational::per_second(96_000);
            file.set_item(IMF_DESCRIPTOR, AUDIO_SAMPLING_RATE, rate.to_bytes());
        },
        finding: "error: descriptor: AudioSamplingRate is not that of the frames [ST 2067-201]",
    },
    Case {
        rule: Rule::NoCodec,
        kind: Kind::Imf,
        damage: |file| file.set_item(IMF_DESCRIPTOR, CODEC, IAB_CODING.0),
        finding: "error: descriptor: it has a Codec item [ST 2067-201]",
    },
    Case {
        rule: Rule::ElectroSpatialFormulation,
        kind: Kind::Imf,
        damage: |file| file.set_item(IMF_DESCRIPTOR, ELECTRO_SPATIAL_FORMULATION, [0]),
        finding: "error: descriptor: ElectroSpatialFormulation is 0, not 15 [ST 2067-201]",
    },
    Case {
        rule: Rule::IabMaxObjectCount,
        kind: Kind::Imf,
        damage: |file| file.set_item(IMF_DESCRIPTOR, IAB_MAX_OBJECT_COUNT, [0, 3]),
        finding: "error: descriptor: IABMaxObjectCount is 3, not 4 to 65535 [ST 2067-201]",
    },
    Case {
        rule: Rule::NoChannelLabels,
        kind: Kind::Imf,
        damage: |file| file.replace_key(IAB_CHANNEL, CHANNEL_LABEL),
        finding: "error: descriptor: it has an MCA channel or group label [ST 2067-201]",
    },
    Case {
        rule: Rule::NoChannelLabels,
        kind: Kind::Imf,
        damage: |file| file.replace_key(IAB_CHANNEL, GROUP_LABEL),
        finding: "error: descriptor: it has an MCA channel or group label [ST 2067-201]",
    },
    Case {
        rule: Rule::NoChannelLabels,
        kind: Kind::Imf,
        damage: |file| file.replace_key(IAB_CHANNEL, GROUP_OF_GROUPS_LABEL),
        finding: "error: descriptor: it has an MCA channel or group label [ST 2067-201]",
    },
    Case {
        rule: Rule::ChannelItemsPresent,
        kind: Kind::Imf,
        damage: |file| file.remove_item(IAB_CHANNEL, IAB_BED_META_ID),
        finding: "error: channel sub-descriptor: IABBedMetaID is missing [ST 2067-201]",
    },
    Case {
        rule: Rule::ChannelItemsPresent,
        kind: Kind::Imf,
        damage: |file| file.remove_item(IAB_CHANNEL, IAB_CHANNEL_ID),
        finding: "error: channel sub-descriptor: IABChannelID is missing [ST 2067-201]",
    },
    Case {
        rule: Rule::ChannelItemsPresent,
        kind: Kind::Imf,
        damage: |file| file.remove_item(IAB_CHANNEL, IAB_AUDIO_DESCRIPTION),
        finding: "error: channel sub-descriptor: IABAudioDescription is missing [ST 2067-201]",
    },
    Case {
        rule: Rule::ReferenceItemsPresent,
        kind: Kind::Imf,
        damage: |file| file.remove_item(IMF_DESCRIPTOR, REFERENCE_IMAGE_EDIT_RATE),
        finding: "warning: descriptor: ReferenceImageEditRate is missing [ST 2067-201]",
    },
    Case {
        rule: Rule::ReferenceItemsPresent,
        kind: Kind::Imf,
        damage: |file| file.remove_item(IMF_DESCRIPTOR, REFERENCE_AUDIO_ALIGNMENT_LEVEL),
        finding: "warning: descriptor: ReferenceAudioAlignmentLevel is missing [ST 2067-201]",
    },
    Case {
        rule: Rule::OneSoundfieldLabel,
        kind: Kind::Imf,
        damage: |file| file.remove_set(SOUNDFIELD_LABEL),
        finding: "error: soundfield label: there are 0, not 1 [ST 2067-201]",
    },
    Case {
        rule: Rule::OneSoundfieldLabel,
        kind: Kind::Imf,
        damage: |file| file.replace_key(IAB_CHANNEL, SOUNDFIELD_LABEL),
        finding: "error: soundfield label: there are 2, not 1 [ST 2067-201]",
    },
    Case {
        rule: Rule::LabelDictionaryId,
        kind: Kind::Imf,
        damage: |file| file.set_item(SOUNDFIELD_LABEL, MCA_LABEL_DICTIONARY_ID, IAB_CODING.0),
        finding: "error: soundfield label: MCALabelDictionaryID is not urn:smpte:ul:060e2b34.0401010d",
    },
    Case {
        rule: Rule::LabelTags,
        kind: Kind::Imf,
        damage: |file| file.set_item(SOUNDFIELD_LABEL, MCA_TAG_SYMBOL, utf16("sg51")),
        finding: "error: soundfield label: MCATagSymbol is not \"IAB\" [ST 2067-201]",
    },
    Case {
        rule: Rule::LabelTags,
        kind: Kind::Imf,
        damage: |file| file.remove_item(SOUNDFIELD_LABEL, MCA_TAG_NAME),
        finding: "error: soundfield label: MCATagName is not \"IAB\" [ST 2067-201]",
    },
    Case {
        rule: Rule::Language,
        kind: Kind::Imf,
        damage: |file| file.set_item(SOUNDFIELD_LABEL, RFC5646_SPOKEN_LANGUAGE, "English"),
        finding: "error: soundfield label: RFC5646SpokenLanguage is not a language tag: it must start with",
    },
    Case {
        rule: Rule::Language,
        kind: Kind::Imf,
        damage: |file| file.set_item(SOUNDFIELD_LABEL, RFC5646_SPOKEN_LANGUAGE, "en-US-GB"),
        finding: "error: soundfield label: RFC5646SpokenLanguage is not a language tag: its parts must be",
    },
    Case {
        rule: Rule::LanguageRegistered,
        kind: Kind::Imf,
        damage: |file| file.set_item(SOUNDFIELD_LABEL, RFC5646_SPOKEN_LANGUAGE, "jp"),
        finding: "warning: soundfield label: in RFC5646SpokenLanguage, \"jp\" is not a known language",
    },
    Case {
        rule: Rule::UseClass,
        kind: Kind::Imf,
        damage: |file| file.set_item(SOUNDFIELD_LABEL, MCA_USE_CLASS, utf16("ICMP")),
        finding: "error: soundfield label: MCAContent and MCAUseClass do not go together [ST 2067-201]",
    },
    Case {
        rule: Rule::UseClass,
        kind: Kind::Imf,
        damage: |file| file.set_item(SOUNDFIELD_LABEL, MCA_CONTENT, utf16("DX")),
        finding: "error: soundfield label: MCAContent and MCAUseClass do not go together [ST 2067-201]",
    },
    Case {
        rule: Rule::NoChannelId,
        kind: Kind::Imf,
        damage: |file| file.set_item(SOUNDFIELD_LABEL, MCA_CHANNEL_ID, 1u32.to_be_bytes()),
        finding: "error: soundfield label: it has an MCAChannelID [ST 2067-201]",
    },
    Case {
        rule: Rule::LabelItemsPresent,
        kind: Kind::Imf,
        damage: |file| file.remove_item(SOUNDFIELD_LABEL, MCA_TITLE),
        finding: "warning: soundfield label: MCATitle is missing [ST 2067-201]",
    },
    Case {
        rule: Rule::LabelItemsPresent,
        kind: Kind::Imf,
        damage: |file| file.remove_item(SOUNDFIELD_LABEL, MCA_TITLE_VERSION),
        finding: "warning: soundfield label: MCATitleVersion is missing [ST 2067-201]",
    },
    Case {
        rule: Rule::LabelItemsPresent,
        kind: Kind::Imf,
        damage: |file| {
            file.remove_item(SOUNDFIELD_LABEL, MCA_CONTENT);
            file.remove_item(SOUNDFIELD_LABEL, MCA_USE_CLASS);
        },
        finding: "warning: soundfield label: MCAContent is missing [ST 2067-201]",
    },
    Case {
        rule: Rule::LabelItemsPresent,
        kind: Kind::Imf,
        damage: |file| {
            file.remove_item(SOUNDFIELD_LABEL, MCA_CONTENT);
            file.remove_item(SOUNDFIELD_LABEL, MCA_USE_CLASS);
        },
        finding: "warning: soundfield label: MCAUseClass is missing [ST 2067-201]",
    },
];

#[test]
fn what_is_written_breaks_no_rule() {
    for kind in [Kind::Cinema, Kind::Imf, Kind::Sound(6)] {
        let file = TestFile::new(kind);
        assert_eq!(file.read().check(&file.essence), [], "{kind:?}");
    }
}

#[test]
fn every_rule_has_a_case() {
    for &rule in Rule::ALL {
        let has_case = CASES.iter().any(|case| case.rule == rule);
        assert!(has_case, "{rule:?} has no failing case");
    }
}

#[test]
fn each_case_breaks_its_rule_and_no_other() {
    for case in CASES {
        let mut damaged = TestFile::new(case.kind);
        (case.damage)(&mut damaged);
        let file = damaged.read();

        let faults = faults(&file, &damaged.essence);
        let mut broken: Vec<Rule> = faults.iter().map(|fault| fault.rule).collect();
        broken.dedup();
        assert_eq!(broken, [case.rule], "{}", case.finding);

        let findings = file.check(&damaged.essence);
        let lines: Vec<String> = findings.iter().map(ToString::to_string).collect();
        let is_reported = lines.iter().any(|line| line.starts_with(case.finding));
        assert!(is_reported, "{:?} gave {lines:?}", case.rule);
    }
}
