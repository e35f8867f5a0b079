-- Making, loading and asking domains.
local vl, t, scenes = require "vorolab", require "harness", require "scenes"

local outer, hole = { { 0, 0 }, { 4, 0 }, { 4, 4 }, { 0, 4 } }, { { 1, 1 }, { 1, 3 }, { 3, 3 }, { 3, 1 }, { 1, 1 } }

t.test("a box", function()
  local box = vl.domain.box({ 0, 1 }, { 2, 4 }, { periodic = { true, false } })
  t.equal({ box:kind(), box:dim(), box:measure(), box:bounds() }, { "box", 2, 6, { 0, 1 }, { 2, 4 } })
  t.equal({ box:contains(7, 4), box:contains(1, 5), box:project(-0.5, 9) }, { true, false, 1.5, 4 })
end)

t.test("a polygon with a hole", function()
  local domain = vl.domain.polygon { outer, hole }
  t.equal({ domain:kind(), domain:measure() }, { "planar", 12 })
  t.equal({ domain:contains(2, 2), domain:contains(1, 2), domain:contains(0.5, 2) }, { false, true, true })
  t.equal({ { domain:project(2, 1.25) }, { domain:project(5, 5) } }, { { 2, 1 }, { 4, 4 } })
  t.fails("2", vl.domain.polygon, { { { 0, 0 }, { 4, 4 }, { 4, 0 }, { 0, 4 } } })
end)

t.test("a sliver whose area is lost in rounding loads, at once", function()
  t.near(vl.domain.polygon { { { 0, 0 }, { 1e13, 1e13 + 1 }, { 1, 2 }, { 0, 1 } } }:measure(), 5e12, 1)
  local tip = { 1.1118888888888889e28, 9.111112111111889e22 }
  t.near(vl.domain.polygon { { tip, { 0, 907134441 }, { 0, 2 }, { 2, 1 }, { 1, 2 } } }:measure() / (tip[1] * 907134439 / 2), 1, 1e-8)
end)

t.test("round shapes", function()
  local disk, sphere, ball = vl.domain.disk { center = { 5, 5 }, radius = 2 }, vl.domain.sphere(), vl.domain.ball {}
  t.equal({ disk:kind(), sphere:kind(), ball:kind() }, { "planar", "surface", "volume" })
  t.near(disk:measure(), 4 * math.pi, 1e-3)
  t.near(sphere:measure(), 4 * math.pi, 1e-2)
  t.near(ball:measure(), 4 / 3 * math.pi, 2e-2)
  t.near(select(3, sphere:project(0, 0, 0.2)), 1, 1e-2)
  t.equal({ ball:contains(0, 0, 0), sphere:contains(0, 0, 0), ball:contains(1, 1, 0) }, { true, false, false })
end)

