-- The text of a sweep's CSV file, for sweep_csv.lua. As vorolab writes it, values keep their types, because text is
-- always quoted, and floats have a point or an exponent. The reader also takes the file as a spreadsheet saves it
-- again: with other quotes, separators, decimal marks, line ends or encoding.

---@alias vl.Value number|string|boolean
---@alias vl.Row table<string, vl.Value>

---@class vl.SweepRecord the fields of one row, without their quotes
---@field [integer] string
---@field quoted table<integer, true>
---@field line integer

---@class vl.SweepDialect
---@field resaved boolean something is not as vorolab writes it
---@field quotes_names boolean the header's names are quoted without need, so quotes do not mark text alone
---@field quotes_numbers boolean
---@field decimal_comma boolean

---@class vl.SweepTable
---@field columns string[] in the file's order
---@field rows vl.Row[]
---@field fields table<vl.Row, table<string, string>> the text from which each value of a row was read
---@field dialect vl.SweepDialect
---@field appendable boolean a line in vorolab's spelling can follow the text
---@field dropped? vl.SweepRecord a last row that was left out, because it may have been cut short

local sweep_text = {}

local WORDS = { ["true"] = true, ["false"] = false, inf = math.huge, ["-inf"] = -math.huge, nan = 0 / 0 }
local PLAIN_NAME <const> = "^[%a_][%w_]*$"
local FORMULA_START <const> = "[=+@'\t\r-]"

--- An apostrophe keeps a spreadsheet from taking text for a formula.
---@param value vl.Value?
---@return string
function sweep_text.field(value)
  if type(value) == "string" then return '"' .. value:gsub("^" .. FORMULA_START, "'%0"):gsub('"', '""') .. '"' end
  if math.type(value) ~= "float" then return value == nil and "" or tostring(value) end
  if value ~= value or math.abs(value) == math.huge then return value ~= value and "nan" or tostring(value) end
  local text
  for digits = 15, 17 do
    text = ("%." .. digits .. "g"):format(value):gsub(",", ".")
    if tonumber(text) == value then break end
  end
  return text:find "[.e]" and text or text .. ".0"
end

---@param columns string[]
---@return string
function sweep_text.header(columns)
  local fields = {}
  for k, name in ipairs(columns) do fields[k] = name:find(PLAIN_NAME) and name or sweep_text.field(name) end
  return table.concat(fields, ",") .. "\n"
end

---@param columns string[]
---@param row vl.Row
---@return string
function sweep_text.line(columns, row)
  local fields = {}
  for k, name in ipairs(columns) do fields[k] = sweep_text.field(row[name]) end
  return table.concat(fields, ",") .. "\n"
end

