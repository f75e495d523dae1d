//! Installing, `soffit doctor`, and the Reaper template.

use std::process::Command;

use soffit_host::Kind;

use crate::*;

#[test]
fn doctor_follows_an_install_a_project_and_an_uninstall() {
    let mut studio = studio(512);
    let (home, link, product) = (
        studio.path("home"),
        studio.link.clone(),
        studio.product.clone(),
    );
    let says = |args: &[&str], status, words: &[&str]| {
        let mut command = Command::new(product.programs.join("soffit"));
        let output = command
            .args(args)
            .envs(["HOME", "LOCALAPPDATA", "APPDATA", "XDG_CONFIG_HOME"].map(|name| (name, &home)));
        let output = output.env("SOFFIT_LINK", &link).output().unwrap();
        let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert!(
            output.status.code() == Some(status) && words.iter().all(|word| said.contains(word)),
            "{said}"
        );
        said
    };
    says(&["install"], 2, &["there is no Soffit Panner.clap in"]);
    // The second time replaces the first.
    (0..2).for_each(|_| {
        _ = says(
            &["install", "--from", &product.bundles.to_string_lossy()],
            0,
            &["Soffit Master.vst3"],
        )
    });
    assert_eq!(
        says(&["doctor"], 0, &["No problems"])
            .matches(concat!("  ", env!("CARGO_PKG_VERSION")))
            .count(),
        8
    );
    if cfg!(target_os = "linux") {
        for (host, folder) in [
            ("reaper", "REAPER/Scripts/Soffit"),
            ("ardour", "ardour7/scripts"),
        ] {
            let shipped = std::path::Path::new(env!("CARGO_MANIFEST_DIR"))
                .join("../scripts")
                .join(host);
            for script in shipped.read_dir().unwrap().flatten() {
                let installed = std::fs::read(home.join(folder).join(script.file_name())).unwrap();
                assert!(installed == std::fs::read(script.path()).unwrap());
            }
        }
        std::fs::write(home.join("ardour7/scripts/mine.lua"), "").unwrap();
    }
    assert_eq!(says(&["uninstall"], 0, &[]).matches("Removed").count(), 8);
    if cfg!(target_os = "linux") {
        assert_eq!(home.join("ardour7/scripts").read_dir().unwrap().count(), 1);
        assert!(!home.join("REAPER/Scripts/Soffit").exists());
    }
    says(&["doctor"], 1, &["no plugins are installed"]);

    let running = || {
        let output = Command::new(product.programs.join("soffit"))
            .arg("doctor")
            .env("SOFFIT_LINK", &link)
            .output();
        String::from_utf8(output.unwrap().stdout).unwrap()
    };
    studio
        .add(
            Kind::Panner,
            "Harp",
            &[],
            soffit_host::signal::constant(0.0),
        )
        .unwrap();
    assert!(running().contains("1 source without a Master"));
    studio.add_master(None).unwrap();
    assert!(
        running()
            .contains("cinema, heard on 2.0, 1 source\n    Panner \"Harp\", 48000 Hz, object 1"),
        "{}",
        running()
    );
}

#[test]
fn the_reaper_template_has_our_plugins_each_after_a_fader() {
    let (text, studio) = (include_str!("../../../templates/Soffit.RPP"), studio(512));
    let lines = || text.lines().map(str::trim);
    assert_eq!(
        lines().filter(|line| line.starts_with('<')).count(),
        lines().filter(|line| *line == ">").count()
    );
    for (kind, count) in [(Kind::Master, 1), (Kind::Bed, 1), (Kind::Panner, 4)] {
        let line = format!(
            "<CLAP \"CLAP: {} (Soffit)\" {} \"\"",
            kind.name(),
            studio.load(kind, None).unwrap().id().unwrap()
        );
        assert_eq!(lines().filter(|own| *own == line).count(), count, "{line}");
    }
    // Each source is on a folder, whose one child has the audio and the fader.
    let tracks: Vec<&str> = text.split("<TRACK").skip(1).collect();
    assert!(tracks.chunks(2).all(|pair| pair[0].contains("ISBUS 1 1")
        && pair[0].contains("<CLAP")
        && pair[1].contains("ISBUS 2 -1")
        && !pair[1].contains("<CLAP")));
}
