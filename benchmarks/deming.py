"""Speed and memory of Deming fits and their jackknife, beside R's mcr and scikit-learn."""

from functools import partial
from unittest import mock

from harness import duration, peak_bytes, print_table, r_seconds, ratio, run, seconds
from sklearn.linear_model import LinearRegression

from skmethcomp import DemingRegressor, JackknifeTransformer
from skmethcomp.datasets import make_method_comparison

study = partial(make_method_comparison, "glucose", random_state=0)


def fits() -> None:
    rows = []
    for n in (100, 1_000_000):
        X, y = study(n_samples=n)
        ours, peer = (
            seconds(partial(m.fit, X, y)) for m in (DemingRegressor(), LinearRegression())
        )
        rows.append([f"{n:,}", duration(ours), duration(peer), ratio(peer, ours)])
    header = ["n", "DemingRegressor", "LinearRegression", "times faster"]
    print_table("One constant-error fit", header, rows)


def beside_mcr() -> None:
    rows, (X, y) = [], study(n_samples=1000)
    for error_model, method in (("constant", "Deming"), ("proportional", "WDeming")):
        ours = seconds(partial(JackknifeTransformer(DemingRegressor(error_model)).fit, X, y))
        call = f'mcreg(x, y, method.reg = "{method}", method.ci = "jackknife")'
        peer = r_seconds("mcr", call, x=X[:, 0], y=y)
        rows.append([error_model, duration(ours), duration(peer), ratio(peer, ours)])
    print_table("Jackknife, n = 1,000", ["error model", "skmethcomp", "mcr", "times faster"], rows)


def large() -> None:
    rows = []
    for error_model, n in [
        ("constant", 1_000_000),
        ("proportional", 2_000),
        ("proportional", 100_000),
        ("mixed", 100_000),
    ]:
        X, y = study(n_samples=n)
        model = DemingRegressor(error_model)
        job = partial(JackknifeTransformer(model).fit, X, y)
        time, one = seconds(job), seconds(partial(model.fit, X, y))
        memory = f"{peak_bytes(job) / 1e6:.0f} MB"
        rows.append([error_model, f"{n:,}", duration(time), ratio(time, one), memory])
    header = ["error model", "n", "jackknife", "in single fits", "peak memory"]
    print_table("Jackknife of large studies", header, rows)


def shortcut() -> None:
    rows = []
    for preset, error in (("glucose", 0.04), ("lognormal", 0.15)):
        for replicates in (1, 2):
            X, y = make_method_comparison(
                preset, n_samples=2500, y_error=error, n_replicates=replicates, random_state=0
            )
            model = JackknifeTransformer(DemingRegressor("proportional"))
            fast = model.fit(X, y).slope_se_, model.intercept_se_
            with mock.patch.object(DemingRegressor, "_leave_out", return_value=None):
                exact = model.fit(X, y).slope_se_, model.intercept_se_
            errors = (f"{100 * (f / e - 1):+.2f} %" for f, e in zip(fast, exact, strict=True))
            rows.append([preset, replicates, *errors])
    header = ["case", "replicates", "slope", "intercept"]
    print_table("Error of the weighted shortcut's standard errors, n = 2,500", header, rows)


if __name__ == "__main__":
    run(fits, beside_mcr, large, shortcut)
