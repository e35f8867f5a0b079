-- Which Lua functions compile, and what becomes of the others.
local vl, t = require "vorolab", require "harness"
vl.configure { quiet = true }

local square = vl.domain.box({ 0, 0 }, { 1, 1 })

local function compile(expression)
  local source = "local vl = ... local sin, m, list = math.sin, {f = math.cos}, {1, 2}\n"
    .. "local function twice(a) return 2 * a end\nreturn function(x, y)\nreturn " .. expression .. "\nend"
  return assert(load(source, "=formula"))(vl)
end

-- The mean over a tiny box is the value at its centre.
local function check_values(f)
  for _ = 1, 6 do
    local x, y = math.random(), math.random()
    local box = vl.domain.box({ x - 1e-9, y - 1e-9 }, { x + 1e-9, y + 1e-9 })
    t.near(vl.diagram(box, vl.sites.new { { x, y } }, { density = f }):mass() / box:measure(), f(x, y), 1e-9)
  end
end

for _, expression in ipairs {
  "3", "y", "sin(x)", "m.f(twice(x) * y) + list[2]", "x ^ 2 + y ^ 3 + (x + 1) ^ -2 + x ^ 0.5 + 2 ^ y + x ^ y + x ^ 0 + y ^ 11",
  "5 + -x / (y + 1) + (x - 0.5) % 0.3 + x % -0.4 + 7 * x // 2", "math.exp(x) + math.log(y + 1) + math.log(x + 1, 2) + math.sqrt(x)",
  "math.tan(x) + math.asin(x) + math.acos(y) + math.atan(x) + math.atan(y, x - 0.5)", "math.floor(5 * x) + math.ceil(3 * y)",
  "math.min(x, y, 0.7) + math.max(0.2, 0.3, x) + math.abs(x - y) + math.fmod(x, 0.3) + math.deg(x) + math.rad(y)",
  "vl.clamp(x, 0.2, 0.6) + vl.select(x - y, x, 2) + vl.min(x, y) + vl.max(x, y) + vl.abs(-x)", "select(2, math.modf(3 * x))",
  "2 + math.cos(1e3 * x) + math.exp(-1500 * y) + math.exp(700 * y + 9) * 1e-307 + sin(1e7 // (1 + x // 0.1))",
  "sin(3 * x) ^ 2 + math.exp(y * -2) ^ 4 + sin(sin(x * 2) ^ 2) + sin(3e6 * (x // 0.1)) ^ 2", "math.exp(-2 * x) ^ 2",
  "x * y * 3 * (x + 1) + (2 + x * x) * (y * y) + (x * y + y * 0.5) + math.exp(x * y * -2) ^ 2",
  "(function(a) return a + a * y * x + math.sqrt(x * y + -(y * x)) end)(x * y)", -- fused, the root would be of less than 0
  "(function(a) local s = sin(a) return 2 + a + s + s ^ 2 end)(2 * x)",
  "vl.select(x - 0.5, math.sqrt(x - 0.5), 1)", "vl.density.new(twice)(x, y)",
  "(function(...) local s = 0 for k, a in ipairs {...} do\nif k == 1 then s = s + a end end return s end)(x, y)",
  "x < 0.5 and 1 or 2", "x == 0.5 and 1 or 2", "math.floor(x * 4) ~= 2 and 9 or 1", "(x > y) == (y >= 0.5) and x or y",
  "pcall(function() return x > 0 end) and 1 or 2", "list[x < y and 1 or 2]", "({ a = x, b = 3 })[x <= 0.4 and 'a' or 'b']",
  "(function() local n, r = 0, x while r < 4 and n < 9 do n, r = n + 1, 2 * r end return n + r end)()",
  "(function() local s = 0 for k = 1, 40 do if (x - k / 41) ^ 2 < 1e-3 then s = s + k end end return s end)()",
  "(function() local p = {} if x < y then p.v = x else p.v = 2 * y end return p.v end)()",
  "(function() for k = 1, 5 do if x < k / 5 then goto done end y = y + 1 end ::done:: return y end)()",
  "(function() local n = 1 local function add(a) n = n + a end if x < 0.5 then add(y) end return n end)()",
  "setmetatable({ x }, { __mul = function(a, b) return a[1] < b and a[1] or b end }) * y",
  "1 + math.max(0, math.sqrt(x - 0.5))", "math.min(5, math.log(x - 0.5)) + 50", "math.sqrt(x - 0.5) >= 0 and 1 or 2",
  "not (math.asin(2 * x) < 1) and 1 or 2", "vl.select(math.sqrt(x - 0.5), 1, 2)",
  "1 + math.floor(math.log(10 ^ (x // 0.2), 10)) + math.floor(math.log(2 ^ (y * 40 // 1), 2))",
  "math.exp(math.log(1 + x * 9 // 1)) // 1",
  "(function() local odd = false for k = 1, 200 do if x > k / 200 then odd = not odd end end return odd and 1 or 2 end)()",
  "(function() local hit for k = 1, 200 do hit = hit or math.abs(x - k / 200) < 1e-3 and y end return hit or 2 end)()",
  "(function() local best, d = nil, 0 for k = 1, 25 do local e = (x - k / 25) ^ 2 if best == nil or e < d then "
    .. "best, d = { k }, e end end return best[1] end)()",
} do
  t.test(expression .. " compiles", function()
    local f = compile(expression)
    assert(vl.density.new(f):compiled())
    for _, simd in ipairs { "plain", "avx2", "avx512" } do
      vl.configure { simd = simd }
      check_values(f)
    end
  end)
