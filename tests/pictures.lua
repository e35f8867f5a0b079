-- Images, and the pictures of diagrams and sites.
local vl, t = require "vorolab", require "harness"

local square = vl.domain.box({ 0, 0 }, { 1, 1 })

t.test("an image survives saving", function()
  local image = vl.image.new(3, 2, { color = "#ff0000" })
  image:set(2, 1, 0.2, 0.4, 0.6, 0.8)
  image:set(3, 2, "blue")
  image:save(t.path "image.png")
  local loaded = vl.image.load(t.path "image.png")
  t.equal({ loaded:size() }, { 3, 2 })
  t.equal({ { loaded:get(1, 1) }, { loaded:get(2, 1) }, { loaded:get(3, 2) } }, { { 1, 0, 0, 1 }, { 0.2, 0.4, 0.6, 0.8 }, { 0, 0, 1, 1 } })
  t.fails("cut.png", vl.image.load, t.write("cut.png", t.read(t.path "image.png"):sub(1, 60)))
end)

t.test("a JPEG is turned as its EXIF orientation says", function()
  -- 16 by 8 pixels, dark but for the top left quarter of its left half.
  local pixels = t.list(128, function(k) return (k - 1) % 16 < 4 and k <= 64 and "\255" or "\0" end)
  t.write("plain.pgm", "P5 16 8 255\n" .. table.concat(pixels))
  t.equal(t.shell "cjpeg -quality 100 -outfile plain.jpg plain.pgm", 0)
  local jpeg = t.read(t.path "plain.jpg")
  local corners = { { 1, 1 }, { 16, 1 }, { 16, 8 }, { 1, 8 }, { 1, 1 }, { 8, 1 }, { 8, 16 }, { 1, 16 } }
  for orientation, bright in ipairs(corners) do
    local order = orientation % 2 == 0 and "<" or ">"
    local exif = "Exif\0\0" .. (order == "<" and "II" or "MM") .. (order .. "I2I4I2I2I2I4I2I2I4"):pack(42, 8, 1, 0x112, 3, 1, orientation, 0, 0)
    local image = vl.image.load(t.write("turned.jpg", jpeg:sub(1, 2) .. "\xFF\xE1" .. (">I2"):pack(#exif + 2) .. exif .. jpeg:sub(3)))
    t.equal({ image:size() }, orientation < 5 and { 16, 8 } or { 8, 16 })
    t.near(image:get(table.unpack(bright)), 1, 0.05, "orientation " .. orientation)
  end
end)

t.test("cells get their colours, y runs up, and borders are anti-aliased", function()
  local d = vl.diagram(square, vl.sites.new { { 0.45, 0.25 }, { 0.55, 0.75 } })
  local image = d:render { size = 64, color = { "red", "blue" }, edges = false, sites = false }
  t.equal({ { image:get(32, 60) }, { image:get(32, 4) } }, { { 1, 0, 0, 1 }, { 0, 0, 1, 1 } })
  local blended = 0
  for y = 1, 64 do
    for x = 1, 64 do
      local red, green = image:get(x, y)
      t.near(green, 0, 0.01, "the background in a seam")
      if red > 0.1 and red < 0.9 then blended = blended + 1 end
    end
  end
  assert(blended > 30)
end)

t.test("periodic cells wrap, and holes stay empty", function()
  local torus = vl.domain.box({ 0, 0 }, { 1, 1 }, { periodic = true })
  local wrapped = vl.diagram(torus, vl.sites.new { { 0.05, 0.5 }, { 0.55, 0.5 } }):render { size = 50, color = { "red", "blue" } }
  t.equal({ wrapped:get(48, 10) }, { 1, 0, 0, 1 })
  local ring = vl.domain.polygon { { { 0, 0 }, { 3, 0 }, { 3, 3 }, { 0, 3 } }, { { 1, 1 }, { 2, 1 }, { 2, 2 }, { 1, 2 } } }
  local image = vl.diagram(ring, vl.sites.new { { 0.5, 0.5 } }):render { size = 60, color = "red" }
  t.equal({ { image:get(30, 30) }, { image:get(30, 10) } }, { { 1, 1, 1, 1 }, { 1, 0, 0, 1 } })
end)

t.test("dots cover their area", function()
  local image, ink = vl.sites.grid(square, 25):render { size = 100, radius = 3, domain = square }, 0
  for pixel = 0, 9999 do ink = ink + 1 - image:get(pixel % 100 + 1, pixel // 100 + 1) end
  t.near(ink / (25 * math.pi * 9), 1, 0.02)
end)

t.test("values go through a colour map, and an image makes a mosaic", function()
  local d = vl.diagram(square, vl.sites.new { { 0.1, 0.5 }, { 0.5, 0.5 }, { 0.9, 0.5 } })
  local image = d:render { size = 30, color = { 2, 3, 6 }, colormap = { "black", "red" }, bar = false, sites = false }
  for x, red in pairs { [3] = 0, [15] = 0.25, [28] = 1 } do t.near(image:get(x, 15), red, 0.003) end
  local width, height = d:render { size = 200, color = "measure" }:size()
  assert(width == 200 and height < 180)
  t.near(d:render { size = 30, color = image, sites = false }:get(15, 15), 0.25, 0.03)
  t.fails("did you mean 'viridis'", d.render, d, { color = "mass", colormap = "virdis" })
end)

local cube = vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 })

t.test("in 3D the nearer cell hides the farther, unless it is cut away", function()
  local d = vl.diagram(cube, vl.sites.new { { 0.5, 0.5, 0.8 }, { 0.5, 0.5, 0.2 } })
  local function middle(options)
    options.size, options.color = 40, { "red", "blue" }
    local red, green, blue = d:render(options):get(20, 20)
    return green > 0.9 and "white" or red > 0.5 and "red" or blue > 0.5 and "blue"
  end
  t.equal(middle { camera = { 0, 0, 1 } }, "red")
  t.equal(middle { camera = { azimuth = 180, elevation = 0, fov = 0 } }, "blue")
  t.equal(middle { camera = { 0, 0, 1 }, cut = true }, "blue")
  t.equal(middle { camera = { 0, 0, 1 }, cut = { normal = { 0, 0, 1 } } }, "blue")
  t.equal(middle { camera = { 1, 0, 0 }, shrink = 0.3 }, "white")
end)

t.test("leaving out hidden cells changes no pixel", function()
  local d = vl.diagram(cube, vl.sites.random(cube, 20000))
  local some, all = d:render { size = 60, cut = 0.6 }, d:render { size = 60, cut = 0.6, select = function() return true end }
  local width, height = all:size()
  for k = 0, width * height - 1 do t.equal({ some:get(k % width + 1, k // width + 1) }, { all:get(k % width + 1, k // width + 1) }) end
end)

t.test("each format is written", function()
  local sites = vl.sites.random(square, 7)
  for extension, mark in pairs { png = "\x89PNG", svg = "<svg", pdf = "%PDF" } do
    for _, thing in ipairs { vl.diagram(square, sites), vl.diagram(square, sites):dual(), vl.sites.random(cube, 5), sites } do
      thing:save(t.path("picture." .. extension), { size = 50 })
      t.holds(t.read(t.path("picture." .. extension)), mark)
    end
  end
  t.equal(select(2, t.read(t.path "picture.svg"):gsub("<circle", "")), 7)
end)

t.finish()
