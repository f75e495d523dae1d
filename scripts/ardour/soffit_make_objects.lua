ardour({
    ["type"] = "EditorAction",
    name = "Soffit: Make objects",
    license = "MIT OR Apache-2.0",
    author = "Soffit",
    description = "Puts a Soffit Panner or Bed below the fader of each selected track, and Soffit Master on the "
        .. "master bus. Ardour cannot undo this, so a snapshot is taken first.",
})

-- Ardour keeps only this function, so all that the action needs is inside it.
---@return fun()
function factory()
    ---@alias Route userdata A track or a bus.
    ---@alias Processor userdata An entry of a route's processor box.

    ---@class Source
    ---@field plugin string
    ---@field description string
    ---@field parameter string? The id of a choice that has to be set.
    ---@field choice integer? Counted from 0.

    ---@class Result
    ---@field name string The track's.
    ---@field outcome string

    local TITLE = "Soffit: Make objects"
    local MASTER = "Soffit Master"
    local IS_SOURCE = { ["Soffit Panner"] = true, ["Soffit Bed"] = true, ["Soffit Array"] = true }
    local WIDEST_BED = 10
    local LAST = -1

    ---@type table<integer, Source>
    local SOURCE_FOR_CHANNELS = {
        [1] = { plugin = "Soffit Panner", description = "a mono object" },
        [2] = { plugin = "Soffit Panner", description = "a stereo pair", parameter = "input", choice = 3 },
        [3] = { plugin = "Soffit Bed", description = "a 3.0 bed", parameter = "layout", choice = 1 },
        [5] = { plugin = "Soffit Bed", description = "a 5.0 bed", parameter = "layout", choice = 2 },
        [6] = { plugin = "Soffit Bed", description = "a 5.1 bed", parameter = "layout", choice = 3 },
        [7] = { plugin = "Soffit Bed", description = "a 7.0 bed", parameter = "layout", choice = 4 },
        [8] = { plugin = "Soffit Bed", description = "a 7.1 bed", parameter = "layout", choice = 5 },
        [9] = { plugin = "Soffit Bed", description = "a 7.0.2 bed", parameter = "layout", choice = 6 },
        [10] = { plugin = "Soffit Bed", description = "a 7.1.2 bed" },
    }

    ---The name of the snapshot that this run has taken.
    ---@type string?
    local snapshot

    ---Gives up on one track.
    ---@param cause string
    local function refuse(cause)
        error(cause, 0)
    end

    ---@param route Route
    ---@return Processor[]
    local function processors_of(route)
        local processors = {}
        while not route:nth_processor(#processors):isnil() do
            table.insert(processors, route:nth_processor(#processors))
        end
        return processors
    end

    ---The plugin's own name, whatever the user has called it.
    ---@param processor Processor
    ---@return string?
    local function plugin_name(processor)
        local insert = processor:to_insert()
        if insert:isnil() then
            return nil
        end
        return insert:plugin(0):get_info().name
    end

    ---@param route Route
    ---@return boolean
    local function has_source(route)
        for _, processor in ipairs(processors_of(route)) do
            if IS_SOURCE[plugin_name(processor)] then
                return true
            end
        end
        return false
    end

    ---@return boolean
    local function has_master()
        for route in Session:get_routes():iter() do
            for _, processor in ipairs(processors_of(route)) do
                if plugin_name(processor) == MASTER then
                    return true
                end
            end
        end
        return false
    end

    ---@param from Route
    ---@param to Route
    ---@return boolean
    local function is_connected(from, to)
        for output = 0, from:n_outputs():n_audio() - 1 do
            for input = 0, to:n_inputs():n_audio() - 1 do
                if from:output():audio(output):connected_to(to:input():audio(input):name()) then
                    return true
                end
            end
        end
        return false
    end

    ---Where a route's own sound goes next. Sends count only if its outputs go nowhere: otherwise they feed effects.
    ---@param route Route
    ---@return Route[]
    local function destinations_of(route)
        local destinations = {}
        for other in Session:get_routes():iter() do
            if is_connected(route, other) then
                table.insert(destinations, other)
            end
        end
        if #destinations > 0 then
            return destinations
        end
        for _, processor in ipairs(processors_of(route)) do
            local send = processor:to_internalsend()
            if not send:isnil() and send:active() and send:display_to_user() and not send:is_foldback() then
                table.insert(destinations, send:target_route())
            end
        end
        return destinations
    end

    ---For each route's name, the names of all the routes that its sound passes through.
    ---@return table<string, table<string, boolean>>
    local function trace_routing()
        local destinations = {}
        for route in Session:get_routes():iter() do
            destinations[route:name()] = destinations_of(route)
        end

        ---@param name string
        ---@param reached table<string, boolean>
        local function follow(name, reached)
            for _, destination in ipairs(destinations[name]) do
                if not reached[destination:name()] then
                    reached[destination:name()] = true
                    follow(destination:name(), reached)
                end
            end
        end

        local feeds = {}
        for name in pairs(destinations) do
            feeds[name] = {}
            follow(name, feeds[name])
        end
        return feeds
    end

    ---Ardour's history does not hold changes to plugins, so this is the way back.
    local function take_snapshot_once()
        if snapshot then
            return
        end
        local stem = "Before Soffit " .. os.date("%Y-%m-%d %H.%M.%S")
        local name = stem
        local number = 1
        local exists = ARDOUR.LuaAPI.FileTest.Exists
        while ARDOUR.LuaAPI.file_test(ARDOUR.LuaAPI.build_filename(Session:path(), name .. ".ardour"), exists) do
            number = number + 1
            name = stem .. " " .. number
        end
        if Session:save_state(name, false, false, false, false, false) ~= 0 then
            refuse("Ardour could not save a snapshot first. Check that the session's folder can be written.")
        end
        snapshot = name
    end

    ---@param name string
    ---@return Processor
    local function new_plugin(name)
        local processor = ARDOUR.LuaAPI.new_plugin(Session, name, ARDOUR.PluginType.VST3, "")
        if processor:isnil() then
            refuse("Ardour does not know " .. name .. ". Install it, and scan in Window > Plugin Manager.")
        end
        return processor
    end

    ---Opens the file in which Ardour has just saved a preset. Lua is not told where that is.
    ---@param plugin userdata
    ---@param label string
    ---@return file*?
    local function open_preset(plugin, label)
        local places = {
            { variable = "HOME", folder = ".vst3/presets" },
            { variable = "HOME", folder = "Library/Audio/Presets" },
            { variable = "USERPROFILE", folder = "Documents/VST3 Presets" },
            { variable = "OneDrive", folder = "Documents/VST3 Presets" },
        }
        local info = plugin:get_info()
        for _, place in ipairs(places) do
            local home = os.getenv(place.variable)
            if home then
                local path = table.concat({ home, place.folder, info.creator, info.name, label .. ".vstpreset" }, "/")
                local file = io.open(path, "r+b")
                if file then
                    return file
                end
            end
        end
        return nil
    end

    ---Ardour 7.3 hides from Lua the parameters that cannot be automated. So this saves the new plugin as a preset,
    ---changes one digit of the file, loads it and removes it. The state's id goes back to the plugin it came from.
    ---@param processor Processor
    ---@param source Source
    ---@return boolean
    local function set_choice(processor, source)
        local plugin = processor:to_insert():plugin(0)
        local label = "Soffit action " .. ARDOUR.LuaAPI.monotonic_time()
        local preset = plugin:save_preset(label)
        local is_set = false
        local file = open_preset(plugin, label)
        if file then
            local _, before_digit = file:read("a"):find('"' .. source.parameter .. '":{"i32":', 1, true)
            if before_digit then
                file:seek("set", before_digit)
                file:write(source.choice)
            end
            is_set = file:close() and before_digit ~= nil and plugin:load_preset(preset)
        end
        plugin:remove_preset(label)
        return is_set
    end

    ---@param route Route
    ---@param processor Processor
    ---@param index integer Its place among the entries that the mixer shows.
    local function insert_plugin(route, processor, index)
        take_snapshot_once()
        if route:add_processor_by_index(processor, index, nil, true) ~= 0 then
            refuse("Ardour could not fit " .. processor:name() .. " to its channels.")
        end
    end

    ---@param route Route
    ---@return integer
    local function channels_after_plugins(route)
        return route:main_outs():input_streams():n_audio()
    end

    ---@param route Route
    ---@return string outcome
    local function add_source(route)
        local channels = channels_after_plugins(route)
        local source = SOURCE_FOR_CHANNELS[channels]
        if channels == 0 then
            refuse("It has no audio. Give it an instrument first.")
        elseif channels > WIDEST_BED then
            refuse(("It has %d channels, too many for a bed. Add Soffit Array by hand."):format(channels))
        elseif not source then
            refuse(("No bed has %d channels. Use mono or stereo tracks for it."):format(channels))
        end

        local processor = new_plugin(source.plugin)
        if source.parameter and not (io and set_choice(processor, source)) then
            refuse(("Making it %s takes a VST3 preset, which could not be written. Add %s by hand."):format(
                source.description, source.plugin))
        end
        insert_plugin(route, processor, LAST)
        return "now " .. source.description .. "."
    end

    ---Moves the sources that are above the fader to the end. They stay the same plugins, with their automation.
    ---@param route Route
    ---@return string outcome
    local function move_sources(route)
        local order = ARDOUR.ProcessorList()
        local moving = {}
        local is_above_fader = true
        for _, processor in ipairs(processors_of(route)) do
            if processor:sameinstance(route:amp()) then
                is_above_fader = false
            end
            if is_above_fader and IS_SOURCE[plugin_name(processor)] then
                table.insert(moving, processor)
            elseif processor:display_to_user() then
                order:push_back(processor)
            end
        end
        if #moving == 0 then
            return "the source is already below the fader."
        end

        for _, source in ipairs(moving) do
            order:push_back(source)
        end
        take_snapshot_once()
        if route:reorder_processors(order, nil) ~= 0 then
            refuse("Ardour could not fit its channels with the source below the fader.")
        end
        return plugin_name(moving[1]) .. " moved below the fader."
    end

    ---@param route Route
    ---@param feeds table<string, table<string, boolean>>
    ---@return string outcome
    local function make_object(route, feeds)
        if not route:active() then
            refuse("It is not active.")
        end
        if has_source(route) then
            return move_sources(route)
        end
        for other in Session:get_routes():iter() do
            if feeds[route:name()][other:name()] and has_source(other) then
                refuse("It is in the master through " .. other:name() .. ", and would be there twice.")
            elseif feeds[other:name()][route:name()] and has_source(other) then
                refuse(other:name() .. " feeds it and has a source, so would be in the master twice.")
            end
        end
        return add_source(route)
    end

    ---Above the fader, so that the master fader sets only how loud the user listens.
    ---@return string outcome
    local function add_master()
        local bus = Session:master_out()
        local index = 0
        for _, processor in ipairs(processors_of(bus)) do
            if processor:sameinstance(bus:amp()) then
                break
            elseif processor:display_to_user() then
                index = index + 1
            end
        end
        insert_plugin(bus, new_plugin(MASTER), index)
        return "Soffit Master added."
    end

    ---The selection, with each track before the buses that it feeds: if both are selected, the track is the object.
    ---@param feeds table<string, table<string, boolean>>
    ---@return Route[]
    local function selected_routes(feeds)
        local routes = {}
        for route in Editor:get_selection().tracks:routelist():iter() do
            local place = 1
            while routes[place] and not feeds[route:name()][routes[place]:name()] do
                place = place + 1
            end
            table.insert(routes, place, route)
        end
        return routes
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

    ---@return string[] lines
    local function run()
        if Session:master_out():isnil() then
            return { "Nothing was changed: the session has no master bus for Soffit Master." }
        elseif Session:actively_recording() then
            return { "Nothing was changed: Ardour is recording." }
        end
        local feeds = trace_routing()
        local routes = selected_routes(feeds)
        if #routes == 0 then
            return { "Select the tracks that are to be objects." }
        end

        snapshot = nil
        local results = {}

        ---@param route Route
        ---@param change fun(route: Route, feeds: table): string
        ---@return boolean worked
        local function attempt(route, change)
            local worked, outcome = pcall(change, route, feeds)
            if not worked then
                outcome = "left alone. " .. tostring(outcome)
            end
            table.insert(results, { name = route:name(), outcome = outcome })
            return worked
        end

        local needs_master = false
        for _, route in ipairs(routes) do
            if route:is_master() or attempt(route, make_object) then
                needs_master = true
            end
        end
        if needs_master and not has_master() then
            attempt(Session:master_out(), add_master)
        end

        local lines = summarise(results)
        if snapshot then
            table.insert(lines, '\nUndo does not take this back. The snapshot "' .. snapshot .. '" does.')
        else
            table.insert(lines, "\nNothing was changed.")
        end
        return lines
    end

    return function()
        local text = table.concat(run(), "\n")
        LuaDialog.Message(TITLE, text, LuaDialog.MessageType.Info, LuaDialog.ButtonType.Close):run()
        -- Ardour frees a plugin or a route only when Lua has let go of it.
        collectgarbage()
    end
end

-- The toolbar button: an object in a room.
---@return fun(context: userdata, width: number, height: number, colour: integer)
function icon()
    return function(context, width, height, colour)
        local size = math.min(width, height)
        context:set_source_rgba(ARDOUR.LuaAPI.color_to_rgba(colour))
        context:set_line_width(1)
        context:arc(width / 2, height / 2, size * 0.33, 0, 2 * math.pi)
        context:stroke()
        context:arc(width / 2 + size * 0.1, height / 2 - size * 0.1, size * 0.12, 0, 2 * math.pi)
        context:fill()
    end
end
