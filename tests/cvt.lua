-- Centroidal Voronoi tessellations.
local vl, t = require "vorolab", require "harness"

local square, torus = vl.domain.box({ 0, 0 }, { 1, 1 }), vl.domain.box({ 0, 0 }, { 1, 1 }, { periodic = true })
local ell = vl.domain.polygon { { { 0, 0 }, { 4, 0 }, { 4, 0.5 }, { 0.5, 0.5 }, { 0.5, 4 }, { 0, 4 } } }
local function bump(x, y) return 0.1 + math.exp(-8 * ((x - 0.3) ^ 2 + y ^ 2)) end

t.test("Lloyd's step goes to the centroids, and the report starts with the input", function()
  local sites = vl.sites.random(square, 50)
  local d = vl.diagram(square, sites)
  local moved, report = vl.cvt(square, sites, { method = "lloyd", iterations = 1 })
  t.equal(t.points(moved), t.points(d:centroids()))
  t.repeats(report.energy, { d:energy(), vl.diagram(square, moved):energy() })
  t.equal({ report.iterations, report.diagrams, report.converged, #report.gradient }, { 1, 2, false, 2 })
  t.equal(vl.diagram(square, vl.cvt(square, sites, { iterations = 0 })):energy(), d:energy())
end)

for _, method in ipairs { "lloyd", "lbfgs" } do
  for _, domain in ipairs { square, torus, ell, vl.domain.sphere { resolution = 24 }, vl.domain.ball { resolution = 12 } } do
    t.test(("%s in %s"):format(method, domain), function()
      for _, density in ipairs { false, bump } do
        local start = vl.sites.random(domain, 60, { seed = 1 })
        local options = { method = method, iterations = 12, tolerance = 0, fixed = { 3 }, density = density or nil, threads = 1 }
        options.accuracy = t.backend == "cuda" and 1e-4 or nil -- an interpreted GPU is slow at cubature
        local sites, report = vl.cvt(domain, start, options)
        t.equal({ report.iterations, { sites:get(3) } }, { 12, { start:get(3) } })
        for i = 1, #sites do assert(domain:contains(sites:get(i))) end
        for k = 2, #report.energy do assert(report.energy[k] <= report.energy[k - 1] * (1 + 1e-6)) end
        assert(report.energy[13] < 0.85 * report.energy[1] and report.gradient[13] < 0.3 * report.gradient[1])
        if t.backend == "cuda" and density then break end -- a second run would only repeat that slow cubature
        options.threads = 3
        t.repeats(t.points(vl.cvt(domain, start, options)), t.points(sites))
      end
    end)
  end

  t.test(method .. " converges, and keeps sites without mass", function()
    local start = vl.sites.new { { 0.1, 0.2 }, { 0.1, 0.2 }, { 0.2, 0.8 }, { 7, 0.5 } }
    local function left(x) return math.max(0.5 - x, 0) end
    local sites, report = vl.cvt(square, start, { method = method, density = left, iterations = 500, tolerance = 1e-3 })
    assert(report.converged and report.iterations < 500)
    t.equal({ sites:get(4) }, { 1, 0.5 })
    assert(sites:get(1) ~= sites:get(2))
  end)
end

t.test("40 steps of L-BFGS beat 200 of Lloyd", function()
  local sites = vl.sites.random(torus, 2000, { seed = 1 })
  local _, fast = vl.cvt(torus, sites, { iterations = 40, tolerance = 0 })
  local _, slow = vl.cvt(torus, sites, { iterations = 200, tolerance = 0, method = "lloyd", backend = "cpu" })
  assert(fast.diagrams <= 50 and fast.energy[41] < slow.energy[201])
end)

t.test("the gradient agrees with finite differences", function()
  for _, domain in ipairs { square, vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 }) } do
    local sites, options, squares = vl.sites.random(domain, 6), { density = bump, accuracy = 1e-10 }, 0
    for i = 1, #sites do
      for k = 1, domain:dim() do
        local function energy(step)
          local moved, point = sites:copy(), { sites:get(i) }
          point[k] = point[k] + step
          moved:set(i, table.unpack(point))
          return vl.diagram(domain, moved, options):energy()
        end
        squares = squares + ((energy(1e-4) - energy(-1e-4)) / 2e-4) ^ 2
      end
    end
    options.iterations = 0
    t.near(select(2, vl.cvt(domain, sites, options)).gradient[1] / squares ^ 0.5, 1, 1e-5)
  end
end)

t.test("on_step sees each step, may keep or close things, and may stop the run", function()
  local domain, seen = vl.domain.disk { resolution = 32 }, {}
  local start = vl.sites.random(domain, 30)
  local sites, report = vl.cvt(domain, start, { on_step = function(step, now, diagram)
    seen[step] = { now, diagram:energy() }
    for _, thing in ipairs { domain, start, diagram } do thing:close() end
    return step < 3
  end })
  t.equal({ #seen, report.iterations, report.converged, seen[3][2] }, { 3, 3, false, report.energy[4] })
  t.equal(t.points(seen[3][1]), t.points(sites))
end)

t.test("an error in on_step reaches the script", function()
  local sites, token = vl.sites.random(square, 30), {}
  t.fails("no more", vl.cvt, square, sites, { on_step = function() error "no more" end })
  assert(select(2, pcall(vl.cvt, square, sites, { on_step = function() error(token) end })) == token)
end)

t.test("reseeding puts every site to use, and without it the report names the option", function()
  local unit = vl.domain.box({ 0, 0 }, { 1, 1 })
  local function spot(x, y) return (x - 0.3) ^ 2 + (y - 0.3) ^ 2 < 0.04 and 1 or 0 end
  local start = vl.sites.new { { 0.95, 0.95 }, { 0.3, 0.3 }, { 0.3, 0.3 } } .. vl.sites.random(unit, 40, { seed = 1 })
  for _, method in ipairs { "lloyd", "lbfgs" } do
    local sites, report = vl.cvt(unit, start, { density = spot, method = method, iterations = 8, fixed = { 1 }, reseed = true })
    local d = vl.diagram(unit, sites, { density = spot })
    for i = 2, #d do assert(d:mass(i) > 0.1 * d:mass() / #d) end
    t.equal({ report.message == nil, sites:get(1) }, { true, 0.95, 0.95 })
  end
  vl.configure { quiet = true }
  t.holds(select(2, vl.cvt(unit, start, { density = spot, iterations = 3 })).message, "reseed = true")
  local hidden = vl.sites.random(unit, 9):with_weights(function(i) return i == 1 and -9 or 0 end)
  t.holds(select(2, vl.cvt(unit, hidden, { iterations = 3, reseed = true })).message, "weights")
end)

t.finish()
