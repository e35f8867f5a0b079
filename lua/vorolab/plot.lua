-- vl.plot: lays out line and scatter charts, with axes and a legend, as the marks of a chart (chart.lua).

---@type table, vl.Private
local _, private = ...
local chart, checks, make_axis = private.include "chart", private.include "checks", private.include "axis"

---@alias vl.Curve {x: number[], y: number[], label: string?, color: vl.Color, style: string, width: number}

-- The colours of Okabe and Ito, which people with colour blindness can tell apart.
local palette = { "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c8c8c" }

---@param series table
---@param name string
---@param number integer
---@return number[]
local function read_numbers(series, name, number)
  local list, copy = series[name], {}
  if type(list) ~= "table" then checks.fail("vl.plot: series %d needs a list of numbers as %s", number, name) end
  for k = 1, #list do
    copy[k] = math.type(list[k]) and list[k] + 0.0
      or checks.fail("vl.plot: entry %d of %s in series %d is not a number", k, name, number)
  end
  return copy
end

---@param series any
---@param number integer
---@return vl.Curve
local function read_series(series, number)
  checks.keys("vl.plot", series, "x y label color style width")
  local y, x = read_numbers(series, "y", number), {}
  for k = 1, #y do x[k] = k end
  if series.x ~= nil then x = read_numbers(series, "x", number) end
  if #x ~= #y then checks.fail("vl.plot: series %d has %d values of x but %d of y", number, #x, #y) end
  local known, color = pcall(private.color, series.color or palette[(number - 1) % #palette + 1])
  if not known then checks.fail("vl.plot: %s", (color:gsub("^chart:color: ", ""))) end
  local width = series.width or 1.3
  if not (math.type(width) and width > 0 and width < 100) then checks.fail "vl.plot: width must be from 0 to 100" end
  local style = checks.choice("vl.plot", "style", series.style, "line scatter both dashed")
    or number > #palette and "dashed" or "line"
  return { x = x, y = y, color = color, style = style, width = width,
    label = checks.label("vl.plot", "label", series.label) }
end

---@param value number
---@param log boolean
---@return boolean
local function shows(value, log)
  return math.abs(value) < 1e300 and (value > 0 or not log)
end

---@param curves vl.Curve[]
---@param name "x"|"y"
---@param given any
---@param log boolean
---@return {[1]: number, [2]: number, log: boolean, exact: boolean}
local function find_range(curves, name, given, log)
  local low, high = math.huge, -math.huge
  if given ~= nil then
    if type(given) == "table" and math.type(given[1]) and math.type(given[2]) then low, high = given[1], given[2] end
    if not (low < high and shows(low, log) and shows(high, log)) then
      checks.fail("vl.plot: %srange must be {low, high}, and positive on a log scale", name)
    end
  end
  for _, curve in ipairs(given and {} or curves) do
    for _, value in ipairs(curve[name]) do
      if shows(value, log) then low, high = math.min(low, value), math.max(high, value) end
    end
  end
  if low > high then checks.fail("vl.plot: no value of %s is %s", name, log and "positive" or "a finite number") end
  return { low + 0.0, high + 0.0, log = log, exact = given ~= nil }
end

---@param marks vl.Mark[]
---@param curve vl.Curve
---@param run vl.Mark points that are joined
---@param clip number[]?
local function add_run(marks, curve, run, clip)
  run.color, run.size, run.clip, run.dash = curve.color, curve.width, clip, curve.style == "dashed" and 4 or nil
  if curve.style ~= "scatter" then marks[#marks + 1] = run end
  if curve.style == "scatter" or curve.style == "both" or #run == 2 then
    local size = curve.width * (#curve.x > 300 and 0.9 or 1.9)
    local dots = { kind = "dots", color = curve.color, size = size, clip = clip }
    marks[#marks + 1] = table.move(run, 1, #run, 1, dots)
  end
end

--- A value that cannot be shown leaves a gap. Returns the points on the page.
---@param marks vl.Mark[]
---@param curve vl.Curve
---@param axes vl.Axis[]
---@param box vl.Frame
---@return number[]
local function add_curve(marks, curve, axes, box)
  local function share(axis, value)
    value = ((axis.log and math.log(value, 10) or value) - axis.low) / (axis.high - axis.low)
    return math.max(-1e3, math.min(value, 1e3))
  end
  local run, all = {}, {}
  for k = 1, #curve.x + 1 do
    if curve.x[k] and shows(curve.x[k], axes[1].log) and shows(curve.y[k], axes[2].log) then
      run[#run + 1] = box.x + box.width * share(axes[1], curve.x[k])
      run[#run + 1] = box.y + box.height * (1 - share(axes[2], curve.y[k]))
    elseif #run > 0 then
      add_run(marks, curve, run, { box.x, box.y, box.width, box.height })
      table.move(run, 1, #run, #all + 1, all)
      run = {}
    end
  end
  return all
end

--- How much of the curves lies in a frame.
---@param drawn number[][]
---@param f vl.Frame
---@return number
local function crowding(drawn, f)
  local count = 0
  for _, points in ipairs(drawn) do
    local steps = 1 + 400 // math.max(#points, 1)
    for k = 1, #points, 2 do
      local dx, dy = (points[k + 2] or points[k]) - points[k], (points[k + 3] or points[k + 1]) - points[k + 1]
      for step = 0, steps - 1 do
        local x, y = points[k] + dx * step / steps - f.x, points[k + 1] + dy * step / steps - f.y
        if x > -4 and x < f.width + 4 and y > -4 and y < f.height + 4 then count = count + 1 end
      end
    end
  end
  return count
end

-- The places for a legend, as positions across and down the frame, in order of preference.
local LEGEND_PLACES = { { 1, 0 }, { 0, 0 }, { 1, 1 }, { 0, 1 }, { 1, 0.5 }, { 0, 0.5 }, { 0.5, 0 }, { 0.5, 1 } }

--- Puts the legend in the place that hides least of the curves.
---@param marks vl.Mark[]
---@param curves vl.Curve[]
---@param drawn number[][]
---@param box vl.Frame
local function add_legend(marks, curves, drawn, box)
  local named, width, least, f = {}, 0, math.huge, nil
  for _, curve in ipairs(curves) do
    named[#named + 1] = curve.label and curve or nil
    width = math.max(width, curve.label and private.text_width(curve.label, chart.FONT - 1) + 34 or 0)
  end
  if #named == 0 then return end
  for _, place in ipairs(LEGEND_PLACES) do
    local at = { width = width, height = 14 * #named + 6 }
    at.x = box.x + 6 + place[1] * (box.width - width - 12)
    at.y = box.y + 6 + place[2] * (box.height - at.height - 12)
    local count = crowding(drawn, at)
    if count < least then least, f = count, at end
  end
  local ground = chart.border(f)
  ground.kind, ground.color = "area", { 1, 1, 1, 0.85 }
  marks[#marks + 1] = ground
  for k, curve in ipairs(named) do
    local y = f.y + 14 * k - 4
    add_run(marks, curve, curve.style == "scatter" and { f.x + 14, y } or { f.x + 5, y, f.x + 23, y })
    marks[#marks + 1] = chart.text(curve.label, f.x + 29, y + 3.5, 0, chart.FONT - 1)
  end
end

---@param marks vl.Mark[]
---@param axis vl.Axis
---@param box vl.Frame
---@param upright boolean
local function add_ticks(marks, axis, box, upright)
  for _, tick in ipairs(axis.ticks) do
    local share, length = (tick.at - axis.low) / (axis.high - axis.low), tick.label and 4 or 2
    local x, y = box.x + (upright and 0 or share * box.width), box.y + box.height * (upright and 1 - share or 1)
    local dx, dy = upright and 1 or 0, upright and 0 or -1
    marks[#marks + 1] = { x, y, x - dx * length, y - dy * length, size = 0.7, color = chart.INK }
    if tick.label then
      marks[#marks + 1] = { x, y, x + dx * box.width, y + dy * box.height, size = 0.5, color = "#e2e4e8" }
      marks[#marks + 1] =
        chart.text(tick.label, x - 7 * dx, y + (upright and 3.5 or 16), upright and 1 or 0.5, chart.FONT - 1)
    end
  end
end

---@param plot {curves: vl.Curve[], ranges: table[], title: string?, xlabel: string?, ylabel: string?}
---@param marks vl.Mark[]
---@param frame vl.Frame
local function lay_out(plot, marks, frame)
  local axes, widest, drawn = {}, 0, {}
  for k, range in ipairs(plot.ranges) do
    local count = math.max(k == 1 and frame.width / 70 or frame.height / 55, 3)
    axes[k] = make_axis(range[1], range[2], range.log, range.exact, count)
  end
  for _, tick in ipairs(axes[2].ticks) do
    widest = math.max(widest, private.text_width(tick.label or "", chart.FONT - 1))
  end
  local left, top, bottom = widest + (plot.ylabel and 30 or 14), plot.title and 26 or 10, plot.xlabel and 40 or 24
  local box = { x = frame.x + left, y = frame.y + top, width = frame.width - left - 16 }
  box.height = frame.height - top - bottom
  add_ticks(marks, axes[1], box, false)
  add_ticks(marks, axes[2], box, true)
  for k, curve in ipairs(plot.curves) do drawn[k] = add_curve(marks, curve, axes, box) end
  add_legend(marks, plot.curves, drawn, box)
  marks[#marks + 1] = chart.border(box)
  marks[#marks + 1] = plot.title and chart.text(plot.title, box.x + box.width / 2, box.y - 9, 0.5, chart.FONT + 1)
  marks[#marks + 1] = plot.xlabel and chart.text(plot.xlabel, box.x + box.width / 2, box.y + box.height + 32, 0.5)
  if not plot.ylabel then return end
  marks[#marks + 1] = chart.text(plot.ylabel, frame.x + 15, box.y + box.height / 2, 0.5)
  marks[#marks].upright = true
end

---@param spec vl.PlotSpec
---@return vl.Chart
return function(spec)
  checks.keys("vl.plot", spec, "title xlabel ylabel log xrange yrange")
  if #spec == 0 then checks.fail "vl.plot: there is no series; pass {{x = ..., y = ...}}" end
  local plot = { curves = {}, ranges = {} }
  local log = spec.log == true and "y" or checks.choice("vl.plot", "log", spec.log or nil, "x y xy") or ""
  for k, series in ipairs(spec) do plot.curves[k] = read_series(series, k) end
  for k, name in ipairs { "x", "y" } do
    plot.ranges[k] = find_range(plot.curves, name, spec[name .. "range"], log:find(name) ~= nil)
  end
  for _, name in ipairs { "title", "xlabel", "ylabel" } do plot[name] = checks.label("vl.plot", name, spec[name]) end
  return chart.new { width = 480, height = 320, about = #spec .. " series",
    lay_out = function(marks, frame) lay_out(plot, marks, frame) end }
end
