-- Files of sites as other programs write them: headings, comment marks, atoms, geometry and printed lists.
local vl, t = require "vorolab", require "harness"
vl.configure { quiet = true }

local PLANE, SPACE = { { 1.5, 2 }, { 3, 4.25 } }, { { 1.5, 2, 7 }, { 3, 4.25, 8 } }

local function load(name, text, options) return vl.sites.load(t.write(name, text), options) end
local function check(name, text, want, options) t.equal(t.points(load(name, text, options)), want, text) end
local function refuses(part, name, text, options) t.fails(part, load, name, text, options) end

local function notices(name, text, columns)
  local status, _, errors = t.run("-e", ("vl.sites.load(%q, {columns = %q})"):format(t.write(name, text), columns))
  assert(status == 0, errors)
  return errors
end

-- A table under `header`, in whose `layout` X, Y and Z stand for the coordinates, N for other numbers and T for text.
local function table_of(header, layout)
  local rows = { header }
  for i, p in ipairs(SPACE) do
    rows[i + 1] = layout:gsub("%u", { X = p[1], Y = p[2], Z = p[3], N = 10 * i + 1, T = "name" })
  end
  return table.concat(rows, "\n") .. "\n"
end

t.test("words within headings name the coordinates", function()
  for header, layout in pairs {
    ["cell_id,x_centroid,y_centroid"] = "N,X,Y", ["stop_id,stop_name,stop_lat,stop_lon"] = "N,T,Y,X",
    ["species,decimalLatitude,decimalLongitude"] = "T,Y,X", ["decimallatitude,decimallongitude,year"] = "Y,X,N",
    ["Y_UTM,X_UTM,depth"] = "Y,X,N", [" ,Area,XM,YM,BX,BY"] = "N,N,X,Y,N,N", ["GEOID,INTPTLAT,INTPTLONG"] = "N,Y,X",
    ["Area;Centroid Y \u{B5}m;Centroid X \u{B5}m"] = "N;Y;X", ["point,N,E"] = "N,Y,X", ["UTMNorth,UTMEast,zone"] = "Y,X,N",
    ["Lat_N,Longitude_WGS84,count"] = "Y,X,N", ["x_err,y_err,x_obs,y_obs"] = "N,N,X,Y", ["frame,cy,cx"] = "N,Y,X",
    ["n_x,n_y,p_x,p_y"] = "N,N,X,Y", ["x_label,y_label,x_value,y_value"] = "T,T,X,Y", ["nr,Hochwert,Rechtswert"] = "N,Y,X",
    ["x,y,centroid_x,centroid_y"] = "X,Y,N,N", ["Position (y),Position (x)"] = "Y,X", ["frame,u,v"] = "N,X,Y",
    ["# id y_um x_um"] = "N Y X", ["# Columns: id x y"] = "N X Y", ["# t [s] x [m] y [m]"] = "N X Y",
  } do
    check("a.csv", table_of(header, layout), PLANE)
  end
  for header, layout in pairs {
    ["label,z_centroid,y_centroid,x_centroid"] = "N,Z,Y,X", ["Center.X,Center.Y,Center.Z,z_score"] = "X,Y,Z,N",
    ["X_UTM,Y_UTM,Z"] = "X,Y,Z", ["V1,V2,V3"] = "X,Y,Z", ["x1,x2,x3"] = "X,Y,Z", ["u,v,w"] = "X,Y,Z",
    ["cell_id,PC1,PC2,PC3"] = "N,X,Y,Z",
  } do
    check("a.csv", table_of(header, layout), SPACE)
  end
  check("a.csv", "East End,North End,1.5,2\na,b,3,4.25\n", PLANE)
end)

