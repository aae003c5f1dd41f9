from gclrp import Plan, Route
from gclrp.case import SearchSettings, Settings, build, solve_case
from gclrp.case.search_run import search_settings
from gclrp.case.study import money_spent, tonnes_lost
from tests.case.lines import line_case, with_towns
from tests.cases import small_case, small_study


def test_the_recommended_plan_costs_least_with_what_it_loses():
    study = small_study()
    totals = [
        money_spent(study.built, s.evaluation) + 2000 * tonnes_lost(study.built, s)
        for s in study.front
    ]
    assert totals[study.chosen] == min(totals)


def test_the_worth_of_a_tonne_moves_the_choice():
    study = small_study()
    assert study.valuing(1e12).chosen == len(study.front) - 1
    spent = [money_spent(study.built, solution.evaluation) for solution in study.front]
    assert spent[study.valuing(0).chosen] == min(spent)


def test_a_new_search_keeps_the_planners_own_plan_and_scenario():
    own = Plan([Route(0, [0, 1])], {0: 1})
    start = small_study().with_own(own).dispatching(2)
    assert not start.solution.evaluation.feasible
    again = solve_case(small_case(search=SearchSettings(generations=1)), start=start, threads=1)
    assert (again.own.plan, again.scenario, again.own_chosen) == (own, 2, False)


def test_a_large_case_gets_more_time_unless_the_time_is_given():
    def seconds(search):
        return search_settings(build(with_towns(line_case(search=search), *[{}] * 800))).seconds

    usual = Settings().search
    assert (seconds(usual), seconds(usual.changed(seed=2))) == (20, 20)
    assert (seconds(SearchSettings(seconds=10)), seconds(usual.changed(seconds=3))) == (10, 3)
