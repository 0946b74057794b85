"""Adversarial training with two discriminators, as in DD-GAN."""

from fractions import Fraction
from functools import partial
from typing import Any

import keras
from keras import ops

from morphzoo import losses
from morphzoo.errors import InputError
from morphzoo.layers.backend import Tensor, on_jax, on_tensorflow, require_backend
from morphzoo.models import conventions, registry
from morphzoo.training.descent import BACKENDS, descend, run_on_values

ADVERSARIAL_MOMENTUM = 0.5
_GENERATOR_RATE = 2e-5
_DISCRIMINATOR_RATE = 1e-4
_SCOPES = ("global", "local")


def adversarial(
    generator: keras.Model,
    size: int = 256,
    *,
    use_global: bool = True,
    use_local: bool = True,
    width: float = 1.0,
    mu: float = 0.5,
    sigma: float = 5.0,
    focal_weight: float = 75.0,
    global_stride: int = 2,
    padded: bool | None = None,
    local_share: float = 1.0,
    noise: float = 0.4,
) -> "DualDiscriminatorGAN":
    """Wraps any network of the zoo with fresh discriminators, compiled for `fit`, which trains it in place.

    The generator's loss is `mu * (global + sigma * local) + focal_weight * focal`.

    Args:
        generator: The network to train.
        size: The side of the training and validation patches, a multiple of 32.
        use_global: Whether a discriminator judges whole patches.
        use_local: Whether one judges their 32x32 squares.
        width: Multiplies the discriminators' dense layers, which hold 41 million weights at full size.
        mu: The weight of both adversarial losses.
        sigma: The further weight of the local one.
        focal_weight: The paper's lambda.
        global_stride: Of the global discriminator's two convolutions. The authors' release has 1, with which its first
            dense layer holds 131 million weights.
        padded: Whether the discriminators pad their convolutions, as the authors' do. By default they do with a
            `global_stride` of 1.
        local_share: The share of the squares, drawn anew in each step, that the local discriminator judges. On a CPU
            it costs several times as much as a small generator.
        noise: The standard deviation of the noise on what the discriminators see. With any, they also see the
            generator's output sharpened. With 0, as in the paper, they know the generator by its greys whatever shapes
            it draws, and its scores fall.

    Returns:
        A compiled model whose attribute `generator` is the network.

    Raises:
        InputError: If `size` is no multiple of 32, or `local_share` is no share.

    Example:
        >>> network = morphzoo.load("ddgan", pretrained=False, width=0.05)
        >>> morphzoo.adversarial(network, size=32, width=0.02).generator is network
        True
    """
    from morphzoo.models import ddgan  # not at the top, for the reason that `_keras_hook` gives

    require_backend("Adversarial training", *BACKENDS)
    if size < 1 or size % ddgan.LOCAL_PATCH:
        raise InputError(f"Adversarial training needs a patch size that is a multiple of 32. Received: {size}")
    if not 0 < local_share <= 1:
        raise InputError(f"`local_share` must be above 0 and at most 1. Received: {local_share}")
    padding = "same" if (global_stride == 1 if padded is None else padded) else "valid"
    with registry.channels_last():
        whole = ddgan.global_discriminator(size, width, global_stride, padding) if use_global else None
        squares = ddgan.local_discriminator(width, padding) if use_local else None
    model = DualDiscriminatorGAN(generator, whole, squares, mu, sigma, focal_weight, local_share, noise)
    model.compile()
    return model


