-- A sweep's file when jobs share it and after other programs have saved it, tasks that are alone, and the limit.
local vl, t = require "vorolab", require "harness"
vl.configure { quiet = true }

local host = t.quote(t.host)

local function count(text, pattern) return select(2, text:gsub(pattern, "")) end

-- Returns the rows, and how many runs were made.
local function resume(path, grid)
  local runs = 0
  local rows = vl.sweep(grid, function() runs = runs + 1 end, { output = path })
  return rows, runs
end

t.test("jobs that share an output keep all rows, also when they add columns", function()
  local JOBS, RUNS = 4, 150
  t.write("job.lua", ([[
local vl, job, numbers = require "vorolab", tonumber(arg[1]), {}
for k = 1, %d do numbers[k] = k end
vl.sweep({ job = job, k = numbers }, function(p)
  if p.k == 1 then -- all jobs have read the file before any adds to it
    io.open("started" .. job, "w"):close()
    for other = 1, %d do while not io.open("started" .. other) do os.execute "sleep 0.01" end end
  end
  if p.k == #numbers and job == 1 then os.exit(9) end
  return { product = job * p.k, ["from" .. job .. "_" .. p.k // 20] = "a\nb" }
end, { output = "new/shared.csv" })]]):format(RUNS, JOBS))
  t.shell(("for job in $(seq %d); do %s job.lua $job & done; wait"):format(JOBS, host))
  local rows, runs = resume(t.path "new/shared.csv", { job = t.list(JOBS, math.floor), k = t.list(RUNS, math.floor) })
  t.equal(runs, 1, "the runs that were missing")
  table.remove(rows, RUNS)
  for _, row in ipairs(rows) do
    t.equal({ row.product, row["from" .. row.job .. "_" .. row.k // 20] }, { row.job * row.k, "a\nb" })
  end
  t.equal(count(t.read(t.path "new/shared.csv"), "\n%d"), JOBS * RUNS)
end)

t.test("a run that two jobs make is listed once, and a failure does not replace a result", function()
  local options = { output = t.path "twice.csv" }
  vl.sweep({ n = { 1, 2, 3 } }, function(p)
    if p.n == 1 then vl.sweep({ n = { 1, 2, 4 } }, function() return { by = "other" } end, options) end
    return { by = assert(p.n ~= 2) and "me" }
  end, options)
  t.equal(t.read(options.output), 'n,by,error\n4,"other",\n1,"me",\n2,"other",\n3,"me",\n')
end)

t.test("a row follows no line that another job's kill has cut short", function()
  local path = t.path "torn.csv"
  vl.sweep({ n = { 1, 2 } }, function(p)
    if p.n == 2 then io.open(path, "a"):write "7,0.1":close() end
    return { x = p.n }
  end, { output = path })
  t.equal(t.read(path), "n,x\n1,1\n2,2\n")
end)

t.test("rows of a sweep with more parameters all stay", function()
  local text = "n,m,x\n1,1,5\n1,2,6\n"
  t.equal(select(2, resume(t.write("more.csv", text), { n = 1 })), 0)
  t.equal(t.read(t.path "more.csv"), text)
  t.holds(select(3, t.run("-e", "vl.sweep({n = 1}, error, {output = 'more.csv'})")), "several rows with n = 1")
end)

t.test("a last row without its line end is dropped with a notice", function()
  t.write("cut.csv", "n,x\n1,7.5\n2,8.")
  t.holds(select(3, t.run("-e", "vl.sweep({n = 1}, error, {output = 'cut.csv'})")), "cut.csv:3: this last row")
end)

t.test("each job finds its own rounded rows, whichever has written the file last", function()
  local path = t.write("thirds.csv", "a,v\r\n0.333333333,7\r\n0.666666667,8\r\n")
  t.equal({ resume(path, { a = 1 / 3 })[1].v, resume(path, { a = 2 / 3 })[1].v }, { 7, 8 })
end)

t.test("a failure that speaks of an interruption is only a failure", function()
  t.holds(vl.sweep({ n = 1 }, function() error "download interrupted" end)[1].error, "download interrupted")
end)

t.test("a file resumes as spreadsheets and libraries save it again", function()
  local grid = { name = { "007", "=é;1" }, on = true, step = 1 / 3 }
  local function utf16(text)
    return "\xFF\xFE" .. text:gsub(utf8.charpattern, function(c) return ("<I2"):pack(utf8.codepoint(c)) end)
  end
  for program, text in pairs {
    excel = "name,on,step,e\r\n7,TRUE,0.333333333,1.25E-07\r\n'=\xE9;1,TRUE,0.333333333,250.5\r\n,,,\r\n",
    excel_utf8 = "\u{FEFF}name,on,step,e,,\r\n7,TRUE,0.333333333,1.25E-07,,\r\n'=é;1,TRUE,0.333333333,250.5\r\n",
    excel_german = 'name;on;step;e\r\n7;WAHR;0,333333333;1,25E-07\r\n"\'=é;1";WAHR;0,333333333;250,5\r\n',
    excel_unicode = utf16 "name\ton\tstep\te\r\n7\tTRUE\t0.333333333\t1.25E-07\r\n'=é;1\tTRUE\t0.333333333\t250.5\r\n",
    excel_mac = "name,on,step,e\r7,TRUE,0.333333333,1.25E-07\r'=é;1,TRUE,0.333333333,250.5",
    named_separator = "sep=|\r\nname|on|step|e\r\n007|true|0.333333333333333|1.25e-07\r\n=é;1|true|0.333333333333333|250.5\r\n",
    calc = '"name","on","step","e"\n"007","true",0.333333333333333,0.000000125\n"\'=é;1","true",0.333333333333333,250.5\n',
    calc_german = 'name,on,step,e\n007,true,"0,333333333333333","1,25E-07"\n\'=é;1,true,"0,333333333333333","250,5"\n',
    sorted = "e,step,on,name\r\n250.5,0.3333333333333333,TRUE,=é;1\r\n0.000000125,0.3333333333333333,TRUE,007",
    all_quoted = '"name","on","step","e","error"\n"007","True","0.3333333333333333","1.25e-07",""\n'
      .. '"\'=é;1","True","0.3333333333333333","250.5",""\n',
    readr = "name,on,step,e,error\n007,TRUE,0.3333333333333333,1.25e-7,NA\n'=é;1,TRUE,0.3333333333333333,250.5,NA\n",
    r = '"","name","on","step","e","error"\n"1","007","true",0.333333333333333,1.25e-07,NA\n'
      .. '"2","\'=é;1","true",0.333333333333333,250.5,NA\n',
  } do
    local path = t.write(program .. ".csv", text)
    for _ = 1, 2 do
      local rows, runs = resume(path, grid)
      t.equal({ runs, rows[1].e, rows[2].e, rows[1].step, rows[2].name }, { 0, 1.25e-7, 250.5, 1 / 3, "=é;1" }, program)
      assert(rows[1].name == "007" and rows[1].on == true and math.type(rows[2].e) and not rows[1].error, program)
    end
    t.equal(count(t.read(path), "\n"), 3, program)
  end
end)

t.test("a rounded parameter gives a notice, and a value that merely lies near is another run", function()
  local _, _, errors = t.run("-e", ("vl.sweep({x = 1 / 3}, error, {output = %q})"):format(t.write("a.csv", "x\n0.333333333333333\n")))
  t.holds(errors, "rounded or retyped parameters in 1 of its rows")
  t.equal(select(2, resume(t.write("a.csv", "x,e\r\n0.3,1\r\n"), { x = 0.33 })), 1)
  t.equal(select(2, resume(t.write("a.csv", "x,e\n0.3,1\n"), { x = 0.3 + 1e-12 })), 1)
  t.equal(select(2, resume(t.write("a.csv", "x,e\n0.3,1\n"), { x = 0.1 + 0.2 })), 1)
  t.equal(select(2, resume(t.write("a.csv", "x,e\r\n0.3,0.3333333333333333\r\n"), { x = 0.1 + 0.2 })), 1)
  t.equal(select(2, resume(t.write("a.csv", "x,e\r\n0.3,1\r\n"), { x = { 0.3 + 1e-12, 0.3 + 2e-12 } })), 2)
  t.holds(t.read(t.path "a.csv"), "\n0.3,1\n")
end)

t.test("text that looks like a number stays text in vorolab's own file", function()
  local path, results = t.path "text.csv", { a = "1,5", b = "12", c = "true", d = "", e = "NA", f = "'x", g = "a\r\nb" }
  vl.sweep({ n = 1 }, function() return results end, { output = path })
  local row = resume(path, { n = 1 })[1]
  for name, value in pairs(results) do assert(row[name] == value, name) end
end)

t.test("a file that cannot be understood is refused, and left as it is", function()
  for text, cause in pairs {
    ["n,e\n1,2\n2,3,4\n"] = "bad.csv:3: the row has 3 columns", ["n,e,e\n1,2,3\n"] = "bad.csv:1: the header has two columns 'e'",
    ['n,e\r\n1,2\r\n2,"a\r\n3,4\r\n'] = "bad.csv:3: a quote is never closed", ["notes"] = "has no column 'n'",
  } do
    t.fails(cause, resume, t.write("bad.csv", text), { n = 1 })
    t.equal(t.read(t.path "bad.csv"), text)
  end
end)

t.test("a task that cannot reach the others says so, once", function()
  local code = t.quote "for _ = 1, 2 do io.write(#vl.sweep({n = {1, 2}}, function() end)) end"
  local status, output, errors = t.shell(("SLURM_STEP_NUM_TASKS=3 SLURM_PROCID=1 %s --quiet -e %s"):format(host, code))
  t.equal({ status, output, (count(errors, "one of 3 tasks")) }, { 0, "22", 1 })
  t.equal({ t.shell(("SLURM_NTASKS=3 SLURM_PROCID=0 %s -e %s"):format(host, code)) }, { 0, "22", "" })
  if t.sanitized or not io.open(t.host:match "^.*/" .. "vorolab-mpi.so") then return end
  t.holds(select(3, t.shell(("PMI_SIZE=3 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self %s -e %s"):format(host, code))), "MPI finds no other")
end)

t.test("a grid beyond the limit is refused before its runs are listed", function()
  local grid = {}
  for name in ("abcdefgh"):gmatch "." do grid[name] = t.list(10, math.floor) end
  collectgarbage "stop"
  local before = collectgarbage "count"
  t.fails("100000000 runs exceed the limit of 10000000", vl.sweep, grid, error)
  assert(collectgarbage "count" < before + 1000)
  collectgarbage "restart"
end)

t.finish()
