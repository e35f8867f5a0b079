-- Hard inputs, and the comparison of a diagram with the oracle.
local vl, t, oracle = require "vorolab", require "harness", require "oracle"
local random = math.random
local scenes = {}

local function draw(n, dim, coordinate)
  return t.list(n, function(i) return t.list(dim, function(k) return coordinate(i, k) end) end)
end

local function on_sphere(n, dim, radius)
  local points = draw(n, dim, function() return random() - 0.5 end)
  for _, p in ipairs(points) do
    local length = math.sqrt(p[1] ^ 2 + p[2] ^ 2 + (p[3] or 0) ^ 2)
    for k = 1, dim do p[k] = 0.5 + radius * p[k] / length end
  end
  return points
end

local function eighths() return random(0, 7) / 8 end

-- Each makes about n sites around the unit box, and perhaps weights.
scenes.kinds = {
  { "white noise", function(n, dim) return draw(n, dim, function() return random() end) end },
  { "a lattice with repeats", function(n, dim) return draw(n, dim, function() return random(0, 3) / 4 end) end },
  { "an inexact lattice", function(n, dim) return draw(n, dim, function() return random(0, 4) * 0.2 + 0.1 end) end },
  { "near ties", function(n, dim) return draw(n, dim, function() return random(1, 3) / 4 + random(-2, 2) * 2 ^ -52 end) end },
  { "a cluster", function(n, dim) return draw(n, dim, function(i) return 0.3 + random() * 10.0 ^ -(i % 4 * 4) / 2 end) end },
  { "a line", function(n, dim) return draw(n, dim, function(i) return (i * 5 % 64) / 64 end) end },
  { "a hub", function(n, dim)
    local points = on_sphere(n, dim, 0.4)
    points[1] = t.list(dim, function() return 0.5 end)
    return points
  end },
  { "a ring", function(n, dim) return on_sphere(n, dim, 0.3) end },
  { "hidden sites", function(n, dim)
    return draw(n, dim, function() return random() end), t.list(n, function() return random() * 0.2 end)
  end },
  { "tied weights", function(n, dim) return draw(n, dim, eighths), t.list(n, function() return random(0, 4) / 64 end) end },
  { "sites outside", function(n, dim) return draw(n, dim, function() return random(-8, 16) / 8 end) end, outside = true },
  { "far sites", function(n, dim)
    local points = on_sphere(n, dim, 1000)
    return points, t.list(n, function() return random() * 300 end)
  end, outside = true },
}

scenes.algorithms = { "auto", "point-in-cell", "propagation", "knn" }

function scenes.corner(dim, value) return t.list(dim, function() return value end) end

