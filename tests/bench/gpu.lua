-- Times the GPU cases of Xiao, Cao and Chen on a real GPU, beside the CPU: vorolab tests/bench/gpu.lua
local vl = require "vorolab"

local p = vl.params({ n = 5000000, steps = 100 }, {
  about = "Times whole calls, transfers included. The paper's figures are for an RTX 3080, in single precision, without transfers.",
})

local gpu = vl.devices()[2]
if not gpu or gpu.name:find "emulated" then error("this benchmark needs a real GPU", 0) end

local function time(domain, sites, backend)
  local best
  for _ = 1, 2 do
    local d <close> = vl.diagram(domain, sites, { backend = backend })
    if not best or d:stats().seconds < best.seconds then best = d:stats() end
  end
  return best
end

local function row(name, domain, sites, paper)
  local on_gpu, on_cpu = time(domain, sites, "cuda"), time(domain, sites, "cpu")
  print(("| %s | %d | %.3f s | %.3f s | %d | %.0f | %s |"):format(name, #sites, on_gpu.seconds, on_cpu.seconds, on_gpu.redone,
    on_gpu.device_bytes / #sites, p.n == 5000000 and paper or ""))
end

print(("%s; CPU: %s\n"):format(gpu.name, vl.devices()[1].name))
print "| Input | Sites | GPU | CPU | Redone | Device bytes a site | The paper |\n|---|---|---|---|---|---|---|"
local cube, sphere, ball = vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 }), vl.domain.sphere(), vl.domain.ball()
local white = vl.sites.random(cube, p.n)
row("cube, white noise", cube, white, "0.49 s")
local blue, report = vl.cvt(cube, white, { method = "lloyd", iterations = p.steps, tolerance = 0, backend = "cuda" })
print(("| cube, %d Lloyd steps | %d | %.1f s | | | | %s |"):format(p.steps, p.n, report.seconds, p.n == 5000000 and p.steps == 100 and "31 s" or ""))
row("cube, blue noise", cube, blue, "0.26 s")
row("sphere", sphere, vl.sites.random(sphere, p.n // 5))
row("ball", ball, vl.sites.random(ball, p.n // 5))
