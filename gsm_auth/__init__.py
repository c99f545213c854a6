"""Assembly: settings, the HTTP application and the gsm-auth command."""
