"""Proven enclosures. docs/proofs.rst has the argument, and the code cites its numbered steps."""
