-- Random densities on the unit square or cube whose masses have closed forms. Each family takes the dimension, and
-- returns a density and its mass.
local vl = require "vorolab"
local exp, sqrt, abs, floor, pi = math.exp, math.sqrt, math.abs, math.floor, math.pi
local tanh = rawget(math, "tanh") or function(x) return 1 - 2 / (1 + exp(2 * x)) end -- Lua may be built without it

local function between(low, high) return low + (high - low) * math.random() end
local function scale_between(low, high) return exp(between(math.log(low), math.log(high))) end

-- The squared distance from a random point, around which a ball of this radius lies inside.
local function random_center(radius)
  local a, b, c = between(radius, 1 - radius), between(radius, 1 - radius), between(radius, 1 - radius)
  return function(x, y, z) return (x - a) ^ 2 + (y - b) ^ 2 + (z and (z - c) ^ 2 or 0) end
end

-- x less a plane that stays between 0.2 and 0.8, and the plane's mean.
local function random_plane(dim)
  local start, p, q = between(0.4, 0.6), between(-0.1, 0.1), dim == 3 and between(-0.1, 0.1) or 0
  return function(x, y, z) return x - start - p * y - q * (z or 0) end, start + p / 2 + q / 2
end

local function ball_measure(dim, radius) return dim == 2 and pi * radius ^ 2 or 4 / 3 * pi * radius ^ 3 end

local families = {}

function families.peak(dim)
  local width, base = scale_between(1e-7, 0.02), math.random(0, 1)
  local square, height = random_center(0.2), (2 * pi * width ^ 2) ^ (-dim / 2)
  return function(x, y, z) return base + height * exp(-square(x, y, z) / (2 * width ^ 2)) end, base + 1
end

function families.tilted_peak(dim)
  local long = scale_between(1e-4, 0.02)
  local short, depth, angle = long * scale_between(dim == 2 and 3e-3 or 0.1, 1), long, between(0, pi)
  local cos, sin, p, q = math.cos(angle), math.sin(angle), between(0.3, 0.7), between(0.3, 0.7)
  local a, c = (cos / long) ^ 2 + (sin / short) ^ 2, (sin / long) ^ 2 + (cos / short) ^ 2
  local b, mass = sin * cos * (short ^ -2 - long ^ -2), 2 * pi * long * short * (dim == 3 and sqrt(2 * pi) * depth or 1)
  return function(x, y, z)
    local u, v, w = x - p, y - q, z and (z - 0.45) / depth or 0
    return 1 + exp(-(a * u * u + 2 * b * u * v + c * v * v + w * w) / 2) / mass
  end, 2
end

function families.ridge(dim)
  local width, base, across = scale_between(1e-9, 0.02), math.random(0, 1), random_plane(dim)
  return function(x, y, z)
    local u = across(x, y, z)
    return base + exp(-u * u / (2 * width * width)) / (width * sqrt(2 * pi)) * 2 * y
  end, base + 1
end

function families.cusp(dim)
  local width, across = scale_between(1e-8, 0.005), random_plane(dim)
  return function(x, y, z) return 1 + exp(-abs(across(x, y, z)) / width) / (2 * width) end, 2
end

function families.lorentzian(dim)
  local width, middle = scale_between(1e-8, 0.1), between(0.2, 0.8)
  local mass = math.atan(middle / width) + math.atan((1 - middle) / width)
  return function(x, y, z) return 1 / width / (1 + (((dim == 2 and y or z) - middle) / width) ^ 2) + x end, mass + 0.5
end

function families.ring(dim)
  local radius, width = between(0.1, 0.3), scale_between(1e-7, 0.005)
  local square, mass = random_center(0.35), dim == 2 and 2 * pi * radius or 4 * pi * (radius ^ 2 + width ^ 2)
  return function(x, y, z)
    return 1 + exp(-((sqrt(square(x, y, z)) - radius) / width) ^ 2 / 2) / (width * sqrt(2 * pi))
  end, 1 + mass
end

function families.step(dim)
  local across, mean = random_plane(dim)
  return function(x, y, z) return across(x, y, z) < 0 and 3 or 0.5 end, 0.5 + 2.5 * mean
end

function families.soft_step(dim)
  local width, across, mean = scale_between(1e-8, 0.005), random_plane(dim)
  if math.random(2) == 1 then return function(x, y, z) return 1 / (1 + exp(across(x, y, z) / width)) end, mean end
  return function(x, y, z) return 2 - tanh(across(x, y, z) / width) end, 1 + 2 * mean
end

function families.strip(dim)
  local width, across = scale_between(1e-7, 0.1), random_plane(dim)
  return function(x, y, z) return across(x, y, z) ^ 2 < width ^ 2 and 1 / width or 1 end, 3 - 2 * width
