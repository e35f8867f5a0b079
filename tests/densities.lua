-- Integrals and samples of densities.
local vl, t, scenes = require "vorolab", require "harness", require "scenes"
vl.configure { quiet = true }

local sin, exp, pi = math.sin, math.exp, math.pi
local square, cube = vl.domain.box({ -1, -1 }, { 1, 1 }), vl.domain.box({ -1, -1, -1 }, { 1, 1, 1 })

local function slow(f) return function(x, ...) return math.type(x) and f(x, ...) end end
local function mass(domain, n, density) return vl.diagram(domain, vl.sites.random(domain, n, { seed = n }), { density = density }):mass() end

local function erf(x)
  local sum, term = 0, x
  for k = 0, 200 do sum, term = sum + term, term * 2 * x * x / (2 * k + 3) end
  return 2 / pi ^ 0.5 * exp(-x * x) * sum
end

t.test("the paper's density has its closed form", function()
  local function paper(x, y, z) return exp(-20 * (x * x + y * y + z * z)) + 0.05 * (sin(pi * x) * sin(pi * y) * sin(pi * z)) ^ 2 end
  local want = ((pi / 20) ^ 0.5 * erf(20 ^ 0.5)) ^ 3 + 0.05
  for _, n in ipairs { 1, 3, 200, t.backend == "cpu" and 10000 or 1000 } do t.near(mass(cube, n, paper) / want, 1, 1e-6) end
  t.near(mass(cube, 3, slow(paper)) / want, 1, 1e-6)
  local d = vl.diagram(cube, vl.sites.random(cube, 3), { density = paper, accuracy = 1e-9 })
  t.near(d:mass() / want, 1, 1e-9)
  assert(d:stats().mass_error < 2e-9 * want)
end)

t.test("spikes, ripples, kinks and jumps", function()
  for _, n in ipairs { 2, 300 } do
    t.near(mass(square, n, function(x, y) return 1 + x + 1e8 * exp(-1e8 * ((x - 0.3) ^ 2 + (y - 0.1) ^ 2)) end), 4 + pi, 2e-5)
    t.near(mass(cube, n, function(x, y, z) return exp(-1e6 * ((x - 0.3) ^ 2 + y ^ 2 + z ^ 2)) end) / (pi / 1e6) ^ 1.5, 1, 1e-5)
    t.near(mass(square, n, function(x) return 1 + sin(100 * x + 1) end), 4 + (math.cos(99) - math.cos(101)) / 50, 1e-5)
    t.near(mass(square, n, function(x) return math.abs(x - 0.3) end), 1.3 ^ 2 + 0.7 ^ 2, 1e-5)
    t.near(mass(square, n, function(x, y) return vl.select(0.5 - x * x - y * y, 1, 0) end), pi / 2, 2e-6)
    t.near(mass(square, n, function(x) return x < 0.3 and 1 or 3 end), 6.8, 1e-13)
    t.near(mass(square, n, slow(function(x) return x < 0.3 and 1 or 3 end)), 6.8, 3e-4)
  end
end)

local function stretched(mesh)
  for _, p in ipairs(mesh.vertices) do p[1], p[2] = 2 * p[1] + p[2], p[2] + (p[3] or 0) end
  return scenes.domain(mesh)
end

