import numpy as np
import pytest
from scipy.linalg import block_diag, convolution_matrix

from fbmc_model import Config, InputError, design_link
from fbmc_model.design.responses import Responses
from reference_link import SHORT, URBAN, carrier_filter, total_response


def literal_solution(config, channel, k, delay, noise_variance):
    """w = (A Ψ Aᵀ + σx² B Bᵀ + ση²/2 Ξ Ξᵀ)⁻¹ A Ψ e, for a real half-symbol at lag ν."""
    lf, lb = config.feedforward_length, config.feedback_length

    def h_bar(source):
        h = convolution_matrix(total_response(config, channel, source, k), lf).T
        h = h * np.where((source - k + np.arange(h.shape[1]) - delay) % 2, 1j, 1)
        return np.vstack([h.real, h.imag])

    own = h_bar(k)
    lags = own.shape[1]
    a = block_diag(own, -np.eye(lb))
    b = np.hstack([h_bar(source) for source in (k - 1, k + 1) if source in config.carriers])
    upsilon = np.eye(lags, lb, -(delay + 1))
    psi = 0.5 * np.block([[np.eye(lags), upsilon], [upsilon.T, np.eye(lb)]])
    h_k = convolution_matrix(carrier_filter(config, k), (lf - 1) * config.hop + 1).T[:: config.hop]
    gamma = np.block([[h_k.real, -h_k.imag], [h_k.imag, h_k.real]])
    others = block_diag(0.5 * b @ b.T + noise_variance / 2 * gamma @ gamma.T, np.zeros((lb, lb)))
    return np.linalg.solve(a @ psi @ a.T + others, a @ psi[:, delay])


@pytest.mark.parametrize(("overlap", "delay", "fb_taps"), [(4, 12, 4), (4, 11, 3), (3, 9, 0)])
def test_solver_equals_the_papers_formula(overlap, delay, fb_taps):
    config = Config(scheme="dfe", subcarriers=16, overlap=overlap, delay=delay, fb_taps=fb_taps)
    design = design_link(config, SHORT, 20)
    for k, taps, feedback in zip(
        config.carriers, design.dfe.feedforward, design.dfe.feedback, strict=True
    ):
        w = literal_solution(config, SHORT, k, delay, design.noise_variance)
        assert np.r_[taps.real, -taps.imag, feedback] == pytest.approx(w, abs=1e-9)


@pytest.mark.parametrize("overlap", [2, 3, 4])
def test_responses_equal_the_direct_convolution(overlap):
    config = Config(subcarriers=16, overlap=overlap, used=(-8, -1, 2, 7))
    channel = np.random.default_rng(1).standard_normal(2 * 27).view(complex)
    offsets = np.array([0, 1, -1, 2, 5, 8])
    direct = [[total_response(config, channel, k + d, k) for d in offsets] for k in config.carriers]
    assert Responses(config, channel).at(offsets) == pytest.approx(np.array(direct), abs=1e-12)


@pytest.mark.parametrize("scheme", ["dfe", "linear-eq"])
def test_search_finds_the_best_delay(scheme):
    config = Config(scheme=scheme, subcarriers=16)
    tried = {delay: design_link(config.replace(delay=delay), SHORT, 25).mse for delay in range(20)}
    assert design_link(config, SHORT, 25).delay == min(tried, key=tried.get)


def test_leading_zeros_only_move_the_delay():
    plain = design_link(Config(), URBAN, 25)
    late = design_link(Config(), np.r_[np.zeros(5 * 128), URBAN], 25)
    assert (plain.delay, late.delay) == (12, 17)
    assert late.mse == pytest.approx(plain.mse, rel=1e-9)


def test_counting_more_neighbours_helps():
    config = Config(scheme="dfe", subcarriers=16, overlap=2, delay=7)
    near, every = (design_link(config.replace(neighbours=n), SHORT, 40) for n in (1, 99))
    assert near.mse < every.mse < near.mse_all
    assert every.mse == pytest.approx(every.mse_all, rel=1e-9)


@pytest.mark.parametrize(
    ("channel", "settings", "message"),
    [
        ([], {}, "empty or all zero"),
        ([0, 0], {}, "empty or all zero"),
        ([1, np.nan], {}, "NaN"),
        ([[1, 0], [0, 1]], {}, "one row"),
        (np.ones(10_000), {}, "the limit"),
        ([1], {"delay": 200}, "no signal arrives at delay = 200"),
    ],
)
def test_impossible_designs_are_refused(channel, settings, message):
    with pytest.raises(InputError, match=message):
        design_link(Config(subcarriers=16, **settings), channel, 20)
