-- The scenes of the GPU benchmarks. Each has a name, a number of sites, and a function that makes its domain, its sites
-- and perhaps its density from that number and the folder of the meshes.
local vl = require "vorolab"

local function square() return vl.domain.box({ 0, 0 }, { 1, 1 }) end
local function cube() return vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 }) end

local function white_noise(make_domain)
  return function(n, data)
    local domain = make_domain(data)
    return domain, vl.sites.random(domain, n, { seed = 1 })
  end
end

local function mesh(path)
  return white_noise(function(data) return vl.domain.load(data .. "/" .. path) end)
end

-- A periodic tile after 100 of Lloyd's steps, repeated TILES times along each axis.
local function blue_noise(n)
  local TILES = 8
  local torus = vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 }, { periodic = true })
  local tile = vl.sites.random(torus, math.max(n // (TILES * TILES * TILES), 8), { seed = 1 })
  tile = vl.cvt(torus, tile, { method = "lloyd", iterations = 100, tolerance = 0, backend = "cpu" })
  local sites
  for shift = 0, TILES ^ 3 - 1, TILES ^ 2 do
    local layer
    for place = shift, shift + TILES ^ 2 - 1 do
      local i, j, k = place % TILES, place // TILES % TILES, place // TILES ^ 2
      local copy = tile:map(function(_, x, y, z) return (x + i) / TILES, (y + j) / TILES, (z + k) / TILES end)
      layer = layer and layer .. copy or copy
    end
    sites = sites and sites .. layer or layer
  end
  return cube(), sites
end

-- Weights up to the squared spacing hide about 8% of the sites.
local function weighted(n)
  local domain, sites = white_noise(cube)(n)
  return domain, sites:with_weights(function() return math.random() * n ^ (-2 / 3) end)
end

-- Draws points around the cube's centre until `place` returns a factor that puts one inside the cube.
local function radial(place)
  return function(n)
    local domain, sites = white_noise(cube)(n)
    return domain, sites:map(function()
      while true do
        local x, y, z = math.random() - 0.5, math.random() - 0.5, math.random() - 0.5
        local factor = place(math.sqrt(x * x + y * y + z * z))
        if factor and factor * math.max(math.abs(x), math.abs(y), math.abs(z)) < 0.5 then
          return 0.5 + x * factor, 0.5 + y * factor, 0.5 + z * factor
        end
      end
    end)
  end
end

local plummer = radial(function(radius) return radius < 0.5 and 0.02 / math.sqrt(math.random() ^ (-2 / 3) - 1) / radius end)
local empty_ball = radial(function(radius) return radius > 0.35 and 1 end)

-- The weights that carry the sites in a quarter of the square to cells all over it.
local function steep(n)
  local sites = vl.sites.random(vl.domain.box({ 0, 0 }, { 0.5, 0.5 }), n, { seed = 1 })
  return square(), sites:with_weights(function(i)
    local x, y = sites:get(i)
    return -(x * x + y * y)
  end)
end

local function with_density(n)
  local domain = vl.domain.box({ -1, -1, -1 }, { 1, 1, 1 })
  local function density(x, y, z)
    local waves = math.sin(math.pi * x) ^ 2 * math.sin(math.pi * y) ^ 2 * math.sin(math.pi * z) ^ 2
    return math.exp(-20 * (x ^ 2 + y ^ 2 + z ^ 2)) + 0.05 * waves
  end
  return domain, vl.sites.random(domain, n, { seed = 1 }), density
end

local polygon = white_noise(function() return vl.domain.polygon { { { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 1 } } } end)

return {
  { key = "white", name = "Cube, white noise", n = 5000000, make = white_noise(cube), paper = 0.49 },
  { key = "blue", name = "Cube, blue noise", n = 5000000, make = blue_noise, paper = 0.26 },
  { key = "cube", name = "Cube, white noise", n = 1000000, make = white_noise(cube) },
  { key = "weighted", name = "Cube, weighted", n = 1000000, make = weighted, against = "cube" },
  { key = "plummer", name = "Cube, Plummer cluster", n = 1000000, make = plummer, against = "cube" },
  { key = "void", name = "Cube, empty ball", n = 1000000, make = empty_ball, against = "cube" },
  { key = "density", name = "Cube, the paper's density", n = 1000000, make = with_density, against = "cube" },
  { key = "square", name = "Square, white noise", n = 1000000, make = white_noise(square) },
  { key = "steep", name = "Square, steep weights", n = 250000, make = steep },
  { key = "steeper", name = "Square, steep weights", n = 1000000, make = steep, against = "steep" },
  { key = "polygon", name = "A square polygon", n = 80000, make = polygon, mesh = true },
  { key = "bunny", name = "Bunny", n = 500000, make = mesh "surfaces/stanford-bunny.obj", mesh = true, data = true },
  { key = "fertility", name = "Fertility solid", n = 500000, make = mesh "volumes/fertility.mesh", mesh = true, data = true },
}
