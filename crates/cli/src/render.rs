//! `soffit render`.

use std::io::Write;

use anyhow::{Result, ensure};
use soffit_deliver::{Normalisation, Options, Rendered, Rendition};
use soffit_render::Output;

use crate::args;
use crate::print::{printable, remarks};
use crate::progress::watched;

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
        ceiling: args.ceiling,
    });
    let input = args.files.open_input()?;
    let output = &args.files.output;
    let existing = args::existing(args.files.force);
    let rendered = watched(|watch| {
        soffit_deliver::render_with(&input, output, rendition, &options, existing, watch)
    })?;
    describe(args, &rendered, out)
}

fn describe(args: &args::Render, rendered: &Rendered, out: &mut dyn Write) -> Result<()> {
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
    remarks(&rendered.programme, out)?;
    if rendered.peak > 1.0 && !args.float {
        eprintln!(
            "warning: the render peaks at {peak_dbfs:+.1} dBFS and was clipped; --float keeps it whole"
        );
    }
    Ok(())
}
