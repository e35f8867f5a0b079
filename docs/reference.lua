-- Prints lua.md from the library's annotations: vorolab docs/reference.lua > docs/lua.md
local root = arg[0]:match "^(.-)docs/reference%.lua$" or "../"
local file <close> = assert(io.open(root .. "lua/types/vorolab.lua"))
local _, entries = dofile(root .. "lua/vorolab/annotations.lua")(file:read "a")

---@param text string
---@return string
local function cell(text)
  return (text:gsub("|", "\\|"))
end

---@param text string
---@return string
local function short(text)
  return (text:gsub("vl%.", ""))
end

print "<!-- Made from lua/types/vorolab.lua by docs/reference.lua. Edit those. -->"
local last
for _, entry in ipairs(entries) do
  local kind = type(entry) == "string" and "prose" or entry.call and "call" or #entry.fields > 0 and "class" or nil
  if kind and (kind ~= last or kind == "class") then print() end
  if kind == "prose" then
    print(entry)
  elseif kind == "call" then
    if last ~= kind then print "| Call | Returns | Description |\n|---|---|---|" end
    local call = entry.call
    for _, parameter in ipairs(entry.fields) do
      local named = parameter.name == "options" or parameter.name == "spec"
      if named then call = call:gsub(parameter.name, short(parameter.type)) end
    end
    print(("| `%s` | %s | %s |"):format(cell(call), cell(short(table.concat(entry.returns, ", "))), cell(entry.about)))
  elseif kind == "class" then
    local parents = entry.parents ~= "" and ", with the fields of " .. short(entry.parents) or ""
    local about = entry.about ~= "" and entry.about or "Meaning"
    print(("| **%s**%s | %s |\n|---|---|"):format(short(entry.name), parents, about))
    for _, field in ipairs(entry.fields) do print(("| `%s` | %s |"):format(field.name, cell(field.about))) end
  end
  last = kind or last
end
