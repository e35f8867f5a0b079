-- In a run under --watch: makes Lua's own functions report the files that they open.

---@type vl.Host
local host = ...

---@param owner table
---@param name string
---@param writes fun(mode: any): any
local function report(owner, name, writes)
  local original = owner[name]
  owner[name] = function(...)
    host.note_file((...), writes(({ ... })[2]))
    return original(...)
  end
end

local function never() return false end

report(io, "open", function(mode) return type(mode) == "string" and mode:find "[wa+]" end)
report(io, "output", function() return true end)
for name, owner in pairs { lines = io, input = io, dofile = _G, loadfile = _G } do report(owner, name, never) end

table.insert(package.searchers, 2, function(name) host.note_file((package.searchpath(name, package.path))) end)
