-- vl.help: prints what the library's annotations say of a function or a type, so that the help and the manual's
-- reference have one source.

---@type table, vl.Private
local vl, private = ...
local entries, in_order = private.include "annotations"(private.annotations)

local WIDTH <const> = 100

---@param lines string[]
---@param head string
---@param text string
local function add_wrapped(lines, head, text)
  local line = head
  for word in text:gsub("%[(.-)%]%((.-)%)", "%1 (docs/%2)"):gsub("`", ""):gmatch "%S+" do
    if #line + #word > WIDTH and #line > #head then lines[#lines + 1], line = line:sub(1, -2), (" "):rep(#head) end
    line = line .. word .. " "
  end
  lines[#lines + 1] = line:gsub(" +$", "")
end

--- Adds a class's fields, with those of its parents.
---@param lines string[]
---@param class vl.Entry
local function add_fields(lines, class)
  for _, field in ipairs(class.fields) do add_wrapped(lines, ("  %-14s "):format(field.name), field.about) end
  for parent in (class.parents or ""):gmatch "[%w.]+" do add_fields(lines, entries[parent]) end
end

---@param lines string[]
---@param prefix string
local function add_members(lines, prefix)
  for _, entry in ipairs(in_order) do
    if entry.call and entry.name:sub(1, #prefix) == prefix then lines[#lines + 1] = "  " .. entry.call end
  end
end

---@param entry vl.Entry
---@return string[]
local function describe(entry)
  local results = table.concat(entry.returns, ", "):gsub("vl%.", "")
  local lines = { (entry.call or entry.name) .. (results ~= "" and " -> " .. results or "") }
  add_wrapped(lines, "", entry.about)
  if not entry.call then
    add_fields(lines, entry)
    add_members(lines, entry.name:sub(4):lower() .. ":")
  end
  for _, parameter in ipairs(entry.call and entry.fields or {}) do
    local has_options = parameter.name == "options" or parameter.name == "spec"
    for name in (has_options and parameter.type or ""):gmatch "vl%.%w+" do
      lines[#lines + 1] = "\nOptions:"
      add_fields(lines, entries[name])
    end
  end
  return lines
end

---@param name string
---@return any
local function value_of(name)
  local owner, method = name:match "^(%a+):(.*)"
  local metatable = owner and debug.getregistry()["vorolab." .. owner:gsub("^.", string.upper)]
  if owner then return metatable and rawget(metatable.__index, method) end
  local value = { vl = vl }
  for part in name:gmatch "[^.]+" do value = type(value) == "table" and rawget(value, part) end
  return value
end

---@param topic any
---@return string
local function name_of(topic)
  if topic == nil then return "vl" end
  if type(topic) == "string" then
    for name in pairs(entries) do
      if name == topic or name == "vl." .. topic then return name end
    end
    return topic:find "^vl" and topic or "vl." .. topic
  end
  for name in pairs(entries) do
    local library = name:match "^(vl.*)%."
    if value_of(name) == topic then return name end
    if library and value_of(library) == topic then return library end
  end
  return "vl." .. ((getmetatable(topic) or {}).__name or type(topic))
end

---@param topic any
return function(topic)
  local name = name_of(topic)
  local lines = entries[name] and describe(entries[name]) or {}
  if not entries[name] then add_members(lines, name .. ".") end
  if name == "vl" then lines[#lines + 1] = "\nhelp(f) describes a function, and help(object) lists its methods." end
  if #lines == 0 then
    local names = {}
    for _, entry in ipairs(in_order) do names[#names + 1] = entry.name end
    local nearest = private.nearest(table.concat(names, " "), name)
    lines[1] = type(topic) == "string" and ("There is no help on '%s'. Did you mean '%s'?"):format(topic, nearest)
      or "There is help only on the functions and objects of vorolab."
  end
  print(table.concat(lines, "\n"))
end
