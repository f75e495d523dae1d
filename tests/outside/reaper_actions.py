"""Runs the actions of `scripts/reaper` in Lua 5.4 against `reaper_mock.py`. This does not try them in Reaper."""

import copy
import random
import re
import sys
import traceback
from pathlib import Path

from reaper_mock import Envelope, Plugin, Reaper, Take, Track

SCRIPTS = Path(__file__).resolve().parents[2] / "scripts" / "reaper"
MAKE_OBJECTS = SCRIPTS / "soffit_make_objects.lua"
CHECK_TRACKS = SCRIPTS / "soffit_check_tracks.lua"
RANDOM_PROJECTS = 200
PANNER = "Soffit Panner"
BED = "Soffit Bed"

called: set[str] = set()


def expect(found: object, wanted: object) -> None:
    assert found == wanted, f"found {found!r}, but wanted {wanted!r}"


def track(name: str, *takes: Take, plugins: tuple[Plugin, ...] = (), **values: float) -> Track:
    return Track(name, list(takes), list(plugins), values)


def make_objects(reaper: Reaper, *selection: Track) -> str:
    """Runs the action twice. The first run is one undo step at most, and the second changes nothing."""
    for selected in selection:
        selected.is_selected = True
    before = reaper.describe()
    message = reaper.run(MAKE_OBJECTS)
    after = reaper.describe()
    steps = len(reaper.history)
    expect(steps, int(after != before))
    reaper.run(MAKE_OBJECTS)
    expect((reaper.describe(), len(reaper.history)), (after, steps))
    if steps > 0:
        undone = copy.deepcopy(reaper)
        undone.Undo_DoUndo2(0)
        expect(undone.describe(), before)
    called.update(reaper.called)
    return message


def check_tracks(reaper: Reaper) -> list[str]:
    before = reaper.describe()
    message = reaper.run(CHECK_TRACKS)
    expect(reaper.describe(), before)
    called.update(reaper.called)
    return [line.strip() for line in message.splitlines() if line]


def the_source_suits_the_channels() -> None:
    pair = Plugin(PANNER, values={"Input": "Stereo pair"})
    cases = [
        (track("Mono", Take(1), Take(0)), Plugin(PANNER), 2),
        (track("Empty"), Plugin(PANNER), 2),
        (track("One side", Take(2, mode=3)), Plugin(PANNER), 2),
        (track("Downmix", Take(2, mode=2)), Plugin(PANNER), 2),
        (track("Two of six", Take(6, mode=67)), pair, 2),
        (track("Mixed", Take(1), Take(2)), pair, 2),
        (track("Notes", Take(1, is_midi=True)), pair, 2),
        (track("Synth", plugins=(Plugin("Synth", is_instrument=True),)), pair, 2),
        (track("Keyed", Take(2), I_NCHAN=4, C_MAINSEND_NCH=2), pair, 2),
        (track("Ten", Take(10), I_NCHAN=10), Plugin(BED), 10),
    ]
    for channels, layout in {3: "3.0", 5: "5.0", 6: "5.1", 7: "7.0", 8: "7.1", 9: "7.0.2"}.items():
        surround = track(layout, Take(channels), I_NCHAN=channels + channels % 2)
        cases.append((surround, Plugin(BED, values={"Layout": layout}), 10))
    for inner, source, channels in cases:
        inner.values["I_CUSTOMCOLOR"] = 0x1336699
        reaper = Reaper(inner)
        make_objects(reaper, inner)
        folder = reaper.parent(inner)
        expect((folder.name, folder.plugins, folder["I_NCHAN"]), (inner.name, [source], channels))
        expect((folder["I_CUSTOMCOLOR"], folder["D_PANLAW"]), (0x1336699, 1))
        expect((reaper.master.plugins, reaper.master["I_NCHAN"]), ([Plugin("Soffit Master")], 16))