end

for _, expression in ipairs {
  "list[math.floor(x * 1000)] or 5", "type(x) == 'number' and 1 or 2", "#tostring(x // 1)", "math.floor(x * 4) & 1 | 2",
  "coroutine.wrap(function() return list[x // 0.5 + 1] end)()", "(function() local n = 0 repeat n = n + 1 until n > 50 * x return n end)()",
  "x < 2 and 1 or error 'never'", "(function() local p = {} p[1] = x > 1e-4 or nil return 1 + #p end)()",
  "(function() local v = x > 1e-4 or nil return next { a = v } and 1 or 2 end)()",
} do
  t.test(expression .. " takes the slow path", function()
    local f = compile(expression)
    assert(not vl.density.new(f):compiled())
    check_values(f)
  end)
end

-- Statements and expressions are drawn at random, so that branches nest, merge and meet NaN in every way.
t.test("random programs mean the same when they are compiled", function()
  local function pick(list) return list[math.random(#list)] end
  local function value(depth)
    if depth == 0 then return pick { "x", "y", "a", "b", "p.v", "0.5", "2", "-0.25" } end
    local form = pick {
      "(%s + %s)", "(%s - %s)", "(%s * %s)", "math.min(%s, %s)", "math.max(%s, %s)", "math.abs(%s)", "math.sqrt(%s)",
      "(%s // 0.3)", "(%s %% 0.7)", "math.sin(%s)", "(%s < %s and %s or %s)",
    }
    return form:format(value(depth - 1), value(depth - 1), value(depth - 1), value(depth - 1))
  end
  local function test(depth)
    if depth == 0 then return ("%s %s %s"):format(value(1), pick { "<", "<=", ">", ">=" }, value(0)) end
    return pick { "(%s and %s)", "(%s or %s)", "not (%s)" }:format(test(depth - 1), test(0))
  end
  local function block(depth)
    if depth == 0 then return ("%s = %s"):format(pick { "a", "b", "p.v" }, value(2)) end
    return pick {
      "if %s then %s else %s end", "if %s then %s end %s", "if %s then %s return a end %s",
      "for _ = 1, 2 do if %s then %s break end %s end", "do local function f() if %s then %s end end f() end %s",
    }:format(test(math.random(0, 1)), block(depth - 1), block(depth - 1))
  end
  for _ = 1, t.backend == "cpu" and 150 or 10 do
    local source = "return function(x, y) local a, b, p = x, y, { v = 1 } " .. block(3) .. " return a + b + p.v end"
    local inner = assert(load(source))()
    local function f(x, y) return 1 + math.min(9, math.abs(inner(x, y))) end
    assert(vl.density.new(f):compiled(), source)
    check_values(f)
  end
end)

t.test("math.random is not frozen", function()
  assert(not vl.density.new(function() return math.random() end):compiled())
end)

t.test("each use sees the upvalues as they are", function()
  local height = 1
  local density, sites = vl.density.new(function() return height end), vl.sites.random(square, 3)
  t.near(vl.diagram(square, sites, { density = density }):mass(), 1, 1e-13)
  height = 3
  t.near(vl.diagram(square, sites, { density = density }):mass(), 3, 1e-13)
  t.equal(density(0, 0), 3)
end)

t.test("no symbol is left in the script's state", function()
  local sum, state, deep = 0, { total = 0 }, { a = { b = { peak = 0 } } }
  assert(vl.density.new(function(x, y)
    sum, state.total = sum + x, state.total + y
    if x > deep.a.b.peak then deep.a.b.peak, deep.a.best = x, { x, y } end
    table.insert(deep, y)
    return x
  end):compiled())
  for _, value in ipairs { sum, state.total, deep.a.b.peak, deep.a.best[2], table.unpack(deep) } do
    t.equal(math.type(value), "float")
  end
end)

t.test("one notice names the line", function()
  t.write("slow.lua", [[
local vl = require "vorolab"
local function density(x)
  return ({ 1, 2 })[x // 1 + 2]
end
for _ = 1, 3 do vl.sites.random(vl.domain.disk(), 5, { density = density }) end]])
  local status, _, notices = t.run "slow.lua"
  t.equal({ status, select(2, notices:gsub("\n", "")) }, { 0, 1 })
  t.holds(notices, "slow.lua:3 indexes with")
  t.equal(select(3, t.run("--quiet", "slow.lua")), "")
end)

t.test("an error keeps its traceback", function()
  for _, limit in ipairs { -1, 0.999 } do -- at the first call, and deep in the engine
    local function inner(x) if x > limit then error "too far" end return 1 end
    local why = t.fails("too far", vl.diagram, square, vl.sites.random(square, 9), { density = function(x) return 1 + inner(x) end })
    t.holds(why, "'inner'")
  end
end)

t.test("a slow density may close the inputs", function()
  for _, call in ipairs { vl.diagram, vl.cvt, function(domain, _, options) return vl.sites.random(domain, 9, options) end } do
    local domain, calls, density = vl.domain.disk { resolution = 8 }, 0, nil
    local sites = vl.sites.random(domain, 1)
    density = vl.density.new(function(x)
      calls = calls + 1
      if calls == 500 then for _, thing in ipairs { domain, sites, density } do thing:close() end end
      return math.type(x) and 1
    end)
    assert(#call(domain, sites, { density = density }) > 0)
  end
end)

t.finish()
