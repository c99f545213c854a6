"""A throwaway PostgreSQL cluster on loopback, started from the installed binaries."""

import os
import shutil
import subprocess
import tempfile
import uuid
from pathlib import Path
from urllib.parse import quote

import psycopg

from tests.support.tools import free_port, require_tool

USER = "gsm"
PASSWORD = "pg p@ss/word%41"  # needs percent-encoding in a URL


class Cluster:
    def __init__(self, **settings):
        installed = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
        self._bin = Path(require_tool("initdb", *installed)).resolve().parent
        self._owner = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses root
        self.folder = Path(tempfile.mkdtemp(prefix="gsm-postgres-"))
        self.data = self.folder / "data"
        self.port = free_port()
        (self.folder / "password").write_text(PASSWORD)
        if self._owner:
            shutil.chown(self.folder, self._owner)
        self._run("initdb", "-U", USER, "-A", "md5", "--pwfile=password", "--no-sync")
        settings = {
            "port": self.port,
            "listen_addresses": "127.0.0.1",
            "unix_socket_directories": "",
            "fsync": "off",
            "max_connections": 200,
            **settings,
        }
        with (self.data / "postgresql.conf").open("a") as conf:
            conf.writelines(f"{name} = '{value}'\n" for name, value in settings.items())

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_error):
        if (self.data / "postmaster.pid").exists():
            self.stop("immediate")
        shutil.rmtree(self.folder)

    def start(self):
        self._run("pg_ctl", "start", "--wait", "--log", "log")

    def stop(self, mode="fast"):
        self._run("pg_ctl", "stop", "--wait", "--mode", mode)

    def url(self, database="postgres", port=None):
        password = quote(PASSWORD, safe="")
        return f"postgresql://{USER}:{password}@127.0.0.1:{port or self.port}/{database}"

    def sql(self, statement, database="postgres"):
        with psycopg.connect(self.url(database), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def new_database(self):
        name = f"registry_{uuid.uuid4().hex}"
        self.sql(f"CREATE DATABASE {name}")
        return self.url(name)

    def _run(self, program, *arguments):
        command = [self._bin / program, "-D", self.data, *arguments]
        done = subprocess.run(
            command, cwd=self.folder, user=self._owner, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
