-- Reproduces the 2D and 3D centroidal Voronoi tessellations of Xiao, Cao and Chen.
local vl = require "vorolab"

local p = vl.params({ dim = { 2, 3 }, n = 0, iterations = 200, method = "lloyd", output = "out/cvt" }, {
  about = [[
Relaxes random sites in [-1, 1]^d under the density exp(-20 |x|^2) + 0.05 prod sin^2(pi x_k). Writes OUTPUT-2d.png, and
in 3D the cells of the lower half as OUTPUT-3d.obj and the section at z = 0.25 as OUTPUT-3d.png.]],
  help = {
    dim = "2, 3 or both",
    n = "the number of sites; 0 is the paper's 2000 in 2D and 10000 in 3D",
    iterations = "the number of steps",
    method = "lloyd, as in the paper, or lbfgs",
    output = "the start of the files' paths",
  },
})

---@param ... number the coordinates
---@return number
local function density(...)
  local square, ripple = 0, 0.05
  for _, x in ipairs { ... } do
    square, ripple = square + x * x, ripple * math.sin(math.pi * x) ^ 2
  end
  return math.exp(-20 * square) + ripple
end

local square = vl.domain.box({ -1, -1 }, { 1, 1 })

--- A plane cuts a Voronoi diagram in a power diagram.
---@param sites vl.Sites
---@param height number
---@return vl.Diagram
local function section(sites, height)
  local lowered = sites:with_weights(function(_, _, _, z) return -(z - height) ^ 2 end)
  return vl.diagram(square, lowered:map(function(_, x, y) return x, y end))
end

for _, dim in ipairs(p.dim) do
  if dim ~= 2 and dim ~= 3 then error("bad usage: --dim takes 2 or 3", 0) end
  local box = dim == 2 and square or vl.domain.box({ -1, -1, -1 }, { 1, 1, 1 })
  local start = vl.sites.random(box, p.n > 0 and p.n or dim == 2 and 2000 or 10000)
  local options = { density = density, method = p.method, iterations = p.iterations, tolerance = 0 }
  local sites, report = vl.cvt(box, start, options)
  print(("%dD: %d sites, %d steps in %.2f s: the energy fell from %.5g to %.5g"):format(
    dim, #sites, report.iterations, report.seconds, report.energy[1], report.energy[#report.energy]))

  local diagram, stem = vl.diagram(box, sites), ("%s-%dd"):format(p.output, dim)
  if dim == 2 then
    diagram:save(stem .. ".png")
    print(("Wrote %s.png"):format(stem))
  else
    diagram:save(stem .. ".obj", { shrink = 0.1, select = function(i) return select(3, sites:get(i)) < 0 end })
    section(sites, 0.25):save(stem .. ".png", { sites = false })
    print(("Wrote %s.obj and %s.png"):format(stem, stem))
  end
end
