-- Diagrams in boxes against brute force.
local vl, t, scenes = require "vorolab", require "harness", require "scenes"

local function unit(dim) return { scenes.corner(dim, 0), scenes.corner(dim, 1) } end

for dim = 2, 3 do
  local n = dim == 2 and 60 or 26
  for _, kind in ipairs(scenes.kinds) do
    local name, make = ("%s in %dD"):format(kind[1], dim), kind[2]
    t.test(name, function() scenes.compare({ box = unit(dim) }, make(n, dim)) end)

    t.test(name .. ", moved and scaled", function()
      local scale, offset = table.unpack(({ { 1, 6e6 }, { 1e-20, 0 }, { 1e20, -3e20 } })[math.random(3)])
      local points, weights = make(n // 2, dim)
      for i, weight in ipairs(weights or {}) do weights[i] = weight * scale * scale end
      scenes.compare({ box = scenes.transform(unit(dim), scale, offset) }, scenes.transform(points, scale, offset), weights)
    end)

    for _, count in ipairs(kind.outside and {} or { math.random(3), dim == 2 and 20 or 7 }) do
      t.test(("%s, %d periodic"):format(name, count), function()
        local periodic = t.list(dim, function(k) return k == 1 or math.random(3) > 1 end)
        scenes.compare({ box = unit(dim), periodic = periodic }, make(count, dim))
      end)
    end
  end
end

t.test("a ring's cells are equal sectors, with little exact arithmetic", function()
  local n, square = 1000, vl.domain.box({ -2, -2 }, { 2, 2 })
  local d = vl.diagram(square, vl.sites.new(t.list(n, function(i) return { math.cos(2 * math.pi * i / n), math.sin(2 * math.pi * i / n) } end)))
  for i = 1, 100 do t.near(d:measure(i), 2 * (math.tan((2 * i + 1) * math.pi / n) - math.tan((2 * i - 1) * math.pi / n)), 1e-12) end
  assert(d:stats().exact < 100 * n)
end)

t.finish()
