"""Tutorial 5's steps in ParaView, as a script. Run it after the tutorial, in the same folder:

pvpython render_co2.py    (without a screen: xvfb-run pvpython render_co2.py)
"""

from paraview import simple as pv


def in_unit_box(source):
    return pv.Calculator(Input=source, Function="unit_box", CoordinateResults=1)


plume = pv.OpenDataFile("out/co2.vtu")
plume.UpdatePipeline()
bounds = plume.GetDataInformation().GetBounds()
lows, highs = bounds[::2], bounds[1::2]

view = pv.CreateRenderView(ViewSize=[960, 720], OrientationAxesVisibility=0)
view.UseColorPaletteForBackground, view.Background = 0, [1, 1, 1]

# Region numbers are arbitrary, so pick the side of the jump by its values.
present = pv.Threshold(Input=in_unit_box(plume), Scalars=["POINTS", "y"])
present.LowerThreshold, present.UpperThreshold = 0.01, 1
solid = pv.Show(present, view)
solid.Ambient, solid.Diffuse = 0.35, 0.7
pv.ColorBy(solid, ("POINTS", "y"))
colours = pv.GetColorTransferFunction("y")
colours.ApplyPreset("Viridis (matplotlib)", True)
solid.RescaleTransferFunctionToDataRange(False)
solid.SetScalarBarVisibility(view, True)
bar = pv.GetScalarBar(colours, view)
bar.Title, bar.ComponentTitle, bar.RangeLabelFormat = "plume height", "", "%.2f"
bar.TitleColor = bar.LabelColor = [0, 0, 0]

jump = pv.Show(in_unit_box(pv.OpenDataFile("out/co2-jump.vtu")), view)
jump.ColorArrayName, jump.Representation, jump.Opacity = ["POINTS", ""], "Wireframe", 0.25
jump.Position = [0, 0, 0.003]  # clear of the solid, which would hide parts of it
jump.AmbientColor = jump.DiffuseColor = [0, 0, 0]
pv.Show(pv.Outline(Input=present.Input), view).DiffuseColor = [0, 0, 0]

# The axes grid undoes the scaling, so that its ticks are in physical units.
grid, units = view.AxesGrid, [1, 1e-9, 1e-9]
grid.Visibility, grid.GridColor = 1, [0, 0, 0]
grid.DataScale = [unit / (high - low) for unit, low, high in zip(units, lows, highs, strict=True)]
grid.DataPosition = [-low / (high - low) for low, high in zip(lows, highs, strict=True)]
for axis, title in zip("XYZ", ["M", " \nK (1e-9 m/s)\n ", "Q (1e-9 m/s)  "], strict=True):
    setattr(grid, f"{axis}Title", title)
    for text in ("Title", "Label"):
        setattr(grid, f"{axis}{text}Color", [0, 0, 0])
        setattr(grid, f"{axis}{text}FontSize", 16)

view.CameraFocalPoint, view.CameraViewUp = [0.5, 0.55, 0.38], [0, 0, 1]
view.CameraPosition = [2.9, 2.7, 1.9]
pv.SaveScreenshot("out/05_paraview.png", view)
