-- vl.sweep: runs a function on every combination of some parameters, and collects the results as rows. With an output
-- file (sweep_csv.lua), a sweep that was stopped resumes. Under mpirun, the ranks share the runs (ranks.lua).

---@type table, vl.Private
local vl, private = ...
local checks, sweep_csv = private.include "checks", private.include "sweep_csv"
local sweep_match = private.include "sweep_match"

local MOST_RUNS <const> = 10000000
local PLAIN = { number = true, string = true, boolean = true }
local PACKED = { integer = "j", float = "n", string = "s4", boolean = "s1" } -- formats of string.pack

--- Checks a grid, before anything of its size is made.
---@param grid any
---@return string[] names, table<string, vl.Value[]> lists the values of each parameter
local function check_grid(grid)
  if type(grid) ~= "table" then checks.fail "vl.sweep: the grid must be a table, as in {n = {100, 200}}" end
  local names, lists, runs = {}, {}, 1.0
  for name, values in pairs(grid) do
    if type(name) ~= "string" then checks.fail "vl.sweep: each parameter needs a name, as in {n = {100, 200}}" end
    names[#names + 1] = name
    lists[name] = type(values) == "table" and values or { values }
    if #lists[name] == 0 then checks.fail("vl.sweep: %s has no value", name) end
    runs = runs * #lists[name]
  end
  if #names == 0 then checks.fail "vl.sweep: the grid has no parameter" end
  if runs > MOST_RUNS then checks.fail("vl.sweep: the grid's %.15g runs exceed the limit of %d", runs, MOST_RUNS) end
  table.sort(names)
  for _, name in ipairs(names) do
    local values = table.move(lists[name], 1, #lists[name], 1, {})
    for k = 1, #lists[name] do
      if not PLAIN[type(values[k])] then checks.fail("vl.sweep: %s must list numbers, text or booleans", name) end
    end
    lists[name] = values
  end
  return names, lists
end

---@param names string[]
---@param lists table<string, vl.Value[]>
---@return vl.Row[] points the last name runs fastest
local function expand(names, lists)
  local points = { {} }
  for _, name in ipairs(names) do
    local values, longer = lists[name], {}
    for k = 0, #points * #values - 1 do
      local point = { [name] = values[k % #values + 1] }
      for key, value in pairs(points[k // #values + 1]) do point[key] = value end
      longer[k + 1] = point
    end
    points = longer
  end
  return points
end

--- The text that identifies a row by its parameters. In it, 1 and 1.0 are one value.
---@param names string[]
---@param row vl.Row
---@return string
local function key_of(names, row)
  local fields = {}
  for k, name in ipairs(names) do fields[k] = name .. " = " .. sweep_match.identity(row[name]) end
  return table.concat(fields, ", ")
end

---@param seed integer
---@param text string
local function reseed(seed, text)
  for k = 1, #text do seed = (seed ~ text:byte(k) ~ seed >> 29) * 0x100000001B3 end
  vl.seed(seed)
  math.randomseed(seed)
end

---@param point vl.Row
---@param body function
---@return vl.Row
local function results_of(point, body)
  local given = {}
  for name, value in pairs(point) do given[name] = value end
  local results, row = body(given), {}
  if type(results) ~= "table" then results = { result = results } end
  for name, value in pairs(results) do
    if type(name) ~= "string" or not PLAIN[type(value)] then
      error(("the result '%s' must have a name, and be a number, text or a boolean"):format(tostring(name)), 0)
    end
    if point[name] ~= nil and point[name] ~= value then error(("the result '%s' is a parameter"):format(name), 0) end
    row[name] = value
  end
  return row
end

---@param point vl.Row
---@param body function
---@return vl.Row
local function run(point, body)
  local ok, row = pcall(results_of, point, body)
  if not ok and (": " .. tostring(row)):find ": interrupted!?$" then error(row, 0) end -- Ctrl-C ends the whole sweep
  if not ok then row = { error = (tostring(row):gsub("\nstack traceback:.*", "")) } end
  for name, value in pairs(point) do row[name] = value end
  return row
end

--- A row as a message to another rank.
---@param row vl.Row
---@return string
local function pack(row)
  local fields = {}
  for name, value in pairs(row) do
    local kind = math.type(value) or type(value)
    fields[#fields + 1] = ("s4s1"):pack(name, kind) .. PACKED[kind]:pack(kind == "boolean" and tostring(value) or value)
  end
  return table.concat(fields)
end

---@param message string
---@return vl.Row
local function unpack_row(message)
  local row, at = {}, 1
  while at <= #message do
    local name, kind, value_at = ("s4s1"):unpack(message, at)
    row[name], at = PACKED[kind]:unpack(message, value_at)
    if kind == "boolean" then row[name] = row[name] == "true" end
  end
  return row
end

---@param row vl.Row
---@return boolean
local function has_failed(row) return type(row.error) == "string" end

--- Takes the grid's finished rows from those of the file, and returns the rows that stay there. Those of the grid that
--- failed are dropped, to be run again.
---@param saved vl.Row[]
---@param names string[]
---@param done table<string, vl.Row|false> by key
---@param path string
---@return vl.Row[]
local function resume(saved, names, done, path)
  local kept, repeated_key = {}, nil
  for _, row in ipairs(saved) do
    local key = key_of(names, row)
    local in_grid = done[key] ~= nil
    if in_grid and not has_failed(row) then
      if done[key] then repeated_key = key end
      done[key] = row
    end
    if not (in_grid and has_failed(row)) then kept[#kept + 1] = row end
  end
  if repeated_key then
    private.notice(("%s has several rows with %s, as if from a sweep with more parameters; the last is taken for the "
      .. "result, so choose another output if that is wrong"):format(path, repeated_key))
  end
  return kept
end

---@param a vl.Row
---@param b vl.Row
---@return boolean
local function have_same_columns(a, b)
  for name in pairs(a) do
    if b[name] == nil then return false end
  end
  for name in pairs(b) do
    if a[name] == nil then return false end
  end
  return true
end

--- The rows with which the file ends up: those of other grids as they are, and then this grid's in order. A run that
--- another job has made too is listed once. Rows that only look like one run, since they are from a sweep with more
--- parameters, all stay.
---@param saved vl.Row[] what the file holds now
---@param names string[]
---@param rows vl.Row[] of this grid
---@param made_here table<vl.Row, true>
---@return vl.Row[]
local function merge(saved, names, rows, made_here)
  local merged, finished = {}, {}
  for _, row in ipairs(rows) do finished[key_of(names, row)] = {} end
  for _, row in ipairs(saved) do
    local same_run = finished[key_of(names, row)]
    if not same_run then merged[#merged + 1] = row end
    if same_run and not has_failed(row) then same_run[#same_run + 1] = row end
  end
  for _, row in ipairs(rows) do
    local key = key_of(names, row)
    local same_run = finished[key]
    finished[key] = nil -- a grid may list a value twice
    local replaces = made_here[row] and not has_failed(row)
    for _, other in ipairs(same_run or {}) do
      if not (replaces and have_same_columns(row, other)) then merged[#merged + 1] = other end
    end
    if same_run and (replaces or #same_run == 0) then merged[#merged + 1] = row end
  end
  return merged
end

---@param grid table<string, vl.Value|vl.Value[]>
---@param body fun(p: vl.Row): vl.Row?
---@param options? {output?: string}
---@return vl.Row[]?
return function(grid, body, options)
  local names, lists = check_grid(grid)
  if type(body) ~= "function" then checks.fail "vl.sweep: argument 2 must be a function" end
  checks.keys("vl.sweep", options or {}, "output")
  local path = options and options.output
  if path ~= nil and type(path) ~= "string" then checks.fail "vl.sweep: output must be a path" end

  -- Each run has a random stream of its own, so a row does not depend on which runs came before it.
  local seed, ranks = private.draw_seed(), private.include "ranks"
  local function run_seeded(point)
    reseed(seed, key_of(names, point))
    return run(point, body)
  end
  if ranks.count > 1 and not ranks.leads then
    ranks.work(function(job) return pack(run_seeded(unpack_row(job))) end)
    reseed(seed, "")
    return nil
  end

  local points = expand(names, lists)
  local done, waiting, jobs, made_here = {}, {}, {}, {}
  for _, point in ipairs(points) do done[key_of(names, point)] = false end
  local file = path and sweep_csv.new(path, names, lists)
  if file then file:update(function(saved) return resume(saved, names, done, path) end) end
  for _, point in ipairs(points) do
    local key = key_of(names, point)
    if not done[key] then done[key], waiting[#waiting + 1], jobs[#jobs + 1] = point, point, pack(point) end
  end

  local function take(job, row)
    local key = key_of(names, waiting[job])
    done[key], made_here[row] = row, true
    if file then file:add(row) end
    if has_failed(row) then private.notice(("the run with %s failed: %s"):format(key, row.error)) end
  end
  if ranks.count > 1 then ranks.lead(jobs, function(job, text) take(job, unpack_row(text)) end) end
  for job, point in ipairs(ranks.count > 1 and {} or waiting) do take(job, run_seeded(point)) end
  reseed(seed, "")

  local rows = {}
  for k, point in ipairs(points) do rows[k] = done[key_of(names, point)] end
  if file then file:update(function(saved) return merge(saved, names, rows, made_here) end) end
  return rows
end
