import hashlib
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from neoanom import NeoanomError
from neoanom.localdb.jars import NEO4J_VERSION, Jar, fetch, pinned_jars

CONTENTS = {"org/a/1/a-1.jar": b"first" * 1000, "org/b/2/b-2.jar": b"second" * 1000}
JARS = [Jar(hashlib.sha256(content).hexdigest(), path) for path, content in CONTENTS.items()]


class Mirror(SimpleHTTPRequestHandler):
    def do_GET(self):
        if self.server.too_busy and self.server.too_busy.pop():
            self.send_response(429)
            self.send_header("Retry-After", "0")
            self.end_headers()
        else:
            super().do_GET()

    def copyfile(self, source, output):
        self.server.served.append(self.path)
        cut = self.server.cuts and self.server.cuts.pop()
        output.write(source.read(100 if cut else -1))

    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A Maven repository on loopback, which breaks off an answer for each entry in `cuts`."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for path, content in CONTENTS.items():
        (tmp_path / "mirror" / path).parent.mkdir(parents=True)
        (tmp_path / "mirror" / path).write_bytes(content)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Mirror, directory=tmp_path / "mirror")) as server:
        server.url, server.served, server.cuts = f"http://127.0.0.1:{server.server_port}", [], []
        server.too_busy = []
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_the_pinned_list():
    jars = pinned_jars()
    assert f"org/neo4j/neo4j/{NEO4J_VERSION}/neo4j-{NEO4J_VERSION}.jar" in [jar.path for jar in jars]
    assert all(re.fullmatch("[0-9a-f]{64}", jar.sha256) for jar in jars)
    assert len({jar.path.rpartition("/")[2] for jar in jars}) == len(jars)


def test_a_busy_repository_is_asked_again_without_using_up_the_attempts(mirror, tmp_path):
    mirror.too_busy = [True] * 3
    (path,) = fetch(JARS[:1], tmp_path / "jars", mirror.url)
    assert path.read_bytes() == CONTENTS[JARS[0].path]


def test_only_missing_and_damaged_jars_are_fetched(mirror, tmp_path):
    paths = fetch(JARS, tmp_path / "jars", mirror.url)
    assert [path.read_bytes() for path in paths] == list(CONTENTS.values())
    fetch(JARS, tmp_path / "jars", mirror.url)
    assert len(mirror.served) == 2
    paths[1].write_bytes(b"sec")
    paths[1].with_suffix(".part").write_bytes(b"left by a kill")
    assert fetch(JARS, tmp_path / "jars", mirror.url)[1].read_bytes() == CONTENTS[JARS[1].path]
    assert mirror.served[2:] == [f"/{JARS[1].path}"]


def test_a_download_that_breaks_off_is_tried_again(mirror, tmp_path):
    mirror.cuts.append(True)
    assert fetch(JARS[:1], tmp_path / "jars", mirror.url)[0].read_bytes() == CONTENTS[JARS[0].path]
    assert len(mirror.served) == 2


def test_a_jar_with_another_checksum_is_never_kept(mirror, tmp_path):
    (tmp_path / "mirror" / JARS[0].path).write_bytes(b"something else")
    with pytest.raises(NeoanomError, match=r"a-1\.jar .*checksum.*NEOANOM_REPOSITORY") as refused:
        fetch(JARS, tmp_path / "jars", mirror.url.replace("//", "//me:secret@"))
    assert "secret" not in str(refused.value)
    assert [path.name for path in (tmp_path / "jars").glob("*.jar")] == ["b-2.jar"]
