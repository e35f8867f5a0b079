-- Prints the modelled GPU times of docs/gpu.md. It needs a build with the PTX interpreter, which gpu_model.sh makes.
-- Each scene runs in a process of its own, because the interpreter writes its report as a process ends.
local vl = require "vorolab"
local scenes = dofile((arg[0]:gsub("gpu_model%.lua$", "gpu_scenes.lua")))

local p = vl.params({ scenes = "", data = "", cells = 20000, scale = 1.0, profile = "", child = false }, {
  about = "Models the kernels' times on an RTX 3080. --scenes takes some keys of gpu_scenes.lua, with commas between them.\n"
    .. "--data is a folder with the meshes, --cells is how many cells of a box are interpreted, --scale multiplies the\n"
    .. "numbers of sites, and --profile names a file for the last scene's counts by source line.",
})

local function sites_of(scene) return math.floor(scene.n * p.scale) end

-- The pieces of a mesh lead to each other, so none of them can be left out.
local function sampling_of(scene) return scene.mesh and 1 or math.max(sites_of(scene) // p.cells, 1) end

-- Prints how many polytopes the host redid, or nothing for a sampled run, whose cells are garbage and are refused.
local function compute(scene)
  math.randomseed(1)
  local domain, sites, density = scene.make(sites_of(scene), p.data)
  local ok, diagram = pcall(vl.diagram, domain, sites, { backend = "cuda", density = density })
  if not ok and not (sampling_of(scene) > 1 and diagram:find "its cells measure") then error(diagram, 0) end
  if ok then print(diagram:stats().redone) end
end

-- The program comes before its own options, which have the negative indices up to -1.
local first_word = -1
while arg[first_word - 1] do first_word = first_word - 1 end

local function quote(word) return "'" .. word:gsub("'", [['\'']]) .. "'" end

-- Returns the totals of the interpreter's report, which come before those of each kernel.
local function model(scene)
  local path = os.tmpname()
  local command = ("VOROLAB_GPU_REPORT=%s VOROLAB_GPU_SAMPLE=%d VOROLAB_GPU_SAMPLE_KERNELS=moments"):format(quote(path), sampling_of(scene))
  if p.profile ~= "" then command = command .. " VOROLAB_GPU_PROFILE=" .. quote(p.profile) end
  command = ("%s %s %s --child --scenes=%s --data=%s --cells=%d --scale=%g"):format(command, quote(arg[first_word]), quote(arg[0]),
    scene.key, quote(p.data), p.cells, p.scale)
  local child = assert(io.popen(command))
  local totals = { redone = child:read "n" }
  assert(child:close(), "the scene failed")
  local file <close> = assert(io.open(path))
  for key, value in file:read("a"):gmatch '"(%w[%w_]*)": ([%d.e+-]+)' do totals[key] = totals[key] or tonumber(value) end
  os.remove(path)
  return totals
end

local function is_wanted(scene)
  if p.scenes == "" then return p.data ~= "" or not scene.data end
  return ("," .. p.scenes .. ","):find("," .. scene.key .. ",", 1, true)
end

local gpu = vl.devices()[2]
if not gpu or not gpu.name:find "emulated" then error("this benchmark needs a build with -DVOROLAB_CUDA=PTX", 0) end
if not p.child then
  print("| Scene | Sites | Modelled seconds | Ratio a cell | Instructions a site | Of them fp64 | Launches |"
    .. " Longest, s | Stack, bytes | Bytes copied a site | Redone |")
  print "|---|---|---|---|---|---|---|---|---|---|---|"
end
local seconds_a_site = {}
for _, scene in ipairs(scenes) do
  if is_wanted(scene) and p.child then
    compute(scene)
  elseif is_wanted(scene) then
    local totals, n = model(scene), sites_of(scene)
    local base = seconds_a_site[scene.against]
    seconds_a_site[scene.key] = totals.seconds / n
    print(("| %s | %d | %.3g | %s | %.0f | %.0f | %d | %.2g | %d | %.0f | %s |"):format(scene.name, n, totals.seconds,
      base and ("%.2fx"):format(totals.seconds / n / base) or "", totals.instructions / n, totals.fp64 / n, totals.launches,
      totals.longest_launch, totals.stack, totals.copied / n, totals.redone or ""))
  end
end
