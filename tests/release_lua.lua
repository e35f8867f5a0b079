-- A script or a command line that was written for release 0.1.0 still works.
--
-- This is a record of that release's functions, options, results and flags, and so it does not read today's annotations.
-- Add to it when a release adds something, and never take an entry out to get a test to pass. It checks that each call is
-- accepted and gives the same kind of result; the other topics check that results are right.
local vl, t = require "vorolab", require "harness"

vl.configure { quiet = true }

local square, cube = vl.domain.box({ 0, 0 }, { 1, 1 }), vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 })
local torus = vl.domain.box({ 0, 0 }, { 1, 1 }, { periodic = true })
local sheet = vl.domain.mesh({ { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 1 } }, { { 1, 2, 3 }, { 1, 3, 4 } })
local POINTS <const> = { { 0.125, 0.25 }, { 0.75, 0.125 }, { 0.875, 0.75 }, { 0.25, 0.875 }, { 0.5, 0.5 } }
local five = vl.sites.new(POINTS)
local five_3d = vl.sites.new { { 0.1, 0.2, 0.3 }, { 0.8, 0.1, 0.2 }, { 0.9, 0.7, 0.8 }, { 0.2, 0.9, 0.6 }, { 0.4, 0.3, 0.9 } }
local flat, solid = vl.diagram(square, five), vl.diagram(cube, five_3d)
local gray = vl.image.new(4, 2, { color = { 0.4, 0.4, 0.4 } })
local function slope(x, y) return 1 + x + y end

gray:save(t.path "gray.png")
five:save(t.path "five.txt")
five_3d:save(t.path "five-3d.txt")
t.write("square.wkt", "POLYGON ((0 0, 1 0, 1 1, 0 1, 0 0))")
t.write("corner.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 1 4 3\n")
local has_tetgen = t.shell "command -v tetgen" == 0

-- Objects go by their class, and integers differ from other numbers.
local function kind_of(value)
  local class = type(value) ~= "string" and (getmetatable(value) or {}).__name
  if class and (type(value) == "userdata" or class == "Chart") then return class end
  return math.type(value) == "integer" and "integer" or type(value)
end

local function is(kind, value, what)
  if kind ~= "number" or not math.type(value) then t.equal(kind_of(value), kind, "the kind of " .. (what or "the result")) end
  return value
end

-- `fields` has, for each kind, the names of the fields of that kind.
local function has_fields(result, fields)
  for kind, names in pairs(fields) do
    for name in names:gmatch "%S+" do is(kind, result[name], name) end
  end
end

local function near(got, want) t.near_each(got, want, 1e-9) end

local function joined(...)
  local all = {}
  for _, part in ipairs { ... } do
    for key, value in pairs(part) do all[key] = value end
  end
  return all
end

-- Calls `call` once for each value of each option in `choices`, on top of the options `base`. It must return a `kind`.
local function accepts(kind, call, choices, base)
  for key, values in pairs(choices) do
    for k, value in ipairs(values) do
      local ok, result = pcall(call, joined(base or {}, { [key] = value }))
      if not ok then error(("value %d of the option %s (%s) is refused: %s"):format(k, key, value, result), 2) end
      is(kind, result, "the result with the option " .. key)
    end
  end
end

-- Returns a function of the options, which calls `call` with the other arguments before them.
local function with(call, ...)
  local arguments = table.pack(...)
  return function(options)
    arguments[arguments.n + 1] = options
    return call(table.unpack(arguments, 1, arguments.n + 1))
  end
end

