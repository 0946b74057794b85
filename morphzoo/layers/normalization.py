"""Batch normalisation that trains quickly on a CPU."""

from typing import Any

import keras

from morphzoo.layers.backend import Tensor, on_tensorflow

_LANES = 16  # oneDNN has a vector kernel only for a multiple of this many channels


@keras.saving.register_keras_serializable(package="morphzoo")
class FusedBatchNormalization(keras.layers.BatchNormalization):
    """`BatchNormalization` that uses TensorFlow's single fused kernel to train on images.

    Keras builds the same thing from a dozen ops, which on a CPU cost more than the convolutions.
    """

    def call(self, inputs: Tensor, training: bool | None = None, mask: Any = None) -> Tensor:
        fusable = on_tensorflow() and len(inputs.shape) == 4 and self.axis == -1 and self.scale and self.center
        if not (training and self.trainable and fusable) or self.synchronized or mask is not None:
            return super().call(inputs, training=training, mask=mask)
        import tensorflow as tf

        channels = inputs.shape[-1]
        spare = -channels % _LANES
        arguments = [inputs, self.gamma.value, self.beta.value]
        if spare:
            arguments = [tf.pad(each, [(0, 0)] * (len(each.shape) - 1) + [(0, spare)]) for each in arguments]
        results = tf.compat.v1.nn.fused_batch_norm(*arguments, epsilon=self.epsilon, is_training=True)
        # A split, since the gradient of a slice costs more than all the rest.
        outputs, mean, variance = (tf.split(each, [channels, spare], -1)[0] if spare else each for each in results)
        for moving, seen in ((self.moving_mean, mean), (self.moving_variance, variance)):
            moving.assign(moving.value * self.momentum + seen * (1 - self.momentum))
        return outputs
