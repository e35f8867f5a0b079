-- vl.transport and vl.bluenoise.
local vl, t = require "vorolab", require "harness"

local square, cube = vl.domain.box({ 0, 0 }, { 1, 1 }), vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 })
local torus = vl.domain.box({ 0, 0 }, { 1, 1 }, { periodic = true })
local islands = vl.domain.mesh({ { 0, 0 }, { 1, 0 }, { 0, 1 }, { 2, 1 }, { 2.7, 1 }, { 2, 2 } }, { { 1, 2, 3 }, { 4, 5, 6 } })
local sphere, ball = vl.domain.sphere { resolution = 12 }, vl.domain.ball { resolution = 8 }
local image = vl.image.new(16, 16)
for k = 0, 11 do image:set(k % 4 + 2, k // 4 + 2, 0) image:set(k % 3 + 11, k // 3 + 10, 0.5) end
local ink = vl.density.image(image, { invert = true, bounds = { { 0, 0 }, { 1, 1 } } })
vl.configure { quiet = true }

local function noise(domain, n) return vl.sites.random(domain, n, { seed = n }) end

local function check_masses(domain, sites, density, masses)
  local d, total = vl.diagram(domain, sites, { density = density, accuracy = 1e-8, backend = "cpu", algorithm = "knn" }), 0
  for i = 1, #d do total = total + (masses and masses[i] or 1) end
  for i = 1, #d do t.near(d:mass(i) / d:mass() * total / (masses and masses[i] or 1), 1, 1.2e-6, "a share in " .. tostring(domain)) end
  return d
end

local function solves(domain, sites, options)
  options = options or {}
  local weighted, report = vl.transport(domain, sites, options)
  assert(report.converged and #report.error == report.iterations + 1 and report.error[#report.error] <= 1e-6)
  t.equal(t.points(weighted), t.points(sites))
  check_masses(domain, weighted, options.density, options.masses)
  return weighted, report
end

t.test("two sites have the weights that algebra gives", function()
  local weighted = solves(square, vl.sites.new { { 0.25, 0.5 }, { 0.75, 0.5 } }, { masses = { 1, 3 } })
  t.near(weighted:weight(2) - weighted:weight(1), 0.25, 1e-6)
end)

t.test("few steps on every kind of domain, which takes the right derivatives", function()
  local function slope(x, y) return 1.5 + x * y end
  for _, domain in ipairs { square, torus, cube, vl.domain.disk { resolution = 12 }, sphere, ball } do
    for _, density in ipairs { false, slope } do
      t.near(select(2, solves(domain, noise(domain, 60), { density = density or nil })).iterations, 0, 9, tostring(domain))
    end
  end
  solves(sphere, noise(sphere, 30), { density = vl.density.vertex(sphere, t.list(sphere:counts(), function(i) return 1 + i % 3 end)) })
  solves(square, noise(square, 30), { density = function(x) return math.type(x) and 1 + x end })
end)

t.test("hard starts", function()
  solves(square, noise(square, 300):map(function(_, x, y) return 3 * x + 5, y - 7 end))
  solves(square, noise(square, 300):map(function(_, x, y) return x / 1e3, y / 1e3 end))
  solves(square, noise(square, 50):map(function(_, x) return x, x end))
  solves(torus, noise(square, 50):map(function(_, x, y) return x / 50, y / 50 end))
  solves(square, noise(square, 50):with_weights(function(i) return i % 2 * 9 end))
  solves(square, noise(square, 40), { density = ink })
  solves(islands, noise(islands, 31))
  solves(sphere, noise(cube, 30))
  solves(ball, noise(cube, 20):map(function(_, x, y, z) return x + 2, y, z end))
  solves(square, noise(square, 100), { masses = t.list(100, function(i) return 10 ^ -(i % 5) end) })
  local halves = vl.domain.mesh({ { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 1 } }, { { 1, 2, 3 }, { 1, 3, 4 } })
  solves(halves, vl.sites.new { { 0.75, 0.25 }, { 0.25, 0.75 } }, { masses = { 1, 3 } })
end)

t.test("steep weights give the cells of the sites that they stand for", function()
  for _, domain in ipairs { square, cube, sphere } do
    local sites = noise(domain, 700)
    local want = vl.diagram(domain, sites)
    for _, s in ipairs { 1 / 64, 8 } do
      local moved = sites:with_weights(function(_, x, y, z) return (x * x + y * y + (z or 0) ^ 2) * (s * s - s) end)
      local d = vl.diagram(domain, moved:map(function(_, x, y, z) return s * x, s * y, z and s * z end))
      for i = 1, #d do
        t.near(d:measure(i), want:measure(i), 1e-11)
        if i % 50 == 0 then t.equal(d:neighbors(i), (want:neighbors(i))) end
      end
    end
  end
end)

t.test("what cannot be solved says so", function()
  t.fails("sites 1 and 6 are equal", vl.transport, square, noise(square, 5) .. noise(square, 5):filter(function(i) return i == 1 end))
  t.fails("that of site 2 is 0", vl.transport, square, noise(square, 2), { masses = { 1, 0 } })
  t.fails("one per site", vl.transport, square, noise(square, 2), { masses = { 1 } })
  local _, report = vl.transport(square, noise(square, 40), { tolerance = 0 })
  assert(not report.converged and report.message and report.error[#report.error] < 1e-11)
  _, report = vl.transport(square, noise(square, 40), { on_step = function(step) return step < 2 end })
  t.equal({ report.iterations, report.converged }, { 2, false })
end)

t.test("blue noise has equal masses and is centroidal", function()
  for domain, density in pairs { [square] = ink, [sphere] = false, [ball] = false, [torus] = false } do
    local sites, report = vl.bluenoise(domain, 40, { density = density or nil, seed = 1, iterations = 15 })
    local d, offset = check_masses(domain, sites, density or nil), 0
    for i = 1, #sites do
      assert(domain:contains(sites:get(i)))
      offset = offset + d:mass(i) * (sites:get(i) - d:centroid(i)) ^ 2
    end
    assert(report.converged and offset < 0.02 * d:energy())
  end
end)

t.test("blue noise takes masses and fixed sites", function()
  local start, masses = noise(square, 60), t.list(60, function(i) return i <= 10 and 4 or 1 end)
  local sites, report = vl.bluenoise(square, start, { masses = masses, fixed = { 3, 50 }, iterations = 10, seed = 1 })
  local d = check_masses(square, sites, nil, masses)
  assert(report.converged and not report.message)
  for i = 1, #sites do
    if i == 3 or i == 50 then t.equal({ sites:get(i) }, { start:get(i) }) else t.near(sites:get(i), d:centroid(i), 0.02) end
  end
  t.fails("one per site", vl.bluenoise, square, 5, { masses = { 1 } })
  t.fails("fixed", vl.bluenoise, square, 5, { fixed = { 6 } })
end)

if t.backend ~= "cpu" then t.finish() end

t.test("blue noise gives each island its share, however far apart they are", function()
  for _, gap in ipairs { 3, 300 } do
    local vertices, triangles, areas, total = {}, {}, {}, 0
    for k = 1, 12 do
      local x, y, side = k * 1.5 + (k > 6 and gap or 0), 4 * math.random(), k % 4 == 0 and 1.4 or 0.1 + 0.3 * math.random()
      table.move({ { x, y }, { x + side, y }, { x, y + side } }, 1, 3, 3 * k - 2, vertices)
      triangles[k], areas[k], total = { 3 * k - 2, 3 * k - 1, 3 * k }, side * side / 2, total + side * side / 2
    end
    local domain = vl.domain.mesh(vertices, triangles)
    local sites, report = vl.bluenoise(domain, 150, { seed = 1 })
    assert(report.converged and report.diagrams < 800, report.message)
    t.holds(report.message, "reach across")
    check_masses(domain, sites)
    for k, area in ipairs(areas) do
      local left = vertices[3 * k - 2][1]
      t.near(#sites:filter(function(_, x) return x >= left and x < left + 1.45 end), 150 * area / total, 1.6, "an island's sites")
    end
  end
end)

t.test("the steps to a rough picture do not grow with the sites", function()
  local rough = vl.image.new(32, 32)
  for k = 0, 1023 do rough:set(k % 32 + 1, k // 32 + 1, (k % 32 // 5 + k // 160) % 3 == 0 and 1 or 0.05) end
  local density = vl.density.image(rough, { bounds = { { 0, 0 }, { 1, 1 } } })
  for _, n in ipairs { 300, t.sanitized and 1000 or 5000 } do
    t.near(select(2, solves(square, noise(square, n), { density = density })).iterations, 0, 20)
  end
  solves(torus, noise(square, 400), { density = ink })
  solves(cube, noise(cube, 200), { density = function(x) return math.exp(6 * x) end })
end)

t.test("converged holds for the true masses", function()
  local function disk(x, y) return x * x + y * y < 0.3 and 1 or 1e-4 end
  solves(square, noise(square, 150), { density = disk })
  solves(square, noise(square, 150), { density = function(x, y) return math.exp(-200 * ((x - 0.2) ^ 2 + y * y)) end })
  local _, report = vl.transport(square, noise(square, 20), { density = disk, accuracy = 0.1, tolerance = 1e-9 })
  assert(not report.converged and report.message)
end)

t.test("threads change no bit", function()
  local sites = noise(square, 17000)
  local one, report = vl.transport(square, sites, { threads = 1, tolerance = 1e-2, backend = "cpu" })
  t.equal(vl.transport(square, sites, { threads = 3, tolerance = 1e-2, backend = "cpu" }):weights(), one:weights())
  assert(report.iterations < 8)
end)

t.test("blue noise on the torus is quiet at low frequencies, and no crystal", function()
  local sites = vl.bluenoise(torus, 1024, { seed = 1 })
  local figures, spectrum, sum, count = vl.analyze(torus, sites), vl.spectrum(torus, sites, { max_frequency = 16 }), 0, 0
  for k = 0, 33 * 33 - 1 do
    local x, y = k % 33 - 16, k // 33 - 16
    if x * x + y * y > 0 and x * x + y * y < 256 then sum, count = sum + spectrum:power(x, y), count + 1 end
  end
  assert(sum / count < 0.0016 and figures.radius > 0.77 and figures.q6 < 0.63)
end)

t.finish()
