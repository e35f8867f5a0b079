-- Whatever was saved with release 0.1.0 still opens whole.
--
-- The program of that release wrote the fixtures, by `vorolab tests/release/make_files.lua tests/release/files`, from the
-- values in tests/release/inputs.lua. They stand for users' files, so never make them again to get a test to pass.
--
-- Some of what the release saves is read only by other programs. For that, the same script is run by today's program, and
-- its files must hold everything that the released ones do. They may hold more, and may differ in the last bits.
local vl, t = require "vorolab", require "harness"

local inputs = dofile(t.source .. "/tests/release/inputs.lua")
local SLACK <const> = 1e-9

local function released(name) return t.source .. "/tests/release/files/" .. name end

local written
local function today(name)
  if not written then
    local status, _, errors = t.run(t.source .. "/tests/release/make_files.lua", t.path "today")
    assert(status == 0, errors)
    written = true
  end
  return t.path("today/" .. name)
end

local function split(text, pattern)
  local parts = {}
  for part in text:gmatch(pattern) do parts[#parts + 1] = part end
  return parts
end

-- Sites

-- t.equal compares 17 digits and the sign of zero, which is every bit.
t.test("sites load bit for bit", function()
  for _, name in ipairs { "plane", "space" } do
    for _, ending in ipairs { ".csv", ".txt", ".xyz", ".dat", ".npy", ".ply", "-counted.txt", "-weighted.csv", "-weighted.ply" } do
      local sites = vl.sites.load(released(name .. ending))
      t.equal(t.points(sites), inputs[name], name .. ending)
      t.equal(sites:weights(), ending:find "weighted" and inputs.weights or { 0, 0, 0, 0 }, "the weights of " .. name .. ending)
    end
  end
end)

t.test("an .rps loads as the nearest single-precision numbers", function()
  local rounded = t.list(#inputs.plane, function(i)
    return t.list(2, function(k) return (string.unpack("f", string.pack("f", inputs.plane[i][k]))) end)
  end)
  t.equal(t.points(vl.sites.load(released "plane.rps")), rounded)
end)

t.test("a .dat keeps its sets apart", function()
  local sets = vl.sites.load(released "sets.dat", { set = "all" })
  t.equal(#sets, #inputs.sets)
  for k, points in ipairs(inputs.sets) do
    t.equal(t.points(sets[k]), points)
    t.equal(t.points(vl.sites.load(released "sets.dat", { set = k })), points)
  end
end)

t.test("a table of cells loads as its sites", function()
  for dim, cells in pairs(inputs.cells) do
    local sites = vl.sites.load(released(("cells-%dd.csv"):format(dim)))
    t.equal(t.points(sites), cells.points)
    t.equal(sites:weights(), cells.weights)
  end
end)

-- Meshes

-- Returns the arrays of a .vtu by name, with the coordinates as `Points`.
local function read_vtu(path)
  local DIGITS <const> = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
  local FORMATS <const> = { Float64 = "<d", Float32 = "<f", Int64 = "<i8", Int32 = "<i4", UInt8 = "B" }
  local text, arrays = t.read(path), {}
  for _, part in ipairs { 'type="UnstructuredGrid"', 'byte_order="LittleEndian"', 'header_type="UInt64"' } do t.holds(text, part) end
  for attributes, encoded in text:gmatch "<DataArray ([^>]*)>([^<]*)" do
    local bytes = encoded:gsub("[%s=]", ""):gsub("..?.?.?", function(group)
      local bits = 0
      for k = 1, #group do bits = bits | DIGITS:find(group:sub(k, k), 1, true) - 1 << 24 - 6 * k end
      return string.pack(">I3", bits):sub(1, #group - 1)
    end)
    local format = FORMATS[attributes:match 'type="(%w+)"']
    t.equal(string.unpack("<I8", bytes), #bytes - 8, "the length of " .. attributes)
    if format then
      local size = string.packsize(format)
      arrays[attributes:match 'Name="([^"]*)"' or "Points"] =
        t.list((#bytes - 8) // size, function(k) return (string.unpack(format, bytes, 9 + (k - 1) * size)) end)
    end
  end
  t.equal(3 * tonumber(text:match 'NumberOfPoints="(%d+)"'), #arrays.Points, "the number of coordinates")
  t.equal(tonumber(text:match 'NumberOfCells="(%d+)"'), #arrays.types, "the number of elements")
  return arrays
end

local function point_key(x, y, z)
  local function round(value) return math.floor((value or 0) * 1e5 + 0.5) end
  return ("(%d %d %d)"):format(round(x), round(y), round(z))
end

-- Describes a face by its corners in their turning order, whichever comes first.
local function face_key(corners)
  local turns = t.list(#corners, function(k) return table.concat(corners, "", k) .. table.concat(corners, "", 1, k - 1) end)
  table.sort(turns)
  return turns[1]
end

-- Lists the elements of a .vtu in a form that does not depend on how they or their points are numbered.
local function elements_of(arrays)
  local TETRAHEDRON <const>, POLYHEDRON <const> = 10, 42
  local function corners(indices, first, last)
    return t.list(last - first + 1, function(k)
      local at = 3 * indices[first + k - 1]
      return point_key(table.unpack(arrays.Points, at + 1, at + 3))
    end)
  end
  local elements = t.list(#arrays.types, function(k)
    local kind, parts = arrays.types[k], corners(arrays.connectivity, (arrays.offsets[k - 1] or 0) + 1, arrays.offsets[k])
    if kind == POLYHEDRON then
      local at = (arrays.faceoffsets[k - 1] or 0) + 2
      for _ = 1, arrays.faces[at - 1] do
        parts[#parts + 1] = face_key(corners(arrays.faces, at + 1, at + arrays.faces[at]))
        at = at + arrays.faces[at] + 1
      end
    elseif kind ~= TETRAHEDRON then
      parts = { face_key(parts) }
    end
    table.sort(parts)
    return { index = k, shape = kind .. ": " .. table.concat(parts, ", ") }
  end)
  table.sort(elements, function(a, b) return a.shape < b.shape end)
  return elements
end

t.test("meshes of cells load with all their faces and vertices", function()
  -- The cells tile a 2 x 1 rectangle. In 3D their faces are the box's sides, and each facet between two cells twice.
  local areas = { [2] = 2, [3] = 16.7616811530349 }
  for dim, area in pairs(areas) do
    local points = read_vtu(released(("cells-%dd.vtu"):format(dim))).Points
    for _, format in ipairs { "obj", "off", "ply", "stl", dim == 2 and "geojson" or nil } do
      local name = ("cells-%dd.%s"):format(dim, format)
      local domain, slack = vl.domain.load(released(name)), format == "stl" and 1e-5 or SLACK
      t.near(domain:measure(), area, slack, "the area of " .. name)
      local low, high = domain:bounds()
      for k, side in ipairs(inputs.cells[dim].corner) do t.near_each({ low[k], high[k] }, { 0, side }, slack, "a bound of " .. name) end
      -- GeoJSON loads as the union of its polygons, which has no inner vertices.
      for at = 1, format == "geojson" and 0 or #points, 3 do
        local nearest = math.huge
        for i = 1, domain:counts() do
          local x, y, z = domain:vertex(i)
          nearest = math.min(nearest, math.abs(x - points[at]) + math.abs(y - points[at + 1]) + math.abs((z or 0) - points[at + 2]))
        end
        t.near(nearest, 0, slack, "the distance to a vertex of " .. name)
      end
    end
  end
end)

t.test("a .vtu is written with the released arrays and values", function()
  for _, name in ipairs { "cells-2d.vtu", "cells-3d.vtu", "dual-2d.vtu", "dual-3d.vtu" } do
    local old, new = read_vtu(released(name)), read_vtu(today(name))
    for array in pairs(old) do assert(new[array], name .. " has lost the array " .. array) end
    local want, got = elements_of(old), elements_of(new)
    assert(#want > 0, name .. " has no elements")
    t.equal(#got, #want, "the number of elements in " .. name)
    for k, element in ipairs(want) do
      t.equal(got[k].shape, element.shape, "an element of " .. name)
      for _, array in ipairs(old.site and { "site", "measure", "mass" } or {}) do
        t.near(new[array][got[k].index], old[array][element.index], SLACK, array .. " in " .. name)
      end
    end
  end
end)

t.test("cells are written with the released labels", function()
  for _, name in ipairs { "cells-2d.obj", "cells-3d.obj" } do
    local groups = split(t.read(released(name)), "\ng [^\n]+\n")
    t.equal(#groups, 4)
    for _, group in ipairs(groups) do t.holds(t.read(today(name)), group) end
  end
  for _, name in ipairs { "cells-2d.ply", "cells-3d.ply" } do
    for line in t.read(released(name)):gmatch "property [^\n]+" do t.holds(t.read(today(name)), line) end
  end
  for _, property in ipairs { "site", "measure", "mass" } do
    local function values(path)
      local texts = split(t.read(path), '"' .. property .. '":%s*([^,}]+)')
      return t.list(#texts, function(k) return tonumber(texts[k]) end)
    end
    t.equal(#values(released "cells-2d.geojson"), #inputs.cells[2].points)
    t.near_each(values(today "cells-2d.geojson"), values(released "cells-2d.geojson"), SLACK, property)
  end
end)

-- Tables and images

t.test("tables are written with the released columns and values", function()
  local function rows_of(path)
    local lines = split(t.read(path), "[^\n]+")
    return t.list(#lines, function(k) return split(lines[k] .. ",", "([^,]*),") end)
  end
  for _, name in ipairs { "cells-2d.csv", "cells-3d.csv", "spectrum.csv" } do
    local want, got = rows_of(released(name)), rows_of(today(name))
    t.equal(#got, #want, "the number of rows in " .. name)
    for r, row in ipairs(want) do
      for c, field in ipairs(row) do
        local what = ("%s in line %d of %s"):format(want[1][c], r, name)
        if tonumber(field) then t.near(tonumber(got[r][c]), tonumber(field), SLACK, what) else t.equal(got[r][c], field, what) end
      end
    end
  end
end)

t.test("a PNG loads with every pixel", function()
  local image = vl.image.load(released "image.png")
  t.equal({ image:size() }, { #inputs.pixels[1], #inputs.pixels })
  for y, row in ipairs(inputs.pixels) do
    for x, pixel in ipairs(row) do t.near_each({ image:get(x, y) }, t.list(4, function(k) return pixel[k] / 255 end), SLACK, "a channel") end
  end
end)

-- Sweeps

local function check_row(row, p)
  for _, values in ipairs { p, inputs.results(p) } do
    for name, value in pairs(values) do
      t.equal({ row[name], math.type(row[name]) or type(row[name]) }, { value, math.type(value) or type(value) }, name)
    end
  end
  t.equal(row.limit, inputs.results(p).limit, "limit")
  t.equal(row.error, nil, "error")
end

-- Resumes the whole grid, checks every row, and returns the parameters of the runs that were made.
local function resume(path)
  local runs, k = {}, 0
  local rows = vl.sweep(inputs.grid, function(p)
    runs[#runs + 1] = { p.n, p.name, p.wrap }
    return inputs.results(p)
  end, { output = path })
  for _, n in ipairs(inputs.grid.n) do
    for _, name in ipairs(inputs.grid.name) do
      for _, wrap in ipairs(inputs.grid.wrap) do
        k = k + 1
        check_row(rows[k], { n = n, name = name, wrap = wrap })
      end
    end
  end
  t.equal(#rows, k)
  return runs
end

t.test("a sweep resumes with its values, and repeats only the run that failed", function()
  local path = t.write("resumed.csv", t.read(released "sweep.csv"))
  t.equal(resume(path), { { 2, "plain", false } })
  t.equal(resume(path), {})
end)

t.test("a sweep over another grid keeps the released rows", function()
  local path = t.write("widened.csv", t.read(released "sweep.csv"))
  local other = { n = 3, name = "plain", wrap = true }
  check_row(vl.sweep(other, inputs.results, { output = path })[1], other)
  t.holds(t.read(path), 'it failed, ""badly""')
  t.equal(resume(path), { { 2, "plain", false } })
end)

t.finish()