def existing_sources_move_with_their_automation() -> None:
    left = Plugin(PANNER, "VST3", {"Input": "Left"}, {0: Envelope(5), 2: Envelope(0, items=1)})
    right = Plugin(PANNER, values={"Input": "Right"})
    voices = track("Voices", Take(2), plugins=(left, Plugin("EQ"), right))
    wide = track("Wide", Take(16), plugins=(Plugin("Soffit Array"),), I_NCHAN=16)
    sources = copy.deepcopy([left, right])
    reaper = Reaper(voices, wide)
    make_objects(reaper, voices, wide)
    expect((reaper.parent(voices).plugins, voices.plugins), (sources, [Plugin("EQ")]))
    expect((reaper.parent(wide).plugins, reaper.parent(wide)["I_NCHAN"]), ([Plugin("Soffit Array")], 16))


def a_move_that_loses_automation_is_undone() -> None:
    first = track("First", Take(1))
    voice = track("Voice", Take(1), plugins=(Plugin(PANNER, envelopes={0: Envelope(5)}),))
    reaper = Reaper(first, voice)
    reaper.moves_envelopes = False
    message = make_objects(reaper, first, voice)
    expect(message, "Reaper did not move the Soffit Panner of Voice with its automation.\nThe whole action was undone.")
    expect(reaper.history, [])


def refusals_name_the_track_and_change_nothing() -> None:
    boxed = Plugin("Container", contents=[Plugin("EQ"), Plugin(PANNER)])
    cases = {
        "Add Soffit Array by hand": track("Wide", Take(12), I_NCHAN=12),
        "No bed has 4 channels": track("Quad", Take(4), I_NCHAN=4),
        "parent send is off": track("Key", Take(1), B_MAINSEND=0),
        "in a container": track("Boxed", Take(1), plugins=(boxed,)),
    }
    for cause, refused in cases.items():
        reaper = Reaper(refused)
        message = make_objects(reaper, refused)
        assert message.startswith(f"{refused.name}: left alone.") and cause in message, message
        expect(reaper.history, [])
    expect(make_objects(Reaper(track("Idle"))), "Select the tracks that are to be objects.")


def nothing_is_put_in_the_master_twice() -> None:
    group = track("Group", plugins=(Plugin(PANNER),), I_FOLDERDEPTH=1)
    kick = track("Kick", Take(1))
    reaper = Reaper(group, kick, track("Snare", Take(1), I_FOLDERDEPTH=-1))
    assert "Kick: left alone. It is in the master through Group" in make_objects(reaper, kick)

    group = track("Group", I_FOLDERDEPTH=1)
    kick = track("Kick", Take(1), I_FOLDERDEPTH=-1)
    assert "Group: left alone. Kick feeds it" in make_objects(Reaper(group, kick), group, kick)


def a_reverb_gets_a_source_of_its_own() -> None:
    voice = track("Voice", Take(1), D_PAN=0.5, C_MAINSEND_OFFS=2)
    reverb = track("Reverb")
    voice.sends.append(reverb)
    reaper = Reaper(voice, reverb)
    message = make_objects(reaper, voice, reverb)
    assert "Centre its pan" in message and "Reverb: now a stereo pair." in message, message
    expect((reaper.parent(voice)["C_MAINSEND_OFFS"], voice["C_MAINSEND_OFFS"]), (2, 0))
    expect(check_tracks(reaper), ["Every track with sound is in the master once."])


def missing_plugins_are_named() -> None:
    voice = track("Voice", Take(1))
    voice.is_selected = True
    reaper = Reaper(voice)
    reaper.installed = set()
    before = reaper.describe()
    assert "Voice: left alone. Reaper does not know Soffit Panner" in reaper.run(MAKE_OBJECTS)
    expect(reaper.describe(), before)

    reaper.installed = {"VST3: Soffit Panner"}
    assert "Reaper does not know Soffit Master" in reaper.run(MAKE_OBJECTS)
    expect((reaper.parent(voice).plugins, reaper.master["I_NCHAN"]), ([Plugin(PANNER, "VST3")], 2))
    called.update(reaper.called)


