import io
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pandas as pd
import pytest
from typer.testing import CliRunner

import gclrp
from gclrp.analysis.parameters import find_parameter
from gclrp.analysis.row_search import Effort, solve_row
from gclrp.analysis.sweep import run_sweep
from gclrp.case import build
from gclrp.case.saved import write_saved
from gclrp.cli import app
from gclrp.model import Front, Plan, Route
from gclrp.report.charts.what_if import sweep_charts
from gclrp.report.sweeps import sweep_answer, sweep_sentences, sweep_table
from tests.analysis.plans import PLAN, fixed_case, fixed_study
from tests.cases import small_study

QUICK = Effort(generations=2, threads=1)


def swept(name, values, **options):
    case = fixed_case()
    return run_sweep(build(case), find_parameter(case, name), values, QUICK, **options)


def test_a_value_with_no_plan_is_a_marked_point_and_depot_changes_are_named():
    sweep = swept("depot_capacity", [1, 0.1, 0.3])
    table = sweep_table(sweep)
    assert table.feasible.tolist() == [False, True, True]
    assert "needs 54 t and the depots hold 36 t" in table.note[0]
    assert table.cost[1] > table.cost[2] and table.co2_t[1:].gt(0).all()
    assert sweep_sentences(sweep, "cheapest")[0].startswith("From -70% to baseline, the cheapest")
    shown = {trace.name for trace in sweep_charts(sweep, "cheapest")[0].data}
    assert shown == {"Cheapest plan", "Depots or vehicles change", "No plan"}


def test_a_value_past_the_limits_is_a_marked_point_too():
    sweep = swept("demand", [1, 1e6])
    assert [bool(point.front) for point in sweep.points] == [True, False]
    assert "the limit is 5,000" in sweep.points[1].why_no_plan


def test_a_lucky_find_reaches_every_value(monkeypatch):
    problems = [build(fixed_case(omega=omega)).problem for omega in range(5)]
    best = gclrp.solve(problems[0], generations=2, threads=1).plans

    def noisy_search(problem, **_):
        return Front.of(problem, best if problem.omega == 2 else [PLAN])

    monkeypatch.setattr(gclrp, "solve", noisy_search)
    assert {front.plans for front in solve_row(problems, QUICK)} == {best}


def test_less_demand_never_comes_out_dearer_however_unlucky_the_search(monkeypatch):
    study = small_study()

    def poor_search(problem, **_):
        alone = [Route(2, (visit,)) for visit in range(problem.visits)]
        return Front.of(problem, [Plan(alone, {2: 1})])

    monkeypatch.setattr(gclrp, "solve", poor_search)
    demand = find_parameter(study.built.case, "demand")
    sweep = run_sweep(study.built, demand, [0.5, 0.75, 0.875, 1], QUICK, start=study)
    table = sweep_table(sweep)
    assert sweep.points[-1].followed["tested"].solution == study.solution
    assert table.tested_spent.is_monotonic_increasing and table.cost.is_monotonic_increasing
    assert "keeps the same depots" in sweep_sentences(sweep, "tested")[0]


def test_a_sweep_says_when_it_has_bettered_the_plan_being_tested():
    study = fixed_study()
    fuel = find_parameter(study.built.case, "fuel_price")
    sweep = run_sweep(study.built, fuel, [1.3, 1.31], QUICK, start=study)
    assert "Even with nothing changed" in sweep_sentences(sweep, "tested")[-1]
    assert sweep_answer(sweep, "tested").endswith("changes too little to matter.")
    assert "Your plan" in {trace.name for trace in sweep_charts(sweep, "tested")[0].data}


def test_a_sweep_keeps_to_the_budget_or_says_where_it_cannot():
    cheapest = swept("opening_cost", [1]).points[0].followed["cheapest"]
    case = fixed_case(budget=1.02 * cheapest.spent)
    sweep = run_sweep(build(case), find_parameter(case, "opening_cost"), [1, 3], QUICK)
    table = sweep_table(sweep)
    assert table.safest_over_limits.tolist() == ["", "budget"]
    assert table.safest_spent[0] <= case.settings.budget and table.without_t.gt(0).all()
    assert "At +200%, no plan found is within your limits" in sweep_sentences(sweep, "safest")[-1]


