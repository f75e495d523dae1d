-- Puts each selected track in a new folder that has a Soffit Panner or Bed, so that the track's fader reaches the
-- master, and puts Soffit Master on the master track. It is one undo step. Untried in Reaper itself.

---@alias MediaTrack userdata

---@class Source
---@field plugin string
---@field description string
---@field parameter string? The name of a choice that has to be set.
---@field choice string?

---@class Result
---@field name string The track's.
---@field outcome string

local TITLE = "Soffit: Make objects"
local MASTER = "Soffit Master"
local IS_SOURCE = { ["Soffit Panner"] = true, ["Soffit Bed"] = true, ["Soffit Array"] = true }
local WIDEST_BED = 10
local MONITOR_CHANNELS = 16

local PROJECT = 0
local SENDS = 0
local RECEIVES = -1
local ALWAYS_NEW = -1
local HIDE_WINDOW = 2
local ALL_STATE = -1
local FIRST_IN_CONTAINER = 0x2000000

local CHOICES = {
    Input = { "Mono", "Left", "Right", "Stereo pair" },
    Layout = { "2.0", "3.0", "5.0", "5.1", "7.0", "7.1", "7.0.2", "7.1.2" },
}

---@type table<integer, Source>
local SOURCE_FOR_CHANNELS = {
    [1] = { plugin = "Soffit Panner", description = "a mono object" },
    [2] = { plugin = "Soffit Panner", description = "a stereo pair", parameter = "Input", choice = "Stereo pair" },
    [3] = { plugin = "Soffit Bed", description = "a 3.0 bed", parameter = "Layout", choice = "3.0" },
    [5] = { plugin = "Soffit Bed", description = "a 5.0 bed", parameter = "Layout", choice = "5.0" },
    [6] = { plugin = "Soffit Bed", description = "a 5.1 bed", parameter = "Layout", choice = "5.1" },
    [7] = { plugin = "Soffit Bed", description = "a 7.0 bed", parameter = "Layout", choice = "7.0" },
    [8] = { plugin = "Soffit Bed", description = "a 7.1 bed", parameter = "Layout", choice = "7.1" },
    [9] = { plugin = "Soffit Bed", description = "a 7.0.2 bed", parameter = "Layout", choice = "7.0.2" },
    [10] = { plugin = "Soffit Bed", description = "a 7.1.2 bed" },
}

local is_undo_step_open = false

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
---@return integer[]
local function sources_of(track)
    local sources = {}
    for _, fx in ipairs(plugins_of(track)) do
        if IS_SOURCE[plugin_name(track, fx)] then
            table.insert(sources, fx)
        end
    end
    return sources
end

---@return boolean
local function has_master()
    for _, track in ipairs(all_tracks()) do
        for _, fx in ipairs(plugins_of(track)) do
            if plugin_name(track, fx) == MASTER then
                return true
            end
        end
    end
    return false
end

---@param from MediaTrack
---@param to MediaTrack
---@return boolean
local function feeds(from, to)
    for _, track in ipairs(path_from(from)) do
        if track == to then
            return true
        end
    end
    return false
end

---Whether a track is a folder such as this action makes: a source around one track, with no sound of its own.
---@param track MediaTrack
---@return boolean
local function is_wrapper(track)
    if #sources_of(track) == 0 then
        return false
    elseif reaper.CountTrackMediaItems(track) > 0 or reaper.GetTrackNumSends(track, RECEIVES) > 0 then
        return false
    end
    local children = 0
    for index = 0, reaper.CountTracks(PROJECT) - 1 do
        if reaper.GetParentTrack(reaper.GetTrack(PROJECT, index)) == track then
            children = children + 1
        end
    end
    return children == 1
end

---@param take userdata
---@return integer
local function channels_of_take(take)
    -- Modes 0 and 1 play the whole file. Above them are a downmix, single channels and pairs, in blocks of 64.
    local mode = math.floor(reaper.GetMediaItemTakeInfo_Value(take, "I_CHANMODE"))
    if reaper.TakeIsMIDI(take) then
        return 2
    elseif mode < 2 then
        return reaper.GetMediaSourceNumChannels(reaper.GetMediaItemTake_Source(take))
    elseif mode == 2 or (mode - 3) // 64 % 2 == 0 then
        return 1
    end
    return 2
