-- The GPU back end: its choice, its limits and its failures. Faults and counts need the PTX interpreter.
local vl, t = require "vorolab", require "harness"

local cube, ball = vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 }), vl.domain.ball { resolution = 12 }

t.test("the self-test passes", function()
  local status, output = t.run "--self-test"
  assert(status == 0 and (not t.gpu or output:find "cuda"), output)
end)

if not t.gpu then
  t.test("without a device, cuda is an error and auto is the CPU", function()
    t.fails("CUDA", vl.diagram, cube, vl.sites.random(cube, 9), { backend = "cuda", algorithm = "knn" })
    t.equal(vl.diagram(cube, vl.sites.random(cube, 50000), { backend = "auto" }):stats().backend, "cpu")
  end)
  t.finish()
end

t.test("white noise stays on the device, in little memory", function()
  local square, sphere = vl.domain.box({ 0, 0 }, { 1, 1 }), vl.domain.sphere { resolution = 24 }
  for domain, n in pairs { [cube] = 8000, [square] = 140000, [sphere] = 8000, [ball] = 4000 } do
    local sites = vl.sites.random(domain, n, { seed = 1 })
    local d, reference = vl.diagram(domain, sites, { backend = "cuda" }), vl.diagram(domain, sites, { backend = "cpu" })
    local stats = d:stats()
    assert(stats.backend == "cuda" and stats.tests > n)
    t.near(stats.redone, 0, 1e-3 * n, "what was redone in " .. tostring(domain))
    if domain:kind() == "box" then t.near(stats.device_bytes, 0, 128 * n, "the device's bytes") end
    for i = 1, n do t.near(d:measure(i), reference:measure(i), 1e-10 * domain:measure() / n) end
  end
end)

t.test("what the device cannot do runs on the CPU", function()
  local sites = vl.sites.random(cube, 20)
  vl.configure { quiet = true }
  t.equal(vl.diagram(cube, sites, { backend = "auto" }):stats().backend, "cpu")
  t.equal(vl.diagram(cube, sites, { backend = "cuda", algorithm = "knn" }):stats().backend, "cpu")
  t.equal(vl.diagram(cube, sites, { backend = "cuda", density = function(x) return math.type(x) and 1 end }):stats().backend, "cpu")
  t.equal(vl.diagram(cube, sites, { backend = "cuda", density = function(x) return x end }):stats().backend, "cuda")
end)

