-- Gives a sweep's rows their parameters back after a spreadsheet has changed them, so that sweep.lua recognises the
-- runs. A spreadsheet forgets whether 12 was text, drops the zeros of 007, and rounds 1/3 to the digits that it shows.
-- A field is taken for a value of the grid only if it is no such value itself, and only one could have become it.

---@type table, vl.Private
local _, private = ...
local sweep_text = private.include "sweep_text"

local GENERAL_WIDTH <const> = 11 -- the characters to which Excel's default format cuts a number
local LEAST_WITHOUT_EXPONENT <const> = 1e-4 -- that format shows a smaller number with an exponent
local SPREADSHEET_DIGITS <const> = 15 -- the most that a spreadsheet keeps
local FEWEST_CUT_DIGITS <const> = 8 -- with so many, a number has probably been cut, and not typed
local WORDS_FOR = { -- in the spreadsheets of some languages
  [true] = { "WAHR", "VRAI", "VERDADERO", "VERO", "WAAR", "VERDADEIRO" },
  [false] = { "FALSCH", "FAUX", "FALSO", "ONWAAR" },
}

--- The text that identifies a value. In it, 1 and 1.0 are one value.
---@param value vl.Value?
---@return string
local function identity(value) return sweep_text.field(math.type(value) and math.tointeger(value) or value) end

---@param text string a number
---@return integer
local function significant_digits(text) return #(text:gsub("[eE].*", ""):gsub("%D", ""):match "^0*(.*[1-9])" or "") end

--- Whether a row has a number with more digits than a spreadsheet keeps, and so has not been rounded.
---@param row vl.Row
---@param fields table<string, string> the text of each value
---@return boolean
local function has_full_precision(row, fields)
  for name, value in pairs(row) do
    if math.type(value) and significant_digits(fields[name]) > SPREADSHEET_DIGITS then return true end
  end
  return false
end

--- Formats in which a spreadsheet may have written a number.
---@param number number
---@return string[]
local function roundings(number)
  if number ~= number or math.abs(number) == math.huge then return {} end
  local formats = { "%." .. SPREADSHEET_DIGITS .. "g" }
  local size = math.abs(number)
  if size >= LEAST_WITHOUT_EXPONENT and size < 10 ^ GENERAL_WIDTH then
    local whole_digits = #("%d"):format(math.floor(size))
    formats[2] = "%." .. math.max(GENERAL_WIDTH - whole_digits - 1, 0) .. "f"
  else
    formats[2] = "%.5e"
    formats[3] = identity(number):find "e" and "%.2e" or nil -- the format of a cell that was read with an exponent
  end
  return formats
end

---@alias vl.SweepAlias {value: vl.Value, change: "rounded"|"retyped"|nil}
---@alias vl.SweepAliases table<string, vl.SweepAlias|false> false where several values fit

--- What the values of one parameter may have become, by identity.
---@param values vl.Value[]
---@param dialect vl.SweepDialect
---@return vl.SweepAliases
local function aliases_of(values, dialect)
  local aliases = {}
  local function add(alias, value, change)
    local key = identity(alias)
    local known = aliases[key]
    if known == nil then aliases[key] = { value = value, change = change } end
    if known and identity(known.value) ~= identity(value) then aliases[key] = false end
  end
  for _, value in ipairs(values) do
    if math.type(value) then
      for _, format in ipairs(roundings(value)) do
        -- In a file that looks like vorolab's own, a short number is another run, such as 0.3 beside 0.1 + 0.2.
        local text = format:format(value)
        local looks_cut = significant_digits(text) >= FEWEST_CUT_DIGITS
        if dialect.resaved or looks_cut then add(tonumber(text), value, "rounded") end
      end
    elseif type(value) == "string" then
      add(tonumber(value) or value, value, "retyped")
      if value:lower() == "true" or value:lower() == "false" then add(value:lower() == "true", value, "retyped") end
      if dialect.resaved then add(value:gsub("\n", "\r\n"), value) end
      if dialect.resaved and utf8.len(value) and not value:find "[\xC4-\xFF]" then
        local latin1 = value:gsub(utf8.charpattern, function(letter) return string.char(utf8.codepoint(letter)) end)
        add(latin1, value)
      end
    elseif dialect.resaved then
      for _, word in ipairs(WORDS_FOR[value]) do add(word, value) end
    end
  end
  for _, value in ipairs(values) do aliases[identity(value)] = { value = value } end
  return aliases
end

--- Gives a row the grid's values, if each of its parameters stands for one. Returns whether that took a guess.
---@param row vl.Row
---@param contents vl.SweepTable
---@param aliases table<string, vl.SweepAliases> by parameter
---@return boolean
local function restore_row(row, contents, aliases)
  local fields, restored, guessed = contents.fields[row], {}, false
  for name, known in pairs(aliases) do
    local match = known[identity(row[name])]
    if not match or match.change then match = known[identity(fields[name])] or match end
    if not match or match.change == "rounded" and has_full_precision(row, fields) then return false end
    restored[name] = match.value
    if match.change == "rounded" or match.change and not contents.dialect.resaved then guessed = true end
  end
  for name, value in pairs(restored) do row[name] = value end
  return guessed
end

--- Changes the rows whose parameters all stand for values of the grid, and returns how many of them took a guess.
---@param contents vl.SweepTable
---@param grid table<string, vl.Value[]>
---@return integer
local function restore(contents, grid)
  local aliases, guesses = {}, 0
  for name, values in pairs(grid) do aliases[name] = aliases_of(values, contents.dialect) end
  for _, row in ipairs(contents.rows) do
    if restore_row(row, contents, aliases) then guesses = guesses + 1 end
  end
  return guesses
end

return { identity = identity, restore = restore }
