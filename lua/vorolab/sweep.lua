-- vl.sweep: runs a function on every combination of some parameters, and collects the results as rows. With an output
-- file (sweep_csv.lua), a sweep that was stopped resumes. Under mpirun, the ranks share the runs (ranks.lua).

---@type table, vl.Private
local vl, private = ...
local checks, sweep_csv = private.include "checks", private.include "sweep_csv"

local MOST_RUNS <const> = 10000000
local PLAIN = { number = true, string = true, boolean = true }

---@param grid any
---@return string[] names, vl.Row[] points the last name runs fastest
local function expand(grid)
  if type(grid) ~= "table" then checks.fail "vl.sweep: the grid must be a table, as in {n = {100, 200}}" end
  local names, points = {}, { {} }
  for name in pairs(grid) do
    if type(name) ~= "string" then checks.fail "vl.sweep: each parameter needs a name, as in {n = {100, 200}}" end
    names[#names + 1] = name
  end
  if #names == 0 then checks.fail "vl.sweep: the grid has no parameter" end
  table.sort(names)
  for _, name in ipairs(names) do
    local values, longer = type(grid[name]) == "table" and grid[name] or { grid[name] }, {}
    if #values == 0 then checks.fail("vl.sweep: %s has no value", name) end
    if #points * #values > MOST_RUNS then checks.fail("vl.sweep: the runs exceed the limit of %d", MOST_RUNS) end
    for k = 0, #points * #values - 1 do
      local point = { [name] = values[k % #values + 1] }
      if not PLAIN[type(point[name])] then checks.fail("vl.sweep: %s must list numbers, text or booleans", name) end
      for key, value in pairs(points[k // #values + 1]) do point[key] = value end
      longer[k + 1] = point
    end
    points = longer
  end
  return names, points
end

--- The text that identifies a row by its parameters. In it, 1 and 1.0 are one value.
---@param names string[]
---@param row vl.Row
---@return string
local function key_of(names, row)
  local fields = {}
  for k, name in ipairs(names) do
    fields[k] = name .. " = " .. sweep_csv.field(math.type(row[name]) and math.tointeger(row[name]) or row[name])
  end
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
  if not ok and tostring(row):find "interrupted!?$" then error(row, 0) end
  if not ok then row = { error = (tostring(row):gsub("\nstack traceback:.*", "")) } end
  for name, value in pairs(point) do row[name] = value end
  return row
end

---@param row vl.Row
---@return string
local function pack(row)
  local lines = {}
  for name, value in pairs(row) do
    lines[#lines + 1] = sweep_csv.field(name) .. "," .. sweep_csv.field(value) .. "\n"
  end
  return table.concat(lines)
end

---@param text string
---@return vl.Row
local function unpack_row(text)
  local row = {}
  for _, record in ipairs(sweep_csv.parse(text)) do row[record[1]] = record[2] end
  return row
end

--- Takes the grid's finished rows from the file. Those that failed are dropped, to be run again.
---@param file vl.SweepCsv
---@param names string[]
---@param done table<string, vl.Row|false> by key
---@return vl.Row[] others
local function resume(file, names, done)
  local others, kept = {}, {}
  for _, row in ipairs(file.rows) do
    local key = key_of(names, row)
    if done[key] == nil then others[#others + 1] = row end
    if done[key] ~= nil and type(row.error) ~= "string" then done[key] = row end
    kept[#kept + 1] = (done[key] == nil or done[key] == row) and row or nil
  end
  file.rows = kept
  file:rewrite()
  return others
end

---@param grid table<string, vl.Value|vl.Value[]>
---@param body fun(p: vl.Row): vl.Row?
---@param options? {output?: string}
---@return vl.Row[]?
return function(grid, body, options)
  local names, points = expand(grid)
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

  local done, waiting, jobs, rows = {}, {}, {}, {}
  for _, point in ipairs(points) do done[key_of(names, point)] = false end
  local file = path and sweep_csv.open(path, names)
  local others = file and resume(file, names, done)
  for _, point in ipairs(points) do
    local key = key_of(names, point)
    if not done[key] then done[key], waiting[#waiting + 1], jobs[#jobs + 1] = point, point, pack(point) end
  end

  local function take(job, row)
    local key = key_of(names, waiting[job])
    done[key] = row
    if file then file:add(row) end
    if type(row.error) == "string" then private.notice(("the run with %s failed: %s"):format(key, row.error)) end
  end
  if ranks.count > 1 then ranks.lead(jobs, function(job, text) take(job, unpack_row(text)) end) end
  for job, point in ipairs(ranks.count > 1 and {} or waiting) do take(job, run_seeded(point)) end
  reseed(seed, "")

  local listed = {}
  for k, point in ipairs(points) do
    rows[k] = done[key_of(names, point)]
    if file and not listed[rows[k]] then others[#others + 1], listed[rows[k]] = rows[k], true end
  end
  if file then
    file.rows = others
    file:rewrite()
  end
  return rows
end
