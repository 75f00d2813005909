"""The app's server without a browser: its answers, its guards and its ends."""

import http.client
import io
import json
import signal
import socket
import subprocess
import time
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

import pytest
from PIL import Image

from tests.app import COMMAND, ENVIRONMENT, served
from tests.drawings import finely
from tests.logo import LOGO
from tests.support import photo


def png(pixels):
    Image.fromarray(pixels).save(file := io.BytesIO(), "PNG")
    return file.getvalue()


PICTURE = png(finely(LOGO, 96))


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("home")).joinpath("named.png").write_bytes(PICTURE)
    return folder


@pytest.fixture(scope="module")
def address(home):
    with served("named.png", cwd=home) as (_, address):
        yield urlsplit(address)


def sent(address, path, body=None, **headers):
    connection = http.client.HTTPConnection(address.netloc, timeout=240)
    whole = path if path.startswith("/") else address.path + path
    connection.request("GET" if body is None else "POST", whole, body, headers)
    return connection


def ask(address, path, body=None, **headers):
    connection = sent(address, path, body, **headers)
    answer = connection.getresponse()
    answer.body = answer.read()
    connection.close()
    return answer


def report_of(answer):
    return json.loads(answer.getheader("Gbpd-Report"))


@pytest.mark.parametrize(
    "query",
    [
        "vectorize?",
        "vectorize?detail=3&format=svg",
        "vectorize?format=pdf&crop&width=9cm&contour=2mm&min_width=1mm&recolor=white%3Dnone",
        "vectorize?format=dxf&layout=outlines&no-background&colors=%23fff,%23000",
        "vectorize?format=png&background=false&method=ink",
        "vectorize?format=html&cells=20&effort=1",
        "vectorize?format=geojson&from-labels=true&min-area=20",
        "upscale?scale=1.5&pixels=0&format=webp",
    ],
)
def test_an_answer_is_what_its_command_writes(address, query, run, home):
    answer = ask(address, f"api/{query}&name=a%20b.png", PICTURE)
    Path("a b.png").write_bytes(PICTURE)
    run(report_of(answer)["command"].removeprefix("gbpd ") + " -o out/")
    (written,) = Path("out").iterdir()
    assert (answer.status, answer.body) == (200, written.read_bytes())
    assert [path.name for path in home.iterdir()] == ["named.png"]


def test_the_report_has_the_inks_before_they_are_changed(address):
    report = report_of(ask(address, "api/vectorize?recolor=red%3D%23248", PICTURE))
    assert (report["subject"], report["shapes"], report["paper"]) == ("drawing", 3, "#ffffff")
    assert report["inks"] == ["#ffffff", "#dd2233", "#224488", "#ffcc44"]
    answer = ask(address, "api/vectorize?format=eps&layers&preview", PICTURE)
    assert answer.body.startswith(b"<svg") and "--format eps" in report_of(answer)["command"]
    assert (
        "no layers"
        in report_of(ask(address, "api/vectorize?format=eps&layers", PICTURE))["notices"][0]
    )


@pytest.mark.parametrize(
    ("query", "body", "message"),
    [
        ("", b"", "empty"),
        ("", b"plain text", "not an image"),
        ("", PICTURE[:300], "damaged"),
        ("detail=10", PICTURE, "--detail"),
        ("detail=3&cells=9", PICTURE, "for drawings"),
        ("crop=perhaps", PICTURE, "true or false"),
        ("colour=red", PICTURE, "no option 'colour'"),
        ("help", PICTURE, "no option 'help'"),
        ("format=exe", PICTURE, "cannot write"),
        ("format=--output%3Dx.svg", PICTURE, "cannot write"),
        ("output=x.svg", PICTURE, "names a file"),
        ("mask=named.png", PICTURE, "names a file"),
        ("contour=3mm", PICTURE, "--contour needs the true size"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_bad_input_gets_a_plain_message(address, query, body, message):
    answer = ask(address, f"api/vectorize?{query}", body)
    assert answer.status == 400 and answer.getheader("Content-Type").startswith("text/plain")
    assert message in answer.body.decode()


def test_too_large_a_file_is_refused_before_it_is_sent(address):
    answer = ask(address, "api/vectorize", b"", **{"Content-Length": str(1 << 30)})
    assert answer.status == 413 and b"256 MB" in answer.body


@pytest.mark.parametrize("body", [None, PICTURE], ids=["get", "post"])
@pytest.mark.parametrize(
    ("path", "headers"),
    [
        ("/", {}),
        ("/api/vectorize", {}),
        ("/wrong/api/pictures/0", {}),
        ("/%C3%A9%FF/", {}),
        ("api/pictures/0", {"Host": "example.org"}),
        ("api/vectorize", {"Host": "127.0.0.1:1"}),
        ("api/vectorize", {"Origin": "http://example.org"}),
        ("", {"Origin": "null"}),
    ],
)
def test_strangers_are_refused(address, path, headers, body):
    answer = ask(address, path, body, **headers)
    assert answer.status == 403 and address.path.strip("/").encode() not in answer.body


def test_only_the_page_and_the_named_pictures_are_served(address):
    page = ask(address, "", Origin=f"http://{address.netloc}")
    assert address.hostname == "127.0.0.1" and len(address.path) > 30
    assert page.status == 200 and "default-src 'none'" in page.getheader("Content-Security-Policy")
    assert ask(address, address.path[:-1]).getheader("Location") == address.path
    assert json.loads(ask(address, "api/pictures").body) == ["named.png"]
    assert ask(address, "api/pictures/0").body == PICTURE
    for path in "api/pictures/1", "named.png", "../api.py", "..%2Fapi.py", "page.py":
        assert ask(address, path).status == 404


def test_a_name_stays_text_in_the_headers(address):
    name = 'ä"\r\nSet-Cookie: a=b;\x7f $(x).png'
    answer = ask(address, f"api/vectorize?name={quote(name)}", PICTURE)
    assert answer.getheader("Set-Cookie") is None
    assert unquote(answer.getheader("Content-Disposition").split("''")[1]) == name[:-3] + "svg"
    assert report_of(answer)["command"] == f"gbpd vectorize '{name}'"


def test_a_port_in_use_is_explained(address):
    command = [*COMMAND, "app", "--no-browser", "--port", str(address.port)]
    done = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout) == (1, "") and "is in use" in done.stderr


def test_a_long_trace_reports_its_progress_and_ctrl_c_ends_it():
    with served() as (process, text):
        address, state = urlsplit(text), {}
        waiting = sent(address, "api/vectorize?cells=20000&effort=9&job=a", png(photo(600, 800)))
        while state.get("doing") != "fitting" or not state["share"]:
            time.sleep(0.1)
            state = json.loads(ask(address, "api/progress?job=a").body)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=30)[1]
        waiting.close()
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection((address.hostname, address.port))