t.test("a header in a comment may have its own delimiter", function()
  for _, text in ipairs {
    "# lat,lon\n2 1.5\n4.25 3\n", "# y x\n2,1.5\n4.25,3\n", "# y;x\n2\t1.5\n4.25\t3\n", "# x,y,radius\n1.5 2 1\n3 4.25 1\n",
    "# made by me\n\n# lat, lon\n(2, 1.5)\n(4.25, 3)\n",
  } do
    check("a.txt", text, PLANE)
  end
end)

t.test("a data frame's numbers of rows need no heading", function()
  for _, text in ipairs { "   y  x\n0  2  1.5\n1  4.25  3\n", "x y\n1 1.5 2\n2 3 4.25\n", "Unnamed: 0,0,1\n0,1.5,2\n1,3,4.25\n" } do
    check("a.txt", text, PLANE)
  end
  refuses("the row has 3 columns", "a.txt", "x y\n1.5 2 7\n3 4.25 8\n")
end)

t.test("a coordinate that is mostly missing is reported", function()
  refuses("a.csv:2: x is not a number", "a.csv", "V1,V2,V3\nNA,2,3\nNA,5,6\n7,8,9\n")
  refuses("a.csv:1: z is not a number", "a.csv", "1,2,NA\n4,5,NA\n7,8,9\n")
  refuses("a.csv:1: x is not a number", "a.csv", "NA,NA\n1,2\n3,4\n")
end)

t.test("a header that leaves doubt asks for columns", function()
  for header, layout in pairs {
    ["area,alpha,beta"] = "N,X,Y", ["pickup_lat,pickup_lon,dropoff_lat,dropoff_lon"] = "Y,X,N,N",
    ["x_min,y_min,x_max,y_max"] = "X,Y,N,N", ["ra,dec,x_err,y_err"] = "X,Y,N,N", ["y_value,other"] = "Y,X",
    ["stop_id,stop_lat"] = "N,Y",
  } do
    refuses("pass `columns`", "a.csv", table_of(header, layout))
  end
  check("a.csv", table_of("area,alpha,beta", "N,X,Y"), PLANE, { columns = "_ x y" })
end)

t.test("w and r are weights only where they can be nothing else", function()
  for _, others in ipairs { "w,h,a", "u,v,w", "W (px),H (px),a", "r,g,b", "r,theta,a", "qx,qy,w", "W,L,D" } do
    t.equal(load("a.csv", table_of("x,y," .. others, "X,Y,N,N,N")):weights(), { 0, 0 }, others)
  end
  t.equal(load("a.csv", table_of("x,y,w", "X,Y,N")):weights(), { 11, 21 })
  t.equal(load("a.csv", table_of("x,y,weight,h", "X,Y,N,N")):weights(), { 11, 21 })
  t.equal(load("a.csv", table_of("x_c,y_c,r", "X,Y,N")):weights(), { 121, 441 })
end)

t.test("a row of data may start as a comment does", function()
  for _, text in ipairs {
    "name,x,y\n#1 Pizza,1.5,2\n% Cafe,3,4.25\n", "#1 Pizza,1.5,2\nb,3,4.25\n", "color x y\n#ff0000 1.5 2\n#00ff00 3 4.25\n",
    "id;x;y;note\n1;1,5;2;a\n#2;3;4,25\n", "name,x,y\n#N/A,1.5,2\n//host,3,4.25\n",
    -- These are comments.
    "x,y\n1.5,2\n#9,9\n# 9,9\n# checked, 2020\n3,4.25\n", "name x y\na 1.5 2\n# 9 9\n# b 9 9\n#made 100 points\nb 3 4.25\n",
    "#origin,0,0\nname,x,y\na,1.5,2\n# made in 2020, 12, by me\nb,3,4.25\n####\n", "1.5 2\n#### ####\n3 4.25\n",
  } do
    check("a.csv", text, PLANE)
  end
  check("a.txt", "1 1.5 2\n#2 9 9\n3 3 4.25\n", PLANE, { columns = "id x y" })
  for _, row in ipairs { "#N/A,0.5", "#N/A,#N/A", "#N/A,", "#DIV/0!,1", "#WERT!,1", "#####,1", "1,#N/A", "#NAME?,1" } do
    refuses("a.csv:3:", "a.csv", "x,y\n1,2\n" .. row .. "\n3,4\n")
    refuses("a.csv:2:", "a.csv", "x,y\n" .. row .. "\n3,4\n")
  end
  refuses("a.csv:1:", "a.csv", "#N/A,2\n3,4\n5,6\n")
  refuses("a.csv:3: x is missing", "a.csv", "name,x,y\na,1,2\n#2 Pizza,,4\n")
end)

