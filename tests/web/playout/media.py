"""Small creatives, and putting them on air."""

import io

import av
import httpx
from PIL import Image

from tests.web.service import day


def image(colour="red", size=(64, 36), kind="PNG"):
    Image.new("RGB", size, colour).save(file := io.BytesIO(), kind)
    return file.getvalue()


def video(seconds, container="webm", codec="libvpx"):
    with av.open(file := io.BytesIO(), "w", format=container) as film:
        stream = film.add_stream(codec, rate=5, width=64, height=36, pix_fmt="yuv420p")
        for _ in range(5 * seconds):
            film.mux(stream.encode(av.VideoFrame.from_image(Image.new("RGB", (64, 36), "blue"))))
        film.mux(stream.encode())
    return file.getvalue()


def upload(user, line, content, status=201, name="poster.png", **dates):
    """Without a line, it is filler."""
    path = f"/lines/{line['id']}/creatives" if line else "/filler"
    return user.post(path, status=status, files={"file": (name, content)}, data=dates)


def on_air(planner, line, content=None, **dates):
    return planner.post(f"/creatives/{upload(planner, line, content or image(), **dates)['id']}/approve")["id"]


def fetch(address, method="GET", **options):
    return httpx.request(method, address, trust_env=False, verify=False, **options)


def report(screen, creative, after, seconds):
    """Plays at these seconds of a day after `TODAY`."""
    times = (f"{day(after)}T{at // 3600:02}:{at // 60 % 60:02}:{at % 60:02}" for at in seconds)
    return fetch(
        screen["playlist_url"], "POST", json={"plays": [{"at": at, "creative_id": creative} for at in times]}
    ).json()
