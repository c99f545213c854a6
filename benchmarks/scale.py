"""Many companies against few, many users against few, and memory over a soak."""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.report import Report
from benchmarks.sites import Site
from tests.support.client import Api

SOAK_SECONDS = 600


def _restart(site: Site) -> float:
    site.node.stop()
    return site.launch()


def _compare(report: Report, few: Site, many: Site, names: tuple[str, str], spread: int) -> None:
    sites = dict(zip(names, (few, many), strict=True))
    for site in sites.values():
        site.launch()
    report.compare("Start-up, seconds", {n: partial(_restart, s) for n, s in sites.items()})
    logins = {name: site.logins(site.accounts(1000)) for name, site in sites.items()}
    checks = {
        f"{names[0]}, 1,000 tokens": few.verifies(few.accounts(1000)),
        f"{names[1]}, 1,000 tokens": many.verifies(many.accounts(1000, few.companies)),
    }
    if spread:
        checks[f"{names[1]}, 1,000 tokens in {spread}"] = many.verifies(many.accounts(1000, spread))
        checks[f"{names[1]}, a token in each"] = many.verifies(many.accounts(many.companies))
    for load in checks.values():
        load.run(3)
    seconds = report.seconds
    report.compare(
        "Logins a second", {n: partial(each.run, 2 * seconds) for n, each in logins.items()}
    )
    report.compare("verify a second", {n: partial(each.run, seconds) for n, each in checks.items()})


def companies(report: Report, folder: Path) -> None:
    with Site(folder / "few", 10, 100) as few, Site(folder / "many", 10_000, 100) as many:
        _compare(report, few, many, ("10 companies", "10,000 companies"), spread=100)


def users(report: Report, folder: Path) -> None:
    with Site(folder / "few", 1, 1000) as few, Site(folder / "many", 1, 1_000_000) as many:
        _compare(report, few, many, ("1,000 users", "1,000,000 users"), spread=0)
        many.add_user("boss", company="Company0", profile=1)
        with Api(many.node.url) as api:
            boss = api.sign_in("boss", company="Company0")

            def page_ms(search: str) -> float:
                page = api.get("/v1/users", params={"search": search}, headers=boss)
                return page.raise_for_status().elapsed.total_seconds() * 1000

            searches = ("", "person", "user98765", "person 4242", "nobody")
            report.compare(
                "A page of a million users, ms",
                {f"search={search}": partial(page_ms, search) for search in searches},
            )


def soak(_report: Report, folder: Path) -> None:
    with Site(folder / "soak", 10_000, 1) as site, ThreadPoolExecutor() as threads:
        site.launch()
        accounts = site.accounts(10_000)
        checks = threads.submit(site.verifies(accounts).run, SOAK_SECONDS, 4, pause_ms=40)
        logins = threads.submit(site.logins(accounts).run, SOAK_SECONDS)
        print("\nThe largest worker's memory, MB, each minute of logins to 10,000 companies")
        for _minute in range(SOAK_SECONDS // 60):
            time.sleep(60)
            print(f"  {site.worker_megabytes():.1f}", end="", flush=True)
        print(
            f"\n  logins: {dict(logins.result().answers)}; verify: {dict(checks.result().answers)}"
        )
