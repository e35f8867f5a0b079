-- vorolab --self-test: computes diagrams of hard inputs in each way that this machine has, and compares them with those
-- of the CPU's plainest way. Returns whether all agree.
local vl = require "vorolab"

---@alias Scene {name: string, domain: vl.Domain, sites: vl.Sites, density: vl.DensityLike?}

local square, cube = vl.domain.box({ 0, 0 }, { 1, 1 }), vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 })
local torus = vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 }, { periodic = true })
local map = vl.domain.box({ 6e6, 6e6 }, { 6e6 + 1, 6e6 + 1 })
local ring = vl.domain.polygon { { { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 1 } },
                                 { { 0.25, 0.25 }, { 0.75, 0.25 }, { 0.5, 0.75 } } }
local sphere, ball = vl.domain.sphere { resolution = 32 }, vl.domain.ball { resolution = 16 }

---@param domain vl.Domain
---@param n integer
---@return vl.Sites
local function noise(domain, n)
  return vl.sites.random(domain, n, { seed = n })
end

---@param sites vl.Sites
---@param most number
---@return vl.Sites
local function weighted(sites, most)
  return sites:with_weights(function(i) return most * (i * 0.618034 % 1) end)
end

---@param x number
---@param y number
---@return number
local function bump(x, y)
  return 0.1 + math.exp(-9 * (x * x + y * y))
end

local stripes = vl.image.new(16, 16)
for pixel = 0, 255 do stripes:set(pixel % 16 + 1, pixel // 16 + 1, pixel % 5 / 4) end
local hub = vl.sites.new { { 0.5, 0.5, 0.5 } }
  .. noise(vl.domain.sphere { center = { 0.5, 0.5, 0.5 }, radius = 0.4 }, 300)

---@type Scene[]
local scenes = {
  { name = "white noise", domain = cube, sites = noise(cube, 3000) },
  { name = "a periodic lattice", domain = torus, sites = vl.sites.grid(cube, 1000) },
  { name = "near ties", domain = cube, sites = vl.sites.jittered(cube, 512, { jitter = 1e-13, seed = 1 }) },
  { name = "duplicates", domain = square, sites = noise(square, 500) .. noise(square, 500) },
  { name = "hidden sites", domain = torus, sites = weighted(noise(cube, 1000), 0.03) },
  { name = "a hub", domain = cube, sites = hub },
  { name = "a map offset", domain = map, sites = noise(map, 2000) },
  { name = "a lattice on a polygon", domain = ring, sites = vl.sites.grid(square, 256) },
  { name = "a weighted surface", domain = sphere, sites = weighted(noise(sphere, 1500), 0.01) },
  { name = "a solid", domain = ball, sites = noise(ball, 1500) .. noise(cube, 300) },
  { name = "a formula", domain = ball, sites = noise(ball, 400), density = bump },
  { name = "a gentle formula", domain = cube, sites = noise(cube, 400),
    density = function(x) return 2 + math.sin(x) end },
  { name = "an image", domain = ring, sites = noise(ring, 300),
    density = vl.density.image(stripes, { bounds = { { 0, 0 }, { 1, 1 } } }) },
}

--- The solvers that keep their sites on a GPU. Each returns the energy of its result.
---@type {name: string, run: fun(backend: string): number}[]
local solvers = {
  { name = "a CVT", run = function(backend)
    return vl.diagram(ball, (vl.cvt(ball, noise(ball, 200), { backend = backend, iterations = 3 }))):energy()
  end },
  { name = "transport", run = function(backend)
    local solved = vl.transport(square, noise(square, 300), { backend = backend, tolerance = 1e-10 })
    return vl.diagram(square, solved):energy()
  end },
}

--- What differs between two diagrams, or nil.
---@param d vl.Diagram
---@param reference vl.Diagram
---@return string?
local function difference(d, reference)
  for i = 1, #d do
    for method, tolerance in pairs { measure = 1e-9, mass = 1e-5, energy = 1e-5 } do
      local got, want = d[method](d, i), reference[method](reference, i)
      local close = math.abs(got - want) <= tolerance * (want + reference[method](reference) / #d)
      if not close then return ("the %s of cell %d is %.17g, not %.17g"):format(method, i, got, want) end
    end
    local same = table.concat((d:neighbors(i)), " ") == table.concat((reference:neighbors(i)), " ")
    if not same or d:status(i) ~= reference:status(i) then return ("cell %d has other neighbours"):format(i) end
  end
end

local simd, passed = vl.configure().simd, true
for _, device in ipairs(vl.devices()) do
  print(("%s: %s"):format(device.backend, device.name))
  for _, scene in ipairs(scenes) do
    vl.configure { simd = "plain" }
    local reference <close> =
      vl.diagram(scene.domain, scene.sites, { density = scene.density, backend = "cpu", algorithm = "knn" })
    vl.configure { simd = simd }
    local ran, fault = pcall(function()
      local d <close> = vl.diagram(scene.domain, scene.sites, { density = scene.density, backend = device.backend })
      if d:stats().backend ~= device.backend then return "it ran on another back end" end
      return difference(d, reference)
    end)
    print(("  %-24s%s"):format(scene.name, fault or "ok"))
    passed = passed and ran and not fault
  end
  for _, solver in ipairs(device.backend == "cpu" and {} or solvers) do
    local ran, fault = pcall(function()
      local got, want = solver.run(device.backend), solver.run "cpu"
      if math.abs(got - want) > 1e-8 * math.abs(want) then return ("it gives %.17g, not %.17g"):format(got, want) end
    end)
    print(("  %-24s%s"):format(solver.name, fault or "ok"))
    passed = passed and ran and not fault
  end
end
return passed
