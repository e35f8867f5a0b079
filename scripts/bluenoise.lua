-- Writes a blue-noise pattern on the unit torus, or on a picture, a polygon or a mesh.
local vl = require "vorolab"

local p = vl.params({ input = "", n = 4096, dim = 2, sets = 1, iterations = 40, output = "out/bluenoise.txt" }, {
  about = [[
Makes sites whose cells have equal masses and are centred on them. A .txt starts with the count, as PSA wants.

  vorolab bluenoise --n 1024 --sets 10 --output out/noise.dat]],
  positional = { "input" },
  help = {
    input = "a picture, whose darkness is the density, or a domain's file (default: the periodic unit square or cube)",
    n = "the number of sites",
    dim = "2 or 3, without an input",
    sets = "the number of patterns; more than one need a .dat",
    iterations = "the number of moves",
    output = "a .txt, .dat, .rps, .csv, .npy or .ply, or a picture",
  },
})

local extension = p.output:lower():match "%.(%w+)$"
if p.dim ~= 2 and p.dim ~= 3 then error("bad usage: --dim takes 2 or 3", 0) end
if p.sets < 1 or p.sets > 1 and extension ~= "dat" then
  error("bad usage: --sets must be 1, or more with an --output that ends in .dat", 0)
end

local domain, density
if p.input:lower():find "%.png$" or p.input:lower():find "%.jpe?g$" then
  density = vl.density.image(p.input, { invert = true })
  domain = density:domain()
elseif p.input ~= "" then
  domain = vl.domain.load(p.input)
else
  domain = vl.domain.box({ 0, 0, p.dim == 3 and 0 or nil }, { 1, 1, p.dim == 3 and 1 or nil }, { periodic = true })
end

local start, sets = vl.clock(), {}
for k = 1, p.sets do sets[k] = vl.bluenoise(domain, p.n, { density = density, iterations = p.iterations }) end

local quiet = vl.configure().quiet
vl.configure { quiet = true } -- a pattern does not need its weights
if extension == "dat" then
  vl.sites.save(sets, p.output)
else
  sets[1]:save(p.output, extension == "txt" and { count = true } or nil)
end
vl.configure { quiet = quiet }

local radius = p.n > 1 and not density and (", radius %.3f"):format(vl.analyze(domain, sets).radius) or ""
print(("%d x %d sites in %.2f s%s. Wrote %s"):format(p.sets, p.n, vl.clock() - start, radius, p.output))