end

function families.ball(dim)
  local radius, base = scale_between(1e-5, 0.45), math.random(0, 1)
  local square, height = random_center(radius), 1 / ball_measure(dim, radius)
  return function(x, y, z) return base + (square(x, y, z) <= radius * radius and height or 0) end, base + 1
end

function families.shells(dim)
  local radius, steps, mass = between(0.1, 0.45), math.random(2, 6), 0
  local square = random_center(radius)
  for k = 1, steps do mass = mass + ball_measure(dim, radius * k / steps) end
  return function(x, y, z) return math.max(0, steps - floor(steps * sqrt(square(x, y, z)) / radius)) end, mass
end

function families.cone(dim)
  local radius = scale_between(1e-3, 0.45)
  local square = random_center(radius)
  return function(x, y, z) return math.max(0, 1 - sqrt(square(x, y, z)) / radius) end, ball_measure(dim, radius) / (dim + 1)
end

function families.dome(dim)
  local radius = scale_between(1e-3, 0.45)
  local square, mass = random_center(radius), dim == 2 and 2 / 3 * pi * radius ^ 3 or pi ^ 2 / 4 * radius ^ 4
  return function(x, y, z) return math.max(0, sqrt(radius ^ 2 - square(x, y, z))) end, mass
end

function families.wave(dim)
  local turns, phase, height = math.random(1, 4), between(0, 6), between(0.01, 0.2)
  return function(x, y, z)
    return x < 0.5 + height * math.sin(2 * pi * turns * (dim == 2 and y or z) + phase) and 2 or 1
  end, 1.5
end

function families.box(dim)
  local half, angle = scale_between(1e-4, 0.3), between(0, pi)
  local cos, sin = math.cos(angle), math.sin(angle)
  return function(x, y, z)
    local u, v = cos * (x - 0.5) + sin * (y - 0.5), cos * (y - 0.5) - sin * (x - 0.5)
    return math.max(abs(u), abs(v), abs((z or 0.5) - 0.5)) < half and 1 or 0
  end, (2 * half) ^ dim
end

function families.checkerboard()
  local tiles = 2 * math.random(1, 12)
  return function(x, y, z) return 1 + (floor(tiles * x) + floor(tiles * y) + floor(tiles * (z or 0))) % 2 end, 1.5
end

function families.polka_dots(dim)
  local tiles, fill = math.random(1, dim == 2 and 12 or 3), between(0.1, 0.45)
  local function offset(x) return x and tiles * x % 1 - 0.5 or 0 end
  return function(x, y, z)
    return offset(x) ^ 2 + offset(y) ^ 2 + offset(z) ^ 2 < fill ^ 2 and 1 or 0
  end, ball_measure(dim, fill)
end

-- Two balls of one radius that overlap.
function families.lens(dim)
  local radius = between(0.1, 0.25)
  local gap = between(0.2, 1.8) * radius
  local shared = dim == 2 and 2 * radius ^ 2 * math.acos(gap / (2 * radius)) - gap / 2 * sqrt(4 * radius ^ 2 - gap ^ 2)
    or pi / 12 * (4 * radius + gap) * (2 * radius - gap) ^ 2
  local function inside(x, y, z, shift)
    return (x - 0.5 - 0.6 * shift) ^ 2 + (y - 0.5 - 0.8 * shift) ^ 2 + ((z or 0.5) - 0.5) ^ 2 < radius ^ 2
  end
  return function(x, y, z)
    return (inside(x, y, z, gap / 2) or inside(x, y, z, -gap / 2)) and 1 or 0
  end, 2 * ball_measure(dim, radius) - shared
end

function families.ripple(dim)
  local frequency = scale_between(1, dim == 2 and 1e5 or 1e3)
  return function(x) return 1 + math.sin(frequency * x) end, 1 + (1 - math.cos(frequency)) / frequency
end

-- Rough samples, a few of which are hot. Each weighs as in the trapezoidal rule.
function families.grid(dim)
  local mass = 0
  local function samples(axis, weight)
    if axis > dim then
      local value = math.random(50) == 1 and 1000 or math.random(0, 1) * math.random()
      mass = mass + weight * value
      return value
    end
    local list, count = {}, ({ 13, 7, 10 })[axis]
    for k = 1, count do list[k] = samples(axis + 1, weight / (count - 1) / ((k == 1 or k == count) and 2 or 1)) end
    return list
  end
  local grid = vl.density.grid(samples(1, 1))
  if math.random(2) == 1 then return grid, mass end
  return function(...) return 1 + 2 * grid(...) end, 1 + 2 * mass
end

return families
