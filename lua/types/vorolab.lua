---@meta vorolab
-- The library's types, for LuaLS. docs/lua.md is the reference.

---@alias vl.Point number[]
---@alias vl.Color string|number[]
---@alias vl.DensityLike vl.Density|fun(x: number, y: number, z?: number): number
---@alias vl.Visitor fun(i: integer, x: number, y: number, z?: number): any

---@class vl.Object
---@field close fun(self: vl.Object)

---@class vl.Computing
---@field backend? "auto"|"cpu"|"cuda"
---@field threads? integer

---@class vl.SamplingOptions: vl.Computing
---@field seed? integer
---@field density? vl.DensityLike for random sites
---@field jitter? number for jittered sites

---@class vl.DiagramOptions: vl.Computing
---@field density? vl.DensityLike
---@field accuracy? number
---@field algorithm? "auto"|"point-in-cell"|"propagation"|"knn"
---@field precision? "double"|"single"

---@class vl.CvtOptions: vl.DiagramOptions
---@field method? "lbfgs"|"lloyd"
---@field iterations? integer
---@field tolerance? number
---@field fixed? integer[]
---@field on_step? fun(step: integer, sites: vl.Sites, diagram: vl.Diagram): boolean?

---@class vl.MeshOptions: vl.Computing
---@field shrink? number
---@field select? integer[]|fun(i: integer): boolean

---@class vl.PictureOptions: vl.Computing
---@field size? integer|integer[]
---@field color? vl.Color|vl.Color[]|fun(i: integer): vl.Color
---@field background? vl.Color
---@field sites? boolean|number for diagrams
---@field edges? boolean|number for diagrams
---@field radius? number for sites
---@field domain? vl.Domain for sites

---@class vl.Settings: vl.Computing
---@field quiet? boolean
---@field simd? "plain"|"avx2"|"avx512"

---@class vl.Stats
---@field backend string
---@field algorithm string
---@field seconds number
---@field tests integer
---@field clips integer
---@field useless_clips integer
---@field exact integer
---@field bytes integer
---@field mass_error number
---@field redone integer
---@field device_bytes integer

---@class vl.Report
---@field iterations integer
---@field diagrams integer
---@field converged boolean
---@field seconds number
---@field energy number[]
---@field gradient number[]

---@class vl.Domain: vl.Object
---@field kind fun(self: vl.Domain): "box"|"planar"|"surface"|"volume"
---@field dim fun(self: vl.Domain): integer
---@field measure fun(self: vl.Domain): number
---@field bounds fun(self: vl.Domain): vl.Point, vl.Point
---@field counts fun(self: vl.Domain): integer, integer
---@field vertex fun(self: vl.Domain, i: integer): number, number, number?
---@field contains fun(self: vl.Domain, x: number, y: number, z?: number): boolean
---@field project fun(self: vl.Domain, x: number, y: number, z?: number): number, number, number?

---@class vl.Sites: vl.Object
---@operator len: integer
---@operator concat(vl.Sites): vl.Sites
---@field dim fun(self: vl.Sites): integer
---@field get fun(self: vl.Sites, i: integer): number, number, number?
---@field set fun(self: vl.Sites, i: integer, x: number, y: number, z?: number)
---@field weight fun(self: vl.Sites, i: integer): number
---@field set_weight fun(self: vl.Sites, i: integer, weight: number)
---@field weights fun(self: vl.Sites): number[]
---@field with_weights fun(self: vl.Sites, weights: number[]|vl.Visitor): vl.Sites
---@field filter fun(self: vl.Sites, keep: vl.Visitor): vl.Sites
---@field map fun(self: vl.Sites, move: vl.Visitor): vl.Sites
---@field copy fun(self: vl.Sites): vl.Sites
---@field render fun(self: vl.Sites, options?: vl.PictureOptions): vl.Image
---@field save fun(self: vl.Sites, path: string, options?: vl.PictureOptions)

---@class vl.Density: vl.Object
---@overload fun(x: number, y: number, z?: number): number
---@field domain fun(self: vl.Density): vl.Domain?
---@field compiled fun(self: vl.Density): boolean

