"""One round of a screen's loop as a VAST 4 pod."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, tostring

from slotwise.version import release
from slotwise_web.playout.playlists import Play


def pod_of(plays: Iterable[Play], spot_seconds: float, address: str) -> bytes:
    """`address` is that of the screen's player. Each ad lasts a whole spot, and names no client."""
    vast = Element("VAST", version="4.2", xmlns="http://www.iab.com/VAST")
    minutes, seconds = divmod(spot_seconds, 60)
    for sequence, (start, creative) in enumerate(plays, 1):
        serving = f"{creative.pk}-{start:.0f}"
        inline = SubElement(SubElement(vast, "Ad", id=serving, sequence=str(sequence)), "InLine")
        SubElement(inline, "AdSystem", version=release()).text = "Slotwise"
        SubElement(inline, "Impression", id=serving).text = f"{address}impression/{creative.pk}/{start:.0f}"
        SubElement(inline, "AdServingId").text = serving
        SubElement(inline, "AdTitle").text = f"Creative {creative.pk}"
        element = SubElement(SubElement(inline, "Creatives"), "Creative", id=str(creative.pk))
        linear = SubElement(element, "Linear")
        SubElement(element, "UniversalAdId", idRegistry="unknown").text = "unknown"
        SubElement(linear, "Duration").text = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        facts = {
            "delivery": "progressive",
            "type": creative.media_type,
            "width": str(creative.width),
            "height": str(creative.height),
        }
        SubElement(SubElement(linear, "MediaFiles"), "MediaFile", facts).text = f"{address}media/{creative.pk}"
    return tostring(vast, "UTF-8", xml_declaration=True)
