"""Fine-tune against DD-GAN's two discriminators.  Usage: adversarial_fine_tune.py PAGES TRUTH OUTPUT.keras"""

import sys

import morphzoo


def main(pages: str, truth: str, output: str, steps: int = 300, size: int = 256) -> None:
    gan = morphzoo.adversarial(morphzoo.load("ddgan"), size, width=0.25)
    gan.fit(morphzoo.data.patches(pages, truth, size, batch_size=2), steps_per_epoch=steps)
    # Saving `gan` itself would keep the discriminators and optimizers too, to go on later.
    gan.generator.save(output)


if __name__ == "__main__":
    main(*sys.argv[1:4])
