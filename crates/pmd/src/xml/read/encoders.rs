//! Reads E-AC-3 encoding parameters and turnarounds.

use soffit_fields::Result;

use super::values::{encoder_id, one_of, presentation_id, skip_name, up_to};
use crate::payload::{Encoding, Pair, Turn, Turnaround};
use crate::words::{GROUPS, PROGRAMS, RATES, Setting};
use crate::xml::node::Node;

pub(super) fn read_encoding(node: &mut Node) -> Result<Encoding> {
    skip_name(node)?;
    let mut encoding = Encoding {
        presentations: node.optional_list("Presentations", "ID", presentation_id)?,
        id: node.attribute("id", encoder_id)?,
        ..Encoding::default()
    };
    for (codes, (name, settings)) in encoding.groups.iter_mut().zip(GROUPS) {
        *codes = node.optional_child(name, |group| read_group(group, settings))?;
    }
    Ok(encoding)
}

fn read_group(node: &mut Node, settings: &[Setting]) -> Result<Vec<u16>> {
    let mut codes = Vec::new();
    for setting in settings {
        codes.push(node.child(setting.element, one_of(setting.words))?);
    }
    Ok(codes)
}

pub(super) fn read_turnaround(node: &mut Node) -> Result<Turnaround> {
    skip_name(node)?;
    Ok(Turnaround {
        ed2: node.optional_child("ED2", read_ed2)?,
        dolby_e: node.optional_child("DolbyE", read_dolby_e)?,
        id: node.attribute("id", encoder_id)?,
    })
}

fn read_ed2(node: &mut Node) -> Result<Turn> {
    Ok(Turn {
        list: node.list("Presentations", "Presentation", read_pair)?,
        rate: node.child("FrameRate", one_of(RATES))?,
        pgmconfig: None,
    })
}

/// Dolby E has what ED2 has, and a programme configuration.
fn read_dolby_e(node: &mut Node) -> Result<Turn> {
    let pgmconfig = node.child("ProgramConfiguration", one_of(PROGRAMS))?;
    Ok(Turn {
        pgmconfig: Some(pgmconfig),
        ..read_ed2(node)?
    })
}

fn read_pair(node: &mut Node) -> Result<Pair> {
    Ok(Pair {
        presentation: node.child("ID", presentation_id)?,
        // Here the id may also be 0, for none.
        eep: node.child("Eac3EncodingParameters", up_to(u8::MAX.into()))?,
    })
}
