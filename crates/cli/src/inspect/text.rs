//! What a file holds, for people.

use std::io::{self, Write};

use soffit_scene::{Bed, ElementId};

use super::scanned::Scanned;
use super::settings;
use crate::print::{count, delivery_figures, loudness_figures, printable};

impl Scanned {
    pub fn print(&self, out: &mut dyn Write) -> io::Result<()> {
        self.print_identity(out)?;
        self.print_audio(out)?;
        self.print_bed_and_objects(out)?;
        self.print_groups(out)?;
        self.print_presentations(out)?;
        self.print_settings(out)?;
        self.print_loudness(out)?;
        for (heading, value) in self.input.facts() {
            print_row(heading, &value, out)?;
        }
        for (subject, note) in &self.programme.notes {
            print_row("Note", &format!("{}: {note}", printable(subject)), out)?;
        }
        for warning in &self.programme.warnings {
            print_row("Warning", &printable(&warning.message), out)?;
        }
        Ok(())
    }

    fn print_identity(&self, out: &mut dyn Write) -> io::Result<()> {
        let file = self.input.path().display();
        let standard = in_brackets(self.standard());
        writeln!(out, "{file}: {}{standard}", self.input.container())?;
        if let Some(id) = self.asset_id() {
            print_row("Asset id", &id, out)?;
        }
        if let Some(title) = &self.summary.tags.title {
            print_row("Title", &printable(title), out)?;
        }
        if let Some(language) = &self.summary.tags.language {
            print_row("Language", &printable(language), out)?;
        }
        Ok(())
    }

    fn print_audio(&self, out: &mut dyn Write) -> io::Result<()> {
        let summary = &self.summary;
        // A file of metadata alone has no frames.
        let has_audio = summary.frames > 0;
        if has_audio {
            let tracks = count(self.programme.roster.tracks.len(), "track");
            let audio = format!("{} Hz, {} bit, {tracks}", summary.sample_rate, summary.bits);
            print_row("Audio", &audio, out)?;
        }
        // A finished mix is not cut into video frames, so its length is given in samples.
        if let Some(samples) = self.programme.samples
            && self.input.is_premixed()
        {
            let seconds = samples as f64 / f64::from(summary.sample_rate);
            print_row("Length", &format!("{samples} samples, {seconds:.3} s"), out)?;
        } else if has_audio {
            let length = format!(
                "{} at {} fps, {:.3} s ({})",
                count(summary.frames, "frame"),
                summary.frame_rate,
                summary.seconds,
                summary.range()
            );
            print_row("Length", &length, out)?;
        }
        if let Some(timecode) = self.first_frame_of_action() {
            print_row("Action", &format!("first frame at {timecode}"), out)?;
        }
        Ok(())
    }

    fn print_bed_and_objects(&self, out: &mut dyn Write) -> io::Result<()> {
        let beds = &self.programme.roster.beds;
        let has_named_bed = beds.iter().any(|bed| bed.description.name.is_some());
        if self.summary.bed.is_empty() {
            print_row("Bed", "none", out)?;
        } else if has_named_bed && !self.input.is_premixed() {
            for bed in beds {
                print_row("Bed", &self.describe_bed(bed), out)?;
            }
        } else {
            print_row("Bed", &self.summary.bed.join(" "), out)?;
        }
        print_row("Objects", &self.summary.objects.len().to_string(), out)?;
        for object in &self.summary.objects {
            if object.name.is_none() && object.content.is_none() {
                continue;
            }
            let name = printable(object.name.as_deref().unwrap_or("(no name)"));
            let content = in_brackets(object.content.as_deref());
            writeln!(out, "  {:>7}  {name}{content}", object.number)?;
        }
        Ok(())
    }

    /// Its channels, and then its name.
    fn describe_bed(&self, bed: &Bed) -> String {
        let labels = bed.channels.iter().map(|entry| entry.channel.to_string());
        let labels: Vec<String> = labels.collect();
        let name = self.programme.name(ElementId::Bed(bed.id));
        format!("{} ({})", labels.join(" "), printable(&name))
    }

    fn print_groups(&self, out: &mut dyn Write) -> io::Result<()> {
        for group in &self.programme.intent.groups {
            let language = in_brackets(group.language.as_deref());
            let members = self.names(&group.members).join(", ");
            let line = format!("{}{language}: {members}", group.name);
            print_row("Group", &printable(&line), out)?;
        }
        Ok(())
    }

    fn print_settings(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut lines = settings::of_sounds(self);
        lines.extend(settings::of_playback(&self.programme.intent.playback));
        for line in lines {
            print_row("Playback", &printable(&line), out)?;
        }
        Ok(())
    }

    fn print_loudness(&self, out: &mut dyn Write) -> io::Result<()> {
        for measured in &self.measured {
            let mut line = loudness_figures(measured.loudness);
            if self.measured.len() > 1 {
                line = format!("{}: {line}", printable(&measured.name));
            }
            print_row("Loudness", &line, out)?;
            if let Some(figures) = delivery_figures(measured.delivery_loudness) {
                print_row("", &figures, out)?;
            }
        }
        Ok(())
    }

    fn print_presentations(&self, out: &mut dyn Write) -> io::Result<()> {
        let presentations = &self.programme.cast.presentations;
        if !presentations.is_empty() {
            writeln!(out, "  Presentations")?;
        }
        for presentation in presentations {
            let language = in_brackets(presentation.language.as_deref());
            let mut line = format!("{}{language}", presentation.name);
            // A finished mix is read as one bed, which is not worth naming.
            if !self.input.is_premixed() {
                line += ": ";
                line += &self.names(&presentation.members).join(", ");
            }
            writeln!(out, "  {:>7}  {}", presentation.number, printable(&line))?;
        }
        Ok(())
    }
}

fn print_row(heading: &str, value: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "  {heading:8} {value}")
}

/// A remark to follow a name, or nothing.
fn in_brackets(remark: Option<&str>) -> String {
    match remark {
        Some(remark) => format!(" ({remark})"),
        None => String::new(),
    }
}