t.test("small cells under a smooth density agree with the CPU's", function()
  local function density(x, y, z) return math.exp(-x * y) + math.sin(z) ^ 2 end
  for _, domain in ipairs { cube, ball, vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 }, { periodic = true }) } do
    local sites = vl.sites.random(domain, 600, { seed = 1 })
    local reference = vl.diagram(domain, sites, { backend = "cpu", density = density, accuracy = 1e-10 })
    for _, accuracy in ipairs(t.sanitized and { 1e-6 } or { 1e-4, 1e-6, 1e-8 }) do
      local d = vl.diagram(domain, sites, { backend = "cuda", density = density, accuracy = accuracy })
      for i = 1, #sites do
        t.near(d:mass(i), reference:mass(i), accuracy * math.max(reference:mass(i), reference:mass() / #sites))
        t.near(d:energy(i), reference:energy(i), 10 * accuracy * reference:energy(i))
        t.near(d:centroid(i), reference:centroid(i), accuracy)
      end
    end
  end
end)

t.test("branches, pictures and grids run on the device, which leaves few cells to the host", function()
  local square, image = vl.domain.box({ 0, 0 }, { 1, 1 }), vl.image.new(50, 50)
  for k = 0, 2499 do image:set(k % 50 + 1, k // 50 + 1, math.random()) end
  local picture = vl.density.image(image, { bounds = { { 0, 0 }, { 1, 1 } } })
  local grid = vl.density.grid(t.list(20, function() return t.list(20, function() return math.random() end) end))
  local coarse = vl.density.grid { { 1, 2, 0 }, { 3, 0, 1 } }
  local sites = vl.sites.random(square, 1500, { seed = 1 })
  for _, density in ipairs {
    function(x, y) return (x - 0.5) ^ 2 + (y - 0.5) ^ 2 <= 0.09 and 3 + math.log(x, 2) or 1 end,
    function(x, y) return 2 * picture(x, y) ^ 2 end, grid, function(x, y) return coarse(x, y) * math.exp(x) end,
  } do
    local d = vl.diagram(square, sites, { backend = "cuda", density = density })
    local reference = vl.diagram(square, sites, { backend = "cpu", density = density })
    t.equal(d:stats().backend, "cuda")
    t.near(d:stats().redone, 0, 0.08 * #sites, "what was redone")
    for i = 1, #sites do t.near(d:mass(i), reference:mass(i), 1e-6 * reference:mass(i)) end
  end
end)

t.test("large hard inputs agree with the CPU", function()
  local square, n = vl.domain.box({ 0, 0 }, { 1, 1 }), t.sanitized and 300 or 1500
  for _, domain in ipairs { square, cube, ball } do
    local white, grid = vl.sites.random(domain, n, { seed = 1 }), vl.sites.grid(domain, n)
    local function moved(sites, move)
      return sites:map(function(_, x, y, z) return move(x), move(y), z and move(z) end)
    end
    for name, sites in pairs {
      ["a lattice, nearly"] = moved(grid, function(x) return x + 1e-7 * math.random() end),
      ["a lattice, to rounding"] = moved(grid, function(x) return x + 1e-14 * math.random() end),
      ["a tight cluster"] = white .. moved(white, function(x) return 0.3 + 1e-6 * x end),
      ["a steep gradient"] = moved(white, function(x) return x * math.abs(x) ^ 5 end),
      ["steep weights"] = moved(white, function(x) return x / 2 end):with_weights(function(i)
        local x, y, z = white:get(i)
        return -(x * x + y * y + (z or 0) ^ 2) / 4
      end),
    } do
      local d, reference = vl.diagram(domain, sites, { backend = "cuda" }), vl.diagram(domain, sites, { backend = "cpu" })
      for i = 1, #sites do
        t.near(d:measure(i), reference:measure(i), 1e-8 * reference:measure(i) + (domain == ball and 1e-12 or 0), name)
        t.equal(d:neighbors(i), reference:neighbors(i), name)
      end
    end
  end
end)

t.test("a CVT that stays on the device ends where the CPU's does", function()
  local square, torus = vl.domain.box({ 0, 0 }, { 1, 1 }), vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 }, { periodic = true })
  local ring = vl.domain.polygon { { { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 1 } }, { { 0.2, 0.2 }, { 0.8, 0.2 }, { 0.5, 0.8 } } }
  for k, domain in ipairs { square, torus, ring, vl.domain.sphere { resolution = 12 }, ball } do
    local plain = vl.sites.random(domain, 60, { seed = k })
    local twins = plain .. plain:filter(function(i) return i < 3 end)
    for _, sites in ipairs { plain, k % 2 == 0 and twins or plain:with_weights(function(i) return i % 7 * 1e-3 end) } do
      for method, precision in pairs { lloyd = "single", lbfgs = "double" } do -- the precision has no effect
        local function run(backend)
          return vl.cvt(domain, sites, { backend = backend, method = method, precision = precision, iterations = 4, fixed = { 5 } })
        end
        local got, report = run "cuda"
        local want, reference = run "cpu"
        t.near(report.energy[5], reference.energy[5], 1e-9 * reference.energy[5])
        t.equal({ got:get(5) }, { sites:get(5) })
        for i = 1, #sites do
          t.near(got:get(i), want:get(i), 1e-8, tostring(domain))
          assert(domain:contains(got:get(i)))
        end
      end
    end
  end
end)

if not t.gpu:find "emulated" then t.finish() end

local function run_with(setting, code)
  local status, output, errors = t.shell(("VOROLAB_EMULATOR_%s %s -e %s"):format(setting, t.quote(t.host), t.quote(code)))
  assert(status == 0, errors)
  return output
end

t.test("each failing call is an error, after which the device works again", function()
  local code = [[
    local domain = %s
    local function count()
      local d = vl.diagram(domain, vl.sites.random(domain, 30, {seed = 1}), {backend = "cuda", density = function() return 2 end})
      return #d:neighbors(1), d:measure()
    end
    local ok, why = pcall(count)
    local again, neighbors, measure = pcall(count)
    if not again then return print "later" end
    assert(math.abs(measure / domain:measure() - 1) < 1e-12 and (not ok or why == neighbors))
    print(ok or why)]]
  for domain, step in pairs { ["vl.domain.box({0, 0}, {1, 1})"] = 1, ["vl.domain.ball {resolution = 8}"] = 5 } do
    local errors, passes = 0, 0
    for turn = 1, 1000, step do
      local output = run_with("FAIL=" .. turn, code:format(domain))
      if output == "later\n" then break end
      if output == "true\n" then passes = passes + 1 else errors = errors + 1 t.holds(output, "the CUDA device failed") end
    end
    assert(errors > 20 and passes < errors)
  end
end)

-- Once the device has been used, its start no longer counts against it.
local choose = [[
  local cube = vl.domain.box({0, 0, 0}, {1, 1, 1})
  vl.diagram(cube, vl.sites.random(cube, 2), {backend = "cuda"})
  local d = vl.diagram(cube, %s, {threads = 1})
  print(d:stats().backend, ("%%.9f"):format(d:measure()))]]

t.test("auto takes the GPU only where it wins", function()
  local function choice(sites, setting) return (run_with(setting or "BYTES=0", choose:format(sites)):gsub("\t1.000000000\n", "")) end
  t.equal(choice "vl.sites.random(cube, 4000)", "cuda")
  t.equal(choice "vl.sites.random(cube, 100)", "cpu")
  t.equal(choice "vl.sites.grid(cube, 4000)", "cpu")
  local turned = "vl.sites.grid(cube, 4000):map(function(_, x, y, z) return 0.6 * x + 0.8 * y, 0.8 * x - 0.6 * y, z end)"
  t.equal(choice(turned), "cpu", "a turned lattice")
  t.equal(choice("vl.sites.random(cube, 4000)", "BYTES=100000"), "cpu", "a device that is too small")
  local cold = "local cube = vl.domain.box({0, 0, 0}, {1, 1, 1}) print(vl.diagram(cube, vl.sites.random(cube, 4000)):stats().backend)"
  t.equal(run_with("BYTES=0", cold), "cpu\n", "a job that is shorter than the device's start")
end)

t.test("auto gives a diagram back to the CPU if the device leaves too much of it", function()
  -- One far site makes the others too close together for the floats of the device's tree.
  local sites = "vl.sites.random(cube, 4000) .. vl.sites.new {{1e9, 0, 0}}"
  t.equal(run_with("BYTES=0", choose:format(sites)), "cpu\t1.000000000\n")
end)

-- Returns the totals of the interpreter's report. They are counts, and do not depend on the machine.
local function counts(code)
  run_with("BYTES=0 VOROLAB_GPU_REPORT=report.json", code)
  local totals = {}
  for key, value in t.read(t.path "report.json"):gmatch '"(%w[%w_]*)": ([%d.e+-]+)' do totals[key] = totals[key] or tonumber(value) end
  return totals
end

t.test("a box copies few bytes, and a polygon takes few launches", function()
  local code = "local domain = %s vl.diagram(domain, vl.sites.random(domain, %d), {backend = 'cuda'})"
  t.near(counts(code:format("vl.domain.box({0, 0, 0}, {1, 1, 1})", 4000)).copied, 0, 80 * 4000)
  t.near(counts(code:format("vl.domain.polygon {{{0, 0}, {1, 0}, {1, 1}, {0, 1}}}", 20000)).launches, 0, 30)
end)

t.test("threads need little stack", function()
  local code = [[
    local ball = vl.domain.ball {resolution = 8}
    local sites = vl.cvt(ball, vl.sites.random(ball, 60), {backend = "cuda", iterations = 1, density = %s})
    vl.diagram(ball, sites, {backend = "cuda"}):neighbors(1)]]
  t.near(counts(code:format "nil").stack, 0, 512)
  t.near(counts(code:format "function(x) return math.sin(x) + 2 end").stack, 0, 2048)
end)

t.test("steep weights cost about as much a cell for more sites", function()
  local code = [[
    local sites = vl.sites.random(vl.domain.box({0, 0}, {0.5, 0.5}), %d, {seed = 1})
    sites = sites:with_weights(function(i) local x, y = sites:get(i) return -(x * x + y * y) end)
    assert(vl.diagram(vl.domain.box({0, 0}, {1, 1}), sites, {backend = "cuda"}):stats().redone < 9)]]
  t.near(counts(code:format(8000)).instructions / counts(code:format(2000)).instructions, 4, 1.2)
end)

t.test("the steps of transport do not sort or send the sites again", function()
  local function report(steps)
    counts(([[
      local square = vl.domain.box({0, 0}, {1, 1})
      vl.transport(square, vl.sites.random(square, 300, {seed = 1}), {backend = "cuda", iterations = %d, tolerance = 0})]]):format(steps))
    local text = t.read(t.path "report.json")
    local function launches(kernel) return tonumber(text:match('"' .. kernel .. '": {.-"launches": (%d+)')) end
    return launches "hilbert_keys", launches "build_leaves"
  end
  local sorts, trees = report(1)
  local later_sorts, later_trees = report(3)
  t.equal(later_sorts, sorts)
  assert(later_trees >= trees + 2)
end)

t.test("one notice says why the CPU did what the GPU was asked for", function()
  local _, _, notices = t.run("--backend", "cuda", "-e", [[
    local disk = vl.domain.disk()
    vl.diagram(disk, vl.sites.random(disk, 5), {algorithm = "knn"})
    vl.cvt(disk, vl.sites.random(disk, 5), {algorithm = "knn"})]])
  t.equal(notices, "vorolab: this runs on the CPU: the GPU has only the point-in-cell algorithm\n")
end)

t.test("cuda gives the reason", function()
  local code = "print(pcall(vl.diagram, vl.domain.disk(), vl.sites.new {{0, 0}, {1, 0}}, {backend = 'cuda'}))"
  t.holds(run_with("ABSENT=1", code), "the emulated driver found no device")
  t.holds(run_with("CORRUPT=1", code), "its cells measure")
  t.holds(run_with("BYTES=9000", code), "out of memory on the device")
end)

local relax = [[
  local square = vl.domain.box({0, 0}, {1, 1})
  local ok, why, report = pcall(vl.cvt, square, vl.sites.random(square, %d), {backend = "%s", iterations = %d, tolerance = 0})
  print(ok and ("%%.9e %%d"):format(report.energy[#report.energy], #report.energy) or why)]]

t.test("the steps of a CVT copy no sites", function()
  local function traffic(n, steps) return tonumber(run_with("TRAFFIC=1", relax:format(n, "cuda", steps)):match "(%d+)\n$") end
  t.equal(traffic(8000, 4) - traffic(8000, 1), traffic(1000, 4) - traffic(1000, 1), "the bytes that three steps copy")
end)

t.test("a far site slows only the first step of a CVT", function()
  local code = [[
    local square = vl.domain.box({0, 0}, {1, 1})
    local sites = vl.sites.random(square, 500, {seed = 1}) .. vl.sites.new {{%g, 0}}
    vl.cvt(square, sites, {backend = "cuda", method = "lloyd", iterations = %d, tolerance = 0})]]
  local function later_steps(x) return counts(code:format(x, 3)).instructions - counts(code:format(x, 1)).instructions end
  t.near(later_steps(1e7) / later_steps(1), 1, 0.2)
end)

t.test("a CVT reports a fault of the device", function()
  local want = run_with("ABSENT=1", relax:format(50, "cpu", 2))
  for turn = 1, 150, 7 do
    local got = run_with("FAIL=" .. turn, relax:format(50, "cuda", 2))
    if got ~= want then t.holds(got, "the CUDA device failed") end
  end
end)

t.test("a CVT whose vectors do not fit takes its steps on the host", function()
  t.equal(run_with("BYTES=7000000", relax:format(50000, "cuda", 1)), run_with("ABSENT=1", relax:format(50000, "cpu", 1)))
end)

t.test("a mesh whose queue does not fit runs in parts", function()
  local code = [[
    local sphere = vl.domain.sphere {resolution = 48}
    local d = vl.diagram(sphere, vl.sites.random(sphere, 6000), {backend = "cuda"})
    print(#d:neighbors(7), ("%.9e %.9e"):format(d:measure(5999), d:energy()))]]
  t.equal(run_with("BYTES=800000", code), run_with("BYTES=0", code))
end)

t.test("work that does not fit runs in batches", function()
  local code = [[
    local square = vl.domain.box({0, 0}, {1, 1})
    local d = vl.diagram(square, vl.sites.random(square, 20000), {backend = "cuda"})
    print(#d:neighbors(7), d:measure(19999), d:energy(5))]]
  t.equal(run_with("BYTES=1100000", code), run_with("BYTES=0", code))
end)

t.finish()
