-- Adds the parts of the library that are written in Lua. Each file gets the module and the private table.

---@class vl.Private
---@field nearest fun(names: string, word: string): string the nearest of some names that are parted by spaces
---@field notice fun(text: string) a line on standard error, unless the run is quiet
---@field record function see record.lua
---@field explain function
---@field include fun(name: string): any runs another file of this folder

---@type table, vl.Private, table<string, string>
local vl, private, files = ...

function private.include(name)
  return assert(load(files[name], "=vorolab." .. name, "t"))(vl, private)
end

vl.params = private.include "params"
private.include "record"
