"""Rules in users' projects import these from here."""

from smokefit.jobs.forking import prepare_fork_server, start_fork_server

__all__ = ["prepare_fork_server", "start_fork_server"]
