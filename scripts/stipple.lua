-- Turns a picture into dots of one size, as a PNG and as an SVG for a plotter.
local vl = require "vorolab"

local p = vl.params({
  input = "", n = 20000, method = "cvt", iterations = 30, gamma = 1.0, radius = 0.0, size = 2000, output = "",
}, {
  about = [[
Places dots so that the ink they cover matches the picture's darkness, and writes OUTPUT.png and OUTPUT.svg.

  vorolab stipple photo.jpg --n 100000]],
  positional = { "input" },
  required = { "input" },
  help = {
    input = "a PNG or JPEG picture",
    n = "the number of dots",
    method = "cvt, or bluenoise, which is slower, has truer tones, and leaves no hexagonal patches",
    iterations = "the most steps to take",
    gamma = "above 1 lightens the middle tones, and below 1 darkens them",
    radius = "of a dot in pixels; 0 matches the picture's tones",
    size = "the result's longer side in pixels",
    output = "the files' path, with or without an extension (default: out/NAME-stipple)",
  },
})

local start = vl.clock()
local picture = vl.image.load(p.input)

-- Dots must be as dense as the ink, and in 2D a CVT's sites are as dense as the square root of its density.
local ink = vl.density.image(picture, { invert = true, gamma = p.gamma })
local density = vl.density.image(picture, { invert = true, gamma = 2 * p.gamma })
local page = ink:domain()

--- Independent samples clump, and a CVT moves sites only locally. So each dot starts as one of several samples,
--- taken at even steps along a path that keeps neighbours together.
---@return vl.Sites
local function first_dots()
  local SAMPLES_PER_DOT <const> = 8
  local samples, keys = vl.sites.random(page, SAMPLES_PER_DOT * p.n, { density = ink }), {}
  local band = math.sqrt(page:measure() / p.n) * 2
  local width = picture:size()
  for i = 1, #samples do
    local x, y = samples:get(i)
    local row = math.floor(y / band)
    keys[i] = row << 48 | math.floor((row % 2 == 0 and x or width - x) / width * 0xFFFF) << 32 | i
  end
  table.sort(keys)
  local points = {}
  for dot = 1, p.n do points[dot] = { samples:get(keys[dot * SAMPLES_PER_DOT - SAMPLES_PER_DOT // 2] & 0xFFFFFFFF) } end
  return vl.sites.new(points)
end

if p.n < 1 then error("bad usage: --n must be at least 1", 0) end
if p.method ~= "cvt" and p.method ~= "bluenoise" then error("bad usage: --method takes cvt or bluenoise", 0) end
local dots = p.method == "cvt" and vl.cvt(page, first_dots(), { density = density, iterations = p.iterations })
  or vl.bluenoise(page, first_dots(), { density = ink, iterations = p.iterations, tolerance = 1e-2 })

local radius = p.radius
if radius == 0 then
  local total_ink = vl.diagram(page, vl.sites.new { { 0, 0 } }, { density = ink }):mass()
  radius = math.sqrt(total_ink / (math.pi * p.n)) * p.size / math.max(picture:size())
end

local stem = p.output:gsub("%.png$", ""):gsub("%.svg$", "")
if stem == "" then stem = "out/" .. p.input:match "[^/]*$":gsub("%.%w+$", "") .. "-stipple" end
dots:save(stem .. ".png", { domain = page, size = p.size, radius = radius })
dots:save(stem .. ".svg", { domain = page, size = p.size, radius = radius, background = "none" })
print(("%d dots in %.2f s. Wrote %s.png and %s.svg"):format(#dots, vl.clock() - start, stem, stem))
