-- The GPU back end: its choice, its limits and its failures. Faults need the emulator.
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
  t.equal(vl.diagram(cube, sites, { backend = "cuda", density = function(x) return x < 9 and 1 end }):stats().backend, "cpu")
  t.equal(vl.diagram(cube, sites, { backend = "cuda", density = function(x) return x end }):stats().backend, "cuda")
end)

t.test("a CVT that stays on the device ends where the CPU's does", function()
  local square, torus = vl.domain.box({ 0, 0 }, { 1, 1 }), vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 }, { periodic = true })
  local ring = vl.domain.polygon { { { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 1 } }, { { 0.2, 0.2 }, { 0.8, 0.2 }, { 0.5, 0.8 } } }
  for k, domain in ipairs { square, torus, ring, vl.domain.sphere { resolution = 12 }, ball } do
    local plain = vl.sites.random(domain, 60, { seed = k })
    local twins = plain .. plain:filter(function(i) return i < 3 end)
    for _, sites in ipairs { plain, k % 2 == 0 and twins or plain:with_weights(function(i) return i % 7 * 1e-3 end) } do
      for method, precision in pairs { lloyd = "single", lbfgs = "double" } do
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

t.test("auto stays on the CPU, also for a large job", function()
  local square = vl.domain.box({ 0, 0 }, { 1, 1 })
  t.equal(vl.diagram(square, vl.sites.random(square, 60000), { backend = "auto" }):stats().backend, "cpu")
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