--- Text in UTF-8 without a byte-order mark.
---@param text string
---@return string
local function decode(text)
  local unit_format = text:find "^\xFF\xFE" and "<I2" or text:find "^\xFE\xFF" and ">I2"
  if not unit_format then return (text:gsub("^\xEF\xBB\xBF", "")) end
  local characters, high_surrogate = {}, 0
  for at = 3, #text - 1, 2 do
    local unit = unit_format:unpack(text, at)
    if unit & 0xFC00 == 0xD800 then
      high_surrogate = unit & 0x3FF
    else
      local is_low_surrogate = unit & 0xFC00 == 0xDC00
      local code = is_low_surrogate and 0x10000 + (high_surrogate << 10 | unit & 0x3FF) or unit
      characters[#characters + 1] = utf8.char(code)
    end
  end
  return table.concat(characters)
end

--- The separator that a first line such as "sep=;" names, or else the first one in the header.
---@param text string
---@return string separator, string text with an empty line in place of that first line
local function find_separator(text)
  local named, rest = text:match "^sep=(%p)([\r\n].*)"
  if named then return named, rest end
  local header = text:gsub('"[^"]*"', ""):match "[^\r\n]+" or ""
  return header:match "[,;\t]" or ",", text
end

---@param text string
---@param at integer
---@param bare_field string the pattern of a field without quotes
---@return string? field, boolean? quoted, integer? after nothing if the text ends within quotes
local function read_field(text, at, bare_field)
  local opening = text:match('^ *()"', at)
  if not opening then
    local field, after = text:match(bare_field, at)
    return field:match "^ *(.*[^ ])" or "", false, after
  end
  local closed = opening
  repeat
    closed = text:match('^"[^"]*"()', closed)
    if not closed then return end
  until text:sub(closed, closed) ~= '"'
  local trailing, after = text:match(bare_field, closed)
  return text:sub(opening + 1, closed - 2):gsub('""', '"') .. trailing:gsub(" +$", ""), true, after
end

--- Splits text into records, and leaves out those that are blank.
---@param text string
---@param separator string
---@return vl.SweepRecord[] records those that end with their line
---@return vl.SweepRecord? unended a last one that does not
---@return integer? open_quote the line of a last one that ends within quotes
local function split(text, separator)
  local bare_field = "^([^%" .. separator .. "\r\n]*)()"
  local records, at, line = {}, 1, 1
  while at <= #text do
    local record, start, blank = { quoted = {}, line = line }, at, true
    local ending
    repeat
      local field, quoted, after = read_field(text, at, bare_field)
      if not field then return records, nil, line end
      record[#record + 1] = field
      record.quoted[#record] = quoted or nil
      blank = blank and field == "" and not quoted
      ending = text:match("^\r\n", after) or text:sub(after, after)
      at = after + #ending
    until ending ~= separator
    if ending == "" then return records, not blank and record or nil end
    if not blank then records[#records + 1] = record end
    line = line + select(2, text:sub(start, at - 1):gsub("\r\n", "\n"):gsub("[\r\n]", ""))
  end
  return records
end

--- The number that a field spells. Codes such as 007 and 0x1F are none.
---@param field string
---@param decimal_comma boolean?
---@return number?
local function number_of(field, decimal_comma)
  if field:find "^[+-]?0[%dxX]" or field:find "%s" then return nil end
  if field:find(",", 1, true) then return decimal_comma and tonumber((field:gsub(",", "."))) or nil end
  return tonumber(field)
end

--- The text of a field, without the apostrophe that `sweep_text.field` may have put first.
---@param field string
---@return string
local function unguard(field) return (field:gsub("^'(" .. FORMULA_START .. ")", "%1")) end

---@param field string
---@param quoted boolean?
---@param dialect vl.SweepDialect|{}
---@return vl.Value?
local function value_of(field, quoted, dialect)
  if not quoted or dialect.quotes_names then
    if field == "" or field == "NA" and dialect.quotes_names and not quoted then return nil end -- R writes NA
    if WORDS[field:lower()] ~= nil then return WORDS[field:lower()] end
  end
  local may_be_number = not quoted or dialect.quotes_numbers or field:find(",", 1, true)
  return may_be_number and number_of(field, dialect.decimal_comma) or unguard(field)
end

--- Tells from the header and the rows how the program that saved them spells values.
---@param records vl.SweepRecord[]
---@param separator string
---@param resaved boolean whether the rest of the text shows that it is not vorolab's
---@return vl.SweepDialect
local function find_dialect(records, separator, resaved)
  local dialect = { resaved = resaved, quotes_names = false }
  for k, name in ipairs(records[1]) do
    if records[1].quoted[k] and name:find(PLAIN_NAME) then dialect.quotes_names = true end
  end
  local has_bare_field, has_decimal_point, has_decimal_comma = false, false, false
  for r = 2, #records do
    for k, field in ipairs(records[r]) do
      local number = number_of(field, true)
      if field ~= "" and not records[r].quoted[k] then
        has_bare_field = true
        if sweep_text.field(value_of(field, false, {})) ~= field then dialect.resaved = true end
      end
      if number then
        local may_be_thousands = field:find "^%-?[1-9]%d?%d?,%d%d%d$"
        if field:find(".", 1, true) then has_decimal_point = true end
        if field:find(",", 1, true) and not may_be_thousands then has_decimal_comma = true end
      end
    end
  end
  dialect.resaved = dialect.resaved or dialect.quotes_names
  dialect.quotes_numbers = dialect.quotes_names and not has_bare_field
  dialect.decimal_comma = separator == ";" or dialect.resaved and has_decimal_comma and not has_decimal_point
  return dialect
end

--- The names of the columns. One that has values but no name is given one, so that its values are kept.
---@param records vl.SweepRecord[]
---@return table<integer, string>? names by position, string? fault
local function name_columns(records)
  local header, names, taken = records[1], {}, {}
  for k, field in ipairs(header) do
    local name = field ~= "" and unguard(field) or nil
    for r = 2, name and 0 or #records do
      if (records[r][k] or "") ~= "" then name = "column_" .. k end
    end
    if name and taken[name] then return nil, ("%d: the header has two columns '%s'"):format(header.line, name) end
    if name then names[k], taken[name] = name, true end
  end
  return names
end

--- Reads a whole file. If it is in vorolab's spelling, a last row without its line end was cut short by a kill, and is
--- left out. Other programs may end a file so.
---@param bytes string
---@return vl.SweepTable? contents, string? fault which starts with the number of its line
function sweep_text.read(bytes)
  local separator, text = find_separator(decode(bytes))
  local records, unended, open_quote = split(text, separator)
  if #records == 0 then records, unended = { unended }, nil end
  local contents = { columns = {}, rows = {}, fields = {}, dialect = {}, appendable = false }
  if #records == 0 then return not open_quote and contents or nil, "1: a quote is never closed" end

  local resaved = text ~= bytes or separator ~= "," or text:gsub('"[^"]*"', ""):gsub('".*', ""):find "\r" ~= nil
  if unended and find_dialect(records, separator, resaved).resaved then
    records[#records + 1] = unended
  else
    contents.dropped = unended
  end
  local dialect = find_dialect(records, separator, resaved)
  if open_quote and dialect.resaved then return nil, open_quote .. ": a quote is never closed" end
  local names, fault = name_columns(records)
  if not names then return nil, fault end

  local width = #records[1]
  for k = 1, width do contents.columns[#contents.columns + 1] = names[k] end
  for r = 2, #records do
    local record, row = records[r], {}
    -- Spreadsheets add and drop empty fields at the end of a row.
    if record[width + 1] and table.concat(record, "", width + 1) ~= "" or #record < width and not dialect.resaved then
      return nil, ("%d: the row has %d columns, but the header %d"):format(record.line, #record, width)
    end
    contents.rows[r - 1], contents.fields[row] = row, {}
    for k, name in pairs(names) do
      row[name] = value_of(record[k] or "", record.quoted[k], dialect)
      contents.fields[row][name] = unguard(record[k] or "")
      if name == "error" and record[k] == "NA" and not record.quoted[k] then row.error = nil end -- as readr writes it
    end
  end
  local header = sweep_text.header(contents.columns)
  contents.dialect = dialect
  contents.appendable = not (dialect.resaved or unended or open_quote) and text:sub(1, #header) == header
  return contents
end

return sweep_text
