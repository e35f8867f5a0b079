-- Optimisers carry the sites' order and the cells' shapes from step to step, and must still agree with the baseline.
local vl, t, scenes = require "vorolab", require "harness", require "scenes"

local function comparer(domain, every, density)
  return function(step, sites, d)
    local baseline = step % every == 0 and vl.diagram(domain, sites, { algorithm = "knn", density = density }) or {}
    for i = 1, #baseline do
      t.equal(d:status(i), baseline:status(i))
      t.near(d:mass(i), baseline:mass(i), 1e-14)
      t.near(d:energy(i), baseline:energy(i), 1e-16)
      if d:mass(i) > 1e-6 then t.near_each({ d:centroid(i) }, { baseline:centroid(i) }, 1e-12) end
    end
  end
end

t.test("a CVT's diagrams, proved from the last shapes", function()
  for k, simd in ipairs { "plain", "avx2", "avx512", "avx512", "avx2" } do
    vl.configure { simd = simd }
    local box = vl.domain.box({ 5, 0, 0 }, { 6.5, 1, 1 }, { periodic = { k == 2, k % 2 == 0, false } })
    local sites = vl.sites.random(box, 700):with_weights(function() return k > 2 and math.random() * 2e-3 or 0 end)
    local options = { method = k == 4 and "lbfgs" or "lloyd", iterations = 24, threads = 3 }
    options.density = k == 5 and vl.density.new(function(_, y, z) return 1 + y * z end) or nil -- for which the rule is exact
    local three = vl.cvt(box, sites, options)
    options.threads, options.on_step = 1, comparer(box, 4, options.density)
    t.equal(t.points(vl.cvt(box, sites, options)), t.points(three))
  end
end)

-- So many sites make several tasks of each pass.
t.test("the carried order gives the same bits on any number of threads", function()
  local square = vl.domain.box({ 0, 0 }, { 1, 1 })
  local sites = vl.sites.jittered(square, 20000, { jitter = 0.4 })
  local function energy(threads)
    local moved = vl.cvt(square, sites, { method = "lloyd", iterations = 5, threads = threads, backend = "cpu" })
    local even = vl.transport(square, moved, { tolerance = 1e-4, threads = threads, backend = "cpu" })
    return ("%a"):format(vl.diagram(square, even, { backend = "cpu" }):energy())
  end
  t.equal(energy(3), energy(1))
end)

for dim = 2, 3 do
  local low, high = scenes.corner(dim, 0), scenes.corner(dim, 1)
  local box = vl.domain.box(low, high)

  -- The last two have no cell, and go to the same corner while all others stay.
  t.test(("sites that meet in %dD"):format(dim), function()
    local points = t.points(vl.sites.grid(box, 1000))
    table.insert(points, scenes.corner(dim, 1e-5))
    local fixed = t.list(#points, function(i) return i end)
    table.insert(points, scenes.corner(dim, -1e-4))
    table.insert(points, scenes.corner(dim, -2e-4))
    local options = { method = "lloyd", iterations = 1, fixed = fixed, on_step = comparer(box, 1) }
    local d = vl.diagram(box, (vl.cvt(box, vl.sites.new(points), options)))
    t.equal(d:status(#points), "duplicate")
  end)

  t.test(("sites that jump across a period, or from a cluster, in %dD"):format(dim), function()
    local torus = vl.domain.box(low, high, { periodic = true })
    local points = t.points(vl.sites.jittered(torus, 700, { jitter = 0.3 }))
    for i = 1, 60 do points[i] = t.list(dim, function() return 1e-4 * (math.random() - 0.5) end) end
    vl.cvt(torus, vl.sites.new(points), { iterations = 16, on_step = comparer(torus, 2) })
  end)

  -- With a wrong coupling, Newton's method would lose its pace.
  t.test(("transport and blue noise in %dD"):format(dim), function()
    for _, density in ipairs { false, vl.density.new(function(x, y) return 1 + x * y end) } do
      local domain = vl.domain.box(low, high, { periodic = t.list(dim, function(k) return k > 1 and not density end) })
      local sites = vl.sites.jittered(domain, 700, { jitter = 0.5 })
      local options = { density = density or nil, tolerance = 1e-10 }
      local _, run = vl.transport(domain, sites, options)
      options.algorithm = "knn"
      t.equal(run.iterations, select(2, vl.transport(domain, sites, options)).iterations)
      t.equal(run.converged, true)
      vl.bluenoise(domain, 600, { density = density or nil, iterations = 10, on_step = comparer(domain, 3, density or nil) })
    end
  end)
end

t.finish()
