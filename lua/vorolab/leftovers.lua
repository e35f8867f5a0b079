-- Keeps symbols from outliving a recording in the script's upvalues, its globals, or the fields of its tables.

---@class vl.Leftovers
---@field is_symbol fun(value: any): boolean
---@field upvalues {func: function, values: any[]}[] as they were before
---@field tables table<table, table> likewise; a large table is taken for data that is only read
local Leftovers = {}
Leftovers.__index = Leftovers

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

--- Call it before the function first runs.
---@param func function
function Leftovers:remember(func)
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
function Leftovers:clear()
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
---@return vl.Leftovers
return function(is_symbol)
  return setmetatable({ is_symbol = is_symbol, upvalues = {}, tables = {} }, Leftovers)
end
