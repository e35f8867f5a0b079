---@meta vorolab
-- The one source of the types for LuaLS, of vl.help, and of docs/lua.md. Plain comments below are that page's prose.

---@alias vl.Point number[]
---@alias vl.Color string|number[]
---@alias vl.DensityLike vl.Density|fun(x: number, y: number, z?: number): number
---@alias vl.Visitor fun(i: integer, x: number, y: number, z?: number): any
---@alias vl.Sets vl.Sites|vl.Sites[]
---@alias vl.OnStep fun(step: integer, sites: vl.Sites, diagram: vl.Diagram): boolean?

local vl = { domain = {}, sites = {}, density = {}, image = {}, version = "" }

-- # The Lua library
--
-- `local vl = require "vorolab"` works in the `vorolab` program, and in a stock Lua 5.4 that has the
-- [installed module](install.md) or `build/?.so` on its `package.cpath`. For completion in an editor, add `lua/types` to
-- the LuaLS setting `workspace.library`. `vl.help` shows any entry of this page.
--
-- ## Conventions
--
-- - Indices start at 1. Site `i` owns cell `i`: no site is dropped, merged or reordered.
-- - Cell `i` holds the points where `|x - site_i|^2 - weight_i` is least. The lower index wins an exact tie.
-- - A point is a table `{x, y[, z]}` in a list or an option. Elsewhere it goes in and comes out as separate numbers.
-- - Options are one optional last table, shown below by the name of its kind.
-- - A colour is a name such as `"red"` or `"none"`, `"#rrggbb[aa]"`, or `{red, green, blue[, alpha]}` from 0 to 1.
-- - A failure is a Lua error that names its cause. No call changes its arguments, apart from the `set` methods.
-- - Objects are freed by the collector, by `close()`, or at the end of a `<close>` variable's scope. A diagram stays
--   valid when its domain or sites are changed or closed.
-- - `save` goes by the extension, makes missing folders, and replaces the old file only once the new one is whole.
-- - On the CPU, results have the same bits on every run and for any number of threads. Between instruction sets the
--   last bits of the integrals differ, and the neighbours do not.

---@class vl.Object
---@field close fun(self: vl.Object) Frees the object now

--- For every call that computes
---@class vl.Computing
---@field backend? "auto"|"cpu"|"cuda" `"auto"`, `"cpu"` or `"cuda"`; see [The GPU](gpu.md)
---@field threads? integer Default: all

-- ## Domains
--
-- A mesh may have holes, islands, cavities, non-manifold edges, and unwelded or unused vertices. Flat simplices are left
-- out and inverted ones are turned. Where simplices overlap, the overlap counts twice.
--
-- On a periodic axis a site is wrapped into the box. Its cell stays in one piece around it, so the cell and its centroid
-- may reach outside.

--- The region that cells fill.
---@class vl.Domain: vl.Object
local domain = {}

--- A 2D or 3D box.
---@param min vl.Point
---@param max vl.Point
---@param options? vl.BoxOptions
---@return vl.Domain
function vl.domain.box(min, max, options) end

--- The outline and then the holes, in either orientation, closed or not. They must not cross.
---@param rings vl.Point[][]
---@return vl.Domain
function vl.domain.polygon(rings) end

--- Triangles in 2D or 3D, or tetrahedra.
---@param vertices vl.Point[]
---@param simplices integer[][]
---@return vl.Domain
function vl.domain.mesh(vertices, simplices) end

--- A meshed disk, with its outer vertices on the shape. The default resolution is 512.
---@param options? vl.RoundOptions
---@return vl.Domain
function vl.domain.disk(options) end

--- A meshed sphere, with its outer vertices on the shape. The default resolution is 160.
---@param options? vl.RoundOptions
---@return vl.Domain
function vl.domain.sphere(options) end

--- A meshed ball, with its outer vertices on the shape. The default resolution is 80.
---@param options? vl.RoundOptions
---@return vl.Domain
function vl.domain.ball(options) end

--- A mesh or an outline; see [Files](files.md).
---@param path string
---@param options? vl.LoadOptions
---@return vl.Domain
function vl.domain.load(path, options) end

--- `"box"`, `"planar"`, `"surface"` or `"volume"`.
---@return string
function domain:kind() end

--- 2 or 3.
---@return integer
function domain:dim() end

