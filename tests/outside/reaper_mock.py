"""A strict stand-in for the part of Reaper's documented Lua API that the actions use. It is not Reaper.

An unknown function or key, a wrong number or type of arguments, an index out of range and a change outside an undo
block are all faults. Soffit's parameters are those of the released plugins, from `tests/fixtures`.
"""

import copy
import inspect
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from lupa.lua54 import LuaRuntime, lua_type

PARAMETERS = json.loads((Path(__file__).resolve().parents[1] / "fixtures" / "v1" / "parameters.json").read_text())
IN_CONTAINER = 0x2000000
TRACK_VALUES = {
    "B_MAINSEND": 1,
    "C_MAINSEND_NCH": 0,
    "C_MAINSEND_OFFS": 0,
    "D_PAN": 0,
    "D_PANLAW": -1,
    "D_VOL": 1,
    "I_CUSTOMCOLOR": 0,
    "I_FOLDERDEPTH": 0,
    "I_FXEN": 1,
    "I_NCHAN": 2,
}


@dataclass
class Envelope:
    points: int
    items: int = 0


@dataclass
class Plugin:
    name: str
    format: str = "CLAP"
    values: dict[str, str] = field(default_factory=dict)
    envelopes: dict[int, Envelope] = field(default_factory=dict)
    is_enabled: bool = True
    is_offline: bool = False
    is_instrument: bool = False
    contents: "list[Plugin] | None" = None

    def parameters(self) -> list[dict]:
        return PARAMETERS.get(self.name, {"params": []})["params"]


@dataclass
class Take:
    """Stands for an item, its take and its source."""

    channels: int
    mode: int = 0
    is_midi: bool = False


@dataclass(eq=False)
class Track:
    name: str
    takes: list[Take] = field(default_factory=list)
    plugins: list[Plugin] = field(default_factory=list)
    values: dict[str, float] = field(default_factory=dict)
    sends: "list[Track]" = field(default_factory=list)
    volume: Envelope | None = None
    is_selected: bool = False

    def __getitem__(self, key: str) -> float:
        return self.values.get(key, TRACK_VALUES[key])


def at(entries: list, index: int) -> object:
    assert 0 <= index < len(entries), f"index {index} is out of range"
    return entries[index]