def random_project(chance: random.Random) -> Reaper:
    tracks = []
    depth = 0
    for number in range(chance.randint(1, 12)):
        step = chance.randint(-depth, 1)
        depth += step
        takes = [] if step == 1 else [Take(chance.randint(1, 2))]
        tracks.append(track(f"T{number}", *takes, I_FOLDERDEPTH=step))
    tracks.append(track("Last", Take(1), I_FOLDERDEPTH=-depth))
    return Reaper(*tracks)


def folders_keep_their_tracks() -> None:
    chance = random.Random(1)
    for _ in range(RANDOM_PROJECTS):
        reaper = random_project(chance)
        parents = {old: reaper.parent(old) for old in reaper.tracks}
        make_objects(reaper, *(old for old in parents if chance.random() < 0.5))
        for old, old_parent in parents.items():
            parent = reaper.parent(old)
            if parent is not None and parent not in parents:
                expect(parent.name, old.name)
                parent = reaper.parent(parent)
            assert parent is old_parent, f"{old.name} has changed its folder"
        expect(sum(each["I_FOLDERDEPTH"] for each in reaper.tracks), 0)
        assert "In the master twice:" not in check_tracks(reaper)


def the_check_names_what_is_wrong() -> None:
    reverb = track("Reverb")
    bus = track("Bus", plugins=(Plugin("Soffit Array"),))
    voice = track("Voice", Take(1), plugins=(Plugin("EQ"), Plugin(PANNER), Plugin("Delay")))
    voice.sends.append(reverb)
    voice.volume = Envelope(4)
    routed = track("Routed", Take(1), B_MAINSEND=0)
    routed.sends.append(bus)
    reaper = Reaper(
        track("Crow", Take(1)),
        track("Empty"),
        track("Bypassed", Take(1), plugins=(Plugin(PANNER, is_enabled=False),)),
        track("Offline", Take(1), plugins=(Plugin(PANNER, is_offline=True),)),
        track("Group", plugins=(Plugin(BED),), I_FOLDERDEPTH=1, D_VOL=0.5),
        track("Kick", Take(1), plugins=(Plugin(PANNER),)),
        track("Snare", Take(1), I_FOLDERDEPTH=-1),
        voice,
        reverb,
        routed,
        bus,
    )
    wanted = [
        "The project has no active Soffit Master.",
        "Missing from the master:",
        "Crow (1)",
        "Bypassed (3): its source is switched off",
        "Offline (4): its source is switched off",
        "Reverb (9)",
        "In the master twice:",
        "Kick (6): by itself, and through Group (5)",
        "After a source, so with no effect on the master:",
        "Group (5): its fader",
        "Voice (8): its fader",
        "Voice (8): Delay",
    ]
    expect(check_tracks(reaper), wanted)


def every_call_was_made() -> None:
    written = re.findall(r"reaper\.(\w+)", MAKE_OBJECTS.read_text() + CHECK_TRACKS.read_text())
    expect(set(written) - called, set())


CHECKS = [
    the_source_suits_the_channels,
    existing_sources_move_with_their_automation,
    a_move_that_loses_automation_is_undone,
    refusals_name_the_track_and_change_nothing,
    nothing_is_put_in_the_master_twice,
    a_reverb_gets_a_source_of_its_own,
    missing_plugins_are_named,
    folders_keep_their_tracks,
    the_check_names_what_is_wrong,
    every_call_was_made,
]


def main() -> None:
    for check in CHECKS:
        try:
            check()
        except AssertionError:
            traceback.print_exc()
            sys.exit(f"Reaper's actions: it is not so that {check.__name__.replace('_', ' ')}")
    print(f"{len(CHECKS)} checks and {RANDOM_PROJECTS} random projects pass on a mock of {len(called)} API functions")


if __name__ == "__main__":
    main()
