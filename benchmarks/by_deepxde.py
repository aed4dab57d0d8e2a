"""DeepXDE's physics-informed network on Burgers, forward and inverse, scored as it trains."""

import os
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from common import Array
from ladder import Rung, Setup
from problems import ROOT, VISCOSITY, Problem

os.environ["DDE_BACKEND"] = "pytorch"  # the import reads it
import deepxde as dde  # noqa: E402
import torch  # noqa: E402

# The budget, which is about two minutes. The other settings are from a few shorter trials.
LAYERS = [2, 20, 20, 20, 1]
POINTS = 2000
ADAM, ADAM_RATE = 1000, 5e-3
LBFGS = 1000  # iterations in a stage, after each of which it is scored
STAGES = {"burgers": 6, "inverse-burgers": 4}  # the inverse gains next to nothing after that
HISTORY = 50  # half the default, since torch loops over it in Python
CROWD = 2.0  # the points are cosh(this) times as dense at the shock as at the walls
STRETCH = 5.0  # of x, so that the first layer starts steeper
DATA_WEIGHT = 30.0  # beside 1 for the residual: 10 fits slowly, and 100 stalls early
GUESSES = 0.3, 0.03  # of the speed and the viscosity, as nngp's config has them


def with_conditions(inputs: Any, free: Any) -> Any:
    """The start and the walls hold exactly, so no weights need balancing for them."""
    x, t = inputs[:, :1], inputs[:, 1:]
    return t * (1 - x * x) * free - torch.sin(np.pi * x)


class Training:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.inverse = problem, problem.name == "inverse-burgers"
        # The viscosity goes by its logarithm, since it is positive and ten times off.
        self.unknowns = [dde.Variable(GUESSES[0]), dde.Variable(np.log(GUESSES[1]))]

    def constants(self) -> tuple[Any, Any]:
        return (self.unknowns[0], self.unknowns[1].exp()) if self.inverse else (1, VISCOSITY)

    def found(self) -> dict[str, float]:
        named = zip(("speed", "nu"), self.constants())
        return {name: value.item() for name, value in named} if self.inverse else {}

    def residual(self, inputs: Any, u: Any) -> Any:
        speed, viscosity = self.constants()
        u_x, u_t = (dde.grad.jacobian(u, inputs, j=j) for j in (0, 1))
        return u_t + speed * u * u_x - viscosity * dde.grad.jacobian(u_x, inputs, j=0)

    @cached_property
    def model(self) -> Any:
        """Made on first use, so that the first rung is timed on it."""
        region = dde.geometry.Rectangle([-1, 0], [1, 1])
        measured = []
        if self.inverse:
            table = np.loadtxt(ROOT / "data/burgers-samples.csv", delimiter=",", skiprows=1)
            measured.append(dde.icbc.PointSetBC(table[:, :2], table[:, 2:]))
        points = region.random_points(POINTS, "Hammersley")
        # Crowded at the shock, as resampling by the residual would leave them after some rounds.
        points[:, 0] = np.sinh(CROWD * points[:, 0]) / np.sinh(CROWD)
        network = dde.nn.FNN(LAYERS, "tanh", "Glorot normal")
        network.apply_feature_transform(lambda inputs: inputs * torch.tensor([STRETCH, 1.0]))
        network.apply_output_transform(with_conditions)
        data = dde.data.PDE(region, self.residual, measured, anchors=points)
        return dde.Model(data, network)

    def train(self, optimizer: str, iterations: int, **options: Any) -> Array:
        if self.model.opt_name != optimizer:  # compiling again would lose L-BFGS's memory
            if self.inverse:
                options |= {"external_trainable_variables": self.unknowns}
                options |= {"loss_weights": [1, DATA_WEIGHT]}
            self.model.compile(optimizer, verbose=0, **options)
        self.model.train(iterations=iterations, display_every=iterations, verbose=0)
        t, x = np.meshgrid(self.problem.times, self.problem.axes()[0], indexing="ij")
        return np.asarray(self.model.predict(np.c_[x.ravel(), t.ravel()]))


def ladder(problem: Problem, setup: Setup) -> Iterator[Rung]:
    dde.config.set_default_float("float64")  # as DeepXDE advises for L-BFGS
    dde.config.set_random_seed(0)
    torch.set_num_threads(setup.threads)
    torch.optim.Adam([dde.Variable(0.0)])  # the first optimizer imports for seconds
    adam, stage = (max(2, round(count * setup.budget)) for count in (ADAM, LBFGS))
    # A call of train then takes one stage: it compares the optimizer's running count with maxiter.
    dde.optimizers.set_LBFGS_options(maxcor=HISTORY, gtol=0, maxiter=1)
    dde.optimizers.LBFGS_options.update(iter_per_step=stage, fun_per_step=2 * stage)
    training = Training(problem)
    network = f"{len(LAYERS) - 2} x {LAYERS[1]} tanh; {POINTS} points; {adam} Adam"
    rung = partial(Rung, found=training.found, resumes=True)
    yield rung(network, partial(training.train, "adam", adam, lr=ADAM_RATE))
    for done in range(1, STAGES[problem.name] + 1):
        yield rung(f"{network} + {done * stage} L-BFGS", partial(training.train, "L-BFGS", stage))
