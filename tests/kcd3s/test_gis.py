"""KML, shapefiles and GeoPackages are read, and lead kcd3s to nothing else."""

import http.server
import io
import sys
import threading
import zipfile

import numpy as np
import pytest
import shapely

import kcd3s
from kcd3s.limits import MAX_FILE_BYTES
from tests.kcd3s.maps import degrees, geojson, line, read
from tests.kcd3s.test_readings import notes

ROUTE = (
    "<Placemark><name>r</name><LineString><coordinates>0,0,0 1,0,0 3,0,0</coordinates>"
    "</LineString></Placemark>"
)
SITE = "<Placemark><name>Birch</name><Point><coordinates>2,0</coordinates></Point></Placemark>"
MERCATOR_DEGREE = 111_319.49


def kml(*parts):
    folders = "".join(f"<Folder><name>f{i}</name>{x}</Folder>" for i, x in enumerate(parts))
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>'


def zipped(members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.fixture
def raw():
    return pytest.importorskip("pyogrio.raw")


def write_route(raw, path):
    route = shapely.LineString([(x * MERCATOR_DEGREE, 0) for x in (0, 1, 3)])
    geometry = np.array([route.wkb], object)
    names = [np.array([name], object) for name in ("Alder", "Zoë")]
    raw.write(path, geometry, names, ["from", "to"], geometry_type="LineString", crs="EPSG:3857")


@pytest.fixture
def server():
    """Serves a map on loopback, and keeps what it is asked for."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            own.asked.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(kml(SITE).encode())

        do_HEAD = do_GET

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as own:
        own.asked = []
        own.url = f"http://127.0.0.1:{own.server_port}/more.kml"
        threading.Thread(target=own.serve_forever, daemon=True).start()
        yield own
        own.shutdown()


def test_all_folders_of_a_kml_or_kmz_are_one_map(raw):
    for data in (kml(ROUTE, SITE), zipped({"doc.kml": kml(ROUTE, SITE), "icon.png": "x"})):
        network = read(data)
        assert degrees(network) == [1, 2] and network.degree("Birch") == 2
    assert degrees(read(kml(ROUTE, SITE), columns="layer=f0")) == [3]


def test_shapefiles_and_geopackages_are_read_in_their_projection(raw, tmp_path):
    write_route(raw, tmp_path / "routes.shp")
    members = {f"folder/{path.name}": path.read_bytes() for path in tmp_path.iterdir()}
    (tmp_path / "routes.zip").write_bytes(zipped(members))
    write_route(raw, tmp_path / "routes.gpkg")
    for suffix in ("shp", "zip", "gpkg"):
        network = kcd3s.read_network(tmp_path / f"routes.{suffix}")
        assert degrees(network) == [3] and set(network) == {"Alder", "Zoë"}
    (tmp_path / "routes.shx").unlink()
    with pytest.raises(kcd3s.InputError, match=r"routes\.shx is missing"):
        kcd3s.read_network(tmp_path / "routes.shp")


def test_a_network_link_is_not_followed(raw, server):
    link = f"<NetworkLink><Link><href>{server.url}</href></Link></NetworkLink>"
    network = read(kml(ROUTE, link))
    assert degrees(network) == [3] and "not followed" in notes(network)
    assert not server.asked


def test_a_virtual_layer_is_refused_under_any_name(raw, server, tmp_path):
    vrt = (
        f'<OGRVRTDataSource><OGRVRTLayer name="f0"><SrcDataSource>/vsicurl/{server.url}'
        "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    files = {f"map.{suffix}": vrt.encode() for suffix in ("vrt", "kml", "shp", "gpkg")}
    files |= {f"{name}.zip": zipped({name: vrt, "map.shx": ""}) for name in files}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
        with pytest.raises(kcd3s.InputError):
            kcd3s.read_network(tmp_path / name)
    assert not server.asked


def test_the_size_limit_holds_for_what_an_archive_unpacks_to(raw):
    with pytest.raises(kcd3s.InputError, match="unpacked, it is past the limit"):
        read(zipped({"doc.kml": b" " * (MAX_FILE_BYTES + 1)}))


def test_without_pyogrio_kml_is_read_and_a_geopackage_is_refused_with_advice(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    assert degrees(read(kml(ROUTE))) == [3]
    with pytest.raises(kcd3s.InputError, match=r"pip install '\.\[gis\]'"):
        read(b"SQLite format 3\x00 gpkg_contents")


def test_proj_fetches_nothing_and_keeps_its_users_setting(monkeypatch):
    pyproj = pytest.importorskip("pyproj")
    seen = []
    make = pyproj.Transformer.from_crs

    def noting(*arguments, **options):
        seen.append(pyproj.network.is_network_enabled())
        return make(*arguments, **options)

    monkeypatch.setattr(pyproj.Transformer, "from_crs", noting)
    pyproj.network.set_network_enabled(True)
    try:
        read(geojson(line((0, 0), (1e5, 0)), crs="EPSG:3857"))
        assert seen == [False] and pyproj.network.is_network_enabled()
    finally:
        pyproj.network.set_network_enabled(False)
