-- Compares samplers over a range of counts, and plots the result.
local vl = require "vorolab"

local p = vl.params({
  samplers = { "random", "jittered", "sobol", "poisson_disk", "bluenoise" },
  n = { 64, 256, 1024, 4096 },
  seeds = 3,
  output = "out/sweep",
}, {
  about = [[
Writes a row per run to OUTPUT.csv, and the mean discrepancy and radius to OUTPUT.png. A second call resumes the first,
and under mpirun the runs are shared out.]],
  help = {
    samplers = "bluenoise, or functions of vl.sites",
    n = "the numbers of sites",
    seeds = "the number of runs to average",
    output = "the start of the files' paths",
  },
})

local torus, seeds = vl.domain.box({ 0, 0 }, { 1, 1 }, { periodic = true }), {}
for seed = 1, p.seeds do seeds[seed] = seed end

local rows = vl.sweep({ sampler = p.samplers, n = p.n, seed = seeds }, function(run)
  local sampler = run.sampler == "bluenoise" and vl.bluenoise or vl.sites[run.sampler]
  local figures = vl.analyze(torus, assert(sampler, "there is no such sampler")(torus, run.n, { seed = run.seed }))
  return { discrepancy = figures.discrepancy, radius = figures.radius, q6 = figures.q6 }
end, { output = p.output .. ".csv" })
if not rows then return end -- only rank 0 has them

--- A run that failed leaves a gap.
---@param figure string
---@param log string
---@return vl.Chart
local function chart(figure, log)
  local spec = { xlabel = "sites", ylabel = figure, log = log }
  for s, sampler in ipairs(p.samplers) do
    spec[s] = { x = p.n, y = {}, label = sampler, style = "both" }
    for k, n in ipairs(p.n) do
      spec[s].y[k] = 0
      for _, row in ipairs(rows) do
        if row.sampler == sampler and row.n == n then spec[s].y[k] = spec[s].y[k] + (row[figure] or 0 / 0) / p.seeds end
      end
    end
  end
  return vl.plot(spec)
end

vl.sheet { { chart("discrepancy", "xy"), chart("radius", "x") }, width = 400 }:save(p.output .. ".png")
print(("%d runs. Wrote %s.csv and %s.png"):format(#rows, p.output, p.output))
