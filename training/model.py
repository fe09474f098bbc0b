"""The network, its loss, and its way to and from ONNX."""

import copy
import io
import warnings
from pathlib import Path

import onnx
import torch
from torch import Tensor, nn
from torch.nn import functional

from ldws_ros.perception.detectors.learned import network
from ldws_ros.perception.detectors.learned.grid import COLUMNS, ROWS
from training import samples

Pair = tuple[int, int]
_FINE, _MIDDLE, _COARSE = 16, 32, 40  # channels
_OPSET = 11  # OpenCV 4.6 reads it
_PRIOR_LOGIT = -3.0


class _Layer(nn.Module):
    """Convolution, batch normalisation and ReLU. The weights are kept as a matrix, which Muon needs."""

    def __init__(
        self, inputs: int, outputs: int, size: Pair = (3, 3), stride: Pair = (1, 1), dilation: Pair = (1, 1)
    ) -> None:
        super().__init__()
        self._shape, self._stride, self._dilation = (outputs, inputs, *size), stride, dilation
        self._padding = [((k - 1) * d + 2 - s) // 2 for k, s, d in zip(size, stride, dilation, strict=True)]
        fan_in = inputs * size[0] * size[1]
        self.matrix = nn.Parameter(torch.randn(outputs, fan_in) * fan_in**-0.5)
        self.norm = nn.BatchNorm2d(outputs)

    def forward(self, x: Tensor) -> Tensor:
        weight = self.matrix.view(self._shape)
        return self.norm(functional.conv2d(x, weight, None, self._stride, self._padding, self._dilation)).relu()


class LaneNetwork(nn.Module):
    """A small U-Net. Its dilated layers see the whole grid, so that a line goes on through its gaps."""

    def __init__(self) -> None:
        super().__init__()
        self.to_fine = nn.Sequential(_Layer(3, _FINE, (4, 6), (4, 2)), _Layer(_FINE, _FINE, (3, 4), (1, 2)))
        self.to_middle = _Layer(_FINE, _MIDDLE, (3, 4), (2, 2))
        self.middle = nn.ModuleList(_Layer(_MIDDLE, _MIDDLE, dilation=step) for step in ((1, 1), (2, 1)))
        self.to_coarse = _Layer(_MIDDLE, _COARSE, stride=(2, 2))
        self.coarse = nn.ModuleList(_Layer(_COARSE, _COARSE, dilation=step) for step in ((1, 1), (2, 3), (2, 1)))
        self.from_coarse, self.merge_middle = _Layer(_COARSE, _MIDDLE, (1, 1)), _Layer(_MIDDLE, _MIDDLE)
        self.from_middle, self.merge_fine = _Layer(_MIDDLE, _FINE, (1, 1)), _Layer(_FINE, _FINE)
        self.head = nn.Conv2d(_FINE, network.CHANNELS, 1)
        for channel in (network.LINE, network.TRUST):
            nn.init.constant_(self.head.bias[channel], _PRIOR_LOGIT)

    def forward(self, grid: Tensor) -> Tensor:
        fine = self.to_fine(grid)
        middle = self.to_middle(fine)
        for layer in self.middle:
            middle = middle + layer(middle)
        coarse = self.to_coarse(middle)
        for layer in self.coarse:
            coarse = coarse + layer(coarse)
        middle = self.merge_middle(middle + _doubled(self.from_coarse(coarse)))
        return self.head(self.merge_fine(fine + _doubled(self.from_middle(middle))))


def _doubled(x: Tensor) -> Tensor:
    return functional.interpolate(x, scale_factor=2.0)


def loss(output: Tensor, target: Tensor) -> Tensor:
    def logistic(told: int, true: int, weight: int) -> Tensor:
        return functional.binary_cross_entropy_with_logits(output[:, told], target[:, true], target[:, weight])

    def distance(told: int, true: int) -> Tensor:
        error = functional.smooth_l1_loss(output[:, told], target[:, true], reduction="none", beta=0.2)
        return (error * target[:, samples.COURSE_WEIGHT]).mean()

    return (
        0.6 * logistic(network.LINE, samples.LINE, samples.LINE_WEIGHT)
        + 0.4 * logistic(network.TRUST, samples.TRUST, samples.LINE_WEIGHT)
        + 0.3 * logistic(network.PAINT, samples.PAINT, samples.PAINT_WEIGHT)
        + 0.15 * logistic(network.PAIR, samples.PAIR, samples.PAINT_WEIGHT)
        + 0.4 * distance(network.SHIFT, samples.SHIFT)
        + 0.1 * distance(network.STEP, samples.STEP)
    )


def export(model: LaneNetwork, path: Path, gain: float = 1.0, bias: float = 0.0) -> None:
    """The gain and bias calibrate the `TRUST` channel."""
    model = copy.deepcopy(model)
    with torch.no_grad():
        model.head.weight[network.TRUST] *= gain
        model.head.bias[network.TRUST].mul_(gain).add_(bias)
    buffer, example = io.BytesIO(), (torch.zeros(1, 3, ROWS, COLUMNS),)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # only the older exporter writes this opset
        torch.onnx.export(
            model.eval(), example, buffer, opset_version=_OPSET, dynamo=False, input_names=[network.INPUT]
        )
    path.write_bytes(buffer.getvalue())


def load(path: Path) -> LaneNetwork:
    """The exporter keeps the parameters' names, but for the matrices, which it stores as kernels in their order."""
    graph, model = onnx.load(path).graph, LaneNetwork()
    values = {entry.name: torch.tensor(onnx.numpy_helper.to_array(entry)) for entry in graph.initializer}
    kernels = (values[node.input[1]].flatten(1) for node in graph.node if node.op_type == "Conv")
    state = model.state_dict()
    for name in state:
        if not name.endswith("num_batches_tracked"):
            state[name] = next(kernels) if name.endswith("matrix") else values[name]
    model.load_state_dict(state)
    return model
