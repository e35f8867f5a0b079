-- What a diagram answers.
local vl, t, scenes = require "vorolab", require "harness", require "scenes"

local square, cube = vl.domain.box({ 0, 0 }, { 1, 1 }), vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 })
local ring = vl.domain.polygon { { { 0, 0 }, { 3, 0 }, { 3, 3 }, { 0, 3 } }, { { 1, 1 }, { 2, 1 }, { 2, 2 }, { 1, 2 } } }
local domains = { square, cube, vl.domain.box({ 0, 0, 0 }, { 1, 2, 1 }, { periodic = true }), ring,
                  vl.domain.sphere { resolution = 24 }, vl.domain.ball { resolution = 16 } }

t.test("statuses, and ties by index", function()
  local d = vl.diagram(square, vl.sites.new({ { 0.25, 0.5 }, { 0.75, 0.5 }, { 0.25, 0.5 }, { 0.5, 0.5 } }, { weights = { 0, 0, 0, -1 } }))
  t.equal(t.list(#d, function(i) return d:status(i) end), { "ok", "ok", "duplicate", "empty" })
  t.equal({ d:measures(), d:masses() }, { { 0.5, 0.5, 0, 0 }, { 0.5, 0.5, 0, 0 } })
  t.equal({ d:centroid(3) == nil, d:locate(0.5, 0.9), d:locate(0.5 + 2 ^ -53, 0.9) }, { true, 1, 2 })
  t.equal({ d:centroids():get(4) }, { 0.5, 0.5 })
  t.near(d:energy(), 2 * 0.5 * (0.25 + 1) / 12, 1e-15)
end)

t.test("a lone periodic site borders on its own images", function()
  local d = vl.diagram(vl.domain.box({ 0, 0 }, { 2, 1 }, { periodic = true }), vl.sites.new { { 4.25, -0.5 } })
  local sites, sizes, shifts = d:neighbors(1)
  t.equal({ sites, { d:centroid(1) } }, { { 1, 1, 1, 1 }, { 0.25, 0.5 } })
  for k, shift in ipairs(shifts) do t.near(sizes[k], math.abs(shift[1]) + 2 * math.abs(shift[2]), 1e-15) end
end)

t.test("a hub has no cap on its faces", function()
  local points = t.list(3000, function(i)
    local z, angle = (2 * i - 1) / 3000 - 1, i * 2.399963229728653
    return { 0.5 + 0.4 * (1 - z * z) ^ 0.5 * math.cos(angle), 0.5 + 0.4 * (1 - z * z) ^ 0.5 * math.sin(angle), 0.5 + 0.4 * z }
  end)
  local d = vl.diagram(cube, vl.sites.new { { 0.5, 0.5, 0.5 } } .. vl.sites.new(points))
  t.equal(#d:neighbors(1), 3000)
  t.near(d:measure(), 1, 1e-12)
end)

t.test("a lattice has only face neighbours", function()
  local d = vl.diagram(vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 }, { periodic = true }), vl.sites.grid(cube, 4096))
  for i = 1, #d do
    t.equal(#d:neighbors(i), 6)
    t.near(d:measure(i), 1 / 4096, 1e-18)
  end
end)

t.test("a diagram outlives its inputs", function()
  local domain, sites = vl.domain.disk { resolution = 16 }, vl.sites.new { { -0.5, 0 }, { 0.5, 0 } }
  local d = vl.diagram(domain, sites)
  sites:set(1, 9, 9)
  sites:close()
  domain:close()
  t.equal({ d:locate(-0.1, 0), (d:neighbors(1)) }, { 1, { 2 } })
end)

for _, domain in ipairs(domains) do
  local solid = domain:dim() == 3 and domain:kind() ~= "surface"
  local function weighted(n)
    local spacing = (domain:measure() / n) ^ (solid and 1 / 3 or 1 / 2)
    return vl.sites.random(domain, n, { seed = n }):with_weights(function() return math.random() * spacing ^ 2 end)
  end

  t.test("the same bits on any thread count, in " .. tostring(domain), function()
    local sites = weighted(t.backend == "cpu" and 6000 or 1000)
    local one = vl.diagram(domain, sites, { threads = 1 })
    t.near(one:measure(), domain:measure(), 1e-12 * domain:measure())
    for _, threads in ipairs { 2, 5 } do
      local d = vl.diagram(domain, sites, { threads = threads })
      t.repeats({ d:measures(), d:energy(), t.points(d:centroids()) }, { one:measures(), one:energy(), t.points(one:centroids()) })
      for i = 1, #d, 7 do t.repeats({ d:neighbors(i) }, { one:neighbors(i) }) end
    end
  end)

  t.test("instruction sets agree in " .. tostring(domain), function()
    local sites = weighted(t.backend == "cpu" and 3000 or 500)
    local best = vl.diagram(domain, sites)
    for _, simd in ipairs { "plain", "avx2", "avx512" } do
      vl.configure { simd = simd }
      local d = vl.diagram(domain, sites, { algorithm = simd == "plain" and "knn" or "auto" })
      for i = 1, #d do
        t.near(d:measure(i), best:measure(i), 1e-14)
        t.equal(d:neighbors(i), (best:neighbors(i)))
      end
    end
  end)

  t.test("meshes enclose the cells in " .. tostring(domain), function()
    for _, n in ipairs { 1, 5, 300 } do
      local d = vl.diagram(domain, weighted(n))
      local whole, shrunk = scenes.enclosed(d:mesh(), solid), scenes.enclosed(d:mesh { shrink = 0.5 }, solid)
      for i = 1, #d do
        t.near(whole[i] or 0, d:measure(i), 1e-11)
        t.near(shrunk[i] or 0, d:measure(i) / (solid and 8 or 4), 1e-11)
      end
      t.near(scenes.enclosed(d:cell(1), solid)[1] or 0, d:measure(1), 1e-11)
    end
  end)

  t.test("facets have one measure from both sides in " .. tostring(domain), function()
    local d = vl.diagram(domain, weighted(400))
    local balance = {}
    for i = 1, #d do
      local sites, sizes = d:neighbors(i)
      for k, j in ipairs(sites) do
        local key = math.min(i, j) * 1000 + math.max(i, j)
        assert(sizes[k] > 0)
        balance[key] = (balance[key] or 0) + (i < j and sizes[k] or -sizes[k])
      end
    end
    for _, difference in pairs(balance) do t.near(difference, 0, 1e-12) end
  end)
end

t.test("locate finds the least power", function()
  local sites = vl.sites.random(cube, 500):with_weights(function() return math.random() * 0.05 end)
  local d = vl.diagram(cube, sites)
  for _ = 1, 200 do
    local x, y, z = math.random() * 2, math.random(), math.random()
    local function power(i)
      local a, b, c = sites:get(i)
      return (x - a) ^ 2 + (y - b) ^ 2 + (z - c) ^ 2 - sites:weight(i)
    end
    t.equal(power(d:locate(x, y, z)), math.min(table.unpack(t.list(500, power))))
  end
end)

t.test("select takes a list or a function", function()
  local d = vl.diagram(square, vl.sites.grid(square, 4))
  t.equal({ d:mesh():counts() }, { 9, 4 })
  t.equal({ d:mesh { select = { 1, 4 } }:counts() }, { 7, 2 })
  t.equal({ d:mesh { select = function(i) return i == 2 end }:counts() }, { 4, 1 })
  t.equal({ d:mesh { select = {} }:counts() }, { 0, 0 })
end)

t.test("the point-in-cell method clips less than the baseline", function()
  local sites = vl.sites.random(cube, 2000)
  local ours, baseline = vl.diagram(cube, sites):stats(), vl.diagram(cube, sites, { algorithm = "knn" }):stats()
  assert(ours.backend == t.backend and ours.seconds > 0 and ours.bytes > 0 and ours.tests > ours.clips and ours.exact == 0)
  assert(ours.useless_clips < 0.1 * ours.clips and baseline.clips > 2 * ours.clips)
end)

t.test("cells and the table are saved", function()
  local d = vl.diagram(square, vl.sites.new { { 0.25, 0.5 }, { 0.75, 0.5 } })
  d:save(t.path "new/folder/cells.csv")
  t.holds(t.read(t.path "new/folder/cells.csv"), "\n2,0.75,0.5,0,ok,0.5,0.5,")
  local surface = vl.diagram(domains[5], vl.sites.random(domains[5], 40))
  for _, extension in ipairs { "obj", "off", "ply", "stl" } do
    surface:save(t.path("cells." .. extension))
    t.near(vl.domain.load(t.path("cells." .. extension)):measure(), surface:measure(), 1e-5)
  end
end)

t.finish()
