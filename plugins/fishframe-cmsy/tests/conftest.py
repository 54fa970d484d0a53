import pytest


@pytest.fixture
def range_trials():
    """A value for each option that the conformance check cannot vary by itself."""
    return {
        "r_range": {"r_range": (0.3, 0.6)},
        "capacity_range": {"capacity_range": (1e3, 1e7)},
        "capacity_multiples": {"capacity_multiples": (2, 30)},
        "initial_depletion_range": {"initial_depletion_range": (0.7, 0.9)},
        "depletion_range": {"depletion_range": (0.2, 0.5)},
        "intermediate_year": {"intermediate_year": 2015},
        "intermediate_depletion_range": {"intermediate_depletion_range": (0.3, 0.6)},
    }
