-- Saved meshes as other programs read them, the dual, and remeshing.
local vl, t, scenes = require "vorolab", require "harness", require "scenes"

local square, cube = vl.domain.box({ 0, 0 }, { 1, 1 }), vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 })
local frame = vl.domain.polygon { { { 0, 0 }, { 3, 0 }, { 3, 3 }, { 0, 3 } }, { { 1, 1 }, { 2, 1 }, { 2, 2 }, { 1, 2 } } }
local sphere, ball = vl.domain.sphere { resolution = 16 }, vl.domain.ball { resolution = 8 }
vl.configure { quiet = true }

local function noise(domain, n) return vl.diagram(domain, vl.sites.random(domain, n, { seed = n })) end

t.test("independent readers find the area or volume", function()
  local words, wanted = {}, {}
  local function expect(tool, thing, name, measure, count)
    thing:save(t.path(name))
    words[#words + 1], wanted[#wanted + 1] = tool .. ":" .. name, { measure, count }
  end
  for _, extension in ipairs { "obj", "ply", "stl", "vtu" } do
    expect("meshio", noise(cube, 30), "cube." .. extension, 1, extension == "vtu" and 30)
    expect("meshio", noise(ball, 20), "ball." .. extension, ball:measure())
    expect("meshio", noise(frame, 9), "frame." .. extension, 8)
  end
  local torus = vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 }, { periodic = true })
  expect("meshio", noise(vl.domain.box({ 0, 0 }, { 1, 2 }, { periodic = true }), 30):dual(), "dual.off", 2, 60)
  expect("vtk", noise(cube, 30), "cells.vtu", 1, 30)
  expect("vtk", noise(torus, 30):dual(), "dual.vtu", 1)
  expect("vtk", noise(sphere, 30), "sphere.vtu", sphere:measure())
  expect("vtk", noise(square, 51000), "streamed.vtu", 1, 51000)
  expect("vtk", noise(square, 51000), "streamed.ply", 1, 51000)
  expect("shapely", noise(frame, 40), "many.geojson", 8, 40)
  expect("shapely", vl.diagram(frame, vl.sites.new { { 0, 0 }, { 9, 9 }, { 0, 0 } }), "hole.geojson", 8, 3)
  expect("shapely", vl.diagram(frame, vl.sites.new { { 1.1, 1.5 }, { 1.5, 1.5 }, { 1.9, 1.5 } }), "parts.geojson", 8, 3)
  expect("shapely", vl.diagram(frame, vl.sites.new { { 0, 0 }, { 4, 4 } }), "pinched.geojson", 8, 2)
  local status, output, errors = t.shell(("/usr/bin/python3 %s %s"):format(t.quote(t.source .. "/tests/support/measure.py"), table.concat(words, " ")))
  assert(status == 0, errors)
  local lines = output:gmatch "(%d+) (%S+)\n"
  for k, want in ipairs(wanted) do
    local count, measure = lines()
    t.near(tonumber(measure), want[1], 1e-6, words[k])
    if want[2] then t.equal(tonumber(count), want[2], words[k]) end
  end
end)

t.test("a streamed mesh is welded", function()
  noise(square, 51000):save(t.path "streamed.off")
  t.holds(t.read(t.path "streamed.off"):sub(1, 30), "OFF\n102002 51000 0\n")
  local q = vl.diagram(square, vl.sites.grid(square, 4900)):mesh():quality()
  t.equal({ q.vertices, q.euler, q.boundaries, q.manifold }, { 71 * 71, 1, 1, true })
end)

t.test("the dual's circles are empty", function()
  local sites = vl.sites.random(square, 80, { seed = 1 }):with_weights(function(i) return i % 5 * 2e-3 end)
  local dual = vl.diagram(square, sites):dual()
  local function lifted(i, origin)
    local x, y = sites:get(i)
    local u, v = sites:get(origin)
    return x - u, y - v, (x - u) ^ 2 + (y - v) ^ 2 - sites:weight(i) + sites:weight(origin)
  end
  t.equal(dual:counts(), 80)
  for f = 1, select(2, dual:counts()) do
    local a, b, c = table.unpack((dual:face(f)))
    local bx, by, bz = lifted(b, a)
    local cx, cy, cz = lifted(c, a)
    assert(bx * cy - by * cx > 0)
    for i = 1, #sites do
      local x, y, z = lifted(i, a)
      assert(x * (by * cz - bz * cy) + y * (bz * cx - bx * cz) + z * (bx * cy - by * cx) > -1e-15)
    end
  end
end)

