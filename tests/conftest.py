"""A test that asks for `deployment`, `acme` or `api` runs on both engines.

Mark it `sqlite_only` where the engine plays no part, or `postgres_only`.
"""

from contextlib import nullcontext

import hypothesis
import pytest

pytest.register_assert_rewrite("tests.support")

from tests.support.deployment import Deployment  # noqa: E402
from tests.support.postgres import Cluster  # noqa: E402

hypothesis.settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
hypothesis.settings.load_profile("seeded")

ENGINES = ("sqlite", "postgres")


def pytest_configure(config):
    for engine in ENGINES:
        config.addinivalue_line("markers", f"{engine}_only: run on this engine alone")


def pytest_generate_tests(metafunc):
    if "engine" in metafunc.fixturenames:
        marked = [
            name for name in ENGINES if metafunc.definition.get_closest_marker(f"{name}_only")
        ]
        metafunc.parametrize("engine", marked or ENGINES)


@pytest.fixture(scope="session")
def postgres():
    with Cluster(in_memory=True) as cluster:
        yield cluster


@pytest.fixture
def deployment(engine, request, tmp_path):
    """An empty registry."""
    cluster = request.getfixturevalue("postgres") if engine == "postgres" else None
    with (
        cluster.scratch_databases() if cluster else nullcontext(),
        Deployment(tmp_path, cluster and cluster.new_database()) as deployment,
    ):
        yield deployment


@pytest.fixture
def acme(deployment):
    """The deployment with the company Acme, its administrator `boss` and its user `ann`."""
    deployment.add_company()
    deployment.boss = deployment.add_user("boss", profile=1)
    deployment.ann = deployment.add_user("ann", full_name="Ann Lee", email="ann@example.com")
    return deployment


@pytest.fixture
def node(acme):
    return acme.start()


@pytest.fixture
def api(acme, node):
    return acme.client(node)