--- The area or volume.
---@return number
function domain:measure() end

--- The least and the greatest corner.
---@return vl.Point
---@return vl.Point
function domain:bounds() end

--- The numbers of vertices and simplices.
---@return integer
---@return integer
function domain:counts() end

--- A vertex of the mesh.
---@param i integer
---@return number
---@return number
---@return number?
function domain:vertex(i) end

--- True on the boundary too, and within rounding of a surface.
---@param x number
---@param y number
---@param z? number
---@return boolean
function domain:contains(x, y, z) end

--- The closest point of the domain.
---@param x number
---@param y number
---@param z? number
---@return number
---@return number
---@return number?
function domain:project(x, y, z) end

---@class vl.BoxOptions
---@field periodic? boolean|boolean[] `true`, or a boolean per axis

---@class vl.RoundOptions
---@field center? vl.Point Default: the origin
---@field radius? number Default 1
---@field resolution? integer About the number of edges around the shape

---@class vl.LoadOptions
---@field solid? boolean Fills a closed surface with tetrahedra

-- ## Sites
--
-- `#sites` is their number, and `a .. b` joins two sets. [Sampling](sampling.md) describes the patterns.

--- Points with weights.
---@class vl.Sites: vl.Object
---@operator len: integer
---@operator concat(vl.Sites): vl.Sites
local sites = {}

--- From a list of points.
---@param points vl.Point[]
---@param options? vl.NewOptions
---@return vl.Sites
function vl.sites.new(points, options) end

--- From a file; see [Files](files.md).
---@param path string
---@param options? vl.TableOptions
---@return vl.Sites|vl.Sites[]
function vl.sites.load(path, options) end

--- Saves a list of sets as UTK's `.dat`.
---@param sets vl.Sets
---@param path string
function vl.sites.save(sets, path) end

--- Independent samples.
---@param domain vl.Domain
---@param n integer
---@param options? vl.Sampling
---@return vl.Sites
function vl.sites.random(domain, n, options) end

--- The centres of a near-square grid of about `n` cells. In a polygon or solid, those inside. `n` may list the counts
--- per axis.
---@param domain vl.Domain
---@param n integer|integer[]
---@return vl.Sites
function vl.sites.grid(domain, n) end

--- That grid, with each site moved within its cell. On a surface, one site per equal share of the area.
---@param domain vl.Domain
---@param n integer|integer[]
---@param options? vl.Jittering
---@return vl.Sites
function vl.sites.jittered(domain, n, options) end

--- The Halton sequence, scrambled if there is a seed.
---@param domain vl.Domain
---@param n integer
---@param options? vl.Sampling
---@return vl.Sites
function vl.sites.halton(domain, n, options) end

--- The Sobol sequence, Owen-scrambled if there is a seed.
---@param domain vl.Domain
---@param n integer
---@param options? vl.Sampling
---@return vl.Sites
function vl.sites.sobol(domain, n, options) end

--- The R2 sequence, shifted if there is a seed.
---@param domain vl.Domain
---@param n integer
---@param options? vl.Sampling
---@return vl.Sites
function vl.sites.r2(domain, n, options) end

--- A maximal Poisson-disk set.
---@param domain vl.Domain
---@param n integer?
---@param options? vl.DiskOptions
---@return vl.Sites
function vl.sites.poisson_disk(domain, n, options) end

--- 2 or 3.
---@return integer
function sites:dim() end

--- A site's coordinates.
---@param i integer
---@return number
---@return number
---@return number?
function sites:get(i) end

--- Moves a site.
---@param i integer
---@param x number
---@param y number
---@param z? number
function sites:set(i, x, y, z) end

--- 0 until it is set.
---@param i integer
---@return number
function sites:weight(i) end

--- Sets one weight.
---@param i integer
---@param weight number
function sites:set_weight(i, weight) end

--- All weights.
---@return number[]
function sites:weights() end

--- A copy with weights from a list, or from `function(i, x, y, z)`.
---@param weights number[]|vl.Visitor
---@return vl.Sites
function sites:with_weights(weights) end

--- The sites for which `keep(i, x, y, z)` is true.
---@param keep vl.Visitor
---@return vl.Sites
function sites:filter(keep) end

--- The sites at the coordinates that `move(i, x, y, z)` returns.
---@param move vl.Visitor
---@return vl.Sites
function sites:map(move) end

