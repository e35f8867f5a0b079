-- Decodes the bytecode of a Lua 5.4 function, as string.dump writes it, for the tracer (see trace.lua). The names of
-- the instructions and of their fields are those of Lua's lopcodes.h.

---@class vl.Instruction
---@field name string
---@field a integer
---@field b integer
---@field c integer
---@field k boolean
---@field bx integer
---@field ax integer
---@field line? integer missing in stripped code
---@field target? integer where it may jump to

---@class vl.Prototype
---@field parameters integer
---@field registers integer
---@field code vl.Instruction[]
---@field constants table<integer, any> from 0
---@field captures {is_register: boolean, index: integer}[] where a new closure finds each upvalue
---@field children vl.Prototype[]
---@field loop_end table<integer, integer> for the target of backward jumps, the last of them
---@field source string
---@field short_source string

local NAMES = {}
for name in ([[MOVE LOADI LOADF LOADK LOADKX LOADFALSE LFALSESKIP LOADTRUE LOADNIL GETUPVAL SETUPVAL GETTABUP GETTABLE
  GETI GETFIELD SETTABUP SETTABLE SETI SETFIELD NEWTABLE SELF ADDI ADDK SUBK MULK MODK POWK DIVK IDIVK BANDK BORK BXORK
  SHRI SHLI ADD SUB MUL MOD POW DIV IDIV BAND BOR BXOR SHL SHR MMBIN MMBINI MMBINK UNM BNOT NOT LEN CONCAT CLOSE TBC JMP
  EQ LT LE EQK EQI LTI LEI GTI GEI TEST TESTSET CALL TAILCALL RETURN RETURN0 RETURN1 FORLOOP FORPREP TFORPREP TFORCALL
  TFORLOOP SETLIST CLOSURE VARARG VARARGPREP EXTRAARG]]):gmatch "%S+" do
  NAMES[#NAMES + 1] = name
end

local HEADER_BYTES = 32
local ABSOLUTE_LINE = -128 -- in place of a step, for a line that is listed separately
local JUMP_BIAS = (1 << 24) - 1
local TAGS = { FALSE = 1, TRUE = 17, INTEGER = 3, FLOAT = 19, SHORT_STRING = 4, LONG_STRING = 20 }

---@class vl.Dump
---@field bytes string
---@field at integer
---@field info debuginfo of the function
local Dump = {}
Dump.__index = Dump

---@param format string as for string.unpack
---@return any
function Dump:read(format)
  local value
  value, self.at = string.unpack(format, self.bytes, self.at)
  return value
end

--- A whole number, in seven bits a byte.
---@return integer
function Dump:count()
  local value = 0
  repeat
    local byte = self:read "B"
    value = value << 7 | byte & 0x7F
  until byte >= 0x80
  return value
end

---@return string
function Dump:string()
  local first = self:count()
  local length = math.max(first - 1, 0)
  self.at = self.at + length
  return self.bytes:sub(self.at - length, self.at - 1)
end

---@return any
function Dump:constant()
  local tag = self:read "B"
  if tag == TAGS.INTEGER then return self:read "j" end
  if tag == TAGS.FLOAT then return self:read "n" end
  if tag == TAGS.SHORT_STRING or tag == TAGS.LONG_STRING then return self:string() end
  if tag == TAGS.TRUE or tag == TAGS.FALSE then return tag == TAGS.TRUE end
  return nil
end

---@param pc integer
---@return vl.Instruction
function Dump:instruction(pc)
  local word = self:read "I4"
  local name, ax, bx = NAMES[(word & 0x7F) + 1], word >> 7, word >> 15
  local instruction = {
    name = name, a = ax & 0xFF, k = bx & 1 == 1, b = word >> 16 & 0xFF, c = word >> 24, bx = bx, ax = ax,
  }
  if name == "JMP" then instruction.target = pc + 1 + ax - JUMP_BIAS end
  if name == "FORLOOP" or name == "TFORLOOP" then instruction.target = pc + 1 - bx end
  if name == "FORPREP" then instruction.target = pc + 2 + bx end
  if name == "TFORPREP" then instruction.target = pc + 1 + bx end
  return instruction
end

--- Gives the instructions their lines, and passes over the names of locals and upvalues.
---@param code vl.Instruction[]
---@param line integer on which the function starts
function Dump:debug_information(code, line)
  local steps, absolute = {}, {}
  for pc = 1, self:count() do steps[pc] = self:read "b" end
  for _ = 1, self:count() do
    local pc = self:count() + 1
    absolute[pc] = self:count()
  end
  for pc, step in ipairs(steps) do
    line = step == ABSOLUTE_LINE and absolute[pc] or line + step
    code[pc].line = line
  end
  for _ = 1, self:count() do
    self:string()
    self:count()
    self:count()
  end
  for _ = 1, self:count() do self:string() end
end

---@return vl.Prototype
function Dump:prototype()
  local prototype = { code = {}, constants = {}, captures = {}, children = {}, loop_end = {} }
  prototype.source, prototype.short_source = self.info.source, self.info.short_src
  self:string() -- the source
  local first_line = self:count()
  self:count() -- the last line
  prototype.parameters = self:read "Bx"
  prototype.registers = self:read "B"
  for pc = 1, self:count() do
    local instruction = self:instruction(pc)
    prototype.code[pc] = instruction
    if instruction.target and instruction.target <= pc then prototype.loop_end[instruction.target] = pc end
  end
  for k = 0, self:count() - 1 do prototype.constants[k] = self:constant() end
  for k = 1, self:count() do
    local is_register = self:read "B" == 1
    prototype.captures[k] = { is_register = is_register, index = self:read "Bx" }
  end
  for k = 1, self:count() do prototype.children[k] = self:prototype() end
  self:debug_information(prototype.code, first_line)
  return prototype
end

---@type table<function, vl.Prototype>
local decoded = setmetatable({}, { __mode = "k" })

---@param func function that is written in Lua
---@return vl.Prototype
return function(func)
  if not decoded[func] then
    local dump = { bytes = string.dump(func), at = HEADER_BYTES + 1, info = debug.getinfo(func, "S") }
    decoded[func] = setmetatable(dump, Dump):prototype()
  end
  return decoded[func]
end
