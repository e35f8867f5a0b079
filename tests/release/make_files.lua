-- Saves the values of inputs.lua in every format: vorolab make_files.lua FOLDER
--
-- The folder files/ is what release 0.1.0 wrote. Never write over it; the files of a later release go beside it.
local vl, inputs = require "vorolab", require "inputs"

local folder = assert(arg[1], "name the folder to write to") .. "/"
vl.configure { backend = "cpu", quiet = true }

for _, name in ipairs { "plane", "space" } do
  local sites = vl.sites.new(inputs[name])
  for _, format in ipairs { "csv", "txt", "xyz", "dat", "npy", "ply" } do sites:save(folder .. name .. "." .. format) end
  for _, format in ipairs { "csv", "ply" } do sites:with_weights(inputs.weights):save(folder .. name .. "-weighted." .. format) end
  sites:save(folder .. name .. "-counted.txt", { count = true })
end
vl.sites.new(inputs.plane):save(folder .. "plane.rps")

local sets = {}
for k, points in ipairs(inputs.sets) do sets[k] = vl.sites.new(points) end
vl.sites.save(sets, folder .. "sets.dat")

for dim, cells in pairs(inputs.cells) do
  local box = vl.domain.box({ 0, 0, dim == 3 and 0 or nil }, cells.corner)
  local sites = vl.sites.new(cells.points, { weights = cells.weights })
  local diagram = vl.diagram(box, sites, { density = function(x) return 1 + x end })
  for _, format in ipairs { "obj", "off", "stl", "ply", "vtu", "csv", dim == 2 and "geojson" or nil } do
    diagram:save(("%scells-%dd.%s"):format(folder, dim, format))
  end
  diagram:dual():save(("%sdual-%dd.vtu"):format(folder, dim))
  if dim == 2 then vl.spectrum(box, sites, { max_frequency = 4 }):save(folder .. "spectrum.csv") end
end

local image = vl.image.new(#inputs.pixels[1], #inputs.pixels)
for y, row in ipairs(inputs.pixels) do
  for x, pixel in ipairs(row) do image:set(x, y, pixel[1] / 255, pixel[2] / 255, pixel[3] / 255, pixel[4] / 255) end
end
image:save(folder .. "image.png")

vl.sweep(inputs.grid, function(p)
  if inputs.fails(p) then error('it failed, "badly"', 0) end
  return inputs.results(p)
end, { output = folder .. "sweep.csv" })
