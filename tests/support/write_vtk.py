"""Writes meshes of known size into the current folder, in every layout that VTK and meshio offer.

It prints a line for each file: the name, the kind of domain, and its area or volume.
"""
import itertools

import meshio
import numpy
import vtk

BOX = [(0, 0, 0), (2, 0, 0), (2, 3, 0), (0, 3, 0), (0, 0, 1), (2, 0, 1), (2, 3, 1), (0, 3, 1)]
BOX_FACES = [(0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)]


def boxes(count):
    points = vtk.vtkPoints()
    for k in range(count):
        for x, y, z in BOX:
            points.InsertNextPoint(x + 4 * k, y, z)
    return points


def add_field_data(data):
    """Arrays of each kind that the legacy format lays out in its own way."""
    strings, bits, numbers, variants = vtk.vtkStringArray(), vtk.vtkBitArray(), vtk.vtkDoubleArray(), vtk.vtkVariantArray()
    for text in ["made by me", "", "x" * 100, "POINTS 1 float", "y" * 20000]:
        strings.InsertNextValue(text)
    for k in range(19):
        bits.InsertNextValue(k % 2)
    numbers.SetNumberOfComponents(3)
    numbers.SetComponentName(1, "second")
    numbers.InsertNextTuple3(1, 2, 3)
    numbers.GetRange(-1)  # which adds an information key
    variants.InsertNextValue(vtk.vtkVariant("two words"))
    for k, array in enumerate([strings, numbers, bits, variants]):
        array.SetName(f"array {k}")
        data.GetFieldData().AddArray(array)


def solids():
    """Each cell lies in a box of its own. Their volumes are 6, 6, 3, 2, 1 and 6, and the last cell is a line."""
    grid = vtk.vtkUnstructuredGrid()
    grid.SetPoints(boxes(6))
    grid.GetPoints().GetData().GetRange(-1)
    cells = [(vtk.VTK_HEXAHEDRON, range(8)), (vtk.VTK_VOXEL, (0, 1, 3, 2, 4, 5, 7, 6)), (vtk.VTK_WEDGE, (0, 3, 1, 4, 7, 5)),
             (vtk.VTK_PYRAMID, range(5)), (vtk.VTK_TETRA, (0, 1, 3, 4))]
    for k, (kind, corners) in enumerate(cells):
        grid.InsertNextCell(kind, len(corners), [8 * k + c for c in corners])
    stream = vtk.vtkIdList()
    stream.InsertNextId(len(BOX_FACES))
    for k, face in enumerate(BOX_FACES):
        stream.InsertNextId(len(face))
        for corner in face[::-1] if k in (1, 2) else face:  # VTK lets faces turn either way
            stream.InsertNextId(40 + corner)
    grid.InsertNextCell(vtk.VTK_POLYHEDRON, stream)
    grid.InsertNextCell(vtk.VTK_LINE, 2, [0, 1])
    return grid


def surface():
    """A polygon of area 6, a strip of area 2, and a line."""
    data = vtk.vtkPolyData()
    data.SetPoints(boxes(1))
    data.Allocate()
    data.InsertNextCell(vtk.VTK_LINE, 2, [0, 6])
    data.InsertNextCell(vtk.VTK_POLYGON, 4, [0, 1, 2, 3])
    data.InsertNextCell(vtk.VTK_TRIANGLE_STRIP, 4, [0, 1, 4, 5])
    return data


def save(writer, name, kind, measure):
    writer.SetFileName(name)
    assert writer.Write()
    print(name, kind, measure)


def write_every_layout(data, make_writer, extension, kind, measure):
    for mode, compressor, header, order in itertools.product(["Ascii", "Binary", "Appended", "Raw"], ["None", "ZLib"],
                                                             ["UInt32", "UInt64"], ["LittleEndian", "BigEndian"]):
        writer = make_writer()
        writer.SetInputData(data)
        getattr(writer, "SetDataModeTo" + mode.replace("Raw", "Appended"))()
        writer.SetEncodeAppendedData(mode != "Raw")
        getattr(writer, "SetCompressorTypeTo" + compressor)()
        getattr(writer, "SetHeaderTypeTo" + header)()
        getattr(writer, "SetByteOrderTo" + order)()
        writer.SetBlockSize(48)  # so that the last block is full in some arrays, and short in others
        save(writer, f"{mode}-{compressor}-{header}-{order}.{extension}", kind, measure)


def write_pieces():
    sphere = vtk.vtkSphereSource()
    sphere.Update()
    properties = vtk.vtkMassProperties()
    properties.SetInputData(sphere.GetOutput())
    area = properties.GetSurfaceArea()
    writer = vtk.vtkXMLPolyDataWriter()
    writer.SetInputConnection(sphere.GetOutputPort())
    writer.SetNumberOfPieces(4)
    save(writer, "pieces.vtp", "surface", area)

    image = vtk.vtkRTAnalyticSource()
    image.SetWholeExtent(0, 4, 0, 3, 0, 2)
    tetrahedra = vtk.vtkDataSetTriangleFilter()
    tetrahedra.SetInputConnection(image.GetOutputPort())
    for ghost_level in (0, 1):
        writer = vtk.vtkXMLUnstructuredGridWriter()
        writer.SetInputConnection(tetrahedra.GetOutputPort())
        writer.SetNumberOfPieces(3)
        writer.SetGhostLevel(ghost_level)
        save(writer, f"pieces-{ghost_level}.vtu", "volume", 24)


write_every_layout(solids(), vtk.vtkXMLUnstructuredGridWriter, "vtu", "volume", 24)
write_every_layout(surface(), vtk.vtkXMLPolyDataWriter, "vtp", "surface", 8)
write_pieces()

for compressor in ["LZ4", "LZMA"]:
    writer = vtk.vtkXMLPolyDataWriter()
    writer.SetInputData(surface())
    getattr(writer, "SetCompressorTypeTo" + compressor)()
    save(writer, compressor + ".vtp", "refused", 0)

for file_type in ["ASCII", "Binary"]:
    for data, writer, kind, measure in [(solids(), vtk.vtkUnstructuredGridWriter(), "volume", 24),
                                        (surface(), vtk.vtkPolyDataWriter(), "surface", 8)]:
        add_field_data(data)
        writer.SetInputData(data)
        getattr(writer, "SetFileTypeTo" + file_type)()
        save(writer, f"{kind}-{file_type}.vtk", kind, measure)

for binary, compression in [(False, None), (True, None), (True, "zlib")]:
    for cells in [("hexahedron", [range(8)]), ("polyhedron8", [[numpy.array(face) for face in BOX_FACES]])]:
        name = f"meshio-{cells[0]}-{binary}-{compression}.vtu"
        meshio.Mesh(numpy.array(BOX, float), [cells]).write(name, binary=binary, compression=compression)
        print(name, "volume", 6)
