//! Help and completions.

use crate::*;

#[test]
fn every_help_has_an_example_and_every_command_completes() {
    let folder = Folder::new();
    let help = folder.run(0, "--help");
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .map_while(|line| line.split_whitespace().next());
    let commands: Vec<&str> = listed.filter(|&name| name != "help").collect();
    assert!(
        commands.len() == 10 && help.contains("Example: soffit "),
        "{help}"
    );
    commands.iter().for_each(|name| {
        folder.says(
            0,
            &format!("{name} --help"),
            &[&format!("Example: soffit {name}")],
        )
    });
    for shell in ["bash", "zsh", "fish", "powershell"] {
        folder.says(
            0,
            &format!("completions {shell}"),
            &[&commands[..], &["presentation"]].concat(),
        );
    }
}
