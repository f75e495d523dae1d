//! Installing, `soffit doctor`, and the Reaper template.

use std::path::Path;
use std::process::Command;

use soffit_host::Kind;
use soffit_host::signal::constant;

use crate::*;

/// Four plugins, each as CLAP and as VST3.
const BUNDLES: usize = 8;
/// The folder of the project that stands in for the user's home.
const HOME: &str = "home";

/// The `soffit` command, on the project's link.
fn command(studio: &Studio) -> Command {
    let mut command = Command::new(studio.product.programs.join("soffit"));
    command.env("SOFFIT_LINK", &studio.link);
    command
}

/// Runs the command in [`HOME`], asserts its exit status and that it prints `words`, and gives all that it printed.
#[track_caller]
fn run_at_home(studio: &Studio, args: &[&str], status: i32, words: &[&str]) -> String {
    let mut command = command(studio);
    for variable in ["HOME", "LOCALAPPDATA", "APPDATA", "XDG_CONFIG_HOME"] {
        command.env(variable, studio.path(HOME));
    }
    let output = command.args(args).output().unwrap();
    let printed = [output.stdout, output.stderr].concat();
    let said = String::from_utf8_lossy(&printed).into_owned();
    assert_eq!(output.status.code(), Some(status), "{said}");
    assert!(words.iter().all(|word| said.contains(word)), "{said}");
    said
}

/// Asserts that every script for a host is in a folder, unchanged.
#[track_caller]
fn assert_scripts_installed(host: &str, folder: &Path) {
    let shipped = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../scripts")
        .join(host);
    for script in shipped.read_dir().unwrap().flatten() {
        let installed = std::fs::read(folder.join(script.file_name())).unwrap();
        assert!(installed == std::fs::read(script.path()).unwrap());
    }
}

/// What `soffit doctor` prints, whatever its exit status.
fn doctor(studio: &Studio) -> String {
    let output = command(studio).arg("doctor").output().unwrap();
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn doctor_follows_an_install_a_project_and_an_uninstall() {
    let mut studio = new_studio(512);
    let reaper_scripts = studio.path(HOME).join("REAPER/Scripts/Soffit");
    let ardour_scripts = studio.path(HOME).join("ardour7/scripts");

    run_at_home(
        &studio,
        &["install"],
        2,
        &["there is no Soffit Panner.clap in"],
    );
    let bundles = studio.product.bundles.to_string_lossy();
    // The second time replaces the first.
    for _ in 0..2 {
        run_at_home(
            &studio,
            &["install", "--from", &bundles],
            0,
            &["Soffit Master.vst3"],
        );
    }
    let said = run_at_home(&studio, &["doctor"], 0, &["No problems"]);
    let version = concat!("  ", env!("CARGO_PKG_VERSION"));
    assert_eq!(said.matches(version).count(), BUNDLES);
    if cfg!(target_os = "linux") {
        assert_scripts_installed("reaper", &reaper_scripts);
        assert_scripts_installed("ardour", &ardour_scripts);
        // A script of the user's must outlast the uninstall.
        std::fs::write(ardour_scripts.join("mine.lua"), "").unwrap();
    }

    let said = run_at_home(&studio, &["uninstall"], 0, &[]);
    assert_eq!(said.matches("Removed").count(), BUNDLES);
    if cfg!(target_os = "linux") {
        assert_eq!(ardour_scripts.read_dir().unwrap().count(), 1);
        assert!(!reaper_scripts.exists());
    }
    run_at_home(&studio, &["doctor"], 1, &["no plugins are installed"]);

    studio
        .add(Kind::Panner, "Harp", &[], constant(0.0))
        .unwrap();
    assert!(doctor(&studio).contains("1 source without a Master"));
    studio.add_master(None).unwrap();
    let said = doctor(&studio);
    let project = "cinema, heard on 2.0, 1 source\n    Panner \"Harp\", 48000 Hz, object 1";
    assert!(said.contains(project), "{said}");
}

#[test]
fn the_reaper_template_has_our_plugins_each_after_a_fader() {
    let template = include_str!("../../../templates/Soffit.RPP");
    let studio = new_studio(512);
    let lines = || template.lines().map(str::trim);
    let opened = lines().filter(|line| line.starts_with('<')).count();
    let closed = lines().filter(|line| *line == ">").count();
    assert_eq!(opened, closed);
    for (kind, count) in [(Kind::Master, 1), (Kind::Bed, 1), (Kind::Panner, 4)] {
        let id = studio.load(kind, None).unwrap().id().unwrap();
        let wanted = format!("<CLAP \"CLAP: {} (Soffit)\" {id} \"\"", kind.name());
        assert_eq!(
            lines().filter(|line| *line == wanted).count(),
            count,
            "{wanted}"
        );
    }
    // Each source is on a folder, whose one child has the audio and the fader.
    let tracks: Vec<&str> = template.split("<TRACK").skip(1).collect();
    for pair in tracks.chunks(2) {
        let folder = pair[0];
        let child = pair[1];
        assert!(folder.contains("ISBUS 1 1") && folder.contains("<CLAP"));
        assert!(child.contains("ISBUS 2 -1") && !child.contains("<CLAP"));
    }
}
