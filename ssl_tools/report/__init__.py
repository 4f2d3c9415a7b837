"""report.html, and the page that `ssl-track live --show` serves."""
