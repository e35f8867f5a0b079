-- vl.sheet: lays out charts, pictures and lines of text as panels in rows, on the page of one chart (chart.lua).

---@type table, vl.Private
local _, private = ...
local chart, checks = private.include "chart", private.include "checks"

---@alias vl.Painter fun(marks: vl.Mark[], frame: vl.Frame)

local MARGIN <const>, TITLE <const> = 10, 16

--- The largest frame of these proportions in a panel.
---@param frame vl.Frame
---@param width number
---@param height number
---@return vl.Frame
local function fit(frame, width, height)
  local scale = math.min((frame.width - 2 * MARGIN) / width, (frame.height - 2 * MARGIN) / height)
  width, height = scale * width, scale * height
  return { x = frame.x + (frame.width - width) / 2, y = frame.y + (frame.height - height) / 2, width = width,
    height = height }
end

---@param image vl.Image
---@return vl.Painter
local function image_painter(image)
  return function(marks, frame)
    local f = fit(frame, image:size())
    marks[#marks + 1] = { f.x, f.y, f.x + f.width, f.y + f.height, kind = "image", image = image }
  end
end

--- Sites are drawn as shapes, and not as an image, so that they print sharply.
---@param sites vl.Sites
---@param domain vl.Domain
---@return vl.Painter
local function dot_painter(sites, domain)
  local low, high = domain:bounds()
  local width, height, copy = high[1] - low[1], high[2] - low[2], sites:copy()
  return function(marks, frame)
    local f = fit(frame, width, height)
    local dots = { kind = "dots", color = chart.INK, clip = { f.x, f.y, f.width, f.height } }
    dots.size = math.min(0.22 * math.sqrt(f.width * f.height / (#copy + 1)), 2)
    for i = 1, #copy do
      local x, y = copy:get(i)
      dots[2 * i - 1], dots[2 * i] = f.x + (x - low[1]) / width * f.width, f.y + (high[2] - y) / height * f.height
    end
    marks[#marks + 1] = dots
    marks[#marks + 1] = chart.border(f)
  end
end

--- Each line is a text, or a name and a value.
---@param lines (string|string[])[]
---@return vl.Painter
local function text_painter(lines)
  local rows = {}
  for k, line in ipairs(lines) do
    line = type(line) == "table" and line or { line }
    rows[k] = { checks.label("vl.sheet", "a line", line[1]) or "", checks.label("vl.sheet", "a line", line[2]) }
  end
  return function(marks, frame)
    for k, row in ipairs(rows) do
      local y = frame.y + MARGIN + 16 * k - 4
      marks[#marks + 1] = chart.text(row[1], frame.x + 2 * MARGIN, y, 0)
      marks[#marks + 1] = row[2] and chart.text(row[2], frame.x + frame.width - 2 * MARGIN, y, 1)
    end
  end
end

---@param panel any
---@param side number
---@return {paint: vl.Painter, title: string?, height: number}
local function read_panel(panel, side)
  if type(panel) ~= "table" or chart.insides[panel] then panel = { panel } end
  checks.keys("vl.sheet", panel, "title domain text")
  local thing, height = panel[1], side
  local kind, paint = type(thing) ~= "string" and (getmetatable(thing) or {}).__name
  if type(panel.text) == "table" then
    paint, height = text_painter(panel.text), 16 * #panel.text + 2 * MARGIN
  elseif kind == "Chart" then
    paint, height = chart.insides[thing].lay_out, 0.8 * side
  elseif kind == "Sites" and panel.domain and thing:dim() == 2 then
    paint = dot_painter(thing, panel.domain)
  elseif kind == "Image" then
    paint = image_painter(thing)
  elseif kind == "Spectrum" or kind == "Sites" or kind == "Diagram" or kind == "Mesh" then
    paint = image_painter(thing:render())
  else
    checks.fail "vl.sheet: a panel is a Chart, an Image, something with :render, or {text = lines}"
  end
  return { paint = paint, title = checks.label("vl.sheet", "title", panel.title), height = height }
end

---@param spec vl.SheetSpec
---@return vl.Chart
return function(spec)
  checks.keys("vl.sheet", spec, "width")
  local side = spec.width or 230
  if not (math.type(side) and side >= 100 and side <= 1e4) then
    checks.fail "vl.sheet: width must be from 100 to 10000"
  end
  local rows, columns, total = {}, 0, 0
  for r, panels in ipairs(spec) do
    if type(panels) ~= "table" or #panels == 0 then checks.fail("vl.sheet: row %d must be a list of panels", r) end
    local row = { height = 0, top = 0 }
    for k, panel in ipairs(panels) do
      row[k] = read_panel(panel, side)
      row.height, row.top = math.max(row.height, row[k].height), row[k].title and TITLE or row.top
    end
    rows[r], columns, total = row, math.max(columns, #row), total + row.height + row.top
  end
  if #rows == 0 then checks.fail "vl.sheet: there are no rows" end

  local function lay_out(marks, frame)
    local y, stretch = frame.y, frame.height / total
    for _, row in ipairs(rows) do
      local width, top = frame.width / #row, row.top * stretch
      for k, panel in ipairs(row) do
        local x = frame.x + (k - 1) * width
        marks[#marks + 1] = panel.title and chart.text(panel.title, x + width / 2, y + top + 2, 0.5, chart.FONT + 1)
        panel.paint(marks, { x = x, y = y + top, width = width, height = row.height * stretch })
      end
      y = y + top + row.height * stretch
    end
  end
  return chart.new { width = columns * side, height = total, about = #rows .. " rows", lay_out = lay_out }
end
