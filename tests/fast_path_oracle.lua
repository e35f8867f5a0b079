-- The fast paths of engine/cell/fast finish most of an ordinary input, and their cells are those of the exact oracle.
local vl, t, scenes, oracle = require "vorolab", require "harness", require "scenes", require "oracle"
local work_counts = debug.getregistry()["vorolab.private"].work_counts

local function each_simd(body)
  for _, simd in ipairs { "plain", "avx2", "avx512" } do
    if vl.configure { simd = simd }.simd == simd then body(simd) end
  end
end

local function at_least(count, least, what)
  assert(count >= least, ("%s is %d, expected at least %g"):format(what, count, least))
end

local function unit_box(dim, periodic)
  return { box = { scenes.corner(dim, 0), scenes.corner(dim, 1) }, periodic = t.list(dim, function(k) return k <= periodic end) }
end

local function random_points(n, dim) return t.list(n, function() return t.list(dim, function() return math.random() end) end) end

-- Weights that move the bisectors by a few hundredths of the spacing.
local function light_weights(n, dim) return t.list(n, function() return 0.05 * math.random() * n ^ (-2 / dim) end) end

local function range(first, last) return t.list(last - first + 1, function(k) return first + k - 1 end) end

-- The tolerances are relative to each cell, and so hold however small it is.
local function compare(d, cells, points, with_neighbors)
  for i, cell in pairs(cells) do
    local what = ("cell %d's "):format(i)
    t.equal(d:status(i) == "ok", cell.filled == true, what .. "having measure")
    t.near(d:measure(i), cell.measure, 1e-11 * cell.measure, what .. "measure")
    t.near(d:energy(i), cell.energy, 1e-11 * cell.energy, what .. "energy")
    for k, x in ipairs(cell.filled and { d:centroid(i) } or {}) do
      t.near(x, points[i][k] + cell.moment[k] / cell.measure, 1e-12, what .. "centroid")
    end
    if with_neighbors then
      local want = {}
      for j = 1, #d do want[#want + 1] = cell.neighbors[j] and j or nil end
      t.equal(scenes.neighbor_set(d, i), want, what .. "neighbours")
    end
  end
end

-- Compares the `chosen` cells on each instruction set, and checks that each path in `least` finishes that many.
local function check(spec, points, weights, chosen, least)
  local cells = oracle.cells(spec, points, weights, chosen)
  local domain, sites = scenes.domain(spec), vl.sites.new(points, { weights = weights })
  each_simd(function(simd)
    local d <close> = vl.diagram(domain, sites)
    for path, count in pairs(least) do at_least(work_counts(d)[path], count, path .. " on " .. simd) end
    t.near(d:measure(), domain:measure(), 1e-12)
    compare(d, cells, points, spec.box)
  end)
end

