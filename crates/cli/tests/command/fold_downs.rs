//! Downmixes, trims, limiters and stems, in `render` and in deliveries.

use soffit_deliver::{Existing, Export, Format, Plan, Programme, Roster, Target, UNWATCHED};
use soffit_scene::{
    Bed, BedChannel, Channel, Content, ElementId, Frame, Group, Headphones, Intent, Sound, TrimUse,
    sample,
};

use crate::folder::Folder;
use crate::signals::{FRAME_LEN, TIMING, broadcast_scene, largest_difference, tone};
use crate::{FAILED, GOOD};

/// A few steps of 24-bit audio, as each file is rounded by itself.
const ROUNDING: f32 = 1e-6;

/// A 7.1.2 bed of effects, a bed of music with the surrounds of 5.1, dialogue and a moving object.
fn scene() -> Vec<Frame> {
    let mut frames = broadcast_scene(4);
    frames.truncate(3);
    for frame in &mut frames {
        let mut channels = Vec::new();
        for (object, channel) in frame.objects.drain(2..).zip([Channel::LS, Channel::RS]) {
            channels.push(BedChannel::new(channel, object.track));
        }
        let mut music = Bed::new(2, channels);
        music.description.content = Content(0x04);
        frame.beds.push(music);
    }
    frames
}

fn with_scene() -> Folder {
    let folder = Folder::new();
    folder.write_iab("in.iab", scene());
    folder
}

/// A folder with the scene as the ADM master `in.wav`.
fn with_master(intent: Intent) -> Folder {
    let folder = Folder::new();
    let mut roster = Roster::default();
    roster.add(&scene()[0]).unwrap();
    let mut programme = Programme::new(TIMING, roster);
    programme.intent = intent;
    let target = Target::new(&folder.path("in.wav"), Some(Format::Adm)).unwrap();
    let mut export = Export::claim(&[target], Existing::Refuse).unwrap();
    export.begin(&programme, &Plan::default()).unwrap();
    for frame in scene() {
        export.push(frame).unwrap();
    }
    assert!(export.finish_with(&[], UNWATCHED).unwrap()[0].ok);
    folder
}

/// The largest difference between a file and the sum of others.
fn residue(folder: &Folder, whole: &str, parts: &[&str]) -> f32 {
    let mut rest = folder.wav(whole);
    for part in parts {
        let channels = folder.wav(part);
        assert_eq!(channels.len(), rest.len());
        assert!(channels.iter().any(|channel| !sample::is_silent(channel)));
        for (rest, channel) in rest.iter_mut().zip(channels) {
            assert_eq!(channel.len(), rest.len());
            for (rest, sample) in rest.iter_mut().zip(channel) {
                *rest -= sample;
            }
        }
    }
    sample::peak(&rest.concat())
}

#[test]
fn a_side_sound_is_on_its_own_side_of_lt_rt_and_takes_the_trim() {
    let folder = Folder::new();
    let side = tone(1000.0, 48_000, FRAME_LEN, 0.5);
    folder.write_wav("in.wav", std::slice::from_ref(&side));
    let args = "render in.wav out.wav --channels Lss --layout ltrt --surround-trim -6";
    folder.run(GOOD, args);
    for (channel, gain) in folder.wav("out.wav").iter().zip([-0.4365, 0.2455]) {
        let wanted: Vec<f32> = side.iter().map(|sample| sample * gain).collect();
        assert!(largest_difference(channel, &wanted) < 1e-4);
    }
    folder.says(GOOD, "inspect out.wav", &["Lt/Rt downmix"]);
}

