-- The program's command line: applies the options, and then runs a script or the prompt. main.c runs this file, which
-- returns the exit status.

--- See terminal.c, watch.c and line_editor.c. A build without libedit has no `read_line`.
---@class vl.Host
---@field read_line? fun(prompt: string, history: string?, complete: fun(word: string): string[]): string|false|nil
---@field protect fun(body: function, handler: function): string?
---@field is_terminal fun(): boolean
---@field watch fun()
---@field note_file fun(path: any, writing: any)

---@type string[], table<string, string>, vl.Private, table<string, string>, vl.Host
local words, bundled, private, own_files, host = ...
local vl = require "vorolab"

--- Runs another file of this folder.
---@param name string
---@param ... any
---@return any
local function include(name, ...)
  return assert(load(own_files[name], "=vorolab." .. name, "t"))(...)
end

local HELP = [[
usage: vorolab [options] script.lua [args]   run a script ('-' reads it from standard input)
       vorolab [options] NAME [args]         run a bundled script; NAME --help describes it
       vorolab [options] -e CODE [args]      run a line, with the library as 'vl'
       vorolab [options]                     the interactive prompt

  --backend B   auto, cpu or cuda
  --threads N   how many threads to use (default: all)
  --seed N      the start of the run's random stream (default: 0)
  --quiet       no progress bars or notices
  --watch       run the script again whenever it, or a file that it read, is saved
  --list        list the bundled scripts
  --devices     list what can compute
  --self-test   compare each device with the plainest method on hard inputs
  --version     print the version
  --help        print this text]]

local FAILED, BAD_USAGE = 1, 2
local watching = false

---@param format string
---@param ... any
local function refuse(format, ...)
  error("bad usage: " .. format:format(...), 0)
end

---@param map table<string, any>
---@return string[]
local function sorted_keys(map)
  local keys = {}
  for key in pairs(map) do keys[#keys + 1] = key end
  table.sort(keys)
  return keys
end

---@param map table<string, any>
---@param word string
---@return string
local function nearest_key(map, word)
  return private.nearest(table.concat(sorted_keys(map), " "), word)
end

---@param flag string
---@param word string
---@return integer
local function whole_number(flag, word)
  return math.tointeger(tonumber(word) or 0.5) or refuse("%s takes a whole number, not '%s'", flag, word)
end

---@param settings table
local function configure(settings)
  local ok, why = pcall(vl.configure, settings)
  if not ok then refuse("%s", (why:gsub("^vl.configure: ", ""))) end
end

--- Options with a value.
---@type table<string, fun(word: string)>
local settings = {
  ["--backend"] = function(word) configure { backend = word } end,
  ["--threads"] = function(word) configure { threads = whole_number("--threads", word) } end,
  ["--seed"] = function(word)
    vl.seed(whole_number("--seed", word))
    math.randomseed(whole_number("--seed", word))
  end,
}

--- Options that are the whole run.
---@type table<string, fun()>
local commands = {
  ["--help"] = function() print(HELP) end,
  ["--version"] = function() print("vorolab " .. vl.version) end,
  ["--list"] = function()
    for _, name in ipairs(sorted_keys(bundled)) do
      print(("%-10s%s"):format(name, bundled[name]:match "^%-%- ([^\n]*)"))
    end
  end,
  ["--self-test"] = function()
    if not include "self_test" then error { plain = "the self-test failed" } end
  end,
  ["--devices"] = function()
    for _, device in ipairs(vl.devices()) do print(("%-6s%s"):format(device.backend, device.name)) end
  end,
}

--- Applies the options before the script.
---@return integer at the first word that is none of them
local function read_options()
  local at = 1
  while words[at] and words[at]:match "^%-." and words[at] ~= "-e" do
    local flag, equals, value = words[at]:match "^([^=]*)(=?)(.*)$"
    if flag == "--" then return at + 1 end
    if words[at] == "-h" then words[at] = "--help" end
    if commands[words[at]] then return at end
    if settings[flag] then
      if equals == "" then at, value = at + 1, words[at + 1] or refuse("%s needs a value", flag) end
      settings[flag](value)
    elseif words[at] == "--quiet" then
      configure { quiet = true }
    elseif words[at] == "--watch" then
      watching = true
    else
      local known = table.concat(sorted_keys(settings), " ") .. " --quiet --watch "
        .. table.concat(sorted_keys(commands), " ")
      refuse("unknown option '%s' (did you mean '%s'?)", words[at], private.nearest(known, flag))
    end
    at = at + 1
  end
  return at
end

--- A file of that name comes before a bundled script.
---@param name string
---@return function? script, string? why
local function load_script(name)
  if name == "-" then return loadfile(nil, "t") end
  local file <close>, why = io.open(name)
  if file and not select(2, file:read(0)) then
    package.path = (name:match "^.*/" or "./") .. "?.lua;" .. package.path
    return loadfile(name, "t")
  end
  if bundled[name] then return load(bundled[name], "=" .. name, "t") end
  if name:match "[./]" then refuse("cannot open %s", why or name .. ": it is a folder") end
  refuse("'%s' is neither a file nor a bundled script (did you mean '%s'?)", name, nearest_key(bundled, name))
end

--- The message of an error, with a traceback of the script's own frames.
---@param failure any
---@return string
local function describe(failure)
  if type(failure) == "table" and rawget(failure, "plain") then return failure.plain end
  local message = tostring(failure)
  if message:match "^bad usage: " then return message end
  if not message:find("\nstack traceback:", 1, true) then message = debug.traceback(message, 2) end
  return (message:gsub("\n\tvorolab%.cli:.*", ""):gsub("\n\tvorolab%.prompt:.*", ""))
end

local function main()
  math.randomseed(0)
  local at = read_options()
  local name = words[at]
  local script, why
  if commands[name] then return commands[name]() end
  if watching and (not name or name == "-") then refuse "--watch needs a script" end
  if not name then return include("prompt", host, include, describe) end
  if watching then
    if name ~= "-e" then load_script(name) end -- bad usage ends here
    host.watch()
    include("watching", host)
  end
  if name == "-e" then
    at, _G.vl = at + 1, vl
    script, why = load(words[at] or refuse("-e needs a line of Lua"), "=(command line)", "t")
  else
    script, why = load_script(name)
  end
  if not script then error({ plain = why }) end
  _G.arg = table.move(words, 0, #words, -at, {})
  _G.arg[0] = name
  script(table.unpack(words, at + 1))
end

local ok, message = xpcall(main, describe)
if ok then return 0 end
io.stdout:flush()
io.stderr:write("vorolab: ", tostring(message), "\n")
return tostring(message):match "^bad usage: " and BAD_USAGE or FAILED
