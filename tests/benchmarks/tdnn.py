#!/usr/bin/env python3
"""Time the network's training on one core, beside the machine's matrix products and PyTorch.

PyTorch runs the same layers with the same weights, and its scores and gradients are checked against ours.
It is no dependency: install it yourself, or its row is left out.

Example:
  . ./path.sh && tests/benchmarks/tdnn.py egs/mini_librispeech
"""

from pathlib import Path

from phonemark.cli.tool import Tool

tool = Tool(__doc__)
tool.argument("work", "a work dir with exp/tdnn and exp/sat")


def in_torch(network, x):
    """The scores of frames × sequences × dim, and the tensors that stand for the network's weights."""
    import torch
    from torch.nn import functional as f

    weights = [torch.tensor(array, requires_grad=True) for array in network.weights]
    spectrum = network.first

    def forward():
        first, first_bias, second, second_bias, matrix, bias, *rest = weights
        frames = torch.from_numpy(x).unflatten(2, (spectrum.stacked, -1))
        bands = frames[..., : spectrum.bands]
        h = torch.cat([f.pad(bands, (0, 0, 0, 0, 0, 0, 1, -1)), bands], 2).flatten(0, 1)
        h = f.relu(f.conv1d(h, first.unflatten(0, (5, -1)).permute(2, 1, 0), first_bias, 2, 3))
        h = f.relu(f.conv1d(h, second.unflatten(0, (3, -1)).permute(2, 1, 0), second_bias, 2))
        h = torch.cat(
            [h.transpose(1, 2).reshape(*x.shape[:2], -1), frames[..., spectrum.bands :].flatten(2)], 2
        )
        h = h @ matrix + bias
        for number, block in enumerate(network.blocks):
            taps, widening, bias, narrowing = rest[4 * number : 4 * number + 4]
            padded = f.pad(h.permute(1, 2, 0), (block.past, block.future))
            mixed = f.conv1d(padded, taps.T[:, None], groups=h.shape[2]).permute(2, 0, 1).contiguous()
            gates, values = f.linear(f.rms_norm(mixed, h.shape[2:], eps=1e-6), widening.T, bias).chunk(2, 2)
            h = h + (f.relu(gates) * values) @ narrowing
        return f.linear(f.rms_norm(h, h.shape[2:], eps=1e-6), rest[-2].T, rest[-1])

    torch.set_num_threads(1)
    return forward, weights


with tool.run() as args:
    from dataclasses import replace
    from importlib.util import find_spec

    import numpy as np
    from timing import cpu_time

    from phonemark.models.opening import read_model
    from phonemark.tdnn.cost import products_a_frame
    from phonemark.tdnn.ensemble import members_of
    from phonemark.tdnn.examples import STRETCH_ROWS, STRETCHES
    from phonemark.tdnn.options import TdnnOptions
    from phonemark.tdnn.targets import Material
    from phonemark.tdnn.training import train_tdnn
    from phonemark.training.alignments import read_alignment_table
    from phonemark.training.corpus import Corpus

    exp = Path(args.work) / "exp"
    model = read_model(exp / "tdnn/0.mdl")
    model.density = members_of(model.density)[0]
    random = np.random.default_rng(0)
    network = replace(model.density, output=model.density.output.doubled(random))
    x = random.standard_normal((STRETCH_ROWS, STRETCHES, network.dim), np.float32)
    scores, to_weights = network.forward(x)
    direction = random.standard_normal(scores.shape, np.float32)
    gradients = to_weights(direction)
    a_shard = products_a_frame(model.density) * STRETCH_ROWS * STRETCHES

    square = random.standard_normal((1500, 1500), np.float32)
    limit = 2 * 1500**3 / cpu_time(lambda: square @ square, 8)
    rates = {
        "A large float32 matrix product": limit,
        "phonemark: the layers, forward and back": a_shard
        / cpu_time(lambda: network.forward(x)[1](direction), 15),
    }
    if find_spec("torch"):
        import torch

        forward, weights = in_torch(network, x)

        def theirs():
            return torch.autograd.grad(forward(), weights, torch.from_numpy(direction))

        for own, other in zip([scores, *gradients], [forward().detach(), *theirs()], strict=True):
            assert np.linalg.norm(own - other.numpy()) < 0.01 * np.linalg.norm(own)
        rates[f"PyTorch {torch.__version__}: the same"] = a_shard / cpu_time(theirs, 15)

    corpus = Corpus(f"scp:{exp}/tdnn/feats/feats.scp")
    alignments = read_alignment_table(f"ark:{exp}/tdnn/ali.ark")
    material = Material.of(corpus, model, read_model(exp / "sat/trained.mdl"), alignments, {})
    options = TdnnOptions(epochs=1.5 / material.hours, shards=4)
    trained = []
    seconds = cpu_time(lambda: trained.append(train_tdnn(model, material, options, 1)))
    rates["phonemark: all of training, with examples, MMI and Shampoo"] = (
        trained[0].steps * 4 * a_shard / seconds
    )

    print("| Work on one core | GFLOP/s | Share |\n|---|---|---|")
    for name, rate in rates.items():
        print(f"| {name} | {rate / 1e9:.0f} | {100 * rate / limit:.0f}% |")
