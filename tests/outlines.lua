-- Outlines as maps have them: faulty rings, coordinate reference systems, and many holes.
local vl, t = require "vorolab", require "harness"
vl.configure { quiet = true }

local function rectangle(left, bottom, right, top) return { { left, bottom }, { right, bottom }, { right, top }, { left, top } } end

local function join(list, format) return table.concat(t.list(#list, function(k) return format(list[k]) end), ",") end

local function wkt_of(rings)
  local function point(p) return ("%.17g %.17g"):format(p[1], p[2]) end
  return "POLYGON(" .. join(rings, function(ring) return #ring == 0 and "EMPTY" or "(" .. join(ring, point) .. ")" end) .. ")"
end

local function geojson_of(rings)
  local function point(p) return ("[%.17g,%.17g]"):format(p[1], p[2]) end
  return '{"type":"Polygon","coordinates":[' .. join(rings, function(ring) return "[" .. join(ring, point) .. "]" end) .. "]}"
end

local function load(name, text) return vl.domain.load(t.write(name, text)) end

local function notices(name, text)
  local status, _, errors = t.run("-e", ("vl.domain.load(%q)"):format(t.write(name, text)))
  assert(status == 0, errors)
  return errors
end

local SQUARE = rectangle(0, 0, 4, 4)
local BOW_TIE = { { 0, 0 }, { 4, 4 }, { 4, 0 }, { 0, 4 } }

for _, case in ipairs {
  { "a spike", 16, "self-intersection at (2, ", { { 0, 0 }, { 4, 0 }, { 4, 4 }, { 2, 4 }, { 2, 9 }, { 2, 4 }, { 0, 4 } } },
  { "a figure of eight", 8, "self-intersection at (2, 2)", BOW_TIE },
  { "a ring that goes round twice", 16, "self-intersection", table.move(SQUARE, 1, 4, 5, { table.unpack(SQUARE) }) },
  { "an empty hole", 16, "empty ring", SQUARE, {} },
  { "a collapsed hole", 16, "without area at (1, 1)", SQUARE, { { 1, 1 }, { 2, 2 } } },
  { "a hole on a line", 16, "self-intersection", SQUARE, { { 1, 1 }, { 2, 2 }, { 3, 3 } } },
  { "a hole across the outline", 15, "self-intersection", SQUARE, rectangle(3, 1, 5, 2) },
  { "holes that overlap", 13, "self-intersection", SQUARE, rectangle(1, 1, 3, 2), rectangle(2, 1, 3, 3) },
  { "a repeated hole", 15, "self-intersection", SQUARE, rectangle(1, 1, 2, 2), rectangle(1, 1, 2, 2) },
  { "a second outline among the holes", 17, "hole outside its outline", SQUARE, rectangle(5, 5, 6, 6) },
  { "a hole before its outline", 15, "hole outside its outline", rectangle(1, 1, 2, 2), SQUARE },
  { "an island in a hole", 13, "hole within a hole", SQUARE, rectangle(1, 1, 3, 3), rectangle(1.5, 1.5, 2.5, 2.5) },
} do
  local name, area, fault = table.unpack(case)
  local rings = { table.unpack(case, 4) }
  t.test(name .. " is mended in a file, and refused in a script", function()
    for file, text in pairs { ["a.wkt"] = wkt_of(rings), ["a.geojson"] = geojson_of(rings) } do
      t.near(load(file, text):measure(), area, 1e-13, file)
      t.holds(notices(file, text), fault)
    end
    t.fails("vl.domain.polygon", vl.domain.polygon, rings)
  end)
end

t.test("the notice names the first faulty features, and a sound file has none", function()
  local function map(rings)
    local feature = '{"type":"Feature","properties":{"NAME":"Land %d"},"geometry":%s}'
    local features = t.list(8, function(k) return feature:format(k, geojson_of(k == 1 and { SQUARE } or rings)) end)
    return '{"type":"FeatureCollection","features":[' .. table.concat(features, ",") .. "]}"
  end
  local text = notices("map.geojson", map { BOW_TIE })
  t.holds(text, "map.geojson: mended the outline, where feature 2 (Land 2) has a self-intersection at (2, 2); feature 3")
  t.holds(text, "; and 2 more\n")
  t.equal(notices("map.geojson", map { SQUARE, { { 0, 2 }, { 2, 1 }, { 2, 3 } } }), "")
  t.fails("no polygon has an area: geometry 1", load, "a.wkt", "POLYGON((0 0, 1 1, 2 2, 0 0))")
end)

t.test("a line among the polygons is left out with a notice", function()
  t.holds(notices("a.wkt", wkt_of { SQUARE } .. "\nLINESTRING (5 5, 6 5, 6 6, 5 5)"), "geometry 2 has a line")
  t.holds(notices("a.geojson", geojson_of { SQUARE } .. '{"type":"LineString","coordinates":[]}'), "has a line")
  t.holds(notices("a.geojson", geojson_of { SQUARE } .. '{"coordinates":[]}'), "without a type")
end)

t.test("a mended ring covers what it winds around", function()
  local function winds_around(ring, x, y)
    local winding = 0
    for k, a in ipairs(ring) do
      local b = ring[k % #ring + 1]
      if (a[2] > y) ~= (b[2] > y) and a[1] + (y - a[2]) / (b[2] - a[2]) * (b[1] - a[1]) > x then
        winding = winding + (b[2] > y and 1 or -1)
      end
    end
    return winding ~= 0
  end
  for _ = 1, 60 do
    local ring = t.list(math.random(6, 14), function() return { math.random(0, 6), math.random(0, 6) } end)
    local domain = load("a.wkt", wkt_of { ring, rectangle(7, 7, 8, 8) })
    for _ = 1, 100 do
      local x, y = 6 * math.random(), 6 * math.random()
      t.equal(domain:contains(x, y), winds_around(ring, x, y), wkt_of { ring })
    end
  end
end)

t.test("the other surfaces of WKT", function()
  for _, text in ipairs {
    "TIN (((0 0 0, 2 0 0, 0 1 0, 0 0 0)), ((2 0 0, 2 1 0, 0 1 0, 2 0 0)))",
    "POLYHEDRALSURFACE Z (((0 0 5, 2 0 5, 2 1 5, 0 1 5, 0 0 5)))", "TRIANGLE ((0 0, 2 0, 0 2, 0 0))",
    "MULTISURFACE (((0 0, 1 0, 1 1, 0 1, 0 0)), CURVEPOLYGON (COMPOUNDCURVE ((3 0, 5 0), (5 0, 5 1, 3 0))))",
  } do
    t.equal({ load("a.wkt", text):measure(), notices("a.wkt", text) }, { 2, "" }, text)
  end
  t.holds(notices("a.wkt", "TIN Z (((0 0 0, 2 0 0, 0 1 3, 0 0 0)))"), "not flat, with z from 0 to 3")
  t.fails("circular arcs", load, "a.wkt", "MULTISURFACE (CURVEPOLYGON (CIRCULARSTRING (0 0, 2 0, 0 0)))")
end)

t.test("an outline's coordinate system goes to the GeoJSON of all that is made in it", function()
  local crs = '"crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:EPSG::25832"}},'
  local function saved(thing)
    thing:save(t.path "out.geojson")
    return t.read(t.path "out.geojson")
  end
  for _, domain in ipairs { load("a.geojson", "{" .. crs .. geojson_of { SQUARE }:sub(2)), load("a.wkt", "SRID=25832;" .. wkt_of { SQUARE }) } do
    local diagram = vl.diagram(domain, vl.sites.random(domain, 9, { seed = 1 }))
    for _, thing in ipairs { diagram, diagram:mesh(), diagram:dual(), (vl.remesh(domain, 9)) } do t.holds(saved(thing), crs) end
  end
  assert(not saved(vl.diagram(load("a.wkt", wkt_of { SQUARE }), vl.sites.new { { 1, 1 } })):find "crs")
  t.holds(notices("a.wkt", ("SRID=4326;%s\nSRID=3857;%s"):format(wkt_of { SQUARE }, wkt_of { SQUARE })), "more than one coordinate")
end)

local function area_of(ring)
  local twice = 0
  for k = 3, #ring do
    local a, b, c = ring[1], ring[k - 1], ring[k]
    twice = twice + (b[1] - a[1]) * (c[2] - a[2]) - (b[2] - a[2]) * (c[1] - a[1])
  end
  return math.abs(twice) / 2
end

local function regular(x, y, radius, corners, phase)
  return t.list(corners, function(k)
    local angle = phase + 2 * math.pi * k / corners
    return { x + radius * math.cos(angle), y + radius * math.sin(angle) }
  end)
end

-- An outline, and the k-th of 400 holes.
local LAYOUTS = {
  grid = { rectangle(0, 0, 20, 20), function(k) return rectangle(k % 20 + 0.25, k // 20 + 0.25, k % 20 + 0.75, k // 20 + 0.75) end },
  row = { rectangle(0, 0, 400, 1), function(k) return rectangle(k + 0.25, 0.25, k + 0.75, 0.75) end },
  slots = { rectangle(0, 0, 400, 400), function(k) return rectangle(k + 0.25, 1 + k % 7, k + 0.75, 399 - k % 5) end },
  lakes = { regular(10, 10, 16, 300, 0), function(k) return regular(k % 20 + 0.5, k // 20 + 0.5, 0.4 * math.random() + 0.01, 5, k) end },
  touching = { rectangle(0, 0, 20, 20), function(k) return { { k % 20, k // 20 }, { k % 20 + 0.5, k // 20 + 0.25 }, { k % 20 + 0.25, k // 20 + 0.5 } } end },
}

local function rings_of(layout)
  return t.list(401, function(k) return k == 1 and layout[1] or layout[2](k - 2) end)
end

for _, name in ipairs { "grid", "row", "slots", "lakes", "touching" } do
  t.test("many holes: " .. name, function()
    for _, angle in ipairs { 0, name ~= "touching" and 0.3 or nil } do
      local rings, area, cos, sin = rings_of(LAYOUTS[name]), 0, math.cos(angle), math.sin(angle)
      for r, ring in ipairs(rings) do
        rings[r] = t.list(#ring, function(k) return { cos * ring[k][1] - sin * ring[k][2], sin * ring[k][1] + cos * ring[k][2] } end)
        area = area + (r == 1 and 1 or -1) * area_of(ring)
      end
      local domain = vl.domain.polygon(rings)
      t.near(domain:measure() / area, 1, 1e-11)
      for r = 2, #rings do
        local a, b, c = table.unpack(rings[r])
        assert(not domain:contains((a[1] + b[1] + c[1]) / 3, (a[2] + b[2] + c[2]) / 3))
      end
      for _, count in ipairs { 1, 7 } do
        vl.diagram(domain, vl.sites.random(domain, count, { seed = 1 })):save(t.path "cells.geojson")
        t.near(vl.domain.load(t.path "cells.geojson"):measure() / area, 1, 1e-11)
      end
    end
  end)
end

t.test("the triangles beside a row of holes are short, so that a cell has few pieces", function()
  local domain = vl.domain.polygon(rings_of(LAYOUTS.row))
  vl.diagram(domain, vl.sites.random(domain, 200, { seed = 1 })):save(t.path "pieces.off")
  assert(tonumber(t.read(t.path "pieces.off"):match "OFF%s+%d+ (%d+)") < 20 * 400)
end)

t.test("a fault among many holes is found", function()
  for _, hole in ipairs { regular(25, 25, 0.1, 3, 0), regular(26, 10, 1, 3, 0), regular(0.5, 0.5, 0.001, 3, 0), regular(5, 5, 2, 3, 0) } do
    local rings = rings_of(LAYOUTS.lakes)
    rings[#rings + 1] = hole
    t.fails("not valid", vl.domain.polygon, rings)
  end
end)

t.finish()
