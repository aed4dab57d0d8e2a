"""Fits Hartmann 3D with nngp and with its peers, on the same data, kernel, starts and threads.

Each contender runs in a process of its own, so that its peak memory is its own. All fit a
squared exponential kernel with a length per input, an amplitude and a learned noise, by maximum
likelihood from the same number of starts. Peers are timed on the fit alone, without imports;
nngp is timed as a whole command.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from common import Array, common_options, environment, read_rows

# A predictor, and the negative log likelihood of the standardised values.
Fit = tuple[Callable[[Array], Any], float]

LENGTHS = (0.07, 1.7)  # the range of nngp's starts


def hartmann(x: Array) -> Array:
    scales = np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]])
    centres = 1e-4 * np.array(
        [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]]
    )
    bumps = np.exp(-(scales * (x[:, None, :] - centres) ** 2).sum(axis=2))
    return np.asarray(-bumps @ np.array([1, 1.2, 3, 3.2]))


def make_data(rows: int) -> tuple[Array, Array, Array, Array]:
    """Halton points shuffled 70 to 30, with the values standardised."""
    from scipy.stats import qmc

    total = round(rows / 0.7)
    x = qmc.Halton(3, scramble=False).random(total + 1)[1:]
    x = x[np.random.default_rng(0).permutation(total)]
    y = hartmann(x)
    y = (y - y[:rows].mean()) / y[:rows].std()
    return x[:rows], y[:rows], x[rows:], y[rows:]


def starting_lengths(starts: int) -> Array:
    return np.exp(np.random.default_rng(0).uniform(*np.log(LENGTHS), size=(starts, 3)))


def scikit_learn(threads: int) -> Callable[[Array, Array, int], Fit]:
    from joblib import Parallel, delayed, parallel_config
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    def one(x: Array, y: Array, lengths: Array) -> Any:
        kernel = kernels.ConstantKernel() * kernels.RBF(lengths, (1e-2, 1e2))
        noise = kernels.WhiteKernel(1e-6, (1e-14, 1))
        return GaussianProcessRegressor(kernel + noise, alpha=0).fit(x, y)

    def fit(x: Array, y: Array, starts: int) -> Fit:
        # A start for each core is faster than its own restarts on threaded BLAS.
        with parallel_config("loky", n_jobs=threads, inner_max_num_threads=1):
            models = Parallel()(delayed(one)(x, y, s) for s in starting_lengths(starts))
        best = max(models, key=lambda model: float(model.log_marginal_likelihood_value_))
        return best.predict, -best.log_marginal_likelihood_value_

    return fit


def gpytorch_exact(threads: int) -> Callable[[Array, Array, int], Fit]:
    import torch
    from scipy.optimize import minimize

    # torch 2.16 has no jit.script, which GPyTorch needs to import its unused conjugate gradients.
    if not hasattr(torch.jit, "script"):
        torch.jit.script = lambda function: function
    import gpytorch

    torch.set_num_threads(threads)
    torch.set_default_dtype(torch.float64)
    # Cholesky, since conjugate gradients cannot solve a matrix this ill-conditioned.
    gpytorch.settings.max_cholesky_size._set_value(10**6)
    gpytorch.settings.debug._set_state(False)

    class Model(gpytorch.models.ExactGP):
        def __init__(self, x: Any, y: Any) -> None:
            def above(least: float) -> Any:
                return gpytorch.constraints.GreaterThan(least, torch.exp, torch.log)

            noise = gpytorch.likelihoods.GaussianLikelihood(noise_constraint=above(1e-13))
            super().__init__(x, y, noise)
            shape = gpytorch.kernels.RBFKernel(ard_num_dims=3, lengthscale_constraint=above(0))
            self.kernel = gpytorch.kernels.ScaleKernel(shape, outputscale_constraint=above(0))

        def forward(self, x: Any) -> Any:
            return gpytorch.distributions.MultivariateNormal(torch.zeros(len(x)), self.kernel(x))

    def fit(x: Array, y: Array, starts: int) -> Fit:
        inputs, values = torch.tensor(x), torch.tensor(y)
        model = Model(inputs, values)
        evidence = gpytorch.mlls.ExactMarginalLogLikelihood(model.likelihood, model)
        parameters = list(model.parameters())  # noise, amplitude, lengths

        def loss(theta: Array) -> tuple[float, Array]:
            torch.nn.utils.vector_to_parameters(torch.tensor(theta), parameters)
            nlml = -len(y) * evidence(model(inputs), values)
            slopes = torch.autograd.grad(nlml, parameters)
            return nlml.item(), torch.nn.utils.parameters_to_vector(slopes).numpy()

        bounds = [(-32, 0), (-10, 10)] + [(-4.6, 4.6)] * 3
        runs = [
            minimize(loss, np.log([1e-6, 1, *s]), jac=True, method="L-BFGS-B", bounds=bounds)
            for s in starting_lengths(starts)
        ]
        nlml, _ = loss(min(runs, key=lambda run: float(run.fun)).x)
        model.eval()
        return lambda fresh: model(torch.tensor(fresh)).mean.detach().numpy(), nlml

    return fit


def libkriging(threads: int) -> Callable[[Array, Array, int], Fit]:
    import pylibkriging

    def fit(x: Array, y: Array, starts: int) -> Fit:
        model = pylibkriging.Kriging(
            y, x, "gauss", "none", False, f"BFGS{starts}", "LL", {"theta": starting_lengths(starts)}
        )
        return lambda fresh: model.predict(fresh, False, False, False)[0], -model.logLikelihood()

    return fit


PEERS = {"scikit-learn": scikit_learn, "gpytorch": gpytorch_exact, "pylibkriging": libkriging}


def run_peer(options: argparse.Namespace) -> None:
    x, y, fresh, truth = make_data(options.rows)
    fit = PEERS[options.peer](options.threads)
    began = time.perf_counter()
    predict, nlml = fit(x, y, options.starts)
    seconds = time.perf_counter() - began
    rmse = np.sqrt(np.mean((np.ravel(predict(np.asfortranarray(fresh))) - truth) ** 2))
    print(json.dumps({"seconds": seconds, "rmse": float(rmse), "nlml": float(nlml)}))


def measured(command: list[str], folder: Path, threads: int) -> tuple[str, float, float]:
    """The command's output, its seconds, and the peak megabytes of its largest process."""
    began = time.perf_counter()
    output = subprocess.check_output(
        ["/usr/bin/time", "-f", "%M", "-o", str(folder / "peak"), *command],
        env=environment(threads),
        text=True,
    )
    return output, time.perf_counter() - began, int((folder / "peak").read_text()) / 1000


