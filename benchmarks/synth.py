"""Time and memory of `morphzoo synth` as the count grows."""

from timing import compare_commands

if __name__ == "__main__":
    compare_commands({f"{count} of 128 px": ("synth", "--count", count, "--size", 128) for count in (300, 3_000)})
    compare_commands({"300 of 256 px": ("synth", "--count", 300, "--size", 256)})
