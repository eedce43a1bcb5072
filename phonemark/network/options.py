"""The choices in training the network."""

from dataclasses import dataclass, replace

from phonemark.io.modelfile import stored
from phonemark.option import option


@stored("net-options")
@dataclass(frozen=True)
class NetOptions:
    width: int = option(0, "units in a hidden layer; 0 fits them to the data")
    depth: int = option(3, "hidden layers")
    window: int = option(9, "frames seen on each side")
    lag_step: int = option(3, "frames from one that it sees to the next")
    epochs: int = option(0, "passes over the data; 0 fits them to the data")
    learning_rate: float = option(0.003, "the largest step size")
    weight_decay: float = option(0.05, "pull of the weights toward zero")
    noise: float = option(0.3, "Gaussian noise added to the inputs")
    warp: float = option(0.3, "size of a random affine map, as of another speaker")
    tempo: float = option(0.25, "a window is stretched by up to this log factor")
    seed: int = option(0, "of all that is random")

    def fitted(self, frames: int) -> "NetOptions":
        """More data gets a wider network and fewer passes."""
        scale = frames / 240_000  # sizes are stated for 40 minutes
        width = 32 * round(min(max(10 * scale**0.25, 6), 24))
        epochs = round(min(max(8 * scale**-0.4, 3), 20))
        return replace(self, width=self.width or width, epochs=self.epochs or epochs)