--- A copy.
---@return vl.Sites
function sites:copy() end

--- Dots, or balls in 3D.
---@param options? vl.DotPicture
---@return vl.Image
function sites:render(options) end

--- Saves [data](files.md) or a picture. For a `.txt`, `{count = true}` puts the count first.
---@param path string
---@param options? vl.DotPicture
function sites:save(path, options) end

---@class vl.NewOptions
---@field weights? number[] One per site
---@field dim? integer Needed only for an empty list

---@class vl.TableOptions
---@field columns? string Names the columns in order, from `x y z weight radius id _`
---@field set? integer|"all" Which of several sets, or `"all"` for a list

---@class vl.Sampling: vl.Computing
---@field density? vl.DensityLike A Density or a function; see [Densities](densities.md)
---@field seed? integer Fixes the result. Without it, the run's own stream is drawn from

---@class vl.Jittering: vl.Computing
---@field jitter? number The share of its cell over which a site strays. Default 1
---@field seed? integer Fixes the result. Without it, the run's own stream is drawn from

---@class vl.DiskOptions: vl.Sampling
---@field radius? number The least distance, where the density has its mean. `n` must then be `nil`

-- ## Densities
--
-- `density(x, y[, z])` is the value. [Densities](densities.md) has what compiles, and the accuracy of integrals.

--- A function to integrate and to sample.
---@class vl.Density: vl.Object
---@overload fun(x: number, y: number, z?: number): number
local density = {}

--- Any Lua function of the coordinates.
---@param formula fun(x: number, y: number, z?: number): number
---@return vl.Density
function vl.density.new(formula) end

--- From a path or an Image. Constant over each pixel, with the top row at the top.
---@param picture string|vl.Image
---@param options? vl.Tone
---@return vl.Density
function vl.density.image(picture, options) end

--- From a `.npy` or nested lists. Multilinear between `samples[i][j][k]`, where `i` runs along x. The outer samples lie
--- on the bounds.
---@param samples string|table
---@param options? vl.Bounded
---@return vl.Density
function vl.density.grid(samples, options) end

--- Linear over each simplex, from a value per vertex. Off the mesh, the value at its closest point.
---@param domain vl.Domain
---@param values number[]
---@return vl.Density
function vl.density.vertex(domain, values) end

--- The box that it covers, or `nil` for a function.
---@return vl.Domain?
function density:domain() end

--- Whether it runs without calling Lua.
---@return boolean
function density:compiled() end

--- As `math.min`.
---@param ... number
---@return number
function vl.min(...) end

--- As `math.max`.
---@param ... number
---@return number
function vl.max(...) end

--- As `math.abs`.
---@param x number
---@return number
function vl.abs(x) end

--- `x`, brought between the two. It compiles.
---@param x number
---@param low number
---@param high number
---@return number
function vl.clamp(x, low, high) end

--- `test > 0 and positive or otherwise`, in a form that compiles.
---@param test number
---@param positive number
---@param otherwise number
---@return number
function vl.select(test, positive, otherwise) end

---@class vl.Bounded
---@field bounds? vl.Point[] `{min, max}`, outside which it is 0. Default: a unit a pixel; for a grid the unit box

--- A pixel is `0.2126 R + 0.7152 G + 0.0722 B`, over white, and then in turn:
---@class vl.Tone: vl.Bounded
---@field invert? boolean 1 minus that
---@field gamma? number That to this power
---@field floor? number At least this

-- ## Diagrams
--
-- ```lua
-- local vl = require "vorolab"
-- local cube = vl.domain.box({ 0, 0, 0 }, { 1, 1, 1 }, { periodic = true })
-- local d = vl.diagram(cube, vl.sites.random(cube, 1000, { seed = 1 }))
-- local sites, areas = d:neighbors(1)
-- print(#d, d:measure(1), #sites, areas[1])
-- d:save("cells.vtu", { shrink = 0.1 })
-- ```

--- The cells of some sites in a domain.
---@class vl.Diagram: vl.Object
---@operator len: integer
local diagram = {}

--- Computes every cell's integrals. Neighbours and shapes follow when asked for.
---@param domain vl.Domain
---@param sites vl.Sites
---@param options? vl.DiagramOptions
---@return vl.Diagram
function vl.diagram(domain, sites, options) end

