-- The steps of ardour_actions.py that run inside Ardour. STEP names one of the functions in `steps`.

local FOLDER = os.getenv("SESSION")
local LENGTH = tonumber(os.getenv("LENGTH"))
local LAST = ARDOUR.PresentationInfo.max_order

---@param name string
---@return userdata
local function route(name)
    local found = Session:route_by_name(name)
    assert(not found:isnil(), name)
    return found
end

---@param name string
local function save_as(name)
    assert(Session:save_state(name, false, false, false, false, false) == 0)
end

---@param name string
---@param channels integer
---@param is_strict boolean Ardour's dialog makes strict tracks unless it is told otherwise.
local function add_track(name, channels, is_strict)
    local outputs = math.max(channels, 2)
    local made = Session:new_audio_track(channels, outputs, nil, 1, name, LAST, ARDOUR.TrackMode.Normal, true)
    made:front():set_strict_io(is_strict)
end

---@param name string
local function add_bus(name)
    Session:new_audio_route(2, 2, nil, 1, name, ARDOUR.PresentationInfo.Flag.AudioBus, LAST):front():set_strict_io(true)
end

---@param name string
---@param index integer 0 is above the fader, and -1 below it.
---@return userdata
local function add_panner(name, index)
    local panner = ARDOUR.LuaAPI.new_plugin(Session, "Soffit Panner", ARDOUR.PluginType.VST3, "")
    assert(route(name):add_processor_by_index(panner, index, nil, true) == 0)
    return panner
end

---Connects a route's first outputs to a run of another's inputs, and to nothing else.
---@param from string
---@param to string
---@param first_input integer
---@param channels integer
local function connect(from, to, first_input, channels)
    route(from):output():disconnect_all(nil)
    for channel = 0, channels - 1 do
        route(from):output():audio(channel):connect(route(to):input():audio(first_input + channel):name())
    end
end

---@param control userdata
---@param values number[] Evenly spread over the session.
local function automate(control, values)
    for index, value in ipairs(values) do
        local time = Temporal.timepos_t(LENGTH * (index - 1) // (#values - 1))
        control:alist():add(time, value, false, false)
    end
    control:set_automation_state(ARDOUR.AutoState.Play)
end

---Runs a shipped action as Ardour's editor does, from the bytecode of its factory alone. With no window there is
---no selection and no dialog, so these two are stood in for. The message goes to the file `RESULT.txt`.
---@param script string
---@param selection string[]
---@param result string
local function run_action(script, selection, result)
    local routes = {}
    function routes.iter()
        local index = 0
        return function()
            index = index + 1
            return selection[index] and route(selection[index])
        end
    end
    local tracks = { routelist = function() return routes end }
    local dialogs = { MessageType = { Info = 0 }, ButtonType = { Close = 0 } }
    function dialogs.Message(_, text)
        assert(assert(io.open(FOLDER .. "/" .. result .. ".txt", "w")):write(text):close())
        return { run = function() end }
    end
    local globals = setmetatable({
        ardour = function(description) assert(description.type == "EditorAction") end,
        Editor = { get_selection = function() return { tracks = tracks } end },
        LuaDialog = dialogs,
    }, { __index = _G })

    assert(loadfile(os.getenv("SCRIPTS") .. "/" .. script, "t", globals))()
    load(string.dump(globals.factory, true), nil, nil, globals)()()
end

---@param selection string[]
---@param result string
local function make_objects(selection, result)
    run_action("soffit_make_objects.lua", selection, result)
end

---@param result string
local function check_tracks(result)
    run_action("soffit_check_tracks.lua", {}, result)
end

local steps = {}

function steps.make()
    create_session(FOLDER, "reel", 48000)
    Session:master_out():set_strict_io(true)
    add_track("Tabla", 1, true)
    add_track("Guitar", 2, true)
    add_track("Bell", 1, true)
    add_track("Harmonics", 1, false)
    add_track("Room", 6, true)
    add_track("Hall", 10, true)
    add_track("Quad", 4, true)
    add_track("Wide", 12, true)
    add_track("Crow", 1, true)
    add_bus("Drums")
    add_bus("Reverb")
    -- Ardour makes its own connections in the background.
    sleep(2)
    connect("Tabla", "Drums", 0, 2)
    route("Guitar"):add_aux_send(route("Reverb"), route("Guitar"):main_outs())

    for _, name in ipairs({ "Tabla", "Guitar", "Bell", "Harmonics", "Room" }) do
        automate(route(name):gain_control(), { 1, 0.1, 1.4, 0.3, 0.8 })
    end
    local panner = add_panner("Bell", 0)
    local x = Evoral.Parameter(ARDOUR.AutomationType.PluginAutomation, 0, 0)
    automate(panner:to_automatable():automation_control(x, false), { 0, 1, 0.25 })
    local spread = 3
    ARDOUR.LuaAPI.set_processor_param(panner, spread, 0.5)
    sleep(1)
    save_as("")
end

function steps.act()
    load_session(FOLDER, "reel")
    sleep(1)
    check_tracks("check-before")
    make_objects({}, "none-selected")
    make_objects({ "Quad", "Wide" }, "all-refused")

    -- With a file in the way, Ardour cannot make its folder of presets.
    local presets = os.getenv("HOME") .. "/.vst3/presets"
    assert(io.open(presets, "w")):close()
    make_objects({ "Guitar" }, "no-presets")
    assert(os.remove(presets))

    local selection = { "Drums", "Tabla", "Guitar", "Bell", "Harmonics", "Room", "Hall", "Quad", "Wide" }
    make_objects(selection, "first")
    sleep(1)
    save_as("")
    make_objects(selection, "second")
    save_as("second")
    check_tracks("check-after")

    route("Drums"):gain_control():set_value(0.5, PBD.GroupControlDisposition.NoGroup)
    add_panner("Crow", -1):to_insert():enable(false)
    sleep(0.5)
    check_tracks("check-bus-fader")
    add_panner("Drums", -1)
    check_tracks("check-twice")
end

---Exports the snapshot from before the action, with each track on master channels of its own.
function steps.reference()
    load_session(FOLDER, os.getenv("SNAPSHOT"))
    sleep(1)
    local master = Session:master_out()
    for other in Session:get_routes():iter() do
        other:output():disconnect_all(nil)
    end
    local first_input = 0
    for name in os.getenv("COMPARED"):gmatch("%S+") do
        local channels = route(name):n_inputs():n_audio()
        while master:n_inputs():n_audio() < first_input + channels do
            assert(master:input():add_port("", nil, ARDOUR.DataType("audio")) == 0)
        end
        route(name):panner_shell():set_bypassed(true)
        connect(name, master:name(), first_input, channels)
        first_input = first_input + channels
    end
    master:panner_shell():set_bypassed(true)
    sleep(1)

    local export = Session:simple_export()
    export:set_name("reference")
    export:set_folder(FOLDER)
    export:set_range(0, LENGTH)
    assert(export:set_preset(os.getenv("PRESET")))
    assert(export:check_outputs() and export:run_export())
    sleep(3)
end

AudioEngine:set_backend("None (Dummy)", "", "")
steps[os.getenv("STEP")]()
collectgarbage()
close_session()
