"""The tangent kernel equals J Jᵀ from plain backward passes, and leaves its network alone."""

import copy
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.datasets import load_digits

import fd_core as fd


def whole_kernel(torch, network, inputs):
    network = copy.deepcopy(network).double().eval()
    trained = [each for each in network.parameters() if each.requires_grad]
    outputs = network(inputs.double() if inputs.is_floating_point() else inputs).flatten()
    gradients = (torch.autograd.grad(each, trained, retain_graph=True) for each in outputs)
    jacobian = np.array(
        [torch.cat([part.flatten() for part in each]).numpy() for each in gradients]
    )
    return jacobian @ jacobian.T


def dense(torch, nn):
    return nn.Sequential(nn.Linear(4, 30), nn.Tanh(), nn.Dropout(), nn.Linear(30, 3)), torch.randn(
        12, 4
    )


def convolutional(torch, nn):
    layers = nn.Conv2d(2, 4, 3), nn.BatchNorm2d(4), nn.ReLU(), nn.MaxPool2d(2), nn.Flatten()
    return nn.Sequential(*layers, nn.Linear(16, 2)), torch.randn(10, 2, 6, 6)


def partly_frozen(torch, nn):
    network = nn.Sequential(nn.Linear(4, 30).requires_grad_(False), nn.Tanh(), nn.Linear(30, 1))
    return nn.Sequential(network, nn.Flatten(0)), torch.randn(20, 4)


def recurrent(torch, nn):
    class Reader(nn.Module):
        def __init__(self):
            super().__init__()
            self.words, self.memory = nn.Embedding(9, 4), nn.LSTM(4, 2, batch_first=True)

        def forward(self, tokens):
            return self.memory(self.words(tokens))[0][:, -1]

    return Reader(), torch.randint(9, (10, 3))


@pytest.mark.parametrize("build", [dense, convolutional, partly_frozen, recurrent])
def test_it_equals_the_whole_kernel_and_changes_nothing(build, torch):
    network, inputs = build(torch, torch.nn)
    expected, before = whole_kernel(torch, network, inputs), copy.deepcopy(network.state_dict())
    source = fd.sources.tangent_kernel(network, inputs)
    assert source.size == len(expected)
    assert_allclose(fd.submatrix(source, source.size).matrices[0], expected, rtol=0, atol=1e-12)
    torch.testing.assert_close(network.state_dict(), before, rtol=0, atol=0)
    assert all(each.training for each in network.modules())
    assert all(each.grad is None for each in network.parameters())


def test_only_the_sampled_inputs_are_read(torch):
    network, inputs = torch.nn.Linear(4, 3), torch.randn(1000, 4)
    rows = np.sort(np.random.default_rng(0).choice(3000, 20, replace=False))
    expected = (inputs[rows // 3].double() @ inputs[rows // 3].double().T + 1).numpy()
    read = []

    class Inputs:
        shape = inputs.shape

        def __getitem__(self, wanted):
            read.extend(wanted)
            return inputs[wanted]

    sample = fd.submatrix(fd.sources.tangent_kernel(network, Inputs()), 20, seed=0)
    assert_allclose(sample.matrices[0], expected * (rows[:, None] % 3 == rows % 3), atol=1e-13)
    assert set(read) == {0, *(rows // 3)}


def test_gradients_come_in_chunks_within_the_memory_limit(torch, monkeypatch):
    nn = torch.nn
    network = nn.Sequential(nn.Linear(100, 200), nn.Tanh(), nn.Linear(200, 1))
    source = fd.sources.tangent_kernel(network, np.random.default_rng(0).normal(size=(40, 100)))
    expected = fd.submatrix(source, 40).matrices[0]  # Its Jacobian is 6.5 MB.
    monkeypatch.setenv("FD_MEMORY_LIMIT", "5MB")
    tracemalloc.start()
    try:
        found = fd.submatrix(source, 40, block_rows=20).matrices[0]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert_allclose(found, expected, atol=1e-12)
    assert peak < 4e6
    monkeypatch.setenv("FD_MEMORY_LIMIT", "1MB")
    with pytest.raises(fd.InputError, match="20,401 parameters"):
        fd.sources.tangent_kernel(network, np.ones((40, 100)))


def test_probes_on_threads_equal_those_of_the_whole_kernel(torch):
    network, inputs = dense(torch, torch.nn)[0], torch.randn(25, 4)
    with ThreadPoolExecutor(3) as pool:
        found, expected = (
            fd.submatrix(source, 16, seed=0, probes=6, executor=pool).probes
            for source in (
                fd.sources.tangent_kernel(network, inputs),
                whole_kernel(torch, network, inputs),
            )
        )
    assert_allclose(found.variances, expected.variances, rtol=1e-6)


def test_600_rows_of_3600_give_a_two_layer_networks_spectrum(torch):
    nn, inputs = torch.nn, load_digits().data[:360] / 16
    network = nn.Sequential(nn.Linear(64, 128), nn.ReLU(), nn.Linear(128, 10))
    found = fd.decompress(fd.submatrix(fd.sources.tangent_kernel(network, inputs), 600, seed=0))

    first, bias, second, _ = (each.detach().double().numpy() for each in network.parameters())
    hidden = np.maximum(inputs @ first.T + bias, 0)
    slopes = ((hidden > 0)[:, None] * second).reshape(3600, -1)
    whole = slopes @ slopes.T * np.kron(inputs @ inputs.T + 1, np.ones((10, 10)))
    truth = np.linalg.eigvalsh(whole + np.kron(hidden @ hidden.T + 1, np.eye(10)))
    assert np.abs(np.log10(found.eigenvalues() / truth)).mean() < 0.14


def test_misuse_is_explained(torch):
    with pytest.raises(TypeError, match=r"torch\.nn\.Module, not ufunc"):
        fd.sources.tangent_kernel(np.tanh, np.ones((30, 4)))
    with pytest.raises(fd.InputError, match=r"shape \(1, 5\)"):
        fd.sources.tangent_kernel(torch.nn.Linear(4, 1), np.ones((30, 5)))
    with pytest.raises(fd.InputError, match="one tensor, not tuple"):
        fd.sources.tangent_kernel(torch.nn.GRU(4, 1), np.ones((30, 4)))
    with pytest.raises(fd.InputError, match="with parameters"):
        fd.sources.tangent_kernel(torch.nn.Tanh(), np.ones((30, 4)))
