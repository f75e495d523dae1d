//! The licence notices of all that is built into the plugins and the command.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::workspace::{PLUGINS, Workspace, output};

/// The files of a package that hold terms. Those of fonts are a folder down.
fn terms(package: &Path) -> Vec<PathBuf> {
    let listing = |folder: PathBuf| {
        folder
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
            .filter(|own| own.is_file())
    };
    let is_terms = |own: &PathBuf| {
        let name = own
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .to_uppercase();
        [
            "LICENSE",
            "LICENCE",
            "COPYING",
            "COPYRIGHT",
            "NOTICE",
            "UNLICENSE",
            "PATENTS",
        ]
        .iter()
        .any(|start| name.starts_with(start))
    };
    let fonts = listing(package.join("fonts"))
        .filter(|own| own.extension().is_some_and(|own| own == "txt"));
    listing(package.into())
        .filter(is_terms)
        .chain(listing(package.join("LICENSES")))
        .chain(fonts)
        .collect()
}

pub fn text(workspace: &Workspace) -> Result<String> {
    let mut tree = workspace.cargo(&[
        "tree",
        "--edges",
        "normal,no-proc-macro",
        "--prefix",
        "none",
        "--format",
        "{p}",
        "--package",
        "soffit",
    ]);
    let tree = output(tree.args(PLUGINS.iter().flat_map(|plugin| ["--package", plugin])))?;
    let used: BTreeSet<Vec<&str>> = tree
        .lines()
        .map(|line| line.split(' ').take(2).collect())
        .collect();
    let metadata: Value = serde_json::from_str(&output(&mut workspace.cargo(&[
        "metadata",
        "--format-version",
        "1",
        "--filter-platform",
        "host-tuple",
    ]))?)?;
    let (mut list, mut texts) = (String::new(), BTreeMap::<String, Vec<&str>>::new());
    for package in metadata["packages"]
        .as_array()
        .context("cargo lists no packages")?
        .iter()
        .filter(|own| !own["source"].is_null())
    {
        let [name, version, licence, manifest] = ["name", "version", "license", "manifest_path"]
            .map(|key| package[key].as_str().unwrap_or_default());
        if !used.contains(&vec![name, &format!("v{version}")]) {
            continue;
        }
        let (files, authors) = (
            terms(
                Path::new(manifest)
                    .parent()
                    .context("a package has no folder")?,
            ),
            package["authors"].as_array(),
        );
        ensure!(
            !licence.is_empty() || !files.is_empty(),
            "{name} does not give its licence"
        );
        let authors: Vec<&str> = authors
            .into_iter()
            .flatten()
            .filter_map(Value::as_str)
            .filter(|_| files.is_empty())
            .collect();
        list += format!("{name} {version}: {licence}  {}", authors.join(", ")).trim_end();
        list.push('\n');
        for file in files {
            texts
                .entry(
                    String::from_utf8_lossy(&std::fs::read(file)?)
                        .trim()
                        .replace("\r\n", "\n"),
                )
                .or_default()
                .push(name);
        }
    }
    texts.insert(
        std::fs::read_to_string("crates/binaural/data/NOTICE")?,
        vec!["the built-in binaural head"],
    );
    let rule = "-".repeat(100);
    let texts: String = texts
        .iter()
        .map(|(text, names)| format!("\n{rule}\nFrom {}:\n\n{text}\n", names.join(", ")))
        .collect();
    Ok(format!(
        "Soffit is built with the Rust standard library (MIT OR Apache-2.0) and these packages.\nTheir own notices follow the list; one that has none is listed with its authors.\n\n{list}{texts}"
    ))
}