for _, domain in ipairs { square, cube, stretched(scenes.grid_mesh(2, 3)), stretched(scenes.grid_mesh(3, 2)), vl.domain.sphere { resolution = 16 } } do
  -- Under 5 + x, a cell's mass follows from its uniform centroid.
  t.test("a linear density in each form, in " .. tostring(domain), function()
    local function linear(x) return 5 + x end
    local low, high = domain:bounds()
    local function row(x) return domain:dim() == 2 and { x, x } or { { x, x }, { x, x } } end
    local forms = { linear, slow(linear), vl.density.grid({ row(5 + low[1]), row(5 + (low[1] + high[1]) / 2), row(5 + high[1]) }, { bounds = { low, high } }) }
    if domain:kind() ~= "box" then
      forms[4] = vl.density.vertex(domain, t.list(domain:counts(), function(v) return linear(domain:vertex(v)) end))
    end
    local sites = vl.sites.random(domain, 150)
    local plain, constant = vl.diagram(domain, sites), vl.diagram(domain, sites, { density = function() return 2 end })
    local first = vl.diagram(domain, sites, { density = linear, threads = 1 })
    t.repeats(vl.diagram(domain, sites, { density = linear, threads = 3 }):masses(), first:masses())
    for k, density in ipairs(forms) do
      local d = vl.diagram(domain, sites, { density = density, algorithm = scenes.algorithms[k] })
      for i = 1, #d do
        t.near(d:mass(i), plain:measure(i) * linear(plain:centroid(i)), 1e-12)
        t.near(d:energy(i), first:energy(i), 1e-12)
        t.near_each({ d:centroid(i) }, { first:centroid(i) }, 1e-11)
        t.near(constant:energy(i), 2 * plain:energy(i), 1e-13)
        t.near_each({ constant:centroid(i) }, { plain:centroid(i) }, 1e-12)
      end
    end
  end)
end

t.test("a periodic cell meets the density across the seam", function()
  local torus = vl.domain.box({ 0, 0 }, { 1, 1 }, { periodic = true })
  local d = vl.diagram(torus, vl.sites.new { { 0, 0.5 } }, { density = function(x) return x end })
  t.near(d:mass(), 0.5, 1e-14)
  t.near(d:centroid(1), -1 / 12, 1e-14)
end)

t.test("a density need only be valid in the domain", function()
  local ball = vl.domain.ball { resolution = 12 }
  local d = vl.diagram(ball, vl.sites.random(cube, 2000), { density = function(x, y, z) return 1 - x * x - y * y - z * z end })
  t.near(d:mass(), 8 * pi / 15, 0.1)
end)

t.test("a rough grid", function()
  local function share(i) return (i == 1 or i == 9) and 0.5 or 1 end
  local sum = 0
  local grid = vl.density.grid(t.list(9, function(i)
    return t.list(9, function(j)
      local value = math.random()
      sum = sum + value * share(i) * share(j) / 64
      return value
    end)
  end))
  for _, n in ipairs { 2, 500 } do t.near(mass(square, n, grid), sum, 1e-12) end
  vl.sites.new { { 1, 2 }, { 3, 4 }, { 5, 6 } }:save(t.path "grid.npy")
  local loaded = vl.density.grid(t.path "grid.npy", { bounds = { { 0, 0 }, { 2, 1 } } })
  t.equal({ loaded(0, 1), loaded(2, 0), loaded(0.5, 0.5), loaded(3, 0), loaded:domain():measure() }, { 2, 5, 2.5, 0, 2 })
end)

local function noise(width, height)
  local image = vl.image.new(width, height)
  for x = 1, width do
    for y = 1, height do image:set(x, y, math.random(3) == 1 and 0 or math.random()) end
  end
  return image
end

t.test("an image's values", function()
  local image = vl.image.new(2, 2)
  image:set(1, 1, 1, 0, 0)
  image:set(2, 1, 0, 0, 0, 0.2)
  local plain, ink = vl.density.image(image), vl.density.image(image, { invert = true, gamma = 2, floor = 0.01 })
  t.equal({ plain(0.5, 1.5), plain(1.5, 1.5), plain(0.5, 0.5), plain(3, 1), ink(0.5, 0.5) }, { 0.2126, 0.8, 1, 0, 0.01 })
  t.near(ink(1.5, 1.5), 0.04, 1e-15)
  t.equal({ plain:domain():bounds() }, { { 0, 0 }, { 2, 2 } })
end)

