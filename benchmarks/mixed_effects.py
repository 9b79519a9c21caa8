"""Speed of MixedEffectsBias against statsmodels and lme4, and of bland_altman.

Run: python benchmarks/mixed_effects.py
"""

import warnings
from functools import partial

import numpy as np
from harness import duration, peak_bytes, print_machine, print_table, r_seconds, ratio, seconds

from skmethcomp import MixedEffectsBias
from skmethcomp.agreement import bland_altman
from skmethcomp.datasets import make_haematology

PRESETS = {"normal": "haemoglobin", "poisson": "leukocytes", "binomial": "monocytes"}
SIZES = (1_000, 10_000, 100_000, 1_000_000)


def simulate(family, n):
    return make_haematology(PRESETS[family], n_subjects=n, random_state=0)


def fit(study):
    model = MixedEffectsBias(study.family)
    return model.fit(study.data, study.target, study.x_trials, study.y_trials)


def statsmodels_seconds(study):
    """Time MixedLM on both methods, having checked that it finds our estimates."""
    try:
        from statsmodels.regression.mixed_linear_model import MixedLM
    except ImportError:
        print("statsmodels is not installed, so its comparison is left out.")
        return None
    subject = np.repeat(np.arange(len(study.data)), 2)

    def run():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return [
                MixedLM(values.ravel(), np.ones(len(subject)), subject).fit(reml=False)
                for values in (study.data, study.target)
            ]

    theirs = np.sqrt(run()[0].cov_re[0, 0])
    np.testing.assert_allclose(fit(study).x_model_.subject_sd, theirs, rtol=1e-3)
    return seconds(run)


def glmer_seconds(study, link):
    """Time glmer on both methods, with 12 nodes and each subject's counts already summed."""
    model = f'family = binomial("{link}"), nAGQ = 12'
    return r_seconds(
        "lme4",
        "; ".join(f"glmer(cbind({m}, n{m} - {m}) ~ 1 + (1 | subject), {model})" for m in "xy"),
        x=study.data.sum(axis=1),
        nx=study.x_trials.sum(axis=1),
        y=study.target.sum(axis=1),
        ny=study.y_trials.sum(axis=1),
        subject=np.arange(len(study.data)),
    )


def peers():
    normal, binomial = simulate("normal", 1000), simulate("binomial", 1000)
    cases = [(normal, "statsmodels MixedLM", statsmodels_seconds(normal))]
    for link in ("identity", "logit"):
        try:
            cases.append((binomial, f"lme4 glmer, {link} link", glmer_seconds(binomial, link)))
        except RuntimeError as error:
            print(f"glmer failed with the {link} link: {str(error).splitlines()[1:3]}")
    for study, peer, theirs in cases:
        ours = seconds(partial(fit, study))
        yield study.family, duration(ours), peer, duration(theirs), ratio(theirs, ours)


def scaling():
    rng = np.random.default_rng(0)
    for name in (*PRESETS, "poisson, mean 2"):
        studies = [simulate(name.partition(",")[0], n) for n in SIZES]
        if name not in PRESETS:  # every subject is near zero, which takes the longer quadrature
            for study in studies:
                study.data, study.target = rng.poisson(
                    rng.gamma(4, 0.5, (len(study.data), 1)) * np.ones((2, 1, 2))
                )
        times = [seconds(partial(fit, study)) for study in studies]
        memory = peak_bytes(partial(fit, studies[2]))
        yield name, *map(duration, times), ratio(times[3], times[2]), f"{memory / 1e6:.0f} MB"


def agreement():
    rng = np.random.default_rng(0)
    for name, replicates, options in (
        ("single results", 1, {}),
        ("duplicates, ratio", 2, {"scale": "ratio"}),
        ("single results, linear limits", 1, {"limits": "linear"}),
    ):
        times = []
        for n in (100, 100_000, 1_000_000):
            x, y = rng.uniform(1, 10, (n, 1)) * rng.normal(1, 0.03, (2, n, replicates))
            times.append(seconds(partial(bland_altman, x, y, **options)))
        yield name, *map(duration, times)


if __name__ == "__main__":
    print_machine()
    print_table(
        "1,000 subjects in duplicate, both methods",
        ["Family", "MixedEffectsBias", "Peer", "Peer's time", "Ratio"],
        peers(),
    )
    print_table(
        "MixedEffectsBias by number of subjects",
        ["Family", *(f"{n:,}" for n in SIZES), "Last step", "Memory at 100,000"],
        scaling(),
    )
    print_table(
        "bland_altman by number of specimens", ["Case", "100", "100,000", "1,000,000"], agreement()
    )
