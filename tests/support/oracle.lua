-- Cells by brute force in rational arithmetic: each piece of the domain is cut by every bisector.
-- Points have three coordinates here. A polygon is a list of points, and a polyhedron a list of polygons.
local Q = require "rational"
local sign, float = Q.sign, Q.float
local oracle = {}

local function exact(p) return { Q.new(p[1]), Q.new(p[2]), Q.new(p[3] or 0) } end
local function minus(a, b) return { a[1] - b[1], a[2] - b[2], a[3] - b[3] } end
local function dot(a, b) return a[1] * b[1] + a[2] * b[2] + a[3] * b[3] end
local function cross(a, b) return { a[2] * b[3] - a[3] * b[2], a[3] * b[1] - a[1] * b[3], a[1] * b[2] - a[2] * b[1] } end

local function memo(compute)
  return setmetatable({}, { __index = function(t, key) t[key] = compute(key) return t[key] end })
end

-- How far beyond the bisector each point is, in a table that fills itself.
local function depths(own, other)
  local normal = minus(other.at, own.at)
  local offset = (other.level - own.level) / 2
  return memo(function(p) return dot(normal, p) - offset end)
end

local function cut_polygon(polygon, depth, crossings)
  local kept = {}
  for k, a in ipairs(polygon) do
    local b = polygon[k % #polygon + 1]
    if sign(depth[a]) <= 0 then kept[#kept + 1] = a end
    if sign(depth[a]) * sign(depth[b]) < 0 then
      if not crossings[b][a] then
        local t = depth[a] / (depth[a] - depth[b])
        local p = { a[1] + t * (b[1] - a[1]), a[2] + t * (b[2] - a[2]), a[3] + t * (b[3] - a[3]) }
        crossings[a][b], depth[p] = p, Q.new(0)
      end
      kept[#kept + 1] = crossings[b][a] or crossings[a][b]
    end
  end
  return kept
end

local function sides(faces, depth)
  local before, beyond = false, false
  for _, face in ipairs(faces) do
    for _, p in ipairs(face) do before, beyond = before or sign(depth[p]) < 0, beyond or sign(depth[p]) > 0 end
  end
  return before, beyond
end

-- A polygon is passed as a list of one face.
local function cut(faces, depth, loses_ties)
  local before, beyond = sides(faces, depth)
  if not before then return not (beyond or loses_ties) and faces or nil end
  if not beyond then return faces end
  local kept, following, crossings = {}, {}, memo(function() return {} end)
  for _, face in ipairs(faces) do
    if sides({ face }, depth) then
      local part = cut_polygon(face, depth, crossings)
      kept[#kept + 1] = part
      for k, a in ipairs(part) do
        local b = part[k % #part + 1]
        if sign(depth[a]) == 0 and sign(depth[b]) == 0 then following[b] = a end
      end
    end
  end
  if #faces == 1 then return kept end
  local lid = { (next(following)) }
  while following[lid[#lid]] ~= lid[1] do lid[#lid + 1] = following[lid[#lid]] end
  kept[#kept + 1] = lid
  return kept
end

local function add_simplex(cell, corners, size)
  local sum, squares = { 0, 0, 0 }, 0
  for _, p in ipairs(corners) do
    squares = squares + dot(p, p)
    for k = 1, 3 do sum[k] = sum[k] + p[k] end
  end
  cell.measure = cell.measure + size
  cell.energy = cell.energy + size * float(squares + dot(sum, sum)) / (#corners * (#corners + 1))
  for k = 1, 3 do cell.moment[k] = cell.moment[k] + size * float(sum[k]) / #corners end
end

local function integrate(cell, faces, site)
  local from_site = memo(function(p) return minus(p, site) end)
  local apex = from_site[faces[1][1]]
  for _, face in ipairs(faces) do
    for k = 3, #face do
      local a, b, c = from_site[face[1]], from_site[face[k - 1]], from_site[face[k]]
      local normal = cross(minus(b, a), minus(c, a))
      if #faces == 1 then
        add_simplex(cell, { a, b, c }, math.sqrt(float(dot(normal, normal))) / 2)
      else
        add_simplex(cell, { a, b, c, apex }, math.abs(float(dot(normal, minus(a, apex)))) / 6)
      end
    end
  end
end

local function has_facet(faces, depth)
  for _, face in ipairs(faces) do
    local on = 0
    for _, p in ipairs(face) do on = on + (sign(depth[p]) == 0 and 1 or 0) end
    if on == (#faces == 1 and 2 or #face) then return true end
  end
  return false
end

local function shape(points, faces)
  local polytope = {}
  for f, face in ipairs(faces) do
    polytope[f] = {}
    for k, corner in ipairs(face) do polytope[f][k] = points[corner] end
  end
  return polytope
end

local function box_shape(low, high)
  local points = {}
  for c = 0, 7 do
    points[c + 1] = exact { (c & 1 > 0 and high or low)[1], (c & 2 > 0 and high or low)[2], (c & 4 > 0 and high or low)[3] }
  end
  if #low == 2 then return shape(points, { { 1, 2, 4, 3 } }) end
  return shape(points, { { 1, 3, 4, 2 }, { 5, 6, 8, 7 }, { 1, 2, 6, 5 }, { 3, 7, 8, 4 }, { 1, 5, 7, 3 }, { 2, 4, 8, 6 } })
end

local function pieces_for(spec, site)
  if spec.box then
    local low, high = { table.unpack(spec.box[1]) }, { table.unpack(spec.box[2]) }
    for k = 1, #low do
      local half = (Q.new(high[k]) - low[k]) / 2
      if spec.periodic and spec.periodic[k] then low[k], high[k] = site[k] - half, site[k] + half end
    end
    return { box_shape(low, high) }
  end
  local pieces = {}
  for s, simplex in ipairs(spec.simplices) do
    local points = {}
    for k, vertex in ipairs(simplex) do points[k] = exact(spec.vertices[vertex]) end
    pieces[s] = shape(points, #simplex == 3 and { { 1, 2, 3 } } or { { 1, 3, 2 }, { 1, 2, 4 }, { 2, 3, 4 }, { 1, 4, 3 } })
  end
  return pieces
end

-- The sites, and then their periodic images.
local function rivals_of(spec, points, weights)
  local rivals = {}
  for i, p in ipairs(points) do rivals[i] = { index = i, at = exact(p), plain = p } end
  for k, wraps in ipairs(spec.periodic or {}) do
    for r = 1, wraps and #rivals or 0 do
      for step = -1, 1, 2 do
        local at, plain = { table.unpack(rivals[r].at) }, { table.unpack(rivals[r].plain) }
        at[k] = at[k] + step * (Q.new(spec.box[2][k]) - spec.box[1][k])
        plain[k] = float(at[k])
        rivals[#rivals + 1] = { index = rivals[r].index, at = at, plain = plain }
      end
    end
  end
  for _, rival in ipairs(rivals) do rival.level = dot(rival.at, rival.at) - (weights and weights[rival.index] or 0) end
  return rivals
end

-- Nearer sites first only saves time.
local function others(rivals, own)
  local list, square = {}, {}
  for _, rival in ipairs(rivals) do
    square[rival] = 0
    for k, x in ipairs(rival.plain) do square[rival] = square[rival] + (x - own.plain[k]) ^ 2 end
    if rival.index ~= own.index then list[#list + 1] = rival end
  end
  table.sort(list, function(a, b) return square[a] < square[b] end)
  return list
end

-- A bound on the distance from the site to a corner, which is 1% too large to cover all rounding.
local function radius_of(faces, own)
  local square = 0
  for _, face in ipairs(faces) do
    for _, p in ipairs(face) do
      local offset = minus(p, own.at)
      square = math.max(square, float(dot(offset, offset)))
    end
  end
  return 1.01 * math.sqrt(square)
end

-- Whether another site surely loses everywhere within `radius` of the own site: with d the distance between the two,
-- it does if d (d - 2 radius) exceeds the difference of their weights.
local function out_of_reach(own, other, radius, weights)
  local a, b = own.plain, other.plain
  local rounding = 1e-15 * (math.abs(b[1]) + math.abs(b[2]) + math.abs(b[3] or 0)) -- of a periodic image
  local distance = math.max(math.sqrt((a[1] - b[1]) ^ 2 + (a[2] - b[2]) ^ 2 + ((a[3] or 0) - (b[3] or 0)) ^ 2) - rounding, 0)
  local excess = weights and math.max(weights[other.index] - weights[own.index], 0) or 0
  return distance * (0.99 * distance - 2 * radius) > 1.01 * excess
end

-- `spec` is {box = {min, max}, periodic = flags} with the sites inside on periodic axes, or {vertices, simplices}.
-- Each cell has `filled`, `measure`, `energy`, `moment` about its site, and the set of its `neighbors`, which is right
-- where the domain is convex.
-- With a list of `chosen` sites, only those get a cell, and sites that are out of their reach are skipped, so that the
-- input can be large. A site that is not chosen may then be among the neighbours although its cell has no measure.
function oracle.cells(spec, points, weights, chosen)
  local rivals, cells = rivals_of(spec, points, weights), {}
  for place = 1, #(chosen or points) do
    local i = chosen and chosen[place] or place
    local own, cell = rivals[i], { measure = 0, energy = 0, moment = { 0, 0, 0 }, neighbors = {} }
    local list = others(rivals, own)
    for _, faces in ipairs(pieces_for(spec, own.at)) do
      local touching, radius = {}, chosen and radius_of(faces, own)
      for _, other in ipairs(list) do
        if not (chosen and out_of_reach(own, other, radius, weights)) then
          local depth, uncut = depths(own, other), faces
          faces = cut(faces, depth, other.index < i)
          if not faces then break end
          if has_facet(faces, depth) then touching[other] = depth end
          if chosen and faces ~= uncut then radius = radius_of(faces, own) end
        end
      end
      if faces then
        cell.filled = true
        integrate(cell, faces, own.at)
        for other, depth in pairs(touching) do
          if has_facet(faces, depth) then cell.neighbors[other.index] = true end
        end
      end
    end
    cells[i] = cell
  end
  for _, cell in pairs(cells) do
    for j in pairs(cell.neighbors) do cell.neighbors[j] = not cells[j] or cells[j].filled end
  end
  return cells
end

return oracle
