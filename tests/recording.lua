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
  "x < 0.5 and 1 or 2", "x == 0.5 and 1 or 2", "math.floor(x * 1000) == 7 and 9 or 1", "list[math.floor(x * 1000)] or 5",
  "type(x) == 'number' and 1 or 2", "#tostring(x // 1)", "pcall(function() return x > 0 end) and 1 or 2", "math.floor(x * 4) & 1 | 2",
} do
  t.test(expression .. " takes the slow path", function()
    local f = compile(expression)
    assert(not vl.density.new(f):compiled())
    check_values(f)
  end)
end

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
  local sum, state = 0, { total = 0 }
  assert(vl.density.new(function(x, y)
    sum, state.total = sum + x, state.total + y
    return x
  end):compiled())
  t.equal({ math.type(sum), math.type(state.total) }, { "float", "float" })
end)

t.test("one notice names the line", function()
  t.write("slow.lua", [[
local vl = require "vorolab"
local function density(x)
  if x > 0 then return 1 end
  return 2
end
for _ = 1, 3 do vl.sites.random(vl.domain.disk(), 5, { density = density }) end]])
  local status, _, notices = t.run "slow.lua"
  t.equal({ status, select(2, notices:gsub("\n", "")) }, { 0, 1 })
  t.holds(notices, "slow.lua:3 compares")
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
      return x < 9 and 1
    end)
    assert(#call(domain, sites, { density = density }) > 0)
  end
end)

t.finish()