t.test("a first row without coordinates is no title", function()
  for _, text in ipairs {
    "V1,V2\nNA,NA\n1,2\n", "a,b\n1,\n1,2\n", "name,a,b\nfoo,,\nbar,1,2\n", "name,geom\nfoo,\nbar,POINT (1 2)\n",
    "name,geom\nfoo,POINT EMPTY\nbar,POINT (1 2)\n", "name,stop_lat,stop_lon\nfoo,,\nbar,1,2\n",
  } do
    refuses("a.csv:2:", "a.csv", text)
  end
  check("a.csv", "Survey, March\nsecond title\nV1,V2\n1.5,2\n3,4.25\n", PLANE)
  check("a.txt", "Centres in x_um y_um of the cells\n1.5 2\n3 4.25\n", PLANE)
end)

t.test("notices say how a doubtful file was read", function()
  t.holds(notices("a.csv", "x;y\n1.250;2.500\n980;3.000\n"), "1.250 was read as a decimal point")
  t.holds(notices("a.csv", "area,perimeter\n1,2\n"), "'area' was taken as x")
  t.holds(notices("a.csv", "x,y,z_um\n1,2,3\n"), "'z_um' was not taken as z")
  t.holds(notices("a.csv", "name,x,y\n#1,1,2\n"), "'#1' starts as a comment does")
  t.holds(notices("a.txt", "1 0.5 0.5\n2 0.25 0.5\n3 0.1 0.9\n"), '"id x y"')
  t.holds(notices("a.txt", "[(0, 0.5, 0.5), (1, 0.25, 0.5), (2, 0.1, 0.9)]"), '"id x y"')
  t.holds(notices("a.csv", "pop_x,pop_y,c1,c2\n1,2,3,4\n"), "'pop_x' was taken as x")
  t.equal(notices("a.csv", "x_centroid,y_centroid,area,perimeter\n1,2,3,4\n"), "")
  t.holds(notices("a.csv", "site,x,y\n1,2,3\n", "x y"), "the file has its x in column 2")
  t.equal(notices("a.csv", "x,y,z\n1,2,3\n", "y x") .. notices("a.csv", "site,x,y\n1,2,3\n", "x y _"), "")
  t.holds(notices("a.csv", "0,1\n0.5,0.5\n0.25,1.0\n"), "if it is a header")
  for _, text in ipairs { "x;y\n1.250;2.5\n", "x;y\n0.125;1.500\n", "x,y\n1.250,2.500\n", "V1,V2\n1,2\n", "0,1\n1,0\n1,1\n" } do
    t.equal(notices("a.csv", text), "", text)
  end
  local _, _, errors = t.run("-e", ("for _ = 1, 3 do vl.sites.load(%q) end"):format(t.write("a.csv", "lat,lon\n45,9\n")))
  t.equal(select(2, errors:gsub("taken as flat", "")), 1)
end)

t.test("the limit on columns is named", function()
  for _, delimiter in ipairs { ",", ";", " ", "\t" } do
    refuses("limit of 1024 columns", "a.csv", ("1" .. delimiter):rep(1024) .. "1\n")
  end
  check("a.csv", "x,y" .. (",a"):rep(1022) .. "\n1,2" .. (",0"):rep(1022), { { 1, 2 } })
end)

