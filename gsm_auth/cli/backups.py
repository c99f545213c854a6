"""gsm-auth tenant backup and restore"""
