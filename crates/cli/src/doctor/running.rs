//! The Masters and sources that hosts have active.

use std::io::{self, Write};

use soffit_link::{Admission, Entry, Grant, Link, MasterCard, MasterPresence, Ring, Role};

use crate::print::{count, printable};

/// A running Panner, Bed or Array. The order of the fields is the order in which they are listed.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Source {
    /// The runtime id of its Master.
    master: Option<u64>,
    /// Its object numbers; 0 is none.
    numbers: [u8; 2],
    description: String,
    is_refused: bool,
}

impl Source {
    fn read(entry: &Entry) -> Result<Self, soffit_link::Error> {
        let ring = Ring::open(entry)?;
        let name = ring.card().unwrap_or_default().name;
        let grant = ring.grant();
        let kind = match ring.lanes() {
            _ if ring.is_array() => "Array",
            1 | 2 => "Panner",
            _ => "Bed",
        };
        let place = match grant {
            Some(grant) => place_in_mix(grant, ring.is_array()),
            None => "in no mix".into(),
        };
        Ok(Self {
            master: ring.owner(),
            numbers: grant.map_or([0; 2], |grant| grant.numbers),
            description: format!("{kind} {name:?}, {} Hz, {place}", ring.sample_rate()),
            is_refused: grant.is_some_and(|grant| grant.standing != Admission::Joined),
        })
    }
}

/// Where a Master has put a source, or why it has not.
fn place_in_mix(grant: Grant, is_array: bool) -> String {
    match grant.standing {
        Admission::NoRoom(limit) => format!("refused, as all {limit} objects are in use"),
        Admission::OtherRate(rate) => format!("refused, as its Master runs at {rate} Hz"),
        Admission::Joined => match grant.numbers {
            [0, _] => "in the bed".into(),
            [number, 0] => format!("object {number}"),
            [first, last] if is_array => format!("objects {first} to {last}"),
            [left, right] => format!("objects {left} and {right}"),
        },
    }
}

/// Lists each Master with its sources, and gives the problems with them.
pub fn list(out: &mut dyn Write) -> io::Result<Vec<String>> {
    let link = Link::from_environment();
    let mut problems = Vec::new();
    writeln!(out, "\nRunning")?;
    if let Err(error) = link.check() {
        problems.push(error.to_string());
    }
    let entries: Vec<Entry> = link.entries().into_iter().filter(Entry::is_alive).collect();
    let mut masters = Vec::new();
    let mut sources = Vec::new();
    for entry in &entries {
        if let Err(error) = read_entry(entry, &mut masters, &mut sources) {
            problems.push(format!("a running plugin cannot be read: {error}"));
        }
    }
    sources.sort();

    for master in &masters {
        let is_claimed = |source: &mut Source| source.master == Some(master.runtime);
        let claimed: Vec<Source> = sources.extract_if(.., is_claimed).collect();
        print_master(master, claimed.len(), out)?;
        for source in claimed {
            writeln!(out, "    {}", source.description)?;
            if source.is_refused {
                problems.push(source.description);
            }
        }
    }
    // The sources that are left belong to none of the Masters.
    for source in &sources {
        writeln!(out, "  without a Master: {}", source.description)?;
    }
    if !sources.is_empty() {
        problems.push(format!(
            "{} without a Master: put one on the master bus, or join it from the source",
            count(sources.len(), "source")
        ));
    }
    if entries.is_empty() {
        writeln!(
            out,
            "  nothing; a plugin shows here while its host has it active"
        )?;
    }
    Ok(problems)
}

/// Adds a plugin to the list of its kind.
fn read_entry(
    entry: &Entry,
    masters: &mut Vec<MasterCard>,
    sources: &mut Vec<Source>,
) -> Result<(), soffit_link::Error> {
    if entry.role == Role::Master {
        masters.push(MasterPresence::read(entry)?);
    } else {
        sources.push(Source::read(entry)?);
    }
    Ok(())
}

fn print_master(master: &MasterCard, source_count: usize, out: &mut dyn Write) -> io::Result<()> {
    let title = format!("Master {} {}", master.tag(), master.label);
    let line = format!(
        "{}: {}, heard on {}, {}",
        title.trim_end(),
        master.format,
        master.layout,
        count(source_count, "source")
    );
    writeln!(out, "  {}", printable(&line))
}
