-- Keeps symbols from outliving a trace. A function may store one in an upvalue, a global or a field of a table. So
-- trace.lua takes a snapshot of those before the function runs, and afterwards restores any that hold a symbol.

---@class vl.Snapshot
---@field is_symbol fun(value: any): boolean
---@field upvalues {func: function, values: any[]}[] as they were before
---@field tables table<table, table> likewise; a large table is taken for data that is only read
local Snapshot = {}
Snapshot.__index = Snapshot

--- A larger table is not copied, which keeps tracing cheap in a script with much data.
local MOST_FIELDS = 1000

---@param source table
---@return table?
local function small_copy(source)
  local copy, count = {}, 0
  for key, value in next, source do
    copy[key], count = value, count + 1
    if count > MOST_FIELDS then return nil end
  end
  return copy
end

--- Adds a function's upvalues, and the fields of the tables among them. Call it before the function first runs.
---@param func function
function Snapshot:remember(func)
  local values = {}
  for k = 1, debug.getinfo(func, "u").nups do
    local _, value = debug.getupvalue(func, k)
    values[k] = value
    if type(value) == "table" and not self.is_symbol(value) and not self.tables[value] then
      self.tables[value] = small_copy(value)
    end
  end
  self.upvalues[#self.upvalues + 1] = { func = func, values = values }
end

--- Puts the old value back wherever there is a symbol now.
function Snapshot:restore()
  for _, seen in ipairs(self.upvalues) do
    for k = 1, debug.getinfo(seen.func, "u").nups do
      local _, value = debug.getupvalue(seen.func, k)
      if self.is_symbol(value) then debug.setupvalue(seen.func, k, seen.values[k]) end
    end
  end
  for source, copy in pairs(self.tables) do
    for key, value in next, source do
      if self.is_symbol(value) then rawset(source, key, copy[key]) end
    end
  end
end

---@param is_symbol fun(value: any): boolean
---@return vl.Snapshot
return function(is_symbol)
  return setmetatable({ is_symbol = is_symbol, upvalues = {}, tables = {} }, Snapshot)
end
