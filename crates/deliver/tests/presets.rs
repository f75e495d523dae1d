//! Delivery presets as people save them.

// The tests make the files that the crate reads.
#![expect(clippy::disallowed_methods)]

use soffit_deliver::{Delivery, Format};
use soffit_scene::FrameRate;

const PRESET: &str = include_str!("fixtures/delivery-v1.toml");

fn load(bytes: &[u8]) -> Result<Delivery, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("night.toml");
    std::fs::write(&path, bytes).unwrap();
    let mut delivery = Delivery::load(&path).map_err(|error| error.to_string())?;
    delivery.output = delivery
        .output
        .map(|output| output.strip_prefix(folder.path()).unwrap().to_owned());
    Ok(delivery)
}

#[test]
fn version_1_loads_in_any_encoding() {
    let clean = load(PRESET.as_bytes()).unwrap();
    assert_eq!(
        (clean.format, clean.frame_rate, clean.range().unwrap()),
        (Format::Imf, FrameRate::Fps23_976, (Some(24), Some(48)))
    );
    assert_eq!(clean.output, Some("masters/Größe.iab".into()));
    let marked = format!("\u{feff}{}", PRESET.replace('\n', "\r\n"));
    let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = PRESET.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let loose = PRESET
        .replace("\"imf\"", "\" IMF\"")
        .replace("\"23.976\"", "23.976");
    for bytes in [marked.as_bytes(), &little, &big, loose.as_bytes()] {
        assert_eq!(load(bytes).unwrap(), clean);
    }
}

#[test]
fn only_the_format_is_needed() {
    assert_eq!(
        load(b"format = \"cinema\"").unwrap().output,
        Some("night.iab".into())
    );
}

#[test]
fn a_bad_preset_names_its_line() {
    for (text, words) in [
        (
            &b"format = \"cinema\"\n\nframe_rate = 29.97"[..],
            "line 3: unknown frame rate \"29.97\"",
        ),
        (b"format = \"atmos\"", "line 1: unknown format"),
        (
            b"format = \"imf\"\noutput = \"Gr\xf6\xdfe.iab\"",
            "line 2 is not UTF-8",
        ),
        (b"version = 2\nformat = \"imf\"\nnew = 1", "newer Soffit"),
        (&[b'#'; 70_000], "larger than the limit"),
    ] {
        let said = load(text).unwrap_err();
        assert!(said.contains(words), "{said}");
    }
}

#[test]
fn the_strictest_format_is_found_wherever_it_stands() {
    let strictest = |first: &str, second: &str| {
        let preset = format!("format = \"{first}\"\n[[also]]\nformat = \"{second}\"");
        Delivery::parse(&preset).unwrap().strictest()
    };
    assert_eq!(strictest("cinema", "pmd"), Format::Pmd);
    assert_eq!(strictest("pmd", "adm"), Format::Pmd);
    assert_eq!(strictest("iab", "adm"), Format::Adm);
    assert_eq!(strictest("imf", "adm"), Format::Imf);
    assert_eq!(strictest("iamf", "iab"), Format::Iamf);
}
