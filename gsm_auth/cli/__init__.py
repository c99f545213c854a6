"""The gsm-auth command."""