def test_a_sweep_does_not_trade_a_greener_plan_for_a_cheaper_one():
    study = small_study()
    greenest = min(study.plans, key=study.built.co2_t)
    others = Front(s for s in study.front if s is not greenest)
    study = replace(study, front=others, greener=(greenest,), chosen=len(others))
    fuel = find_parameter(study.built.case, "fuel_price")
    sweep = run_sweep(study.built, fuel, [1.3, 1.4], QUICK, start=study)
    assert sweep_table(sweep).tested_co2_t.max() <= 1.01 * sweep.tested.co2_t


def test_running_out_of_time_is_not_taken_for_having_no_plan():
    (outcome,) = solve_row([build(fixed_case()).problem], Effort(seconds=1e-6, threads=1))
    assert isinstance(outcome, Front) and outcome[0].evaluation.feasible


def test_an_executor_gives_the_same_sweep():
    with ThreadPoolExecutor(2) as executor:
        assert (
            swept("demand", [1, 1.5], executor=executor).points == swept("demand", [1, 1.5]).points
        )


@pytest.mark.parametrize("threads", [0, 1])
def test_a_stop_keeps_the_values_solved_so_far(threads):
    stop = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        options = {"executor": pool if threads else None, "on_progress": lambda _: stop.set()}
        sweep = swept("omega", [0, 1, 2], stop=stop, **options)
    assert [point.value for point in sweep.points if point.front] == [0]


@pytest.fixture
def command(tmp_path):
    saved = tmp_path / "small.gclrp.json"
    saved.write_bytes(write_saved(fixed_case(), None))

    def run(options):
        arguments = ["sweep", str(saved), "--out", str(tmp_path / "out"), *options.split()]
        return CliRunner().invoke(app, arguments)

    return run


def read_sweep(folder):
    return pd.read_csv(io.BytesIO((folder / "out" / "sweep.csv").read_bytes()))


def test_the_command_writes_a_row_a_value_and_says_when_omega_is_idle(command, tmp_path):
    result = command("--parameter omega --values 0,1,3 --seconds 0.2")
    table = read_sweep(tmp_path)
    assert result.exit_code == 0 and "cannot change the plan" in result.stdout
    assert table.value.tolist() == [0, 1, 3]
    idle_stock = 2 * (54 - 27 * 1.35)
    assert (table.cost - table.cost[0]).tolist() == pytest.approx([0, idle_stock, 3 * idle_stock])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--parameter omeg", "Choose from: demand"),
        ("--parameter omega --values 1,x", "'x' is not a value"),
        ("--parameter omega --seconds 0", "above 0"),
    ],
)
def test_the_command_refuses_bad_input(command, options, message):
    result = command(options)
    assert result.exit_code == 2 and message in result.stderr


def test_the_command_takes_files_as_solve_does(command, tmp_path):
    customers = tmp_path / "camps.csv"
    customers.write_text("name,lat,lon,asked,spare\nA,37.1,37.2,2000,1\nB,37.2,37.0,1000,1\n")
    files = f"--customers {customers} --column demand=asked --unit kg"
    result = command(f"--parameter omega --values 0,1 --seconds 0.1 {files}")
    cost = read_sweep(tmp_path).cost
    assert result.exit_code == 0 and cost[1] - cost[0] == pytest.approx(2 * (6 - 3 * 1.35))


def test_the_command_runs_on_dask(command, tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=1,
        threads_per_worker=1,
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        local_directory=tmp_path,
    ) as cluster:
        options = "--parameter depot_capacity --values 0.1,1 --seconds 0.2"
        result = command(f"{options} --scheduler {cluster.scheduler_address}")
        tasks_run = cluster.scheduler.n_tasks
    assert result.exit_code == 0 and tasks_run == 4
    table = read_sweep(tmp_path)
    assert table.feasible.tolist() == ["no", "yes"] and "pessimistic" in table.note[0]