def run_nngp(options: argparse.Namespace, folder: Path, prune: str) -> dict[str, float]:
    x, y, fresh, truth = make_data(options.rows)
    for name, table in ("train", np.c_[x, y]), ("test", np.c_[fresh, truth]):
        np.savetxt(folder / name, table, delimiter=",", header="x,y,z,f", comments="")
    command = [options.nngp, "fit", str(folder / "train"), "--test", str(folder / "test")]
    command += ["--target", "f", "--out", str(folder / "out"), "--quiet"]
    command += ["--threads", str(options.threads), "--set", "model.kernel=se"]
    command += ["--set", "model.jitter=0"]  # as for the peers
    command += ["--set", f"training.starts={options.starts}", "--set", f"training.prune={prune}"]
    _, seconds, peak = measured(command, folder, options.threads)
    row = read_rows(folder / "out/summary.csv")[0]
    return {"seconds": seconds, "MB": peak, "rmse": float(row["rmse"]), "nlml": float(row["nlml"])}


def compare(options: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        results = {
            "nngp": run_nngp(options, folder, "true"),
            "nngp, every start in full": run_nngp(options, folder, "false"),
        }
        for peer in PEERS:
            command = [sys.executable, *sys.argv, "--peer", peer]
            output, _, peak = measured(command, folder, options.threads)
            results[f"{peer} {version(peer)}"] = json.loads(output.splitlines()[-1]) | {"MB": peak}
    print(f"{'':28}{'seconds':>9}{'ratio':>7}{'peak MB':>9}{'test rmse':>11}{'nlml':>10}")
    for label, row in results.items():
        ratio = row["seconds"] / results["nngp"]["seconds"]
        print(
            f"{label:28}{row['seconds']:9.2f}{ratio:7.1f}{row['MB']:9.0f}"
            f"{row['rmse']:11.2e}{row['nlml']:10.1f}"
        )


def main() -> None:
    parser = common_options(__doc__)
    parser.add_argument("--rows", type=int, default=700)
    parser.add_argument("--starts", type=int, default=10)
    parser.add_argument("--peer", choices=PEERS, help="run only this one, and print JSON")
    options = parser.parse_args()
    (run_peer if options.peer else compare)(options)


if __name__ == "__main__":
    main()
