//! What a file asks of players, in words.

use soffit_scene::{
    HeadTracking, Headphones, Playback, SoundSettings, StereoDownmix, SurroundDownmix, TrimUse,
    Trims,
};

use super::scanned::Scanned;

/// A setting in words, and the objects and bed channels that have it.
struct Shared {
    setting: String,
    names: Vec<String>,
}

/// One line for each headphone mode, each kind of head tracking and each use of trims, with the
/// sounds that have it. Defaults are left out.
pub fn of_sounds(scanned: &Scanned) -> Vec<String> {
    let mut all: Vec<Shared> = Vec::new();
    for sound in scanned.sounds() {
        for setting in stated(scanned.programme.settings(sound)) {
            let name = scanned.sound_name(sound);
            match all.iter_mut().find(|shared| shared.setting == setting) {
                Some(shared) => shared.names.push(name),
                None => all.push(Shared {
                    setting,
                    names: vec![name],
                }),
            }
        }
    }
    all.sort_by(|first, second| first.setting.cmp(&second.setting));
    let line = |shared: &Shared| format!("{}: {}", shared.setting, shared.names.join(", "));
    all.iter().map(line).collect()
}

fn stated(settings: SoundSettings) -> Vec<String> {
    let mut words = Vec::new();
    match settings.headphones {
        Headphones::NotIndicated => {}
        Headphones::Stereo => words.push("binaural, off".to_owned()),
        mode => words.push(mode.to_string()),
    }
    if settings.head_tracking != HeadTracking::NotIndicated {
        words.push(format!("on headphones, {}", settings.head_tracking));
    }
    if settings.trims == TrimUse::Bypassed {
        words.push("trims bypassed".to_owned());
    }
    words
}

/// One line for each downmix that is stated, and for each layout with manual trims.
pub fn of_playback(playback: &Playback) -> Vec<String> {
    let mut lines = Vec::new();
    if let Some(downmix) = playback.surround_downmix {
        lines.push(format!(
            "downmix to 5.1 (warp mode): {}",
            surround_name(downmix)
        ));
    }
    if let Some(downmix) = playback.stereo_downmix {
        lines.push(format!("downmix to stereo: {}", stereo_name(downmix)));
    }
    if playback.phase_shift == Some(true) {
        lines.push("downmix to stereo: the surrounds are shifted by 90 degrees".to_owned());
    }
    for (layout, trims) in &playback.trims {
        lines.push(format!("trims for {layout}: {}", trim_values(trims)));
    }
    lines
}

fn surround_name(downmix: SurroundDownmix) -> String {
    match downmix {
        SurroundDownmix::Direct => "direct render".into(),
        SurroundDownmix::RoomBalance => "direct render with room balance".into(),
        SurroundDownmix::ProLogicIIx => "Pro Logic IIx".into(),
        SurroundDownmix::LoRo => "Lo/Ro".into(),
        other => other.to_string(),
    }
}

fn stereo_name(downmix: StereoDownmix) -> String {
    match downmix {
        StereoDownmix::LoRo => "Lo/Ro".into(),
        StereoDownmix::ProLogic => "Lt/Rt, Pro Logic".into(),
        StereoDownmix::ProLogicII => "Lt/Rt, Pro Logic II".into(),
        StereoDownmix::Direct => "direct render".into(),
        other => other.to_string(),
    }
}

fn trim_values(trims: &Trims) -> String {
    // Adding zero turns -0 into 0.
    let percent = |balance: f32| 100.0 * balance + 0.0;
    format!(
        "centre {:.1} dB, surround {:.1} dB, height {:.1} dB; balance {:.0} % overhead, {:.0} % at ear height",
        trims.centre,
        trims.surround,
        trims.height,
        percent(trims.overhead_balance),
        percent(trims.ear_balance)
    )
}
