-- Chooses the range, the ticks and the labels of a chart's axis, for plot.lua.

---@class vl.Axis
---@field low number in decades on a log scale, as is `high`
---@field high number
---@field log boolean
---@field ticks {at: number, label: string?}[] those without a label are minor

local superscripts = { ["-"] = "⁻", ["0"] = "⁰", ["1"] = "¹", ["2"] = "²", ["3"] = "³", ["4"] = "⁴", ["5"] = "⁵",
  ["6"] = "⁶", ["7"] = "⁷", ["8"] = "⁸", ["9"] = "⁹" }

--- A step of 1, 2 or 5 times a power of ten that cuts a span into at most about `count` parts.
---@param span number
---@param count number
---@return number
local function round_step(span, count)
  local power = 10 ^ math.floor(math.log(span / count, 10))
  local rest = span / count / power
  return power * (rest <= 1.2 and 1 or rest <= 2.5 and 2 or rest <= 6 and 5 or 10)
end

---@param low number
---@param high number
---@param count number
---@return {at: number, label: string}[]
local function even_ticks(low, high, count)
  local step, size, ticks = round_step(high - low, count), math.max(-low, high), {}
  local last_digit = math.floor(math.log(step, 10) + 1e-9)
  local format = size < 1e7 and size >= 1e-3 and "%." .. math.max(-last_digit, 0) .. "f"
    or "%." .. math.max(math.floor(math.log(size, 10)) - last_digit, 0) .. "e"
  for k = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) do
    local label = k == 0 and "0" or format:format(k * step):gsub("e%+?(%-?)0*", "e%1"):gsub("%-", "−")
    ticks[#ticks + 1] = { at = k * step, label = label }
  end
  return ticks
end

---@param low number in decades
---@param high number
---@param count number
---@return {at: number, label: string?}[]
local function log_ticks(low, high, count)
  local ticks, stride = {}, math.ceil((high - low) / (count + 2))
  if high - low < 0.7 then
    ticks = even_ticks(10 ^ low, 10 ^ high, count)
    for _, tick in ipairs(ticks) do tick.at = math.log(tick.at, 10) end
    return ticks
  end
  for decade = math.floor(low), math.floor(high) do
    for digit = 1, stride == 1 and 9 or 1 do
      local at, label = decade + math.log(digit, 10), nil
      if high - low < 1.7 then
        label = (digit <= 2 or digit == 5) and ("%g"):format(digit * 10 ^ decade) or nil
      elseif digit == 1 and decade % stride == 0 then
        label = "10" .. tostring(decade):gsub(".", superscripts)
      end
      if at >= low - 1e-9 and at <= high + 1e-9 then ticks[#ticks + 1] = { at = at, label = label } end
    end
  end
  return ticks
end

--- Unless `exact`, the axis leaves a margin around the data. `count` is about how many labels fit.
---@param low number
---@param high number
---@param log boolean
---@param exact boolean
---@param count number
---@return vl.Axis
return function(low, high, log, exact, count)
  if log then low, high = math.log(low, 10), math.log(high, 10) end
  local span = high - low
  if span <= 1e-13 * math.max(-low, high) + 1e-300 then
    local room = math.abs(low) > 1e-290 and not log and 0.1 * math.abs(low) or 1
    low, high = low - room, high + room
  elseif not exact then
    low, high = not log and low >= 0 and low < 0.1 * span and 0 or low - 0.04 * span, high + 0.04 * span
  end
  return { low = low, high = high, log = log, ticks = (log and log_ticks or even_ticks)(low, high, count) }
end
