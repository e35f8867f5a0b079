-- Mesh files as other programs lay them out, and loading what we save.
local vl, t, scenes = require "vorolab", require "harness", require "scenes"

vl.configure { quiet = true }

local function load(name, text, options) return vl.domain.load(t.write(name, text), options) end
local function refuses(part, name, text, options) t.fails(part, load, name, text, options) end

local function notices_of(code)
  local status, _, errors = t.run("-e", code)
  assert(status == 0, errors)
  return errors
end

local function notices(name, text) return notices_of(("vl.domain.load(%q)"):format(t.write(name, text))) end

local function replace(text, old, new)
  local first, last = text:find(old, 1, true)
  return text:sub(1, first - 1) .. new .. text:sub(last + 1)
end

local function gzip(path)
  t.equal(t.shell("gzip -kf " .. t.quote(path)), 0)
  return path .. ".gz"
end

local function gmsh(section, nodes, elements)
  return ("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$%s\n%d\n%s\n$End%s\n$Elements\n%d\n%s\n$EndElements\n")
    :format(section, #nodes, table.concat(nodes, "\n"), section, #elements, table.concat(elements, "\n"))
end

local CUBE_NODES = { "1 0 0 0", "2 1 0 0", "3 1 1 0", "4 0 1 0", "5 0 0 1", "6 1 0 1", "7 1 1 1", "8 0 1 1" }

t.test("an element of Gmsh 2.2 counts once, in however many groups it is", function()
  local hexahedra = gmsh("Nodes", CUBE_NODES, { "1 5 2 1 1 1 2 3 4 5 6 7 8", "2 5 2 2 1 1 2 3 4 5 6 7 8" })
  t.near(load("a.msh", hexahedra):measure(), 1, 1e-15)
  t.equal(notices("a.msh", hexahedra), "")
  t.equal(load("a.msh", gmsh("Nodes", CUBE_NODES, { "1 2 2 1 1 1 2 3", "2 2 2 1 1 1 3 4", "3 2 2 2 1 3 2 1" })):measure(), 1)
end)

t.test("Gmsh's parametric nodes", function()
  local nodes = { "1 0 0 0 0 1", "2 2 0 0 1 1 0.5", "3 0 3 0 2 1 0.5 0.25", "4 0 0 1 3 1" }
  t.equal(load("a.msh", gmsh("ParametricNodes", nodes, { "1 4 2 0 1 1 2 3 4" })):measure(), 1)
end)

t.test("in other formats, repeated elements count and get a notice", function()
  local square = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nv 0 0 0\nf 1 2 3 4\n"
  t.equal(load("a.obj", square .. "f 2 5 4 3\n"):measure(), 2)
  t.holds(notices("a.obj", square .. "f 2 5 4 3\n"), "a.obj: 1 face is repeated")
  t.equal(notices("a.obj", square .. "f 1 1 2\nf 1 1 2\n"), "")
  local solid = "MeshVersionFormatted 1\nVertices 4\n0 0 0 0\n2 0 0 0\n0 3 0 0\n0 0 1 0\nTetrahedra 3\n" .. ("1 2 3 4 0\n"):rep(3)
  t.equal(load("a.mesh", solid):measure(), 3)
  t.holds(notices("a.mesh", solid), "2 elements are repeated")
end)

-- The unit cube in thin, folded layers, with its vertices in random order. `cut` makes elements of a hexahedron's eight
-- corners and of the vertex at its centre.
local function layered_cube(section, cut, layers)
  local side, points, lines, elements = 4, {}, {}, {}
  local function vertex(i, j, k)
    local x, y, z = i / side, j / side, k / layers
    return { x, y, z + 0.2 * z * (1 - z) * math.sin(5 * x) * math.sin(5 * y) }
  end
  local by_key = {}
  local function shared(point)
    local key = ("%.17g %.17g %.17g 0"):format(table.unpack(point))
    if not by_key[key] then
      by_key[key] = { line = key }
      table.insert(points, math.random(#points + 1), by_key[key])
    end
    return by_key[key]
  end
  for cell = 0, side * side * layers - 1 do
    local i, j, k = cell % side, cell // side % side, cell // side // side
    local corners, center = {}, { 0, 0, 0 }
    for c = 0, 7 do
      local point = vertex(i + (c + 1) // 2 % 2, j + c // 2 % 2, k + c // 4)
      corners[c + 1] = shared(point)
      for axis = 1, 3 do center[axis] = center[axis] + point[axis] / 8 end
    end
    corners[9] = shared(center)
    for _, places in ipairs(cut) do
      elements[#elements + 1] = t.list(#places, function(c) return corners[places[c]] end)
    end
  end
  for number, point in ipairs(points) do point.number, lines[number] = number, point.line end
  for k, element in ipairs(elements) do
    elements[k] = table.concat(t.list(#element, function(c) return element[c].number end), " ") .. " 0"
  end
  return ("MeshVersionFormatted 2\nDimension 3\nVertices\n%d\n%s\n%s\n%d\n%s\nEnd\n")
    :format(#lines, table.concat(lines, "\n"), section, #elements, table.concat(elements, "\n"))
end

-- The area of the boundary of a solid's tetrahedra. A face that two elements cut differently would add to it.
local function boundary_area(solid)
  vl.diagram(solid, vl.sites.new { { 0.5, 0.5, 0.5 } }):save(t.path "boundary.obj")
  return vl.domain.load(t.path "boundary.obj"):measure()
end

t.test("thin, warped elements fill their solid without gaps or overlaps", function()
  local cuts = {
    { "Hexahedra", { { 1, 2, 3, 4, 5, 6, 7, 8 } } },
    { "Hexahedra", { { 1, 2, 3, 3, 5, 6, 7, 7 }, { 1, 3, 4, 4, 5, 7, 8, 8 } } },
    { "Prisms", { { 1, 2, 3, 5, 6, 7 }, { 1, 3, 4, 5, 7, 8 } } },
    { "Pyramids", { { 1, 2, 3, 4, 9 }, { 5, 6, 7, 8, 9 }, { 1, 2, 6, 5, 9 }, { 2, 3, 7, 6, 9 }, { 3, 4, 8, 7, 9 }, { 4, 1, 5, 8, 9 } } },
  }
  for _, cut in ipairs(cuts) do
    for _, layers in ipairs { 3, 150 } do
      local text = layered_cube(cut[1], cut[2], layers)
      local solid = load("a.mesh", text)
      t.near(solid:measure(), 1, 1e-12, cut[1])
      t.near(boundary_area(solid), 6, 1e-9, cut[1])
      t.equal(notices("a.mesh", text), "")
    end
  end
end)

t.test("a tangled element gets a notice", function()
  local nodes = { table.unpack(CUBE_NODES) }
  nodes[7] = "7 1 1 -0.8"
  t.holds(notices("a.msh", gmsh("Nodes", nodes, { "1 5 2 1 1 1 2 3 4 5 6 7 8" })), "1 element is tangled")
end)

t.test("dim = 2 makes a flat mesh planar", function()
  local flat, sites = "v 0 0 7\nv 2 0 7\nv 0 3 7\nv 9 9 9\nf 1 3 2\n", vl.sites.new { { 0.5, 0.5 } }
  local planar = load("a.obj", flat, { dim = 2 })
  t.equal({ planar:kind(), planar:measure(), planar:bounds() }, { "planar", 3, { 0, 0 }, { 2, 3 } })
  t.near(vl.diagram(planar, sites):measure(1), 3, 1e-14)
  t.fails("dim = 2", vl.diagram, load("a.obj", flat), sites)
  t.fails("dim = 2", vl.cvt, load("a.obj", flat), sites)
  assert(not t.fails("2 coordinates", vl.diagram, vl.domain.sphere { resolution = 8 }, sites):find "dim = 2")
  refuses("from 7 to 7.000000001", "a.obj", replace(flat, "0 3 7", "0 3 7.000000001"), { dim = 2 })
  refuses("solid elements", "a.msh", gmsh("Nodes", CUBE_NODES, { "1 4 0 1 2 4 5" }), { dim = 2 })
  refuses("do not go together", "a.obj", flat, { dim = 2, solid = true })
  refuses("dim", "a.obj", flat, { dim = 4 })
  local outline = "POLYGON ((0 0, 2 0, 0 3, 0 0))"
  t.equal({ load("a.wkt", outline, { dim = 2 }):kind(), load("a.wkt", outline, { dim = 3 }):kind() }, { "planar", "surface" })
end)

t.test("an OFF face over several lines", function()
  local header = "OFF\n4 2 0\n0 0 0\n2 0 0\n2 1 0\n0 1 0\n"
  t.equal(load("a.off", header .. "3 0\n1\n2 255 0 0\n3\n0 2 3\n"):measure(), 2)
  refuses("the file ends", "a.off", header .. "3 0 1\n3 0 2 3\n")
end)

t.test("a binary PLY's header may end with any line ending", function()
  local header = "ply\nformat binary_little_endian 1.0\nelement vertex 3\nproperty uchar x\nproperty uchar y\nproperty uchar z\n"
    .. "element face 1\nproperty list uchar uchar vertex_indices\nend_header"
  local data = string.char(10, 0, 0, 0, 0, 0, 0, 3, 0, 3, 0, 1, 2) -- it starts with a line feed
  for _, ends in ipairs { { "\n", "\n" }, { "\n", "\r\n" }, { "\r\n", "\r\n" }, { "\r\n", "\n" }, { "\r", "\r" } } do
    t.equal(load("a.ply", header:gsub("\n", ends[1]) .. ends[2] .. data):measure(), 15)
  end
end)

t.test("every layout of VTK and meshio", function()
  local status, listing, errors = t.shell("/usr/bin/python3 " .. t.quote(t.source .. "/tests/support/write_vtk.py"))
  assert(status == 0, errors)
  local count = 0
  for name, kind, measure in listing:gmatch "(%S+) (%S+) (%S+)\n" do
    count = count + 1
    if kind == "refused" then
      t.fails(name:match "^%w+" .. "DataCompressor cannot be read", vl.domain.load, t.path(name))
    else
      local domain = vl.domain.load(t.path(name))
      t.equal(domain:kind(), kind, name)
      t.near(domain:measure(), tonumber(measure), 1e-6, name)
    end
  end
  t.equal(count, 79)
  t.equal(t.points(vl.sites.load(t.path "Raw-ZLib-UInt64-BigEndian.vtp"))[7], { 2, 3, 1 })
end)

local function data_array(name, text) return ('<DataArray type="Int32" Name="%s" format="ascii">%s</DataArray>\n'):format(name, text) end

local function grid_file(attributes, point_count, points, cells)
  return ('<VTKFile type="UnstructuredGrid" %s><UnstructuredGrid>\n<Piece NumberOfPoints="%d" NumberOfCells="1">\n'
    .. "<Points>%s</Points>\n<Cells>%s</Cells></Piece></UnstructuredGrid></VTKFile>\n"):format(attributes, point_count, points, cells)
end

t.test("a concave polyhedron in the layout of VTK 9.4", function()
  local outline, points, faces = { "0 0", "5 0", "5 4", "4 4", "4 1", "1 1", "1 4", "0 4" }, {}, {}
  for k, point in ipairs(outline) do
    points[k], points[k + 8] = point .. " 0", point .. " 2"
    faces[k] = ("%d %d %d %d"):format(k - 1, k % 8, k % 8 + 8, k + 7)
  end
  local text = grid_file("", 16, data_array("p", table.concat(points, " ")), data_array("offsets", 16) .. data_array("types", 42)
    .. data_array("face_connectivity", table.concat(faces, " ") .. " 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15")
    .. data_array("face_offsets", "4 8 12 16 20 24 28 32 40 48")
    .. data_array("polyhedron_to_faces", "9 0 1 2 3 4 5 6 7 8") .. data_array("polyhedron_offsets", 10))
  local solid = load("a.vtu", text)
  t.near(solid:measure(), 22, 1e-12)
  t.equal({ solid:contains(0.5, 3, 1), solid:contains(2.5, 3, 1) }, { true, false })
  t.equal(notices("a.vtu", text), "")
  t.holds(notices("a.vtu", replace(text, ">10<", ">9<")), "not closed")
end)

t.test("a pentagonal prism, and ghost cells", function()
  local points = data_array("p", "0 0 0 2 0 0 2 1 0 1 2 0 0 1 0 0 0 3 2 0 3 2 1 3 1 2 3 0 1 3")
  local text = grid_file("", 10, points, data_array("connectivity", "0 1 2 3 4 5 6 7 8 9") .. data_array("offsets", 10) .. data_array("types", 15))
  t.near(load("a.vtu", text):measure(), 9, 1e-14)
  for _, flag in ipairs { 1, 8, 32 } do
    refuses("no faces", "a.vtu", replace(text, "<Points>", "<CellData>" .. data_array("vtkGhostType", flag) .. "</CellData><Points>"))
  end
  local legacy = "# vtk DataFile Version 3.0\n\nASCII\nDATASET POLYDATA\nPOINTS 3 float\n0 0 0 1 0 0 0 1 0\nPOLYGONS 1 4\n3 0 1 2\n"
  t.holds(notices("a.vtk", legacy .. "CELL_DATA 1\nFIELD FieldData 1\nvtkGhostType 1 1 unsigned_char\n1\n"), "ghost cells")
end)

t.test("faults in VTK's XML name their cause", function()
  local points = data_array("p", "0 0 0 2 0 0 0 3 0")
  local text = grid_file("", 3, points, data_array("connectivity", "0 1 2") .. data_array("offsets", 3) .. data_array("types", 5))
  t.equal(load("a.vtu", text):measure(), 3)
  t.equal(load("a.vtu", "\u{FEFF}\n" .. text:gsub("\n", "\r\n")):measure(), 3)
  refuses("a.vtu:3: expected a number in the array 'Points', found '2,5'", "a.vtu", replace(text, " 2 0 0", " 2,5 0 0"))
  refuses("has 9 values, but the piece's counts call for 12", "a.vtu", replace(text, 'Points="3"', 'Points="4"'))
  refuses("point 3 is out of range", "a.vtu", replace(text, "0 1 2", "0 1 3"))
  refuses("no array 'types'", "a.vtu", replace(text, '"types"', '"kinds"'))
  refuses("'ImageData' cannot be read", "a.vtu", replace(text, '"UnstructuredGrid"', '"ImageData"'))
  refuses("ends before </VTKFile>", "a.vtu", text:sub(1, -20))
  refuses("document type", "a.vtu", '<!DOCTYPE a [<!ENTITY b "c">]>' .. text)

  local appended = grid_file('compressor="vtkZLibDataCompressor"', 3, '<DataArray type="Int8" format="appended" offset="0"/>', "")
  appended = replace(appended, "</VTKFile>\n", '<AppendedData encoding="raw">_')
  refuses("limit of 1 GiB", "a.vtu", appended .. ("<I4I4I4I4I4"):pack(2, 1 << 30, 0, 4, 4) .. "12345678")
  refuses("damaged", "a.vtu", appended .. ("<I4I4I4I4"):pack(1, 9, 0, 8) .. "12345678")
end)

local function glb(json, binary)
  json, binary = json .. (" "):rep(-#json % 4), binary .. ("\0"):rep(-#binary % 4)
  return ("<c4I4I4I4c4"):pack("glTF", 2, 28 + #json + #binary, #json, "JSON") .. json .. ("<I4c4"):pack(#binary, "BIN") .. binary
end

-- A rectangle of 2 by 3 whose corners are in the order of a strip, with a fourth number between them. Accessor 1 has
-- the indices of two triangles, 2 those of a fan, 3 the positions as fractions, and 4 moves one corner along z.
local function rectangle(scene, primitive)
  local binary = ("<" .. ("f"):rep(16)):pack(0, 0, 0, 9, 2, 0, 0, 9, 0, 3, 0, 9, 2, 3, 0, 9)
    .. ("<I2I2I2I2I2I2BBBB"):pack(0, 1, 2, 2, 1, 3, 0, 1, 3, 2) .. string.char(0, 0, 0, 255, 0, 0, 0, 51, 0, 255, 51, 0)
    .. ("<fff"):pack(0, 0, 4)
  return glb(([[{"asset": {"version": "2.0"}, %s, "buffers": [{"byteLength": 104}],
    "meshes": [{"primitives": [%s]}],
    "bufferViews": [{"buffer": 0, "byteLength": 64, "byteStride": 16}, {"buffer": 0, "byteOffset": 64, "byteLength": 40}],
    "accessors": [{"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3"},
      {"bufferView": 1, "componentType": 5123, "count": 6, "type": "SCALAR"},
      {"bufferView": 1, "byteOffset": 12, "componentType": 5121, "count": 4, "type": "SCALAR"},
      {"bufferView": 1, "byteOffset": 16, "componentType": 5121, "normalized": true, "count": 4, "type": "VEC3"},
      {"componentType": 5126, "count": 4, "type": "VEC3", "sparse": {"count": 1,
        "indices": {"bufferView": 1, "byteOffset": 14, "componentType": 5121}, "values": {"bufferView": 1, "byteOffset": 28}}}]
    }]]):format(scene or '"scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}]',
    primitive or '{"attributes": {"POSITION": 0}, "indices": 1}'), binary)
end

t.test("glTF's primitives and accessors", function()
  t.equal(load("a.glb", rectangle()):measure(), 6)
  for _, rest in ipairs { '"mode": 5', '"mode": 6, "indices": 2', '"mode": 5}, {"attributes": {"POSITION": 0}, "mode": 1' } do
    local text = rectangle(nil, '{"attributes": {"POSITION": 0}, ' .. rest .. "}")
    local domain = load("a.glb", text, { dim = 2 })
    t.equal({ domain:measure(), domain:contains(1.9, 1.5), domain:contains(0.1, 1.5), domain:contains(1, 2.9) }, { 6, true, true, true })
    t.equal(#vl.sites.load(t.path "a.glb"), 4)
  end
  t.near(load("a.glb", rectangle(nil, '{"attributes": {"POSITION": 3}, "mode": 5}')):measure(), 0.2, 1e-15)
  t.write("a.glb", rectangle('"nodes": [{"mesh": 0, "weights": [0.5]}]', '{"attributes": {"POSITION": 0}, "targets": [{"POSITION": 4}]}'))
  t.equal(t.points(vl.sites.load(t.path "a.glb")), { { 0, 0, 0 }, { 2, 0, 0 }, { 0, 3, 0 }, { 2, 3, 2 } })
end)

t.test("glTF's nodes place its meshes", function()
  -- The child doubles x, turns a quarter about z and moves; its parent takes x, y, z to y, z, x and moves.
  local nodes = [["nodes": [{"mesh": 0, "scale": [2, 1, 1], "rotation": [0, 0, 0.7071068, 0.7071068], "translation": [1, 0, 0]},
    {"children": [0], "matrix": [0, 1, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 10, 20, 30, 1]}, {"mesh": 0}] ]]
  local placed = load("a.glb", rectangle('"scene": 1, "scenes": [{"nodes": [2]}, {"nodes": [1]}], ' .. nodes))
  local low, high = placed:bounds()
  t.near_each(low, { 10, 18, 30 }, 1e-12)
  t.near_each(high, { 10, 21, 34 }, 1e-12)
  t.near(load("a.glb", rectangle(nodes)):measure(), 18, 1e-12)
  t.holds(notices("a.glb", rectangle '"nodes": [{"mesh": 0, "skin": 0}]'), "without its pose")
end)

t.test("faults in glTF name their cause", function()
  refuses("Draco", "a.glb", rectangle '"extensionsRequired": ["KHR_draco_mesh_compression"]')
  refuses("EXT_meshopt_compression", "a.glb", rectangle '"extensionsRequired": ["EXT_meshopt_compression"]')
  t.equal(load("a.glb", rectangle '"extensionsRequired": ["KHR_texture_basisu"]'):measure(), 6)
  refuses("its own ancestor", "a.glb", rectangle '"scenes": [{"nodes": [0]}], "nodes": [{"children": [0]}]')
  refuses("meshes[1]", "a.glb", rectangle '"nodes": [{"mesh": 1}]')
  refuses("beyond its buffer view", "a.glb", replace(rectangle(), '"count": 4', '"count": 5'))
  refuses("vertex 3 is out of range", "a.glb", replace(rectangle(), '"count": 4', '"count": 3'))
  refuses("own buffer", "a.glb", replace(rectangle(), '"byteLength": 104', '"uri": "data.bin"'))
  refuses("cut short", "a.glb", rectangle():sub(1, -5))
end)

t.test("every mesh that we save loads again, also under .gz", function()
  local frame = vl.domain.polygon { { { 0, 0 }, { 3, 0 }, { 3, 3 }, { 0, 3 } }, { { 1, 1 }, { 2, 1 }, { 2, 2 }, { 1, 2 } } }
  local sphere, torus = vl.domain.sphere { resolution = 12 }, vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 }, { periodic = true })
  local function check(thing, extension, measure, options)
    local path = t.path("saved." .. extension)
    thing:save(path)
    t.near(vl.domain.load(path, options):measure(), measure, extension == "stl" and 1e-5 or 1e-11, extension)
    t.equal(vl.domain.load(gzip(path), options):measure(), vl.domain.load(path, options):measure())
  end
  local function noise(domain, n) return vl.diagram(domain, vl.sites.random(domain, n, { seed = n })) end
  for _, extension in ipairs { "obj", "off", "ply", "stl", "vtu", "geojson" } do
    for _, n in ipairs { 1, 20 } do check(noise(frame, n), extension, 8, { dim = 2 }) end
    if extension ~= "geojson" then check(noise(sphere, 20), extension, sphere:measure()) end
  end
  check(noise(torus, 40), "vtu", 1)
  check(noise(torus, 40):dual(), "vtu", 1)

  -- These cells are concave, and have cavities, tunnels or several parts.
  local hollow = scenes.domain(scenes.grid_mesh(3, 3, function(p) return p[1] ~= 1 / 3 or p[2] ~= 1 / 3 or p[3] ~= 1 / 3 end))
  local sponge = scenes.domain(scenes.grid_mesh(3, 5, function() return math.random() < 0.6 end))
  for _, solid in ipairs { hollow, sponge, vl.domain.ball { resolution = 12 } } do
    for _, n in ipairs { 1, 3, 30 } do
      check(noise(solid, n), "vtu", solid:measure())
      t.equal(notices_of 'vl.domain.load "saved.vtu"', "")
    end
  end
end)

t.test("sites, images, grids and pairs of TetGen files load under .gz", function()
  local sites = vl.sites.new { { 0.5, 0.25 }, { 0.75, 0.125 } }
  for _, extension in ipairs { "csv", "txt", "xyz", "dat", "npy", "ply", "rps" } do
    sites:save(t.path("sites." .. extension))
    t.equal(t.points(vl.sites.load(gzip(t.path("sites." .. extension)))), t.points(sites), extension)
  end
  t.equal(vl.density.grid(gzip(t.path "sites.npy"))(0.3, 0.3), vl.density.grid(t.path "sites.npy")(0.3, 0.3))
  sites:save(t.path "a.png", { size = 40 })
  t.equal({ vl.image.load(gzip(t.path "a.png")):size() }, { vl.image.load(t.path "a.png"):size() })
  gzip(t.write("pair.ele", "1 3 0\n1 1 2 3\n"))
  os.remove(t.path "pair.ele")
  t.equal(vl.domain.load(gzip(t.write("pair.node", "3 2 0 0\n1 0 0\n2 2 0\n3 0 3\n"))):measure(), 3)

  local packed = t.read(t.path "sites.txt.gz")
  t.equal(#vl.sites.load(t.write("twice.txt.GZ", packed .. packed)), 4)
  t.fails("cut.txt.gz: the compressed data is cut short", vl.sites.load, t.write("cut.txt.gz", packed:sub(1, -6)))
  t.fails("damaged", vl.sites.load, t.write("bad.txt.gz", packed:sub(1, -9) .. "12345678"))
end)

t.test("a file that unpacks to more than the limit is refused", function()
  local mebibyte = t.read(gzip(t.write("zeros", ("\0"):rep(1 << 20))))
  refuses("limit of 1 GiB", "large.obj.gz", mebibyte:rep(1025))
end)

t.test("a notice says when STL's single precision moves vertices visibly", function()
  local code = "local box = vl.domain.box({%s, %s}, {%s, %s}); vl.diagram(box, vl.sites.random(box, 50)):save 'a.stl'"
  t.holds(notices_of(code:format(500000, 5400000, 500100, 5400100)), "a.stl: STL's single precision moves vertices by up to 0.25")
  t.equal(notices_of(code:format(0, 0, 500000, 500000)), "")
  local huge = vl.domain.box({ 0, 0 }, { 1e40, 1e40 })
  t.fails("beyond the range", function() vl.diagram(huge, vl.sites.random(huge, 3)):save(t.path "a.stl") end)
end)

t.finish()
