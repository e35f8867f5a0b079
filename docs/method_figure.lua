-- Prints the figure of method.md, which shows the paper's Algorithm 3 at work on one cell in a square:
--
--   vorolab docs/method_figure.lua > docs/method.svg
--
-- The algorithm is repeated here in plain floating point, so that its steps can be drawn. The result is checked against
-- the engine's cell.
local vl = require "vorolab"

---@alias Point {[1]: number, [2]: number, passed: boolean?}
---@alias Step {polygon: Point[], corner: Point?, other: Point?, clipped: Point[]?}

-- The cell is that of the first site. The y axis points down, as in SVG.
local SITES <const> = {
  { 0.47, 0.52 }, { 0.29, 0.27 }, { 0.70, 0.29 }, { 0.80, 0.64 }, { 0.50, 0.87 }, { 0.15, 0.62 },
  { 0.09, 0.12 }, { 0.50, 0.06 }, { 0.92, 0.10 }, { 0.90, 0.91 }, { 0.12, 0.92 },
}
local SITE <const> = SITES[1]

local SIDE <const>, MARGIN <const>, CAPTION <const>, LEGEND <const> = 250, 20, 58, 26 -- in pixels
local INK <const>, GREY <const>, BLUE <const> = "#22262f", "#c3c8d0", "#2b6cb0"
local RED <const>, GREEN <const> = "#c53030", "#2f855a"

---@param a Point
---@param b Point
---@return number
local function squared_distance(a, b)
  return (a[1] - b[1]) ^ 2 + (a[2] - b[2]) ^ 2
end

--- Positive where `other` is nearer to the point than the cell's site is. It is affine in the point.
---@param other Point
---@param point Point
---@return number
local function lead(other, point)
  return squared_distance(point, SITE) - squared_distance(point, other)
end

--- How far along the segment from `a` to `b` it crosses the bisector with `other`, from 0 to 1.
---@param other Point
---@param a Point
---@param b Point
---@return number
local function crossing(other, a, b)
  return lead(other, a) / (lead(other, a) - lead(other, b))
end

--- The point-in-cell test. For a corner that fails, it returns the site with the first bisector on the way there.
---@param corner Point
---@return Point?
local function test(corner)
  local first
  for _, other in ipairs(SITES) do
    local takes_corner = lead(other, corner) > 1e-12
    if takes_corner and (not first or crossing(other, SITE, corner) < crossing(first, SITE, corner)) then
      first = other
    end
  end
  return first
end

