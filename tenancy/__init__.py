"""The company registry, provisioning, and the only way to reach a database."""
