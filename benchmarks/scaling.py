"""Time and memory of `morphzoo binarize` as the page grows, and as a batch or a PDF does."""

import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from timing import measure_command

from morphzoo.data import Synthesizer


def main() -> None:
    samples = [Synthesizer(size=512).sample(index).page for index in range(10)]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        pages = {}
        for megapixels, (height, width) in {10: (4000, 2500), 100: (12500, 8000)}.items():
            path = folder / f"{megapixels}.jpg"
            Image.fromarray(np.tile(np.hstack(samples[:4]), (25, 4, 1))[:height, :width]).save(path, quality=90)
            pages[megapixels] = measure_command("binarize", path, "-o", folder / "clean")
            print("{} megapixels: {:.1f} s, {:.0f} MB".format(megapixels, *pages[megapixels]))
        print(f"time ratio {pages[100][0] / pages[10][0]:.1f}")

        batches = {}
        for count in (100, 1000):
            scans = folder / f"batch{count}"
            scans.mkdir()
            for index in range(count):
                Image.fromarray(samples[index % 10][index % 97 :, index % 89 :]).save(scans / f"{index}.jpg")
            batches[count] = measure_command("binarize", scans, "-o", folder / f"clean{count}")
            print("{} pages: {:.1f} s, {:.0f} MB".format(count, *batches[count]))
        print(f"memory ratio {batches[1000][1] / batches[100][1]:.2f}")

        books, leaves = {}, [Image.fromarray(sample) for sample in samples]
        for count in (100, 1000):
            path = folder / f"{count}.pdf"
            leaves[0].save(path, save_all=True, append_images=(leaves * (count // 10))[1:], resolution=300)
            books[count] = measure_command("binarize", path, "-o", folder / "clean")
            print("a PDF of {} pages: {:.1f} s, {:.0f} MB".format(count, *books[count]))
        print(f"time ratio {books[1000][0] / books[100][0]:.1f}, memory ratio {books[1000][1] / books[100][1]:.2f}")


if __name__ == "__main__":
    main()