end

---Reaper's tracks have an even number of channels, so only the items can tell mono from stereo, or 5.0 from 5.1.
---@param track MediaTrack
---@return integer
local function channels_of(track)
    local channels = get_integer(track, "I_NCHAN")
    local sent_to_parent = get_integer(track, "C_MAINSEND_NCH")
    if sent_to_parent > 0 then
        channels = math.min(channels, sent_to_parent)
    end

    local is_bus = get_integer(track, "I_FOLDERDEPTH") == 1 or reaper.GetTrackNumSends(track, RECEIVES) > 0
    if is_bus or reaper.TrackFX_GetInstrument(track) >= 0 then
        return channels
    end
    -- An empty stereo track counts as mono, as a new Panner does.
    local widest_item = 1
    for index = 0, reaper.CountTrackMediaItems(track) - 1 do
        local take = reaper.GetActiveTake(reaper.GetTrackMediaItem(track, index))
        if take then
            widest_item = math.max(widest_item, channels_of_take(take))
        end
    end
    if widest_item == channels - 1 then
        return widest_item
    end
    return channels
end

---Why a track cannot be put in a folder with a source.
---@param track MediaTrack
---@return string?
local function refusal(track)
    if get_integer(track, "B_MAINSEND") == 0 then
        return "Its master or parent send is off, so a folder around it would hear nothing."
    end

    local sources = sources_of(track)
    for _, fx in ipairs(sources) do
        if fx >= FIRST_IN_CONTAINER then
            return "Its " .. plugin_name(track, fx) .. " is in a container. Take it out first."
        end
    end
    if #sources > 0 then
        return nil
    end

    for _, other in ipairs(all_tracks()) do
        if #sources_of(other) > 0 and feeds(track, other) then
            return "It is in the master through " .. name_of(other) .. ", and would be there twice."
        elseif #sources_of(other) > 0 and feeds(other, track) then
            return name_of(other) .. " feeds it and has a source, so would be in the master twice."
        end
    end

    local channels = channels_of(track)
    if channels > WIDEST_BED then
        return ("It has %d channels, too many for a bed. Add Soffit Array by hand."):format(channels)
    elseif not SOURCE_FOR_CHANNELS[channels] then
        return ("No bed has %d channels. If two are a side chain, send only 1-2 to its parent."):format(channels)
    end
    return nil
end

---A run that changes nothing leaves no step in the history.
local function open_undo_step()
    if not is_undo_step_open then
        reaper.Undo_BeginBlock2(PROJECT)
        is_undo_step_open = true
    end
end

---@param track MediaTrack
---@param name string
---@return integer? fx
local function add_plugin(track, name)
    for _, format in ipairs({ "CLAP: ", "VST3: " }) do
        local fx = reaper.TrackFX_AddByName(track, format .. name, false, ALWAYS_NEW)
        if fx >= 0 then
            reaper.TrackFX_Show(track, fx, HIDE_WINDOW)
            return fx
        end
    end
    return nil
end

---@param name string
---@return string
local function not_installed(name)
    return "Reaper does not know " .. name .. ". Install it, and scan for plugins."
end

