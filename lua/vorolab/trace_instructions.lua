-- What each instruction of Lua 5.4 does to a path of the tracer. A handler returns the instruction to go on with, or
-- nil for the next one, or false if the path has ended. Values that are only moved stay choices; see trace_paths.lua.

---@type table, vl.Private
local _, private = ...
local operators = private.include "trace_operators"
local is_symbol = private.include("trace_symbols").set

---@alias vl.Handler fun(path: vl.Path, op: vl.Instruction, prototype: vl.Prototype): integer|false|nil

---@type table<string, vl.Handler>
local run = {}

--- Signed operands are stored with these added.
local BYTE_BIAS, BX_BIAS = 127, 65535

--- The metamethods of the binary operators, by Lua's numbers for them.
local EVENTS = {
  [6] = "__add", [7] = "__sub", [8] = "__mul", [9] = "__mod", [10] = "__pow", [11] = "__div", [12] = "__idiv",
  [13] = "__band", [14] = "__bor", [15] = "__bxor", [16] = "__shl", [17] = "__shr",
}

-- Loads and moves

function run.MOVE(path, op) path:write(op.a, path:peek(op.b)) end
function run.LOADI(path, op) path:write(op.a, op.bx - BX_BIAS) end
function run.LOADF(path, op) path:write(op.a, op.bx - BX_BIAS + 0.0) end
function run.LOADK(path, op, prototype) path:write(op.a, prototype.constants[op.bx]) end
function run.LOADKX(path, op, prototype) path:write(op.a, prototype.constants[prototype.code[path.pc + 1].ax]) end
function run.LOADFALSE(path, op) path:write(op.a, false) end
function run.LOADTRUE(path, op) path:write(op.a, true) end

function run.LFALSESKIP(path, op)
  path:write(op.a, false)
  return path.pc + 2
end

function run.LOADNIL(path, op)
  for register = op.a, op.a + op.b do path:write(register, nil) end
end

-- Upvalues and closures

---@param path vl.Path
---@param index integer from 0
---@return vl.Cell
local function upvalue(path, index) return path.frame.cells[index + 1] end

function run.GETUPVAL(path, op) path:write(op.a, upvalue(path, op.b).value) end
function run.SETUPVAL(path, op) path.trace.heap:set_cell(upvalue(path, op.b), path:peek(op.a), path.condition) end

function run.CLOSURE(path, op, prototype)
  local child, cells = prototype.children[op.bx + 1], {}
  for k, capture in ipairs(child.captures) do
    local index = capture.index
    if capture.is_register and not path.cells[index] then
      path.cells[index] = { value = path.registers[index], made_when = path.condition }
    end
    cells[k] = capture.is_register and path.cells[index] or upvalue(path, index)
  end
  path:write(op.a, path.trace:make_closure(child, cells))
end

function run.CLOSE(path, op)
  for register, cell in next, path.cells do
    if register >= op.a then
      path.registers[register] = cell.value
      path.cells[register] = nil
    end
  end
end

function run.TBC(path, op)
  if path:read(op.a) then path.trace.refuse "has a to-be-closed variable" end
end

-- Tables

---@param path vl.Path
---@param op vl.Instruction
---@return any operand in the field C, which is a constant if k is set
local function stored_operand(path, op)
  if op.k then return path.frame.prototype.constants[op.c] end
  return path:peek(op.c)
end

local function get(path, op, target, key) path:write(op.a, operators.index(path, target, key)) end
local function set(path, op, target, key) operators.assign(path, target, key, stored_operand(path, op)) end

function run.GETTABLE(path, op) get(path, op, path:read(op.b), path:read(op.c, true)) end
function run.GETI(path, op) get(path, op, path:read(op.b), op.c) end
function run.GETFIELD(path, op, prototype) get(path, op, path:read(op.b), prototype.constants[op.c]) end
function run.SETTABLE(path, op) set(path, op, path:read(op.a), path:read(op.b, true)) end
function run.SETI(path, op) set(path, op, path:read(op.a), op.b) end
function run.SETFIELD(path, op, prototype) set(path, op, path:read(op.a), prototype.constants[op.b]) end

function run.GETTABUP(path, op, prototype)
  get(path, op, path:resolve(upvalue(path, op.b).value), prototype.constants[op.c])
