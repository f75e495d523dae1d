//! Help and completions.

use crate::GOOD;
use crate::folder::{Folder, assert_has_all};

/// The subcommands that the main help lists, without `help` itself.
fn subcommands(help: &str) -> Vec<&str> {
    let (_, list) = help.split_once("Commands:\n").unwrap();
    list.lines()
        .map_while(|line| line.split_whitespace().next())
        .filter(|&name| name != "help")
        .collect()
}

#[test]
fn every_help_has_an_example_and_every_command_completes() {
    let folder = Folder::new();
    let help = folder.run(GOOD, "--help");
    assert_has_all(&help, &["Example: soffit "]);
    let subcommands = subcommands(&help);
    assert_eq!(subcommands.len(), 10, "{help}");
    for name in &subcommands {
        let example = format!("Example: soffit {name}");
        folder.says(GOOD, &format!("{name} --help"), &[&example]);
    }
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = folder.run(GOOD, &format!("completions {shell}"));
        assert_has_all(&script, &subcommands);
        assert_has_all(&script, &["presentation"]);
    }
}
