import pytest

import cacc_ros


@pytest.fixture(scope="session")
def track_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("track")


@pytest.fixture(scope="session")
def on_track(track_folder):
    """One follower into the shipped track's first bend."""
    changes = {"followers": 1, "duration": 4, "leader.start": 0.5, "track.start": 2}
    return cacc_ros.simulate(cacc_ros.load("f1tenth_track", changes), out=track_folder)
