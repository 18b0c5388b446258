"""Tutorial 9's steps in ParaView, as a script. Run it after the tutorial, in the same folder:

pvpython render_blast.py    (without a screen: xvfb-run pvpython render_blast.py)
"""

from paraview import simple as pv

view = pv.CreateRenderView(ViewSize=[1100, 520], OrientationAxesVisibility=0)
view.UseColorPaletteForBackground, view.Background = 0, [1, 1, 1]


def show(file, height, colour, preset, left):
    warped = pv.WarpByScalar(Input=pv.OpenDataFile(file), Scalars=["POINTS", height])
    warped.ScaleFactor = 0.15
    surface = pv.Show(warped, view)
    surface.Position, surface.Ambient, surface.Diffuse = [left, 0, 0], 0.3, 0.75
    pv.ColorBy(surface, ("POINTS", colour))
    colours = pv.GetColorTransferFunction(colour)
    colours.ApplyPreset(preset, True)
    surface.RescaleTransferFunctionToDataRange(False)
    surface.SetScalarBarVisibility(view, True)
    bar = pv.GetScalarBar(colours, view)
    bar.TitleColor = bar.LabelColor = [0, 0, 0]
    bar.ComponentTitle, bar.RangeLabelFormat = "", "%.2f"
    bar.WindowLocation = "Upper Right Corner" if left else "Upper Left Corner"


show("out/blast-one.vtu", "y", "y", "Viridis (matplotlib)", 0)
show("out/blast.vtu", "mean", "std", "Inferno (matplotlib)", 1.15)
pv.Render(view)
view.CameraFocalPoint, view.CameraViewUp = [1.075, 0.45, 0.2], [0, 0, 1]
view.CameraPosition = [1.075, -1.2, 1.9]
pv.SaveScreenshot("out/09_paraview.png", view)
