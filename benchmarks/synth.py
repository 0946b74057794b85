"""Samples a second of `morphzoo synth`, and its memory as the count grows."""

import tempfile

from timing import measure_command


def made(count: int, size: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        return measure_command("synth", "-o", folder, "--count", count, "--size", size)


def main() -> None:
    rate = 1_000 / made(1_000, 256)[0]
    print(f"{rate:.1f} samples of 256 px a second; a million in {1e6 / rate / 3600:.1f} hours")
    few, many = (made(count, 128)[1] for count in (1_000, 10_000))
    print(f"peak at 128 px: {few:.0f} MB for 1,000 samples, {many:.0f} MB for 10,000; ratio {many / few:.2f}")


if __name__ == "__main__":
    main()
