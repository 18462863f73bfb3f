"""What QGIS makes of each file when it is simply opened, as a line of JSON. Run by QGIS's Python: LON LAT FILE..."""

import json
import sys

from qgis.core import (
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsPointXY,
    QgsRasterLayer,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QSize


def drawn_colour(layer, lon, lat):
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setExtent(QgsRectangle(lon - 0.01, lat - 0.01, lon + 0.01, lat + 0.01))
    settings.setOutputSize(QSize(3, 3))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage().pixelColor(1, 1).name()


def describe(path, lon, lat):
    layer = QgsRasterLayer(path, "map")
    if not layer.isValid() or not layer.bandCount():
        return {"valid": False}
    box, bands = layer.extent(), range(1, layer.bandCount() + 1)
    return {
        "valid": True,
        "crs": layer.crs().authid(),
        "bounds": [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()],
        "values": [layer.dataProvider().sample(QgsPointXY(lon, lat), band)[0] for band in bands],
        "renderer": layer.renderer().type(),
        "legend": [[words, colour.name()] for words, colour in layer.legendSymbologyItems()],
        "colour": drawn_colour(layer, lon, lat),
    }


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    for file in sys.argv[3:]:
        print(json.dumps(describe(file, *map(float, sys.argv[1:3]))), flush=True)
    application.exitQgis()
