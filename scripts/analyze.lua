-- Draws one sheet that judges point sets: points, spectrum, radial power, anisotropy and the figures.
local vl = require "vorolab"

local p = vl.params({ input = "", samplers = "", n = 1024, sets = 10, periodic = true, output = "out/analyze.png" }, {
  about = [[
Gives a column to each file or sampler. Files hold points of the unit square, or else their bounds are the domain. All
sets of a file are averaged.

  vorolab analyze points.dat
  vorolab analyze --samplers jittered,poisson_disk,bluenoise --output out/sheet.pdf]],
  positional = { "input" },
  help = {
    input = "files of points, parted by commas",
    samplers = "from random, grid, jittered, halton, sobol, r2, poisson_disk, cvt and bluenoise, parted by commas",
    n = "the number of sites that a sampler makes",
    sets = "how many of a sampler's sets are averaged",
    periodic = "whether the square is a torus",
    output = "a .png, .svg or .pdf",
  },
})

local square = vl.domain.box({ 0, 0 }, { 1, 1 }, { periodic = p.periodic })

---@type table<string, fun(domain: vl.Domain, n: integer, options: table): vl.Sites>
local samplers = {
  bluenoise = vl.bluenoise,
  cvt = function(domain, n, options) return vl.cvt(domain, vl.sites.random(domain, n, options)) end,
}
for name in ("random grid jittered halton sobol r2 poisson_disk"):gmatch "%S+" do samplers[name] = vl.sites[name] end

---@param sets vl.Sites[]
---@param path string
---@return vl.Domain
local function domain_of(sets, path)
  local low, high = { math.huge, math.huge }, { -math.huge, -math.huge }
  for _, sites in ipairs(sets) do
    if sites:dim() ~= 2 then error(path .. ": the sheet is for 2D points; vl.analyze takes 3D ones too", 0) end
    for i = 1, #sites do
      for k, x in ipairs { sites:get(i) } do low[k], high[k] = math.min(low[k], x), math.max(high[k], x) end
    end
  end
  if math.min(low[1], low[2]) >= 0 and math.max(high[1], high[2]) <= 1 then return square end
  return vl.domain.box(low, high)
end

---@type {name: string, domain: vl.Domain, sets: vl.Sites[]}[]
local columns = {}
for path in p.input:gmatch(io.open(p.input) and ".+" or "[^,]+") do
  local sets = vl.sites.load(path, { set = "all" })
  columns[#columns + 1] = { name = path:match "[^/]*$", domain = domain_of(sets, path), sets = sets }
end
if p.input == "" and p.samplers == "" then p.samplers = "jittered,sobol,poisson_disk,bluenoise" end
for name in p.samplers:gmatch "[^, ]+" do
  local sampler, sets = samplers[name] or error(("bad usage: there is no sampler '%s'"):format(name), 0), {}
  for k = 1, p.sets do sets[k] = sampler(square, p.n, { seed = math.random(0) }) end
  columns[#columns + 1] = { name = name, domain = square, sets = sets }
end

local figures = { "radius", "mean_radius", "q6", "nyquist", "oscillation", "discrepancy" }
local rows, most = { {}, {}, {}, {}, {} }, 2
print(("%-20s" .. ("%13s"):rep(#figures)):format("", table.unpack(figures)))
for _, column in ipairs(columns) do
  column.spectrum = vl.spectrum(column.domain, column.sets)
  for _, power in ipairs((select(2, column.spectrum:radial()))) do most = math.min(math.max(most, 1.05 * power), 5) end
end
for k, column in ipairs(columns) do
  local result, values = vl.analyze(column.domain, column.sets), {}
  local lines = { { "sites", ("%d × %d"):format(#column.sets, #column.sets[1]) } }
  for f, name in ipairs(figures) do
    values[f] = result[name] and ("%#.4g"):format(result[name]) or "-"
    lines[#lines + 1] = { (name:gsub("_", " ")), values[f] }
  end
  print(("%-20s" .. ("%13s"):rep(#figures)):format(column.name, table.unpack(values)))

  local frequency, power, anisotropy = column.spectrum:radial()
  local function curve(y, level, ylabel, yrange)
    return vl.plot { { x = { 0, 4 }, y = { level, level }, style = "dashed", color = "gray", width = 0.7 },
      { x = frequency, y = y, color = "#0072b2" }, xlabel = "frequency / √n", ylabel = ylabel, xrange = { 0, 4 },
      yrange = yrange }
  end
  local isotropic = -10 * math.log(#column.sets, 10)
  rows[1][k] = { column.sets[1], domain = column.domain, title = column.name }
  rows[2][k] = column.spectrum
  rows[3][k] = curve(power, 1, "radial power", { 0, most })
  rows[4][k] = curve(anisotropy, isotropic, "anisotropy (dB)", { isotropic - 5, isotropic + 20 })
  rows[5][k] = { text = lines }
end
if #columns == 1 then rows = { { rows[1][1], rows[2][1], rows[5][1] }, { rows[3][1], rows[4][1] } } end
vl.sheet(rows):save(p.output)
print("Wrote " .. p.output)
