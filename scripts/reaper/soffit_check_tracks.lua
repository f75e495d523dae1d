-- Names the tracks that would be missing from Soffit's master or be in it twice, and the faders and plugins that do
-- not reach it. It changes nothing. Untried in Reaper itself.

---@alias MediaTrack userdata

---@class Chain What matters here about a track's plugins.
---@field sources integer How many active sources it has.
---@field has_inactive_source boolean
---@field has_master boolean
---@field late_plugins string[] The active plugins after its last source, or all of them if it has none.

---@class Findings
---@field missing string[]
---@field twice string[]
---@field unheard string[]

local TITLE = "Soffit: Check tracks"
local MASTER = "Soffit Master"
local IS_SOURCE = { ["Soffit Panner"] = true, ["Soffit Bed"] = true, ["Soffit Array"] = true }
-- A longer list is run together, so that it still fits on the screen.
local LONGEST_COLUMN = 12

local PROJECT = 0
local SENDS = 0
local RECEIVES = -1

---@param track MediaTrack
---@param key string
---@return integer
local function get_integer(track, key)
    return math.floor(reaper.GetMediaTrackInfo_Value(track, key))
end

---@param track MediaTrack
---@return string
local function name_of(track)
    local _, name = reaper.GetTrackName(track)
    return name
end

---The plugin's own name, whatever the user has called it: "CLAP: Soffit Bed (Soffit)" gives "Soffit Bed".
---@param track MediaTrack
---@param fx integer
---@return string
local function plugin_name(track, fx)
    local _, name = reaper.TrackFX_GetNamedConfigParm(track, fx, "fx_name")
    return name:match("^%w+: (.-) %(") or name
end

---The addresses of a track's plugins in order, with each container replaced by what it holds.
---@param track MediaTrack
---@return integer[]
local function plugins_of(track)
    local addresses = {}

    ---@param fx integer
    local function visit(fx)
        local is_container, text = reaper.TrackFX_GetNamedConfigParm(track, fx, "container_count")
        local count = is_container and tonumber(text) or 0
        if count == 0 then
            table.insert(addresses, fx)
        end
        for index = 0, count - 1 do
            local is_found, address = reaper.TrackFX_GetNamedConfigParm(track, fx, "container_item." .. index)
            if is_found then
                visit(tonumber(address))
            end
        end
    end

    for fx = 0, reaper.TrackFX_GetCount(track) - 1 do
        visit(fx)
    end
    return addresses
end

---Where a track's own sound goes next. Sends count only if it does not feed its parent: otherwise they feed effects.
---@param track MediaTrack
---@return MediaTrack[]
local function destinations_of(track)
    if track == reaper.GetMasterTrack(PROJECT) then
        return {}
    elseif get_integer(track, "B_MAINSEND") == 1 then
        return { reaper.GetParentTrack(track) or reaper.GetMasterTrack(PROJECT) }
    end
    local destinations = {}
    for send = 0, reaper.GetTrackNumSends(track, SENDS) - 1 do
        if reaper.GetTrackSendInfo_Value(track, SENDS, send, "B_MUTE") == 0 then
            table.insert(destinations, reaper.GetTrackSendInfo_Value(track, SENDS, send, "P_DESTTRACK"))
        end
    end
    return destinations
end

---All the tracks that a track's sound passes through, nearest first.
---@param track MediaTrack
---@return MediaTrack[]
local function path_from(track)
    local path = { track }
    local is_reached = { [track] = true }
    -- The list grows as it is walked.
    for _, step in ipairs(path) do
        for _, destination in ipairs(destinations_of(step)) do
            if not is_reached[destination] then
                is_reached[destination] = true
                table.insert(path, destination)
            end
        end
    end
    table.remove(path, 1)
    return path
end

---Every track, and the master track last.
---@return MediaTrack[]
local function all_tracks()
    local tracks = {}
    for index = 0, reaper.CountTracks(PROJECT) - 1 do
        table.insert(tracks, reaper.GetTrack(PROJECT, index))
    end
    table.insert(tracks, reaper.GetMasterTrack(PROJECT))
    return tracks
end

---@param track MediaTrack
---@return Chain
local function read_chain(track)
    local chain = { sources = 0, has_inactive_source = false, has_master = false, late_plugins = {} }
    local is_chain_on = get_integer(track, "I_FXEN") ~= 0
    for _, fx in ipairs(plugins_of(track)) do
        local name = plugin_name(track, fx)
        local is_active = is_chain_on and reaper.TrackFX_GetEnabled(track, fx)
        if not is_active or reaper.TrackFX_GetOffline(track, fx) then
            chain.has_inactive_source = chain.has_inactive_source or IS_SOURCE[name] == true
        elseif IS_SOURCE[name] then
            chain.sources = chain.sources + 1
            chain.late_plugins = {}
        elseif name == MASTER then
            chain.has_master = true
        else
            table.insert(chain.late_plugins, name)
        end
    end
    return chain