for dim = 2, 3 do
  local path, chosen = ("gift_wrap_%dd"):format(dim), dim == 2 and 20 or 6

  for _, case in ipairs { { "plain", 0 }, { "weighted", 0, true }, { "periodic", 2 }, { "weighted and periodic", 1, true } } do
    t.test(("gift wrapping finishes most %s cells in %dD, and exactly"):format(case[1], dim), function()
      local n = dim == 2 and 800 or 1200
      check(unit_box(dim, case[2]), random_points(n, dim), case[3] and light_weights(n, dim), range(1, chosen), { [path] = 0.75 * n })
    end)
  end

  -- Each group is a site and some neighbours that bring its cell near to one of the guards, by gaps from 1e-2 down.
  local groups = {
    ["close pairs"] = function(center, _, gap)
      return { center, t.list(dim, function(k) return center[k] + gap * (math.random() - 0.5) end) }
    end,
    ["nearly parallel faces"] = function(center, size, gap)
      local twin = t.list(dim, function(k) return center[k] + size * (k == 1 and math.cos(gap) or k == 2 and math.sin(gap) or 0) end)
      return { center, { center[1] + size, center[2], center[3] }, twin }
    end,
    ["nearly cospherical sites"] = function(center, size, gap)
      return t.list(dim + 2, function()
        local way = t.list(3, function(k) return k <= dim and math.random() - 0.5 or 0 end)
        local scale = size * (1 + gap * math.random()) / math.sqrt(way[1] ^ 2 + way[2] ^ 2 + way[3] ^ 2)
        return t.list(dim, function(k) return center[k] + scale * way[k] end)
      end)
    end,
    ["sites near a wall"] = function(center, size, gap) return { { size * gap, center[2], center[3] } } end,
  }
  for _, name in ipairs { "close pairs", "nearly parallel faces", "nearly cospherical sites", "sites near a wall" } do
    t.test(("gift wrapping among %s in %dD"):format(name, dim), function()
      local n, points = 600, {}
      for exponent = 2, 13, dim == 2 and 1 or 3 do
        local center = t.list(dim, function() return 0.1 + 0.8 * math.random() end)
        for _, p in ipairs(groups[name](center, 0.3 * n ^ (-1 / dim), 10.0 ^ -exponent)) do table.insert(points, p) end
      end
      local special = #points
      table.move(random_points(n, dim), 1, n, special + 1, points)
      check(unit_box(dim, 0), points, nil, range(1, special), { [path] = 0.5 * n })
    end)
  end

  -- The cells around a hole reach beyond their candidates, so the tree must be asked about their corners.
  t.test(("gift wrapping around holes in %dD"):format(dim), function()
    local points, distance = {}, {}
    for _, p in ipairs(random_points(1500, dim)) do
      distance[p] = math.sqrt((p[1] - 0.5) ^ 2 + (p[2] - 0.5) ^ 2 + ((p[3] or 0.5) - 0.5) ^ 2)
      if distance[p] > 1.7 * 1500 ^ (-1 / dim) then table.insert(points, p) end
    end
    table.sort(points, function(a, b) return distance[a] < distance[b] end)
    check(unit_box(dim, 0), points, nil, range(1, chosen), { [path] = 0.75 * #points, queries = 1 })
  end)
end

-- In single precision, the bisector with a very near site can seem to lie ahead on an edge that leaves it. Each input has
-- a close pair among four sites that are nearly on a circle, so that the edge is nearly parallel to that bisector.
t.test("gift wrapping does not take one corner for both ends of an edge", function()
  for _, points in ipairs {
    { { 0.365996467, 0.446107814, 0.762942362 }, { 0.36599834, 0.4461138, 0.762944543 },
      { 0.628260876, 0.771133469, 0.494017579 }, { 0.605618942, 0.478418332, 0.220037734 } },
    { { 0.32101127, 0.407492584, 0.722273283 }, { 0.321008855, 0.40748776, 0.722269331 },
      { 0.340865535, 0.265491216, 0.401603596 }, { 0.592890396, 0.70751556, 0.695725999 } },
    { { 0.318798237, 0.430182951, 0.72867335 }, { 0.318802035, 0.4301916, 0.728678999 },
      { 0.347789397, 0.486829697, 0.758183027 }, { 0.404384443, 0.269347301, 0.333696068 } },
    { { 0.630162948, 0.246005326, 0.407564549 }, { 0.630160159, 0.246001817, 0.407570264 },
      { 0.580186538, 0.210919547, 0.498384267 }, { 0.329776006, 0.516514237, 0.746477325 } },
  } do
    check(unit_box(3, 0), points, nil, range(1, 4), {})
  end
end)

t.test("a cell whose volume underflows is not taken for an empty one", function()
  local box, sites = vl.domain.box({ -1, -1, -1 }, { 1, 1, 1 }), vl.sites.new(scenes.transform(random_points(100, 3), 1e-110, 0))
  local d <close> = vl.diagram(box, sites)
  for i = 1, #d do t.equal(d:status(i), "ok") end
end)

for _, case in ipairs { { "plain", 0 }, { "weighted and periodic", 2, true } } do
  t.test(("the cached topologies of most %s cells hold late in a CVT, and exactly"):format(case[1]), function()
    local spec, n, steps = unit_box(3, case[2]), 600, 30
    local box = scenes.domain(spec)
    local weights = case[3] and light_weights(n, 3)
    local start = vl.sites.new(t.points(vl.cvt(box, vl.sites.new(random_points(n, 3)), { iterations = steps })), { weights = weights })
    each_simd(function(simd)
      local checked = false
      vl.cvt(box, start, { method = "lloyd", iterations = 10, on_step = function(step, sites, d)
        if step < 10 then return end
        local counts, points = work_counts(d), t.points(sites)
        at_least(counts.cached_topology, 0.7 * n, "cached_topology on " .. simd)
        at_least(counts.cached_topology + counts.gift_wrap_3d, 0.9 * n, "both paths on " .. simd)
        compare(d, oracle.cells(spec, points, weights, range(1, 5)), points, true)
        checked = true
      end })
      assert(checked)
    end)
  end)
end

for _, case in ipairs { { "a planar mesh", 2, 2 }, { "a weighted planar mesh", 2, 2, true }, { "a surface", 2, 3 }, { "a solid", 3, 3, true } } do
  local name, rank, dim, weighted = table.unpack(case)
  t.test(("the candidates of small simplices serve most of %s, and exactly"):format(name), function()
    local mesh, n = scenes.grid_mesh(rank, rank == 2 and 14 or 4), rank == 2 and 30 or 6
    local points = random_points(n, dim)
    for _, list in ipairs(rank < dim and { mesh.vertices, points } or {}) do
      for _, p in ipairs(list) do p[3] = 0.5 * p[1] * p[2] end
    end
    -- Every simplex has at least one piece, and a triangle that is divided has at least two.
    local simplices = #mesh.simplices
    local least = rank == 2 and { simplex_candidates = 0.2 * simplices, triangle_split = simplices } or { simplex_candidates = simplices }
    check(mesh, points, weighted and light_weights(n, rank), range(1, rank == 2 and 5 or 1), least)
  end)
end

-- The bisectors pass by the vertices of the mesh, and run along its edges, at these distances.
t.test("triangles are divided exactly where bisectors nearly meet their corners", function()
  for _, gap in ipairs { 0, 1e-15, 1e-10, 1e-7, 1e-4, 1e-2 } do
    local points = t.list(16, function(i)
      return { ((i - 1) % 4 + 0.5) / 4 + gap * math.random(), ((i - 1) // 4 + 0.5) / 4 + gap * math.random() }
    end)
    check(scenes.grid_mesh(2, 8), points, nil, range(6, 7), { simplex_candidates = 1 })
  end
end)

t.test("the counts do not depend on the number of threads, and the baseline takes no fast path in a box", function()
  for _, spec in ipairs { unit_box(2, 0), unit_box(3, 1), scenes.grid_mesh(2, 60) } do
    local domain = scenes.domain(spec)
    local sites = vl.sites.random(domain, 2000)
    local function counts(options)
      local d <close> = vl.diagram(domain, sites, options)
      local stats, work = d:stats(), work_counts(d)
      return { work.gift_wrap_2d, work.gift_wrap_3d, work.simplex_candidates, work.triangle_split,
        work.queries, stats.tests, stats.clips, stats.useless_clips }
    end
    t.equal(counts { threads = 3 }, counts { threads = 1 })
    if spec.box then t.equal({ table.unpack(counts { algorithm = "knn" }, 1, 4) }, { 0, 0, 0, 0 }) end
  end
end)

-- By Euler's formula, the cells of a flat torus have six edges on average.
t.test("each face of a finished cell counts as one useful clip, and each corner has a test", function()
  local torus, n = scenes.domain(unit_box(2, 2)), 2000
  each_simd(function()
    local stats = vl.diagram(torus, vl.sites.random(torus, n)):stats()
    t.equal(stats.clips - stats.useless_clips, 6 * n)
    assert(stats.tests >= 6 * n and stats.tests < 8 * n)
  end)
end)

t.finish()
