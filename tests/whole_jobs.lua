-- The options that make whole jobs faster change no result: `keep`, `min_measure`, and the short ways for ties, welded
-- meshes and fine pictures.
local vl, t, scenes = require "vorolab", require "harness", require "scenes"
vl.configure { quiet = true }

local function box(dim, periodic) return vl.domain.box(scenes.corner(dim, 0), scenes.corner(dim, 1), { periodic = periodic }) end

-- `side` unit cells along each axis, each with a site at each of the `basis` offsets.
local function crystal(dim, side, basis)
  local points = {}
  for cell = 0, side ^ dim - 1 do
    for _, offset in ipairs(basis) do
      points[#points + 1] = t.list(dim, function(k) return (cell // side ^ (k - 1) % side + offset[k]) / side end)
    end
  end
  return points
end

local CUBIC = { { 0.5, 0.5, 0.5 } }
local BCC = { { 0, 0, 0 }, { 0.5, 0.5, 0.5 } }
local FCC = { { 0, 0, 0 }, { 0.5, 0.5, 0 }, { 0.5, 0, 0.5 }, { 0, 0.5, 0.5 } }

local function saved(object, name)
  object:save(t.path(name))
  return t.read(t.path(name))
end

local function same_results(got, want)
  t.equal(got:measures(), want:measures())
  for i = 1, #want do t.equal({ got:neighbors(i) }, { want:neighbors(i) }, "the neighbours of cell " .. i) end
  assert(saved(got:mesh(), "cells.ply") == saved(want:mesh(), "cells.ply"), "the meshes differ")
  assert(saved(got:dual(), "dual.vtu") == saved(want:dual(), "dual.vtu"), "the duals differ")
end

t.test("keep changes no bit of any result", function()
  for dim = 2, 3 do
    for _, periodic in ipairs { false, true } do
      local domain = box(dim, periodic)
      local points = t.points(vl.sites.random(domain, 387, { seed = dim }))
      local weights = t.list(#points, function() return 0.01 * math.random() end)
      local mixed = table.move(points, 1, 100, 4 ^ dim + 1, crystal(dim, 4, CUBIC))
      for _, sites in ipairs { vl.sites.new(points), vl.sites.new(points, { weights = weights }), vl.sites.new(mixed) } do
        local want = vl.diagram(domain, sites)
        same_results(vl.diagram(domain, sites, { keep = "cells", threads = 1 }), want)
        same_results(vl.diagram(domain, sites, { keep = "facets" }), want)
      end
    end
  end
end)

t.test("keep is accepted on a mesh and by the other algorithms, and refuses other values", function()
  local domain = scenes.domain(scenes.grid_mesh(2, 3))
  local sites = vl.sites.random(domain, 40, { seed = 1 })
  for _, keep in ipairs { "facets", "cells" } do
    same_results(vl.diagram(domain, sites, { keep = keep }), vl.diagram(domain, sites))
    same_results(vl.diagram(box(2), sites, { keep = keep, algorithm = "knn" }), vl.diagram(box(2), sites, { algorithm = "knn" }))
  end
  t.fails("facets", vl.diagram, domain, sites, { keep = "all" })
end)

t.test("an optimiser with keep reports the diagram of its result", function()
  local domain = box(2)
  local start = vl.sites.random(domain, 60, { seed = 1 })
  local function density(x) return 1 + x end
  for _, optimiser in ipairs { vl.cvt, vl.transport, vl.bluenoise } do
    local sites, report = optimiser(domain, start, { keep = "cells", iterations = 3, density = density })
    t.equal(report.diagram:masses(), vl.diagram(domain, sites, { density = density }):masses())
    t.equal(select(2, optimiser(domain, start, { iterations = 1 })).diagram, nil)
  end
end)

t.test("min_measure gives crystals their coordination numbers", function()
  for _, case in ipairs { { CUBIC, 6 }, { BCC, 14 }, { FCC, 12 } } do
    for side = 3, 5 do
      local d = vl.diagram(box(3, true), vl.sites.new(crystal(3, side, case[1])))
      for i = 1, #d do
        local sites, areas, shifts = d:neighbors(i, { min_measure = 1e-9 })
        t.equal({ #sites, #areas, #shifts }, { case[2], case[2], case[2] })
      end
      t.equal(d:neighbors(1, { min_measure = 1 }), {})
      t.fails("min_measure", d.neighbors, d, 1, { min_measure = -1 })
    end
  end
end)

t.test("lattices with gaps, nudged sites and sites beyond the walls match the oracle", function()
  for trial = 1, t.sanitized and 4 or 8 do
    local dim, points = 2 + trial % 2, {}
    local basis = ({ CUBIC, BCC, dim == 3 and FCC or BCC })[trial % 3 + 1]
    local periodic = trial % 4 < 2
    for _, point in ipairs(crystal(dim, dim == 2 and math.random(3, 4) or math.random(2, basis == CUBIC and 3 or 2), basis)) do
      if math.random() < 0.1 then point[1] = point[1] + 2 ^ -52 end
      if math.random() < 0.9 then points[#points + 1] = point end
      if not periodic and point[1] > 0 and math.random() < 0.15 then points[#points + 1] = { -point[1], table.unpack(point, 2) } end
    end
    scenes.compare({ box = { scenes.corner(dim, 0), scenes.corner(dim, 1) }, periodic = scenes.corner(dim, periodic) }, points)
  end
end)

t.test("a mirror image beyond a wall has no cell, even if a near tie leaves it only a line", function()
  local sites = vl.sites.new { { 0.25, 0.75, 0 }, { -0.25, 0.75, 0 }, { 2 ^ -52, 0.75, 0.25 } }
  t.equal(vl.diagram(box(3), sites):status(2), "empty")
end)

t.test("a mesh has each vertex once, also where rounding collapses edges", function()
  for dim = 2, 3 do
    for _, offset in ipairs { 0, 2 ^ 44 } do
      local domain = vl.domain.box(scenes.corner(dim, offset), scenes.corner(dim, offset + 1))
      local d = vl.diagram(domain, vl.sites.random(domain, 700, { seed = 1 }))
      local mesh, seen, used, count = d:mesh(), {}, {}, 0
      for v = 1, mesh:counts() do
        local key = ("%a "):rep(dim):format(mesh:vertex(v))
        assert(not seen[key], "a vertex is repeated")
        seen[key] = true
      end
      for f = 1, select(2, mesh:counts()) do
        local face = mesh:face(f)
        for k, v in ipairs(face) do
          assert(v ~= face[k % #face + 1], "an edge has no length")
          if not used[v] then used[v], count = true, count + 1 end
        end
      end
      t.equal(count, (mesh:counts()))
      if offset == 0 then t.near_each(scenes.enclosed(mesh, dim == 3), d:measures(), 1e-14) end
    end
  end
end)

t.test("a picture of fine cells is a large picture scaled down", function()
  for _, periodic in ipairs { false, true } do
    local domain = vl.domain.box({ 1e6, 0 }, { 1e6 + 2, 1 }, { periodic = periodic })
    local d = vl.diagram(domain, vl.sites.random(domain, 300, { seed = 1 }):filter(function(_, x, y) return x > 1e6 + 0.5 or y > 0.5 end))
    local fine, large = d:render { size = 48 }, d:render { size = 480, edges = false, sites = false }
    t.equal({ fine:size() }, { 48, 24 })
    for k = 0, 48 * 24 - 1 do
      local x, y, mean = k % 48, k // 48, { 0, 0, 0, 0 }
      for part = 0, 99 do
        for channel, value in ipairs { large:get(10 * x + part % 10 + 1, 10 * y + part // 10 + 1) } do
          mean[channel] = mean[channel] + value / 100
        end
      end
      t.near_each({ fine:get(x + 1, y + 1) }, mean, 0.015)
    end
  end
end)