t.test("points as WKT and GeoJSON", function()
  local function feature(x, y)
    return ('{"type":"Feature","properties":{},"geometry":{"type":"Point","coordinates":[%s,%s]}}'):format(x, y)
  end
  for _, name in ipairs { "a.geojson", "a.json", "a.txt" } do
    check(name, '{"type":"FeatureCollection","features":[' .. feature(1.5, 2) .. "," .. feature(3, 4.25) .. "]}", PLANE)
  end
  for _, name in ipairs { "a.wkt", "a.txt" } do
    check(name, "POINT (1.5 2)\nPOINT(3 4.25)\n", PLANE)
    check(name, "MULTIPOINT Z ((1.5 2 7), (3 4.25 8))", SPACE)
  end
  for _, text in ipairs {
    "geometry\nPOINT (1.5 2)\nPOINT (3 4.25)\n", 'WKT,a,b\n"POINT (1.5 2)",5,6\n"POINT (3 4.25)",7,8\n',
    "POINT (1.5 2),a\nPOINT (3 4.25),b\n", "id;geom\n1;POINT(1.5 2)\n2;POINT(3 4.25)\n",
    ",pop_x,pop_y,geometry\n0,7,8,POINT (1.5 2)\n1,9,9,POINT (3 4.25)\n",
    "x,y,geom\n1.5,2,POINT (0 0)\n3,4.25,POINT (0 0)\n", "id,geom\n1,SRID=4326;POINT(1.5 2)\n2,SRID=4326;POINT(3 4.25)\n",
    'id,.geo\n1,"{""type"":""Point"",""coordinates"":[1.5,2]}"\n2,"{""type"":""Point"",""coordinates"":[3,4.25]}"\n',
  } do
    check("a.csv", text, PLANE)
  end
  local weighted = load("a.csv", "geom,weight\nPOINT Z (1.5 2 7),5\nPOINT Z (3 4.25 8),6\n")
  t.equal({ t.points(weighted), weighted:weights() }, { SPACE, { 5, 6 } })
  local trips = "from,to\nPOINT (0 0),POINT (1.5 2)\nPOINT (0 0),POINT (3 4.25)\n"
  refuses("both hold points", "a.csv", trips)
  check("a.csv", trips, PLANE, { columns = "_ point" })
  refuses("a.csv:3: expected one point", "a.csv", "id,geom\n1,POINT (1 2)\n2,POINT EMPTY\n")
  refuses("a.csv:2:", "a.csv", "id,geom\n1,\n2,POINT (1 2)\n")
  refuses("a.csv:3: this point has 3", "a.csv", "id,geom\n1,POINT (1 2)\n2,POINT Z (1 2 3)\n")
end)

t.test("the vertices of a mesh", function()
  local obj = "v 1.5 2 7\nv 3 4.25 8\nvn 0 0 1\n"
  check("a.obj", obj, SPACE)
  check("a.obj", obj, PLANE, { columns = "x y _" })
  check("a.off", "OFF\n2 0 0\n1.5 2 7\n3 4.25 8\n", SPACE)
  check("a.node", "2 3 0 0\n1 1.5 2 7\n2 3 4.25 8\n", SPACE)
  refuses("no set 2", "a.obj", obj, { set = 2 })
end)

