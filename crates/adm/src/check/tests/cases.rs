//! A failing case for each rule.

use super::{add_to_blocks, add_to_document, add_to_object};
use crate::check::rules::Rule;
use crate::test_file::TestFile;

/// A change to a valid file of a stereo bed and one object, which moves once.
pub(super) struct Case {
    pub rule: Rule,
    pub change: fn(&mut TestFile),
    /// A part of the finding's line.
    pub finding: &'static str,
}

// Offsets in the `chna` chunk.
const TRACK_COUNT: usize = 0;
const ENTRY_COUNT: usize = 2;
const OBJECT_TRACK: usize = 84;
const OBJECT_UID: usize = OBJECT_TRACK + 2;
const OBJECT_FORMAT: usize = OBJECT_UID + 12;
const OBJECT_PACK: usize = OBJECT_FORMAT + 14;

fn patch_chna(file: &mut TestFile, offset: usize, bytes: &[u8]) {
    file.chna.as_mut().unwrap()[offset..][..bytes.len()].copy_from_slice(bytes);
}

pub(super) const CASES: &[Case] = &[
    Case {
        rule: Rule::XmlIsWellFormed,
        change: |file| file.replace("</audioObject>", "</audioThing>"),
        finding: "axml: at byte ",
    },
    Case {
        rule: Rule::XmlIsWellFormed,
        change: |file| file.axml.truncate(file.axml.find("</format>").unwrap()),
        finding: "it is cut short",
    },
    Case {
        rule: Rule::XmlIsWellFormed,
        change: |file| file.replace("<audioObject ", r#"<audioObject start="0" "#),
        finding: "duplicated attribute",
    },
    Case {
        rule: Rule::WithinLimits,
        change: |file| add_to_object(file, &"<a>".repeat(64)),
        finding: "the limit of 64 levels",
    },
    Case {
        rule: Rule::WithinLimits,
        change: |file| add_to_object(file, &"<a/>".repeat(20_000)),
        finding: "the limit of 16384 others",
    },
    Case {
        rule: Rule::WithinLimits,
        change: |file| add_to_object(file, &"a".repeat(2 << 20)),
        finding: "the limit of 1048576 bytes",
    },
    Case {
        rule: Rule::OneDocument,
        change: |file| file.replace("</format>", "<audioFormatExtended/></format>"),
        finding: "more than one audioFormatExtended",
    },
    Case {
        rule: Rule::IdForm,
        change: |file| file.replace("AO_100b", "AO_bee"),
        finding: r#"audioObject AO_bee "Object 1": its id must have the form AO_wwww"#,
    },
    Case {
        rule: Rule::IdForm,
        change: |file| file.replace(r#"audioObjectID="AO_100b""#, ""),
        finding: r#"audioObject "Object 1": it has no audioObjectID"#,
    },
    Case {
        rule: Rule::IdForm,
        change: |file| file.replace(r#"UID="ATU_00000003"#, r#"UID="ATU_00000000"#),
        finding: "this id stands for silence",
    },
    Case {
        rule: Rule::IdIsUnique,
        change: |file| add_to_document(file, r#"<audioObject audioObjectID="AO_100B"/>"#),
        finding: r#"its id is defined twice: "Object 1" has it too"#,
    },
    Case {
        rule: Rule::IdIsUnique,
        change: |file| add_to_document(file, r#"<audioTrackUID UID="ATU_00000003"/>"#),
        finding: "ATU_00000003: its id is defined twice",
    },
    Case {
        rule: Rule::TypeAgreesWithId,
        change: |file| file.replace(r#""Objects""#, r#""HOA""#),
        finding: "its id is of the type Objects, but its typeDefinition is HOA",
    },
    Case {
        rule: Rule::TypeAgreesWithId,
        change: |file| file.replace(r#"typeLabel="0003""#, r#"typeLabel="0001""#),
        finding: "but its typeLabel is 0001",
    },
    Case {
        rule: Rule::TypeAgreesWithId,
        change: |file| file.replace("AP_00031001", "AP_00091001"),
        finding: "not the label of any type",
    },
    Case {
        rule: Rule::HasName,
        change: |file| file.replace(r#"audioObjectName="Object 1""#, ""),
        finding: "AO_100b: it has no audioObjectName",
    },
    Case {
        rule: Rule::ValueInRange,
        change: |file| file.replace(r#""X">-1.0000000000"#, r#""X">-1.5"#),
        finding: r#"audioChannelFormat AC_00031001 of "Object 1": block 2 at 00:00:00.03646: X is "-1.5", and must be a number from -1 to 1"#,
    },
    Case {
        rule: Rule::ValueInRange,
        change: |file| add_to_blocks(file, "<gain>NaN</gain>"),
        finding: r#"gain is "NaN", and must be a number from 0 up (and 1 more like it)"#,
    },
    Case {
        rule: Rule::ValueInRange,
        change: |file| add_to_blocks(file, "<width>30</width>"),
        finding: r#"width is "30""#,
    },
    Case {
        rule: Rule::ValueInRange,
        change: |file| add_to_blocks(file, "<importance>2.5</importance>"),
        finding: "a whole number from 0 to 10",
    },
    Case {
        rule: Rule::ValueInRange,
        change: |file| add_to_blocks(file, r#"<headphoneVirtualise DRR="200"/>"#),
        finding: r#"DRR is "200""#,
    },
    Case {
        rule: Rule::ValueInRange,
        change: |file| add_to_object(file, "<mute>yes</mute>"),
        finding: r#"audioObject AO_100b "Object 1": mute is "yes", and must be 0 or 1"#,
    },
    Case {
        rule: Rule::TimeForm,
        change: |file| file.replace(r#"rtime="00:00:00.03646""#, r#"rtime="00:00:75.00000""#),
        finding: r#"rtime is "00:00:75.00000", and must be a time"#,
    },
    Case {
        rule: Rule::TimeForm,
        change: |file| file.replace(r#"end="00:00:"#, r#"end=""#),
        finding: r#"end is "00.04167""#,
    },
    Case {
        rule: Rule::EndFollowsStart,
        change: |file| {
            file.replace(
                r#"start="00:00:00.00000" end"#,
                r#"start="01:00:00.00000" end"#,
            )
        },
        finding: "it ends before it starts",
    },
    Case {
        rule: Rule::LanguageForm,
        change: |file| {
            file.replace(
                "<audioProgramme ",
                r#"<audioProgramme audioProgrammeLanguage="en_US" "#,
            )
        },
        finding: "not by underscores",
    },
    Case {
        rule: Rule::LanguageForm,
        change: |file| {
            add_to_object(
                file,
                r#"<audioObjectLabel language="english">Bee</audioObjectLabel>"#,
            )
        },
        finding: r#""english" is not a language tag"#,
    },
    Case {
        rule: Rule::LanguageIsKnown,
        change: |file| {
            file.replace(
                "<audioContent ",
                r#"<audioContent audioContentLanguage="jp" "#,
            )
        },
        finding: r#""jp" is not a known language"#,
    },
    Case {
        rule: Rule::ReferenceForm,
        change: |file| {
            add_to_object(
                file,
                "<audioPackFormatIDRef>AC_00031001</audioPackFormatIDRef>",
            )
        },
        finding: r#"refers to "AC_00031001" as an audioPackFormat"#,
    },
    Case {
        rule: Rule::ReferenceForm,
        change: |file| add_to_object(file, "<audioObjectIDRef/>"),
        finding: r#"refers to "" as an audioObject"#,
    },
    Case {
        rule: Rule::ReferenceIsDefined,
        change: |file| {
            add_to_object(
                file,
                "<audioPackFormatIDRef>AP_00031099</audioPackFormatIDRef>",
            )
        },
        finding: r#"audioObject AO_100b "Object 1": it refers to the audioPackFormat AP_00031099, which is not defined"#,
    },
    Case {
        rule: Rule::ReferenceIsDefined,
        change: |file| {
            add_to_object(
                file,
                "<audioPackFormatIDRef>AP_00010099</audioPackFormatIDRef>",
            )
        },
        finding: "AP_00010099, which is not defined",
    },
    Case {
        rule: Rule::ReferenceIsDefined,
        change: |file| {
            add_to_object(
                file,
                "<audioComplementaryObjectIDRef>AO_2000</audioComplementaryObjectIDRef>",
            )
        },
        finding: "AO_2000, which is not defined",
    },
    Case {
        rule: Rule::ReferenceIsDefined,
        change: |file| {
            add_to_object(
                file,
                "<alternativeValueSetIDRef>AVS_100b_0001</alternativeValueSetIDRef>",
            )
        },
        finding: "AVS_100b_0001, which is not defined",
    },
    Case {
        rule: Rule::ReferenceIsDefined,
        change: |file| {
            add_to_blocks(
                file,
                "<matrix><coefficient>AC_00011099</coefficient></matrix>",
            )
        },
        finding: "AC_00011099, which is not defined",
    },
    Case {
        rule: Rule::ReferenceIsDefined,
        change: |file| {
            add_to_document(
                file,
                "<tagList><tagGroup><audioContentIDRef>ACO_2000</audioContentIDRef></tagGroup></tagList>",
            )
        },
        finding: "axml: it refers to the audioContent ACO_2000",
    },
    Case {
        rule: Rule::ReferenceIsDefined,
        change: |file| patch_chna(file, OBJECT_FORMAT, b"AT_00031099"),
        finding: r#"audioTrackUID ATU_00000003 of "Object 1": the chna entry of track 3 refers to the audioTrackFormat AT_00031099_01"#,
    },
    Case {
        rule: Rule::ReferenceIsDefined,
        change: |file| patch_chna(file, OBJECT_PACK, b"AP_00031099"),
        finding: "the chna entry of track 3 refers to the audioPackFormat AP_00031099",
    },
    Case {
        rule: Rule::ReferenceIsNotRepeated,
        change: |file| {
            file.replace(
                "</audioProgramme>",
                "<audioContentIDRef>ACO_1001</audioContentIDRef></audioProgramme>",
            )
        },
        finding: "it refers to ACO_1001 twice",
    },
    Case {
        rule: Rule::ReferenceIsSingle,
        change: |file| {
            file.replace(
                "</audioTrackUID>",
                "<audioPackFormatIDRef>AP_00011001</audioPackFormatIDRef></audioTrackUID>",
            )
        },
        finding: "more than one audioPackFormat",
    },
    Case {
        rule: Rule::NoCycle,
        change: |file| add_to_object(file, "<audioObjectIDRef>AO_100b</audioObjectIDRef>"),
        finding: r#"audioObject AO_100b "Object 1": it holds itself"#,
    },
    Case {
        rule: Rule::NoCycle,
        change: |file| {
            file.replace("</audioPackFormat>", "<audioPackFormatIDRef>AP_00011001</audioPackFormatIDRef><audioPackFormatIDRef>AP_00031001</audioPackFormatIDRef></audioPackFormat>")
        },
        finding: r#"AP_00031001 of "Bed": it holds itself, by way of its reference to AP_00011001"#,
    },
    Case {
        rule: Rule::StreamAgreesWithTrack,
        change: |file| file.replace(">AS_00031001<", ">AS_00011001<"),
        finding: "it refers to AT_00031001_01, which belongs to AS_00011001",
    },
    Case {
        rule: Rule::PackHasOneType,
        change: |file| file.replace(">AC_00031001<", ">AC_00010001<"),
        finding: "it is of the type Objects, but holds AC_00010001 of the type DirectSpeakers",
    },
    Case {
        rule: Rule::TrackIsInItsPack,
        change: |file| patch_chna(file, OBJECT_PACK, b"AP_00010002"),
        finding: "carries AC_00031001, which is not in its pack AP_00010002",
    },
    Case {
        rule: Rule::TracksFillPacks,
        change: |file| file.replace("<audioTrackUIDRef>ATU_00000002</audioTrackUIDRef>", ""),
        finding: r#""Bed": the number of its tracks is 1, but that of its packs' channels is 2"#,
    },
    Case {
        rule: Rule::TracksFillPacks,
        change: |file| file.replace(">ATU_00000003<", ">ATU_00000001<"),
        finding: r#"audioObject AO_100b "Object 1": its track ATU_00000001 carries AC_00011001, which is not in its packs"#,
    },
    Case {
        rule: Rule::TracksFillPacks,
        change: |file| file.replace(">ATU_00000002<", ">ATU_00000001<"),
        finding: "which another of its tracks carries too",
    },
    Case {
        rule: Rule::IsNotEmpty,
        change: |file| file.replace("<audioContentIDRef>ACO_1001</audioContentIDRef>", ""),
        finding: "it refers to no audioContent",
    },
    Case {
        rule: Rule::IsInProgramme,
        change: |file| file.replace("<audioObjectIDRef>AO_100b</audioObjectIDRef>", ""),
        finding: r#"audioObject AO_100b "Object 1": it is in no programme"#,
    },
    Case {
        rule: Rule::ChannelHasBlock,
        change: |file| {
            add_to_document(
                file,
                r#"<audioChannelFormat audioChannelFormatID="AC_00031002"/>"#,
            )
        },
        finding: "it has no audioBlockFormat",
    },
    Case {
        rule: Rule::BlockIdForm,
        change: |file| file.replace("AB_00031001_00000002", "2"),
        finding: r#"its id is "2", and must have the form"#,
    },
    Case {
        rule: Rule::BlockIdForm,
        change: |file| file.replace("AB_00031001_00000002", "AB_00031002_00000002"),
        finding: "must start with AB_00031001",
    },
    Case {
        rule: Rule::BlockIdsRise,
        change: |file| file.replace("AB_00031001_00000002", "AB_00031001_00000001"),
        finding: "AB_00031001_00000001 is defined twice",
    },
    Case {
        rule: Rule::BlockIdsCount,
        change: |file| file.replace("AB_00031001_00000002", "AB_00031001_00000005"),
        finding: "must count up from 1",
    },
    Case {
        rule: Rule::BlockHasPosition,
        change: |file| file.replace(r#"coordinate="Y""#, r#"coordinate="distance""#),
        finding: "it has no position",
    },
    Case {
        rule: Rule::BlockHasPosition,
        change: |file| {
            add_to_blocks(
                file,
                r#"<position coordinate="azimuth">0</position><position coordinate="elevation">0</position>"#,
            )
        },
        finding: "both a Cartesian and a polar",
    },
    Case {
        rule: Rule::BlockValueIsSingle,
        change: |file| add_to_blocks(file, r#"<position coordinate="X">0</position>"#),
        finding: "it has X twice",
    },
    Case {
        rule: Rule::CartesianFlagAgrees,
        change: |file| file.replace("<cartesian>1", "<cartesian>0"),
        finding: "cartesian is not 1",
    },
    Case {
        rule: Rule::BlocksAreInOrder,
        change: |file| file.replace(r#"rtime="00:00:00.00000""#, r#"rtime="00:00:00.04000""#),
        finding: r#"audioChannelFormat AC_00031001 of "Object 1": block 2 at 00:00:00.03646: it starts earlier than the block before"#,
    },
    Case {
        rule: Rule::BlockTimesArePaired,
        change: |file| file.replace(r#"duration="00:00:00.03646""#, ""),
        finding: "both rtime and duration, or neither",
    },
    Case {
        rule: Rule::NoOverlap,
        change: |file| {
            file.replace(
                r#"duration="00:00:00.03646""#,
                r#"duration="00:00:00.03649""#,
            )
        },
        finding: r#"audioChannelFormat AC_00031001 of "Object 1": block 2 at 00:00:00.03646: it overlaps the block before by 0.03 ms"#,
    },
    Case {
        rule: Rule::NoOverlap,
        change: |file| file.replace(r#"duration="00:00:00.03646""#, ""),
        finding: "which has no end",
    },
    Case {
        rule: Rule::NoGap,
        change: |file| {
            file.replace(
                r#"duration="00:00:00.03646""#,
                r#"duration="00:00:00.01646""#,
            )
        },
        finding: "it leaves a gap of 20 ms",
    },
    Case {
        rule: Rule::BlocksEndWithObject,
        change: |file| {
            file.replace(
                r#"duration="00:00:00.00521""#,
                r#"duration="00:00:02.00521""#,
            )
        },
        finding: r#"audioObject AO_100b "Object 1": the blocks of AC_00031001 go on for 2 s after its end"#,
    },
    Case {
        rule: Rule::HasChna,
        change: |file| file.chna = None,
        finding: "chna: there is no such chunk",
    },
    Case {
        rule: Rule::ChnaIsWhole,
        change: |file| file.chna = Some(vec![3]),
        finding: "chna: it is cut short",
    },
    Case {
        rule: Rule::ChnaIsWhole,
        change: |file| patch_chna(file, ENTRY_COUNT, b"\x04"),
        finding: "it counts 4 entries, and holds 3",
    },
    Case {
        rule: Rule::ChnaCounts,
        change: |file| patch_chna(file, ENTRY_COUNT, b"\x02"),
        finding: "it counts 2 entries, and holds 3",
    },
    Case {
        rule: Rule::ChnaCounts,
        change: |file| patch_chna(file, TRACK_COUNT, b"\x09"),
        finding: "it counts 9 tracks, and the file has 3",
    },
    Case {
        rule: Rule::ChnaTrackExists,
        change: |file| patch_chna(file, OBJECT_TRACK, b"\x04"),
        finding: r#"audioTrackUID ATU_00000003 of "Object 1": the chna chunk puts ATU_00000003 on track 4 of 3"#,
    },
    Case {
        rule: Rule::ChnaTrackExists,
        change: |file| patch_chna(file, OBJECT_TRACK, b"\x00"),
        finding: "on track 0 of 3",
    },
    Case {
        rule: Rule::ChnaUidForm,
        change: |file| patch_chna(file, OBJECT_UID, b"ATU_0000000Z"),
        finding: r#"track 3 has the UID "ATU_0000000z""#,
    },
    Case {
        rule: Rule::ChnaUidIsUnique,
        change: |file| patch_chna(file, OBJECT_UID, b"ATU_00000001"),
        finding: r#"of "Bed": the chna chunk puts ATU_00000001 on two tracks, 1 and 3"#,
    },
    Case {
        rule: Rule::ChnaUidIsUnique,
        change: |file| patch_chna(file, OBJECT_TRACK, b"\x01\x00ATU_00000001"),
        finding: "has ATU_00000001 on track 1 twice",
    },
    Case {
        rule: Rule::ChnaAgreesWithAxml,
        change: |file| patch_chna(file, OBJECT_UID, b"ATU_00000009"),
        finding: r#"audioTrackUID ATU_00000003 of "Object 1": it is not in the chna chunk"#,
    },
    Case {
        rule: Rule::ChnaAgreesWithAxml,
        change: |file| patch_chna(file, OBJECT_UID, b"ATU_00000009"),
        finding: "ATU_00000009 on track 3 is not among",
    },
    Case {
        rule: Rule::ChnaAgreesWithAxml,
        change: |file| patch_chna(file, OBJECT_FORMAT, b"AT_00011001"),
        finding: "is AT_00031001_01 in the XML, but AT_00011001_01 in the chna",
    },
    Case {
        rule: Rule::ChnaAgreesWithAxml,
        change: |file| patch_chna(file, OBJECT_FORMAT, b"AC_00011001_00"),
        finding: "is AC_00031001 in the XML, but AC_00011001 in the chna",
    },
    Case {
        rule: Rule::ChnaAgreesWithAxml,
        change: |file| patch_chna(file, OBJECT_PACK, b"AP_00011001"),
        finding: "is AP_00031001 in the XML, but AP_00011001 in the chna",
    },
    Case {
        rule: Rule::TrackIsInChna,
        change: |file| file.spec.channels = 4,
        finding: "track 4 has no entry",
    },
    Case {
        rule: Rule::SampleRateAgrees,
        change: |file| file.replace(r#""48000""#, r#""44100""#),
        finding: "its sampleRate is 44100, but that of the audio is 48000",
    },
    Case {
        rule: Rule::BitDepthAgrees,
        change: |file| file.replace(r#"bitDepth="24""#, r#"bitDepth="16""#),
        finding: "its bitDepth is 16",
    },
    Case {
        rule: Rule::ProfileNameLength,
        change: |file| file.replace("Object 1", &"é".repeat(65)),
        finding: "its name has 65 characters",
    },
    Case {
        rule: Rule::ProfileLacks,
        change: |file| add_to_object(file, "<headLocked>1</headLocked>"),
        finding: r#"audioObject AO_100b "Object 1": it has headLocked, which the profile does not allow"#,
    },
    Case {
        rule: Rule::ProfileLacks,
        change: |file| add_to_blocks(file, r#"<headphoneVirtualise bypass="1"/>"#),
        finding: "it has headphoneVirtualise",
    },
    Case {
        rule: Rule::ProfileLacks,
        change: |file| add_to_blocks(file, r#"<channelLock maxDistance="1">1</channelLock>"#),
        finding: "it has maxDistance",
    },
    Case {
        rule: Rule::ProfileLacks,
        change: |file| file.replace("<audioObject ", r#"<audioObject importance="5" "#),
        finding: "it has importance",
    },
    Case {
        rule: Rule::ProfileLacks,
        change: |file| {
            file.replace(
                "</speakerLabel>",
                "</speakerLabel><headLocked>1</headLocked>",
            )
        },
        finding: r#""RoomCentricLeft" of "Bed": block 1: it has headLocked"#,
    },
    Case {
        rule: Rule::ProfileRequires,
        change: |file| file.replace(r#"bitDepth="24""#, ""),
        finding: "it has no bitDepth",
    },
    Case {
        rule: Rule::ProfileIds,
        change: |file| file.replace("AO_100b", "AO_1002"),
        finding: "from AO_100b to AO_1080",
    },
    Case {
        rule: Rule::ProfileIds,
        change: |file| file.replace("ACO_1001", "ACO_1002"),
        finding: "the number in its id must be 1001",
    },
    Case {
        rule: Rule::ProfileDialogue,
        change: |file| file.replace(r#"mixedContentKind="0""#, r#"mixedContentKind="1""#),
        finding: "its dialogue must be 2",
    },
    Case {
        rule: Rule::ProfileSpan,
        change: |file| file.replace(r#"end="00:00:00"#, r#"end="00:00:01"#),
        finding: "it lasts 1.04167 s, and must last as long as the audio, 41.67 ms",
    },
    Case {
        rule: Rule::ProfileSpan,
        change: |file| {
            file.replace(
                r#"start="00:00:00.00000" duration"#,
                r#"start="00:00:00.01000" duration"#,
            )
        },
        finding: "it does not start at",
    },
    Case {
        rule: Rule::ProfileType,
        change: |file| {
            add_to_document(
                file,
                r#"<audioPackFormat audioPackFormatID="AP_00041001"/>"#,
            )
        },
        finding: "its type is HOA",
    },
    Case {
        rule: Rule::ProfileCounts,
        change: |file| patch_chna(file, OBJECT_TRACK, b"\x02"),
        finding: "track 2 has both ATU_00000002 and ATU_00000003",
    },
    Case {
        rule: Rule::ProfileBedLayout,
        change: |file| file.replace("RC_R<", "RC_C<"),
        finding: "L C is not one of the profile's beds",
    },
    Case {
        rule: Rule::ProfileSpeaker,
        change: |file| file.replace("RC_L<", "M+030<"),
        finding: "its speakerLabel M+030 is not",
    },
    Case {
        rule: Rule::ProfileSpeaker,
        change: |file| file.replace(r#""RoomCentricLeft""#, r#""Left""#),
        finding: "must be named RoomCentricLeft",
    },
    Case {
        rule: Rule::ProfileSpeaker,
        change: |file| file.replace(r#""X">1.0"#, r#""X">0.5"#),
        finding: "its position is not that of RC_R",
    },
    Case {
        rule: Rule::ProfileRamp,
        change: |file| file.replace("0.005208", "0.001"),
        finding: "an interpolationLength of 0.005208",
    },
    Case {
        rule: Rule::ProfileSize,
        change: |file| add_to_blocks(file, "<width>0.5</width>"),
        finding: "width, depth and height must be equal",
    },
    Case {
        rule: Rule::ProfileDiffuse,
        change: |file| add_to_blocks(file, "<diffuse>0.5</diffuse>"),
        finding: "diffuse must be 0 or 1",
    },
    Case {
        rule: Rule::ProfileImportance,
        change: |file| add_to_blocks(file, "<importance>0</importance>"),
        finding: "needs a gain of 0",
    },
    Case {
        rule: Rule::ProfileZone,
        change: |file| {
            add_to_blocks(
                file,
                r#"<zoneExclusion><zone minX="0">ZT</zone></zoneExclusion>"#,
            )
        },
        finding: r#"the zone "ZT""#,
    },
];
