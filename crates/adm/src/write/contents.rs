//! The audioContent elements, which are the groups, and the title.

use std::io::{Result, Write};

use soffit_scene::Intent;

use super::metadata::{AudioObject, FIRST_NUMBER};
use super::text::{escaped, escaped_name, nearest_name};

const DUBLIN_CORE: &str = "http://purl.org/dc/elements/1.1/";

struct Content<'a> {
    name: &'a str,
    /// The numbers in the audioObjectIDs of what is in it.
    members: Vec<usize>,
}

pub(super) struct Contents<'a> {
    list: Vec<Content<'a>>,
    /// The title, unless the only content has it as its name.
    separate_title: Option<&'a str>,
}

impl<'a> Contents<'a> {
    /// A content for each group that holds something, and one under the title for all the rest.
    pub fn new(title: &'a str, intent: &'a Intent, objects: &[AudioObject]) -> Self {
        let groups: Vec<_> = objects
            .iter()
            .map(|at| intent.group_of(at.element))
            .collect();
        let members_of = |wanted: Option<usize>| -> Vec<usize> {
            let pairs = objects.iter().zip(&groups);
            let members = pairs.filter(|(_, group)| **group == wanted);
            members.map(|(object, _)| object.number).collect()
        };
        let mut list = Vec::new();
        for (index, group) in intent.groups.iter().enumerate() {
            list.push(Content {
                name: &group.name,
                members: members_of(Some(index)),
            });
        }
        list.retain(|content| !content.members.is_empty());
        let has_groups = !list.is_empty();

        let ungrouped = members_of(None);
        if !has_groups || !ungrouped.is_empty() {
            list.push(Content {
                name: title,
                members: ungrouped,
            });
        }
        let is_named_by_title = list.len() == 1 && nearest_name(list[0].name) == title;
        Self {
            list,
            separate_title: (has_groups && !is_named_by_title).then_some(title),
        }
    }

    /// The programme's name is fixed, so the title goes into the EBUCore metadata around it.
    pub fn write_title(&self, out: &mut impl Write) -> Result<()> {
        let Some(title) = self.separate_title.map(escaped) else {
            return Ok(());
        };
        write!(
            out,
            r#"<title><dc:title xmlns:dc="{DUBLIN_CORE}">{title}</dc:title></title>"#
        )
    }

    /// Writes the programme's references to them.
    pub fn write_references(&self, out: &mut impl Write) -> Result<()> {
        for number in FIRST_NUMBER..FIRST_NUMBER + self.list.len() {
            writeln!(
                out,
                "<audioContentIDRef>ACO_{number:04x}</audioContentIDRef>"
            )?;
        }
        Ok(())
    }

    pub fn write(&self, out: &mut impl Write) -> Result<()> {
        for (number, content) in (FIRST_NUMBER..).zip(&self.list) {
            content.write(out, number)?;
        }
        Ok(())
    }
}

impl Content<'_> {
    fn write(&self, out: &mut impl Write, number: usize) -> Result<()> {
        let name = escaped_name(self.name);
        // The profile allows no audioContentLanguage.
        writeln!(
            out,
            r#"<audioContent audioContentID="ACO_{number:04x}" audioContentName="{name}">"#
        )?;
        for member in &self.members {
            writeln!(out, "<audioObjectIDRef>AO_{member:04x}</audioObjectIDRef>")?;
        }
        // The profile has only this: a mix of dialogue and other sound, of no stated kind.
        write!(out, r#"<dialogue mixedContentKind="0">2</dialogue>"#)?;
        writeln!(out, "</audioContent>")
    }
}
