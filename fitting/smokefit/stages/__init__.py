"""One function per stage, shared by the workflow rules and the commands."""