t.test("XYZ", function()
  local atoms = "O 1.5 2 7\nH 3 4.25 8\n"
  for _, text in ipairs {
    "2\nwater\n" .. atoms, "2\n\n" .. atoms, "  2\r\n i = 1, E = -17.1\r\n" .. atoms:gsub("\n", "\r\n") .. "\r\n",
    "2\n10 10 10\n" .. atoms, "2\n# x y z\n" .. atoms, "2\nwater\n8 1.5 2 7\n1 3 4.25 8\n", "2\n" .. atoms,
    "2\nbox 10 10 10\n" .. atoms, "2\nforces\nO 1.5 2 7 0 0 1\nH 3 4.25 8 1 0 0\n", "2\n1.5 2 7\n3 4.25 8\n",
    '2\nLattice="9 0 0 0 9 0 0 0 9" Properties=id:I:1:species:S:1:vel:R:3:pos:R:3 pbc="T T T"\n'
      .. "1 O 0 0 0 1.5 2 7\n2 H 0 0 0 3 4.25 8\n",
  } do
    check("a.xyz", text, SPACE)
  end
  t.equal(load("a.extxyz", "1\nProperties=species:S:1:pos:R:3:radius:R:1\nO 1 2 3 0.5\n"):weights(), { 0.25 })
  local frames = "1\n\nC 0 0 1\n2\n\n" .. atoms .. "\n"
  check("a.xyz", frames, SPACE, { set = 2 })
  local all = load("a.xyz", frames, { set = "all" })
  t.equal({ t.points(all[1]), t.points(all[2]) }, { { { 0, 0, 1 } }, SPACE })
  refuses("holds 2 sets", "a.xyz", frames)
  refuses("after 2 of the frame's 3 atoms", "a.xyz", "3\nwater\n" .. atoms)
  refuses("pass `columns`", "a.xyz", "2\n\n10 20 30 255 0 0\n11 21 31 255 0 0\n")
  refuses("a.xyz:4:", "a.xyz", "1\nwater\n" .. atoms)
end)

