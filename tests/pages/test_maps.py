"""The map of a small array."""

import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from matplotlib.image import imsave
from obspy.geodetics import gps2dist_azimuth
from playwright.sync_api import expect

from app.model.methods import validated
from app.settings import MapSettings
from core.errors import BadInput
from tests.support.files import channel, write_stations

PLACES = {"WEST": (64.31, -20.32), "EAST": (64.31, -20.28)}


@pytest.fixture
def base(monitor, tmp_path):
    for station, (latitude, longitude) in PLACES.items():
        there = {"latitude": latitude, "longitude": longitude}
        monitor.add(write_stations(tmp_path / station, channel(**there), station=station, **there))
    with monitor.serving() as address:
        yield address


def middles(locator):
    boxes = [each.bounding_box() for each in locator.all()]
    return sorted((box["x"] + box["width"] / 2, box["y"] + box["height"] / 2) for box in boxes)


def test_the_scale_bar_and_the_grid_are_true_also_after_a_zoom(base, visitor):
    visitor.open(base)
    canvas, apart_m = visitor.figure("Map"), gps2dist_azimuth(*PLACES["WEST"], *PLACES["EAST"])[0]
    expect(canvas.locator(".geo2 .land path")).to_be_attached()
    texts = set()
    for zoom in (1, 0.2):
        canvas.evaluate("(e, zoom) => Plotly.relayout(e, {'geo.projection.scale': zoom})", zoom)
        visitor.page.wait_for_timeout(300)
        layout = canvas.evaluate("e => ({...e.layout, size: e._fullLayout._size, template: 0})")
        (west, _), (east, _) = middles(canvas.locator(".geo:not(.geo2) .point"))
        [bar], [label] = ([e for e in layout[n] if "name" in e] for n in ("shapes", "annotations"))
        length, unit = label["text"].split()
        metres_a_px = (
            int(length) * {"m": 1, "km": 1000}[unit] / (bar["x1"] - bar["x0"]) / layout["size"]["w"]
        )
        assert (east - west) * metres_a_px == pytest.approx(apart_m, rel=0.01)
        meridian = next(each for each in layout["annotations"] if each["text"].endswith("°W"))
        x = canvas.bounding_box()["x"] + meridian["x"] * layout["size"]["w"]
        assert 20.32 - 0.04 * (x - west) / (east - west) == pytest.approx(
            float(meridian["text"][:-2]), abs=0.001
        )
        texts.add(label["text"])
    assert len(texts) == 2


class Tiles(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(tuple(map(int, self.path[1:-4].split("/"))))
        image = io.BytesIO()
        imsave(image, [[0]])
        self.send_response(200)
        self.send_header("Access-Control-Allow-Origin", "*")
        self.end_headers()
        self.wfile.write(image.getvalue())

    def log_message(self, *_):
        pass


def test_one_setting_brings_the_tiles_of_that_place(monitor, base, visitor):
    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        server.asked, origin = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monitor.configure(map={"tiles": origin + "/{z}/{x}/{y}.png", "credit": "<b>Ours</b>"})
        page = visitor.open(base)
        expect(visitor.figure("Map")).to_contain_text("<b>Ours</b>")
        page.wait_for_load_state("networkidle")
        server.shutdown()
    # The tile that holds WEST at zoom 18, by the slippy map's formula.
    [zoom] = {zoom for zoom, _, _ in server.asked}
    assert (zoom, 116275 >> (18 - zoom), 69394 >> (18 - zoom)) in server.asked
    assert all(origin in complaint for complaint in visitor.complaints)
    visitor.complaints.clear()


@pytest.mark.parametrize("url", ["https://a.example/{z}/{x}.png", "https://a; b/{z}/{x}/{y}"])
def test_an_address_that_is_no_pattern_is_refused(url):
    with pytest.raises(BadInput, match="give an address like"):
        validated(MapSettings, tiles=url)