function scenes.transform(points, scale, offset)
  return draw(#points, #points[1], function(i, k) return points[i][k] * scale + offset end)
end

-- The unit square or cube cut into `side` steps along each axis, and these into simplices of either orientation.
-- `keep` may drop some by their lowest corner.
function scenes.grid_mesh(dim, side, keep)
  local orders = dim == 2 and { { 1, 2 }, { 2, 1 } }
    or { { 1, 2, 3 }, { 1, 3, 2 }, { 2, 1, 3 }, { 2, 3, 1 }, { 3, 1, 2 }, { 3, 2, 1 } }
  local strides = { 1, side + 1, (side + 1) * (side + 1) }
  local vertices = draw(strides[dim] * (side + 1), dim, function(i, k) return (i - 1) // strides[k] % (side + 1) / side end)
  local simplices = {}
  for v, p in ipairs(vertices) do
    for _, order in ipairs(math.max(table.unpack(p)) < 1 and (not keep or keep(p)) and orders or {}) do
      local simplex = { v }
      for k, axis in ipairs(order) do simplex[k + 1] = simplex[k] + strides[axis] end
      simplices[#simplices + 1] = simplex
    end
  end
  return { vertices = vertices, simplices = simplices }
end

function scenes.domain(spec)
  if spec.box then return vl.domain.box(spec.box[1], spec.box[2], { periodic = spec.periodic }) end
  return vl.domain.mesh(spec.vertices, spec.simplices)
end

function scenes.neighbor_set(d, i)
  local set, list = {}, {}
  for _, j in ipairs((d:neighbors(i))) do
    if j ~= i and not set[j] then set[j], list[#list + 1] = true, j end
  end
  table.sort(list)
  return list, set
end

local function compare_cell(d, i, cell, site, extent, convex)
  local what, share = ("%s on %s, cell %d: "):format(d:stats().algorithm, d:stats().backend, i), 1 / #d
  t.equal(d:status(i) == "ok", cell.filled == true, what .. "having measure")
  t.near(d:measure(i), cell.measure, 1e-10 * (cell.measure + d:measure() * share), what .. "measure")
  t.near(d:energy(i), cell.energy, 1e-10 * (cell.energy + d:energy() * share), what .. "energy")
  for k, x in ipairs(cell.measure > 1e-4 * d:measure() and { d:centroid(i) } or {}) do
    t.near(x, site[k] + cell.moment[k] / cell.measure, 1e-8 * extent + 1e-15 * (math.abs(x) + math.abs(site[k])), what .. "centroid")
  end
  local got, want = scenes.neighbor_set(d, i), {}
  for j = 1, #d do want[#want + 1] = cell.neighbors[j] and j or nil end
  if convex then t.equal(got, want, what .. "neighbours") end
  for _, j in ipairs(got) do assert(select(2, scenes.neighbor_set(d, j))[i], what .. "neighbours are not mutual") end
end

-- Under every algorithm, instruction set and back end. `truth` is the same domain for the oracle, if `spec` is not.
function scenes.compare(spec, points, weights, truth)
  local cells = oracle.cells(truth or spec, points, weights)
  local domain, sites = scenes.domain(spec), vl.sites.new(points, { weights = weights })
  local low, high = domain:bounds()
  local function check(options)
    local d <close> = vl.diagram(domain, sites, options)
    for i, cell in ipairs(cells) do compare_cell(d, i, cell, points[i], math.max(high[1] - low[1], high[2] - low[2]), (truth or spec).box) end
  end
  for _, simd in ipairs { "plain", "avx2", "avx512" } do
    vl.configure { simd = simd }
    for _, algorithm in ipairs(scenes.algorithms) do check { algorithm = algorithm } end
  end
  if t.gpu then check { backend = "cuda" } end
  if t.gpu and domain:kind() == "volume" then check { backend = "cuda", algorithm = "point-in-cell" } end
end

-- The area or volume that a mesh's faces enclose, by site.
function scenes.enclosed(mesh, solid)
  local sizes, origin = {}, select(1, mesh:counts()) > 0 and { mesh:vertex(1) }
  local function at(vertex)
    local x, y, z = mesh:vertex(vertex)
    return x - origin[1], y - origin[2], z and z - origin[3] or 0
  end
  for f = 1, select(2, mesh:counts()) do
    local face, site = mesh:face(f)
    local ax, ay, az = at(face[1])
    local nx, ny, nz = 0, 0, 0
    for k = 3, #face do
      local bx, by, bz = at(face[k - 1])
      local cx, cy, cz = at(face[k])
      bx, by, bz, cx, cy, cz = bx - ax, by - ay, bz - az, cx - ax, cy - ay, cz - az
      nx, ny, nz = nx + by * cz - bz * cy, ny + bz * cx - bx * cz, nz + bx * cy - by * cx
    end
    local size = solid and (nx * ax + ny * ay + nz * az) / 6 or #origin == 2 and nz / 2 or (nx * nx + ny * ny + nz * nz) ^ 0.5 / 2
    sizes[site] = (sizes[site] or 0) + size
  end
  return sizes
end

return scenes
