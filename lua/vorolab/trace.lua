-- Compiles a Lua density by tracing: the function is run once with symbols in place of the coordinates, along each
-- outcome of the comparisons that depend on them, and its arithmetic is recorded as a formula. functions.c calls this,
-- and checks the formula against real calls. The work is in trace_machine.lua, which is loaded when first needed.

---@type table, vl.Private
local vl, private = ...

--- Traces a density of `dim` coordinates. With `dim` 0, its number of parameters decides.
---@param func function
---@param dim integer
---@return vl.Formula? formula whose last term is the density, integer dim, string? reason
function private.record(func, dim)
  if dim == 0 then
    local info = debug.getinfo(func, "u")
    dim = info.nparams < 3 and not info.isvararg and 2 or 3
  end
  local formula, reason = private.include "trace_machine"(func, dim, 0, 1)
  return formula, dim, reason
end

---@type table<string, boolean>
local explained = {}

--- Says once for each place in a script why its density is slow.
---@param func function
---@param reason? string
function private.explain(func, reason)
  local info = debug.getinfo(func, "S")
  reason = reason or ("%s:%d does something that cannot be recorded"):format(info.short_src, info.linedefined)
  if explained[reason] then return end
  explained[reason] = true
  private.notice(("the density is not compiled, because %s. It will run in Lua, on one thread"):format(reason))
end

vl.min, vl.max, vl.abs = math.min, math.max, math.abs

--- `a` where `test` is positive, and else `b`.
---@param test number
---@param a number
---@param b number
---@return number
function vl.select(test, a, b)
  if test > 0 then return a end
  return b
end

---@param value number
---@param low number
---@param high number
---@return number
function vl.clamp(value, low, high)
  return math.min(math.max(value, low), high)
end
