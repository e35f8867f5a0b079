-- Calls of C functions in a trace. Those of `math` and the look-up of a Density have symbolic forms. Any other is
-- really called, provided that it cannot tell a symbol from a number, run Lua code that the tracer does not see, or
-- have an effect on a path that the function might never take.

---@type table, vl.Private
local vl, private = ...
local symbols = private.include "trace_symbols"
local is_symbol = symbols.set
local registry = debug.getregistry()

---@type table<function, string>
local name_of = {}

---@param prefix string
---@param library? table
---@param names? string those to take, with spaces between; or else all
---@return function[]
local function functions_of(prefix, library, names)
  local list = {}
  for name, func in pairs(library or {}) do
    if type(func) == "function" and (not names or (" " .. names .. " "):find(" " .. name .. " ", 1, true)) then
      name_of[func] = prefix .. name
      list[#list + 1] = func
    end
  end
  return list
end

---@param lists function[][]
---@return table<function, boolean>
local function set_of(lists)
  local set = {}
  for _, list in ipairs(lists) do
    for _, func in ipairs(list) do set[func] = true end
  end
  return set
end

--- These only compute their results.
local is_pure = set_of {
  functions_of("math.", math),
  functions_of("string.", string),
  functions_of("table.", table, "concat pack unpack"),
  functions_of("", _G, "assert getmetatable ipairs next pairs rawequal rawget rawlen select tonumber tostring type"),
  { (ipairs {}), registry["vorolab.Sites"].__len, registry["vorolab.Diagram"].__len },
  functions_of("domain:", registry["vorolab.Domain"].__index, "bounds contains counts dim measure project vertex"),
  functions_of("sites:", registry["vorolab.Sites"].__index, "dim get weight"),
  functions_of("diagram:", registry["vorolab.Diagram"].__index, "centroid energy locate mass measure"),
  functions_of("vl.density.", vl.density, "new"),
  functions_of("image:", registry["vorolab.Image"].__index, "get size"),
}

--- These change the tables among their arguments, and nothing else.
local changes_tables = set_of {
  functions_of("table.", table, "insert move remove sort"),
  functions_of("", _G, "rawset setmetatable"),
}

--- These pass their arguments on without looking at them.
local passes_on = set_of { { assert, select, table.pack, table.insert, vl.density.new } }

local is_refused = set_of {
  functions_of("math.", math, "random randomseed"),
  functions_of("coroutine.", coroutine),
  functions_of("debug.", debug),
  functions_of("", _G, "error"),
}

---@type table<function, function>
local symbolic_form = {}
for name, form in pairs(symbols.math) do
  if math[name] then symbolic_form[math[name]] = form end
end

---@param values vl.Values
---@return boolean
local function has_symbol(values)
  for k = 1, values.n do
    if is_symbol[values[k]] then return true end
  end
  return false
end

---@param path vl.Path
---@param ... any
---@return vl.Outcome[]
local function only_outcome(path, ...)
  return { { condition = path.condition, values = table.pack(...) } }
end

---@param arguments vl.Values
---@param first integer
---@return vl.Values
local function arguments_from(arguments, first)
  return table.pack(table.unpack(arguments, first, arguments.n))
end

--- pcall and xpcall. An error ends the whole trace, so a call that is traced has succeeded.
---@param path vl.Path
---@param arguments vl.Values
---@param first integer of the arguments that the protected function gets
---@return vl.Outcome[]
local function call_protected(path, arguments, first)
  local outcomes = path.trace:call(path, arguments[1], arguments_from(arguments, first))
  for _, outcome in ipairs(outcomes) do
    outcome.values = table.pack(true, table.unpack(outcome.values, 1, outcome.values.n))
  end
  return outcomes
end

---@param path vl.Path
---@param arguments vl.Values a Density, and a point
---@return vl.Outcome[]
local function call_density(path, arguments)
  local density, point = arguments[1], arguments_from(arguments, 2)
  local func = debug.getuservalue(density, 1)
  if type(func) == "function" then
    local outcomes = path.trace:call(path, func, point)
    for _, outcome in ipairs(outcomes) do outcome.values = table.pack(outcome.values[1]) end
    return outcomes
  end
  if not has_symbol(point) then return only_outcome(path, density(table.unpack(point, 1, point.n))) end
  local box <close> = density:domain()
  if point[box:dim()] == nil or point[box:dim() + 1] ~= nil then
    path.trace.refuse "gives a density the wrong number of coordinates"
  end
  return only_outcome(path, path.trace.tape:sample(density, point[1], point[2], point[3]))
end

--- The C functions that call Lua.
---@type table<function, fun(path: vl.Path, arguments: vl.Values): vl.Outcome[]>
local callers = {
  [pcall] = function(path, arguments) return call_protected(path, arguments, 2) end,
  [xpcall] = function(path, arguments) return call_protected(path, arguments, 3) end,
  [registry["vorolab.Density"].__call] = call_density,
}

--- Refuses the trace unless the function may really be called.
---@param path vl.Path
---@param func function
---@param arguments vl.Values
local function check_call(path, func, arguments)
  local trace = path.trace
  local name = name_of[func] or "a C function"
  if is_refused[func] then trace.refuse("calls " .. name) end
  local _, first_upvalue = debug.getupvalue(func, 1)
  if type(first_upvalue) == "thread" then trace.refuse "resumes a coroutine" end
  if not is_pure[func] and not changes_tables[func] and path.condition ~= true then
    trace.refuse(("calls %s in a branch that depends on the point"):format(name))
  end
  for k = 1, passes_on[func] and 0 or arguments.n do
    if is_symbol[arguments[k]] then trace.refuse("passes a value that depends on the point to " .. name) end
    if type(arguments[k]) == "function" and name ~= "type" then trace.refuse("passes a function to " .. name) end
  end
  for k = 1, arguments.n do
    if trace.heap.has_uncertain_keys[arguments[k]] then
      trace.refuse("passes a table whose keys depend on the point to " .. name)
    end
  end
  local target = func == table.move and arguments[5] or arguments[1]
  if changes_tables[func] and type(target) == "table" and not trace.heap:allow_change(target, path.condition) then
    trace.refuse(("calls %s in a branch that depends on the point"):format(name))
  end
end

---@param path vl.Path
---@param func function that is written in C
---@param stored vl.Values its arguments, which may be choices
---@return vl.Outcome[]
return function(path, func, stored)
  local arguments = { n = stored.n }
  for k = 1, stored.n do arguments[k] = path:resolve(stored[k]) end
  if callers[func] then return callers[func](path, arguments) end
  if symbolic_form[func] and has_symbol(arguments) then
    return only_outcome(path, symbolic_form[func](table.unpack(arguments, 1, arguments.n)))
  end
  check_call(path, func, arguments)
  local outcomes = only_outcome(path, func(table.unpack(arguments, 1, arguments.n)))
  if func == table.pack then path.trace.heap.made_when[outcomes[1].values[1]] = path.condition end
  return outcomes
end
