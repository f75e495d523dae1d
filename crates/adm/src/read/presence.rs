//! Finds what sounds for only part of the audio, and what never does.

use soffit_scene::{Code, Diagnostic, Finding, Severity};

use super::selection::{Blocks, Context, Presence, Selection, Source};
use super::timeline::{ROUNDING_GAP, Timeline};
use super::unkept::Names;
use crate::Error;
use crate::section::Section;
use crate::time::Ticks;

/// It is no rule of a standard. Its code is that of the warning.
const CLAUSE: &str = "ADM never plays";

/// A bed, a channel or an object that is silent whatever its audio.
#[derive(Debug)]
pub(super) struct Unheard {
    subject: String,
    reason: String,
}

impl Unheard {
    pub fn warning(&self) -> Diagnostic {
        let Self { subject, reason } = self;
        let message = format!("{subject} never plays: {reason}");
        Diagnostic::warning(Code::of_clause(CLAUSE), message).about(subject.replace('"', ""))
    }

    pub fn finding(&self) -> Finding {
        Finding {
            severity: Severity::Warning,
            clause: CLAUSE,
            element: self.subject.clone(),
            message: format!("it never plays: {}", self.reason),
            frame: None,
            last_frame: None,
            frames: 0,
        }
    }
}

/// Sets the presence of each bed channel and object, in a file of so many seconds.
pub(super) fn survey(
    selection: &mut Selection,
    xml: &Section,
    seconds: f64,
) -> Result<Vec<Unheard>, Error> {
    for bed in &mut selection.beds {
        for channel in &mut bed.channels {
            channel.source.presence = presence(&channel.source, &bed.context, xml, seconds)?;
        }
    }
    for object in &mut selection.objects {
        object.source.presence = presence(&object.source, &object.context, xml, seconds)?;
    }

    let mut intermittent = Names::default();
    for (source, context) in selection.sources() {
        if source.presence == Presence::Sometimes {
            intermittent.add(context.subject(source.track));
        }
    }
    if !intermittent.is_empty() {
        let note = "the times and gains that switch this on and off are applied to its audio";
        selection.note(intermittent.to_string(), note);
    }
    Ok(unheard(selection, seconds))
}

fn presence(
    source: &Source,
    context: &Context,
    xml: &Section,
    seconds: f64,
) -> Result<Presence, Error> {
    let mut timeline = Timeline::new(source, context, xml, seconds)?;
    if context.gain == 0.0 || timeline.next_passage()?.is_none() {
        return Ok(Presence::Never);
    }
    let first_break = source.first_break.min(context.end.unwrap_or(f64::INFINITY));
    let starts_at_once = context.start == 0.0 && first_break > 0.0;
    if starts_at_once && first_break + ROUNDING_GAP > seconds {
        Ok(Presence::Always)
    } else {
        Ok(Presence::Sometimes)
    }
}

fn unheard(selection: &Selection, seconds: f64) -> Vec<Unheard> {
    let mut all = Vec::new();
    let mut add = |subject, source: &Source, context: &Context| {
        if source.presence == Presence::Never {
            let reason = reason(source, context, seconds);
            all.push(Unheard { subject, reason });
        }
    };
    for bed in &selection.beds {
        let mut sources = bed.channels.iter().map(|selected| &selected.source);
        if sources.all(|source| source.presence == Presence::Never) {
            add(bed.subject(), &bed.channels[0].source, &bed.context);
            continue;
        }
        for selected in &bed.channels {
            let subject = bed.channel_subject(selected.channel);
            add(subject, &selected.source, &bed.context);
        }
    }
    for object in &selection.objects {
        let subject = object.context.subject(object.source.track);
        add(subject, &object.source, &object.context);
    }
    for subject in &selection.empty_objects {
        all.push(Unheard {
            subject: subject.clone(),
            reason: "its audioObject has no tracks".into(),
        });
    }
    all
}

fn reason(source: &Source, context: &Context, seconds: f64) -> String {
    let length = Ticks::of_seconds(seconds);
    if matches!(source.blocks, Blocks::Missing) {
        "it has no audioBlockFormat".into()
    } else if context.gain == 0.0 {
        "its audioObject is muted, or has a gain of 0".into()
    } else if context.start >= seconds {
        let start = Ticks::of_seconds(context.start);
        format!("its audioObject starts at {start}, but the audio is only {length} long")
    } else if context.end.is_some_and(|end| end <= context.start) {
        "its audioObject has a duration of 0".into()
    } else {
        format!(
            "none of its blocks with a gain above 0 lies within its audioObject and the {length} of audio"
        )
    }
}
