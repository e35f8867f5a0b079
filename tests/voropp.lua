-- The `cells` script against the voro++ program, on spheres of mixed radii.
local t = require "harness"

t.test("volumes and neighbours are those of voro++", function()
  t.write("beads", table.concat(t.list(300, function(i)
    return ("%d %.6f %.6f %.6f %.3f\n"):format(i, math.random() * 6 - 3, math.random() * 6 - 3, math.random() * 7, math.random() * 0.3)
  end)))
  t.equal(t.shell "voro++ -r -c '%i %v %n' -3 3 -3 3 0 7 beads", 0)
  local _, output = t.run("cells", "beads", "--columns", "id x y z radius", "--box", "-3,3,-3,3,0,7")
  local function parse(text)
    local cells = {}
    for site, volume, rest in text:gmatch "(%d+) (%S+) ([^\n]*)\n" do
      local neighbors = {}
      for j in rest:gmatch "%S+" do neighbors[#neighbors + 1] = tonumber(j) > 0 and tonumber(j) or nil end
      table.sort(neighbors)
      cells[tonumber(site)] = { volume = tonumber(volume), neighbors = neighbors }
    end
    return cells
  end
  local ours, theirs = parse(output), parse(t.read(t.path "beads.vol"))
  t.equal(#ours, 300)
  for i, cell in ipairs(ours) do
    local want = theirs[i] or { volume = 0, neighbors = {} }
    t.near(cell.volume, want.volume, 1e-5 * want.volume)
    t.equal(cell.neighbors, want.neighbors)
  end
end)

t.finish()
