-- Checks arguments for the parts of the library that are written in Lua.

---@type table, vl.Private
local _, private = ...

local checks = {}

--- Raises an error at the nearest line of a script.
---@param message string a format
---@param ... any
function checks.fail(message, ...)
  local level = 2
  for depth = 2, 20 do
    local info = debug.getinfo(depth, "S")
    if not info then break end
    level = depth
    if info.what ~= "C" and not info.source:find "^=vorolab%." then break end
  end
  error(message:format(...), level)
end

--- Refuses a table with a name that is not known.
---@param caller string
---@param options any
---@param known string names parted by spaces
function checks.keys(caller, options, known)
  if type(options) ~= "table" then checks.fail("%s: expected a table, not %s", caller, type(options)) end
  for key in pairs(options) do
    if type(key) == "string" and not (" " .. known .. " "):find(" " .. key .. " ", 1, true) then
      checks.fail("%s: unknown option '%s' (did you mean '%s'? Known: %s)", caller, key, private.nearest(known, key),
        (known:gsub(" ", ", ")))
    end
  end
end

--- One of some words, or nil.
---@param caller string
---@param name string
---@param value any
---@param known string words parted by spaces
---@return string?
function checks.choice(caller, name, value, known)
  if value == nil or type(value) == "string" and (" " .. known .. " "):find(" " .. value .. " ", 1, true) then
    return value
  end
  checks.fail("%s: unknown %s '%s' (did you mean '%s'? Known: %s)", caller, name, tostring(value),
    private.nearest(known, tostring(value)), (known:gsub(" ", ", ")))
end

--- Text that can be drawn, or nil.
---@param caller string
---@param name string
---@param value any
---@return string?
function checks.label(caller, name, value)
  if value == nil then return nil end
  if type(value) == "number" or type(value) == "string" and utf8.len(value) then return tostring(value) end
  checks.fail("%s: %s must be text in UTF-8", caller, name)
end

return checks
