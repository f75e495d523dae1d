-- Ardour 7 has Lua 5.3, and Reaper 7 has 5.4.
std = "lua53"
max_line_length = 120

files["scripts/reaper"] = { read_globals = { "reaper" } }
files["scripts/ardour"] = {
    globals = { "factory", "icon" },
    read_globals = { "ardour", "ARDOUR", "Editor", "LuaDialog", "Session" },
}
files["tests/outside/ardour_actions.lua"] = {
    read_globals = {
        "ARDOUR", "AudioEngine", "Evoral", "PBD", "Session", "Temporal",
        "close_session", "create_session", "load_session", "sleep",
    },
}