--- A cell's area or volume. Without `i`, the total.
---@param i? integer
---@return number
function diagram:measure(i) end

--- The integral of the density over a cell, or over all.
---@param i? integer
---@return number
function diagram:mass(i) end

--- The integral of density x squared distance to the site, over a cell or over all.
---@param i? integer
---@return number
function diagram:energy(i) end

--- The centre of mass, or `nil` without mass.
---@param i integer
---@return number?
---@return number?
---@return number?
function diagram:centroid(i) end

--- `"ok"`; `"duplicate"` if an earlier site has the same position and weight; else `"empty"` if the cell has no
--- measure.
---@param i integer
---@return string
function diagram:status(i) end

--- Of all cells.
---@return number[]
function diagram:measures() end

--- Of all cells.
---@return number[]
function diagram:masses() end

--- A cell without mass keeps its site.
---@return vl.Sites
function diagram:centroids() end

--- The cells that share a facet of positive measure with cell `i`, and the facets' measures. In a periodic box there is
--- an entry per facet, and a third list has each image's shift in periods.
---@param i integer
---@return integer[]
---@return number[]
---@return integer[][]?
function diagram:neighbors(i) end

--- The site of least power there.
---@param x number
---@param y number
---@param z? number
---@return integer
function diagram:locate(x, y, z) end

--- One cell.
---@param i integer
---@return vl.Mesh
function diagram:cell(i) end

--- The cells. Each one's pieces are merged, and its faces run counterclockwise seen from outside.
---@param options? vl.Cells
---@return vl.Mesh
function diagram:mesh(options) end

--- The Delaunay or regular triangulation restricted to the domain; see [Meshes](meshes.md).
---@param options? vl.Computing
---@return vl.Mesh
function diagram:dual(options) end

--- What computing it took.
---@return vl.Stats
function diagram:stats() end

--- A picture.
---@param options? vl.CellPicture
---@return vl.Image
function diagram:render(options) end

--- Saves a picture, a mesh with the options of `mesh`, or a table; see [Files](files.md).
---@param path string
---@param options? vl.CellPicture
function diagram:save(path, options) end

---@class vl.DiagramOptions: vl.Computing
---@field density? vl.DensityLike A Density or a function; see [Densities](densities.md)
---@field accuracy? number The relative error to aim for in a cell's mass. Default 1e-6
---@field algorithm? string `"auto"`, `"point-in-cell"`, `"propagation"` or `"knn"`. All give the same diagram
---@field precision? "double"|"single" `"double"`, or `"single"` for a faster search on a GPU

---@class vl.Cells: vl.Computing
---@field shrink? number Scales each cell by `1 - shrink` about its centroid
---@field select? integer[]|fun(i: integer): boolean A list of the cells, or a function of the index

---@class vl.Stats
---@field backend string The one that ran
---@field algorithm string The one that ran
---@field seconds number Of the call
---@field tests integer Point-in-cell tests
---@field clips integer Cuts by a bisector
---@field useless_clips integer Those that left no face
---@field exact integer Calls of exact arithmetic
---@field bytes integer Held by the diagram
---@field mass_error number An estimate, summed over the cells
---@field redone integer Cells or pieces that a GPU left to the CPU
---@field device_bytes integer The most that it held on a GPU

-- ## Meshes

--- Polygons or tetrahedra.
---@class vl.Mesh: vl.Object
local mesh = {}

--- The numbers of vertices, and of faces or tetrahedra.
---@return integer
---@return integer
function mesh:counts() end

--- A vertex's coordinates.
---@param i integer
---@return number
---@return number
---@return number?
function mesh:vertex(i) end

--- A face's vertices, and in a mesh of cells its site.
---@param i integer
---@return integer[]
---@return integer?
function mesh:face(i) end

--- Shapes and topology.
---@return vl.Quality
function mesh:quality() end

--- A picture.
---@param options? vl.LinePicture
---@return vl.Image
function mesh:render(options) end

--- Saves the [mesh](files.md), or a picture.
---@param path string
---@param options? vl.LinePicture
function mesh:save(path, options) end

