# The defaults as they are declared in ssl_core/settings.py.
