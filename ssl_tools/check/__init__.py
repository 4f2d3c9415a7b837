"""The tests behind `ssl-track check`. Each gives its findings in plain words, with what to change."""
