-- Sites: their methods, patterns and files.
local vl, t = require "vorolab", require "harness"
vl.configure { quiet = true }

local square = vl.domain.box({ 0, 0 }, { 1, 1 })

t.test("elements and whole sets", function()
  local a = vl.sites.new { { 1, 2 }, { 3, 4 } }
  local b = a:with_weights(function(i, x, y) return i + x * y end)
  t.equal({ #a, a:dim(), a:weights(), b:weights(), b:weight(2) }, { 2, 2, { 0, 0 }, { 3, 14 }, 14 })
  local c = b:copy()
  c:set(1, 5, 6)
  c:set_weight(1, 7)
  t.equal({ t.points(b .. c), (a .. c):weights() }, { { { 1, 2 }, { 3, 4 }, { 5, 6 }, { 3, 4 } }, { 0, 0, 7, 14 } })
  t.equal(b:filter(function(_, x) return x > 2 end):weights(), { 14 })
  t.equal(t.points(b:map(function(i, x, y) return y, x, i end)), { { 2, 1, 1 }, { 4, 3, 2 } })
  t.equal({ #a:filter(function() end), a:with_weights { 8, 9 }:weight(2) }, { 0, 9 })
end)

t.test("a callback may close its set", function()
  local sites = vl.sites.random(square, 10)
  t.equal(#sites:filter(function() sites:close() return true end), 10)
end)

t.test("seeds fix the draws", function()
  local function draw(options) return t.points(vl.sites.random(square, 20000, options))[19999] end
  t.equal(draw { seed = 4, threads = 1 }, draw { seed = 4, threads = 3 })
  assert(draw { seed = 4 }[1] ~= draw { seed = 5 }[1] and draw()[1] ~= draw()[1])
  vl.seed(9)
  local first = draw()
  vl.seed(9)
  t.equal(draw(), first)
end)

t.test("grids", function()
  t.equal(t.points(vl.sites.grid(vl.domain.box({ 0, 0 }, { 2, 1 }), 2)), { { 0.5, 0.5 }, { 1.5, 0.5 } })
  t.equal(#vl.sites.grid(vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 }), 1000), 1000)
  local seen = {}
  for _, p in ipairs(t.points(vl.sites.jittered(square, 100))) do seen[p[1] * 10 // 1 * 10 + p[2] * 10 // 1 + 1] = true end
  t.equal(seen, t.list(100, function() return true end))
end)

t.test("data loads back bit for bit", function()
  for dim = 2, 3 do
    local points = t.list(50, function() return t.list(dim, function() return (math.random() - 0.5) * 10.0 ^ math.random(-30, 30) end) end)
    local sites = vl.sites.new(points):with_weights(function() return math.random() end)
    for _, extension in ipairs { "csv", "txt", "xyz", "dat", "npy", "ply" } do
      sites:save(t.path("points." .. extension))
      local loaded = vl.sites.load(t.path("points." .. extension))
      t.equal(t.points(loaded), points, extension)
      if extension == "csv" or extension == "ply" then t.equal(loaded:weights(), sites:weights()) end
    end
  end
end)

t.test("tables as people save them", function()
  for _, text in ipairs {
    "1.5 2\n3 4", "x,y\r\n1.5,2\r\n3,4\r\n", "\u{FEFF}Y;X\n2;1,5\n4;3\n", "# a comment\n\n1.5\t2\r3\t4\r", "2\n1.5 2\n3 4\n",
    'name,Latitude,Longitude\n"a, b",2,1.5\nc,4,3\n', ",x,y\n0,1.5,2\n1,3,4\n", "My points\nx,y\n1.5,2\n3,4\n",
    "x,y\n[mm],[mm]\n1.5,2\n3,4\n", "```csv\nx,y\n1.5,2\n3,4\n```\n", "name;x;y\nZ\xFCrich;1,5;2\n;;\nb;3;4\n",
    "\xFF\xFE" .. ("x,y\n1.5,2\n3,4\n"):gsub(".", "%0\0"),
  } do
    t.equal(t.points(vl.sites.load(t.write("table.txt", text))), { { 1.5, 2 }, { 3, 4 } }, text)
  end
end)

t.test("thousands are read only where they are beyond doubt", function()
  for _, text in ipairs { 'x,y\n"-1,234,567.5",2.5\n', "x;y\n-1.234.567,5;2,5\n" } do
    t.equal(t.points(vl.sites.load(t.write("grouped.csv", text))), { { -1234567.5, 2.5 } })
  end
  t.fails("decimal mark or part thousands", vl.sites.load, t.write("grouped.csv", 'x,y\n"1,234",2.5\n'))
  t.fails("grouped.csv:2: x is not a number", vl.sites.load, t.write("grouped.csv", 'x,y\n"1,23.4",2.5\n1,2\n'))
  t.fails("units.csv:2:", vl.sites.load, t.write("units.csv", "x,y\nNA,NA\n1,2\n"))
end)

t.test("columns and sets", function()
  local path = t.write("beads", "1 0 1 2 0.5\n2 3 4 5 2\n")
  t.fails("columns", vl.sites.load, path)
  local beads = vl.sites.load(path, { columns = "id x y z radius" })
  t.equal({ t.points(beads), beads:weights() }, { { { 0, 1, 2 }, { 3, 4, 5 } }, { 0.25, 4 } })
  t.equal(t.points(vl.sites.load(t.write("two.dat", "0 1\n#\n2 3\n"), { set = 2 })), { { 2, 3 } })
end)

t.test("faults name the line", function()
  t.fails("bad.txt:2:", vl.sites.load, t.write("bad.txt", "1 2\n3\n"))
  t.fails("sums.csv:4:", vl.sites.load, t.write("sums.csv", "name,x,y\na,1,2\nb,3,4\nTotal,4,6\n"))
  t.fails("bad.csv:3:", vl.sites.load, t.write("bad.csv", "x,y\n1,2\n3,nan\n"))
end)

t.test("a failed save leaves the old file", function()
  t.write("kept.csv", "old")
  local code = t.quote "vl.sites.random(vl.domain.disk(), 9999):save 'kept.csv'"
  local status, _, message = t.shell(("ulimit -f 8; %s -e %s"):format(t.quote(t.host), code))
  t.equal({ status, t.read(t.path "kept.csv") }, { 1, "old" })
  t.holds(message, "kept.csv")
end)

t.finish()
