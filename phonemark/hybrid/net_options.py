"""The choices in training the network."""

from dataclasses import dataclass, field, replace

from phonemark.io.modelfile import stored


@stored("net-options")
@dataclass(frozen=True)
class NetOptions:
    width: int = field(default=0, metadata={"help": "units in a hidden layer; 0 fits them to the data"})
    depth: int = field(default=3, metadata={"help": "hidden layers"})
    window: int = field(default=9, metadata={"help": "frames seen on each side"})
    stride: int = field(default=3, metadata={"help": "frames between those that it sees"})
    epochs: int = field(default=0, metadata={"help": "passes over the data; 0 fits them to the data"})
    learning_rate: float = field(default=0.003, metadata={"help": "the largest step size"})
    weight_decay: float = field(default=0.05, metadata={"help": "pull of the weights toward zero"})
    noise: float = field(default=0.3, metadata={"help": "Gaussian noise added to the inputs"})
    warp: float = field(default=0.3, metadata={"help": "size of a random affine map, as of another speaker"})
    tempo: float = field(default=0.25, metadata={"help": "a window is stretched by up to this log factor"})
    seed: int = field(default=0, metadata={"help": "of all that is random"})

    def fitted(self, frames: int) -> "NetOptions":
        """More data gets a wider network and fewer passes."""
        scale = frames / 240_000  # sizes are stated for 40 minutes
        width = 32 * round(min(max(10 * scale**0.25, 6), 24))
        epochs = round(min(max(11 * scale**-0.4, 3), 24))
        return replace(self, width=self.width or width, epochs=self.epochs or epochs)
