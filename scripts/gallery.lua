-- Draws the README's picture from generated inputs.
local vl = require "vorolab"

local p = vl.params({ size = 840, output = "out/gallery.png" }, {
  help = { size = "the width in pixels", output = "a .png, .svg or .pdf" },
})

--- A tube around a trefoil knot.
---@return vl.Domain
local function knot()
  local ALONG <const>, AROUND <const> = 240, 24
  local vertices, triangles = {}, {}
  for k = 0, ALONG * AROUND - 1 do
    local t, u = 2 * math.pi * (k // AROUND) / ALONG, 2 * math.pi * (k % AROUND) / AROUND
    -- The curve lies on a torus. The tube's section is spanned by that torus's normal, and the way across the curve.
    local c, s = math.cos(3 * t), math.sin(3 * t)
    local speed = math.sqrt(9 + 4 * (2 + c) ^ 2)
    local out, side = 1 + 0.55 * math.cos(u), 0.55 * math.sin(u) / speed
    local radial, round = 2 + c * out - 2 * (2 + c) * s * side, -3 * side
    vertices[k + 1] = { radial * math.cos(2 * t) - round * math.sin(2 * t),
      radial * math.sin(2 * t) + round * math.cos(2 * t), s * out + 2 * (2 + c) * c * side }
    local beside = k - k % AROUND + (k + 1) % AROUND
    local ahead, across = (k + AROUND) % (ALONG * AROUND), (beside + AROUND) % (ALONG * AROUND)
    triangles[2 * k + 1], triangles[2 * k + 2] = { k + 1, ahead + 1, across + 1 }, { k + 1, across + 1, beside + 1 }
  end
  return vl.domain.mesh(vertices, triangles)
end

---@param domain vl.Domain
---@param n integer
---@param density vl.DensityLike?
---@return vl.Diagram
local function cvt(domain, n, density)
  local start = vl.sites.random(domain, n, { density = density })
  return vl.diagram(domain, vl.cvt(domain, start, { density = density, iterations = 60 }))
end

local disk, tube, size = vl.domain.disk(), knot(), p.size // 2
local torus = vl.domain.box({ 0, 0 }, { 1, 1 }, { periodic = true })
local graded = cvt(disk, 400, function(x, y) return 0.02 + math.exp(-9 * (x * x + y * y)) end)
local shares = {}
for i = 1, 50 do shares[i] = i % 7 == 0 and 8 or 1 end
local weighted = vl.transport(torus, vl.sites.poisson_disk(torus, 50), { masses = shares })
local front = { azimuth = 10, elevation = 15 }

vl.sheet {
  {
    { graded:render { size = size, color = "measure", colormap = "coolwarm", bar = false, sites = false },
      title = "CVT with a density" },
    { vl.diagram(torus, weighted):render { size = size }, title = "Optimal transport" },
    { vl.bluenoise(torus, 700), domain = torus, title = "Blue noise" },
  },
  {
    { cvt(tube, 700):render { size = size, camera = front, sites = false }, title = "Cells on a surface" },
    { cvt(vl.domain.ball(), 500):render { size = size, cut = true, shrink = 0.1 }, title = "Cells in a solid" },
    { vl.remesh(tube, 900):render { size = size, camera = front }, title = "Remeshing" },
  },
}:save(p.output, { size = p.size })
print("Wrote " .. p.output)
