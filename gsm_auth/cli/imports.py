"""gsm-auth user import, user export and tenant import"""