t.test("the dual of a lattice fills its hull, also where its corners lie on the mesh's walls", function()
  local flat = scenes.grid_mesh(2, 4)
  local planar = vl.domain.mesh(flat.vertices, flat.simplices)
  local lifted = vl.domain.mesh(t.list(#flat.vertices, function(k) return { flat.vertices[k][1], flat.vertices[k][2], 0 } end), flat.simplices)
  for _, domain in ipairs { square, planar, lifted } do
    local q = vl.diagram(domain, vl.sites.grid(square, 64):map(function(_, x, y) return x, y, domain == lifted and 0 or nil end)):dual():quality()
    t.equal({ q.faces, q.euler, q.manifold, q.oriented or domain == lifted, q.area }, { 98, 1, true, true, (7 / 8) ^ 2 })
  end
  for _, domain in ipairs { cube, scenes.domain(scenes.grid_mesh(3, 2)) } do
    local q = vl.diagram(domain, vl.sites.grid(cube, 64)):dual():quality()
    t.near(q.volume, 27 / 64, 1e-15)
    assert(q.min_quality > 0.4 and q.genus == 0 and q.oriented)
  end
  local q = noise(sphere, 100):dual():quality()
  t.equal({ q.faces, q.closed, q.genus }, { 196, true, 0 })
end)

local function torus(thickness)
  local vertices, triangles = {}, {}
  for k = 0, 399 do
    local u, v, beside = k // 10 * math.pi / 20, k % 10 * math.pi / 5, k - k % 10 + (k + 1) % 10
    vertices[k + 1] = { (1 + thickness * math.cos(v)) * math.cos(u), (1 + thickness * math.cos(v)) * math.sin(u), thickness * math.sin(v) }
    triangles[2 * k + 1] = { k + 1, (k + 10) % 400 + 1, beside + 1 }
    triangles[2 * k + 2] = { (beside + 10) % 400 + 1, (k + 10) % 400 + 1, beside + 1 } -- turned the other way
  end
  return vl.domain.mesh(vertices, triangles)
end

t.test("remeshing keeps the topology, adding vertices where it must", function()
  for domain, n in pairs { [torus(0.4)] = 400, [torus(0.1)] = 10 } do
    local mesh, report = vl.remesh(domain, n, { seed = 1, iterations = 30 })
    local q = mesh:quality()
    t.equal({ report.converged, q.closed, q.oriented, q.genus, q.components }, { true, true, true, 1, 1 })
    assert(n == 10 or q.vertices == n and q.min_angle > 30 and q.mean_quality > 0.88)
    for i = 1, q.vertices do assert(domain:contains(mesh:vertex(i))) end
  end
  t.fails("needs a surface", vl.remesh, ball, 100)
end)

t.test("remeshing keeps creases and borders, and follows a density", function()
  noise(cube, 1):save(t.path "box.stl")
  local q = vl.remesh(vl.domain.load(t.path "box.stl"), 300, { crease_angle = 30, iterations = 30 }):quality()
  t.near(q.area, 6, 1e-12)
  t.near(q.volume, 1, 1e-12)
  local mesh, right = vl.remesh(frame, 300, { density = function(x) return math.exp(2 * x) end, iterations = 30 }), 0
  q = mesh:quality()
  t.near(q.area, 8, 1e-12)
  for i = 1, q.vertices do right = right + (mesh:vertex(i) > 1.5 and 1 or 0) end
  t.near(right / q.vertices, 0.8, 0.06)
  assert(q.boundaries == 2 and q.min_angle > 25)
end)

t.finish()
