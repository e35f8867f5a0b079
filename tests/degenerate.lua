-- Small hostile inputs against brute force. `degenerate.lua FIRST LAST` runs those seeds in place of the usual few.
local vl, t, scenes = require "vorolab", require "harness", require "scenes"
local random = math.random

local function pick(list) return list[random(#list)] end

local function make_sites(dim)
  local kind, n = pick(scenes.kinds), random(dim == 2 and 9 or 6)
  local points, weights = kind[2](n, dim)
  local snap = random(4) == 1 and pick { 2, 3, 8, 10 }
  for _, p in ipairs(points) do
    for k = 1, dim do
      if snap then p[k] = p[k] * snap // 1 / snap end
      if random(12) == 1 then p[k] = p[k] + pick { 2 ^ -53, 2 ^ -45, 1e-30, 1e-300 } end
    end
  end
  if random(6) == 1 then weights = t.list(n, function() return pick { 0, 0, 1, -1 } * 10.0 ^ random(-18, 3) end) end
  return points, weights, kind.outside
end

-- With gaps, unwelded and unused vertices, slivers, and simplices that repeat.
local function make_mesh(rank, dim)
  local mesh = scenes.grid_mesh(rank, rank == 2 and random(2) or 1)
  for k = #mesh.simplices, 2, -1 do
    if random(3) == 1 then table.remove(mesh.simplices, k) end
  end
  local squash, height = random(5) == 1 and 2 ^ -random(30) or 1, pick { 0, 0.5, 1 }
  for _, p in ipairs(mesh.vertices) do
    p[1] = p[1] * squash
    if dim > rank then p[3] = height < 1 and height or random(0, 4) / 4 end
  end
  for _, simplex in ipairs(mesh.simplices) do
    if random(4) == 1 then
      table.insert(mesh.vertices, { table.unpack(mesh.vertices[simplex[1]]) })
      simplex[1] = #mesh.vertices
    end
  end
  if random(8) == 1 then table.insert(mesh.simplices, mesh.simplices[1]) end
  return mesh
end

local function try()
  local dim = random(2, 3)
  local points, weights, outside = make_sites(dim)
  local spec = random(2) == 1 and { box = { scenes.corner(dim, 0), scenes.corner(dim, 1) } } or make_mesh(random(2, dim), dim)
  local scale, offset = table.unpack(pick { { 1, 0 }, { 1, 0 }, { 1, 6e6 }, { 2 ^ -100, 0 }, { 1e30, -3e30 }, { 0.1, 0.7 } })
  if spec.vertices and spec.vertices[2][1] < 0.5 then offset = 0 end -- or rounding would flatten the slivers
  spec[spec.box and "box" or "vertices"] = scenes.transform(spec.box or spec.vertices, scale, offset)
  points = scenes.transform(points, scale, offset)
  for i, weight in ipairs(weights or {}) do weights[i] = weight * scale * scale end
  if spec.box and not outside and random(3) == 1 then
    spec.periodic = t.list(dim, function(k) return k == 1 or #points < 4 and random(2) == 1 end)
    local domain = scenes.domain(spec)
    for _, p in ipairs(points) do
      for k, x in ipairs { domain:project(table.unpack(p)) } do p[k] = spec.periodic[k] and x or p[k] end
    end
  end
  scenes.compare(spec, points, weights)
end

vl.configure { threads = 1 }
for seed = tonumber(arg[1]) or 1, tonumber(arg[2]) or 300 do
  t.test("seed " .. seed, function()
    math.randomseed(seed, tonumber(os.getenv "VOROLAB_SEED") or 0)
    try()
  end)
end

t.finish()
