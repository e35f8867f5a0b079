-- Relaxes random sites into a centroidal Voronoi tessellation, and draws it.
local vl = require "vorolab"

local p = vl.params({ n = 500, iterations = 60, output = "out/demo.png" }, {
  about = "Relaxes random sites in the unit square into a centroidal Voronoi tessellation, and draws it.",
  help = { n = "the number of sites", iterations = "the most steps to take", output = "a .png, .svg or .pdf file" },
})

local square = vl.domain.box({ 0, 0 }, { 1, 1 })
local sites, report = vl.cvt(square, vl.sites.random(square, p.n), { iterations = p.iterations })
vl.diagram(square, sites):save(p.output)

print(("%d sites, %d steps in %.3f s: the energy fell from %.4g to %.4g"):format(
  #sites, report.iterations, report.seconds, report.energy[1], report.energy[#report.energy]))
print("The picture is " .. p.output)