local function take_file(name)
  assert(#t.read(t.path(name)) > 0, name .. " is empty")
  return assert(os.remove(t.path(name)))
end

-- The object saves in each format, and the first format takes each of the options.
local function saves(object, formats, choices, base)
  local function save(format, options)
    object:save(t.path("saved." .. format), options)
    return take_file("saved." .. format)
  end
  for format in formats:gmatch "%S+" do save(format, base) end
  accepts("boolean", with(save, formats:match "%S+"), choices or {}, base)
end

-- Options that several calls share

local COMPUTING <const> = { backend = { "auto", "cpu", t.gpu and "cuda" }, threads = { 1, 2 } }
local SEEDED <const> = joined(COMPUTING, { seed = { 0, 7, -1 } })
local DENSITY <const> = { density = { slope, vl.density.new(slope) } }
local DIAGRAM <const> = joined(COMPUTING, DENSITY, {
  accuracy = { 1e-3 },
  algorithm = { "auto", "point-in-cell", "propagation", "knn" },
  precision = { "double", "single" },
})
local STEPPING <const> = joined(DIAGRAM, { iterations = { 0, 2 }, on_step = { function() end, function() return false end } })
local CELLS <const> = joined(COMPUTING, { shrink = { 0, 0.1 }, select = { { 1, 3 }, function(i) return i > 2 end } })

local COLORS <const> = { "red", "#f80", "#ff8800", "#FF880080", { 1, 0.5, 0 }, { 1, 0.5, 0, 0.5 } }
local MAPS <const> = { "viridis", "magma", "coolwarm", "gray", { "red", "#00f", { 0, 1, 0 } } }
local SMALL <const> = { size = 24 }
local PAGE <const> = joined(COMPUTING, { size = { 16, { 24, 16 } }, background = COLORS })
local PICTURE <const> = joined(PAGE, {
  palette = MAPS,
  camera = { { 1, 2, 3 }, { up = "x" }, { up = "y" }, { up = "z" }, { azimuth = -40 }, { elevation = 60 }, { fov = 0 }, { fov = 45 }, { zoom = 2 } },
  color = {
    { "red", "green", "blue", "#000", { 1, 1, 0 } },
    { 5, 4, 3, 2, 1 },
    function(i) return i end,
    function() return "red" end,
    table.unpack(COLORS),
  },
})
local LINES <const> = joined(PICTURE, { edges = { true, false, 2 } })
local VALUES <const> = { colormap = MAPS, range = { { 0, 10 } }, bar = { true, false, "a label" } }

-- Both `render` and `save` take the options of a picture of five sites.
local function draws(object, choices)
  local valued = joined(SMALL, { color = { 5, 4, 3, 2, 1 } })
  accepts("Image", with(object.render, object), choices, SMALL)
  accepts("Image", with(object.render, object), VALUES, valued)
  saves(object, "png svg pdf", choices, SMALL)
  saves(object, "png", VALUES, valued)
end

-- The library

t.test("domains are made", function()
  accepts("Domain", with(vl.domain.box, { 0, 0 }, { 1, 2 }), { periodic = { true, false, { true, false } } })
  accepts("Domain", with(vl.domain.box, { 0, 0, 0 }, { 1, 2, 3 }), { periodic = { true, { true, false, true } } })
  for shape, center in pairs { disk = { 1, 2 }, sphere = { 1, 2, 3 }, ball = { 1, 2, 3 } } do
    accepts("Domain", vl.domain[shape], { center = { center }, radius = { 0.5 }, resolution = { 16 } }, { resolution = 12 })
  end
  t.equal(vl.domain.disk():kind(), "planar")
  local outline, hole = { { 0, 0 }, { 3, 0 }, { 3, 3 }, { 0, 3 } }, { { 1, 1 }, { 2, 1 }, { 2, 2 }, { 1, 2 }, { 1, 1 } }
  t.near(vl.domain.polygon { outline, hole }:measure(), 8, 1e-9)
  local corners = { { 0, 0, 0 }, { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } }
  t.equal(vl.domain.mesh(corners, { { 1, 2, 3 } }):kind(), "surface")
  t.equal(vl.domain.mesh(corners, { { 1, 2, 3, 4 } }):kind(), "volume")
end)

t.test("domains are loaded", function()
  local geojson = '{"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [0, 1], [0, 0]]]}'
  local files = {
    ["a.geojson"] = geojson,
    ["a.json"] = geojson,
    ["a.WKT"] = "POLYGON ((0 0, 1 0, 0 1, 0 0))",
    ["a.obj"] = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n",
    ["a.off"] = "OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n",
    ["a.stl"] = "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\nendsolid a\n",
    ["a.ply"] = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n"
      .. "element face 1\nproperty list uchar int vertex_indices\nend_header\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n",
    ["a.mesh"] = "MeshVersionFormatted 1\nDimension 3\nVertices 4\n0 0 0 0\n1 0 0 0\n0 1 0 0\n0 0 3 0\nTetrahedra 1\n1 2 3 4 0\nEnd\n",
    ["a.node"] = "4 3 0 0\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 3\n",
    ["a.ele"] = "1 4 0\n1 1 2 3 4\n",
    ["a.msh"] = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 3\n$EndNodes\n"
      .. "$Elements\n1\n1 4 0 1 2 3 4\n$EndElements\n",
    ["a.vtk"] = "# vtk DataFile Version 2.0\na\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 4 double\n0 0 0\n1 0 0\n0 1 0\n0 0 3\n"
      .. "CELLS 1 5\n4 0 1 2 3\nCELL_TYPES 1\n10\n",
  }
  for name, text in pairs(files) do t.write(name, text) end
  for name in pairs(files) do t.near(vl.domain.load(t.path(name)):measure(), 0.5, 1e-9, name) end
  t.equal(vl.domain.load(t.path "corner.obj", { solid = false }):kind(), "surface")
  t.equal(vl.domain.load(t.path(has_tetgen and "corner.obj" or "a.mesh"), { solid = true }):kind(), "volume")
end)

t.test("the methods of a domain", function()
  t.equal({ square:kind(), square:dim(), cube:dim() }, { "box", 2, 3 })
  t.equal({ square:bounds() }, { { 0, 0 }, { 1, 1 } })
  t.equal({ sheet:counts() }, { 4, 2 })
  t.equal({ sheet:vertex(2) }, { 1, 0 })
  t.equal({ square:contains(0.5, 1), cube:contains(0.5, 0.5, 2) }, { true, false })
  near({ square:project(2, 0.5) }, { 1, 0.5 })
  near({ cube:project(2, 0.5, -1) }, { 1, 0.5, 0 })
end)

t.test("sites are made, loaded and saved", function()
  t.equal(vl.sites.new(POINTS, { weights = { 1, 2, 3, 4, 5 } }):weights(), { 1, 2, 3, 4, 5 })
  t.equal({ vl.sites.new({}, { dim = 2 }):dim(), vl.sites.new({}, { dim = 3 }):dim() }, { 2, 3 })
  local row = t.write("row.txt", "1 2 3 4 5 6\n")
  for columns, want in pairs { ["id x y z radius _"] = { 25, 2, 3, 4 }, ["_ weight y x _ _"] = { 2, 4, 3 } } do
    local sites = vl.sites.load(row, { columns = columns })
    t.equal({ sites:weight(1), sites:get(1) }, want, columns)
  end
  for header, want in pairs { ["y,x,weight"] = { 3, 2, 1 }, ["lat,lon,radius"] = { 9, 2, 1 }, ["z,y,x"] = { 0, 3, 2, 1 } } do
    local sites = vl.sites.load(t.write("named.csv", header .. "\n1,2,3\n"))
    t.equal({ sites:weight(1), sites:get(1) }, want, header)
  end
  vl.sites.save(five, t.path "sets.dat")
  t.equal(#vl.sites.load(t.path "sets.dat"), 5)
  for _, options in ipairs { {}, { threads = 1, backend = "cpu" } } do vl.sites.save({ five, five .. five }, t.path "sets.dat", options) end
  t.equal({ #vl.sites.load(t.path "sets.dat", { set = 2 }), #vl.sites.load(t.path "sets.dat", { set = "all" }) }, { 10, 2 })
  saves(five, "csv txt xyz dat npy ply rps CSV", COMPUTING)
  saves(five, "txt", { count = { true, false } })
end)

t.test("the samplers", function()
  for _, name in ipairs { "random", "halton", "sobol", "r2", "poisson_disk" } do
    is("Sites", vl.sites[name](cube, 8), name)
    accepts("Sites", with(vl.sites[name], square, 8), joined(SEEDED, DENSITY))
  end
  is("Sites", vl.sites.poisson_disk(square, nil, { radius = 0.3 }))
  for _, name in ipairs { "grid", "jittered" } do
    t.equal({ #vl.sites[name](square, 9), #vl.sites[name](square, { 2, 3 }), #vl.sites[name](cube, { 2, 3, 4 }) }, { 9, 6, 24 }, name)
    accepts("Sites", with(vl.sites[name], square, 9), SEEDED)
  end
  accepts("Sites", with(vl.sites.jittered, square, 9), { jitter = { 0, 0.5, 1 } })
end)

t.test("the methods of sites", function()
  local sites, sites_3d = five:copy(), five_3d:copy()
  sites:set(1, 3, 4)
  sites:set_weight(1, 2)
  sites_3d:set(1, 3, 4, 5)
  t.equal({ #sites, #(sites .. five), sites:dim(), sites:weight(1), sites:get(1) }, { 5, 10, 2, 2, 3, 4 })
  t.equal({ sites_3d:get(1) }, { 3, 4, 5 })
  t.equal(five:with_weights { 5, 4, 3, 2, 1 }:weights(), { 5, 4, 3, 2, 1 })
  t.equal(sites_3d:with_weights(function(i, x, y, z) return i + x + y + z end):weight(1), 13)
  t.equal(t.points(five:filter(function(i, x, y) return i > 1 and x == y end)), { { 0.5, 0.5 } })
  t.equal({ sites:map(function(i, x, y) return y, x, i end):get(1) }, { 4, 3, 1 })
  draws(five, joined(PICTURE, { radius = { 0, 2.5 }, domain = { square } }))
  draws(five_3d, { camera = PICTURE.camera, radius = { 2 }, domain = { cube } })
end)

t.test("densities", function()
  local formula = vl.density.new(slope)
  t.equal({ formula(1, 2), formula:compiled(), formula:domain() == nil }, { 4, true, true })
  t.equal(vl.density.new(function(_, _, z) return z end)(1, 2, 3), 3)
  t.near(vl.diagram(square, five, { density = function(x) return x < 2 and 3 or 0 end }):mass(), 3, 1e-5, "a mass that is not compiled")
  local bounds = { { { -1, -1 }, { 1, 1 } } }
  for _, picture in ipairs { gray, t.path "gray.png" } do
    t.equal({ vl.density.image(picture):domain():bounds() }, { { 0, 0 }, { 4, 2 } })
    accepts("Density", with(vl.density.image, picture), { invert = { true, false }, gamma = { 2.2 }, floor = { 0.1 }, bounds = bounds })
  end
  vl.sites.new { { 1, 2 }, { 3, 4 } }:save(t.path "grid.npy")
  for _, samples in ipairs { { { 1, 2 }, { 3, 4 } }, t.path "grid.npy" } do
    t.near(vl.density.grid(samples)(1, 0), 3, 1e-9)
    accepts("Density", with(vl.density.grid, samples), { bounds = bounds })
  end
  t.near(vl.density.grid { { { 1, 2 }, { 3, 4 } }, { { 5, 6 }, { 7, 8 } } }(1, 0, 1), 6, 1e-9)
  t.near(vl.density.vertex(sheet, { 1, 2, 3, 4 })(0.5, 0), 1.5, 1e-9)
  t.equal({ vl.min(3, 1, 2), vl.max(1, 3, 2), vl.abs(-2), vl.clamp(5, 0, 1), vl.select(1, 2, 3), vl.select(0, 2, 3) }, { 1, 3, 2, 1, 2, 3 })
  assert(vl.density.new(function(x, y) return vl.select(x, vl.min(x, y), vl.max(x, y)) + vl.clamp(vl.abs(x), 0, 1) end):compiled())
end)

t.test("diagrams", function()
  accepts("Diagram", with(vl.diagram, square, five), DIAGRAM)
  local d = vl.diagram(square, vl.sites.new { { 0.25, 0.5 }, { 0.75, 0.5 }, { 0.25, 0.5 }, { 9, 9 } })
  near({ #d, d:measure(), d:measure(1), d:mass(), d:mass(1), d:energy(), d:energy(1) }, { 4, 1, 0.5, 1, 0.5, 5 / 48, 5 / 96 })
  near({ d:centroid(1) }, { 0.25, 0.5 })
  near({ d:centroids():get(2) }, { 0.75, 0.5 })
  near(d:measures(), { 0.5, 0.5, 0, 0 })
  near(d:masses(), { 0.5, 0.5, 0, 0 })
  t.equal(d:centroid(4), nil)
  t.equal({ d:status(1), d:status(3), d:status(4) }, { "ok", "duplicate", "empty" })
  t.equal({ d:locate(0.9, 0.1), solid:locate(0.9, 0.7, 0.8) }, { 2, 3 })
  local neighbors, lengths = d:neighbors(1)
  t.equal(neighbors, { 2 })
  near(lengths, { 1 })
  is("integer", select(3, vl.diagram(torus, five):neighbors(1))[1][2], "a shift")
  has_fields(d:stats(), {
    string = "backend algorithm",
    number = "seconds mass_error",
    integer = "tests clips useless_clips exact bytes redone device_bytes",
  })
  accepts("Mesh", with(flat.mesh, flat), CELLS)
  accepts("Mesh", with(flat.dual, flat), COMPUTING)
  saves(flat, "obj off stl ply vtu geojson", CELLS)
  saves(solid, "vtu obj off stl ply", CELLS)
  saves(flat, "csv", COMPUTING)
end)

t.test("pictures of diagrams", function()
  local marks = { true, false, 2 }
  draws(flat, joined(LINES, CELLS, { sites = marks, outline = marks, weights = { true, false }, dual = { true, false } }))
  draws(flat, { color = { "measure", "mass", "energy", "weight", "valence", gray } })
  draws(solid, {
    camera = PICTURE.camera,
    sites = marks,
    cut = { true, false, 0.3, "x", "y", "z", "-x", "-y", "-z", { 1, 0, 0, -0.5 }, { normal = { 1, 1, 0 } },
      { normal = { 1, 1, 0 }, point = { 0.5, 0.5, 0.5 } } },
  })
end)

t.test("meshes", function()
  local cell, cells = flat:cell(2), flat:mesh()
  local vertices, faces = cell:counts()
  local corners, site = cell:face(1)
  t.equal({ faces, #corners, site, #{ cell:vertex(1) }, #{ solid:cell(1):vertex(1) } }, { 1, vertices, 2, 2, 3 })
  has_fields(solid:dual():quality(), {
    number = "min_angle max_angle mean_min_angle min_quality mean_quality area volume",
    integer = "vertices edges faces euler components boundaries genus",
    boolean = "manifold closed oriented",
  })
  saves(cells, "obj off stl ply vtu geojson", COMPUTING)
  draws(cells, LINES)
end)

t.test("the optimisers", function()
  local short = { iterations = 2 }
  accepts("Sites", with(vl.cvt, square, five), joined(STEPPING, { method = { "lbfgs", "lloyd" }, tolerance = { 0, 0.1 }, fixed = { { 1, 2 } } }), short)
  accepts("Sites", with(vl.transport, square, five), joined(STEPPING, { masses = { { 1, 2, 3, 4, 5 } }, tolerance = { 0.1 } }), short)
  accepts("Sites", with(vl.bluenoise, square, 5), joined(STEPPING, SEEDED, { tolerance = { 0.1 } }), short)
  accepts("Mesh", with(vl.remesh, sheet, 12), joined(STEPPING, SEEDED, { crease_angle = { 0, 30 } }), short)
  local runs = {
    { vl.cvt, five, lists = "energy gradient" },
    { vl.transport, five, lists = "error" },
    { vl.bluenoise, five, lists = "energy error" },
    { vl.remesh, 12, lists = "energy gradient" },
  }
  for _, run in ipairs(runs) do
    local seen
    local function on_step(step, sites, diagram) seen = { kind_of(step), kind_of(sites), kind_of(diagram) } end
    local _, report = run[1](sheet, run[2], { iterations = 2, on_step = on_step })
    t.equal(seen, { "integer", "Sites", "Diagram" })
    has_fields(report, { integer = "iterations diagrams", boolean = "converged", number = "seconds", table = run.lists })
    for list in run.lists:gmatch "%S+" do is("number", report[list][1], list) end
  end
  -- No arithmetic meets this tolerance, so the report has to say why the run ended.
  has_fields(select(2, vl.transport(square, vl.sites.random(square, 30, { seed = 1 }), { tolerance = 1e-300 })), { string = "message" })
  -- A report may stand where options do, so that calls nest.
  is("Diagram", vl.diagram(square, vl.cvt(square, five)))
end)

t.test("analysis", function()
  local many = vl.sites.jittered(torus, 64, { seed = 1 })
  for _, sets in ipairs { many, { many, vl.sites.random(torus, 64, { seed = 1 }) } } do
    has_fields(vl.analyze(torus, sets), { number = "radius mean_radius q6 valence discrepancy nyquist oscillation", table = "valences" })
    local distances, g = vl.pair_correlation(torus, sets)
    t.equal({ #distances, #g }, { 100, 100 })
    t.equal(vl.spectrum(torus, sets):max_frequency(), 32)
  end
  accepts("table", with(vl.analyze, torus, five), COMPUTING)
  accepts("table", with(vl.pair_correlation, torus, five), joined(COMPUTING, { max_distance = { 0.25 }, bins = { 10 } }))
  accepts("Spectrum", with(vl.spectrum, torus, five), joined(COMPUTING, { max_frequency = { 4 } }))
  local spectrum = vl.spectrum(torus, many, { max_frequency = 4 })
  is("number", spectrum:power(1, -2))
  is("number", vl.spectrum(cube, five_3d):power(1, 0, -1))
  local frequency, power, anisotropy = spectrum:radial()
  t.equal({ #frequency > 0, #power, #anisotropy }, { true, #frequency, #frequency })
  t.equal({ spectrum:render():size() }, { 9, 9 })
  saves(spectrum, "png svg pdf csv")
end)

t.test("images and colours", function()
  local image = vl.image.new(3, 2)
  t.equal({ image:size() }, { 3, 2 })
  accepts("Image", with(vl.image.new, 1, 1), { color = COLORS })
  -- Each row has the channels that a pixel gets, from 0 to 255, and then the arguments that give them.
  local colors = {
    { { 0, 0, 0, 255 }, "black" }, { { 255, 255, 255, 255 }, "white" },
    { { 128, 128, 128, 255 }, "gray" }, { { 128, 128, 128, 255 }, "grey" },
    { { 255, 0, 0, 255 }, "red" }, { { 0, 128, 0, 255 }, "green" }, { { 0, 0, 255, 255 }, "blue" },
    { { 255, 255, 0, 255 }, "yellow" }, { { 255, 165, 0, 255 }, "orange" }, { { 128, 0, 128, 255 }, "purple" },
    { { 0, 255, 255, 255 }, "cyan" }, { { 255, 0, 255, 255 }, "magenta" },
    { { 0, 0, 0, 0 }, "none" }, { { 0, 0, 0, 0 }, "transparent" },
    { { 17, 34, 51, 255 }, "#123" }, { { 1, 2, 3, 255 }, "#010203" }, { { 1, 2, 3, 4 }, "#01020304" },
    { { 255, 0, 51, 255 }, { 1, 0, 0.2 } }, { { 255, 0, 51, 102 }, { 1, 0, 0.2, 0.4 } },
    { { 51, 51, 51, 255 }, 0.2 }, { { 51, 51, 51, 102 }, 0.2, 0.4 },
    { { 255, 0, 51, 255 }, 1, 0, 0.2 }, { { 255, 0, 51, 102 }, 1, 0, 0.2, 0.4 },
  }
  for _, color in ipairs(colors) do
    image:set(3, 2, table.unpack(color, 2))
    t.near_each({ image:get(3, 2) }, t.list(4, function(k) return color[1][k] / 255 end), 1e-4, tostring(color[2]))
  end
  saves(image, "png svg pdf")
  is("Image", vl.image.load(t.path "gray.png"))
end)

t.test("plots and sheets", function()
  local series = { y = { 1, 4, 9 } }
  local chart = is("Chart", vl.plot { series, series })
  local function plot(spec) return vl.plot(spec):render(SMALL) end
  local function sheet_of(spec) return vl.sheet(spec):render(SMALL) end
  accepts("Image", plot, {
    title = { "a" }, xlabel = { "b" }, ylabel = { "c" },
    log = { true, false, "x", "y", "xy" },
    xrange = { { 0, 5 } }, yrange = { { 0, 10 } },
  }, { series })
  accepts("Image", function(options) return plot { options } end, {
    x = { { 2, 3, 5 } }, y = { { 1, 0 / 0, 2 } },
    label = { "a" }, color = COLORS, width = { 2 },
    style = { "line", "dashed", "scatter", "both" },
  }, series)
  local panels = { chart, gray, five, flat, flat:mesh(), vl.spectrum(square, five), { chart }, { text = { "a line", { "name", "value" }, { "n", 5 } } } }
  accepts("Image", sheet_of, { width = { 100, 300 } }, { panels, { gray } })
  accepts("Image", function(panel) return sheet_of { { panel } } end, { title = { "a" }, domain = { square } }, { five })
  accepts("Image", with(chart.render, chart), PAGE, SMALL)
  saves(chart, "png svg pdf", PAGE, SMALL)
end)

t.test("objects print, and close by a call or at the end of a scope", function()
  local makers = {
    Domain = function() return vl.domain.box({ 0, 0 }, { 1, 1 }) end,
    Sites = function() return five:copy() end,
    Density = function() return vl.density.new(slope) end,
    Diagram = function() return vl.diagram(square, five) end,
    Mesh = function() return flat:mesh() end,
    Spectrum = function() return vl.spectrum(square, five) end,
    Image = function() return vl.image.new(1, 1) end,
  }
  for class, make in pairs(makers) do
    local called, scoped = make(), make()
    t.holds(tostring(called), class)
    called:close()
    do local _ <close> = scoped end
    t.holds(tostring(called), "closed")
    t.holds(tostring(scoped), "closed")
  end
  t.holds(tostring(vl.plot { { y = { 1, 2 } } }), "Chart")
end)

t.test("the run's settings", function()
  local before = vl.configure()
  has_fields(before, { string = "backend simd", integer = "threads", boolean = "quiet" })
  accepts("table", vl.configure, joined(COMPUTING, { quiet = { true, false }, simd = { "plain", "avx2", "avx512" } }))
  vl.configure(before)
  has_fields(vl.devices()[1], { string = "backend name" })
  is("string", vl.version)
  is("number", vl.clock())
  local function first_site()
    vl.seed(5)
    return t.points(vl.sites.random(square, 1))
  end
  t.equal(first_site(), first_site())
  -- Without a GPU the name is still known, and only the device is missing.
  local ok, why = pcall(vl.diagram, square, five, { backend = "cuda" })
  assert(ok or not t.gpu and not why:find "unknown backend", why)
end)

t.test("a script's parameters", function()
  local defaults = { n = 1, step_size = 0.5, input = "", sizes = { 1 }, names = { "a" }, draw = false, wrap = true }
  local p = vl.params(defaults, {
    about = "About.", help = { n = "a count" }, positional = { "input" }, required = { "input" },
    args = { "--n", "5", "--step-size=2.5", "--sizes", "2,3", "--names", "b,c", "--draw", "--no-wrap", "--", "--in.txt" },
  })
  t.equal({ p.n, p.step_size, p.input, p.sizes, p.names, p.draw, p.wrap }, { 5, 2.5, "--in.txt", { 2, 3 }, { "b", "c" }, true, false })
  t.equal(vl.params(defaults, { args = { "--step_size", "3" } }).step_size, 3)
  for value, words in pairs { [true] = { "true", "yes", "on", "1" }, [false] = { "false", "no", "off", "0" } } do
    for _, word in ipairs(words) do
      p = vl.params(defaults, { args = { "--draw=" .. word, "--wrap", word } })
      t.equal({ p.draw, p.wrap }, { value, value }, word)
    end
  end
end)

t.test("sweeps", function()
  local rows = vl.sweep({ n = { 1, 2 }, name = "a", on = true }, function(p) return { twice = 2 * p.n } end, { output = t.path "runs.csv" })
  t.equal({ #rows, rows[2].n, rows[2].name, rows[2].on, rows[2].twice }, { 2, 2, "a", true, 4 })
  take_file "runs.csv"
  t.equal(vl.sweep({ n = 1 }, function() return 7 end)[1].result, 7)
  t.equal(vl.sweep({ n = 1 }, function() end)[1].n, 1)
  t.equal(vl.sweep({ n = 1 }, function() error("no", 0) end)[1].error, "no")
end)

-- The command line

local host = t.quote(t.host)

local function succeeds(words)
  local status, output, errors = t.shell(host .. " " .. words)
  if status ~= 0 then error(("vorolab %s ended with %s: %s"):format(words, status, errors), 2) end
  return output
end

t.test("the program's options", function()
  t.write("beside.lua", "return 'found'")
  t.write("script.lua", "print(require 'beside', arg[0], arg[1], ...)")
  t.write("plain.lua", "print(require 'vorolab'.params { n = 1 }.n)")
  t.write("typed", "local a = 6\na * 7, vl.version, help == vl.help\n")
  local settings = [[ -e 'local c = vl.configure() print(c.backend, c.threads, c.quiet)']]
  local outputs = {
    ["script.lua a"] = "found\tscript.lua\ta\ta",
    ["-- plain.lua --n 2"] = "2",
    ["- --n 3 <plain.lua"] = "3",
    ["plain.lua --help"] = "--n",
    ["plain.lua -h"] = "--n",
    ["<typed"] = "42",
    ["-e 'print(vl.version, ...)' a"] = vl.version .. "\ta",
    ["-e 'vl.help() vl.help(vl.sites) vl.help(vl.cvt) vl.help(vl.domain.disk()) vl.help \"diagram:render\"'"] = "colormap",
    ["--backend cpu --threads 1 --quiet" .. settings] = "cpu\t1\ttrue",
    ["--backend=auto --threads=1" .. settings] = "auto\t1\tfalse",
    ["--help"] = "usage",
    ["-h"] = "usage",
    ["--version"] = "vorolab " .. vl.version,
    ["--list"] = "stipple",
    ["--devices"] = "cpu",
  }
  for words, part in pairs(outputs) do t.holds(succeeds(words), part) end
  if t.gpu then t.holds(succeeds("--backend cuda" .. settings), "cuda") end
  local draw = " -e 'print(math.random(0), vl.sites.random(vl.domain.box({0, 0}, {1, 1}), 1):get(1))'"
  t.equal(succeeds("--seed 4" .. draw), succeeds("--seed=4" .. draw))
  t.equal({ (t.run("-e", "error 'no'")), (t.run("-e", "error('bad usage: no', 0)")), (t.run "--no-such-option") }, { 1, 2, 2 })
end)

-- One never ends and the other takes long, so each is stopped once it has printed a line.
t.test("--watch and --self-test start", function()
  t.write("watched.lua", "print 'watched' io.stdout:flush()")
  for words, part in pairs { ["--watch watched.lua"] = "watched", ["--self-test"] = "cpu: " } do
    local _, output = t.shell(([[: >log; %s %s >log 2>&1 &
      for try in $(seq 6000); do grep -q %s log && break; kill -0 $! || break; sleep 0.02; done; kill $!; wait; cat log]]):format(host, words, t.quote(part)))
    t.holds(output, part)
  end
end)

-- Each row is a command line, and then the files that it must write. Between them, the rows of a script have all its flags.
local SCRIPTS <const> = {
  { "demo --n 8 --iterations 2 --output demo.svg", "demo.svg" },
  { "analyze five.txt --n 16 --sets 1 --no-periodic --output a.svg"
    .. " --samplers random,grid,jittered,halton,sobol,r2,poisson_disk,cvt,bluenoise", "a.svg" },
  { "analyze --input five.txt,five.txt --periodic --output a.pdf", "a.pdf" },
  { "bluenoise --n 8 --dim 3 --sets 2 --iterations 1 --output noise.dat", "noise.dat" },
  { "bluenoise gray.png --n 8 --dim 2 --iterations 1", "out/bluenoise.txt" },
  { "bluenoise --input square.wkt --n 8 --iterations 1 --output noise.csv", "noise.csv" },
  { "cells five.txt --box 0,1,0,1 --periodic xy --columns 'y x' --shrink 0.1 --size 24"
    .. " --output c.png,c.svg,c.pdf,c.obj,c.ply,c.off,c.stl,c.vtu,c.geojson,c.csv",
    "c.png", "c.svg", "c.pdf", "c.obj", "c.ply", "c.off", "c.stl", "c.vtu", "c.geojson", "c.csv" },
  { "cells five-3d.txt --box 0,1,0,1,0,1 --periodic x,z --output c.csv", "c.csv" },
  { "cells --input five.txt --domain square.wkt" },
  { "cvt --dim 2,3 --n 4 --iterations 1 --method lloyd --output cvt", "cvt-2d.png", "cvt-3d.png", "cvt-3d.obj" },
  { "cvt --dim 2 --n 4 --iterations 1 --method lbfgs", "out/cvt-2d.png" },
  { "paper square.wkt --n 8 --iterations 1 --rounds 2" },
  { "paper --mesh corner.obj --n 8 --iterations 1 " .. (has_tetgen and "--solid" or "--no-solid") },
  { "remesh corner.obj --n 30 --crease-angle 30 --iterations 2 --output r.ply,r.obj", "r.ply", "r.obj" },
  { "remesh --input square.wkt --n 12 --iterations 2", "out/square-remeshed.obj" },
  { "stipple gray.png --n 8 --method cvt --iterations 1 --gamma 1.5 --radius 1 --size 24 --output dots", "dots.png", "dots.svg" },
  { "stipple --input gray.png --n 8 --method bluenoise --iterations 1 --size 24", "out/gray-stipple.png", "out/gray-stipple.svg" },
  { "sweep --samplers random,bluenoise --n 8,16 --seeds 1 --output compared", "compared.csv", "compared.png" },
  { "transport gray.png gray.png --n 8 --frames 2 --size 24 --output morph", "morph-001.png", "morph-002.png" },
  { "transport --from gray.png --to gray.png --n 8 --frames 2 --size 24", "out/transport-002.png" },
}

for _, row in ipairs(SCRIPTS) do
  t.test("vorolab " .. row[1], function()
    assert(succeeds(row[1]) ~= "", "it printed nothing")
    for k = 2, #row do take_file(row[k]) end
  end)
end

-- No flag makes the gallery's work small. Flags are read in order, so --help is reached only if those before it are known.
t.test("vorolab gallery takes its flags", function()
  t.holds(succeeds "gallery --size 100 --output gallery.png --help", "usage: vorolab gallery")
end)

t.finish()
