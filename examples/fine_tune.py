"""Fine-tune the default model on your pages.  Usage: fine_tune.py PAGES TRUTH OUTPUT.keras"""

import sys

import morphzoo


def main(pages: str, truth: str, output: str, steps: int = 300) -> None:
    model = morphzoo.load("morphpage-large")
    model.fit(morphzoo.data.patches(pages, truth, size=192), steps_per_epoch=steps)
    model.save(output)


if __name__ == "__main__":
    main(*sys.argv[1:4])
