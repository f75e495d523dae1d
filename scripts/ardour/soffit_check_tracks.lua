ardour({
    ["type"] = "EditorAction",
    name = "Soffit: Check tracks",
    license = "MIT OR Apache-2.0",
    author = "Soffit",
    description = "Names the tracks that would be missing from Soffit's master or be in it twice, and the faders "
        .. "and plugins that do not reach it. It changes nothing.",
})

-- Ardour keeps only this function, so all that the action needs is inside it.
---@return fun()
function factory()
    ---@class Strip What matters here about a track or a bus.
    ---@field route userdata
    ---@field name string
    ---@field sources integer How many active sources it has.
    ---@field has_inactive_source boolean
    ---@field has_master boolean
    ---@field is_source_above_fader boolean
    ---@field late_plugins string[] The active plugins after its last source, or all of them if it has none.
    ---@field sends string[] The names of the buses that it sends to.
    ---@field is_sent_to boolean
    ---@field destinations Strip[] Where its own sound goes next.

    local TITLE = "Soffit: Check tracks"
    local MASTER = "Soffit Master"
    local IS_SOURCE = { ["Soffit Panner"] = true, ["Soffit Bed"] = true, ["Soffit Array"] = true }
    -- A longer list is run together, so that it still fits on the screen.
    local LONGEST_COLUMN = 12

    ---@param strip Strip
    ---@param insert userdata
    ---@param is_above_fader boolean
    local function note_plugin(strip, insert, is_above_fader)
        local name = insert:plugin(0):get_info().name
        if not insert:enabled() then
            strip.has_inactive_source = strip.has_inactive_source or IS_SOURCE[name] == true
        elseif IS_SOURCE[name] then
            strip.sources = strip.sources + 1
            strip.is_source_above_fader = strip.is_source_above_fader or is_above_fader
            strip.late_plugins = {}
        elseif name == MASTER then
            strip.has_master = true
        else
            table.insert(strip.late_plugins, name)
        end
    end

    ---@param route userdata
    ---@return Strip
    local function read_strip(route)
        local strip = {
            route = route,
            name = route:name(),
            sources = 0,
            has_inactive_source = false,
            has_master = false,
            is_source_above_fader = false,
            late_plugins = {},
            sends = {},
            is_sent_to = false,
            destinations = {},
        }
        local is_above_fader = true
        local index = 0
        while not route:nth_processor(index):isnil() do
            local processor = route:nth_processor(index)
            local send = processor:to_internalsend()
            if processor:sameinstance(route:amp()) then
                is_above_fader = false
            elseif not processor:to_insert():isnil() then
                note_plugin(strip, processor:to_insert(), is_above_fader)
            elseif not send:isnil() and send:active() and send:display_to_user() and not send:is_foldback() then
                table.insert(strip.sends, send:target_route():name())
            end
            index = index + 1
        end
        return strip
    end

    ---@param from userdata
    ---@param to userdata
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

    ---Sends count as a strip's destinations only if its outputs go nowhere: otherwise they feed effects.
    ---@param strip Strip
    ---@param strips Strip[]
    local function connect(strip, strips)
        local sent_to = {}
        for _, other in ipairs(strips) do
            if is_connected(strip.route, other.route) then
                table.insert(strip.destinations, other)
            end
            for _, name in ipairs(strip.sends) do
                if name == other.name then
                    other.is_sent_to = true
                    table.insert(sent_to, other)
                end
            end
        end
        if #strip.destinations == 0 then
            strip.destinations = sent_to
        end
    end

    ---@return Strip[]
    local function read_mixer()
        local strips = {}
        for route in Session:get_routes():iter() do
            if route:active() and not route:is_monitor() and not route:is_auditioner() then
                table.insert(strips, read_strip(route))
            end
        end
        table.sort(strips, function(first, second)
            return first.route:presentation_info_ptr():order() < second.route:presentation_info_ptr():order()
        end)
        for _, strip in ipairs(strips) do
            connect(strip, strips)
        end
        return strips
    end

    ---All the strips that a strip's sound passes through, nearest first.
    ---@param strip Strip
    ---@return Strip[]
    local function path_from(strip)
        local path = { strip }
        local is_reached = { [strip] = true }
        -- The list grows as it is walked.
        for _, step in ipairs(path) do
            for _, destination in ipairs(step.destinations) do
                if not is_reached[destination] then
                    is_reached[destination] = true
                    table.insert(path, destination)
                end
            end
        end
        table.remove(path, 1)
        return path
    end

    ---A bus that only sums other strips has no sound of its own, and nor has an empty track.
    ---@param strip Strip
    ---@return boolean
    local function has_own_sound(strip)
        if strip.route:main_outs():input_streams():n_audio() == 0 then
            return false
        end
        local track = strip.route:to_track()
        if not track:isnil() then
            return track:playlist():n_regions() > 0
        end
        return strip.is_sent_to or strip.route:input():physically_connected()
    end

    ---@param strip Strip
    ---@return boolean
    local function is_fader_used(strip)
        local gain = strip.route:gain_control()
        return math.abs(gain:get_value() - 1) > 1e-6 or gain:automation_state() ~= ARDOUR.AutoState.Off
    end

    ---@class Findings
    ---@field missing string[]
    ---@field twice string[]
    ---@field unheard string[]

    ---@param strip Strip
    ---@param findings Findings
    local function check_strip(strip, findings)
        local later_source
        for _, bus in ipairs(path_from(strip)) do
            if bus.sources > 0 then
                later_source = bus
                break
            end
        end

        if strip.sources == 0 then
            if not later_source and strip.has_inactive_source then
                table.insert(findings.missing, strip.name .. ": its source is switched off")
            elseif not later_source and has_own_sound(strip) then
                table.insert(findings.missing, strip.name)
            end
            return
        end

        if later_source then
            table.insert(findings.twice, strip.name .. ": by itself, and through " .. later_source.name)
        end
        if strip.sources > 1 then
            table.insert(findings.twice, ("%s: it has %d sources"):format(strip.name, strip.sources))
        end
        if strip.is_source_above_fader then
            table.insert(findings.unheard, strip.name .. ": its fader")
        end
        if #strip.late_plugins > 0 then
            table.insert(findings.unheard, strip.name .. ": " .. table.concat(strip.late_plugins, ", "))
        end
    end

    ---What a bus does to tracks that already have sources is not in the master.
    ---@param strips Strip[]
    ---@param findings Findings
    local function check_buses(strips, findings)
        local follows_source = {}
        for _, strip in ipairs(strips) do
            if strip.sources > 0 then
                for _, bus in ipairs(path_from(strip)) do
                    follows_source[bus] = true
                end
            end
        end
        for _, bus in ipairs(strips) do
            if follows_source[bus] and bus.sources == 0 and not bus.route:is_master() then
                if is_fader_used(bus) then
                    table.insert(findings.unheard, bus.name .. ": its fader")
                end
                if #bus.late_plugins > 0 then
                    table.insert(findings.unheard, bus.name .. ": " .. table.concat(bus.late_plugins, ", "))
                end
            end
        end
    end

    ---@return string
    local function report()
        local strips = read_mixer()
        local findings = { missing = {}, twice = {}, unheard = {} }
        local has_master = false
        for _, strip in ipairs(strips) do
            has_master = has_master or strip.has_master
            check_strip(strip, findings)
        end
        check_buses(strips, findings)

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
            table.insert(paragraphs, "The session has no active Soffit Master.")
        end
        add_list("Missing from the master:", findings.missing)
        add_list("In the master twice:", findings.twice)
        add_list("After a source, so with no effect on the master:", findings.unheard)
        if #paragraphs == 0 then
            return "Every track with sound is in the master once."
        end
        return table.concat(paragraphs, "\n\n")
    end

    return function()
        LuaDialog.Message(TITLE, report(), LuaDialog.MessageType.Info, LuaDialog.ButtonType.Close):run()
        -- Ardour frees a plugin or a route only when Lua has let go of it.
        collectgarbage()
    end
end

-- The toolbar button: a tick.
---@return fun(context: userdata, width: number, height: number, colour: integer)
function icon()
    return function(context, width, height, colour)
        context:set_source_rgba(ARDOUR.LuaAPI.color_to_rgba(colour))
        context:set_line_width(2)
        context:move_to(width * 0.25, height * 0.5)
        context:line_to(width * 0.45, height * 0.7)
        context:line_to(width * 0.75, height * 0.3)
        context:stroke()
    end
end
