-- Inputs too large for brute force, on which the fast paths must agree with the baseline, which takes none of them.
local vl, t, scenes = require "vorolab", require "harness", require "scenes"

local function agree(domain, points, weights)
  local sites = vl.sites.new(points, { weights = weights })
  local baseline = vl.diagram(domain, sites, { algorithm = "knn" })
  for _, simd in ipairs { "plain", "avx2", "avx512" } do
    vl.configure { simd = simd }
    local d <close> = vl.diagram(domain, sites)
    t.near(d:measure(), domain:measure(), 1e-11 * domain:measure())
    for i = 1, #d do
      t.equal(d:status(i), baseline:status(i))
      t.near(d:measure(i), baseline:measure(i), 1e-10 * (d:measure(i) + d:measure() / #d), "measure")
      t.near(d:energy(i), baseline:energy(i), 1e-10 * (d:energy(i) + d:energy() / #d), "energy")
      if d:measure(i) > 1e-3 * d:measure() / #d then t.near_each({ d:centroid(i) }, { baseline:centroid(i) }, 1e-8, "centroid") end
    end
  end
end

for dim = 2, 3 do
  local low, high = scenes.corner(dim, 0), scenes.corner(dim, 1)

  -- From ties that only exact arithmetic breaks, through those that floats cannot, to none.
  for _, jitter in ipairs { 0, 1e-13, 1e-8, 1e-6, 1e-5, 1e-4, 1e-2, 1 } do
    t.test(("a lattice in %dD, jittered by %g"):format(dim, jitter), function()
      local box = vl.domain.box(low, high, { periodic = t.list(dim, function() return math.random(2) == 1 end) })
      local points = t.points(vl.sites.jittered(box, 1000, { jitter = jitter }))
      agree(box, points)
      agree(box, points, t.list(#points, function() return 7 + jitter * math.random() * 1000 ^ (-2 / dim) end))
    end)
  end

  -- The rule is exact for this density and its moments, so any gap or overlap among a cell's patches would show.
  t.test(("a density over the cells that are walked in %dD"):format(dim), function()
    local function density(x, y, z) return 1 + x * y + 3 * (z or y) ^ 3 end
    for k, simd in ipairs { "plain", "avx2", "avx512" } do
      vl.configure { simd = simd }
      local box = vl.domain.box(low, high, { periodic = k == 2 })
      local sites = vl.sites.random(box, 1500):with_weights(function() return k > 1 and math.random() * 1e-4 or 0 end)
      local d = vl.diagram(box, sites, { density = density })
      local baseline = vl.diagram(box, sites, { density = density, algorithm = "knn" })
      for i = 1, #d do
        t.near(d:mass(i), baseline:mass(i), 1e-14)
        t.near(d:energy(i), baseline:energy(i), 1e-16)
        if d:mass(i) > 1e-6 then t.near_each({ d:centroid(i) }, { baseline:centroid(i) }, 1e-11) end
      end
    end
  end)

  t.test(("the facets of the cells that are walked in %dD"):format(dim), function()
    for k, simd in ipairs { "plain", "avx2", "avx512" } do
      vl.configure { simd = simd }
      local scale = ({ 1, 2 ^ -100, 2 ^ 80 })[k]
      local box = vl.domain.box(low, scenes.corner(dim, scale), { periodic = k == 2 })
      local sites = vl.sites.random(box, 1000):with_weights(function() return (k - 1) * math.random() * 1e-4 * scale ^ 2 end)
      local d, baseline = vl.diagram(box, sites), vl.diagram(box, sites, { algorithm = "knn" })
      for i = 1, #d do
        local got, wanted = { d:neighbors(i) }, { baseline:neighbors(i) }
        t.equal({ got[1], got[3] }, { wanted[1], wanted[3] })
        t.near_each(got[2], wanted[2], 1e-13 * scale ^ (dim - 1))
      end
    end
  end)

  for _, kind in ipairs(scenes.kinds) do
    t.test(("%s in %dD, among white noise"):format(kind[1], dim), function()
      local points, weights = kind[2](150, dim)
      for i = 151, 900 do
        points[i] = t.list(dim, function() return math.random() end)
        if weights then weights[i] = weights[1] end
      end
      agree(vl.domain.box(low, high), points, weights)
    end)

    t.test(("%s on a fine mesh in %dD"):format(kind[1], dim), function()
      local mesh = scenes.grid_mesh(2, 16)
      for _, p in ipairs(dim == 3 and mesh.vertices or {}) do p[3] = math.min(p[1] * p[2] * 2, 0.5) end
      agree(scenes.domain(mesh), kind[2](60, dim))
    end)
  end
end

-- In floats, a very near site's bisector can seem to lie ahead on an edge that leaves it.
t.test("a close pair among a few sites in the cube", function()
  local cube = vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 })
  agree(cube, { { 0.47746147200002143, 0.68426639262795197, 0.73566482831232083 },
    { 0.25237828039411236, 0.6199509012372828, 0.38043719110113383 },
    { 0.62905056732387099, 0.6710599427942624, 0.70996296588829833 },
    { 0.62995774087478984, 0.67250994942219688, 0.70820975706501377 } })
end)

t.test("cells fill the domain when sites have near companions at any scale", function()
  for round = 1, tonumber(arg[1]) or 36 do
    local dim, gap = 2 + round % 2, 10 ^ -(1.5 + 6 * math.random())
    local low, high = scenes.corner(dim, 0), scenes.corner(dim, 1)
    local domain = round % 9 == 0 and scenes.domain(scenes.grid_mesh(dim, dim == 2 and 40 or 3))
      or vl.domain.box(low, high, { periodic = t.list(dim, function() return math.random(4) == 1 end) })
    local points = t.points(vl.sites[math.random(3) == 1 and "grid" or "random"](domain, 500))
    for i = #points + 1, 1500 do
      local near, wall = points[math.random(i - 1)], math.random(20)
      points[i] = t.list(dim, function(k) return k == wall and gap * math.random() or near[k] + gap * (math.random() - 0.5) end)
    end
    local spread = round % 3 == 0 and gap ^ (1 + 2 * math.random()) or 0
    vl.configure { simd = ({ "plain", "avx2", "avx512", "avx512" })[math.random(4)] }
    local d <close> = vl.diagram(domain, vl.sites.new(points):with_weights(function() return spread * math.random() end))
    t.near(d:measure(), 1, 1e-11, "the measure in round " .. round)
  end
end)

-- Which of these sites are neighbours rests on the last bits of their coordinates.
t.test("sites that all but tie at a point have the baseline's neighbours", function()
  local function ring(n, z, x) return t.list(n, function(i) return { x + math.cos(2 * math.pi * i / n), math.sin(2 * math.pi * i / n), z } end) end
  local square, cube = vl.domain.box({ -2, -2 }, { 2, 2 }), vl.domain.box({ -2, -2, -2 }, { 2, 2, 2 })
  local cone, shell = ring(200, 0, 0), t.list(200, function(i)
    local z = 1 - (2 * i - 1) / 200
    return { math.sqrt(1 - z * z) * math.cos(2.4 * i), math.sqrt(1 - z * z) * math.sin(2.4 * i), z }
  end)
  local wheel = ring(900, nil, 0)
  table.insert(cone, { 0, 0, 1 })
  table.insert(wheel, { 0.01, 0 })
  for _, case in ipairs {
    { square, ring(900, nil, 0) }, { square, ring(300, nil, 0.3), 1e-16 }, { cube, cone }, { cube, shell, 1e-15 },
    { square, wheel },
    { vl.domain.box({ -2, -2 }, { 2, 2 }, { periodic = true }), ring(100, nil, 1.5) },
    { vl.domain.disk { radius = 2, resolution = 8 }, ring(200, nil, 0.1) }, { vl.domain.ball { resolution = 4 }, shell },
  } do
    local sites = vl.sites.new(case[2]):with_weights(function() return math.random() * (case[3] or 0) end)
    local baseline = vl.diagram(case[1], sites, { algorithm = "knn" })
    for _, simd in ipairs { "plain", "avx2", "avx512" } do
      vl.configure { simd = simd }
      local d <close> = vl.diagram(case[1], sites)
      for i = 1, #d do
        t.near(d:measure(i), baseline:measure(i), 1e-10)
        t.equal(d:neighbors(i), (baseline:neighbors(i)), "the neighbours of " .. i)
      end
    end
  end
end)

-- Such sites get slabs in the tree. A line's cells in a box are between parallel planes, and so have two neighbours.
t.test("sites on a slanted line, arc or sheet", function()
  local shapes = {
    function(u) return u, u end, function(u) return u, 0.2 + 0.37 * u end, function(u) return u, 0.1 + 0.8 * u * u end,
    function(u) return u, 0.2 + 0.37 * u, 0.9 - 0.71 * u end, function(u, v) return u, v, 0.2 + 0.3 * u + 0.25 * v end,
  }
  for k, shape in ipairs(shapes) do
    for _, case in ipairs { { 1, 0, 0 }, { 1, 0, 1e-9 }, { 1, 6e6, 0 }, { 2 ^ -100, 0, 1e-5 }, { 1, 0, 1e-3, true } } do
      local scale, offset, noise, periodic = table.unpack(case)
      local points = t.list(300, function(i) return { shape(i / 301, math.random()) } end)
      for _, p in ipairs(points) do p[2] = p[2] + noise * math.random() end
      local low, high = scenes.corner(#points[1], offset), scenes.corner(#points[1], offset + scale)
      local weights = noise > 1e-6 and t.list(300, function() return math.random() * 1e-5 * scale * scale end) or nil
      points = scenes.transform(points, scale, offset)
      agree(vl.domain.box(low, high, { periodic = periodic }), points, weights)
      if noise == 0 and k == 1 then
        local d <close> = vl.diagram(vl.domain.box(low, high), vl.sites.new(points))
        for i = 2, 299 do t.equal(scenes.neighbor_set(d, i), { i - 1, i + 1 }) end
      end
    end
  end
end)

t.finish()
