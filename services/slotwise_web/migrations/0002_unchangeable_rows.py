"""The history and the closed statements cannot be edited, whatever program connects to the database."""

from typing import Any

from django.db import migrations

_TABLES = ("slotwise_web_change", "slotwise_web_closedstatement")
_REFUSAL = "'these rows can only be added to'"


def add_triggers(_: Any, editor: Any) -> None:
    if editor.connection.vendor == "sqlite":
        for table in _TABLES:
            for action in ("UPDATE", "DELETE"):
                body = f"BEGIN SELECT RAISE(ABORT, {_REFUSAL}); END"
                editor.execute(f"CREATE TRIGGER {table}_{action.lower()} BEFORE {action} ON {table} {body}")
        return
    body = f"BEGIN RAISE EXCEPTION {_REFUSAL}; END"
    editor.execute(f"CREATE FUNCTION slotwise_refuse() RETURNS trigger LANGUAGE plpgsql AS $$ {body} $$")
    for table in _TABLES:
        when = f"BEFORE UPDATE OR DELETE OR TRUNCATE ON {table}"
        editor.execute(f"CREATE TRIGGER {table}_kept {when} EXECUTE FUNCTION slotwise_refuse()")


class Migration(migrations.Migration):
    dependencies = (("slotwise_web", "0001_first_tables"),)
    operations = (migrations.RunPython(add_triggers),)