#[test]
fn flags_and_entries_that_cannot_work_are_refused() {
    let folder = with_scene();
    let render = |flags: &str, phrase: &str| {
        let args = format!("render in.iab out.wav --layout {flags}");
        folder.says(FAILED, &args, &[phrase]);
    };
    render("7.1 --downmix loro", "no effect on 7.1");
    render("binaural --height-trim -3", "no effect");
    render("5.1 --headphones far", "--layout binaural");
    render("5.1 --surround-trim 7", "-36 to 6 dB");
    render("5.1 --ear-balance nan", "-1 to 1");
    render("5.1 --ceiling 1", "-20 to 0 dBTP");
    render("5.1 --group Foley", r#""Dialogue", "Music", "Effects""#);
    let convert = |also: &str, phrase: &str| {
        let args = format!("convert in.iab out.iab --also {also}");
        folder.says(FAILED, &args, &[phrase]);
    };
    convert("adm:Music=m.wav", "adm is a master");
    convert("5.1:Foley=m.wav", "there is no group");
    convert("5.1:=m.wav", "needs the name");
    convert("loro@loud=m.wav", "not a number");
    convert("loro=m.mxf", "must end in .wav");
    convert("loro=m.wav --also ltrt=m.wav", "two deliverables");
    assert_eq!(folder.names(), ["in.iab"]);
}

#[test]
fn a_preset_decides_the_fold_downs_and_the_master_states_the_same() {
    let folder = with_scene();
    let preset = r#"
        format = "adm"
        downmix = "plii"
        playback.trims."5.1" = { surround = -3, height = -6 }
        also = [{ format = "5.1" }, { format = "loro" }, { format = "ltrt" }]
    "#;
    folder.write("p.toml", preset);
    let args = "convert in.iab out.wav --preset p.toml --timecode 01:00:00:00";
    folder.run(GOOD, args);
    for layout in ["5.1", "loro", "ltrt"] {
        let delivered = format!("out_{layout}.wav");
        let render = format!("render out.wav again.wav --force --layout {layout}");
        folder.run(GOOD, &format!("{render} --as-stated"));
        assert!(residue(&folder, "again.wav", &[&delivered]) < ROUNDING);
        folder.says(GOOD, &render, &["plii downmix", "height trim -6 dB"]);
        assert!(residue(&folder, "again.wav", &[&delivered]) > 0.001);
        folder.says(GOOD, &format!("inspect {delivered}"), &["01:00:00:00"]);
    }
}

#[test]
fn stems_add_up_to_the_whole_in_every_format() {
    let folder = with_scene();
    for (format, name) in [
        ("iab", "out.iab"),
        ("cinema", "out.mxf"),
        ("adm", "out.wav"),
        ("pmd", "out.wav"),
        ("iamf", "out.iamf"),
    ] {
        let stems = "--also 5.1:dialogue=d.wav --also 5.1:MUSIC=m.wav --also 5.1:Effects=e.wav";
        let flags = "--force --downmix plii --height-trim -3 --also 5.1=all.wav";
        let args = format!("convert in.iab {name} --format {format} {flags} {stems}");
        folder.run(GOOD, &args);
        let residue = residue(&folder, "all.wav", &["d.wav", "m.wav", "e.wav"]);
        assert!(residue < ROUNDING, "{format}: {residue}");
    }
}

/// The second bed is the group Music, and all else is the group FX.
fn grouped() -> Intent {
    let mut music = Group::new("Music");
    music.members.insert(ElementId::Bed(2));
    let mut rest = Group::new("FX");
    rest.members.insert(ElementId::Bed(1));
    rest.members.extend([1, 2].map(ElementId::Object));
    let mut intent = Intent::default();
    intent.groups = vec![rest, music];
    intent
}

#[test]
fn the_groups_of_a_master_are_its_stems_whatever_the_roles() {
    let folder = with_master(grouped());
    let render = |name: &str, flags: &str| {
        folder.run(GOOD, &format!("render in.wav {name} --layout 7.1.4{flags}"))
    };
    render("all.wav", "");
    render("m.wav", " --group music");
    render("f.wav", " --group fx");
    assert!(residue(&folder, "all.wav", &["m.wav", "f.wav"]) < ROUNDING);
    let args = "render in.wav d.wav --layout 5.1 --group dialogue";
    folder.says(FAILED, args, &[r#""FX", "Music""#]);
}

#[test]
fn an_empty_stem_is_silent_and_has_a_warning() {
    let folder = Folder::new();
    folder.write_wav("in.wav", &[tone(1000.0, 48_000, FRAME_LEN, 0.5)]);
    let args = "render in.wav out.wav --layout 5.1 --group music";
    folder.says(GOOD, args, &[r#"no bed or object is in the group "Music""#]);
    assert!(sample::is_silent(&folder.wav("out.wav").concat()));
}

#[test]
fn the_settings_of_a_sound_reach_the_fold_downs_of_a_master_that_lacks_them() {
    let mut intent = grouped();
    for sound in Sound::all_of(&scene()[0].beds[1]) {
        let settings = intent.sounds.entry(sound).or_default();
        settings.headphones = Headphones::Far;
        settings.trims = TrimUse::Bypassed;
    }
    let folder = with_master(intent);
    let fold_downs = "--also binaural=ears.wav --also 5.1:Music=music.wav --surround-trim -9";
    let args = format!("convert in.wav out.mxf --format cinema {fold_downs}");
    folder.run(GOOD, &args);
    folder.run(GOOD, "render in.wav ears2.wav --layout binaural");
    folder.run(GOOD, "render in.wav music2.wav --layout 5.1 --group Music");
    // The cinema's positions are on a grid of their own.
    assert!(residue(&folder, "ears.wav", &["ears2.wav"]) < 1e-4);
    assert!(residue(&folder, "music.wav", &["music2.wav"]) < ROUNDING);

    let args = "render in.wav near.wav --layout binaural --headphones near";
    folder.run(GOOD, args);
    assert!(residue(&folder, "near.wav", &["ears2.wav"]) > 1e-4);
}

#[test]
fn a_limited_fold_down_keeps_its_length_and_is_the_limited_render() {
    let folder = Folder::new();
    let loud = tone(1000.0, 48_000, 2 * FRAME_LEN + 77, 0.9);
    folder.write_wav("in.wav", &vec![loud; 6]);
    let args = "convert in.wav out.wav --format adm --also loro@-2=limited.wav";
    assert!(!folder.run(GOOD, args).contains("clipped"));
    folder.run(GOOD, "render out.wav again.wav --layout loro --ceiling -2");
    let limited = folder.wav("limited.wav");
    assert_eq!(limited[0].len(), 2 * FRAME_LEN + 77);
    let peak = 20.0 * sample::peak(&limited[0]).log10();
    assert!((-2.5..-2.0).contains(&peak), "{peak}");
    assert!(residue(&folder, "again.wav", &["limited.wav"]) < ROUNDING);
}
