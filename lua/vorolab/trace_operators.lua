-- Lua's operators for the tracer: on plain values as in Lua, metamethods included, and on symbols by writing terms.
-- Their operands have been resolved (see trace_paths.lua), and their results may be choices.

---@type table, vl.Private
local _, private = ...
local symbols, paths = private.include "trace_symbols", private.include "trace_paths"
local is_symbol = symbols.set

local operators = {}

---@type table<string, fun(a: any, b: any): any>
local PLAIN = {
  __add = function(a, b) return a + b end,
  __sub = function(a, b) return a - b end,
  __mul = function(a, b) return a * b end,
  __mod = function(a, b) return a % b end,
  __pow = function(a, b) return a ^ b end,
  __div = function(a, b) return a / b end,
  __idiv = function(a, b) return a // b end,
  __band = function(a, b) return a & b end,
  __bor = function(a, b) return a | b end,
  __bxor = function(a, b) return a ~ b end,
  __shl = function(a, b) return a << b end,
  __shr = function(a, b) return a >> b end,
  __unm = function(a) return -a end,
  __bnot = function(a) return ~a end,
  __len = function(a) return #a end,
  __concat = function(a, b) return a .. b end,
  __lt = function(a, b) return a < b end,
  __le = function(a, b) return a <= b end,
}

local COMPARISONS = { __lt = "less", __le = "less_equal", __eq = "equal" }
local WITHOUT_TERMS = { __len = "takes the length of", __concat = "makes text of" }

---@param path vl.Path
---@param action string
local function refuse_symbol(path, action)
  path.trace.refuse(action .. " a value that depends on the point")
end

---@param path vl.Path
---@param value any
---@param event string
---@return any
function operators.metamethod(path, value, event)
  local metatable = debug.getmetatable(value)
  return metatable and path:resolve(rawget(metatable, event))
end
local metamethod = operators.metamethod

---@param path vl.Path
---@param func any
---@param ... any
---@return any result the first
local function call_for_value(path, func, ...)
  local outcomes = path.trace:call(path, func, table.pack(...))
  return paths.merge_outcomes(path.trace, outcomes, function(values) return values[1] end)
end

--- An arithmetic or bitwise operator, the length or a concatenation. A unary operator has its operand twice.
---@param path vl.Path
---@param event string the name of its metamethod
---@param a any
---@param b any
---@return any
function operators.apply(path, event, a, b)
  if type(a) == "number" and type(b) == "number" then return PLAIN[event](a, b) end
  local handler = metamethod(path, a, event) or metamethod(path, b, event)
  if handler then return call_for_value(path, handler, a, b) end
  if is_symbol[a] or is_symbol[b] then
    if not symbols.operators[event] then refuse_symbol(path, WITHOUT_TERMS[event] or "takes the bits of") end
    return symbols.operators[event](a, b)
  end
  if path.trace.heap.has_uncertain_keys[a] then path.trace.refuse "measures a table whose keys depend on the point" end
  return PLAIN[event](a, b)
end

---@param value any
---@return boolean
local function is_number(value)
  return type(value) == "number" or is_symbol[value] or false
end

--- The outcome of a comparison on this path, which forks if that depends on the point.
---@param path vl.Path
---@param event "__lt"|"__le"|"__eq"
---@param a any
---@param b any
---@return boolean
function operators.compare(path, event, a, b)
  local has_symbol = is_symbol[a] or is_symbol[b]
  if has_symbol and is_number(a) and is_number(b) then
    return path:decide(path.trace.conditions:decision(symbols.apply(COMPARISONS[event], a, b), true, false))
  end
  if event == "__eq" and (has_symbol or type(a) ~= type(b) or rawequal(a, b)) then return rawequal(a, b) end
  local handler = metamethod(path, a, event) or metamethod(path, b, event)
  if handler then return path:resolve(call_for_value(path, handler, a, b)) and true or false end
  if event == "__eq" then return false end
  if type(a) == "table" or type(b) == "table" then path.trace.refuse "compares a table" end
  return PLAIN[event](a, b)
end

--- The metamethod that stands in for a missing key, or nil where the table is accessed directly.
---@param path vl.Path
---@param event "__index"|"__newindex"
---@param target any
---@param key any
---@return any
local function handler_of_key(path, event, target, key)
  if is_symbol[target] then refuse_symbol(path, "indexes") end
  local handler, is_table = metamethod(path, target, event), type(target) == "table"
  if is_table and is_symbol[key] then refuse_symbol(path, "indexes with") end
  if is_table and (not handler or path:resolve(rawget(target, key)) ~= nil) then return nil end
  return handler or path.trace.refuse(("may index a %s value"):format(type(target)))
end

---@param path vl.Path
---@param target any
---@param key any
---@return any
function operators.index(path, target, key)
  local handler = handler_of_key(path, "__index", target, key)
  if not handler then return rawget(target, key) end
  if type(handler) == "function" then return call_for_value(path, handler, target, key) end
  path.trace:count_step() -- tables may lead to each other for ever
  return operators.index(path, handler, key)
end

---@param path vl.Path
---@param target any
---@param key any
---@param value any
function operators.assign(path, target, key, value)
  local handler = handler_of_key(path, "__newindex", target, key)
  if not handler then return path.trace.heap:set_field(target, key, value, path.condition) end
  if type(handler) == "function" then
    call_for_value(path, handler, target, key, value)
    return
  end
  path.trace:count_step()
  return operators.assign(path, handler, key, value)
end

return operators
