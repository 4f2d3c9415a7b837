# The defaults as they are declared in ssl_core/config/settings.py.
