"""Logins, token checks, and token checks under logins: this service beside its peers."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import bcrypt

from benchmarks.load import Load, Outcome
from benchmarks.peer_servers import fastapi_users, install_peers, pocketbase
from benchmarks.report import Report
from benchmarks.sites import COST, PASSWORD, Site
from gsm_auth.assembly import usable_cores
from tests.support.postgres import Cluster

# Few, because what is in flight when wrk stops is not counted, and the peers hash all at once.
LOGIN_CONNECTIONS = 16
LOGINS = "Logins a second"
CHECKS = "Token checks a second"
LATENCY = "Token check p99 while logins fill the cores, ms"


def bare_bcrypt(seconds: int) -> float:
    hashed = bcrypt.hashpw(PASSWORD.encode(), bcrypt.gensalt(COST))

    def one_core(_core: int) -> float:
        started, checks = time.perf_counter(), 0
        while time.perf_counter() - started < seconds:
            checks += bcrypt.checkpw(PASSWORD.encode(), hashed)
        return checks / (time.perf_counter() - started)

    with ThreadPoolExecutor(usable_cores()) as threads:
        return sum(threads.map(one_core, range(usable_cores())))


def under_logins(checks: Load, logins: Load, seconds: int, rates: list[float]) -> Outcome:
    with ThreadPoolExecutor() as threads:
        background = threads.submit(logins.run, seconds + 2)
        time.sleep(1)
        outcome = checks.run(seconds)
    rates.append(round(background.result().rate, 1))
    outcome.answers += background.result().answers
    return outcome


def measure(report: Report, folder: Path) -> None:
    install_peers()
    with ExitStack() as stack:
        cluster = stack.enter_context(Cluster(fsync="on"))
        sqlite = stack.enter_context(Site(folder / "sqlite", 100, 100))
        postgres = stack.enter_context(Site(folder / "postgres", 1, 100, cluster.new_database()))
        sqlite.launch(), postgres.launch()
        pocket = stack.enter_context(pocketbase(folder))
        fastapi = stack.enter_context(fastapi_users(folder))
        logins = {
            "PocketBase": pocket.logins,
            "fastapi-users": fastapi.logins,
            "gsm-auth, SQLite": sqlite.logins(sqlite.accounts(1, 1)),
            "gsm-auth, PostgreSQL": postgres.logins(postgres.accounts(1)),
        }
        checks = {
            "PocketBase": pocket.reads,
            "fastapi-users": fastapi.reads,
            "gsm-auth, one token": sqlite.verifies(sqlite.accounts(1, 1)),
            "gsm-auth, 1,000 tokens in 100 companies": sqlite.verifies(sqlite.accounts(1000)),
        }
        for load in (*logins.values(), *checks.values()):
            load.run(3)

        seconds = report.seconds
        timed = {
            name: partial(load.run, 2 * seconds, LOGIN_CONNECTIONS) for name, load in logins.items()
        }
        report.compare(LOGINS, {"bare bcrypt": partial(bare_bcrypt, 2 * seconds), **timed})
        report.compare(CHECKS, {name: partial(load.run, seconds) for name, load in checks.items()})
        pairs = {
            "PocketBase": (pocket.reads, pocket.logins),
            "gsm-auth": (checks["gsm-auth, one token"], logins["gsm-auth, SQLite"]),
        }
        rates: dict[str, list[float]] = {name: [] for name in pairs}
        mixed = {n: partial(under_logins, *pair, seconds, rates[n]) for n, pair in pairs.items()}
        report.compare(LATENCY, mixed, "p99_ms")
        print(f"  logins a second meanwhile: {rates}")