end

function run.SETTABUP(path, op, prototype)
  set(path, op, path:resolve(upvalue(path, op.a).value), prototype.constants[op.b])
end

function run.SELF(path, op)
  local object = path:read(op.b)
  get(path, op, object, path:resolve(stored_operand(path, op)))
  path:write(op.a + 1, object)
end

function run.NEWTABLE(path, op)
  local made = {}
  path.trace.heap.made_when[made] = path.condition
  path:write(op.a, made)
end

--- The values from a register on. With a `count` below 0 they reach up to the path's top.
---@param path vl.Path
---@param first integer
---@param count integer
---@return vl.Values
local function values_from(path, first, count)
  local values = { n = count < 0 and path.top - first or count }
  for k = 1, values.n do values[k] = path:peek(first + k - 1) end
  return values
end

function run.SETLIST(path, op, prototype)
  local target, values = path:read(op.a), values_from(path, op.a + 1, op.b == 0 and -1 or op.b)
  local before = op.c + (op.k and prototype.code[path.pc + 1].ax << 8 or 0)
  for k = 1, values.n do path.trace.heap:set_field(target, before + k, path:resolve(values[k]), path.condition) end
  path.top = nil
end

-- Operators. Lua follows each arithmetic instruction by one that calls the metamethod if the first has failed. That one
-- has the operands as the script wrote them, so here it does all the work.

for name in ([[ADDI ADDK SUBK MULK MODK POWK DIVK IDIVK BANDK BORK BXORK SHRI SHLI ADD SUB MUL MOD POW DIV IDIV BAND BOR
  BXOR SHL SHR VARARGPREP EXTRAARG]]):gmatch "%S+" do
  run[name] = function() end
end

local function arithmetic(path, op, a, b)
  if op.k then a, b = b, a end
  path:write(path.frame.prototype.code[path.pc - 1].a, operators.apply(path, EVENTS[op.c], a, b))
end

function run.MMBIN(path, op) arithmetic(path, op, path:read(op.a), path:read(op.b)) end
function run.MMBINI(path, op) arithmetic(path, op, path:read(op.a), op.b - BYTE_BIAS) end
function run.MMBINK(path, op, prototype) arithmetic(path, op, path:read(op.a), prototype.constants[op.b]) end

for name, event in pairs { UNM = "__unm", BNOT = "__bnot", LEN = "__len" } do
  run[name] = function(path, op)
    local operand = path:read(op.b)
    path:write(op.a, operators.apply(path, event, operand, operand))
  end
end

local function identity(value) return value end
local function is_true(path, register) return path:satisfies(path:peek(register), identity) end

function run.NOT(path, op) path:write(op.a, not is_true(path, op.b)) end

function run.CONCAT(path, op)
  local text = path:read(op.a + op.b - 1)
  for register = op.a + op.b - 2, op.a, -1 do
    text = path:resolve(operators.apply(path, "__concat", path:read(register), text))
  end
  path:write(op.a, text)
end

-- Tests, each of which passes over the jump that follows unless its outcome is k

local function skip_unless(path, op, outcome) return outcome ~= op.k and path.pc + 2 or nil end
local function compare(path, op, event, a, b) return skip_unless(path, op, operators.compare(path, event, a, b)) end

function run.EQ(path, op) return compare(path, op, "__eq", path:read(op.a), path:read(op.b)) end
function run.LT(path, op) return compare(path, op, "__lt", path:read(op.a), path:read(op.b)) end
function run.LE(path, op) return compare(path, op, "__le", path:read(op.a), path:read(op.b)) end
function run.EQI(path, op) return compare(path, op, "__eq", path:read(op.a), op.b - BYTE_BIAS) end
function run.LTI(path, op) return compare(path, op, "__lt", path:read(op.a), op.b - BYTE_BIAS) end
function run.LEI(path, op) return compare(path, op, "__le", path:read(op.a), op.b - BYTE_BIAS) end
function run.GTI(path, op) return compare(path, op, "__lt", op.b - BYTE_BIAS, path:read(op.a)) end
function run.GEI(path, op) return compare(path, op, "__le", op.b - BYTE_BIAS, path:read(op.a)) end
function run.TEST(path, op) return skip_unless(path, op, is_true(path, op.a)) end
function run.JMP(_, op) return op.target end

