"""One HTML page that holds all that it shows."""

import base64
import hashlib
import shlex
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import jinja2

from cacc_ros.analysis.runs.summary import Summary
from cacc_ros.analysis.stability.groups import HEADWAY
from cacc_ros.analysis.sweeps.table import FILE_KEYS
from cacc_ros.errors import InputError, Remark
from cacc_ros.files.results.folder import write_new
from cacc_ros.files.scenarios import scenario_text
from cacc_ros.files.tracks.maps import read_map
from cacc_ros.settings.own_law import short_name
from cacc_ros.settings.scenario import Scenario
from cacc_ros.views.page.animation import film, inline
from cacc_ros.views.plots.drawing import png
from cacc_ros.views.plots.runs import comparison_figure
from cacc_ros.views.results import Result, Sweep
from cacc_ros.views.words.runs import figures, followers, verdict
from cacc_ros.views.words.sweep import cells, overview, short_label, sweep_verdict
from cacc_ros.views.words.tables import Rows, count

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_PARTS = 24
_PAGE = Path(__file__).parent
_MAX_ROWS = 2000


class _Part(NamedTuple):
    """What the page says of one result or sweep."""

    title: str
    mood: str  # a class in report.css
    verdict: list[str]
    picture: str
    picture_shows: str
    tables: list[Rows]
    remarks: Sequence[Remark]
    command: str
    scenario: str = ""
    files: Sequence[str] = ()


def page_path(out: Path, replace: bool) -> Path:
    """Where the page goes: `out`, or report.html in it. It must be new, unless it may `replace`."""
    path = (
        out if out.suffix.lower() in (".html", ".htm") and not out.is_dir() else out / "report.html"
    )
    if path.exists() and not replace:
        raise InputError(f"{path} exists; choose another --out, or replace it with --force")
    return path


def write_report(subjects: Sequence[Result | Sweep], path: Path) -> None:
    """Several results are also set side by side."""
    if not 0 < len(subjects) <= MAX_PARTS:
        raise InputError(f"a report takes 1 to {MAX_PARTS} results, not {len(subjects)}")
    results = _told_apart([it for it in subjects if isinstance(it, Result)])
    parts = [
        *map(_of_result, results),
        *(_of_sweep(it) for it in subjects if isinstance(it, Sweep)),
    ]
    summaries = {it.title: it.summary for it in results}
    script = "".join((_PAGE / it).read_text("utf-8") for it in ("track.js", "animation.js"))
    # Escaping is automatic, so a name from a user's file stays text.
    templates = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    templates.globals["facts"] = _facts
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = templates.from_string((_PAGE / "report.html").read_text("utf-8")).render(
        title=parts[0].title if len(parts) == 1 else f"{count(len(parts), 'result')} compared",
        parts=parts,
        figures=results and _figures(summaries),
        comparison=len(results) > 1 and _inline(comparison_figure(summaries)),
        films=[film(it) for it in results],
        style=(_PAGE / "report.css").read_text("utf-8"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write_new(path.parent, {path.name: page.encode(errors="replace")}, replace=True)


def _told_apart(results: list[Result]) -> list[Result]:
    """Simulations are named by the few settings in which they differ. No two names are alike."""
    titles = [it.title for it in results]
    settings = [it.scenario.flat() for it in results if it.scenario]
    if len(settings) == len(results):
        keys = dict.fromkeys(key for it in settings for key in it)
        varied = [key for key in keys if len({repr(it.get(key)) for it in settings}) > 1]
        if 0 < len(varied) <= 3 and not any(key.endswith(FILE_KEYS) for key in varied):
            titles = [
                ", ".join(f"{key}: {short_label(key, it.get(key))}" for key in varied)
                for it in settings
            ]
    if len(set(titles)) < len(titles):
        titles = [f"{number}. {title}" for number, title in enumerate(titles, 1)]
    return [replace(it, title=title) for it, title in zip(results, titles, strict=True)]


def _figures(summaries: dict[str, Summary]) -> Rows:
    shown = {name: figures(it) for name, it in summaries.items()}
    header = list({key: None for it in shown.values() for key in it})  # a track has more
    if len(shown) == 1:
        return [header, *(list(it.values()) for it in shown.values())]
    return [
        ["", *header],
        *([name, *(it.get(key, "-") for key in header)] for name, it in shown.items()),
    ]


def _of_result(result: Result) -> _Part:
    summary = result.summary
    part = _Part(
        title=result.title,
        mood=_mood(summary),
        verdict=verdict(summary).splitlines(),
        picture=_inline(result.plot()),
        picture_shows="The paths from above. " * bool(summary.max_lateral_errors)
        + "Every car's motion over time, and the ratios along the string",
        tables=[followers(summary)],
        remarks=result.remarks,
        command=f"cacc simulate scenario.yaml --runs {summary.runs}",
    )
    return _with_scenario(part, result.scenario) if result.scenario else part


def _facts(remark: Remark) -> Rows:
    rows = [[*it[:3], "assumed" if it.assumed else "stated or shown"] for it in remark.facts]
    return [["What", "From", "Unit", "How it is known"], *rows[:_MAX_ROWS]]


def _mood(summary: Summary) -> str:
    if summary.verdict:
        return {"damps": "good", "unclear": "doubtful"}.get(summary.verdict, "bad")
    return "bad" if summary.collisions or summary.wall_contacts else "doubtful"


def _of_sweep(sweep: Sweep) -> _Part:
    table = sweep.table
    axes = [
        f"--over={key}={','.join(short_label(key, it) for it in values)}"
        for key, values in table.over.items()
    ]
    judging = [
        f"--tolerance={table.tolerance:g}" if table.tolerance else "--worst-case"
    ] * table.by_worst_case
    tables = [overview(table), cells(table)] if HEADWAY in table.over else [cells(table)]
    part = _Part(
        title=sweep.title,
        mood="plain",
        verdict=sweep_verdict(table).splitlines(),
        picture=_inline(sweep.plot()),
        picture_shows=f"Each cell's {'peak gain' if judging else 'share of string-stable runs'}",
        tables=[it[:_MAX_ROWS] + [["..."]] * (len(it) > _MAX_ROWS) for it in tables],
        remarks=(),
        command=shlex.join(
            ["cacc", "sweep", "scenario.yaml", *axes, f"--runs={table.runs}", *judging]
        ),
    )
    return _with_scenario(part, sweep.scenario)


def _with_scenario(part: _Part, scenario: Scenario) -> _Part:
    """Files go by their names alone, since the page will be read on other machines."""
    names = {key: path.name for key, path in scenario.traces.items()}
    laws = {key: it for key, it in scenario.own_laws.items() if it.file}
    text = scenario_text(
        scenario.changed(names | {key: short_name(it) for key, it in laws.items()})
    )
    files = [*names.values(), *dict.fromkeys(short_name(it.place) for it in laws.values())]
    if scenario.track.map:
        with suppress(InputError):  # that of a stored result may be gone
            files.insert(
                files.index(names["track.map"]) + 1, read_map(scenario.track.map).image.name
            )
    return part._replace(scenario=text, files=files)


def _inline(figure: "Figure") -> str:
    return inline(png(figure))
