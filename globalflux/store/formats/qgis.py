"""The style that QGIS loads with the raster of the same name. Without it a map is grey, or its years are RGB."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from globalflux.grid.months import month_label
from globalflux.store.palette import Palette

STYLE = ".qml"
_FIXED_RANGE_PER_BAND = "3"  # a temporal mode since QGIS 3.38; earlier versions draw the first band at all times
_DATED_MONTHS = range(12 * 1, 12 * 10_000)  # Qt reads only the years 1 to 9999


def write_style(path: Path, palette: Palette, unit: str, month_edges: Sequence[int] = ()) -> None:
    """The first band in colour. `month_edges` are where each band begins, and the last ends, for the time slider."""
    style = Element("qgis", version="3.22", styleCategories="Symbology|Temporal")
    if len(month_edges) > 2 and month_edges[0] in _DATED_MONTHS and month_edges[-1] in _DATED_MONTHS:
        style.append(_time_slider(month_edges))
    SubElement(style, "pipe").append(_renderer(palette, unit))
    indent(style)
    path.parent.mkdir(parents=True, exist_ok=True)
    ElementTree(style).write(path, encoding="utf-8", xml_declaration=True)


def _renderer(palette: Palette, unit: str) -> Element:
    low, high = (f"{level:.14g}" for level in palette.levels[[0, -1]])
    renderer = Element("rasterrenderer", type="singlebandpseudocolor", band="1", opacity="1", alphaBand="-1")
    renderer.attrib |= {"classificationMin": low, "classificationMax": high}
    shader = SubElement(SubElement(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE", clip="0")
    shader.attrib |= {"minimumValue": low, "maximumValue": high}
    for (top, label), colour in zip(_classes(palette), palette.colours, strict=True):
        SubElement(shader, "item", value=top, color=colour, alpha="255", label=f"{label} {unit}".strip())
    return renderer


def _classes(palette: Palette) -> list[tuple[str, str]]:
    """Each class's upper limit, and its words in the legend."""
    levels = palette.levels
    classes = [(f"{high:.14g}", f"{low:,.14g} to {high:,.14g}") for low, high in pairwise(levels)]
    if palette.diverging:
        classes.insert(0, (f"{levels[0]:.14g}", f"below {levels[0]:,.14g}"))
    classes.append(("inf", f"above {levels[-1]:,.14g}"))
    return [(top, name) for (top, _), name in zip(classes, palette.names, strict=True)] if palette.names else classes


def _time_slider(month_edges: Sequence[int]) -> Element:
    temporal = Element("temporal", enabled="1", mode=_FIXED_RANGE_PER_BAND, fetchMode="0")
    ranges = SubElement(temporal, "ranges")
    dates = [f"{month_label(month)}-01T00:00:00Z" for month in month_edges]
    for band, (begin, end) in enumerate(pairwise(dates), 1):
        SubElement(ranges, "range", band=str(band), begin=begin, end=end, includeBeginning="1", includeEnd="0")
    return temporal
