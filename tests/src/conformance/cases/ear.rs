//! The EBU's renderer plays our ADM of each case as we do.

use std::ffi::OsStr;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use soffit_host::read_channels;
use soffit_host::signal::difference_db;

use crate::conformance::{Suite, file_name};

const LIMIT_DB: f32 = -100.0;
/// This is refused, so there is no ADM of it.
const AMBISONIC: &str = "ambisonics_as_bed.wav";

/// One case as ADM, and the two renders of that.
struct Renders {
    case: String,
    adm: PathBuf,
    ours: PathBuf,
    theirs: PathBuf,
}

pub fn run(suite: &mut Suite) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let mut inputs = suite.files("cases", "wav")?;
    inputs.extend(suite.files("cases", "flac")?);
    let mut all = Vec::new();
    for input in inputs {
        let name = file_name(&input);
        if name == AMBISONIC {
            continue;
        }
        let renders = Renders {
            adm: folder.path().join(format!("adm-{name}.wav")),
            ours: folder.path().join(format!("ours-{name}.wav")),
            theirs: folder.path().join(format!("ear-{name}.wav")),
            case: name,
        };
        suite.expect(&[&"convert", &input, &renders.adm, &"--format=adm"])?;
        suite.expect(&[&"render", &renders.adm, &renders.ours, &"--layout=7.1.4"])?;
        all.push(renders);
    }
    // Python takes seconds to start, so one run renders them all.
    let mut args: Vec<&dyn AsRef<OsStr>> = Vec::new();
    for renders in &all {
        args.push(&renders.adm);
        args.push(&renders.theirs);
    }
    suite.script("ear_render.py", &args)?;
    for renders in &all {
        let name = format!("ear renders our ADM of {}", renders.case);
        suite.check(&name, |_| compare(renders));
    }
    Ok(())
}

fn compare(renders: &Renders) -> Result<String> {
    let ours = read_channels(&renders.ours)?;
    let theirs = read_channels(&renders.theirs)?;
    let difference = difference_db(&ours, &theirs);
    ensure!(
        difference <= LIMIT_DB,
        "they differ by {difference:.1} dBFS"
    );
    Ok(format!("{difference:.1} dBFS"))
}
