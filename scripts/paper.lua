-- Reruns the comparisons of Xiao, Cao and Chen: three algorithms on white noise, blue noise, and blue noise with a gap.
local vl = require "vorolab"

local p = vl.params({ n = 4000, mesh = "", solid = false, iterations = 20, rounds = 1 }, {
  about = [[
Compares the three algorithms in a disk, on a sphere and in a ball, or on your mesh, with and without weights.
A clip is useless when it leaves no face on the finished piece. Use `vorolab --threads 1 paper` for serial times.]],
  positional = { "mesh" },
  help = {
    n = "the number of sites",
    mesh = "a mesh or outline file, in place of the generated shapes",
    solid = "fills the mesh, which must be closed, with tetrahedra",
    iterations = "CVT steps that make the blue noise",
    rounds = "each time is the best of this many",
  },
})

---@alias Named {name: string, value: any}

---@return Named[]
local function domains()
  if p.mesh ~= "" then
    return { { name = p.mesh:match "[^/]*$", value = vl.domain.load(p.mesh, { solid = p.solid }) } }
  end
  return {
    { name = "disk", value = vl.domain.disk { resolution = 256 } },
    { name = "sphere", value = vl.domain.sphere { resolution = 96 } },
    { name = "ball", value = vl.domain.ball { resolution = 40 } },
  }
end

--- The sites without the third of them that lie nearest to the first.
---@param sites vl.Sites
---@return vl.Sites
local function with_gap(sites)
  local center, squares = { sites:get(1) }, {}
  for i = 1, #sites do
    squares[i] = 0
    for k, x in ipairs { sites:get(i) } do squares[i] = squares[i] + (x - center[k]) ^ 2 end
  end
  local sorted = table.move(squares, 1, #squares, 1, {})
  table.sort(sorted)
  return sites:filter(function(i) return squares[i] >= sorted[#sorted // 3 + 1] end)
end

---@param domain vl.Domain
---@return Named[]
local function distributions(domain)
  local white = vl.sites.random(domain, p.n)
  local blue = vl.cvt(domain, white, { iterations = p.iterations })
  return { { name = "white", value = white }, { name = "blue", value = blue },
           { name = "gap", value = with_gap(blue) } }
end

--- Random weights up to the square of the mean spacing.
---@param domain vl.Domain
---@param sites vl.Sites
---@return vl.Sites
local function weighted(domain, sites)
  local solid = domain:kind() == "volume"
  local square = (domain:measure() / p.n) ^ (solid and 2 / 3 or 1)
  return sites:with_weights(function() return math.random() * square end)
end

---@param domain vl.Domain
---@param sites vl.Sites
---@param algorithm string
---@return vl.Stats
local function fastest(domain, sites, algorithm)
  local best
  for _ = 1, math.max(p.rounds, 1) do
    local diagram <close> = vl.diagram(domain, sites, { algorithm = algorithm })
    local stats = diagram:stats()
    if not best or stats.seconds < best.seconds then best = stats end
  end
  return best
end

for _, domain in ipairs(domains()) do
  print(("%s: %s"):format(domain.name, domain.value))
  print("  sites  weights  algorithm         time, s  tests/cell  clips/cell  useless clips")
  for _, set in ipairs(distributions(domain.value)) do
    for _, weights in ipairs { "no", "yes" } do
      local sites = weights == "yes" and weighted(domain.value, set.value) or set.value
      for _, algorithm in ipairs { "knn", "propagation", "point-in-cell" } do
        local stats = fastest(domain.value, sites, algorithm)
        print(("  %-6s %-8s %-15s %9.4f %11.1f %11.1f %13.1f%%"):format(set.name, weights, algorithm, stats.seconds,
          stats.tests / #sites, stats.clips / #sites, 100 * stats.useless_clips / math.max(stats.clips, 1)))
      end
    end
  end
end
