-- Compiles a Lua density by tracing: it calls the function once with symbols in place of the coordinates, and records
-- their arithmetic as a formula. functions.c calls it, and checks the formula against real calls.
--
-- The call runs in a coroutine under a debug hook. The hook gives `math` functions harmless numbers, and puts symbols
-- in place of their results, however the script has named those functions. Tracing declines, with a reason, if the
-- function branches on a symbol, passes one to another C function, draws random numbers, or runs too long.

---@type table, vl.Private
local vl, private = ...
local symbols, hazards_of = private.include "trace_symbols", private.include "trace_hazards"
local new_snapshot = private.include "trace_restore"
local getinfo, getlocal, setlocal, is_symbol = debug.getinfo, debug.getlocal, debug.setlocal, symbols.is

--- Ends the trace of a function that loops for very long, or for ever, on a symbol.
local MOST_INSTRUCTIONS = 5000000

---@type table<function, function>
local symbolic = {}
for name, replacement in pairs(symbols.math) do
  if math[name] then symbolic[math[name]] = replacement end
end

--- The C functions that pass a symbol along without looking at it.
---@type table<function, boolean>
local pass_through = { [debug.getregistry()["vorolab.Density"].__call] = true }
for _, func in ipairs { select, assert, pcall, xpcall, table.pack, table.insert } do pass_through[func] = true end

local random = math.random

--- Whether a function belongs to the library, and not to the script.
---@param info debuginfo
---@return boolean
local function is_ours(info)
  return info.source:match "^=vorolab%.[%l_]+$" ~= nil and info.source ~= "=vorolab.self_test" -- that one is a script
end

--- The script's line that a coroutine is on.
---@param thread thread
---@return string?
local function position(thread)
  for level = 0, math.huge do
    local info = getinfo(thread, level, "Sl")
    if not info then return nil end
    if info.what ~= "C" and not is_ours(info) then return ("%s:%d"):format(info.short_src, info.currentline) end
  end
end

--- Whether a symbol is about to reach a hazard. The hook calls this and `intercept`, so the traced frame is level 3.
---@param hazard vl.Hazard
---@return boolean
local function is_met(hazard)
  if hazard.table then
    local _, value = getlocal(3, hazard.table)
    if type(value) ~= "table" or is_symbol(value) then return false end
  end
  for _, register in ipairs(hazard.registers) do
    if is_symbol((select(2, getlocal(3, register)))) then return true end
  end
  return false
end

--- Replaces the call of a C function on symbols by its symbolic form, or refuses the trace if it has none.
---@param info debuginfo of a C function that is being called
---@param tape vl.Tape
---@return vl.Operand[]? results to put in place of its own
local function intercept(info, tape)
  local arguments, any = {}, false
  for k = 1, info.ntransfer do
    arguments[k] = select(2, getlocal(3, info.ftransfer + k - 1))
    any = any or is_symbol(arguments[k])
  end
  if info.func == random then tape.refuse "calls math.random" end
  if not any or pass_through[info.func] then return nil end
  if not symbolic[info.func] then
    tape.refuse(("passes a value that depends on the point to '%s'"):format(info.name or "?"))
  end
  for k = 1, info.ntransfer do setlocal(3, info.ftransfer + k - 1, 0.5) end
  return { symbolic[info.func](table.unpack(arguments, 1, info.ntransfer)) }
end

---@param tape vl.Tape
---@param snapshot vl.Snapshot
---@return function
local function make_hook(tape, snapshot)
  local hazards, results, instructions = {}, nil, 0
  return function(event)
    local info = getinfo(2, "f")
    local func = info.func
    if hazards[func] == nil then
      info = getinfo(2, "S")
      hazards[func] = info.what == "C" and "C" or not is_ours(info) and hazards_of(func)
      if type(hazards[func]) == "table" then snapshot:remember(func) end
    end
    if event == "count" then
      instructions = instructions + 1
      if instructions > MOST_INSTRUCTIONS then tape.refuse "runs too long" end
      for _, hazard in ipairs(hazards[func] and hazards[func][getinfo(2, "l").currentline] or {}) do
        if is_met(hazard) then tape.refuse(hazard.what .. " a value that depends on the point") end
      end
    elseif hazards[func] == "C" and event ~= "return" then
      local caller = getinfo(3, "S")
      results = not (caller and is_ours(caller)) and intercept(getinfo(2, "frn"), tape) or nil
    elseif hazards[func] == "C" and results then
      local first = getinfo(2, "r").ftransfer
      for k, result in ipairs(results) do setlocal(2, first + k - 1, result) end
      results = nil
    end
  end
end

--- The terms that the last one needs, renumbered.
---@param terms vl.Term[]
---@param last integer
---@return vl.Term[]
local function prune(terms, last)
  local needed, kept, places = { [last] = true }, {}, {}
  for k = last, 1, -1 do
    for j = 2, needed[k] and terms[k][1] ~= "constant" and #terms[k] or 0 do needed[terms[k][j]] = true end
  end
  for k, term in ipairs(terms) do
    if needed[k] then
      for j = 2, term[1] ~= "constant" and #term or 0 do term[j] = places[term[j]] end
      kept[#kept + 1], places[k] = term, #kept + 1
    end
  end
  return kept
end

---@param func function
---@param dim integer
---@return vl.Term[]? terms, string? reason
local function record(func, dim)
  local thread, tape, reason = coroutine.create(func), { terms = {}, known = {} }, nil
  function tape.refuse(what)
    local here = position(thread)
    reason = reason or here and ("%s %s"):format(here, what)
    error("a density that was being compiled " .. what, 0)
  end
  local coordinates = {}
  for k = 1, dim do coordinates[k] = symbols.write(tape, ("xyz"):sub(k, k), { ("xyz"):sub(k, k) }) end
  local snapshot = new_snapshot(is_symbol)
  debug.sethook(thread, make_hook(tape, snapshot), "cr", 1)
  local ok, result = coroutine.resume(thread, table.unpack(coordinates))
  snapshot:restore()
  if not ok and not reason and position(thread) then reason = position(thread) .. " needs a plain number" end
  if reason or not ok or coroutine.status(thread) ~= "dead" then return nil, reason end
  ok, result = pcall(symbols.of, tape, result)
  return ok and prune(tape.terms, symbols.place(result)) or nil
end

--- Traces a function of `dim` coordinates. With `dim` 0, its number of parameters decides.
---@param func function
---@param dim integer
---@return vl.Term[]? terms, integer dim, string? reason
function private.record(func, dim)
  if dim == 0 then
    local info = getinfo(func, "u")
    dim = info.nparams < 3 and not info.isvararg and 2 or 3
  end
  local terms, reason = record(func, dim)
  return terms, dim, reason
end

---@type table<string, boolean>
local explained = {}

--- Says once for each place in a script why its density is slow.
---@param func function
---@param reason? string
function private.explain(func, reason)
  local info = getinfo(func, "S")
  reason = reason or ("%s:%d does something that cannot be recorded"):format(info.short_src, info.linedefined)
  if explained[reason] then return end
  explained[reason] = true
  private.notice(("the density is not compiled, because %s. It will run in Lua, on one thread; "):format(reason)
    .. "math.min, math.max, math.abs, vl.clamp and vl.select do compile")
end

vl.min, vl.max, vl.abs, vl.select = math.min, math.max, math.abs, symbols.select

---@param value number
---@param low number
---@param high number
---@return number
function vl.clamp(value, low, high)
  return symbols.math.min(symbols.math.max(value, low), high)
end
