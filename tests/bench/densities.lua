-- Times diagrams and transport under densities, each against a simpler case in the same run, and prints a Markdown
-- table. vorolab-bench runs it.
local vl = require "vorolab"
local p = vl.params { rounds = 3, data = "" }
vl.configure { threads = 1, backend = "cpu" }

local exp, sin, pi = math.exp, math.sin, math.pi
local square, cube = vl.domain.box({ 0, 0 }, { 1, 1 }), vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 })

local function seconds_of(job)
  local start = os.clock()
  return job(), os.clock() - start
end

-- The two jobs alternate, so that a drift in the machine's speed meets both.
local function row(name, count, job, against, simpler, error_of, rounds)
  local ours, theirs, result = math.huge, math.huge, nil
  for _ = 1, rounds or 5 * p.rounds do
    local seconds
    result, seconds = seconds_of(job)
    ours, theirs = math.min(ours, seconds), math.min(theirs, (select(2, seconds_of(simpler))))
  end
  local format = "| %s | %d | %.4f s | %s, %.4f s | %.2fx | %.0e |"
  print(format:format(name, count, ours, against, theirs, ours / theirs, error_of(result)))
end

local function diagram_of(domain, count, density)
  local sites = vl.sites.random(domain, count, { seed = 1 })
  return function() return vl.diagram(domain, sites, { density = density }) end
end

local function against_total(want) return function(d) return math.abs(d:mass() / want - 1) end end

local function against_cells(want)
  return function(d)
    local worst = 0
    for i = 1, #d do worst = math.max(worst, math.abs(d:mass(i) / want(i) - 1)) end
    return worst
  end
end

print "\n| Work | Sites | Time | Against | Ratio | Error |\n|---|---|---|---|---|---|"
local function disk(x, y) return (x - 0.5) ^ 2 + (y - 0.5) ^ 2 < 0.16 and 1 or 0.1 end
local function bump(x, y) return exp(-20 * ((x - 0.5) ^ 2 + (y - 0.5) ^ 2)) end
row("a disk by a comparison", 2000, diagram_of(square, 2000, disk), "a Gaussian", diagram_of(square, 2000, bump),
  against_total(0.1 + 0.9 * pi * 0.16))

local function ball(x, y, z) return (x - 0.5) ^ 2 + (y - 0.5) ^ 2 + (z - 0.5) ^ 2 < 0.16 and 1 or 0.1 end
local function gaussian(x, y, z) return exp(-20 * ((x - 0.5) ^ 2 + (y - 0.5) ^ 2 + (z - 0.5) ^ 2)) end
row("a ball by a comparison", 2000, diagram_of(cube, 2000, ball), "a Gaussian", diagram_of(cube, 2000, gaussian),
  against_total(0.1 + 0.9 * 4 / 3 * pi * 0.4 ^ 3))

local wide = vl.domain.box({ -1, -1, -1 }, { 1, 1, 1 })
local function paper(x, y, z)
  return exp(-20 * (x * x + y * y + z * z)) + 0.05 * sin(pi * x) ^ 2 * sin(pi * y) ^ 2 * sin(pi * z) ^ 2
end
row("the paper's density", 10000, diagram_of(wide, 10000, paper), "uniform", diagram_of(wide, 10000),
  against_total((pi / 20) ^ 1.5 + 0.05))
if p.data == "" then return end

local photo = vl.density.image(p.data .. "/images/astronaut.png", { floor = 0.05, bounds = { { 0, 0 }, { 1, 1 } } })
local of_photo = diagram_of(square, 2000, photo)
local plain = of_photo()
row("2 * picture(x, y)", 2000, diagram_of(square, 2000, function(x, y) return 2 * photo(x, y) end), "the picture",
  of_photo, against_cells(function(i) return 2 * plain:mass(i) end))
row("(1 + x) * picture(x, y)", 2000, diagram_of(square, 2000, function(x, y) return (1 + x) * photo(x, y) end),
  "the picture", of_photo, against_cells(function(i) return (1 + plain:centroid(i)) * plain:mass(i) end))

local function transport_of(count, density)
  local sites = vl.sites.random(square, count, { seed = 1 })
  return function() return (vl.transport(square, sites, { density = density })) end
end

local function worst_mass(sites)
  local d = vl.diagram(square, sites, { density = photo })
  return against_cells(function() return d:mass() / #d end)(d)
end
row("transport to the picture", 30000, transport_of(30000, photo), "uniform", transport_of(30000), worst_mass, p.rounds)
row("transport to the picture", 100000, transport_of(100000, photo), "10000 sites", transport_of(10000, photo),
  worst_mass, 1)
