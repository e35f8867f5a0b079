-- Diagrams on meshes against brute force.
local vl, t, scenes = require "vorolab", require "harness", require "scenes"

local function bend(mesh, height)
  for _, p in ipairs(mesh.vertices) do p[3] = height(p[1], p[2]) end
  return mesh
end

for _, kind in ipairs(scenes.kinds) do
  local make = kind[2]
  for dim = 2, 3 do
    local name, box = ("%s in %dD"):format(kind[1], dim), { box = { scenes.corner(dim, 0), scenes.corner(dim, 1) } }
    t.test(name .. ", in a meshed box", function()
      local points, weights = make(dim == 2 and 40 or 20, dim)
      scenes.compare(scenes.grid_mesh(dim, math.random(2) * 2), points, weights, box)
    end)

    t.test(name .. ", in a stretched mesh with gaps", function()
      local mesh = scenes.grid_mesh(dim, 6 - dim - dim // 3, function(p) return p[1] + p[2] == 0 or math.random(3) > 1 end)
      for _, p in ipairs(mesh.vertices) do p[1] = 1.5 * p[1] - 0.25 * p[2] end
      scenes.compare(mesh, make(dim == 2 and 20 or 9, dim))
    end)
  end

  t.test(kind[1] .. " on a rough surface", function()
    scenes.compare(bend(scenes.grid_mesh(2, 3), function() return math.random() end), make(20, 3))
  end)

  t.test(kind[1] .. " on a surface that may lie in bisectors", function()
    scenes.compare(bend(scenes.grid_mesh(2, 4), function(x) return math.min(x, 0.375) end), make(20, 3))
  end)
end

-- Enough sites that cells lie whole inside the solid, outside it, and in its cavity.
t.test("the algorithms agree in a solid with a cavity", function()
  local domain = scenes.domain(scenes.grid_mesh(3, 3, function(p) return p[1] ~= 1 / 3 or p[2] ~= 1 / 3 or p[3] ~= 1 / 3 end))
  local around = vl.domain.box({ -0.25, -0.25, -0.25 }, { 1.25, 1.25, 1.25 })
  for _, sites in ipairs { vl.sites.random(around, 2000), vl.sites.grid(around, { 12, 12, 12 }) } do
    local reference = vl.diagram(domain, sites, { algorithm = "propagation" })
    for _, backend in ipairs { "cpu", t.gpu and not t.sanitized and "cuda" or nil } do
      local d = vl.diagram(domain, sites, { algorithm = "point-in-cell", backend = backend })
      t.near(d:measure(), 26 / 27, 1e-12)
      for i = 1, #d do
        t.near(d:measure(i), reference:measure(i), 1e-14)
        t.equal(scenes.neighbor_set(d, i), (scenes.neighbor_set(reference, i)))
      end
    end
  end
end)

t.test("one large simplex gives the cells of its box", function()
  local sites = vl.sites.random(vl.domain.box({ 0, 0 }, { 1, 1 }), 30000)
  local box = vl.diagram(vl.domain.box({ 0, 0 }, { 1, 1 }), sites)
  local mesh = vl.diagram(scenes.domain(scenes.grid_mesh(2, 1)), sites)
  for i = 1, #sites do t.near(mesh:measure(i), box:measure(i), 1e-15) end
end)

t.test("cells meet across an edge of unwelded triangles", function()
  local vertices = { { 0, 0 }, { 1, 0 }, { 1, 1 }, { 1, 0 }, { 2, 0 }, { 1, 1 }, { 9, 9 }, { 3, 0 } }
  local domain = vl.domain.mesh(vertices, { { 1, 2, 3 }, { 4, 6, 5 }, { 1, 2, 8 }, { 1, 1, 2 } })
  local d = vl.diagram(domain, vl.sites.new { { 0.5, 0 }, { 1.5, 0 } })
  t.equal(d:measures(), { 0.5, 0.5 })
  t.equal({ d:neighbors(1) }, { { 2 }, { 1 } })
  t.equal({ d:neighbors(2) }, { { 1 }, { 1 } })
end)

t.test("cells that a gap parts are no neighbours", function()
  local domain = vl.domain.mesh({ { 0, 0 }, { 1, 0 }, { 1, 1 }, { 2, 0 }, { 3, 0 }, { 2, 1 } }, { { 1, 2, 3 }, { 4, 5, 6 } })
  t.equal(vl.diagram(domain, vl.sites.new { { 0, 0 }, { 2, 0 } }):neighbors(1), {})
end)

t.test("three sheets on one edge", function()
  local vertices = { { 0, 0, 0 }, { 0, 0, 1 }, { 1, 0, 0 }, { -1, 1, 0 }, { -1, -1, 0 } }
  local spec = { vertices = vertices, simplices = { { 1, 2, 3 }, { 1, 2, 4 }, { 2, 1, 5 } } }
  scenes.compare(spec, scenes.kinds[1][2](15, 3))
end)

t.finish()
