"""The training loop. A run that is stopped and resumed ends with the same weights as one that is not."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.utils.data import DataLoader, IterableDataset
from tqdm import tqdm

from ldws_ros.util.allocator import keep_freed_images
from training import samples
from training.model import LaneNetwork, loss
from training.samples import Scenes

_BATCH = 24
_POOL = 800  # samples
_USES = 3  # of each sample, in turn as it is and mirrored: making one takes longer than learning from it
_ROUND = _USES * math.ceil(_POOL / _BATCH)  # steps on one pool, and between checkpoints
_WARM_UP, _COOL_DOWN = 0.02, 0.6  # shares of the run


@dataclass(frozen=True)
class Schedule:
    steps: int
    rate: float
    seed: int

    def rate_at(self, step: int) -> float:
        done = (step + 0.5) / self.steps
        return self.rate * min(done / _WARM_UP, 1.0, (1 - done) / _COOL_DOWN)


class _Pools(IterableDataset):
    """A pool of new samples for each round, which depends only on the seed and the round's number."""

    def __init__(self, scenes: Scenes, seed: int, rounds: range) -> None:
        self._scenes, self._seed, self._rounds = scenes, seed, rounds

    def __iter__(self) -> Iterator[tuple[Tensor, Tensor]]:
        keep_freed_images()
        for number in self._rounds:
            yield _make_pool(self._scenes, _POOL, self._seed, number)


def _make_pool(scenes: Scenes, count: int, *seed: int) -> tuple[Tensor, Tensor]:
    random = np.random.default_rng(seed)
    made = (samples.sample(random, scene) for scene in islice(scenes.stream(random), count))
    inputs, targets = zip(*((torch.from_numpy(x).half(), torch.from_numpy(y).half()) for x, y in made), strict=True)
    return torch.stack(inputs), torch.stack(targets)


def fit(model: LaneNetwork, scenes: Scenes, schedule: Schedule, checkpoint: Path) -> None:
    """Goes on from `checkpoint` if there is one."""
    matrices = [value for name, value in model.named_parameters() if name.endswith("matrix")]
    others = [value for name, value in model.named_parameters() if not name.endswith("matrix")]
    optimisers = (
        torch.optim.Muon(matrices, weight_decay=0.05, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, weight_decay=0.0),
    )
    parts, step = (model, *optimisers), 0
    if checkpoint.exists():
        step, states = torch.load(checkpoint)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
    model.train()
    rounds = range(math.ceil(step / _ROUND), math.ceil(schedule.steps / _ROUND))
    pools = DataLoader(_Pools(scenes, schedule.seed, rounds), batch_size=None, num_workers=1, prefetch_factor=1)
    with tqdm(total=schedule.steps, initial=step, unit="step", mininterval=1) as progress:
        for all_inputs, all_targets in pools:
            errors = []
            for inputs, targets in islice(_batches(all_inputs, all_targets, seed=step), schedule.steps - step):
                error = loss(model(inputs), targets)
                model.zero_grad()
                error.backward()
                for optimiser in optimisers:
                    optimiser.param_groups[0]["lr"] = schedule.rate_at(step)
                    optimiser.step()
                errors.append(error.item())
                step += 1
                progress.update()
            progress.set_postfix(loss=f"{np.mean(errors):.4f}")
            unfinished = checkpoint.with_suffix(".part")
            torch.save((step, [part.state_dict() for part in parts]), unfinished)
            unfinished.replace(checkpoint)


def _batches(inputs: Tensor, targets: Tensor, seed: int) -> Iterator[tuple[Tensor, Tensor]]:
    order = torch.Generator().manual_seed(seed)
    for use in range(_USES):
        for chosen in torch.randperm(len(inputs), generator=order).split(_BATCH):
            x, y = inputs[chosen].float(), targets[chosen].float()
            if use % 2:
                x, y = x.flip(3), y.flip(3)
                y[:, (samples.SHIFT, samples.STEP)] *= -1
            yield x.contiguous(memory_format=torch.channels_last), y