class Reaper:
    """Methods that start with a capital, and `defer`, are the API."""

    def __init__(self, *tracks: Track) -> None:
        self.tracks = list(tracks)
        self.master = Track("MASTER")
        self.installed = {f"{kind}: {name}" for kind in ("CLAP", "VST3") for name in PARAMETERS}
        self.moves_envelopes = True
        self.history: list[tuple[str, tuple[list[Track], Track]]] = []
        self.before_block: tuple[list[Track], Track] | None = None
        self.held_refreshes = 0
        self.has_deferred = False
        self.messages: list[str] = []
        self.faults: list[str] = []
        self.called: set[str] = set()

    def run(self, script: Path) -> str:
        """Runs an action, and gives its message."""
        self.messages = []
        self.has_deferred = False
        lua = LuaRuntime(unpack_returned_tuples=True, register_eval=False, register_builtins=False)
        make_api = lua.eval("function(find) return setmetatable({}, {__index = function(_, k) return find(k) end}) end")
        lua.globals().reaper = make_api(self.checked)
        lua.execute(script.read_text())
        assert not self.faults, self.faults
        assert self.before_block is None, "an undo block was left open"
        assert self.held_refreshes == 0, "the window was left frozen"
        assert self.has_deferred, "Reaper would add an undo step of its own"
        assert len(self.messages) == 1, self.messages
        return self.messages[0]

    def checked(self, name: str) -> Callable:
        """A function of the API that records its faults, since a script could catch them."""

        def call(*arguments: object) -> object:
            try:
                assert name[0].isupper() or name == "defer", "there is no such function"
                function = getattr(self, name)
                kinds = [parameter.annotation for parameter in inspect.signature(function).parameters.values()]
                for argument, kind in zip(arguments, kinds, strict=True):
                    allowed = (int, float) if kind is float else (kind,)
                    assert kind is object or type(argument) in allowed, f"{argument!r} is no {kind.__name__}"
                    assert kind is not Track or argument in [*self.tracks, self.master], "the track is gone"
                self.called.add(name)
                return function(*arguments)
            except Exception as error:
                self.faults.append(f"{name}: {error!r}")
                raise

        return call

    def describe(self) -> str:
        """The whole project, for comparing."""
        return repr((self.tracks, self.master))

    def parent(self, track: Track) -> Track | None:
        folders = []
        for above in self.tracks[: self.tracks.index(track)]:
            depth = int(above["I_FOLDERDEPTH"])
            assert -len(folders) <= depth <= 1, f"{above.name} has a depth of {depth}"
            folders = [*folders, above] if depth == 1 else folders[: len(folders) + depth]
        return folders[-1] if folders else None

    def plugin(self, track: Track, fx: int) -> Plugin:
        if fx < IN_CONTAINER:
            return at(track.plugins, fx)
        inner, outer = divmod(fx - IN_CONTAINER, len(track.plugins) + 1)
        return at(at(track.plugins, outer - 1).contents, inner - 1)

    def senders(self, track: Track) -> list[Track]:
        return [sender for sender in self.tracks if track in sender.sends]

    def change(self) -> None:
        assert self.before_block is not None, "a change outside an undo block"

    def defer(self, function: object) -> None:
        assert lua_type(function) == "function"
        self.has_deferred = True

    def ShowMessageBox(self, message: str, title: str, buttons: int) -> int:
        assert self.held_refreshes == 0 and self.before_block is None, "a dialog in the middle of a change"
        self.messages.append(message)
        return 1

    def PreventUIRefresh(self, count: int) -> None:
        self.held_refreshes += count

    def TrackList_AdjustWindows(self, is_minor: bool) -> None:
        pass

    def Undo_BeginBlock2(self, project: int) -> None:
        assert self.before_block is None
        self.before_block = copy.deepcopy((self.tracks, self.master))

    def Undo_EndBlock2(self, project: int, text: str, flags: int) -> None:
        assert self.before_block is not None and flags == -1
        self.history.append((text, self.before_block))
        self.before_block = None

    def Undo_CanUndo2(self, project: int) -> str | None:
        return self.history[-1][0] if self.history else None

    def Undo_DoUndo2(self, project: int) -> int:
        _, (self.tracks, self.master) = self.history.pop()
        return 1

    def CountTracks(self, project: int) -> int:
        return len(self.tracks)

    def GetTrack(self, project: int, index: int) -> Track:
        return at(self.tracks, index)

    def GetMasterTrack(self, project: int) -> Track:
        return self.master

    def CountSelectedTracks(self, project: int) -> int:
        return sum(track.is_selected for track in self.tracks)

    def GetSelectedTrack(self, project: int, index: int) -> Track:
        return at([track for track in self.tracks if track.is_selected], index)

    def GetParentTrack(self, track: Track) -> Track | None:
        return self.parent(track)

    def InsertTrackAtIndex(self, index: int, wants_defaults: bool) -> None:
        self.change()
        assert 0 <= index <= len(self.tracks) and not wants_defaults
        self.tracks.insert(index, Track(""))

    def DeleteTrack(self, track: Track) -> None:
        self.change()
        self.tracks.remove(track)

    def GetTrackName(self, track: Track) -> tuple[bool, str]:
        return True, track.name or f"Track {self.tracks.index(track) + 1}"

    def GetSetMediaTrackInfo_String(self, track: Track, key: str, text: str, is_set: bool) -> tuple[bool, str]:
        assert key == "P_NAME"
        if is_set:
            self.change()
            track.name = text
        return True, track.name

    def GetMediaTrackInfo_Value(self, track: Track, key: str) -> float:
        if key == "IP_TRACKNUMBER":
            return -1.0 if track is self.master else self.tracks.index(track) + 1.0
        return float(track[key])

    def SetMediaTrackInfo_Value(self, track: Track, key: str, value: float) -> bool:
        self.change()
        assert key in TRACK_VALUES
        assert key != "I_NCHAN" or value in range(2, 129, 2)
        track.values[key] = value
        return True

    def GetTrackNumSends(self, track: Track, category: int) -> int:
        return len({-1: self.senders(track), 0: track.sends}[category])

    def GetTrackSendInfo_Value(self, track: Track, category: int, index: int, key: str) -> Track | float:
        other = at({-1: self.senders(track), 0: track.sends}[category], index)
        sender, receiver = (track, other) if category == 0 else (other, track)
        return {"B_MUTE": 0.0, "P_SRCTRACK": sender, "P_DESTTRACK": receiver}[key]

    def CountTrackMediaItems(self, track: Track) -> int:
        return len(track.takes)

    def GetTrackMediaItem(self, track: Track, index: int) -> Take:
        return at(track.takes, index)

    def GetActiveTake(self, item: Take) -> Take | None:
        return item if item.channels > 0 else None

    def TakeIsMIDI(self, take: Take) -> bool:
        return take.is_midi

    def GetMediaItemTakeInfo_Value(self, take: Take, key: str) -> float:
        return float({"I_CHANMODE": take.mode}[key])

    def GetMediaItemTake_Source(self, take: Take) -> Take:
        return take

    def GetMediaSourceNumChannels(self, source: Take) -> int:
        return source.channels

    def TrackFX_GetCount(self, track: Track) -> int:
        return len(track.plugins)

    def TrackFX_GetInstrument(self, track: Track) -> int:
        return next((fx for fx, plugin in enumerate(track.plugins) if plugin.is_instrument), -1)

    def TrackFX_GetEnabled(self, track: Track, fx: int) -> bool:
        return self.plugin(track, fx).is_enabled

    def TrackFX_GetOffline(self, track: Track, fx: int) -> bool:
        return self.plugin(track, fx).is_offline

    def TrackFX_GetNamedConfigParm(self, track: Track, fx: int, key: str) -> tuple[bool, str]:
        plugin = self.plugin(track, fx)
        if key == "fx_name":
            return True, f"{plugin.format}: {plugin.name} (Maker)"
        if key == "container_count":
            return (False, "") if plugin.contents is None else (True, str(len(plugin.contents)))
        inner = int(key.removeprefix("container_item."))
        at(plugin.contents, inner)
        return True, str(IN_CONTAINER + (inner + 1) * (len(track.plugins) + 1) + fx + 1)

    def TrackFX_AddByName(self, track: Track, name: str, is_input_fx: bool, instantiate: int) -> int:
        self.change()
        assert instantiate == -1 and not is_input_fx
        if name not in self.installed:
            return -1
        kind, plugin = name.split(": ")
        track.plugins.append(Plugin(plugin, kind))
        return len(track.plugins) - 1

    def TrackFX_Show(self, track: Track, fx: int, flag: int) -> None:
        assert self.plugin(track, fx) and flag in range(4)

    def TrackFX_CopyToTrack(self, source: Track, fx: int, target: Track, place: int, is_move: bool) -> None:
        self.change()
        plugin = at(source.plugins, fx)
        assert is_move and 0 <= place <= len(target.plugins)
        del source.plugins[fx]
        target.plugins.insert(place, plugin)
        if not self.moves_envelopes:
            plugin.envelopes = {}

    def TrackFX_GetNumParams(self, track: Track, fx: int) -> int:
        return len(self.plugin(track, fx).parameters())

    def TrackFX_GetParamName(self, track: Track, fx: int, index: int) -> tuple[bool, str]:
        return True, at(self.plugin(track, fx).parameters(), index)["name"]

    def TrackFX_SetParamNormalized(self, track: Track, fx: int, index: int, value: float) -> bool:
        self.change()
        plugin = self.plugin(track, fx)
        parameter = at(plugin.parameters(), index)
        plugin.values[parameter["name"]] = at(parameter["texts"], round(value * (len(parameter["texts"]) - 1)))
        return True

    def TrackFX_GetFormattedParamValue(self, track: Track, fx: int, index: int) -> tuple[bool, str]:
        plugin = self.plugin(track, fx)
        return True, plugin.values[at(plugin.parameters(), index)["name"]]

    def GetFXEnvelope(self, track: Track, fx: int, index: int, creates: bool) -> Envelope | None:
        assert not creates
        return self.plugin(track, fx).envelopes.get(index)

    def GetTrackEnvelopeByChunkName(self, track: Track, name: str) -> Envelope | None:
        return {"<VOLENV2": track.volume}[name]

    def CountEnvelopePoints(self, envelope: Envelope) -> int:
        return envelope.points

    def CountAutomationItems(self, envelope: Envelope) -> int:
        return envelope.items
