-- What a save leaves behind when a signal ends the process.
local t = require "harness"

local build = t.host:match "^.*/"
if not io.open "/proc/self/fd" then t.finish() end -- the tests find a save by the process's open files

local script = t.write("saves.lua", [[
local vl = require "vorolab"
local box = vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 })
vl.diagram(box, vl.sites.random(box, 6e4)):save "out/cells.obj"]])

-- Sends the signal once the command has a file open in `out`. Returns the exit status, and the files there before the
-- signal and afterwards.
local function interrupt(command, signal)
  local _, output = t.shell(([[rm -rf out; mkdir out; printf old >out/cells.obj
    %s %s & for _ in $(seq 9000); do ls -l /proc/$!/fd | grep -q /out/ && break; sleep 0.01; done
    echo $(ls -A out); kill -%s $!; wait $!; echo $?; echo $(ls -A out)]]):format(command, t.quote(script), signal))
  local before, status, after = output:match "^(.-)\n(%d+)\n(.-)\n$"
  return tonumber(status), before, after
end

local function check_clean(command, signal, number)
  local status, before, after = interrupt(command, signal)
  t.equal({ status, after, t.read(t.path "out/cells.obj") }, { 128 + number, "cells.obj", "old" }, signal)
  return before
end

t.test("SIGTERM and SIGHUP leave the old file, and nothing else", function()
  check_clean(t.quote(t.host), "TERM", 15)
  check_clean(t.quote(t.host), "HUP", 1)
end)

t.test("under nohup the save goes on", function()
  local status, _, after = interrupt("nohup " .. t.quote(t.host), "HUP")
  t.equal({ status, after }, { 0, "cells.obj" })
  assert(#t.read(t.path "out/cells.obj") > 1e6)
end)

t.test("SIGKILL leaves the old file, and nothing else if the draft has no name", function()
  local status, before, after = interrupt(t.quote(t.host), "KILL")
  t.equal({ status, after, t.read(t.path "out/cells.obj") }, { 128 + 9, before, "old" })
end)

if t.sanitized then t.finish() end -- such a build takes no preloaded library, and no other interpreter

t.test("under the module, SIGTERM leaves nothing if the draft has no name", function()
  if t.shell "command -v lua5.4" ~= 0 or not io.open(build .. "vorolab.so") then return end
  local status, before, after = interrupt("lua5.4", "TERM")
  t.equal({ status, after }, { 128 + 15, before })
end)

t.test("the program removes its draft on a file system where each file needs a name", function()
  t.write("named.c", [[
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
int open(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    int mode = flags & O_CREAT ? va_arg(rest, int) : 0;
    va_end(rest);
    if ((flags & O_TMPFILE) != O_TMPFILE) return openat(AT_FDCWD, path, flags, mode);
    errno = EOPNOTSUPP;
    return -1;
}]])
  t.equal(t.shell "cc -shared -fPIC named.c -o named.so", 0)
  local command = "LD_PRELOAD=./named.so " .. t.quote(t.host)
  t.holds(check_clean(command, "TERM", 15), ".vorolab-")
  t.holds(check_clean(command, "HUP", 1), ".vorolab-")
  local status, _, after = interrupt(command, "0")
  t.equal({ status, after }, { 0, "cells.obj" })
end)

t.finish()
