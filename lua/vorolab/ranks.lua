-- Hands numbered jobs out over MPI. `count` is 1 unless this process is one of several ranks.

---@type table, vl.Private
local vl, private = ...

---@param name string
---@return integer
local function number_in(name) return math.tointeger(tonumber(os.getenv(name) or "")) or 0 end

-- The tasks that a launcher has started. SLURM_NTASKS does not tell: it is also set for a batch script's own commands.
local mpi_tasks = math.max(number_in "OMPI_COMM_WORLD_SIZE", number_in "PMI_SIZE")
local tasks = mpi_tasks > 0 and mpi_tasks or number_in "SLURM_STEP_NUM_TASKS"

--- Says that the other tasks cannot be reached. Batch jobs are often quiet, and this wastes their whole allocation, so
--- it is more than a notice.
---@param cause string
local function warn_alone(cause)
  io.stderr:write(("vorolab: this is one of %d tasks, but %s, so it runs every sweep whole and by itself. To share the "
    .. "runs, start the tasks with srun --mpi=pmix, or with the mpirun of vorolab's MPI library\n")
    :format(tasks, cause))
end

if tasks < 2 then return { count = 1 } end
if mpi_tasks == 0 and not os.getenv "PMIX_RANK" then
  warn_alone "they were started without MPI"
  return { count = 1 }
end

--- Finds the MPI module, in a build folder, or from bin or lib/lua/5.4 of an installation.
---@return function
local function find_module()
  local why = "this vorolab was built without MPI"
  for _, file in ipairs { private.own_files() } do
    for _, way in ipairs { "", "../lib/vorolab/", "../../vorolab/" } do
      local path = (file:match "^.*/" or "/") .. way .. "vorolab-mpi.so"
      local there <close> = io.open(path)
      if there then
        local linked, fault = package.loadlib(path, "*") -- MPI's own plug-ins need its symbols
        if linked then return assert(package.loadlib(path, "luaopen_vorolab_mpi")) end
        why = fault
      end
    end
  end
  private.include "checks".fail("vl.sweep: cannot run on several ranks: %s", why)
end

local begin_sweep, end_sweep, send, poll, rank, count, here = find_module()()
local ranks = { count = count, leads = rank == 0 }
if count == 1 then warn_alone "MPI finds no other" end

--- Waits for the other ranks to reach the same sweep.
local function meet()
  if begin_sweep() then return end
  private.include "checks".fail "vl.sweep: another rank has ended without reaching this sweep"
end

---@param from integer?
---@return integer sender, string text
local function receive(from)
  while true do
    local sender, text = poll(from)
    if sender then return sender, text end
  end
end

--- Runs on rank 0. Each other rank gets a job whenever it is free, and an empty message at the end.
---@param jobs string[]
---@param take fun(job: integer, result: string)
function ranks.lead(jobs, take)
  meet()
  local given, busy, running = 0, 0, {}
  local function employ(worker)
    if given == #jobs then return end
    given, busy = given + 1, busy + 1
    running[worker] = given
    send(worker, jobs[given])
  end
  for worker = 1, count - 1 do employ(worker) end
  while busy > 0 do
    local worker, result = receive()
    take(running[worker], result)
    busy = busy - 1
    employ(worker)
  end
  for worker = 1, count - 1 do send(worker, "") end
  end_sweep()
end

--- Runs on the other ranks. If each would use all of the machine's processors, they divide those among themselves.
---@param run fun(job: string): string
function ranks.work(run)
  meet()
  local threads, processors = vl.configure().threads, private.processors()
  if threads == processors and not os.getenv "OMP_NUM_THREADS" then
    vl.configure { threads = math.max(processors // math.max(here == count and here - 1 or here, 1), 1) }
  end
  while true do
    local _, job = receive(0)
    if job == "" then break end
    send(0, run(job))
  end
  end_sweep()
  vl.configure { threads = threads }
end

return ranks
