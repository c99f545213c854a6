from models.base import current_database
from tests.support.client import COMPANY


def everything_stored(deployment, company=COMPANY):
    """Every row of a company's database, or with None of the registry, as one text."""

    def rows():
        database = current_database()
        return [
            database.execute_sql(f"SELECT * FROM {t}").fetchall() for t in database.get_tables()
        ]

    return repr(deployment.query(rows, company))
