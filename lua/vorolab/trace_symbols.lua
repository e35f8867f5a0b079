-- The symbols of trace.lua: stand-ins for numbers, whose metamethods append the terms of a formula to a tape. Equal
-- terms are written once.

---@alias vl.Term [string, number?, integer?, integer?] an operation, and its constant or the places of its operands
---@alias vl.Operand number|vl.Symbol

---@class vl.Tape
---@field terms vl.Term[]
---@field known table<string, vl.Symbol> by the text of a term, so that each is written once
---@field refuse fun(what: string) ends the recording

---@class vl.Symbol

local MOST_TERMS = 20000

---@type table<vl.Symbol, vl.Tape>, table<vl.Symbol, integer>
local tape_of, place_of = setmetatable({}, { __mode = "k" }), setmetatable({}, { __mode = "k" })
local Symbol = { __name = "coordinate" }
local symbols = {}

---@param value any
---@return boolean
function symbols.is(value)
  return tape_of[value] ~= nil
end

---@param symbol vl.Symbol
---@return integer
function symbols.place(symbol)
  return place_of[symbol]
end

---@param tape vl.Tape
---@param key string
---@param term vl.Term
---@return vl.Symbol
function symbols.write(tape, key, term)
  if tape.known[key] then return tape.known[key] end
  if #tape.terms == MOST_TERMS then tape.refuse(("takes more than %d operations"):format(MOST_TERMS)) end
  local symbol = setmetatable({}, Symbol)
  tape.terms[#tape.terms + 1] = term
  tape.known[key], tape_of[symbol], place_of[symbol] = symbol, tape, #tape.terms
  return symbol
end

---@param tape vl.Tape
---@param value any
---@return vl.Symbol
function symbols.of(tape, value)
  if tape_of[value] == tape then return value end
  if type(value) ~= "number" then tape.refuse "mixes a coordinate with something that is not a number" end
  return symbols.write(tape, ("%a"):format(value), { "constant", value })
end

--- At least one operand is a symbol.
---@param operation string
---@param ... vl.Operand
---@return vl.Symbol
local function apply(operation, ...)
  local operands, term = table.pack(...), { operation }
  local tape = tape_of[operands[1]] or tape_of[operands[2]] or tape_of[operands[3]]
  for k = 1, operands.n do term[k + 1] = place_of[symbols.of(tape, operands[k])] end
  return symbols.write(tape, table.concat(term, " "), term)
end

---@param operation string
---@param fallback function for plain numbers
---@return fun(a: vl.Operand): vl.Operand
local function unary(operation, fallback)
  return function(a) return tape_of[a] and apply(operation, a) or fallback(a) end
end

local floor, log = unary("floor", math.floor), unary("log", math.log)

--- `a` where `test` is positive, and else `b`.
---@param test vl.Operand
---@param a vl.Operand
---@param b vl.Operand
---@return vl.Operand
function symbols.select(test, a, b)
  if tape_of[test] then return apply("select", test, a, b) end
  if test > 0 then return a end
  return b
end

---@param base vl.Operand
---@param exponent vl.Operand
---@return vl.Operand
local function power(base, exponent)
  local whole = not tape_of[exponent] and math.tointeger(exponent)
  if exponent == 0.5 then return apply("sqrt", base) end
  if not whole or whole == 0 or math.abs(whole) > 8 then return apply("pow", base, exponent) end
  if whole < 0 then return 1 / power(base, -whole) end
  if whole == 1 then return base end
  return whole % 2 == 1 and power(base, whole - 1) * base or apply("square", power(base, whole // 2))
end

function Symbol.__add(a, b) return apply("add", a, b) end
function Symbol.__sub(a, b) return apply("subtract", a, b) end
function Symbol.__mul(a, b) return rawequal(a, b) and apply("square", a) or apply("multiply", a, b) end
function Symbol.__div(a, b) return apply("divide", a, b) end
function Symbol.__idiv(a, b) return floor(a / b) end
function Symbol.__unm(a) return apply("negate", a) end
Symbol.__pow = power

function Symbol.__mod(a, b)
  local rest = apply("fmod", a, b)
  return symbols.select(-rest * b, rest + b, rest)
end

for event, what in pairs {
  lt = "compares", le = "compares", eq = "compares", index = "indexes", newindex = "indexes",
  len = "takes the length of", concat = "makes text of", band = "takes the bits of", bor = "takes the bits of",
  bxor = "takes the bits of", bnot = "takes the bits of", shl = "takes the bits of", shr = "takes the bits of",
} do
  Symbol["__" .. event] = function(a, b)
    (tape_of[a] or tape_of[b]).refuse(what .. " a value that depends on the point")
  end
end

---@param operation string
---@param fallback fun(a: number, b: number): number
---@return fun(...: vl.Operand): vl.Operand
local function fold(operation, fallback)
  return function(result, ...)
    for _, value in ipairs { ... } do
      result = (tape_of[result] or tape_of[value]) and apply(operation, result, value) or fallback(result, value)
    end
    return result
  end
end

--- What the functions of `math` do when an argument is a symbol.
---@type table<string, function>
symbols.math = {
  min = fold("min", math.min),
  max = fold("max", math.max),
  pow = power,
  ceil = function(a) return -floor(-a) end,
  deg = function(a) return a * (180 / math.pi) end,
  rad = function(a) return a * (math.pi / 180) end,
  log = function(a, base) return base and log(a) / log(base) or log(a) end,
  log10 = function(a) return log(a) / log(10) end,
  atan = function(y, x) return apply("atan2", y, x or 1) end,
  fmod = function(a, b) return apply("fmod", a, b) end,
  modf = function(a)
    local rest = apply("fmod", a, 1)
    return a - rest, rest
  end,
}
for name in ("abs sqrt exp sin cos tan asin acos sinh cosh tanh floor"):gmatch "%S+" do
  symbols.math[name] = function(a) return apply(name, a) end
end

return symbols