---@class vl.Diagram: vl.Object
---@operator len: integer
---@field measure fun(self: vl.Diagram, i?: integer): number
---@field mass fun(self: vl.Diagram, i?: integer): number
---@field energy fun(self: vl.Diagram, i?: integer): number
---@field centroid fun(self: vl.Diagram, i: integer): number?, number?, number?
---@field status fun(self: vl.Diagram, i: integer): "ok"|"duplicate"|"empty"
---@field measures fun(self: vl.Diagram): number[]
---@field masses fun(self: vl.Diagram): number[]
---@field centroids fun(self: vl.Diagram): vl.Sites
---@field neighbors fun(self: vl.Diagram, i: integer): integer[], number[], integer[][]?
---@field locate fun(self: vl.Diagram, x: number, y: number, z?: number): integer
---@field cell fun(self: vl.Diagram, i: integer): vl.Mesh
---@field mesh fun(self: vl.Diagram, options?: vl.MeshOptions): vl.Mesh
---@field stats fun(self: vl.Diagram): vl.Stats
---@field render fun(self: vl.Diagram, options?: vl.PictureOptions): vl.Image
---@field save fun(self: vl.Diagram, path: string, options?: vl.PictureOptions|vl.MeshOptions)

---@class vl.Mesh: vl.Object
---@field counts fun(self: vl.Mesh): integer, integer
---@field vertex fun(self: vl.Mesh, i: integer): number, number, number?
---@field face fun(self: vl.Mesh, i: integer): integer[], integer
---@field save fun(self: vl.Mesh, path: string)

---@class vl.Image: vl.Object
---@field size fun(self: vl.Image): integer, integer
---@field get fun(self: vl.Image, x: integer, y: integer): number, number, number, number
---@field set fun(self: vl.Image, x: integer, y: integer, ...: number|vl.Color)
---@field save fun(self: vl.Image, path: string)

---@alias vl.RoundShape fun(options?: {center?: vl.Point, radius?: number, resolution?: integer}): vl.Domain
---@alias vl.Sampler fun(domain: vl.Domain, n: integer|integer[], options?: vl.SamplingOptions): vl.Sites
---@alias vl.Tone {invert?: boolean, gamma?: number, floor?: number, bounds?: vl.Point[]}

---@class vl.DomainLibrary
---@field box fun(min: vl.Point, max: vl.Point, options?: {periodic?: boolean|boolean[]}): vl.Domain
---@field polygon fun(rings: vl.Point[][]): vl.Domain
---@field mesh fun(vertices: vl.Point[], simplices: integer[][]): vl.Domain
---@field disk vl.RoundShape
---@field sphere vl.RoundShape
---@field ball vl.RoundShape
---@field load fun(path: string, options?: {solid?: boolean}): vl.Domain

---@class vl.SitesLibrary
---@field new fun(points: vl.Point[], options?: {weights?: number[], dim?: integer}): vl.Sites
---@field load fun(path: string, options?: {columns?: string, set?: integer}): vl.Sites
---@field random vl.Sampler
---@field grid vl.Sampler
---@field jittered vl.Sampler

---@class vl.DensityLibrary
---@field new fun(formula: fun(x: number, y: number, z?: number): number): vl.Density
---@field image fun(picture: string|vl.Image, options?: vl.Tone): vl.Density
---@field grid fun(samples: string|table, options?: {bounds?: vl.Point[]}): vl.Density
---@field vertex fun(domain: vl.Domain, values: number[]): vl.Density

---@class vl.ImageLibrary
---@field new fun(width: integer, height: integer, options?: {color?: vl.Color}): vl.Image
---@field load fun(path: string): vl.Image

---@class vorolab
---@field domain vl.DomainLibrary
---@field sites vl.SitesLibrary
---@field density vl.DensityLibrary
---@field image vl.ImageLibrary
---@field diagram fun(domain: vl.Domain, sites: vl.Sites, options?: vl.DiagramOptions): vl.Diagram
---@field cvt fun(domain: vl.Domain, sites: vl.Sites, options?: vl.CvtOptions): vl.Sites, vl.Report
---@field min fun(...: number): number
---@field max fun(...: number): number
---@field abs fun(x: number): number
---@field clamp fun(x: number, low: number, high: number): number
---@field select fun(test: number, positive: number, otherwise: number): number
---@field params fun(defaults: table<string, vl.Param>, options?: vl.ParamsOptions): table<string, any>
---@field configure fun(settings?: vl.Settings): vl.Settings
---@field seed fun(seed: integer)
---@field clock fun(): number
---@field devices fun(): {backend: string, name: string}[]
---@field version string
local vl = {}
return vl