-- Each pixel is a box of its own, whose uniform diagram is known to be right.
t.test("an image is integrated exactly", function()
  local width, height = 90, 7
  local density = vl.density.image(noise(width, height), { bounds = { { 10, 0 }, { 10 + width / 8, height } } })
  local around = vl.domain.box({ 9, -1 }, { 23, 8 })
  for _, sites in ipairs { vl.sites.random(around, 2), vl.sites.random(around, 40), vl.sites.grid(density:domain(), { 9, 7 }) } do
    local sums = t.list(#sites, function() return { 0, 0, 0, 0 } end)
    for pixel = 0, width * height - 1 do
      local x, y = 10 + pixel % width / 8, pixel // width
      local part, value = vl.diagram(vl.domain.box({ x, y }, { x + 1 / 8, y + 1 }), sites), density(x + 0.01, y + 0.5)
      for i, sum in ipairs(sums) do
        local m, cx, cy = value * part:measure(i), part:centroid(i)
        if cx then sums[i] = { sum[1] + m, sum[2] + value * part:energy(i), sum[3] + m * cx, sum[4] + m * cy } end
      end
    end
    for _, domain in ipairs { around, density:domain(), vl.domain.polygon { { { 0, -1 }, { 60, -1 }, { 0, 30 } } } } do
      local d = vl.diagram(domain, sites, { density = density })
      for i, sum in ipairs(sums) do
        local m, cx, cy = d:mass(i), d:centroid(i)
        for k, got in ipairs { m, d:energy(i), m * (cx or 0), m * (cy or 0) } do t.near(got, sum[k], 1e-11 * (1 + sum[k])) end
      end
    end
  end
  local torus = vl.domain.box({ 12, 1 }, { 22, 6 }, { periodic = true })
  t.near(mass(torus, 5, density), mass(vl.domain.box(torus:bounds()), 1, density), 1e-11)
end)

t.test("a picture inside a function is right in every cell", function()
  local image, unit = noise(40, 30), vl.domain.box({ 0, 0 }, { 1, 1 })
  local picture, in_pixels = vl.density.image(image, { bounds = { { 0, 0 }, { 1, 1 } } }), vl.density.image(image)
  local squared = vl.density.image(image, { bounds = { { 0, 0 }, { 1, 1 } }, gamma = 2 })
  for _, domain in ipairs { unit, square, vl.domain.disk { resolution = 9 } } do
    local sites = vl.sites.random(domain, 60)
    local plain, bare = vl.diagram(domain, sites, { density = picture }), vl.diagram(domain, sites)
    local of_squares = vl.diagram(domain, sites, { density = squared })
    for f, want in pairs {
      [function(x, y) return 2 * picture(x, y) end] = function(i) return 2 * plain:mass(i) end,
      [function(x, y) return in_pixels(40 * x, y * 30) ^ 2 end] = function(i) return of_squares:mass(i) end,
      [function(x, y) return 1 + picture(x, y) end] = function(i) return bare:mass(i) + plain:mass(i) end,
      [function(x, y) return (2 + x) * picture(x, y) end] = function(i) return (2 + (plain:centroid(i) or 0)) * plain:mass(i) end,
    } do
      assert(vl.density.new(f):compiled())
      local d = vl.diagram(domain, sites, { density = f })
      for i = 1, #d do t.near(d:mass(i), want(i), 1e-13) end
    end
  end
  local whole = mass(unit, 1, picture)
  t.near(mass(unit, 9, function(x, y) return picture(x, 1 - y) end), whole, 1e-13)
  t.near(mass(square, 9, function(x, y) return picture(x + y, x - y) end), whole / 2, 1e-13)
  t.near(mass(cube, 9, function(x, y, z) return picture(x, z) * y * y end), whole * 2 / 3, 1e-13)
  t.fails("negative", mass, unit, 5, function(x, y) return picture(x, y) - 0.5 end)
end)

t.test("a vertex density inside a function", function()
  local mesh = scenes.domain(scenes.grid_mesh(2, 3))
  local low, high = mesh:bounds()
  local ramp = vl.density.vertex(mesh, t.list(mesh:counts(), function(v) return (mesh:vertex(v) - low[1]) / (high[1] - low[1]) end))
  t.near(mass(mesh, 20, function(x, y) return ramp(x, y) ^ 2 end), mesh:measure() / 3, 1e-12)
  t.near(mass(mesh, 20, function(x, y) return ramp(x, y) < 0.3 and 1 or 0 end), 0.3 * mesh:measure(), 1e-12)
  t.near(mass(vl.domain.box(low, high), 20, function(x, y) return 2 * ramp(x, y) end), mesh:measure(), 1e-9)
end)

t.test("a cell over black has no mass and no centroid", function()
  local image = vl.image.new(100, 10, { color = "black" })
  image:set(1, 1, 1)
  local density = vl.density.image(image)
  local d = vl.diagram(density:domain(), vl.sites.new { { 0, 9 }, { 60.3, 2.1 } }, { density = density })
  t.equal({ d:mass(2), d:centroid(2) == nil, d:status(2), { d:centroid(1) } }, { 0, true, "ok", { 0.5, 9.5 } })
end)

-- Counts in the cells of a diagram must match its masses.
t.test("samples follow the density", function()
  local function peak(x, y, z) return 0.1 + 3e3 * exp(-1e4 * ((x - 0.3) ^ 2 + y * y + (z or 0) ^ 2)) end
  local sphere, picture = vl.domain.sphere { resolution = 16 }, vl.density.image(noise(9, 9), { bounds = { { -1, -1 }, { 1, 1 } } })
  for _, case in ipairs {
    { square, peak }, { square, slow(peak) }, { cube, peak }, { vl.domain.disk(), picture }, { sphere, function(x) return exp(4 * x) end },
    { square, function(x, y) return x * y > 0.2 and 1 or 0 end }, { square, vl.density.grid { { 0, 1, 0 }, { 5, 0, 1 } } },
    { sphere, vl.density.vertex(sphere, t.list(sphere:counts(), function(v) return v % 7 end)) },
  } do
    local domain, density, n = case[1], case[2], 20000
    local d = vl.diagram(domain, vl.sites.random(domain, 25, { density = density, seed = 1 }), { density = density })
    local samples, counts, chi = vl.sites.random(domain, n, { density = density, seed = 2 }), t.list(25, function() return 0 end), 0
    for i = 1, n do
      local cell = d:locate(samples:get(i))
      counts[cell] = counts[cell] + 1
    end
    for i, count in ipairs(counts) do chi = chi + (count - n * d:mass(i) / d:mass()) ^ 2 / (n * d:mass(i) / d:mass()) end
    t.near(chi, 24, 35, "chi squared")
    t.equal({ vl.sites.random(domain, n, { density = density, seed = 2, threads = 3 }):get(n) }, { samples:get(n) })
  end
end)

t.test("samples find a needle", function()
  local function needle(x, y, z) return exp(-((x - 0.123) ^ 2 + y * y + (z + 0.7) ^ 2) / 2e-12) end
  local squares = 0
  for _, p in ipairs(t.points(vl.sites.random(cube, 4000, { density = needle }))) do squares = squares + (p[1] - 0.123) ^ 2 end
  t.near(squares / 4000, 1e-12, 1e-13)
end)

t.test("bad densities are refused", function()
  for _, wrap in ipairs { function(f) return f end, slow } do
    t.fails("negative", mass, square, 50, wrap(function(x) return x end))
    t.fails("at the point (-0.", mass, square, 1, wrap(function(x) return math.sqrt(x + 0.01) + 1 / (x + 1) ^ 0 end))
    t.fails("zero everywhere", mass, square, 50, wrap(function() return 0 end))
    t.fails("zero everywhere", vl.sites.random, square, 5, { density = wrap(function() return 0 end) })
    t.fails("not finite", vl.sites.random, square, 5, { density = wrap(function(x) return math.log(x) + 1e9 end) })
  end
  t.fails("must return a number", mass, square, 5, function() end)
  t.fails("dimensions", mass, cube, 5, vl.density.image(noise(2, 2)))
  t.fails("negative", vl.density.grid, { { 1, 1 }, { 1, -1 } })
  t.fails("differ in length", vl.density.grid, { { 1, 1 }, { 1 } })
end)

t.finish()
