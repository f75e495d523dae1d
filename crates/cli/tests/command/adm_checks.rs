//! What `validate` finds in an ADM file.

use crate::folder::Folder;
use crate::{FAILED, GOOD, INVALID};

/// A folder with `master.wav`, an ADM master of a stereo bed.
fn folder_with_master() -> Folder {
    let folder = Folder::new();
    folder.write_wav("in.wav", &[vec![0.25; 4000], vec![0.25; 4000]]);
    folder.run(GOOD, "convert in.wav master.wav --format adm");
    folder
}

/// Replaces text with other text of its length, wherever it is in the master.
fn change_master(folder: &Folder, text: &str, new_text: &str) {
    let mut bytes = folder.bytes("master.wav");
    let before = bytes.clone();
    for (offset, window) in before.windows(text.len()).enumerate() {
        if window == text.as_bytes() {
            bytes[offset..][..text.len()].copy_from_slice(new_text.as_bytes());
        }
    }
    assert_ne!(bytes, before, "the master has no {text}");
    folder.write("master.wav", bytes);
}

#[test]
fn a_dangling_reference_fails_a_file_that_plays() {
    let folder = folder_with_master();
    folder.says(GOOD, "validate master.wav", &["0 errors, 0 warnings"]);
    change_master(&folder, "ID=\"AP_00011001", "ID=\"AP_00011099");
    let phrases = ["audioObject AO_1001", "AP_00011001, which is not defined"];
    folder.says(INVALID, "validate master.wav", &phrases);
}

#[test]
fn a_file_that_the_reader_refuses_has_all_its_findings() {
    let folder = folder_with_master();
    change_master(&folder, ">AO_1001<", ">AO_2000<");
    change_master(&folder, "ATU_00000002AT", "ATU_00000001AT");
    let phrases = ["AO_2000, which is not defined", "on two tracks, 1 and 2"];
    folder.says(INVALID, "validate master.wav", &phrases);

    let json = folder.run(INVALID, "validate master.wav --json");
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!(json["ok"], false);
    assert_eq!(json["findings"][0]["code"], "bs.2088-chna");
}

#[test]
fn a_type_that_cannot_be_played_fails_only_if_its_metadata_is_wrong() {
    let folder = folder_with_master();
    change_master(&folder, "\"DirectSpeakers\"", "\"Binaural\"      ");
    let phrases = ["its typeDefinition is Binaural", "its audio is not checked"];
    folder.says(INVALID, "validate master.wav", &phrases);

    change_master(&folder, "typeLabel=\"0001", "typeLabel=\"0005");
    change_master(&folder, "_00011", "_00051");
    folder.says(FAILED, "validate master.wav", &["Binaural"]);
}

#[test]
fn a_language_is_refused_with_what_is_wrong() {
    let folder = folder_with_master();
    let convert = "convert in.wav out.mxf --format imf --language";
    folder.says(FAILED, &format!("{convert} en_US"), &["underscores"]);
    folder.says(FAILED, &format!("{convert} de-DE-DE"), &["one region"]);
    folder.says(FAILED, &format!("{convert} en-UK"), &["not a known region"]);
    folder.run(GOOD, &format!("{convert} zh-Hant-TW"));
}
