-- The reference cases and real files in a folder `shared` beside the checkout. Skipped without that folder.
local vl, t, scenes = require "vorolab", require "harness", require "scenes"

local shared = t.source .. "/../shared/"
if not io.open(shared .. "cases/check.lua") then
  print "skipped: no reference folder"
  t.finish()
end

local variants = t.list(#scenes.algorithms, function(k) return "backend=cpu algorithm=" .. scenes.algorithms[k] end)
variants[#variants + 1] = t.gpu and "backend=cuda"
for _, variant in ipairs(variants) do
  t.test("the cases under " .. variant, function()
    local command = "cd %s && %s check.lua %s *-*.lua"
    local status, output = t.shell(command:format(t.quote(shared .. "cases"), t.quote(t.host), variant))
    assert(status == 0, output)
  end)
end

t.test("the figures of psa_darts.txt", function()
  local torus = vl.domain.box({ 0, 0 }, { 1, 1 }, { periodic = true })
  local figures = vl.analyze(torus, vl.sites.load(shared .. "data/formats/points/psa_darts.txt"))
  for name, want in pairs { radius = 0.750212, mean_radius = 0.805337, q6 = 0.424283 } do t.near(figures[name], want, 1e-6, name) end
end)

t.test("remeshing real surfaces", function()
  for file, want in pairs { ["fertility.off"] = { 30, 4, 0 }, ["fandisk.obj"] = { 15, 0, 0, crease_angle = 30 } } do
    local domain = vl.domain.load(shared .. "data/surfaces/" .. file)
    local q = vl.remesh(domain, 10000, { crease_angle = want.crease_angle, backend = "cpu" }):quality()
    t.equal({ q.genus, q.boundaries }, { want[2], want[3] })
    assert(q.min_angle >= want[1] and q.mean_quality >= 0.9 and q.area > 0.99 * domain:measure())
  end
  t.equal(vl.remesh(vl.domain.load(shared .. "data/surfaces/stanford-bunny.obj"), 1000, { backend = "cpu" }):quality().boundaries, 5)
end)

for _, folder in ipairs { shared .. "data/", shared .. "data/formats/" } do
  for file, kind, count, measure in t.read(folder .. "expected.tsv"):gmatch "\n([^\t\n]+)\t([^\t]+)\t([^\t]*)\t[^\t]*\t([^\t\n]*)" do
    if kind == "points" then
      local columns = file:match "pack_" and (file:match "poly" and "id x y z radius" or "id x y z")
      t.test(file, function() t.equal(#vl.sites.load(folder .. file, { columns = columns }), tonumber(count)) end)
    elseif kind == "png" then
      t.test(file, function() assert(vl.image.load(folder .. file):size() > 0) end)
    elseif tonumber(measure) then
      t.test(file, function()
        local domain = vl.domain.load(folder .. file)
        t.near(domain:measure() / tonumber(measure), 1, 1e-6)
        t.near(vl.diagram(domain, vl.sites.random(domain, 200)):measure() / domain:measure(), 1, 1e-11)
      end)
    end
  end
end

t.finish()