---@param track MediaTrack
---@param fx integer
---@param source Source
---@return boolean is_set
local function set_choice(track, fx, source)
    local choices = CHOICES[source.parameter]
    local value
    for place, choice in ipairs(choices) do
        if choice == source.choice then
            value = (place - 1) / (#choices - 1)
        end
    end
    for parameter = 0, reaper.TrackFX_GetNumParams(track, fx) - 1 do
        local _, name = reaper.TrackFX_GetParamName(track, fx, parameter)
        if name == source.parameter then
            reaper.TrackFX_SetParamNormalized(track, fx, parameter, value)
            local _, shown = reaper.TrackFX_GetFormattedParamValue(track, fx, parameter)
            return shown == source.choice
        end
    end
    return false
end

---Makes an ordinary track above `track`, with its name and colour.
---@param track MediaTrack
---@param channels integer
---@return MediaTrack
local function insert_above(track, channels)
    local index = get_integer(track, "IP_TRACKNUMBER") - 1
    open_undo_step()
    reaper.InsertTrackAtIndex(index, false)
    local wrapper = reaper.GetTrack(PROJECT, index)
    local _, name = reaper.GetSetMediaTrackInfo_String(track, "P_NAME", "", false)
    reaper.GetSetMediaTrackInfo_String(wrapper, "P_NAME", name, true)
    reaper.SetMediaTrackInfo_Value(wrapper, "I_CUSTOMCOLOR", get_integer(track, "I_CUSTOMCOLOR"))
    reaper.SetMediaTrackInfo_Value(wrapper, "I_NCHAN", channels)
    -- The user's defaults for new tracks, or the project's pan law, would change the level a second time.
    reaper.SetMediaTrackInfo_Value(wrapper, "D_VOL", 1)
    reaper.SetMediaTrackInfo_Value(wrapper, "D_PANLAW", 1)
    reaper.SetMediaTrackInfo_Value(wrapper, "B_MAINSEND", 1)
    return wrapper
end

---Makes `wrapper` a folder around `track`, and around all that `track` holds if it is a folder itself.
---@param wrapper MediaTrack
---@param track MediaTrack
local function enclose(wrapper, track)
    local last = track
    local depth = get_integer(track, "I_FOLDERDEPTH")
    while depth > 0 and get_integer(last, "IP_TRACKNUMBER") < reaper.CountTracks(PROJECT) do
        -- Track numbers start at 1 and indices at 0, so this is the next track.
        last = reaper.GetTrack(PROJECT, get_integer(last, "IP_TRACKNUMBER"))
        depth = depth + get_integer(last, "I_FOLDERDEPTH")
    end
    local last_depth = get_integer(last, "I_FOLDERDEPTH")
    reaper.SetMediaTrackInfo_Value(wrapper, "I_FOLDERDEPTH", 1)
    reaper.SetMediaTrackInfo_Value(last, "I_FOLDERDEPTH", last_depth - 1)

    -- The source listens from channel 1, and the old parent still gets the sound where it did.
    reaper.SetMediaTrackInfo_Value(wrapper, "C_MAINSEND_OFFS", get_integer(track, "C_MAINSEND_OFFS"))
    reaper.SetMediaTrackInfo_Value(wrapper, "C_MAINSEND_NCH", get_integer(track, "C_MAINSEND_NCH"))
    reaper.SetMediaTrackInfo_Value(track, "C_MAINSEND_OFFS", 0)
end

---@param track MediaTrack
---@return boolean worked
---@return string outcome
local function add_source(track)
    local channels = channels_of(track)
    local source = SOURCE_FOR_CHANNELS[channels]
    local wrapper = insert_above(track, channels > 2 and WIDEST_BED or 2)
    local fx = add_plugin(wrapper, source.plugin)
    if not fx then
        reaper.DeleteTrack(wrapper)
        return false, not_installed(source.plugin)
    end
    enclose(wrapper, track)

    local outcome = "now " .. source.description .. "."
    if source.parameter and not set_choice(wrapper, fx, source) then
        outcome = outcome .. (" Check that its %s is %s."):format(source.parameter, source.choice)
    end
    if channels == 1 and reaper.GetMediaTrackInfo_Value(track, "D_PAN") ~= 0 then
        outcome = outcome .. " Centre its pan, which now changes only its level."
    end
    return true, outcome
end

---The points and automation items in all of a plugin's envelopes.
---@param track MediaTrack
---@param fx integer
---@return integer
local function count_automation(track, fx)
    local count = 0
    for parameter = 0, reaper.TrackFX_GetNumParams(track, fx) - 1 do
        local envelope = reaper.GetFXEnvelope(track, fx, parameter, false)
        if envelope then
            count = count + reaper.CountEnvelopePoints(envelope) + reaper.CountAutomationItems(envelope)
        end
    end
    return count
end

---@param track MediaTrack
---@return boolean worked
---@return string outcome
local function move_sources(track)
    local sources = sources_of(track)
    local name = plugin_name(track, sources[1])
    local wrapper = insert_above(track, get_integer(track, "I_NCHAN"))
    enclose(wrapper, track)
    -- From the last, so that those still to move keep their places.
    for place = #sources, 1, -1 do
        local automation = count_automation(track, sources[place])
        reaper.TrackFX_CopyToTrack(track, sources[place], wrapper, 0, true)
        if reaper.TrackFX_GetCount(wrapper) <= #sources - place or count_automation(wrapper, 0) < automation then
            error(("Reaper did not move the %s of %s with its automation."):format(name, name_of(track)), 0)
        end
    end
    return true, name .. " moved to a new folder, after the fader."
end

---@param track MediaTrack
---@return boolean worked
---@return string outcome
local function make_object(track)
    local cause = refusal(track)
    local parent = reaper.GetParentTrack(track)
    local has_source = #sources_of(track) > 0
    if is_wrapper(track) or (parent and is_wrapper(parent) and feeds(track, parent) and not has_source) then
        return true, "the source is already after the fader."
    elseif cause then
        return false, cause
    elseif has_source then
        return move_sources(track)
    end
    return add_source(track)
end

---@return string outcome
local function add_master()
    local track = reaper.GetMasterTrack(PROJECT)
    local channels = get_integer(track, "I_NCHAN")
    open_undo_step()
    -- First, so that the plugin's outputs are connected as it is added.
    reaper.SetMediaTrackInfo_Value(track, "I_NCHAN", math.max(channels, MONITOR_CHANNELS))
    if not add_plugin(track, MASTER) then
        reaper.SetMediaTrackInfo_Value(track, "I_NCHAN", channels)
        return "left alone. " .. not_installed(MASTER)
    end
    return "Soffit Master added."
end

---The selection, with each track before those that it feeds: if a folder is selected too, its tracks are the objects.
---@return MediaTrack[]
local function selected_tracks()
    local tracks = {}
    for index = 0, reaper.CountSelectedTracks(PROJECT) - 1 do
        local track = reaper.GetSelectedTrack(PROJECT, index)
        local place = 1
        while tracks[place] and not feeds(track, tracks[place]) do
            place = place + 1
        end
        table.insert(tracks, place, track)
    end
    return tracks
end

---Gives one line to all the tracks with the same outcome, so that a large selection still fits on the screen.
---@param results Result[]
---@return string[]
local function summarise(results)
    local outcomes = {}
    local names = {}
    for _, result in ipairs(results) do
        if not names[result.outcome] then
            names[result.outcome] = {}
            table.insert(outcomes, result.outcome)
        end
        table.insert(names[result.outcome], result.name)
    end
    local lines = {}
    for _, outcome in ipairs(outcomes) do
        table.insert(lines, table.concat(names[outcome], ", ") .. ": " .. outcome)
    end
    return lines
end

---@return string message
local function make_objects()
    local tracks = selected_tracks()
    if #tracks == 0 then
        return "Select the tracks that are to be objects."
    end

    local results = {}
    local needs_master = false
    for _, track in ipairs(tracks) do
        local name = name_of(track)
        local worked, outcome = make_object(track)
        if worked then
            needs_master = true
        else
            outcome = "left alone. " .. outcome
        end
        table.insert(results, { name = name, outcome = outcome })
    end
    if needs_master and not has_master() then
        table.insert(results, { name = "Master", outcome = add_master() })
    end
    return table.concat(summarise(results), "\n")
end

local function main()
    reaper.PreventUIRefresh(1)
    local is_complete, message = pcall(make_objects)
    reaper.PreventUIRefresh(-1)

    if is_undo_step_open then
        reaper.TrackList_AdjustWindows(false)
        reaper.Undo_EndBlock2(PROJECT, TITLE, ALL_STATE)
        if not is_complete and reaper.Undo_CanUndo2(PROJECT) == TITLE then
            reaper.Undo_DoUndo2(PROJECT)
            message = message .. "\nThe whole action was undone."
        end
    end
    reaper.ShowMessageBox(message, TITLE, 0)
    -- Reaper gives every script an undo step of its own, unless the script defers something.
    reaper.defer(function() end)
end

main()
