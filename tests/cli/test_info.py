import json

import pytest
from helpers import save

import morphzoo
import zoo_weights


@pytest.fixture
def info(cli):
    def facts(subject):
        lines = (line.split(":", 1) for line in cli("info", subject).stdout.splitlines())
        return {label: value.strip() for label, value in lines}

    return facts


def test_every_name_is_described(info):
    assert all(info(name)["architecture"] for name in morphzoo.list_models())
    assert info("morphpage")["size"].startswith("676,532 weights")


@pytest.mark.thorough
def test_files_say_what_they_were_fine_tuned_from(info, folders, cli, tmp_path):
    morphzoo.load("uneted").save(first := tmp_path / "first.keras")
    origin = f"uneted (weights {zoo_weights.presets()['uneted'].weights_id})"
    assert {"fine-tuned from": origin, "id": zoo_weights.sha256(first)[:8]}.items() < info(first).items()
    options = ("-o", tmp_path / "second.keras", "--steps", 1, "--size", 32)
    cli("train", first, "--pages", folders[0], "--truth", folders[1], *options)
    facts = info(morphzoo.export(tmp_path / "second.keras", tmp_path / "m.tflite", size=(64, 96)).path)
    assert facts["fine-tuned from"] == f"first.keras (id {zoo_weights.sha256(first)[:8]}), which began as {origin}"
    assert facts["architecture"].startswith("uneted(")
    assert facts["input"].startswith("(batch, 64, 96, 3)")


def test_result_shows_its_record(info, page, cli, tmp_path):
    cli("binarize", save(tmp_path / "a.png", page), "-o", result := tmp_path / "b.pdf", "-m", "sauvola", "--k", 0.3)
    assert json.loads(info(result)["record"])["options"] == {"k": 0.3}
    assert info(result)["edited since"] == "no"
    result.write_bytes(result.read_bytes() + b"% a note\n")
    assert info(result)["edited since"] == "yes"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("a.keras", "cut off"),
        ("a.tflite", "not a TFLite model"),
        ("a.txt", "neither a model"),
        ("a.png", "not an image"),
    ],
)
def test_file_that_is_no_model_gets_one_line(name, cause, cli, tmp_path):
    (tmp_path / name).write_bytes(b"PK\x03\x04 and then it ends")
    (line,) = cli("info", tmp_path / name, status=1).stderr.splitlines()
    assert name in line
    assert cause in line