end

---A folder that only sums other tracks has no sound of its own, and nor has an empty track.
---@param track MediaTrack
---@return boolean
local function has_own_sound(track)
    if reaper.CountTrackMediaItems(track) > 0 then
        return true
    end
    for receive = 0, reaper.GetTrackNumSends(track, RECEIVES) - 1 do
        local sender = reaper.GetTrackSendInfo_Value(track, RECEIVES, receive, "P_SRCTRACK")
        local is_muted = reaper.GetTrackSendInfo_Value(track, RECEIVES, receive, "B_MUTE") ~= 0
        if not is_muted and get_integer(sender, "B_MAINSEND") == 1 then
            return true
        end
    end
    return false
end

---@param track MediaTrack
---@return boolean
local function is_fader_used(track)
    if math.abs(reaper.GetMediaTrackInfo_Value(track, "D_VOL") - 1) > 1e-6 then
        return true
    end
    local envelope = reaper.GetTrackEnvelopeByChunkName(track, "<VOLENV2")
    -- An envelope that has only been shown has one point.
    return envelope ~= nil and (reaper.CountEnvelopePoints(envelope) > 1 or reaper.CountAutomationItems(envelope) > 0)
end

---A folder and the track in it can have the same name, so the number is given too.
---@param track MediaTrack
---@return string
local function label(track)
    if track == reaper.GetMasterTrack(PROJECT) then
        return "the master track"
    end
    return ("%s (%d)"):format(name_of(track), get_integer(track, "IP_TRACKNUMBER"))
end

---@param track MediaTrack
---@param chains table<MediaTrack, Chain>
---@param findings Findings
local function check_sources(track, chains, findings)
    local chain = chains[track]
    local later_source
    for _, bus in ipairs(path_from(track)) do
        if chains[bus].sources > 0 then
            later_source = bus
            break
        end
    end

    if chain.sources > 0 and later_source then
        table.insert(findings.twice, label(track) .. ": by itself, and through " .. label(later_source))
    elseif chain.sources > 1 then
        table.insert(findings.twice, ("%s: it has %d sources"):format(label(track), chain.sources))
    elseif chain.sources == 0 and not later_source then
        if chain.has_inactive_source then
            table.insert(findings.missing, label(track) .. ": its source is switched off")
        elseif has_own_sound(track) then
            table.insert(findings.missing, label(track))
        end
    end
end

---The tracks that have a source, and those that such tracks feed.
---@param chains table<MediaTrack, Chain>
---@return table<MediaTrack, boolean>
local function find_tracks_after_sources(chains)
    local is_after_source = {}
    for track, chain in pairs(chains) do
        if chain.sources > 0 then
            is_after_source[track] = true
            for _, bus in ipairs(path_from(track)) do
                is_after_source[bus] = true
            end
        end
    end
    -- Its fader sets only how loud the user listens.
    is_after_source[reaper.GetMasterTrack(PROJECT)] = nil
    return is_after_source
end

---@return string
local function report()
    local tracks = all_tracks()
    local chains = {}
    local has_master = false
    for _, track in ipairs(tracks) do
        chains[track] = read_chain(track)
        has_master = has_master or chains[track].has_master
    end

    local findings = { missing = {}, twice = {}, unheard = {} }
    local is_after_source = find_tracks_after_sources(chains)
    for _, track in ipairs(tracks) do
        check_sources(track, chains, findings)
        if is_after_source[track] and is_fader_used(track) then
            table.insert(findings.unheard, label(track) .. ": its fader")
        end
        if is_after_source[track] and #chains[track].late_plugins > 0 then
            table.insert(findings.unheard, label(track) .. ": " .. table.concat(chains[track].late_plugins, ", "))
        end
    end

    local paragraphs = {}

    ---@param heading string
    ---@param lines string[]
    local function add_list(heading, lines)
        local separator = #lines > LONGEST_COLUMN and "; " or "\n    "
        if #lines > 0 then
            table.insert(paragraphs, heading .. "\n    " .. table.concat(lines, separator))
        end
    end

    if not has_master then
        table.insert(paragraphs, "The project has no active Soffit Master.")
    end
    add_list("Missing from the master:", findings.missing)
    add_list("In the master twice:", findings.twice)
    add_list("After a source, so with no effect on the master:", findings.unheard)
    if #paragraphs == 0 then
        return "Every track with sound is in the master once."
    end
    return table.concat(paragraphs, "\n\n")
end

reaper.ShowMessageBox(report(), TITLE, 0)
-- Reaper gives every script an undo step of its own, unless the script defers something.
reaper.defer(function() end)
