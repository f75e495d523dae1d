//! `soffit doctor`.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::Path;

use anyhow::Result;
use soffit_link::{Admission, Entry, Link, MasterPresence, Ring, Role};

use crate::count;
use crate::make::printable;
use crate::plugins::{FORMATS, NAMES, other_folders, user_folder};

/// Says whether all is well.
pub fn run(out: &mut dyn Write) -> Result<bool> {
    writeln!(
        out,
        "soffit {} on {} {}",
        env!("CARGO_PKG_VERSION"),
        std::env::consts::OS,
        std::env::consts::ARCH
    )?;
    let problems = [installed(out)?, live(out)?].concat();
    writeln!(
        out,
        "\n{}",
        if problems.is_empty() {
            "No problems found".into()
        } else {
            count(problems.len(), "problem")
        }
    )?;
    problems
        .iter()
        .try_for_each(|problem| writeln!(out, "  {}", printable(problem)))?;
    Ok(problems.is_empty())
}

/// The version that a bundle gives in its description. It is read, not run.
fn version(path: &Path, depth: usize) -> Option<String> {
    const MARK: &[u8] = b"(Soffit version ";
    if path.is_dir() {
        return path
            .read_dir()
            .ok()?
            .flatten()
            .find_map(|entry| version(&entry.path(), depth.checked_sub(1)?));
    }
    let bytes = path
        .metadata()
        .ok()
        .filter(|own| own.is_file() && own.len() < 1 << 30)
        .and_then(|_| std::fs::read(path).ok())?;
    let rest = &bytes[bytes.windows(MARK.len()).position(|own| own == MARK)? + MARK.len()..];
    Some(printable(&String::from_utf8_lossy(
        &rest[..rest.iter().take(40).position(|&byte| byte == b')')?],
    )))
}

fn installed(out: &mut dyn Write) -> Result<Vec<String>> {
    writeln!(out, "\nPlugins")?;
    let (mut problems, mut versions) = (Vec::new(), BTreeSet::new());
    for format in FORMATS {
        let folders: Vec<_> = [user_folder(format)?]
            .into_iter()
            .chain(other_folders(format))
            .collect();
        let places = NAMES.map(|name| {
            folders
                .iter()
                .map(|own| own.join(format!("{name}.{format}")))
                .filter(|own| own.exists())
                .collect::<BTreeSet<_>>()
        });
        if places.iter().all(BTreeSet::is_empty) {
            writeln!(
                out,
                "  no {} in {}",
                format.to_uppercase(),
                folders
                    .iter()
                    .map(|own| own.display().to_string())
                    .collect::<Vec<_>>()
                    .join(", ")
            )?;
            continue;
        }
        for (name, places) in NAMES.into_iter().zip(places) {
            problems.extend(
                places
                    .is_empty()
                    .then(|| format!("{name}.{format} is missing: run soffit install")),
            );
            for place in places {
                let version = version(&place, 3).unwrap_or_else(|| "unknown".into());
                writeln!(out, "  {version:8} {}", place.display())?;
                versions.insert(version);
            }
        }
    }
    problems.extend(match versions.len() {
        0 => Some("no plugins are installed: run soffit install from an unpacked release, or cargo xtask install".into()),
        1 => None,
        _ => Some("the plugins are of different versions: remove the older ones, and install all of them from one release".into()),
    });
    Ok(problems)
}

/// A source's line, and the runtime id of its Master.
fn source(entry: &Entry) -> Result<(Option<u64>, [u8; 2], String), soffit_link::Error> {
    let ring = Ring::open(entry)?;
    let (card, grant) = (ring.card().unwrap_or_default(), ring.grant());
    let kind = match ring.lanes() {
        _ if ring.is_array() => "Array",
        1 | 2 => "Panner",
        _ => "Bed",
    };
    let place = match grant.map(|own| (own.standing, own.numbers)) {
        Some((Admission::NoRoom(limit), _)) => {
            format!("refused, as all {limit} objects are in use")
        }
        Some((Admission::OtherRate(rate), _)) => {
            format!("refused, as its Master runs at {rate} Hz")
        }
        Some((_, [0, _])) => "in the bed".into(),
        Some((_, [number, 0])) => format!("object {number}"),
        Some((_, [first, last])) if ring.is_array() => format!("objects {first} to {last}"),
        Some((_, [left, right])) => format!("objects {left} and {right}"),
        None => "in no mix".into(),
    };
    Ok((
        ring.owner(),
        grant.map_or([0; 2], |own| own.numbers),
        format!("{kind} {:?}, {} Hz, {place}", card.name, ring.sample_rate()),
    ))
}

fn live(out: &mut dyn Write) -> Result<Vec<String>> {
    let (link, mut problems) = (Link::from_environment(), Vec::new());
    writeln!(out, "\nRunning")?;
    problems.extend(link.check().err().map(|error| error.to_string()));
    let entries: Vec<Entry> = link.entries().into_iter().filter(Entry::is_alive).collect();
    let (mut masters, mut sources) = (Vec::new(), Vec::new());
    for entry in &entries {
        let read = if entry.role == Role::Master {
            MasterPresence::read(entry).map(|own| masters.push(own))
        } else {
            source(entry).map(|own| sources.push(own))
        };
        problems.extend(
            read.err()
                .map(|error| format!("a running plugin cannot be read: {error}")),
        );
    }
    sources.sort();
    for master in &masters {
        let own: Vec<_> = sources
            .extract_if(.., |own| own.0 == Some(master.runtime))
            .collect();
        let title = format!("Master {} {}", master.tag(), master.label);
        writeln!(
            out,
            "{}",
            printable(&format!(
                "  {}: {}, heard on {}, {}",
                title.trim_end(),
                master.format,
                master.layout,
                count(own.len(), "source")
            ))
        )?;
        own.iter()
            .try_for_each(|own| writeln!(out, "    {}", own.2))?;
        problems.extend(
            own.into_iter()
                .map(|own| own.2)
                .filter(|line| line.contains("Hz, refused")),
        );
    }
    sources
        .iter()
        .try_for_each(|own| writeln!(out, "  without a Master: {}", own.2))?;
    problems.extend((!sources.is_empty()).then(|| {
        format!(
            "{} without a Master: put one on the master bus, or join it from the source",
            count(sources.len(), "source")
        )
    }));
    if entries.is_empty() {
        writeln!(
            out,
            "  nothing; a plugin shows here while its host has it active"
        )?;
    }
    Ok(problems)
}
