"""What a shop asks of a fitted model: which range to offer, and how far to trust the answer."""

from mpchoice.decision.advice import Decision
from mpchoice.decision.analyses.backtest import Backtest, backtest
from mpchoice.decision.analyses.frontier import Frontier, frontier
from mpchoice.decision.analyses.sell_out_backtest import SellOutBacktest, sell_out_backtest
from mpchoice.decision.analyses.sell_out_costs import SellOutCosts, sell_out_costs
from mpchoice.decision.analyses.sensitivity import Sensitivity, sensitivity
from mpchoice.decision.analyses.uncertainty import Uncertainty, uncertainty
from mpchoice.decision.analyses.what_if import WhatIf, explain, what_if
from mpchoice.decision.demand.first_choice import FirstChoiceFit
from mpchoice.decision.findings import Skipped
from mpchoice.decision.footfall import Footfall, measure_footfall
from mpchoice.decision.market import build_problem
from mpchoice.decision.optimise import decide
from mpchoice.decision.options import AnalysisOptions, DecisionOptions, Objective
from mpchoice.decision.prices.advice import PriceAdvice
from mpchoice.decision.prices.optimise import decide_prices
from mpchoice.decision.prices.options import PriceOptions
from mpchoice.decision.prices.what_if import what_if_prices
from mpchoice.decision.segments import Segments, fit_segments

__all__ = [
    "AnalysisOptions",
    "Backtest",
    "Decision",
    "DecisionOptions",
    "FirstChoiceFit",
    "Footfall",
    "Frontier",
    "Objective",
    "PriceAdvice",
    "PriceOptions",
    "Segments",
    "SellOutBacktest",
    "SellOutCosts",
    "Sensitivity",
    "Skipped",
    "Uncertainty",
    "WhatIf",
    "backtest",
    "build_problem",
    "decide",
    "decide_prices",
    "explain",
    "fit_segments",
    "frontier",
    "measure_footfall",
    "sell_out_backtest",
    "sell_out_costs",
    "sensitivity",
    "uncertainty",
    "what_if",
    "what_if_prices",
]
