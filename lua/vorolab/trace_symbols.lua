-- The tracer's symbols, which stand for numbers that depend on the point. Arithmetic on them appends the terms of a
-- formula to a tape, on which equal terms are written once. Each operation gives what Lua's own does, NaN included.

--- The name of an operation, and then the places of its operands on the tape. `constant` is the value of a constant,
--- the number of an argument, or the number of a density that is looked up.
---@class vl.Term: {[1]: string, [integer]: integer}
---@field constant? number

---@class vl.Symbol
---@field tape vl.Tape
---@field place integer
---@field stepwise boolean it is constant between its jumps

---@alias vl.Operand number|vl.Symbol

---@class vl.Tape
---@field terms vl.Term[]
---@field known table<string, vl.Symbol> by the text of a term
---@field densities vl.Density[] those that are looked up
---@field refuse fun(what: string) ends the trace
local Tape = {}
Tape.__index = Tape

local MOST_TERMS = 20000
local LARGEST_UNROLLED_POWER = 8
local STEPWISE = { constant = true, floor = true, less = true, less_equal = true, equal = true }

local symbols = {}

--- True for each symbol.
---@type table<any, boolean>
local is_symbol = setmetatable({}, { __mode = "k" })
symbols.set = is_symbol

---@param refuse fun(what: string)
---@return vl.Tape
function symbols.new_tape(refuse)
  return setmetatable({ terms = {}, known = {}, densities = {}, refuse = refuse }, Tape)
end

