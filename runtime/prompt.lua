-- The interactive prompt: reads statements or expressions, runs them, prints their values, and completes names.

---@type vl.Host, fun(name: string, ...): any, fun(failure: any): string
local host, include, describe = ...
local vl, show = require "vorolab", include "show"

--- The tables that a value's names are in.
---@param value any
---@return table[]
local function sources(value)
  local metatable = debug.getmetatable(value)
  local found = { type(value) == "table" and value or nil }
  found[#found + 1] = metatable and type(rawget(metatable, "__index")) == "table" and metatable.__index or nil
  return found
end

--- Completes a name, without running any code of the user's.
---@param word string
---@return string[]
local function complete(word)
  local head, tail = word:match "^(.-)([%w_]*)$"
  local owner, matches = _G, {}
  for name in head:match "[%w_.:]*$":gsub("^.*%.%.", ""):gmatch "([%w_]+)[.:]" do
    local tables = sources(owner)
    owner = tables[1] and rawget(tables[1], name) or tables[2] and rawget(tables[2], name)
  end
  for _, source in ipairs(sources(owner)) do
    for name in next, source do
      matches[#matches + 1] = type(name) == "string" and name:sub(1, #tail) == tail and head .. name or nil
    end
  end
  table.sort(matches)
  return matches
end

local interactive = host.is_terminal()
local history = os.getenv "HOME" and os.getenv "HOME" .. "/.vorolab_history"

---@param prompt string
---@return string|false|nil line false after Ctrl-C
local function read_line(prompt)
  if interactive and not host.read_line then io.stdout:write(prompt) end
  io.stdout:flush()
  if interactive and host.read_line then return host.read_line(prompt, history, complete) end
  return io.read()
end

--- A `local` at the start becomes a global, so that lines pasted from a script work.
---@param text string
---@return function? chunk, string? why
local function compile(text)
  local global = text:gsub("^%s*local%s+(function%s)", "%1"):gsub("^%s*local%s+([%w_,%s]+=)", "%1")
  local chunk = load("return " .. text, "=prompt", "t")
  if chunk then return chunk end
  return load(global, "=prompt", "t")
end

--- Reads lines until they make a statement.
---@return function? chunk, string? why neither at the end of the input
local function read_chunk()
  local text
  while true do
    local line = read_line(text and "   ...> " or "vorolab> ")
    if line == nil then return nil, text and select(2, compile(text)) end
    if line == false then print() end
    text = line and (text and text .. "\n" .. line or line) or nil
    local chunk, why = compile(text or "(")
    if chunk or not why:find "<eof>$" then return chunk, why end
  end
end

---@param ... any
local function print_values(...)
  local texts = table.pack(...)
  for k = 1, texts.n do texts[k] = show(texts[k]) end
  if texts.n > 0 then print(table.concat(texts, "\t")) end
end

_G.vl, _G.help = vl, vl.help
if interactive then
  local editing = host.read_line and "Tab completes" or "this build lacks libedit to edit lines"
  print(("vorolab %s. help() lists the library, %s, and Ctrl-D leaves."):format(vl.version, editing))
end
while true do
  local chunk, why = read_chunk()
  if not chunk and not why then break end
  if chunk then why = host.protect(function() print_values(chunk()) end, describe) end
  io.stdout:flush()
  -- A traceback says nothing new unless it passes through a file.
  if why then io.stderr:write(why:find "%.lua:%d+: in " and why or (why:gsub("\nstack traceback:.*", "")), "\n") end
end
if interactive then print() end
