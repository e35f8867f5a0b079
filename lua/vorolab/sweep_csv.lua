-- The CSV file of a sweep, which is both its result and its checkpoint: each row is added as soon as it is finished.
-- Several jobs may share the file. So each change is made under a lock, and starts from what the file holds then.

---@type table, vl.Private
local _, private = ...
local checks, sweep_text = private.include "checks", private.include "sweep_text"
local sweep_match = private.include "sweep_match"

---@class vl.SweepCsv
---@field path string
---@field names string[] of the parameters
---@field grid table<string, vl.Value[]>
---@field columns string[] as this job last saw them in the file
---@field told_of_no_locks boolean?
local sweep_csv = {}

local NO_SUCH_FILE <const> = 2 -- ENOENT

--- Calls a function of system.c, and gives its error the name of the sweep.
---@param name string
---@param ... any
local function call_system(name, ...)
  local ok, why = pcall(private[name], ...)
  if not ok then checks.fail("%s", (why:gsub("^vl%." .. name, "vl.sweep"))) end
end

--- Opens the file, which it creates if need be, and waits until no other job has it. Closing it releases the lock.
---@param self vl.SweepCsv
---@return file*
local function lock(self)
  while true do
    local file, why, code = io.open(self.path, "a+b")
    if code == NO_SUCH_FILE then
      call_system("make_folders", self.path)
      file, why = io.open(self.path, "a+b")
    end
    if not file then checks.fail("vl.sweep: cannot write %s", why) end
    local locked, obstacle = private.lock_file(file, self.path)
    if obstacle and not self.told_of_no_locks then
      self.told_of_no_locks = true
      private.notice(("cannot lock %s (%s), so give each job that runs at the same time its own output")
        :format(self.path, obstacle))
    end
    if locked or obstacle then return file end
    file:close()
  end
end

---@param self vl.SweepCsv
---@param file file*
---@return vl.SweepTable
local function read(self, file)
  local text, why = "", nil
  if (file:seek "end" or 0) > 0 and file:seek "set" then text, why = file:read "a" end -- a device has nothing to read
  if not text then checks.fail("vl.sweep: cannot read %s: %s", self.path, why) end
  local contents, fault = sweep_text.read(text)
  if not contents then checks.fail("vl.sweep: %s:%s", self.path, fault) end
  local present = {}
  for _, name in ipairs(contents.columns) do present[name] = true end
  for _, name in ipairs(next(present) and self.names or {}) do
    if not present[name] then
      checks.fail("vl.sweep: %s has no column '%s', so it is from another sweep; choose another output",
        self.path, name)
    end
  end
  local changed = sweep_match.restore(contents, self.grid)
  if changed > 0 then
    private.notice(("%s has rounded or retyped parameters in %d of its rows, as a spreadsheet leaves them; they are "
      .. "taken for the grid's values"):format(self.path, changed))
  end
  if contents.dropped then
    private.notice(("%s:%d: this last row has no line end, as if a kill had cut it short, and is dropped: %s")
      :format(self.path, contents.dropped.line, table.concat(contents.dropped, ",")))
  end
  return contents
end

--- Replaces the file. Results follow the parameters in the order of their names, whichever run gave them first.
---@param self vl.SweepCsv
---@param old_columns string[]
---@param rows vl.Row[]
local function write(self, old_columns, rows)
  local is_result, results = {}, {}
  for _, name in ipairs(old_columns) do is_result[name] = true end
  for _, row in ipairs(rows) do
    for name in pairs(row) do is_result[name] = true end
  end
  for name in pairs(is_result) do
    if not self.grid[name] then results[#results + 1] = name end
  end
  table.sort(results)
  self.columns = table.move(results, 1, #results, #self.names + 1, { table.unpack(self.names) })
  local lines = { sweep_text.header(self.columns) }
  for k, row in ipairs(rows) do lines[k + 1] = sweep_text.line(self.columns, row) end
  call_system("save_text", self.path, table.concat(lines))
end

--- Replaces the file's rows by those that `change` makes of them.
---@param change fun(rows: vl.Row[]): vl.Row[]
function sweep_csv:update(change)
  local file <close> = lock(self)
  local contents = read(self, file)
  write(self, contents.columns, change(contents.rows))
end

---@param columns string[]
---@param row vl.Row
---@return boolean
local function has_columns_for(columns, row)
  local present = {}
  for _, name in ipairs(columns) do present[name] = true end
  for name in pairs(row) do
    if not present[name] then return false end
  end
  return true
end

--- Whether the file still has the header that this job knows, and ends with a whole line.
---@param self vl.SweepCsv
---@param file file*
---@return boolean
local function is_as_expected(self, file)
  local header = sweep_text.header(self.columns)
  local size = file:seek "end"
  if not size then return true end -- a pipe or a terminal
  if size < #header then return false end
  return file:seek "set" and file:read(#header) == header and file:seek("end", -1) and file:read(1) == "\n" or false
end

--- Appends a row. The file is read only if another job has changed its columns, and replaced only if it must be.
---@param row vl.Row
function sweep_csv:add(row)
  local file <close> = lock(self)
  if not (is_as_expected(self, file) and has_columns_for(self.columns, row)) then
    local contents = read(self, file)
    self.columns = contents.columns
    if not (contents.appendable and has_columns_for(self.columns, row)) then
      table.insert(contents.rows, row)
      return write(self, contents.columns, contents.rows)
    end
  end
  file:seek "end"
  local written, why = file:write(sweep_text.line(self.columns, row))
  if written then written, why = file:flush() end
  if not written then checks.fail("vl.sweep: cannot write %s: %s", self.path, why) end
end

--- Touches no file yet.
---@param path string
---@param names string[] of the parameters
---@param grid table<string, vl.Value[]>
---@return vl.SweepCsv
function sweep_csv.new(path, names, grid)
  return setmetatable({ path = path, names = names, grid = grid, columns = {} }, { __index = sweep_csv })
end

return sweep_csv
