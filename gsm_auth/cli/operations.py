"""gsm-auth migrate and doctor"""
