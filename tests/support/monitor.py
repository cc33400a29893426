"""A workspace on a real database, whose jobs are done in the test's own process."""

import threading
import time
from contextlib import contextmanager

import uvicorn
from fastapi.testclient import TestClient
from typer.testing import CliRunner

from app.api.services import Services
from app.cli.main import cli
from app.cli.server import listen
from app.jobs.execution import Executor
from app.jobs.inversions import run_inversion
from app.jobs.passes import start_pass
from app.jobs.sources import add_folder, add_service
from app.model.sources import Source, SourceOptions
from app.settings import Settings
from app.sources.fdsn.addresses import service_addresses
from app.store.jobs import list_jobs
from app.store.runs import get_run
from app.web.server import create_app

FOLLOWING = ("review", "gain_readings", "gain_pairs", "gains", "correlations", "shifts", "clocks")


class Monitor:
    def __init__(self, database, home):
        self.database, self.home = database, home
        self.services = Services(home, Settings(), database)
        self.app = create_app(self.services)
        self.client = TestClient(self.app, base_url="http://localhost")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.database.close()

    def configure(self, **values):
        self.services.settings = Settings(**values)

    def add(self, *paths, **options):
        options = SourceOptions(**options)
        return [add_folder(self.services, path.resolve(), options) for path in paths][-1]

    def add_service(self, url, *kinds, **options):
        addresses = service_addresses(url)
        sources = [Source(path=addresses[k], kind=k, options=options) for k in kinds]
        first, *_ = [add_service(self.services, source) for source in sources]
        return first

    def upload(self, content, name="file", status=201, preview=False, **query):
        response = self.client.post(
            "/api/v1/uploads" + "/preview" * preview,
            params={"name": name, **query},
            content=content.encode() if isinstance(content, str) else content,
        )
        assert response.status_code == (200 if preview and status == 201 else status), response.text
        return response.json()

    def run(self):
        run = start_pass(self.database, "command", self.services.settings.analyses)
        self.work()
        with self.database.transaction() as connection:
            return get_run(connection, run)

    def work(self):
        executor = Executor(self.services)
        while queued := self.jobs(state="queued"):
            for job in reversed(queued):
                executor.execute(job.id)
        for row in self.items("inversions"):
            run_inversion(self.database, row["id"])

    def jobs(self, **wanted):
        with self.database.transaction() as connection:
            return list_jobs(connection, **wanted)

    def computed(self):
        """Runs a pass, and says what it computed, apart from what follows from that."""
        run = self.run()
        assert run.state == "finished"
        assert [job.cause for job in self.jobs(run=run.id, state="failed")] == []
        jobs = [job for job in self.jobs(run=run.id) if job.kind == "compute"]
        return sorted((job.subject, job.label) for job in jobs if job.analysis not in FOLLOWING)

    def get(self, path, **query):
        response = self.client.get(f"/api/v1/{path}", params=query)
        assert response.status_code == 200, response.text
        return response.json()

    def items(self, path, **query):
        return self.get(path, **query)["items"]

    def send(self, method, path, body=None, status=None, **query):
        response = self.client.request(method, f"/api/v1/{path}", params=query, json=body)
        assert response.status_code == status if status else response.is_success, response.text
        return response.json() if response.content else None

    @contextmanager
    def serving(self):
        server = uvicorn.Server(uvicorn.Config(self.app, log_level="warning"))
        with listen("127.0.0.1", 0) as listener:
            thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
            thread.start()
            wait_for(lambda: server.started)
            try:
                yield f"http://127.0.0.1:{listener.getsockname()[1]}"
            finally:
                server.should_exit = True
                thread.join(10)


def command(monitor, *words, input=None, **settings):
    environment = {"database_url": monitor.database.url} | settings
    environment = {f"STATIONWATCH_{name.upper()}": value for name, value in environment.items()}
    words = [*map(str, words), "--home", str(monitor.home)]
    return CliRunner().invoke(cli, words, env=environment, input=input)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.1)
    return result
