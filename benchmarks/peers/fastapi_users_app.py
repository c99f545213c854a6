"""fastapi-users on SQLite, with JWTs and bcrypt at cost 10. Run as a script, it makes the table."""

import asyncio
import os
import uuid
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import Depends, FastAPI
from fastapi_users import BaseUserManager, FastAPIUsers, UUIDIDMixin, schemas
from fastapi_users.authentication import AuthenticationBackend, BearerTransport, JWTStrategy
from fastapi_users.db import SQLAlchemyBaseUserTableUUID, SQLAlchemyUserDatabase
from fastapi_users.password import PasswordHelper
from pwdlib import PasswordHash
from pwdlib.hashers.bcrypt import BcryptHasher
from sqlalchemy.ext.asyncio import AsyncSession, async_sessionmaker, create_async_engine
from sqlalchemy.orm import DeclarativeBase

engine = create_async_engine("sqlite+aiosqlite:///users.db")
new_session = async_sessionmaker(engine, expire_on_commit=False)
passwords = PasswordHelper(PasswordHash([BcryptHasher(rounds=10)]))
strategy = JWTStrategy(os.environ["PEER_SECRET"], lifetime_seconds=7200)


class Table(DeclarativeBase):
    pass


class Account(SQLAlchemyBaseUserTableUUID, Table):
    pass


class Accounts(UUIDIDMixin, BaseUserManager[Account, uuid.UUID]):
    pass


async def session() -> AsyncIterator[AsyncSession]:
    async with new_session() as opened:
        yield opened


async def accounts(opened: Annotated[AsyncSession, Depends(session)]) -> Accounts:
    return Accounts(SQLAlchemyUserDatabase(opened, Account), passwords)


async def jwt_strategy() -> JWTStrategy:
    return strategy


async def create_table() -> None:
    async with engine.begin() as connection:
        await connection.run_sync(Table.metadata.create_all)
    await engine.dispose()


backend = AuthenticationBackend("jwt", BearerTransport("login"), jwt_strategy)
routers, shown = FastAPIUsers(accounts, [backend]), schemas.BaseUser[uuid.UUID]
app = FastAPI()
app.include_router(routers.get_auth_router(backend))
app.include_router(routers.get_register_router(shown, schemas.BaseUserCreate))
app.include_router(routers.get_users_router(shown, schemas.BaseUserUpdate), prefix="/users")

if __name__ == "__main__":
    asyncio.run(create_table())
