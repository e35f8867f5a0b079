-- The prompt, --watch, help, sweeps and installation.
local vl, t = require "vorolab", require "harness"

local host = t.quote(t.host)

local function await(what, holds)
  for _ = 1, 1200 do
    if holds() then return end
    os.execute "sleep 0.05"
  end
  error("never happened: " .. what, 2)
end

local function contents(name) return io.open(t.path(name)) and t.read(t.path(name)) or "" end

t.test("the prompt prints values, joins lines, and survives errors", function()
  t.write("lines", "local a = 2\nfunction f()\nreturn a, {1, x = 'y'}\nend\nf()\nerror 'no'\n)\nvl.domain.disk():dim()\nhelp(vl.cvt)\n")
  local status, output, errors = t.shell(host .. " <lines")
  t.equal(status, 0)
  t.holds(output, '2\t{1, x = "y"}\n2\nvl.cvt(domain, sites, options) -> Sites, Report')
  t.holds(output, "  threads ")
  t.holds(errors, "prompt:1: no\nprompt:1: unexpected symbol")
end)

t.test("in a terminal it completes, recalls, and comes back from Ctrl-C", function()
  local tmux = "tmux -S " .. t.quote(t.path "socket")
  local function enter(keys, expected)
    t.shell(tmux .. " send-keys " .. keys)
    await(expected, function() return select(2, t.shell(tmux .. " capture-pane -p")):find(expected) end)
  end
  t.shell(("HOME=%s %s new-session -d -x 150 -y 50 %s"):format(t.quote(t.folder), tmux, t.quote(host)))
  local _ <close> = setmetatable({}, { __close = function() t.shell(tmux .. " kill-server") end })
  enter("''", "vorolab>")
  enter("'b = vl.domain.bal' Tab '()' Enter", "ball%(%)\nvorolab>")
  enter("'b:ki' Tab '()' Enter", "volume\nvorolab>")
  enter("Up Enter", "volume\n.*volume\nvorolab>")
  enter("'print(6 * 7) vl.cvt(b, vl.sites.random(b, 1e4), {iterations = 1e6, tolerance = 0})' Enter", "42")
  enter("C-c", "interrupted\nvorolab>")
  enter("'half a line'", "half a line")
  enter("C-c", "half a line.*vorolab>")
  enter("'#vl.diagram(b, vl.sites.random(b, 5)) + 100' Enter", "105")
  t.holds(contents ".vorolab_history", "vl.domain.ball")
end)

t.test("--watch reruns on a save, cancels, and survives errors", function()
  local script = 'io.open("own"):read "a" io.open("own", "w"):write(os.clock()):close() print("got", #require "vorolab".sites.load "p.txt", old) old = 1 '
  t.write("own", "")
  t.write("p.txt", "0 0\n")
  t.write("watched.lua", script)
  local _, pid = t.shell(host .. " --watch watched.lua >log 2>&1 & echo $!")
  local _ <close> = setmetatable({}, { __close = function() t.shell("kill " .. pid:match "%d+") end })
  local function after(name, text, expected)
    if name then assert(os.rename(t.write("draft", text), t.path(name))) end
    await(expected, function() return contents "log":find(expected) end)
  end
  after(nil, nil, "got\t1\tnil.*done")
  after("p.txt", "0 0\n1 1\n", "got\t2\tnil.*done")
  after("watched.lua", "x =", "unexpected symbol")
  after("watched.lua", "print 'looping' while true do end", "looping")
  after("watched.lua", script .. "print 'last'", "last.*done")
  t.equal(select(2, contents "log":gsub("got", "")), 3)
end)

t.test("the annotations cover the library, and the reference is made from them", function()
  local entries = dofile(t.source .. "/lua/vorolab/annotations.lua")(t.read(t.source .. "/lua/types/vorolab.lua"))
  local found = { ["chart:save"] = true, ["chart:render"] = true }
  local function collect(prefix, members)
    for name, value in pairs(members) do
      if type(value) == "function" and name ~= "close" then found[prefix .. name] = assert(entries[prefix .. name], prefix .. name) end
      if type(value) == "table" then collect(prefix .. name .. ".", value) end
    end
  end
  collect("vl.", vl)
  for key, metatable in pairs(debug.getregistry()) do
    if tostring(key):find "^vorolab%.%u" and metatable.__index then collect(key:sub(9):lower() .. ":", metatable.__index) end
  end
  for name, entry in pairs(entries) do assert(found[name] or not entry.call, name) end
  assert(select(2, t.run(t.source .. "/docs/reference.lua")) == t.read(t.source .. "/docs/lua.md"), "docs/lua.md is out of date")
  local _, output = t.run("-e", "vl.help() vl.help(vl.sites) vl.help(vl.domain.disk()) vl.help 'diagram:render' vl.help 'cvd'")
  for _, part in ipairs { "vl.sweep(", "\n  domain:project(", "  colormap ", "Did you mean 'vl.cvt'" } do t.holds(output, part) end
end)

