-- The CSV file of a sweep, which is both its result and its checkpoint: each row is added as soon as it is finished.
-- Values keep their types, because text is always quoted, and floats have a point or an exponent.

---@type table, vl.Private
local _, private = ...
local checks = private.include "checks"

---@alias vl.Value number|string|boolean
---@alias vl.Row table<string, vl.Value>

---@class vl.SweepCsv
---@field path string
---@field columns string[]
---@field parameters integer how many of the columns come first
---@field rows vl.Row[]
local sweep_csv = {}

local WORDS = { ["true"] = true, ["false"] = false, inf = math.huge, ["-inf"] = -math.huge, nan = 0 / 0 }

--- An apostrophe keeps a spreadsheet from taking text for a formula.
---@param value vl.Value?
---@return string
function sweep_csv.field(value)
  if type(value) == "string" then return '"' .. value:gsub("^[=+@'\t\r-]", "'%0"):gsub('"', '""') .. '"' end
  if math.type(value) ~= "float" then return value == nil and "" or tostring(value) end
  if value ~= value or math.abs(value) == math.huge then return value ~= value and "nan" or tostring(value) end
  local text
  for digits = 15, 17 do
    text = ("%." .. digits .. "g"):format(value):gsub(",", ".")
    if tonumber(text) == value then break end
  end
  return text:find "[.e]" and text or text .. ".0"
end

---@param text string
---@param at integer
---@return vl.Value? value, integer? after nil if the text ends within quotes
local function read_field(text, at)
  if text:sub(at, at) ~= '"' then
    local word, after = text:match("^([^,\r\n]*)()", at)
    if word == "" or WORDS[word:lower()] ~= nil then return WORDS[word:lower()], after end
    return tonumber(word) or word, after
  end
  local after = at
  repeat
    after = text:match('^"[^"]*"()', after)
  until not after or text:sub(after, after) ~= '"'
  return after and text:sub(at + 1, after - 2):gsub('""', '"'):gsub("^'", ""), after
end

--- A last line without its end was cut short by a kill, and is left out.
---@param text string
---@return {n: integer, line: integer, [integer]: vl.Value?}[]
function sweep_csv.parse(text)
  local records, at, line = {}, text:find "^\xEF\xBB\xBF" and 4 or 1, 1
  local record, start = { n = 0 }, at
  while true do
    local value, after = read_field(text, at)
    if not after or after > #text then return records end
    record.n, record[record.n + 1] = record.n + 1, value
    at = text:match("^\r\n()", after) or after + 1
    if text:find("^[\r\n]", after) then
      record.line, line = line, line + select(2, text:sub(start, at - 1):gsub("\n", ""))
      records[#records + 1] = (record.n > 1 or record[1] ~= nil) and record or nil
      record, start = { n = 0 }, at
    end
  end
end

---@param columns string[]
---@param row vl.Row
---@return string
local function line_of(columns, row)
  local fields = {}
  for k, name in ipairs(columns) do fields[k] = sweep_csv.field(row[name]) end
  return table.concat(fields, ",") .. "\n"
end

---@param self vl.SweepCsv
function sweep_csv:rewrite()
  local lines = {}
  for k, name in ipairs(self.columns) do lines[k] = name:find "^[%a_][%w_]*$" and name or sweep_csv.field(name) end
  lines = { table.concat(lines, ",") .. "\n" }
  for k, row in ipairs(self.rows) do lines[k + 1] = line_of(self.columns, row) end
  local ok, why = pcall(private.save_text, self.path, table.concat(lines))
  if not ok then checks.fail("%s", (why:gsub("^vl.save_text", "vl.sweep"))) end
end

--- Results follow the parameters in the order of their names, whichever run gave them first.
---@param self vl.SweepCsv
---@param row vl.Row
---@return boolean widened
function sweep_csv:widen(row)
  local known, before = {}, #self.columns
  for _, name in ipairs(self.columns) do known[name] = true end
  for name in pairs(row) do self.columns[#self.columns + 1] = not known[name] and name or nil end
  local results = table.move(self.columns, self.parameters + 1, #self.columns, 1, {})
  table.sort(results)
  table.move(results, 1, #results, self.parameters + 1, self.columns)
  return #self.columns > before
end

---@param self vl.SweepCsv
---@param row vl.Row
function sweep_csv:add(row)
  self.rows[#self.rows + 1] = row
  if self:widen(row) then return self:rewrite() end
  local file <close>, why = io.open(self.path, "ab")
  local written = file
  if written then written, why = file:write(line_of(self.columns, row)) end
  if written then written, why = file:flush() end
  if not written then checks.fail("vl.sweep: cannot write %s: %s", self.path, why) end
end

--- Reads the rows that are there, and writes nothing yet.
---@param path string
---@param names string[] of the parameters
---@return vl.SweepCsv
function sweep_csv.open(path, names)
  local self = setmetatable({ path = path, columns = { table.unpack(names) }, parameters = #names, rows = {} },
    { __index = sweep_csv })
  local file <close>, why, code = io.open(path, "rb")
  if not file and code ~= 2 then checks.fail("vl.sweep: cannot read %s", why) end
  local text = file and file:seek "end" ~= 0 and file:seek "set" and file:read "a" or ""
  local records, header = sweep_csv.parse(text), {}
  local first = table.remove(records, 1) or { n = 0 }
  for k = 1, first.n do header[tostring(first[k])] = k end
  for _, name in ipairs(text == "" and {} or names) do
    if not header[name] then
      checks.fail("vl.sweep: %s has no column '%s', so it is from another sweep; choose another output", path, name)
    end
  end
  self:widen(header)
  for r, record in ipairs(records) do
    if record.n ~= first.n then
      checks.fail("vl.sweep: %s:%d: the row has %d columns, but the header %d", path, record.line, record.n, first.n)
    end
    self.rows[r] = {}
    for name, k in pairs(header) do self.rows[r][name] = record[k] end
  end
  return self
end

return sweep_csv
