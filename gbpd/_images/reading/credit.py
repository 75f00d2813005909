"""Who made a picture, and when. Nothing else that a file says about its making is passed on."""

import contextlib
import datetime
from collections.abc import Mapping
from typing import Any
from xml.etree import ElementTree

from PIL import ExifTags

Credit = dict[int, bytes]
"""Texts by their tags in EXIF, which does not say how they are encoded."""

TAGS = ExifTags.Base
MAIN_TAGS = TAGS.Artist, TAGS.Copyright, TAGS.DateTime
EXIF_TAGS = TAGS.DateTimeOriginal, TAGS.OffsetTimeOriginal, TAGS.DateTimeDigitized
"""These lie in EXIF's own directory."""
PNG_KEYWORDS = {
    TAGS.Artist: "Author",
    TAGS.Copyright: "Copyright",
    TAGS.DateTimeOriginal: "Creation Time",
}
XMP_LISTS = {TAGS.Artist: "creator", TAGS.Copyright: "rights"}
XMP_DATE = "{http://ns.adobe.com/xap/1.0/}CreateDate"
LONGEST = 4096  # One text keeps this many bytes, so that all of them fit a JPEG's segment for EXIF.


def credit_of(tags: Mapping[Any, Any], info: Mapping[Any, Any]) -> Credit:
    """From EXIF's or TIFF's tags or else from `info`, which has a PNG's keywords and the "xmp"."""
    texts = _from_xmp(info.get("xmp"))
    texts |= {tag: info[word] for tag, word in PNG_KEYWORDS.items() if word in info}
    texts |= {tag: tags[tag] for tag in (*MAIN_TAGS, *EXIF_TAGS) if tags.get(tag)}
    encoded = {tag: text.encode() if isinstance(text, str) else text for tag, text in texts.items()}
    return {int(tag): text[:LONGEST] for tag, text in encoded.items() if isinstance(text, bytes)}


def _from_xmp(packet: bytes | None) -> dict[Any, Any]:
    texts: dict[Any, Any] = {}
    with contextlib.suppress(TypeError, ValueError, LookupError, ElementTree.ParseError):
        root = ElementTree.fromstring(bytes(packet or b"").rstrip(b"\0"))
        for tag, name in XMP_LISTS.items():
            items = root.iterfind(f".//{{http://purl.org/dc/elements/1.1/}}{name}//{{*}}li")
            texts[tag] = "; ".join(item.text or "" for item in items) or None
        for element in root.iter():
            if date := element.text if element.tag == XMP_DATE else element.get(XMP_DATE):
                moment = datetime.datetime.fromisoformat(date)
                texts[TAGS.DateTimeOriginal] = f"{moment:%Y:%m:%d %H:%M:%S}"
    return texts
