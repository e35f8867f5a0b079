-- vl.params: a script's defaults, overridden from its command line.

---@type table, vl.Private
local _, private = ...

---@alias vl.Param number|string|boolean|number[]|string[]

---@class vl.ParamsOptions
---@field about? string heads the script's --help
---@field help? table<string, string> a line for each parameter
---@field positional? string[] the parameters that bare words fill, in order
---@field required? string[] the parameters that must be given
---@field args? string[] in place of the global `arg`

local OPTION_NAMES = "about help positional required args"
local TRUTH = { ["true"] = true, yes = true, on = true, ["1"] = true,
                ["false"] = false, no = false, off = false, ["0"] = false }

--- The host gives errors with this prefix the exit status 2.
---@param format string
---@param ... any
local function refuse(format, ...)
  error("bad usage: " .. format:format(...), 0)
end

---@param name string
---@return string
local function flag_of(name)
  return "--" .. name:gsub("_", "-")
end

--- A word as a value of the default's type.
---@param name string
---@param word string
---@param default vl.Param
---@return vl.Param
local function convert(name, word, default)
  if type(default) == "table" then
    local list = {}
    for item in word:gmatch "[^,]+" do
      list[#list + 1] = convert(name, item:match "^%s*(.-)%s*$", default[1] or tonumber(item) or "")
    end
    return list
  elseif type(default) == "boolean" then
    if TRUTH[word:lower()] == nil then refuse("%s takes true or false, not '%s'", flag_of(name), word) end
    return TRUTH[word:lower()]
  elseif type(default) == "number" then
    local number = tonumber(word) or refuse("%s takes a number, not '%s'", flag_of(name), word)
    return math.type(default) == "integer" and math.tointeger(number) or number
  end
  return word
end

---@param value vl.Param
---@return string
local function show(value)
  return type(value) == "table" and table.concat(value, ",") or tostring(value)
end

---@param defaults table<string, vl.Param>
---@param names string[]
---@param options vl.ParamsOptions
---@return string
local function help_text(defaults, names, options)
  local usage, width = "usage: vorolab " .. (arg and arg[0] or "script.lua"), 0
  for _, name in ipairs(options.positional or {}) do usage = usage .. " " .. name:upper() end
  local lines = { usage .. " [options]", "" }
  if options.about then table.insert(lines, 1, options.about .. "\n") end
  for _, name in ipairs(names) do width = math.max(width, #name + 2) end
  for _, name in ipairs(names) do
    local text, default = options.help and options.help[name], show(defaults[name])
    if default ~= "" then text = text and ("%s (default: %s)"):format(text, default) or "default: " .. default end
    lines[#lines + 1] = ("  %s%s  %s"):format(flag_of(name), (" "):rep(width - #name - 2), text or "")
  end
  return table.concat(lines, "\n")
end

---@param defaults table<string, vl.Param>
---@param options vl.ParamsOptions
---@return string[] names sorted
local function check(defaults, options)
  if type(defaults) ~= "table" then error("vl.params: the defaults must be a table", 3) end
  if type(options) ~= "table" then error("vl.params: the options must be a table", 3) end
  for key in pairs(options) do
    local nearest = private.nearest(OPTION_NAMES, tostring(key))
    if nearest ~= key then error(("vl.params: unknown option '%s' (did you mean '%s'?)"):format(key, nearest), 3) end
  end
  local names = {}
  for name in pairs(defaults) do
    if type(name) ~= "string" then error("vl.params: each default needs a name, as in {n = 1000}", 3) end
    names[#names + 1] = name
  end
  table.sort(names)
  return names
end

--- Reads the option at `words[at]`.
---@param defaults table<string, vl.Param>
---@param names string[]
---@param words string[]
---@param at integer
---@return string name, vl.Param value, integer next
local function read_option(defaults, names, words, at)
  local given, equals, word = words[at]:match "^%-%-([^=]*)(=?)(.*)$"
  local name = defaults[given] ~= nil and given or given:gsub("-", "_")
  if defaults[name] == nil then
    local negated = equals == "" and name:match "^no_(.+)"
    if type(defaults[negated]) == "boolean" then return negated, false, at + 1 end
    if #names == 0 then refuse("unknown option '--%s': this script takes none", given) end
    local nearest = private.nearest(table.concat(names, " "), name)
    refuse("unknown option '--%s' (did you mean '%s'?)", given, flag_of(nearest))
  end
  if equals == "=" then return name, convert(name, word, defaults[name]), at + 1 end
  word = words[at + 1]
  if type(defaults[name]) == "boolean" and TRUTH[word] == nil then return name, true, at + 1 end
  if not word or word:match "^%-%-" then refuse("%s needs a value", flag_of(name)) end
  return name, convert(name, word, defaults[name]), at + 2
end

---@generic T: table<string, vl.Param>
---@param defaults T
---@param options? vl.ParamsOptions
---@return T
return function(defaults, options)
  options = options or {}
  local names = check(defaults, options)
  local words, values, at, bare, only_bare = options.args or arg or {}, {}, 1, 0, false
  while words[at] do
    local word = words[at]
    if word == "--" and not only_bare then
      only_bare, at = true, at + 1
    elseif (word == "--help" or word == "-h") and defaults.help == nil and not only_bare then
      print(help_text(defaults, names, options))
      os.exit(0, true)
    elseif word:match "^%-%-" and not only_bare then
      local name, value, next_word = read_option(defaults, names, words, at)
      values[name], at = value, next_word
    else
      bare, at = bare + 1, at + 1
      local name = (options.positional or {})[bare] or refuse("unexpected argument '%s'; see --help", word)
      values[name] = convert(name, word, defaults[name])
    end
  end
  for _, name in ipairs(options.required or {}) do
    if values[name] == nil then refuse("%s is required; see --help", flag_of(name)) end
  end
  for _, name in ipairs(names) do
    if values[name] == nil then values[name] = defaults[name] end
  end
  return values
end
