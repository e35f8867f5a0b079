-- Runs a Lua function on symbols, by interpreting its bytecode, and gives the formula of its results. The real
-- interpreter cannot do that: it has no metamethod for `==` with a number, and follows only one outcome of a test.
--
-- trace_instructions.lua has the instructions, trace_operators.lua the operators, and trace_library.lua the calls of C
-- functions. trace_paths.lua forks and merges paths, and trace_heap.lua keeps their writes apart.

---@type table, vl.Private
local _, private = ...
local symbols, conditions = private.include "trace_symbols", private.include "trace_conditions"
local paths, operators = private.include "trace_paths", private.include "trace_operators"
local prototype_of, new_heap = private.include "trace_bytecode", private.include "trace_heap"
local run, call_c = private.include "trace_instructions", private.include "trace_library"

--- Ends the trace of a function that loops for very long, or for ever.
local MOST_STEPS = 5000000

local COORDINATES = { "x", "y", "z" }

---@class vl.Trace
---@field tape vl.Tape
---@field conditions vl.Conditions
---@field heap vl.Heap
---@field closures table<function, {prototype: vl.Prototype, cells: vl.Cell[]}|false> false for a C function
---@field path? vl.Path the one that runs
---@field steps integer
---@field forks integer
---@field refuse fun(what: string) ends the trace
---@field refusal? string what it was ended for
local Trace = {}
Trace.__index = Trace

function Trace:count_step()
  self.steps = self.steps + 1
  if self.steps > MOST_STEPS then self.refuse "runs too long" end
end

--- A real function that stands for a closure which the traced code makes.
---@param prototype vl.Prototype
---@param cells vl.Cell[]
---@return function
function Trace:make_closure(prototype, cells)
  local function stand_in() self.refuse "has a C function call back into Lua" end
  self.closures[stand_in] = { prototype = prototype, cells = cells }
  return stand_in
end

--- Runs a path until it ends, or until another is no further on.
---@param path vl.Path
function Trace:follow(path)
  local frame = path.frame
  local prototype = frame.prototype
  while true do
    self.path = path
    self:count_step()
    local instruction = prototype.code[path.pc]
    local pc = run[instruction.name](path, instruction, prototype)
    if pc == false then return end
    pc = pc or path.pc + 1
    local position = pc <= path.pc and prototype.loop_end[pc] + 0.5 or pc
    path.pc = pc
    if position >= frame.earliest then return path:wait(position) end
  end
end

---@param caller vl.Path
---@param func any
---@param arguments vl.Values
---@return vl.Outcome[]
function Trace:call(caller, func, arguments)
  if type(func) ~= "function" then
    local handler = operators.metamethod(caller, func, "__call") or self.refuse "may call something that is no function"
    self:count_step()
    return self:call(caller, handler, table.pack(func, table.unpack(arguments, 1, arguments.n)))
  end
  if self.closures[func] == nil then
    local is_lua = debug.getinfo(func, "S").what ~= "C"
    self.closures[func] = is_lua and { prototype = prototype_of(func), cells = self.heap:cells_of(func) }
  end
  local closure = self.closures[func]
  if not closure then return call_c(caller, func, arguments) end

  local prototype = closure.prototype
  local frame = { trace = self, prototype = prototype, cells = closure.cells, caller = caller }
  frame.waiting, frame.earliest, frame.outcomes = {}, math.huge, {}
  frame.extra_arguments = table.pack(table.unpack(arguments, prototype.parameters + 1, arguments.n))
  local path = paths.new(frame, caller.condition)
  for k = 1, prototype.parameters do path:write(k - 1, arguments[k]) end
  while path do
    self:follow(path)
    path = paths.take_next(frame)
  end
  self.path = caller
  return frame.outcomes
end

--- The line of the script that the trace is on. The library's own functions are passed over.
---@return string?
function Trace:position()
  local path = self.path
  while path and path.frame.prototype do
    local prototype = path.frame.prototype
    local is_ours = prototype.source:match "^=vorolab%.[%l_]+$" and prototype.source ~= "=vorolab.self_test"
    if not is_ours then return ("%s:%d"):format(prototype.short_source, prototype.code[path.pc].line or -1) end
    path = path.frame.caller
  end
  return nil
end

---@class vl.Formula
---@field terms vl.Term[]
---@field results integer[] the place of each result among the terms
---@field densities vl.Density[] those that the terms look up

---@param func function
---@param dim integer
---@param extra integer
---@param wanted? integer
---@return vl.Formula
function Trace:formula(func, dim, extra, wanted)
  local arguments = { n = dim + extra }
  for k = 1, dim do arguments[k] = self.tape:write { COORDINATES[k] } end
  for k = 1, extra do arguments[dim + k] = self.tape:write { "argument", constant = k - 1 } end
  local outcomes = self:call(paths.new({ trace = self }, true), func, arguments)

  local most, results = 0, {}
  for _, outcome in ipairs(outcomes) do most = math.max(most, outcome.values.n) end
  for k = 1, wanted or most do
    local function kth_number(values) return self.conditions:as_number(values[k]) end
    local result = paths.merge_outcomes(self, outcomes, kth_number)
    results[k] = self.tape:symbol_of(self.conditions:flatten(result))
  end
  local terms, places = self.tape:extract(results)
  return { terms = terms, results = places, densities = self.tape.densities }
end

--- Traces a function of a point and of further numbers. Where that fails it gives the reason, if a line of the script
--- can be blamed.
---@param func function
---@param dim integer the coordinates that it takes first
---@param extra integer the numbers that it takes after them
---@param wanted? integer how many of its results to keep; all by default
---@return vl.Formula? formula, string? reason
return function(func, dim, extra, wanted)
  local trace = setmetatable({ closures = {}, steps = 0, forks = 0 }, Trace)
  function trace.refuse(what)
    trace.refusal = trace.refusal or what
    error(what, 0)
  end
  trace.tape = symbols.new_tape(trace.refuse)
  trace.conditions = conditions.new(trace.tape)
  trace.heap = new_heap(trace.conditions)

  -- In a coroutine, the hook that Ctrl-C sets cannot be mistaken for an error of the traced function.
  local succeeded, formula = coroutine.resume(coroutine.create(trace.formula), trace, func, dim, extra, wanted)
  trace.heap:undo()
  if succeeded and not trace.refusal then return formula end
  local definition = debug.getinfo(func, "S")
  local position = trace:position() or trace.refusal and ("%s:%d"):format(definition.short_src, definition.linedefined)
  return nil, position and ("%s %s"):format(position, trace.refusal or "needs a plain number, or may raise an error")
end
