//! The licence notices of all that is built into the plugins and the command.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::Value;

use crate::dependencies::{PackageId, linked_into};
use crate::workspace::{COMMAND, PLUGINS, Workspace, files_under, output};

const INTRODUCTION: &str = "\
Soffit is built with the Rust standard library (MIT OR Apache-2.0) and these packages.
Their notices follow the list. A package that comes without the text of its licence is given the
standard text, with its authors as the holders of the copyright.";

/// How the names of files and folders that hold a licence start.
const LICENCE_NAMES: [&str; 4] = ["LICENSE", "LICENCE", "COPYING", "UNLICENSE"];
/// How the names of files that hold further terms start.
const NOTICE_NAMES: [&str; 3] = ["COPYRIGHT", "NOTICE", "PATENTS"];

/// The standard text of a licence, without a line of copyright.
struct StandardLicence {
    /// Its SPDX identifier.
    id: &'static str,
    text: &'static str,
}

const MIT: StandardLicence = StandardLicence {
    id: "MIT",
    text: include_str!("../licences/MIT.txt"),
};
const ISC: StandardLicence = StandardLicence {
    id: "ISC",
    text: include_str!("../licences/ISC.txt"),
};
const BOOST: StandardLicence = StandardLicence {
    id: "BSL-1.0",
    text: include_str!("../licences/BSL-1.0.txt"),
};

impl StandardLicence {
    /// The first of the known ones that an SPDX expression names.
    fn named_in(expression: &str) -> Option<Self> {
        let words: Vec<&str> = expression.split([' ', '/', '(', ')']).collect();
        [MIT, ISC, BOOST]
            .into_iter()
            .find(|licence| words.contains(&licence.id))
    }

    fn held_by(&self, holders: &str) -> String {
        format!(
            "{} licence\n\nCopyright (c) {holders}\n\n{}",
            self.id, self.text
        )
    }
}

/// A package from a registry.
struct Package {
    id: PackageId,
    /// An SPDX expression. It is empty if the package has only a file.
    licence: String,
    authors: Vec<String>,
    folder: PathBuf,
}

impl Package {
    fn from_metadata(package: &Value) -> Result<Self> {
        let text = |key: &str| package[key].as_str().unwrap_or_default().to_owned();
        let manifest = PathBuf::from(text("manifest_path"));
        Ok(Self {
            id: PackageId {
                name: text("name"),
                version: text("version"),
            },
            licence: text("license"),
            authors: serde_json::from_value(package["authors"].clone())?,
            folder: manifest.parent().context("a package has no folder")?.into(),
        })
    }

    /// The texts of its licence and of any other terms in it.
    fn notices(&self) -> Result<Vec<String>> {
        let mut notices = Vec::new();
        let mut has_licence = false;
        for file in files_under(&self.folder)? {
            let path = file.strip_prefix(&self.folder)?;
            if holds_terms(path) {
                // A licence further down covers only a part of the package, such as a font.
                has_licence |= starts_with_any(path, &LICENCE_NAMES);
                notices.push(String::from_utf8_lossy(&std::fs::read(&file)?).into_owned());
            }
        }
        if !has_licence {
            notices.push(self.standard_notice()?);
        }
        Ok(notices)
    }

    fn standard_notice(&self) -> Result<String> {
        let name = &self.id.name;
        let licence = StandardLicence::named_in(&self.licence).with_context(|| {
            format!(
                "{name} comes without its licence, {:?}, and xtask/licences lacks it too",
                self.licence
            )
        })?;
        if self.authors.is_empty() {
            return Ok(licence.held_by(&format!("the authors of {name}")));
        }
        Ok(licence.held_by(&self.authors.join(", ")))
    }
}

/// Whether a file holds terms, by its path within its package.
fn holds_terms(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    // The terms of a font are named after the font, or after its licence.
    if path.starts_with("fonts") && extension == "txt" {
        return true;
    }
    let name = Path::new(path.file_name().unwrap_or_default());
    let is_named_so = starts_with_any(name, &LICENCE_NAMES) || starts_with_any(name, &NOTICE_NAMES);
    path.starts_with("LICENSES") || (is_named_so && extension != "rs")
}

fn starts_with_any(path: &Path, starts: &[&str]) -> bool {
    let text = path.to_string_lossy().to_uppercase();
    starts.iter().any(|start| text.starts_with(start))
}

/// The packages of others that are built into the plugins or the command.
fn third_party_packages(workspace: &Workspace) -> Result<Vec<Package>> {
    let mut linked = linked_into(workspace, &PLUGINS)?;
    linked.extend(linked_into(workspace, &[COMMAND])?);
    let mut describe = workspace.cargo(&[
        "metadata",
        "--format-version=1",
        "--filter-platform=host-tuple",
    ]);
    let metadata: Value = serde_json::from_str(&output(&mut describe)?)?;
    let mut packages = Vec::new();
    for entry in metadata["packages"]
        .as_array()
        .context("cargo lists no packages")?
    {
        let is_ours = entry["source"].is_null();
        let package = Package::from_metadata(entry)?;
        if !is_ours && linked.contains(&package.id) {
            packages.push(package);
        }
    }
    Ok(packages)
}

/// The text of `THIRD-PARTY.txt`.
pub fn text(workspace: &Workspace) -> Result<String> {
    // Many packages have the same notice, which is given once.
    let mut owners_of_notice = BTreeMap::<String, Vec<String>>::new();
    let mut add = |owner: &str, notice: String| {
        let notice = notice.trim().replace("\r\n", "\n");
        owners_of_notice
            .entry(notice)
            .or_default()
            .push(owner.to_owned());
    };
    add(
        "the Rust standard library",
        MIT.held_by("The Rust Project Contributors"),
    );
    let head_notice = workspace.root.join("crates/binaural/data/NOTICE");
    add(
        "the built-in binaural head",
        std::fs::read_to_string(head_notice)?,
    );

    let mut text = format!("{INTRODUCTION}\n\n");
    for package in third_party_packages(workspace)? {
        let PackageId { name, version } = &package.id;
        text += &format!("{name} {version}: {}\n", package.licence);
        for notice in package.notices()? {
            add(name, notice);
        }
    }
    let rule = "-".repeat(100);
    for (notice, owners) in owners_of_notice {
        text += &format!("\n{rule}\nFrom {}:\n\n{notice}\n", owners.join(", "));
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packages_that_come_without_a_licence_get_their_terms() {
        let packages = third_party_packages(&Workspace::new().unwrap()).unwrap();
        // Every package is asked, since one without terms is an error.
        let mut notices = BTreeMap::new();
        for package in &packages {
            notices.insert(
                package.id.name.as_str(),
                package.notices().unwrap().concat(),
            );
        }
        assert!(notices["nice-plug"].contains(ISC.text));
        assert!(notices["nice-plug"].contains("Robbert van der Helm"));
        assert!(notices["egui"].contains(MIT.text));
        assert!(notices["egui"].contains("Emil Ernerfeldt"));
        for terms in [MIT.text, "SIL OPEN FONT LICENSE", "UBUNTU FONT LICENCE"] {
            assert!(notices["epaint_default_fonts"].contains(terms), "{terms}");
        }
    }

    #[test]
    fn a_licence_is_known_only_by_its_whole_name() {
        assert!(StandardLicence::named_in("(MIT OR Apache-2.0) AND OFL-1.1").is_some());
        assert!(StandardLicence::named_in("MIT-0").is_none());
    }
}