@keras.saving.register_keras_serializable(package="morphzoo")
class DualDiscriminatorGAN(keras.Model):
    """A generator and up to two discriminators. Called, it is the generator; saved, it keeps every optimizer."""

    def __init__(
        self,
        generator: keras.Model,
        global_discriminator: keras.Model | None,
        local_discriminator: keras.Model | None,
        mu: float = 0.5,
        sigma: float = 5.0,
        focal_weight: float = 75.0,
        local_share: float = 1.0,
        noise: float = 0.0,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.generator = generator
        self.global_discriminator = global_discriminator
        self.local_discriminator = local_discriminator
        self.mu = mu
        self.sigma = sigma
        self.focal_weight = focal_weight
        self.local_share = local_share
        self.noise = noise
        self.seeds = keras.random.SeedGenerator()
        self.judge_optimizers: dict[str, keras.optimizers.Optimizer] = {}
        names = [f"{scope}_{role}_loss" for scope in self._judges() for role in ("adversarial", "discriminator")]
        self.loss_means = [keras.metrics.Mean(name=name) for name in ("focal_loss", *names)]
        self.built = True

    def _judges(self) -> dict[str, keras.Model]:
        judges = {scope: getattr(self, f"{scope}_discriminator") for scope in _SCOPES}
        return {scope: judge for scope, judge in judges.items() if judge is not None}

    def call(self, pages: Tensor, training: bool | None = None) -> Tensor:
        return self.generator(pages, training=training)

    def compile(
        self,
        optimizer: Any = None,
        loss: Any = None,
        global_optimizer: Any = None,
        local_optimizer: Any = None,
        **kwargs: Any,
    ) -> None:
        """`optimizer` and `loss` are the generator's: by default a gentle Adam, and the focal loss."""

        def or_adam(chosen: Any, rate: float) -> keras.optimizers.Optimizer:
            return keras.optimizers.get(chosen or keras.optimizers.Adam(rate, ADVERSARIAL_MOMENTUM))

        super().compile(or_adam(optimizer, _GENERATOR_RATE), loss or losses.FocalLoss(), **kwargs)
        chosen = {"global": global_optimizer, "local": local_optimizer}
        self.judge_optimizers = {scope: or_adam(chosen[scope], _DISCRIMINATOR_RATE) for scope in self._judges()}
        for network, its_optimizer in self._players():
            if not its_optimizer.built:
                its_optimizer.build(network.trainable_variables)

    def _players(self) -> list[tuple[keras.Model, keras.optimizers.Optimizer]]:
        judges = [(judge, self.judge_optimizers[scope]) for scope, judge in self._judges().items()]
        return [(self.generator, self.optimizer), *judges]

    def fit(self, x: Any = None, y: Any = None, *args: Any, **kwargs: Any) -> Any:
        return super().fit(self._looked_at(x, y), y, *args, **kwargs)

    def evaluate(self, x: Any = None, y: Any = None, *args: Any, **kwargs: Any) -> Any:
        return super().evaluate(self._looked_at(x, y), y, *args, **kwargs)

    def train_on_batch(self, x: Any, y: Any = None, *args: Any, **kwargs: Any) -> Any:
        return super().train_on_batch(self._looked_at(x, y), y, *args, **kwargs)

    def predict(self, x: Any, *args: Any, **kwargs: Any) -> Any:
        return super().predict(self._looked_at(x), *args, **kwargs)

    def _looked_at(self, x: Any, y: Any = None) -> Any:
        inputs = getattr(self.generator, "inputs", None)
        return conventions.looked_at(x, y, inputs[0].shape) if inputs else x

    @property
    def non_trainable_variables(self) -> list[keras.Variable]:
        """Under JAX also the state of the discriminators' optimizers, since Keras hands a step only one optimizer's."""
        optimizers = self.judge_optimizers.values() if on_jax() else ()
        return [*super().non_trainable_variables, *(each for optimizer in optimizers for each in optimizer.variables)]

    def _state(self) -> list[list[keras.Variable]]:
        return [
            self.trainable_variables,
            self.non_trainable_variables,
            self.optimizer.variables,
            self.metrics_variables,
        ]

    def train_step(self, *arguments: Any) -> Any:
        """Takes a batch. Under JAX the values of the variables come before it, and are returned after the logs."""
        require_backend("Adversarial training", *BACKENDS)  # a saved model opens under any
        learn = partial(self._learn, arguments[-1])
        return run_on_values(learn, self._state(), arguments[0]) if on_jax() else learn()

    def test_step(self, *arguments: Any) -> Any:
        def test() -> dict[str, Any]:
            pages = keras.utils.unpack_x_y_sample_weight(arguments[-1])[0]
            return self._play(arguments[-1], self(pages, training=False), training=False)[1]

        if not on_jax():
            return test()
        trainable, non_trainable, _, metrics = self._state()
        return run_on_values(test, [trainable, non_trainable, metrics], arguments[0])

    def _learn(self, data: Any) -> dict[str, Any]:
        """As in the authors' code, the discriminators learn first, and the generator then meets them as they are."""
        pages, truth, sample_weight = keras.utils.unpack_x_y_sample_weight(data)
        state = [each for group in self._state() for each in group]

        def generators_loss() -> tuple[Tensor, dict[str, Any]]:
            made = self(pages, training=True)
            for scope, judge in self._judges().items():
                verdict = partial(self._verdict, scope, truth, ops.stop_gradient(made), sample_weight, training=True)
                descend(verdict, judge.trainable_variables, self.judge_optimizers[scope], state)
            return self._play(data, made, training=True)

        return descend(generators_loss, self.generator.trainable_variables, self.optimizer, state)

    def _verdict(
        self, scope: str, truth: Tensor, made: Tensor, sample_weight: Any, training: bool
    ) -> tuple[Tensor, Tensor]:
        """One discriminator's own loss, and the generator's loss against it."""
        judge, cross_entropy = self._judges()[scope], keras.losses.BinaryCrossentropy(from_logits=True)
        # What is not labelled is blank in both, so that no discriminator can tell them apart by it.
        known = 1 if sample_weight is None else ops.cast(losses.spread_over(sample_weight, made) > 0, made.dtype)
        shown = _sharpened(made) if self.noise else made
        both = [_as_seen_by(judge, scope, maps * known) for maps in (losses.spread_over(truth, made), shown)]
        if training and scope == "local" and self.local_share < 1:
            count = ops.shape(both[0])[0]
            share = Fraction(self.local_share).limit_denominator(10_000)  # in integers, a static count stays static
            drawn = -(-count * share.numerator // share.denominator)
            chosen = keras.random.shuffle(ops.arange(count), seed=self.seeds)[:drawn]
            both = [ops.take(squares, chosen, axis=0) for squares in both]
        seen = ops.concatenate(both)  # one batch, or batch normalisation would hide how they differ
        if training and self.noise:
            seen += keras.random.normal(ops.shape(seen), stddev=self.noise, dtype=seen.dtype, seed=self.seeds)
        on_truth, on_made = ops.split(judge(seen, training=training), 2)
        real = ops.ones_like(on_made)
        return (cross_entropy(real, on_truth) + cross_entropy(1 - real, on_made)) / 2, cross_entropy(real, on_made)

    def _play(self, data: Any, made: Tensor, training: bool) -> tuple[Tensor, dict[str, Any]]:
        """What the generator minimises, and the logs."""
        pages, truth, sample_weight = keras.utils.unpack_x_y_sample_weight(data)
        truth = losses.spread_over(truth, made)
        reported = [self.compute_loss(pages, truth, made, sample_weight, training=training)]
        total = self.focal_weight * reported[0]
        for scope in self._judges():
            mistakes, fooling = self._verdict(scope, truth, made, sample_weight, training)
            total += self.mu * (self.sigma if scope == "local" else 1) * fooling
            reported += [fooling, mistakes]
        total_mean = next(metric for metric in self.metrics if metric.name == "loss")
        for mean, value in zip([total_mean, *self.loss_means], [total, *reported], strict=True):
            mean.update_state(value * _replicas(), sample_weight=ops.shape(made)[0])
        return total, self.compute_metrics(pages, truth, made, sample_weight)

    def get_config(self) -> dict[str, Any]:
        networks = ("generator", "global_discriminator", "local_discriminator")
        config = {name: keras.saving.serialize_keras_object(getattr(self, name)) for name in networks}
        if config["generator"]:
            config["generator"].pop("compile_config", None)  # its own optimizer plays no part here
        settings = ("mu", "sigma", "focal_weight", "local_share", "noise", "name")
        return config | {name: getattr(self, name) for name in settings}

    @classmethod
    def from_config(cls, config: dict[str, Any], custom_objects: Any = None) -> "DualDiscriminatorGAN":
        return cls(**keras.saving.deserialize_keras_object(config, custom_objects))

    def get_compile_config(self) -> dict[str, Any]:
        if not self.compiled:
            return {}
        judges = {f"{scope}_optimizer": optimizer for scope, optimizer in self.judge_optimizers.items()}
        return {**super().get_compile_config(), **keras.saving.serialize_keras_object(judges)}

    def compile_from_config(self, config: dict[str, Any]) -> None:
        self.compile(**keras.saving.deserialize_keras_object(config))


def _replicas() -> int:
    """Those of TensorFlow's strategy, by whose number Keras has divided each loss."""
    if not on_tensorflow():
        return 1
    import tensorflow as tf

    return int(tf.distribute.get_strategy().num_replicas_in_sync)


def _sharpened(ink: Tensor) -> Tensor:
    """The probabilities with four times their logits. It stands for the threshold, which has no gradient."""
    for_ink, for_paper = (ops.square(ops.square(each)) for each in (ink, 1 - ink))
    return for_ink / (for_ink + for_paper)


def _as_seen_by(judge: keras.Model, scope: str, maps: Tensor) -> Tensor:
    """Whole maps for the global discriminator; all their non-overlapping squares for the local one."""
    side = judge.input_shape[1]
    for length in maps.shape[1:3]:
        if length is not None and (length != side if scope == "global" else length % side):
            wanted = f"{side}x{side}, the size given to adversarial()" if scope == "global" else f"a multiple of {side}"
            raise InputError(f"The {scope} discriminator needs patches of {wanted}. Received: {maps.shape[1:3]}")
    if scope == "global":
        return maps
    rows = ops.reshape(maps, (-1, side, ops.shape(maps)[2] // side, side))
    return ops.reshape(ops.transpose(rows, (0, 2, 1, 3)), (-1, side, side, 1))
