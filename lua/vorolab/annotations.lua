-- Parses the library's LuaLS annotations (types/vorolab.lua), from which vl.help and the manual's reference are made.

---@alias vl.Field {name: string, type: string, about: string}
---@alias vl.Entry {name: string, about: string, fields: vl.Field[], returns: string[], parents: string?, call: string?}

--- A type ends at the first space that is outside brackets and does not follow a colon or a comma.
---@param text string
---@return string type, string rest
local function split_type(text)
  local masked = text:gsub("%b()", function(s) return ("x"):rep(#s) end)
  masked = masked:gsub("%b{}", function(s) return ("x"):rep(#s) end):gsub("[:,] ", "xx")
  local length = #masked:match "^%S*"
  return text:sub(1, length), text:sub(length + 2)
end

--- Gives the functions and classes by name, and in order with the lines of prose between them.
---@param text string
---@return table<string, vl.Entry> by_name, (vl.Entry|string)[] in_order
return function(text)
  local by_name, in_order, entry = {}, {}, nil
  for line in text:match "\n%-%- #.*":gmatch "([^\n]*)\n" do
    local tag, rest = line:match "^%-%-%-@(%a+) ?(.*)"
    local name, parameters = line:match "^function ([%w_.:]+)(%b())"
    entry = line:find "^%-%-%-" and (entry or { about = "", fields = {}, returns = {} }) or name and entry or nil
    if name then
      entry.name, entry.call = name, name .. parameters
    elseif tag == "class" then
      entry.name, entry.parents = rest:match "^([%w.]+):? ?(.*)"
    elseif tag == "field" or tag == "param" then
      local field = { name = rest:match "^[%w_.]+" }
      field.type, field.about = split_type(rest:match "^%S+ (.*)")
      table.insert(entry.fields, field)
    elseif tag == "return" then
      table.insert(entry.returns, rest)
    elseif line:find "^%-%-%- " then
      entry.about = (entry.about .. " " .. line:sub(5)):gsub("^ ", "")
    elseif line == "--" or line:find "^%-%- " then
      in_order[#in_order + 1] = line:sub(4)
    end
    if name or tag == "class" then by_name[entry.name], in_order[#in_order + 1] = entry, entry end
  end
  return by_name, in_order
end
