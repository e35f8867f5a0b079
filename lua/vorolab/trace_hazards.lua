-- Reads the bytecode of a Lua 5.4 function for trace.lua, to find its hazards: the instructions that test for equality
-- or use a table's key. A symbol that reaches one of these calls no metamethod, so only the bytecode can tell that the
-- trace has gone wrong.

---@class vl.Hazard
---@field what string
---@field registers integer[] trouble if one of these locals or temporaries holds a symbol
---@field table? integer and this one a table

local GETTABLE, SETTABLE, EQ, EQK, EQI = 12, 16, 57, 60, 61
local NUMBER_TAGS, STRING_TAGS = { [3] = true, [19] = true }, { [4] = true, [20] = true }
local HEADER_BYTES, ABSOLUTE_LINE = 32, -128

---@class vl.Dump
---@field bytes string
---@field at integer
local Dump = {}
Dump.__index = Dump

---@param format string
---@return integer
function Dump:read(format)
  local value
  value, self.at = string.unpack(format, self.bytes, self.at)
  return value
end

---@return integer
function Dump:count()
  local value = 0
  repeat
    local byte = self:read "B"
    value = value << 7 | byte & 0x7F
  until byte >= 0x80
  return value
end

---@param bytes integer
function Dump:skip(bytes)
  self.at = self.at + bytes
end

function Dump:skip_string()
  self:skip(math.max(self:count() - 1, 0))
end

---@param first integer the line on which the function starts
---@return integer[] lines of each instruction
function Dump:lines(first)
  local steps, absolute, lines = {}, {}, {}
  for pc = 1, self:count() do steps[pc] = self:read "b" end
  for _ = 1, self:count() do
    local pc = self:count()
    absolute[pc + 1] = self:count()
  end
  for pc, step in ipairs(steps) do
    lines[pc] = step == ABSOLUTE_LINE and absolute[pc] or (lines[pc - 1] or first) + step
  end
  return lines
end

---@return integer[] code, integer[] lines, boolean[] numeric which constants are numbers
function Dump:prototype()
  local code, numeric = {}, {}
  self:skip_string()
  local first = self:count()
  self:count()
  self:skip(3)
  for pc = 1, self:count() do code[pc] = self:read "I4" end
  for k = 1, self:count() do
    local tag = self:read "B"
    numeric[k] = NUMBER_TAGS[tag]
    if NUMBER_TAGS[tag] then self:skip(8) elseif STRING_TAGS[tag] then self:skip_string() end
  end
  self:skip(3 * self:count())
  for _ = 1, self:count() do self:prototype() end
  local lines = self:lines(first)
  for _ = 1, self:count() do -- locals
    self:skip_string()
    self:count()
    self:count()
  end
  for _ = 1, self:count() do self:skip_string() end
  return code, lines, numeric
end

---@param instruction integer
---@param numeric boolean[]
---@return vl.Hazard?
local function hazard_of(instruction, numeric)
  local operation = instruction & 0x7F
  local a, b, c = (instruction >> 7 & 0xFF) + 1, (instruction >> 16 & 0xFF) + 1, (instruction >> 24) + 1
  if operation == EQ then return { what = "compares", registers = { a, b } } end
  if operation == EQI or operation == EQK and numeric[b] then return { what = "compares", registers = { a } } end
  if operation == GETTABLE then return { what = "indexes with", registers = { c }, table = b } end
  if operation == SETTABLE then return { what = "indexes with", registers = { b }, table = a } end
end

--- The hazards of a Lua function by line. Those of stripped code are on line -1.
---@param func function
---@return table<integer, vl.Hazard[]>
return function(func)
  local code, lines, numeric = setmetatable({ bytes = string.dump(func), at = HEADER_BYTES + 1 }, Dump):prototype()
  local hazards = {}
  for pc, instruction in ipairs(code) do
    local hazard, line = hazard_of(instruction, numeric), lines[pc] or -1
    if hazard then
      hazards[line] = hazards[line] or {}
      table.insert(hazards[line], hazard)
    end
  end
  return hazards
end
