-- The manual's links, paths and C names exist, and its figure is up to date. cli.lua runs its Lua examples.
local t = require "harness"

local function lines_of(command)
  local status, output, errors = t.shell(("cd %s && %s"):format(t.quote(t.source), command))
  assert(status == 0, errors)
  return output:gmatch "[^\n]+"
end

local FOLDERS = ".ci cuda docs engine lua runtime scripts tests"

-- A page may shorten a path from the left, so each tail of a path counts as known.
local pages, known_paths, known_names = { "README.md" }, {}, {}
for path in lines_of("find " .. FOLDERS .. " ! -type d -o ! -empty") do
  if path:find "%.md$" then pages[#pages + 1] = path end
  for start in ("/" .. path):gmatch "()/" do known_paths[path:sub(start)] = true end
end
for name in lines_of("grep -rIohE --exclude='*.md' '(vl|VL|VOROLAB)_[A-Za-z0-9_]+' CMakeLists.txt " .. FOLDERS .. " | sort -u") do
  known_names[name] = true
end

-- Calls `is_sound` with each match of the pattern outside the examples, and fails with a list of those that are not.
local function check_all(pattern, is_sound)
  local faults, count = {}, 0
  for _, page in ipairs(pages) do
    for found in t.read(t.source .. "/" .. page):gsub("```.-```", ""):gmatch(pattern) do
      count = count + 1
      if not is_sound(found, page) then faults[#faults + 1] = page .. ": " .. found end
    end
  end
  assert(count > 0 and #faults == 0, table.concat(faults, "\n"))
end

local function has_heading(path, anchor)
  for heading in t.read(path):gmatch "\n#+ ([^\n]+)" do
    if heading:lower():gsub("[^%w -]", ""):gsub(" ", "-") == anchor then return true end
  end
  return false
end

t.test("links lead to files and headings", function()
  check_all("%]%(([^)%s]+)%)", function(link, page)
    if link:find "^https?:" then return true end
    local file, anchor = link:match "^([^#]*)#?(.*)"
    local path = t.source .. "/" .. (file == "" and page or page:gsub("[^/]*$", "") .. file)
    local opened <close> = io.open(path)
    return opened and (anchor == "" or has_heading(path, anchor))
  end)
end)

t.test("the source paths exist", function()
  check_all("`([^`]+)`", function(code)
    for word in code:gmatch "[%w_./*-]+" do
      local top = word:match "^([^/]+)/"
      local in_tree = top and known_paths[top] and top ~= "vorolab"
      local is_source = word:find "%w%.[ch]$" or word:find "%w%.cuh?$" or word:find "%w%.sh$"
      local is_example = word == "example.c" or word:find "%*"
      -- The headers of the CUDA toolkit are not in this tree.
      local is_foreign = word:find "^cuda_" or word:find "^cub/" or word:find "^sm_" or word == "driver_types.h"
      if (in_tree or is_source) and not (is_example or is_foreign or known_paths[word:gsub("/$", "")]) then return false end
    end
    return true
  end)
end)

t.test("the names from C and CMake exist", function()
  for _, prefix in ipairs { "vl", "VL", "VOROLAB" } do
    check_all("%f[%w_]" .. prefix .. "_[%w_]*%w", function(name) return known_names[name] end)
  end
end)

t.test("the figure of the method is what its script draws", function()
  local status, figure, errors = t.run(t.source .. "/docs/method_figure.lua")
  assert(status == 0, errors)
  assert(figure == t.read(t.source .. "/docs/method.svg"), "docs/method.svg is out of date")
end)

t.finish()
