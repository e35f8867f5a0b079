-- Formats a value for the prompt to print, with the contents of its tables.

local WIDTH <const>, MOST_ENTRIES <const>, DEEPEST <const> = 100, 24, 3

---@param value table
---@return any[]
local function named_keys(value)
  local keys = {}
  for key in next, value do
    keys[#keys + 1] = not (math.type(key) == "integer" and key >= 1 and key <= rawlen(value)) and { key } or nil
  end
  table.sort(keys, function(a, b) return tostring(a[1]) < tostring(b[1]) end)
  return keys
end

--- A long table shows its start and its size. A list is filled into lines.
---@param value any
---@param depth integer
---@return string
local function show(value, depth)
  if type(value) == "string" then return depth == 0 and value or ("%q"):format(value):gsub("\\\n", "\\n") end
  local metatable = getmetatable(value)
  if type(value) == "function" and depth > 0 then return "function" end
  if type(value) ~= "table" or type(metatable) == "table" and metatable.__tostring then return tostring(value) end
  if depth == DEEPEST then return "{...}" end
  local parts, keys, most = {}, named_keys(value), depth == 0 and 4 * MOST_ENTRIES or MOST_ENTRIES
  local shown = rawlen(value) > most // 3 and most // 6 or rawlen(value)
  for k = 1, shown do parts[k] = show(rawget(value, k), depth + 1) end
  if shown < rawlen(value) then
    parts[#parts + 1] = ("... %s (%d in all)"):format(show(value[rawlen(value)], depth + 1), rawlen(value))
  end
  for k = 1, math.min(#keys, most) do
    local key = keys[k][1]
    local name = type(key) == "string" and key:match "^[%a_][%w_]*$" or "[" .. show(key, DEEPEST) .. "]"
    parts[#parts + 1] = name .. " = " .. show(rawget(value, key), depth + 1)
  end
  if #keys > most then parts[#parts + 1] = ("... (%d more)"):format(#keys - most) end
  local line = "{" .. table.concat(parts, ", ") .. "}"
  if #line <= WIDTH - 14 * depth and not line:find "\n" then return line end
  local lines = { parts[1] }
  for k = 2, #parts do
    local joined = lines[#lines] .. ", " .. parts[k]
    if #keys == 0 and #joined < WIDTH - 8 then lines[#lines] = joined else lines[#lines + 1] = parts[k] end
  end
  return "{\n  " .. table.concat(lines, ",\n"):gsub("\n", "\n  ") .. "\n}"
end

return function(value) return (show(value, 0)) end
