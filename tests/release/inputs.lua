-- What the files in files/ were made from. make_files.lua saves these values, and release_files.lua expects them back,
-- so none of them may change.
local inputs = {}

-- These numbers need all 17 digits, or an exponent, or the sign of zero.
inputs.plane = { { 0.1, 1 / 3 }, { -2.5e-7, 12345.678901234567 }, { 1e30, -0.0 }, { 7.0, 0.1 + 0.2 } }
inputs.space = { { 0.1, 1 / 3, 2 / 7 }, { -2.5e-7, 1e-300, 1e50 }, { 1.0, 2.0, 3.0 }, { -0.0, 5e-324, 0.1 + 0.2 } }
inputs.weights = { 0.0, 1 / 7, -1e-9, 1e100 }
inputs.sets = { inputs.plane, { { 0.5, 0.25 } }, { { 2 / 3, 0.7 }, { 0.9, 1 / 9 } } }

-- The first four sites have cells in the box from the origin to `corner`. The fifth repeats the first, and the weight
-- of the last one hides it.
inputs.cells = {
  [2] = {
    corner = { 2, 1 },
    points = { { 0.31, 0.23 }, { 1.57, 0.29 }, { 0.73, 0.83 }, { 1.39, 0.71 }, { 0.31, 0.23 }, { 1.0, 0.5 } },
    weights = { 0.0, 0.03, 0.01, 0.0, 0.0, -9.0 },
  },
  [3] = {
    corner = { 2, 1, 1 },
    points = { { 0.31, 0.23, 0.19 }, { 1.57, 0.29, 0.67 }, { 0.73, 0.83, 0.79 }, { 1.39, 0.71, 0.13 }, { 0.31, 0.23, 0.19 },
      { 1.0, 0.5, 0.5 } },
    weights = { 0.0, 0.03, 0.01, 0.0, 0.0, -9.0 },
  },
}

-- These are the rows of an image, with channels from 0 to 255.
inputs.pixels = {
  { { 255, 0, 0, 255 }, { 0, 255, 0, 255 }, { 0, 0, 255, 255 } },
  { { 12, 34, 56, 255 }, { 200, 100, 50, 128 }, { 0, 0, 0, 0 } },
}

-- A sweep runs over this grid, and its run with n = 2, name = "plain" and wrap = false fails.
inputs.grid = { n = { 1, 2 }, name = { "plain", '=a, "b"\nc' }, wrap = { false, true } }

function inputs.fails(p) return p.n == 2 and p.name == "plain" and not p.wrap end

function inputs.results(p)
  return { third = p.n / 3, whole = p.n + 0.0, count = 10 * p.n, odd = p.n == 1, digits = "007", note = "-é " .. p.name,
    limit = p.wrap and math.huge or nil }
end

return inputs
