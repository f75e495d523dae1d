//! Makes a valid file of what an export that was cut off had written.

use std::fs::File;
use std::path::Path;

use soffit_mxf::Kind;

use crate::destination::{beside, is_being_written};
use crate::{
    Container, Conversion, Error, Existing, Export, Format, Input, Plan, Report, Stage, Target,
    Watch, journal, step,
};

/// Writes every whole frame of the master `partial` to `output`, which is read back and checked like
/// any other. The partial file is left as it is.
pub fn recover(
    partial: &Path,
    output: &Path,
    existing: Existing,
    watch: Watch,
) -> Result<Report, Error> {
    let file = File::open(partial).map_err(|error| Error::read(partial, error))?;
    if is_being_written(partial) {
        return Err(Error::read(partial, "an export is still writing it"));
    }
    // The output has a partial file of its own, which must not be this one.
    if beside(output, ".partial").canonicalize().ok() == partial.canonicalize().ok() {
        return Err(Error::write(
            output,
            "give the recovered file another name than the export had",
        ));
    }
    let mut input = Input::open(partial)?;
    let format = match (input.container(), input.track_file().map(|file| file.kind)) {
        (Container::Wav, _) if beside(partial, ".journal").exists() => {
            return unfinished_adm(file, partial, output, existing, watch);
        }
        (Container::Adm, _) => Format::Adm,
        (Container::Pmd, _) => Format::Pmd,
        (Container::Iab, _) => Format::Iab,
        (Container::Mxf, Some(Kind::Imf)) => Format::Imf,
        (Container::Mxf, _) => Format::Cinema,
        _ => {
            let why = "this is a fold-down, main sound, IAMF, or an ADM master without its .journal file. Recover the master, and make the others from that";
            return Err(Error::read(partial, why));
        }
    };
    let (targets, copy) = (
        vec![Target::new(output, Some(format))?],
        !matches!(format, Format::Adm | Format::Pmd),
    );
    if copy {
        input.keep_whole_frames(watch)?;
    }
    let conversion = Conversion {
        targets,
        existing,
        range: (None, None),
        plan: Plan::default(),
        copy,
    };
    let mut options = crate::Options::default();
    if let Some((tracks, width)) = input.burst_channels() {
        (options.pmd.tracks, options.pmd.pair) = (tracks, width == 2);
    }
    Ok(crate::convert_with(&input, &conversion, &options, watch)?.remove(0))
}

fn unfinished_adm(
    file: File,
    partial: &Path,
    output: &Path,
    existing: Existing,
    watch: Watch,
) -> Result<Report, Error> {
    let audio = soffit_wav::Reader::new(file).map_err(|error| Error::read(partial, error))?;
    let (samples, path) = (audio.samples(), beside(partial, ".journal"));
    let replay = File::open(&path).and_then(|file| journal::replay(file, audio));
    let (programme, frames) = replay.map_err(|error| Error::read(&path, error))?;
    let mut export = Export::claim(&[Target::new(output, Some(Format::Adm))?], existing)?;
    export.begin(&programme, &Plan::default())?;
    for (index, frame) in (1..).zip(frames) {
        export.push(frame)?;
        step(
            watch,
            Stage::Writing,
            programme.timing.frame_start(index) as f64 / samples as f64,
        )?;
    }
    Ok(export.finish(&[], &[], watch)?.remove(0))
}