t.test("samples lie in the domain and spread evenly", function()
  for _, domain in ipairs { vl.domain.polygon { outer, hole }, vl.domain.sphere { resolution = 20 }, vl.domain.ball { resolution = 12 } } do
    local sites, low, high = vl.sites.random(domain, 4000, { seed = 3 }), domain:bounds()
    t.equal(#sites:filter(function(_, ...) return domain:contains(...) end), 4000)
    t.near(#sites:filter(function(_, x) return x < (low[1] + high[1]) / 2 end), 2000, 130)
    for i = 1, 200 do assert(domain:contains(domain:project(i / 40 - 1, math.sin(i) * 3, domain:dim() == 3 and math.cos(i) or nil))) end
  end
end)

local corners = "0 0 0\n2 0 0\n0 2 0\n0 0 3\n"
local ply = "ply\nformat %s 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n"
  .. "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
local files = {
  { "concave.obj", "v 0 0 0\nv 2 0 0\nv 2 0 2\nv 1 0 0.5\nv 0 0 2\nvt 0 0\nf 1/1 2/1 3/1 -2/1 -1/1\n", "surface", 2.5 },
  { "a.off", "OFF\n4 1 0\n" .. corners .. "3 0 1 3\n", "surface", 3 },
  { "a.ply", ply:format "ascii" .. "0 0 0\n2 0 0\n0 0 3\n3 0 1 2\n", "surface", 3 },
  { "b.PLY", ply:format "binary_big_endian" .. (">fffffffffBi4i4i4"):pack(0, 0, 0, 2, 0, 0, 0, 0, 3, 3, 0, 1, 2), "surface", 3 },
  { "a.stl", "solid a\nfacet normal 0 0 0\nouter loop\nvertex 0 0 0\nvertex 2 0 0\nvertex 0 0 3\nendloop\nendfacet\nendsolid\n", "surface", 3 },
  { "b.stl", ("<c80I4ffffffffffffI2"):pack("solid", 1, 0, 0, 0, 0, 0, 0, 2, 0, 0, 0, 0, 3, 0), "surface", 3 },
  { "a.mesh", "MeshVersionFormatted 1\nDimension 3\nVertices\n4\n" .. corners:gsub("\n", " 0\n") .. "Tetrahedra\n1\n2 1 3 4 0\nEnd\n", "volume", 2 },
  { "a.node", "4 3 0 0\n0 0 0 0\n1 2 0 0\n2 0 2 0\n3 0 0 3\n", "volume", 2 },
  { "a.msh", "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 2 0 0\n3 0 2 0\n7 0 0 3\n$EndNodes\n"
    .. "$Elements\n2\n1 2 2 0 0 1 2 3\n2 4 2 0 0 1 2 3 7\n$EndElements\n", "volume", 2 },
  { "a.vtk", "# vtk DataFile Version 3.0\na\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 4 float\n" .. corners
    .. "CELLS 1 5\n4 0 1 2 3\nCELL_TYPES 1\n10\n", "volume", 2 },
  { "a.geojson", '{"type":"Feature","geometry":{"type":"Polygon","coordinates":[[[0,0],[2,0],[0,3],[0,0]]]}}', "planar", 3 },
  { "a.wkt", "MULTIPOLYGON (((0 0, 4 0, 4 4, 0 4, 0 0), (1 1, 2 1, 2 2, 1 1)), ((5 0, 6 0, 6 1, 5 0)))", "planar", 16 },
}
t.write("a.ele", "1 4 0\n0 0 1 2 3\n")

for _, file in ipairs(files) do
  local name, text, kind, measure = table.unpack(file)
  t.test("loading " .. name, function()
    local forms = name:match "^b" and { text } or { text, (text:gsub("\n", "\r\n")), "\u{FEFF}" .. text }
    for _, form in ipairs(forms) do
      local domain = vl.domain.load(t.write(name, form))
      t.equal(domain:kind(), kind)
      t.near(domain:measure(), measure, 1e-14)
    end
  end)

  t.test(name .. " cut short anywhere loads or names the file", function()
    for length = 0, #text - 1 do
      local ok, why = pcall(vl.domain.load, t.write(name, text:sub(1, length)))
      if not ok then t.holds(why, t.folder) end
    end
  end)
end

t.test("faults name the line", function()
  t.fails("bad.obj:3:", vl.domain.load, t.write("bad.obj", "v 0 0 0\nv 1 0 0\nf 1 2 7\n"))
  t.fails("bad.off:2:", vl.domain.load, t.write("bad.off", "OFF\n400000000 1 0\n0 0 0\n"))
  local medit = "MeshVersionFormatted 1\nVertices 3\n0 0 0 0\n1 0 0 0\n0 1 0 0\nTriangles 1\n1 2 3 0\nEdges 2\n1 2 0\n"
  t.fails("cut.mesh:9: the file ends within Edges", vl.domain.load, t.write("cut.mesh", medit))
  t.equal(vl.domain.load(t.write("whole.mesh", medit .. "2 3 0\n")):measure(), 0.5)
  t.fails("missing.obj", vl.domain.load, t.path "missing.obj")
end)

t.test("solid = true fills a closed surface and keeps its cavity", function()
  local cavity = scenes.domain(scenes.grid_mesh(3, 3, function(p) return p[1] ~= 1 / 3 or p[2] ~= 1 / 3 or p[3] ~= 1 / 3 end))
  vl.diagram(cavity, vl.sites.new { { 0, 0, 0 } }):save(t.path "it's; closed.obj")
  local solid = vl.domain.load(t.path "it's; closed.obj", { solid = true })
  t.equal(solid:kind(), "volume")
  t.near(solid:measure(), 26 / 27, 1e-12)
  t.fails("not closed", vl.domain.load, t.write("open.off", files[2][2]), { solid = true })
  local code = t.quote [[vl.domain.load("it's; closed.obj", {solid = true})]]
  local status, _, message = t.shell(("PATH=/nowhere %s -e %s"):format(t.quote(t.host), code))
  t.equal(status, 1)
  t.holds(message, "tetgen")
end)

t.finish()
