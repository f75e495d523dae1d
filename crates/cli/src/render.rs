//! `soffit render`.

use std::io::Write;

use anyhow::{Result, ensure};
use soffit_deliver::{Normalisation, Options, Rendered, Rendition};
use soffit_render::{Fold, Output};

use crate::args;
use crate::print::{printable, remarks};
use crate::progress::watched;

/// The ceiling of a render that is normalised, unless another is given, in dBTP.
const USUAL_CEILING: f64 = -1.0;

pub fn run(args: &args::Render, out: &mut dyn Write) -> Result<()> {
    ensure!(
        args.sofa.is_none() || args.layout == Output::Binaural,
        "--sofa goes with --layout binaural"
    );
    let rendition = Rendition {
        output: args.layout,
        sofa: args.sofa.as_deref(),
        float: args.float,
    };
    let mut options = Options::default();
    options.presentation.clone_from(&args.presentation);
    options.normalise = args.normalise.map(|target| Normalisation {
        target,
        ceiling: args.ceiling.unwrap_or(USUAL_CEILING),
    });
    options.ceiling = args.ceiling;
    options.group.clone_from(&args.group);
    args.fold_flags.apply_to_render(args.layout, &mut options)?;
    let input = args.files.open_input()?;
    let output = &args.files.output;
    let existing = args::existing(args.files.force);
    let rendered = watched(|watch| {
        soffit_deliver::render_with(&input, output, rendition, &options, existing, watch)
    })?;
    describe(args, &options, &rendered, out)
}

fn describe(
    args: &args::Render,
    options: &Options,
    rendered: &Rendered,
    out: &mut dyn Write,
) -> Result<()> {
    let layout = args.layout;
    let labels: Vec<String> = layout.channels().iter().map(ToString::to_string).collect();
    let peak_dbfs = 20.0 * rendered.peak.log10();
    writeln!(
        out,
        "Wrote {}: {layout} ({}), peak {peak_dbfs:+.1} dBFS",
        args.files.output.display(),
        labels.join(" ")
    )?;
    let cast = &rendered.programme.cast;
    if let Some(chosen) = cast.choose(args.presentation.as_deref())?
        && cast.presentations.len() > 1
    {
        writeln!(
            out,
            "  presentation: {} {}, one of {}",
            chosen.number,
            printable(&chosen.name),
            cast.presentations.len()
        )?;
    }
    let stated = &rendered.programme.intent.playback;
    if options.folds_as_stated && Fold::of_playback(layout, stated) == Fold::direct(layout) {
        writeln!(
            out,
            "  note: the input states no downmix or trims that change {layout}"
        )?;
    }
    remarks(&rendered.programme, out)?;
    if rendered.peak > 1.0 && !args.float {
        eprintln!(
            "warning: the render peaks at {peak_dbfs:+.1} dBFS and was clipped; --float keeps it whole, and --ceiling limits it"
        );
    }
    Ok(())
}
