-- What a traced function writes to tables and upvalues. A write on a path that is not always taken stores a choice
-- between the new value and the old. Upvalues are copied to cells, and writes to the script's tables are undone at the
-- end, so a trace leaves no symbol behind.

---@type table, vl.Private
local _, private = ...
local choices = private.include "trace_conditions"
local choose, may_be_nil = choices.choose, choices.may_be_nil

--- A variable that closures share.
---@class vl.Cell
---@field value any
---@field made_when vl.Condition

---@class vl.Heap
---@field conditions vl.Conditions
---@field made_when table<table, vl.Condition> for the tables that the trace has made
---@field has_uncertain_keys table<table, boolean> it depends on the point which keys the table has
---@field cells table<lightuserdata, vl.Cell> for the script's upvalues
---@field undoings function[]
local Heap = {}
Heap.__index = Heap

--- The condition under which an object exists but a path is not taken.
---@param made_when vl.Condition
---@param condition vl.Condition of the path
---@return vl.Condition
function Heap:elsewhere(made_when, condition)
  return self.conditions:combine("and not", made_when, condition)
end

---@param func function
---@return vl.Cell[]
function Heap:cells_of(func)
  local cells = {}
  for k = 1, debug.getinfo(func, "u").nups do
    local identity = debug.upvalueid(func, k)
    self.cells[identity] = self.cells[identity] or { value = select(2, debug.getupvalue(func, k)), made_when = true }
    cells[k] = self.cells[identity]
  end
  return cells
end

---@param cell vl.Cell
---@param value any
---@param condition vl.Condition
function Heap:set_cell(cell, value, condition)
  local elsewhere = self:elsewhere(cell.made_when, condition)
  if elsewhere then value = choose(value, condition, cell.value, elsewhere) end
  cell.value = value
end

---@param target table
---@param key any
---@param value any
---@param condition vl.Condition
function Heap:set_field(target, key, value, condition)
  local old, made_when = rawget(target, key), self.made_when[target]
  local elsewhere = self:elsewhere(made_when or true, condition)
  if elsewhere then value = choose(value, condition, old, elsewhere) end
  if value ~= nil and may_be_nil(value) then self.has_uncertain_keys[target] = true end
  rawset(target, key, value)
  if not made_when then table.insert(self.undoings, function() rawset(target, key, old) end) end
end

--- Prepares for a C function that may change a table in any way. Returns false if other paths would see that.
---@param target table
---@param condition vl.Condition
---@return boolean
function Heap:allow_change(target, condition)
  if self:elsewhere(self.made_when[target] or true, condition) then return false end
  if self.made_when[target] then return true end
  local copy, metatable = {}, debug.getmetatable(target)
  for key, value in next, target do copy[key] = value end
  table.insert(self.undoings, function()
    for key in next, target do rawset(target, key, nil) end
    for key, value in next, copy do rawset(target, key, value) end
    debug.setmetatable(target, metatable)
  end)
  self.made_when[target] = true -- the copy undoes all later writes too
  return true
end

function Heap:undo()
  for k = #self.undoings, 1, -1 do self.undoings[k]() end
end

---@param conditions vl.Conditions
---@return vl.Heap
return function(conditions)
  local heap = { conditions = conditions, made_when = {}, has_uncertain_keys = {}, cells = {}, undoings = {} }
  return setmetatable(heap, Heap)
end