t.test("LAMMPS dumps", function()
  local function snapshot(box, columns, atoms)
    return "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS " .. box .. "\nITEM: ATOMS " .. columns .. "\n" .. atoms
  end
  local cube = "pp pp pp\n1 5\n0 8\n-8 8"
  local plain = snapshot(cube, "id type x y z", "1 1 1.5 2 7\n2 1 3 4.25 8\n")
  check("dump.atom", "ITEM: UNITS\nlj\nITEM: TIME\n0.5\n" .. plain, SPACE)
  check("a.lammpstrj", snapshot(cube, "id xs ys zs", "1 0.125 0.25 0.9375\n2 0.5 0.53125 1\n"), SPACE)
  check("a.dump", snapshot(cube, "element vx yu xu", "C 0 2 1.5\nC 0 4.25 3\n"), PLANE)
  check("a.dump", plain, PLANE, { columns = "id _ x y _" })
  -- The box has the origin (1, 0, 0) and the edges (4, 0, 0), (2, 8, 0) and (-1, 3, 16).
  local corners, tilted = "1 0 1 0\n2 0.5 0 1\n", { { 3, 8, 0 }, { 2, 3, 16 } }
  check("a.dump", snapshot("xy xz yz pp pp pp\n0 7 2\n0 11 -1\n0 16 3", "id xs ys zs", corners), tilted)
  check("a.dump", snapshot("abc origin pp pp pp\n4 0 0 1\n2 8 0 0\n-1 3 16 0", "id xs ys zs", corners), tilted)
  local spheres = snapshot(cube, "id x y z radius", "2 0 0 0 2\n1 1 1 1 3\n")
  t.equal(load("a.dump", plain .. spheres, { set = 2 }):weights(), { 4, 9 })
  t.equal(#load("a.dump", plain:rep(3), { set = "all" }), 3)
  t.holds(notices("a.dump", plain, "x y"), "the file has its x in column 3")
  t.holds(notices("a.dump", spheres), "not sorted by id")
  refuses("only some of the sets", "a.dump", plain .. spheres, { set = "all" })
  refuses("holds 2 sets", "a.dump", plain .. plain)
  refuses("after 1 of its 2 atoms", "a.dump", snapshot(cube, "id x y", "1 0 0\n") .. plain)
  refuses("a.dump:11:", "a.dump", snapshot(cube, "id x y z", "1 0 0 0\n2 1 1\n"))
  refuses("no columns x and y", "a.dump", snapshot(cube, "id vx", "1 0\n2 0\n"))
end)

t.test("lists as programs print them", function()
  for _, text in ipairs {
    "[(1.5, 2), (3, 4.25)]", "(1.5, 2)\n(3, 4.25)\n", "[1.5, 2],\r\n[3, 4.25],\r\n", "[[1.5  2.  ]\n [3.   4.25]]\n",
    "array([[1.5 , 2.  ],\n       [3.  , 4.25]], dtype=float32)", "[array([1.5, 2. ]), array([3.  , 4.25])]",
    "tensor([[1.5000e+00, 2.0000e+00],\n [3.0, 4.25]], device='cuda:0', grad_fn=<AddBackward0>)",
    "[(np.float64(1.5), np.float64(2.0)), (np.float64(3.0), np.float64(4.25))]", "{{1.5, 2}, {3, 4.25}}",
    "# mine\npoints = np.array([\n  [1.5, 2],  # first\n  [3, 4.25],\n])\n", "[('a, b', 1.5, 2), ('c', 3, 4.25)]",
    '[{"id": 7, "y": 2, "x": 1.5}, {"id": 8, "y": 4.25, "x": 3}]', '{"points": [[1.5, 2], [3, 4.25]]}',
    "[Point(x=1.5, y=2), Point(x=3, y=4.25)]", "\u{FEFF}[[1.5,2],[3,4.25]]",
    "Result of run 3:\n\n[[ 1.5  2. ]\n [ 3.  4.25]]", "```json\n[[1.5, 2], [3, 4.25]]\n```\n",
    "[{'x': '1.5', 'y': '2'}, {'y': '4.25', 'x': '3', 'note': 'b'}]", '[["y","x"],[2,1.5],[4.25,3]]',
    '{"columns":["lat","lon"],"data":[[2,1.5],[4.25,3]]}', '{"count":2,"dim":2,"points":[[1.5,2],[3,4.25]]}',
    '[{"tags":["u]"],"x":1.5,"y":2},{"tags":[],"x":3,"y":4.25}]', "array([[1.5, 2], [3, 4.25]], shape=(2, 2))",
    -- These are tables.
    "[points]\n1.5 2\n3 4.25\n", "size = (2, 2)\n1.5 2\n3 4.25\n", "[1,] 1.5 2\n[2,] 3 4.25\n", "(x, y)\n1.5, 2\n3, 4.25\n",
  } do
    check("a.txt", text, PLANE)
  end
  check("a.json", "[[[0, 0, 0]], [[1.5, 2, 7], [3, 4.25, 8]]]", SPACE, { set = 2 })
  check("a.txt", "[(1, 1.5, 2, 5), (2, 3, 4.25, 6)]", PLANE, { columns = "id x y weight" })
  refuses("a.txt:2: the list was printed with '...'", "a.txt", "[[1 2]\n ...\n [3 4]]")
  refuses("ends where ']' should be", "a.txt", "[[1, 2, 3],\n [3, 4, 5],\n")
  refuses("a.txt:2: this point has 3 values", "a.txt", "[(1, 2),\n (3, 4, 5)]")
  refuses("x is not a number: 'None'", "a.txt", "[(None, 1, 2), (3, 4, 5)]")
  refuses("empty", "a.txt", "[(1, 2), (), (3, 4)]")
  refuses("several named lists", "a.json", '{"x": [1, 2], "y": [3, 4]}')
  refuses("several named lists", "a.txt", "x = [1, 2, 3]\ny = [4, 5, 6]\n")
  refuses("lacks the key 'y'", "a.json", '[{"x": 1, "y": 2}, {"x": 3, "z": 4}]')
  refuses("shape of an array", "a.txt", "(2, 2)\n[[1 2]\n [3 4]]\n")
  refuses("shape of an array", "a.txt", "torch.Size([2, 2])\ntensor([[1, 2],\n [3, 4]])\n")
  refuses("hold no points", "a.json", '{"x": "a", "y": "b"}')
  refuses("no list", "a.txt", "[(1, 2), (3, 4)]]")
end)

t.finish()
