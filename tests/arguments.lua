-- Bad arguments, and the life of objects.
local vl, t = require "vorolab", require "harness"

local box, new = vl.domain.box, vl.sites.new
local square = box({ 0, 0 }, { 1, 1 })
local sites = vl.sites.random(square, 5)
local d = vl.diagram(square, sites)

for _, case in ipairs {
  { "did you mean 'algorithm'", vl.diagram, square, sites, { algoritm = "knn" } },
  { "did you mean 'lloyd'", vl.cvt, square, sites, { method = "loyd" } },
  { "argument 1 must be a Domain, not Sites", vl.diagram, sites, square },
  { "3 coordinates but the domain has 2", vl.diagram, square, new { { 0, 0, 0 } } },
  { "at least one site", vl.diagram, square, new({}, { dim = 2 }) },
  { "threads", vl.diagram, square, sites, { threads = 0 } },
  { "fixed", vl.cvt, square, sites, { fixed = { 6 } } },
  { "site 2", new, { { 0, 0 }, { 0, 0 / 0 } } },
  { "site 2 has 3 coordinates", new, { { 0, 0 }, { 0, 0, 0 } } },
  { "coordinate 2 of site 1", new, { { 0, "1" } } },
  { "without gaps", new, { [0] = { 0, 0 }, { 1, 1 } } },
  { "one per site", new, { { 0, 0 } }, { weights = { 1, 2 } } },
  { "weight", new, { { 0, 0 } }, { weights = { math.huge } } },
  { "limit", new, { { 1e300, 0 } } },
  { "box", box, { 0, 1 }, { 1, 1 } },
  { "periodic", box, { 0, 0 }, { 1, 1 }, { periodic = { true } } },
  { "simplex 1: vertex", vl.domain.mesh, { { 0, 0 }, { 1, 0 }, { 0, 1 } }, { { 0, 1, 2 } } },
  { "radius", vl.domain.disk, { radius = -1 } },
  { "from 1 to 5, not 6", d.measure, d, 6 },
  { "with a colon", d.measure, 1 },
  { "separate numbers", d.locate, d, { 0, 0 } },
  { "unknown extension", d.save, d, t.path "cells.doc" },
  { "colour", d.render, d, { color = "#12" } },
  { "number of sites", vl.sites.random, square, 1.5 },
  { "did you mean 'neighbors'", function() return d:neighbours(1) end },
  { "did you mean 'random'", function() return vl.sites.randon end },
} do
  t.test(case[1], function() t.fails(table.unpack(case)) end)
end

t.test("errors point at the script's line", function()
  t.fails("arguments.lua:" .. debug.getinfo(1).currentline .. ": vl.diagram:", function() vl.diagram(square) end)
end)

t.test("every object closes, twice too, and then says so", function()
  for name, thing in pairs { Domain = box({ 0, 0 }, { 1, 1 }), Sites = sites:copy(), Diagram = vl.diagram(square, sites), Mesh = d:mesh(),
                             Image = vl.image.new(1, 1), Density = vl.density.new(math.exp) } do
    t.holds(tostring(thing), name)
    do local _ <close> = thing end
    thing:close()
    t.holds(tostring(thing), "closed")
    for method, call in pairs(getmetatable(thing).__index) do
      if method ~= "close" then t.fails("closed", call, thing) end
    end
  end
end)

t.test("no mix of arguments crashes", function()
  local values = { false, 0, 1, 2, -1, 0.5, 0 / 0, math.huge, math.mininteger, "", "x", {}, { 1, 2 }, { { 0, 0 }, { 1, 0 } },
                   { { { 0, 0 } } }, { n = 1 }, square, sites, d, function() end, d:mesh(), vl.image.new(2, 2), vl.density.new(math.exp) }
  local calls = { vl.diagram, vl.cvt, vl.seed, vl.params, vl.transport, vl.bluenoise, vl.remesh, vl.analyze, vl.spectrum,
                  vl.pair_correlation, vl.plot, vl.sheet, vl.sweep }
  for _, library in ipairs { vl.domain, vl.sites, vl.image, vl.density } do
    for _, call in pairs(library) do calls[#calls + 1] = call end
  end
  for _, thing in ipairs(values) do
    for name, call in pairs(type(thing) == "userdata" and getmetatable(thing).__index or {}) do
      if name ~= "close" and name ~= "render" then calls[#calls + 1] = function(...) return call(thing, ...) end end
    end
  end
  for _, call in ipairs(calls) do
    for _ = 1, 300 do
      local ok, why = pcall(call, table.unpack(t.list(math.random(3), function() return values[math.random(#values)] end)))
      assert(ok or type(why) == "string")
    end
  end
end)

t.test("under a limit on memory, a call works or says that memory ran out", function()
  if t.sanitized then return end
  local code = [[
    local cube = vl.domain.box({0, 0, 0}, {1, 1, 1})
    local function measure(n) return vl.diagram(cube, vl.sites.random(cube, n), {threads = 200, backend = "cpu"}):measure() end
    print(select(2, pcall(measure, 1e7)), select(2, pcall(measure, 3e4)))]]
  local status, output, errors = t.shell(("ulimit -v 400000; %s -e %s"):format(t.quote(t.host), t.quote(code)))
  assert(status == 0, errors)
  t.holds(output, "out of memory\t")
end)

t.test("dropped diagrams are collected", function()
  local many, alive = vl.sites.random(square, 100000), setmetatable({}, { __mode = "k" })
  for _ = 1, 25 do alive[vl.diagram(square, many)] = true end
  local count = 0
  for _ in pairs(alive) do count = count + 1 end
  assert(count < 15)
end)

t.finish()
