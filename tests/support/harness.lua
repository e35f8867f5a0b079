-- Checks, scratch files, and a way to run the host. A test file ends with `t.finish()`.
local t = { host = os.getenv "VOROLAB_HOST", source = os.getenv "VOROLAB_SOURCE" }
local failures, count = 0, 0

-- The name of the GPU, if there is one. VOROLAB_BACKEND=cuda runs a topic there, where sums have no fixed order.
local vl = require "vorolab"
t.gpu = vl.devices()[2] and vl.devices()[2].name
t.backend = vl.configure { backend = os.getenv "VOROLAB_BACKEND" or "cpu" }.backend
if t.backend == "cuda" and not t.gpu then os.exit(77) end

-- Under the sanitizers an interpreted GPU is slower still, so the largest inputs are left to the plain build.
t.sanitized = os.getenv "VOROLAB_SANITIZED" ~= nil

function t.quote(word) return "'" .. tostring(word):gsub("'", "'\\''") .. "'" end

t.folder = assert(io.popen "mktemp -d"):read "l"
function t.path(name) return t.folder .. "/" .. name end

function t.write(name, text)
  local file <close> = assert(io.open(t.path(name), "wb"))
  file:write(text)
  return t.path(name)
end

function t.read(path)
  local file <close> = assert(io.open(path, "rb"))
  return file:read "a"
end

-- Returns the exit status, the standard output and the standard error.
function t.shell(command)
  local _, _, status = os.execute(("cd %s && { %s; } >stdout 2>stderr"):format(t.quote(t.folder), command))
  return status, t.read(t.path "stdout"), t.read(t.path "stderr")
end

function t.run(...)
  local words = { t.host, ... }
  for k, word in ipairs(words) do words[k] = t.quote(word) end
  return t.shell(table.concat(words, " "))
end

-- VOROLAB_SEED tries the property tests on other inputs, and VOROLAB_TIMES prints how long each test takes.
function t.test(name, body)
  count = count + 1
  math.randomseed(count, tonumber(os.getenv "VOROLAB_SEED") or 0)
  local start = os.clock()
  local ok, why = xpcall(body, debug.traceback)
  if os.getenv "VOROLAB_TIMES" then print(("%6.2f s  %s"):format(os.clock() - start, name)) end
  if ok then return end
  failures = failures + 1
  print(("FAILED %s\n%s\n"):format(name, why))
end

local function show(value)
  if type(value) ~= "table" then return math.type(value) == "float" and ("%.17g"):format(value) or tostring(value) end
  local parts = {}
  for k, item in ipairs(value) do parts[k] = show(item) end
  return "{" .. table.concat(parts, ", ") .. "}"
end

function t.equal(got, want, what)
  if show(got) ~= show(want) then error(("%s is %s, expected %s"):format(what or "the value", show(got), show(want)), 2) end
end

function t.near(got, want, slack, what)
  if got and math.abs(got - want) <= slack then return end
  error(("%s is %s, expected %s within %g"):format(what or "the value", show(got), show(want), slack), 2)
end

function t.near_each(got, want, slack, what)
  t.equal(#got, #want, "the length")
  for k, value in ipairs(want) do t.near(got[k], value, slack, what) end
end

-- The same bits on the CPU, and on a GPU the same up to the order of sums.
function t.repeats(got, want)
  if t.backend == "cpu" then return t.equal(got, want) end
  if type(want) ~= "table" then return t.near(got, want, 1e-9 * (1 + math.abs(want))) end
  t.equal(#got, #want)
  for k, item in ipairs(want) do t.repeats(got[k], item) end
end

function t.holds(text, part)
  if not text:find(part, 1, true) then error(("expected '%s' in: %s"):format(part, text), 2) end
end

function t.fails(part, body, ...)
  local ok, why = pcall(body, ...)
  if ok then error(("expected an error with '%s'"):format(part), 2) end
  if not tostring(why):find(part, 1, true) then error(("expected '%s' in: %s"):format(part, why), 2) end
  return why
end

function t.list(length, make)
  local list = {}
  for i = 1, length do list[i] = make(i) end
  return list
end

function t.points(sites) return t.list(#sites, function(i) return { sites:get(i) } end) end

-- Closes the state, so that the leak checker sees what is left.
function t.finish()
  os.execute("rm -rf " .. t.quote(t.folder))
  print(("%d tests, %d failed"):format(count, failures))
  os.exit(failures == 0, true)
end

return t
