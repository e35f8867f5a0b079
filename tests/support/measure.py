"""Prints the elements and the area or volume of each file, as other people's readers find them."""
import json
import sys

import meshio
import numpy as np
from shapely.geometry import shape
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOPLY import vtkPLYReader
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader
from vtkmodules.util.numpy_support import vtk_to_numpy


def enclosed(points, faces):
    """The volume inside oriented faces, or their area where all lie in the plane z = 0."""
    total = 0.0
    for face in faces:
        p = points[np.asarray(face)].astype(float)
        normal = np.cross(p[1:-1] - p[0], p[2:] - p[0]).sum(axis=0)
        total += normal @ p[0] / 6 if points[:, 2].any() else normal[2] / 2
    return total


def read_geojson(path):
    total = 0.0
    with open(path, encoding="utf-8") as file:
        features = json.load(file)["features"]
    for site, feature in enumerate(features, 1):
        geometry = shape(feature["geometry"])
        assert geometry.is_valid and feature["properties"]["site"] == site
        assert abs(geometry.area - feature["properties"]["measure"]) < 1e-12
        assert geometry.is_empty or all(p.exterior.is_ccw for p in getattr(geometry, "geoms", [geometry]))
        total += geometry.area
    return len(features), total


def read_with_vtk(path):
    reader = vtkPLYReader() if path.endswith(".ply") else vtkXMLUnstructuredGridReader()
    reader.SetFileName(path)
    sizes = vtkCellSizeFilter()
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    data = sizes.GetOutput().GetCellData()
    return sizes.GetOutput().GetNumberOfCells(), sum(vtk_to_numpy(data.GetArray(n)).sum() for n in ("Area", "Volume"))


def read_with_meshio(path):
    mesh = meshio.read(path)
    total = 0.0
    for k, block in enumerate(mesh.cells):
        if block.type.startswith("polyhedron"):
            volumes = [enclosed(mesh.points, faces) for faces in block.data]
            assert np.allclose(volumes, mesh.cell_data["measure"][k], rtol=0, atol=1e-12)
            total += sum(volumes)
        else:
            total += enclosed(mesh.points, block.data)
    return sum(len(block.data) for block in mesh.cells), total


for argument in sys.argv[1:]:
    tool, name = argument.split(":", 1)
    print(*{"shapely": read_geojson, "vtk": read_with_vtk, "meshio": read_with_meshio}[tool](name))
