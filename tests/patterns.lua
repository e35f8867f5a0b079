-- Sequences, Poisson disks, and the files of UTK and PSA.
local vl, t = require "vorolab", require "harness"

local square, cube = vl.domain.box({ 0, 0 }, { 1, 1 }), vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 })
local torus = vl.domain.box({ 0, 0 }, { 1, 1 }, { periodic = true })
local sphere, disk = vl.domain.sphere { resolution = 12 }, vl.domain.disk { resolution = 9 }

local function one_in_each(sites, shape)
  local seen = {}
  for _, p in ipairs(t.points(sites)) do
    local key = table.concat(t.list(#shape, function(k) return math.floor(p[k] * shape[k] + 1e-12) end), " ")
    assert(not seen[key], key)
    seen[key] = true
  end
end

t.test("the sequences' first points", function()
  t.equal(t.points(vl.sites.halton(cube, 2)), { { 1 / 2, 1 / 3, 1 / 5 }, { 1 / 4, 2 / 3, 2 / 5 } })
  t.equal(t.points(vl.sites.sobol(cube, 4)), { { 0.0, 0.0, 0.0 }, { 0.5, 0.5, 0.5 }, { 0.25, 0.75, 0.75 }, { 0.75, 0.25, 0.25 } })
  local x, y = vl.sites.r2(square, 2):get(2)
  t.near(x, (0.5 + 2 / 1.324717957244746) % 1, 1e-15)
  t.near(y, (0.5 + 2 / 1.324717957244746 ^ 2) % 1, 1e-15)
end)

t.test("scrambling keeps the strata", function()
  for seed = 1, 3 do
    for bits = 0, 8 do one_in_each(vl.sites.sobol(square, 256, { seed = seed }), { 1 << bits, 256 >> bits }) end
    one_in_each(vl.sites.halton(cube, 180, { seed = seed }), { 4, 9, 5 })
  end
  for _, name in ipairs { "halton", "sobol", "r2", "poisson_disk" } do
    local function first(seed) return (vl.sites[name](square, 9, { seed = seed }):get(1)) end
    assert(first(1) == first(1) and first(1) ~= first(2), name)
  end
end)

t.test("every pattern fills any domain, and follows a density", function()
  for _, name in ipairs { "halton", "sobol", "r2", "poisson_disk" } do
    for _, domain in ipairs { disk, sphere } do
      local sites, mean = vl.sites[name](domain, 600, { density = function(x) return 1 + x end, seed = 1 }), 0
      for i = 1, 600 do mean = assert(domain:contains(sites:get(i))) and mean + sites:get(i) / 600 end
      t.near(mean, vl.diagram(domain, vl.sites.random(domain, 1), { density = function(x) return 1 + x end }):centroid(1), 0.04, name)
    end
    t.fails("zero", vl.sites[name], square, 5, { density = function() return 0 end })
  end
end)

t.test("Poisson disks are maximal, at the count that was asked for", function()
  for _, domain in ipairs { square, torus, cube, disk, sphere, vl.domain.ball { resolution = 8 } } do
    for _, n in ipairs { 2, 7, 200 } do
      local sites = vl.sites.poisson_disk(domain, n, { seed = n })
      local volume = domain:dim() == 3 and domain ~= sphere
      local unit = volume and (2 ^ 0.5 * domain:measure() / n) ^ (1 / 3) or (2 * domain:measure() / 3 ^ 0.5 / n) ^ 0.5
      local radius, cells = vl.analyze(domain, sites).radius * unit, vl.diagram(domain, sites):mesh()
      t.equal(#sites, n)
      for f = 1, select(2, cells:counts()) do
        local face, site = cells:face(f)
        local x, y, z = sites:get(site)
        for _, vertex in ipairs(face) do
          local u, v, w = cells:vertex(vertex)
          t.near(math.sqrt((u - x) ^ 2 + (v - y) ^ 2 + (z and w - z or 0) ^ 2), 0, radius * (1 + 1e-9), "a hole in " .. tostring(domain))
        end
      end
    end
  end
  local sites = vl.sites.poisson_disk(torus, nil, { radius = 0.02, seed = 1 })
  t.near(#sites * math.pi * 0.01 ^ 2, 0.547, 0.012)
end)

t.test("the files of UTK and PSA", function()
  local a, b = vl.sites.random(square, 3), vl.sites.random(square, 2)
  vl.sites.save({ a, b }, t.path "sets.dat")
  local sets = vl.sites.load(t.path "sets.dat", { set = "all" })
  t.equal({ #sets, t.points(sets[1]), t.points(sets[2]) }, { 2, t.points(a), t.points(b) })
  a:save(t.path "psa.txt", { count = true })
  t.equal({ t.read(t.path "psa.txt"):match "^%d+\n", t.points(vl.sites.load(t.path "psa.txt")) }, { "3\n", t.points(a) })
  b:save(t.path "psa.rps")
  t.equal(t.read(t.path "psa.rps"), ("<ff"):pack(b:get(1)) .. ("<ff"):pack(b:get(2)))
  t.fails("only 2D", a.save, vl.sites.random(cube, 1), t.path "psa.rps")
end)

t.finish()