---@param polygon Point[]
---@param other Point
---@return Point[]
local function clip(polygon, other)
  local kept = {}
  for k, a in ipairs(polygon) do
    local b = polygon[k % #polygon + 1]
    if lead(other, a) <= 0 then kept[#kept + 1] = a end
    if (lead(other, a) <= 0) ~= (lead(other, b) <= 0) then
      local t = crossing(other, a, b)
      kept[#kept + 1] = { a[1] + t * (b[1] - a[1]), a[2] + t * (b[2] - a[2]) }
    end
  end
  return kept
end

--- Returns each test with the polygon before it, and then the finished cell.
---@return Step[]
local function run_algorithm()
  local steps, polygon = {}, { { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 1 } }
  while true do
    local step = { polygon = {} }
    steps[#steps + 1] = step
    local untested
    for k, corner in ipairs(polygon) do
      step.polygon[k] = { corner[1], corner[2], passed = corner.passed }
      if not corner.passed and not untested then untested = corner end
    end
    if not untested then return steps end
    step.corner, step.other = untested, test(untested)
    if step.other then
      polygon = clip(polygon, step.other)
      step.clipped = polygon
    else
      untested.passed = true
    end
  end
end

---@param format string
---@param ... any
local function put(format, ...)
  print(format:format(...))
end

---@param points Point[]
---@param style string
local function draw_polygon(points, style)
  local parts = {}
  for k, point in ipairs(points) do parts[k] = ("%.1f,%.1f"):format(SIDE * point[1], SIDE * point[2]) end
  put('<polygon points="%s" %s/>', table.concat(parts, " "), style)
end

---@param a Point
---@param b Point
---@param style string
local function draw_line(a, b, style)
  put('<path d="M%.1f %.1f L%.1f %.1f" %s/>', SIDE * a[1], SIDE * a[2], SIDE * b[1], SIDE * b[2], style)
end

---@param center Point
---@param radius number in pixels
---@param fill string
---@param stroke string
local function draw_circle(center, radius, fill, stroke)
  put('<circle cx="%.1f" cy="%.1f" r="%.1f" fill="%s" stroke="%s"/>', SIDE * center[1], SIDE * center[2], radius, fill,
    stroke)
end

--- The circle about the tested corner through the site, and for a corner that fails, the virtual edge and the bisector.
---@param step Step
local function draw_test(step)
  local other, color = step.other, step.other and RED or GREEN
  draw_circle(step.corner, SIDE * math.sqrt(squared_distance(step.corner, SITE)), "none", color)
  if not other then return end
  local x, y = (SITE[1] + other[1]) / 2, (SITE[2] + other[2]) / 2
  local length = math.sqrt(squared_distance(SITE, other))
  local dx, dy = 2 * (SITE[2] - other[2]) / length, 2 * (other[1] - SITE[1]) / length
  draw_line({ x - dx, y - dy }, { x + dx, y + dy }, ('stroke="%s" stroke-width="2.5"'):format(RED))
  draw_line(SITE, step.corner, ('stroke="%s" stroke-dasharray="4 3"'):format(INK))
end

---@param step Step
---@param cells Point[][] drawn behind the polygon
local function draw_step(step, cells)
  put('<rect width="%d" height="%d" fill="none" stroke="%s"/>', SIDE, SIDE, GREY)
  for _, cell in ipairs(cells) do draw_polygon(cell, ('fill="none" stroke="%s"'):format(GREY)) end
  draw_polygon(step.polygon, 'fill="#fbe3e0"')
  draw_polygon(step.clipped or step.polygon, 'fill="#dfebf8"')
  draw_polygon(step.polygon, ('fill="none" stroke="%s" stroke-width="1.5"'):format(BLUE))
  if step.corner then
    put '<g clip-path="url(#square)">'
    draw_test(step)
    put "</g>"
  end
  for _, site in ipairs(SITES) do
    if site == step.other then draw_circle(site, 7, "none", RED) end
    draw_circle(site, site == SITE and 4.5 or 2.5, site == SITE and BLUE or INK, "none")
  end
  for _, corner in ipairs(step.polygon) do
    draw_circle(corner, 4, corner.passed and GREEN or "white", corner.passed and GREEN or BLUE)
  end
  if step.corner then draw_circle(step.corner, 5, step.other and RED or GREEN, "none") end
end

---@param diagram vl.Diagram
---@return Point[][]
local function cells_of(diagram)
  local mesh, cells = diagram:mesh(), {}
  for face = 1, select(2, mesh:counts()) do
    local vertices, site = mesh:face(face)
    cells[site] = {}
    for k, vertex in ipairs(vertices) do cells[site][k] = { mesh:vertex(vertex) } end
  end
  return cells
end

---@param polygon Point[]
---@return number
local function area(polygon)
  local sum = 0
  for k, a in ipairs(polygon) do
    local b = polygon[k % #polygon + 1]
    sum = sum + (a[1] * b[2] - a[2] * b[1]) / 2
  end
  return math.abs(sum)
end

---@param step Step
---@param number integer
---@return string title, string explanation
local function caption(step, number)
  if not step.corner then return ("After %d tests"):format(number - 1), "Every corner has passed: this is the cell." end
  if step.other then return ("Test %d fails"):format(number), "Other sites lie inside the circle, so clip." end
  return ("Test %d passes"):format(number), "No site lies inside the circle."
end

local steps = run_algorithm()
local diagram = vl.diagram(vl.domain.box({ 0, 0 }, { 1, 1 }), vl.sites.new(SITES))
assert(math.abs(area(steps[#steps].polygon) - diagram:measure(1)) < 1e-12, "the cell differs from the engine's")

-- The panels show four of the tests that fail, the first that passes, and the result.
local shown = { 1, 2, 3, 5, 6, #steps }
local COLUMNS <const> = 3
local width, height = COLUMNS * (SIDE + MARGIN) + MARGIN, 2 * (SIDE + CAPTION) + LEGEND + MARGIN
put '<!-- Made by docs/method_figure.lua. Edit that. -->'
put('<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %d %d"', width, height, width, height)
put('  font-family="sans-serif" font-size="12" fill="%s">', INK)
put('<clipPath id="square"><rect width="%d" height="%d"/></clipPath>', SIDE, SIDE)
put('<rect width="%d" height="%d" fill="white"/>', width, height)
for k, number in ipairs(shown) do
  local step, column, row = steps[number], (k - 1) % COLUMNS, (k - 1) // COLUMNS
  local title, explanation = caption(step, number)
  put('<g transform="translate(%d %d)">', MARGIN + column * (SIDE + MARGIN), CAPTION + row * (SIDE + CAPTION))
  put('<text y="-28" font-size="14" font-weight="bold">%s</text><text y="-12">%s</text>', title, explanation)
  draw_step(step, step.corner and {} or cells_of(diagram))
  put "</g>"
end

local legend = { { "the cell's site", BLUE, "none" }, { "untested corner", "white", BLUE },
  { "corner that fails", RED, "none" }, { "corner that passed", GREEN, "none" }, { "site to clip by", "none", RED } }
for k, entry in ipairs(legend) do
  put('<g transform="translate(%d %d)">', MARGIN + 6 + (k - 1) * 160, height - MARGIN)
  draw_circle({ 0, 0 }, entry[2] == "none" and 7 or 4.5, entry[2], entry[3])
  put('<text x="12" y="4">%s</text></g>', entry[1])
end
put "</svg>"
