-- Densities with jumps, kinks and thin ridges, against closed forms; and what is said when the accuracy is missed.
local vl, t, families = require "vorolab", require "harness", require "density_families"
vl.configure { quiet = true }

local boxes = { [2] = vl.domain.box({ 0, 0 }, { 1, 1 }), [3] = vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 }) }
local ROUNDING = 1e-9 -- the thinnest ridges are known no better from a point's coordinates

-- These may take a second in 3D, and may miss the accuracy there.
local laborious = { ring = true, tilted_peak = true, polka_dots = true, wave = true, shells = true }

local names = {}
for name in pairs(families) do names[#names + 1] = name end
table.sort(names)

for _, name in ipairs(names) do
  t.test("the error is honest for a " .. name, function()
    for dim = 2, 3 do
      local is_laborious = dim == 3 and laborious[name]
      for round = 1, is_laborious and (t.sanitized and 0 or 1) or t.sanitized and 2 or 8 do
        local density, mass = families[name](dim)
        local sites = vl.sites.random(boxes[dim], ({ 1, 40, 7, 300 })[round % 4 + 1], { seed = math.random(1000) })
        local d = vl.diagram(boxes[dim], sites, { density = density })
        local estimate, what = d:stats().mass_error, ("the mass in %dD, round %d,"):format(dim, round)
        t.near(d:mass(), mass, 10 * estimate + ROUNDING * mass, what)
        t.near(estimate, 0, (is_laborious and 1e-2 or 2e-5) * mass, "the error of " .. what)
      end
    end
  end)
end

t.test("each cell of a disk has the integrals that the disk as a domain gives", function()
  local function inside(x, y) return (x - 0.5) ^ 2 + (y - 0.5) ^ 2 < 0.16 and 1 or 0 end
  local sites = vl.sites.random(boxes[2], 200)
  local want = vl.diagram(vl.domain.disk { center = { 0.5, 0.5 }, radius = 0.4, resolution = 20000 }, sites)
  local halves = vl.domain.mesh({ { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 1 } }, { { 1, 2, 3 }, { 1, 3, 4 } })
  for _, domain in ipairs { boxes[2], halves } do
    local d = vl.diagram(domain, sites, { density = inside, threads = 1 })
    t.repeats(vl.diagram(domain, sites, { density = inside, threads = 3 }):masses(), d:masses())
    for i = 1, #d do
      t.near(d:mass(i), want:mass(i), 2e-9)
      t.near(d:energy(i), want:energy(i), 1e-10)
      if want:mass(i) > 1e-4 then t.near_each({ d:centroid(i) }, { want:centroid(i) }, 1e-6) end
    end
  end
end)

t.test("jumps on a map, across a seam, on a surface and in a solid", function()
  local function mass(domain, density) return vl.diagram(domain, vl.sites.random(domain, 30), { density = density }):mass() end
  local map = vl.domain.box({ 5e6, -3e6 }, { 5e6 + 100, -3e6 + 100 })
  t.near(mass(map, function(x, y) return (x - 5000040) ^ 2 + (y + 2999950) ^ 2 < 900 and 1 or 0 end), 900 * math.pi, 1e-3)
  t.near(mass(map, function(x) return x // 10 % 2 end), 5000, 1e-4)
  local torus = vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 }, { periodic = true })
  t.near(mass(torus, function(x, y, z) return x * x + y * y + z * z < 0.25 and 1 or 0 end), math.pi / 48, 1e-7)
  local slope = vl.domain.mesh({ { 0, 0, 0 }, { 1, 0, 1 }, { 1, 1, 1 }, { 0, 1, 0 } }, { { 1, 2, 3 }, { 1, 3, 4 } })
  t.near(mass(slope, function(x, y, z) return x * x + y * y + z * z < 0.25 and 1 or 0 end), math.pi / 16, 1e-7)
  t.near(mass(vl.domain.ball { resolution = 8 }, function(x, y, z) return x * x + y * y + z * z < 0.25 and 1 or 0 end), math.pi / 6, 1e-6)
end)

t.test("planes through the corners of cells, and removable poles", function()
  for dim, box in pairs(boxes) do
    local sites = vl.sites.grid(box, 4 ^ dim // 1 | 0)
    local function mass(density) return vl.diagram(box, sites, { density = density }):mass() end
    t.near(mass(function(x, y) return x < y and 1 or x <= 0.5 and 2 or 0 end), 0.75, 1e-13)
    t.near(mass(function(x, y) return math.abs(x - y) / math.abs(x - y) end), 1, 1e-6)
    t.near(mass(function(x) return x > 0.5 and -(x - 0.5) * math.log(x - 0.5) or 0 end), (1 + math.log(4)) / 16, 1e-5)
    t.near(mass(function(x, y) return math.log(0.25 - x * x - y * y) < 9 and 1 or 0 end), math.pi / 16, 1e-7)
    t.near(mass(function(x) return 1 + 1e5 * 2 ^ -((x - 0.3) * 1e5) ^ 2 end), 1 + (math.pi / math.log(2)) ^ 0.5, 1e-6)
    t.near(mass(function(x) return math.sqrt(x) end), 2 / 3, 1e-7)
  end
end)

t.test("one notice tells of a missed accuracy", function()
  local _, output, notices = t.run("-e", [[
    local square = vl.domain.box({0, 0}, {1, 1})
    local function disk(x, y) return x * x + y * y < 0.5 and 1 or 0 end
    local function slow(x, y) return math.type(x) and disk(x, y) end
    vl.diagram(square, vl.sites.random(square, 50), {density = disk})
    for seed = 1, 3 do
      local d = vl.diagram(square, vl.sites.random(square, 50, {seed = seed}), {density = slow})
      assert(math.abs(d:mass() - math.pi / 8) < 10 * d:stats().mass_error)
    end
    print "done"]])
  t.equal({ output, select(2, notices:gsub("missed the accuracy of 1e%-06", "")) }, { "done\n", 1 })
  t.holds(notices, "so that it compiles")
end)

t.test("an error estimate is never absurd", function()
  local function loose(x, y) return 1 + math.exp(1e9 * (math.sin(x * y) - math.sin(y * x * 1.0000001) - 1e-7)) end
  if t.sanitized then return end -- it takes a million splits
  local d = vl.diagram(boxes[2], vl.sites.random(boxes[2], 1), { density = loose, accuracy = 1e-2 })
  assert(d:stats().mass_error <= d:mass())
end)

t.finish()