--- For tetrahedra: dihedral angles, and the area and topology of the boundary
---@class vl.Quality
---@field min_angle number? In degrees
---@field max_angle number? In degrees
---@field mean_min_angle number? The mean of each face's least
---@field min_quality number? `4 sqrt(3) area / (perimeter x longest edge)` of a triangle; for a tetrahedron, the mean ratio
---@field mean_quality number? The mean of that
---@field area number Of all faces
---@field volume number? Of cells, tetrahedra, or a closed and oriented surface
---@field vertices integer Those that faces use
---@field edges integer Their number
---@field faces integer Their number
---@field euler integer Vertices less edges plus faces
---@field components integer Connected parts
---@field boundaries integer Loops of border edges
---@field genus integer? Of a manifold, summed over its parts
---@field manifold boolean At every edge and vertex
---@field closed boolean No edge has only one face
---@field oriented boolean Neighbouring faces turn alike

-- ## Optimisers
--
-- Each returns its result and a Report. A run longer than half a second shows its progress if standard error is a
-- terminal.

--- Moves the sites toward their centroids, and leaves the weights. Free sites stay in or on the domain. One whose cell
--- has no mass goes to the closest point of the domain, and waits there until its cell gains some.
---@param domain vl.Domain
---@param sites vl.Sites
---@param options? vl.CvtOptions
---@return vl.Sites
---@return vl.Report
function vl.cvt(domain, sites, options) end

--- Gives the sites the weights at which each cell has its share of the mass; see [Sampling](sampling.md).
---@param domain vl.Domain
---@param sites vl.Sites
---@param options? vl.TransportOptions
---@return vl.Sites
---@return vl.Report
function vl.transport(domain, sites, options) end

--- A centroidal power diagram with equal masses, from some sites or a number of random ones; see
--- [Sampling](sampling.md).
---@param domain vl.Domain
---@param sites integer|vl.Sites
---@param options? vl.NoiseOptions
---@return vl.Sites
---@return vl.Report
function vl.bluenoise(domain, sites, options) end

--- Even triangles with about `n` vertices, on a surface or a planar domain; see [Meshes](meshes.md).
---@param domain vl.Domain
---@param n integer
---@param options? vl.RemeshOptions
---@return vl.Mesh
---@return vl.Report
function vl.remesh(domain, n, options) end

---@class vl.Stepping: vl.DiagramOptions
---@field on_step? vl.OnStep `function(step, sites, diagram)`, called after each step. Returning `false` ends the run

---@class vl.CvtOptions: vl.Stepping
---@field method? "lbfgs"|"lloyd" `"lbfgs"` (default), preconditioned by the masses, or `"lloyd"`
---@field iterations? integer The most steps to take. Default 100
---@field tolerance? number For the RMS distance to centroids over the cells' RMS radius. Default 1e-4; 0 runs all steps
---@field fixed? integer[] The sites that stay

---@class vl.TransportOptions: vl.Stepping
---@field masses? number[] A positive share per site, at any scale. Default: equal
---@field tolerance? number For the largest relative error of a mass. Default 1e-6
---@field iterations? integer The most Newton steps to take. Default 2000

---@class vl.NoiseOptions: vl.Stepping
---@field iterations? integer The number of moves. Default 40
---@field tolerance? number For the largest relative error of a mass. Default 1e-6
---@field seed? integer Fixes the result. Without it, the run's own stream is drawn from

---@class vl.RemeshOptions: vl.Stepping
---@field crease_angle? number Edges that bend by more degrees than this stay sharp. Default 0, for none
---@field iterations? integer The most CVT steps to take. Default 80
---@field seed? integer Fixes the result. Without it, the run's own stream is drawn from

--- Its lists start with the input's value
---@class vl.Report
---@field iterations integer Steps taken
---@field diagrams integer Diagrams computed
---@field converged boolean The tolerance is met; in remeshing, the result has the input's topology and features
---@field message string? Why a run could get no further
---@field seconds number Of the call
---@field energy number[] Except in transport
---@field gradient number[] In CVT and remeshing: the gradient's norm over the allowed moves
---@field error number[] In transport and blue noise: the largest relative error of a mass

-- ## Analysis
--
-- `sets` is one Sites or a list of them to average over. [Sampling](sampling.md) has the formulas.

--- The power at integer frequencies.
---@class vl.Spectrum: vl.Object
local spectrum = {}

