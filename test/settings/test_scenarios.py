import pytest
from helpers import paper

from cacc_ros.control.review import review
from cacc_ros.errors import InputError
from cacc_ros.files.scenarios import load_scenario, scenario_text, shipped_scenarios
from cacc_ros.settings.scenario import Scenario


@pytest.fixture
def load(tmp_path):
    def load(text, *changes, encoding="utf-8"):
        (tmp_path / "mine.yaml").write_text(text, encoding)
        return load_scenario(tmp_path / "mine.yaml", changes)

    return load


@pytest.mark.parametrize("name", [*shipped_scenarios(), None])
def test_shipped_scenarios_and_the_defaults_run_without_warnings(name):
    assert review(load_scenario(name)) == []


@pytest.mark.parametrize("text", ["", "# nothing\n", "link:\n"])
def test_every_key_has_a_default(load, text):
    assert load(text) == Scenario()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_numbers_are_taken_as_people_type_them(load, encoding):
    text = "followers: 3.0  # m/s²\r\nlink: {loss: 1e-2}\r\ncontroller.headway: 1\r\n"
    scenario = load(text, "vehicle.lag = 2e-1", encoding=encoding)
    read = scenario.followers, scenario.link.loss, scenario.controller.headway, scenario.vehicle.lag
    assert repr(read) == "(3, 0.01, 1.0, 0.2)"


def test_leading_zeros_capitals_and_anchors_mean_what_they_seem_to(load):
    text = "seed:\xa0010\ncontroller: {type: ACC}\ncars: {1: &slow {vehicle: {lag: 0.4}}, 2: *slow}"
    scenario = load(text)
    assert (scenario.seed, scenario.controller.type, scenario.car(2).vehicle.lag) == (
        10,
        "acc",
        0.4,
    )


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.yaml").open("w") as file:
        file.truncate(2**40)
    with pytest.raises(InputError, match="larger than the limit of 4 MB"):
        load_scenario(tmp_path / "huge.yaml")


def test_a_path_is_relative_to_where_it_was_written(load, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path.parent)
    assert load("leader: {file: a.csv}").leader.file == tmp_path / "a.csv"
    assert load("", "leader.file=b #1.csv").leader.file == tmp_path.parent / "b #1.csv"
    assert load("leader: {file: a.csv}", "leader.file=null").leader.file is None


def test_a_saved_scenario_loads_as_the_same(load):
    scenario = paper(
        "leader.file=a.csv leader.column=1 controller.observer_poles=[0.1,0.2,1e-7] "
        "link.outages=[[1,2],[5,6]] cars.3.vehicle.lag=0.3"
    )
    assert load(scenario_text(scenario)) == scenario


def test_a_car_has_its_own_values_and_the_platoons_for_the_rest(load):
    scenario = load("vehicle: {lag: 0.2}\ncars:\n  2: {vehicle: {lag: 0.5}}", "vehicle.delay=0.1")
    lags = [(it.vehicle.lag, it.vehicle.delay) for it in map(scenario.car, (1, 2))]
    assert lags == [(0.2, 0.1), (0.5, 0.1)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "controller: {hedway: 1}",
            "unknown key controller.hedway; did you mean controller.headway",
        ),
        ("headway: 1", "did you mean controller.headway"),
        ("link: 0.5", "link is a section"),
        ("link: {loss: 80}", r"link.loss must be a number from 0 to 1 \(80% is 0.8\), not 80"),
        ("link: {loss: .nan}", "link.loss must be a number"),
        ("link: {loss: }", "link.loss must be .* not nothing"),
        ("link: {loss: {a: 1}}", "link.loss must be a number"),
        ("followers: 2.5", "followers must be a whole number"),
        ("followers: yes", "followers must be a whole number"),
        (f"seed: {10**400}", "seed must be a whole number"),
        ("controller: {type: pid}", "controller.type must be one of"),
        ("controller: {observer_poles: [0, 0]}", "a list of 3 numbers"),
        ("controller: {observer_poles: [0, 0, 1]}", "a list of 3 numbers"),
        ("leader: {file: 3}", "leader.file must be a path"),
        ("seed: 1\nseed: 2", "line 2 repeats the key seed"),
        ("link.loss: 0\nlink: {loss: 0.1}", "link.loss is set twice"),
        ("seed: 1\nlink: {loss", "not valid YAML at line 2"),
        ("seed: 2020-13-45", "not valid YAML"),
        ("[" * 2000, "deeper than the limit of 20"),
        ("a: &a [*a]", "limit of 1,000,000 values"),
        (
            "a0: &a0 [1]\n"
            + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(12)),
            "limit of 1,000,000 values",
        ),
        ("link: {loss: 80%}", "80% is 0.8"),
        ("Followers: 3", "did you mean followers"),
        ("hedway: 1", "did you mean controller.headway"),
        ("leader: {rows: {vehicle: 0}}", "such as vehicle=0"),
        ("cars: {2: {vehicle: {lag: -1}}}", "cars.2.vehicle.lag must be a number"),
        ("cars: {2: {vehicle: {lagg: 1}}}", "did you mean vehicle.lag"),
        ("cars: {2: {controller: {rate: 10}}}", "is the same for every car"),
        ("cars: [1, 2]", "must name a car and a setting"),
        ("link: {outages: [[2, 1]]}", r"a list of \[start, end\] pairs"),
        ("link:\n\tloss: 0", "line 2: .* indent with spaces"),
        ("- 1", "must be a mapping"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_file_gets_a_message_with_the_file_and_the_cause(load, text, message):
    with pytest.raises(InputError, match=f"mine.yaml: .*{message}"):
        load(text)
