"""Plausible wrong answers to each exercise, by a few words of the remark that should name them."""

import numpy as np
from numpy import exp, log


def policy_cost(P, cost, actions, r, *, weight=None, backwards=True, repair_lasts=False):
    to_go, states = np.zeros(len(P)), np.arange(len(P))
    for action in actions[::-1] if backwards else actions:
        ahead = P[np.where(action == 0, states, -1)] @ to_go
        ahead = np.where((action > 0) & repair_lasts, to_go[-1], ahead)
        to_go = cost[states, action] + ahead * (weight or 1 / (1 + r))
    return to_go


def failures(shape, scale, x, count, next_age):
    ages = [0]
    for _ in range(count - 1):
        ages.append(next_age(ages[-1]))
    return sum(((age + x) / scale) ** shape - (age / scale) ** shape for age in ages)


def cheapest(shape, scale, cycle, pm_cost, failure_cost, *, spare=1, first=1, summed=True):
    counts = np.arange(first, 101)
    expected = (cycle / counts / scale) ** shape * (counts if summed else 1)
    return counts[np.argmin((counts - spare) * pm_cost + expected * failure_cost)]


def lag(x, y, lags, score):
    return lags[np.argmax([score(x[n:], y[: len(y) - n]) for n in lags])]


def pearson(x, y):
    return np.corrcoef(x, y)[0, 1]


def ar1(mgt, wear, steps, share, *, moves=True):
    line = np.poly1d(np.polyfit(mgt, wear, 1))
    return line(mgt[-1] + moves * steps * (mgt[1] - mgt[0])) + share * (wear[-1] - line(mgt[-1]))


WRONG = {
    "lorestan_wear": {
        "years_until_poor": {
            "counts periods": lambda path, years: np.argmax(path.argmax(axis=1) == 0),
            "more likely than not": lambda path, years: years * np.argmax(path[:, 0] > 0.5),
            "one period late": lambda path, years: years * (np.argmax(path.argmax(1) == 0) + 1),
        },
        "closed_form": {
            "paper's calculation": lambda a, b, t: a * (1 - exp(-b * t)) / b,
            "leaving the good state at all": lambda a, b, t: 1 - exp(-a * t),
            "rate in front": lambda a, b, t: b * (exp(-a * t) - exp(-b * t)) / (b - a),
            "negative": lambda a, b, t: a * (exp(-a * t) - exp(-b * t)) / (a - b),
        },
        "stay_chance": {
            "no power": lambda r, p, age, t: exp(r**p * age - (r * (age + t)) ** p),
            "ignores the age": lambda r, p, age, t: exp(-((r * t) ** p)),
            "whole time": lambda r, p, age, t: exp(-((r * (age + t)) ** p)),
            "to the rate too": lambda r, p, age, t: exp(r * age**p - r * (age + t) ** p),
        },
        "homogeneous_life": {"counts periods": 8, "more likely than not": 5.0},
        "poor_at_mgt": {
            "becomes medium": log(0.25 / 0.099) / 0.282,
            "reaches the limit": log(1 / 0.099) / 0.282,
            "natural logarithm": np.log10(0.75 / 0.099) / 0.282,
        },
    },
    "ctr_markov_dp": {
        "years_to_failure": {
            "year in which it leaves": lambda p: np.sum(p / (1 - p)),
            "chance of *staying*": lambda p: np.sum(1 / p),
            "add up": lambda p: np.prod(1 / (1 - p)),
        },
        "policy_cost": {
            "Divide by": lambda P, cost, actions, r: policy_cost(P, cost, actions, r, weight=1 + r),
            "no discount": lambda P, cost, actions, r: policy_cost(P, cost, actions, r, weight=1),
            "forwards": lambda *given: policy_cost(*given, backwards=False),
            "follows a repair": lambda *given: policy_cost(*given, repair_lasts=True),
        },
        "routine_allowed": {
            "at least": lambda i, p, x, least: (i - 1 >= x) | ((i == x) & (p > least)),
            "can still drop": lambda i, p, x, least: i >= x,
            "below the lowest": lambda i, p, x, least: (i - 1 >= x) | (p >= least),
        },
        "weighted_sse": {
            "squares the weights": lambda m, s, blocks: np.sum((blocks * (m - s)) ** 2),
            "no weights": lambda m, s, blocks: np.sum((m - s) ** 2),
            "mean": lambda m, s, blocks: np.average((m - s) ** 2, weights=blocks),
        },
    },
    "tehran_costs": {
        "best_scale": {
            "number of failures": lambda b, ages, failed: np.mean(ages**b) ** (1 / b),
            "survivors": lambda b, ages, failed: np.mean(ages[failed] ** b) ** (1 / b),
            "root": lambda b, ages, failed: np.sum(ages**b) / np.sum(failed),
        },
        "kijima_2_failures": {
            "keeps the share": lambda b, scale, q, x, n: failures(
                b, scale, x, n, lambda v: q * (v + x)
            ),
            "model I,": lambda b, scale, q, x, n: failures(
                b, scale, x, n, lambda v: v + (1 - q) * x
            ),
        },
        "cheapest_count": {
            "one interval only": lambda *given: cheapest(*given, summed=False),
            "no preventive work": lambda *given: cheapest(*given, first=2),
            "number of actions": lambda *given: cheapest(*given) - 1,
        },
        "extra_failures": {"fewer": 1 / (3 * (1 / 3) ** 0.5), "not the cycle's": 3},
        "traffic_power": {
            "per km": log(12562.5 / 11736.75) / log(43.3 / 42.8),
            "upside down": log(43.3 / 42.8) / log(12562.5 / 930 / (11736.75 / 901)),
        },
        "short_cycle_share": {"per MGT": 0.25**2.5, "upside down": 4**1.5},
    },
    "curve_forecasts": {
        "best_lag": {
            "itself": lambda x, y, most: lag(x, y, range(most), pearson),
            "products": lambda x, y, most: lag(x, y, range(most + 1), np.dot),
            "slides the wrong": lambda x, y, most: lag(y, x, range(most + 1), pearson),
        },
        "ar1_forecast": {
            "once for each step": lambda mgt, wear, phi, n: ar1(mgt, wear, n, phi / n),
            "only once": lambda mgt, wear, phi, n: ar1(mgt, wear, n, phi),
            "last tonnage": lambda mgt, wear, phi, n: ar1(mgt, wear, n, phi**n, moves=False),
        },
        "years_left": {
            "whole life": lambda age, so_far, life: life / (so_far / age),
            "30 MGT": lambda age, so_far, life: (life - so_far) / 30,
        },
        "halfway_correlation": {"square root": 0.5, "shares": 0.0},
    },
}