function run.EQK(path, op, prototype)
  local constant = prototype.constants[op.b]
  if type(constant) == "number" then return compare(path, op, "__eq", path:read(op.a), constant) end
  return skip_unless(path, op, path:satisfies(path:peek(op.a), function(value) return rawequal(value, constant) end))
end

function run.TESTSET(path, op)
  local skip = skip_unless(path, op, is_true(path, op.b))
  if not skip then path:write(op.a, path:peek(op.b)) end
  return skip
end

-- Calls

--- Stores values from a register on. With a `count` below 0 it stores all, and sets the path's top.
---@param path vl.Path
---@param first integer
---@param count integer
---@param values vl.Values
local function store(path, first, count, values)
  path.top = count < 0 and first + values.n or nil
  for k = 1, count < 0 and values.n or count do path:write(first + k - 1, values[k]) end
end

--- Goes on with a path for each outcome of a call. They are merged if their numbers of values allow.
---@param path vl.Path
---@param first integer
---@param count integer
---@param outcomes vl.Outcome[]
---@return false?
local function receive(path, first, count, outcomes)
  if #outcomes == 1 then return store(path, first, count, outcomes[1].values) end
  for _, outcome in ipairs(outcomes) do
    local branch = path:copy(outcome.condition)
    store(branch, first, count, outcome.values)
    branch.pc = path.pc + 1
    branch:wait(branch.pc)
  end
  return false
end

local function call(path, op) return path.trace:call(path, path:read(op.a), values_from(path, op.a + 1, op.b - 1)) end

local function finish(path, values)
  table.insert(path.frame.outcomes, { condition = path.condition, values = values })
  return false
end

function run.CALL(path, op) return receive(path, op.a, op.c - 1, call(path, op)) end
function run.RETURN(path, op) return finish(path, values_from(path, op.a, op.b - 1)) end
function run.RETURN0(path, op) return finish(path, values_from(path, op.a, 0)) end
function run.RETURN1(path, op) return finish(path, values_from(path, op.a, 1)) end
function run.VARARG(path, op) store(path, op.a, op.c - 1, path.frame.extra_arguments) end

function run.TAILCALL(path, op)
  for _, outcome in ipairs(call(path, op)) do table.insert(path.frame.outcomes, outcome) end
  return false
end

-- Loops. A numeric loop keeps its counter, its limit and its step in three registers, and the script's variable in a
-- fourth. A generic loop has its iterator, state, control value and closing value, and then the script's variables.

---@param path vl.Path
---@param op vl.Instruction
---@return number counter, number limit, number step
local function loop_numbers(path, op)
  local counter, limit, step = path:read(op.a, true), path:read(op.a + 1, true), path:read(op.a + 2, true)
  if is_symbol[counter] or is_symbol[limit] or is_symbol[step] then
    path.trace.refuse "has a loop whose limits depend on the point"
  end
  return counter, limit, step
end

local function enter_body(path, op, counter)
  path:write(op.a, counter)
  path:write(op.a + 3, counter)
end

function run.FORPREP(path, op)
  local start, limit, step = loop_numbers(path, op)
  for counter = start, limit, step do return enter_body(path, op, counter) end -- luacheck: ignore 512
  return op.target
end

function run.FORLOOP(path, op)
  local counter, limit, step = loop_numbers(path, op)
  local following = counter + step
  local has_wrapped = math.type(counter) == "integer" and (following < counter) ~= (step < 0)
  if has_wrapped or not (step > 0 and following <= limit or step < 0 and following >= limit) then return nil end
  enter_body(path, op, following)
  return op.target
end

function run.TFORPREP(path, op)
  if path:read(op.a + 3) then path.trace.refuse "has a to-be-closed variable" end
  return op.target
end

function run.TFORCALL(path, op)
  return receive(path, op.a + 4, op.c, path.trace:call(path, path:read(op.a), values_from(path, op.a + 1, 2)))
end

function run.TFORLOOP(path, op)
  local control = path:read(op.a + 4)
  if control == nil then return nil end
  path:write(op.a + 2, control)
  return op.target
end

return run
