-- The paths through one call of a traced function. A path forks where it compares values that depend on the point.
-- The path that is furthest behind always runs first, so paths meet again after an `if` or a loop, and are merged.
-- Twenty independent tests thus make twenty forks, and not a million paths.

---@type table, vl.Private
local _, private = ...
local conditions = private.include "trace_conditions"
local is_choice, choose = conditions.choices, conditions.choose

--- One call of a Lua function.
---@class vl.Frame
---@field trace vl.Trace
---@field prototype vl.Prototype
---@field cells vl.Cell[] its upvalues
---@field extra_arguments vl.Values
---@field caller? vl.Path
---@field waiting table<number, vl.Path[]> by the position from which they go on
---@field earliest number the least of those positions, or infinity
---@field outcomes vl.Outcome[]

---@alias vl.Values {n: integer, [integer]: any}
---@alias vl.Outcome {condition: vl.Condition, values: vl.Values} what a call returns on one path

---@class vl.Path
---@field frame vl.Frame
---@field trace vl.Trace
---@field condition vl.Condition
---@field pc integer the instruction that runs now, or next
---@field registers table<integer, any> from 0
---@field cells table<integer, vl.Cell> in place of the registers that closures have captured
---@field top? integer where a list of values ends whose length only the run shows
local Path = {}
Path.__index = Path

--- The manual states this limit.
local MOST_FORKS = 1000

---@param condition vl.Condition
---@return vl.Path
function Path:copy(condition)
  local copy = { frame = self.frame, trace = self.trace, condition = condition, pc = self.pc, top = self.top }
  copy.registers, copy.cells = {}, {}
  for register, value in next, self.registers do copy.registers[register] = value end
  for register, cell in next, self.cells do copy.cells[register] = cell end
  return setmetatable(copy, Path)
end

---@param position number its pc; or after a jump back, a place just past the loop, so that the loop's body ends first
function Path:wait(position)
  local frame = self.frame
  frame.waiting[position] = frame.waiting[position] or {}
  table.insert(frame.waiting[position], self)
  frame.earliest = math.min(frame.earliest, position)
end

--- Whether a condition holds on this path. If that depends on the point, this path goes on where it holds, and a copy
--- repeats the instruction where it does not. An instruction must therefore decide before it changes anything.
---@param condition vl.Condition
---@return boolean
function Path:decide(condition)
  local trace = self.trace
  local yes = trace.conditions:combine("and", self.condition, condition)
  if yes == false or yes == self.condition then return yes ~= false end
  trace.forks = trace.forks + 1
  if trace.forks > MOST_FORKS then trace.refuse(("branches on the point more than %d times"):format(MOST_FORKS)) end
  self:copy(trace.conditions:combine("and not", self.condition, condition)):wait(self.pc)
  self.condition = yes
  return true
end

---@param choice vl.Choice that is not numeric
---@return any
function Path:take_alternative(choice)
  local alternatives = self.trace.conditions:alternatives(choice)
  for k = 1, #alternatives - 1 do
    if self:decide(alternatives[k].condition) then return alternatives[k].value end
  end
  return alternatives[#alternatives].value
end

--- Whether a stored value passes a test, which forks the path once at most. The test sees a number in the place of a
--- numeric choice.
---@param value any
---@param test fun(value: any): any
---@return boolean
function Path:satisfies(value, test)
  if not is_choice[value] or value.is_numeric then return test(is_choice[value] and 0 or value) and true or false end
  local passes = false
  for _, alternative in ipairs(self.trace.conditions:alternatives(value)) do
    if test(is_choice[alternative.value] and 0 or alternative.value) then
      passes = self.trace.conditions:combine("or", passes, alternative.condition)
    end
  end
  return self:decide(passes)
end

--- What a stored value is on this path. A choice between numbers becomes a symbol, unless `is_key` asks for one of
--- them. Any other choice forks the path.
---@param value any
---@param is_key? boolean
---@return any
function Path:resolve(value, is_key)
  if is_choice[value] and not value.is_numeric then value = self:take_alternative(value) end
  while is_choice[value] do
    if not is_key then
      local where_first = self.trace.conditions:combine("and", self.condition, value.first_when)
      if where_first and where_first ~= self.condition then return self.trace.conditions:flatten(value) end
    end
    if self:decide(value.first_when) then value = value.first else value = value.second end
  end
  return value
end

--- A register's value as it is stored, which may be a choice.
---@param register integer
---@return any
function Path:peek(register)
  local cell = self.cells[register]
  if cell then return cell.value end
  return self.registers[register]
end

---@param register integer
---@param is_key? boolean as for `resolve`
---@return any
function Path:read(register, is_key)
  return self:resolve(self:peek(register), is_key)
end

---@param register integer
---@param value any
function Path:write(register, value)
  local cell = self.cells[register]
  if cell then
    self.trace.heap:set_cell(cell, value, self.condition)
  else
    self.registers[register] = value
  end
end

--- Takes in a path at the same instruction, unless their registers are laid out differently.
---@param other vl.Path
---@return boolean
function Path:merge(other)
  if self.top ~= other.top then return false end
  local last = math.max(self.frame.prototype.registers, self.top or 0) - 1
  for register = 0, last do
    if self.cells[register] ~= other.cells[register] then return false end
  end
  for register = 0, last do
    self.registers[register] =
      choose(other.registers[register], other.condition, self.registers[register], self.condition)
  end
  self.condition = self.trace.conditions:combine("or", self.condition, other.condition)
  return true
end

local paths = {}

--- The first path of a call.
---@param frame vl.Frame
---@param condition vl.Condition
---@return vl.Path
function paths.new(frame, condition)
  local path = { frame = frame, trace = frame.trace, condition = condition, pc = 1, registers = {}, cells = {} }
  return setmetatable(path, Path)
end

--- The path that is to run next, merged with those that wait at the same place. The latest to arrive are merged first,
--- which turns a chain of early exits into one selection for each.
---@param frame vl.Frame
---@return vl.Path?
function paths.take_next(frame)
  local position = frame.earliest
  local group = frame.waiting[position]
  if not group then return nil end
  local path = table.remove(group)
  for k = #group, 1, -1 do
    if path:merge(group[k]) then table.remove(group, k) end
  end
  if #group == 0 then frame.waiting[position] = nil end
  frame.earliest = math.huge
  for other in next, frame.waiting do frame.earliest = math.min(frame.earliest, other) end
  return path
end

--- One value of a call, over all its outcomes.
---@param trace vl.Trace
---@param outcomes vl.Outcome[]
---@param value_of fun(values: vl.Values): any
---@return any
function paths.merge_outcomes(trace, outcomes, value_of)
  local value, condition = value_of(outcomes[#outcomes].values), outcomes[#outcomes].condition
  for k = #outcomes - 1, 1, -1 do
    value = choose(value_of(outcomes[k].values), outcomes[k].condition, value, condition)
    condition = trace.conditions:combine("or", condition, outcomes[k].condition)
  end
  return value
end

return paths
