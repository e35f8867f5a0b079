-- The conditions under which the tracer's paths are taken, and values that depend on them.
--
-- A condition is a Boolean function of the comparisons made so far, kept as a reduced ordered binary decision diagram
-- (Bryant 1986). Equal conditions are then the same object, and the conditions of two paths that meet again add up to
-- the one from before they parted. `true` and `false` are the constant conditions.

---@type table, vl.Private
local _, private = ...
local symbols = private.include "trace_symbols"
local is_symbol = symbols.set

---@class vl.Decision
---@field test vl.Symbol a comparison, whose value is 0 or 1
---@field yes vl.Condition
---@field no vl.Condition
---@field number integer

---@alias vl.Condition boolean|vl.Decision

--- A value that is `first` under one condition and `second` under another. The two exclude each other, and where
--- neither holds the value is not used.
---@class vl.Choice
---@field first any
---@field first_when vl.Condition
---@field second any
---@field second_when vl.Condition
---@field is_numeric boolean both are numbers, symbols or numeric choices
---@field may_be_nil boolean
---@field alternatives? vl.Alternative[] once they have been needed
---@field symbol? vl.Operand of a numeric choice, once that has been needed

---@alias vl.Alternative {value: any, condition: vl.Condition}

---@class vl.Conditions
---@field tape vl.Tape
---@field count integer
---@field decisions table<string, vl.Decision> by their contents
---@field results table<string, vl.Condition> of earlier calls of `combine`
local Conditions = {}
Conditions.__index = Conditions

local MOST_DECISIONS = 1000000

--- True for each choice.
---@type table<any, boolean>
local is_choice = setmetatable({}, { __mode = "k" })

---@param condition vl.Condition
---@return integer
local function number_of(condition)
  if condition == true then return 1 end
  return condition and condition.number or 0
end

--- The latest comparison that either condition depends on, of which one at least is not constant. With the latest at
--- the root, a path's next comparison adds one decision, and does not copy the others.
---@param a vl.Condition
---@param b vl.Condition
---@return vl.Symbol
local function root_test(a, b)
  if type(a) == "boolean" then return b.test end
  if type(b) == "boolean" or a.test.place > b.test.place then return a.test end
  return b.test
end

--- What is left of a condition if that comparison is true, and if it is false.
---@param condition vl.Condition
---@param test vl.Symbol
---@return vl.Condition, vl.Condition
local function cofactors(condition, test)
  if type(condition) == "boolean" or condition.test ~= test then return condition, condition end
  return condition.yes, condition.no
end

---@param test vl.Symbol
---@param yes vl.Condition
---@param no vl.Condition
---@return vl.Condition
function Conditions:decision(test, yes, no)
  if yes == no then return yes end
  local key = ("%d %d %d"):format(test.place, number_of(yes), number_of(no))
  if not self.decisions[key] then
    self.count = self.count + 1
    if self.count > MOST_DECISIONS then self.tape.refuse "combines its comparisons in too many ways" end
    self.decisions[key] = { test = test, yes = yes, no = no, number = self.count + 1 }
  end
  return self.decisions[key]
end

---@param operator "and"|"or"|"and not"
---@param a vl.Condition
---@param b vl.Condition
---@return vl.Condition
function Conditions:combine(operator, a, b)
  if operator == "and" then
    if a == false or b == true or a == b then return a end
    if b == false or a == true then return b end
  elseif operator == "or" then
    if a == true or b == false or a == b then return a end
    if b == true or a == false then return b end
  else
    if a == false or b == true or a == b then return false end
    if b == false then return a end
  end
  local key = ("%s %d %d"):format(operator, number_of(a), number_of(b))
  if self.results[key] == nil then
    local test = root_test(a, b)
    local a_yes, a_no = cofactors(a, test)
    local b_yes, b_no = cofactors(b, test)
    self.results[key] = self:decision(test, self:combine(operator, a_yes, b_yes), self:combine(operator, a_no, b_no))
  end
  return self.results[key]
