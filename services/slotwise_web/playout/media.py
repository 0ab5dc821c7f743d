"""What a creative's file is, by its content. Only pictures and films pass, in formats that run no script."""

from pathlib import Path
from typing import NamedTuple

import av
from PIL import Image

from slotwise.errors import Code, InputError

MOST_BYTES = 100_000_000
MOST_PIXELS = 8192
"""On a side."""
_IMAGES = ("JPEG", "PNG", "WEBP", "GIF")
_CODECS = {"mp4": ("h264",), "webm": ("vp8", "vp9")}
"""By container: those that browsers play."""
_ACCEPTED = "It must be a JPEG, PNG, WebP or GIF image, an MP4 video with H.264, or a WebM video with VP8 or VP9"


class Media(NamedTuple):
    media_type: str
    width: int
    height: int
    seconds: float | None


def media_in(path: Path) -> Media:
    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"a creative has at most {MOST_BYTES:,} bytes", Code.PAST_LIMIT, field="file")
    for read in (_image_in, _video_in):
        if media := read(path):
            return media
    raise InputError(f"the file is damaged, or of another kind. {_ACCEPTED}", Code.UNREADABLE, field="file")


def _image_in(path: Path) -> Media | None:
    try:
        with Image.open(path, formats=_IMAGES) as image:
            _check_size(*image.size)
            image.load()
            # A camera's JPEG with a second picture in it is called MPO.
            return Media(f"image/{(image.format or '').lower().replace('mpo', 'jpeg')}", *image.size, None)
    except (OSError, SyntaxError, Image.DecompressionBombError):
        return None


def _video_in(path: Path) -> Media | None:
    """The container is named, since left to itself FFmpeg would also follow a playlist to other files and hosts."""
    for container, codecs in _CODECS.items():
        try:
            with path.open("rb") as file, av.open(file, "r", format=container) as video:
                if not video.streams.video or video.streams.video[0].codec_context.name not in codecs:
                    continue
                stream = video.streams.video[0]
                _check_size(stream.width, stream.height)
                # A recorder's file may not state its length, and one that was cut short states too much.
                ends = [one.pts + (one.duration or 0) for one in video.demux(stream) if one.pts is not None]
                seconds = float((max(ends, default=0) - (stream.start_time or 0)) * (stream.time_base or 0))
                video.seek(0)
                if seconds >= 0.9 * (video.duration or 0) / av.time_base and next(video.decode(stream), None):
                    return Media(f"video/{container}", stream.width, stream.height, round(seconds, 2))
        except (av.FFmpegError, OSError):
            continue
    return None


def _check_size(width: int, height: int) -> None:
    if max(width, height) > MOST_PIXELS:
        raise InputError(f"a creative has at most {MOST_PIXELS:,} pixels on a side", Code.PAST_LIMIT, field="file")
