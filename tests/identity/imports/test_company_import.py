import json

import pytest

from models.registry import Company
from tests.support.client import data

THEME = json.dumps({"light": {"--primary": "rgb(1, 2, 3)"}, "meta": {"name": "Café Uno"}})
SQLCMD = f"""CompanyId,DbServer,DatabaseName,DbUser,DbPassword,IsActive,JsonStyles
---------,--------,------------,------,----------,--------,----------
UNO,db.example.com,Uno,sa,old-db-secret,1,{THEME}
007,db.example.com,Dos,sa,old-db-secret,0,NULL

(2 rows affected)
"""


def run_import(deployment, text, *options):
    (path := deployment.folder / "tenants.csv").write_text(text, encoding="utf-16")
    return deployment.cli("tenant", "import", path, *options)


def companies(deployment):
    return deployment.query(lambda: {c["company_id"]: c for c in Company.select().dicts()}, None)


def test_companies_arrive_with_flag_and_theme_and_without_their_connections(deployment):
    result = run_import(deployment, SQLCMD)

    assert result == (0, "Companies: 2 added, 0 updated, 0 unchanged.\n", "")
    stored, api = companies(deployment), deployment.serve()
    assert data(api.post("/v1/tenant/resolve", json={"idCompany": "uno"}))["jsonStyles"] == THEME
    assert (stored["UNO"]["name"], stored["007"]["is_active"]) == ("Café Uno", False)
    assert "old-db-secret" not in str(stored)


@pytest.mark.sqlite_only
def test_a_company_that_exists_changes_only_with_update(deployment):
    run_import(deployment, SQLCMD)
    before = companies(deployment)
    changed = SQLCMD.replace(f"1,{THEME}", "0,NULL")

    assert "2 unchanged" in run_import(deployment, SQLCMD, "--update").out
    assert "need --update: 1." in run_import(deployment, changed).out
    assert "1 to update" in run_import(deployment, changed, "--update", "--dry-run").out
    assert companies(deployment) == before

    run_import(deployment, changed, "--update")
    uno = companies(deployment)["UNO"]
    assert (uno["is_active"], uno["styles"], uno["session_epoch"]) == (False, None, 1)


@pytest.mark.sqlite_only
def test_neither_a_dry_run_nor_a_file_with_bad_rows_adds_any_company(deployment):
    bad = "CompanyId,IsActive,JsonStyles\nUno,1,\nUNO,1,\n../x,1,\nDos,2,{oops\n,1,\n"

    assert "2 to add" in run_import(deployment, SQLCMD, "--dry-run").out
    result = run_import(deployment, bad)

    assert [line.partition(":")[0] for line in result.err.splitlines()] == [
        "line 3, column CompanyId",
        "line 4, column CompanyId",
        "line 5, column IsActive",
        "line 5, column JsonStyles",
        "line 6, column CompanyId",
        "Error",
    ]
    assert companies(deployment) == {}
