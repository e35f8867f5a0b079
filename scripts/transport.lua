-- Morphs one density into another by optimal transport, as numbered frames.
local vl = require "vorolab"

local p = vl.params({ from = "", to = "", n = 3000, frames = 24, size = 600, output = "out/transport" }, {
  about = [[
Samples the first density with blue noise, and moves each dot straight to the centroid of its equal share of the
second. Writes OUTPUT-001.png and so on.

  vorolab transport before.png after.png]],
  positional = { "from", "to" },
  help = {
    from = "a picture, whose darkness is the density (default: a ring)",
    to = "another picture (default: three spots)",
    n = "the number of dots",
    frames = "the number of pictures, from 2",
    size = "of a frame in pixels",
    output = "the start of the files' paths",
  },
})
if p.frames < 2 then error("bad usage: --frames must be at least 2", 0) end

local square = vl.domain.box({ -1, -1 }, { 1, 1 })

---@param x number
---@param y number
---@return number
local function ring(x, y)
  return 0.003 + math.exp(-60 * (math.sqrt(x * x + y * y) - 0.65) ^ 2)
end

---@param x number
---@param y number
---@return number
local function spots(x, y)
  local sum = 0.003
  for k = 1, 3 do
    local angle = 2 * math.pi * k / 3
    sum = sum + math.exp(-22 * ((x - 0.5 * math.sin(angle)) ^ 2 + (y + 0.1 - 0.5 * math.cos(angle)) ^ 2))
  end
  return sum
end

--- A picture is centred in the square.
---@param path string
---@return vl.Density?
local function ink(path)
  if path == "" then return nil end
  local picture = vl.image.load(path)
  local width, height = picture:size()
  local x, y = width / math.max(width, height), height / math.max(width, height)
  return vl.density.image(picture, { invert = true, bounds = { { -x, -y }, { x, y } } })
end

local start, from, to = vl.clock(), ink(p.from) or ring, ink(p.to) or spots
local dots = vl.bluenoise(square, p.n, { density = from, iterations = 12, tolerance = 1e-2 })
local weighted, report = vl.transport(square, dots, { density = to, tolerance = 1e-3 })
local goals = vl.diagram(square, weighted, { density = to }):centroids()

for frame = 1, p.frames do
  local share = (frame - 1) / (p.frames - 1)
  local between = dots:map(function(i, x, y)
    local u, v = goals:get(i)
    return x + share * (u - x), y + share * (v - y)
  end)
  between:save(("%s-%03d.png"):format(p.output, frame), { domain = square, size = p.size })
end
print(("%d dots, %d Newton steps, %.2f s. Wrote %s-001.png to %s-%03d.png"):format(
  p.n, report.iterations, vl.clock() - start, p.output, p.output, p.frames))
