import psycopg
import pytest

from app.store import programs
from app.store.embedded import embedded_server
from core.errors import Unavailable


def test_a_server_on_the_path_is_taken_only_for_its_own_version(tmp_path, monkeypatch):
    for name in ("postgres", "initdb", "pg_ctl"):
        (tmp_path / name).write_text("#!/bin/sh\necho 'postgres (PostgreSQL) 99.1 (Debian 99.1)'\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert programs.programs_folder("99") == tmp_path
    assert programs.programs_folder("18") != tmp_path
    with pytest.raises(Unavailable, match="needs PostgreSQL 98"):
        programs.programs_folder("98")


def test_a_workspace_of_the_bundled_server_opens_with_the_installed_one_and_back(tmp_path):
    """Where none is installed, the bundled one serves each time."""
    for visit, bundled in enumerate((True, False, True), 1):
        with pytest.MonkeyPatch.context() as patch:
            if bundled:
                patch.setattr(programs, "_version_in", lambda _: None)
            with embedded_server(tmp_path) as url, psycopg.connect(url) as connection:
                connection.execute("CREATE TABLE IF NOT EXISTS visits (note text PRIMARY KEY)")
                connection.execute("INSERT INTO visits VALUES (%s)", [f"é{visit}"])
                assert connection.execute("SELECT count(*) FROM visits").fetchone() == (visit,)
