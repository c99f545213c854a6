"""gsm-auth tenant"""

from pathlib import Path
from typing import Annotated

import typer

from gsm_auth.cli.common import CompanyArgument, JsonOption, YesOption, confirm, run, run_in
from gsm_auth.cli.groups import tenant as group
from gsm_auth.cli.output import Row, print_rows, say, warn
from gsm_auth.text_files import read_text
from identity.services import Services
from identity.users.administration import has_administrator
from tenancy.clock import utc_text
from tenancy.errors import InvalidValue
from tenancy.provisioning import add_company, remove_company
from tenancy.registry import Tenant

_Name = Annotated[str | None, typer.Option(help="The name that people see.")]
_COLUMNS = {
    "idCompany": "COMPANY",
    "name": "NAME",
    "isActive": "ACTIVE",
    "adminProfile": "ADMIN PROFILE",
    "server": "SERVER",
    "database": "DATABASE",
}


def _row(tenant: Tenant) -> Row:
    return {
        "idCompany": tenant.company_id,
        "name": tenant.name,
        "isActive": tenant.is_active,
        "adminProfile": tenant.admin_profile,
        "server": tenant.store.location.server.label,
        "database": tenant.store.location.name,
        "createdAtUtc": utc_text(tenant.created_at),
    }


@group.command()
def add(
    company: CompanyArgument,
    name: _Name = None,
    database_url: Annotated[
        str | None,
        typer.Option(help="The PostgreSQL server for its database. Default: beside the registry."),
    ] = None,
) -> None:
    """Add a company, with a database of its own."""
    added = run(lambda s: add_company(s.registry, company, name=name, database_url=database_url))
    say(f"Added company {added.company_id}.")


@group.command("list")
def list_companies(as_json: JsonOption = False) -> None:
    """List the companies."""
    print_rows(map(_row, run(lambda services: services.registry.all())), _COLUMNS, as_json)


@group.command("set")
def set_details(
    company: CompanyArgument,
    name: _Name = None,
    styles: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A JSON file with the theme.")
    ] = None,
    no_styles: Annotated[bool, typer.Option("--no-styles", help="Use the plain theme.")] = False,
    admin_profile: Annotated[
        int | None, typer.Option(help="The profile that may administer users.")
    ] = None,
) -> None:
    """Change a company's name, theme or administrator profile."""
    if styles and no_styles:
        raise InvalidValue("Give --styles or --no-styles, not both.")
    theme = _read_theme(styles) if styles else "" if no_styles else None
    if name is None and theme is None and admin_profile is None:
        raise InvalidValue("Give at least one of --name, --styles, --no-styles, --admin-profile.")

    async def update(services: Services) -> None:
        tenant = await services.registry.update(
            company, name=name, styles=theme, admin_profile=admin_profile
        )
        say(f"Updated company {tenant.company_id}.")
        if admin_profile is not None and not await tenant.store.read(
            lambda: has_administrator(admin_profile)
        ):
            warn(f"No active user has profile {admin_profile} yet.")

    run(update)


def _read_theme(path: Path) -> str:
    with path.open("rb") as stream:
        if text := read_text(stream, str(path)):
            return text
    raise InvalidValue(f"{path} is empty. To remove the theme, use --no-styles.")


@group.command()
def disable(company: CompanyArgument) -> None:
    """Refuse a company's logins, and end its sessions."""
    tenant = run(lambda services: services.registry.update(company, is_active=False))
    say(f"Disabled company {tenant.company_id}.")


@group.command()
def enable(company: CompanyArgument) -> None:
    """Let a company's users sign in again."""
    tenant = run(lambda services: services.registry.update(company, is_active=True))
    say(f"Enabled company {tenant.company_id}.")


@group.command()
def remove(company: CompanyArgument, yes: YesOption = False) -> None:
    """Delete a company and its database, for good."""

    async def ask_and_remove(services: Services, tenant: Tenant) -> None:
        confirm(f"Delete {tenant.company_id} with all its users and its audit trail?", yes)
        await remove_company(services.registry, company)
        say(f"Removed company {tenant.company_id}.")

    run_in(company, ask_and_remove)