--- `radius`, `mean_radius`, `q6`, `valence` and `valences`; in a box `discrepancy`; and in a 2D box `nyquist` and
--- `oscillation`.
---@param domain vl.Domain
---@param sets vl.Sets
---@param options? vl.Computing
---@return table
function vl.analyze(domain, sets, options) end

--- The distances, and `g` at each.
---@param domain vl.Domain
---@param sets vl.Sets
---@param options? vl.PairOptions
---@return number[]
---@return number[]
function vl.pair_correlation(domain, sets, options) end

--- The power spectrum, in a box.
---@param domain vl.Domain
---@param sets vl.Sets
---@param options? vl.SpectrumOptions
---@return vl.Spectrum
function vl.spectrum(domain, sets, options) end

--- At one frequency.
---@param kx integer
---@param ky integer
---@param kz? integer
---@return number
function spectrum:power(kx, ky, kz) end

--- Each ring's frequency, mean power, and anisotropy in decibels.
---@return number[]
---@return number[]
---@return number[]
function spectrum:radial() end

--- Along each axis.
---@return integer
function spectrum:max_frequency() end

--- A pixel a frequency; in 3D, of the plane `kz = 0`.
---@return vl.Image
function spectrum:render() end

--- Saves that picture, or the rings as `.csv`.
---@param path string
function spectrum:save(path) end

---@class vl.PairOptions: vl.Computing
---@field max_distance? number Default: 5 spacings. In a box, at most half of its shortest side
---@field bins? integer Default 100

---@class vl.SpectrumOptions: vl.Computing
---@field max_frequency? integer The largest component of `k`. Default `4 sqrt(n)`, or in 3D `2 n^(1/3)`

-- ## Pictures
--
-- `render` gives an Image, and `save` writes `.png`, `.svg` or `.pdf`. 2D pictures and charts stay shapes in the last two.

--- Pixels of red, green, blue and alpha. Pixel `1, 1` is at the top left.
---@class vl.Image: vl.Object
local image = {}

--- A plot or a sheet.
---@class vl.Chart
local chart = {}

--- An image of one colour.
---@param width integer
---@param height integer
---@param options? vl.Fill
---@return vl.Image
function vl.image.new(width, height, options) end

--- A PNG or JPEG.
---@param path string
---@return vl.Image
function vl.image.load(path) end

--- The width and the height.
---@return integer
---@return integer
function image:size() end

--- Red, green, blue and alpha from 0 to 1. Pixel `1, 1` is at the top left.
---@param x integer
---@param y integer
---@return number
---@return number
---@return number
---@return number
function image:get(x, y) end

--- Takes a colour, or 1 to 4 channels.
---@param x integer
---@param y integer
---@param ... number|vl.Color
function image:set(x, y, ...) end

--- Saves it.
---@param path string
function image:save(path) end

--- A line or scatter chart of a list of Series.
---@param spec vl.PlotSpec
---@return vl.Chart
function vl.plot(spec) end

--- A list of rows of panels. A panel is a Chart, an Image, anything with `render`, or a Panel.
---@param spec vl.SheetSpec
---@return vl.Chart
function vl.sheet(spec) end

--- A picture.
---@param options? vl.Page
---@return vl.Image
function chart:render(options) end

--- Saves it.
---@param path string
---@param options? vl.Page
function chart:save(path, options) end

---@class vl.Fill
---@field color? vl.Color Default white

---@class vl.Page
---@field size? integer|integer[] The longer side in pixels (default 1024, or to suit a chart), or `{width, height}`
---@field background? vl.Color Default white

---@class vl.Picture: vl.Page
---@field color? vl.Color|vl.Color[]|number[]|vl.Image|function One colour; or a list, or a function of the index, that gives each site a colour or a value. A diagram also takes an Image to make a mosaic of, or `"measure"`, `"mass"`, `"energy"`, `"weight"` or `"valence"`
---@field palette? string|vl.Color[] Without `color`: colours to pick from, as a list or the name of a map
---@field colormap? string|vl.Color[] For values: `"viridis"` (default), `"magma"`, `"coolwarm"`, `"gray"`, or a list of colours
---@field range? number[] The values at the map's ends. Default: the least and the greatest
---@field bar? boolean|string `false` for no colour bar, or its label
---@field camera? vl.Camera|vl.Point In 3D: a Camera, or the direction from the object to it

