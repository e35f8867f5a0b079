-- Gives a sweep's rows their parameters back after a spreadsheet has changed them, so that sweep.lua recognises the
-- runs. A spreadsheet forgets whether 12 was text, drops the zeros of 007, and rounds 1/3 to the digits that it shows.
-- A field is taken for a value of the grid only if it is no such value itself, and only one could have become it.

---@type table, vl.Private
local _, private = ...
local sweep_text = private.include "sweep_text"

local GENERAL_WIDTH <const> = 11 -- the characters to which Excel's default format cuts a number

--- The text that identifies a value. In it, 1 and 1.0 are one value.
---@param value vl.Value?
---@return string
local function identity(value) return sweep_text.field(math.type(value) and math.tointeger(value) or value) end

--- Formats in which a spreadsheet may have written a number.
---@param number number
---@param dialect vl.SweepDialect
---@return string[]
local function roundings(number, dialect)
  if dialect.full_precision or number ~= number or math.abs(number) == math.huge then return {} end
  local formats = { "%." .. sweep_text.SPREADSHEET_DIGITS .. "g" }
  if not dialect.resaved then return formats end
  local size = math.abs(number)
  if size >= 1e-4 and size < 10 ^ GENERAL_WIDTH then
    local whole_digits = #("%d"):format(math.floor(size))
    formats[2] = "%." .. math.max(GENERAL_WIDTH - whole_digits - 1, 0) .. "f"
  else
    formats[2] = "%.5e"
    formats[3] = identity(number):find "e" and "%.2e" or nil -- the format of a cell that was read with an exponent
  end
  return formats
end

---@alias vl.SweepAliases table<string, {value: vl.Value, rounded: boolean}|false> false where several values fit

--- What the values of one parameter may have become, by identity.
---@param values vl.Value[]
---@param dialect vl.SweepDialect
---@return vl.SweepAliases
local function aliases_of(values, dialect)
  local aliases = {}
  local function add(alias, value, rounded)
    local key = identity(alias)
    local known = aliases[key]
    if known == nil then aliases[key] = { value = value, rounded = rounded } end
    if known and identity(known.value) ~= identity(value) then aliases[key] = false end
  end
  for _, value in ipairs(values) do
    if math.type(value) then
      for _, format in ipairs(roundings(value, dialect)) do add(tonumber(format:format(value)), value, true) end
    elseif type(value) == "string" then
      add(tonumber(value) or value, value, false)
      if value:lower() == "true" or value:lower() == "false" then add(value:lower() == "true", value, false) end
      if dialect.resaved then add(value:gsub("\n", "\r\n"), value, false) end
      if dialect.resaved and utf8.len(value) and not value:find "[\xC4-\xFF]" then
        local latin1 = value:gsub(utf8.charpattern, function(letter) return string.char(utf8.codepoint(letter)) end)
        add(latin1, value, false)
      end
    end
  end
  for _, value in ipairs(values) do aliases[identity(value)] = { value = value, rounded = false } end
  return aliases
end

--- Changes the rows whose parameters all stand for values of the grid, and returns how many of them had been rounded.
---@param contents vl.SweepTable
---@param grid table<string, vl.Value[]>
---@return integer
local function restore(contents, grid)
  local aliases, rounded_rows = {}, 0
  for name, values in pairs(grid) do aliases[name] = aliases_of(values, contents.dialect) end
  for _, row in ipairs(contents.rows) do
    local restored, rounded = {}, false
    for name in pairs(grid) do
      local match = aliases[name][identity(row[name])]
      if not match or match.rounded then match = aliases[name][identity(contents.fields[row][name])] or match end
      if not match then
        restored, rounded = {}, false
        break
      end
      restored[name], rounded = match.value, rounded or match.rounded
    end
    for name, value in pairs(restored) do row[name] = value end
    if rounded then rounded_rows = rounded_rows + 1 end
  end
  return rounded_rows
end

return { identity = identity, restore = restore }
