from dataclasses import replace

from mpchoice.assortment import Keep, Linear, Size, Status
from mpchoice.assortment.formulations.feasibility import find_conflict, find_feasible
from tests.assortment.instances import all_revenues, random_problem


def is_feasible(problem, rules):
    return len(all_revenues(replace(problem, constraints=rules))[0]) > 0


def test_a_conflict_clashes_and_has_no_spare_rule():
    infeasible = 0
    for seed in range(30):
        problem = random_problem(seed, n=6, rank=1, rule="several")
        rules = problem.constraints + random_problem(seed + 99, n=6, rule="several").constraints
        problem = replace(problem, constraints=rules)
        found = find_feasible(problem.rows)
        if is_feasible(problem, rules):
            assert problem.allows(found)
            continue
        assert found is Status.INFEASIBLE
        clash = find_conflict(problem)
        assert not is_feasible(problem, clash)
        assert all(is_feasible(problem, clash[:k] + clash[k + 1 :]) for k in range(len(clash)))
        infeasible += 1
    assert 5 < infeasible < 28


def test_a_row_that_holds_only_within_scips_tolerance_does_not_hold():
    shelf = Linear(coefficients={"p0": 1, "p1": 1, "p2": 1}, at_most=2 - 2e-8)
    rules = [shelf, Size(at_least=2), Keep(products=["p0"])]
    problem = replace(random_problem(0, n=3), constraints=rules)
    assert find_feasible(problem.rows) is Status.INFEASIBLE
