//! Objects that have polar coordinates, which IAB has not.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use anyhow::{Result, ensure};
use soffit_host::read_frames;
use soffit_host::signal::{difference_db, hash};
use soffit_wav::{Encoding, Spec};

use crate::conformance::Suite;

const CASES: u64 = 200;
/// ITU-R BS.2076 keeps the ids below this for common definitions.
const FIRST_CUSTOM_ID: u16 = 0x1001;

/// A silent ADM file with this XML, whose track `n` is `ATU_n` with the channel format `AC_0003` (0x1000 + n).
fn write_silent_adm(path: &Path, xml: &str, channels: usize, samples: usize) -> Result<()> {
    let spec = Spec {
        channels,
        sample_rate: 48_000,
        encoding: Encoding::Integer(16),
    };
    // The two counts that open the chunk are left at zero.
    let mut chna = vec![0; 4];
    for (track, id) in (1..=channels as u16).zip(FIRST_CUSTOM_ID..) {
        chna.extend(track.to_le_bytes());
        write!(chna, "ATU_{track:08x}AT_0003{id:04x}_01AP_0003{id:04x}\0")?;
    }
    let mut writer = soffit_wav::Writer::new(File::create(path)?, spec, None)?;
    writer.write(&[[0.0; 0]], samples)?;
    writer.chunk(b"chna", |file| file.write_all(&chna))?;
    writer.chunk(b"axml", |file| file.write_all(xml.as_bytes()))?;
    writer.finish()?;
    Ok(())
}

/// The place and extent of an object. Distance and depth are from 0 to 1, and the others in degrees.
struct Polar {
    azimuth: f64,
    elevation: f64,
    distance: f64,
    width: f64,
    height: f64,
    depth: f64,
}

impl Polar {
    fn random(seed: u64) -> Self {
        let up_to = |index, most: f64| (hash(seed, index) % 1001) as f64 / 1000.0 * most;
        Self {
            azimuth: up_to(0, 360.0) - 180.0,
            elevation: up_to(1, 90.0),
            distance: up_to(2, 1.0),
            width: up_to(3, 360.0),
            height: up_to(4, 200.0),
            depth: up_to(5, 0.5),
        }
    }

    /// The form that `ear_polar.py` takes.
    fn to_row(&self) -> [f64; 6] {
        [
            self.azimuth,
            self.elevation,
            self.distance,
            self.width,
            self.height,
            self.depth,
        ]
    }

    fn to_channel_format(&self, id: u16) -> String {
        let Self {
            azimuth,
            elevation,
            distance,
            width,
            height,
            depth,
        } = self;
        format!(
            "<audioChannelFormat audioChannelFormatID='AC_0003{id:04x}'><audioBlockFormat>\
             <position coordinate='azimuth'>{azimuth}</position>\
             <position coordinate='elevation'>{elevation}</position>\
             <position coordinate='distance'>{distance}</position>\
             <width>{width}</width><height>{height}</height><depth>{depth}</depth>\
             </audioBlockFormat></audioChannelFormat>"
        )
    }
}

/// A Cartesian ADM position and its three sizes, in the coordinates of IAB.
fn to_iab([x, y, z, size_x, size_y, size_z]: [f32; 6]) -> Vec<f32> {
    let values = [(x + 1.0) / 2.0, (1.0 - y) / 2.0, z, size_x, size_y, size_z];
    values.map(|value| value.min(1.0)).to_vec()
}

pub fn against_ear(suite: &Suite) -> Result<String> {
    let cases: Vec<Polar> = (0..CASES).map(Polar::random).collect();

    let channels: String = cases
        .iter()
        .zip(FIRST_CUSTOM_ID..)
        .map(|(case, id)| case.to_channel_format(id))
        .collect();
    let xml = format!("<audioFormatExtended>{channels}</audioFormatExtended>");
    let wav = suite.scratch("polar.wav");
    write_silent_adm(&wav, &xml, cases.len(), 100)?;
    let ours: Vec<Vec<f32>> = read_frames(&wav)?[0]
        .objects
        .iter()
        .map(|object| [object.pans[0].position, object.pans[0].spread].concat())
        .collect();

    let rows: Vec<_> = cases.iter().map(Polar::to_row).collect();
    let list = suite.scratch("polar.json");
    std::fs::write(&list, serde_json::to_vec(&rows)?)?;
    let cartesian: Vec<[f32; 6]> = serde_json::from_str(&suite.script("ear_polar.py", &[&list])?)?;
    let theirs: Vec<Vec<f32>> = cartesian.into_iter().map(to_iab).collect();

    let error = 10f32.powf(difference_db(&ours, &theirs) / 20.0);
    ensure!(error < 1e-5, "a value is off by {error}");
    Ok(format!("{CASES} cases within {error:.1e}"))
}

/// Polar objects nested in one another, with times in samples, inside other XML.
pub fn sony_report(suite: &Suite) -> Result<String> {
    let wav = suite.scratch("sony.wav");
    let converted = suite.scratch("sony.mxf");
    let xml = std::fs::read_to_string(suite.vectors.join("adm/sony_360ra_report.xml"))?;
    write_silent_adm(&wav, &xml, 13, 4000)?;
    let said = suite.expect(&[&"convert", &wav, &converted, &"--format", &"cinema"])?;
    for words in ["13 objects", "polar positions", "below ear height"] {
        ensure!(said.contains(words), "{said}");
    }
    let first = &read_frames(&converted)?[0].objects[0];
    ensure!(
        first.description.name.as_deref() == Some("L obj 1") && first.pans[0].position == [0.0; 3],
        "{first:?}"
    );
    Ok(String::new())
}
