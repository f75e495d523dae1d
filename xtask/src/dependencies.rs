//! Which packages are built into which binaries.

use std::collections::BTreeSet;

use anyhow::{Context, Result, ensure};

use crate::workspace::{PLUGINS, Workspace, output, select};

/// The AAC decoder. AAC is under patents, and the plugins never decode it.
const AAC_DECODER: &str = "syom";

/// One version of a package.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct PackageId {
    pub name: String,
    pub version: String,
}

/// All that is linked into these packages on this system, when they are built together.
pub fn linked_into(workspace: &Workspace, packages: &[&str]) -> Result<BTreeSet<PackageId>> {
    let mut tree = workspace.cargo(&["tree", "--edges=normal,no-proc-macro", "--prefix=none"]);
    let listing = output(tree.args(select(packages)))?;
    let mut linked = BTreeSet::new();
    // A line is `NAME vVERSION` and perhaps remarks. An empty one stands between two trees.
    for line in listing.lines().filter(|line| !line.is_empty()) {
        let (name, rest) = line
            .split_once(" v")
            .with_context(|| format!("cargo tree gave the line {line:?}"))?;
        let version = rest.split(' ').next().unwrap_or(rest);
        linked.insert(PackageId {
            name: name.to_owned(),
            version: version.to_owned(),
        });
    }
    Ok(linked)
}

/// Fails if a plugin would be built with the AAC decoder.
pub fn check_plugins_lack_aac(workspace: &Workspace) -> Result<()> {
    let linked = linked_into(workspace, &PLUGINS)?;
    ensure!(
        linked.iter().all(|package| package.name != AAC_DECODER),
        "the plugins depend on the AAC decoder. To see how: cargo tree --invert {AAC_DECODER} {}",
        select(&PLUGINS).join(" ")
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workspace::COMMAND;

    #[test]
    fn only_the_command_has_the_aac_decoder() {
        let workspace = Workspace::new().unwrap();
        check_plugins_lack_aac(&workspace).unwrap();
        let in_command = linked_into(&workspace, &[COMMAND]).unwrap();
        assert!(in_command.iter().any(|package| package.name == AAC_DECODER));
    }
}