end

---@param value any
---@return boolean
local function is_numeric(value)
  return type(value) == "number" or is_symbol[value] or is_choice[value] and value.is_numeric or false
end

---@param value any
---@return boolean
local function may_be_nil(value)
  return value == nil or is_choice[value] and value.may_be_nil or false
end

--- No terms are written yet, because most of the values that are merged are never read again.
---@param first any
---@param first_when vl.Condition
---@param second any
---@param second_when vl.Condition
---@return any
local function choose(first, first_when, second, second_when)
  if rawequal(first, second) then return first end
  local choice = { first = first, first_when = first_when, second = second, second_when = second_when }
  choice.is_numeric = is_numeric(first) and is_numeric(second)
  choice.may_be_nil = may_be_nil(first) or may_be_nil(second)
  is_choice[choice] = true
  return choice
end

local NIL, NAN = {}, {} -- stand for these as keys

--- The distinct values that a choice may have, each with its whole condition. A flag that a loop flips has only two,
--- however deeply its choices nest. A numeric choice within it counts as one value.
---@param choice vl.Choice
---@return vl.Alternative[]
function Conditions:alternatives(choice)
  if choice.alternatives then return choice.alternatives end
  local list, by_value = {}, {}
  local function add(value, condition)
    local key = value == nil and NIL or value ~= value and NAN or value
    if not condition then return end
    if not by_value[key] then
      by_value[key] = { value = value, condition = false }
      list[#list + 1] = by_value[key]
    end
    by_value[key].condition = self:combine("or", by_value[key].condition, condition)
  end
  local function add_side(value, when)
    if not is_choice[value] or value.is_numeric then return add(value, when) end
    for _, inner in ipairs(self:alternatives(value)) do add(inner.value, self:combine("and", inner.condition, when)) end
  end
  add_side(choice.first, choice.first_when)
  add_side(choice.second, choice.second_when)
  choice.alternatives = list
  return list
end

--- A result as a number. It is NaN on a path that returns something else, such as the one that passes both `x < 1` and
--- `x >= 1` by. The engine reports it if such a path is ever taken.
---@param value any
---@return any
function Conditions:as_number(value)
  if is_numeric(value) then return value end
  if not is_choice[value] then return 0 / 0 end
  local number, known_when = 0 / 0, false
  for _, alternative in ipairs(self:alternatives(value)) do
    local next_number = self:as_number(alternative.value)
    number = known_when and choose(next_number, alternative.condition, number, known_when) or next_number
    known_when = self:combine("or", known_when, alternative.condition)
  end
  return number
end

--- Writes a numeric choice as selections on the comparisons that tell its two conditions apart. Any other value is
--- returned as it is.
---@param value any
---@return any
function Conditions:flatten(value)
  if not is_choice[value] or not value.is_numeric then return value end
  if value.symbol then return value.symbol end
  local first, second, selections = self:flatten(value.first), self:flatten(value.second), {}

  ---@return vl.Operand? nil where neither condition can hold
  local function selection(first_when, second_when)
    if not second_when then return first_when and first or nil end
    if not first_when then return second end
    local key = ("%d %d"):format(number_of(first_when), number_of(second_when))
    if not selections[key] then
      local test = root_test(first_when, second_when)
      local first_yes, first_no = cofactors(first_when, test)
      local second_yes, second_no = cofactors(second_when, test)
      local yes, no = selection(first_yes, second_yes), selection(first_no, second_no)
      selections[key] = yes and no and not rawequal(yes, no) and symbols.apply("select", test, yes, no) or yes or no
    end
    return selections[key]
  end

  value.symbol = selection(value.first_when, value.second_when)
  return value.symbol
end

return {
  choices = is_choice,
  choose = choose,
  may_be_nil = may_be_nil,

  ---@param tape vl.Tape
  ---@return vl.Conditions
  new = function(tape)
    return setmetatable({ tape = tape, count = 0, decisions = {}, results = {} }, Conditions)
  end,
}
