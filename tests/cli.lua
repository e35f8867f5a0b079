-- The command line, vl.params, and the bundled scripts.
local vl, t = require "vorolab", require "harness"

local function succeeds(...)
  local status, output, errors = t.run(...)
  assert(status == 0, errors)
  return output
end

t.test("options and exit statuses", function()
  t.equal(succeeds "--version", "vorolab " .. vl.version .. "\n")
  t.holds(succeeds "--help", "--threads")
  t.holds(succeeds "--list", "cells")
  t.holds(succeeds("--threads=3", "--devices"), "3 threads")
  t.equal(succeeds("-e", "print(...) print(arg[2])", "a", "--b"), "a\t--b\n--b\n")
  for _, words in ipairs { { "--thread", "2" }, { "--threads", "0", "-e", "" }, { "--seed" }, { "cels" }, { "none.lua" }, { "demo", "--m=1" } } do
    t.equal(t.run(table.unpack(words)), 2, words[1])
  end
  t.equal(t.run("-e", "x ="), 1)
  local status, output, errors = t.run(t.write("bad.lua", "\nerror 'broken'"))
  t.equal({ status, output }, { 1, "" })
  t.holds(errors, "bad.lua:2: broken")
end)

t.test("the seed fixes a run", function()
  local code = "print(math.random(), vl.sites.random(vl.domain.disk(), 1):get(1))"
  t.equal(succeeds("-e", code), succeeds("--seed", "0", "-e", code))
  assert(succeeds("-e", code) ~= succeeds("--seed", "1", "-e", code))
end)

t.test("Ctrl-C stops Lua and the engine", function()
  for _, work in ipairs { "while true do pcall(os.time) end",
                          "local b = vl.domain.ball() vl.cvt(b, vl.sites.random(b, 1e5), {iterations = 1e6, tolerance = 0})" } do
    t.equal(t.shell(("timeout --foreground --preserve-status -s INT -k 60 2 %s -e %s"):format(t.quote(t.host), t.quote(work))), 130)
  end
end)

t.test("the progress bar shows on a terminal only", function()
  t.write("long.lua", [[
local vl = require "vorolab"
local disk, start = vl.domain.disk(), vl.clock()
vl.cvt(disk, vl.sites.random(disk, 99), { iterations = 1e6, tolerance = 0, on_step = function() return vl.clock() < start + 1.5 end })]])
  t.equal({ t.run "long.lua" }, { 0, "", "" })
  t.holds(select(2, t.shell(("script -qec %s /dev/null </dev/null"):format(t.quote(t.quote(t.host) .. " long.lua")))), " left")
end)

t.test("params", function()
  local defaults = { n = 1, rate = 0.5, name = "a", dry_run = false, loud = true, sizes = { 1 } }
  local function parse(...) return vl.params(defaults, { args = { ... }, positional = { "name" } }) end
  local p = parse("--n", "1e3", "--rate=-2", "007", "--dry-run", "--no-loud", "--sizes", "-1,2.5")
  t.equal({ math.type(p.n), p.n, p.rate, p.name, p.dry_run, p.loud, p.sizes }, { "integer", 1000, -2, "007", true, false, { -1, 2.5 } })
  t.equal({ parse().n, defaults.n }, { 1, 1 })
  t.fails("did you mean '--rate'", parse, "--rat", "1")
  t.fails("takes a number", parse, "--n", "many")
  t.fails("needs a value", parse, "--n")
  t.fails("unexpected argument", parse, "a", "b")
  t.holds(succeeds("-e", "vl.params {count = 7} error 'ran'", "--help"), "--count  default: 7")
end)

t.test("cells", function()
  t.write("beads", "1 -1 0 0 1\n2 1 0 0 0\n")
  local words = { "cells", "beads", "--columns", "id x y z radius", "--box", "-2,2,-1,1,-1,1" }
  t.equal(succeeds(table.unpack(words)), "1 9 2\n2 7 1\n")
  table.move({ "--output", "beads.obj,beads.csv" }, 1, 2, #words + 1, words)
  succeeds(table.unpack(words))
  t.near(vl.domain.load(t.path "beads.obj"):measure(), 48, 1e-12)
  succeeds("cells", t.write("flat.txt", "0 0\n1 1\n"), "--output", "flat.png", "--size", "40")
  t.equal({ vl.image.load(t.path "flat.png"):size() }, { 40, 40 })
end)

t.test("demo, paper and cvt", function()
  t.holds(succeeds("demo", "--n", "30"), "out/demo.png")
  t.equal(select(2, succeeds("paper", "--n", "30", "--iterations", "2"):gsub("%%\n", "")), 3 * 3 * 2 * 3)
  succeeds("cvt", "--n", "60", "--iterations", "3")
  assert(vl.image.load(t.path "out/cvt-2d.png"):size() > 0 and vl.domain.load(t.path "out/cvt-3d.obj"):measure() > 0)
end)

t.test("bluenoise, analyze and transport", function()
  succeeds("bluenoise", "--n", "64", "--sets", "2", "--output", "noise.dat")
  t.holds(succeeds("analyze", "noise.dat", "--samplers", "sobol", "--n", "64", "--output", "sheet.pdf"), "noise.dat")
  t.holds(t.read(t.path "sheet.pdf"), "%PDF")
  succeeds("transport", "--n", "50", "--frames", "2", "--size", "40")
  assert(t.read(t.path "out/transport-001.png") ~= t.read(t.path "out/transport-002.png"))
  succeeds("stipple", "out/transport-001.png", "--n", "20", "--method", "bluenoise", "--iterations", "2", "--size", "40")
end)

t.test("remesh and gallery", function()
  t.holds(succeeds("remesh", t.write("tetrahedron.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"),
    "--n", "60", "--crease-angle", "30"), "genus 0")
  t.near(vl.domain.load(t.path "out/tetrahedron-remeshed.obj"):measure(), 1.5 + 0.75 ^ 0.5, 1e-12)
  succeeds("--backend", "cpu", "gallery", "--size", "90") -- "auto" would wait for an interpreted GPU
  t.equal(vl.image.load(t.path "out/gallery.png"):size(), 90)
end)

t.test("stipple keeps the tones", function()
  local image, inks = vl.image.new(90, 30), { 0.1, 0.25, 0.5 }
  for pixel = 0, 2699 do image:set(pixel % 90 + 1, pixel // 90 + 1, 1 - inks[pixel % 90 // 30 + 1]) end
  image:save(t.path "steps.png")
  succeeds("stipple", "steps.png", "--n", "3000", "--size", "900", "--output", "dots")
  t.equal(select(2, t.read(t.path "dots.svg"):gsub("<circle", "")), 3000)
  local dots = vl.density.image(t.path "dots.png", { invert = true })
  for band, ink in ipairs(inks) do
    local part = vl.domain.box({ band * 300 - 270, 0 }, { band * 300 - 30, 300 })
    t.near(vl.diagram(part, vl.sites.new { { 0, 0 } }, { density = dots }):mass() / part:measure(), ink, 0.025)
  end
end)

t.test("the manual's examples run", function()
  local picture, count = vl.image.new(40, 30, { color = "gray" }), 0
  picture:save(t.path "photo.png")
  for path in assert(io.popen(("ls %s/README.md %s/docs/*.md"):format(t.quote(t.source), t.quote(t.source)))):lines() do
    for code in t.read(path):gmatch "```lua\n(.-)```" do
      succeeds(t.write("example.lua", code))
      count = count + 1
    end
  end
  assert(count >= 4)
end)

t.finish()