---@class vl.LinePicture: vl.Picture
---@field edges? boolean|number `false`, or the lines' width in pixels

---@class vl.CellPicture: vl.LinePicture, vl.Cells
---@field sites? boolean|number `false`, or the dots' radius in pixels. In a solid they show only with a radius
---@field outline? boolean|number In 2D: the domain's boundary, or its width. Default: for a mesh with edges
---@field weights? boolean In 2D: circles of radius `sqrt(weight)`, after raising any negative weights together to 0
---@field dual? boolean In 2D: the triangulation
---@field cut? boolean|number|string|table In 3D, leaves out cells by their centroids: `true` for the half that faces the camera, or that share of the depth; `"x"`, `"-x"` and so on for that half; `{normal =, point =}`; or `{a, b, c, d}` for `ax + by + cz + d > 0`

---@class vl.DotPicture: vl.Picture
---@field radius? number Of the dots, in pixels
---@field domain? vl.Domain The picture covers its bounds

--- It frames the object by itself
---@class vl.Camera
---@field up? "x"|"y"|"z" Default `"y"`
---@field azimuth? number Degrees around that axis. Default 30
---@field elevation? number Default 20
---@field fov? number Default 20; 0 for parallel rays
---@field zoom? number Default 1

--- Besides its Series
---@class vl.PlotSpec
---@field title? string Above the chart
---@field xlabel? string Below it
---@field ylabel? string Beside it
---@field log? boolean|"x"|"y"|"xy" The logarithmic axes: `"x"`, `"y"` or `"xy"`; `true` is `"y"`
---@field xrange? number[] `{low, high}`
---@field yrange? number[] `{low, high}`

--- A value that cannot be shown leaves a gap
---@class vl.Series
---@field x? number[] Default 1, 2, 3, ...
---@field y number[] The values
---@field label? string For the legend
---@field style? string `"line"` (default), `"dashed"`, `"scatter"` or `"both"`
---@field color? vl.Color Default: the next of eight
---@field width? number Of lines and dots. Default 1.3

--- Besides its rows
---@class vl.SheetSpec
---@field width? number Of a column, where text is 11 high. Default 230

--- Its first entry is what to show
---@class vl.Panel
---@field title? string Above it
---@field domain? vl.Domain For 2D Sites: their frame. The dots then stay shapes
---@field text? (string|string[])[] Lines to show instead, each a text or `{name, value}`

-- ## The run
--
-- `vl.version` is a string.

--- The defaults, overridden by the script's arguments; see [The command line](command-line.md).
---@param defaults table<string, vl.Param>
---@param details? vl.ParamsOptions
---@return table
function vl.params(defaults, details) end

--- Calls `run` with every combination of the parameters, and gives a row for each; see [Sweeps](sweeps.md).
---@param grid table<string, vl.Value|vl.Value[]>
---@param run fun(p: vl.Row): vl.Row?
---@param options? vl.SweepOptions
---@return table[]?
function vl.sweep(grid, run, options) end

--- Sets defaults, and returns all four.
---@param options? vl.Settings
---@return vl.Settings
function vl.configure(options) end

--- Restarts the run's own random stream.
---@param seed integer
function vl.seed(seed) end

--- Wall-clock seconds.
---@return number
function vl.clock() end

--- A `{backend, name}` for each device that can compute.
---@return table[]
function vl.devices() end

--- Prints what a function, an object or a name is for.
---@param topic? any
function vl.help(topic) end

---@class vl.SweepOptions
---@field output? string A CSV file that gets each row when it is done, and from which a sweep resumes

---@class vl.Settings: vl.Computing
---@field quiet? boolean No progress or notices
---@field simd? string The most to use of `"plain"`, `"avx2"` and `"avx512"`

-- ## Limits
--
-- | What | Limit |
-- |---|---|
-- | Sites, vertices, simplices, pixels, grid samples or frequencies | 500 million |
-- | A coordinate; a weight | 1e50; 1e100, in size |
-- | A domain's extent | At least 1e-50 |
-- | A picture's side | 32,000 pixels |
-- | Threads | 1024; fewer are used if the system cannot start them |
-- | Columns of a table | 1024 |
-- | Nesting in WKT; in GeoJSON | 64; 2048 |
-- | Operations of a compiled density | 20,000 |
-- | Runs in a sweep | 10 million |

return vl
