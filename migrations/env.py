"""Run by `Database.migrate`, which supplies the connection and holds the lock."""

from alembic import context

from app.store.tables import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    include_name=lambda name, kind, _: not (kind == "table" and name.startswith("procrastinate_")),
)
context.run_migrations()
