-- Adds the parts of the library that are written in Lua. Each file gets the module and the private table.

---@class vl.Private
---@field nearest fun(names: string, word: string): string the nearest of some names that are separated by spaces
---@field notice fun(text: string) a line on standard error, unless the run is quiet
---@field record function see trace.lua
---@field explain function
---@field include fun(name: string): any runs another file of this folder, once
---@field draw function see page.c
---@field save_text fun(path: string, text: string) see system.c, as for the next five
---@field make_folders fun(path: string)
---@field lock_file fun(file: file*, path: string): boolean, string?
---@field draw_seed fun(): integer
---@field own_files fun(): string, string
---@field processors fun(): integer
---@field annotations string the text of types/vorolab.lua
---@field text_width fun(text: string, size: number): number
---@field color fun(color: vl.Color): number[]

---@type table, vl.Private, table<string, string>
local vl, private, files = ...

local included = {}

function private.include(name)
  included[name] = included[name] or assert(load(files[name], "=vorolab." .. name, "t"))(vl, private) or true
  return included[name]
end

vl.params = private.include "params"
private.include "trace"

-- These are compiled when first called, which keeps the start short.
for _, name in ipairs { "plot", "sheet", "sweep", "help" } do
  vl[name] = function(...) return private.include(name)(...) end
end
