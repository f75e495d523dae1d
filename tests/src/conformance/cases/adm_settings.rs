//! An ADM file keeps its settings, groups, names and programmes. MediaInfo reads the results.

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use soffit_host::signal::tone_level;

use super::{Case, Row, chunk, each, ensure_is, ensure_says, row};

pub(super) const ROWS: &[Row] = &[
    row("dbmd_lost.wav", dbmd_is_kept),
    row("headphones.wav", headphone_settings_are_kept),
    row("groups.wav", groups_are_kept),
    row("programmes.wav", programmes_are_presentations),
    row("long_name.wav", names_are_cut),
];

const TO_ADM: &str = "convert IN ./out.wav --format adm";
const CENTRE: usize = 2;
const NAME_LIMIT: usize = 64;

/// Converts to ADM, and gives what MediaInfo says of the result, in which it must find no fault.
fn converted(case: &Case) -> Result<Value> {
    case.run(TO_ADM)?;
    let info = case.suite.media_info(&case.path("out.wav"))?;
    ensure_is("the list of errors", &info["errors"], json!([]))?;
    ensure_is("the list of warnings", &info["warnings"], json!([]))?;
    Ok(info)
}

fn dbmd_is_kept(case: &Case) -> Result<String> {
    let before = case.suite.media_info(&case.input)?;
    let after = converted(case)?;
    let modes = each(&after["TrackUID"], "BinauralRenderMode");
    ensure_is("the modes", &modes, json!(["Off", "Off", "Near", "Far"]))?;
    for field in [
        "TrimMode",
        "Downmix_5to2",
        "Downmix_5_1_x",
        "FirstFrameOfAction",
    ] {
        let wanted = &before["Dolby_Atmos_Metadata"][0][field];
        ensure!(!wanted.is_null(), "MediaInfo shows no {field} in the input");
        ensure_is(
            field,
            &after["Dolby_Atmos_Metadata"][0][field],
            wanted.clone(),
        )?;
    }

    // The first frame of action stays at its place in the sound.
    case.run("convert IN ./cut.wav --format adm --start 01:00:00:02")?;
    let cut = case.suite.media_info(&case.path("cut.wav"))?;
    let action = &cut["Dolby_Atmos_Metadata"][0]["FirstFrameOfAction"];
    ensure_is("after a cut, the action", action, "01:00:00.12500")?;

    case.run("convert IN ./out.mxf --format cinema")?;
    let listed = case.changes("out.mxf")?.join("\n");
    ensure_says(
        &listed,
        &["Lead", "trim", "downmix", "first frame of action"],
    )?;
    Ok("binaural modes, trims, downmixes and first frame of action".into())
}

fn headphone_settings_are_kept(case: &Case) -> Result<String> {
    let after = converted(case)?;
    let narrator = &after["Object"][0];
    ensure_is("the first object", &narrator["Title"], "Narrator")?;
    ensure_is("its mode", &narrator["BinauralRenderMode"], "Off")?;
    let beacon = &case.inspect("./out.wav")?["sounds"][1];
    ensure_is("the second object", &beacon["name"], "Beacon")?;
    ensure_is("its head tracking", &beacon["head_tracking"], "head")?;

    case.run("convert IN ./out.iab")?;
    let listed = case.changes("out.iab")?.join("\n");
    ensure_says(&listed, &["Narrator", "Beacon"])?;
    Ok(String::new())
}

fn groups_are_kept(case: &Case) -> Result<String> {
    let after = converted(case)?;
    let groups = each(&after["Content"], "Title");
    ensure_is(
        "the groups",
        &groups,
        json!(["Music", "Dialogue", "Effects"]),
    )?;
    let members = each(&after["Content"], "LinkedTo_Object_Pos");
    ensure_is("their members", &members, json!(["0", "1", "2"]))?;
    let objects = each(&after["Object"], "Title");
    ensure_is("the objects", &objects, json!(["Bed", "Actor", "Car"]))?;
    // The profile cannot hold their kinds.
    ensure_says(&case.changes("out.wav")?.join("\n"), &["Actor"])?;
    Ok(String::new())
}

fn programmes_are_presentations(case: &Case) -> Result<String> {
    for (choice, wanted_hertz, other_hertz) in [
        ("", 1000.0, 2000.0),
        (" --presentation French", 2000.0, 1000.0),
        (" --presentation 2", 2000.0, 1000.0),
    ] {
        case.run(&format!("render IN ./out.wav --layout 5.1 --force{choice}"))?;
        let centre = &case.channels("out.wav")?[CENTRE];
        let wanted = tone_level(centre, wanted_hertz);
        let other = tone_level(centre, other_hertz);
        ensure!(
            wanted > 0.01 && other < 1e-5,
            "with{choice:?}, C has {wanted} at {wanted_hertz} Hz and {other} at {other_hertz} Hz"
        );
    }
    Ok(String::new())
}

fn names_are_cut(case: &Case) -> Result<String> {
    let after = converted(case)?;
    let axml = String::from_utf8(chunk(&case.path("out.wav"), b"axml")?)?;
    for from_name in axml.split("Name=\"").skip(1) {
        let (name, _) = from_name.split_once('"').context("a name has no end")?;
        ensure!(name.chars().count() <= NAME_LIMIT, "{name:?} is too long");
    }
    let before = case.suite.media_info(&case.input)?;
    let whole = before["Object"][0]["Title"].as_str().context("no name")?;
    let wanted: String = whole.chars().take(NAME_LIMIT).collect();
    ensure_is("the name", &after["Object"][0]["Title"], wanted.trim_end())?;
    ensure_says(&case.changes("out.wav")?.join("\n"), &["name is cut"])?;
    Ok(String::new())
}
