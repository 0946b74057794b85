"""Batch normalisation that trains quickly on a CPU."""

from typing import Any

import keras
import tensorflow as tf


@keras.saving.register_keras_serializable(package="morphzoo")
class FusedBatchNormalization(keras.layers.BatchNormalization):
    """`BatchNormalization` that uses TensorFlow's single fused kernel to train on images.

    Keras builds the same thing from a dozen ops, which on a CPU cost more than the convolutions.
    """

    def call(self, inputs: tf.Tensor, training: bool | None = None, mask: Any = None) -> tf.Tensor:
        fusable = inputs.shape.rank == 4 and self.axis == -1 and self.scale and self.center
        if not (training and self.trainable and fusable) or self.synchronized or mask is not None:
            return super().call(inputs, training=training, mask=mask)
        outputs, mean, variance = tf.compat.v1.nn.fused_batch_norm(
            inputs, self.gamma.value, self.beta.value, epsilon=self.epsilon, is_training=True
        )
        for moving, seen in ((self.moving_mean, mean), (self.moving_variance, variance)):
            moving.assign(moving.value * self.momentum + seen * (1 - self.momentum))
        return outputs
