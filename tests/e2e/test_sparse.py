"""The experiment of Imaizumi, Niwa and Tsutsumi 2020: a rigid cylinder and a bright arc."""

import numpy as np
import pytest
from scipy import special

import designs
import oracle
import rooms

SCENE = rooms.shipped_scene("paper-cylinder")
DEGREES = np.arange(-30, 330)
BRIGHT = abs(DEGREES) <= 30
WANTED = np.where(BRIGHT, np.cos(np.radians(3 * DEGREES)) ** 2, 0)
WEIGHTS = np.where(BRIGHT, 1, 100)
SPARSITY = 0.1

# By frequency: PM, WPM, ACC, sparse by zone, sparse by point, and WPM as lightly regularised as it.
# The paper only plots its results, so these are from a NumPy implementation of it.
CONTRAST_DB = {
    500: [12.04, 11.86, 11.77, 18.27, 18.28, 18.27],
    1000: [17.86, 17.27, 17.13, 24.45, 24.52, 24.45],
    2000: [25.12, 26.41, 26.22, 35.51, 35.58, 35.50],
    4000: [39.45, 43.33, 43.22, 52.50, 53.84, 52.47],
}


def transfer(hertz, metres=1.0):
    """Equation 1, term by term."""
    k = 2 * np.pi * hertz / 343.36
    orders = np.arange(-50, 51)
    terms = -special.hankel2(orders, k * metres) / (2 * np.pi * k * 0.1
                                                    * special.h2vp(orders, k * 0.1))
    return ((np.exp(1j * np.outer(np.radians(DEGREES), orders)) * terms)
            @ np.exp(-1j * np.outer(orders, np.arange(32) * np.pi / 16)))


def contrast_db(hertz, drive):
    field = np.array([transfer(hertz, metres) @ drive for metres in np.linspace(0.8, 1.2, 5)])
    return oracle.power_db(field[:, BRIGHT]) - oracle.power_db(field[:, ~BRIGHT])


def sparse(**options):
    return {"sparse": {"phase": "PHASE_ZERO", "silenceWeight": 100, **options}}


def design(hertz, method):
    return designs.weights(designs.with_method(SCENE, method), hertz)


@pytest.mark.parametrize("hertz", CONTRAST_DB)
def test_the_contrast_table_repeats(hertz):
    methods = [{"pm": {"regularization": 0.01}}, sparse(sparsity=0, regularization=1),
               {"acc": {"regularization": 0.01}}, sparse(groups="GROUPS_ZONE"), sparse(),
               sparse(sparsity=0)]
    found = [contrast_db(hertz, design(hertz, method)) for method in methods]
    assert found == pytest.approx(CONTRAST_DB[hertz], abs=0.3)


@pytest.mark.parametrize("hertz", CONTRAST_DB)
@pytest.mark.parametrize("groups", ["GROUPS_ZONE", "GROUPS_POINT"])
def test_the_cost_is_that_of_reweighted_least_squares(hertz, groups):
    matrix = transfer(hertz)
    loading = 1e-3 * np.linalg.norm(matrix, 2) ** 2
    group_of = BRIGHT.astype(int) if groups == "GROUPS_ZONE" else np.arange(len(DEGREES))

    def norms(drive):
        return np.sqrt(np.bincount(group_of, abs(matrix @ drive) ** 2))

    def cost(drive):
        return (WEIGHTS @ abs(matrix @ drive - WANTED) ** 2 + loading * np.sum(abs(drive) ** 2)
                + SPARSITY * norms(drive).sum())

    extra = 0
    for _ in range(200):
        gram = (matrix.conj().T * (WEIGHTS + extra)) @ matrix + loading * np.eye(32)
        twin = np.linalg.solve(gram, matrix.conj().T @ WANTED)
        extra = SPARSITY / (2 * norms(twin)[group_of] + 1e-12)
    ratio = cost(design(hertz, sparse(groups=groups))) / cost(twin)
    assert ratio == pytest.approx(1, abs=1e-3)


def test_its_filters_keep_the_contrast_of_its_weights():
    taps, report = designs.filters(SCENE)
    for hertz in (1000, 2000):
        drive = oracle.frequency_response(taps, SCENE["sampleRate"], [hertz])[0]
        assert contrast_db(hertz, drive) == pytest.approx(CONTRAST_DB[hertz][4], abs=0.3)
    # The sound leaves the cylinder's near side, 0.9 m from the arc.
    assert report["latencySeconds"] - report["delaySeconds"] == pytest.approx(0.003, abs=0.0005)


def test_a_loudspeaker_must_be_on_the_cylinder_and_a_zone_outside():
    wider = {**SCENE, "room": {**SCENE["room"], "rigidCylinder": {"radius": 0.15}}}
    assert "loudspeakers[0].position is 0.05 m off the cylinder" in designs.refusal(wider)
    inside = {**SCENE, "zones": [rooms.circle("front", 0, 0, 0.02), SCENE["zones"][1]]}
    assert "is in or on the cylinder" in designs.refusal(inside)
