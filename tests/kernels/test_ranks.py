import numpy as np
import pytest

from influmax.kernels.ranks import next_after_largest


@pytest.mark.parametrize("largest", [1, 2, 7, 2047, 2049, 5000, 2**22, 2**40, 2**62])
def test_selection_agrees_with_sorting_and_leaves_its_input_alone(largest):
    generator = np.random.default_rng(largest)
    values = generator.choice(generator.integers(0, largest, 60), 200)
    before = values.copy()
    found = [next_after_largest(values, count) for count in range(202)]
    assert found == [*sorted(before, reverse=True), 0, 0]
    assert (values == before).all()