local sweep = t.write("sweep.lua", [[
local vl = require "vorolab"
local rows = vl.sweep({ n = { 1, 2, 3 }, name = { "12", '=a,"b"\n' } }, function(p)
  io.stderr:write "run\n"
  if p.n == 2 and arg[2] then os.exit(9) end
  if p.n == 1 and p.name == "12" then error("no good", 0) end
  return { x = vl.sites.random(vl.domain.disk(), 1):get(1) + math.random(), odd = p.n % 2 == 1, late = p.n == 3 and 1.0 or nil }
end, { output = arg[1] })
for _, row in ipairs(rows or {}) do print(("%q %q %q %q %q %q"):format(row.n, row.name, row.x, row.odd, row.late, row.error)) end]])

t.test("a sweep records failures, and resumes after a kill to the same rows", function()
  local _, whole = t.run(sweep, "whole.csv")
  t.holds(whole, '1 "12" nil nil nil "no good"\n1 "=a')
  t.holds(contents "whole.csv", 'n,name,error,late,odd,x\n1,"12","no good",,,\n1,"\'=a,""b""\n",,,true,')
  t.equal(t.run(sweep, "cut.csv", "die"), 9)
  t.write("cut.csv", contents "cut.csv" .. '2,"12",,false,0.1')
  local _, resumed, errors = t.run(sweep, "cut.csv")
  t.equal({ resumed, contents "cut.csv", (select(2, errors:gsub("run\n", ""))) }, { whole, contents "whole.csv", 5 })
  t.fails("another sweep", vl.sweep, { other = { 1 } }, print, { output = t.path "cut.csv" })
  t.equal(t.run("sweep", "--n", "8,16", "--seeds", "1"), 0)
  t.holds(contents "out/sweep.png", "PNG")
end)

local build = t.host:match "^.*/"
if t.sanitized then t.finish() end -- other programs cannot load such a build

t.test("over MPI a sweep gives the same rows, and each rank takes a GPU", function()
  local mpirun = "mpirun --allow-run-as-root --oversubscribe --mca pml ob1 --mca btl self,vader --timeout 100 -n 3 " .. host
  if not io.open(build .. "vorolab-mpi.so") then
    return t.holds(select(3, t.shell(("OMPI_COMM_WORLD_SIZE=2 %s sweep.lua"):format(host))), "built without MPI")
  end
  local status, output, errors = t.shell(mpirun .. " sweep.lua ranks.csv")
  assert(status == 0, errors)
  t.equal({ output, contents "ranks.csv" }, { select(2, t.run(sweep, "whole.csv")), contents "whole.csv" })
  local leaver = 'if os.getenv "OMPI_COMM_WORLD_RANK" == "%d" then error "gone" end vl.sweep({n = {1, 2}}, function() return {} end)'
  for rank = 0, 1 do
    local start = vl.clock()
    assert(t.shell(("%s -e %s"):format(mpirun, t.quote(leaver:format(rank)))) ~= 0)
    assert(vl.clock() < start + 90, "the ranks waited for one that had failed, until mpirun's timeout")
  end
  if t.gpu and t.gpu:find "emulated" then t.holds(select(2, t.shell(mpirun .. " --devices")), "as device 2") end
end)

t.test("an installation works after it is moved", function()
  if not io.open(build .. "libvorolab.so") then return end -- only the program was built
  t.write("user.c", [[
#include <stdio.h>
#include <vorolab.h>
int main(void) {
    vl_domain *box = NULL;
    vl_domain_box(vl_context_create(), 2, (double[]){0, 0}, (double[]){2, 3}, NULL, &box);
    printf("%g\n", vl_domain_measure(box));
}]])
  t.write("CMakeLists.txt", "cmake_minimum_required(VERSION 3.18)\nproject(user C)\nfind_package(vorolab REQUIRED)\n"
    .. "add_executable(user user.c)\ntarget_link_libraries(user vorolab::vorolab)")
  local status, output, errors = t.shell(table.concat({
    ("cmake --install %s --prefix first >log"):format(t.quote(build)), "mv first moved", "moved/bin/vorolab -e 'print(1)'",
    [[LUA_CPATH_5_4='moved/lib/lua/5.4/?.so' lua5.4 -e 'print(require "vorolab".domain.disk():dim())']],
    "cc user.c $(PKG_CONFIG_PATH=$PWD/moved/lib/pkgconfig pkg-config --cflags --libs vorolab)", "./a.out",
    "cmake -S . -B b -DCMAKE_PREFIX_PATH=$PWD/moved >log", "cmake --build b >log", "b/user" }, " && "))
  assert(status == 0, errors)
  t.equal(output, "1\n2\n6\n6\n")
end)

t.finish()
