"""Models a bracket as a CAD system would, and writes it as STEP AP242: its stock, and the part after two setups.

    python examples/import/model_bracket.py FOLDER

It needs the `cad` extra. The last file has semantic tolerances.
"""

import sys
from pathlib import Path

from OCP import XCAFDimTolObjects as pmi
from OCP.BRepAlgoAPI import BRepAlgoAPI_Cut
from OCP.BRepGProp import BRepGProp
from OCP.BRepPrimAPI import BRepPrimAPI_MakeBox, BRepPrimAPI_MakeCylinder
from OCP.collections import Sequence_TDF_Label
from OCP.gp import gp_Ax2, gp_Dir, gp_Pnt
from OCP.GProp import GProp_GProps
from OCP.Interface import Interface_Static
from OCP.Message import Message
from OCP.STEPCAFControl import STEPCAFControl_Writer
from OCP.TCollection import TCollection_ExtendedString, TCollection_HAsciiString
from OCP.TDocStd import TDocStd_Document
from OCP.TopAbs import TopAbs_FACE, TopAbs_SOLID
from OCP.TopExp import TopExp_Explorer
from OCP.XCAFDoc import XCAFDoc_Datum, XCAFDoc_Dimension, XCAFDoc_DocumentTool, XCAFDoc_GeomTolerance


def box(low, high):
    return BRepPrimAPI_MakeBox(gp_Pnt(*low), gp_Pnt(*high)).Shape()


def drill(start, diameter, depth, direction=(0, 0, 1)):
    return BRepPrimAPI_MakeCylinder(gp_Ax2(gp_Pnt(*start), gp_Dir(*direction)), diameter / 2, depth).Shape()


def cut(shape, *tools):
    for tool in tools:
        shape = BRepAlgoAPI_Cut(shape, tool).Shape()
    return TopExp_Explorer(shape, TopAbs_SOLID).Current()


class Drawing:
    """A solid with its tolerances. A face is picked by a point near its centroid."""

    def __init__(self, solid):
        self.solid, self.document = solid, TDocStd_Document(TCollection_ExtendedString("XmlXCAF"))
        XCAFDoc_DocumentTool.SetLengthUnit_s(self.document, 0.001)
        self.shapes = XCAFDoc_DocumentTool.ShapeTool_s(self.document.Main())
        self.tolerances = XCAFDoc_DocumentTool.DimTolTool_s(self.document.Main())
        self.label, self.datums = self.shapes.AddShape(solid, False), {}

    def faces(self, *points):
        centres, labels, explorer = [], Sequence_TDF_Label(), TopExp_Explorer(self.solid, TopAbs_FACE)
        while explorer.More():
            BRepGProp.SurfaceProperties_s(explorer.Current(), properties := GProp_GProps())
            centres.append((properties.CentreOfMass(), explorer.Current()))
            explorer.Next()
        for point in points:
            face = min(centres, key=lambda entry: entry[0].Distance(gp_Pnt(*point)))[1]
            labels.Append(self.shapes.AddSubShape(self.label, face))
        return labels

    def size(self, points, nominal, upper, lower):
        dimension, label = pmi.XCAFDimTolObjects_DimensionObject(), self.tolerances.AddDimension()
        dimension.SetType(pmi.XCAFDimTolObjects_DimensionType_Size_Diameter)
        dimension.SetValue(nominal)
        dimension.SetUpperTolValue(upper)
        dimension.SetLowerTolValue(lower)
        XCAFDoc_Dimension.Set_s(label).SetObject(dimension)
        self.tolerances.SetDimension(self.faces(*points), Sequence_TDF_Label(), label)

    def callout(self, points, kind, value, datums="", dia=False, mmc=False):
        tolerance, label = pmi.XCAFDimTolObjects_GeomToleranceObject(), self.tolerances.AddGeomTolerance()
        tolerance.SetType(getattr(pmi, f"XCAFDimTolObjects_GeomToleranceType_{kind}"))
        tolerance.SetValue(value)
        if dia:
            tolerance.SetTypeOfValue(pmi.XCAFDimTolObjects_GeomToleranceTypeValue_Diameter)
        if mmc:
            tolerance.SetMaterialRequirementModifier(pmi.XCAFDimTolObjects_GeomToleranceMatReqModif_M)
        XCAFDoc_GeomTolerance.Set_s(label).SetObject(tolerance)
        self.tolerances.SetGeomTolerance(self.faces(*points), label)
        for position, letter in enumerate(datums, 1):
            datum, own = pmi.XCAFDimTolObjects_DatumObject(), self.tolerances.AddDatum()
            datum.SetName(TCollection_HAsciiString(letter))
            datum.SetPosition(position)
            XCAFDoc_Datum.Set_s(own).SetObject(datum)
            self.tolerances.SetDatum(self.faces(self.datums[letter]), own)
            self.tolerances.SetDatumToGeomTol(own, label)

    def write(self, path):
        Message.DefaultMessenger_s().ChangePrinters().Clear()
        STEPCAFControl_Writer()  # The first one declares the settings.
        Interface_Static.SetCVal_s("write.step.schema", "AP242DIS")
        writer = STEPCAFControl_Writer()
        writer.Transfer(self.document)
        writer.Write(str(path))


def main(folder):
    stock = box((0, 0, -2), (100, 60, 22))
    op10 = cut(stock, box((-1, -1, -3), (101, 61, 0)), drill((10, 10, 0), 8, 30), drill((90, 10, 0), 8, 30))
    op20 = cut(op10, box((-1, -1, 20), (101, 61, 23)), drill((30, 35, 0), 25, 30), box((60, -1, 14), (70, 61, 23)))

    drawing = Drawing(op20)
    drawing.datums = {"A": (50, 30, 0), "B": (10, 10, 10), "C": (90, 10, 10)}
    drawing.size([(10, 10, 10), (90, 10, 10)], 8, 0.015, 0)
    drawing.size([(30, 35, 10)], 25, 0.033, 0)
    drawing.callout([(10, 10, 10)], "Perpendicularity", 0.03, "A", dia=True)
    drawing.callout([(30, 35, 10)], "Position", 0.15, "ABC", dia=True, mmc=True)
    drawing.callout([(60, 30, 17), (70, 30, 17)], "Position", 0.2, "ABC")
    drawing.callout([(30, 30, 20), (85, 30, 20)], "ProfileOfSurface", 0.1, "A")

    folder.mkdir(parents=True, exist_ok=True)
    Drawing(stock).write(folder / "stock.step")
    Drawing(op10).write(folder / "op10.step")
    drawing.write(folder / "op20.step")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