---@param term vl.Term
---@param stepwise? boolean whether its operands make it so
---@return vl.Symbol
function Tape:write(term, stepwise)
  local key = ("%s %a"):format(table.concat(term, " "), term.constant or 0)
  if self.known[key] then return self.known[key] end
  if #self.terms == MOST_TERMS then self.refuse(("takes more than %d operations"):format(MOST_TERMS)) end
  self.terms[#self.terms + 1] = term
  local symbol = { tape = self, place = #self.terms, stepwise = stepwise or STEPWISE[term[1]] or false }
  self.known[key] = symbol
  is_symbol[symbol] = true
  return symbol
end

---@param value any
---@return vl.Symbol
function Tape:symbol_of(value)
  if is_symbol[value] then return value end
  if type(value) ~= "number" then self.refuse "mixes a coordinate with something that is not a number" end
  return self:write { "constant", constant = value }
end

---@param term vl.Term without its operands
---@param ... vl.Operand
---@return vl.Symbol
function Tape:apply(term, ...)
  local operands, stepwise = table.pack(...), true
  for k = 1, operands.n do
    local operand = self:symbol_of(operands[k])
    term[k + 1] = operand.place
    stepwise = stepwise and operand.stepwise
  end
  return self:write(term, stepwise)
end

--- The value of an image, a grid or a vertex density at a point.
---@param density vl.Density
---@param x vl.Operand
---@param y vl.Operand
---@param z? vl.Operand
---@return vl.Symbol
function Tape:sample(density, x, y, z)
  local number = 1
  while self.densities[number] and not rawequal(self.densities[number], density) do number = number + 1 end
  self.densities[number] = density
  return self:apply({ "sample", constant = number - 1 }, x, y, z or 0)
end

--- The terms that some results need, renumbered, and the results' places among them.
---@param results vl.Symbol[]
---@return vl.Term[] terms, integer[] places
function Tape:extract(results)
  local needed, kept, new_place, places = {}, {}, {}, {}
  for _, result in ipairs(results) do needed[result.place] = true end
  for place = #self.terms, 1, -1 do
    local term = self.terms[place]
    for k = 2, needed[place] and #term or 0 do needed[term[k]] = true end
  end
  for place, term in ipairs(self.terms) do
    if needed[place] then
      local copy = { term[1], constant = term.constant }
      for k = 2, #term do copy[k] = new_place[term[k]] end
      kept[#kept + 1] = copy
      new_place[place] = #kept
    end
  end
  for k, result in ipairs(results) do places[k] = new_place[result.place] end
  return kept, places
end

--- At least one operand is a symbol.
---@param operation string
---@param ... vl.Operand
---@return vl.Symbol
local function apply(operation, ...)
  local a, b = ...
  return (is_symbol[a] and a or b).tape:apply({ operation }, ...)
end
symbols.apply = apply

---@param operation string
---@return fun(...: vl.Operand): vl.Symbol
local function binary(operation)
  return function(a, b) return apply(operation, a, b) end
end

--- Small whole powers become products, and a power of a constant an exponential. They are faster but round differently.
--- That could move a whole step of a stepwise operand across a later comparison, so it keeps the library's power.
---@param base vl.Operand
---@param exponent vl.Operand
---@return vl.Operand
local function power(base, exponent)
  if exponent == 2 then return apply("square", base) end
  if type(base) == "number" and base > 0 and base ~= 1 and is_symbol[exponent] and not exponent.stepwise then
    return apply("exp", apply("multiply", exponent, math.log(base)))
  end
  if is_symbol[exponent] or type(exponent) ~= "number" or base.stepwise then return apply("pow", base, exponent) end
  if exponent == 0.5 then return apply("sqrt", base) end
  local whole = math.tointeger(exponent)
  if not whole or whole == 0 or math.abs(whole) > LARGEST_UNROLLED_POWER then return apply("pow", base, exponent) end
  if whole < 0 then return apply("divide", 1, power(base, -whole)) end
  if whole == 1 then return base end
  if whole % 2 == 1 then return apply("multiply", power(base, whole - 1), base) end
  return apply("square", power(base, whole // 2))
end

--- Lua's remainder has the sign of the divisor, and that of C the sign of the dividend.
---@param a vl.Operand
---@param b vl.Operand
---@return vl.Symbol
local function modulo(a, b)
  local rest = apply("fmod", a, b)
  return apply("select", apply("multiply", apply("negate", rest), b), apply("add", rest, b), rest)
end

--- What Lua's operators do when an operand is a symbol, by the names of their metamethods.
---@type table<string, fun(a: vl.Operand, b: vl.Operand): vl.Operand>
symbols.operators = {
  __add = binary "add",
  __sub = binary "subtract",
  __mul = function(a, b) return rawequal(a, b) and apply("square", a) or apply("multiply", a, b) end,
  __div = binary "divide",
  __idiv = function(a, b) return apply("floor", apply("divide", a, b)) end,
  __mod = modulo,
  __pow = power,
  __unm = function(a) return apply("negate", a) end,
}

---@param operation "min"|"max"
---@return fun(...: vl.Operand): vl.Operand
local function fold(operation)
  return function(result, ...)
    local rest = table.pack(...)
    for k = 1, rest.n do
      local is_plain = not is_symbol[result] and not is_symbol[rest[k]]
      result = is_plain and math[operation](result, rest[k]) or apply(operation, result, rest[k])
    end
    return result
  end
end

---@param value vl.Operand
---@return vl.Operand
local function natural_logarithm(value)
  return is_symbol[value] and apply("log", value) or math.log(value)
end

--- Lua has functions of its own for the bases 2 and 10, which are exact at their powers.
---@param value vl.Operand
---@param base? vl.Operand
---@return vl.Operand
local function logarithm(value, base)
  if base == nil then return natural_logarithm(value) end
  if base == 2 then return apply("log2", value) end
  if base == 10 then return apply("log10", value) end
  return apply("divide", natural_logarithm(value), natural_logarithm(base))
end

--- What the functions of `math` do when an argument is a symbol.
---@type table<string, function>
symbols.math = {
  min = fold "min",
  max = fold "max",
  pow = power,
  ceil = function(a) return apply("subtract", 0, apply("floor", apply("negate", a))) end, -- which is never -0
  deg = function(a) return apply("multiply", a, 180 / math.pi) end,
  rad = function(a) return apply("multiply", a, math.pi / 180) end,
  log = logarithm,
  atan = function(y, x) return apply("atan2", y, x or 1) end,
  fmod = binary "fmod",
  modf = function(a)
    local rest = apply("fmod", a, 1)
    return apply("subtract", a, rest), rest
  end,
}
for name in ("abs sqrt exp log10 sin cos tan asin acos sinh cosh tanh floor"):gmatch "%S+" do
  symbols.math[name] = function(a) return apply(name, a) end
end

return symbols
