-- Computes the cells of a point file in a box or a mesh, and writes a table, a mesh or a picture.
local vl = require "vorolab"

local p = vl.params({ input = "", box = {}, domain = "", periodic = "", columns = "", output = { "" }, shrink = 0.0,
                      size = 1024 }, {
  about = [[
Computes the Voronoi or power cells of a point file. Without --output it prints one line per cell: the site's number,
the cell's area or volume, and its neighbours.

  vorolab cells points.txt --box 0,1,0,1 --output cells.png
  vorolab cells beads.txt --columns "id x y z radius" --box -3,3,-3,3,0,7 --output cells.obj,cells.csv]],
  positional = { "input" },
  required = { "input" },
  help = {
    input = "the points: text, CSV, .npy, .ply, .dat or .rps",
    box = "xmin,xmax,ymin,ymax[,zmin,zmax]; without it, the points' bounds and a margin",
    domain = "a mesh or outline file, in place of a box",
    periodic = "the axes of the box that wrap, such as xy",
    columns = "the file's columns in order, from: x y z weight radius id _",
    output = "files to write, parted by commas: .png .svg .pdf .obj .ply .off .stl .vtu .geojson .csv",
    shrink = "shrinks each cell of a mesh by this share",
    size = "a picture's longer side in pixels",
  },
})

---@param message string
local function refuse(message)
  error("bad usage: " .. message, 0)
end

--- The sites' bounds, widened by half their mean spacing.
---@param sites vl.Sites
---@return number[] min, number[] max
local function bounds_around(sites)
  if #sites == 0 then error(p.input .. " holds no points", 0) end
  local min, max, side = { sites:get(1) }, { sites:get(1) }, 0
  for i = 1, #sites do
    for k, x in ipairs { sites:get(i) } do min[k], max[k] = math.min(min[k], x), math.max(max[k], x) end
  end
  for k = 1, #min do side = math.max(side, max[k] - min[k]) end
  local margin = side > 0 and 0.5 * side / (#sites) ^ (1 / #min) or 1
  for k = 1, #min do min[k], max[k] = min[k] - margin, max[k] + margin end
  return min, max
end

---@param sites vl.Sites
---@return vl.Domain
local function make_domain(sites)
  if p.domain ~= "" then
    if #p.box > 0 or p.periodic ~= "" then refuse "--domain goes without --box and --periodic" end
    return vl.domain.load(p.domain)
  end
  local axes, min, max, periodic = ("xyz"):sub(1, sites:dim()), {}, {}, {}
  if p.periodic:find("[^," .. axes .. "]") then refuse("--periodic takes letters from " .. axes) end
  if #p.box == 0 then
    if p.periodic ~= "" then refuse "--periodic needs --box" end
    return vl.domain.box(bounds_around(sites))
  end
  if #p.box ~= 2 * #axes then refuse(("the points are %dD, so --box takes %d numbers"):format(#axes, 2 * #axes)) end
  for k = 1, #axes do
    min[k], max[k], periodic[k] = p.box[2 * k - 1], p.box[2 * k], p.periodic:find(axes:sub(k, k)) ~= nil
  end
  return vl.domain.box(min, max, { periodic = periodic })
end

local sites = vl.sites.load(p.input, { columns = p.columns ~= "" and p.columns or nil })
local diagram = vl.diagram(make_domain(sites), sites)

if (p.output[1] or "") == "" then
  for i = 1, #diagram do
    print(("%d %.15g %s"):format(i, diagram:measure(i), table.concat((diagram:neighbors(i)), " ")))
  end
  return
end

local picture, mesh = { size = p.size, shrink = p.shrink }, { shrink = p.shrink }
local options = { png = picture, svg = picture, pdf = picture, obj = mesh, ply = mesh, off = mesh, stl = mesh,
  vtu = mesh, geojson = mesh }
print(("%d cells of total measure %.15g in %.3f s"):format(#diagram, diagram:measure(), diagram:stats().seconds))
for _, path in ipairs(p.output) do
  diagram:save(path, options[path:lower():match "%.(%w+)$"])
  print("Wrote " .. path)
end
