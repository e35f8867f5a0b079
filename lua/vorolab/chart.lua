-- The object that vl.plot and vl.sheet return: something that can lay itself out as marks on a page.

---@type table, vl.Private
local _, private = ...
local checks = private.include "checks"

--- A list of x, y, x, y, ... on the page, with the other fields of a vl_mark (engine/vorolab_private.h).
---@alias vl.Mark table

---@alias vl.Frame {x: number, y: number, width: number, height: number}

---@class vl.ChartInside
---@field width number
---@field height number
---@field about string
---@field lay_out fun(marks: vl.Mark[], frame: vl.Frame)

local chart = { FONT = 11, INK = "#22262f" }

---@type table<vl.Chart, vl.ChartInside>
chart.insides = setmetatable({}, { __mode = "k" })

---@param self vl.Chart
---@param path string?
---@param options table?
---@return vl.Image?
local function draw(self, path, options)
  local inside, marks = chart.insides[self], {}
  if not inside then checks.fail "expected a Chart; call methods with a colon" end
  local width, height = inside.width, inside.height
  local size = type(options) == "table" and options.size
  if type(size) == "table" and math.type(size[1]) and math.type(size[2]) and size[1] > 0 and size[2] > 0 then
    local scale = math.min(size[1] / width, size[2] / height)
    width, height = size[1] / scale, size[2] / scale
  end
  inside.lay_out(marks, { x = 0, y = 0, width = width, height = height })
  local ok, result = pcall(private.draw, marks, width, height, path, options)
  if not ok then checks.fail("%s", (result:gsub("^chart:draw", path and "chart:save" or "chart:render"))) end
  return result
end

local methods = {}

---@param path string
---@param options table?
function methods:save(path, options)
  if chart.insides[self] and type(path) ~= "string" then checks.fail "chart:save: the path must be a string" end
  draw(self, path, options)
end

---@param options table?
---@return vl.Image?
function methods:render(options)
  return draw(self, nil, options)
end

local metatable = {
  __name = "Chart",
  __index = methods,
  __tostring = function(self) return ("Chart (%s)"):format(chart.insides[self].about) end,
}

---@param inside vl.ChartInside
---@return vl.Chart
function chart.new(inside)
  local self = setmetatable({}, metatable)
  chart.insides[self] = inside
  return self
end

---@param text string
---@param x number
---@param y number
---@param align number
---@param size number?
---@return vl.Mark
function chart.text(text, x, y, align, size)
  return { x, y, kind = "text", text = text, align = align, size = size or chart.FONT, color = chart.INK }
end

---@param f vl.Frame
---@return vl.Mark
function chart.border(f)
  local right, bottom = f.x + f.width, f.y + f.height
  return { f.x, f.y, right, f.y, right, bottom, f.x, bottom, f.x, f.y, right, f.y, size = 0.7, color = chart.INK }
end

return chart
