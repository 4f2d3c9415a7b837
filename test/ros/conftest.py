import importlib.util

import pytest

if importlib.util.find_spec("rclpy") is None:
    collect_ignore_glob = ["test_*.py"]


@pytest.fixture
def graph(tmp_path):
    from live_graph import LiveGraph

    with LiveGraph(tmp_path) as live:
        yield live
