"""The choices in training the network."""

from dataclasses import dataclass, field

from phonemark.io.modelfile import stored


@stored("net-options")
@dataclass(frozen=True)
class NetOptions:
    width: int = field(default=384, metadata={"help": "units in a hidden layer; 0 fits them to the data"})
    depth: int = field(default=2, metadata={"help": "hidden layers"})
    window: int = field(default=9, metadata={"help": "frames seen on each side"})
    stride: int = field(default=3, metadata={"help": "frames between those that it sees"})
    epochs: float = field(default=6.0, metadata={"help": "passes over the data; 0 fits them to the data"})
    learning_rate: float = field(default=0.003, metadata={"help": "the largest step size"})
    weight_decay: float = field(default=0.1, metadata={"help": "pull of the weights toward zero"})
    noise: float = field(default=0.5, metadata={"help": "Gaussian noise added to the inputs"})
    warp: float = field(default=0.0, metadata={"help": "size of a random affine map, as of another speaker"})
    tempo: float = field(default=0.0, metadata={"help": "a window is stretched by up to this share"})
    mask: float = field(default=0.0, metadata={"help": "share of a window's frames that are blanked"})
    mixup: float = field(default=0.0, metadata={"help": "another window is blended in by up to this share"})
    seed: int = field(default=0, metadata={"help": "of all that is random"})
