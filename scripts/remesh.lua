-- Remeshes a surface or a polygon with even, well-shaped triangles.
local vl = require "vorolab"

local p = vl.params({ input = "", n = 10000, crease_angle = 0.0, iterations = 80, output = { "" } }, {
  about = [[
Relaxes sites on the input, and writes their dual, which has the input's topology and borders.

  vorolab remesh part.obj --n 20000 --crease-angle 30 --output part.ply,part.png]],
  positional = { "input" },
  required = { "input" },
  help = {
    input = "a surface or a polygon",
    n = "about how many vertices to make",
    crease_angle = "edges that bend by more degrees than this stay sharp; 0 for none",
    iterations = "the most CVT steps to take",
    output = "meshes or pictures, parted by commas (default: out/NAME-remeshed.obj)",
  },
})

local domain = vl.domain.load(p.input)
local mesh, report = vl.remesh(domain, p.n, { crease_angle = p.crease_angle, iterations = p.iterations })
local q = mesh:quality()
if q.faces == 0 then error("no triangle is left; ask for more vertices", 0) end

print(("%d vertices and %d triangles in %.2f s"):format(q.vertices, q.faces, report.seconds))
print(("angles %.1f to %.1f, mean quality %.3f, area %.2f%% of the input's"):format(
  q.min_angle, q.max_angle, q.mean_quality, 100 * q.area / domain:measure()))
print(q.manifold and ("genus %d, borders %d, components %d"):format(q.genus, q.boundaries, q.components)
  or "not a manifold")

local name = p.input:match "[^/]*$":gsub("%.%w+$", "")
if (p.output[1] or "") == "" then p.output = { "out/" .. name .. "-remeshed.obj" } end
for _, path in ipairs(p.output) do
  mesh:save(path)
  print("Wrote " .. path)
end
