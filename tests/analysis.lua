-- Figures, spectra and charts, against their definitions.
local vl, t = require "vorolab", require "harness"

local torus = vl.domain.box({ 0, 0 }, { 1, 1 }, { periodic = true })
local space = vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 }, { periodic = true })

local function noises(domain, count, n) return t.list(count, function(k) return vl.sites.random(domain, n, { seed = k }) end) end

local function mean(list, first)
  local sum = 0
  for k = first, #list do sum = sum + list[k] end
  return sum / (#list - first + 1)
end

t.test("the spectrum is the direct sum, across tiles", function()
  for domain, reach in pairs { [vl.domain.box({ 5, -1 }, { 7, 0 })] = 150, [space] = 9 } do
    local sets, low, high = noises(domain, 2, 30), domain:bounds()
    local spectrum = vl.spectrum(domain, sets, { max_frequency = reach })
    for trial = 1, 300 do
      local k, want = t.list(#low, function() return trial < 3 and (trial - 1) * reach or math.random(-reach, reach) end), 0
      for _, sites in ipairs(sets) do
        local re, im = 0, 0
        for _, p in ipairs(t.points(sites)) do
          local angle = 0
          for axis = 1, #k do angle = angle + 2 * math.pi * k[axis] * p[axis] / (high[axis] - low[axis]) end
          re, im = re + math.cos(angle), im + math.sin(angle)
        end
        want = want + (re * re + im * im) / 60
      end
      t.near(spectrum:power(table.unpack(k)), want, 1e-10)
    end
    t.fails("kx", spectrum.power, spectrum, reach + 1, 0)
  end
  t.fails("needs a box", vl.spectrum, vl.domain.disk(), vl.sites.random(torus, 3))
end)

t.test("white noise is flat, isotropic and uncorrelated", function()
  local frequency, power, anisotropy = vl.spectrum(torus, noises(torus, 10, 256)):radial()
  t.equal(frequency[16], 1.0)
  t.near(mean(power, 1), 1, 0.03)
  t.near(mean(anisotropy, 9), -10, 0.4)
  for _, domain in ipairs { torus, vl.domain.box({ 0, 0, 0 }, { 2, 1, 1 }), vl.domain.sphere { resolution = 12 } } do
    t.near(mean(select(2, vl.pair_correlation(domain, noises(domain, 2, 600), { bins = 10, max_distance = 0.2 })), 3), 1, 0.06)
  end
  t.near(vl.analyze(space, noises(space, 1, 5000)).valence, 15.535, 0.06)
end)

t.test("lattices", function()
  local honeycomb = vl.domain.box({ 0, 0 }, { 8, 4 * 3 ^ 0.5 }, { periodic = true })
  local sites = vl.sites.new(t.list(64, function(i) return { i % 8 + i // 8 % 2 / 2, (i // 8 % 8) * 3 ^ 0.5 / 2 } end))
  local figures = vl.analyze(honeycomb, sites)
  for _, name in ipairs { "radius", "mean_radius", "q6" } do t.near(figures[name], 1, 1e-12, name) end
  t.equal({ figures.valence, figures.valences[6] }, { 6.0, 1.0 })
  t.near(figures.nyquist, 1.07, 0.08)
  t.near(vl.analyze(space, vl.sites.grid(space, 64)).q6, 0.125 ^ 0.5, 1e-12)
  local distance, g = vl.pair_correlation(honeycomb, sites, { max_distance = 1.5, bins = 4 })
  t.equal({ distance[1], g[1], g[2], g[4] }, { 0.1875, 0.0, 0.0, 0.0 })
  t.near(g[3], 6 / (63 / honeycomb:measure() * math.pi * (1.125 ^ 2 - 0.75 ^ 2)), 1e-12)
  t.equal(vl.analyze(honeycomb, sites .. sites).mean_radius, 0.0)
end)

t.test("the discrepancy is Warnock's", function()
  for _, domain in ipairs { torus, space } do
    local sites = vl.sites.random(domain, 50) .. vl.sites.grid(domain, 27)
    local points, square = t.points(sites), 3 ^ -domain:dim()
    for _, p in ipairs(points) do
      local single = 2 / #points
      for _, x in ipairs(p) do single = single * (1 - x * x) / 2 end
      square = square - single
      for _, q in ipairs(points) do
        local pair = (#points) ^ -2
        for k, x in ipairs(p) do pair = pair * (1 - math.max(x, q[k])) end
        square = square + pair
      end
    end
    t.near(vl.analyze(domain, sites).discrepancy, math.sqrt(square), 1e-12)
  end
end)

t.test("a chart puts its points where its axes say", function()
  local function height_of(spec)
    local image, sum, count = vl.plot(spec):render { size = { 240, 160 } }, 0, 0
    for pixel = 0, 240 * 160 - 1 do
      local red, green = image:get(pixel % 240 + 1, pixel // 240 + 1)
      if red > 0.9 and green < 0.5 then sum, count = sum + pixel // 240, count + 1 end
    end
    return sum / count
  end
  local function dot(y) return { x = { 1 }, y = { y }, color = "red", width = 4, style = "scatter" } end
  t.near(height_of { dot(10), yrange = { 1, 100 }, log = "y" }, height_of { dot(5), yrange = { 0, 10 } }, 0.6)
  assert(height_of { dot(8), yrange = { 0, 10 } } < height_of { dot(2), yrange = { 0, 10 } } - 60)
  local function framed(label)
    return { { y = { 9.4, 9.4 }, color = "red" }, { y = { 0.6, 0.6 }, color = "blue", label = label }, yrange = { 0, 10 } }
  end
  local bare, labelled = vl.plot(framed()):render(), vl.plot(framed "a label"):render()
  for x = 1, select(1, bare:size()) do -- the legend hides neither line
    for y = 1, select(2, bare:size()) do
      local red, green, blue = bare:get(x, y)
      if green < 0.3 and math.abs(red - blue) > 0.6 then t.near(select(2, labelled:get(x, y)), green, 0.01) end
    end
  end
  local chart = vl.plot { { y = { 1, 0 / 0, 1e-9, -1 }, label = "<a & b>" }, { y = { 2, 2 } }, xlabel = "x", log = true }
  for extension, start in pairs { png = "\137PNG", svg = "<?xml", pdf = "%PDF" } do
    chart:save(t.path("chart." .. extension))
    t.equal(t.read(t.path("chart." .. extension)):sub(1, #start), start)
  end
  t.fails("did you mean 'xlabel'", vl.plot, { dot(1), xlable = "x" })
  t.fails("1 values of x but 2 of y", vl.plot, { { x = { 1 }, y = { 1, 2 } } })
  t.fails("no value of y is positive", vl.plot, { dot(-1), log = "y" })
  t.fails("a picture saves as", chart.save, chart, t.path "chart.gif")
end)

t.finish()
